import numpy as np
import pytest
from scipy.interpolate import RBFInterpolator

import geogrid

THIN_PLATE = {"kernel": "thin_plate", "exact": True, "trend": "linear", "anisotropy": "none"}


@pytest.mark.parametrize("anisotropy", ["none", "local"])
def test_value_and_slope_are_continuous_across_patch_edges(survey, anisotropy):
    """Noisy points make neighbouring patches disagree, so an unblended edge would be a step.

    Along a line, a step keeps the first differences from shrinking with the sampling interval, and
    a kink lets the second differences shrink only as fast as the interval.
    """
    settings = THIN_PLATE | {"kernel": "cubic", "anisotropy": anisotropy}
    surface = geogrid.fit(survey(4000, noise=3), **settings)
    assert surface.model.solver == "patches"

    def roughness(count):
        t = np.linspace(0, 1, count)
        z = surface.predict(50 + 900 * t, 200 + 500 * t)
        return np.abs(np.diff(z)).max(), np.abs(np.diff(z, 2)).max()

    coarse, fine = roughness(20_000), roughness(200_000)
    assert fine[0] < 0.11 * coarse[0]
    assert fine[1] < 0.015 * coarse[1]


def tracks(rng):
    t = np.linspace(0, 1000, 700)
    lines = [(t, np.full(700, y) + rng.normal(0, 0.5, 700)) for y in range(0, 1001, 100)]
    return np.concatenate(lines, axis=1)


def ring(rng):
    xy = rng.uniform(0, 1000, (2, 7000))
    return xy[:, np.hypot(*(xy - 500)) > 250]


def clusters(rng):
    tight = rng.uniform(0, 1000, (2, 40, 1)) + rng.normal(0, 0.01, (2, 40, 100))
    return np.hstack([tight.reshape(2, -1), rng.uniform(0, 1000, (2, 150))])


@pytest.mark.parametrize("pattern", [tracks, ring, clusters])
@pytest.mark.slow
def test_awkward_surveys_are_honoured_and_filled_like_a_dense_fit(hills, pattern):
    x, y = pattern(np.random.default_rng(0))
    points = geogrid.Points(x, y, hills(x, y))
    surface = geogrid.fit(points, solver="patches", **THIN_PLATE)
    assert surface.max_misfit < 1e-4

    grid = geogrid.Grid.from_bounds((0, 0, 1000, 1000), 10)
    truth = hills(grid.x, grid.y[:, None])
    dense = geogrid.fit(points.take(np.arange(len(x)) % 3 == 0), solver="dense", **THIN_PLATE)
    errors = [np.std(s.predict(grid.x, grid.y[:, None]) - truth) for s in (surface, dense)]
    assert errors[0] < 1.5 * errors[1]


def test_there_is_a_value_far_beyond_the_data(survey):
    plane = survey(4000, truth=lambda x, y: x - 2 * y)
    far = np.array([-3e4, 1e5, 2e3])
    found = geogrid.fit(plane, **THIN_PLATE).predict(far, far[::-1])
    np.testing.assert_allclose(found, far - 2 * far[::-1], rtol=1e-5)


@pytest.mark.parametrize("case", ["jacksboro", "lidar_ground", "teapot_shannon"])
def test_patches_are_within_two_per_cent_of_the_dense_solver(real_data, case):
    x, y, z, fold = np.loadtxt(real_data / f"accuracy/{case}.csv", delimiter=",", skiprows=1).T

    def rmse(solver):
        errors = []
        for out in (fold == k for k in range(1, int(fold.max()) + 1)):
            surface = geogrid.fit(
                geogrid.Points(x[~out], y[~out], z[~out]), solver=solver, **THIN_PLATE
            )
            errors.append(surface.predict(x[out], y[out]) - z[out])
        return np.sqrt(np.mean(np.concatenate(errors) ** 2))

    assert rmse("patches") == pytest.approx(rmse("dense"), rel=0.02)


@pytest.mark.parametrize("apart", [5, 6])
@pytest.mark.slow
def test_patch_edges_between_close_lines_bend_less_than_the_ground(apart):
    """A hillshade shows curvature, so a seam is where the blend adds more than the ground has."""
    x, y = (a.ravel() for a in np.meshgrid(np.arange(100.0), np.arange(0.0, 100, apart)))
    z = np.sin(x / 9) * np.cos(y / 5) + np.sin(y / 3)
    u, v = np.meshgrid(np.arange(10, 90, 4.0), np.arange(10, 85, 0.05))
    dense = RBFInterpolator(np.c_[x, y], z)(np.c_[u.ravel(), v.ravel()]).reshape(u.shape)
    blended = geogrid.fit(x, y, z, solver="patches", **THIN_PLATE).predict(u, v)
    seams, ground = (np.abs(np.diff(a, 2, axis=0)).max() for a in (blended - dense, dense))
    assert seams < ground
