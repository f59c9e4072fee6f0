"""Lines and polygons: fault traces, breaklines and outlines."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from geogrid.core.arrays import Floats
from geogrid.core.geodesy.plane import transform

if TYPE_CHECKING:
    from pyproj import CRS
    from shapely.geometry.base import BaseGeometry


@dataclass(frozen=True)
class Features:
    """Valid single-part shapely LineStrings and Polygons, with z where the file has it."""

    geometries: tuple[BaseGeometry, ...]
    names: tuple[str, ...]
    """One per geometry: the file's name for it, or its number counted from 1."""
    crs: CRS | None = None
    source: str = "features"
    warnings: tuple[str, ...] = ()

    def in_crs(self, crs: CRS | None) -> Features:
        """With each vertex moved into `crs`."""
        moved = self._mapped(lambda p: [*transform(p[0], p[1], self.crs, crs), *p[2:]])
        return replace(moved, crs=crs)

    def with_heights(self, change: Callable[[Floats, Floats, Floats], Floats]) -> Features:
        """With `change(x, y, z)` for z, where there is a z."""
        return self._mapped(lambda p: [p[0], p[1], change(*p)] if len(p) > 2 else list(p))

    def _mapped(self, change: Callable[[Floats], list[Floats]]) -> Features:
        import shapely

        shapes = np.array(self.geometries, dtype=object)
        shapes = shapely.transform(shapes, lambda p: np.column_stack(change(p.T)), include_z=None)
        return replace(self, geometries=tuple(shapes))
