"""Sums of many sources' fields: directly at scattered places, by far field on a lattice.

On a lattice the block is halved again and again. A source that is far from a block gives a smooth
field there, so it is summed only at 16 × 16 of the block's nodes, picked next to the Chebyshev
points, and that field is handed down to the halves by interpolation. Only sources near a leaf are
summed at all its nodes. As the sample nodes are real nodes, the lattice may be any smooth warp.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from geogrid.core.arrays import Floats, Ints
from geogrid.core.grids.grid import Bounds
from geogrid.rbf.compiled.jit import RECORD, call, compiled

ORDER = 16
_LEAST_SIDE = 40
_CHUNK = 512
_TOLERANCE = 2e-8


@dataclass(frozen=True)
class Sources:
    """Rows of `jit.RECORD` doubles, and the function that gives the address of their loop."""

    loop: Callable[[], int]
    records: Floats

    def direct(self, x: Floats, y: Floats) -> Floats:
        out = np.zeros(x.size)
        _direct(self.loop(), self.records, np.ravel(x), np.ravel(y), out)
        return out.reshape(x.shape)

    def within(self, bounds: Bounds) -> Sources:
        return self

    def values(self, x: Floats, y: Floats) -> Floats:
        """As `direct` to about 1e-7. 2-D x and y should vary smoothly with row and column."""
        if x.ndim == 2 and min(x.shape) >= _LEAST_SIDE:
            x, y = np.ascontiguousarray(x), np.ascontiguousarray(y)
            probes = np.unravel_index(np.arange(1, 65) * 40503 % x.size, x.shape)
            truth = self.direct(x[probes], y[probes])
            # Huge weights that cancel spoil the direct sum too; ask no more than it can give.
            reverse = Sources(self.loop, self.records[::-1].copy()).direct(x[probes], y[probes])
            allowed = _TOLERANCE + 20 * np.abs(truth - reverse).max()
            for separation in (1.0, 3.0):
                out = _far_field(self.loop(), self.records, x, y, separation)
                if np.abs(out[probes] - truth).max() <= allowed:
                    return out
        return self.direct(x, y)


@compiled
def _direct(address: int, records: Floats, x: Floats, y: Floats, out: Floats) -> None:
    for start in range(0, len(x), _CHUNK):
        size = min(_CHUNK, len(x) - start)
        call(address, (records, len(records), x[start:], y[start:], out[start:], size))


def sample_nodes(size: int) -> Ints:
    """`ORDER` distinct indices of a run, crowded toward its ends like Chebyshev points."""
    nodes = np.empty(ORDER, np.intp)
    _pick_nodes(0, size, nodes)
    return nodes


def interpolate(field: Floats, rows: Ints, cols: Ints) -> Floats:
    """A smooth field known at the `sample_nodes` of a lattice, at all its nodes."""
    every = np.arange(rows[-1] + 1), np.arange(cols[-1] + 1)
    out = np.empty((len(every[0]), len(every[1])))
    _interpolate(field.ravel(), (rows, cols), every, _weights_for(out), out.ravel())
    return out


def _weights_for(lattice: Floats) -> Floats:
    return np.empty((3, ORDER, max(lattice.shape)))


@compiled
def _pick_nodes(start: int, size: int, nodes: Ints) -> None:
    for k in range(ORDER // 2):
        step = max(k, int((size - 1) * (1 - math.cos(math.pi * k / (ORDER - 1))) / 2 + 0.5))
        nodes[k], nodes[ORDER - 1 - k] = start + step, start + size - 1 - step


@compiled
def _interpolate(
    field: Floats, known: tuple[Ints, Ints], wanted: tuple[Ints, Ints], room: Floats, out: Floats
) -> None:
    """From the `known` rows and columns to the `wanted`, by Lagrange's weights. Arrays are flat."""
    for axis in range(2):
        nodes, targets = known[axis], wanted[axis]
        for k in range(ORDER):
            weights, divisor = room[axis, k], 1.0
            for i in range(len(targets)):
                weights[i] = 1.0
            for other in range(ORDER):
                if other != k:
                    node = nodes[other]
                    divisor *= nodes[k] - node
                    for i in range(len(targets)):
                        weights[i] *= targets[i] - node
            for i in range(len(targets)):
                weights[i] /= divisor
    down, across, wide, width = room[0], room[1], room[2], len(wanted[1])
    for i in range(ORDER):
        for j in range(width):
            wide[i, j] = 0.0
        for k in range(ORDER):
            value = field[i * ORDER + k]
            for j in range(width):
                wide[i, j] += value * across[k, j]
    for i in range(len(wanted[0])):
        row = out[i * width :]
        for j in range(width):
            row[j] = 0.0
        for k in range(0, ORDER, 4):
            a, b, c, d = down[k, i], down[k + 1, i], down[k + 2, i], down[k + 3, i]
            for j in range(width):
                row[j] += (a * wide[k, j] + b * wide[k + 1, j]) + (
                    c * wide[k + 2, j] + d * wide[k + 3, j]
                )


