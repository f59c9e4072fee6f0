"""Contours of any raster."""

import numpy as np

from geogrid.core.errors import InputError, OptionError
from geogrid.core.grids.raster import Raster
from geogrid.core.points import Points
from geogrid.derive.contours.spots import SpotHeights
from geogrid.derive.record import recorded_option
from geogrid.derive.sampling import sample
from geogrid.jobs.steps.drawing import draw_contours
from geogrid.jobs.summary.messages import tell_raster
from geogrid.jobs.work import Work
from geogrid.maps.content import MapContent
from geogrid.maps.gathering import gather_contours, levels_for
from geogrid.options.commands.contour import ContourJob
from geogrid.options.declaring.memory import InMemory, content
from geogrid.readers.rasters.gdal import block_cache
from geogrid.writers.vectors.contours import check_contours

# The raster is read for its range and again for its lines. This much of it is decoded only once.
_CACHE_BYTES = 64 * 2**20


def check(job: ContourJob) -> None:
    if job.target.output is None:
        raise OptionError("Name the contour file, for example -o contours.gpkg.")
    check_contours(job.target.output)
    check_spots(job)


def check_spots(job: ContourJob) -> None:
    output = job.target.output
    if not job.spots.points:
        why = "says how to read spot heights. Name them with --points."
        job.reading.refuse_changed(why, but=["xy_unit"])
    elif not output or output.suffix.lower() != ".dxf":
        raise OptionError(f"{output or 'A frame'} has no place for --points. Write a .dxf.")


def run(job: ContourJob, work: Work) -> MapContent:
    """Gives what was contoured. Python may ask for that alone, with no output."""
    source, output = job.inputs[0], job.target.output
    work.stage("Reading")
    work.hold(block_cache(_CACHE_BYTES, GDAL_NUM_THREADS="ALL_CPUS"))
    raster = work.open_raster(source, job.reading.xy_unit)
    tell_raster(raster, work)
    work.warn(check_contours(output, raster.grid) if output else None)
    points = None
    if job.spots.points:
        from geogrid.jobs.steps.inputs import posted_points

        points = posted_points(job.spots.points, job.reading, raster, work)
    try:
        levels = levels_for(raster, job.contouring, work)
    except InputError as error:
        name = "" if isinstance(source, InMemory) else f"{source}: "
        raise InputError(name + str(error).removeprefix(name)) from None
    shown = gather_contours(raster, levels, points, content(job.traces.faults), work)
    if output:
        work.stage("Contouring")
        spots = SpotHeights(shown.points and _drop_clipped_points(shown.points, raster))
        draw_contours(shown, spots, output, job.contouring, work.staging, work)
    return shown


def _drop_clipped_points(points: Points, raster: Raster) -> Points:
    """Return `points` without those on blank cells, if the raster was clipped to polygons."""
    if recorded_option(raster, "clip") in (None, "auto", "hull", "concave"):
        return points
    return points.take(np.isfinite(sample(raster, points.x, points.y)))
