"""The grid that a job's options ask for, or a round one that suits the points."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from geogrid.core.arrays import Floats
from geogrid.core.duplicates import spacing
from geogrid.core.errors import InputError, OptionError
from geogrid.core.features import Features
from geogrid.core.geodesy.crs import as_crs, crs_name, is_geographic, is_local, is_map
from geogrid.core.geodesy.datums import shift_warning
from geogrid.core.geodesy.plane import longitudes_near, transform, unwrap_longitudes
from geogrid.core.grids.grid import Bounds, Grid
from geogrid.core.messages import Listener, figure
from geogrid.core.notices import Notice
from geogrid.core.points import Points
from geogrid.derive.sampling import on_grid
from geogrid.options.declaring import gmt
from geogrid.options.gridding import GridOptions
from geogrid.surface.gridding.increments import divides, fitted_steps, gmt_steps

if TYPE_CHECKING:
    from pyproj import CRS

# Cells along the longer side: enough for smooth contours, and few enough to open anywhere.
_FEWEST, _MOST = 400, 4000
_FEWEST_ACROSS = 50
# Chosen bounds are whole multiples of this many cells.
_ROUND_CELLS = 10
# Past this latitude, cells of equal degrees are slivers on the ground.
_HIGH_LATITUDE = 70


def choose_grid(
    points: Points,
    options: GridOptions,
    listener: Listener,
    outline: Features | None = None,
    like: Any = None,
) -> Grid:
    """The grid that the options ask for, or a round one over the points.

    `outline` is what the grid will be clipped to, in the points' CRS. `like` is a raster in memory,
    in place of the file that --like names.
    """
    like = options.like if like is None else like
    if like is None:
        grid = _built(points, options, listener, outline)
    else:
        grid = _like(points, like, listener)
    x, y = on_grid(points.x, points.y, points.crs, grid)
    listener.warn(shift_warning(points.source.name, points.x, points.y, points.crs, grid.crs))
    west, south, east, north = grid.edges
    if x.max() < west or x.min() > east or y.max() < south or y.min() > north:
        listener.warn(
            Notice(
                "grid-misses-data",
                f"The grid ({_extent(grid.bounds)}) misses the data "
                f"({_extent((x.min(), y.min(), x.max(), y.max()))}), so all of it is extrapolated. "
                "--bounds takes XMIN YMIN XMAX YMAX and -R takes XMIN/XMAX/YMIN/YMAX, "
                "both in the output's CRS.",
            )
        )
    elif options.bounds and _in_gmt_order(options.bounds, x, y):
        listener.warn(
            Notice(
                "bounds-order",
                f"The grid ({_extent(grid.bounds)}) is far larger than the data. "
                "--bounds takes XMIN YMIN XMAX YMAX, and these look like XMIN XMAX YMIN YMAX.",
            )
        )
    return grid


def _in_gmt_order(bounds: Bounds, x: Floats, y: Floats) -> bool:
    """Whether, read as west, east, south, north, they make a far smaller window on the data."""
    a, b, c, d = bounds
    inside = (a <= x) & (x <= b) & (c <= y) & (y <= d)
    return bool(inside.any()) and 0 < 100 * (b - a) * (d - c) < (c - a) * (d - b)


def _like(points: Points, like: Any, listener: Listener) -> Grid:
    from geogrid.readers.rasters.opening import as_raster

    with as_raster(like) as raster:
        grid, name = raster.grid, getattr(raster, "path", "The raster")
        listener.warn(*getattr(raster, "warnings", ()))
    is_unplaced = grid.crs is None or is_local(grid.crs)
    if is_unplaced and is_geographic(points.crs) and max(map(abs, grid.bounds)) > 540:
        raise InputError(
            f"{name} has no CRS and is not in degrees, so points in longitude and latitude "
            "cannot be placed on it. Give it a CRS, or use --to-crs with --bounds and --res."
        )
    if points.crs is None and grid.crs is not None:
        listener.say("Guessed", f"the points are in {crs_name(grid.crs)}, like {name}")
    return replace(grid, crs=(points.crs or grid.crs) if is_unplaced else grid.crs)


def _built(
    points: Points, options: GridOptions, listener: Listener, outline: Features | None
) -> Grid:
    source_crs, crs = points.crs, as_crs(options.to_crs) or points.crs
    if crs is not None and not is_map(crs):
        raise OptionError(
            f"--to-crs {options.to_crs} is not a map's coordinate system. "
            "Give a projected or a longitude/latitude one."
        )
    points = _in_crs(points, crs)
    given = gmt.region(options.region) if options.region else options.bounds
    bounds = _window(given, crs, options) if given else _data_extent(points)
    if outline and not given:
        bounds = _clipped_extent(bounds, outline, source_crs, crs)
    registration = options.registration or ("node" if options.region else "cell")
    if options.size:
        return Grid.from_bounds(bounds, size=options.size, registration=registration, crs=crs)

    step, exact = 1, True
    if options.res:
        res = options.res[0], options.res[-1]
    elif options.increment:
        steps = gmt.increments(options.increment)
        res = gmt_steps(steps, bounds, crs, registration)
        exact = not any(s.modifier == "n" for s in steps)
        if given:
            res = fitted_steps(res, steps, bounds, listener)
    else:
        res, step = _round_res(points, bounds, window=bool(given)), _ROUND_CELLS
    _refuse_one_cell(res, bounds, crs)
    if not given and exact:
        bounds = _snapped(bounds, (res[0] * step, res[1] * step), crs)
    return Grid.from_bounds(bounds, res, registration=registration, crs=crs)


def _in_crs(points: Points, crs: CRS | None) -> Points:
    if crs is points.crs:
        return unwrap_longitudes(points)
    if points.crs is None or is_local(points.crs):
        raise InputError(
            f"{points.source.name} does not say what CRS it is in, so --to-crs has nothing to "
            "convert from. Give the input's CRS with --crs."
        )
    x, y = transform(points.x, points.y, points.crs, crs)
    if not (np.isfinite(x).all() and np.isfinite(y).all()):
        raise InputError(
            f"{points.source.name}: some points have no place in {crs_name(crs)}. "
            "Check --crs, or choose a --to-crs that covers the data."
        )
    return unwrap_longitudes(points.replace(x=x, y=y, crs=crs))


def _window(given: Bounds, crs: CRS | None, options: GridOptions) -> Bounds:
    """The user's bounds, with a window across the dateline made continuous."""
    west, south, east, north = given
    flag = (
        f"-R{options.region}"
        if options.region
        else f"--bounds {' '.join(f'{b:.12g}' for b in given)}"
    )
    if is_geographic(crs):
        if max(-south, north) > 90 or max(abs(west), abs(east)) > 540:
            raise OptionError(
                f"{flag}: the grid is in {crs_name(crs)}, and these are not degrees of longitude "
                "and latitude. For a projected grid, add --to-crs."
            )
        if east < west and (west - east > 180 or east < 0 < west):
            east += 360
    if not (west < east and south < north):
        order = "XMIN/XMAX/YMIN/YMAX" if options.region else "XMIN YMIN XMAX YMAX"
        raise OptionError(f"{flag}: give {order}, each maximum above its minimum.")
    return west, south, east, north


