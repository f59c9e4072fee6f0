"""Read the dated points, fit the series, tell how it scores, and write what the job asks for."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from geogrid.core.errors import OptionError
from geogrid.core.grids.leading import iso_dates
from geogrid.core.messages import counted, figure
from geogrid.core.notices import Notice
from geogrid.core.paths import is_saved_model
from geogrid.core.results import residuals_of
from geogrid.jobs.batch.names import file_name
from geogrid.jobs.series.writing import SeriesProducts
from geogrid.jobs.steps.checking import check_fitting, check_settings, idle_options
from geogrid.jobs.steps.drawing import read_overlays
from geogrid.jobs.steps.heights import in_grid_heights
from geogrid.jobs.steps.inputs import FitData, fit_settings, read_extras
from geogrid.jobs.steps.outputs import check_outputs
from geogrid.jobs.steps.products import check_products
from geogrid.jobs.summary.messages import tell_fit, tell_points, tell_validation
from geogrid.jobs.summary.outcome import Outcome
from geogrid.jobs.work import Work
from geogrid.maps.page.saving import check_figure
from geogrid.options.commands.series import SeriesJob
from geogrid.options.declaring.memory import content
from geogrid.options.model import WITH_ERRORS, cannot_honour
from geogrid.readers.dated import read_dated
from geogrid.spacetime.readings import Readings
from geogrid.surface.gridding.lattice import choose_grid
from geogrid.surface.masks import make_mask
from geogrid.writers.rasters.formats import formats_for
from geogrid.writers.rasters.slices import holds_slices
from geogrid.writers.vectors.tables import check_table

if TYPE_CHECKING:
    from geogrid.spacetime.series import Series


def check(job: SeriesJob) -> None:
    products, history = job.products, job.history
    if not job.writes:
        raise OptionError("There is nothing to write. Name a file, for example -o series.nc.")
    check_model(job)
    check_settings(job)
    rasters = [path for path in (*job.rasters.output, *products.rasters) if not holds_slices(path)]
    for path in filter(None, (*rasters, products.contours, *products.map)):
        if "{time}" not in str(path):
            raise OptionError(
                f'{path} holds one date. Put {{time}} in its name, as in "{path.stem}_{{time}}'
                f'{path.suffix}"{", or end it with .nc" if path in rasters else ""}.'
            )
    whole = [history.change, history.rate, history.rate_error]
    for path in filter(None, whole):
        formats_for([path], job.storage_of(path).format)
    for path in filter(None, (*whole, history.animation, history.table, history.charts)):
        if "{time}" in str(path):
            raise OptionError(f"{path} is made from all dates. Take {{time}} out of its name.")
    for path in replace(job, wells=()).writes:
        if ("{name}" in str(path)) != (path == history.charts):
            raise OptionError(
                f"{path}: {{name}} belongs in the name of --charts, and there alone, "
                'as in "wells/{name}.png".'
            )
    if history.animation:
        from geogrid.maps.animation import check_animation

        check_animation(history.animation)
    if history.charts:
        check_figure(history.charts)
    if history.table:
        check_table(history.table)
        if products.exceed is None:
            raise OptionError("--table needs the plume's limit, for example --exceed 1000.")


def check_model(job: SeriesJob) -> None:
    check_fitting(job)
    if job.model.algorithm not in WITH_ERRORS:
        raise cannot_honour("A series", job.model.algorithm)
    if job.values.transform == "direction":
        raise OptionError("A series cannot follow directions. Grid each date with `geogrid grid`.")


def plan(job: SeriesJob) -> SeriesJob:
    return _named(job, read(job, Work(job))[1])


def run(job: SeriesJob, work: Work) -> None:
    """Whatever can be refused is refused before the fit."""
    data, readings = read(job, work)
    job = _named(job, readings)
    check_outputs(job.writes, job.reads, job.writing.overwrite)
    grid = choose_grid(
        readings.stations, job.gridding, work, data.outline, content(job.gridding.like)
    )
    data = in_grid_heights(replace(data, points=readings.points), job, grid, work)
    readings = replace(readings, points=data.points)
    check_products(job, data.points, grid, work)
    span = _span(job, readings)
    overlays = read_overlays(job.mapping, grid, work)
    mask = make_mask(readings.stations, job.masks, data.outline)

    series = fit(job, data, readings, work)
    _tell(series, data, work)
    SeriesProducts(job, series, grid, mask, overlays, work).write(span)
    # An animation heeds the options of maps.
    work.warn(*idle_options(job.having(map=job.history.animation or job.products.map)))


def read(job: SeriesJob, work: Work) -> tuple[FitData, Readings]:
    work.stage("Reading")
    dating = job.dating
    if any(map(is_saved_model, content(job.inputs))):
        raise OptionError(
            "A saved model has no dates. Give the readings, and name it with --model."
        )
    points, times = read_dated(content(job.inputs), job.reading, dating.time, dating.date_order)
    readings = Readings.of(points, times, dating.every, job.cleaning.duplicates)
    data = read_extras(job, readings.stations, work)
    return replace(data, z_range=(float(points.z.min()), float(points.z.max()))), readings


def fit(job: SeriesJob, data: FitData, readings: Readings, work: Work) -> Series:
    work.stage(f"Fitting {counted(len(readings.points), 'reading')}")
    from geogrid.spacetime.series import Series

    return Series(readings, fit_settings(job), job.run, **data.extras)


def _named(job: SeriesJob, readings: Readings) -> SeriesJob:
    """The job with the dates and the wells as its files' names will have them."""
    names = [file_name(name) for name in readings.names]
    counts = Counter(name.casefold() for name in names)
    wells = (n if counts[n.casefold()] == 1 else f"{n}_{i}" for i, n in enumerate(names, 1))
    dates = (date.replace(":", "") for date in iso_dates(readings.times))
    return replace(job, dates=tuple(dates), wells=tuple(wells))


