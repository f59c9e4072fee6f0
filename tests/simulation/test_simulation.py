"""Realizations, against the formulas of a Gaussian process and against the surface."""

import numpy as np
import pandas
import pytest
import shapely
import xarray
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import cdist

import geogrid
from geogrid import Grid, Points
from geogrid.rbf.model import Model
from geogrid.rbf.tuned import Member
from geogrid.simulation.covariance import Covariances, Matern
from geogrid.simulation.waves import Waves

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::UserWarning")]

GRID = Grid.from_bounds((0, 0, 1000, 1000), 25)
NODES = np.stack(np.meshgrid(GRID.x, GRID.y[::-1]), axis=-1).reshape(-1, 2)


def matern32(one, other, length=150):
    r = cdist(one, other) / length
    return 100 * (1 + r) * np.exp(-r)


def wells(count, seed=0):
    """Some of the nodes, and a Gaussian field's values there."""
    random = np.random.default_rng(seed)
    chosen = random.choice(len(NODES), count, replace=False)
    covariance = matern32(NODES[chosen], NODES[chosen])
    return chosen, random.multivariate_normal(np.zeros(count), covariance, method="cholesky")


def flat(draws):
    return draws.values.reshape(len(draws), -1)


@given(shape=st.floats(0.3, 5), noise=st.floats(0, 1), order=st.sampled_from([0.5, 1.5, 2.5]))
def test_a_matern_kernel_is_recognised(shape, noise, order):
    kernel = {0.5: "exponential", 1.5: "matern32", 2.5: "matern52"}[order]
    found = Matern.like(Member(Model(kernel, shape, noise)), 1.0)
    assert (found.smoothness, found.range) == (order, pytest.approx(shape, rel=0.06))
    assert found.noise == pytest.approx(noise, rel=0.25)


def test_waves_have_the_variogram_of_their_covariance():
    # So many points leave no doubt about the settings.
    mixture = Covariances([Matern(1.0, 1.5, np.diag([1 / 4, 1]))], 3.0, 10**9)
    lags, random = np.array([0, 0.1, 0.5, 2, 9]), np.random.default_rng(0)
    draws = (Waves(mixture, mixture.variants[0], 0.02, np.eye(2), random) for _ in range(1000))
    fields = np.array([waves.on(4 * lags, lags) for waves in draws]) / mixture.sill**0.5
    for along in (fields[:, 0], fields[:, :, 0]):
        found = np.mean((along - along[:, :1]) ** 2, axis=0) / 2
        np.testing.assert_allclose(found, 1 - (1 + lags) * np.exp(-lags), rtol=0.15)


@pytest.mark.parametrize("count", [60, 400])
def test_realizations_are_those_of_the_conditioned_process(count):
    chosen, z = wells(count)
    fixed = {"kernel": "matern32", "shape": 150, "anisotropy": "none", "trend": "constant"}
    surface = geogrid.fit(Points(*NODES[chosen].T, z), exact=True, **fixed)
    draws = flat(surface.simulate(400, GRID))
    np.testing.assert_allclose(draws[:, chosen] - z, 0, atol=0.02)

    free = np.setdiff1d(np.arange(len(NODES)), chosen)
    scores = ((draws - surface.predict(*NODES.T))[:, free]) / surface.std(*NODES[free].T)
    assert np.abs(scores.mean(axis=0)).max() < 0.25
    assert np.percentile(scores.std(axis=0), [5, 50, 95]) == pytest.approx([1, 1, 1], abs=0.16)

    across = matern32(NODES[chosen], NODES[free])
    left = matern32(NODES[free], NODES[free]) - across.T @ np.linalg.solve(
        matern32(NODES[chosen], NODES[chosen]), across
    )
    expected = left / np.sqrt(np.outer(left.diagonal(), left.diagonal()))
    near = cdist(NODES[free], NODES[free]) < 80
    assert np.abs(np.corrcoef(scores.T) - expected)[near].mean() < 0.08


def test_a_place_has_its_value_whatever_the_tiles_the_workers_and_the_count():
    chosen, z = wells(300)
    surface = geogrid.fit(Points(*NODES[chosen].T, z), kernel="matern32")
    strip = Grid.from_bounds((-100, 400, 1100, 700), 2)
    whole = surface.simulate(3, strip, seed=5, workers=1)
    np.testing.assert_array_equal(whole, surface.simulate(3, strip, seed=5, workers=2))
    part = surface.simulate(102, Grid.from_bounds((900, 420, 960, 460), 2), seed=5)
    np.testing.assert_allclose(part[:3], whole.sel(x=part.x, y=part.y), atol=5e-3)
    assert not np.allclose(part[0], part[100], atol=0.05)
    assert not np.allclose(whole, surface.simulate(3, strip, seed=6), atol=0.05)


