"""Several rasters on one grid, streamed into one NetCDF file along a leading axis."""

from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path

from geogrid.core.errors import OptionError
from geogrid.core.grids.grid import Grid
from geogrid.core.grids.header import Header
from geogrid.core.grids.leading import LeadingAxis
from geogrid.core.grids.raster import Tile
from geogrid.core.messages import Listener
from geogrid.options.output import RasterOptions
from geogrid.options.run import RunOptions
from geogrid.writers.rasters.formats import formats_for
from geogrid.writers.rasters.netcdf import NetcdfSink
from geogrid.writers.rasters.tally import Tally
from geogrid.writers.rasters.writing import check_rasters, on_terraces, storage_for
from geogrid.writers.staging.atomic import Staging, writing


def holds_slices(path: Path) -> bool:
    """Whether the path's extension names the one format that has a leading axis."""
    return path.suffix.lower() in (".nc", ".nc4")


def check_slices(path: Path, grid: Grid, axis: LeadingAxis, options: RasterOptions) -> None:
    """Refuse, before any work, what `slice_writer` could not finish."""
    if not holds_slices(path):
        raise OptionError(f"{path}: only NetCDF has a {axis.name} axis. End the name with .nc.")
    own = _for_netcdf(path, options)
    check_rasters([path], grid, own)
    # The disk must hold every slice.
    check_rasters([path], replace(grid, height=grid.height * len(axis)), own)


@contextmanager
def slice_writer(
    path: Path,
    grid: Grid,
    axis: LeadingAxis,
    options: RasterOptions,
    header: Header,
    staging: Staging | Path,
    run: RunOptions,
    *,
    expected: tuple[float, float] | None = None,
    listener: Listener | None = None,
) -> Iterator[Callable[[int, Tile], None]]:
    """Yields `write(index, tile)`, and completes the file on the way out.

    Each slice's tiles come in `grid.windows()` order; the slices may be interleaved in any way.
    In place of a `staging` it takes the temporary file to write, for a caller that reads it back.
    `expected` is about the range of the values, and decides their precision.
    """
    check_slices(path, grid, axis, options)
    own = _for_netcdf(path, options)
    if expected and own.dtype == "auto" and on_terraces(grid, *expected):
        own = replace(own, dtype="float64")
    co = dict(item.split("=", 1) for item in own.co)
    storage = replace(storage_for(grid, own), header=header, threads=run.threads, co=co)
    tally, due = Tally(storage), [grid.windows() for _ in range(len(axis))]

    def write(index: int, tile: Tile) -> None:
        if tile.window != (window := next(due[index], None)):
            raise ValueError(f"expected the tile at {window}, got {tile.window}")
        with writing(path, RuntimeError):
            sink.write(tile.window, tally.stored(tile.values), index)

    with writing(path, RuntimeError):
        file = staging if isinstance(staging, Path) else staging.path(path)
        sink = NetcdfSink(file, storage, axis)
    with closing(sink):
        yield write
        if any(next(windows, None) for windows in due):
            raise ValueError("some tiles were not written")
        with writing(path, RuntimeError):
            sink.finish(tally.statistics())
    if listener:
        listener.warn(*tally.warnings())


def _for_netcdf(path: Path, options: RasterOptions) -> RasterOptions:
    """The options without the format and creation options that are meant for other outputs."""
    (netcdf,) = formats_for([path], None)
    co = tuple(item for item in options.co if netcdf.accepts(*item.split("=", 1)))
    return replace(options, format=None, co=co)
