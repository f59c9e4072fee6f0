import pickle

import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import truncnorm

import geogrid
from geogrid import Grid
from geogrid.surface.stacks.sharing import share

pytestmark = pytest.mark.filterwarnings("ignore:.*(does not support|overshoot|beyond the data)")

FIXED = {"kernel": "thin_plate", "exact": True}
X, Y = np.random.default_rng(0).uniform(0, 1000, (2, 120))
GRID = Grid(-100, 1100, 20, 20, 60, 60)
NODES = np.meshgrid(np.linspace(50, 950, 31), np.linspace(50, 950, 31))


def folds(x, y):
    return 30 * np.sin(x / 70) * np.cos(y / 90)


def wells(**columns):
    """A short column is blank in the last wells."""
    return pd.DataFrame({name: pd.Series(z) for name, z in ({"x": X, "y": Y} | columns).items()})


def stack(table, **options):
    names = [name for name in table.columns[2:] if name != "TD"]
    return geogrid.stack(table, z=names, **options)


def gridded(surfaces):
    return np.array([next(s.tiles(GRID)).values for s in surfaces.values()])


@given(st.integers(0, 1000))
def test_picks_are_shared_as_by_the_formula_for_a_conditional_normal(seed):
    rng = np.random.default_rng(seed)
    sums, means, variances = np.tri(4), rng.normal(size=4), rng.uniform(0.1, 9, 4)
    picks = np.where(np.arange(4) % 2 == seed % 2, rng.normal(size=4), np.nan)
    known = sums[np.isfinite(picks)]
    gain = variances[:, None] * known.T @ np.linalg.inv(known * variances @ known.T)
    found = share(sums, means[None], variances[None], picks[None], picks[None])
    assert found.fields[0] == pytest.approx(
        means + gain @ (picks[np.isfinite(picks)] - known @ means)
    )
    covariance = (np.eye(4) - gain @ known) * variances
    assert found.horizon_variances[0] == pytest.approx(
        np.diag(sums @ covariance @ sums.T), abs=1e-9
    )


@pytest.mark.parametrize(("low", "high"), [(4, np.inf), (-np.inf, -9), (-20, np.inf)])
def test_a_bound_gives_the_moments_of_a_truncated_normal(low, high):
    found = share(np.eye(1), *(np.full((1, 1), float(value)) for value in (1, 4, low, high)))
    mean, variance = truncnorm.stats((low - 1) / 2, (high - 1) / 2, 1, 2)
    assert (found.fields.item(), found.field_variances.item()) == pytest.approx((mean, variance))


@pytest.mark.parametrize("count", [4, 20])
def test_wells_that_stop_short_show_the_shape_of_the_deep_horizon(count):
    top, base = folds(X, Y), folds(X, Y) - 50 - X / 50
    deep = stack(wells(top=top, base=base[:count]), **FIXED)["base"]
    assert deep.predict(X, Y) == pytest.approx(base, abs=0.5)
    assert deep.validation is None or deep.validation.rmse < 0.1 * deep.rmse_unguided


def test_a_crest_that_only_its_base_shows_lifts_the_top():
    noise = np.random.default_rng(1).normal(0, 0.3, (2, 120))
    top, base = -1000 - X / 50 + noise[0], -1020 - X / 50 + noise[1]
    top[0], base[0] = np.nan, base[0] + 45
    upper, lower = stack(wells(top=top, base=base[:40])).values()
    assert upper.predict(X[0], Y[0]) == pytest.approx(base[0] + 20, abs=1.5)
    assert upper.predict(*NODES) - lower.predict(*NODES) == pytest.approx(20, abs=3)


def test_horizons_picked_in_different_wells_inform_each_other():
    top = 30 * np.sin(X / 150) * np.cos(Y / 170)
    table = wells(top=top[:100], base=np.where(np.arange(120) < 100, np.nan, top - 40))
    alone = geogrid.fit(table, z="base", **FIXED)
    errors = [s.predict(X, Y) - top + 40 for s in (stack(table, **FIXED)["base"], alone)]
    assert np.abs(errors[0]).mean() < 0.2 * np.abs(errors[1]).mean()


