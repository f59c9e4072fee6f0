"""Worker processes, so that drawing runs in parallel and a crash costs only its own job."""

from __future__ import annotations

import multiprocessing
import signal
import threading
import time
from collections import deque
from collections.abc import Iterator, Mapping
from contextlib import suppress
from multiprocessing.connection import Connection, wait
from typing import Any

from geogrid.jobs.batch.ledger import Ledger
from geogrid.jobs.running import run_job
from geogrid.jobs.steps.process import own_process
from geogrid.jobs.summary.outcome import Outcome, explain
from geogrid.jobs.summary.progress import Progress
from geogrid.options.declaring.job import Job
from geogrid.options.run import RunOptions

# A worker with its libraries loaded and a map on the page.
_LEAST_BYTES = 600_000_000
# Memory for each byte of an input; packed ones grow about five times more.
_PER_INPUT_BYTE = 8
_PACKED = (".gz", ".xz", ".bz2", ".zip", ".laz", ".xlsx", ".ods")


class Pool:
    """Runs as many jobs at once as the cores and the memory budget allow."""

    def __init__(self, run: RunOptions) -> None:
        self._run = run
        self._workers: list[_Worker] = []

    def outcomes(self, jobs: Mapping[int, Job]) -> Iterator[tuple[int, Outcome]]:
        """Each job's key and outcome, as it ends."""
        run = self._run
        lanes = max(1, min(run.threads, len(jobs), run.memory // _LEAST_BYTES))
        shares = {k: min(run.memory, max(run.memory // lanes, _need(j))) for k, j in jobs.items()}
        waiting = deque(jobs)
        busy: dict[_Worker, int] = {}
        while waiting or busy:
            free = run.memory - sum(shares[key] for key in busy.values())
            if waiting and len(busy) < lanes and shares[waiting[0]] <= free:
                key = waiting.popleft()
                worker = self._idle(busy)
                worker.start(_allowed(jobs[key], shares[key], run))
                busy[worker] = key
                continue
            ready = wait([worker.pipe for worker in busy])
            for worker in [worker for worker in busy if worker.pipe in ready]:
                yield busy.pop(worker), worker.outcome()

    def stop(self) -> None:
        """End the workers, and wait while they clean up."""
        for worker in self._workers:
            worker.process.terminate()
        deadline = time.monotonic() + 1.5
        for worker in self._workers:
            worker.process.join(max(0, deadline - time.monotonic()))
            worker.process.kill()

    def _idle(self, busy: Mapping[_Worker, int]) -> _Worker:
        for worker in self._workers:
            if worker not in busy and worker.process.is_alive():
                return worker
        self._workers.append(_Worker())
        return self._workers[-1]


def _need(job: Job) -> int:
    """A cautious guess from the files' sizes, unless the job states its memory."""
    if job.get("memory") not in (None, RunOptions().memory):
        return job.get("memory")
    size = sum(
        path.stat().st_size * (5 if path.suffix.lower() in _PACKED else 1)
        for path in job.inputs
        if path.is_file()
    )
    # One system for all points takes 16 n² bytes, and a point takes at least 16 bytes of a file.
    matrices = size**2 // 16 if job.get("solver") == "dense" else 0
    return _LEAST_BYTES + _PER_INPUT_BYTE * size + matrices


def _allowed(job: Job, memory: int, run: RunOptions) -> Job:
    """The job with its share of the memory, and of the cores in proportion."""
    threads = job.get("workers") or max(1, round(run.threads * memory / run.memory))
    scheduler = job.get("scheduler") or run.scheduler
    return job.having(workers=threads, memory=memory, scheduler=scheduler)


class _Worker:
    def __init__(self) -> None:
        # Forking would copy locks that the parent's threads hold, and Windows cannot do it.
        context = multiprocessing.get_context("spawn")
        self.pipe, theirs = context.Pipe()
        self.process = context.Process(target=_serve, args=(theirs,), daemon=True)
        self.process.start()
        theirs.close()

    def start(self, job: Job) -> None:
        # A worker that has just died is found out by `outcome`.
        with suppress(OSError):
            self.pipe.send(job)

    def outcome(self) -> Outcome:
        try:
            return self.pipe.recv()
        except EOFError, OSError:
            self.process.join()
            error = (
                f"The job's process ended abruptly (status {self.process.exitcode}). "
                "If the machine ran out of memory, give a smaller --memory or fewer --workers. "
                "A Python script must start a batch under `if __name__ == '__main__':`."
            )
            return Outcome(errors=[error])


def _serve(pipe: Connection[Any, Any]) -> None:
    own_process()
    threading.Thread(target=_end_with_parent, daemon=True).start()
    with suppress(EOFError, OSError):
        while True:
            job = pipe.recv()
            start = time.monotonic()
            try:
                outcome = run_job(job, Progress(), Ledger.of(job))
            except Exception as error:
                outcome = Outcome(errors=[explain(error)])
            outcome.facts["seconds"] = round(time.monotonic() - start, 2)
            pipe.send(outcome)


def _end_with_parent() -> None:
    parent = multiprocessing.parent_process()
    assert parent is not None
    parent.join()
    signal.raise_signal(signal.SIGTERM)
