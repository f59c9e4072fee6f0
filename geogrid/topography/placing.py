"""Lines, polygons and their heights, from the map into the solvers' frame."""

from typing import Any

import numpy as np
import shapely

from geogrid.core.arrays import Floats
from geogrid.core.errors import InputError
from geogrid.core.features import Features
from geogrid.core.geodesy.plane import Plane
from geogrid.core.points import Points
from geogrid.options.geology import ValueOptions
from geogrid.rbf.samples import Frame
from geogrid.surface.masks import in_plane

_FARTHEST = 5.0
"""What lies wholly beyond this many times the points' size is left out."""


def in_frame(features: Features, plane: Plane, frame: Frame, points: Points, kind: str) -> Any:
    """The single parts of one `kind` that lie near the points, with any heights unchanged."""
    shapes = np.array(features.geometries, dtype=object)
    west, south, east, north = points.bounds
    data = shapely.box(west, south, east, north)
    shapes = shapes[shapely.dwithin(data, shapes, _FARTHEST * max(east - west, north - south))]
    parts = shapely.get_parts(in_plane(shapes, plane))
    parts = parts[(shapely.get_type_id(parts) == shapely.GeometryType[kind.upper()])]
    if not shapely.length(parts).any():
        noun = "polygons" if kind == "Polygon" else "lines"
        raise InputError(
            f"{features.source}: has no {noun} near the points. Check that it holds {noun}, that "
            "both files state their true CRS, and that x and y are not swapped."
        )
    return shapely.transform(
        parts[shapely.length(parts) > 0],
        lambda xyz: np.column_stack([*frame.place(*xyz.T[:2]), *xyz.T[2:]]),
        include_z=None,
    )


def fitted_heights(z: Floats, frame: Frame, options: ValueOptions, name: str) -> Floats:
    """Heights as the fit sees them. NaN stays NaN."""
    if options.transform == "log":
        if (z <= 0).any():
            raise InputError(
                f"{name}: --transform log needs positive values, and this has z = "
                f"{np.nanmin(z):g}. Correct it, or leave out --transform."
            )
        z = np.log(z)
    return (z - frame.z) / frame.height
