"""Rasters that are arrays: from NumPy, Dask or xarray, and back to xarray."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from geogrid.core.arrays import Floats
from geogrid.core.errors import InputError, OptionError
from geogrid.core.geodesy.crs import as_crs
from geogrid.core.grids import cf
from geogrid.core.grids.grid import Grid, Window, tidy
from geogrid.core.grids.header import Header, recorded_settings
from geogrid.core.grids.raster import Raster, WindowedRaster

if TYPE_CHECKING:
    from pyproj import CRS
    from xarray import DataArray


class ArrayRaster(WindowedRaster):
    """`values` has rows from north to south. A lazy array is computed a window at a time."""

    def __init__(self, values: Any, grid: Grid, header: Header | None = None) -> None:
        if np.shape(values) != (grid.height, grid.width):
            raise InputError(
                f"An array of shape {np.shape(values)} does not fit a grid of {grid.height} rows "
                f"and {grid.width} columns. Give one value per cell."
            )
        super().__init__(grid, header or Header())
        self._values = values

    def read(self, window: Window) -> Floats:
        part = self._values[window.slices]
        values = np.array(part, np.float64)
        values[np.ma.getmask(part) | np.isinf(values)] = np.nan
        return values


def from_data_array(array: DataArray) -> ArrayRaster:
    """Either order of axes, running either way. The CRS is that of the CF grid mapping."""
    if hasattr(array, "data_vars"):
        names = ", ".join(map(str, array.data_vars))
        raise InputError(f"A Dataset is not one raster. Choose one of its variables: {names}.")
    source = "The DataArray" if array.name is None else f"The DataArray {array.name}"
    roles = {cf.axis_role(d, array[d].attrs): d for d in array.dims if d in array.coords}
    others = [d for d in array.dims if d not in (roles.get("X"), roles.get("Y"))]
    if array.ndim - len(others) != 2 or any(array.sizes[d] != 1 for d in others):
        raise InputError(
            f"{source} has the dimensions ({', '.join(map(str, array.dims))}). Give one with just "
            "two, named x and y or lon and lat, each with its coordinates."
        )
    if array.dtype.kind not in "biuf":
        raise InputError(f"{source} holds {array.dtype}, not real numbers. Convert it first.")
    x, y = roles["X"], roles["Y"]
    (west, dx), (north, dy) = (cf.spacing(source, d, array[d]) for d in (x, y))
    values = array.variable.isel(dict.fromkeys(others, 0)).transpose(y, x)
    values = values[:: -1 if dy > 0 else 1, :: -1 if dx < 0 else 1]
    height, width = values.shape
    attributes = array.attrs
    # rioxarray leaves the marker among the values unless it is asked to mask them.
    if not math.isnan(blank := float(attributes.get("_FillValue", math.nan))):
        values = values.where(values != blank)
    (west, _, dx), (_, north, dy) = _edges(west, dx, width), _edges(north, dy, height)
    registration = "node" if attributes.get("geogrid_registration") == "node" else "cell"
    grid = Grid(west, north, dx, dy, width, height, registration, _crs(array, x, source))
    name = attributes.get("long_name") or ("" if array.name in (None, "z") else array.name)
    header = Header(str(name), str(attributes.get("units", "")), recorded_settings(attributes))
    return ArrayRaster(values, grid, header)


def to_data_array(raster: Raster) -> DataArray:
    """The whole raster in memory, with its name, unit, CRS and record."""
    grid = raster.grid
    values = np.empty((grid.height, grid.width))
    for window in grid.windows():
        values[window.slices] = raster.read(window)
    return cf.data_array(values, grid, Header(raster.name, raster.unit, raster.settings))


def _edges(first: float, step: float, count: int) -> tuple[float, float, float]:
    """The lower and the upper edge of an axis, and its cell size."""
    low, high = sorted((first - step / 2, first + (count - 0.5) * step))
    noise = 4 * math.ulp(max(abs(low), abs(high)))
    return tidy(low, noise), tidy(high, noise), tidy(abs(step), noise / (count - 1))


def _crs(array: DataArray, x: Any, source: str) -> CRS | None:
    named = array.attrs.get("grid_mapping") or array.encoding.get("grid_mapping")
    mapping = next(
        (n for n in (named, cf.GRID_MAPPING, "spatial_ref", "crs") if n in array.coords), None
    )
    try:
        if mapping is not None and array[mapping].attrs:
            from pyproj import CRS

            return CRS.from_cf(array[mapping].attrs)
        return as_crs(array.attrs.get("crs", 4326 if cf.is_longitude(array[x].attrs) else None))
    # pyproj's CRSError is a RuntimeError.
    except RuntimeError, KeyError, OptionError:
        raise InputError(
            f"{source} names a coordinate system that is not known. Mend its {mapping or 'crs'}."
        ) from None
