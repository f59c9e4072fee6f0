"""Finding neighbours among places that are sorted along a Hilbert curve.

Every run of eight places gets a bounding box, every four boxes a box round them, and so on. That
takes one sort, however the places cluster.
"""

import math
from dataclasses import dataclass

import numpy as np

from geogrid.core.arrays import Floats, Ints
from geogrid.rbf.compiled.jit import compiled, inlined

_RUN = 8
_BITS = 26
_STACK = 128
_NO_HOLES = np.empty((0, 5))

Tree = tuple[Floats, Ints, Floats, Ints]


def snapped(xy: Floats) -> Floats:
    """Frame coordinates without the last digits, which depend on units and origin."""
    return np.round(xy * 2.0**20) / 2.0**20


@dataclass(frozen=True)
class Index:
    """All on snapped places, so that ties among lattice points fall the same way in any units.

    In the rows that it gives, `len(order)` marks no point.
    """

    xy: Floats
    """The places, in `order`."""
    order: Ints
    boxes: Floats
    levels: Ints
    """Where each level of boxes starts, the finest first."""

    @classmethod
    def of(cls, xy: Floats) -> Index:
        xy = np.ascontiguousarray(xy)
        codes = np.empty(len(xy), np.intp)
        _hilbert_codes(xy, codes, np.empty((2, 1024), np.intp))
        order = np.argsort(codes).astype(np.int32)
        del codes
        sizes = [-(-len(xy) // _RUN)]
        while sizes[-1] > 1:
            sizes.append(-(-sizes[-1] // 4))
        levels = np.cumsum([0, *sizes])
        index = cls(np.empty_like(xy), order, np.empty((levels[-1], 4)), levels)
        _fill(xy, index._tree)
        return index

    @property
    def _tree(self) -> Tree:
        return self.xy, self.order, self.boxes, self.levels

    def nearest(
        self, centers: Floats, count: int, square: bool = False, holes: Floats | None = None
    ) -> tuple[Floats, Ints]:
        """Distances to, and indices of, the nearest points: a row for each centre.

        With `square` a distance is the greater of those in x and y. A row (x, y, a, b, c) of
        `holes` hides from its centre the points where a·dx² + 2b·dx·dy + c·dy² < 1.
        """
        distances = np.empty((len(centers), count))
        members = np.empty((len(centers), count), np.intp)
        holes = _NO_HOLES if holes is None else np.ascontiguousarray(holes)
        stack = np.empty(_STACK, np.intp), np.empty(_STACK)
        _nearest(self._tree, _tidy(centers), holes, int(square), stack, distances, members)
        return distances, members

    def count_within(self, centers: Floats, radii: Floats | float, most: int) -> Ints:
        """How many points lie in the square round each centre. Counting stops above `most`."""
        return self._search(centers, radii, most, np.empty((0, 0), np.intp))

    def within(self, centers: Floats, radii: Floats | float, most: int) -> tuple[Ints, Ints]:
        """Those counts, and a row of up to `most` of the points for each centre."""
        members = np.full((len(centers), most), len(self.order))
        return self._search(centers, radii, most, members), members

    def _search(self, centers: Floats, radii: Floats | float, most: int, members: Ints) -> Ints:
        counts, radii = np.empty(len(centers), np.intp), np.zeros(len(centers)) + radii
        _within(self._tree, _tidy(centers), radii, most, np.empty(_STACK, np.intp), counts, members)
        return counts


def _tidy(centers: Floats) -> Floats:
    return np.ascontiguousarray(snapped(centers))


@inlined
def snap(value: float) -> float:
    return np.rint(value * 2.0**20) / 2.0**20


@compiled
def _hilbert_codes(xy: Floats, codes: Ints, cells: Ints) -> None:
    size = 1.0
    for i in range(len(xy)):
        size = max(size, abs(xy[i, 0]), abs(xy[i, 1]))
    size = 2.0 ** math.ceil(math.log2(size) + 1e-3)
    scale, xs, ys = 2.0 ** (_BITS - 1) / size, cells[0], cells[1]
    for start in range(0, len(xy), len(xs)):
        count, out = min(len(xs), len(xy) - start), codes[start:]
        for i in range(count):
            xs[i] = int((snap(xy[start + i, 0]) + size) * scale)
            ys[i] = int((snap(xy[start + i, 1]) + size) * scale)
            out[i] = 0
        for bit in range(_BITS - 1, -1, -1):
            for i in range(count):
                east, north = (xs[i] >> bit) & 1, (ys[i] >> bit) & 1
                out[i] = (out[i] << 2) | (east << 1) | (east ^ north)
                # The curve enters a southern quarter mirrored in one diagonal or the other.
                turn = ((xs[i] ^ ys[i]) ^ -east) & (north - 1)
                xs[i] ^= turn
                ys[i] ^= turn


@compiled
def _fill(given: Floats, tree: Tree) -> None:
    xy, order, boxes, levels = tree
    for k in range(len(boxes)):
        boxes[k, 0] = boxes[k, 1] = math.inf
        boxes[k, 2] = boxes[k, 3] = -math.inf
    for i in range(len(order)):
        xy[i, 0], xy[i, 1] = snap(given[order[i], 0]), snap(given[order[i], 1])
    for i in range(len(order)):
        for axis in range(2):
            boxes[i // _RUN, axis] = min(boxes[i // _RUN, axis], xy[i, axis])
            boxes[i // _RUN, axis + 2] = max(boxes[i // _RUN, axis + 2], xy[i, axis])
    for level in range(len(levels) - 2):
        for k in range(levels[level], levels[level + 1]):
            up = levels[level + 1] + (k - levels[level]) // 4
            for axis in range(2):
                boxes[up, axis] = min(boxes[up, axis], boxes[k, axis])
                boxes[up, axis + 2] = max(boxes[up, axis + 2], boxes[k, axis + 2])


@inlined
def _hidden(holes: Floats, p: int, x: float, y: float) -> bool:
    dx, dy = x - holes[p, 0], y - holes[p, 1]
    return holes[p, 2] * dx * dx + 2 * holes[p, 3] * dx * dy + holes[p, 4] * dy * dy < 1


@inlined
def _apart(dx: float, dy: float, square: int) -> float:
    return max(dx * dx, dy * dy) if square else dx * dx + dy * dy


@compiled
def _nearest(
    tree: Tree,
    centers: Floats,
    holes: Floats,
    square: int,
    stack: tuple[Ints, Floats],
    distances: Floats,
    members: Ints,
) -> None:
    xy, order, boxes, levels = tree
    nodes, gaps = stack
    last, holed = distances.shape[1] - 1, len(holes) > 0
    for p in range(len(centers)):
        x, y, found = centers[p, 0], centers[p, 1], 0
        for k in range(last + 1):
            distances[p, k], members[p, k] = math.inf, len(order)
        # A node is its number within its level, times 32, plus the level.
        nodes[0], gaps[0], top = len(levels) - 2, 0.0, 1
        while top:
            top -= 1
            if gaps[top] >= distances[p, last]:
                continue
            node, level = nodes[top] >> 5, nodes[top] & 31
            if level == 0:
                for i in range(node * _RUN, min(node * _RUN + _RUN, len(order))):
                    apart = _apart(xy[i, 0] - x, xy[i, 1] - y, square)
                    if apart >= distances[p, last] or (
                        holed and _hidden(holes, p, xy[i, 0], xy[i, 1])
                    ):
                        continue
                    k, found = min(found, last), found + 1
                    while k and distances[p, k - 1] > apart:
                        distances[p, k], members[p, k] = distances[p, k - 1], members[p, k - 1]
                        k -= 1
                    distances[p, k], members[p, k] = apart, order[i]
                continue
            bottom, first = top, levels[level - 1]
            for box in range(first + 4 * node, min(first + 4 * node + 4, levels[level])):
                west, south, east, north = (
                    boxes[box, 0],
                    boxes[box, 1],
                    boxes[box, 2],
                    boxes[box, 3],
                )
                gap = _apart(max(west - x, x - east, 0.0), max(south - y, y - north, 0.0), square)
                if gap >= distances[p, last] or (
                    holed
                    and _hidden(holes, p, west, south)
                    and _hidden(holes, p, east, north)
                    and _hidden(holes, p, west, north)
                    and _hidden(holes, p, east, south)
                ):
                    continue
                k, top = top, top + 1
                while k > bottom and gaps[k - 1] < gap:
                    nodes[k], gaps[k] = nodes[k - 1], gaps[k - 1]
                    k -= 1
                nodes[k], gaps[k] = ((box - first) << 5) + level - 1, gap
        for k in range(last + 1):
            distances[p, k] = math.sqrt(distances[p, k])


@compiled
def _within(
    tree: Tree, centers: Floats, radii: Floats, most: int, nodes: Ints, counts: Ints, members: Ints
) -> None:
    xy, order, boxes, levels = tree
    for p in range(len(centers)):
        x, y, radius, count = centers[p, 0], centers[p, 1], radii[p], 0
        nodes[0], top = len(levels) - 2, 1
        while top and count <= most:
            top -= 1
            node, level = nodes[top] >> 5, nodes[top] & 31
            if level == 0:
                for i in range(node * _RUN, min(node * _RUN + _RUN, len(order))):
                    inside = max(abs(xy[i, 0] - x), abs(xy[i, 1] - y)) <= radius
                    if count < members.shape[1]:
                        members[p, count] = order[i] if inside else len(order)
                    count += inside
                continue
            first = levels[level - 1]
            for box in range(first + 4 * node, min(first + 4 * node + 4, levels[level])):
                across = max(boxes[box, 0] - x, x - boxes[box, 2])
                nodes[top] = ((box - first) << 5) + level - 1
                top += max(across, boxes[box, 1] - y, y - boxes[box, 3]) <= radius
        counts[p] = count
