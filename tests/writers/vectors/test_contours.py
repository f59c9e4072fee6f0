import subprocess
import sys

import contourpy
import numpy as np
import pyogrio
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from pyproj import Transformer
from scipy.ndimage import gaussian_filter

from geogrid.core.errors import OptionError, OutputError
from geogrid.core.grids.grid import Grid
from geogrid.derive.contours import tracing
from geogrid.derive.contours.levels import Levels, choose_levels
from geogrid.derive.contours.tracing import trace
from geogrid.options.contouring import ContourOptions
from geogrid.readers.rasters.opening import open_raster
from geogrid.writers.staging.atomic import Staging
from geogrid.writers.vectors.contours import write_contours

CENTRE = np.array([500_000.0, 5_400_000.0])
SQUARE = Grid.from_bounds((0, 0, 100, 100), 2.5, registration="node")


def levels_at(*values):
    return Levels(values, (False,) * len(values))


def contour(source, path, *, interval=None, **keywords):
    with open_raster(source) as raster, Staging(overwrite=True) as staging:
        levels = choose_levels(*raster.value_range(), ContourOptions(interval=interval))
        return write_contours(raster, path, levels, staging, **keywords)


def bands_of(values, grid, levels, faults=()):
    batches = tracing.bands(lambda window: values[window.slices], grid, levels, faults)
    return [(n, polygon) for n, polygons in batches for polygon in polygons]


@pytest.fixture(scope="module")
def cone(write, tmp_path_factory):
    """Distance from the centre, out to 290, over nine tiles."""
    path = tmp_path_factory.mktemp("cone") / "cone.tif"

    def z(x, y):
        radius = np.hypot(x - CENTRE[0], y - CENTRE[1])
        return np.where(radius < 290, radius, np.nan)

    write(z, Grid.from_bounds((*CENTRE - 300, *CENTRE + 300), 0.5, crs=32633), path)
    return path


@pytest.mark.parametrize("extension", ["gpkg", "shp", "SHP", "geojson"])
def test_cone_gives_one_closed_circle_a_level_across_tile_edges(cone, tmp_path, extension):
    assert contour(cone, tmp_path / f"c.{extension}", interval=50) == 5
    layer = pyogrio.read_dataframe(tmp_path / f"c.{extension}").sort_values("level")
    assert layer.crs.to_epsg() == 32633
    assert layer["level"].tolist() == [50, 100, 150, 200, 250]
    assert layer["is_index"].tolist() == [False, False, False, False, True]
    for level, line in zip(layer["level"], layer.geometry, strict=True):
        assert line.is_ring
        radii = np.hypot(*(shapely.get_coordinates(line) - CENTRE).T)
        np.testing.assert_allclose(radii, level, atol=0.002)


def test_dxf_carries_the_level_as_elevation(cone, tmp_path):
    contour(cone, tmp_path / "c.dxf", interval=50)
    layer = pyogrio.read_dataframe(tmp_path / "c.dxf")
    layer = layer[layer.geom_type == "LineString"]
    found = {}
    for name, line in zip(layer["Layer"], layer.geometry, strict=True):
        found[line.coords[0][2]] = name
        assert line.length == pytest.approx(2 * np.pi * line.coords[0][2], rel=1e-4)
    assert found == dict.fromkeys([50, 100, 150, 200], "CONTOUR") | {250: "CONTOUR_INDEX"}


def test_bands_of_a_cone_are_rings(cone, tmp_path):
    assert contour(cone, tmp_path / "c.gpkg", interval=100, bands=True) == 3
    layer = pyogrio.read_dataframe(tmp_path / "c.gpkg").sort_values("level")
    assert layer.is_valid.all()
    assert layer["upper"].tolist() == pytest.approx([100, 200, 290], abs=0.01)
    rings = np.pi * (layer["upper"] ** 2 - layer["level"] ** 2)
    np.testing.assert_allclose(layer.area, rings, rtol=0.003)


