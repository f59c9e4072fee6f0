"""Marching squares for all levels in one pass, in array operations that leave the GIL free.

contourpy scans every cell again for each level, which is most of the cost of close contours.
The lines are the same as its own. A place is a complex number: column + row·i.

Corners and sides are numbered clockwise from the top left; side s starts at corner s. A segment
enters a cell by a side that runs from above its level to below, and leaves by one that runs up.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from geogrid.core.arrays import Flags, Floats, Ints

Places = NDArray[np.complex128]

# By the sum of 2^corner over the corners that lie above the level. A saddle has two segments.
_ENTRY = np.array([0, 0, 1, 1, 2, 0, 2, 2, 3, 0, 1, 1, 3, 0, 3, 0])
_EXIT = np.array([0, 3, 0, 3, 1, 1, 0, 3, 2, 2, 2, 2, 1, 1, 0, 0])
_SADDLES = (5, 10)
_BITS = np.array([1, 2, 4, 8], np.uint8)


def march(values: Floats, levels: Floats, skipped: Flags) -> tuple[Places, Ints, Ints]:
    """The vertices of all lines, the number of vertices in each line, and each one's level.

    `levels` ascend. `skipped` marks the cells to leave out, among them all with a blank corner.
    """
    width, z = values.shape[1], values.ravel()
    corners, beyond = np.array([0, 1, width + 1, width, 0]), np.array([-width, 1, width, -1])
    ranks = np.searchsorted(levels, values).astype(np.min_scalar_type(len(levels)))
    least, counts = _crossing_levels(ranks, skipped)

    # One segment for each level in each cell; that of (cell, level) is number base[cell] + level.
    cells = np.flatnonzero(counts > 0)
    if not len(cells):
        return np.empty(0, complex), cells, cells
    counts = counts[cells].astype(np.int64)
    base = np.full(z.size, -len(levels) - 1, np.int32)
    base[cells] = np.cumsum(counts) - counts - least[cells]
    cell = np.repeat(cells, counts)
    level = np.arange(len(cell)) - base[cell]
    rank = level.astype(ranks.dtype)
    case: Any = sum(
        (ranks.ravel()[n:].take(cell) > rank) * bit
        for n, bit in zip(corners[:4], _BITS, strict=True)
    )
    entry, leave = _ENTRY.take(case), _EXIT.take(case)

    # A saddle's two segments cut off the corners that differ from its middle.
    saddles = np.flatnonzero((case == _SADDLES[0]) | (case == _SADDLES[1]))
    is_low = z[cell[saddles, None] + corners[:4]].mean(axis=1) <= levels[level[saddles]]
    leave[saddles] ^= 2 * is_low
    cell, level = (np.append(a, a[saddles]) for a in (cell, level))
    entry, leave = (np.append(a, a[saddles] ^ 2) for a in (entry, leave))

    # The last row and column start no cell, so a step off any edge finds no segment.
    before = base[cell + beyond[entry]] + level
    wrong = np.flatnonzero((before >= 0) & (leave.take(before, mode="clip") != entry ^ 2))
    before[wrong] = len(case) + np.searchsorted(saddles, before[wrong])
    first, step = _lines_of(before)

    def crossing(chosen: Any, high: Ints, low: Ints) -> Places:
        """The places where the level crosses a side, from its `high` corner to its `low` one."""
        places, at = np.array([0, 1, 1 + 1j, 1j, 0]), cell[chosen]
        top, foot = z.take(at + corners.take(high)), z.take(at + corners.take(low))
        crossed, row = places.take(high), at // width
        way, share = places.take(low) - crossed, (top - levels.take(level[chosen])) / (top - foot)
        # Whole numbers first, so that both cells of a side give the very same place.
        crossed.real = (crossed.real + (at - row * width)) + share * way.real
        crossed.imag = (crossed.imag + row) + share * way.imag
        return crossed

    heads = np.flatnonzero(step == 0)
    sizes = np.bincount(first)[heads] + 1
    start = np.empty(len(cell), np.int64)
    start[heads] = np.cumsum(sizes) - sizes
    vertices = np.empty(sizes.sum(), complex)
    vertices[start[heads]] = crossing(heads, entry[heads], entry[heads] + 1)
    vertices[start[first] + step + 1] = crossing(slice(None), leave + 1, leave)
    return vertices, sizes, level[heads]


def _crossing_levels(ranks: Ints, skipped: Flags) -> tuple[Ints, Ints]:
    """By each cell's first node: the lowest level that crosses the cell, and how many do."""
    least, counts = np.zeros_like(ranks), np.zeros_like(ranks)
    low, high = np.minimum(ranks[1:], ranks[:-1]), np.maximum(ranks[1:], ranks[:-1])
    np.minimum(low[:, 1:], low[:, :-1], out=least[:-1, :-1])
    counts[:-1, :-1] = (np.maximum(high[:, 1:], high[:, :-1]) - least[:-1, :-1]) * ~skipped
    return least.ravel(), counts.ravel()


def _lines_of(before: Ints) -> tuple[Ints, Ints]:
    """For each segment, the first of its line and the number of steps from that one.

    `before` is the segment that leads into each, or negative. A ring starts at its lowest number.
    Each round looks twice as far back (Wyllie's list ranking).
    """
    own, has_before = np.arange(len(before)), before >= 0
    back = np.where(has_before, before, own)
    # The least of these wins: a true start, then the lowest number, then the fewest steps.
    best, reach = (own + len(own) * has_before) << 32, 1
    while ((further := best.take(back) + reach) < best).any():
        best, back, reach = np.minimum(best, further), back.take(back), 2 * reach
    return (best >> 32) % len(own), best & 0xFFFFFFFF
