import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.interpolate import RBFInterpolator

import geogrid

SITES = np.random.default_rng(9).uniform(50, 950, (2, 500))


def rmse(surface, truth):
    return np.sqrt(np.mean((surface.predict(*SITES) - truth(*SITES)) ** 2))


@settings(max_examples=6)
@given(st.integers(0, 999), st.sampled_from([60, 300]), st.sampled_from([1e-3, 0.3048, 40.0]))
@pytest.mark.slow
def test_tuning_ignores_units_origin_and_row_order(survey, seed, count, unit):
    points = survey(count, noise=1, seed=seed)
    order = np.random.default_rng(seed).permutation(count)
    other = geogrid.Points(
        (points.x[order] + 5e5) * unit, (points.y[order] + 6e6) * unit, points.z[order] * 3 - 7
    )
    expected = geogrid.fit(points).predict(*SITES) * 3 - 7
    found = geogrid.fit(other).predict((SITES[0] + 5e5) * unit, (SITES[1] + 6e6) * unit)
    np.testing.assert_allclose(found, expected, rtol=0, atol=1e-6 * np.ptp(expected))


def test_tuning_ignores_units_on_a_lattice_full_of_ties(hills):
    x, y = np.mgrid[0:1000:24j, 0:1000:24j]
    z = hills(x, y) + np.random.default_rng(0).normal(0, 1, x.shape)
    metres = geogrid.fit(geogrid.Points(x, y, z)).predict(*SITES)
    feet = geogrid.fit(geogrid.Points(x / 0.3048, y / 0.3048, z)).predict(*SITES / 0.3048)
    np.testing.assert_allclose(feet, metres, atol=1e-4)


def test_worker_count_changes_no_bit_of_the_fit(survey):
    one, four = (geogrid.fit(survey(500, noise=1), workers=n).predict(*SITES) for n in (1, 4))
    np.testing.assert_array_equal(one, four)


def test_noise_free_data_is_fitted_far_better_than_by_a_thin_plate(survey, hills):
    points = survey(300)
    plate = RBFInterpolator(np.column_stack([points.x, points.y]), points.z)(SITES.T)
    surface = geogrid.fit(points)
    assert rmse(surface, hills) < 0.02 * np.std(plate - hills(*SITES))
    assert not surface.warnings


def test_noise_is_smoothed_away_and_the_user_is_told(survey, hills):
    surface = geogrid.fit(survey(600, noise=3))
    assert rmse(surface, hills) < 1.3
    assert surface.validation.rmse == pytest.approx(3, rel=0.15)
    assert "exact=True honours every point" in surface.notes[0]


def test_exact_honours_noisy_points(survey):
    points = survey(300, noise=3)
    surface = geogrid.fit(points, exact=True)
    np.testing.assert_allclose(surface.predict(points.x, points.y), points.z, atol=1e-4)
    assert not surface.notes


def test_a_fixed_value_is_kept_and_the_rest_tuned_around_it(survey):
    for model in geogrid.fit(survey(200, noise=2), shape=150, trend="linear").models:
        assert (model.shape, model.trend) == (pytest.approx(150), "linear")
        assert model.smoothing > 0


def test_the_grain_of_ridges_is_found(survey):
    def ridges(x, y):
        along, across = 0.5 * x + 0.866 * y, 0.866 * x - 0.5 * y
        return np.sin(across / 45) + np.sin(across / 71 + 1) * np.cos(along / 300)

    model = geogrid.fit(survey(400, noise=0.02, truth=ridges), kernel="matern32").model
    ratio, azimuth = map(float, model.anisotropy.split("@"))
    assert ratio > 2.5
    assert azimuth == pytest.approx(30, abs=5)


def test_an_anisotropy_that_turns_is_followed(survey):
    def rings(x, y):
        return np.abs(np.sin(np.hypot(x - 500, y - 500) / 45))

    points = survey(1200, truth=rings)
    tuned = geogrid.fit(points)
    assert "local" in [model.anisotropy for model in tuned.models]
    plate = RBFInterpolator(np.column_stack([points.x, points.y]), points.z)(SITES.T)
    assert rmse(tuned, rings) < 0.9 * np.std(plate - rings(*SITES))


