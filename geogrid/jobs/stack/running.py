"""A stack from its table to its files. The grid and masks are those of all the wells together."""

from __future__ import annotations

from contextlib import closing
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from geogrid.core.grids.grid import Grid
from geogrid.core.grids.header import Header
from geogrid.core.grids.raster import Tile
from geogrid.core.messages import figure
from geogrid.jobs.batch.names import file_name
from geogrid.jobs.stack.messages import tell_horizons, tell_stack
from geogrid.jobs.stack.reading import fit_tops, read_beside_tops, read_tops
from geogrid.jobs.stack.subcrop import check_subcrop, write_subcrop
from geogrid.jobs.steps.checking import check_settings, idle_options
from geogrid.jobs.steps.drawing import read_overlays
from geogrid.jobs.steps.heights import in_grid_heights
from geogrid.jobs.steps.inputs import FitData
from geogrid.jobs.steps.outputs import check_outputs
from geogrid.jobs.steps.products import Products, Tiles, check_products
from geogrid.jobs.summary.messages import tell_grid
from geogrid.jobs.work import Work
from geogrid.options.commands.grid import GridJob
from geogrid.options.commands.stack import StackJob
from geogrid.options.conditions import combine_conditions
from geogrid.options.declaring.memory import content
from geogrid.readers.horizons import ABSENT, Picks, Tops
from geogrid.readers.where import equals
from geogrid.surface.gridding.lattice import choose_grid
from geogrid.surface.masks import make_mask
from geogrid.writers.rasters.formats import formats_for
from geogrid.writers.rasters.writing import check_rasters

if TYPE_CHECKING:
    from geogrid.evaluate.masks import Mask
    from geogrid.surface.surface import Surface


def check(job: StackJob) -> None:
    check_settings(job)
    job.check_templates()
    for path in job.horizons.thickness:
        formats_for([path], job.storage_of(path).format)
    if job.horizons.subcrop:
        check_subcrop(job.horizons.subcrop)


def plan(job: StackJob) -> StackJob:
    return _named(job, read_tops(job))


def run(job: StackJob, work: Work) -> None:
    work.stage("Reading")
    tops = read_tops(job, work)
    job = _named(job, tops)
    check_outputs(job.writes, job.reads, job.writing.overwrite)
    data = read_beside_tops(job, tops, work)
    grid = choose_grid(data.points, job.gridding, work, data.outline, content(job.gridding.like))
    tops = _in_grid_heights(tops, job, grid, work)
    for name, (points, _) in tops.picks.items():
        check_products(job.horizon(name), points, grid, work)
    for path in job.horizons.thickness:
        check_rasters([path], grid, job.storage_of(path))
    overlays = read_overlays(job.mapping, grid, work)
    mask = make_mask(data.points, job.masks, data.outline)

    stack = fit_tops(job, tops, data, work)
    surfaces, parts = stack.surfaces, tell_horizons(stack, work)
    if job.products.uncertainty or job.products.probability:
        # The first call factors matrices, which Ctrl-C cannot stop once files are being written.
        surfaces[job.names[0]].std(data.points.x[:1], data.points.y[:1])
    work.warn(*idle_options(job))
    # The rasters then say which way is down, to `volume` and `section` too.
    job = job.having(depth=bool(tops.is_depth), elevation=not tops.is_depth)
    staging = work.staging
    work.staged |= {path: staging.path(path) for path in job.writes}
    stack.cache.folder = work.staged[job.writes[0]].parent
    writers = {
        name: Products(_horizon_job(job, name), grid, staging, work.progress, part, overlays)
        for name, part in parts.items()
    }
    with closing(stack.cache):
        for name, products in writers.items():
            if products.job.writes:
                products.write(surfaces[name], mask)
        for top, base in pairwise(job.names):
            for path in job.thicknesses(top):
                _write_thickness(writers[top], surfaces[top], surfaces[base], mask, path)
    if job.get("realizations"):
        from geogrid.jobs.stack.realizations import write_realizations

        write_realizations(job, stack, writers, mask)
    tell_grid(grid, work)
    tell_stack(stack, tops, parts, work)
    if job.horizons.subcrop:
        shown = surfaces[tops.erosions[0]].supported(mask) if job.masks.clip == "auto" else mask
        write_subcrop(stack, tops.erosions, grid, shown, job.horizons.subcrop, work)


def _named(job: StackJob, tops: Tops) -> StackJob:
    job = replace(job, names=tuple(tops.picks), file_names=tuple(map(file_name, tops.picks)))
    job.check_templates()
    return job


def _horizon_job(job: StackJob, name: str) -> GridJob:
    """Its rasters record how its picks alone are read, for a map or a section to post them."""
    asked, where = job.horizons, job.reading.where
    if asked.by:
        where = combine_conditions(where, equals(asked.by, name))
    z = next(iter(asked.z), None) if asked.by else name
    null = (*job.reading.null, *ABSENT, *asked.absent)
    own = job.horizon(name).having(z=z, where=where, null=null, total_depth=None)
    # The stack's realizations are drawn together.
    return own.having(realizations=None, simulate=None)


def _in_grid_heights(tops: Tops, job: StackJob, grid: Grid, work: Work) -> Tops:
    def converted(picks: Picks) -> Picks:
        return Picks(in_grid_heights(FitData(picks.points), job, grid, work).points, picks.wells)

    picks = {name: converted(own) for name, own in tops.picks.items()}
    return tops._replace(picks=picks, ends=tops.ends and converted(tops.ends))


def _write_thickness(
    products: Products, top: Surface, base: Surface, mask: Mask | None, path: Path
) -> None:
    def tiles_of(surface: Surface) -> Tiles:
        own = surface.supported(mask) if products.job.masks.clip == "auto" else mask
        return surface.tiles(products.grid, mask=own, run=products.job.run)

    def tiles() -> Tiles:
        with closing(tiles_of(top)) as upper, closing(tiles_of(base)) as lower:
            for one, other in zip(upper, lower, strict=True):
                yield Tile(one.window, np.abs(one.values - other.values))

    above, below = products.header(top, mask), products.header(base, mask)
    name = f"Thickness from {above.name} to {below.name}"
    header = Header(name, above.unit, {**below.settings, "product": "thickness"})
    written = products.rasters("Thickness", tiles(), [path], header)
    span = f"{figure(written.low)} to {figure(written.high, above.unit)}"
    products.outcome.outputs[path] = f"{above.name} to {below.name}, {span} thick"
