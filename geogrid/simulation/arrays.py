"""The realizations of a gridded surface, as tiles to write or as one array."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import closing
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from geogrid.core.errors import OptionError
from geogrid.core.grids.grid import Grid
from geogrid.core.grids.header import Header
from geogrid.core.grids.leading import LeadingAxis, sliced_array
from geogrid.core.grids.raster import Tile
from geogrid.core.notices import Notice
from geogrid.options.declaring.base import refuse_unknown
from geogrid.options.simulation import SimulationOptions
from geogrid.options.wording import Caller, in_python_terms
from geogrid.simulation.drawing import Simulation, batches
from geogrid.surface.gridding.arrays import KEYWORDS, gridded
from geogrid.surface.gridding.gridded import Gridded

if TYPE_CHECKING:
    from xarray import DataArray

    from geogrid.surface.surface import Surface


def realization_axis(count: int) -> LeadingAxis:
    return LeadingAxis("realization", np.arange(count))


def realization_header(header: Header, options: SimulationOptions) -> Header:
    drawn = {"count": options.count, "seed": options.seed}
    return replace(header, settings={**header.settings, "realizations": drawn})


def realization_tiles(plan: Gridded, options: SimulationOptions) -> Iterator[tuple[int, Tile]]:
    """Each tile of each realization, with its number. They are blank where the surface is."""
    simulation = Simulation(plan.surface, plan.grid, options.seed, plan.run.threads)
    if (terrain := plan.surface.terrain) and (terrain.streams or terrain.lakes or terrain.shore):
        text = "Realizations vary about the surface along streams, lakes and shores too."
        plan.listener.warn(Notice("realizations-undrained", f"{text} They need not drain."))
    # The surface only tells the blanks. More threads would hold more of its tiles waiting.
    plan = replace(plan, run=replace(plan.run, workers=1))
    for numbers in batches(options.count):
        with closing(plan.tiles()) as tiles:
            for window, surface in tiles:
                blank = np.isnan(surface)
                draws = (
                    [surface] * len(numbers) if blank.all() else simulation.draws(window, numbers)
                )
                for number, values in zip(numbers, draws, strict=True):
                    values[blank] = np.nan
                    yield number, Tile(window, values)


@in_python_terms()
def realization_array(
    surface: Surface, count: int, grid: Grid | None, seed: int, keywords: Mapping[str, Any]
) -> DataArray:
    """What `Surface.simulate` returns."""
    refuse_unknown(keywords, also=[name for name in KEYWORDS if name not in ("std", "exceed")])
    options = SimulationOptions(simulate=count, seed=seed)
    plan = gridded(surface, grid, keywords, Caller())
    shape = options.count, plan.grid.height, plan.grid.width
    if (size := 8 * np.prod(shape, dtype=float)) > plan.run.memory:
        raise OptionError(
            f"{shape[0]:,} realizations of {shape[2]:,} × {shape[1]:,} cells take "
            f"{size / 1e9:.3g} GB. Give a larger res= or memory=, or write them to a file with "
            'geogrid.run("grid", points, realizations="top.nc").'
        )
    values = np.empty(shape)
    for number, tile in realization_tiles(plan, options):
        values[number][tile.window.slices] = tile.values
    header = realization_header(plan.header, options)
    return sliced_array(values, realization_axis(options.count), plan.grid, header)
