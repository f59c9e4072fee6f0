"""Open any grid as a north-up `Raster`, or as the rasters along its leading axis."""

import math
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from geogrid.core.arrays import Floats
from geogrid.core.errors import InputError
from geogrid.core.geodesy.crs import as_crs
from geogrid.core.grids import cf
from geogrid.core.grids.grid import Grid, NodeFrame, Window, tidy
from geogrid.core.grids.header import Header, recorded_settings
from geogrid.core.grids.leading import LeadingAxis, Slices, iso_dates
from geogrid.core.grids.memory import from_data_array
from geogrid.core.grids.raster import Raster, WindowedRaster
from geogrid.core.grids.resample import bilinear, bilinear_direction
from geogrid.core.notices import Notice
from geogrid.readers.rasters.gdal import open_with_gdal
from geogrid.readers.rasters.netcdf import StoredSlices
from geogrid.readers.rasters.stored import Stored
from geogrid.readers.rasters.text import open_text_grid, text_format


@contextmanager
def as_raster(source: Any, time: object = None) -> Iterator[Raster]:
    """A path, an xarray DataArray, or a `Raster` as it is. `time` picks from a time axis."""
    if isinstance(source, str | os.PathLike):
        with open_raster(source, time=time) as raster:
            yield raster
    elif hasattr(source, "dims") and hasattr(source, "coords"):
        axis = _leading_of(source)
        if axis is not None and axis.is_time and time is None and len(axis) > 1:
            raise InputError(
                f"The DataArray has {len(axis):,} dates. Choose one, as in .isel({axis.name}=0)."
            )
        if time is not None and axis is not None and axis.is_time:
            source = source.isel({axis.name: axis.index_of(time, "The DataArray")})
        yield from_data_array(source)
    elif hasattr(source, "grid") and hasattr(source, "read"):
        yield source
    else:
        raise InputError(
            f"This {type(source).__name__} is not a raster. "
            "Give a file's path, or a DataArray with x and y coordinates."
        )


@contextmanager
def as_slices(source: Any) -> Iterator[Slices]:
    """What `as_raster` takes, as all the rasters along its leading axis. A file is opened once."""
    if isinstance(source, str | os.PathLike):
        path = Path(source)
        with _stored(path) as stored:
            axis = stored.axis if isinstance(stored, StoredSlices) else None
            yield Slices(axis, lambda index: FileRaster(path, _slice(stored, index), None))
    elif (along := _leading_of(source)) is not None:
        yield Slices(along, lambda index: from_data_array(source.isel({along.name: index})))
    else:
        with as_raster(source) as raster:
            yield Slices(None, lambda index: raster)


@contextmanager
def open_raster(
    path: str | os.PathLike[str],
    *,
    known_range: tuple[float, float] | None = None,
    time: object = None,
) -> Iterator[FileRaster]:
    """Anything GDAL reads, and Irap, ZMAP+ and XYZ grids. The content tells the format.

    Of a leading axis it gives the slice at `time`, or else the first, with a warning.
    """
    path = Path(path)
    with _stored(path) as stored:
        axis = stored.axis if isinstance(stored, StoredSlices) else None
        if time is not None and axis is not None and axis.is_time:
            index = axis.index_of(time, path)
            raster = FileRaster(path, _slice(stored, index), known_range)
            raster.settings = {**raster.settings, "time": iso_dates(axis.values)[index]}
        else:
            raster = FileRaster(path, stored, known_range)
            raster.warnings += tuple(_unchosen(path, axis, time))
        yield raster


def _unchosen(path: Path, axis: LeadingAxis | None, time: object) -> Iterator[Notice]:
    if time is not None:
        yield Notice("no-time-axis", f"{path} has no time axis, so --time does not apply to it.")
    if axis is None or len(axis) == 1:
        return
    if axis.is_time:
        dates = iso_dates(axis.values)
        held = f"{len(axis):,} dates; the first, {dates[0]}, was read"
        yield Notice("first-slice", f"{path} has {held}. Choose one, as in --time {dates[-1]}.")
    else:
        held = f"{len(axis):,} grids along {axis.name}; the first was read"
        yield Notice("first-slice", f"{path} has {held}.")


def _leading_of(array: Any) -> LeadingAxis | None:
    """A DataArray's one dimension besides x and y."""
    if getattr(array, "ndim", 0) != 3 or not hasattr(array, "coords"):
        return None
    others = [name for name in array.dims if cf.axis_role(name, array[name].attrs) == "?"]
    return LeadingAxis(others[0], array[others[0]].to_numpy()) if len(others) == 1 else None


def _slice(stored: Stored, index: int) -> Stored:
    if not isinstance(stored, StoredSlices):
        return stored
    return replace(stored, read=partial(stored.read_slice, index))


