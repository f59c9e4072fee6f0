"""The area that the data supports. Every raster records it, so that needs no geometry library."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from geogrid.core.arrays import Flags, Floats
from geogrid.core.geodesy.crs import is_geographic
from geogrid.core.geodesy.plane import Plane, transform
from geogrid.rbf.samples import Frame

if TYPE_CHECKING:
    from pyproj import CRS
    from shapely.geometry.base import BaseGeometry

_EMPTY = "MULTIPOLYGON EMPTY"


@dataclass(frozen=True)
class Support:
    polygons: list[list[Floats]]
    """In the plane: each its outer ring and then its holes, all closed."""
    plane: Plane
    crs: CRS | None
    """The points'."""

    @classmethod
    def of(
        cls, polygons: list[list[Floats]], frame: Frame, plane: Plane, crs: CRS | None
    ) -> Support:
        """From rings in the frame."""
        moved = [[np.column_stack(frame.unplace(*r.T)) for r in rings] for rings in polygons]
        return cls(moved, plane, crs)

    def holds(self, u: Floats, v: Floats) -> Flags:
        """Whether a ray to the east of each place crosses an odd number of edges."""
        rings = (ring for rings in self.polygons for ring in rings)
        edges = np.vstack([np.empty((0, 4)), *(np.hstack([r[:-1], r[1:]]) for r in rings)])
        order = np.argsort(v)
        first, last = np.searchsorted(v[order], np.sort(edges[:, 1::2], axis=1)).T
        counts = last - first
        places = order[np.arange(counts.sum()) + np.repeat(last - np.cumsum(counts), counts)]
        x0, y0, x1, y1 = np.repeat(edges, counts, axis=0).T
        crosses = u[places] < x0 + (v[places] - y0) * (x1 - x0) / (y1 - y0)
        return np.bincount(places[crosses], minlength=len(u)) % 2 == 1

    @cached_property
    def in_plane(self) -> BaseGeometry:
        import shapely

        parts = [shapely.Polygon(outer, holes) for outer, *holes in self.polygons]
        return _valid(shapely.MultiPolygon(parts))

    def geometry(self, crs: CRS | None) -> BaseGeometry:
        import shapely

        return _valid(shapely.from_wkt(self.wkt(crs)))

    def wkt(self, crs: CRS | None) -> str:
        """In `crs`, with no more vertices and digits than a raster's record needs."""
        size = np.sqrt(
            sum(_area(outer) - sum(map(_area, holes)) for outer, *holes in self.polygons)
        )
        if not size > 0:
            return _EMPTY
        polygons = [[self._moved(ring, size, crs) for ring in rings] for rings in self.polygons]
        every = np.vstack([rings[0] for rings in polygons])
        if not np.isfinite(every).all() or (is_geographic(crs) and np.ptp(every[:, 0]) > 300):
            # Round a pole or across the CRS's edge, a ring in the plane is no ring on the map.
            return _EMPTY
        digits = -int(np.floor(np.log10(np.ptp(every, axis=0).min() / 1e5)))

        def text(ring: Floats) -> str:
            return f"({', '.join(f'{x:.15g} {y:.15g}' for x, y in ring.round(digits).tolist())})"

        parts = (", ".join(map(text, rings)) for rings in polygons)
        return f"MULTIPOLYGON ({', '.join(f'({part})' for part in parts)})"

    def _moved(self, ring: Floats, size: float, crs: CRS | None) -> Floats:
        ring = _thinned(ring, size / 4000)
        if not self.plane.is_identity(crs):
            # A long edge is a curve in another projection.
            pieces = np.ceil(np.hypot(*np.diff(ring, axis=0).T) / (size / 20)).clip(1)
            ends = np.append(0, np.cumsum(pieces))
            ring = np.column_stack([np.interp(np.arange(ends[-1] + 1), ends, a) for a in ring.T])
        return np.column_stack(transform(*self.plane.unproject(*ring.T), self.crs, crs))


def _valid(area: BaseGeometry) -> BaseGeometry:
    import shapely

    return shapely.make_valid(area, method="structure", keep_collapsed=False)


def _area(ring: Floats) -> float:
    x, y = (ring - ring[0]).T
    return abs(float(x[:-1] @ y[1:] - x[1:] @ y[:-1])) / 2


def _thinned(ring: Floats, tolerance: float) -> Floats:
    """Each pass tries every other vertex, and drops it if it lies on its neighbours' chord."""
    for start in (1, 2, 1, 2, 1, 2):
        if len(ring) < 8:
            break
        at = np.arange(start, len(ring) - 1, 2)
        (dx, dy), (x, y) = (ring[at + 1] - ring[at - 1]).T, (ring[at] - ring[at - 1]).T
        ring = np.delete(ring, at[np.abs(dx * y - dy * x) < tolerance * np.hypot(dx, dy)], axis=0)
    return ring