@pytest.mark.parametrize("extension", ["gpkg", "shp", "geojson", "dxf"])
@pytest.mark.parametrize("bands", [False, True])
def test_constant_surface_gives_a_valid_empty_file(write, tmp_path, extension, bands):
    write(lambda x, y: 0 * x + 10, SQUARE, tmp_path / "z.tif")
    assert contour(tmp_path / "z.tif", tmp_path / f"c.{extension}", bands=bands) == 0
    assert len(pyogrio.read_dataframe(tmp_path / f"c.{extension}")) == 0


def test_geojson_in_a_crs_without_a_code_lands_in_place(write, tmp_path):
    local = "+proj=tmerc +lat_0=50 +lon_0=7.1 +ellps=WGS84"
    write(lambda x, y: x, Grid.from_bounds((1, 0, 99, 99), 2, crs=local), tmp_path / "z.tif")
    contour(tmp_path / "z.tif", tmp_path / "c.geojson", interval=50)
    lon, lat = shapely.get_coordinates(pyogrio.read_dataframe(tmp_path / "c.geojson").geometry).T
    x, _ = Transformer.from_crs(4326, local, always_xy=True).transform(lon, lat)
    np.testing.assert_allclose(x, 50, atol=0.01)


@pytest.mark.parametrize("extension", ["gpkg", "shp", "geojson", "dxf"])
@pytest.mark.parametrize("share", [0.5, 0.9999])
def test_failed_write_leaves_the_earlier_contours(cone, size_limit, tmp_path, extension, share):
    path = tmp_path / f"c.{extension}"
    contour(cone, path, interval=100)
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}
    with size_limit(int(share * path.stat().st_size)), pytest.raises(OutputError):
        contour(cone, path, interval=100)
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before


def test_interrupt_while_tracing_stays_an_interrupt(cone, tmp_path):
    def interrupted(window):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt), open_raster(cone) as raster, Staging() as staging:
        raster.read = interrupted
        write_contours(raster, tmp_path / "c.gpkg", levels_at(50), staging)
    assert not list(tmp_path.iterdir())


def test_unknown_extension_and_oversized_drawing_are_refused(cone, tmp_path, monkeypatch):
    with pytest.raises(OptionError, match=r"\.gpkg"):
        contour(cone, tmp_path / "c.tif")
    monkeypatch.setattr("geogrid.writers.vectors.dxf.MAX_DXF_VERTICES", 1000)
    with pytest.raises(OutputError, match="limit for DXF"):
        contour(cone, tmp_path / "c.dxf")


def terrain(seed, shape):
    values = gaussian_filter(np.random.default_rng(seed).normal(size=shape), 12)
    grid = Grid.from_bounds((0, 0, shape[1] - 1, shape[0] - 1), 1, registration="node")
    return 3 * values / values.std(), grid


@settings(max_examples=8)
@given(seed=st.integers(0, 99), shape=st.sampled_from([(514, 300), (40, 2100), (513, 257)]))
def test_joined_lines_match_those_traced_in_one_piece(seed, shape):
    values, grid = terrain(seed, shape)
    values[100:140, 230:280] = np.nan
    whole = contourpy.contour_generator(grid.x, grid.y, values)
    for level, lines in trace(values, grid, levels_at(-2, 0, 3)).items():
        ours, theirs = (
            sorted(shapely.LineString(xy).length for xy in found)
            for found in (lines, whole.lines(level))
        )
        assert ours == pytest.approx(theirs, abs=1e-3)


def test_joining_early_on_rough_ground_gives_the_same_lines(monkeypatch):
    values, grid = terrain(1, (560, 2200))
    monkeypatch.setattr(tracing, "_MOST_FRESH_VERTICES", 10)
    ours = trace(values, grid, levels_at(0))[0]
    assert len(ours) == len(contourpy.contour_generator(z=values).lines(0))


def test_bands_through_nodes_of_whole_numbers_tile_the_map():
    values, grid = terrain(5, (520, 270))
    polygons = [polygon for _, polygon in bands_of(values.round(), grid, [-3, -1, 0, 1, 4])]
    assert shapely.is_valid(polygons).all()
    assert shapely.area(polygons).sum() == pytest.approx(519 * 269)


