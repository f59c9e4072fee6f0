"""The colours that suit a map: its ramp, limits and classes, from the values and the options."""

from __future__ import annotations

import math
import re
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.colors import Colormap, LinearSegmentedColormap, ListedColormap

from geogrid.core.errors import InputError
from geogrid.derive.suited_levels import least_positive
from geogrid.maps.layers.colours import Colours, choose_colours, colour_ramp

if TYPE_CHECKING:
    from geogrid.maps.subject import Subject

# Each is light enough throughout for black contours and lettering.
_CHANGE = "#4f8fc9 #8fbbdf #cbe0ef #fafaf8 #fbd9c4 #f3a483 #dd6a58"
_GRADE = "#f4f9e6 #f5eeb0 #f9d67e #f8b15c #ee8648 #d9654a"
_CHANCE = "#fbfaf5 #fbe3d3 #f8bfb9 #f09fb4 #dc88bd #b985cc"
_COMPASS = "#e58f8f #d9b45c #86c47c #58c2c9 #8ea6ec #cf92d6 #e58f8f"
_DIVERGING = re.compile(
    r"(piyg|prgn|brbg|puor|rdgy|rdbu|rdylbu|rdylgn|spectral|coolwarm|bwr|seismic|berlin|managua"
    r"|vanimo)(_r)?"
)
_CHANGE_NAME = re.compile(r"cut.{0,5}fill|difference|change|residual", re.IGNORECASE)


def colour_scheme(subject: Subject) -> Colours:
    options, (least, most) = subject.options, subject.extremes
    if subject.is_plain:
        return Colours(ListedColormap(["white"]), 0, 1)
    is_log = _is_log(subject)
    is_diverging = not is_log and _is_diverging(subject)
    own = {"log": _GRADE, "probability": _CHANCE, "direction": _COMPASS}.get(subject.kind)
    own = _CHANGE if is_diverging else own
    ramp = colour_ramp(options.cmap)
    if own and not options.cmap:
        ramp = LinearSegmentedColormap.from_list(subject.kind, own.split(), 1025)

    fixed = options.range or {"probability": (0, 1), "direction": (0, 360)}.get(subject.kind)
    low, high = fixed or _limits(subject, ramp, is_log)
    if is_diverging and not fixed:
        low, high = -max(-low, high), max(-low, high)
    # The cells that a map reads may just miss the raster's own extremes.
    slack = (1e-6 if fixed else 0.01) * (high - low)
    under, over = bool(least < (0.99 * low if is_log else low - slack)), bool(most > high + slack)
    ramp = ramp.reversed() if subject.downward else ramp
    colours = Colours(ramp, low, high, subject.downward, under, over, is_log)
    if options.colors == "classed" or (subject.kind == "probability" and not options.colors):
        return _classed(colours, subject, is_diverging)
    if is_diverging and low != -high:
        shares = 0.5 + np.linspace(low, high, 1025) / max(-low, high) / 2
        return replace(colours, ramp=ListedColormap(ramp(shares)))
    return colours


def _is_log(subject: Subject) -> bool:
    options, (least, most) = subject.options, subject.extremes
    if options.colors == "log" and most <= 0:
        raise InputError(
            f"--colors log needs values above 0, and the greatest is {most:g}. Drop the option."
        )
    is_wanted = options.colors == "log" or (subject.kind == "log" and options.colors != "smooth")
    return is_wanted and (options.range[0] > 0 if options.range else least < most and most > 0)


def _is_diverging(subject: Subject) -> bool:
    """Whether zero parts two sorts of value, such as cut and fill, and the map has both."""
    low, high = subject.options.range or subject.extremes
    if subject.options.cmap:
        return low < 0 < high and bool(_DIVERGING.fullmatch(subject.options.cmap.lower()))
    return low < 0 < high and (
        subject.kind == "difference" or bool(_CHANGE_NAME.search(subject.name))
    )


def _limits(subject: Subject, ramp: Colormap, is_log: bool) -> tuple[float, float]:
    """Of the part that the data supports."""
    values, extremes, measured = subject.values, subject.extremes, subject.measured
    if subject.faded is not None and (np.isfinite(values) & ~subject.faded).any():
        values = np.where(subject.faded, np.nan, values)
        if np.nanmin(values) < np.nanmax(values):
            extremes = float(np.nanmin(values)), float(np.nanmax(values))
    if is_log:
        low, high = extremes if extremes[1] > 0 else subject.extremes
        low = low if low > 0 else least_positive(subject.values)
        return (high / 10 if math.isnan(low) or low >= high else low), high
    chosen = choose_colours(values, extremes, ramp, measured=measured)
    return chosen.low, chosen.high


def _classed(colours: Colours, subject: Subject, is_diverging: bool) -> Colours:
    """A colour between each two contours. Those beyond the limits share the end colours."""
    levels = np.array(subject.content.levels.values)
    if subject.content.levels.interval or subject.options.range:
        levels = levels[(levels >= colours.low) & (levels <= colours.high)]
    if not len(levels):
        return colours
    shares = np.linspace(0, 1, len(levels) + 1)
    if subject.kind == "direction":
        levels = levels[levels > 0]
        shares = np.convolve([0, *levels, 360], [0.5, 0.5], "valid") / 360
    if is_diverging:
        # Classes are counted outward from zero, and one that holds zero is neutral.
        below, above = (levels <= 0).sum(), (levels >= 0).sum()
        steps: list[Any] = [
            -np.arange(below, 0, -1) + 0.3,
            [0.0] * (0 not in levels),
            np.arange(above) + 0.7,
        ]
        shares = 0.5 + np.hstack(steps) / (max(below, above) - 0.3) / 2
    ramp = ListedColormap(colours.ramp(shares))
    return replace(colours, ramp=ramp, classes=tuple(levels.tolist()), under=False, over=False)
