"""Which nodes of a tile are blank."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from geogrid.core.arrays import Flags, Floats
from geogrid.core.features import Features
from geogrid.rbf.solvers.patches.cover import bounds_of

if TYPE_CHECKING:
    from scipy.spatial import KDTree
    from shapely.geometry.base import BaseGeometry


@dataclass(frozen=True)
class Mask:
    """All but `clip` in the plane of the fit."""

    outline: BaseGeometry | None = None
    holes: BaseGeometry | None = None
    points: KDTree | None = None
    distance: float = math.inf
    limit: BaseGeometry | None = None
    """The surface's own edge, such as a shore."""
    clip: Features | None = None
    """The polygons of --clip, in the points' CRS. Outputs disclose nothing outside them."""

    def keeps(self, u: Floats, v: Floats) -> Flags:
        """For finite places: whether each gets a value."""
        keep = np.ones(u.shape, bool)
        for area in (self.outline, self.limit):
            if area is not None and keep.any():
                keep &= inside(area, u, v)
        if self.holes is not None and keep.any():
            keep &= ~inside(self.holes, u, v)
        if self.points is not None and keep.any():
            west, south, east, north = bounds_of(u, v)
            radius = math.hypot(east - west, north - south) / 2
            middle = self.points.query([(west + east) / 2, (south + north) / 2])[0]
            if middle - radius > self.distance:
                keep[:] = False
            elif middle + radius > self.distance:
                places = np.column_stack([u[keep], v[keep]])
                bound = self.distance * (1 + 1e-12)
                keep[keep] = np.isfinite(self.points.query(places, distance_upper_bound=bound)[0])
        return keep


def inside(area: BaseGeometry, u: Floats, v: Floats) -> Flags:
    import shapely

    west, south, east, north = bounds_of(u, v)
    margin = 0.01 * (east - west + north - south) or 1.0
    box = shapely.box(west - margin, south - margin, east + margin, north + margin)
    # A copy of its own for this tile: a prepared geometry is not safe to share between threads.
    part = shapely.intersection(area, box)
    if part.is_empty or part.equals(box):
        return np.full(u.shape, not part.is_empty)
    shapely.prepare(part)
    return shapely.intersects_xy(part, u, v)
