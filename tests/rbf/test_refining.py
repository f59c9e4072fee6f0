"""On a large grid the standard error is interpolated where it is smooth. This bounds the loss."""

import numpy as np
import pytest

import geogrid
from geogrid.rbf.model import Model
from geogrid.rbf.refining import refined
from geogrid.rbf.samples import Samples
from geogrid.rbf.solvers.patches.lattice import for_grid_of
from geogrid.rbf.uncertainty import Calibration, Uncertainty

BOUND = 0.03
X, Y = np.broadcast_arrays(np.linspace(0, 3, 301), np.linspace(2, 0, 200)[:, None])


def layout(name):
    random = np.random.default_rng(0)
    xy = random.uniform(-1, 4, (50, 2))
    if name == "lines":
        return np.column_stack([xy[:, 0], np.rint(xy[:, 1]) + xy[:, 0] / 5])
    return xy[:10].repeat(5, axis=0) + random.normal(0, 0.03, (50, 2)) if name == "nests" else xy


@pytest.mark.slow
@pytest.mark.parametrize("name", ["random", "lines", "nests"])
@pytest.mark.parametrize(
    "model",
    [Model("linear", degree=0), Model("thin_plate"), Model("matern32", 2, 1e-3, 0, stretch=(1, 0))],
)
def test_every_node_is_within_three_per_cent_of_its_own_solution(name, model):
    xy = layout(name)
    calibration = Calibration(model, 1.0, np.zeros(1), np.zeros(1))
    field = Uncertainty(Samples(xy, np.sin(xy).sum(axis=1)), calibration).error_field()
    with for_grid_of(10**8):
        quick = field.values(X, Y)
    assert 0 < np.abs(quick / field.values(X, Y) - 1).max() < BOUND


@pytest.mark.slow
def test_the_bound_holds_across_a_fault():
    x, y = layout("random").T
    points = geogrid.Points(x, y, np.sin(x) + y + 3 * (x > 1.5))
    surface = geogrid.fit(points, faults=[[(1.4, -2), (1.6, 5)]])
    with for_grid_of(10**8):
        quick = surface.error_sampler.at(X, Y)
    assert 0 < np.abs(quick / surface.error_sampler.at(X, Y) - 1).max() < BOUND


def test_few_nodes_are_solved_and_a_cusp_between_coarse_nodes_is_kept():
    solved = []

    def cone(x, y):
        solved.append(x.size)
        return np.hypot(x - 1.53, y - 0.97)

    np.testing.assert_allclose(refined(cone, X, Y, 16), np.hypot(X - 1.53, Y - 0.97), rtol=0.01)
    assert sum(solved) < 0.15 * X.size
