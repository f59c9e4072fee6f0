import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial import Delaunay

from geogrid.core.mesh import Mesh
from geogrid.topography.tin.field import Tin

PLACE = st.tuples(st.integers(0, 6), st.integers(0, 6))


def faces_of(vertices, faces):
    return {frozenset(map(tuple, corners)) for corners in vertices[faces].tolist()}


@pytest.mark.slow
@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.lists(PLACE, max_size=15), st.lists(st.tuples(PLACE, PLACE), min_size=1, max_size=6))
def test_segments_that_cross_touch_or_overlap_become_edges_of_a_whole_mesh(places, pairs):
    def on_plane(xy):
        return np.concatenate([xy, xy @ [[2.0], [-3.0]]], axis=-1)

    points, segments = np.array([(0, 0), (1, 0), (0, 1), *places]), np.array(pairs)
    tin = Tin.of(on_plane(points), on_plane(segments))
    triangles = shapely.polygons(tin.points[tin.corners.reshape(-1, 3), :2])
    hull = shapely.multipoints(tin.points[:, :2]).convex_hull
    assert shapely.area(triangles).sum() == pytest.approx(hull.area)
    along = (
        segments[:, 0] + np.array([0.13, 0.5, 0.77])[:, None, None] * np.diff(segments, 1, 1)[:, 0]
    )
    along = along[:, np.diff(segments, 1, 1).any(axis=(1, 2))].reshape(-1, 2)
    edges = shapely.multilinestrings(shapely.get_exterior_ring(triangles))
    assert (shapely.distance(edges, shapely.points(along)) < 1e-6).all()
    x, y = shapely.get_coordinates(shapely.centroid(triangles[shapely.area(triangles) > 1e-4])).T
    np.testing.assert_allclose(tin.values(x, y), 2 * x - 3 * y, atol=1e-6)


def test_lines_that_cross_meet_at_the_mean_of_their_heights():
    segments = np.array([[(-1, 0, 1), (2, 0, 1)], [(0, -1, 4), (0, 1, 2)]], float)
    tin = Tin.of(segments.reshape(-1, 3), segments)
    assert tin.values(np.zeros(1), np.zeros(1)) == pytest.approx(2)


def test_every_place_is_found_among_long_thin_triangles_and_in_an_excerpt():
    rng = np.random.default_rng(0)
    tin = Tin.of(rng.uniform(-10, 10, (300, 3)), rng.uniform(-10, 10, (40, 2, 3)))
    x, y = np.meshgrid(*[np.linspace(-7, 7, 60)] * 2)
    whole = tin.values(x, y)
    assert np.isfinite(whole).all()
    part = np.s_[10:25, 30:50]
    excerpt = tin.within((x[part].min(), y[part].min(), x[part].max(), y[part].max()))
    np.testing.assert_array_equal(excerpt.values(x[part], y[part]), whole[part])


@pytest.mark.parametrize("is_lattice", [False, True])
def test_forced_edges_give_back_faces_that_are_not_delaunay(is_lattice):
    rng = np.random.default_rng(2)
    xy = np.mgrid[:9, :9].reshape(2, -1).T * 1.0 if is_lattice else rng.uniform(0, 9, (200, 2))
    points = np.column_stack([xy, rng.normal(size=len(xy))])
    mesh = Mesh.of(points, Delaunay(xy @ [[1, 0.4], [0, 5]]).simplices)
    tin = Tin.of(points, mesh.forced_edges())
    assert faces_of(tin.points, tin.corners.reshape(-1, 3)) == faces_of(mesh.vertices, mesh.faces)
