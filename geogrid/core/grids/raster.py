"""Gridded values on the move: tiles to write, and rasters to read by the window."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import pairwise, product
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

import numpy as np

from geogrid.core.arrays import Floats
from geogrid.core.grids.grid import TILE, Grid, Window
from geogrid.core.grids.header import Header, recorded_support

if TYPE_CHECKING:
    from shapely.geometry.base import BaseGeometry


class Tile(NamedTuple):
    """One of `Grid.windows()` and its float64 values, NaN where blank."""

    window: Window
    values: Floats


class Raster(Protocol):
    """A finished grid that may be far larger than memory."""

    @property
    def grid(self) -> Grid: ...

    @property
    def name(self) -> str:
        """What the values are, such as 'SHNNu'; '' when unknown."""

    @property
    def unit(self) -> str:
        """The unit of the values; '' when unknown."""

    @property
    def settings(self) -> Mapping[str, Any]:
        """What geogrid recorded of how it was made; empty when there is no record."""

    @property
    def support(self) -> BaseGeometry | None:
        """Where the data supports the values, in the grid's CRS; None when unknown."""

    def read(self, window: Window) -> Floats:
        """float64 values, rows north to south, NaN where blank."""

    def overview(self, side: int, directions: bool = False) -> tuple[Grid, Floats]:
        """The whole raster over the same edges, coarsened to at most `side` cells each way.

        With `directions`, the values are azimuths, and 0 lies between 359 and 1.
        """

    def value_range(self) -> tuple[float, float]:
        """The true least and greatest value; NaNs when all is blank."""


class WindowedRaster(ABC):
    """All of a `Raster` that follows from reading its windows."""

    footprint: Floats | None = None
    """The corners of a rotated grid's outermost nodes, beyond which no area counts."""

    _finest: Floats = np.empty((0, 0))

    def __init__(
        self, grid: Grid, header: Header, known_range: tuple[float, float] | None = None
    ) -> None:
        self.grid, self._range = grid, known_range
        self.name, self.unit, self.settings = header.name, header.unit, header.settings

    @abstractmethod
    def read(self, window: Window) -> Floats: ...

    @cached_property
    def support(self) -> BaseGeometry | None:
        return recorded_support(self.settings, self.grid)

    def overview(self, side: int, directions: bool = False) -> tuple[Grid, Floats]:
        """Each coarse cell holds the value at its centre, so that faults and masks stay sharp.

        The finest one so far is kept, and serves for those that are much coarser.
        """
        grid = self.grid
        shrink = max(grid.width, grid.height) / side
        if shrink <= 1:
            return grid, self.read(Window(0, 0, grid.height, grid.width))
        width, height = (min(n, max(2, round(n / shrink))) for n in (grid.width, grid.height))
        across, down = grid.width / width, grid.height / height
        coarse = replace(grid, dx=grid.dx * across, dy=grid.dy * down, width=width, height=height)
        kept, shape = self._finest, (height, width)
        if kept.shape == shape:
            values = kept
        elif max(kept.shape) >= 2 * side:
            values = _coarsened(lambda window: kept[window.slices], kept.shape, shape, directions)
        else:
            values = self._finest = _coarsened(
                self.read, (grid.height, grid.width), shape, directions
            )
        return replace(coarse, registration="cell"), values

    def value_range(self) -> tuple[float, float]:
        if self._range is None:
            low = high = math.nan
            for window in self.grid.windows():
                values = self.read(window)
                low = float(np.fmin.reduce(values, axis=None, initial=low))
                high = float(np.fmax.reduce(values, axis=None, initial=high))
            self._range = low, high
        return self._range


def _coarsened(
    read: Callable[[Window], Floats], fine: Sequence[int], coarse: Sequence[int], directions: bool
) -> Floats:
    """Bilinear values at the centres of fewer cells, a tile at a time and an axis at a time."""
    rows, cols = ((np.arange(n) + 0.5) * m / n - 0.5 for n, m in zip(coarse, fine, strict=True))
    values = np.empty(coarse)
    for down, across in product(_by_tile(rows), _by_tile(cols)):
        i, j = rows[down], cols[across]
        top, left = int(i[0]), int(j[0])
        block = read(Window(top, left, math.ceil(i[-1]) + 1 - top, math.ceil(j[-1]) + 1 - left))
        values[down, across] = _between(
            _between(block, i - top, directions).T, j - left, directions
        ).T
    return values


def _by_tile(nodes: Floats) -> list[slice]:
    starts = np.unique(nodes // TILE, return_index=True)[1].tolist()
    return [slice(start, stop) for start, stop in pairwise([*starts, len(nodes)])]


def _between(values: Floats, rows: Floats, directions: bool) -> Floats:
    """At fractional rows. A flat stays exactly flat, and beside a blank the nearer row counts."""
    nearer = np.rint(rows)
    near, far = (values[(nearer + n * np.sign(rows - nearer)).astype(int)] for n in (0, 1))
    rise = (far - near + 180) % 360 - 180 if directions else far - near
    rise[np.isnan(rise)] = 0
    between = near + rise * np.abs(rows - nearer)[:, None]
    return between % 360 if directions else between
