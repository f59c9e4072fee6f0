"""A job file's entries as checked jobs: one for each file, value column and group."""

import fnmatch
import glob
import os
import re
import sys
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from geogrid.core.errors import GeogridError, InputError, OptionError
from geogrid.core.limits import MAX_JOBS
from geogrid.core.messages import counted
from geogrid.core.notices import Notice
from geogrid.jobs.batch.names import LETTERING, file_name, filled_in, located
from geogrid.jobs.running import check_job, plan_job
from geogrid.options.commands import COMMANDS, job_class
from geogrid.options.conditions import combine_conditions
from geogrid.options.declaring.base import refuse_unknown
from geogrid.options.declaring.job import Job
from geogrid.options.declaring.kinds import Many
from geogrid.options.declaring.memory import InMemory
from geogrid.options.jobs import FitJob
from geogrid.options.reading import ReadOptions
from geogrid.options.wording import as_keys

_OWN_KEYS = ("input", "name", "command")
_NOT_IN_BATCHES = ("batch", "kernels", "qgis")
_MOST_PROBLEMS = 10

_Part = tuple[dict[str, str], dict[str, Any]]
"""What fills {z} and {group} in a job, and the options that are its own."""


@dataclass(frozen=True)
class Planned:
    """A job, or the reason why its files give none."""

    name: str
    job: Job | None = None
    problem: str = ""
    warning: str = ""


def plan(entries: Mapping[str, Mapping[str, Any]], source: Path) -> list[Planned]:
    """Every job of the file. A mistake in the file itself refuses them all, in one message."""
    planned: list[Planned] = []
    coming: list[Path] = []
    problems: dict[str, str] = {}
    for place, entry in entries.items():
        try:
            found = _expand(place, entry, source.parent, coming)
            planned += found
            coming += [path for one in found if one.job for path in one.job.writes]
        except GeogridError as error:
            problems.setdefault(str(error), place)
        if len(planned) > MAX_JOBS:
            raise _too_many(place)
    if problems:
        lines = [f"{source}, {place}: {as_keys(text)}" for text, place in problems.items()]
        raise OptionError("\n".join([*lines[:_MOST_PROBLEMS], "No job was run."]))
    return planned


def check_clashes(planned: list[Planned], source: Path, atlas: Path | None) -> list[set[int]]:
    """For each job, the numbers of the earlier jobs whose outputs it reads.

    Refuses two jobs that write one file, and a job that writes what it or an earlier one reads.
    """
    readers = {_identity(source): "the batch"}
    writers: dict[str, tuple[int, str]] = {}
    steps = [(p.name, p.job.reads, p.job.writes) if p.job else (p.name, [], []) for p in planned]
    needs = []
    for number, (name, reads, writes) in enumerate(
        [*steps, ("the atlas", [], [atlas] if atlas else [])]
    ):
        read = dict.fromkeys(map(_identity, reads), name)
        needs.append({writers[key][0] for key in read if key in writers})
        readers |= read
        for path in writes:
            key = _identity(path)
            if key in writers:
                raise OptionError(
                    f"{source}: {writers[key][1]} and {name} would both write {path}. "
                    "Give each its own name, for example with {stem}, {z} or {group}."
                )
            if key in readers:
                raise OptionError(
                    f"{source}: {name} would write {path}, which {readers[key]} reads. "
                    "Write it elsewhere, or put the job that writes it first."
                )
            writers[key] = number, name
    return needs[:-1]


def _identity(path: Path) -> str:
    real = os.path.realpath(path)
    return real if sys.platform == "linux" else real.casefold()


