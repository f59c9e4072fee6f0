"""The cells that a fault passes through, cut into triangles that each lie on one side of it.

Interpolating across such a cell would bunch every contour of the throw into it. Instead each side
is carried on to the trace from its own nodes. Coordinates are (column, row), with nodes at whole
numbers; a cell is named after its first node.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from geogrid.core.arrays import Flags, Floats, Ints
from geogrid.core.grids.grid import Grid, Window

# Nodes that `FaultCells.cut` needs around a block.
MARGIN = 3

_TOUCH = 1e-6
_AROUND = np.array([(col, row) for row in range(-1, 3) for col in range(-1, 3)])


class CutCells(NamedTuple):
    """A block's cut cells, and the triangles that stand in for them."""

    is_cut: Flags
    corners: Floats
    """(n, 3, 2)"""
    values: Floats
    """(n, 3)"""


class FaultCells:
    def __init__(self, faults: Sequence[BaseGeometry], grid: Grid) -> None:
        origin, step = np.array([grid.x[0], grid.y[0]]), np.array([grid.dx, -grid.dy])
        parts = shapely.get_parts(np.array(faults, dtype=object))
        parts = shapely.transform(parts[~shapely.is_empty(parts)], lambda xy: (xy - origin) / step)
        kind = shapely.get_dimensions(parts)
        polygons, lines = parts[kind == 2], parts[kind == 1]
        rings = shapely.get_rings(polygons)
        self._polygons = shapely.union_all(shapely.make_valid(polygons))
        self._traces = shapely.multilinestrings([*lines, *rings])
        self._knives = shapely.multilinestrings([*map(_lengthened, lines), *rings])
        shapely.prepare([self._polygons, self._traces])

    def blank_polygons(self, values: Floats, window: Window) -> Floats:
        """`values` without the nodes inside fault polygons."""
        if not self._polygons.intersects(shapely.box(*_bounds(window))):
            return values
        rows, cols = np.ogrid[window.slices]
        return np.where(shapely.contains_xy(self._polygons, cols, rows), np.nan, values)

    def cut(self, block: Window, values: Floats) -> CutCells | None:
        """`values` holds the block's nodes and `MARGIN` more all round. None where no fault is."""
        cells = self._touched(block)
        if not len(cells):
            return None
        is_cut = np.zeros((block.height - 1, block.width - 1), bool)
        is_cut[cells[:, 1] - block.row, cells[:, 0] - block.col] = True
        corners = self._triangles(block, cells, is_cut)
        nodes = _Nodes(values, np.array([block.col, block.row]) - MARGIN, self._traces, cells)
        inward = corners + 1e-3 * (corners.mean(axis=1, keepdims=True) - corners)
        heights = nodes.at(corners.reshape(-1, 2), inward.reshape(-1, 2)).reshape(-1, 3)
        known = np.isfinite(heights).all(axis=1)
        return CutCells(is_cut, corners[known], heights[known])

    def _touched(self, block: Window) -> Ints:
        near = shapely.clip_by_rect(self._traces, *_bounds(block, 1))
        along = np.floor(shapely.get_coordinates(shapely.segmentize(near, 0.9))).astype(np.int64)
        first = np.array([block.col, block.row])
        last = first + np.array([block.width, block.height]) - 2
        cells = _unique((along[:, None] + _AROUND[(_AROUND < 2).all(axis=1)]).reshape(-1, 2))[0]
        cells = cells[((cells >= first) & (cells <= last)).all(axis=1)]
        boxes = shapely.box(*(cells - _TOUCH).T, *(cells + 1 + _TOUCH).T)
        return cells[shapely.intersects(self._traces, boxes)]

    def _triangles(self, block: Window, cells: Ints, is_cut: Flags) -> Floats:
        edges = [shapely.clip_by_rect(self._knives, *_bounds(block, 1))]
        for along in np.eye(2, dtype=np.int64):
            starts = _unique(np.concatenate([cells, cells + along[::-1]]))[0]
            edges.extend(shapely.linestrings(np.stack([starts, starts + along], axis=1)))
        faces = shapely.get_parts(shapely.polygonize([shapely.union_all(edges)]))
        # Faults also enclose whole blocks of sound cells.
        inner = shapely.get_coordinates(shapely.point_on_surface(faces))
        cols, rows = (np.floor(inner).astype(np.int64) - (block.col, block.row)).T
        wanted = (rows >= 0) & (rows < is_cut.shape[0]) & (cols >= 0) & (cols < is_cut.shape[1])
        wanted[wanted] = is_cut[rows[wanted], cols[wanted]]
        wanted &= ~shapely.contains_xy(self._polygons, *inner.T) & (shapely.area(faces) > 1e-9)
        triangles = shapely.constrained_delaunay_triangles(faces[wanted])
        return shapely.get_coordinates(triangles).reshape(-1, 4, 2)[:, :3]