@contextmanager
def _stored(path: Path) -> Iterator[Stored]:
    try:
        if not path.exists() and not str(path).startswith("NETCDF:"):
            raise InputError(f"{path}: there is no such file. Check the path.")
        if path.suffix.lower() == ".geogrid":
            raise InputError(
                f"{path} is a saved model, not a raster. Make one from it first, as in "
                f"`geogrid grid {path.name} -o {path.stem}.tif`."
            )
        kind = text_format(path) if path.is_file() else None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Check the file.") from error
    with open_text_grid(path, kind) if kind else open_with_gdal(path) as stored:
        yield stored


class FileRaster(WindowedRaster):
    """A `Raster` on disk, with what geogrid recorded in it and what its reader should know."""

    def __init__(self, path: Path, stored: Stored, known_range: tuple[float, float] | None) -> None:
        self.path, self.warnings, self._stored = path, stored.warnings, stored
        step = stored.transform
        if not all(map(math.isfinite, step[:6])) or step.is_degenerate:
            raise InputError(f"{path}: its cells have no size. Export the grid again.")
        skew = abs(step.b) * stored.height + abs(step.d) * stored.width
        self._is_rotated = skew > 1e-6 * min(abs(step.a), abs(step.e))
        header = Header(stored.name, stored.unit, recorded_settings(stored.tags))
        super().__init__(_north_up(stored, self._is_rotated), header, known_range)
        if self._is_rotated and _is_node(stored):
            self.footprint = _corners(stored)
        if self._is_rotated:
            self.warnings += (
                Notice(
                    "raster-rotated",
                    f"{path} is rotated by {math.degrees(math.atan2(step.d, step.a)):.4g}°. "
                    f"It was resampled to a north-up grid with cells of {self.grid.dx:g}.",
                ),
            )

    def read(self, window: Window) -> Floats:
        stored, step = self._stored, self._stored.transform
        if self._is_rotated:
            x, y = np.meshgrid(*self.grid.nodes(window))
            a, b, c, d, e, f = (~step)[:6]
            cols, rows = a * x + b * y + c - 0.5, d * x + e * y + f - 0.5
            between = bilinear_direction if _holds_directions(self.settings) else bilinear
            return between(stored.read, (stored.height, stored.width), rows, cols)
        if step.e > 0:
            window = window._replace(row=stored.height - window.row - window.height)
        if step.a < 0:
            window = window._replace(col=stored.width - window.col - window.width)
        return stored.read(window)[:: -1 if step.e > 0 else 1, :: -1 if step.a < 0 else 1]


def _holds_directions(settings: Mapping[str, Any]) -> bool:
    options = settings.get("options")
    transform = options.get("transform") if isinstance(options, Mapping) else None
    return (settings.get("product") or transform) == "direction"


def _is_node(stored: Stored) -> bool:
    registration = stored.tags.get("geogrid_registration", stored.registration)
    return registration == "node" and min(stored.width, stored.height) > 1


def _corners(stored: Stored) -> Floats:
    """Of the outermost nodes or the outer edges, as the registration has it."""
    a, b, c, d, e, f = stored.transform[:6]
    inset = 0.5 if _is_node(stored) else 0.0
    cols = np.array([inset, stored.width - inset])[[0, 1, 1, 0]]
    rows = np.array([inset, stored.height - inset])[[0, 0, 1, 1]]
    return np.column_stack([c + a * cols + b * rows, f + d * cols + e * rows])


def _north_up(stored: Stored, is_rotated: bool) -> Grid:
    a, b, c, d, e, f = stored.transform[:6]
    x = [c + a * col + b * row for col in (0, stored.width) for row in (0, stored.height)]
    y = [f + d * col + e * row for col in (0, stored.width) for row in (0, stored.height)]
    if is_rotated:
        across, down = tidy(math.hypot(a, d), 0), tidy(math.hypot(b, e), 0)
        is_quarter_turn = abs(a) * stored.width + abs(e) * stored.height < 1e-6 * across
        res = (down, across) if is_quarter_turn else min(across, down)
        corners = _corners(stored)
        bounds = [tidy(edge, 1e-9 * across) for edge in (*corners.min(0), *corners.max(0))]
        registration = "node" if _is_node(stored) else "cell"
        grid = Grid.from_bounds(bounds, res, registration=registration, crs=stored.crs)
        nodes = NodeFrame.of_transform(stored.transform, stored.width, stored.height)
        return replace(grid, rotated=nodes)
    noise_x, noise_y = (4 * math.ulp(max(map(abs, ends))) for ends in (x, y))
    return Grid(
        tidy(min(x), noise_x),
        tidy(max(y), noise_y),
        tidy(abs(a), noise_x / stored.width),
        tidy(abs(e), noise_y / stored.height),
        stored.width,
        stored.height,
        "node" if _is_node(stored) else "cell",
        as_crs(stored.crs),
    )