def _expand(
    place: str, entry: Mapping[str, Any], folder: Path, coming: list[Path]
) -> list[Planned]:
    """`coming` holds the files that earlier jobs will write."""
    kind = _kind(entry)
    # An empty value undoes one from [defaults].
    values = {key: value for key, value in entry.items() if value not in ("", [])}
    if "input" not in values:
        raise OptionError('The job has no input. Name its file: input = "wells.csv".')
    is_fit = issubclass(kind, FitJob)
    # A stack takes all of its columns in one job.
    is_joint = is_fit and isinstance(kind.declared()["z"].kind, Many)
    trial = {"stem": "stem"} | ({"group": "group"} if "split_by" in values else {})
    unread: dict[str, Any] = {}
    if is_fit and not is_joint:
        trial["z"], unread["z"] = "z", None
    elif is_joint and "*" in str(values.get("z")):
        # Until a file is read, a pattern stands for enough columns.
        unread["z"] = ["top"] if "by" in values else ["top", "base"]
    check_job(_job(kind, [Path("input")], values | unread, trial, folder))
    planned = []
    for inputs in _input_sets(values["input"], folder, coming):
        if len(inputs) > 1 and kind.argument and not kind.argument.many:
            raise OptionError(f"A {kind.command_name()} job has one input. Give a job to each.")
        stem = re.sub(r"(\.\w+)?(\.(gz|xz|bz2|zip))?$", "", inputs[0].name, count=1, flags=re.I)
        try:
            if missing := next(
                (path for path in inputs if not (path.exists() or path in coming)), None
            ):
                raise InputError(f"{missing}: there is no such file. Paths start at the job file.")
            parts: list[_Part] = [({}, {})]
            warning, whole = "", _job(kind, inputs, values | unread, trial | {"stem": stem}, folder)
            if isinstance(whole, FitJob):
                parts, warning = _parts(values, inputs, whole.reading, is_joint)
        except InputError as error:
            planned.append(Planned(f"{place} ({inputs[0].name})", problem=str(error)))
            continue
        if len(planned) + len(parts) > MAX_JOBS:
            raise _too_many(place)
        for own_names, own in parts:
            names = {"stem": stem} | own_names
            name = filled_in(str(values.get("name", "")), names) or " ".join(names.values())
            job = _job(kind, inputs, values | own, names, folder)
            try:
                planned.append(Planned(name, plan_job(job), warning=warning))
            except InputError as error:
                planned.append(Planned(name, problem=str(error)))
    return planned


def _kind(entry: Mapping[str, Any]) -> type[Job]:
    """The entry's command, which must take all of its keys."""
    command = str(entry.get("command") or "grid").lower()
    kinds = {name: job_class(name) for name in COMMANDS if name not in _NOT_IN_BATCHES}
    if command not in kinds:
        raise OptionError(f'command = "{command}": a job is one of {", ".join(kinds)}.')
    kind = kinds[command]
    known = [*_OWN_KEYS, *(name for name in kind.declared() if name != "save_job"), *kind.without]
    known += ["split_by"] * issubclass(kind, FitJob)
    given = [key for key, value in entry.items() if value not in ("", [])]
    for key in (key for key in given if key not in known and key != "save_job"):
        if other := next((name for name in kinds if key in kinds[name].declared()), None):
            raise OptionError(f'{key} belongs to a {other}. Add command = "{other}" to the job.')
    refuse_unknown(given, also=known)
    return kind


def _parts(
    values: Mapping[str, Any], inputs: list[Path], reading: ReadOptions, is_joint: bool
) -> tuple[list[_Part], str]:
    """A part for each value column and group, and a warning about rows in no group."""
    columns = _columns(values.get("z"), inputs[0], reading)
    groups, warning = _groups(values.get("split_by"), inputs, reading)
    parts = []
    for z in [None] if is_joint else columns:
        for group, condition in groups.items():
            own: dict[str, Any] = {"z": list(filter(None, columns)) if is_joint else z}
            if condition:
                own["where"] = combine_conditions(reading.where, condition)
            parts.append(({key: name for key, name in (("z", z), ("group", group)) if name}, own))
    return parts, warning


def _too_many(place: str) -> OptionError:
    return OptionError(f"With {place} the batch passes {MAX_JOBS:,} jobs. Check split_by.")