def _span(job: SeriesJob, readings: Readings) -> range:
    """The dates from --since to --until."""
    history, last = job.history, len(readings.times) - 1
    start = readings.index_of(history.since, "--since") if history.since else 0
    end = readings.index_of(history.until, "--until") if history.until else last
    if start >= end:
        raise OptionError("--since must name an earlier date or period than --until. Swap them.")
    if history.rate_error and end - start < 2:
        raise OptionError("--rate-error needs three dates or more. Use --change for two.")
    return range(start, end + 1)


def _tell(series: Series, data: FitData, work: Work) -> None:
    points, dates = series.points, iso_dates(series.times)
    unit, stations = points.source.z_unit, len(series.readings.stations)
    tell_points(points, work, data.z_range)
    periods = counted(len(dates), series.every or "date")
    unread = 1 - len(points) / (stations * len(dates))
    work.say(
        "Series",
        f"{counted(stations, 'station')}, {periods} from {dates[0]} to {dates[-1]}; "
        f"{unread:.0%} of their values were filled in",
    )
    # Of the typical date's fit, only what holds for every date.
    typical = Outcome()
    tell_fit(series.typical, typical)
    for heading, text in typical.lines:
        if heading in ("Model", "Guide", "Faults"):
            work.say(heading, text.partition("\t")[0])
    work.facts |= {k: v for k, v in typical.facts.items() if k not in ("validation", "outliers")}
    is_flat = not (np.ptp(points.z) or points.sides.any())
    work.warn(*(w for w in typical.warnings if is_flat or getattr(w, "code", "") != "flat-values"))
    if points.sides.all():
        text = "every reading is only a bound, so the surfaces show little but the limits."
        work.warn(Notice("only-bounds", f"{points.source.name}: {text}"))

    work.stage("Scoring each date alone")
    tell_validation(series.validation, unit, work)
    work.facts["times"] = [
        {"time": s.time, "points": s.points, "rmse": s.rmse, "rmse_alone": s.rmse_alone}
        for s in series.scores
    ]
    work.facts["validation"]["rmse_alone"] = None
    if (both := np.isfinite(series.alone)).any():
        errors = series.validation.residuals, residuals_of(points, series.alone)
        own, alone = (float(np.sqrt(np.mean(error[both] ** 2))) for error in errors)
        work.facts["validation"]["rmse_alone"] = alone
        some = "" if both.all() else f", on the {both.sum():,} readings of dates with enough wells"
        work.say(
            "Alone",
            f"RMSE {figure(alone, unit)} from each date alone, against {figure(own, unit)}{some}",
        )
    between, _ = series.gap_errors(range(len(series)))
    work.facts["validation"]["rmse_between"] = between
    work.say("Between", f"RMSE {figure(between, unit)} at a station that is left out on all dates")
