"""CF metadata, shared by NetCDF files and xarray objects."""

from __future__ import annotations

import unicodedata
import warnings
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from geogrid.core.errors import InputError
from geogrid.core.geodesy.crs import XY_UNITS, is_local, with_xy_unit
from geogrid.core.geodesy.units import length_name
from geogrid.core.grids.grid import Grid
from geogrid.core.grids.header import Header
from geogrid.core.version import __version__

if TYPE_CHECKING:
    import xarray
    from pyproj import CRS

GRID_MAPPING = "grid_mapping"

_UNITS = {"metre": "m", "kilometre": "km", "foot": "ft", "US survey foot": "US_survey_foot"}
_X_NAMES = ("x", "lon", "long", "longitude", "easting", "east", "projection_x_coordinate")
_Y_NAMES = ("y", "lat", "latitude", "northing", "north", "projection_y_coordinate")


def data_array(values: Any, grid: Grid, header: Header) -> xarray.DataArray:
    """`values` (NumPy or Dask, rows north to south) with y ascending, as in our NetCDF files."""
    import xarray

    x, y = axis_attributes(grid)
    coords: dict[str, Any] = {"y": ("y", grid.y[::-1], y), "x": ("x", grid.x, x)}
    if grid.crs is not None:
        coords[GRID_MAPPING] = ((), 0, crs_attributes(grid))
    attributes = value_attributes(grid, header) | header.tags(grid)
    array = xarray.DataArray(values[::-1], coords, ("y", "x"), "z", attributes)
    for axis in "xy":
        array[axis].encoding["_FillValue"] = None
    return array


def axis_attributes(grid: Grid) -> tuple[dict[str, str], dict[str, str]]:
    """The attributes of x and of y."""
    if grid.crs is not None and grid.crs.is_geographic:
        x = {"standard_name": "longitude", "long_name": "longitude", "units": "degrees_east"}
        y = {"standard_name": "latitude", "long_name": "latitude", "units": "degrees_north"}
        if not (unit := grid.crs.axis_info[0].unit_name).lower().startswith("degree"):
            x["units"] = y["units"] = unit
    else:
        x = {"standard_name": "projection_x_coordinate", "long_name": "x"}
        y = {"standard_name": "projection_y_coordinate", "long_name": "y"}
        if grid.crs is not None and grid.crs.axis_info:
            axis = grid.crs.axis_info[0]
            x["units"] = y["units"] = _UNITS.get(axis.unit_name, f"{axis.unit_conversion_factor} m")
    return x | {"axis": "X"}, y | {"axis": "Y"}


def file_attributes(header: Header) -> dict[str, str]:
    """What CF asks of a whole file. With no date, so that the same job writes the same bytes."""
    title = header.name or "Gridded surface"
    return {"Conventions": "CF-1.8", "title": title, "history": f"Made by geogrid {__version__}"}


def local_grid(axis_unit: object) -> CRS | None:
    """The site's own grid that the unit of an axis stands for, where no CRS is given."""
    unit = length_name(str(axis_unit))
    return with_xy_unit(None, unit, "") if unit in XY_UNITS else None


def value_attributes(grid: Grid, header: Header) -> dict[str, str]:
    """CF has no grid mapping for a site's own grid, so that is told by the axes' unit alone."""
    attributes = {
        "long_name": header.name,
        "units": header.unit,
        "grid_mapping": "" if grid.crs is None or is_local(grid.crs) else GRID_MAPPING,
    }
    return {key: value for key, value in attributes.items() if value}


def crs_attributes(grid: Grid) -> dict[str, Any]:
    """The CF parameters of the grid's CRS, and its WKT under both names that readers look for."""
    if grid.crs is None:
        return {}
    with warnings.catch_warnings():
        # Parameters that CF has no name for are still in the WKT.
        warnings.simplefilter("ignore", UserWarning)
        attributes = grid.crs.to_cf()
    attributes.setdefault("long_name", "coordinate reference system")
    attributes["spatial_ref"] = attributes["crs_wkt"]
    return {key: _ascii(v) if isinstance(v, str) else v for key, v in attributes.items()}


def _ascii(text: str) -> str:
    """xarray saves other text, such as the ° of an area of use, in a type that stops GMT."""
    return unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()


def registration(attributes: Mapping[str, str]) -> str:
    """By GMT's attribute node_offset, which GMT leaves out for nodes and others know nothing of."""
    offset = attributes.get("node_offset", "0" if "GMT_version" in attributes else "1")
    return "node" if offset == "0" else "cell"


def is_longitude(attributes: Mapping[Any, Any]) -> bool:
    return str(attributes.get("units")).lower() in ("degrees_east", "degree_east", "degrees_e")


def axis_role(name: object, attributes: Mapping[Any, Any]) -> str:
    """'X' or 'Y' for a coordinate that says which it is, else '?'."""
    names = {
        str(name).lower(),
        str(attributes.get("standard_name")),
        str(attributes.get("axis")).lower(),
    }
    if names.intersection(_X_NAMES) or is_longitude(attributes):
        return "X"
    is_latitude = str(attributes.get("units")).lower() in ("degrees_north", "degree_north")
    return "Y" if names.intersection(_Y_NAMES) or is_latitude else "?"


def spacing(source: object, name: object, coordinates: ArrayLike) -> tuple[float, float]:
    """The first node of an axis, and the step."""
    nodes = np.asarray(coordinates, np.float64)
    if len(nodes) < 2:
        raise InputError(f"{source}: {name} needs two nodes to tell the cell size. Give more.")
    step = (nodes[-1] - nodes[0]) / (len(nodes) - 1)
    if not np.abs(nodes - nodes[0] - step * np.arange(len(nodes))).max() < 0.05 * abs(step):
        raise InputError(f"{source}: {name} is not evenly spaced. Resample it to an even grid.")
    return float(nodes[0]), float(step)
