"""Numbers, rasters and realizations, read together on the windows of one grid."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import repeat
from typing import TYPE_CHECKING

import numpy as np

from geogrid.core.arrays import Floats
from geogrid.core.errors import InputError
from geogrid.core.geodesy.datums import shift_warning
from geogrid.core.grids.grid import Grid, Window
from geogrid.core.grids.header import Header
from geogrid.core.grids.raster import Raster, WindowedRaster
from geogrid.core.notices import Notice
from geogrid.derive.sampling import on_grid, sample
from geogrid.derive.volume.areas import common, enclosed

if TYPE_CHECKING:
    from shapely.geometry.base import BaseGeometry


class Realizations(WindowedRaster):
    """Equally likely rasters on one grid. Read as one raster, they give their mean."""

    def __init__(self, members: Iterable[Raster]) -> None:
        self.members = tuple(members)
        first = self.members[0]
        super().__init__(first.grid, Header(first.name, first.unit, first.settings))
        self.path = name_of(first)

    def read(self, window: Window) -> Floats:
        total = np.zeros((window.height, window.width))
        for member in self.members:
            total += member.read(window)
        return total / len(self.members)


def name_of(raster: object, otherwise: str = "The raster") -> str:
    return str(getattr(raster, "path", otherwise))


def members_of(raster: Raster) -> Sequence[Raster]:
    return raster.members if isinstance(raster, Realizations) else (raster,)


def realization_count(operands: Iterable[object]) -> int | None:
    """How many realizations the operands have, which must agree; None if none has any."""
    found = {len(o.members): o.path for o in operands if isinstance(o, Realizations)}
    if len(found) > 1:
        counts = " and ".join(f"{name} has {count:,}" for count, name in found.items())
        raise InputError(
            f"Realizations are taken in pairs, but {counts}. Make them with the same --simulate."
        )
    return next(iter(found), None)


def each_realization(operand: float | Raster, grid: Grid, window: Window) -> Iterator[Floats]:
    """The values on a window in each realization. What has none is read once, and repeats."""
    if isinstance(operand, Realizations):
        return (resampled(member, grid, window) for member in operand.members)
    if isinstance(operand, int | float):
        return repeat(np.full((window.height, window.width), float(operand)))
    return repeat(resampled(operand, grid, window))


def resampled(raster: Raster, grid: Grid, window: Window) -> Floats:
    """A raster at the nodes of a window of any grid, bilinearly."""
    if raster.grid == grid:
        return raster.read(window)
    return sample(raster, *np.meshgrid(*grid.nodes(window)), grid.crs)


def shared_support(rasters: Iterable[Raster], grid: Grid) -> BaseGeometry | None:
    """Where the data supports all of the rasters that record it, in the grid's CRS."""

    def moved(raster: Raster) -> BaseGeometry:
        import shapely

        def places(xy: Floats) -> Floats:
            return np.column_stack(on_grid(xy[:, 0], xy[:, 1], raster.grid.crs, grid))

        if raster.grid == grid:
            return raster.support
        return shapely.make_valid(shapely.transform(raster.support, places))

    region = common(*(moved(raster) for raster in rasters if raster.support is not None))
    return None if region is None else enclosed(getattr(region, "geoms", [region]))


def crs_notices(grid: Grid, others: Mapping[str, Raster]) -> Iterator[str | None]:
    """Warnings about how the named rasters were brought onto the grid."""
    middle = grid.x[grid.width // 2], grid.y[grid.height // 2]
    for name, other in others.items():
        if (grid.crs is None) != (other.grid.crs is None):
            yield Notice(
                "crs-shared",
                f"Only one of {name} and the first raster has a coordinate system; "
                "both were taken to share it.",
            )
        yield shift_warning(name, *middle, grid.crs, other.grid.crs)
