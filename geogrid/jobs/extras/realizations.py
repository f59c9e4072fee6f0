"""The file of a surface's realizations."""

from geogrid.core.messages import counted
from geogrid.jobs.steps.inputs import fit_settings
from geogrid.jobs.steps.products import Products
from geogrid.options.commands.grid import GridJob
from geogrid.simulation.arrays import realization_axis, realization_header, realization_tiles
from geogrid.simulation.drawing import check_simulation
from geogrid.surface.gridding.gridded import Gridded
from geogrid.writers.rasters.slices import slice_writer


def check(job: GridJob) -> None:
    job.simulation.check_written()
    check_simulation(fit_settings(job))


def write(products: Products, gridded: Gridded) -> None:
    job, grid = products.job, gridded.grid
    options, path = job.simulation, job.simulation.realizations
    assert path is not None
    axis, header = realization_axis(options.count), realization_header(gridded.header, options)
    stored = path, grid, axis, job.rasters, header, products.staging, job.run
    done = 0
    products.progress.stage("Simulating", 0.0)
    with slice_writer(*stored, expected=gridded.expected_range) as add:
        for number, tile in realization_tiles(gridded, options):
            add(number, tile)
            done += tile.values.size
            products.progress.stage("Simulating", done / (options.count * grid.width * grid.height))
    products.outcome.outputs[path] = f"{counted(options.count, 'realization')}, seed {options.seed}"
