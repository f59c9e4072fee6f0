"""The main job: points in; rasters, contours, maps and a report out."""

from dataclasses import replace

from geogrid.jobs.large import fit_stored, goes_in_pieces, read_stored
from geogrid.jobs.steps.checking import check_settings as check
from geogrid.jobs.steps.checking import idle_options
from geogrid.jobs.steps.drawing import read_overlays
from geogrid.jobs.steps.heights import in_grid_heights
from geogrid.jobs.steps.inputs import fit_data, read_data
from geogrid.jobs.steps.products import Products, check_products
from geogrid.jobs.work import Work
from geogrid.options.commands.grid import GridJob
from geogrid.options.declaring.memory import content
from geogrid.options.geology import MaskOptions
from geogrid.surface.gridding.lattice import choose_grid
from geogrid.surface.masks import make_mask

__all__ = ["check", "run"]


def run(job: GridJob, work: Work) -> None:
    """Whatever can be refused is refused before the fit."""
    data, store = read_stored(job, work) if goes_in_pieces(job) else (read_data(job, work), None)
    if data.fitted or "model" in data.more:
        # The checks, and the record in the rasters, go by the settings that were saved.
        saved = data.fitted.settings if data.fitted else data.more["model"].settings
        if job.values.transform == "none":
            job = job.having(transform=saved.values.transform)
        check(replace(job, model=saved.model))
    terrain = data.more.get("terrain")
    covered = terrain.extent(data.points) if terrain else data.points
    grid = choose_grid(covered, job.gridding, work, data.outline, content(job.gridding.like))
    data = in_grid_heights(data, job, grid, work)
    check_products(job, data.points, grid, work)
    overlays = read_overlays(job.mapping, grid, work)
    if terrain:
        from geogrid.jobs.steps.terrain import overlays_of

        overlays += overlays_of(terrain, grid)
    # Refuses an outline that misses the points.
    make_mask(data.points, MaskOptions(), data.outline)

    surface = fit_data(job, data, work) if store is None else fit_stored(job, data, store, work)
    products = job.products
    if products.uncertainty or products.probability or (products.report and surface.has_std):
        # The first call factors a matrix, which Ctrl-C cannot stop once files are being written.
        surface.std(surface.points.x[:1], surface.points.y[:1])
    mask = make_mask(surface.points, job.masks, data.outline, surface.plane)
    Products(job, grid, work.staging, work.progress, work, overlays).write(surface, mask)
    work.warn(*idle_options(job))
