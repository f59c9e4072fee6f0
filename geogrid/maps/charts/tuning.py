"""What tuning tried: cross-validated error and condition number against shape or axis scale."""

import math
from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from geogrid.core.arrays import Floats
from geogrid.core.results import ModelSummary, Trial
from geogrid.maps.page.lettering import caption, exactly, printable, significant, with_unit
from geogrid.maps.page.style import ALERT, BLUE, INK, MUTED, RULE, house_style

# Paul Tol's "muted" scheme, which the colour-blind can tell apart.
_COLOURS = ("#332288", "#44aa99", "#cc6677", "#999933", "#88ccee", "#882255", "#117733", "#aa4499")
_MARKERS = "os^Dv"


class _Curve(NamedTuple):
    name: str
    at: Floats
    """Shapes or axis scales, ascending; one NaN for a kernel without a shape."""
    rmse: Floats
    condition: Floats


def tuning_figure(
    trials: Sequence[Trial], chosen: ModelSummary | None, length_unit: str = "", unit: str = ""
) -> Figure:
    """Against axis scale if the trials vary it, else shape. `unit` is that of the values."""
    by_scale = len({trial.axis_scale for trial in trials}) > 1
    curves = _curves(trials, by_scale, _name(chosen) if chosen else "")
    errors = caption("Cross-validated RMSE", printable(unit))
    if all(len(curve.at) == 1 for curve in curves):
        return _ranking(curves, chosen, length_unit, errors)
    conditioned = any(np.isfinite(curve.condition).any() for curve in curves)
    with house_style():
        figure = Figure((7.2, 5.2 if conditioned else 3.6), 200, layout="constrained")
        ratios = [3, 2] if conditioned else [1]
        panels = list(
            figure.subplots(len(ratios), sharex=True, squeeze=False, height_ratios=ratios).flat
        )
        for number, curve in enumerate(curves):
            for panel, values in zip(panels, (curve.rmse, curve.condition), strict=False):
                _draw_curve(panel, curve, values, number)
        _shade_unusable(panels, curves)
        if chosen is not None:
            _mark_choice(panels, trials, chosen, by_scale)

        _scale_errors(panels[0], curves)
        panels[0].set_ylabel(errors)
        if conditioned:
            panels[1].set(yscale="log", ylabel="Condition number")
            panels[1].yaxis.set_major_formatter(FuncFormatter(_power_of_ten))
            panels[1].yaxis.set_minor_formatter(NullFormatter())
        panels[-1].set_xscale("log")
        _plain_numbers(panels[-1], "x")
        panels[-1].set_xlabel(
            "Scale of the x axis" if by_scale else caption("Shape length", length_unit)
        )
        for panel in panels:
            panel.grid()
        figure.legend(*panels[0].get_legend_handles_labels(), loc="outside right upper")
    return figure


def _ranking(
    curves: list[_Curve], chosen: ModelSummary | None, length_unit: str, errors: str
) -> Figure:
    """Where each kernel was tried once there is no curve to draw, so they are ranked."""
    curves = sorted(curves, key=lambda curve: np.nan_to_num(curve.rmse[0], nan=math.inf))
    names = []
    with house_style():
        figure = Figure((7.2, 0.8 + 0.26 * len(curves)), 200, layout="constrained")
        panel = figure.subplots()
        for row, curve in enumerate(curves):
            shape, rmse = curve.at[0], curve.rmse[0]
            length = with_unit(f", shape {significant(shape)}", length_unit) if shape > 0 else ""
            names.append(curve.name + length)
            is_chosen = chosen is not None and curve.name == _name(chosen)
            panel.barh(row, np.nan_to_num(rmse), 0.6, color=BLUE if is_chosen else RULE)
            score = significant(rmse, 4) if rmse >= 0 else "unusable: the solve is rounding noise"
            end = min(np.nan_to_num(rmse), 3 * curves[0].rmse[0])
            panel.text(end, row, f"  {score}{'  (chosen)' * is_chosen}", va="center_baseline")
        reach = np.nanmax([0, *(min(c.rmse[0], 3 * curves[0].rmse[0]) for c in curves)])
        panel.set(xlabel=errors, xlim=(0, 1.25 * reach or 1), ylim=(len(curves) - 0.4, -0.6))
        panel.set_yticks(range(len(curves)), names, color=INK)
    return figure


def _name(model: ModelSummary) -> str:
    strategy = model.shape_strategy
    return model.kernel + ("" if strategy == "constant" else f", {strategy} shapes")