class _Nodes:
    """The nodes of a block, asked for the surface's value on one side of the traces."""

    def __init__(self, values: Floats, origin: Ints, traces: BaseGeometry, cells: Ints) -> None:
        self._values, self._origin, self._traces = values, origin, traces
        # A node on a trace holds the value of one side, and nothing tells which.
        near = _unique((cells[:, None] + _AROUND).reshape(-1, 2))[0]
        boxes = shapely.box(*(near - 2 * _TOUCH).T, *(near + 2 * _TOUCH).T)
        self._is_on_trace = np.zeros(values.shape, bool)
        self._is_on_trace[self._index(near[shapely.intersects(traces, boxes)])] = True
        self._is_sound = np.isfinite(values) & ~self._is_on_trace

    def _index(self, nodes: Ints) -> tuple[Ints, Ints]:
        return nodes[..., 1] - self._origin[1], nodes[..., 0] - self._origin[0]

    def _sees(self, start: Floats | Ints, nodes: Ints) -> Flags:
        seen = self._is_sound[self._index(nodes)]
        sights = shapely.linestrings(np.stack([start[seen], nodes[seen]], axis=1))
        seen[seen] = ~shapely.intersects(self._traces, sights)
        return seen

    def at(self, points: Floats, inward: Floats) -> Floats:
        """The value at each point, on the side where its `inward` neighbour lies."""
        nearest = np.rint(points).astype(np.int64)
        is_whole = np.abs(points - nearest) < _TOUCH
        heights = self._values[self._index(nearest)]
        at_node = is_whole.all(axis=1)
        is_open = ~at_node | self._is_on_trace[self._index(nearest)]
        before = np.where(is_whole, nearest, np.floor(points)).astype(np.int64)
        # On an edge that no fault cuts, agree with the sound cell next door.
        edge = np.flatnonzero(is_whole.any(axis=1) & ~at_node)
        start, end = before[edge], before[edge] + ~is_whole[edge]
        clear = self._is_sound[self._index(start)] & self._sees(start, end)
        edge, start, end = edge[clear], start[clear], end[clear]
        first, second = self._values[self._index(start)], self._values[self._index(end)]
        heights[edge] = first + (second - first) * ((points[edge] - start) * (end - start)).sum(1)
        is_open[edge] = False
        heights[is_open] = self._carried_on(points[is_open], inward[is_open], before[is_open])
        return heights

    def _carried_on(self, points: Floats, inward: Floats, before: Ints) -> Floats:
        """The plane through the nearest node in sight."""
        around = before[:, None] + _AROUND
        distances = ((around - points[:, None]) ** 2).sum(axis=2).round(6)
        anchors = np.zeros_like(before)
        is_lost = np.ones(len(points), bool)
        for choice in np.argsort(distances, axis=1, kind="stable").T:
            lost = np.flatnonzero(is_lost)
            anchors[lost] = around[lost, choice[lost]]
            is_lost[lost] = ~self._sees(inward[lost], anchors[lost])
        anchors[is_lost] = before[is_lost]
        nodes, which = _unique(anchors)
        slopes = np.stack([self._slope(nodes, step) for step in np.eye(2, dtype=np.int64)], axis=1)
        rise = (slopes[which] * (points - anchors)).sum(axis=1)
        return np.where(is_lost, np.nan, self._values[self._index(anchors)] + rise)

    def _slope(self, nodes: Ints, step: Ints) -> Floats:
        slope = self._own_slope(nodes, step)
        # In a narrow wedge a node has no neighbour along one axis, but the node beside it has.
        for beside in (nodes + step[::-1], nodes - step[::-1]):
            borrows = np.isnan(slope)
            borrows[borrows] = self._sees(nodes[borrows], beside[borrows])
            slope[borrows] = self._own_slope(beside[borrows], step)
        return np.nan_to_num(slope)

    def _own_slope(self, nodes: Ints, step: Ints) -> Floats:
        total, count = np.zeros(len(nodes)), np.zeros(len(nodes))
        for sign in (-1, 1):
            seen = self._sees(nodes, nodes + sign * step)
            rise = self._values[self._index(nodes + sign * step)] - self._values[self._index(nodes)]
            total += np.where(seen, sign * rise, 0)
            count += seen
        return total / np.where(count, count, np.nan)


def _unique(pairs: Ints) -> tuple[Ints, Ints]:
    """The distinct pairs, and each pair's place among them."""
    _, first, which = np.unique(pairs @ (1, 2**32), return_index=True, return_inverse=True)
    return pairs[first], which


def _bounds(window: Window, margin: int = 0) -> tuple[int, int, int, int]:
    right, bottom = window.col + window.width - 1, window.row + window.height - 1
    return window.col - margin, window.row - margin, right + margin, bottom + margin


def _lengthened(line: shapely.LineString) -> shapely.LineString:
    """A trace that ends inside a cell must still divide it."""
    xy = shapely.get_coordinates(shapely.remove_repeated_points(line))
    heading = xy[[0, -1]] - xy[[1, -2]]
    tips = xy[[0, -1]] + 1.5 * heading / np.maximum(np.hypot(*heading.T), 1e-300)[:, None]
    return shapely.LineString([tips[0], *xy, tips[1]])
