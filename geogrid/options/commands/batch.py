"""`geogrid batch`."""

from dataclasses import dataclass
from pathlib import Path

from geogrid.options.declaring.base import Options, option
from geogrid.options.declaring.job import Argument, Job
from geogrid.options.declaring.kinds import File, Switch
from geogrid.options.output import WriteOptions
from geogrid.options.run import RunOptions


@dataclass(frozen=True, kw_only=True)
class BatchOptions(Options):
    panel = "Batch"
    is_decisive = False

    dry_run: bool = option(False, Switch(), "Check the jobs and show the plan; write nothing.")
    force: bool = option(False, Switch(), "Also run the jobs that are up to date.")
    atlas: Path | None = option(
        None, File("output", "FILE.pdf"), "Bind a map of every job into one PDF."
    )


@dataclass(frozen=True, kw_only=True)
class BatchJob(Job):
    """Run many jobs in parallel, skipping those that are up to date.

    All jobs are checked before any runs. One that fails does not stop the rest.
    """

    argument = Argument(
        "JOBS", "A .toml job file, a .csv with a row per job, or a batch saved by QGIS."
    )
    everyday = ("dry_run", "force", "atlas", "overwrite")
    examples = (
        "geogrid batch horizons.toml --dry-run",
        "geogrid batch horizons.toml --atlas out/atlas.pdf",
    )

    batch: BatchOptions
    writing: WriteOptions
    run: RunOptions
