import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import CubicSpline

import geogrid
from geogrid import fit_profile
from geogrid.rbf.kernels.catalog import KERNELS


def uneven(count, length, seed=0):
    return np.random.default_rng(seed).uniform(0, length, count)


@pytest.mark.parametrize("solver", ["auto", "patches", "pieces", "least-squares"])
def test_noisy_unsorted_repeated_positions_give_a_calm_curve(solver):
    x = uneven(400, 12).round(1)
    z = np.sin(x) + np.random.default_rng(1).normal(0, 0.1, 400)
    profile, at = fit_profile(x, z, solver=solver), np.linspace(0, 12, 500)
    assert np.std(profile.predict(at) - np.sin(at)) < 0.04
    assert np.std(profile.derivative(at) - np.cos(at)) < 0.15
    assert len(profile.points) + profile.points.source.merged == 400
    assert "exact" in profile.notes[0]


@pytest.mark.parametrize(
    ("length", "noise", "solver", "error"),
    [(10, 0.2, "least-squares", 0.02), (1200, 0.02, "patches", 0.02), (200, 0, "pieces", 1e-4)],
)
@pytest.mark.slow
def test_a_long_profile_gets_the_solver_that_suits_it(length, noise, solver, error):
    x, at = uneven(4000, length), uneven(2000, length, seed=2)
    profile = fit_profile(x, np.sin(x) + np.random.default_rng(1).normal(0, noise, 4000))
    assert profile.model.solver == solver
    assert np.std(profile.predict(at) - np.sin(at)) < error


@pytest.mark.parametrize("options", [{}, {"exact": True}], ids=str)
def test_a_long_rough_uneven_profile_has_no_spikes(options):
    x = np.sort(uneven(4000, 100))
    z = np.cumsum(np.random.default_rng(1).normal(size=4000) * np.sqrt(np.diff(x, prepend=0)))
    middles = fit_profile(x, z, **options).predict((x[1:] + x[:-1]) / 2)
    assert np.abs(middles - (z[1:] + z[:-1]) / 2).max() < 0.3


@pytest.mark.slow
def test_waves_too_short_for_least_squares_are_not_taken_for_noise():
    x = 0.2 * np.arange(30_000)
    profile = fit_profile(x, np.sin(x) + np.random.default_rng(1).normal(0, 0.05, len(x)))
    assert np.std(profile.predict(x[::29]) - np.sin(x[::29])) < 0.03


def test_overshoot_that_the_settings_force_is_warned_of():
    x, z = [0, 1, 1.001, 2, 3, 4], [0, 0, 1, 0, 1, 0]
    assert "overshooting" in fit_profile(x, z, continuity=2, exact=True).warnings[-1]


def test_least_squares_stays_calm_across_a_void():
    x = uneven(2000, 20)
    x += 20 * (x > 10)
    z = np.sin(5 * x) + np.random.default_rng(1).normal(0, 0.1, 2000)
    assert np.abs(fit_profile(x, z, solver="least-squares").predict(np.arange(10, 30))).max() < 3


@pytest.mark.parametrize("solver", ["dense", "patches"])
def test_the_cubic_kernel_is_the_natural_spline_with_its_derivatives(solver):
    x, at = np.sort(uneven(25, 10)), uneven(100, 8, seed=1) + 1
    profile = fit_profile(x, np.sin(x), kernel="cubic", trend="linear", exact=True, solver=solver)
    spline = CubicSpline(x, np.sin(x), bc_type="natural")
    assert profile.predict(at) == pytest.approx(spline(at), abs=1e-8)
    for order in (1, 2, 3):
        assert profile.derivative(at, order) == pytest.approx(spline(at, order), abs=1e-4)
    # A blend's derivative is taken over a short stretch, which may span two close points.
    at_knots = 1e-5 if solver == "dense" else 5e-3
    assert profile.derivative(x, 2) == pytest.approx(spline(x, 2), abs=at_knots)
    assert profile.continuous == 2


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("solver", [{}, {"continuity": 0}, {"centers": 8}], ids=str)
def test_derivatives_agree_with_differences_of_the_curve(kernel, solver):
    x, step = np.arange(12.0), 1e-3
    shape = (
        {"shape_strategy": "linear", "shape_range": (2, 2.01)} if KERNELS[kernel].has_shape else {}
    )
    options = {"exponent": KERNELS[kernel].exponent, "smoothing": 0, "trend": "quadratic"}
    profile = fit_profile(x, np.sin(x), kernel=kernel, **options, **shape, **solver)
    at = x[:-1] + 0.45
    below, middle, above = (profile.predict(at + k * step) for k in (-1, 0, 1))
    assert profile.derivative(at) == pytest.approx((above - below) / (2 * step), abs=1e-5)
    curvature = (above - 2 * middle + below) / step**2
    assert profile.derivative(at, 2) == pytest.approx(curvature, abs=1e-3)


