"""Which places each patch covers, and with what weight."""

from dataclasses import dataclass

import numpy as np

from geogrid.core.arrays import Floats, Ints, unbroadcast
from geogrid.core.grids.grid import Bounds
from geogrid.rbf.compiled.jit import compiled, inlined

_SIDE = 8
_BAND = 64
"""So many rows of blocks are passed over at once, where a cell misses them all."""


def bounds_of(x: Floats, y: Floats) -> Bounds:
    x, y = unbroadcast(x), unbroadcast(y)
    return float(x.min()), float(y.min()), float(x.max()), float(y.max())


def overlapping(cells: Floats, bounds: Bounds) -> Ints:
    x, y, reach = cells[:, 0], cells[:, 1], cells[:, 3]
    west, south, east, north = bounds
    return np.flatnonzero(
        (x + reach > west) & (x - reach < east) & (y + reach > south) & (y - reach < north)
    )


def nearby_order(x: Floats, y: Floats) -> Ints:
    """An order of scattered places in which short runs are compact: strips, each sorted in y."""
    strip = np.empty(len(x), np.intp)
    strip[np.argsort(x, kind="stable")] = np.arange(len(x)) // (_SIDE * int(len(x) ** 0.5) + 1)
    return np.lexsort((y, strip))


@dataclass(frozen=True)
class Places:
    """Places as 2-D arrays, with the bounding box of each 8 × 8 block to search them by."""

    x: Floats
    y: Floats
    boxes: Floats

    @classmethod
    def of(cls, x: Floats, y: Floats) -> Places:
        """From a lattice, or from scattered places in `nearby_order`, which are padded."""
        if x.ndim == 1:
            x, y = (np.pad(v, (0, -len(v) % _SIDE), mode="edge").reshape(-1, _SIDE) for v in (x, y))
        x, y = np.ascontiguousarray(x), np.ascontiguousarray(y)
        boxes = np.empty((4, -(-x.shape[0] // _SIDE), -(-x.shape[1] // _SIDE)))
        _box_blocks(x, y, boxes)
        return cls(x, y, boxes)

    def windows(self, cells: Floats) -> Ints:
        """For each cell, the (top, bottom, left, right) outside which it covers no place."""
        windows = np.empty((len(cells), 4), np.intp)
        rows = np.concatenate([self.boxes[:2].min(axis=2), self.boxes[2:].max(axis=2)])
        firsts = np.arange(0, rows.shape[1], _BAND)
        lows = np.minimum.reduceat(rows[:2], firsts, axis=1)
        bands = np.concatenate([lows, np.maximum.reduceat(rows[2:], firsts, axis=1)])
        _find_windows(cells, self.boxes, rows, bands, windows)
        return np.minimum(windows * _SIDE, np.repeat(self.x.shape, 2))

    def covered(self, cells: Floats, windows: Ints) -> tuple[Ints, Ints, Floats]:
        """(starts, flat indices, weights): cell p covers indices[starts[p] : starts[p + 1]]."""
        starts = np.zeros(len(cells) + 1, np.intp)
        nodes = (windows[:, 1] - windows[:, 0]) @ (windows[:, 3] - windows[:, 2])
        # Among scattered places a window holds many that the cell does not cover.
        room = (self.x.size if self.x.shape[1] == _SIDE else int(nodes)) + self.x.shape[1]
        while True:
            index, weights = np.empty(room, np.intp), np.empty(room)
            if _cover(cells, windows, self.boxes, self.x, self.y, starts, index, weights):
                return starts, index[: starts[-1]], weights[: starts[-1]]
            room *= 2


@inlined
def fade(distance: float, reach: float, steepness: float) -> float:
    """1 inside, 1/2 at the leaf's edge and 0 at its reach, with two continuous derivatives."""
    t = min(max((reach - abs(distance)) * steepness, 0.0), 1.0)
    return t * t * t * (10 + t * (6 * t - 15))


def weights_at(cells: Floats, offsets: Floats) -> Floats:
    """The weight of each cell at an offset from its centre."""
    weights = np.empty(len(cells))
    _weigh_rows(cells, offsets, weights)
    return weights


@compiled
def _weigh_rows(cells: Floats, offsets: Floats, weights: Floats) -> None:
    for i in range(len(cells)):
        reach, steep = cells[i, 3], 0.5 / (cells[i, 3] - cells[i, 2])
        weights[i] = fade(offsets[i, 0], reach, steep) * fade(offsets[i, 1], reach, steep)


@inlined
def _misses(cell: Floats, west: float, south: float, east: float, north: float) -> bool:
    return max(west - cell[0], cell[0] - east, south - cell[1], cell[1] - north) >= cell[3]


@compiled
def _box_blocks(x: Floats, y: Floats, boxes: Floats) -> None:
    for row in range(boxes.shape[1]):
        for col in range(boxes.shape[2]):
            west = south = np.inf
            east = north = -np.inf
            for i in range(row * _SIDE, min((row + 1) * _SIDE, x.shape[0])):
                for j in range(col * _SIDE, min((col + 1) * _SIDE, x.shape[1])):
                    west, east = min(west, x[i, j]), max(east, x[i, j])
                    south, north = min(south, y[i, j]), max(north, y[i, j])
            boxes[0, row, col], boxes[1, row, col] = west, south
            boxes[2, row, col], boxes[3, row, col] = east, north


@compiled
def _find_windows(cells: Floats, boxes: Floats, rows: Floats, bands: Floats, windows: Ints) -> None:
    for p in range(len(cells)):
        cell = cells[p]
        top, bottom, left, right = boxes.shape[1], 0, boxes.shape[2], 0
        for k in range(bands.shape[1]):
            if _misses(cell, bands[0, k], bands[1, k], bands[2, k], bands[3, k]):
                continue
            for i in range(k * _BAND, min((k + 1) * _BAND, boxes.shape[1])):
                if _misses(cell, rows[0, i], rows[1, i], rows[2, i], rows[3, i]):
                    continue
                for j in range(boxes.shape[2]):
                    if not _misses(
                        cell, boxes[0, i, j], boxes[1, i, j], boxes[2, i, j], boxes[3, i, j]
                    ):
                        top, bottom = min(top, i), i + 1
                        left, right = min(left, j), max(right, j + 1)
        windows[p, 0], windows[p, 1] = min(top, bottom), bottom
        windows[p, 2], windows[p, 3] = min(left, right), right


@compiled
def _cover(
    cells: Floats,
    windows: Ints,
    boxes: Floats,
    x: Floats,
    y: Floats,
    starts: Ints,
    index: Ints,
    weights: Floats,
) -> bool:
    count = 0
    for p in range(len(cells)):
        cell = cells[p]
        cx, cy, reach, steep = cell[0], cell[1], cell[3], 0.5 / (cell[3] - cell[2])
        top, bottom, left, right = windows[p, 0], windows[p, 1], windows[p, 2], windows[p, 3]
        for i in range(top, bottom):
            if count + right - left > len(index):
                return False
            row = i // _SIDE
            if right == _SIDE and _misses(
                cell, boxes[0, row, 0], boxes[1, row, 0], boxes[2, row, 0], boxes[3, row, 0]
            ):
                continue
            row_x, row_y, fresh = x[i, left:right], y[i, left:right], weights[count:]
            for j in range(right - left):
                fresh[j] = fade(row_x[j] - cx, reach, steep) * fade(row_y[j] - cy, reach, steep)
            for j in range(right - left):
                weight = fresh[j]
                index[count], weights[count] = i * x.shape[1] + left + j, weight
                count += weight > 0
        starts[p + 1] = count
    return True
