"""Inverse distance weighting of the nearest few points. With one, it is nearest neighbour."""

import math
from dataclasses import dataclass, replace

import numpy as np

from geogrid.core.arrays import Floats, Ints
from geogrid.core.grids.grid import Bounds
from geogrid.rbf.compiled.index import Index
from geogrid.rbf.compiled.jit import compiled
from geogrid.rbf.samples import Samples

_BLOCK = 8
_MOST_CANDIDATES = 2**19
# The index rounds places, so its distances may be out by this much.
_SLACK = 1e-5


@dataclass(frozen=True)
class InverseDistance:
    """Σ z / d^power over Σ 1 / d^power. Of points equally far, the first counts."""

    xy: Floats
    z: Floats
    index: Index
    power: float
    neighbors: int

    @classmethod
    def of(cls, samples: Samples, power: float, neighbors: int) -> InverseDistance:
        xy = np.ascontiguousarray(samples.xy)
        return cls(xy, samples.z, samples.index, power, min(neighbors, len(samples)))

    def values(self, x: Floats, y: Floats) -> Floats:
        xy, out = np.column_stack([x.ravel(), y.ravel()]), np.full(x.size, np.nan)
        if x.ndim == 2:
            # One search serves a block of nodes, but for those that it cannot vouch for.
            rows, cols = (-(-side // _BLOCK) for side in x.shape)
            nodes = np.full((rows * _BLOCK, cols * _BLOCK), -1)
            nodes[: x.shape[0], : x.shape[1]] = np.arange(x.size).reshape(x.shape)
            blocks = nodes.reshape(rows, _BLOCK, cols, _BLOCK).swapaxes(1, 2).reshape(-1, _BLOCK**2)
            middles = (xy[blocks[:, 0]] + xy[blocks.max(axis=1)]) / 2
            reach = self.index.nearest(middles, 4)[0][:, -1]
            fine = np.hypot(*(xy[blocks[:, 0]] - middles).T) < 2 * reach
            self._fill(xy, blocks[fine], middles[fine], 3 * self.neighbors + 28, out)
        self._fill_the_rest(xy, out)
        return out.reshape(x.shape)

    def within(self, bounds: Bounds) -> InverseDistance:
        low, high = np.reshape(bounds, (2, 2))
        middle = (low + high) / 2
        reach = self.index.nearest(middle[None], self.neighbors)[0].max() + math.dist(low, high)
        kept = np.hypot(*(self.xy - middle).T) <= reach + _SLACK
        return replace(self, xy=self.xy[kept], z=self.z[kept], index=Index.of(self.xy[kept]))

    def held_out(self, targets: Ints, holes: Floats) -> Floats:
        """Each target from the points outside its hole."""
        out = np.full(len(targets), np.nan)
        self._fill_the_rest(self.xy[targets], out, holes)
        return out

    def _fill_the_rest(self, xy: Floats, out: Floats, holes: Floats | None = None) -> None:
        """A search for each place, widened where the last neighbour is one of many equally far."""
        count = self.neighbors + 1
        while len(rest := np.flatnonzero(np.isnan(out))):
            self._fill(xy, rest[:, None], xy[rest], count, out, holes)
            if count >= len(self.z):
                break
            count = 2 * count + 2

    def _fill(
        self,
        xy: Floats,
        blocks: Ints,
        middles: Floats,
        count: int,
        out: Floats,
        holes: Floats | None = None,
    ) -> None:
        count = min(count, len(self.z))
        step = max(_MOST_CANDIDATES // count, 1)
        scratch = np.empty((3, count)), np.empty(self.neighbors), np.empty(self.neighbors, np.intp)
        for run in (slice(start, start + step) for start in range(0, len(blocks), step)):
            hidden = None if holes is None else holes[blocks[run, 0]]
            found = self.index.nearest(middles[run], count, holes=hidden)
            places = xy, np.ascontiguousarray(blocks[run]), middles[run]
            _weigh((self.xy, self.z), places, found, self.power, scratch, out)


@compiled
def _weigh(
    points: tuple[Floats, Floats],
    places: tuple[Floats, Ints, Floats],
    candidates: tuple[Floats, Ints],
    power: float,
    scratch: tuple[Floats, Floats, Ints],
    out: Floats,
) -> None:
    """Leaves a place alone if a point beyond its block's candidates could be among its nearest."""
    (xy, z), (nodes, blocks, middles), (apart, members) = points, places, candidates
    near, squares, slots = scratch
    for b in range(len(blocks)):
        count = 0
        while count < members.shape[1] and members[b, count] < len(z):
            point = members[b, count]
            near[0, count], near[1, count], near[2, count] = xy[point, 0], xy[point, 1], z[point]
            count += 1
        has_all, wanted = count == len(z) or count < members.shape[1], min(len(slots), count)
        for i in blocks[b]:
            if i < 0:
                continue
            x, y = nodes[i, 0], nodes[i, 1]
            off = math.sqrt((x - middles[b, 0]) ** 2 + (y - middles[b, 1]) ** 2) + _SLACK
            worst, is_sure = math.inf, has_all
            for j in range(count):
                least = apart[b, j] - off
                if least > 0 and least * least > worst:
                    is_sure = True
                    break
                square = (near[0, j] - x) ** 2 + (near[1, j] - y) ** 2
                if square > worst or (
                    square == worst and members[b, j] > members[b, slots[wanted - 1]]
                ):
                    continue
                k = min(j, wanted - 1)
                while k and (
                    squares[k - 1] > square
                    or (squares[k - 1] == square and members[b, slots[k - 1]] > members[b, j])
                ):
                    squares[k], slots[k] = squares[k - 1], slots[k - 1]
                    k -= 1
                squares[k], slots[k] = square, j
                if j >= wanted - 1:
                    worst = squares[wanted - 1]
            if not (is_sure and wanted):
                continue
            total, weights = near[2, slots[0]], 1.0
            for k in range(1, wanted if squares[0] else 1):
                ratio = squares[0] / squares[k]
                weight = ratio if power == 2 else ratio ** (power / 2)
                total += weight * near[2, slots[k]]
                weights += weight
            out[i] = total / weights