@given(st.integers(3, 60), st.integers(2, 9), st.integers(0, 3), st.integers(0, 99))
def test_pieces_honour_the_data_and_meet_smoothly(count, size, continuity, seed):
    random = np.random.default_rng(seed)
    x, z = np.cumsum(random.uniform(0.5, 1.5, count)), random.normal(size=count)
    options = {"kernel": "multiquadric", "shape": 1.5, "exact": True}
    profile = fit_profile(x, z, piece_size=size, continuity=continuity, **options)
    assert profile.predict(x) == pytest.approx(z, abs=1e-8)
    for order in range(1, continuity + 1):
        left, right = (profile.derivative(profile.joints + side, order) for side in (-1e-11, 1e-11))
        assert left == pytest.approx(right, rel=1e-5, abs=1e-5)


def test_the_curve_itself_shows_the_continuity_that_was_asked_for():
    x, steps = np.arange(13.0), np.linspace(0, 0.05, 12)

    def jumps(continuity):
        options = {"kernel": "gaussian", "shape": 2, "piece_size": 4, "exact": True}
        profile = fit_profile(x, np.sin(x), continuity=continuity, **options)
        left, right = (np.polyfit(s, profile.predict(6 + s), 5)[::-1] for s in (-steps, steps))
        return np.abs(left - right)[1:3] > 1e-5

    assert [jumps(k).tolist() for k in range(3)] == [[True, True], [False, True], [False, False]]


@pytest.mark.parametrize("continuity", [1, 2, 3])
def test_errors_do_not_grow_along_an_uneven_profile(continuity):
    x = np.sort(uneven(20_000, 1000))
    options = {"kernel": "gaussian", "shape": 2, "piece_size": 4, "continuity": continuity}
    at = (x[1:] + x[:-1]) / 2
    ours, spline = fit_profile(x, np.sin(x), **options).predict(at), CubicSpline(x, np.sin(x))(at)
    assert np.abs(ours - np.sin(at)).max() < 3 * np.abs(spline - np.sin(at)).max()


def test_pieces_go_straight_on_beyond_the_ends():
    x = np.linspace(0, 3, 31)
    profile = fit_profile(x, x**2, solver="pieces")
    assert profile.predict([-10, 13]) == pytest.approx([0, 9 + 60], abs=1e-2)


def test_shapes_stay_with_their_points_through_sorting_and_dropping():
    x, lengths, at = np.array([3.0, 0, 5, 1, 2]), np.array([1.0, 2, 9, 3, 4]), np.array([0.4, 2.2])
    z, kept = np.array([1.0, 4, np.nan, 2, 3]), [0, 1, 3, 4]
    profile = fit_profile(x, z, kernel="multiquadric", shape=lengths, trend="none", exact=True)

    def matrix(places):
        return np.hypot(1, (places[:, None] - x[kept]) / lengths[kept])

    assert profile.predict(at) == pytest.approx(
        matrix(at) @ np.linalg.solve(matrix(x[kept]), z[kept])
    )
    assert sum(profile.points.source.dropped.values()) == 1


@pytest.mark.parametrize("strategy", ["linear", "exponential", "random", "mixed"])
def test_a_variable_shapes_range_is_tuned(strategy):
    x, at = np.linspace(0, 6, 30), uneven(50, 6)
    profile = fit_profile(x, np.sin(x), kernel="multiquadric", shape_strategy=strategy)
    assert profile.model.shape_range[0] < profile.model.shape_range[1]
    assert profile.predict(at) == pytest.approx(np.sin(at), abs=1e-4)


@pytest.mark.parametrize("solver", ["dense", "pieces", "least-squares"])
@pytest.mark.parametrize("count", [3, 4, 6, 40])
@pytest.mark.parametrize("slope", [0, 2])
def test_a_straight_line_stays_straight(solver, count, slope):
    x = uneven(count, 10) + 1e6
    at = np.linspace(x.min(), x.max(), 7)
    profile = fit_profile(x, 5 + slope * (x - 1e6), solver=solver)
    assert profile.predict(at) == pytest.approx(5 + slope * (at - 1e6), abs=1e-6)


@pytest.mark.parametrize("solver", ["dense", "patches", "pieces"])
def test_predictions_keep_the_shape_of_the_positions(solver):
    profile = fit_profile([0, 1, 2, 3], [0, 2, 4, 6], solver=solver)
    assert profile.predict(1.5).shape == ()
    assert profile.predict([]).shape == (0,)
    assert profile.predict([[1, np.nan]]) == pytest.approx(np.array([[2, np.nan]]), nan_ok=True)


@pytest.mark.parametrize(
    ("x", "z", "message"),
    [
        ([1, 1, 2], [1, 2, 3], "three positions or more, and there are 2"),
        ([], [], "there are 0"),
        ([1, 2, 3], [1, 2], "x has 3 values and z has 2"),
        (["a", "b", "c"], [1, 2, 3], "must hold numbers"),
    ],
)
def test_unusable_data_is_refused(x, z, message):
    with pytest.raises(geogrid.GeogridError, match=message):
        fit_profile(x, z)
