"""What a run of dated rasters shows: the rate of change, and the extent of a plume."""

from typing import NamedTuple

import numpy as np

from geogrid.core.arrays import Floats
from geogrid.core.grids.grid import Window
from geogrid.core.grids.leading import Slices
from geogrid.core.grids.raster import Raster
from geogrid.derive.volume.areas import cell_areas


def rates(slices: Slices, years: Floats, window: Window) -> tuple[Floats, Floats]:
    """Each cell's least-squares slope per year, and its standard error from the scatter.

    Where a cell stays above or below its line for several dates, those count as fewer dates:
    the variance grows by (1 + r) / (1 − r), for the lag-one correlation r of the residuals.
    """
    count, lags = len(years), years - years.mean()
    mean = slope = squares = products = previous = np.zeros((window.height, window.width))
    for lag, raster in zip(lags, slices, strict=True):
        values = raster.read(window)
        mean, slope = mean + values / count, slope + values * lag / (lags @ lags)
    for lag, raster in zip(lags, slices, strict=True):
        residual = raster.read(window) - mean - slope * lag
        squares, products, previous = (
            squares + residual**2,
            products + residual * previous,
            residual,
        )
    # The residuals of a fitted line understate r by about (2 + 4 r) / n.
    r = products / np.maximum(squares, 1e-300)
    r = np.clip(r + (2 + 4 * r) / count, 0, (count - 1) / (count + 1))
    return slope, np.sqrt(squares / max(count - 2, 1) / (lags @ lags) * (1 + r) / (1 - r))


class Plume(NamedTuple):
    """The cells above a limit."""

    area: float
    mass: float
    """The sum of their values times their areas."""
    x: float
    y: float
    """The centre of that mass; NaN where there is none."""
    reaches_edge: bool


def plume(raster: Raster, limit: float) -> Plume:
    """Areas are in map units squared, and in square metres for longitude and latitude."""
    grid, sums, reaches_edge = raster.grid, np.zeros(5), False
    for window in grid.windows():
        values = raster.read(window)
        rows, cols = np.nonzero(values > limit)
        (x, y), areas = grid.nodes(window), cell_areas(grid, window, None)[rows, cols]
        masses = values[rows, cols] * areas
        # Values below zero have no mass to find the centre of.
        weights = masses if limit >= 0 else areas
        sums += areas.sum(), masses.sum(), weights.sum(), weights @ x[cols], weights @ y[rows]
        reaches_edge |= bool(
            np.isin(window.row + rows, (0, grid.height - 1)).any()
            or np.isin(window.col + cols, (0, grid.width - 1)).any()
        )
    area, mass, weight, east, north = sums.tolist()
    centre = (east / weight, north / weight) if weight else (np.nan, np.nan)
    return Plume(area, mass, *centre, reaches_edge)