@pytest.mark.slow
def test_the_error_of_a_pick_is_not_passed_down_its_well():
    errors = np.random.default_rng(3).normal(0, 1, (2, 120))
    top, base = -X / 5 + errors[0], -X / 5 - 50
    deep = stack(wells(top=top, base=(base + errors[1])[:80]))["base"]
    assert np.std(deep.predict(X, Y)[80:] - base[80:]) < 0.5


def test_unrelated_neighbour_changes_nothing():
    base = -500 + np.hypot(X, Y)[:50] / 10
    deep = stack(wells(top=folds(X, Y), base=base), **FIXED)["base"]
    alone = geogrid.fit(X[:50], Y[:50], base, **FIXED)
    assert deep.predict(X, Y) == pytest.approx(alone.predict(X, Y), abs=0.05)


@pytest.mark.slow
@settings(max_examples=6)
@given(st.integers(0, 1000), st.sampled_from([1, -1]))
def test_horizons_never_cross_and_keep_to_their_wells(seed, down):
    rng = np.random.default_rng(seed)
    thickness = np.maximum(rng.normal(5, 6, (3, 50)), 0)
    tops = down * (500 + folds(X, Y)[:50] + np.cumsum([np.zeros(50), *thickness], axis=0))
    tops[rng.random(tops.shape) < rng.uniform(0, 0.6, (4, 1))] = np.nan
    surfaces = stack(wells(**dict(zip("abcd", tops, strict=True))), kernel="thin_plate")
    assert (down * np.diff(gridded(surfaces), axis=0) >= 0).all()
    for surface, z in zip(surfaces.values(), tops, strict=True):
        picked = np.flatnonzero(np.isfinite(z))
        assert surface.predict(X[picked], Y[picked]) == pytest.approx(z[picked], abs=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("word", ["absent", "NP"])
def test_a_bed_is_zero_thick_in_and_between_the_holes_that_lack_it(word):
    clay = np.maximum(np.abs(X - 500) / 40 - 4, 0)
    ground, rock = 100 + X / 200, 88 + np.sin(Y / 200)
    cells = [f"{z:.3f}" if thick else word for z, thick in zip(rock + clay, clay, strict=True)]
    surfaces = stack(wells(ground=ground, clay=cells, rock=rock), absent="np")
    x, y = np.append(X[clay == 0], np.full(9, 500)), np.append(Y[clay == 0], range(100, 1000, 100))
    assert surfaces["clay"].predict(x, y) - surfaces["rock"].predict(x, y) == pytest.approx(
        0, abs=0.1
    )


def test_a_lens_is_absent_in_holes_that_have_no_pick_at_all():
    thickness = np.maximum(X - 400, 0) / 50
    top = [f"{-50 - y / 100}" if t else "absent" for y, t in zip(Y, thickness, strict=True)]
    base = np.where(thickness > 0, -50 - Y / 100 - thickness, np.nan)
    upper, lower = stack(wells(top=top, base=base), **FIXED).values()
    assert upper.predict(X, Y) - lower.predict(X, Y) == pytest.approx(thickness, abs=1e-6)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*(bounds|non-detects)")
@pytest.mark.parametrize("as_cells", [False, True])
def test_no_horizon_lies_above_the_end_of_a_well_that_missed_it(as_cells):
    rock = 90 - 15 * np.exp(-(((X - 500) / 120) ** 2))
    ends = np.where(np.arange(120) % 8, 83.0, 60.0)
    short = rock < ends
    cells = np.where(short, "<83" if as_cells else "", rock.round(2).astype(str))
    options = {} if as_cells else {"total_depth": "TD"}
    found = stack(wells(ground=100 + Y / 500, rock=cells, TD=ends), **options)["rock"]
    assert (found.predict(X, Y)[short] <= 83).all()
    assert found.predict(X, Y)[short & (np.abs(X - 500) < 40)].mean() < 81


def test_total_depths_in_other_terms_than_the_picks_are_refused():
    with pytest.raises(geogrid.GeogridError, match="most wells end above their last pick"):
        stack(wells(top=-X - 100, base=-X - 120, TD=X + 300), total_depth="TD")


@pytest.mark.slow
def test_erosion_cuts_the_beds_below_and_does_not_bend_them():
    def truth(x, y):
        level, lime = 400 + 4 * np.sin(y / 150), 340 + x / 7
        return np.maximum([level, lime, lime + 40], level)

    level, *tops = truth(X, Y)
    cells = np.where(tops > level, np.round(tops, 3).astype(str), "eroded")
    surfaces = stack(wells(cut=level, lime=cells[0], sand=cells[1]), erosion="cut")
    found = np.array([surface.predict(*NODES) for surface in surfaces.values()])
    assert found == pytest.approx(truth(*NODES), abs=1)


def test_well_with_picks_out_of_order_is_named_and_has_no_thickness():
    top, base = folds(X, Y), folds(X, Y)[:60] - 10
    base[7] += 14
    with pytest.warns(UserWarning, match="row 8 has base 4 above top"):
        surfaces = stack(wells(top=top, base=base), **FIXED)
    assert [s.predict(X[7], Y[7]) for s in surfaces.values()] == pytest.approx([top[7]] * 2)


@pytest.mark.slow
def test_horizons_share_the_throw_of_a_fault_that_only_one_was_picked_across():
    top = X / 20 + 40 * (X > 500)
    fault = [shapely.LineString([(500, -600), (500, 1600)])]
    table = wells(top=top, base=np.where(X < 500, top - 25, np.nan))
    for surface in stack(table, faults=fault, **FIXED).values():
        assert np.diff(surface.predict([499, 501], 500)) == pytest.approx(40, abs=2)


@pytest.mark.slow
def test_the_error_in_a_well_is_that_of_the_thickness_that_is_left_to_drill():
    top, noise = folds(X, Y), np.random.default_rng(2).normal(0, 1, 120)
    deep = stack(wells(top=top, base=(top - 50 + noise)[:80]))["base"]
    assert deep.std(X[80:], Y[80:]).mean() == pytest.approx(1, rel=0.35)
    assert deep.std(-100, 500) > 3
    one_above = deep.predict(300, 300) + deep.std(300, 300)
    assert deep.exceedance(300, 300, one_above) == pytest.approx(0.1587, abs=1e-3)


def test_tiles_are_the_same_from_the_cache_and_on_a_cluster():
    surfaces = stack(wells(top=folds(X, Y), base=folds(X, Y)[:30] - X[:30] / 90), **FIXED)
    (window,), expected = GRID.windows(), surfaces["base"].predict(*np.meshgrid(GRID.x, GRID.y))
    assert gridded(surfaces)[1] == pytest.approx(expected)
    sent = pickle.dumps(surfaces["base"]._sampler.for_tile(GRID, window))
    assert pickle.loads(sent).tile(GRID, window) == pytest.approx(expected)


def test_order_is_found_from_shared_wells_and_else_from_near_ones():
    dip, blank = -1000 - X, np.full(60, np.nan)
    table = wells(c=np.append(blank, dip[60:] - 400), a=dip[:60], b=(dip - 5)[:20])
    long = table.melt(["x", "y"], var_name="top").dropna()
    assert list(geogrid.stack(long, by="top", **FIXED)) == ["a", "b", "c"]
    assert list(geogrid.stack(long, by="top", depth=True, **FIXED)) == ["c", "b", "a"]


def test_horizons_given_out_of_order_are_refused_with_the_right_one():
    with pytest.raises(geogrid.GeogridError, match="top down: a, b, c"):
        stack(wells(a=-X, c=-X - 20, b=-X - 10))
