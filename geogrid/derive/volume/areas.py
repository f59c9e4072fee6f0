"""The ground that each node stands for.

A cell counts for the part of it that lies inside the outline and inside the grid's bounds, so the
outermost nodes of a node-registered grid count half.
"""

from __future__ import annotations

from collections.abc import Iterable
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np

from geogrid.core.arrays import Floats
from geogrid.core.geodesy.scale import GroundScale
from geogrid.core.grids.grid import Grid, Window

if TYPE_CHECKING:
    from shapely.geometry.base import BaseGeometry


def enclosed(shapes: Iterable[BaseGeometry]) -> BaseGeometry:
    """What polygons and closed lines enclose together."""
    import shapely

    closed = (
        shapely.make_valid(shapely.Polygon(shape.coords))
        if isinstance(shape, shapely.LineString) and shape.is_closed and len(shape.coords) > 3
        else shape
        for shape in shapes
    )
    region = shapely.union_all([shape for shape in closed if shape.area > 0])
    shapely.prepare(region)
    return region


def common(*regions: BaseGeometry | None) -> BaseGeometry | None:
    """What lies in all of the regions; None stands for everywhere."""
    given = [region for region in regions if region is not None]
    if not given:
        return None
    import shapely

    region = shapely.intersection_all(given)
    shapely.prepare(region)
    return region


def part_under(region: BaseGeometry, grid: Grid, window: Window) -> Window | None:
    """The cells of a window that a region's bounds reach."""
    if region.is_empty:
        return None
    west, south, east, north = region.bounds
    rows, cols = window.slices
    top = max(rows.start, int((grid.north - north) // grid.dy))
    left = max(cols.start, int((west - grid.west) // grid.dx))
    bottom = min(rows.stop, int((grid.north - south) // grid.dy) + 1)
    right = min(cols.stop, int((east - grid.west) // grid.dx) + 1)
    return Window(top, left, bottom - top, right - left) if top < bottom and left < right else None


@lru_cache(maxsize=4)
def ground_scale(grid: Grid) -> GroundScale | None:
    """None where areas on the map are near enough to those on the ground."""
    return GroundScale.over(grid.crs, grid.edges)


def cell_areas(grid: Grid, window: Window, region: BaseGeometry | None = None) -> Floats:
    west, south, east, north = grid.bounds
    x = (grid.west + (window.col + np.arange(window.width + 1)) * grid.dx).clip(west, east)
    y = (grid.north - (window.row + np.arange(window.height + 1)) * grid.dy).clip(south, north)
    if grid.crs is not None and grid.crs.is_geographic:
        radians = grid.crs.axis_info[0].unit_conversion_factor
        zones = _zone_areas(y * radians, grid.crs.get_geod())
        areas = np.outer(-np.diff(zones), np.diff(x) * radians)
    else:
        areas = np.outer(-np.diff(y), np.diff(x))
    if scale := ground_scale(grid):
        areas *= scale.cell_areas(*grid.nodes(window))
    return areas if region is None else areas * _coverage(region, x, y)


def _zone_areas(latitudes: Floats, ellipsoid: Any) -> Floats:
    """The ellipsoid's area between the equator and each latitude, per radian of longitude."""
    minor, e2 = ellipsoid.b, ellipsoid.es
    sine = np.sin(latitudes.clip(-np.pi / 2, np.pi / 2))
    arc = np.arctanh(e2**0.5 * sine) / e2**0.5 if e2 else sine
    return minor**2 / 2 * (sine / (1 - e2 * sine**2) + arc)


def _coverage(region: BaseGeometry, x: Floats, y: Floats) -> Floats:
    """The share of each cell inside the region, given the cells' edges. Halves until plain."""
    import shapely

    rows, cols = len(y) - 1, len(x) - 1
    box = shapely.box(x[0], y[-1], x[-1], y[0])
    if region.contains(box):
        return np.ones((rows, cols))
    if not region.intersects(box):
        return np.zeros((rows, cols))
    part = region.intersection(box)
    shapely.prepare(part)
    if rows * cols <= 256:
        cells = shapely.box(x[:-1], y[1:, None], x[1:], y[:-1, None])
        share = shapely.contains(part, cells).astype(float)
        edge = (share == 0) & shapely.intersects(part, cells)
        share[edge] = shapely.area(shapely.intersection(part, cells[edge]))
        share[edge] /= shapely.area(cells[edge])
        return share
    if rows > cols:
        return np.vstack([_coverage(part, x, half) for half in _halves(y)])
    return np.hstack([_coverage(part, half, y) for half in _halves(x)])


def _halves(edges: Floats) -> tuple[Floats, Floats]:
    middle = len(edges) // 2
    return edges[: middle + 1], edges[middle:]
