"""The parts of a run's summary, each as lines for people and as keys of --json."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from geogrid.core.geodesy.crs import crs_name, is_geographic, length_unit
from geogrid.core.grids.grid import Grid
from geogrid.core.messages import counted, figure, point_name
from geogrid.core.points import Points
from geogrid.core.results import ExpectedError, GuideWeight, ModelSummary, Outlier, Validation
from geogrid.core.serialization import (
    serialize_expected_error,
    serialize_guide_weight,
    serialize_line_shift,
    serialize_model,
    serialize_outlier,
    serialize_validation,
)
from geogrid.jobs.summary.algorithms import describe_algorithm
from geogrid.jobs.summary.outcome import Outcome

if TYPE_CHECKING:
    from geogrid.core.grids.raster import Raster
    from geogrid.surface.surface import Surface

# The rest are in --json.
_MOST_LISTED = 8


def tell_points(
    points: Points,
    outcome: Outcome,
    z_range: tuple[float, float] | None = None,
    used: int | None = None,
) -> None:
    """`z_range` is that of the values as read, where merging or dropping may have narrowed it.

    `used` is how many there are, where `points` is only a sample.
    """
    source, used = points.source, used or len(points)
    dropped = sum(source.dropped.values())
    read = used + dropped + source.merged
    west, south, east, north = points.bounds
    outcome.facts["points"] = {
        "read": read,
        "used": used,
        "dropped": dropped,
        "merged": source.merged,
        "x_range": (west, east),
        "y_range": (south, north),
        "z_range": z_range or (points.z.min(), points.z.max()),
        "crs": crs_name(points.crs),
        "format": source.format,
        "columns": source.columns,
        "reasons": source.dropped,
        "guesses": source.guesses,
    }
    reasons = [dropped_rows(count, reason) for reason, count in source.dropped.items()]
    if source.merged:
        reasons.append(f"{source.merged:,} merged with another at the same place")
    rows = counted(read, "row")
    columns = [f"{role} = {name}" for role, name in source.columns.items()]
    rows = f"{used:,} of {rows} ({'; '.join(reasons)})" if reasons else rows
    outcome.say("Read", f"{rows}\t{', '.join([*columns, crs_name(points.crs) or 'no CRS'])}")
    outcome.say("Guessed", *source.guesses)
    outcome.warn(*source.warnings)


def dropped_rows(count: int, reason: str) -> str:
    """'115 have no SHNNu', '1 has no SHNNu'."""
    verb, _, rest = reason.partition(" ")
    if count == 1:
        rest = {"blunders": "a blunder"}.get(rest, rest)
        verb = {"have": "has", "are": "is", "do": "does", "were": "was"}.get(verb, verb + "s")
    return f"{count:,} {verb} {rest}"


def tell_fit(surface: Surface, outcome: Outcome) -> None:
    unit = surface.points.source.z_unit
    outcome.facts["model"] = serialize_model(surface.model)
    if not outcome.is_brief:
        outcome.facts["model"]["max_misfit"] = surface.max_misfit
    outcome.facts["models"] = [serialize_model(model) for model in surface.models]
    model, others = (
        describe_model(surface.model, length_unit(surface.crs), False),
        surface.models[1:],
    )
    model += f", blended with {len(others)} more" if others else ""
    if validation := surface.validation:
        outcome.facts["validation"] = serialize_validation(validation)
        error = figure(validation.rmse, _unit_of(validation, unit))
        model += f"\tcross-validated RMSE {error}"
        if validation.rmse_unguided is not None:
            model += f" ({figure(validation.rmse_unguided)} with no guide)"
    outcome.say("Model", model)
    tell_guides(surface, outcome)
    tell_lines(surface, outcome)

    # A branched or repaired fault is fitted as several traces with one name.
    throws: dict[str, float] = {}
    for fault in surface.faults:
        throws[fault.name] = max(fault.throw, throws.get(fault.name, 0.0))
    outcome.facts["faults"] = [{"name": name, "throw": throw} for name, throw in throws.items()]
    outcome.say("Faults", *(f"{name}: {_throw(throw, unit)}" for name, throw in throws.items()))
    tell_outliers(surface, outcome)
    outcome.say("Note", *surface.notes)
    outcome.warn(*surface.warnings)


def tell_guides(surface: Surface, outcome: Outcome) -> None:
    if not surface.guides:
        return
    outcome.facts["guides"] = [serialize_guide_weight(guide) for guide in surface.guides]
    name = surface.points.source.columns.get("z", "z")
    name = f"ln {name}" if surface.settings.values.transform == "log" else name
    outcome.say("Guide", *(f"{guide.name}: {_relation(guide, name)}" for guide in surface.guides))


def _relation(guide: GuideWeight, name: str) -> str:
    if not (guide.low or guide.high or guide.weight):
        return "of no use at these points, so it was given no weight"
    low, high = figure(guide.low), figure(guide.high)
    spread = "" if low == high else f" ({low} to {high} from place to place)"
    return f"{name} changes by {figure(guide.weight)} for each unit of it{spread}"


def tell_lines(surface: Surface, outcome: Outcome) -> None:
    if not surface.lines:
        return
    outcome.facts["lines"] = [serialize_line_shift(line) for line in surface.lines]
    worst = max(surface.lines, key=lambda line: abs(line.shift))
    if surface.settings.values.transform == "log":
        most = f"a factor of {figure(math.exp(abs(worst.shift)))}"
    else:
        most = figure(abs(worst.shift), surface.points.source.z_unit)
    text = f"{len(surface.lines):,} levelled, by up to {most} (line {worst.name})"
    outcome.say("Lines", text)


def tell_expected_error(expected: ExpectedError, points: Points, outcome: Outcome) -> None:
    outcome.facts["grid"] |= serialize_expected_error(expected)
    if expected.expected_rmse is not None:
        error = figure(expected.expected_rmse, points.source.z_unit, 2)
        text = f"an RMSE of about {error} over the grid"
        supported = figure(expected.supported_rmse or 0, points.source.z_unit, 2)
        if expected.supported_rmse and supported != error:
            text += f", and {supported} where the data supports it"
        outcome.say("Expect", text)


def tell_outliers(surface: Surface, outcome: Outcome) -> None:
    unit = surface.points.source.z_unit
    outcome.facts["outliers"] = [serialize_outlier(outlier) for outlier in surface.outliers]
    outcome.say("Outliers", *(_outlier(o, unit) for o in surface.outliers[:_MOST_LISTED]))
    if len(surface.outliers) > _MOST_LISTED:
        outcome.say(
            "Outliers", f"and {len(surface.outliers) - _MOST_LISTED:,} more; --json lists all"
        )
    if surface.outliers:
        fates = {
            "flag": "Kept. --outliers downweight or --outliers drop would act on them.",
            "downweight": "Given less weight.",
            "drop": "Left out of the fit.",
        }
        options = surface.settings.model
        if (options.algorithm, options.kernel, options.exact) == ("rbf", "auto", False):
            fates["flag"] = (
                "Kept at their own place alone: the grid follows their neighbours. "
                "--exact shows them on it."
            )
        outcome.say("Outliers", fates[surface.settings.cleaning.outliers])


def describe_model(model: ModelSummary, unit: str, in_full: bool = True) -> str:
    """'matern32, shape 2,140 ft, smoothing 0.0002'; `in_full`, with the trend and the solver."""
    if model.algorithm != "rbf":
        return describe_algorithm(model, unit)
    parts = [model.kernel]
    if model.shape_range:
        least, most = model.shape_range
        parts += [f"{model.shape_strategy} shapes {figure(least)} to {figure(most, unit)}"]
    elif model.shape is not None:
        parts += [f"shape {figure(model.shape, unit)}"]
    if model.exponent is not None:
        parts += [f"exponent {figure(model.exponent)}"]
    # Without a shape, the smoothing depends on the map's unit, and its size tells a reader nothing.
    amount = (
        f"smoothing {figure(model.smoothing, digits=2)}" if in_full or model.shape else "smoothed"
    )
    parts += [amount if model.smoothing else "exact"]
    parts += [f"{model.trend.replace('none', 'no')} trend"] * in_full
    parts += ["on a log-like scale"] * bool(model.warp)
    if model.anisotropy != "none":
        parts += [f"anisotropy {model.anisotropy}"]
    if model.centers or (in_full and model.solver != "dense"):
        parts += [f"least squares on {model.centers:,} centres" if model.centers else model.solver]
    return ", ".join(parts)


def tell_validation(validation: Validation, unit: str, outcome: Outcome) -> None:
    """The score in full, for the commands whose subject it is."""
    outcome.facts["validation"], unit = serialize_validation(validation), _unit_of(validation, unit)
    near = " near the points" if validation.by_distance else ""
    outcome.say(
        "Score",
        f"RMSE {figure(validation.rmse, unit)}{near}, "
        f"MAE {figure(validation.mae, unit)}, bias {figure(validation.bias, unit, 2)} "
        f"({validation.method}, {counted(len(validation.points), 'point')})",
        "on points that took no part in tuning"
        if validation.independent
        else "on the same points that tuned the model, so a little optimistic",
    )
    if validation.rmse_unguided is not None:
        outcome.say("Score", f"RMSE {figure(validation.rmse_unguided, unit)} with no guide")


def _unit_of(validation: Validation, unit: str) -> str:
    return unit or ("degrees" if validation.circular else "")


def tell_grid(grid: Grid, outcome: Outcome) -> str:
    """Returns a few words on the grid, for the line about a raster."""
    outcome.facts["grid"] = {
        "width": grid.width,
        "height": grid.height,
        "bounds": grid.bounds,
        "res": grid.res,
        "registration": grid.registration,
        "crs": crs_name(grid.crs),
    }
    sides = dict.fromkeys(figure(side, digits=5) for side in grid.res)
    unit = f" {length_unit(grid.crs)}".rstrip()
    if grid.crs is not None and is_geographic(grid.crs):
        name = grid.crs.axis_info[0].unit_name
        unit = "°" if name.lower().startswith("degree") else f" {name}"
    return f"{grid.width:,} × {grid.height:,} cells of {' by '.join(sides)}{unit}"


def _throw(throw: float, unit: str) -> str:
    if not throw:
        return "throw unknown, as no points face each other across it"
    return f"throw up to {figure(throw, unit)}"


def _outlier(outlier: Outlier, unit: str) -> str:
    name = point_name(outlier.label, outlier.row)
    return (
        f"{name}: {figure(outlier.z, unit, 6)} "
        f"where its neighbours suggest {figure(outlier.expected, unit, 5)}"
    )


def tell_raster(raster: Raster, outcome: Outcome) -> None:
    """For a raster that was read."""
    cells = tell_grid(raster.grid, outcome)
    outcome.warn(*getattr(raster, "warnings", ()))
    outcome.say("Read", f"{cells}, {crs_name(raster.grid.crs) or 'no CRS'}")
