"""The lines that run down the middle of a fault polygon, one for each of its arms."""

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra

from geogrid.core.arrays import Floats, Ints

_SIDES = 300
_LEAST_ARM = 3.0
"""In mean widths; anything shorter is a bump in the outline."""


def middle_lines(polygon: shapely.Polygon) -> list[tuple[Floats, Floats]]:
    """(vertices, widths) of each line, the longest first.

    The polygon is cut into triangles, and a line joins the middles of the sides that they share.
    """
    outline = shapely.segmentize(polygon, polygon.length / _SIDES)
    triangles = shapely.get_parts(shapely.constrained_delaunay_triangles(outline))
    corners = shapely.get_coordinates(triangles).reshape(-1, 4, 2)[:, :3]
    sides = (corners + np.roll(corners, 1, axis=1)) / 2
    places, node = np.unique(sides.reshape(-1, 2), axis=0, return_inverse=True)
    node = node.reshape(-1, 3)
    shared = np.bincount(node.ravel())[node] > 1
    # A triangle at a tip leads from its one shared side to the corner opposite.
    tips = np.flatnonzero(shared.sum(axis=1) <= 1)
    base = shared[tips].argmax(axis=1)
    joined = shared & np.roll(shared, 1, axis=1)
    first = np.concatenate([node[joined], node[tips, base]])
    second = np.concatenate([np.roll(node, 1, axis=1)[joined], len(places) + np.arange(len(tips))])
    places = np.vstack([places, corners[tips, (base + 1) % 3]])
    lengths = np.hypot(*(places[first] - places[second]).T)
    graph = coo_array((lengths, (first, second)), shape=(len(places),) * 2).tocsr()

    def farthest(sources: Ints) -> tuple[Ints, float]:
        distance, before, _ = dijkstra(graph, False, sources, True, min_only=True)
        end = int(np.where(np.isfinite(distance), distance, -1).argmax())
        path = _way_back(end, before)
        # Around a hole the farthest place is no tip, and the line goes on to the other side.
        for onward in (*second[first == end], *first[second == end]):
            if set(rest := _way_back(onward, before)).isdisjoint(path):
                return np.array(rest[::-1] + path), float(distance[end])
        return np.array(path), float(distance[end])

    width = 2 * polygon.area / polygon.length
    paths = [farthest(farthest(first[:1])[0][:1])[0]]
    while (arm := farthest(np.concatenate(paths)))[1] > max(_LEAST_ARM * width, lengths.max()):
        paths.append(arm[0])

    lines = []
    for path in paths:
        line = shapely.LineString(places[path]).simplify(width / 10)
        vertices = shapely.get_coordinates(line.segmentize(line.length / 24))
        lines.append((vertices, 2 * shapely.distance(polygon.boundary, shapely.points(vertices))))
    return lines


def _way_back(node: int, before: Ints) -> list[int]:
    path = [node]
    while before[path[-1]] >= 0:
        path.append(before[path[-1]])
    return path
