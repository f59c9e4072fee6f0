import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import RBFInterpolator

from geogrid.rbf.model import Model
from geogrid.rbf.samples import Samples
from geogrid.rbf.solvers.local import fit_locally
from geogrid.rbf.solvers.neighborhoods import Neighborhoods


def ragged_sets(seed):
    rng = np.random.default_rng(seed)
    samples = Samples(rng.uniform(-3, 3, (60, 2)), rng.normal(size=60))
    members = np.array([rng.permutation(60) for _ in range(7)])
    members[np.arange(60) >= rng.integers(8, 60, (7, 1))] = 60
    return Neighborhoods.of(samples, rng.uniform(-2, 2, (7, 2)), members)


@pytest.mark.parametrize(
    ("kernel", "name", "degree"),
    [
        ("gaussian", "gaussian", -1),
        ("linear", "linear", 0),
        ("thin_plate", "thin_plate_spline", 1),
        ("cubic", "cubic", 2),
    ],
)
@given(seed=st.integers(0, 999))
def test_sets_of_any_size_in_one_batch_are_fitted_as_by_scipy(kernel, name, degree, seed):
    sets = ragged_sets(seed)
    fits = fit_locally(sets, Model(kernel, smoothing=0.01, degree=degree))
    for p in range(len(sets)):
        rows = sets.rows(p)
        peer = RBFInterpolator(sets.offsets[rows], sets.z[rows], None, 0.01, name, 1.0, degree)
        assert fits.predicted[p] == pytest.approx(peer([[0, 0]])[0], abs=1e-7)


def test_variance_and_likelihood_are_those_of_simple_kriging():
    sets = ragged_sets(0)
    fits = fit_locally(sets, Model("exponential", smoothing=0.1, degree=-1))
    for p in range(len(sets)):
        xy, z = sets.offsets[sets.rows(p)], sets.z[sets.rows(p)]
        matrix = np.exp(-np.linalg.norm(xy - xy[:, None], axis=-1)) + 0.1 * np.eye(len(z))
        toward = np.exp(-np.hypot(*xy.T))
        assert fits.variance[p] == pytest.approx(1 - toward @ np.linalg.solve(matrix, toward))
        assert fits.quadratic_form[p] == pytest.approx(z @ np.linalg.solve(matrix, z))
        assert fits.log_determinant[p] == pytest.approx(np.linalg.slogdet(matrix)[1])


@given(st.integers(0, 999))
def test_a_set_has_the_same_bits_whatever_it_is_solved_beside(seed):
    sets, model = ragged_sets(seed), Model("thin_plate")
    alone = [fit_locally(sets.take(np.array([p])), model).weights for p in range(len(sets))]
    np.testing.assert_array_equal(fit_locally(sets, model).weights, np.concatenate(alone))


def test_points_on_one_line_give_no_slope_across_it():
    t = np.linspace(-2, 2, 15)
    samples = Samples(np.column_stack([t, t]), 3 * t + 1)
    sets = Neighborhoods.of(samples, np.array([[1.5, -0.5]]), np.arange(15)[None])
    assert fit_locally(sets, Model("thin_plate")).predicted[0] == pytest.approx(3 * 0.5 + 1)
