"""Merging duplicates, which are measurements at one place, and how far apart the rest lie."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from geogrid.core.arrays import Flags, Floats, Ints
from geogrid.core.errors import InputError
from geogrid.core.geodesy.plane import unwrap_longitudes
from geogrid.core.notices import Notice
from geogrid.core.points import Points

_SPACING_SAMPLES = 400


def merge_duplicates(points: Points, rule: str = "mean") -> Points:
    """One point per place, sorted by x and then y, so that the order of the rows cannot matter.

    `rule` is mean, median, min, max, first, last or error. A merged point takes its label, group
    and row from one of its measurements. A mean, median or max is a non-detect only where all
    of them are.
    """
    points = unwrap_longitudes(points)
    if len(points) < 2 or _is_merged(points):
        return points
    order, repeats = _sort_places(points.x, points.y)
    if not repeats.any():
        return points.take(order)

    if points.censored is not None and rule in ("mean", "median", "max"):
        points = _settle_non_detects(points, order, repeats, rule)
    if points.at_least is not None and rule in ("mean", "median", "min"):
        points = _settle_lower_bounds(points, order, repeats)
    tied = repeats
    for values in (
        points.z,
        points.censored,
        points.at_least,
        points.sigma,
        points.groups,
        points.labels,
    ):
        if values is not None:
            tied = _break_ties(order, tied, values)
    shared = _in_runs(repeats)
    members, starts = order[shared], np.flatnonzero(~repeats[shared])
    if rule == "error":
        raise _duplicates_error(points, members, starts)
    chosen, z, sigma = _combine(points, members, starts, rule)

    order[shared[starts]] = chosen
    merged = points.take(order[~repeats])
    at = shared[starts] - (starts - np.arange(len(starts)))
    merged.z[at] = z
    if merged.sigma is not None:
        merged.sigma[at] = sigma
    source = points.source
    merged.source = replace(
        source,
        merged=source.merged + len(points) - len(merged),
        warnings=source.warnings + _disagreement(points, members, starts, len(merged)),
    )
    return merged


def spacing(points: Points) -> float:
    """The median distance from a place to the nearest other one, in the units of x and y."""
    x, y = points.x, points.y
    if not _is_merged(points):
        places = merge_duplicates(Points(x, y, points.z))
        x, y = places.x, places.y
    if len(x) < 2:
        return 0.0

    def nearest(i: int, start: int, stop: int) -> float:
        distance = np.hypot(x[start:stop] - x[i], y[start:stop] - y[i])
        distance[i - start] = np.inf
        return float(distance.min())

    window = math.isqrt(len(x))
    distances = []
    for i in np.unique(np.linspace(0, len(x) - 1, _SPACING_SAMPLES).astype(int)):
        # Places are sorted by x, so any neighbour bounds the strip that the nearest lies in.
        bound = nearest(i, max(i - window, 0), i + window + 1)
        start, stop = np.searchsorted(x, [x[i] - bound, x[i] + bound])
        distances.append(min(bound, nearest(i, min(start, i), max(stop, i + 1))))
    return float(np.median(distances))


def _is_merged(points: Points) -> bool:
    x, y = points.x, points.y
    return bool((x[1:] >= x[:-1]).all() and ((x[1:] > x[:-1]) | (y[1:] > y[:-1])).all())


def _sort_places(x: Floats, y: Floats) -> tuple[Ints, Flags]:
    """The order by x and then y, and whether each place in it repeats the one before.

    One sort of integers that pack rounded x, rounded y and the index is five times faster than
    `lexsort`. The few strips of x in which rounding left places out of order are sorted again.
    """
    index_bits = len(x).bit_length()
    x_bits = index_bits + 4
    y_bits = min(63 - index_bits - x_bits, 32)
    packed = _steps(x, x_bits)
    packed <<= y_bits
    packed |= _steps(y, y_bits)
    packed <<= index_bits
    packed |= np.arange(len(x))
    packed.sort()
    order = packed & ((1 << index_bits) - 1)
    packed >>= index_bits + y_bits
    same_strip = np.append(False, packed[1:] == packed[:-1])
    del packed

    xs, ys = x[order], y[order]
    same_x = xs[1:] == xs[:-1]
    misplaced = np.flatnonzero((xs[1:] < xs[:-1]) | (same_x & (ys[1:] < ys[:-1])))
    repeats = np.append(False, same_x & (ys[1:] == ys[:-1]))
    del xs, ys
    if len(misplaced):
        strip = np.cumsum(~same_strip, dtype=np.int32)
        disordered = np.zeros(strip[-1] + 1, dtype=bool)
        disordered[strip[misplaced]] = True
        again = same_strip & disordered[strip]
        repeats = (repeats & ~again) | _break_ties(order, _break_ties(order, again, x), y)
    return order, repeats


def _steps(values: Floats, bits: int) -> NDArray[np.int64]:
    """Whole numbers below 2**bits that never fall where the values rise."""
    low, high = values.min() / 2, values.max() / 2
    scaled = values / 2
    scaled -= low
    scaled /= (high - low) or 1
    scaled *= (1 << bits) - 1
    return scaled.astype(np.int64)


def _in_runs(repeats: Flags) -> Ints:
    """The positions that equal the one before or the one after."""
    return np.flatnonzero(repeats | np.append(repeats[1:], False))


def _break_ties(order: Ints, repeats: Flags, values: NDArray[Any]) -> Flags:
    """Sort each tied run of `order` by `values`, in place, and flag what is still tied."""
    at = _in_runs(repeats)
    members = order[at]
    keys = values[members]
    if keys.dtype == object:
        keys = keys.astype(str)
    by_value = np.argsort(keys)
    packed = np.cumsum(~repeats[at], dtype=np.int64)[by_value]
    packed <<= 32
    packed |= np.arange(len(at))
    packed.sort()
    packed &= 0xFFFFFFFF
    by_value = by_value[packed]
    del packed
    order[at] = members[by_value]
    keys = keys[by_value]
    still = repeats.copy()
    still[at[1:]] &= keys[1:] == keys[:-1]
    return still


def _settle_non_detects(points: Points, order: Ints, repeats: Flags, rule: str) -> Points:
    """The points with each place either all non-detects or all numbers, so that they can merge.

    Beside a detection, a non-detect counts as half its limit but never as more than was detected.
    Among themselves, the lowest limit says most.
    """
    assert points.censored is not None
    starts, place = np.flatnonzero(~repeats), np.cumsum(~repeats) - 1
    z, below = points.z[order], points.censored[order]
    detected = np.minimum.reduceat(np.where(below, np.inf, z), starts)[place]
    lowest = z if rule == "max" else np.minimum.reduceat(z, starts)[place]
    never = np.isinf(detected)
    settled, censored = np.empty_like(z), np.empty_like(below)
    settled[order] = np.where(never, lowest, np.where(below, np.minimum(z / 2, detected), z))
    censored[order] = never
    return points.replace(z=settled, censored=censored)


def _settle_lower_bounds(points: Points, order: Ints, repeats: Flags) -> Points:
    """As `_settle_non_detects`. Beside a number, a lower bound counts as the greater of the two.
    Among themselves, the highest says most."""
    assert points.at_least is not None
    starts, place = np.flatnonzero(~repeats), np.cumsum(~repeats) - 1
    z, above = points.z[order], points.at_least[order]
    number = np.maximum.reduceat(np.where(above, -np.inf, z), starts)[place]
    highest, never = np.maximum.reduceat(z, starts)[place], np.isinf(number)
    settled, at_least = np.empty_like(z), np.empty_like(above)
    settled[order] = np.where(never, highest, np.where(above, np.maximum(z, number), z))
    at_least[order] = never
    return points.replace(z=settled, at_least=at_least)


def _combine(
    points: Points, members: Ints, starts: Ints, rule: str
) -> tuple[Ints, Floats, Floats | None]:
    """For each run of `members`, which is sorted by z: the point that stands for it, z, sigma."""
    counts = np.diff(starts, append=len(members))
    if rule in ("first", "last"):
        chosen = (np.minimum if rule == "first" else np.maximum).reduceat(members, starts)
    elif rule in ("min", "max"):
        chosen = members[starts if rule == "min" else starts + counts - 1]
    else:
        chosen = members[starts + (counts - 1) // 2]
    z = points.z[chosen]
    if rule not in ("mean", "median"):
        return chosen, z, None if points.sigma is None else points.sigma[chosen]

    if rule == "median":
        z = (z + points.z[members[starts + counts // 2]]) / 2
    else:
        # Summing departures keeps the mean of equal values exactly equal to them.
        z = z + np.add.reduceat(points.z[members] - np.repeat(z, counts), starts) / counts
    if points.sigma is None:
        return chosen, z, None
    return chosen, z, np.sqrt(np.add.reduceat(points.sigma[members] ** 2, starts)) / counts


def _disagreement(points: Points, members: Ints, starts: Ints, places: int) -> tuple[str, ...]:
    """A warning if what was merged looks like different things: one pair grossly, or most."""
    low, high = members[starts], members[np.append(starts[1:], len(members)) - 1]
    gaps, span = points.z[high] - points.z[low], np.ptp(points.z)
    if gaps.max() <= span / 2 and 2 * np.count_nonzero(gaps > span / 50) <= places:
        return ()
    rows = _two_rows(points, low[gaps.argmax()], high[gaps.argmax()])
    message = (
        f"{points.source.name}: rows merged at one place differ by up to {gaps.max():.6g} "
        f"({rows}). If they are separate horizons or dates, pick one with --where."
    )
    return (Notice("duplicates-disagree", message),)


def _duplicates_error(points: Points, members: Ints, starts: Ints) -> InputError:
    one, other = members[:2]
    return InputError(
        f"{points.source.name}: {_two_rows(points, one, other)} are both at "
        f"({points.x[one]:.12g}, {points.y[one]:.12g}); places with more than one row: "
        f"{len(starts):,}. Remove the repeats, or merge them with --duplicates mean."
    )


def _two_rows(points: Points, one: int, other: int) -> str:
    if points.files is None or not points.source.files:
        return "rows {} and {}".format(*sorted(points.rows[[one, other]]))
    places = sorted((points.files[i], points.rows[i]) for i in (one, other))
    return " and ".join(f"row {row} of {points.source.files[file]}" for file, row in places)
