"""The model in time, on arrays."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from geogrid.core.errors import InputError
from geogrid.core.points import Points
from geogrid.spacetime.blocks import Schedule, blocks
from geogrid.spacetime.covariance import Cells, Covariance
from geogrid.spacetime.filling import fill, truncated
from geogrid.spacetime.readings import Readings, period_starts


def schedule_of(is_read, seed=0):
    xy = np.random.default_rng(seed).uniform(-0.5, 0.5, (len(is_read), 2))
    return Schedule(xy, np.linspace(0, 1, is_read.shape[1]), *np.nonzero(is_read))


def filled(table, is_read, **flags):
    schedule = schedule_of(is_read)
    x, y = schedule.xy[schedule.station].T
    extras = {name: values[is_read] for name, values in flags.items()}
    result = fill(Points(x, y, table[is_read], **extras), schedule, False, 1)
    return result, result.scale.back(result.mean)


def heads(stations=14, dates=12, seed=1):
    """Levels that differ by tens, and a season that they all share."""
    rng = np.random.default_rng(seed)
    table = rng.normal(100, 20, (stations, 1)) + 2 * np.sin(np.arange(dates))
    return table + rng.normal(0, 0.05, table.shape), rng.random(table.shape) < 0.8


@given(st.integers(1, 60), st.integers(2, 130), st.floats(0.02, 1), st.integers(0, 9))
def test_blocks_hold_each_cell_once_with_its_own_reading(stations, dates, share, seed):
    is_read = np.random.default_rng(seed).random((stations, dates)) < share
    is_read[:, 0] = True
    schedule, times_held = schedule_of(is_read), np.zeros(is_read.shape, int)
    for block in blocks(schedule, 200, 2):
        times_held[np.ix_(block.stations, block.dates)] += 1
        own = np.isin(schedule.station, block.stations) & np.isin(schedule.date, block.dates)
        assert np.isin(np.flatnonzero(own), block.readings).all()
        assert len(block.readings) <= 200
    assert (times_held == 1).all()


@given(st.floats(-30, 30), st.floats(0.01, 20), st.floats(0.1, 9))
def test_truncated_moments_are_scipys(low, width, std):
    found = truncated(*np.array([[1.0], [std**2], [1 + low * std], [1 + (low + width) * std]]))
    mean, variance = stats.truncnorm.stats(low, low + width, 1, std)
    assert found[0] == pytest.approx(mean, abs=1e-6)
    assert found[1] == pytest.approx(variance, rel=1e-2)


def test_tuning_reaches_a_maximum_of_the_normal_likelihood():
    table, is_read = heads(8, 8)
    schedule, z = schedule_of(is_read), table[is_read] - 100
    guess, cells = Covariance.first_guess(schedule, 400, 2), Cells(*np.nonzero(is_read))
    tuned, _ = guess.tuned([np.arange(len(z))], z, np.zeros(len(z)), guess)

    def likelihood(covariance, factor=1.0):
        return stats.multivariate_normal(cov=factor * covariance.between(cells, cells)).logpdf(z)

    assert likelihood(tuned) > likelihood(guess) + 20
    assert likelihood(tuned) > max(likelihood(tuned, 0.5), likelihood(tuned, 2))


@pytest.mark.parametrize("shape", [(14, 12), pytest.param((40, 50), marks=pytest.mark.slow)])
@pytest.mark.slow
def test_a_skipped_well_follows_its_own_level_and_the_others_season(shape):
    table, is_read = heads(*shape)
    result, values = filled(table, is_read)
    np.testing.assert_allclose(values[is_read], table[is_read])
    errors = (values - table)[~is_read]
    assert np.sqrt(np.mean(errors**2)) < 0.1
    assert 0.85 < np.mean(np.abs(errors) < 1.96 * np.sqrt(result.variance[~is_read])) <= 1


@pytest.mark.slow
def test_a_step_in_one_well_is_kept_and_stays_there():
    table, is_read = heads()
    table[3, 6:] -= 15
    is_read[3] = np.arange(12) != 9
    errors = np.abs(filled(table, is_read)[1] - table)
    assert errors[3].max() < 2
    assert np.delete(errors, 3, axis=0).max() < 0.5


def test_a_raised_detection_limit_does_not_raise_a_clean_well():
    rng = np.random.default_rng(2)
    table = np.geomspace(0.05, 3000, 12)[:, None] * rng.lognormal(0, 0.3, (12, 10))
    limits = np.where(np.arange(10) == 5, 100.0, 1.0) * np.ones((12, 1))
    below = table < limits
    _, values = filled(np.maximum(table, limits), np.ones_like(below), censored=below)
    assert ((values[below] >= 0) & (values[below] < limits[below])).all()
    assert values[:2, 5].max() < 1
    np.testing.assert_allclose(values[5:8, 5], table[5:8, 5], rtol=0.9)


@pytest.mark.slow
def test_a_reading_with_a_large_error_yields_to_the_rest():
    table, is_read = heads()
    is_read[2, 4], sigma, wrong = True, np.full(table.shape, 0.01), table.copy()
    wrong[2, 4], sigma[2, 4] = table[2, 4] + 5, 10
    assert filled(wrong, is_read, sigma=sigma)[1][2, 4] == pytest.approx(table[2, 4], abs=0.3)


@pytest.mark.parametrize("level", [0.0, 7.5])
@pytest.mark.slow
def test_wells_that_never_change(level):
    is_read = heads()[1]
    np.testing.assert_allclose(filled(np.full(is_read.shape, level), is_read)[1], level, atol=1e-6)


@given(st.dates(), st.sampled_from(["week", "month", "quarter", "year"]))
def test_periods_start_where_the_calendar_does(day, every):
    expected = {
        "week": day.fromordinal(day.toordinal() - day.weekday()),
        "month": day.replace(day=1),
        "quarter": day.replace(month=(day.month - 1) // 3 * 3 + 1, day=1),
        "year": day.replace(month=1, day=1),
    }
    assert period_starts(np.array([day], "M8[s]"), every).item() == expected[every]


def test_readings_are_gathered_by_period_and_empty_periods_are_kept():
    times = np.array(["2021-01-05T09", "2021-01-05T15", "2021-02-20", "2021-08-01"], "M8[s]")
    points = Points([0, 5, 0, 5], [0, 1, 0, 1], [1, 2, 3, 4])
    daily, quarterly = (Readings.of(points, times, every, "mean") for every in (None, "quarter"))
    assert daily.times.astype(str).tolist() == ["2021-01-05", "2021-02-20", "2021-08-01"]
    assert quarterly.times.astype(str).tolist() == ["2021-01-01", "2021-04-01", "2021-07-01"]
    assert (quarterly.points.z.tolist(), quarterly.points.source.merged) == ([2, 2, 4], 1)
    assert quarterly.index_of("2021-06-30", "--since") == 1
    with pytest.raises(InputError, match="two or more"):
        Readings.of(points, times, "year", "mean")
    with pytest.raises(InputError, match="rows 1 and 3"):
        Readings.of(points, times, "quarter", "error")
