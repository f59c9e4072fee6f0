"""The values of finished rasters at planned wells or other points."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from geogrid.core.arrays import Floats
from geogrid.core.errors import OptionError
from geogrid.core.messages import counted
from geogrid.core.notices import Notice
from geogrid.derive.sites import SiteTable
from geogrid.jobs.work import Work, name_of
from geogrid.options.commands.predict import PredictJob
from geogrid.options.commands.sample import SampleJob
from geogrid.options.declaring.memory import InMemory, content
from geogrid.options.products import SiteOptions
from geogrid.writers.vectors.tables import check_table


def check(job: SampleJob | PredictJob) -> None:
    if job.sites.at is None or job.target.output is None:
        raise OptionError("Name the places and the table to write: --at sites.csv -o values.csv.")
    check_table(job.target.output)


def run(job: SampleJob, work: Work) -> None:
    assert job.target.output
    work.stage("Reading")
    sites = read_sites(job.sites, work)
    work.say("Read", counted(len(sites.x), "row"))
    added = sampled(job.inputs, sites, sites.columns, work)
    places = {"x": sites.x, "y": sites.y, "crs": sites.crs}
    work.write_table(sites.columns | added, job.target.output, "row", **places)
    work.outputs[job.target.output] = f"{counted(len(sites.x), 'row')}, with {', '.join(added)}"
    work.facts["sampled"] = [
        {"name": name, "count": int(np.isfinite(values).sum())} for name, values in added.items()
    ]


def read_sites(where: SiteOptions, work: Work) -> SiteTable:
    name = "at" if isinstance(where.at, InMemory) else where.at
    return SiteTable(content(where.at), name, where, work)


def sampled(
    sources: tuple[Path, ...], sites: SiteTable, taken: Iterable[str], work: Work
) -> dict[str, Floats]:
    """A column for each raster, under a name that is not `taken`."""
    columns = {}
    for source, (name, raster) in zip(
        sources, work.open_named(sources, taken).items(), strict=True
    ):
        work.stage(f"Sampling {name}")
        columns[name] = sites.sample(raster, getattr(raster, "path", name))
        if name != (own := name_of(source, raster)) and not isinstance(source, InMemory):
            text = f"There is another column {own}, so that of {source} is {name}."
            work.warn(Notice("column-renamed", text))
    return columns
