"""One pass over a stream of tiles writes every raster of a job."""

import math
import shutil
from collections.abc import Callable, Iterable, Sequence
from contextlib import AbstractContextManager, ExitStack
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from geogrid.core.errors import OptionError, OutputError
from geogrid.core.grids.grid import Grid
from geogrid.core.grids.header import Header
from geogrid.core.grids.raster import Raster, Tile
from geogrid.core.notices import Notice
from geogrid.options.output import RasterOptions
from geogrid.options.run import RunOptions
from geogrid.readers.rasters.opening import open_raster
from geogrid.writers.rasters.formats import GEOTIFF, Finished, Format, formats_for
from geogrid.writers.rasters.geotiff import FAILURES
from geogrid.writers.rasters.storage import Storage
from geogrid.writers.rasters.tally import Tally
from geogrid.writers.staging.atomic import Staging, writing

__all__ = ["Header", "Written", "check_rasters", "write_rasters"]

# h5py reports a failed write as a RuntimeError.
_FAILURES = (*FAILURES, RuntimeError)
_FEWEST_STEPS = 4096


@dataclass(frozen=True)
class Written:
    """The range of the stored values (NaNs when all are blank), and a way to read them again."""

    low: float
    high: float
    blank_cells: int
    warnings: tuple[str, ...] = ()
    kept: Path | None = None

    def open(self) -> AbstractContextManager[Raster]:
        """The result, if it was written with `keep`, for as long as its staging lasts."""
        if self.kept is None:
            raise ValueError("the raster was not kept")
        return open_raster(self.kept, known_range=(self.low, self.high))


@dataclass(frozen=True)
class _Output:
    path: Path
    format: Format
    storage: Storage

    @property
    def streams(self) -> bool:
        return self.format.streams(self.storage.co)

    @property
    def is_source(self) -> bool:
        """Whether other formats, contours and maps can be made from it."""
        return self.streams and self.format is GEOTIFF

    @property
    def size(self) -> float:
        grid, is_double = self.storage.grid, self.storage.dtype == "float64"
        is_packed = self.storage.co.get("COMPRESS", "").upper() != "NONE"
        cell = (self.format.cell_bytes if is_packed else (4, 8))[is_double]
        return grid.width * grid.height * cell


def check_rasters(paths: Sequence[Path], grid: Grid, options: RasterOptions) -> None:
    """Refuse, before any work, what `write_rasters` could not finish."""
    storage = storage_for(grid, options)
    _check_room(_plan(paths, storage, options), storage, keep=False)


def write_rasters(
    tiles: Iterable[Tile],
    grid: Grid,
    paths: Sequence[Path],
    options: RasterOptions,
    header: Header,
    staging: Staging,
    run: RunOptions,
    *,
    keep: bool = False,
    expected: tuple[float, float] | None = None,
    watch: Callable[[Tile], None] | None = None,
) -> Written:
    """Write `tiles`, which come in `grid.windows()` order, to each of `paths`.

    `expected` is about the range of the values, such as the data's. It decides their precision.
    `watch` is given each tile as it would be read back.
    """
    terraces = on_terraces(grid, *expected) if expected else None
    if terraces and options.dtype == "auto":
        options, terraces = replace(options, dtype="float64"), None
    storage = replace(storage_for(grid, options), header=header, threads=run.threads)
    outputs = _plan(paths, storage, options)
    _check_room(outputs, storage, keep)
    staged = [(output, staging.path(output.path)) for output in outputs]
    streamed = [(output, file) for output, file in staged if output.streams]
    source = next((file for output, file in streamed if output.is_source), None)
    if _needs_scratch(outputs, keep):
        source = staging.scratch("grid.tif")
        streamed.append((_Output(paths[0] if paths else staging.latest, GEOTIFF, storage), source))
    tally = _stream(tiles, streamed, storage, watch)
    for output, file in staged:
        if source and output.format.export and not output.streams:
            with writing(output.path, *_FAILURES):
                output.format.export(
                    Finished(source, (tally.low, tally.high)), file, output.storage
                )
    notes = tally.warnings() + ((terraces,) if terraces and storage.dtype == "float32" else ())
    notes += tuple(filter(None, (o.format.caution(o.path, o.storage) for o in outputs)))
    return Written(tally.low, tally.high, tally.blank, notes, source if keep else None)


