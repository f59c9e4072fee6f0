"""What makes contours fit for a drawing: one edge to a flat, smoothing, and no small rings.

The first two change the values that are traced, never the lines. The lines are then still the
contours of one surface, so they cannot cross, and bands still tile the map.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from geogrid.core.arrays import Flags, Floats, Ints
from geogrid.core.grids.grid import Grid, Window
from geogrid.derive.contours.blocks import Read, Shapes, padded
from geogrid.derive.contours.levels import Levels

# Each pass's share of the length, and the most of the contour interval by which it changes a
# height. The second rounds the corners that the first had to leave. Maps may err by a half.
_PASSES = (1, 0.25), (1 / 3, 0.15)


def drafted(read: Read, grid: Grid, levels: Levels, faults: Sequence[BaseGeometry]) -> Read:
    """A reader of the values to trace."""
    flats = levels.flats

    def flattened(window: Window) -> Floats:
        values = read(window)
        for limit, noise in flats.items():
            values = np.where(np.abs(values - limit) <= noise, limit, values)
        return values

    result: Read = flattened
    for share, limit in _PASSES if levels.smoothing else ():
        result = _smoothed(result, grid, levels, faults, share, limit)
    return result


def _smoothed(
    read: Read,
    grid: Grid,
    levels: Levels,
    faults: Sequence[BaseGeometry],
    share: float,
    limit: float,
) -> Read:
    """Twice the mean of a box round each node.

    The box shrinks, and stays centred, near a blank, a fault or a flat at a limit. So nothing is
    averaged across those, and an even slope is left as it is.
    """
    from scipy.ndimage import distance_transform_cdt

    assert levels.smoothing is not None
    across, down = np.rint(share * np.divide(levels.smoothing, grid.res) / 2).astype(int).clip(1)
    margin = 2 * max(across, down) + 1
    traces = _nodes_on(faults, grid)
    middles, steps = np.convolve(levels.values, [0.5, 0.5], "valid"), np.diff(levels.values)

    def smoothed(window: Window) -> Floats:
        values = padded(read, grid, window, margin)
        is_free = np.isfinite(values) & ~np.isin(values, list(levels.flats))
        near = traces - (window.row - margin, window.col - margin)
        is_free[tuple(near[((near >= 0) & (near < values.shape)).all(axis=1)].T)] = False
        room = (distance_transform_cdt(np.pad(is_free, 1))[1:-1, 1:-1] - 1).clip(0)
        reach = np.minimum(room, down), np.minimum(room, across)
        if levels.are_directions:
            arrows = np.exp(1j * np.radians(np.nan_to_num(values)))
            change = np.angle(_box_mean(_box_mean(arrows, *reach), *reach) / arrows, deg=True)
        else:
            heights = np.nan_to_num(values - np.fmin.reduce(values, axis=None))
            change = _box_mean(_box_mean(heights, *reach), *reach) - heights
            # The rounding of the sums would set contours wandering over a level lake.
            change[np.abs(change) < 1e-8 * heights.max()] = 0
        if len(steps) or levels.interval:
            most = limit * (levels.interval or np.interp(values, middles, steps))
            change = most * np.tanh(change / most)
        return (values + change)[margin:-margin, margin:-margin]

    return smoothed


def _nodes_on(faults: Sequence[BaseGeometry], grid: Grid) -> Ints:
    """The row and column of each node that is the nearest to some part of a fault's outline."""
    parts = shapely.get_parts(np.array(faults, dtype=object))
    lines = shapely.clip_by_rect([*parts, *shapely.get_rings(parts)], *grid.edges)
    x, y = shapely.get_coordinates(shapely.segmentize(lines, min(grid.res) / 2)).T
    return np.column_stack([(grid.north - y) // grid.dy, (x - grid.west) // grid.dx]).astype(int)


def _box_mean(values: Any, down: Ints, across: Ints) -> Any:
    """The mean within so many rows and columns of each node, from a table of running sums."""
    sums = np.pad(values.cumsum(axis=0).cumsum(axis=1), (1, 0))
    rows, cols = np.indices(values.shape, sparse=True)
    top, bottom, left, right = rows - down, rows + down + 1, cols - across, cols + across + 1
    total = sums[bottom, right] - sums[top, right] - sums[bottom, left] + sums[top, left]
    return total / ((2 * down + 1) * (2 * across + 1))


def is_small_ring(lines: Shapes, area: float) -> Flags:
    """Whether each line is closed, and encloses less than `area`."""
    xy, line = shapely.get_coordinates(lines, return_index=True)
    x, y = (xy - shapely.bounds(lines)[line, :2]).T
    twice = np.bincount(line[1:], (x[:-1] * y[1:] - x[1:] * y[:-1]) * (line[1:] == line[:-1]))
    return np.asarray(shapely.is_closed(lines) & (np.abs(twice) < 2 * area))


def without_rings(polygons: Shapes, dropped: shapely.STRtree, slack: float) -> Shapes:
    """Bands less the islands and the holes whose outlines lie within `slack` of `dropped` lines."""
    rings, polygon = shapely.get_rings(polygons, return_index=True)
    ring, line = dropped.query(rings)
    apart = np.abs(shapely.bounds(rings[ring]) - shapely.bounds(dropped.geometries[line]))
    stays = ~np.isin(np.arange(len(rings)), ring[apart.max(axis=1) < slack])
    # A polygon's first ring is its outline.
    stays &= stays[np.searchsorted(polygon, polygon)]
    if not stays.any():
        return polygons[:0]
    return shapely.polygons(rings[stays], indices=np.unique(polygon[stays], return_inverse=True)[1])
