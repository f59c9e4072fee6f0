"""Rasters that may be realizations, opened and written for the commands that take them."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from geogrid.core.grids.grid import Grid
from geogrid.core.grids.header import Header
from geogrid.core.grids.raster import Raster, Tile
from geogrid.derive.operands import Realizations
from geogrid.jobs.work import Work
from geogrid.options.declaring.memory import content
from geogrid.options.output import RasterOptions
from geogrid.options.run import RunOptions
from geogrid.readers.rasters.opening import as_slices
from geogrid.writers.rasters.slices import holds_slices
from geogrid.writers.rasters.writing import write_rasters


def open_operand(source: Any, work: Work) -> Raster:
    """All the realizations of a NetCDF file or a DataArray that has them; else the one raster."""
    held = content(source)
    if holds_slices(Path(held)) if isinstance(held, str | Path) else hasattr(held, "dims"):
        slices = work.hold(as_slices(held))
        if slices.axis and str(slices.axis.name).lower().startswith(("realiz", "realis")):
            found = Realizations(slices)
            work.warn(*getattr(found.members[0], "warnings", ()))
            return found
    return work.open_raster(source)


def write_result(
    tiles: Iterable[Tile],
    grid: Grid,
    header: Header,
    paths: Sequence[Path],
    storage: RasterOptions,
    work: Work,
) -> None:
    passing = work.progress.tiles("Writing", tiles, grid)
    written = write_rasters(passing, grid, paths, storage, header, work.staging, RunOptions())
    work.warn(*written.warnings)
    work.outputs |= dict.fromkeys(paths, header.name)
