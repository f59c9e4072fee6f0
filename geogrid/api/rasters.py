"""Rasters in and out, and the rasters that follow from them."""

from __future__ import annotations

import os
from contextlib import closing
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Unpack

from geogrid.api.calling import Call, is_path
from geogrid.core.errors import OptionError
from geogrid.core.grids.grid import Grid
from geogrid.core.grids.header import Header
from geogrid.core.grids.memory import to_data_array
from geogrid.core.grids.raster import Tile
from geogrid.jobs.steps.outputs import check_outputs
from geogrid.options.declaring.base import refuse_unknown
from geogrid.options.jobs import GriddingJob
from geogrid.options.keywords import FilePath, Gridlike, Shapes, WriteKeywords
from geogrid.options.mapping import SheetOptions
from geogrid.options.output import RasterOptions, WriteOptions
from geogrid.options.wording import in_python_terms

if TYPE_CHECKING:
    from xarray import DataArray

    from geogrid.surface.surface import Surface


@dataclass(frozen=True, kw_only=True)
class WriteJob(GriddingJob):
    rasters: RasterOptions
    writing: WriteOptions


@in_python_terms()
def read_raster(path: FilePath, *, time: Any = None) -> DataArray:
    """Read a whole grid into memory: any format that GDAL reads, or Surfer, ZMAP+, Irap or XYZ.

    Parameters
    ----------
    path : path
    time : str or date, optional
        Of a raster with a time axis, the date to read.

    Returns
    -------
    DataArray, shape (y, x)
        y ascends and blanks are NaN. The CRS, the unit and what geogrid recorded come along.

    Examples
    --------
    >>> geogrid.write_raster(top, "top.zmap")
    >>> geogrid.read_raster("top.zmap").shape == top.shape
    True
    """
    from geogrid.readers.rasters.opening import as_raster

    with Call() as work:
        return to_data_array(work.open_raster(work.hold(as_raster(path, time))))


@in_python_terms()
def write_raster(
    surface: Surface | Gridlike,
    grid: Grid | FilePath | None = None,
    path: FilePath | None = None,
    **options: Unpack[WriteKeywords],
) -> None:
    """Write a surface or a raster to a file, tile by tile, so that it may be larger than memory.

    Parameters
    ----------
    surface : Surface, DataArray or path
    grid : Grid, optional
        For a `Surface`. Leave it out, and give the path second, to have a grid chosen.
    path : path
        Its extension picks the format.
    **options
        `format`, `dtype`, `nodata`, `co` and `overwrite`; for a `Surface`, those of `to_xarray`.

    Examples
    --------
    >>> geogrid.write_raster(surface, "top.tif", res=25, clip="auto")
    >>> geogrid.write_raster("top.tif", "top.grd")
    """
    if path is None and isinstance(grid, str | os.PathLike):
        grid, path = None, grid
    if not is_path(path) or isinstance(grid, str | os.PathLike) or "output" in options:
        raise OptionError('Name one file to write, as in write_raster(surface, "top.tif").')
    from geogrid.surface.gridding.arrays import KEYWORDS, gridded
    from geogrid.writers.rasters.writing import write_rasters

    refuse_unknown(options, RasterOptions, WriteOptions, also=KEYWORDS)
    job = WriteJob.build([surface], {**options, "output": path})
    check_outputs(job.writes, job.reads, job.writing.overwrite)
    with Call(job) as work:
        plan = gridded(surface, grid, options, work) if hasattr(surface, "tiles") else None
        if plan:
            grid, header, expected = plan.grid, plan.header, plan.expected_range
            tiles = work.hold(closing(plan.tiles()))
        else:
            _refuse_gridding(grid, {*options} & {*KEYWORDS} - {"unit", *vars(job.run)})
            raster = work.open_raster(surface)
            grid, (low, high) = raster.grid, raster.value_range()
            header = Header(raster.name, str(options.get("unit") or raster.unit), raster.settings)
            tiles = (Tile(window, raster.read(window)) for window in grid.windows())
            expected = (low, high) if low < high else None
        written = write_rasters(
            tiles, grid, job.writes, job.rasters, header, work.staging, job.run, expected=expected
        )
        work.warn(*written.warnings, plan.range_warning(written.low, written.high) if plan else "")


def _refuse_gridding(grid: Grid | None, keywords: set[str]) -> None:
    if grid is not None:
        raise OptionError("A raster has a grid of its own. Give the raster and the path alone.")
    if keywords:
        raise OptionError(
            f"{min(keywords)!r} says how to grid a Surface, and this is a raster already."
        )


@in_python_terms()
def slope(raster: Gridlike, *, unit: str | None = None, faults: Shapes = None) -> DataArray:
    """Compute the slope of a raster, never across a fault.

    Parameters
    ----------
    raster : path or DataArray
    unit : str, optional
        Of the values, such as "ft", where the raster does not state it.
    faults : path or shapes, optional
        Besides those that the surface was fitted with.

    Returns
    -------
    DataArray, shape (y, x)
        Degrees from the horizontal.

    Examples
    --------
    >>> ramp = 0 * top + top.x  # rises 1 for each 1 eastward
    >>> round(float(geogrid.slope(ramp).median()))
    45
    """
    from geogrid.derive.gradients import Slope
    from geogrid.jobs.steps.products import on_false_slope
    from geogrid.maps.gathering import faults_over

    with Call() as work:
        source = work.open_raster(raster)
        unit = unit or source.unit
        work.warn(on_false_slope(unit, source.grid))
        found = Slope(source, faults_over(source, faults, work), unit)
        work.warn(*found.warnings)
        return to_data_array(found)


@in_python_terms()
def aspect(
    raster: Gridlike, *, depth: bool = False, elevation: bool = False, faults: Shapes = None
) -> DataArray:
    """Compute the direction in which a raster falls, never across a fault.

    Parameters
    ----------
    raster : path or DataArray
    depth, elevation : bool
        Whether the values grow downward or upward, where their name does not say.
    faults : path or shapes, optional
        Besides those that the surface was fitted with.

    Returns
    -------
    DataArray, shape (y, x)
        Degrees clockwise from grid north.

    Examples
    --------
    >>> ramp = 0 * top + top.x  # rises eastward, so falls to the west
    >>> round(float(geogrid.aspect(ramp, elevation=True).median()))
    270
    """
    from geogrid.derive.gradients import Aspect
    from geogrid.maps.gathering import faults_over

    sense = SheetOptions(depth=depth, elevation=elevation)
    downward = sense.depth if sense.changed() else None
    with Call() as work:
        source = work.open_raster(raster)
        return to_data_array(Aspect(source, faults_over(source, faults, work), downward))
