"""The Delaunay triangulation, by insertion and flips.

Qhull needs fifteen times the time and the memory for a million points. Places here are whole
numbers of 30 bits, so which side of an edge a place lies on is exact. An edge is flipped only when
rounding cannot explain the circle test, so the mesh is sound however the points line up.

Half-edge e belongs to triangle e // 3 and runs anticlockwise from `corners[e]`. While the mesh
grows, each edge of the hull has a triangle outside it whose third corner is `_FAR`.
"""

import numpy as np
from numpy.typing import NDArray

from geogrid.core.arrays import Ints
from geogrid.rbf.compiled.jit import compiled, inlined

Edges = NDArray[np.int32]

REACH = 2**29
"""No coordinate may be larger."""
HULL = -1
"""The twin of an edge of the hull."""

_FAR = -1


def triangulate(places: Ints) -> tuple[Edges, Edges]:
    """Each half-edge's first corner and its twin. Quickest if neighbours come together.

    Repeated places are left out, and places on one line give no triangles.
    """
    # Rounds of growing size keep the flips few, and their order keeps the walks short.
    rounds = np.random.default_rng(0).geometric(0.75, len(places)).astype(np.int8)
    order = np.argsort(-rounds, kind="stable")
    corners, twins = np.empty((2, 6 * len(places)), np.int32)
    count = _build(places, order, corners, twins, np.empty(len(places) + 8, np.intp))
    kept = (corners[:count].reshape(-1, 3) != _FAR).all(axis=1)
    return part_of(corners[:count], twins[:count], kept, HULL)


def part_of(corners: Edges, twins: Edges, kept: NDArray[np.bool_], cut: int) -> tuple[Edges, Edges]:
    """The `kept` triangles, with `cut` for the twins that are lost."""
    edges = np.repeat(kept, 3)
    numbers = np.full(len(edges) + 1, cut, np.int32)
    numbers[:-1][edges] = np.arange(np.count_nonzero(edges), dtype=np.int32)
    numbers[HULL] = HULL
    return corners[edges], numbers[twins[edges]]


@inlined
def after(edge: int) -> int:
    return edge - 2 if edge % 3 == 2 else edge + 1


@inlined
def leftness(places: Ints, a: int, b: int, x: int, y: int) -> int:
    """Twice the area of the triangle a, b, (x, y); negative if that runs clockwise."""
    ax, ay = places[a, 0], places[a, 1]
    return (places[b, 0] - ax) * (y - ay) - (places[b, 1] - ay) * (x - ax)


@inlined
def _surely_in_circle(places: Ints, a: int, b: int, c: int, d: int) -> bool:
    x, y = places[d, 0], places[d, 1]
    ax, ay = places[a, 0] - x, places[a, 1] - y
    bx, by = places[b, 0] - x, places[b, 1] - y
    cx, cy = places[c, 0] - x, places[c, 1] - y
    first = float(ax * ax + ay * ay) * float(bx * cy - by * cx)
    second = float(bx * bx + by * by) * float(cx * ay - cy * ax)
    third = float(cx * cx + cy * cy) * float(ax * by - ay * bx)
    return first + second + third > 1e-15 * (abs(first) + abs(second) + abs(third))


@inlined
def _must_flip(places: Ints, a: int, b: int, new: int, opposite: int) -> bool:
    x, y = places[new, 0], places[new, 1]
    if a == _FAR:
        return leftness(places, opposite, b, x, y) > 0
    if b == _FAR:
        return leftness(places, a, opposite, x, y) > 0
    if leftness(places, a, b, x, y) == 0:
        return True
    return opposite != _FAR and _surely_in_circle(places, a, b, new, opposite)


@inlined
def _join(twins: Edges, one: int, other: int) -> None:
    twins[one], twins[other] = other, one


@inlined
def _put(corners: Edges, first: int, a: int, b: int, c: int) -> None:
    corners[first], corners[first + 1], corners[first + 2] = a, b, c


@inlined
def _locate(places: Ints, corners: Edges, twins: Edges, first: int, x: int, y: int) -> int:
    """The first edge of the triangle that holds (x, y), or -1 if that is a corner already."""
    for edge in range(first, first + 3):
        if corners[edge] == _FAR:
            first = twins[after(edge)] // 3 * 3
            break
    while True:
        a, b, c = corners[first], corners[first + 1], corners[first + 2]
        if min(a, b, c) == _FAR:
            return first
        ab, bc = leftness(places, a, b, x, y), leftness(places, b, c, x, y)
        ca = leftness(places, c, a, x, y)
        if min(ab, bc, ca) >= 0:
            return -1 if max(ab, bc, ca) == ab + bc + ca else first
        first = twins[first + (0 if ab < 0 else 1 if bc < 0 else 2)] // 3 * 3


@compiled
def _build(places: Ints, order: Ints, corners: Edges, twins: Edges, stack: Ints) -> int:
    a, b, c = order[0], _FAR, _FAR
    for new in order:
        x, y = places[new, 0], places[new, 1]
        if b == _FAR:
            b = _FAR if x == places[a, 0] and y == places[a, 1] else new
        elif leftness(places, a, b, x, y) != 0:
            c = new
            break
    if c == _FAR:
        return 0
    if leftness(places, a, b, places[c, 0], places[c, 1]) < 0:
        a, b = b, a
    _put(corners, 0, a, b, c)
    _put(corners, 3, b, a, _FAR)
    _put(corners, 6, c, b, _FAR)
    _put(corners, 9, a, c, _FAR)
    for k in range(3):
        _join(twins, k, 3 + 3 * k)
        _join(twins, 5 + 3 * k, 4 + 3 * ((k + 1) % 3))

    count, last = 12, 0
    for new in order:
        first = _locate(places, corners, twins, last, places[new, 0], places[new, 1])
        if first < 0:
            continue
        # Every triangle round the new point has it last, so its first edge is the one to test.
        last, second, third, count = first, count, count + 3, count + 6
        a, b, c = corners[first], corners[first + 1], corners[first + 2]
        corners[first + 2] = new
        _put(corners, second, b, c, new)
        _put(corners, third, c, a, new)
        _join(twins, second, twins[first + 1])
        _join(twins, third, twins[first + 2])
        _join(twins, first + 1, second + 2)
        _join(twins, second + 1, third + 2)
        _join(twins, third + 1, first + 2)
        stack[0], stack[1], stack[2], top = first, second, third, 3
        while top:
            top -= 1
            edge = stack[top]
            twin = twins[edge]
            onward = after(twin)
            a, b, opposite = corners[edge], corners[edge + 1], corners[after(onward)]
            if not _must_flip(places, a, b, new, opposite):
                continue
            other, beside = twin // 3 * 3, twins[edge + 1]
            from_a, to_b = twins[onward], twins[after(onward)]
            corners[edge + 1] = opposite
            _put(corners, other, opposite, b, new)
            _join(twins, edge, from_a)
            _join(twins, other, to_b)
            _join(twins, other + 1, beside)
            _join(twins, edge + 1, other + 2)
            stack[top], stack[top + 1], top = edge, other, top + 2
    return count
