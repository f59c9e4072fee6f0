"""What is read from a file, and how."""

from geogrid.core.duplicates import merge_duplicates, spacing
from geogrid.core.geodesy.crs import is_geographic, length_unit
from geogrid.core.messages import figure
from geogrid.jobs.steps.inputs import points_from
from geogrid.jobs.summary.messages import tell_points
from geogrid.jobs.work import Work
from geogrid.options.commands.info import InfoJob


def run(job: InfoJob, work: Work) -> None:
    work.stage("Reading")
    measured = points_from(job.inputs, job.reading)
    points = merge_duplicates(measured)
    work.say("File", f"{points.source.name}: {points.source.format}")
    tell_points(points, work, (measured.z.min(), measured.z.max()))
    facts = work.facts["points"]
    unit = "degrees" if is_geographic(points.crs) else length_unit(points.crs)
    if points.crs is not None:
        work.say("CRS", str(points.crs.name))
    for axis, axis_unit in (("x", unit), ("y", unit), ("z", points.source.z_unit)):
        low, high = facts[f"{axis}_range"]
        span = f"{figure(low, digits=10)} to {figure(high, axis_unit, 10)}"
        work.say("Range", f"{axis} {span}")
    if len(points) > 1:
        facts["spacing"] = spacing(points)
        work.say("Spacing", f"typically {figure(facts['spacing'], unit)} to the nearest point")
