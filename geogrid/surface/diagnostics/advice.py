"""What to tell the user about a fit."""

import numpy as np

from geogrid.core.arrays import Ints
from geogrid.core.errors import OptionError
from geogrid.core.messages import point_name
from geogrid.core.notices import Notice
from geogrid.core.points import Points
from geogrid.core.results import ModelSummary, Validation
from geogrid.rbf.samples import Samples, spread_sample


def on_smoothing(points: Points, misfit: float, sampled: bool) -> tuple[str, ...]:
    if misfit <= 1e-6 * np.ptp(points.z):
        return ()
    amount = f"{float(f'{misfit:.3g}'):,g} {points.source.z_unit}".strip()
    return (
        f"Smoothing moved the surface off the data by up to {amount}"
        f"{' at a sample of the points' if sampled else ''}; --exact honours every point.",
    )


def on_tin(model: ModelSummary) -> tuple[str, ...]:
    if model.algorithm != "tin":
        return ()
    return (
        "A TIN is blank beyond the points' convex hull. A held-out point there is scored by its "
        "nearest neighbour.",
    )


def on_rounding(points: Points, model: ModelSummary, rounding: float) -> tuple[str, ...]:
    if rounding < 1e-4:
        return ()
    errors = f"(errors near {rounding * np.std(points.z):.1g})"
    if model.variogram:
        message = (
            f"{points.source.name}: the {model.variogram} variogram is so smooth for these points "
            f"that rounding spoils the solve {errors}. Give a small --nugget, or leave it out."
        )
        return (Notice("rounding-noise", message),)
    cause = (
        f"--shape {model.shape:g} is so flat for these points"
        if model.shape
        else "some points lie so close together"
    )
    remedy = "a smaller --shape or " if model.shape else ""
    message = (
        f"{points.source.name}: {cause} that the solve is "
        f"{'partly ' if rounding < 0.1 else ''}rounding noise {errors}. "
        f"Give {remedy}some --smoothing, or leave it on auto."
    )
    return (Notice("rounding-noise", message),)


def on_near_duplicates(points: Points, pairs: Ints) -> tuple[str, ...]:
    """`pairs` lie all but in one place and are both honoured, the steepest first."""
    steps = np.ptp(points.z[pairs], axis=1)
    if not (steep := steps > 0.005 * np.ptp(points.z)).any():
        return ()
    one, other = sorted(points.rows[pairs[steep][0]])
    message = (
        f"{points.source.name}: rows {one} and {other} lie almost in one place and differ by "
        f"{steps[steep][0]:.3g}, so a surface through both may swing widely around them. "
        "Remove one of each such pair, or give some --smoothing."
    )
    return (Notice("near-duplicates", message),)


def on_contours(points: Points, validation: Validation | None) -> tuple[str, ...]:
    levels = np.unique(validation.points.z) if validation else np.empty(0)
    if validation is None or not 3 <= len(levels) <= len(validation.points) / 10:
        return ()
    if validation.rmse > 0.1 * np.median(np.diff(levels)):
        return ()
    return (
        f"The values of {points.source.name} look like contour levels. Neighbours on one line "
        "agree, so the score and the standard error understate the error between the lines.",
    )


def on_skill(validation: Validation | None) -> tuple[str, ...]:
    if validation is None or len(validation.points) < 2:
        return ()
    points = validation.points
    # The error of predicting each point by the mean of the others.
    baseline = float(np.std(points.z)) * len(points) / (len(points) - 1)
    if not np.ptp(points.z) or validation.rmse < 0.95 * baseline:
        return ()
    message = (
        f"{points.source.name}: cross-validation is no better than the mean of the data "
        f"(RMSE {validation.rmse:.3g} against {baseline:.3g}), so the map's detail means little. "
        "Check the columns and look for blunders; the points may be too far apart."
    )
    return (Notice("no-skill", message),)


def on_steps(points: Points, steps: list[tuple[float, ...]]) -> tuple[str, ...]:
    """`steps` are the place and height of each, the highest first."""
    if not steps:
        return ()
    x, y, height = steps[0]
    amount = f"{height:.3g} {points.source.z_unit}".strip()
    others = f" (the highest of {len(steps)})" if len(steps) > 1 else ""
    message = (
        f"{points.source.name}: the points show a step of {amount} near x = {x:.8g}, y = {y:.8g}"
        f"{others}, like a wall or a face shot top and bottom. It runs straight from shot to shot. "
        "For its true course, give its edges with --breaklines, or its trace with --faults."
    )
    return (Notice("step-found", message),)


def on_extrapolation(name: str, share: float | None) -> str | None:
    if share is None or share <= 0.1:
        return None
    return Notice(
        "extrapolated",
        f"{name}: {share:.0%} of the grid lies beyond or far between the points, where the data "
        "does not support the surface. --clip auto blanks those cells.",
    )


def on_overshoot(name: str, least: float, most: float, low: float, high: float) -> str | None:
    """The data runs from `least` to `most`, and the grid from `low` to `high`."""
    if most == least or not max(least - low, high - most) > (most - least) / 4:
        return None
    return Notice(
        "overshoot",
        f"{name}: the surface runs from {low:.6g} to {high:.6g}, overshooting the "
        f"data's {least:.6g} to {most:.6g}. Blank what is far from the points with --clip auto or "
        "--max-distance, set --min and --max, or try --kernel linear.",
    )


def on_far_points(points: Points, far: Ints) -> tuple[str, ...]:
    if not len(far):
        return ()
    labels = [None] * len(far) if points.labels is None else points.labels[far]
    names = [point_name(label, row) for label, row in zip(labels, points.rows[far], strict=True)]
    named = ", ".join(names[:5]) + (f" and {len(far) - 5:,} more" if far[5:].size else "")
    rest = np.delete(np.column_stack([points.x, points.y]), far, axis=0)
    box = " ".join(f"{side:.10g}" for side in (*rest.min(axis=0), *rest.max(axis=0)))
    message = (
        f"{points.source.name}: {named} {'lies' if len(far) == 1 else 'lie'} far from all the "
        "other points, as a base station or a mistyped coordinate does. Correct or remove that, "
        f"or grid the rest alone with --bounds {box}."
    )
    return (Notice("far-point", message),)


def on_wrapping(points: Points, samples: Samples) -> tuple[str, ...]:
    """Azimuths give themselves away: neighbours lie a turn apart far oftener than half a turn."""
    low, high = points.z.min(), points.z.max()
    if not (270 < high - low <= 360 and (low >= 0 or high <= 180) and -180 <= low < high <= 360):
        return ()
    some = spread_sample(len(points), 2000)
    around = samples.index.nearest(samples.xy[some], min(5, len(points)))[1][:, 1:]
    apart = np.abs(points.z[around] - points.z[some, None])
    turns, halves = (apart > 300).sum(), ((apart > 120) & (apart <= 240)).sum()
    if turns < 4 or turns <= 2 * halves:
        return ()
    message = (
        f"{points.source.name}: the values look like directions that wrap at north, and the "
        "surface between 359° and 1° passes through 180°. If they are, give --transform direction."
    )
    return (Notice("values-wrap", message),)


def on_floor(points: Points, floor: float | None) -> tuple[str, ...]:
    """`floor` is one that the user did not ask for."""
    if floor is None:
        return ()
    return (
        f"The values of {points.source.name} look like amounts, so the surface stays at or above "
        "0. If they can be negative, give a lower --min.",
    )


def warped_model(points: Points) -> OptionError:
    return OptionError(
        f"{points.source.name}: --model was tuned on warped values, on which --dips and "
        "--level-lines do not hold. Leave --model out, and tune with them."
    )
