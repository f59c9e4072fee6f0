"""What GDAL's view of a NetCDF grid lacks.

It misplaces z(x, y), axes with no CF attributes and a stale range, and it does not decode a
leading axis such as time.
"""

import mmap
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from rasterio import Affine

from geogrid.core.arrays import Floats
from geogrid.core.errors import InputError
from geogrid.core.grids import cf
from geogrid.core.grids.grid import Window
from geogrid.core.grids.leading import LeadingAxis
from geogrid.core.notices import Notice
from geogrid.readers.rasters.stored import Stored


@dataclass(frozen=True, kw_only=True)
class StoredSlices(Stored):
    """A variable with a leading axis. `read` gives its first slice."""

    axis: LeadingAxis
    read_slice: Callable[[int, Window], Floats]


@contextmanager
def placed(path: Path, stored: Stored, source: str, name: str) -> Iterator[Stored]:
    """`stored`, GDAL's view of the variable `name` in the file `source`, set right."""
    with open_dataset(source) as file:
        z = file.variables.get(name)
        axes = [] if z is None else [file.variables.get(axis) for axis in z.dimensions[-2:]]
        roles = "".join("?" if a is None else cf.axis_role(a.name, a.__dict__) for a in axes)
        is_sliced = roles in ("XY", "YX") and z.ndim > 2 and set(z.shape[1:-2]) <= {1}
        if is_sliced:
            # GDAL took the slices for bands, and warned that only the first is read.
            stored = replace(stored, warnings=())
        if stored.crs is None and any(a is not None and cf.is_longitude(a.__dict__) for a in axes):
            note = Notice(
                "datum-assumed", f"{path} is in degrees and names no datum; WGS 84 was assumed."
            )
            stored = replace(stored, crs="EPSG:4326", warnings=(*stored.warnings, note))
        if is_sliced or roles == "XY" or (roles == "YX" and not _agrees(stored, *axes[::-1])):
            stored = _by_axes(path, stored, z, axes[roles.index("X")], axes[roles.index("Y")])
        if is_sliced:
            read = partial(_read, path, z, roles == "XY")
            stored = StoredSlices(**vars(stored), axis=_leading(file, z), read_slice=read)
        yield stored


def _leading(file: Any, z: Any) -> LeadingAxis:
    """The variable's first dimension, as dates where CF says how to decode them."""
    import netCDF4

    name = z.dimensions[0]
    steps = file.variables.get(name)
    if steps is None or steps.ndim != 1:
        return LeadingAxis(name, np.arange(z.shape[0]))
    values = np.asarray(steps[:])
    # Units that are not times, and calendars of 360 days, stay numbers.
    with suppress(AttributeError, OverflowError, TypeError, ValueError):
        calendar = getattr(steps, "calendar", "standard")
        dates = netCDF4.num2date(values, steps.units, calendar, False, True)
        values = (np.array(dates, "M8[ms]") + np.timedelta64(500, "ms")).astype("M8[s]")
    return LeadingAxis(name, values)


def _read(path: Path, z: Any, is_transposed: bool, index: int, window: Window) -> Floats:
    spans = window.slices[::-1] if is_transposed else window.slices
    before = (index, *[0] * z.ndim)[: z.ndim - 2]
    try:
        values = np.ma.masked_invalid(z[before + spans].astype(np.float64))
    except RuntimeError as error:
        raise InputError(f"{path} is damaged or cut short. Copy or export it again.") from error
    return (values.T if is_transposed else values).filled(np.nan)


@contextmanager
def open_dataset(source: str) -> Iterator[Any]:
    import netCDF4

    if source.isascii():
        with netCDF4.Dataset(source) as file:
            yield file
        return
    # On Windows netCDF4 cannot open such a path. A map of the file is read only where needed.
    with (
        Path(source).open("rb") as raw,
        mmap.mmap(raw.fileno(), 0, access=mmap.ACCESS_READ) as memory,
        netCDF4.Dataset("grid.nc", memory=memory) as file,
    ):
        yield file


def _agrees(stored: Stored, x: Any, y: Any) -> bool:
    """Whether GDAL has the cells where the coordinates are; actual_range outlives a crop."""
    step = stored.transform
    if step.is_identity:
        return False
    if min(len(x), len(y)) < 2 or not (hasattr(x, "actual_range") and hasattr(y, "actual_range")):
        return True
    sides = (step.c, step.a, x), (step.f, step.e, y)
    return all(
        np.allclose(
            sorted([edge + size / 2, edge + size * (len(axis) - 0.5)]),
            sorted([float(axis[0]), float(axis[-1])]),
            rtol=0,
            atol=0.05 * abs(size),
        )
        for edge, size, axis in sides
    )


def _by_axes(path: Path, stored: Stored, z: Any, x: Any, y: Any) -> Stored:
    read = partial(_read, path, z, z.dimensions[-1] == y.name, 0)
    (west, dx), (south, dy) = (cf.spacing(path, axis.name, axis[:]) for axis in (x, y))
    transform = Affine(dx, 0, west - dx / 2, 0, dy, south - dy / 2)
    return replace(stored, width=len(x), height=len(y), transform=transform, read=read)
