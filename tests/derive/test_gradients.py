import shutil
import subprocess

import numpy as np
import pyproj
import pytest
import rasterio
from hypothesis import given
from hypothesis import strategies as st

from geogrid.core.grids.grid import Grid, Window
from geogrid.core.grids.header import Header
from geogrid.core.grids.memory import ArrayRaster
from geogrid.core.results import Fault
from geogrid.derive.gradients import Aspect, Slope


def raster_of(height, bounds=(0, 0, 400, 300), res=10, crs=None, name="", unit=""):
    grid = Grid.from_bounds(bounds, res, crs=crs)
    return ArrayRaster(height(*np.meshgrid(grid.x, grid.y)), grid, Header(name, unit))


def by_tiles(raster):
    values = np.empty((raster.grid.height, raster.grid.width))
    for window in raster.grid.windows():
        values[window.slices] = raster.read(window)
    return values


@pytest.mark.skipif(not shutil.which("gdaldem"), reason="GDAL's programs are not installed")
@pytest.mark.parametrize("kind", [Slope, Aspect])
def test_slope_and_aspect_agree_with_gdaldem_across_tiles(kind, tmp_path):
    random = np.random.default_rng(0)
    raster = raster_of(lambda x, y: random.normal(0, 5, x.shape).round(2), (0, 0, 5300, 5200))
    shape = {"width": 530, "height": 520, "count": 1, "dtype": "float32"}
    placing = rasterio.Affine(10, 0, 0, 0, -10, 5200)
    with rasterio.open(tmp_path / "z.tif", "w", transform=placing, **shape) as file:
        file.write(raster.read(Window(0, 0, 520, 530)), 1)
    command = ["gdaldem", kind.__name__.lower(), "-q", "z.tif", "out.tif"]
    subprocess.run(command, cwd=tmp_path, check=True)
    with rasterio.open(tmp_path / "out.tif") as file:
        expected = file.read(1, masked=True)
    misfit = (by_tiles(kind(raster)) - expected + 180) % 360 - 180
    assert misfit.count() > 500**2 and np.abs(misfit).max() < 0.02


@given(st.floats(0.5, 80), st.floats(1, 359), st.floats(0, 180), st.sampled_from([200, 205, 203.3]))
def test_a_faulted_plane_has_its_own_dip_in_every_cell(dip, azimuth, strike, middle):
    down = np.array([np.sin(np.radians(azimuth)), np.cos(np.radians(azimuth))])
    along = np.array([np.sin(np.radians(strike)), np.cos(np.radians(strike))])

    def height(x, y):
        throw = 500 * ((x - middle) * along[1] > (y - 145) * along[0])
        return throw - np.tan(np.radians(dip)) * (x * down[0] + y * down[1])

    faults = [Fault("F", (middle, 145) + 900 * np.array([-along, along]), np.ones(2))]
    raster = raster_of(height)
    assert by_tiles(Slope(raster, faults)) == pytest.approx(dip, abs=1e-6)
    assert by_tiles(Aspect(raster, faults)) == pytest.approx(azimuth, abs=1e-6)


def test_blanks_stay_blank_and_take_no_neighbour_with_them():
    raster = raster_of(lambda x, y: np.where(np.hypot(x - 200, y - 150) < 60, np.nan, x))
    expected = np.where(np.isnan(by_tiles(raster)), np.nan, 45)
    assert by_tiles(Slope(raster)) == pytest.approx(expected, nan_ok=True)


def test_slope_in_degrees_of_longitude_is_over_true_distance():
    earth = pyproj.Geod(ellps="WGS84")
    raster = raster_of(lambda x, y: 1e4 * (x + y), (10, 50, 11, 70), 0.25, "EPSG:4326", unit="m")
    y = raster.grid.y
    east = 10 / earth.inv(0 * y, y, 0 * y + 1e-3, y)[2]
    north = 10 / earth.inv(0 * y, y - 5e-4, 0 * y, y + 5e-4)[2]
    assert by_tiles(Slope(raster))[:, 1] == pytest.approx(
        np.degrees(np.arctan(np.hypot(east, north)))
    )
    assert by_tiles(Aspect(raster))[:, 1] == pytest.approx(
        180 + np.degrees(np.arctan2(east, north))
    )


@pytest.mark.parametrize(
    ("crs", "unit", "tangent"),
    [("EPSG:32631", "feet", 0.3048), ("EPSG:32056", "m", 3937 / 1200), ("EPSG:32056", "", 1)],
)
def test_values_are_converted_to_the_maps_unit(crs, unit, tangent):
    slope = by_tiles(Slope(raster_of(lambda x, y: x, crs=crs, unit=unit)))
    assert np.tan(np.radians(slope)) == pytest.approx(tangent)


def test_depths_fall_toward_greater_values_and_level_ground_has_no_aspect():
    assert by_tiles(Aspect(raster_of(lambda x, y: x, name="Depth"))) == pytest.approx(90)
    assert by_tiles(Aspect(raster_of(lambda x, y: x, name="Head"))) == pytest.approx(270)
    assert np.isnan(by_tiles(Aspect(raster_of(lambda x, y: 0 * x)))).all()


@pytest.mark.parametrize("code", ["EPSG:3857", "ESRI:54008", "EPSG:32632"])
def test_hillside_has_the_same_slope_in_any_projection(code):
    to_ground = pyproj.Transformer.from_crs(code, "+proj=aeqd +lon_0=10 +lat_0=60", always_xy=True)
    x, y = to_ground.transform(0, 0, direction="INVERSE")

    def hillside(x, y):
        return np.tan(np.radians(10)) * np.dot(np.stack(to_ground.transform(x, y), -1), (0.6, 0.8))

    slope = Slope(raster_of(hillside, (x, y, x + 400, y + 300), crs=code))
    np.testing.assert_allclose(by_tiles(slope), 10, atol=0.005)
    assert [w.code for w in slope.warnings] == ["ground-scale"] * (code != "EPSG:32632")
