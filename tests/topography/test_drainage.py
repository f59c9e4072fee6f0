from dataclasses import dataclass

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import isotonic_regression, minimize

from geogrid.rbf.compiled.index import Index
from geogrid.topography.drainage.draining import drained
from geogrid.topography.drainage.network import falling, flooding_order

DATA = Index.of(np.random.default_rng(0).uniform(-20, 20, (600, 2)))
MAIN, SIDE = [(0, 18), (0, -18)], [(15, 15), (0.05, 0)]
NONE = np.empty(0, object)


@dataclass
class Valley:
    """It falls to the south, over bumps."""

    def values(self, x, y):
        return 0.1 * y + 0.2 * np.abs(x) + 0.4 * np.sin(y)


def along(field, line):
    return field.values(*np.linspace(*line, 80).T.copy())


@settings(max_examples=30, deadline=None, derandomize=True)
@given(st.lists(st.tuples(st.floats(-9, 9), st.floats(0.1, 5)), min_size=2, max_size=20))
def test_one_stream_is_scipys_isotonic_regression(rows):
    z, weights = np.array(rows).T
    edges = np.column_stack([np.arange(len(z) - 1), np.arange(1, len(z))])
    expected = isotonic_regression(z, weights=weights, increasing=False).x
    np.testing.assert_allclose(
        falling(z, weights, edges, np.zeros(len(edges))), expected, atol=1e-9
    )


@pytest.mark.parametrize("seed", range(4))
def test_a_tree_of_streams_changes_as_little_as_a_general_solver_finds(seed):
    rng = np.random.default_rng(seed)
    z, weights, drops = rng.normal(size=12), rng.uniform(0.5, 2, 12), rng.uniform(0, 0.2, 11)
    edges = np.array([(node, rng.integers(node + 1, min(node + 4, 12))) for node in range(11)])
    falls = {"type": "ineq", "fun": lambda h: h[edges[:, 0]] - h[edges[:, 1]] - drops}
    best = minimize(lambda h: weights @ (h - z) ** 2, z, constraints=falls, tol=1e-12).x
    np.testing.assert_allclose(falling(z, weights, edges, drops), best, atol=1e-5)


def test_a_delta_has_two_outlets_and_a_dip_in_a_tributary_is_none():
    ends = np.array([(0, 1), (1, 2), (1, 3), (4, 1)])
    turns = flooding_order(ends, np.array([20, 10, 0, 1, 9.5]), margin=1)
    assert (turns[ends[:, 0]] > turns[ends[:, 1]]).all()


@pytest.mark.parametrize("turned", [(1, 1), (-1, 1), (1, -1)])
def test_streams_fall_whichever_way_they_were_drawn(turned):
    lines = shapely.linestrings([MAIN[:: turned[0]], SIDE[:: turned[1]]])
    field = drained(Valley(), DATA, lines, ())
    for line in (MAIN, SIDE):
        assert np.diff(along(Valley(), line)).max() > 0
        assert np.diff(along(field, line)).max() < 0
    far = [(-8, 18), (-8, -18)]
    np.testing.assert_array_equal(along(field, far), along(Valley(), far))


@pytest.mark.parametrize("own", [np.nan, -0.3])
def test_a_lake_is_level_meets_its_shore_and_its_stream_still_falls(own):
    lake = shapely.Point(0, -6).buffer(3)
    field = drained(Valley(), DATA, shapely.linestrings([MAIN]), ((lake, own),))
    shore = Valley().values(*shapely.get_coordinates(lake).T)
    (level,) = set(along(field, [(-2.9, -6), (2.9, -6)]))
    assert level == pytest.approx(np.median(shore) if np.isnan(own) else own, abs=0.05)
    beside = field.values(*shapely.get_coordinates(lake.buffer(0.01)).T)
    np.testing.assert_allclose(beside, level, atol=0.02)
    assert np.diff(along(field, MAIN)).max() < 2e-3
