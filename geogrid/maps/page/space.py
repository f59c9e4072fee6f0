"""Which parts of the frame are taken, so that labels keep clear of one another."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from geogrid.core.arrays import Flags, Floats, Ints
from geogrid.maps.page.layout import Box

# What a spot can hold; one bit each.
SYMBOL, LABEL, FAULT, OUTSIDE, INDEX_CONTOUR, NEAR_LABEL, DOT = 1, 2, 4, 8, 16, 32, 64
FADED = 128
# A point's dot may be written over as a last resort; the rest never.
BARRED = SYMBOL | LABEL | FAULT | OUTSIDE
TAKEN = BARRED | DOT

_CELL = 0.75
_RIM = 3
_LONGEST_SCRAP = 6
_MOST_VERTICES = 1_000_000


class Space:
    """A fine lattice over the frame."""

    def __init__(self, frame: Box) -> None:
        self._origin = np.array([frame.left, frame.bottom]) - (_RIM - 2) * _CELL
        shape = [int(side / _CELL) + 2 * _RIM - 4 for side in (frame.width, frame.height)]
        self._cells = np.full(shape, OUTSIDE, dtype=np.uint8)
        self._cells[_RIM:-_RIM, _RIM:-_RIM] = 0
        self._last = np.array(shape) - 1

    def _index(self, xy: Floats) -> tuple[Ints, Ints]:
        cells = np.minimum(np.maximum((xy - self._origin) / _CELL, 0), self._last).astype(int)
        return cells[..., 0], cells[..., 1]

    def _block(self, box: Box) -> np.ndarray:
        x, y = self._origin.tolist()
        left, right = int((box.left - x) / _CELL), int((box.right - x) / _CELL)
        bottom, top = int((box.bottom - y) / _CELL), int((box.top - y) / _CELL)
        return self._cells[max(left, 0) : max(right, 0) + 1, max(bottom, 0) : max(top, 0) + 1]

    def holds(self, xy: Floats, kinds: int) -> Flags:
        """For each place, whether one of `kinds` is there."""
        return (self._cells[self._index(xy)] & kinds) > 0

    def broken(self, line: Floats) -> Floats:
        """The line with NaN for the vertices that lie under a label."""
        under = self.holds(np.nan_to_num(line), LABEL)
        # Where a line grazes a label, the scraps between two breaks would print as specks.
        at = np.flatnonzero(under)
        for start, end in pairwise(at.tolist()):
            if 1 < end - start <= _LONGEST_SCRAP:
                under[start:end] = True
        return np.where(under[:, None], np.nan, line)

    def take(self, xy: Floats, kind: int, radius: float = 0.0) -> None:
        """Mark places, and all within `radius` of them."""
        reach = np.arange(-int(radius / _CELL), int(radius / _CELL) + 1) * _CELL
        for step in ((x, y) for x in reach for y in reach if np.hypot(x, y) <= radius):
            self._cells[self._index(xy + step)] |= kind

    def share(self, box: Box, kinds: int) -> float:
        """How much of a box `kinds` take, from 0 to 1."""
        block = self._block(box)
        return np.count_nonzero(block & kinds) / block.size if block.size else 1.0

    def take_cells(self, cells: Flags, kind: int) -> None:
        """Mark where an image over the whole frame is true. Its first row is its top."""
        shape = self._cells.shape
        cols, rows = (np.arange(n) * m // n for n, m in zip(shape, cells.shape[::-1], strict=True))
        self._cells[cells[::-1][rows][:, cols].T] |= kind

    def take_box(self, box: Box, kind: int) -> None:
        self._block(box)[...] |= kind


def patch(middle: Floats, angle: Floats, width: float, height: float, step: float) -> Floats:
    """(n, m, 2) places `step` apart that fill each of n turned rectangles. Angles in radians."""
    along, across = (
        spots.ravel()
        for spots in np.meshgrid(
            *(np.linspace(-side / 2, side / 2, int(side / step) + 2) for side in (width, height))
        )
    )
    cos, sin = np.cos(angle)[:, None], np.sin(angle)[:, None]
    return middle[:, None] + np.stack([along * cos - across * sin, along * sin + across * cos], -1)


def sites_round(xy: Floats, width: float, height: float, gap: float) -> Iterator[tuple[Box, str]]:
    """Boxes round a symbol and how text aligns in each, in the order a draughtsman prefers."""
    x, y = xy.tolist()
    for side, rise in ((1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (1, -1), (-1, 1), (-1, -1)):
        apart = gap * (0.85 if side and rise else 1)
        left = x - width / 2 + side * (width / 2 + apart)
        bottom = y - height / 2 + rise * (height / 2 + apart)
        yield Box(left, bottom, left + width, bottom + height), ("center", "left", "right")[side]


def joined(lines: Sequence[ArrayLike]) -> Floats:
    """Many lines as one, parted by NaN."""
    gap = np.full((1, 2), np.nan)
    return np.concatenate([part for line in lines for part in (np.asarray(line), gap)])


def distances_along(line: Floats) -> Floats:
    return np.concatenate([[0.0], np.cumsum(np.hypot(*np.diff(line, axis=0).T))])


def at_distances(line: Floats, wanted: Floats) -> Floats:
    """The places at the wanted distances from a line's start."""
    known = distances_along(line)
    return np.stack([np.interp(wanted, known, line[:, axis]) for axis in (0, 1)], -1)


def evenly(line: Floats, step: float = _CELL) -> Floats:
    """The line with its vertices equally spaced, about `step` apart."""
    length = distances_along(line)[-1]
    return at_distances(line, np.linspace(0, length, min(int(length / step), _MOST_VERTICES) + 2))


class Strung:
    """Many lines end to end, so that thousands are measured as fast as one."""

    def __init__(self, xy: Floats, sizes: ArrayLike) -> None:
        self.last = np.cumsum(sizes) - 1
        self.first = self.last - sizes + 1
        self.places = xy[:, 0] + 1j * xy[:, 1]
        self._along = distances_along(xy)
        self.lengths = self._along[self.last] - self._along[self.first]
        self.is_closed = np.abs(self.places[self.first] - self.places[self.last]) < 1e-6

    def at(self, line: Ints, distances: Floats) -> Floats:
        """The places at distances from the start of the numbered lines."""
        wanted = self._along[self.first[line]] + distances.clip(0, self.lengths[line])
        return np.interp(wanted, self._along, self.places).view(float).reshape(-1, 2)


def counting(counts: Ints) -> tuple[Ints, Ints]:
    """For groups of so many members: each member's group, and its number within that."""
    group = np.repeat(np.arange(len(counts)), counts)
    return group, np.arange(len(group)) - (np.cumsum(counts) - counts)[group]


def upright(direction: Floats) -> Floats:
    """The angle in radians at which text along each direction reads from the left."""
    return (np.arctan2(direction[..., 1], direction[..., 0]) + np.pi / 2) % np.pi - np.pi / 2


def near_frame(line: Floats, frame: Box) -> Floats:
    """Close-set places on a line, within the frame."""
    places = evenly(line)
    return places[frame.holds(places)]
