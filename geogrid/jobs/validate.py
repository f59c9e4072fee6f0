"""Cross-validation scores and each point's residual."""

from typing import Any

import numpy as np

from geogrid.core.messages import counted, figure, point_name
from geogrid.core.notices import Notice
from geogrid.core.points import Points
from geogrid.core.results import Validation
from geogrid.jobs.steps.checking import check_fitting
from geogrid.jobs.steps.inputs import fit_settings, prepare_compiling, read_data
from geogrid.jobs.summary.messages import (
    dropped_rows,
    tell_guides,
    tell_outliers,
    tell_points,
    tell_validation,
)
from geogrid.jobs.work import Work
from geogrid.options.commands.validate import ValidateJob
from geogrid.options.declaring.memory import content
from geogrid.readers.checks import read_check
from geogrid.surface.diagnostics.validating import among, validate
from geogrid.writers.vectors.tables import check_table

_WORST_LISTED = 3


def check(job: ValidateJob) -> None:
    check_fitting(job)
    if job.target.output:
        check_table(job.target.output)


def run(job: ValidateJob, work: Work) -> None:
    prepare_compiling(job, work)
    result = scored(job, work)
    if job.target.output:
        order = np.argsort(result.points.rows, kind="stable")
        table = {name: values[order] for name, values in _columns(result).items()}
        places = {"x": table["x"], "y": table["y"], "crs": result.points.crs}
        work.write_table(table, job.target.output, "residual", **places)


def scored(job: ValidateJob, work: Work) -> Validation:
    data, against = read_data(job, work), content(job.scheme.against)
    check = None if against is None else read_check(against, job.reading, data.points)
    work.stage("Validating")
    result, surface = validate(
        data.points, fit_settings(job), job.scheme, check=check, run=job.run, **data.extras
    )
    tell_points(surface.points if surface else data.points, work, data.z_range)
    if check is not None:
        _tell_check(result.points, data.points, work)
    if surface is not None:
        tell_guides(surface, work)
        tell_outliers(surface, work)
    points, unit = result.points, data.points.source.z_unit
    tell_validation(result, unit, work)
    sizes, count = np.abs(result.residuals), min(_WORST_LISTED, len(points))
    worst = np.sort(np.argpartition(-sizes, count - 1)[:count])
    for index in worst[np.argsort(-sizes[worst], kind="stable")]:
        name = point_name(
            None if points.labels is None else points.labels[index], points.rows[index]
        )
        measured, predicted = (figure(z[index], unit, 6) for z in (points.z, result.predicted))
        if points.censored is not None and points.censored[index]:
            measured = f"<{measured}"
        work.say("Worst", f"{name}: measured {measured}, predicted {predicted}")
    return result


def _tell_check(check: Points, points: Points, work: Work) -> None:
    name = check.source.name
    columns = ", ".join(f"{role} = {name}" for role, name in check.source.columns.items())
    work.say("Check", f"{name}: {counted(len(check), 'point')}; {columns}")
    work.warn(*check.source.warnings)
    work.say("Check", *check.source.guesses)
    for reason, count in check.source.dropped.items():
        work.say("Check", dropped_rows(count, reason))
    if shared := among(check, points):
        text = (
            f"{name}: {shared:,} of its {counted(len(check), 'point')} are also in the data, so "
            "the score is too good. Take them out of one of the files."
        )
        work.warn(Notice("check-points-in-data", text))


def _columns(result: Validation) -> dict[str, Any]:
    points = result.points
    columns = {
        "row": points.rows,
        "label": points.labels,
        "group": points.groups,
        "x": points.x,
        "y": points.y,
        "observed": points.z,
        "non_detect": None if points.censored is None else points.censored.astype(int),
        "predicted": result.predicted,
        "residual": result.residuals,
    }
    return {name: values for name, values in columns.items() if values is not None}
