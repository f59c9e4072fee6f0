"""The Delaunay triangulation that has given segments among its edges.

The CDT library makes it. That takes twice as long as `delaunay.py`, which therefore stays for
points alone. Both work on the same whole-number places and give the same half-edges.
"""

import numpy as np
import pythoncdt
import shapely

from geogrid.core.arrays import Floats, Ints
from geogrid.rbf.compiled.jit import compiled
from geogrid.topography.tin.delaunay import HULL, Edges, after, part_of

_OUTER = 3
"""The library starts from a triangle round everything, whose corners come first."""


def constrained(
    points: Floats, segments: Floats, scale: float
) -> tuple[Floats, Ints, Edges, Edges]:
    """The vertices, their places, and each half-edge's first corner and its twin.

    `segments` is (count, 2 ends, x y z). A point at the end of a segment takes the segment's
    height. Where segments meet or cross, the vertex takes the mean of their heights.
    """
    ends = _uncrossed(segments, scale).reshape(-1, 3)
    keys, first, edges = np.unique(_keys(ends, scale), return_index=True, return_inverse=True)
    on_lines = ends[first]
    on_lines[:, 2] += np.bincount(edges, ends[:, 2] - on_lines[edges, 2]) / np.bincount(edges)
    own = _keys(points, scale)
    # The library refuses a repeated place.
    kept = np.zeros(len(points), bool)
    kept[np.unique(own, return_index=True)[1]] = True
    kept &= ~np.isin(own, keys)
    points = np.vstack([on_lines, points[kept]])
    places = np.rint(points[:, :2] * scale).astype(np.intp)

    mesh = pythoncdt.Triangulation(
        pythoncdt.VertexInsertionOrder.AUTO, pythoncdt.IntersectingConstraintEdges.NOT_ALLOWED, 0.0
    )
    mesh.insert_vertices(places.astype(float))
    edges = edges.reshape(-1, 2).astype(np.uintc)
    mesh.insert_edges(edges[edges[:, 0] != edges[:, 1]])
    triangles = mesh.triangles_array(copy=False)
    corners = triangles["vertices"].astype(np.int32) - _OUTER
    twins = triangles["neighbors"].astype(np.int32).ravel()
    _pair_edges(corners.ravel(), twins)
    return points, places, *part_of(corners.ravel(), twins, corners.min(axis=1) >= 0, HULL)


def _keys(xyz: Floats, scale: float) -> Ints:
    x, y = np.rint(xyz[:, :2] * scale).astype(np.int64).T
    return (x << 31) + y


def _uncrossed(segments: Floats, scale: float) -> Floats:
    """The segments, cut where they cross so that the pieces end on whole-number places."""
    places = np.rint(segments[:, :, :2] * scale)
    is_long = (places[:, 0] != places[:, 1]).any(axis=1)
    segments, places = segments[is_long], places[is_long]
    tree = shapely.STRtree(lines := shapely.linestrings(places))
    if not tree.query(lines, "crosses").size:
        return segments
    pieces = shapely.get_parts(shapely.union_all(lines, grid_size=1.0))
    xy, piece = shapely.get_coordinates(pieces, return_index=True)
    # Each vertex goes back onto the segments that it came from, for its height and its last digits.
    vertex, source = tree.query(shapely.points(xy), "dwithin", 0.75)
    shares = shapely.line_locate_point(lines[source], shapely.points(xy[vertex]), normalized=True)
    found = segments[source, 0] + shares[:, None] * (segments[source, 1] - segments[source, 0])
    xyz = np.column_stack([np.bincount(vertex, axis) / np.bincount(vertex) for axis in found.T])
    is_moved = (np.rint(xyz[:, :2] * scale) != xy).any(axis=1)
    xyz[is_moved, :2] = xy[is_moved] / scale
    return np.stack([xyz[:-1], xyz[1:]], axis=1)[piece[:-1] == piece[1:]]


@compiled
def _pair_edges(corners: Edges, twins: Edges) -> None:
    """Turn the number of the triangle across each edge into that of the edge's twin."""
    for edge in range(len(twins)):
        if twins[edge] != HULL:
            twin = 3 * twins[edge]
            while corners[twin] != corners[after(edge)]:
                twin += 1
            twins[edge] = twin
