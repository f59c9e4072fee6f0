import numpy as np
import pytest

import geogrid
from geogrid.rbf.kernels.single import FORMULAS
from geogrid.rbf.solvers.patches import lattice

GRID = geogrid.Grid.from_bounds((100, 100, 600, 500), 1)


def differences(survey, count, **options):
    """Between a grid and the same nodes predicted one by one, over the held-out error."""
    options = {"smoothing": 0.01, "trend": "linear", "anisotropy": "none"} | options
    surface = geogrid.fit(survey(count, noise=1), solver="patches", **options)
    some = surface.to_xarray(GRID)[::3, ::3]
    predicted = surface.predict(some.x.values, some.y.values[:, None])
    return (some.values - predicted) / surface.validation.rmse


@pytest.mark.parametrize("count", [4000, 40_000])
@pytest.mark.slow
def test_a_small_grid_is_summed_in_full(survey, count):
    assert np.abs(differences(survey, count, kernel="thin_plate")).max() < 1e-6


@pytest.mark.parametrize("kernel", [*FORMULAS, "matern52"])
@pytest.mark.parametrize("anisotropy", ["none", "2.5@30"])
@pytest.mark.slow
def test_a_large_grids_shortcuts_cost_far_less_than_the_error(
    survey, monkeypatch, kernel, anisotropy
):
    monkeypatch.setattr(lattice, "_LARGE_GRID", 0)
    found = differences(survey, 8000, kernel=kernel, shape=8, anisotropy=anisotropy)
    assert 1e-7 < np.std(found) < 0.02
    assert np.abs(found).max() < 0.4


@pytest.mark.parametrize("kernel", FORMULAS)
@pytest.mark.slow
def test_single_precision_alone_is_good_to_a_thousandth_of_the_error(survey, monkeypatch, kernel):
    monkeypatch.setattr(lattice, "_LARGE_GRID", 0)
    monkeypatch.setattr(lattice, "_MOST_STRIDE", 1)
    assert 1e-8 < np.std(differences(survey, 30_000, kernel=kernel, shape=5)) < 1e-3


@pytest.mark.parametrize("kernel", ["linear", "thin_plate"])
@pytest.mark.slow
def test_patches_wider_than_a_tile_keep_the_same_bound(survey, monkeypatch, kernel):
    monkeypatch.setattr(lattice, "_LARGE_GRID", 0)
    found = differences(survey, 300, kernel=kernel)
    assert 1e-7 < np.std(found) < 0.02
    assert np.abs(found).max() < 0.4
