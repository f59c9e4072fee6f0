"""A triangulated irregular network: a plane over each Delaunay triangle."""

import math
from dataclasses import dataclass

import numpy as np

from geogrid.core.arrays import Floats, Ints
from geogrid.core.grids.grid import Bounds
from geogrid.rbf.compiled.index import Index, snapped
from geogrid.rbf.compiled.jit import compiled, inlined
from geogrid.rbf.samples import Samples
from geogrid.topography.tin.delaunay import (
    HULL,
    REACH,
    Edges,
    after,
    leftness,
    part_of,
    triangulate,
)

_CUT = -2
"""The twin of an edge whose other triangle an excerpt lacks."""
_MOST_PIVOTS = 200
_CORNERS = np.array([(2.0, 0.3), (-1.3, 1.6), (-0.7, -1.9)])
# Off every line of a lattice, so that a target lies in one triangle and not between two.
_NUDGE = np.array([1e-7, 0.618e-7])


@dataclass(frozen=True)
class Tin:
    """A `Field`, but NaN beyond the points' hull."""

    points: Floats
    """x, y and z."""
    scale: float
    places: Ints
    """x and y times `scale`, which decide what triangle a place lies in."""
    corners: Edges
    twins: Edges

    @classmethod
    def through(cls, samples: Samples, segments: Floats | None = None) -> Tin:
        """`segments`, shaped (count, 2 ends, x y z), become edges."""
        points = np.column_stack([samples.xy, samples.z])[samples.index.order]
        return cls.of(points, segments)

    @classmethod
    def of(cls, points: Floats, segments: Floats | None = None) -> Tin:
        """From rows of x, y and z. Quickest if neighbours come together."""
        reach = np.abs(points[:, :2]).max()
        if segments is not None:
            reach = np.abs(segments[:, :, :2]).max(initial=reach)
        scale = 2.0 ** math.floor(math.log2(0.99 * REACH / reach))
        if segments is not None and len(segments):
            from geogrid.topography.tin.constrained import constrained

            points, places, corners, twins = constrained(points, segments, scale)
            return cls(points, scale, places, corners, twins)
        places = np.rint(points[:, :2] * scale).astype(np.intp)
        return cls(points, scale, places, *triangulate(places))

    def values(self, x: Floats, y: Floats) -> Floats:
        out = np.full(x.size, np.nan)
        if not (x.size and len(self.corners)):
            return out.reshape(x.shape)
        xy = np.column_stack([x.ravel(), y.ravel()]).clip(-REACH / self.scale, REACH / self.scale)
        # Each place is found by walking from the last.
        order: Ints
        if x.ndim == 2:
            order = np.arange(x.size).reshape(x.shape)
            order[1::2] = order[1::2, ::-1]
        else:
            order = Index.of(xy).order
        mesh = self.points, self.places, self.corners, self.twins
        _interpolate(mesh, self.scale, xy, order.ravel(), out)
        return out.reshape(x.shape)

    def within(self, bounds: Bounds) -> Tin:
        box = np.rint((np.array(bounds) * self.scale).clip(-REACH, REACH)).astype(np.intp)
        kept = np.empty(len(self.corners) // 3, bool)
        _meeting(self.places, self.corners, box + np.array([-2, -2, 2, 2]), kept)
        corners, twins = part_of(self.corners, self.twins, kept, _CUT)
        used, renumbered = np.unique(corners, return_inverse=True)
        points, places = self.points[used], self.places[used]
        return Tin(points, self.scale, places, renumbered.astype(np.int32), twins)

    @property
    def hull(self) -> Floats:
        """Its corners, in no order."""
        return self.points[self.corners[self.twins == HULL], :2]


def held_out(samples: Samples, targets: Ints, holes: Floats) -> Floats:
    """Each target from the TIN of the points outside its hole; beyond that, from the nearest.

    A triangle round the target takes in the point deepest in its circle until that is empty. It
    starts with three corners far away, which stay only if the target is beyond the hull.
    """
    centers, count = snapped(samples.xy[targets]), len(samples)
    members = np.full((len(targets), 3), count)
    corners = np.tile(_CORNERS * 1e3 * samples.extent, (len(targets), 1, 1))
    nearest = samples.index.nearest(centers, 1, holes=holes)[1][:, 0]
    rows, found = np.arange(len(targets)), nearest
    for _ in range(_MOST_PIVOTS):
        new = snapped(samples.xy[found]) - centers[rows]
        own, others = _shares(corners[rows], _NUDGE), _shares(corners[rows], new)
        leaving = np.where(others > 1e-14, own / np.maximum(others, 1e-14), np.inf).argmin(axis=1)
        corners[rows, leaving], members[rows, leaving] = new, found
        middles, radii = _circles(corners[rows])
        apart, deepest = samples.index.nearest(middles + centers[rows], 1, holes=holes[rows])
        inside = (apart[:, 0] < radii - 3e-6) & (deepest != members[rows]).all(axis=1)
        rows, found = rows[inside], deepest[inside, 0]
        if not len(rows):
            break
    far = members == count
    members = np.where(far, nearest[:, None], members)
    rounded = _shares(corners, _NUDGE)
    corners[~far] = (samples.xy[members] - samples.xy[targets, None])[~far]
    with np.errstate(all="ignore"):
        shares = _shares(corners, np.zeros(2))
    # Three points of one line make a triangle only as they were rounded.
    shares = np.where(np.abs(shares - rounded).max(axis=1, keepdims=True) < 1e-3, shares, rounded)
    beyond = (shares * far).sum(axis=1) > 1e-8 / samples.extent
    return np.where(beyond, samples.z[nearest], (shares * samples.z[members]).sum(axis=1))


def _shares(corners: Floats, places: Floats) -> Floats:
    """Each place's barycentric coordinates in its triangle."""
    x, y = (corners - places[..., None, :]).T
    areas = x[[1, 2, 0]] * y[[2, 0, 1]] - y[[1, 2, 0]] * x[[2, 0, 1]]
    return (areas / areas.sum(axis=0)).T


def _circles(corners: Floats) -> tuple[Floats, Floats]:
    """From the corner nearest the origin, which loses the fewest digits."""
    order = np.argsort(np.abs(corners).sum(axis=2), axis=1)
    first, *others = np.take_along_axis(corners, order[..., None], 1).swapaxes(0, 1)
    (ax, ay), (bx, by) = ((other - first).T for other in others)
    a, b = ax * ax + ay * ay, bx * bx + by * by
    offsets = np.column_stack([by * a - ay * b, ax * b - bx * a])
    offsets /= 2 * (ax * by - ay * bx)[:, None]
    return first + offsets, np.hypot(*offsets.T)


@inlined
def _is_beyond(places: Ints, a: int, b: int, twin: int, x: int, y: int) -> bool:
    """A place on an inner edge goes to one side always, so its value is the same to the bit."""
    side = leftness(places, a, b, x, y)
    if side != 0 or twin == HULL:
        return side < 0
    rise = places[b, 1] - places[a, 1]
    return rise > 0 or (rise == 0 and places[b, 0] < places[a, 0])


@inlined
def _share(points: Floats, a: int, b: int, x: float, y: float) -> float:
    ax, ay, bx, by = points[a, 0] - x, points[a, 1] - y, points[b, 0] - x, points[b, 1] - y
    return max(ax * by - ay * bx, 0.0)


@compiled
def _interpolate(
    mesh: tuple[Floats, Ints, Edges, Edges], scale: float, xy: Floats, order: Ints, out: Floats
) -> None:
    points, places, corners, twins = mesh
    first = dice = 0
    for i in order:
        x, y = xy[i, 0], xy[i, 1]
        u, v = int(np.rint(x * scale)), int(np.rint(y * scale))
        outside = False
        for _ in range(len(corners) + 1000):
            onward, outside = -1, False
            for turn in range(dice >> 29, (dice >> 29) + 3):
                edge = first + turn % 3
                if _is_beyond(places, corners[edge], corners[after(edge)], twins[edge], u, v):
                    onward, outside = twins[edge], True
                    if onward != _CUT:
                        break
            if onward < 0:
                break
            first = onward // 3 * 3
            # Among breaklines, a walk that always tried the same edge first could go in circles.
            dice = (dice * 1103515245 + 12345) & 0x7FFFFFFF
        if outside:
            continue
        a, b, c = corners[first], corners[first + 1], corners[first + 2]
        of_a, of_b = _share(points, b, c, x, y), _share(points, c, a, x, y)
        of_c = _share(points, a, b, x, y)
        if 2 * (of_a + of_b + of_c) * scale**2 < leftness(places, a, b, places[c, 0], places[c, 1]):
            # Three points of one line, which rounding made into a triangle.
            of_a, of_b = float(leftness(places, b, c, u, v)), float(leftness(places, c, a, u, v))
            of_c = float(leftness(places, a, b, u, v))
        total = of_a * points[a, 2] + of_b * points[b, 2] + of_c * points[c, 2]
        out[i] = total / (of_a + of_b + of_c)


@compiled
def _meeting(places: Ints, corners: Edges, box: Ints, kept: Ints) -> None:
    """Which triangles meet the box. A walk to any place in it need never leave them."""
    for t in range(len(kept)):
        a, b, c = corners[3 * t], corners[3 * t + 1], corners[3 * t + 2]
        meets = True
        for axis in range(2):
            along = places[a, axis], places[b, axis], places[c, axis]
            meets = meets and min(along) <= box[axis + 2] and max(along) >= box[axis]
        for edge in range(3 * t, 3 * t + 3 * meets):
            a, b = corners[edge], corners[after(edge)]
            x = box[0] if places[b, 1] > places[a, 1] else box[2]
            y = box[3] if places[b, 0] > places[a, 0] else box[1]
            meets = meets and leftness(places, a, b, x, y) >= 0
        kept[t] = meets
