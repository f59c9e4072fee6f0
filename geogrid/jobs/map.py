"""A finished map of any raster."""

from dataclasses import replace

from geogrid.core.errors import OptionError
from geogrid.jobs.steps.drawing import draw_maps, read_overlays, tell_exceedance
from geogrid.jobs.steps.inputs import posted_points
from geogrid.jobs.summary.messages import tell_raster
from geogrid.jobs.work import Work
from geogrid.maps.content import MapContent
from geogrid.maps.gathering import gather_map
from geogrid.maps.sheet import check_look, check_map
from geogrid.options.commands.map import MapJob
from geogrid.options.declaring.memory import content


def check(job: MapJob) -> None:
    if not job.target.output:
        raise OptionError("Name the map's file, for example -o map.png.")
    for path in job.target.output:
        check_map(path, job.mapping)
    check_content(job)


def check_content(job: MapJob) -> None:
    check_look(job.mapping)
    if not job.overlays.points:
        why = "says how to read the points to post. Name them with --points."
        job.reading.refuse_changed(why, but=["xy_unit"])


def run(job: MapJob, work: Work) -> None:
    shown = map_content(job, work)
    work.stage("Drawing the map")
    draw_maps(shown, job.target.output, job.mapping, work.staging, work)


def map_content(job: MapJob, work: Work) -> MapContent:
    work.stage("Reading")
    raster = work.open_raster(job.inputs[0], job.reading.xy_unit)
    tell_raster(raster, work)
    points = posted_points(job.overlays.points, job.reading, raster, work)
    faults, mapping = content(job.overlays.faults), replace(job.mapping, overlay=())
    shown = gather_map(raster, points, faults, job.contouring, work, mapping, job.limit.exceed)
    if shown.points is not None and shown.exceedance:
        unit = mapping.unit or shown.points.source.z_unit
        tell_exceedance(shown.exceedance, shown.points, unit, work)
    return replace(shown, overlays=read_overlays(job.mapping, raster.grid, work))
