"""The places that stand for a layer's geometries when it is gridded."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from geogrid.core.arrays import Floats, Ints


def single_parts(geometries: NDArray[Any]) -> tuple[NDArray[Any], Ints]:
    """Every point, line and polygon on its own, and the index of the geometry that it came from."""
    import shapely

    parts, owners = geometries, np.arange(len(geometries))
    while (shapely.get_type_id(parts) >= shapely.GeometryType.MULTIPOINT).any():
        parts, index = shapely.get_parts(parts, return_index=True)
        owners = owners[index]
    keep = ~(shapely.is_missing(parts) | shapely.is_empty(parts))
    return parts[keep], owners[keep]


def vertices(geometries: NDArray[Any]) -> tuple[Floats, Ints, str]:
    """Rows of x, y and z, the geometry that each belongs to, and a note on any resampling.

    A geometry with no coordinates gives one row of NaN, so that it is counted.
    """
    import shapely

    parts, owners = single_parts(geometries)
    areas = shapely.get_dimensions(parts) == 2
    rings, index = shapely.get_rings(parts[areas], return_index=True)
    parts, owners = np.append(parts[~areas], rings), np.append(owners[~areas], owners[areas][index])
    lines = shapely.length(parts) > 0
    note = ""
    if lines.any():
        before = shapely.get_num_coordinates(parts[lines]).sum()
        parts[lines], step = _resample(parts[lines])
        note = (
            f"{lines.sum():,} lines with {before:,} vertices were resampled to points "
            f"at most {step:.3g} apart."
        )
    xyz, index = shapely.get_coordinates(parts, include_z=True, return_index=True)
    # A closed line ends where it starts, which is no second measurement.
    repeated = (
        np.append(index[1:] != index[:-1], True)[: len(index)] & shapely.is_closed(parts)[index]
    )
    xyz, owners = xyz[~repeated], owners[index[~repeated]]
    absent = np.setdiff1d(np.arange(len(geometries)), owners)
    xyz, owners = np.vstack([xyz, np.full((len(absent), 3), np.nan)]), np.append(owners, absent)
    order = np.argsort(owners, kind="stable")
    return xyz[order], owners[order], note


def _resample(lines: NDArray[Any]) -> tuple[NDArray[Any], float]:
    """Lines with vertices about half as far apart as the lines themselves are.

    Crowded vertices cost time and make a surface terrace at each contour; sparse ones let it
    stray from a long straight stretch.
    """
    import shapely

    length = shapely.length(lines).sum()
    xyz, index = shapely.get_coordinates(lines, include_z=True, return_index=True)
    between_lines = shapely.convex_hull(shapely.geometrycollections(lines)).area / length
    step = float(max(between_lines / 2, length / max(10 * len(xyz), 2000)))
    # Simplifying looks only at the map, so it would flatten a line whose z varies.
    slopes = (np.abs(np.diff(xyz[:, 2])) > 0) & (np.diff(index) == 0)
    level = ~np.isin(np.arange(len(lines)), index[1:][slopes])
    lines = lines.copy()
    lines[level] = shapely.simplify(lines[level], step / 25)
    return shapely.segmentize(lines, step), step
