import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyproj import CRS, Geod, Transformer

from geogrid.core.geodesy.scale import GroundScale

GLOBE = Geod(ellps="WGS84")


def square(code, lon, lat, side=1000):
    """The scale there, and the corners of a square on the map, as they are and in degrees."""
    crs = CRS(code)
    to_map = Transformer.from_crs(4326, crs, always_xy=True)
    xy = to_map.transform(lon, lat) + side * np.array([[0, 0], [1, 0], [1, 1], [0, 1], [0, 0]])
    degrees = to_map.transform(*xy.T, direction="INVERSE")
    return GroundScale.over(crs, (*xy[0], *xy[2])), xy, degrees


@given(lon=st.floats(-179, 179), lat=st.floats(15, 80))
@pytest.mark.parametrize("code", ["EPSG:3857", "EPSG:4087"])
def test_lengths_and_areas_are_those_of_geodesics(code, lon, lat):
    scale, xy, degrees = square(code, lon, lat)
    np.testing.assert_allclose(scale.distances(xy), GLOBE.line_lengths(*degrees), rtol=1e-4)
    area = GLOBE.polygon_area_perimeter(*degrees)[0]
    assert scale.cell_areas(*xy[:4].mean(axis=0)[:, None]).item() * 1e6 == pytest.approx(
        area, rel=1e-4
    )


def test_equal_area_projection_keeps_areas_and_skews_diagonals():
    scale, xy, degrees = square("ESRI:54008", 60, 50)
    assert scale.cell_areas(*xy[0, :, None]).item() == pytest.approx(1, abs=1e-4)
    diagonal = GLOBE.line_length(*np.array(degrees)[:, [0, 2]])
    assert scale.distances(xy[[0, 2]]) == pytest.approx([diagonal], rel=1e-4)


@pytest.mark.parametrize(
    ("code", "lon", "lat"),
    [(32633, 17.9, 10), (27700, -1, 52), (32056, -106.2, 43.3), (4326, 0, 0)],
)
def test_surveyors_grids_are_left_alone(code, lon, lat):
    assert square(code, lon, lat, side=1)[0] is None


def test_lattice_follows_the_cosine_of_latitude():
    x, y = np.linspace(0, 1e5, 40), np.linspace(9e6, 6e6, 300)
    scale = GroundScale.over(CRS(3857), (0, 6e6, 1e5, 9e6))
    lat = np.arctan(np.sinh(y / GLOBE.a))
    exact = np.cos(lat) ** 2 * (1 - GLOBE.es) / (1 - GLOBE.es * np.sin(lat) ** 2) ** 2
    np.testing.assert_allclose(scale.cell_areas(x, y), np.tile(exact[:, None], 40), rtol=1e-4)
    assert scale.notice("dem.tif", "Slopes").code == "ground-scale"
