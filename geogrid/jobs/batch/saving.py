"""--save-job: the job file that repeats a run."""

from pathlib import Path
from typing import Any

import tomli_w

from geogrid.core.errors import OptionError
from geogrid.core.paths import make_relative
from geogrid.jobs.batch.files import VERSION
from geogrid.jobs.batch.names import LETTERING, literally
from geogrid.jobs.steps.outputs import check_outputs
from geogrid.jobs.work import Work
from geogrid.options.declaring.job import Job
from geogrid.options.declaring.memory import InMemory


def check_saving(job: Job, path: Path) -> None:
    if path.suffix.lower() != ".toml":
        raise OptionError(f"{path}: a saved job is a .toml file. Change the extension.")
    if Path("-") in job.inputs:
        raise OptionError("Standard input cannot be read again. For --save-job, name a file.")
    for given in (job.inputs, *job.settings.values()):
        if any(isinstance(v, InMemory) for v in (given if isinstance(given, tuple) else [given])):
            raise OptionError("A job file can name only files. For --save-job, give their paths.")
    check_outputs([path], job.reads, job.get("overwrite"))


def save_job(job: Job, path: Path, work: Work) -> None:
    work.staging.path(path).write_text(_as_toml(job, path.parent), encoding="utf-8")
    work.outputs[path] = "a job file for `geogrid batch`"


def _as_toml(job: Job, folder: Path) -> str:
    def template(text: str) -> str:
        text = literally(text)
        for placeholder in job.placeholders:
            text = text.replace(literally(placeholder), placeholder)
        return text

    def written(value: Any) -> Any:
        if isinstance(value, tuple):
            return [written(item) for item in value]
        return template(make_relative(value, folder)) if isinstance(value, Path) else value

    entry: dict[str, Any] = {} if job.command_name() == "grid" else {"command": job.command_name()}
    entry["input"] = [make_relative(path, folder) for path in job.inputs]
    for group in job.decisive:
        entry |= {name: written(value) for name, value in group.changed().items()}
    for name in entry.keys() & set(LETTERING):
        entry[name] = template(entry[name])
    return f"version = {VERSION}\n\n[[jobs]]\n{tomli_w.dumps(entry)}"
