"""Several rasters on one grid, along a leading axis such as `time` or `realization`."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from geogrid.core.errors import InputError
from geogrid.core.grids import cf
from geogrid.core.grids.grid import Grid
from geogrid.core.grids.header import Header
from geogrid.core.grids.raster import Raster

if TYPE_CHECKING:
    from xarray import DataArray


def iso_dates(times: NDArray[np.datetime64]) -> list[str]:
    """ISO dates, with the time of day only as finely as one of them needs it."""
    unit: Any = next((u for u in "Dm" if (times.astype(f"M8[{u}]") == times).all()), "s")
    return [str(text) for text in np.datetime_as_string(times, unit)]


@dataclass(frozen=True, eq=False)
class LeadingAxis:
    """The axis before y and x. Its `values` are numbers, or `datetime64` for a time axis."""

    name: str
    values: NDArray[Any]

    def __len__(self) -> int:
        return len(self.values)

    @property
    def is_time(self) -> bool:
        return self.values.dtype.kind == "M"

    def attributes(self) -> dict[str, str]:
        """The CF attributes that hold however the values are encoded."""
        named = {"standard_name": self.name, "long_name": self.name}
        return named | {"axis": "T"} if self.is_time else named

    def encoded(self) -> tuple[NDArray[Any], dict[str, str]]:
        """The values and attributes as a NetCDF file holds them."""
        if not self.is_time:
            is_whole = self.values.dtype.kind in "iu"
            return self.values.astype(np.int32 if is_whole else np.float64), self.attributes()
        seconds = self.values.astype("M8[s]").astype(np.int64).astype(np.float64)
        # Fractions of a day would not decode to the same second.
        unit, size = ("seconds", 1) if (seconds % 86_400).any() else ("days", 86_400)
        encoding = {"units": f"{unit} since 1970-01-01 00:00:00", "calendar": "standard"}
        return seconds / size, self.attributes() | encoding

    def index_of(self, time: object, source: object, flag: str = "--time") -> int:
        """The one slice whose ISO date is `time` or starts with it, as 2021-04 does."""
        dates = iso_dates(self.values)
        is_text = isinstance(time, str)
        text = str(time).strip().replace(" ", "T").removesuffix("T00:00:00")
        try:
            wanted = np.datetime64(text if is_text else time)  # type: ignore[call-overload]
        except TypeError, ValueError:
            wanted = np.datetime64("NaT", "s")
        if np.isnat(wanted):
            raise InputError(f"{source}: {flag} {time} is not a date. Write it as {dates[0]}.")
        found = np.flatnonzero(self.values.astype(wanted.dtype) == wanted)
        if len(found) == 1:
            return int(found[0])
        nearest = np.argsort(np.abs(self.values.astype("M8[s]") - wanted.astype("M8[s]")))[:2]
        choices = " or ".join(dates[i] for i in (found[:2] if len(found) else sorted(nearest)))
        raise InputError(
            f"{source} has {len(found) or 'no'} grids at {flag} {text}; its dates run from "
            f"{min(dates)} to {max(dates)}. Give one of them, such as {choices}."
        )


@dataclass(frozen=True)
class Slices:
    """The rasters along `axis`, each opened when asked for. A plain raster is one, with no axis."""

    axis: LeadingAxis | None
    raster: Callable[[int], Raster]

    def __len__(self) -> int:
        return 1 if self.axis is None else len(self.axis)

    def __iter__(self) -> Iterator[Raster]:
        return map(self.raster, range(len(self)))


def sliced_array(values: Any, axis: LeadingAxis, grid: Grid, header: Header) -> DataArray:
    """`values` of shape (slices, rows from north to south, columns), laid out as in our files."""
    import xarray

    first = cf.data_array(values[0], grid, header)
    along = axis.values.astype("M8[ns]") if axis.is_time else axis.values
    coords = {axis.name: (axis.name, along, axis.attributes()), **first.coords}
    return xarray.DataArray(values[:, ::-1], coords, (axis.name, "y", "x"), "z", first.attrs)
