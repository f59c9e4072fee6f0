"""Figures that say how far to trust a surface. Call them while `drawing`."""

from dataclasses import replace

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure

from geogrid.core.arrays import Floats, Ints
from geogrid.core.results import Validation
from geogrid.derive.sampling import on_grid
from geogrid.maps.layers.colours import Colours, choose_colours
from geogrid.maps.layers.contours import draw_contours, trace_contours
from geogrid.maps.layers.faults import draw_faults, fault_key
from geogrid.maps.layers.posting import Posting
from geogrid.maps.layers.tint import draw_surface
from geogrid.maps.page.canvas import Canvas
from geogrid.maps.page.layout import lay_out
from geogrid.maps.page.lettering import caption, significant, with_unit
from geogrid.maps.page.margins import KeyEntry, draw_title
from geogrid.maps.page.space import Space
from geogrid.maps.page.style import BLUE, INK
from geogrid.maps.plan import draw_margins
from geogrid.maps.subject import Subject

_MOST_MARKS = 20_000
_GROUND = "#f2f2f0"


def agreement_figure(validation: Validation, unit: str) -> Figure:
    """Predicted against observed, and the spread of their differences."""
    figure = Figure((7.2, 3.4), 200, layout="constrained")
    pairs, spread = figure.subplots(1, 2)
    shown = _sample(validation)
    observed, predicted = validation.points.z[shown], validation.predicted[shown]
    few = len(shown) <= 500
    pairs.scatter(observed, predicted, 10 if few else 4, BLUE, alpha=0.7 if few else 0.4, lw=0)
    limits = min(*pairs.get_xlim(), *pairs.get_ylim()), max(*pairs.get_xlim(), *pairs.get_ylim())
    pairs.plot(limits, limits, color=INK, lw=0.6, label="Perfect agreement")
    pairs.set(xlim=limits, ylim=limits, aspect="equal")
    pairs.set(xlabel=caption("Observed", unit), ylabel=caption("Predicted without the point", unit))
    pairs.legend(loc="upper left")
    pairs.locator_params(nbins=6)

    residuals = validation.residuals[np.isfinite(validation.residuals)]
    reach = _reach(residuals, 95) * 2
    bins = 2 * int(np.clip(len(residuals) ** 0.5 * 0.8, 4, 25)) + 1
    spread.hist(residuals, bins, range=(-reach, reach), color=BLUE, edgecolor="white", lw=0.4)
    spread.axvline(0, color=INK, lw=0.6)
    spread.set(xlabel=caption("Predicted − observed", unit), ylabel="Points")
    spread.locator_params(axis="y", integer=True)
    if beyond := np.count_nonzero(np.abs(residuals) > reach):
        spread.text(
            1, 1, f"{beyond:,} beyond the ends", transform=spread.transAxes, ha="right", va="top"
        )
    for panel in (pairs, spread):
        panel.grid()
        panel.ticklabel_format(useOffset=False)
    return figure


def residual_map(subject: Subject, validation: Validation, worst: Ints) -> Figure:
    """Each held-out point by its residual. `worst` indexes the points to number, in order."""
    canvas = _canvas(subject)
    layout, points = canvas.layout, validation.points
    draw_surface(canvas, subject, subject.values, Colours(ListedColormap([_GROUND]), 0, 1))
    draw_contours(canvas, trace_contours(subject, layout), strength=0.35)
    draw_faults(canvas, subject.content.faults, subject.downward, Space(layout.frame))

    xy = layout.place(*on_grid(points.x, points.y, points.crs, subject.grid))
    shown = np.union1d(_sample(validation), worst)
    shown = shown[layout.frame.holds(xy[shown])]
    shown = shown[np.argsort(np.abs(validation.residuals[shown]))]
    residuals = validation.residuals[shown]
    reach = _reach(residuals, 97)
    under, over = bool((residuals < -reach).any()), bool((residuals > reach).any())
    colours = Colours(colormaps["RdBu_r"], -reach, reach, under=under, over=over)
    largest = float(np.clip(200 / max(len(shown), 1) ** 0.5, 3, 9))
    sizes = largest * (0.35 + 0.65 * np.minimum(np.abs(residuals) / reach, 1))
    canvas.discs(xy[shown], sizes, colours.of(residuals) / 255)
    _number(canvas, xy[worst], largest / 2)

    rmse = with_unit(significant(validation.rmse), subject.unit)
    draw_title(canvas, "Residuals", f"Red where the prediction is too high  ·  RMSE {rmse}")
    key = [KeyEntry("Rank among the worst points", lambda c, x, y: _rank(c, x, y, 1))]
    key += fault_key(subject.content.faults, subject.known_downward)
    draw_margins(canvas, colours, caption("Predicted − observed", subject.unit), key)
    return canvas.figure


def uncertainty_map(subject: Subject, errors: Floats) -> Figure:
    """`errors` are standard errors on the subject's grid."""
    canvas = _canvas(subject)
    ramp = ListedColormap(colormaps["YlOrBr"](np.linspace(0.02, 0.72, 256)))
    colours = choose_colours(errors, (float(np.nanmin(errors)), float(np.nanmax(errors))), ramp)
    if colours.high > 4 * np.nanmedian(errors) and colours.low > 1e-4 * colours.high:
        # Errors far from the data would otherwise leave all the rest in one tint.
        colours = replace(colours, logarithmic=True)
    draw_surface(canvas, subject, errors, colours)
    space = Space(canvas.layout.frame)
    draw_faults(canvas, subject.content.faults, subject.downward, space)
    posting = Posting(canvas, subject, space)
    posting.draw()
    draw_title(canvas, "Uncertainty", "Standard error of a new measurement")
    key = [*posting.key, *fault_key(subject.content.faults, subject.known_downward)]
    draw_margins(canvas, colours, caption("Standard error", subject.unit), key, [posting.note])
    return canvas.figure


def _canvas(subject: Subject) -> Canvas:
    return Canvas(lay_out(subject.grid, subject.options), subject.options.dpi)


def _sample(validation: Validation) -> Ints:
    index = np.flatnonzero(np.isfinite(validation.predicted))
    return np.random.default_rng(0).permutation(index)[:_MOST_MARKS]


def _reach(residuals: Floats, percent: float) -> float:
    """The size that most residuals stay under; never 0."""
    sizes = np.abs(residuals)
    return (
        (float(np.percentile(sizes, percent)) or float(sizes.max()) or 1.0) if sizes.size else 1.0
    )


def _number(canvas: Canvas, xy: Floats, radius: float) -> None:
    """Ranks on short leaders, each turned away from the marks and ranks nearest to it."""
    turns = np.radians(np.arange(45, 405, 45))
    ways = np.column_stack([np.cos(turns), np.sin(turns)])
    taken = xy
    for rank, place in enumerate(xy, 1):
        if not canvas.layout.frame.holds(place):
            continue
        sites = place + (radius + 9) * ways
        room = np.linalg.norm(sites[:, None] - taken, axis=2).min(axis=1).clip(max=11)
        best = (room * canvas.layout.frame.holds(sites, -5)).argmax()
        taken = np.vstack([taken, sites[best]])
        canvas.lines([[place + radius * ways[best], sites[best]]], 0.5)
        _rank(canvas, sites[best, 0], sites[best, 1], rank)


def _rank(canvas: Canvas, x: float, y: float, rank: int) -> None:
    canvas.dots(np.array([(x, y)]), 9, "white", INK, 0.5)
    canvas.text(x, y, str(rank), 5.5, "center")
