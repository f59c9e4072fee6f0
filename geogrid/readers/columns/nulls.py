"""Numbers that stand for 'not measured'."""

import re

import numpy as np

from geogrid.core.arrays import Flags, Floats
from geogrid.options.reading import ReadOptions
from geogrid.readers.table import Table
from geogrid.readers.text.cells import read_number

# From GSLIB's -1e21 up through 1e30 to Surfer's 1.70141e38 and float32's largest.
_HUGE = 1e21
_WELL_LOG_NULL = -999.25
_NINES = re.compile(r"9+(\.9+|\.25|\.0)|9{3,}0+\.0")
_INTEGER_ENDS = (-32767.0, -32768.0, -2147483648.0)
# These are looked for among the values too, where they are markers if they repeat.
_AMONG = (_WELL_LOG_NULL, -999.0, -999.9, -999.99, -9999.0, -99999.0, *_INTEGER_ENDS[:2])


def blank_markers(
    table: Table, index: int, values: Floats, options: ReadOptions, axis: bool
) -> Floats:
    """The values with NaN for the markers that were given, and for usual ones that stand out."""
    for word in (*options.null, *table.nulls):
        if reading := read_number(word):
            marker = reading.comma if reading.point is None else reading.point
            # A marker stored in single precision differs from the one that was typed.
            with np.errstate(over="ignore"):
                hits = (values == marker) | (values == float(np.float32(marker)))
            # A survey may well pass through x = 0 although 0 marks a missing height.
            if hits.any() and (not axis or _stands_apart(values, hits, 1.0)):
                values = np.where(hits, np.nan, values)
    if not len(values) or "none" in (word.lower() for word in options.null):
        return values

    low, high = _extremes(values)
    found: dict[str, Flags] = {}
    if max(-low, high) >= _HUGE:
        huge = np.isfinite(values) & (np.abs(values) >= _HUGE)
        if huge.any() and _is_beyond_measure(values, huge):
            found[f"{values[huge][0]:g}"] = huge
    rest = np.where(np.any(list(found.values()), axis=0), np.nan, values) if found else values
    present = _suspects(rest, *((_extremes(rest)) if found else (low, high)))
    if present:
        rest = rest[np.isfinite(rest) & ~np.any(list(present.values()), axis=0)]
    for marker, hits in present.items():
        word = f"{marker:.7g}" if marker % 1 and marker == np.float32(marker) else f"{marker:.15g}"
        if _is_marker(marker, int(hits.sum()), rest, axis):
            found[word] = hits
        elif not axis and marker <= -999:
            table.guesses.append(
                f"{word} in {table.title(index)} lies among the other values and was kept; "
                f"--null {word} would drop it."
            )
    for word, hits in found.items():
        table.guesses.append(
            f"{word} in {table.title(index)} was taken as 'not measured' (rows: {hits.sum():,}); "
            "--null none keeps it."
        )
        values = np.where(hits, np.nan, values)
    return values


def unsurveyed(x: Floats, y: Floats) -> Flags:
    """Rows at exactly (0, 0) that lie far from all the others, as databases mark 'no location'."""
    origin = x == 0
    if origin.any():
        origin &= y == 0
        others = ~origin & np.isfinite(x) & np.isfinite(y)
        if origin.any() and others.sum() >= 10:
            extent = np.hypot(np.ptp(x[others]), np.ptp(y[others]))
            if np.hypot(x[others], y[others]).min() > 10 * extent:
                return origin
    return np.zeros(len(x), dtype=bool)


def _extremes(values: Floats) -> tuple[float, float]:
    return float(np.fmin.reduce(values)), float(np.fmax.reduce(values))


def _suspects(values: Floats, low: float, high: float) -> dict[float, Flags]:
    """The rows of each possible marker: runs of nines, peeled off both ends of the values."""
    found = {m: hits for m in _AMONG if low <= m <= high and (hits := values == m).any()}
    while ends := [end for end in {low, high} if end in found or _is_nines(end)]:
        hits_of = {end: values == end for end in sorted(ends)}
        found |= hits_of
        values = np.where(np.any(list(hits_of.values()), axis=0), np.nan, values)
        low, high = _extremes(values)
    return found


def _is_nines(value: float) -> bool:
    """Whether a value is like -999.9999 or 9999.9, in double or in single precision."""
    if not 9 <= abs(value) < _HUGE:
        return False
    single = np.float32(abs(value))
    digits = np.format_float_positional(
        single if float(single) == abs(value) else abs(value), trim="0"
    )
    return value in _INTEGER_ENDS or bool(_NINES.fullmatch(digits))


def _is_beyond_measure(values: Floats, huge: Flags) -> bool:
    """Viscosities and seismic moments really are that large, but then they vary."""
    return len(np.unique(values[huge])) <= 2


def _stands_apart(values: Floats, hits: Flags, margin: float) -> bool:
    return _lies_outside(float(values[hits][0]), values[~hits & np.isfinite(values)], margin)


def _lies_outside(marker: float, rest: Floats, margin: float) -> bool:
    """Whether the marker misses the range of the rest by more than `margin` times its width."""
    if not len(rest):
        return True
    return bool(max(rest.min() - marker, marker - rest.max()) > margin * np.ptp(rest))


def _is_far(marker: float, rest: Floats) -> bool:
    """A level of 999.9 on a floor at 999.5 is outside the rest too, but it is no marker."""
    return not len(rest) or bool(np.abs(rest - marker).min() > 0.1 * abs(marker))


def _is_marker(marker: float, count: int, rest: Floats, axis: bool) -> bool:
    size = abs(marker)
    if axis:
        return (
            size >= 999
            and _lies_outside(marker, rest, 3.0)
            and (marker < 0 or _is_far(marker, rest))
        )
    if size < 99.9 and size != 99:
        # 9 and 9.9 are everyday readings, so they must also repeat, unless no other is negative.
        alone = marker <= -9.99 and len(rest) > 4 and rest.min() >= 0
        apart = len(rest) > 4 and _lies_outside(marker, rest, 2.0) and _is_far(marker, rest)
        return bool(alone or (count > 1 and apart and size > np.abs(rest).max()))
    if -999 < marker < 0 and len(rest) > 2 and rest.min() >= 0:
        return True
    if size < 999 or 0 < marker < 9999:
        beyond = len(rest) > 4 and (size >= 999 or size > np.abs(rest).max())
        margin = 2.0 if size == 99 else 1.0 if marker > 0 else 0.25
        return bool(beyond and _lies_outside(marker, rest, margin) and _is_far(marker, rest))
    if marker > 0:
        return _lies_outside(marker, rest, 1.0) and _is_far(marker, rest)
    if marker == _WELL_LOG_NULL or _lies_outside(marker, rest, 0.25) or rest.min() >= 0:
        return True
    # Soundings pass through −999 m, but no more often than through the depths around it.
    nearby = rest[np.abs(rest - marker) < 0.1 * abs(marker)]
    commonest = np.unique(nearby, return_counts=True)[1].max(initial=1)
    return bool(count > 2 * commonest)
