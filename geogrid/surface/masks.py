"""The mask that --clip and --max-distance ask for."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from geogrid.core.arrays import Floats
from geogrid.core.errors import InputError
from geogrid.core.features import Features
from geogrid.core.geodesy.plane import Plane
from geogrid.core.points import Points
from geogrid.evaluate.masks import Mask
from geogrid.options.geology import MaskOptions
from geogrid.rbf.samples import search_tree
from geogrid.topography.route import Route

if TYPE_CHECKING:
    from shapely.geometry.base import BaseGeometry

_MOST_TRIANGULATED = 40_000


def make_mask(
    points: Points, options: MaskOptions, outline: Features | None, plane: Plane | None = None
) -> Mask | None:
    """None when every node gets a value. `outline` is in the points' CRS.

    `plane` is the one that the surface is fitted in, where that is not the points' own.
    """
    if not (options.changed() or outline):
        return None
    plane = plane or Plane.around(points)
    places = np.column_stack(plane.project(points.x, points.y))
    area = None
    if outline is not None:
        area = area_in_plane(outline.geometries, plane)
        if area is None:
            raise InputError(f"{outline.source}: --clip needs polygons, and this holds only lines.")
        _refuse_a_miss(area, places, outline.source)
    elif options.clip in ("hull", "concave"):
        area = _convex(places) if options.clip == "hull" else _concave(places)
    tree = None if options.max_distance is None else search_tree(places)
    return Mask(area, None, tree, options.max_distance or math.inf, clip=outline)


def in_plane(geometry: Any, plane: Plane) -> Any:
    import shapely

    if isinstance(plane, Route):
        return plane.straighten(in_plane(geometry, plane.flat))
    if plane.is_identity():
        return geometry
    # An edge that is straight in longitude and latitude is curved in the plane.
    geometry = shapely.segmentize(geometry, 0.05)
    return shapely.transform(
        geometry, lambda p: np.column_stack([*plane.project(*p.T[:2]), *p.T[2:]]), include_z=None
    )


def area_in_plane(geometries: Iterable[BaseGeometry], plane: Plane) -> BaseGeometry | None:
    import shapely

    polygons = [in_plane(g, plane) for g in geometries if g.geom_type == "Polygon"]
    return shapely.union_all(shapely.make_valid(shapely.force_2d(polygons))) if polygons else None


def _refuse_a_miss(area: BaseGeometry, places: Floats, name: str) -> None:
    import shapely

    if not area.intersects(shapely.box(*places.min(axis=0), *places.max(axis=0))):
        raise InputError(
            f"{name}: the outline lies wholly outside the points, so the grid would be blank. "
            "Check that both files state their true CRS, and that x and y are not swapped."
        )


def _convex(places: Floats) -> BaseGeometry:
    import shapely
    from scipy.spatial import ConvexHull

    hull = shapely.Polygon(places[ConvexHull(places - places[0]).vertices])
    # Nodes on the hull stay, whichever way their coordinates were rounded.
    return hull.buffer(1e-9 * hull.length, join_style="mitre")


def _concave(places: Floats) -> BaseGeometry:
    """The hull, eaten away from outside wherever it spans three times the usual triangle."""
    import shapely
    from scipy.spatial import Delaunay

    cell = 0.0
    if len(places) > _MOST_TRIANGULATED:
        cell = float(np.ptp(places, axis=0).max()) / 400
        squares = ((places - places.min(axis=0)) // cell).astype(np.int32)
        places = places[np.unique(squares[:, 0] * 512 + squares[:, 1], return_index=True)[1]]
    corners = places[Delaunay(places - places[0]).simplices]
    sides = np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=-1)
    usual = float(np.median(sides.max(axis=1)))
    ratio = min((3 * usual - sides.min()) / np.ptp(sides), 1.0) if np.ptp(sides) else 1.0
    hull = shapely.concave_hull(shapely.multipoints(places), ratio)
    return hull.buffer(max(float(np.median(sides.min(axis=1))) / 4, 1.5 * cell), quad_segs=2)