def test_a_nugget_is_roughness_unless_it_is_stated_as_error():
    chosen, z = wells(200)
    z += np.random.default_rng(1).normal(0, 3, len(z))
    surface = geogrid.fit(Points(*NODES[chosen].T, z))
    draws = flat(surface.simulate(100, GRID))
    assert surface.max_misfit > 2
    np.testing.assert_allclose(draws[:, chosen] - z, 0, atol=0.02)
    assert np.median(draws.std(axis=0) / surface.std(*NODES.T)) == pytest.approx(1, abs=0.1)
    stated = geogrid.fit(Points(*NODES[chosen].T, z, sigma=np.full(len(z), 3.0)))
    smooth = flat(stated.simulate(100, GRID))
    assert (smooth[:, chosen] - z).std() == pytest.approx(3, rel=0.2)
    assert np.median(np.abs(np.diff(smooth))) < 0.7 * np.median(np.abs(np.diff(draws)))


def test_bounds_and_limits_hold_in_every_realization():
    chosen, z = wells(70)
    under, over = z < np.percentile(z, 20), z > np.percentile(z, 85)
    told = np.clip(z, *np.percentile(z, [20, 85]))
    points = Points(*NODES[chosen].T, told, censored=under, at_least=over)
    draws = flat(geogrid.fit(points, exact=True, max=told.max() + 4).simulate(60, GRID))
    at_wells = draws[:, chosen] - told
    assert at_wells[:, under].max() < 0.02 and at_wells[:, over].min() > -0.02
    assert at_wells[:, under].std(axis=0).min() > 0.05 and draws.max() == told.max() + 4


def test_skewed_values_stay_skewed():
    chosen, z = wells(90)
    surface = geogrid.fit(Points(*NODES[chosen].T, np.exp(z / 6)), exact=True)
    draws = flat(surface.simulate(200, GRID))
    low, median, high = np.percentile(draws, [2.5, 50, 97.5], axis=0)
    error = surface.std(*NODES.T)
    some = error > np.median(error)
    assert np.median((high - low)[some] / (3.92 * error[some])) == pytest.approx(1, abs=0.15)
    assert np.abs(median - surface.predict(*NODES.T))[some].mean() < 0.1 * error[some].mean()
    assert np.median((high - median)[some] / (median - low)[some]) > 1.2


def test_logarithms_do_not_explode_far_from_the_data():
    chosen, z = wells(40)
    surface = geogrid.fit(
        Points(*NODES[chosen].T / 4, np.exp(z / 8)), transform="log", kernel="linear"
    )
    draws = surface.simulate(50, GRID)
    assert draws.min() > 0 and surface.points.z.max() < draws.max() < 30 * surface.points.z.max()


def test_faults_guides_and_masks_act_on_each_realization():
    chosen, z = wells(80)
    x, y = NODES.T
    guide = 40 * np.sin(x / 40) * np.cos(y / 55)
    truth = guide + 90 * (x > 500)
    surface = geogrid.fit(
        Points(*NODES[chosen].T, z / 4 + truth[chosen]),
        faults=shapely.LineString([(500, -500), (500, 1500)]),
        guide=xarray.DataArray(guide.reshape(40, 40), {"y": GRID.y[::-1], "x": GRID.x}),
    )
    draws = flat(surface.simulate(20, GRID, clip=shapely.box(0, 0, 1000, 800)))
    np.testing.assert_array_equal(np.isnan(draws), np.broadcast_to(y > 800, draws.shape))
    assert np.nanstd(draws - truth, axis=1).max() < 8


def test_a_grid_in_degrees_gets_the_realizations_of_the_projected_one():
    chosen, z = wells(50)
    # Smooth, so that resampling one grid to the other loses little.
    points = Points(*(NODES[chosen] + (5e5, 6e6)).T, z, crs=32631)
    surface = geogrid.fit(points, kernel="matern52", exact=True)
    metres = surface.simulate(2, res=10)
    degrees = surface.simulate(2, to_crs=4326, size=(150, 150))
    for one, other in zip(metres, degrees, strict=True):
        assert float(np.nanstd(geogrid.volume(one, base=other).thickness)) < 0.2
    assert float((metres[0] - metres[1]).std()) > 1


def test_a_stacks_realizations_keep_to_noisy_picks_and_never_cross(tmp_path):
    chosen, z = wells(80)
    top = z + np.random.default_rng(1).normal(0, 4, len(z))
    picks = {"Top": top, "Base": top - np.maximum(NODES[chosen, 0] / 50 - 3, 0)}
    table = pandas.DataFrame({"x": NODES[chosen, 0], "y": NODES[chosen, 1], **picks})
    where = {"bounds": GRID.bounds, "res": 25, "realizations": tmp_path / "{name}.nc"}
    geogrid.run("stack", table, z=list(picks), simulate=10, **where)
    tops, bases = (flat(xarray.load_dataarray(tmp_path / f"{name}.nc")) for name in picks)
    np.testing.assert_allclose(tops[:, chosen] - top, 0, atol=0.05)
    assert (tops >= bases).all() and tops.std(axis=0).mean() > 2
