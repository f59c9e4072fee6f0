"""Guides from files, arrays and surfaces, read at places in the plane of a fit."""

from __future__ import annotations

import os
import threading
import weakref
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from geogrid.core.arrays import Floats
from geogrid.core.geodesy.plane import Plane
from geogrid.core.grids.grid import Bounds, Grid, Window
from geogrid.core.grids.memory import ArrayRaster
from geogrid.core.grids.raster import Raster
from geogrid.core.paths import strip_directory
from geogrid.derive.sampling import on_grid, sample

if TYPE_CHECKING:
    from pyproj import CRS

    from geogrid.evaluate.sampler import Sampler

_MOST_HELD = 4_000_000
"""Cells. A larger guide stays on disk."""
_READING = threading.Lock()


class Guide(Protocol):
    """Thread-safe, and can be pickled."""

    @property
    def name(self) -> str: ...

    @property
    def unit(self) -> str: ...

    @property
    def crs(self) -> CRS | None: ...

    @property
    def warnings(self) -> tuple[str, ...]: ...

    def at(self, u: Floats, v: Floats, plane: Plane) -> Floats:
        """At scattered places (1-D) or on a lattice (2-D). NaN where the guide is blank."""

    def within(self, bounds: Bounds, plane: Plane) -> Guide:
        """The same inside `bounds`, carrying no more than it must."""


def open_guides(given: Any) -> tuple[Guide, ...]:
    """From a path, a DataArray, a `Raster` or a `Surface`, a list of those, or None."""
    if given is None:
        return ()
    sources: Sequence[Any] = given if isinstance(given, list | tuple) else [given]
    return tuple(_open(source, f"guide {n}") for n, source in enumerate(sources, 1))


def _open(source: Any, fallback: str) -> Guide:
    if hasattr(source, "sampler"):
        about = source.points.source
        return SurfaceGuide(about.columns.get("z", fallback), about.z_unit, source.sampler, source)
    from geogrid.readers.rasters.opening import as_raster

    is_file = isinstance(source, str | os.PathLike)
    with as_raster(source) as raster:
        grid, name = raster.grid, strip_directory(source) if is_file else raster.name or fallback
        cells: Raster | _OnDisk = _OnDisk(Path(source)) if is_file else raster
        if grid.width * grid.height <= _MOST_HELD:
            cells = ArrayRaster(raster.read(Window(0, 0, grid.height, grid.width)), grid)
        return RasterGuide(name, raster.unit, grid, cells, getattr(raster, "warnings", ()))


@dataclass(frozen=True)
class SurfaceGuide:
    name: str
    unit: str
    sampler: Sampler
    surface: Any
    """Kept so that a model can be saved with its guide; a tile's part goes without it."""
    warnings: tuple[str, ...] = ()

    @property
    def crs(self) -> CRS | None:
        return self.sampler.plane.crs

    def at(self, u: Floats, v: Floats, plane: Plane) -> Floats:
        if plane != self.sampler.plane:
            u, v = self.sampler.plane.project(*plane.unproject(u, v), plane.crs)
        return self.sampler.at(u, v)

    def within(self, bounds: Bounds, plane: Plane) -> Guide:
        if plane != self.sampler.plane:
            return replace(self, surface=None)
        return replace(self, sampler=self.sampler.within(bounds), surface=None)


@dataclass(frozen=True)
class RasterGuide:
    name: str
    unit: str
    grid: Grid
    cells: Raster | _OnDisk
    warnings: tuple[str, ...] = ()

    @property
    def crs(self) -> CRS | None:
        return self.grid.crs

    @property
    def path(self) -> Path | None:
        """Of a guide that stays on disk."""
        return self.cells.path if isinstance(self.cells, _OnDisk) else None

    def at(self, u: Floats, v: Floats, plane: Plane) -> Floats:
        x, y = plane.unproject(u, v)
        with self._opened() as raster:
            return sample(raster, x, y, plane.crs)

    def within(self, bounds: Bounds, plane: Plane) -> Guide:
        grid, (west, south, east, north) = self.grid, bounds
        u, v = np.meshgrid(np.linspace(west, east, 33), np.linspace(south, north, 33))
        x, y = on_grid(*plane.unproject(u, v), plane.crs, grid)
        if not np.isfinite(x + y).all():
            return self
        left, right = _span((x - grid.west) / grid.dx, grid.width)
        top, bottom = _span((grid.north - y) / grid.dy, grid.height)
        window = Window(top, left, bottom - top, right - left)
        if window.height * window.width > _MOST_HELD:
            return self
        corner = {"west": grid.west + left * grid.dx, "north": grid.north - top * grid.dy}
        part = replace(grid, width=window.width, height=window.height, **corner)  # type: ignore[arg-type]
        with self._opened() as raster:
            return replace(self, grid=part, cells=ArrayRaster(raster.read(window), part))

    @contextmanager
    def _opened(self) -> Iterator[Raster]:
        if isinstance(self.cells, ArrayRaster):
            yield self.cells
        elif isinstance(self.cells, _OnDisk):
            with _READING, self.cells.opened() as raster:
                yield raster
        else:
            with _READING:
                yield self.cells


def _span(positions: Floats, count: int) -> tuple[int, int]:
    """Two cells or more, with a margin for interpolation and for edges that curve."""
    margin = 3 + 0.01 * np.ptp(positions)
    first = int(np.clip(positions.min() - margin, 0, max(count - 2, 0)))
    return first, int(np.clip(positions.max() + margin, min(first + 2, count), count))


class _OnDisk:
    """GDAL's settings belong to the thread that opened a file, so each reading opens it anew.
    A text grid must be parsed whole, and stays open."""

    def __init__(self, path: Path) -> None:
        self.path = path.absolute() if path.exists() else path
        self._parsed: Raster | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return _OnDisk, (self.path,)

    @contextmanager
    def opened(self) -> Iterator[Raster]:
        from geogrid.readers.rasters.opening import open_raster
        from geogrid.readers.rasters.text import text_format

        if self._parsed is None and self.path.is_file() and text_format(self.path):
            files = ExitStack()
            weakref.finalize(self, files.close)
            self._parsed = files.enter_context(open_raster(self.path))
        if self._parsed is not None:
            yield self._parsed
        else:
            with open_raster(self.path) as raster:
                yield raster
