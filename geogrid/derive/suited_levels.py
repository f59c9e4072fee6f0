"""The contour levels that suit a raster: what its values are, and where the data supports them."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from geogrid.core.arrays import Flags, Floats
from geogrid.core.errors import OptionError
from geogrid.core.grids.grid import Grid
from geogrid.core.grids.raster import Raster
from geogrid.core.points import Points
from geogrid.derive.contours.levels import Levels, choose_levels, compass_levels
from geogrid.derive.record import quantity
from geogrid.options.contouring import ContourOptions
from geogrid.options.mapping import MapOptions

if TYPE_CHECKING:
    from shapely.geometry.base import BaseGeometry

# Of the surface's range: a finer interval would fill a wild overshoot with solid ink.
_LEAST_SHARE = 0.2
_CHANCES = (0.1, 0.25, 0.5, 0.75, 0.9)
_FEWEST_LOG_LEVELS, _MOST_LOG_LEVELS = 3, 21
_MOST_SMOOTHED_CELLS = 500


def suited_levels(
    raster: Raster,
    options: ContourOptions,
    points: Points | None = None,
    mapping: MapOptions | None = None,
) -> Levels:
    """Where the colours are fixed, so are the levels, whether or not the raster reaches them."""
    return with_drafting(_levels(raster, options, points, mapping), raster.grid, options)


def with_drafting(levels: Levels, grid: Grid, options: ContourOptions) -> Levels:
    """The levels with --smooth-contours and --min-ring in the grid's own terms."""
    length, area = options.smooth_contours, options.min_ring
    if not (length or area):
        return levels
    # The length of a unit of x and of y: for longitude and latitude, metres at the map's middle.
    east = north = 1.0
    if grid.crs is not None and grid.crs.is_geographic and (shape := grid.crs.get_geod()):
        radians = grid.crs.axis_info[0].unit_conversion_factor
        north = shape.a * radians
        east = north * math.cos(grid.y.mean() * radians)
    cells = (length or 0) / min(east * grid.dx, north * grid.dy)
    if cells > _MOST_SMOOTHED_CELLS:
        raise OptionError(
            f"--smooth-contours {length:g} spans {cells:,.0f} cells, past the limit of "
            f"{_MOST_SMOOTHED_CELLS}. Give a shorter length, or larger cells."
        )
    smoothing = (length / east, length / north) if length else None
    return replace(levels, smoothing=smoothing, min_ring=(area or 0) / east / north)


def _levels(
    raster: Raster, options: ContourOptions, points: Points | None, mapping: MapOptions | None
) -> Levels:
    kind, (low, high) = quantity(raster), raster.value_range()
    is_automatic = not (options.interval or options.levels)
    if kind == "direction" and low < high and not options.draws_none:
        # The aspect of a terrain turns at every hummock, and contours would bury its map.
        is_buried = is_automatic and mapping and raster.settings.get("product")
        return Levels() if is_buried else compass_levels(raster.overview(200, True)[1], options)
    mapping = mapping or MapOptions()
    is_classed = mapping.colors == "classed"
    if options.listed and is_classed and low < high:
        ends = options.listed[0], math.nextafter(options.listed[-1], math.inf)
        return choose_levels(min(low, ends[0]), max(high, ends[1]), options)
    if is_automatic and low < high:
        if kind == "probability":
            return Levels(_CHANCES, tuple(chance == 0.5 for chance in _CHANCES))
        least, most = mapping.range or _telling_range(raster, points)
        if kind == "log" or mapping.colors == "log":
            if least <= 0:
                least = least_positive(raster.overview(400)[1])
            if len(_one_two_five(least, most).values) >= _FEWEST_LOG_LEVELS:
                return _one_two_five(*_spanning((low if low > 0 else least, high), mapping.range))
        span = most - least if mapping.range else max(most - least, (high - low) * _LEAST_SHARE)
        interval = choose_levels(least, least + span, options).interval
        options = replace(options, interval=interval)
    return choose_levels(*_spanning((low, high), mapping.range if is_classed else None), options)


def supported_cells(support: BaseGeometry, grid: Grid) -> Flags:
    """Whether each node lies in the outline."""
    from rasterio import Affine
    from rasterio.features import geometry_mask

    if support.is_empty:
        return np.zeros((grid.height, grid.width), dtype=bool)
    placing = Affine(grid.dx, 0, grid.west, 0, -grid.dy, grid.north)
    return np.asarray(geometry_mask([support], (grid.height, grid.width), placing, invert=True))


def least_positive(values: np.ndarray) -> float:
    """Where a logarithmic scale starts if values go down to 0; NaN if none is above it."""
    positive = values[values > 0]
    return float(np.percentile(positive, 1)) if positive.size else math.nan


def _spanning(one: tuple[float, float], other: tuple[float, float] | None) -> tuple[float, float]:
    return (min(one[0], other[0]), max(one[1], other[1])) if other and one[0] < one[1] else one


def without_spikes(values: np.ndarray, least: float, most: float) -> tuple[float, float]:
    """The range of the values, cut short at an end that a few of them stretch by much."""
    sample = values[np.isfinite(values)]
    if not sample.size:
        return least, most
    low, high = (float(end) for end in np.percentile(sample, [0.5, 99.5]))
    tail = 0.6 * (high - low)
    if not tail > 0:
        return least, most
    return low if least < low - tail else least, high if most > high + tail else most


def with_line_values(z: Floats, raster: Raster) -> Floats:
    """The points' values, and the extremes of any shore or breaklines, which are data too."""
    match raster.settings.get("line_range"):
        case [float(low), float(high)]:
            return np.append(z, [low, high])
    return z


def _telling_range(raster: Raster, points: Points | None) -> tuple[float, float]:
    """Of the part that the data supports, without spikes or any overshoot of the points."""
    low, high = raster.value_range()
    if raster.support is not None or points is not None:
        grid, values = raster.overview(200)
        if raster.support is not None:
            inside = values[supported_cells(raster.support, grid) & np.isfinite(values)]
            if inside.size and inside.min() < inside.max():
                values, low, high = inside, float(inside.min()), float(inside.max())
        if quantity(raster) != "log":
            low, high = without_spikes(values, low, high)
    if points is not None and quantity(raster) in ("values", "log"):
        given = with_line_values(points.z, raster)
        shared = max(low, float(given.min())), min(high, float(given.max()))
        return shared if shared[0] < shared[1] else (low, high)
    return low, high


def _one_two_five(low: float, high: float) -> Levels:
    """Powers of ten alone where there would be too many; those are the index contours."""
    if not 0 < low < high:
        return Levels()
    powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    found = [(lead, float(f"{lead}e{power}")) for power in powers for lead in (1, 2, 5)]
    found = [(lead, level) for lead, level in found if low <= level < high]
    if len(found) > _MOST_LOG_LEVELS:
        found = [(lead, level) for lead, level in found if lead == 1]
    return Levels(tuple(level for _, level in found), tuple(lead == 1 for lead, _ in found))