def _data_extent(points: Points) -> Bounds:
    west, south, east, north = points.bounds
    if is_geographic(points.crs) and east - west > 180 and (south > 0 or north < 0):
        # Points on every side of a pole enclose it.
        west = 0.0 if west >= 0 else -180.0
        return (west, south, west + 360, 90.0) if south > 0 else (west, -90.0, west + 360, north)
    if west == east or south == north:
        raise InputError(
            f"{points.source.name}: a surface needs three places or more that are not on one line. "
            "`geogrid info` shows what was read; for data along a line, use `geogrid profile`."
        )
    return west, south, east, north


def _clipped_extent(data: Bounds, outline: Features, source: CRS | None, crs: CRS | None) -> Bounds:
    """The outline's extent, as far as it lies within half the data's size of the data."""
    import shapely

    west, south, east, north = data
    vertices = shapely.get_coordinates(outline.geometries)
    x, y = transform(vertices[:, 0], vertices[:, 1], source, crs)
    if is_geographic(crs):
        if east - west == 360:
            return data
        x = longitudes_near(x, (west + east) / 2, crs)
    reach = max(east - west, north - south) / 2
    x, y = x.clip(west - reach, east + reach), y.clip(south - reach, north + reach)
    return (x.min(), y.min(), x.max(), y.max()) if np.ptp(x) > 0 and np.ptp(y) > 0 else data


