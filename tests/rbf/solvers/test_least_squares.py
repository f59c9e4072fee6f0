import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import RBFInterpolator
from scipy.spatial import ConvexHull
from scipy.spatial.distance import cdist

import geogrid
from geogrid.rbf.model import Model
from geogrid.rbf.samples import Samples
from geogrid.rbf.solvers.least_squares.approximation import least_squares_bytes
from geogrid.rbf.solvers.least_squares.centers import feature_centers
from geogrid.rbf.solvers.least_squares.regression import Regression


def hills(x, y):
    return np.sin(6 * x) * np.cos(5 * y)


def noisy(count, noise=0.1):
    random = np.random.default_rng(0)
    x, y = random.random((2, count))
    return x, y, hills(x, y) + noise * random.normal(size=count)


def test_blocks_give_the_weighted_solution_of_the_whole_matrix():
    x, y, z = noisy(5000)
    xy, variance, centers = np.column_stack([x, y]), 0.2 + x, np.arange(0, 5000, 125)
    fit = Regression(Samples(xy, z, variance), centers, Model("gaussian", 0.2, degree=-1))
    matrix, weights = np.exp(-cdist(xy, xy[centers], "sqeuclidean") / 0.04), variance**-0.5
    expected = matrix @ np.linalg.lstsq(matrix * weights[:, None], z * weights)[0]
    assert fit.field().values(x, y) == pytest.approx(expected, abs=1e-9)
    assert fit.condition() == pytest.approx(np.linalg.cond(matrix * weights[:, None]))


def test_leave_one_out_equals_refitting_without_the_point():
    x, y, z = noisy(200)
    samples, model = Samples(np.column_stack([x, y]), z), Model("thin_plate", smoothing=0.01)
    left_out = Regression(samples, np.arange(30), model).leave_one_out()
    for point in (50, 120, 199):
        rest = Regression(samples.take(np.delete(np.arange(200), point)), np.arange(30), model)
        assert left_out[point] == pytest.approx(rest.field().values(x[[point]], y[[point]])[0])


def test_a_centre_at_every_point_is_scipys_smoothing_spline():
    x, y, z = noisy(80)
    options = {"kernel": "thin_plate", "smoothing": 0.02, "trend": "linear", "anisotropy": "none"}
    surface = geogrid.fit(geogrid.Points(x, y, z), centers=80, **options)
    spline = RBFInterpolator(np.column_stack([x, y]), z, smoothing=0.02)
    assert surface.predict(y, x) == pytest.approx(spline(np.column_stack([y, x])), abs=1e-8)


@pytest.mark.parametrize("centers", [None, 150])
@pytest.mark.slow
def test_noise_is_averaged_away(centers):
    x, y, z = noisy(6000)
    surface = geogrid.fit(geogrid.Points(x, y, z), solver="least-squares", centers=centers)
    assert np.std(surface.predict(y, x) - hills(y, x)) < 0.02
    assert surface.validation.rmse == pytest.approx(0.1, rel=0.08)
    assert surface.model.centers == centers or surface.model.centers < 500


def test_points_with_large_stated_errors_count_for_little():
    x, y, z = noisy(1500, 0.01)
    poor = np.arange(1500) % 3 == 0
    points = geogrid.Points(x, y, z + poor, sigma=np.where(poor, 1.0, 0.01))
    surface = geogrid.fit(points, centers=80, kernel="multiquadric")
    assert np.abs(surface.predict(x, y) - hills(x, y)).mean() < 0.01


def test_the_result_does_not_depend_on_the_threads():
    points = geogrid.Points(*noisy(4500))
    one, two = (geogrid.fit(points, centers=40, workers=n).predict(0.3, 0.6) for n in (1, 2))
    assert one == two


@pytest.mark.slow
def test_memory_stays_within_the_estimate_and_far_below_the_whole_matrix():
    x, y, z = noisy(100_000)
    samples, model = Samples(np.column_stack([x, y]), z), Model("linear")
    model.address()
    Regression(samples.take(np.arange(50)), np.arange(10), model)
    tracemalloc.start()
    Regression(samples, np.arange(100), model, tune_smoothing=True).leave_one_out(4)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < least_squares_bytes(100_000, 100) < 8 * 100_000 * 100 / 3
    assert least_squares_bytes(100_000, 1000) < 0.5e9


def test_a_profiles_centres_take_the_ends_the_extremes_and_the_inflections():
    x = np.linspace(0, 100, 1001)
    centers = x[feature_centers(Samples(np.column_stack([x, 0 * x]), np.sin(x * np.pi / 25)), 24)]
    for place in (0, 5, 95, 100, *np.arange(12.5, 90, 12.5)):
        assert np.abs(centers - place).min() < 0.25
    assert np.diff(centers).max() < 8


def test_a_surfaces_centres_take_the_summit_the_pit_and_the_corners():
    xy = np.mgrid[:41, :41].reshape(2, -1).T.astype(float)
    summit, pit = (13, 27), (29, 9)
    bumps = np.exp(-cdist(xy, [summit, pit], "sqeuclidean") / 30) @ [1, -1]
    centers = xy[feature_centers(Samples(xy, bumps), 50)]
    assert cdist([summit, pit], centers).min(axis=1).max() < 2.1
    assert cdist(xy[ConvexHull(xy).vertices], centers).min(axis=1).max() == 0
    assert cdist(xy, centers).min(axis=1).max() < 6.5


@given(st.integers(3, 120), st.floats(0, 1), st.booleans(), st.booleans())
def test_centres_are_as_many_distinct_points_as_asked(points, share, on_a_line, flat):
    x, y, z = noisy(points)
    count = 3 + round(share * (points - 3))
    samples = Samples(np.column_stack([x, y * (not on_a_line)]), z * (not flat))
    assert len(set(feature_centers(samples, count))) == count
