"""A ranked table of models, the algorithms beside them, and the flags of the winner."""

import math

from geogrid.core.geodesy.crs import length_unit
from geogrid.core.messages import counted, figure
from geogrid.core.results import Trial
from geogrid.core.serialization import (
    serialize_model,
    serialize_trial,
)
from geogrid.jobs.steps.checking import check_fitting
from geogrid.jobs.steps.inputs import fit_settings, prepare_compiling, read_data
from geogrid.jobs.summary.messages import describe_model, tell_points
from geogrid.jobs.work import Work
from geogrid.options.commands.tune import TuneJob
from geogrid.options.declaring.job import flags, quoted
from geogrid.options.jobs import FitJob
from geogrid.options.model import cannot_honour
from geogrid.rbf.tuning.scoring import MOST_WHOLE
from geogrid.surface.diagnostics.ranking import Ranking, rank
from geogrid.writers.vectors.tables import check_table

_HEADER = ("Rank", "Kernel", "Strategy", "Shape", "Exponent", "Smoothing", "Condition", "RMSE")
_CLOSE = 1.02
_FATES = {
    "flag": "kept in the scores, which --outliers downweight or --outliers drop would change",
    "downweight": "given less weight",
    "drop": "left out",
}


def check(job: TuneJob) -> None:
    target = job.target
    check_fitting(job)
    if target.output:
        check_table(target.output, has_places=False)
    if target.plot and job.model.algorithm != "rbf":
        raise cannot_honour("--plot", job.model.algorithm, "rbf")
    for path in filter(None, (target.plot, target.plot_variogram)):
        from geogrid.maps.page.saving import check_figure

        check_figure(path)


def run(job: TuneJob, work: Work) -> None:
    prepare_compiling(job, work)
    ranking, target = ranked(job, work), job.target
    units = length_unit(ranking.points.crs), ranking.points.source.z_unit
    if target.output:
        work.write_table(ranking.columns(), target.output)
    if target.plot:
        from geogrid.maps.charts.tuning import tuning_figure

        sheet = tuning_figure(ranking.sweep, ranking.trials[0].model, *units)
        work.write_figure(sheet, target.plot)
    if target.plot_variogram:
        from geogrid.maps.charts.variogram import variogram_figure
        from geogrid.surface.algorithms.variography import variography

        model = next(t.model for t in ranking.algorithms if t.model.variogram)
        sheet = variogram_figure(variography(ranking.points, fit_settings(job), model), *units)
        work.write_figure(sheet, target.plot_variogram)


def ranked(job: TuneJob, work: Work) -> Ranking:
    data = read_data(job, work)
    work.stage("Ranking the models")
    sweep = job.target.sweep if job.target.plot else None
    ranking = rank(
        data.points,
        fit_settings(job),
        job.run.threads,
        sweep,
        faults=data.faults,
        breaklines=data.breaklines,
    )
    points = ranking.points
    tell_points(points, work, data.z_range)
    units = length_unit(points.crs), points.source.z_unit
    _tell(ranking, len(points), *units, work)
    _tell_algorithms(ranking, *units, work)
    if data.faults is not None or data.breaklines is not None:
        work.say(
            "Note",
            "Steps and creases were fitted once, to all the points, so these errors run low. "
            "The other algorithms are scored without them.",
        )
    if ranking.outliers:
        found = counted(ranking.outliers, "point")
        work.say("Outliers", f"{found} {_FATES[job.cleaning.outliers]}. `grid` names them.")

    groups = (getattr(job, key) for key in FitJob.groups() if key != "run")
    words = flags(*(ranking.winner if group is job.model else group for group in groups))
    work.facts["flags"] = words
    work.say("Flags", quoted(words))
    return ranking


def _tell(ranking: Ranking, count: int, length: str, unit: str, work: Work) -> None:
    best = ranking.trials[0]
    work.facts["model"] = serialize_model(best.model)
    work.facts["validation"] = {"method": ranking.method, "rmse": best.rmse}
    work.facts["ranking"] = [serialize_trial(t) for t in ranking.trials]
    places = list(enumerate(ranking.trials, 1))
    if best.model.algorithm == "rbf":
        work.table = [_HEADER, *(_row(place, trial) for place, trial in places)]
    else:
        work.table = [("Rank", "Model", "RMSE")]
        work.table += [
            (str(place), describe_model(t.model, length), figure(t.rmse, digits=4))
            for place, t in places
        ]
    work.say("Best", describe_model(best.model, length))
    work.say("Score", f"RMSE {figure(best.rmse, unit, 4)} ({ranking.method})")
    if close := sum(trial.rmse <= _CLOSE * best.rmse for trial in ranking.trials[1:]):
        work.say(
            "Note",
            f"Within 2 % of the best, which chance alone can explain: {counted(close, 'other')}.",
        )
    if best.model.centers:
        work.say("Note", "Errors and condition numbers come from samples of the area.")
    elif count > MOST_WHOLE and best.model.algorithm == "rbf":
        work.say("Note", f"Condition numbers are those of the {MOST_WHOLE} middle points.")
    work.warn(*ranking.warnings)


def _tell_algorithms(ranking: Ranking, length: str, unit: str, work: Work) -> None:
    trials = ranking.algorithms
    work.facts["algorithms"] = [serialize_trial(t) for t in trials]
    scores = [figure(trial.rmse, unit, 4) for trial in trials]
    for trial, score in zip(trials, scores, strict=True):
        is_blend = trial.model.kernel == "auto"
        words = "rbf, the default" if is_blend else describe_model(trial.model, length)
        prefix = "rbf, " if trial.model.algorithm == "rbf" and not is_blend else ""
        work.say("Compared", f"RMSE {score.ljust(max(map(len, scores)))}  {prefix}{words}")


def _row(place: int, trial: Trial) -> tuple[str, ...]:
    model, usable = trial.model, not math.isnan(trial.rmse)
    shapes = model.shape_range or ((model.shape,) if model.shape else ())
    return (
        str(place) if usable else "-",
        model.kernel,
        model.shape_strategy if shapes else "-",
        " to ".join(map(figure, shapes)) or "-",
        "-" if model.exponent is None else figure(model.exponent),
        f"{model.smoothing:.2g}",
        f"{model.condition:.0e}",
        figure(trial.rmse, digits=4) if usable else "unusable: rounding noise",
    )
