"""The lattice that a surface is sampled on."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from geogrid.core.arrays import Floats
from geogrid.core.errors import OptionError
from geogrid.core.geodesy.crs import as_crs
from geogrid.core.limits import MAX_CELLS

if TYPE_CHECKING:
    from pyproj import CRS

Bounds = tuple[float, float, float, float]

# Fixed, so that results depend on neither the worker count nor the memory budget.
TILE = 512


class Window(NamedTuple):
    """A block of a grid. Row 0 is the northern one."""

    row: int
    col: int
    height: int
    width: int

    @property
    def slices(self) -> tuple[slice, slice]:
        return slice(self.row, self.row + self.height), slice(self.col, self.col + self.width)


class NodeFrame(NamedTuple):
    """Nodes as Irap gives them: row by row from the first, (x, y), and turned about that one."""

    x: float
    y: float
    dx: float
    dy: float
    """Negative where the rows follow one another to the right of their own direction."""
    width: int
    height: int
    degrees: float = 0.0
    """Anticlockwise from east to the direction of a row."""

    @classmethod
    def of_transform(cls, transform: Sequence[float], width: int, height: int) -> NodeFrame:
        """The cell centres of a raster with this affine transform."""
        a, b, c, d, e, f = transform[:6]
        dy = math.copysign(math.hypot(b, e), a * e - b * d)
        degrees = math.degrees(math.atan2(d, a)) % 360
        return cls(c + (a + b) / 2, f + (d + e) / 2, math.hypot(a, d), dy, width, height, degrees)

    def places(self, rows: ArrayLike) -> tuple[Floats, Floats]:
        """The x and y of some rows' nodes, each (rows, width)."""
        u, v = np.meshgrid(np.arange(self.width) * self.dx, np.multiply(rows, self.dy))
        cos, sin = math.cos(math.radians(self.degrees)), math.sin(math.radians(self.degrees))
        return self.x + u * cos - v * sin, self.y + u * sin + v * cos


