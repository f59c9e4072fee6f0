"""One PDF with a page for each finished job, drawn from the job's first raster."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from geogrid.core.duplicates import merge_duplicates
from geogrid.core.errors import OptionError
from geogrid.core.messages import counted
from geogrid.core.points import Points
from geogrid.jobs.batch.ledger import Ledger
from geogrid.jobs.stack.reading import read_tops
from geogrid.jobs.steps.inputs import points_from
from geogrid.jobs.steps.outputs import check_outputs, staged
from geogrid.jobs.summary.outcome import Outcome
from geogrid.jobs.work import Work
from geogrid.maps.atlas import check_atlas, write_atlas
from geogrid.maps.content import MapContent
from geogrid.maps.gathering import gather_map
from geogrid.options.commands.grid import GridJob
from geogrid.options.declaring.job import Job
from geogrid.options.mapping import MapOptions
from geogrid.readers.rasters.opening import open_raster

_WITH_PAGES = ("grid", "stack")


def check_atlas_of(jobs: Mapping[str, Job], path: Path, overwrite: bool) -> None:
    check_atlas(path)
    for name, job in jobs.items():
        if job.command_name() in _WITH_PAGES and not job.get("output"):
            raise OptionError(f"The atlas is drawn from rasters. Give the job {name} an output.")
    if not overwrite:
        Ledger([path], []).refuse_foreign()
    check_outputs([path], [], True)


def bind_atlas(jobs: Sequence[tuple[str, Job]], path: Path, force: bool, work: Work) -> None:
    jobs = [(name, job) for name, job in jobs if job.command_name() in _WITH_PAGES]
    ledger = Ledger([path], [(name, Ledger.of(job).fingerprint) for name, job in jobs])
    if not force and ledger.earlier_outcome():
        work.say("Atlas", f"{path} is up to date")
        return

    count = sum(len(getattr(job, "names", [job])) for _, job in jobs)

    def pages() -> Iterator[tuple[MapContent, MapOptions]]:
        for number, (name, job, points) in enumerate(_surfaces(jobs)):
            work.stage("Binding the atlas", number / count)
            points = merge_duplicates(points, job.cleaning.duplicates)
            with open_raster(job.rasters.output[0]) as raster:
                # The job has already said what there is to say about its data.
                content = gather_map(
                    raster, points, job.structure.faults, job.contouring, Outcome(), job.mapping
                )
                yield (
                    content,
                    replace(job.mapping, title=job.mapping.title or name, world_file=False),
                )

    with staged(True) as staging:
        temporary = {path: staging.path(path)}
        work.warn(*write_atlas(pages(), path, staging))
        ledger.record(temporary, Outcome())
    work.outputs[path] = counted(count, "page")


def _surfaces(jobs: Sequence[tuple[str, Any]]) -> Iterator[tuple[str, GridJob, Points]]:
    """A stack has a page for each horizon."""
    for name, job in jobs:
        if job.command_name() == "stack":
            for horizon, picks in read_tops(job).picks.items():
                yield f"{name} {horizon}", job.horizon(horizon), picks.points
        else:
            yield name, job, points_from(job.inputs, job.reading)
