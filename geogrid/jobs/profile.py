"""A curve through one-dimensional data, as a table and a figure."""

import math

import numpy as np

from geogrid.core.arrays import Floats
from geogrid.core.duplicates import merge_duplicates
from geogrid.core.errors import OptionError
from geogrid.core.limits import MAX_PROFILE_ROWS
from geogrid.core.messages import counted, figure
from geogrid.core.notices import Notice
from geogrid.core.points import Points
from geogrid.core.serialization import (
    serialize_model,
)
from geogrid.jobs.summary.messages import describe_model, tell_points, tell_validation
from geogrid.jobs.work import Work
from geogrid.options.commands.profile import ProfileJob
from geogrid.options.declaring.memory import content
from geogrid.readers.profiles import read_profile
from geogrid.surface.profiles.profile import Profile
from geogrid.surface.profiles.solving import profile_through
from geogrid.surface.settings import FitSettings
from geogrid.writers.vectors.tables import check_table

_DRAWN = 4000


def check(job: ProfileJob) -> None:
    target = job.target
    if not (target.output or target.plot):
        raise OptionError("There is nothing to write. Give -o curve.csv or --plot curve.png.")
    FitSettings(model=job.model)
    if target.output:
        check_table(target.output, has_places=False)
    if target.plot:
        from geogrid.maps.page.saving import check_figure

        check_figure(target.plot)


def run(job: ProfileJob, work: Work) -> None:
    target = job.target
    work.stage("Reading")
    x, z, source = read_profile(content(job.inputs[0]), job.reading)
    points = Points(x, np.zeros(len(x)), z, source=source)
    points = merge_duplicates(points, job.cleaning.duplicates)
    work.stage(f"Fitting {counted(len(points), 'point')}")
    profile = profile_through(points, job.model)
    _tell_points(points, (z.min(), z.max()), work)
    _tell_fit(profile, target.derivatives, work)

    work.stage("Writing")
    if target.output:
        given = target.stations
        at = _given(given, points, work) if given else _stations(points, target.step)
        names = _column_names(points, target.derivatives)
        curves = _curves(profile, at, target.derivatives)
        work.write_table(dict(zip(names, [at, *curves], strict=True)), target.output)
    if target.plot:
        from geogrid.maps.charts.profile import profile_figure

        drawn = np.linspace(points.x[0], points.x[-1], _DRAWN)
        curves = _curves(profile, drawn, target.derivatives)
        sheet = profile_figure(points, drawn, curves, "; ".join(_about(profile)))
        work.write_figure(sheet, target.plot)


def _tell_points(points: Points, z_range: tuple[float, float], work: Work) -> None:
    """As for a map, less what only a map has."""
    tell_points(points, work, z_range)
    del work.facts["points"]["y_range"], work.facts["points"]["crs"]
    work.lines = [(head, text.removesuffix(", no CRS")) for head, text in work.lines]


def _about(profile: Profile) -> list[str]:
    texts = [describe_model(model, "") for model in profile.models]
    if profile.piece_size:
        pieces = f"{texts[0]} of {profile.piece_size} points, continuity {profile.continuous}"
        if profile.smoother is None:
            return [pieces]
        smoother = describe_model(profile.smoother, "")
        return [pieces.replace(", exact", ""), f"through values smoothed by {smoother}"]
    if len(texts) == 1:
        return texts
    return [f"{model.weight:.0%} {text}" for model, text in zip(profile.models, texts, strict=True)]


def _tell_fit(profile: Profile, derivatives: int, work: Work) -> None:
    work.facts["model"] = serialize_model(profile.model) | {
        "max_misfit": profile.max_misfit,
        "piece_size": profile.piece_size,
        "continuity": profile.continuous,
        "smoother": profile.smoother and serialize_model(profile.smoother),
    }
    work.facts["models"] = [serialize_model(model) for model in profile.models]
    work.say("Model", *_about(profile))
    if profile.validation:
        tell_validation(profile.validation, profile.points.source.z_unit, work)
    work.say("Note", *profile.notes)
    work.warn(*profile.warnings)
    if derivatives > profile.continuous:
        remedy = f"--continuity {derivatives}" if profile.piece_size else "--kernel multiquadric"
        text = (
            f"Derivative {int(profile.continuous) + 1} of this curve jumps at some of the points. "
            f"For a smooth one, give {remedy}."
        )
        work.warn(Notice("derivative-jumps", text))


def _curves(profile: Profile, x: Floats, derivatives: int) -> list[Floats]:
    return [profile.predict(x), *(profile.derivative(x, k + 1) for k in range(derivatives))]


def _column_names(points: Points, derivatives: int) -> list[str]:
    x, z = (points.source.columns[role] for role in "xz")
    if x == z or x.startswith("column "):
        x, z = "x", "z"
    return [x, z, *(f"{z}_d{k + 1}" for k in range(derivatives))]


def _stations(points: Points, step: float | None) -> Floats:
    """The multiples of the step that the data spans."""
    first, last = float(points.x[0]), float(points.x[-1])
    if step is None:
        rough = (last - first) / max(200, min(2 * len(points), 20_000), len(points) - 1)
        decade = 10.0 ** math.floor(math.log10(rough) + 1e-9)
        step = max(k * decade for k in (1, 2, 5) if k * decade <= rough * (1 + 1e-8))
    elif (last - first) / step > MAX_PROFILE_ROWS:
        raise OptionError(
            f"--step {step:g} gives {(last - first) / step:,.0f} rows from {first:g} to {last:g}, "
            f"and the limit is {MAX_PROFILE_ROWS:,}. Give a longer step."
        )
    multiples = np.arange(math.ceil(first / step - 1e-6), math.floor(last / step + 1e-6) + 1)
    if not len(multiples):
        raise OptionError(
            f"--step {step:g} has no multiple between {first:g} and {last:g}. Give a shorter step."
        )
    # So that 3 × 0.1 is written as 0.3.
    return np.round(multiples * step, 9 - math.floor(math.log10(step)))


def _given(stations: tuple[float, ...], points: Points, work: Work) -> Floats:
    at = np.array(stations)
    if beyond := int(((at < points.x[0]) | (at > points.x[-1])).sum()):
        text = (
            f"The curve is extrapolated at {counted(beyond, 'station')} outside the data's "
            f"{figure(points.x[0], digits=6)} to {figure(points.x[-1], digits=6)}."
        )
        work.warn(Notice("stations-outside", text))
    return at
