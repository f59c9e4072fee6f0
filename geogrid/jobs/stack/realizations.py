"""Realizations of a stack. Each field is drawn alone, so the horizons made of them never cross."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import ExitStack, closing
from typing import TYPE_CHECKING

import numpy as np

from geogrid.core.arrays import Floats
from geogrid.core.grids.grid import Window
from geogrid.core.grids.raster import Tile
from geogrid.core.messages import counted
from geogrid.evaluate.nodes import plane_nodes
from geogrid.jobs.steps.products import Products
from geogrid.jobs.summary.messages import tell_grid
from geogrid.options.commands.stack import StackJob
from geogrid.simulation.arrays import realization_axis, realization_header
from geogrid.simulation.drawing import Simulation, batches
from geogrid.surface.gridding.gridded import Gridded
from geogrid.writers.rasters.slices import slice_writer

if TYPE_CHECKING:
    from geogrid.evaluate.masks import Mask
    from geogrid.surface.stacks.stack import Stack


def write_realizations(
    job: StackJob, stack: Stack, writers: Mapping[str, Products], mask: Mask | None
) -> None:
    options, first = job.simulation, writers[job.names[0]]
    grid, axis = first.grid, realization_axis(options.count)
    simulations = {
        k: Simulation(own.surface, grid, options.seed, job.run.threads, is_tied=True)
        for k, own in enumerate(stack.fields)
        if own.surface and (own.surface.has_std or stack.links[k] is None)
    }

    def draws(
        k: int, window: Window, numbers: range, nodes: tuple[Floats, Floats]
    ) -> Iterator[Floats]:
        if k in simulations:
            return simulations[k].draws(window, numbers)
        # A thickness that few wells show is in doubt as a whole.
        mean, error = stack.fields[k].sampler().at(*nodes), stack.fields[k].error
        return (
            mean + np.random.default_rng([options.seed, n, k]).normal(0, error) for n in numbers
        )

    with ExitStack() as held:
        adders, plans = [], []
        for name, products in writers.items():
            surface, outcome = stack.surfaces[name], products.outcome
            tell_grid(grid, outcome)
            plan = Gridded.of(surface, grid, mask, products.header(surface, mask), job, outcome)
            path, header = (
                job.horizon(name).get("realizations"),
                realization_header(plan.header, options),
            )
            stored = path, grid, axis, job.rasters, header, products.staging, job.run
            adders.append(held.enter_context(slice_writer(*stored, expected=plan.expected_range)))
            plans.append(plan)
            outcome.outputs[path] = f"{counted(options.count, 'realization')}, seed {options.seed}"
        for numbers in batches(options.count, len(plans)):
            first.progress.stage("Simulating", numbers.start / options.count)
            for tiles in zip(*(held.enter_context(closing(p.tiles())) for p in plans), strict=True):
                window, blank = tiles[0].window, np.isnan([tile.values for tile in tiles])
                nodes = plane_nodes(stack.plane, grid, window)
                fields = (draws(k, window, numbers, nodes) for k in range(len(plans)))
                for number, *values in zip(numbers, *fields, strict=True):
                    horizons = np.where(blank, np.nan, stack.compose(*nodes, values))
                    for add, horizon in zip(adders, horizons, strict=True):
                        add(number, Tile(window, horizon))
