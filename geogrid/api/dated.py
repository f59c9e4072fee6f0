"""A series of surfaces from stations that are read again and again."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from geogrid.api.calling import Call
from geogrid.options.commands.series import DateOptions, SeriesJob
from geogrid.options.jobs import FitJob
from geogrid.options.wording import in_python_terms

if TYPE_CHECKING:
    from geogrid.spacetime.series import Series


@in_python_terms()
def series(readings: Any, **options: Any) -> Series:
    """Fit one model of space and time to dated readings.

    Parameters
    ----------
    readings : path, DataFrame or a list of those
        A row for each reading, or a column for each date.
    **options
        `time` names the column of dates, `every` gathers them by "day", "week", "month",
        "quarter" or "year", and `date_order` is "dmy", "mdy" or "ymd". The rest are those of `fit`.

    Returns
    -------
    Series
        It has `times`, `at(date)` for a `Surface`, `to_xarray(...)` and `scores`.

    Examples
    --------
    >>> later = wells.assign(Top=wells.Top - 2, date="2022-01-01")
    >>> tops = geogrid.series(pd.concat([wells.assign(date="2021-01-01"), later[1:]]), z="Top")
    >>> skipped = wells.iloc[0]
    >>> round(float(tops.at("2022-01-01").predict(skipped.x, skipped.y) - skipped.Top))
    -2
    """
    from geogrid.jobs.series import running

    own = {*FitJob.declared(), *(option.name for option in DateOptions.declared())}
    job = SeriesJob.from_keywords(readings, options, but=SeriesJob.declared().keys() - own)
    running.check_model(job)
    with Call(job) as work:
        fitted = running.fit(job, *running.read(job, work), work)
        work.warn(*fitted.points.source.warnings, *fitted.typical.warnings)
    return fitted
