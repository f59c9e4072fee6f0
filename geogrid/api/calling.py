"""How Python runs a job: nothing is printed, and each warning is a `UserWarning`."""

import os
from typing import Any, TypeGuard

from geogrid.core.errors import GeogridError, OptionError
from geogrid.jobs.running import run_job
from geogrid.jobs.summary.outcome import Outcome
from geogrid.jobs.summary.progress import Progress
from geogrid.jobs.work import Work
from geogrid.options.commands import job_class
from geogrid.options.declaring.job import Job
from geogrid.options.keywords import FilePath
from geogrid.options.wording import Caller, as_keywords, in_python_terms


@in_python_terms()
def run(command: str, inputs: Any = (), /, **options: Any) -> dict[str, Any]:
    """Do all that a command does at the console, files included.

    Parameters
    ----------
    command : str
        Any command, such as "grid", "volume" or "batch".
    inputs : path, DataFrame, DataArray, or a list of those
        What the command takes without a flag.
    **options
        Its flags, with `_` for `-`. Where a flag names a file to read, an object will do.

    Returns
    -------
    dict
        The object that `--json` prints.

    Examples
    --------
    >>> done = geogrid.run("grid", wells, z="Top", res=50, output="top.tif", map="top.png")
    >>> done["outputs"], done["grid"]["res"]
    (['top.tif', 'top.png'], [50.0, 50.0])
    """
    job = job_class(command).from_keywords(inputs, options)
    taken = job.argument
    if bool(job.inputs) != bool(taken) or (taken and not taken.many and len(job.inputs) > 1):
        wanted = "no input" if not taken else "one input or more" if taken.many else "one input"
        raise OptionError(f"{command} takes {wanted}, and was given {len(job.inputs)}.")
    outcome = run_quietly(job)
    outcome.warnings = list(map(as_keywords, outcome.warnings))
    return outcome.as_json()


def run_quietly(job: Job) -> Outcome:
    outcome = run_job(job, Progress())
    Caller().warn(*outcome.warnings)
    if outcome.errors:
        raise GeogridError("\n".join(outcome.errors))
    return outcome


class Call(Work):
    """The work of a function that returns objects. It warns its caller as it goes."""

    def __init__(self, job: Job | None = None) -> None:
        super().__init__(job or Job())
        self._caller = Caller()

    def warn(self, *texts: str | None) -> None:
        super().warn(*texts)
        self._caller.warn(*texts)


def is_path(source: object) -> TypeGuard[FilePath]:
    return isinstance(source, str | os.PathLike)
