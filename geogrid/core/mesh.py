"""A surface of triangles, as CAD programs exchange it."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from geogrid.core.arrays import Floats, Ints


@dataclass(frozen=True)
class Mesh:
    vertices: Floats
    """Rows of x, y and z."""
    faces: Ints
    """Rows of three vertices, anticlockwise."""

    @classmethod
    def of(cls, vertices: Floats, faces: Ints) -> Mesh:
        """From faces that run either way. Those with no area go, and so do unused vertices."""
        areas = signed_areas(vertices[faces])
        faces = np.where(areas[:, None] < 0, faces[:, ::-1], faces)[areas != 0]
        used, faces = np.unique(faces, return_inverse=True)
        return cls(vertices[used], faces.reshape(-1, 3))

    def ordered(self) -> Mesh:
        """In an order that depends on the surface alone, so that equal ones give equal files."""
        order = np.lexsort(self.vertices[:, :2].round(6).T)
        faces = np.argsort(order)[self.faces]
        faces = np.take_along_axis(faces, (faces.argmin(axis=1)[:, None] + range(3)) % 3, axis=1)
        return Mesh(self.vertices[order], faces[np.lexsort(faces.T[::-1])])

    def outline(self) -> Any:
        """The polygons that the faces cover, with their holes."""
        import shapely

        edges, across = self._half_edges()
        rim = shapely.linestrings(self.vertices[edges[across < 0], :2])
        return shapely.get_parts(shapely.build_area(shapely.multilinestrings(rim)))

    def forced_edges(self) -> Floats:
        """The edges that a Delaunay triangulation must be given in order to have these faces.

        They are the rim, and those with a vertex in or on the circle of the face beside them.
        """
        edges, across = self._half_edges()
        corners = np.repeat(self.vertices[self.faces, :2], 3, axis=0)
        corners -= self.vertices[across, None, :2]
        lifted = (corners**2).sum(axis=2, keepdims=True)
        in_circle = np.linalg.det(np.concatenate([corners, lifted], axis=2))
        is_forced = (in_circle > -1e-4 * lifted.max(axis=(1, 2)) ** 2) & (edges[:, 0] < edges[:, 1])
        return self.vertices[edges[is_forced | (across < 0)]]

    def _half_edges(self) -> tuple[Ints, Ints]:
        """Each face's three edges, and the vertex across each of them, or −1 on the rim."""
        start, end, third = (np.roll(self.faces, -turn, axis=1).ravel() for turn in range(3))
        keys, twins = start * len(self.vertices) + end, end * len(self.vertices) + start
        order = np.argsort(keys)
        found = order[np.searchsorted(keys, twins, sorter=order) % len(keys)]
        return np.column_stack([start, end]), np.where(keys[found] == twins, third[found], -1)


def signed_areas(corners: Floats) -> Floats:
    """Of triangles in plan; negative where the corners run clockwise."""
    (ax, ay), (bx, by) = (corners[:, 1:, :2] - corners[:, :1, :2]).transpose(1, 2, 0)
    return (ax * by - ay * bx) / 2
