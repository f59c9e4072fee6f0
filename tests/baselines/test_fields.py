import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.interpolate import LinearNDInterpolator
from scipy.spatial import ConvexHull, Delaunay

from geogrid.baselines.idw import InverseDistance
from geogrid.rbf.samples import Samples
from geogrid.rbf.tuning.holdout import Holdout
from geogrid.topography.tin import field as tin
from geogrid.topography.tin.delaunay import triangulate

NODES = np.meshgrid(np.linspace(-13, 13, 131), np.linspace(-12, 12, 97))


def survey(kind):
    rng = np.random.default_rng(1)
    xy = rng.uniform(-10, 10, (500, 2))
    if kind == "ring":
        xy = xy[np.hypot(*xy.T) > 6]
    elif kind == "clusters":
        xy = xy[:10].repeat(50, axis=0) + rng.normal(0, 0.3, (500, 2))
    elif kind == "lattice":
        xy = np.mgrid[-10:11, -10:11].reshape(2, -1).T.astype(float)
    return Samples(xy, rng.normal(size=len(xy)))


def weighted(xy, z, places, power, count):
    distances = np.linalg.norm(places[:, None] - xy, axis=2)
    nearest = np.argsort(distances, axis=1)[:, :count]
    weights = np.take_along_axis(distances, nearest, 1) ** -power
    return (weights * z[nearest]).sum(axis=1) / weights.sum(axis=1)


def visible(samples, hole):
    dx, dy = (np.round(samples.xy * 2**20) / 2**20 - hole[:2]).T
    return samples.take(hole[2] * dx * dx + 2 * hole[3] * dx * dy + hole[4] * dy * dy >= 1)


@pytest.mark.slow
def test_triangles_are_those_of_qhull():
    places = np.random.default_rng(0).integers(-(2**29), 2**29, (3000, 2))
    ours = np.sort(triangulate(places)[0].reshape(-1, 3))
    assert set(map(tuple, ours)) == set(map(tuple, np.sort(Delaunay(places / 2**29).simplices)))


@settings(max_examples=150, deadline=None, derandomize=True)
@given(st.lists(st.tuples(st.integers(0, 5), st.integers(0, 5)), min_size=3, max_size=40))
@pytest.mark.slow
def test_repeated_collinear_and_cocircular_places_tile_their_hull_with_empty_circles(pairs):
    places = np.array(pairs)
    corners = triangulate(places)[0].reshape(-1, 3)
    if np.linalg.matrix_rank(places - places[0]) < 2:
        assert not len(corners)
        return
    areas = np.linalg.det(places[corners[:, 1:]] - places[corners[:, :1]]) / 2
    assert areas.min() > 0.4
    assert areas.sum() == pytest.approx(ConvexHull(places).volume)
    assert len(np.unique(corners)) == len(set(pairs))
    offsets = places[corners][:, None] - places[None, :, None]
    lifted = np.concatenate([offsets, (offsets**2).sum(axis=-1, keepdims=True)], axis=-1)
    assert np.linalg.det(lifted).max() < 1e-6


@pytest.mark.parametrize("kind", ["even", "ring", "clusters"])
@pytest.mark.slow
def test_tin_matches_scipy_blanks_included(kind):
    samples = survey(kind)
    field, expected = tin.Tin.through(samples), LinearNDInterpolator(samples.xy, samples.z)(*NODES)
    np.testing.assert_allclose(field.values(*NODES), expected, atol=1e-9)
    np.testing.assert_allclose(field.values(*map(np.ravel, NODES)), expected.ravel(), atol=1e-9)
    np.testing.assert_allclose(field.values(*samples.xy.T), samples.z, atol=1e-12)


@pytest.mark.parametrize("kind", ["even", "ring", "clusters"])
@pytest.mark.parametrize(("power", "count"), [(2.0, 12), (1.3, 5), (2.0, 1), (3.0, 10_000)])
def test_inverse_distance_follows_its_formula(kind, power, count):
    samples, (x, y) = survey(kind), (axis[20:61, 30:81] for axis in NODES)
    expected = weighted(samples.xy, samples.z, np.column_stack([x.flat, y.flat]), power, count)
    field = InverseDistance.of(samples, power, count)
    np.testing.assert_allclose(field.values(x, y).ravel(), expected, atol=1e-12)
    np.testing.assert_array_equal(field.values(*samples.xy.T), samples.z)


@pytest.mark.parametrize("kind", ["even", "ring", "clusters", "lattice"])
def test_an_excerpt_gives_the_same_bits(kind):
    samples = survey(kind)
    for field in (tin.Tin.through(samples), InverseDistance.of(samples, 2.0, 6)):
        whole = field.values(*NODES)
        for row, col in np.ndindex(5, 6):
            window = np.s_[20 * row : 20 * row + 20, 25 * col : 25 * col + 25]
            x, y = (axis[window] for axis in NODES)
            part = pickle.loads(pickle.dumps(field.within((x.min(), y.min(), x.max(), y.max()))))
            np.testing.assert_array_equal(part.values(x, y), whole[window])


@pytest.mark.parametrize("kind", ["even", "ring", "clusters"])
@pytest.mark.slow
def test_held_out_values_are_those_of_a_refit_without_the_hidden_points(kind):
    samples = survey(kind)
    holdout = Holdout.like_the_map(samples)
    targets, holes = holdout.targets[::9], holdout.holes[::9]
    planes = tin.held_out(samples, targets, holes)
    means = InverseDistance.of(samples, 2.0, 12).held_out(targets, holes)
    for place, hole, plane, mean in zip(
        samples.xy[targets, None], holes, planes, means, strict=True
    ):
        rest = visible(samples, hole)
        nearest = weighted(rest.xy, rest.z, place, 2, 1)[0]
        assert plane == pytest.approx(LinearNDInterpolator(rest.xy, rest.z, nearest)(place)[0])
        assert mean == pytest.approx(weighted(rest.xy, rest.z, place, 2, 12)[0])


@pytest.mark.parametrize("turn", [(1, 0), (0.8, 0.6), (np.cos(1), np.sin(1))])
def test_a_lattice_left_out_in_turn_keeps_a_plane_but_at_its_corners(turn):
    lattice = survey("lattice")
    samples = lattice.stretched(np.array([turn, (-turn[1], turn[0])]))
    samples = samples.with_values(samples.xy @ [1.0, 3.0])
    holdout = Holdout.alone(samples, np.arange(len(samples)))
    misses = np.abs(tin.held_out(samples, holdout.targets, holdout.holes) - samples.z) > 1e-5
    assert np.array_equal(misses, (np.abs(lattice.xy) == 10).all(axis=1))


def test_a_tin_keeps_a_plane_along_the_edge_of_a_turned_lattice():
    turn = np.array([(np.cos(1), np.sin(1)), (-np.sin(1), np.cos(1))])
    samples = survey("lattice").stretched(turn)
    field = tin.Tin.through(samples.with_values(samples.xy @ [1.0, 3.0]))
    x, y = (np.column_stack([np.full(999, 10.0), np.linspace(-10, 10, 999)]) @ turn).T
    assert np.nanmax(np.abs(field.values(x, y) - x - 3 * y)) < 1e-6
