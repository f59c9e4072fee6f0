"""`geogrid batch` from the job file to the summary table."""

from collections import Counter
from dataclasses import dataclass, field

from geogrid.core.errors import GeogridError, InputError
from geogrid.core.messages import counted, figure
from geogrid.core.notices import reworded
from geogrid.core.signals import cleaning_up
from geogrid.jobs.batch.files import read_job_file
from geogrid.jobs.batch.ledger import Ledger
from geogrid.jobs.batch.names import located
from geogrid.jobs.batch.planning import Planned, check_clashes, plan
from geogrid.jobs.batch.pool import Pool
from geogrid.jobs.steps.outputs import check_outputs
from geogrid.jobs.summary.outcome import Outcome, explain
from geogrid.jobs.summary.progress import Progress
from geogrid.jobs.work import Work
from geogrid.options.commands.batch import BatchJob
from geogrid.options.declaring.job import Job
from geogrid.options.jobs import FitJob
from geogrid.options.run import RunOptions
from geogrid.options.wording import as_keys

PLANNED, DONE, SKIPPED, FAILED = "planned", "done", "skipped", "failed"


@dataclass
class _Row:
    name: str
    job: Job | None
    status: str = PLANNED
    outcome: Outcome = field(default_factory=Outcome)


def run(job: BatchJob, work: Work) -> None:
    source, options = job.inputs[0], job.batch
    work.stage("Checking the jobs")
    file = read_job_file(source)
    planned = plan(file.entries, source)
    atlas = options.atlas or (located(file.atlas, source.parent) if file.atlas else None)
    needs = check_clashes(planned, source, atlas)
    if atlas:
        from geogrid.jobs.batch.atlas import bind_atlas, check_atlas_of

        check_atlas_of({p.name: p.job for p in planned if p.job}, atlas, job.writing.overwrite)
    rows: dict[int, _Row] = {}
    while len(rows) < len(planned):
        # The jobs whose inputs are all there run side by side; then those that waited for them.
        ready = [n for n, need in enumerate(needs) if n not in rows and need <= rows.keys()]
        rows |= {n: _triaged(planned[n], job, [rows[k] for k in needs[n]]) for n in ready}
        if not options.dry_run:
            _run([rows[n] for n in ready], job.run, work.progress)
    ordered = [rows[n] for n in sorted(rows)]
    _tell(ordered, work)
    work.warn(*(one.warning for one in planned))
    finished = [(row.name, row.job) for row in ordered if row.job and row.status in (DONE, SKIPPED)]
    if atlas and options.dry_run:
        work.say("Atlas", str(atlas))
    elif atlas and finished:
        try:
            bind_atlas(finished, atlas, options.force, work)
        except Exception as error:
            work.errors.append(f"the atlas: {explain(error)}")


def _triaged(planned: Planned, batch: BatchJob, before: list[_Row]) -> _Row:
    """The job as one to run, to skip, or that cannot start. It reads what those `before` write."""
    name, job = planned.name, planned.job
    if job is None:
        return _Row(name, None, FAILED, Outcome(errors=[planned.problem]))
    if failed := next((row.name for row in before if row.status == FAILED), None):
        return _Row(name, job, FAILED, Outcome(errors=[f"It needs {failed}, which failed."]))
    if any(row.status == PLANNED for row in before):
        return _Row(name, job)
    try:
        if missing := next((path for path in job.reads if not path.exists()), None):
            raise InputError(f"{missing}: there is no such file. Paths start at the job file.")
        ledger = Ledger.of(job)
        if not batch.batch.force and (earlier := ledger.earlier_outcome()):
            return _Row(name, job, SKIPPED, earlier)
        if not (batch.writing.overwrite or job.get("overwrite")):
            ledger.refuse_foreign()
        job = job.having(overwrite=True)
        check_outputs(job.writes, job.reads, True)
    except (GeogridError, OSError) as error:
        return _Row(name, job, FAILED, Outcome(errors=[explain(error)]))
    return _Row(name, job)


def _run(rows: list[_Row], run: RunOptions, progress: Progress) -> None:
    jobs = {n: row.job for n, row in enumerate(rows) if row.job and row.status == PLANNED}
    stage = f"Running {counted(len(jobs), 'job')}"
    progress.stage(stage, 0.0)
    pool = Pool(run)
    with cleaning_up(pool.stop):
        try:
            for count, (number, outcome) in enumerate(pool.outcomes(jobs), 1):
                rows[number].status = FAILED if outcome.errors else DONE
                rows[number].outcome = outcome
                progress.stage(stage, count / len(jobs))
        finally:
            pool.stop()


def _tell(rows: list[_Row], total: Outcome) -> None:
    total.table = [("Job", "Status", "Points", "Kernel", "RMSE", "Outputs")]
    total.facts["jobs"] = []
    for row in rows:
        outcome, facts = row.outcome, row.outcome.facts
        outputs = row.job.writes if row.job and row.status != FAILED else []
        about = {"name": row.name, "status": row.status} | outcome.as_json() | {"outputs": outputs}
        total.facts["jobs"].append(about | ({"error": outcome.errors[0]} if outcome.errors else {}))
        rmse = facts.get("validation", {}).get("rmse")
        points = "{used:,} of {read:,}".format(**facts["points"]) if "points" in facts else ""
        total.table.append(
            (
                row.name,
                row.status,
                counted(len(facts["horizons"]), "horizon") if "horizons" in facts else points,
                facts.get("model", {}).get("kernel", ""),
                "" if rmse is None else figure(rmse),
                ", ".join(map(str, outputs)),
            )
        )
        if not isinstance(row.job, FitJob):
            # The table has no column for what these found, such as a volume.
            for heading, text in outcome.lines:
                total.say(heading, *[f"{row.name}: {text}"] * (heading not in ("Read", "Guessed")))
        total.outputs |= dict.fromkeys(outcome.outputs)
        total.warn(*(reworded(text, f"{row.name}: {as_keys(text)}") for text in outcome.warnings))
        total.errors += [f"{row.name}: {as_keys(error)}" for error in outcome.errors]
    words = {PLANNED: "to run", DONE: "done", SKIPPED: "up to date", FAILED: "failed"}
    counts = Counter(row.status for row in rows)
    total.say("Jobs", ", ".join(f"{counts[s]:,} {word}" for s, word in words.items() if counts[s]))