def _curves(trials: Sequence[Trial], by_scale: bool, first: str) -> list[_Curve]:
    """One for each kernel and strategy, best first. Of trials at one place, the best counts."""
    best: dict[str, dict[float, Trial]] = {}
    for trial in sorted(trials, key=lambda trial: np.nan_to_num(trial.rmse, nan=math.inf)):
        at = trial.axis_scale if by_scale else trial.model.shape or 0.0
        best.setdefault(_name(trial.model), {}).setdefault(at, trial)
    curves = []
    for name in sorted(best, key=lambda name: name != first):
        rows = [(at or None, t.rmse, t.model.condition) for at, t in sorted(best[name].items())]
        columns = np.array(rows, dtype=float).T
        curves.append(_Curve(name, *np.where(np.isfinite(columns), columns, np.nan)))
    return curves


def _draw_curve(panel: Axes, curve: _Curve, values: Floats, number: int) -> None:
    colour, width = _COLOURS[number % len(_COLOURS)], 1.0 if number else 1.8
    if np.isnan(curve.at).all():
        if np.isfinite(values[0]):
            panel.axhline(
                values[0], color=colour, lw=width, ls="--", label=f"{curve.name} (no shape)"
            )
        return
    usable = np.isfinite(curve.rmse)
    marker = _MARKERS[number // len(_COLOURS) % len(_MARKERS)]
    size = 2.5 if usable.sum() > 1 else 5
    shown = np.where(usable, values, np.nan)
    panel.plot(curve.at, shown, color=colour, lw=width, marker=marker, ms=size, label=curve.name)
    if np.isfinite(values[~usable]).any():
        panel.plot(
            curve.at, values, color=colour, lw=0.7, ls=":", marker="x", ms=3.5, markevery=~usable
        )


def _shade_unusable(panels: list[Axes], curves: list[_Curve]) -> None:
    """Each kernel has its own such range. That of the best kernel which has one is shown."""
    curve = next((c for c in curves if len(c.at) > 1 and np.isnan(c.rmse).any()), None)
    if curve is None:
        return
    edges = np.concatenate([curve.at[:1], np.sqrt(curve.at[:-1] * curve.at[1:]), curve.at[-1:]])
    label: str | None = f"Unusable for {curve.name}:\nthe solve is rounding noise"
    for unusable, run in groupby(range(len(curve.at)), lambda i: np.isnan(curve.rmse[i])):
        steps = list(run)
        for panel in panels if unusable else ():
            panel.axvspan(
                edges[steps[0]], edges[steps[-1] + 1], color=MUTED, alpha=0.14, lw=0, label=label
            )
            label = None


def _mark_choice(
    panels: list[Axes], trials: Sequence[Trial], chosen: ModelSummary, by_scale: bool
) -> None:
    """A star on the nearest trial's error, since the choice may lie between two trials."""
    own = [t for t in trials if _name(t.model) == _name(chosen) and math.isfinite(t.rmse)]
    if by_scale:
        own = [t for t in own if t.model == chosen] or own
    elif chosen.shape:
        shape = chosen.shape
        own.sort(key=lambda t: (abs(math.log((t.model.shape or shape) / shape)), t.rmse))
        own = own[:1]
    if not own:
        return
    trial = min(own, key=lambda t: t.rmse)
    at = trial.axis_scale if by_scale else chosen.shape
    place = panels[0].transData if at else panels[0].get_yaxis_transform()
    label = f"Chosen: {_name(chosen)}"
    (star,) = panels[0].plot([at or 0.5], [trial.rmse], "*", transform=place, label=label)
    star.set(ms=12, mfc=ALERT, mec="white", mew=0.6, zorder=5)
    for panel in panels if at else ():
        panel.axvline(at or 0, color=INK, lw=0.5)


def _scale_errors(panel: Axes, curves: list[_Curve]) -> None:
    """Wild errors run off the top, so that the differences among good ones can be seen."""
    errors = np.concatenate([np.empty(0), *(curve.rmse for curve in curves)])
    errors = errors[errors > 0]
    if not errors.size:
        return
    low, high = errors.min(), min(errors.max(), 2 * np.percentile(errors, 75))
    if high > 4 * low:
        panel.set(yscale="log", ylim=(low / 1.3, high * 1.3))
        _plain_numbers(panel, "y")
    else:
        margin = 0.08 * (high - low) or 0.1 * low
        panel.set_ylim(low - margin, high + margin)
        panel.ticklabel_format(axis="y", useOffset=False, useMathText=False)


def _plain_numbers(panel: Axes, which: str) -> None:
    axis = panel.xaxis if which == "x" else panel.yaxis
    low, high = axis.get_view_interval()
    axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 500 * low else (1,)))
    axis.set_major_formatter(FuncFormatter(lambda value, _: exactly(value)))
    axis.set_minor_formatter(NullFormatter())


def _power_of_ten(value: float, _: int) -> str:
    return "10" + f"{math.log10(value):.0f}".translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))