def _refuse_one_cell(res: tuple[float, float], bounds: Bounds, crs: CRS | None) -> None:
    width, height = bounds[2] - bounds[0], bounds[3] - bounds[1]
    if min(res) > max(width, height) * (1 + 1e-9):
        remedy = (
            "The grid is in degrees: for metres, add a projected --to-crs or write -I as in 30e."
            if is_geographic(crs)
            else "Give a smaller --res; it is in map units."
        )
        raise OptionError(
            f"A cell of {figure(min(res))} is larger than the whole extent, "
            f"{figure(width)} by {figure(height)}. {remedy}"
        )


def _round_res(points: Points, bounds: Bounds, window: bool) -> tuple[float, float]:
    """Two cells between neighbouring points, within the limits above."""
    west, south, east, north = bounds
    width, height = east - west, north - south
    if is_geographic(points.crs) and max(north, -south) > _HIGH_LATITUDE:
        squeeze = math.cos(math.radians((south + north) / 2))
        if squeeze < math.cos(math.radians(_HIGH_LATITUDE)) or width == 360:
            dy = _round_cell(points, width * squeeze, height)
            return _rounded_down(min(dy / squeeze, width / _FEWEST_ACROSS)), dy
    cell = _round_cell(points, width, height)
    if window:
        # Of the round sizes near it, one that divides the window leaves the window as given.
        sizes = [cell, _rounded_down(cell * 0.99), _rounded_down(cell * 0.49)]
        cell = next((d for d in sizes if divides(d, width) and divides(d, height)), cell)
    return cell, cell


def _round_cell(points: Points, width: float, height: float) -> float:
    longer = max(width, height)
    finest = _rounded_down(longer / _MOST * 2)
    # Survey lines and clusters have close neighbours but say no more about the whole map.
    apart = max(spacing(points), math.sqrt(width * height / len(points)) / 2)
    wanted = min(longer / _FEWEST, min(width, height) / _FEWEST_ACROSS, apart / 2)
    return max(_rounded_down(wanted), finest)


def _rounded_down(length: float) -> float:
    """The greatest of 1, 2, 2.5 or 5 times a power of ten that is not above `length`."""
    power = math.floor(math.log10(length) + 1e-9)
    sizes = (float(f"{digits}e{power}") for digits in (5, 2.5, 2, 1))
    return next(size for size in sizes if size <= length * (1 + 1e-8))


def _snapped(bounds: Bounds, steps: tuple[float, float], crs: CRS | None) -> Bounds:
    """The bounds moved outward to whole multiples of the steps, but not past a pole."""
    west, east = _outward(bounds[0], bounds[2], steps[0])
    south, north = _outward(bounds[1], bounds[3], steps[1])
    if is_geographic(crs):
        if bounds[2] - bounds[0] == 360:
            west, east = bounds[0], bounds[2]
        shift = min(90 - north, 0) or max(-90 - south, 0)
        if shift:
            south, north = (
                (south + shift - steps[1], 90.0) if shift < 0 else (-90.0, north + shift + steps[1])
            )
    return west, south, east, north


def _outward(low: float, high: float, step: float) -> tuple[float, float]:
    if max(abs(low), abs(high)) / step > 1e15:
        return low, high
    first, last = math.floor(low / step + 1e-7), math.ceil(high / step - 1e-7)
    # 3 × 0.1 is not 0.3 until it is rounded.
    return float(f"{first * step:.15g}"), float(f"{max(last, first + 1) * step:.15g}")


def _extent(bounds: Bounds) -> str:
    west, south, east, north = (figure(edge, digits=7) for edge in bounds)
    return f"x {west} to {east}, y {south} to {north}"