def test_flight_lines_invent_no_anisotropy_and_are_scored_across_gaps():
    rng = np.random.default_rng(3)
    waves = rng.normal(0, 1, (300, 2)) / rng.uniform(15, 300, (300, 1))
    phases, sizes = rng.uniform(0, 7, 300), 1 / np.hypot(*waves.T) ** 0.8
    x, y = (v.ravel() for v in np.meshgrid(np.arange(0, 2001, 50.0), np.arange(0, 2000, 5.0)))
    z = np.sin(np.column_stack([x, y]) @ waves.T + phases) @ np.minimum(sizes, 100)
    surface = geogrid.fit(geogrid.Points(x, y, z), kernel="thin_plate")
    assert surface.validation.method == "leave-gap-out"
    assert float(surface.model.anisotropy.replace("none", "1").split("@")[0]) < 1.5


def test_stated_errors_set_the_smoothing(survey):
    def misfit(sigma):
        points = survey(150, noise=1, sigma=np.full(150, sigma))
        return geogrid.fit(points, kernel="thin_plate").max_misfit

    assert misfit(0.01) < 0.1 < 1 < misfit(1.0) < misfit(5.0)


def test_pure_noise_is_called_no_better_than_the_mean(survey):
    surface = geogrid.fit(survey(200, noise=1, truth=lambda x, y: 0 * x))
    assert any("no better than the mean" in warning for warning in surface.warnings)


@pytest.mark.parametrize("count", [3, 4, 9, 10, 50])
def test_points_on_a_plane_give_that_plane(survey, count):
    surface = geogrid.fit(survey(count, truth=lambda x, y: x + 10 * y))
    np.testing.assert_allclose(surface.predict(*SITES), SITES[0] + 10 * SITES[1], atol=1e-6)


@settings(max_examples=25)
@given(st.integers(3, 30), st.integers(0, 9999), st.sampled_from(["auto", "gaussian", "quintic"]))
@pytest.mark.slow
def test_any_small_survey_gives_finite_values_and_errors(survey, count, seed, kernel):
    surface = geogrid.fit(survey(count, noise=10, seed=seed), kernel=kernel)
    assert np.isfinite(surface.predict(*SITES)).all()
    assert count < 5 or np.isfinite(surface.std(*SITES)).all()


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.slow
def test_grades_that_rise_to_the_edge_of_a_strip_do_not_run_away_beside_it(seed):
    rng = np.random.default_rng(seed)
    along, across = rng.uniform(0, 1000, 150), rng.uniform(0, 200, 150)
    x, y = along - across, along + across
    z = np.exp(across / 100 + np.sin(along / 90) / 2 + rng.normal(0, 0.3, 150))
    corner = geogrid.fit(geogrid.Points(x, y, z)).predict(x.min(), y.max())
    assert corner < z.max() + np.ptp(z) / 2


def rough(x, y):
    rng = np.random.default_rng(3)
    waves = rng.normal(size=(2, 60)) * np.geomspace(0.002, 0.08, 60)
    phases = np.outer(x, waves[0]) + np.outer(y, waves[1]) + rng.uniform(0, 6, 60)
    return np.sin(phases) @ np.geomspace(20, 1, 60)


@pytest.mark.parametrize("solver", ["dense", "patches"])
@pytest.mark.slow
def test_a_tuned_cone_is_as_good_on_a_map_as_the_linear_kernel(survey, solver):
    points = survey(900, truth=rough)
    peer = RBFInterpolator(np.column_stack([points.x, points.y]), points.z, kernel="linear")
    bound = 1.1 * np.sqrt(np.mean((peer(SITES.T) - rough(*SITES)) ** 2))
    assert rmse(geogrid.fit(points, kernel="askey", solver=solver), rough) < bound


def test_the_score_of_an_indefinite_kernel_is_that_of_the_whole_system(survey):
    points = survey(1300, truth=rough)
    options = {"kernel": "askey", "shape": 300, "exact": True, "anisotropy": "none"}
    surface = geogrid.fit(points, trend="constant", **options)
    assert surface.validation.rmse > 0.5 * rmse(surface, rough)


def test_a_kernel_that_suits_only_the_neighbourhoods_is_tuned_again(real_data):
    *xyz, fold = np.loadtxt(real_data / "accuracy/teapot_shannon.csv", delimiter=",", skiprows=1).T
    wells = geogrid.Points(*xyz)
    train, test = wells.take(fold != 3), wells.take(fold == 3)
    peer = RBFInterpolator(np.column_stack([train.x, train.y]), train.z, kernel="linear")
    misses = geogrid.fit(train, kernel="tanh").predict(test.x, test.y) - test.z
    assert np.std(misses) < 1.2 * np.std(peer(np.column_stack([test.x, test.y])) - test.z)
