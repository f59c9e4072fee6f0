"""A field that is moved to given heights along lines, and by less and less away from them."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from geogrid.core.arrays import Floats, Ints
from geogrid.core.grids.grid import Bounds
from geogrid.evaluate.masks import inside
from geogrid.rbf.compiled.jit import compiled
from geogrid.rbf.fields import Field
from geogrid.rbf.solvers.patches.cover import bounds_of

NODE = X, Y, CHANGE, LEVEL, RADIUS, BANK = range(6)
"""The columns of a node: its place, the change there and the height that results, how far the
change spreads, and the least slope at which the ground rises away from it."""

_MOST_BUCKETS = 1024
_ON_LINE = 2e-4
"""By how much the taper has fallen at a hundredth of the radius."""


@dataclass(frozen=True)
class Corrected:
    """A `Field`. Its size depends on the length of the lines, and not on any grid."""

    field: Field
    segments: Floats
    """(segments, 2 ends, the columns of a node)."""
    lakes: tuple[tuple[Any, float], ...]
    """Polygons, each with its level."""
    buckets: tuple[Floats, Ints, Ints, Ints]
    """Squares that list the segments which reach them: their corner and side, their number in x
    and in y, where each list starts, and the lists."""

    @classmethod
    def of(cls, field: Field, segments: Floats, lakes: tuple[tuple[Any, float], ...]) -> Corrected:
        radii = segments[:, :, RADIUS].max(axis=1, keepdims=True)
        low, high = segments[:, :, :2].min(axis=1) - radii, segments[:, :, :2].max(axis=1) + radii
        corner = low.min(axis=0)
        side = max(float(radii.mean()) / 2, (high.max(axis=0) - corner).max() / _MOST_BUCKETS)
        first, last = (((edge - corner) // side).astype(np.intp) for edge in (low, high))
        shape, spans = last.max(axis=0) + 1, last - first + 1
        counts = spans.prod(axis=1)
        members = np.repeat(np.arange(len(segments)), counts)
        nth = np.arange(len(members)) - (np.cumsum(counts) - counts)[members]
        rows, cols = np.divmod(nth, spans[members, 0])
        squares = (rows + first[members, 1]) * shape[0] + cols + first[members, 0]
        starts = np.append(0, np.cumsum(np.bincount(squares, minlength=shape.prod())))
        members = members[np.argsort(squares, kind="stable")]
        return cls(field, segments, lakes, (np.append(corner, side), shape, starts, members))

    def values(self, x: Floats, y: Floats) -> Floats:
        u, v = x.flatten(), y.flatten()
        z = self.along_lines(u, v, self.field.values(x, y))
        west, south, east, north = bounds_of(u, v)
        for lake, level in self.lakes:
            left, bottom, right, top = lake.bounds
            if left <= east and west <= right and bottom <= north and south <= top:
                near = np.flatnonzero((left <= u) & (u <= right) & (bottom <= v) & (v <= top))
                if len(near):
                    z[near[inside(lake, u[near], v[near])]] = level
        return z.reshape(x.shape)

    def along_lines(self, x: Floats, y: Floats, z: Floats) -> Floats:
        """The heights `z` at those places, after the change that spreads from the lines."""
        z = z.flatten()
        _correct(self.segments, self.buckets, x, y, z)
        return z

    def within(self, bounds: Bounds) -> Field:
        return replace(self, field=self.field.within(bounds))


@compiled
def _correct(
    segments: Floats, buckets: tuple[Floats, Ints, Ints, Ints], x: Floats, y: Floats, z: Floats
) -> None:
    """Each place takes a mean over its nearest point on each segment, by inverse distance."""
    (west, south, side), shape, starts, members = buckets
    for i in range(len(z)):
        col, row = (x[i] - west) / side, (y[i] - south) / side
        if not (0 <= col < shape[0] and 0 <= row < shape[1]):
            continue
        square = int(row) * shape[0] + int(col)
        total = change = floor = share = 0.0
        for k in range(starts[square], starts[square + 1]):
            s = members[k]
            dx, dy = segments[s, 1, X] - segments[s, 0, X], segments[s, 1, Y] - segments[s, 0, Y]
            px, py = x[i] - segments[s, 0, X], y[i] - segments[s, 0, Y]
            length2 = dx * dx + dy * dy
            foot = (px * dx + py * dy) / length2
            t = min(max(foot, 0.0), 1.0)
            apart2 = (px - t * dx) ** 2 + (py - t * dy) ** 2
            radius = (1 - t) * segments[s, 0, RADIUS] + t * segments[s, 1, RADIUS]
            if apart2 >= radius * radius:
                continue
            taper = (1 - apart2 / (radius * radius)) ** 2
            weight = taper * math.sqrt(length2) / (apart2 + 1e-16) ** 2
            # Carried on past its ends, a segment agrees with the next, and leaves no ribs.
            t = min(max(foot, -1.5), 2.5)
            level = (1 - t) * segments[s, 0, LEVEL] + t * segments[s, 1, LEVEL]
            change += weight * ((1 - t) * segments[s, 0, CHANGE] + t * segments[s, 1, CHANGE])
            floor += weight * (level + segments[s, 0, BANK] * math.sqrt(apart2))
            total, share = total + weight, max(share, taper)
        if total > 0:
            z[i] += share * change / total
            # Hollows beside the line are filled, so that they drain to it.
            z[i] += min(2 * share, 1.0) * max(floor / total - z[i], 0.0)
            # On the line itself, the fit's own bumps between two nodes go too.
            z[i] += max(1 - (1 - share) / _ON_LINE, 0.0) ** 2 * (floor / total - z[i])
