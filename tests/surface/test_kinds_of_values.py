"""Non-detects and directions."""

import numpy as np
import pytest
from scipy.stats import truncnorm

import geogrid
from geogrid import Points
from geogrid.rbf.bounds import truncated

X, Y = np.random.default_rng(0).uniform(0, 1000, (2, 90))


@pytest.mark.parametrize(
    ("mean", "low", "high"),
    [(0, -np.inf, 1), (30, -np.inf, 1), (-25, 0, 1), (0.3, 0, 1), (9, 0, 1)],
)
def test_truncated_normal_agrees_with_scipy(mean, low, high):
    expected = truncnorm((low - mean) / 2, (high - mean) / 2, mean, 2).stats()
    found = truncated(np.array([mean], float), np.array([2.0]), low, np.array([high], float))
    assert np.ravel(found) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("transform", ["none", "log"])
def test_high_detection_limit_does_not_make_a_hot_spot(transform):
    z, censored = 1 + X / 500, np.arange(90) < 5
    points = Points(X, Y, np.where(censored, 100, z), censored=censored)
    surface = geogrid.fit(points, transform=transform, exact=True)
    assert surface.predict(X[:5], Y[:5]) == pytest.approx(z[:5], abs=0.4)
    assert not surface.outliers
    assert surface.validation.rmse < 0.3


@pytest.mark.parametrize("transform", ["none", "log"])
def test_clean_ground_stays_between_zero_and_the_limit(transform):
    z = 50 * np.exp(-((X - 300) ** 2 + (Y - 400) ** 2) / 200**2)
    points = Points(X, Y, np.maximum(z, 1), censored=z < 1)
    surface = geogrid.fit(points, transform=transform, exact=True)
    assert (surface.predict(X[z < 1], Y[z < 1]) <= 1 + 1e-6).all()
    assert surface.to_xarray(res=25, clip="auto").min() >= 0
    assert surface.exceedance(900, 900, 10) < 0.05 < 0.95 < surface.exceedance(300, 400, 10)


def test_only_non_detects_give_a_surface_under_the_limit():
    surface = geogrid.fit(Points(X, Y, np.ones(90), censored=np.ones(90)))
    assert 0 <= surface.predict(500, 500) < 1


def turned(a, b):
    return (a - b + 180) % 360 - 180


def test_directions_pass_through_north_and_are_scored_as_angles():
    noise = np.random.default_rng(1).normal(0, 2, 90)
    surface = geogrid.fit(X, Y, (X / 10 - 50 + noise) % 360, transform="direction")
    x = np.linspace(100, 900, 81)
    found = surface.predict(x, 500)
    assert found.min() >= 0 and found.max() <= 360
    assert np.abs(turned(found, x / 10 - 50)).max() < 2
    assert surface.validation.rmse == pytest.approx(2, abs=0.5)
    assert surface.std(x, 500) == pytest.approx(2, abs=0.8)


def test_directions_at_one_place_merge_the_short_way_round():
    x, y, z = np.tile(X[:9], 2), np.tile(Y[:9], 2), np.repeat([358, 6], 9)
    assert geogrid.fit(x, y, z, transform="direction").predict(500, 500) == pytest.approx(2)


def test_wrapping_is_warned_of_but_heights_of_the_same_range_are_not():
    wrapped = geogrid.fit(X, Y, (X / 10 - 50) % 360, kernel="linear")
    assert 'transform="direction"' in wrapped.warnings[0]
    for z in (X * 0.36, np.random.default_rng(2).uniform(0, 360, 90)):
        assert "direction" not in " ".join(geogrid.fit(X, Y, z, kernel="linear").warnings)
