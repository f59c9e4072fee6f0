import zipfile
from dataclasses import replace
from xml.etree import ElementTree

import ezdxf
import numpy as np
import pyogrio
import pytest
import shapely
from pyproj import Transformer

from geogrid.core.errors import OutputError
from geogrid.core.geodesy.crs import as_crs, with_xy_unit
from geogrid.core.grids.grid import Grid
from geogrid.core.grids.header import Header
from geogrid.core.grids.memory import ArrayRaster
from geogrid.core.points import Points
from geogrid.derive.contours.levels import choose_levels
from geogrid.derive.contours.spots import SpotHeights
from geogrid.options.contouring import ContourOptions
from geogrid.writers.staging.atomic import Staging
from geogrid.writers.vectors.contours import write_contours

GRID = Grid.from_bounds((499_799, 3_999_799, 500_201, 4_000_201), 2, crs=32613)
SUMMIT = (5e5, 4e6)
NAMES = ["<A&B>", "$1 50% éø", r"a\Pb {\C1;c}", "x^Jy"]


def contour(path, grid=GRID, header=None, size=1.0, points=None, **more):
    """A cone that is 300 high less the distance from its summit."""
    values = size * (300 - np.hypot(GRID.x - SUMMIT[0], GRID.y[:, None] - SUMMIT[1]))
    raster = ArrayRaster(values, grid, header)
    levels = choose_levels(*raster.value_range(), ContourOptions(levels=[150 * size, 250 * size]))
    with Staging() as staging:
        write_contours(raster, path, levels, staging, spots=SpotHeights(points), **more)
    return path


@pytest.mark.parametrize(
    ("crs", "code"),
    [(32613, 6), (2222, 2), (2232, 21), (4326, 0), (None, 0), (with_xy_unit(None, "ft", ""), 2)],
)
def test_dxf_declares_the_unit_of_its_crs(tmp_path, crs, code):
    drawing = ezdxf.readfile(contour(tmp_path / "a.dxf", replace(GRID, crs=as_crs(crs))))
    assert drawing.header["$INSUNITS"] == code
    assert not drawing.audit().has_errors


@pytest.mark.parametrize("size", [1, 1e-17])
def test_dxf_labels_lie_along_their_contours_and_the_summit_has_its_height(tmp_path, size):
    found = pyogrio.read_dataframe(contour(tmp_path / "a.dxf", size=size))
    labels = found[found.Layer == "CONTOUR_LABEL"]
    levels = labels.Text.astype(float) / size
    assert set(levels.round(6)) == {150, 250}
    np.testing.assert_allclose(300 - labels.distance(shapely.Point(SUMMIT)), levels, atol=0.05)
    for label in ezdxf.readfile(tmp_path / "a.dxf").query("MTEXT"):
        bearing = np.arctan2(label.dxf.insert.y - SUMMIT[1], label.dxf.insert.x - SUMMIT[0])
        assert abs(np.cos(bearing - np.radians(label.dxf.rotation))) < 0.02
        assert abs(label.dxf.rotation) <= 90
    (spot,) = found[found.Layer == "SPOT_POINT"].geometry
    assert spot.coords[0] == pytest.approx((*SUMMIT, 300 * size), rel=1e-12, abs=0)
    assert found[found.Layer == "SPOT_HEIGHT"].Text.astype(float).item() / size == pytest.approx(
        300
    )


def test_names_stay_text_in_dxf(tmp_path):
    names = [*NAMES, "90%%d"]
    points = Points(np.full(5, 5e5), 4e6 + 8 * np.arange(5), np.arange(5), labels=names)
    found = pyogrio.read_dataframe(contour(tmp_path / "a.dxf", points=points))
    # GDAL takes a DXF's UTF-8 for the header's code page.
    assert {n.encode().decode("latin-1") for n in NAMES} < set(
        found[found.Layer == "SPOT_NAME"].Text
    )
    assert NAMES[1] in [
        text.plain_text() for text in ezdxf.readfile(tmp_path / "a.dxf").query("TEXT")
    ]
    # AutoCAD's reference gives %%% for a percent sign, where %%d is a degree sign.
    assert "\n90%%%%%%d\n" in (tmp_path / "a.dxf").read_text(encoding="utf-8")


