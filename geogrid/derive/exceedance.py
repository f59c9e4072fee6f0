"""Which samples pass a limit, and at which of those the surface does not."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from geogrid.core.arrays import Flags, Floats
from geogrid.core.grids.raster import Raster
from geogrid.core.points import Points
from geogrid.derive.record import quantity, recorded_option
from geogrid.derive.sampling import sample


@dataclass(frozen=True)
class Exceedance:
    limit: float
    above: Flags
    """For each point. A non-detect is never above, whatever its detection limit."""
    hidden: Flags
    """Above the limit where the surface is not."""

    @classmethod
    def of(
        cls, points: Points, limit: float, surface: Callable[[Floats, Floats], Floats]
    ) -> Exceedance:
        above = points.z > limit
        if points.at_least is not None:
            above |= points.at_least & (points.z == limit)
        if points.censored is not None:
            above &= ~points.censored
        hidden = above.copy()
        if above.any():
            hidden[above] = surface(points.x[above], points.y[above]) <= limit
        return cls(limit, above, hidden)

    def take(self, kept: Flags) -> Exceedance:
        return Exceedance(self.limit, self.above[kept], self.hidden[kept])


def exceedance_on(
    raster: Raster, points: Points | None, limit: float | None = None
) -> Exceedance | None:
    """Against `limit`, by default the one that the raster was made with, if any."""
    kind = quantity(raster)
    if limit is None and kind in ("values", "log", "probability"):
        limit = recorded_option(raster, "exceed")
    if not isinstance(limit, int | float):
        return None
    points = Points([], [], []) if points is None else points
    if kind == "probability":
        return Exceedance.of(points, limit, lambda x, _: np.full(len(x), np.nan))
    return Exceedance.of(points, limit, lambda x, y: sample(raster, x, y, points.crs))