def _input_sets(given: object, folder: Path, coming: list[Path]) -> Iterator[list[Path]]:
    """A list is read together, as on the command line. A pattern gives a job for each match."""
    if isinstance(given, list):
        yield [path for item in given for path in _matches(item, folder, coming)]
    else:
        yield from ([path] for path in _matches(given, folder, coming))


def _matches(pattern: object, folder: Path, coming: list[Path]) -> list[Path]:
    if not isinstance(pattern, str) or pattern == "-":
        raise OptionError(f"input {pattern}: give a file's path or a pattern, in quotes.")
    path = located(pattern, folder)
    if path.exists():
        return [path]
    found = glob.glob(str(located(pattern, Path())), root_dir=folder, recursive=True)  # noqa: PTH207
    to_come = (file for file in coming if file.absolute().match(str(path.absolute())))
    return sorted({*(folder / name for name in found), *to_come}) or [path]


def _columns(z: object, path: Path, reading: ReadOptions) -> Sequence[str | None]:
    """The value columns that names and patterns give, less those of a '!pattern'."""
    if z is None:
        return [None]
    names = [str(item) for item in z] if isinstance(z, list) else [str(z)]
    columns: list[str] = []
    for name in names:
        if name.startswith("!"):
            columns = [column for column in columns if not _is_like(column, name[1:])]
        elif "*" in name and not _is_formula(name, path, reading):
            from geogrid.readers.points import value_columns

            columns += _matching(name, value_columns(path, reading), path)
        else:
            columns.append(name)
    if not columns:
        raise OptionError(f'z = {z} leaves no column. Begin with a name or with "*".')
    return list(dict.fromkeys(columns))


def _is_formula(name: str, path: Path, reading: ReadOptions) -> bool:
    """Whether a * multiplies, as in 'Top * 0.3048', rather than stands for any letters."""
    if name.startswith("*") or name.endswith("*"):
        return False
    from geogrid.readers.points import is_formula

    return is_formula(name, path, reading)


def _matching(pattern: str, numeric: list[str], path: Path) -> list[str]:
    matches = [column for column in numeric if _is_like(column, pattern)]
    if not matches:
        raise InputError(f"{path}: no column matches {pattern}. Numeric: {', '.join(numeric)}.")
    return matches


def _is_like(column: str, pattern: str) -> bool:
    # Brackets in a heading hold its unit, not a set of letters.
    return fnmatch.fnmatchcase(column.lower(), pattern.replace("[", "[[]").lower())


def _groups(column: object, inputs: list[Path], reading: ReadOptions) -> tuple[dict[str, str], str]:
    """The condition that selects each group's rows, and a warning about rows in none."""
    if column is None:
        return {"": ""}, ""
    from geogrid.jobs.batch.groups import split

    conditions, blank = split(str(column), inputs, reading)
    warning = f"{inputs[0]}: no job takes the {counted(blank, 'row')} with no {column}."
    return conditions, Notice("rows-in-no-group", warning) if blank else ""


def _job(
    kind: type[Job],
    inputs: list[Path],
    values: Mapping[str, Any],
    names: Mapping[str, str],
    folder: Path,
) -> Job:
    filled = dict(values)
    safe = {key: file_name(name) for key, name in names.items()}
    # The job fills these in itself.
    kept = {placeholder.strip("{}"): placeholder for placeholder in kind.placeholders}
    names, safe = {**names, **kept}, safe | kept
    for key, option in kind.declared().items():
        if key in values and option.role:
            parsed = option.parse(values[key])
            items = list(parsed) if isinstance(parsed, tuple) else [parsed]
            if any(isinstance(item, InMemory) for item in items):
                raise OptionError(f"{option.flag} {values[key]}: give a file's path.")
            items = [
                located(filled_in(str(item), safe), folder) if isinstance(item, Path) else item
                for item in items
            ]
            filled[key] = items if isinstance(parsed, tuple) else items[0]
    for key in LETTERING:
        if isinstance(values.get(key), str):
            filled[key] = filled_in(values[key], names)
    return kind.build(inputs, filled)
