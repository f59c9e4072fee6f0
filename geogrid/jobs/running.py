"""Runs a job of any command. Every front end comes through here.

The command NAME is done by `jobs/NAME.py`, or by `jobs/NAME/running.py`, which holds:

check(job)
    Optional. Refuses what is wrong with the job itself, whatever is on disk.
plan(job)
    Optional. The job with its placeholders filled from its inputs, so that `writes` is whole.
run(job, work)
    Reads, computes, tells `work` what came of it, and writes into `work.staging`.
"""

from __future__ import annotations

from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING

from geogrid.jobs.steps.outputs import check_outputs
from geogrid.jobs.steps.process import load_solvers_beside
from geogrid.jobs.summary.outcome import Outcome
from geogrid.jobs.summary.progress import Progress
from geogrid.jobs.work import Work
from geogrid.options.declaring.job import Job
from geogrid.options.jobs import FitJob

if TYPE_CHECKING:
    from geogrid.jobs.batch.ledger import Ledger


def run_job(
    job: Job, progress: Progress, ledger: Ledger | None = None, is_brief: bool = False
) -> Outcome:
    """Write all of the job's outputs or none. A `ledger` records them for later batches."""
    if isinstance(job, FitJob):
        load_solvers_beside(job.inputs)
    check_job(job)
    check_outputs(job.writes, job.reads, job.get("overwrite"))
    if saved := job.get("save_job"):
        from geogrid.jobs.batch.ledger import Ledger
        from geogrid.jobs.batch.saving import check_saving, save_job

        check_saving(job, saved)
        # The batch that repeats the job will then know its outputs for its own.
        job = plan_job(job)
        ledger = Ledger.of(job)
    with Work(job, progress, is_brief and not saved) as work:
        _module(job).run(job, work)
        if saved:
            save_job(job, saved, work)
        if ledger and job.writes:
            ledger.record(work.staged, work)
    return work.outcome()


def check_job(job: Job) -> None:
    if check := getattr(_module(job), "check", None):
        check(job)


def plan_job(job: Job) -> Job:
    plan = getattr(_module(job), "plan", None)
    return plan(job) if plan else job


def _module(job: Job) -> ModuleType:
    module = import_module(f"geogrid.jobs.{job.command_name()}")
    return import_module(f"{module.__name__}.running") if hasattr(module, "__path__") else module
