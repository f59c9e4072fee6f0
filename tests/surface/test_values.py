import numpy as np
import pytest
from scipy.interpolate import RBFInterpolator

import geogrid

SITES = np.random.default_rng(9).uniform(0, 1000, (2, 2000))
THIN_PLATE = {"kernel": "thin_plate", "exact": True, "trend": "linear", "anisotropy": "none"}


def lens(x, y):
    return np.maximum(30 - np.hypot(x - 500, y - 500) / 10, 0)


def test_a_thickness_is_never_negative(survey):
    points = survey(150, truth=lens)
    assert geogrid.fit(points, **THIN_PLATE).predict(*SITES).min() < 0
    limited = geogrid.fit(points, min=0, **THIN_PLATE)
    assert limited.predict(*SITES).min() == 0
    assert not limited.warnings


def test_data_that_breaks_a_limit_is_warned_about(survey):
    points = survey(150, truth=lens)
    surface = geogrid.fit(points, max=20, **THIN_PLATE)
    assert surface.predict(*SITES).max() == 20
    assert f"breaks max=20 at {(points.z > 20).sum()} of 150" in surface.warnings[0]


def test_log_fits_the_logarithm_with_zeros_at_half_the_least_value(survey):
    points = survey(150, truth=lens)
    surface = geogrid.fit(points, transform="log", **THIN_PLATE)
    logs = np.log(np.where(points.z > 0, points.z, points.z[points.z > 0].min() / 2))
    expected = np.exp(RBFInterpolator(np.column_stack([points.x, points.y]), logs)(SITES.T))
    np.testing.assert_allclose(surface.predict(*SITES), expected, rtol=1e-6)
    assert "half the least positive value" in surface.warnings[0]


def test_log_of_a_negative_value_names_its_row():
    points = geogrid.Points([0, 1, 0, 1], [0, 0, 1, 1], [1, 2, -3, 4])
    with pytest.raises(geogrid.GeogridError, match="row 3 has -3"):
        geogrid.fit(points, transform="log")


def test_a_large_overshoot_is_warned_about():
    surface = geogrid.fit(geogrid.Points([0, 1, 0], [0, 0, 1], [0, 10, 5]))
    assert surface.range_warning(-1, 11) is None
    assert "overshooting" in surface.range_warning(0, 15)


@pytest.mark.parametrize(
    ("x", "y", "message"),
    [([0, 1, 1], [0, 1, 1], "three places or more"), ([0, 1, 2, 5], [1, 3, 5, 11], "on one line")],
)
def test_points_that_fix_no_surface_are_refused(x, y, message):
    with pytest.raises(geogrid.GeogridError, match=message):
        geogrid.fit(geogrid.Points(x, y, x))
