import numpy as np
import pytest
from scipy.interpolate import RBFInterpolator
from scipy.spatial.distance import cdist

from geogrid.rbf.model import Model
from geogrid.rbf.samples import Samples
from geogrid.rbf.solvers.factors import left_out_errors, variances
from geogrid.rbf.solvers.local import fit_locally
from geogrid.rbf.solvers.neighborhoods import Neighborhoods
from geogrid.rbf.solvers.patches.blend import Excerpt, Patches
from geogrid.rbf.solvers.patches.left_out import patch_errors
from geogrid.rbf.solvers.patches.quadtree import PatchSize, Quadtree

# Each model, its covariance by the textbook, and the terms of its trend.
MODELS = [
    (Model("exponential", 2, degree=-1), lambda r: np.exp(-r / 2), 0),
    (Model("matern32", 3, 0.1, degree=0), lambda r: (1 + r / 3) * np.exp(-r / 3), 1),
    (Model("thin_plate"), lambda r: r**2 * np.log(r + 1e-300), 3),
    (Model("cubic", degree=2), lambda r: r**3, 6),
]
SIZES = [9, 41, 12, 30, 10, 23]


@pytest.fixture(scope="module")
def sets():
    """More sets than lanes, of unlike sizes."""
    xy = np.random.default_rng(0).uniform(-3, 3, (60, 2))
    members = np.where(np.arange(41) < np.c_[SIZES], np.arange(41) + np.c_[:6], 60)
    return Neighborhoods.of(Samples(xy, np.sin(xy).sum(axis=1)), xy[:6] / 2, members)


def terms(xy, count):
    x, y = xy.T
    return np.column_stack([x**0, x, y, x * x, x * y, y * y])[:, :count]


@pytest.mark.parametrize(("model", "covariance", "count"), MODELS)
def test_variances_are_those_of_the_kriging_system(sets, model, covariance, count):
    starts = np.cumsum([0, 70, 0, 1, 9, 130, 17])
    places = np.random.default_rng(1).uniform(-4, 4, (starts[-1], 2))
    fits = fit_locally(sets, model, keep=True)
    found = variances(sets, model, fits, starts, *places.T.copy())
    for p in range(len(sets)):
        xy, own = sets.offsets[sets.rows(p)] + sets.centers[p], slice(*starts[p : p + 2])
        between = covariance(cdist(xy, xy)) + model.smoothing * np.eye(len(xy))
        matrix = np.block(
            [[between, terms(xy, count)], [terms(xy, count).T, np.zeros((count, count))]]
        )
        seen = np.hstack([covariance(cdist(places[own], xy)), terms(places[own], count)])
        expected = covariance(0.0) - (seen.T * np.linalg.solve(matrix, seen.T)).sum(axis=0)
        np.testing.assert_allclose(found[own], expected, rtol=1e-6, atol=1e-9)


@pytest.mark.parametrize("smoothing", [0, 0.3])
def test_left_out_errors_are_those_of_scipys_fits_without_each_point(sets, smoothing):
    model = Model("thin_plate", smoothing=smoothing)
    fits, rows = fit_locally(sets, model, keep=True), np.arange(len(sets.z))
    found = left_out_errors(sets, model, fits, sets.starts, rows)
    for p in range(len(sets)):
        for row in rows[sets.rows(p)]:
            others = np.setdiff1d(rows[sets.rows(p)], row)
            peer = RBFInterpolator(sets.offsets[others], sets.z[others], smoothing=smoothing)
            assert found[row] == pytest.approx(sets.z[row] - peer(sets.offsets[[row]])[0], abs=1e-7)


def test_patches_miss_each_point_as_the_blend_does_without_it():
    xy = np.random.default_rng(2).uniform(0, 20, (400, 2))
    samples, model = Samples(xy, np.sin(xy / 2).sum(axis=1)), Model("thin_plate")
    tree = Quadtree.over(samples, PatchSize(72, 40))
    found = patch_errors(Patches(tree, ((1.0, model),)), 400, threads=2)
    every = tree.neighborhoods(np.arange(len(tree.cells)))
    for i in (0, 57, 399):
        without = Patches(Excerpt(tree.cells, every.where(every.index != i)), ((1.0, model),))
        assert found[i] == pytest.approx(samples.z[i] - without.values(*xy[[i]].T)[0], rel=1e-5)
