"""Which values to contour, and how."""

import math
from dataclasses import dataclass, replace
from decimal import Decimal

import numpy as np

from geogrid.core.arrays import Floats
from geogrid.core.errors import InputError
from geogrid.core.limits import MAX_CONTOUR_LEVELS
from geogrid.options.contouring import ContourOptions

_MOST_ROUND_LEVELS = 25
_INDEX_EVERY = 5
# Of the step to the next level. A flat at a limit is seldom stored without some noise.
_FLAT = 1e-4
_NULL_LIKE = 1e29
_NULL_HINT = "That looks like a null marker: declare it as the raster's nodata, or give --levels."


@dataclass(frozen=True)
class Levels:
    values: tuple[float, ...] = ()
    """Ascending."""
    is_index: tuple[bool, ...] = ()
    interval: float | None = None
    """None where the levels were listed, or the surface is flat."""
    span: tuple[float, float] | None = None
    """The least and the greatest value of the surface."""
    are_directions: bool = False
    """Whether the values are azimuths. The levels then lie from 0 up to 360."""
    smoothing: tuple[float, float] | None = None
    """The lengths in x and in y, in the grid's coordinates, over which the surface is averaged."""
    min_ring: float = 0.0
    """Closed lines round less than this area, in the grid's coordinates, are left out."""

    @property
    def traced(self) -> tuple[float, ...]:
        """Where to draw each line. A line parts values above its level from the rest, so that
        the shore of a plateau at the very top lies a hair lower."""
        if self.span is None:
            return self.values
        low, high = self.span
        top = high - 16 * math.ulp(max(abs(low), abs(high)))
        return tuple(min(max(level, low), top) for level in self.values)

    @property
    def flats(self) -> dict[float, float]:
        """The least or greatest value, where it is a level as zero rain is, and the noise on it."""
        if self.span is None or not self.values:
            return {}
        low, high = self.span
        noise = _FLAT * np.diff(self.values).min(initial=high - low)
        ends = (low, self.traced[0]), (high, self.traced[-1])
        return {end: abs(end - level) + noise for end, level in ends if abs(end - level) < noise}


def choose_levels(low: float, high: float, options: ContourOptions) -> Levels:
    """The levels for values from `low` to `high`: none where all is flat or blank."""
    size = max(abs(low), abs(high))
    # Contours of rounding noise are a maze. Unasked, so are those of float32's last digit.
    noise = size * (1e-12 if options.interval or options.listed else 3e-7)
    if options.draws_none or not high - low > noise:
        return Levels()
    if listed := options.listed:
        kept = [(n, level) for n, level in enumerate(listed) if _within(level, low, high)]
        every = _INDEX_EVERY if len(listed) > 2 * _INDEX_EVERY else 1
        return Levels(
            tuple(z for _, z in kept), tuple(n % every == 0 for n, _ in kept), None, (low, high)
        )
    span = f"The values run from {low:g} to {high:g}"
    if size > _NULL_LIKE and not options.interval:
        raise InputError(f"{span}. {_NULL_HINT}")
    interval = options.interval or _round_interval(high - low)
    if (high - low) / interval > MAX_CONTOUR_LEVELS:
        remedy = f"Give a larger one, such as {_round_interval(min(high - low, 1e300)):g}."
        raise InputError(
            f"{span}, so --interval {interval:g} makes {(high - low) / interval:,.6g} levels, past "
            f"the limit of {MAX_CONTOUR_LEVELS:,}. {_NULL_HINT if size > _NULL_LIKE else remedy}"
        )
    # In decimals, so that the third level of 0.1 is 0.3.
    step = Decimal(repr(interval))
    numbers = range(math.floor(low / interval), math.ceil(high / interval) + 1)
    kept = [(n, level) for n in numbers if _within(level := float(n * step), low, high)]
    every = 4 if step.normalize().as_tuple().digits == (2, 5) else _INDEX_EVERY
    return Levels(
        tuple(z for _, z in kept), tuple(n % every == 0 for n, _ in kept), interval, (low, high)
    )


def compass_levels(azimuths: Floats, options: ContourOptions) -> Levels:
    """The levels for directions. A round interval suits the arc that the `azimuths` span."""
    known = np.sort(azimuths[np.isfinite(azimuths)] % 360)
    arc = 360 - np.diff(known, append=known[:1] + 360).max(initial=0)
    if options.listed:
        options = replace(options, levels=tuple(level % 360 for level in options.listed))
    elif not options.interval:
        interval = _round_interval(max(arc, 1)) if arc <= 125 else 10 if arc <= 180 else 30
        options = replace(options, interval=interval)
    levels = choose_levels(0, 359.999, options)
    if (levels.interval or 0) >= 15:
        levels = replace(levels, is_index=tuple(level % 90 == 0 for level in levels.values))
    return replace(levels, span=None, are_directions=True)


def _within(level: float, low: float, high: float) -> bool:
    """Also a level that is the least or the greatest value but for float32's rounding."""
    return low <= level <= high or (abs(level) < 1e38 and float(np.float32(level)) in (low, high))


def _round_interval(span: float) -> float:
    least = span / _MOST_ROUND_LEVELS
    power = math.floor(math.log10(least))
    steps = (float(f"{digits}e{power}") for digits in (1, 2, 2.5, 5, 10))
    return next(step for step in steps if step >= least * (1 - 1e-9))
