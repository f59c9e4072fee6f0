"""A surface on the grid that a Python caller's keywords ask for."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import closing
from dataclasses import asdict, dataclass, fields, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from geogrid.core.errors import OptionError
from geogrid.core.features import Features
from geogrid.core.frames import FrameSource
from geogrid.core.geodesy.datums import height_metres
from geogrid.core.grids.cf import data_array
from geogrid.core.grids.grid import Grid
from geogrid.core.messages import Listener
from geogrid.core.notices import Notice
from geogrid.core.points import Points
from geogrid.options.declaring.base import Options, refuse_unknown
from geogrid.options.declaring.memory import content
from geogrid.options.gridding import GridOptions
from geogrid.options.jobs import GriddingJob
from geogrid.options.mapping import SheetOptions
from geogrid.options.products import LimitOptions
from geogrid.options.wording import Caller, in_python_terms
from geogrid.readers.beside import read_beside
from geogrid.surface.gridding.gridded import Gridded, surface_header
from geogrid.surface.gridding.lattice import choose_grid
from geogrid.surface.masks import make_mask

if TYPE_CHECKING:
    from xarray import DataArray

    from geogrid.surface.surface import Surface

KEYWORDS = (*GriddingJob.declared(), "exceed", "std", "unit")
"""What `to_xarray` takes."""


@dataclass(frozen=True, kw_only=True)
class StackSource(FrameSource):
    """Of a horizon in a stack, whose grid and masks are those of all the `wells` together."""

    wells: Points
    depth: bool


@in_python_terms()
def surface_array(
    surface: Surface, grid: Grid | None, chunks: Any, options: Mapping[str, Any]
) -> DataArray:
    refuse_unknown(options, also=KEYWORDS)
    caller = Caller()
    plan = gridded(surface, grid, options, caller)
    if chunks is not None:
        lazy = surface.lazy(plan.grid, chunks, std=plan.std, exceed=plan.exceed, mask=plan.mask)
        return data_array(lazy, plan.grid, plan.header)
    size = 8 * plan.grid.width * plan.grid.height
    if grid is None and size > plan.run.memory:
        raise OptionError(
            f"{plan.grid.width:,} × {plan.grid.height:,} cells take {size / 1e9:.3g} GB. "
            "Give a larger res= or memory=, make it lazy with chunks=, or use write_raster."
        )
    values = np.empty((plan.grid.height, plan.grid.width))
    with closing(plan.tiles()) as tiles:
        for tile in tiles:
            values[tile.window.slices] = tile.values
    low, high = (float(end.reduce(values, axis=None)) for end in (np.fmin, np.fmax))
    caller.warn(plan.range_warning(low, high))
    return data_array(values, plan.grid, plan.header)


def gridded(
    surface: Surface, grid: Grid | None, options: Mapping[str, Any], listener: Listener
) -> Gridded:
    std, exceed = options.get("std", False), LimitOptions.pick(options).exceed
    if not isinstance(std, bool | int | np.bool_):
        raise OptionError(
            f"std={std!r}: give True or False. Write the standard error by a call of its own."
        )
    if std and exceed is not None:
        raise OptionError("std and exceed each give a raster. Ask for each by a call of its own.")
    job, points, sense = GriddingJob.build([], options), surface.points, {}
    if isinstance(source := points.source, StackSource):
        points, sense = source.wells, {"depth": source.depth, "elevation": not source.depth}
    outline = read_beside(job.masks.clip, points, listener)
    covered = surface.terrain.extent(points) if surface.terrain else points
    grid = _grid(covered, grid, job.gridding, outline, listener)
    listener.warn(_on_heights(points, grid))
    groups = (getattr(surface.settings, field.name) for field in fields(surface.settings))
    fitted = {k: v for g in groups if isinstance(g, Options) for k, v in asdict(g).items()}
    unit = SheetOptions(unit=options.get("unit")).unit
    mask = make_mask(points, job.masks, outline, surface.plane)
    header = surface_header(surface, grid, mask, unit, options=fitted | sense)
    values = Gridded.of(surface, grid, mask, header, job, listener)
    if std:
        return values.standard_error()
    return values if exceed is None else values.chance_above(exceed)


def _grid(
    points: Points,
    grid: Grid | None,
    gridding: GridOptions,
    outline: Features | None,
    listener: Listener,
) -> Grid:
    if grid is None:
        return choose_grid(points, gridding, listener, outline, content(gridding.like))
    if not isinstance(grid, Grid):
        raise OptionError(
            f"A {type(grid).__name__} is not a Grid. Give a cell size as res=, "
            "or a raster whose grid to copy as like=."
        )
    if given := gridding.changed():
        raise OptionError(f"A Grid and {', '.join(given)} set the same thing. Give only one.")
    return grid if grid.crs else replace(grid, crs=points.crs)


def _on_heights(points: Points, grid: Grid) -> str | None:
    if grid.crs is None or height_metres(grid.crs) is None or grid.crs == points.source.crs:
        return None
    return Notice(
        "heights-not-converted",
        f"{grid.crs.name} states what heights are measured from, and the values were not converted "
        "to that. Convert them before the fit, or give a CRS of x and y alone.",
    )
