"""Where the blocks lie, and how each fades into its neighbours."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from geogrid.core.arrays import Flags, Floats, Ints, unbroadcast
from geogrid.core.grids.grid import Bounds

_FADE = 0.5
"""How much of its halo a block has weight over."""
_MOST_BORROWED = 0.25
"""Across one side, as a share of a block's points."""
_OUTWARD = np.array([-1.0, -1.0, 1.0, 1.0])
_EVERYWHERE = (-math.inf, -math.inf, math.inf, math.inf)


@dataclass(frozen=True)
class _Split:
    axis: int
    at: float
    below: _Split | int
    above: _Split | int


@dataclass(frozen=True)
class BlockLayout:
    """The leaves of a k-d tree on the data, never on the output window. They cover the plane."""

    root: _Split | int
    edges: Floats
    """A row of (west, south, east, north) for each block; infinite where it has no neighbour."""
    halos: Floats
    """How far beyond each of those it borrows points."""

    @classmethod
    def of(cls, uv: Floats, count: int, reach: float) -> BlockLayout:
        """Up to `count` blocks, which share the random sample `uv` (2, n) equally.

        Each borrows points out to `reach`, or as far as it can afford.
        """
        edges: list[Floats] = []
        halos: list[Floats] = []

        def divide(own: Floats, bounds: Floats, parts: int) -> _Split | int:
            axis = int(np.ptp(own, axis=1).argmax())
            at = float(np.quantile(own[axis], parts // 2 / parts))
            is_below = own[axis] < at
            if parts == 1 or not is_below.any():
                edges.append(bounds)
                halos.append(_halo(uv, bounds, own, reach))
                return len(edges) - 1
            lower, upper = bounds.copy(), bounds.copy()
            lower[axis + 2] = upper[axis] = at
            below = divide(own[:, is_below], lower, parts // 2)
            return _Split(axis, at, below, divide(own[:, ~is_below], upper, parts - parts // 2))

        root = divide(uv, np.array(_EVERYWHERE), count)
        return cls(root, np.array(edges), np.array(halos))

    def __len__(self) -> int:
        return len(self.edges)

    def sort(self, u: Floats, v: Floats) -> Iterator[tuple[int, Ints]]:
        """Each block that has some of the places, with those, in their order."""
        pending = [(self.root, np.arange(len(u)))]
        while pending:
            node, index = pending.pop()
            if not len(index):
                continue
            if isinstance(node, int):
                yield node, index
            else:
                is_below = (u, v)[node.axis][index] < node.at
                pending += [(node.below, index[is_below]), (node.above, index[~is_below])]

    def borrowing(self, block: int) -> Floats:
        """The bounds of the points that a block is fitted to."""
        return self.edges[block] + _OUTWARD * self.halos[block]

    def weighing(self, bounds: Bounds) -> Ints:
        """The blocks that have weight somewhere in `bounds`."""
        return overlapping(self.edges + _OUTWARD * _FADE * self.halos, bounds)

    def share(self, block: int, u: Floats, v: Floats, bounds: Bounds) -> Floats:
        """The block's part in the surface, at places inside `bounds`."""
        u, v = (unbroadcast(u), unbroadcast(v)) if u.ndim == 2 else (u, v)
        total = sum(self._weight(other, u, v) for other in self.weighing(bounds).tolist())
        return self._weight(block, u, v) / total

    def _weight(self, block: int, u: Floats, v: Floats) -> Floats:
        """1 inside, 1/2 at the edge and 0 beyond the fade, with two continuous derivatives."""
        inward = -_OUTWARD / (2 * _FADE * self.halos[block])
        ramps = []
        for places, edge, slope in zip((u, v, u, v), self.edges[block], inward, strict=True):
            t = np.clip(0.5 + (places - edge) * slope, 0, 1)
            ramps.append(t * t * t * (10 + t * (6 * t - 15)))
        return (ramps[0] * ramps[2]) * (ramps[1] * ramps[3])


def overlapping(boxes: Floats, bounds: Bounds | Floats) -> Ints:
    return np.flatnonzero(((boxes[:, :2] <= bounds[2:]) & (boxes[:, 2:] >= bounds[:2])).all(axis=1))


def inside(u: Floats, v: Floats, bounds: Floats) -> Flags:
    return (u >= bounds[0]) & (u < bounds[2]) & (v >= bounds[1]) & (v < bounds[3])


def _halo(uv: Floats, bounds: Floats, own: Floats, reach: float) -> Floats:
    """Narrower toward a neighbour that is much denser, which would swamp the block."""
    halo = np.full(4, reach)
    widest = bounds + _OUTWARD * halo
    u, v = uv[:, inside(uv[0], uv[1], widest)]
    for side, places in enumerate((u, v, u, v)):
        beyond = _OUTWARD[side] * (places - bounds[side])
        beyond, most = np.sort(beyond[beyond > 0]), int(_MOST_BORROWED * own.shape[1])
        if len(beyond) > most:
            halo[side] = beyond[most]
    return halo