@compiled
def _add_sources(
    address: int,
    records: Floats,
    lattice: tuple[Floats, Floats],
    nodes: tuple[Ints, Ints],
    places: Floats,
    field: Floats,
) -> None:
    if len(records):
        rows, cols = nodes
        for axis in range(2):
            for i in range(len(rows)):
                given, taken = lattice[axis][rows[i]], places[axis, i * len(cols) :]
                for j in range(len(cols)):
                    taken[j] = given[cols[j]]
        _direct(address, records, places[0, : len(rows) * len(cols)], places[1], field)


@compiled
def _near_first(records: Floats, x: float, y: float, reach: float) -> int:
    """Move the sources within reach of (x, y) to the front, and count them."""
    near = 0
    for j in range(len(records)):
        if (records[j, 0] - x) ** 2 + (records[j, 1] - y) ** 2 < (reach + records[j, 2]) ** 2:
            for k in range(RECORD):
                records[near, k], records[j, k] = records[j, k], records[near, k]
            near += 1
    return near


def _far_field(address: int, records: Floats, x: Floats, y: Floats, separation: float) -> Floats:
    out, depth = np.empty(x.shape), sum(side.bit_length() for side in x.shape)
    # At each depth: the block that waits, and the sample nodes and far field of its parent.
    blocks, nodes = np.zeros((depth, 6), np.intp), np.empty((depth, 2, ORDER), np.intp)
    blocks[0, 2:5], nodes[0] = (*x.shape, len(records)), [sample_nodes(side) for side in x.shape]
    levels = blocks, nodes, np.zeros((depth, ORDER * ORDER)), np.arange(max(x.shape))
    room = _weights_for(x), np.empty((2, 4 * _LEAST_SIDE**2)), np.empty(x.size)
    _descend(address, records.copy(), (x, y), separation, levels, room, out)
    return out


@compiled
def _descend(
    address: int,
    records: Floats,
    lattice: tuple[Floats, Floats],
    separation: float,
    levels: tuple[Ints, Ints, Floats, Ints],
    room: tuple[Floats, Floats, Floats],
    out: Floats,
) -> None:
    x, y = lattice
    blocks, nodes, fields, every = levels
    weights, places, leaf = room
    waiting = 1
    while waiting:
        waiting -= 1
        block = blocks[waiting]
        top, left, height, width = block[0], block[1], block[2], block[3]
        count, depth = block[4], block[5] + 1
        own = rows, cols = nodes[depth, 0], nodes[depth, 1]
        _pick_nodes(top, height, rows)
        _pick_nodes(left, width, cols)
        bottom, right = top + height - 1, left + width - 1
        cx, cy = x[top + height // 2, left + width // 2], y[top + height // 2, left + width // 2]
        radius = tall = wide = 0.0
        for k in range(ORDER):
            for i, j in ((top, cols[k]), (bottom, cols[k]), (rows[k], left), (rows[k], right)):
                radius = max(radius, (x[i, j] - cx) ** 2 + (y[i, j] - cy) ** 2)
        for i in (top, bottom):
            wide += (x[i, left] - x[i, right]) ** 2 + (y[i, left] - y[i, right]) ** 2
        for j in (left, right):
            tall += (x[top, j] - x[bottom, j]) ** 2 + (y[top, j] - y[bottom, j]) ** 2
        reach = math.sqrt(radius) + separation * math.sqrt(max(wide, tall) / 8)
        near, field = _near_first(records[:count], cx, cy, reach), fields[depth]
        parent = nodes[depth - 1, 0], nodes[depth - 1, 1]
        _interpolate(fields[depth - 1], parent, own, weights, field)
        _add_sources(address, records[near:count], lattice, own, places, field)

        split_rows, split_cols = height >= 2 * _LEAST_SIDE, width >= 2 * _LEAST_SIDE
        if near and (split_rows or split_cols):
            axis = 0 if split_rows and (tall > wide or not split_cols) else 1
            block[4], block[5], other = near, depth, blocks[waiting + 1]
            for k in range(6):
                other[k] = block[k]
            block[2 + axis] //= 2
            other[axis] += block[2 + axis]
            other[2 + axis] -= block[2 + axis]
            waiting += 2
        else:
            whole = every[top : bottom + 1], every[left : right + 1]
            _interpolate(field, own, whole, weights, leaf)
            _add_sources(address, records[:near], lattice, whole, places, leaf)
            for i in range(height):
                row, values = out[top + i, left:], leaf[i * width :]
                for j in range(width):
                    row[j] = values[j]
