"""What can be refused before any data is read."""

from geogrid.core.errors import OptionError
from geogrid.core.geodesy.crs import as_crs
from geogrid.core.notices import Notice
from geogrid.jobs.extras import extras_of
from geogrid.jobs.steps.inputs import fit_settings
from geogrid.options.commands.grid import GridJob
from geogrid.options.jobs import FitJob
from geogrid.options.model import WITH_ERRORS, cannot_honour
from geogrid.writers.rasters.formats import formats_for


def check_settings(job: GridJob) -> None:
    """Refuse what is wrong with the job itself, whatever is on disk."""
    products = job.products
    if not job.writes:
        raise OptionError("There is nothing to write. Name a raster, for example -o top.tif.")
    check_fitting(job)
    if job.values.transform == "direction":
        _check_directions(job)
    for extra in extras_of(job):
        extra.check(job)
    as_crs(job.gridding.to_crs)
    formats_for(job.rasters.output, job.rasters.format)
    for path in products.rasters:
        formats_for([path], job.storage_of(path).format)
    if products.contours:
        from geogrid.writers.vectors.contours import check_contours

        check_contours(products.contours)
    for path in products.map:
        from geogrid.maps.sheet import check_map

        check_map(path, job.mapping)
    if products.report:
        from geogrid.maps.report.page import check_report

        check_report(products.report, job.mapping)


def _check_directions(job: GridJob) -> None:
    asked = job.products.changed()
    for name in ("exceed", "slope", "aspect"):
        if name in asked:
            raise OptionError(
                f"--{name} has no meaning with --transform direction, since azimuths jump from "
                "360 to 0 at north. Leave it out; --map colours them by the compass."
            )


def idle_options(job: GridJob) -> list[str]:
    """Warnings about options that none of the job's outputs heeds."""
    idle: dict[str, str] = {}
    if not job.draws:
        idle |= dict.fromkeys(job.contouring.changed(), "--contours or --map")
    if job.contouring.bands and not job.products.contours:
        idle["bands"] = "--contours"
    if not (job.products.map or job.products.report):
        is_dxf = job.products.contours and job.products.contours.suffix.lower() == ".dxf"
        used = {"unit", "post"} if is_dxf else {"unit"}
        idle |= dict.fromkeys(job.mapping.changed().keys() - used, "--map")
    return [
        Notice("idle-option", f"{job.declared()[name].flag} does nothing without {idle[name]}.")
        for name in sorted(idle)
    ]


def check_fitting(job: FitJob) -> None:
    as_crs(job.reading.crs)
    if job.model.changed():
        fit_settings(job)
    refuse_unsolved(job, "faults", "sigma", "dips", "level_lines")
    if job.model.algorithm != "tin":
        refuse_unsolved(job, "breaklines", "link", "shore")


def refuse_unsolved(job: FitJob, *names: str) -> None:
    """These options need an algorithm that solves a system."""
    for name in names:
        if job.model.algorithm not in WITH_ERRORS and job.get(name):
            raise cannot_honour(job.declared()[name].flag, job.model.algorithm)
