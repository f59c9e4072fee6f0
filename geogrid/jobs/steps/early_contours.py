"""Contours that are traced and written while their raster is still being made.

The levels depend on the raster's range, so they are foreseen from the points. In the rare case
that the finished raster asks for others, the file is thrown away and written again.
"""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from queue import Queue
from typing import TYPE_CHECKING

import numpy as np

from geogrid.core.arrays import Floats
from geogrid.core.errors import InputError
from geogrid.core.grids.grid import Grid, Window
from geogrid.core.grids.header import Header
from geogrid.core.grids.raster import Tile, WindowedRaster
from geogrid.derive.contours.levels import Levels, choose_levels
from geogrid.derive.faults import fault_shapes, moved_faults
from geogrid.derive.record import quantity
from geogrid.derive.suited_levels import with_drafting, without_spikes
from geogrid.options.contouring import ContourOptions
from geogrid.writers.staging.atomic import Staging
from geogrid.writers.vectors.arrow import import_pyogrio
from geogrid.writers.vectors.contours import write_contours
from geogrid.writers.vectors.layers import DRIVERS

if TYPE_CHECKING:
    from geogrid.options.commands.grid import GridJob
    from geogrid.surface.surface import Surface

# Below this a second pass costs nothing, and above the width two rows of tiles fill the memory.
_FEWEST_CELLS, _MOST_COLUMNS = 4_000_000, 8192


class ArrivingRaster(WindowedRaster):
    """A raster that is read from the top down, by a thread that waits for each tile."""

    def __init__(self, grid: Grid, header: Header) -> None:
        super().__init__(grid, header)
        self.arrivals: Queue[Tile | None] = Queue(2)
        """In the order of `grid.windows()`, and None after the last."""
        self._held: list[Tile] = []
        self._coming = iter(self.arrivals.get, None)

    def read(self, window: Window) -> Floats:
        rows, cols = window.slices
        self._held = [tile for tile in self._held if tile.window.slices[0].stop > rows.start]
        while not self._held or not _reaches(self._held[-1].window, window):
            if (tile := next(self._coming, None)) is None:
                raise EOFError("the raster was never finished")
            self._held.append(tile)
        values = np.empty((window.height, window.width))
        for (row, col, _, _), cells in self._held:
            part = cells[max(rows.start - row, 0) :, max(cols.start - col, 0) :]
            room = values[max(row - rows.start, 0) :, max(col - cols.start, 0) :]
            shared = tuple(map(slice, np.minimum(part.shape, room.shape)))
            room[shared] = part[shared]
        return values

    def ignore_the_rest(self) -> None:
        for _ in self._coming:
            self._held.clear()


def _reaches(tile: Window, window: Window) -> bool:
    """Whether the window's last cell lies in the tile or in one before it."""
    bottom, right = window.row + window.height, window.col + window.width
    return bottom <= tile.row or (
        bottom <= tile.row + tile.height and right <= tile.col + tile.width
    )


@dataclass
class EarlyContours:
    """Give `watch` each tile as it is stored, and afterwards ask `count_for` the true levels."""

    watch: Callable[[Tile], None] | None = None
    levels: Levels = field(default_factory=Levels)
    file: Path | None = None
    count: int = 0

    def count_for(self, levels: Levels) -> int | None:
        """How many lines were written, if those were the right ones; else they are deleted."""
        if self.file is None:
            return None
        low, high = levels.span or (np.nan, np.nan)
        foreseen, wanted = (
            [pair for pair in zip(some.values, some.is_index, strict=True) if low < pair[0] < high]
            for some in (self.levels, levels)
        )
        if wanted and foreseen == wanted and not levels.flats:
            return self.count
        self.file.unlink()
        return None


@contextmanager
def early_contours(
    job: GridJob, surface: Surface, grid: Grid, header: Header, staging: Staging
) -> Iterator[EarlyContours]:
    """Does nothing where the contours need the whole raster first, or would gain nothing."""
    path, options, raster = job.products.contours, job.contouring, ArrivingRaster(grid, header)
    levels = Levels()
    if path and path.suffix.lower() in DRIVERS and not (options.bands or options.smooth_contours):
        is_large = grid.width * grid.height >= _FEWEST_CELLS and grid.width <= _MOST_COLUMNS
        if is_large and job.run.threads > 1 and quantity(raster) == "values":
            levels = with_drafting(_foreseen(surface.points.z, options), grid, options)
    if path is None or not levels.values:
        yield EarlyContours()
        return
    faults = fault_shapes(moved_faults(surface.faults, surface.crs, grid))
    early = EarlyContours(raster.arrivals.put, levels, staging.path(path))

    def write() -> int:
        try:
            threads = max(1, job.run.threads // 4)
            return write_contours(raster, path, levels, staging, faults=faults, threads=threads)
        finally:
            raster.ignore_the_rest()

    import_pyogrio()
    # Both threads change the filters of warnings, and may put them back in the wrong order.
    with warnings.catch_warnings(), ThreadPoolExecutor(1) as pool:
        writing = pool.submit(write)
        try:
            yield early
        finally:
            raster.arrivals.put(None)
    early.count = writing.result()


def _foreseen(z: Floats, options: ContourOptions) -> Levels:
    """The levels over twice the points' range; none where the surface may lie flat on zero."""
    low, high = float(z.min()), float(z.max())
    try:
        if not (options.interval or options.levels):
            usual = without_spikes(z[:: 1 + len(z) // 40_000], low, high)
            options = replace(options, interval=choose_levels(*usual, options).interval)
        wide = choose_levels(1.5 * low - 0.5 * high, 1.5 * high - 0.5 * low, options)
    except InputError:
        return Levels()
    return replace(wide, span=None) if low else Levels()
