"""One tile as a small graph: the peaks that its cells rise to, and the saddles between them.

Cells are numbered across the whole grid with a border of one cell, so that tiles agree on them.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from geogrid.core.arrays import Flags, Floats, Ints
from geogrid.core.grids.grid import Grid, Window
from geogrid.core.grids.raster import Raster

if TYPE_CHECKING:
    from shapely.geometry.base import BaseGeometry

OUTSIDE = 0
"""The number of a corner of the border. It stands for all that is blank or off the map."""

SADDLE = np.dtype([("one", "i8"), ("other", "i8"), ("height", "f8"), ("cell", "i8")])
PEAK = np.dtype([("cell", "i8"), ("height", "f8"), ("lowest", "f8"), ("leaks", "?")])

# The first four lead to later cells, and the last four are their opposites.
_STEPS = ((0, 1), (1, -1), (1, 0), (1, 1), (0, -1), (-1, 1), (-1, 0), (-1, -1))


def bordered(window: Window) -> Window:
    return Window(window.row - 1, window.col - 1, window.height + 2, window.width + 2)


def place_of(cell: int, grid: Grid) -> tuple[float, float]:
    row, col = divmod(cell, grid.width + 2)
    x, y = grid.nodes(Window(row - 1, col - 1, 1, 1))
    return float(x[0]), float(y[0])


class Seals:
    """Which steps between neighbouring nodes cross a sealing fault."""

    def __init__(self, shapes: Sequence[BaseGeometry], grid: Grid) -> None:
        import shapely

        self._faults, self._grid = shapely.union_all(shapes), grid
        self._near = self._faults.buffer(1.5 * max(grid.res))
        shapely.prepare([self._faults, self._near])
        self._known: dict[Window, tuple[NDArray[Any], ...]] = {}

    def open_steps(self, window: Window) -> Flags:
        """(8, rows, columns), in the order of `_STEPS`."""
        is_open = np.ones((8, window.height, window.width), bool)
        if self._faults.is_empty:
            return is_open
        if window not in self._known:
            import shapely

            x, y = self._grid.nodes(bordered(window))
            rows, cols = np.nonzero(shapely.intersects_xy(self._near, x[1:-1], y[1:-1, None]))
            down, across = np.array(_STEPS).T[:, :, None, None] * (0, 1) + 1
            lines = shapely.linestrings(x[cols[:, None] + across], y[rows[:, None] + down])
            steps, cut = np.nonzero(shapely.intersects(self._faults, lines))
            self._known[window] = steps, rows[cut], cols[cut]
        is_open[self._known[window]] = False
        return is_open


class Basins:
    """A tile and its border, with `z` turned so that closures are highs.

    `peak` is, for each cell, the flat index of the cell that it rises to. Cells on the tile's rim
    and beside a blank count as peaks, since other tiles and the outside join the graph there.
    """

    def __init__(self, raster: Raster, up: int, seals: Seals, window: Window) -> None:
        wide, grid = bordered(window), raster.grid
        self.z = z = up * _read_beyond(raster, wide)
        rows, cols = np.ogrid[wide.slices]
        self.cells: Ints = (rows + 1) * (grid.width + 2) + cols + 1
        self._open = seals.open_steps(window)
        own = np.arange(z.size).reshape(z.shape)
        best, move = _shifted(z).copy(), np.zeros((window.height, window.width), np.intp)
        self._leaks = np.zeros(move.shape, bool)
        for number, step in enumerate(_STEPS):
            other = _shifted(z, step)
            # Level ground drains one way, so that a lake is not a million peaks.
            rises = (other >= best if number < 4 else other > best) & self._open[number]
            np.copyto(best, other, where=rises)
            np.copyto(move, step[0] * wide.width + step[1], where=rises)
            self._leaks |= np.isnan(other) & self._open[number]
        move[self._leaks] = move[[0, -1]] = move[:, [0, -1]] = 0
        peak = (own + np.pad(move, 1)).ravel()
        self.is_peak: Flags = (peak.reshape(z.shape) == own) & ~np.isnan(z)
        while not np.array_equal(further := peak[peak], peak):
            peak = further
        self.peak: Ints = peak.reshape(z.shape)

    def peaks(self) -> NDArray[Any]:
        """The tile's own, each with the lowest cell that rises to it."""
        lowest = self.z.ravel().copy()
        np.fmin.at(lowest, self.peak.ravel(), self.z.ravel())
        own = _shifted(self.is_peak)
        columns = [_shifted(a)[own] for a in (self.cells, self.z, lowest.reshape(self.z.shape))]
        return np.rec.fromarrays([*columns, self._leaks[own]], PEAK)

    def saddles(self) -> NDArray[Any]:
        """Each pair of neighbours that rise to different peaks, and the lower of the two."""
        arrays, found = (self.cells.ravel()[self.peak], self.z, self.cells), []
        here = [_shifted(array) for array in arrays]
        for step, is_open in zip(_STEPS[:4], self._open, strict=False):
            there = [_shifted(array, step) for array in arrays]
            apart = (here[0] != there[0]) & is_open & ~np.isnan(here[1] + there[1])
            one, z, cell, other, other_z, other_cell = (a[apart] for a in (*here, *there))
            lower = np.where(z <= other_z, cell, other_cell)
            found.append(np.rec.fromarrays([one, other, np.minimum(z, other_z), lower], SADDLE))
        return np.concatenate(found)


def _shifted(array: NDArray[Any], step: tuple[int, int] = (0, 0)) -> NDArray[Any]:
    """For each cell within the border, its neighbour one step on."""
    (down, across), (height, width) = step, array.shape
    return array[1 + down : height - 1 + down, 1 + across : width - 1 + across]


def _read_beyond(raster: Raster, window: Window) -> Floats:
    """A window that may reach past the grid, where it is blank."""
    (rows, cols), grid = window.slices, raster.grid
    top, left = max(rows.start, 0), max(cols.start, 0)
    bottom, right = min(rows.stop, grid.height), min(cols.stop, grid.width)
    margins = (top - rows.start, rows.stop - bottom), (left - cols.start, cols.stop - right)
    values = raster.read(Window(top, left, bottom - top, right - left))
    return np.pad(values, margins, constant_values=np.nan)
