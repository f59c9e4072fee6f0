"""What is measured: a surface, what it is measured against, and where."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from geogrid.core.arrays import Floats
from geogrid.core.errors import InputError
from geogrid.core.features import Features
from geogrid.core.geodesy.crs import with_xy_unit
from geogrid.core.grids.grid import Grid, Window
from geogrid.core.grids.raster import Raster, Tile
from geogrid.derive.operands import each_realization, name_of, realization_count, shared_support
from geogrid.derive.volume.areas import cell_areas, common, enclosed
from geogrid.derive.volume.units import check_alike, units

if TYPE_CHECKING:
    from shapely.geometry.base import BaseGeometry

_NULL_LIKE = 1e29


class Slab(NamedTuple):
    """One window of one realization."""

    top: Floats
    under: Floats
    """The base, or else the level."""
    level: Floats
    factor: Floats
    """The product of the factors."""
    counts: Floats
    """1 where a cell has all its values and passes the cutoff, else 0."""

    def gross(self, depths: bool) -> Floats:
        """The thickness between top and base that lies on the top side of the level."""
        if depths:
            return np.maximum(np.minimum(self.under, self.level) - self.top, 0)
        return np.maximum(self.top - np.maximum(self.under, self.level), 0)


@dataclass(frozen=True)
class Body:
    """The keywords are those of `geogrid volume`. `outline` is in the raster's CRS."""

    raster: Raster
    level: float | Raster | None = None
    base: Raster | None = None
    outline: Features | None = None
    unit: str | None = None
    xy_unit: str | None = None
    volume_unit: str | None = None
    factors: tuple[float | Raster, ...] = ()
    cutoff: float | None = None
    """Cells count only above this value; with a base, above this thickness."""
    on_toe: bool = False
    """Whether the base spans the raster's own values along the outline."""

    @property
    def name(self) -> str:
        return name_of(self.raster)

    @cached_property
    def grid(self) -> Grid:
        grid = self.raster.grid
        return replace(grid, crs=with_xy_unit(grid.crs, self.xy_unit, self.name))

    @property
    def has_both(self) -> bool:
        return self.base is not None and self.level is not None

    @property
    def others(self) -> dict[str, Raster]:
        """The base and the level, as far as they are rasters, by their flags."""
        given = {"--base": self.base, "--level": self.level}
        return {k: v for k, v in given.items() if not (v is None or isinstance(v, int | float))}

    @cached_property
    def realizations(self) -> int | None:
        return realization_count([self.raster, self.base, self.level, *self.factors])

    @property
    def value_unit(self) -> str:
        return self.unit or self.raster.unit or (self.base.unit if self.base else "")

    @cached_property
    def units(self) -> tuple[str, str, float]:
        """That of areas, that of volumes, and the factor from area times value to the latter."""
        for flag, other in self.others.items():
            check_alike(self.name, self.raster.unit or self.value_unit, flag, other.unit)
        return units(self.name, self.grid, self.value_unit, self.volume_unit)

    @cached_property
    def clip(self) -> BaseGeometry | None:
        if self.outline is None:
            return None
        import shapely

        region, source = enclosed(self.outline.geometries), self.outline.source
        if region.is_empty:
            raise InputError(f"{source} holds no polygon. Give --clip a file of polygons.")
        if not region.intersection(shapely.box(*self.grid.bounds)).area:
            raise InputError(
                f"{source} lies outside the raster. Check the coordinate systems of both."
            )
        return region

    @cached_property
    def region(self) -> BaseGeometry | None:
        """Where areas count; None for all of the grid."""
        if (corners := getattr(self.raster, "footprint", None)) is None:
            return self.clip
        import shapely

        return common(self.clip, shapely.Polygon(corners))

    @cached_property
    def support(self) -> BaseGeometry | None:
        """Where the data supports both surfaces, as far as they record it."""
        return shared_support(filter(None, (self.raster, self.base)), self.raster.grid)

    def windows(self) -> Iterator[tuple[Window, Floats]]:
        """The windows that have some area to measure, with the area of each cell."""
        for window in self.grid.windows():
            areas = cell_areas(self.grid, window, self.region)
            if areas.any():
                yield window, areas

    def slabs(self, window: Window) -> Iterator[Slab]:
        """A window in each realization; one slab where there are none."""
        level = 0.0 if self.level is None else self.level
        operands = (self.raster, 0.0 if self.base is None else self.base, level, *self.factors)
        columns = [each_realization(operand, self.raster.grid, window) for operand in operands]
        ones = np.ones((window.height, window.width))
        for top, base, contact, *factors in islice(
            zip(*columns, strict=False), self.realizations or 1
        ):
            under = contact if self.base is None else base
            thickness = np.abs(top - under)
            self._refuse_nulls(thickness, *factors, *[contact] * self.has_both)
            counts = ~np.isnan(thickness + contact)
            if self.cutoff is not None:
                counts &= (top if self.base is None else thickness) > self.cutoff
            yield Slab(top, under, contact, math.prod(factors, start=ones), counts.astype(float))

    def thickness_tiles(self, depths: bool | None = None) -> Iterator[Tile]:
        """The surface minus the base or the level, and blank at nodes outside the outline.

        With both it is the gross thickness, and `depths` is that of the `Volume`. It is 0 under
        the cutoff, and of realizations it is the mean.
        """
        for window in self.grid.windows():
            total = np.zeros((window.height, window.width))
            for slab in self.slabs(window):
                thickness = slab.gross(bool(depths)) if self.has_both else slab.top - slab.under
                total += thickness * slab.counts
            if self.clip is not None:
                import shapely

                x, y = self.grid.nodes(window)
                total[~shapely.intersects_xy(self.clip, x, y[:, None])] = np.nan
            yield Tile(window, total / (self.realizations or 1))

    def _refuse_nulls(self, *arrays: Floats) -> None:
        for values in arrays:
            if (size := np.fmax.reduce(np.abs(values), axis=None)) > _NULL_LIKE:
                raise InputError(
                    f"{self.name}: a value of about {size:g} in it, or in a raster measured with "
                    "it, looks like a null marker. Declare it as its raster's nodata."
                )