def test_crowded_spots_go_on_a_layer_that_is_switched_off(tmp_path):
    points = Points(5e5 + 0.01 * np.arange(50), np.full(50, 4e6), np.arange(50))
    layers = pyogrio.read_dataframe(contour(tmp_path / "a.dxf", points=points)).Layer.value_counts()
    assert (layers["SPOT_POINT"], layers["SPOT_HEIGHT"], layers["SPOT_CROWDED"]) == (1, 1, 98)
    assert ezdxf.readfile(tmp_path / "a.dxf").layers.get("SPOT_CROWDED").is_off()


def test_dxf_bands_are_hatches_with_their_holes(tmp_path):
    found = pyogrio.read_dataframe(contour(tmp_path / "a.dxf", bands=True))
    areas = np.pi * np.array([50**2, 150**2 - 50**2, 400**2 / np.pi - 150**2])
    assert sorted(found.area[found.area > 0]) == pytest.approx(areas, rel=1e-3)


@pytest.mark.parametrize("name", ["a.kml", "a.kmz"])
@pytest.mark.parametrize("bands", [False, True])
def test_kml_lands_in_place_and_keeps_names_as_text(tmp_path, name, bands):
    path = contour(tmp_path / name, header=Header(" ".join(NAMES), "<b>&"), bands=bands)
    text = zipfile.ZipFile(path).read("doc.kml") if name == "a.kmz" else path.read_bytes()
    names = [found.text for found in ElementTree.fromstring(text).findall(".//{*}name")]
    assert (names[0], names[-1]) == (" ".join(NAMES), "250 to 300 <b>&" if bands else "250 <b>&")
    (tmp_path / "doc.kml").write_bytes(text)
    inner = pyogrio.read_dataframe(tmp_path / "doc.kml").geometry.iloc[-1]
    x, y = Transformer.from_crs(4326, 32613, always_xy=True).transform(
        *shapely.get_coordinates(inner).T
    )
    np.testing.assert_allclose(np.hypot(x - SUMMIT[0], y - SUMMIT[1]), 50, atol=0.02)


@pytest.mark.parametrize("bands", [False, True])
@pytest.mark.parametrize(
    "grid",
    [
        Grid.from_bounds((179.799, -17.201, 180.201, -16.799), 0.002, crs=4326),
        Grid.from_bounds((799_900, 8_100_000, 840_100, 8_140_200), 200, crs=32760),
    ],
)
def test_kml_is_cut_at_the_dateline(tmp_path, grid, bands):
    shapes = pyogrio.read_dataframe(contour(tmp_path / "a.kml", grid, bands=bands)).geometry.values
    west, _, east, _ = shapely.bounds(shapes).T
    assert shapely.is_valid(shapes).all() and (east - west).max() < 0.3
    assert (west.min(), east.max()) == (-180, 180)
    if grid.crs.is_geographic:
        size = shapely.area(shapes) if bands else shapely.length(shapes)
        assert size.sum() == pytest.approx(0.4**2 if bands else 2 * np.pi * 0.2, rel=1e-3)


def test_kml_without_a_crs_is_refused(tmp_path):
    with pytest.raises(OutputError, match=r"a\.kml.*--crs"):
        contour(tmp_path / "a.kml", replace(GRID, crs=None))


@pytest.mark.parametrize("extension", ["dxf", "kmz"])
def test_the_same_contours_give_the_same_bytes(tmp_path, extension):
    one, other = (contour(tmp_path / n / f"a.{extension}") for n in "12")
    assert one.read_bytes() == other.read_bytes()
