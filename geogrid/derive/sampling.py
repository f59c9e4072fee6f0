"""A raster's values at scattered places, read by the window."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import chain, count
from pathlib import PurePath
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from geogrid.core.arrays import Floats
from geogrid.core.geodesy.crs import is_geographic
from geogrid.core.geodesy.plane import longitudes_near, transform
from geogrid.core.grids.grid import TILE, Grid
from geogrid.core.grids.raster import Raster
from geogrid.core.grids.resample import bilinear, bilinear_direction
from geogrid.derive.record import quantity

if TYPE_CHECKING:
    from pyproj import CRS


def on_grid(x: ArrayLike, y: ArrayLike, crs: CRS | None, grid: Grid) -> tuple[Floats, Floats]:
    """Places given in `crs`, in the grid's CRS and its convention for longitudes."""
    x, y = transform(x, y, crs, grid.crs)
    if is_geographic(grid.crs):
        x = longitudes_near(x, grid.west + grid.width * grid.dx / 2, grid.crs)
    return x, y


def sample(raster: Raster, x: ArrayLike, y: ArrayLike, crs: CRS | None = None) -> Floats:
    """Bilinear values at places in `crs`, by default the raster's. NaN off it and in blanks."""
    grid = raster.grid
    x, y = on_grid(x, y, crs, grid)
    cols, rows = (x.ravel() - grid.west) / grid.dx, (grid.north - y.ravel()) / grid.dy
    # A place on the outer edge must not fall off it by rounding.
    inside = np.flatnonzero(
        (np.abs(cols - grid.width / 2) <= grid.width / 2 + 1e-6)
        & (np.abs(rows - grid.height / 2) <= grid.height / 2 + 1e-6)
    )
    cols, rows = cols.clip(0, grid.width), rows.clip(0, grid.height)
    tiles = rows[inside] // TILE * grid.width + cols[inside] // TILE
    order = np.argsort(tiles, kind="stable")
    values = np.full(x.size, np.nan)
    between = bilinear_direction if quantity(raster) == "direction" else bilinear
    for some in np.split(inside[order], np.flatnonzero(np.diff(tiles[order])) + 1):
        shape = grid.height, grid.width
        values[some] = between(raster.read, shape, rows[some] - 0.5, cols[some] - 0.5)
    return values.reshape(x.shape)


def column_names(sources: Iterable[str | PurePath], taken: Iterable[str] = ()) -> list[str]:
    """Each file's stem, numbered where another column has that name in any case."""
    used, found = {name.lower() for name in taken}, []
    for source in sources:
        stem = PurePath(source).stem
        choices = chain([stem], (f"{stem}_{number}" for number in count(2)))
        found.append(next(name for name in choices if name.lower() not in used))
        used.add(found[-1].lower())
    return found
