"""Rasters read at places, as a frame."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from geogrid.api.calling import Call, is_path
from geogrid.core.errors import OptionError
from geogrid.core.points import Points
from geogrid.jobs.sample import read_sites, sampled
from geogrid.options.commands.sample import SampleJob
from geogrid.options.keywords import Column, Crs, Gridlike, Table
from geogrid.options.wording import in_python_terms
from geogrid.writers.vectors.tables import typed_column

if TYPE_CHECKING:
    from pandas import DataFrame


@in_python_terms()
def sample(
    rasters: Gridlike,
    at: Table,
    *,
    at_x: Column = None,
    at_y: Column = None,
    at_crs: Crs = None,
    at_layer: str | None = None,
    time: Any = None,
) -> DataFrame:
    """Read rasters at places, by bilinear interpolation.

    Parameters
    ----------
    rasters : path or DataArray, or a list or dict of those
        A dict's keys name the columns.
    at : DataFrame, GeoDataFrame, path, Points, or array_like of shape (n, 2)
        A frame keeps its type and its index.
    at_x, at_y, at_crs, at_layer : optional
        The columns, CRS and layer of `at`, where they cannot be found.
    time : str or date, optional
        Of rasters with a time axis, the date to read.

    Returns
    -------
    DataFrame
        `at`, with a column for each raster; NaN off it.

    Examples
    --------
    >>> list(geogrid.sample({"gridded": top}, at=wells))
    ['Well', 'x', 'y', 'Top', 'Base', 'gridded']
    """
    from pandas import DataFrame

    if isinstance(at, Points):
        at, at_crs = DataFrame({"x": at.x, "y": at.y}), at_crs or at.crs
    elif hasattr(at, "iloc"):
        at = at if hasattr(at, "columns") else at.to_frame()
    elif not is_path(at):
        at = DataFrame(_places(at), columns=["x", "y"])
    given = {"at": at, "at_x": at_x, "at_y": at_y, "at_crs": at_crs, "at_layer": at_layer}
    job = SampleJob.from_keywords(rasters, given | {"time": time})
    with Call(job) as work:
        sites = read_sites(job.sites, work)
        # A line or a multipoint stands for several places, each of which gets a row.
        if is_path(at) or len(at) != len(sites.x):
            table = DataFrame({k: typed_column(v)[1] for k, v in sites.columns.items()})
        else:
            table = at.copy()
        for name, values in sampled(job.inputs, sites, map(str, table.columns), work).items():
            table[name] = values
    return table


def _places(at: Any) -> Any:
    try:
        places = np.atleast_2d(np.asarray(at, dtype=float))
    except TypeError, ValueError:
        places = np.empty(0)
    if places.shape[1:] != (2,):
        raise OptionError("at: give a table, a file, or an array with a row of x and y per place.")
    return places
