"""A cross-section through finished rasters, as figures and tables."""

from geogrid.core.arrays import Floats
from geogrid.core.errors import OptionError
from geogrid.core.points import Points
from geogrid.jobs.work import Work
from geogrid.maps.sections.content import SectionContent
from geogrid.maps.sections.gathering import (
    STATION_COLUMNS,
    gather_section,
    section_facts,
    section_table,
)
from geogrid.options.commands.section import SectionJob
from geogrid.options.declaring.memory import InMemory, content
from geogrid.writers.vectors.tables import check_table

_FIGURES = (".png", ".pdf", ".svg")


def check(job: SectionJob) -> None:
    options = job.section
    if options.line is None or not options.output:
        raise OptionError("Name the line and a file: --line 0,0,5000,2000 -o section.pdf.")
    for path in options.output:
        if path.suffix.lower() not in _FIGURES:
            try:
                check_table(path)
            except OptionError as error:
                raise OptionError(f"{error} A figure is {', '.join(_FIGURES)}.") from None


def run(job: SectionJob, work: Work) -> None:
    cut = section_content(job, work)
    for path in job.section.output:
        if path.suffix.lower() in _FIGURES:
            from geogrid.maps.sections.sheet import write_section

            work.stage("Drawing the section")
            work.warn(*write_section(cut, path, job.sheet, work.staging))
            work.outputs[path] = ""
        else:
            line = cut.section
            work.write_table(columns_of(job, cut), path, x=line.x, y=line.y, crs=line.grid.crs)


def section_content(job: SectionJob, work: Work) -> SectionContent:
    options, points = job.section, content(job.section.points)
    if points is None or isinstance(points, Points):
        job.picking.refuse_changed("says how to read a table of wells. Name one with --points.")
    work.stage("Cutting the section")
    rasters = work.open_named(job.inputs, STATION_COLUMNS)
    if isinstance(points, Points):
        own = points.source.columns.get("z")
        points = {own if own in rasters else next(iter(rasters)): points}
    cut = gather_section(
        rasters,
        content(options.line),
        work,
        step=options.step,
        error=work.open_raster(options.error) if options.error else None,
        faults=content(options.faults),
        points=points,
        picking=job.picking,
        corridor=options.corridor,
    )
    work.facts["section"] = section_facts(cut)
    return cut


def columns_of(job: SectionJob, cut: SectionContent) -> dict[str, Floats]:
    error = job.section.error
    return section_table(cut, "error" if error is None or isinstance(error, InMemory) else error)