def on_terraces(grid: Grid, low: float, high: float) -> str | None:
    """A warning if float32 has so few values in the range that a slope would show them as steps."""
    size = min(max(abs(low), abs(high)), 1e38)
    steps = (high - low) / float(np.spacing(np.float32(size)))
    if not low < high or steps >= max(_FEWEST_STEPS, grid.width, grid.height):
        return None
    return Notice(
        "terraced",
        f"float32 has only {int(steps) + 1:,} values from {low:.10g} to {high:.10g}, so the "
        "surface is terraced. Leave out --dtype, or give --dtype float64.",
    )


def storage_for(grid: Grid, options: RasterOptions) -> Storage:
    """The type and the blank value that the options ask for."""
    nodata = None if options.nodata is None else float(options.nodata)
    with np.errstate(over="ignore"):
        storage = Storage(grid, dtype=options.dtype.replace("auto", "float32"), nodata=nodata)
        if math.isinf(storage.fill):
            raise OptionError(
                f"--nodata {nodata:g} is too large for float32. "
                "Give a smaller one, or --dtype float64."
            )
    return storage


def _plan(paths: Sequence[Path], storage: Storage, options: RasterOptions) -> list[_Output]:
    co = dict(item.split("=", 1) for item in options.co)
    outputs: list[_Output] = []
    for path, chosen in zip(paths, formats_for(paths, options.format), strict=True):
        if objection := chosen.objection(storage):
            raise OutputError(f"{path}: the {chosen.name} format {objection}.")
        if path.resolve() in (output.path.resolve() for output in outputs):
            raise OutputError(f"{path} is named for two outputs. Give each its own name.")
        own = {name: value for name, value in co.items() if chosen.accepts(name, value)}
        outputs.append(_Output(path, chosen, replace(storage, co=own)))
    for name, value in co.items():
        if outputs and not any(name in output.storage.co for output in outputs):
            raise OptionError(
                f"--co {name}={value} does not apply to {', '.join(map(str, paths))}. GeoTIFF and "
                "COG take GDAL's creation options for floating-point data, such as COMPRESS=LZW; "
                "NetCDF takes COMPRESS=NONE and ZLEVEL=1 to 9."
            )
    return outputs


def _needs_scratch(outputs: Sequence[_Output], keep: bool) -> bool:
    is_read_again = keep or not all(output.streams for output in outputs)
    return is_read_again and not any(output.is_source for output in outputs)


def _check_room(outputs: Sequence[_Output], storage: Storage, keep: bool) -> None:
    if outputs and _needs_scratch(outputs, keep):
        outputs = [_Output(outputs[0].path, GEOTIFF, storage), *outputs]
    needed: dict[int, float] = {}
    for output in outputs:
        with writing(output.path):
            folder = next(p for p in output.path.resolve().parents if p.exists())
            disk, free = folder.stat().st_dev, shutil.disk_usage(folder).free
        needed[disk] = needed.get(disk, 0) + output.size
        if needed[disk] > free:
            raise OutputError(
                f"{output.path}: a grid of {storage.grid.width:,} × {storage.grid.height:,} needs "
                f"about {_amount(needed[disk])}, and the disk has {_amount(free)} free. "
                "Free some space, write to another disk or give a larger --res."
            )


def _amount(size: float) -> str:
    return f"{size / 1e9:,.1f} GB" if size >= 1e9 else f"{size / 1e6:,.1f} MB"


def _stream(
    tiles: Iterable[Tile],
    outputs: Sequence[tuple[_Output, Path]],
    storage: Storage,
    watch: Callable[[Tile], None] | None,
) -> Tally:
    tally = Tally(storage)
    with ExitStack() as stack:
        sinks = []
        for output, file in outputs:
            assert output.format.sink is not None
            with writing(output.path, *_FAILURES):
                sink = output.format.sink(file, output.storage)
            stack.callback(sink.close)
            sinks.append((output.path, sink))
        for window, tile in zip(storage.grid.windows(), tiles, strict=True):
            if tile.window != window:
                raise ValueError(f"expected the tile at {window}, got {tile.window}")
            values = tally.stored(tile.values)
            for path, sink in sinks:
                with writing(path, *_FAILURES):
                    sink.write(window, values)
            if watch:
                watch(Tile(window, np.where(values == storage.fill, np.nan, values)))
        for path, sink in sinks:
            with writing(path, *_FAILURES):
                sink.finish(tally.statistics())
    return tally
