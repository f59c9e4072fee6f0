import numpy as np
import pytest
import shapely
from pyproj import CRS, Transformer

import geogrid
from geogrid.core.geodesy.plane import Plane
from geogrid.surface.diagnostics.support import Support


@pytest.fixture(scope="module")
def area():
    discs = shapely.buffer(
        shapely.points(np.random.default_rng(0).uniform(0, 9e4, (60, 2))), 7e3, quad_segs=64
    )
    return shapely.transform(shapely.union_all(discs), lambda xy: xy + np.array([45e4, 6e6]))


@pytest.fixture(scope="module")
def support(area):
    polygons = [list(map(shapely.get_coordinates, shapely.get_rings(part))) for part in area.geoms]
    assert any(len(rings) > 1 for rings in polygons)
    points = geogrid.Points(*polygons[0][0].T, polygons[0][0][:, 0], "EPSG:32631")
    return Support(polygons, Plane.around(points), points.crs)


def test_places_are_inside_where_shapely_says_so(area, support):
    u, v = np.random.default_rng(1).uniform(area.bounds[:2], area.bounds[2:], (5000, 2)).T
    np.testing.assert_array_equal(support.holds(u, v), shapely.contains_xy(area, u, v))


@pytest.mark.parametrize("crs", ["EPSG:32631", "EPSG:4326"])
def test_the_record_keeps_the_outline_with_fewer_vertices(area, support, crs):
    moved = Transformer.from_crs("EPSG:32631", crs, always_xy=True).transform
    expected = shapely.transform(area, moved, interleaved=False)
    found = support.geometry(CRS(crs))
    assert found.symmetric_difference(expected).area < 0.005 * expected.area
    assert shapely.get_num_coordinates(found) < shapely.get_num_coordinates(area) / 2