def test_lines_too_long_to_hold_are_written_in_parts_and_lose_nothing(monkeypatch):
    grid = Grid.from_bounds((0, 0, 9, 1500), 1, registration="node")
    monkeypatch.setattr(tracing, "_MOST_OPEN_VERTICES", 600)
    lines = trace(grid.x + 0 * grid.y[:, None], grid, levels_at(4.5))[4.5]
    assert len(lines) > 1
    assert sum(shapely.LineString(xy).length for xy in lines) == 1500


def faulted(angle, shift, grid=SQUARE):
    """A plane with a step of 40 along a straight fault, the fault, and the distance left of it."""
    along = np.array([np.cos(np.radians(angle)), np.sin(np.radians(angle))])
    middle = np.array([50 + shift, 50])

    def left(x, y):
        return along[0] * (y - middle[1]) - along[1] * (x - middle[0])

    x, y = np.meshgrid(grid.x, grid.y)
    fault = shapely.LineString([middle - 200 * along, middle + 200 * along])
    return 0.2 * x + 0.1 * y + 40 * (left(x, y) > 0), fault, left


def check_contours_of_faulted_plane(angle, shift, grid):
    values, fault, left = faulted(angle, shift, grid)
    limits = shapely.union(fault, shapely.box(0, 0, 100, 100).exterior)
    found = trace(values, grid, levels_at(*np.arange(5.1, 65, 3)), [fault])
    assert sum(map(len, found.values())) >= 5
    for level, lines in found.items():
        assert len(lines) <= 1
        for xy in lines:
            side = left(*xy.mean(axis=0)) > 0
            np.testing.assert_allclose(xy @ (0.2, 0.1) + 40 * side, level, atol=1e-4)
            assert shapely.distance(limits, shapely.points(xy[[0, -1]])).max() < 1e-4


@given(angle=st.sampled_from([0, 45, 90]) | st.floats(0, 180), shift=st.sampled_from([0, 0.7]))
def test_contours_run_straight_up_to_a_fault_and_stop(angle, shift):
    check_contours_of_faulted_plane(angle, shift, SQUARE)


def test_contours_stop_at_a_fault_that_crosses_block_edges():
    grid = Grid.from_bounds((0, 0, 100, 100), size=(601, 551), registration="node")
    check_contours_of_faulted_plane(63, 0.1, grid)


@pytest.mark.parametrize("angle", [90, 30])
def test_no_band_is_squeezed_into_a_fault(angle):
    values, fault, _ = faulted(angle, 0)
    bands = bands_of(values, SQUARE, [31, 35, 39], [fault])
    assert {n: polygon.area for n, polygon in bands} == pytest.approx({0: 5000, 3: 5000})


def test_contours_pass_whole_round_a_fault_tip_and_stay_out_of_a_fault_polygon():
    x, _ = np.meshgrid(SQUARE.x, SQUARE.y)
    polygon = shapely.Polygon([(60, 40), (80, 40), (80, 61), (60, 46.3)])
    values = np.where(shapely.contains_xy(polygon, x, SQUARE.y[:, None]), np.nan, x)
    found = trace(
        values, SQUARE, levels_at(31.9, 71), [shapely.LineString([(5, 9), (31, 21)]), polygon]
    )
    (passing,) = found[31.9]
    assert shapely.LineString(passing).length == pytest.approx(100)
    expected = shapely.LineString([(71, 0), (71, 100)]) - polygon
    assert shapely.MultiLineString(found[71]).length == pytest.approx(expected.length)


@pytest.mark.slow
def test_contours_are_written_without_pandas_and_frames_still_read(cone, tmp_path):
    script = (
        "import sys; from geogrid.cli import run\n"
        f"run(['contour', {str(cone)!r}, '-o', 'c.gpkg', '--interval', '50', '-q'])\n"
        "assert 'pandas' not in sys.modules\n"
        "import pyogrio; print(sorted(pyogrio.read_dataframe('c.gpkg')['level']))"
    )
    printed = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True)
    assert printed.strip() == "[50.0, 100.0, 150.0, 200.0, 250.0]"
