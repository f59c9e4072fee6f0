"""The model against its textbook equations, written out with NumPy and SciPy."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from scipy.spatial.distance import cdist

from geogrid.rbf.bounds import imputed
from geogrid.rbf.fixed import FixedSettings
from geogrid.rbf.model import Model
from geogrid.rbf.posterior import Posterior
from geogrid.rbf.samples import Samples, far_points
from geogrid.rbf.terms.shifts import Shifts
from geogrid.rbf.terms.system import Terms
from geogrid.rbf.tuned import Member
from geogrid.rbf.warp import Warp

MODEL = Model("exponential", shape=3.0, smoothing=0.05, degree=-1)


def covariance(one, other):
    return np.exp(-cdist(one, other) / MODEL.shape)


@given(st.integers(0, 10_000), st.floats(-2, 1))
@settings(max_examples=5, deadline=None, derandomize=True)
@pytest.mark.slow
def test_mean_coefficients_and_held_out_values_are_those_of_one_covariance(seed, log_size):
    rng = np.random.default_rng(seed)
    xy, sites, z = rng.uniform(-3, 3, (25, 2)), rng.uniform(-3, 3, (9, 2)), rng.normal(size=25)
    samples, groups = Samples(xy, z), np.arange(25) % 4
    terms = Terms.of([Shifts.of_lines(groups)], samples)
    member = Member(MODEL, log_sizes={"line shift": log_size})
    posterior = Posterior.of(samples, terms, [member], FixedSettings(shape=3.0, smoothing=0.05))

    columns, prior = np.eye(4)[groups], np.exp(2 * log_size)
    total = covariance(xy, xy) + 0.05 * np.eye(25) + prior * columns @ columns.T
    weights = np.linalg.solve(total, z)
    assert posterior.field.values(*sites.T.copy()) == pytest.approx(covariance(sites, xy) @ weights)
    assert posterior.coefficients()[0][2] == pytest.approx(prior * columns.T @ weights)
    assert posterior.leave_one_out() == pytest.approx(z - weights / np.diag(np.linalg.inv(total)))


@pytest.mark.parametrize(("low", "high"), [(0.8, np.inf), (-np.inf, -0.5), (-0.2, 0.1)])
def test_one_bound_gets_the_moments_of_a_truncated_normal(low, high):
    rng = np.random.default_rng(0)
    xy, z = rng.uniform(-2, 2, (13, 2)), rng.normal(size=13)
    bounds = np.full((13, 2), np.nan)
    bounds[0] = low, high
    filled, errors = imputed(Samples(xy, z, bounds=bounds), MODEL)

    inverse = np.linalg.inv(covariance(xy[1:], xy[1:]) + 0.05 * np.eye(12))
    toward, sill = covariance(xy[:1], xy[1:])[0], z[1:] @ inverse @ z[1:] / 12
    mean, std = toward @ inverse @ z[1:], np.sqrt(sill * (1.05 - toward @ inverse @ toward))
    truth = stats.truncnorm((low - mean) / std, (high - mean) / std, mean, std)
    assert (filled.z[0], errors[0]) == pytest.approx((truth.mean(), truth.std()), rel=1e-4)


def test_neighbouring_bounds_agree_with_sampling():
    rng = np.random.default_rng(1)
    xy, z = rng.uniform(-2, 2, (14, 2)), rng.normal(size=14)
    xy[:3], bounds = [(0, 0), (0.4, 0), (0, 0.5)], np.full((14, 2), np.nan)
    bounds[:3] = 0.5, np.inf
    filled, errors = imputed(Samples(xy, z, bounds=bounds), MODEL)

    total = covariance(xy, xy) + 0.05 * np.eye(14)
    gain, sill = (
        np.linalg.solve(total[3:, 3:], total[3:, :3]).T,
        z[3:] @ np.linalg.solve(total[3:, 3:], z[3:]) / 11,
    )
    draws = rng.multivariate_normal(
        gain @ z[3:], sill * (total[:3, :3] - gain @ total[3:, :3]), 200_000
    )
    draws = draws[(draws > 0.5).all(axis=1)]
    assert filled.z[:3] == pytest.approx(draws.mean(axis=0), abs=0.04)
    assert errors[:3] == pytest.approx(draws.std(axis=0), rel=0.15)


@given(
    st.floats(-9, 9).filter(lambda strength: abs(strength) > 1e-3),
    st.floats(-5, 5),
    st.floats(0.1, 10),
)
@settings(max_examples=50, deadline=None, derandomize=True)
def test_a_warp_rises_has_its_own_slope_and_is_undone(strength, low, width):
    warp, z = Warp.over(low, low + width, strength), low + width * np.linspace(-1, 2, 300)
    assert warp.inverse(warp.forward(z)) == pytest.approx(z, abs=1e-7)
    assert (warp.forward(z + 1e-7) - warp.forward(z)) / 1e-7 == pytest.approx(
        warp.slope(z), rel=1e-2
    )
    assert warp.slope(z)[0] / warp.slope(z)[-1] == pytest.approx(np.exp(strength))


def test_a_member_on_a_warp_is_kriging_of_the_logarithm():
    rng = np.random.default_rng(2)
    xy, sites, z = (
        rng.uniform(-3, 3, (20, 2)),
        rng.uniform(-2, 2, (9, 2)),
        np.exp(rng.normal(size=20)),
    )
    # This is log z, but for its origin and scale.
    warp, model = Warp.over(1e-3, 1e3, np.log(1e6)), replace(MODEL, degree=0, smoothing=0.0)
    field = Posterior.of(Samples(xy, z), None, [Member(model, warp=warp)], FixedSettings()).field
    system = np.block([[covariance(xy, xy), np.ones((20, 1))], [np.ones(20), 0]])
    weights = np.linalg.solve(system, np.append(np.log(z), 0))
    assert field.values(*sites.T.copy()) == pytest.approx(
        np.exp(covariance(sites, xy) @ weights[:-1] + weights[-1])
    )


@given(st.integers(0, 10_000), st.integers(12, 3000))
@settings(max_examples=20, deadline=None, derandomize=True)
def test_only_a_point_far_from_a_survey_is_far(seed, count):
    x, y = np.random.default_rng(seed).uniform(0, 1, (2, count))
    assert not len(far_points(x, y))
    assert far_points(np.append(x, 30), np.append(y, -2)).tolist() == [count]