@dataclass(frozen=True)
class Grid:
    """A north-up lattice of `height` rows by `width` columns. Build one with `from_bounds`.

    `west` and `north` are the outer edges of the corner cell, whatever the registration; values
    stand at cell centres, the nodes.

    Examples
    --------
    >>> grid = geogrid.Grid.from_bounds((0, 0, 1000, 500), res=25)
    >>> grid.width, grid.height
    (40, 20)
    >>> surface.to_xarray(grid).shape
    (20, 40)
    """

    west: float
    north: float
    dx: float
    dy: float
    width: int
    height: int
    registration: str = "cell"
    crs: CRS | None = None
    rotated: NodeFrame | None = field(default=None, compare=False, repr=False)
    """The nodes of the rotated raster that this grid covers, to which Irap outputs go back."""

    @classmethod
    def from_bounds(
        cls,
        bounds: Sequence[float],
        res: float | Sequence[float] | None = None,
        *,
        size: Sequence[int] | None = None,
        registration: str = "cell",
        crs: object = None,
    ) -> Grid:
        """The grid over some bounds, by the size of its cells or by their number.

        Parameters
        ----------
        bounds : (xmin, ymin, xmax, ymax)
            The outer edges with `cell` registration, and the outermost nodes with `node`.
        res : float or (dx, dy), optional
            The cell size. It is kept exactly: the extent grows east and north to whole cells.
        size : (columns, rows), optional
            In place of `res`.
        registration : {"cell", "node"}
        crs : optional
            An EPSG code, WKT, a PROJ string or a pyproj CRS.
        """
        xmin, ymin, xmax, ymax = _checked(bounds)
        if registration not in ("cell", "node"):
            raise OptionError(f"--registration is cell or node, not {registration!r}.")
        extra = int(registration == "node")
        if size is not None and res is None:
            if np.shape(size) != (2,) or any(n != int(n) for n in size):
                raise OptionError(f"size={size!r}: give two whole numbers, columns and rows.")
            width, height = (int(n) for n in size)
            if min(width, height) < 1 + extra:
                raise OptionError(f"--size {width} {height}: give at least {1 + extra} each way.")
            dx, dy = (xmax - xmin) / (width - extra), (ymax - ymin) / (height - extra)
        elif res is not None and size is None:
            dx, dy = (float(d) for d in np.broadcast_to(res, 2))
            if not (0 < dx < math.inf and 0 < dy < math.inf):
                raise OptionError(f"--res {res}: the cell size must be above 0.")
            width, height = _steps(xmin, xmax, dx) + extra, _steps(ymin, ymax, dy) + extra
        else:
            raise OptionError("Give the cell size (--res) or the counts (--size), one of the two.")
        if width * height > MAX_CELLS:
            raise OptionError(
                f"Cells of {dx:g} by {dy:g} over an extent of {xmax - xmin:g} by {ymax - ymin:g} "
                f"make a grid of {width:,} × {height:,}, past the limit of {MAX_CELLS:,} cells. "
                "Give a larger --res (it is in map units) or smaller --bounds."
            )
        west, north = xmin - extra * dx / 2, ymin + (height - extra / 2) * dy
        return cls(west, north, dx, dy, width, height, registration, as_crs(crs))

    @property
    def res(self) -> tuple[float, float]:
        return self.dx, self.dy

    @property
    def edges(self) -> Bounds:
        """(xmin, ymin, xmax, ymax) of the outer cell edges."""
        east, south = self.west + self.width * self.dx, self.north - self.height * self.dy
        return self.west, south, east, self.north

    @property
    def bounds(self) -> Bounds:
        """The outer edges with `cell` registration, the outermost nodes with `node`."""
        west, south, east, north = self.edges
        x, y = (self.dx / 2, self.dy / 2) if self.registration == "node" else (0.0, 0.0)
        return west + x, south + y, east - x, north - y

    @property
    def x(self) -> Floats:
        """Node x, west to east."""
        return self.nodes(Window(0, 0, 0, self.width))[0]

    @property
    def y(self) -> Floats:
        """Node y, north to south like the rows."""
        return self.nodes(Window(0, 0, self.height, 0))[1]

    def nodes(self, window: Window) -> tuple[Floats, Floats]:
        """The x of a window's columns and the y of its rows."""
        cols = np.arange(window.col, window.col + window.width) + 0.5
        rows = np.arange(window.row, window.row + window.height) + 0.5
        return self.west + cols * self.dx, self.north - rows * self.dy

    def windows(self) -> Iterator[Window]:
        """The tiles, row by row from the north-west."""
        for row in range(0, self.height, TILE):
            for col in range(0, self.width, TILE):
                yield Window(row, col, min(TILE, self.height - row), min(TILE, self.width - col))


def _checked(bounds: Sequence[float]) -> Bounds:
    if len(bounds) == 4:
        xmin, ymin, xmax, ymax = (float(b) for b in bounds)
        if -math.inf < xmin < xmax < math.inf and -math.inf < ymin < ymax < math.inf:
            return xmin, ymin, xmax, ymax
    raise OptionError(
        f"--bounds {' '.join(map(str, bounds))}: give XMIN YMIN XMAX YMAX, "
        "each maximum above its minimum."
    )


def _steps(low: float, high: float, step: float) -> int:
    """Whole steps that cover the span, not counting an excess that is only rounding."""
    slack = 4 * math.ulp(max(abs(low), abs(high))) / step + 1e-9
    return max(1, math.ceil(min((high - low) / step, 1e18) - min(slack, 0.01)))


def tidy(value: float, noise: float) -> float:
    """Undo the rounding in a size that was worked out from node coordinates: 0.3, not 0.29999…"""
    noise = max(noise, 4 * math.ulp(value))
    short = (float(f"{value:.{digits}g}") for digits in range(1, 13))
    return next((number for number in short if abs(number - value) <= noise), value)
