"""Coordinates along and across a centreline, in which a river or a road runs straight."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from geogrid.core.arrays import Floats
from geogrid.core.errors import InputError
from geogrid.core.features import Features
from geogrid.core.geodesy.crs import length_unit
from geogrid.core.geodesy.plane import Plane
from geogrid.core.notices import Notice
from geogrid.core.points import Points

if TYPE_CHECKING:
    from pyproj import CRS
    from scipy.interpolate import CubicSpline
    from scipy.spatial import KDTree

_MARGIN = 1.2
"""How far from the line there are values, as a multiple of the farthest point's distance."""
_MOST_STATIONS = 200_000


@dataclass(frozen=True, eq=False, kw_only=True)
class Route(Plane):
    """A `Plane` whose y is the distance along a line and whose x is the offset to its right.

    Places far from the line have no coordinates in it.
    """

    flat: Plane
    curve: CubicSpline
    """From distance along the line to the flat plane. It runs on straight beyond both ends."""
    stations: KDTree = field(repr=False)
    """Of the curve's knots."""
    width: float
    """The greatest offset that has coordinates."""

    __eq__, __hash__ = object.__eq__, object.__hash__

    @classmethod
    def along(cls, centerline: Features, points: Points) -> Route:
        import shapely
        from scipy.interpolate import CubicSpline
        from scipy.spatial import KDTree

        flat = Plane.around(points)
        line = np.column_stack(flat.project(*_vertices(centerline).T))
        places = np.column_stack(flat.project(points.x, points.y))
        some = places[:: 1 + len(places) // 20_000]
        offsets = shapely.distance(shapely.LineString(line), shapely.points(some))
        if offsets.min() > np.ptp(places, axis=0).max() / 4:
            raise InputError(
                f"{centerline.source}: the centreline passes {offsets.min():,.0f} from the nearest "
                "point. Check that both files state their true CRS, and that x and y are not "
                "swapped."
            )
        xy = _smooth(line, float(np.percentile(offsets, 90)), 2 * _MARGIN * offsets.max())
        curve, stations = CubicSpline(_distances(xy), xy), KDTree(xy)
        width = _MARGIN * float(stations.query(places)[0].max())
        return cls(flat.crs, flat.centre, flat=flat, curve=curve, stations=stations, width=width)

    def is_identity(self, crs: CRS | None = None) -> bool:
        return False

    def project(self, x: ArrayLike, y: ArrayLike, crs: CRS | None = None) -> tuple[Floats, Floats]:
        return self._straightened(*self.flat.project(x, y, crs))

    def unproject(self, u: ArrayLike, v: ArrayLike) -> tuple[Floats, Floats]:
        return self.flat.unproject(*np.moveaxis(self._bent(u, v), -1, 0))

    def straighten(self, geometry: Any) -> Any:
        """Geometries of the flat plane in this one, cut to where that is one to one."""
        import shapely

        along = self.curve.x[1:-1]
        left, right = (self._bent(side * self._room(side)[1:-1], along) for side in (-1, 1))
        corridor = shapely.make_valid(shapely.Polygon(np.vstack([left, right[::-1]])))
        inside = shapely.segmentize(shapely.intersection(geometry, corridor), along[1] - along[0])
        return shapely.transform(
            inside,
            lambda xyz: np.column_stack([*self._straightened(*xyz.T[:2]), *xyz.T[2:]]),
            include_z=None,
        )

    def on_bends(self, points: Points, name: str) -> tuple[Notice, ...]:
        """A warning if the survey is anywhere wider than the inside of a bend has room for."""
        offsets, along = self.project(points.x, points.y)
        stretches, worst = (along // (2 * self.width)).astype(int), (1.0, 0.0, 0.0, 0.0)
        for side in (-1, 1):
            widths = np.full(stretches.max() + 1, -np.inf)
            np.maximum.at(widths, stretches, side * offsets)
            known = np.flatnonzero(np.isfinite(widths))
            wanted = np.interp(self.curve.x, (known + 0.5) * 2 * self.width, widths[known])
            wanted[(self.curve.x < along.min()) | (self.curve.x > along.max())] = 0
            room = self._room(side)
            at = int(np.argmax(wanted / room))
            worst = max(worst, (wanted[at] / room[at], self.curve.x[at], room[at], wanted[at]))
        if worst[0] == 1:
            return ()
        (x, y), unit = self.unproject(0.0, worst[1]), f" {length_unit(points.crs)}".rstrip()
        message = (
            f"{name}: the bend at ({x:.8g}, {y:.8g}) is too tight for the width. It has room for "
            f"{worst[2]:.3g}{unit} on its inside, and the points reach {worst[3]:.3g}{unit} from "
            "the line, so the surface has a seam there. Ease the bend, or leave out the far points."
        )
        return (Notice("tight-bend", message),)

    def _straightened(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        """From the nearest knot, Newton's method finds the foot of the perpendicular."""
        xy, knots = np.column_stack([np.ravel(x), np.ravel(y)]), self.curve.x
        out, near = np.full(xy.shape, np.nan), np.flatnonzero(np.isfinite(xy).all(axis=1))
        nearest = self.stations.query(xy[near], distance_upper_bound=1.1 * self.width)[1]
        is_near = (nearest > 0) & (nearest < len(knots) - 1)
        near, nearest = near[is_near], nearest[is_near]
        along = knots[nearest]
        for _ in range(3):
            away, ahead = xy[near] - self.curve(along), self.curve(along, 1)
            rate = (ahead * ahead - away * self.curve(along, 2)).sum(axis=1)
            along = along + (away * ahead).sum(axis=1) / np.maximum(rate, 0.05)
            along = along.clip(knots[nearest - 1], knots[nearest + 1])
        offsets = ((xy[near] - self.curve(along)) * self._rightward(along)).sum(axis=1)
        out[near] = np.column_stack([offsets, along])
        out[np.abs(out[:, 0]) > self.width] = np.nan
        return out[:, 0].reshape(np.shape(x)), out[:, 1].reshape(np.shape(x))

    def _bent(self, offsets: ArrayLike, along: ArrayLike) -> Floats:
        return self.curve(along) + np.asarray(offsets)[..., None] * self._rightward(along)

    def _rightward(self, along: ArrayLike) -> Floats:
        ahead = self.curve(along, 1)
        return ahead[..., ::-1] * (1, -1) / np.linalg.norm(ahead, axis=-1, keepdims=True)

    def _room(self, side: int) -> Floats:
        """At each knot, the offset to one side beyond which another part of the line is nearer."""
        xy, normals = self.stations.data, side * self._rightward(self.curve.x)
        room = np.full(len(xy), self.width)
        for _ in range(8):
            # The ball that touches the line here shrinks until it holds no other knot.
            apart, other = self.stations.query(xy + room[:, None] * normals)
            full = np.flatnonzero(apart < room * (1 - 1e-6))
            chords = xy[other[full]] - xy[full]
            room[full] = (chords**2).sum(axis=1) / (2 * (chords * normals[full]).sum(axis=1))
        return 0.995 * room


def _vertices(centerline: Features) -> Floats:
    import shapely

    lines = [line for line in centerline.geometries if line.geom_type == "LineString"]
    parts = shapely.get_parts(shapely.line_merge(shapely.MultiLineString(lines)))
    if len(parts) != 1 or parts[0].is_closed:
        found = "a ring" if len(parts) == 1 else f"{len(parts)} separate lines"
        raise InputError(
            f"{centerline.source}: --centerline needs one line with two ends, and this holds "
            f"{found}. Join the pieces end to end, and grid each branch on its own."
        )
    return shapely.get_coordinates(shapely.remove_repeated_points(parts[0]))


def _distances(xy: Floats) -> Floats:
    return np.append(0, np.cumsum(np.hypot(*np.diff(xy, axis=0).T)))


def _smooth(line: Floats, width: float, beyond: float) -> Floats:
    """Close knots on a curve through the vertices, with straight ends `beyond` long.

    `width` is the survey's usual reach to either side. Wiggles shorter than that are smoothed out.
    """
    from scipy.interpolate import CubicSpline
    from scipy.ndimage import gaussian_filter1d

    # A segment far longer than the next one is a straight, and a curve must not swing out from it.
    lengths = np.diff(along := _distances(line))
    beside = np.minimum(np.append(lengths[1:], np.inf), np.append(np.inf, lengths[:-1]))
    is_straight = (lengths > 3 * beside) | (lengths > 20 * width)
    pieces = np.where(is_straight, np.ceil(lengths / max(2 * width, along[-1] / 1e4)), 1)
    ends = np.append(0, np.cumsum(pieces))
    knots = np.interp(np.arange(ends[-1] + 1), ends, along)
    spline = CubicSpline(knots, np.column_stack([np.interp(knots, along, a) for a in line.T]))

    step = max(width / 4, (along[-1] + 2 * beyond) / _MOST_STATIONS)
    at = np.linspace(0, along[-1], 2 + int(along[-1] / step))
    xy, runs = spline(at), np.arange(1, math.ceil(beyond / at[1]) + 20)[:, None]
    back = min(4, len(xy) - 1)
    before, after = (xy[0] - xy[back]) / back, (xy[-1] - xy[-1 - back]) / back
    xy = np.vstack([xy[0] + runs[::-1] * before, xy, xy[-1] + runs * after])
    # Smoothing what the first pass left keeps a bend from shrinking.
    once = gaussian_filter1d(xy, 2.0, axis=0)
    return (once + gaussian_filter1d(xy - once, 2.0, axis=0))[16:-16]
