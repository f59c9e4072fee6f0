"""A fitted surface as triangles: a TIN's own, or enough of them to follow any other surface."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import shapely

from geogrid.core.arrays import Floats
from geogrid.core.mesh import Mesh, signed_areas
from geogrid.evaluate.masks import Mask
from geogrid.rbf.compiled.index import Index
from geogrid.surface.masks import in_plane
from geogrid.topography.terrain import Bounded, Terrain
from geogrid.topography.tin.field import Tin

if TYPE_CHECKING:
    from geogrid.surface.surface import Surface

_TOLERANCE = 0.005
"""As a share of the range of the values."""
_MOST_ROUNDS = 12
_MOST_ADDED = 200_000


def mesh_of(surface: Surface, mask: Mask | None) -> tuple[Mesh, float]:
    """The triangles in the points' CRS, and the most that the middle of one leaves the surface."""
    sampler, plane, terrain = surface.sampler, surface.plane, surface.terrain or Terrain()
    tin = sampler.field.field if isinstance(sampler.field, Bounded) else sampler.field
    if isinstance(tin, Tin) and not terrain.centerline and sampler.options.transform == "none":
        x, y, z = tin.points.T
        vertices = np.column_stack([*sampler.frame.unplace(x, y), sampler.restore(z)])
        mesh, misfit = Mesh.of(vertices, tin.corners.reshape(-1, 3)), 0.0
    else:
        mesh, misfit = _refined(surface, terrain)
    if mask := terrain.masking(mask, plane):
        for area in filter(None, (mask.outline, mask.holes, mask.limit)):
            mesh = _cut(mesh, area)
        middles = mesh.vertices[mesh.faces, :2].mean(axis=1)
        mesh = Mesh(mesh.vertices, mesh.faces[mask.keeps(*middles.T)])
    u, v, z = mesh.vertices.T
    vertices = np.column_stack([*plane.unproject(u, v), z])
    # A sliver turns over when a route is bent back, and its neighbours then cover its ground.
    return Mesh.of(vertices, mesh.faces[signed_areas(vertices[mesh.faces]) > 0]), misfit


def _refined(surface: Surface, terrain: Terrain) -> tuple[Mesh, float]:
    """From the points and the lines, each face that misses the surface gains a vertex."""
    points, plane = surface.points, surface.plane
    xy = np.column_stack(plane.project(points.x, points.y))
    origin, spacing = xy.mean(axis=0), np.sqrt(np.ptp(xy, axis=0).prod() / len(xy))

    def placed(xy: Floats) -> Floats:
        return np.column_stack([xy, surface.predict(*plane.unproject(*(xy + origin).T))])

    followed = (terrain.lines, terrain.streams, terrain.lakes, terrain.shore)
    shapes = [shape for given in followed if given for shape in given.geometries]
    hull = shapely.multipoints(xy).convex_hull
    shapes = shapely.get_parts([*in_plane(np.array(shapes, object), plane), hull])
    lines = np.append(shapes[shapely.get_dimensions(shapes) == 1], shapely.get_rings(shapes))
    ends, line = shapely.get_coordinates(shapely.segmentize(lines, spacing / 4), return_index=True)
    ends = placed(ends - origin)
    segments = np.stack([ends[:-1], ends[1:]], axis=1)[line[:-1] == line[1:]]
    segments = segments[np.isfinite(segments).all(axis=(1, 2))]

    vertices, tolerance = placed(xy - origin), _TOLERANCE * np.ptp(points.z)
    for _ in range(_MOST_ROUNDS):
        tin = Tin.of(vertices[Index.of(vertices[:, :2] / spacing).order], segments)
        faces = tin.corners.reshape(-1, 3)
        on_map = np.column_stack(plane.unproject(*(tin.points[:, :2] + origin).T))
        chords = tin.points[faces].mean(axis=1)
        misfits = np.abs(surface.predict(*on_map[faces].mean(axis=1).T) - chords[:, 2])
        # Places on one edge of the hull make slivers, as they are rounded.
        rim = shapely.multipoints(tin.hull).convex_hull.buffer(-1e-5 * spacing, join_style="mitre")
        misfits[~shapely.contains_xy(rim, *chords[:, :2].T)] = np.nan
        is_split = misfits > tolerance
        if not is_split.any() or len(vertices) > len(xy) + _MOST_ADDED:
            break
        vertices = np.vstack([vertices, placed(chords[is_split, :2])])
        middles = placed(segments[:, :, :2].mean(axis=1))
        is_off = np.abs(middles[:, 2] - segments[:, :, 2].mean(axis=1)) > tolerance / 2
        halves = [np.stack([segments[is_off, end], middles[is_off]], axis=1) for end in (0, 1)]
        segments = np.vstack([segments[~is_off], *halves])
    mesh = Mesh.of(tin.points + np.append(origin, 0), faces[np.isfinite(misfits)])
    return mesh, float(np.nanmax(misfits))


def _cut(mesh: Mesh, area: Any) -> Mesh:
    """The same surface, with the faces that the area's edge passes through split along it."""
    corners, hair = mesh.vertices[mesh.faces], 1e-8 * area.length
    polygons = shapely.polygons(corners[:, :, :2])
    inner, outer = (area.buffer(side * hair, join_style="mitre") for side in (-1, 1))
    shapely.prepare([inner, outer])
    crossed = np.flatnonzero(shapely.intersects(inner, polygons) & ~shapely.covers(outer, polygons))
    if not len(crossed):
        return mesh
    sides = [cut(polygons[crossed], area) for cut in (shapely.intersection, shapely.difference)]
    pieces = shapely.constrained_delaunay_triangles(np.concatenate(sides))
    triangles, owners = shapely.get_parts(pieces, return_index=True)
    xy = shapely.get_coordinates(triangles).reshape(-1, 4, 2)[:, :3]
    own = corners[crossed[owners % len(crossed)]]
    rises = own[:, 1:] - own[:, :1]
    slopes = np.linalg.solve(rises[:, :, :2], rises[:, :, 2:])
    xyz = np.concatenate([xy, own[:, :1, 2:] + (xy - own[:, :1, :2]) @ slopes], axis=2)

    vertices = np.vstack([mesh.vertices, xyz.reshape(-1, 3)])
    added = np.arange(len(mesh.vertices), len(vertices)).reshape(-1, 3)
    places = np.rint((vertices[:, :2] - vertices[0, :2]) / hair) @ (1, 1j)
    _, first, welded = np.unique(places, return_index=True, return_inverse=True)
    return Mesh.of(vertices, first[welded][np.vstack([np.delete(mesh.faces, crossed, 0), added])])
