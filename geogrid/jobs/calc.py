"""Arithmetic on rasters."""

from contextlib import ExitStack

import numpy as np

from geogrid.core.errors import OptionError
from geogrid.core.grids.leading import LeadingAxis
from geogrid.core.grids.raster import Raster
from geogrid.core.messages import counted
from geogrid.derive.calculation import Calculation
from geogrid.jobs.steps.operands import open_operand, write_result
from geogrid.jobs.summary.messages import tell_raster
from geogrid.jobs.work import Work, name_of
from geogrid.options.commands.calc import CalcJob
from geogrid.options.run import RunOptions
from geogrid.writers.rasters.formats import formats_for
from geogrid.writers.rasters.slices import slice_writer


def check(job: CalcJob) -> None:
    if not job.calculating.expression or not job.rasters.output:
        raise OptionError(
            'Give an expression and a raster to write: geogrid calc "a - b" a.tif b.tif -o c.tif.'
        )
    formats_for(job.rasters.output, job.rasters.format)


def run(job: CalcJob, work: Work) -> None:
    rasters: dict[str, Raster] = {}
    for source in job.inputs:
        raster = open_operand(source, work)
        if (name := name_of(source, raster)) in rasters:
            raise OptionError(f"Two rasters are called {name}. Rename one, such as {source}.")
        rasters[name] = raster
    tell_raster(next(iter(rasters.values())), work)
    result = Calculation(job.calculating.expression or "", rasters, job.calculating.unit)
    paths, grid, header = job.rasters.output, result.grid, result.header
    if count := result.realizations:
        axis = LeadingAxis("realization", np.arange(count))
        stored = grid, axis, job.rasters, header, work.staging, RunOptions()
        with ExitStack() as stack:
            writers = [stack.enter_context(slice_writer(path, *stored)) for path in paths]
            for index, tile in result.tiles():
                for write in writers:
                    write(index, tile)
        work.outputs |= dict.fromkeys(paths, f"{counted(count, 'realization')} of {header.name}")
    else:
        write_result((tile for _, tile in result.tiles()), grid, header, paths, job.rasters, work)
    work.warn(*result.notices())
