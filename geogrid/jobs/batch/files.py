"""Job files in TOML and CSV."""

import csv
import io
import re
import tomllib
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path
from typing import Any

from geogrid.core.errors import InputError, OptionError
from geogrid.core.limits import MAX_JOB_FILE_BYTES
from geogrid.options.commands import COMMANDS, job_class
from geogrid.options.declaring.base import Option, refuse_unknown
from geogrid.options.declaring.kinds import Many, Number, Numbers

VERSION = 1


@dataclass(frozen=True)
class JobFile:
    entries: dict[str, dict[str, Any]]
    """Each entry's keys and values as written, by its place in the file, such as 'job 2'."""
    atlas: str | None = None


def read_job_file(path: Path) -> JobFile:
    suffix = path.suffix.lower()
    if suffix == ".toml":
        found = _toml(path)
    elif suffix in (".csv", ".tsv"):
        found = JobFile(_rows(path))
    elif suffix in (".json", ".batch"):
        from geogrid.jobs.batch.qgis_files import qgis_entries

        found = JobFile(qgis_entries(path, _text(path)))
    else:
        raise OptionError(f"{path}: a job file is .toml, .csv, or QGIS's .json or .batch.")
    if not found.entries:
        raise InputError(f"{path} holds no job. Add one with an input and an output.")
    return found


def _text(path: Path) -> str:
    if not path.is_file():
        raise InputError(f"{path}: there is no such file. Check the name and the folder.")
    if path.stat().st_size > MAX_JOB_FILE_BYTES:
        raise InputError(f"{path} is too large for a job file. To grid points, use `geogrid grid`.")
    data = path.read_bytes()
    try:
        return data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeDecodeError:
        # What Excel and older Notepads write. A wrong guess shows up as a file that is not found.
        return data.decode("cp1252", errors="replace")


def _toml(path: Path) -> JobFile:
    try:
        document = tomllib.loads(_text(path))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(
            f"{path} is not valid TOML: {error}. Text goes in quotes, and a path with "
            "backslashes in single quotes."
        ) from None
    _check_version(path, document.get("version"))
    try:
        refuse_unknown(document, also=("version", "atlas", "defaults", "jobs"))
    except OptionError as error:
        raise OptionError(f"{path}: {error} Job options go under [defaults] or [[jobs]].") from None
    defaults, jobs = document.get("defaults", {}), document.get("jobs", [])
    if not (isinstance(jobs, list) and all(isinstance(t, dict) for t in (defaults, *jobs))):
        raise OptionError(f"{path}: write [defaults] once, and [[jobs]] above each job.")
    _refuse_escapes(path, "", document)
    atlas = document.get("atlas")
    entries = _with_defaults([_keyed(job) for job in jobs], _keyed(defaults))
    return JobFile(entries, None if atlas is None else str(atlas))


def _refuse_escapes(path: Path, key: str, value: object) -> None:
    """In double quotes, TOML reads the Windows path data\\top.csv as having a tab in it."""
    if isinstance(value, dict):
        for name, inner in value.items():
            _refuse_escapes(path, _key(name), inner)
    elif isinstance(value, list):
        for inner in value:
            _refuse_escapes(path, key, inner)
    elif isinstance(value, str) and re.search(r"[\t\n\r\b\f]", value) and _is_path(key):
        typed = value.translate(
            {ord(c): f"\\{e}" for c, e in zip("\t\n\r\b\f", "tnrbf", strict=True)}
        )
        raise OptionError(
            f'{path}: in {key} = "{typed}", a backslash and the letter after it are read as a '
            f"control character. Put the path in single quotes: {key} = '{typed}'."
        )


def _is_path(key: str) -> bool:
    options = (job_class(command).declared().get(key) for command in COMMANDS)
    return key == "input" or any(option and option.role for option in options)


def _declared(entry: dict[str, Any]) -> dict[str, Option]:
    """The options of the entry's command. Planning refuses a command that does not exist."""
    command = str(entry.get("command") or "grid").lower()
    return job_class(command).declared() if command in COMMANDS else {}


def _with_defaults(
    jobs: list[dict[str, Any]], defaults: dict[str, Any]
) -> dict[str, dict[str, Any]]:
    """A job is spared the defaults that are meant for the file's other commands."""
    taken = [_declared(defaults | job).keys() for job in jobs]
    anyones = set().union(*taken)
    return {
        f"job {n}": {k: v for k, v in defaults.items() if k in own or k not in anyones} | job
        for n, (job, own) in enumerate(zip(jobs, taken, strict=True), 1)
    }


def _check_version(path: Path, version: object) -> None:
    if version is None:
        raise OptionError(f"{path} does not state its version. Begin it with: version = {VERSION}")
    if str(version) != str(VERSION):
        raise OptionError(
            f"{path} has version {version}, and this geogrid reads version {VERSION}. "
            "Upgrade geogrid."
        )


def _keyed(values: dict[str, Any]) -> dict[str, Any]:
    return {_key(name): value for name, value in values.items()}


def _key(name: str) -> str:
    """A flag's spelling is as good as the key's."""
    return re.sub(r"[- ]", "_", name.strip().lstrip("-").lower())


def _rows(path: Path) -> dict[str, dict[str, Any]]:
    text = _text(path)
    first = next((line for line in text.splitlines() if line.strip() and line[0] != "#"), "")
    delimiter = max(",;\t", key=first.count)
    try:
        table = list(csv.reader(io.StringIO(text, newline=""), delimiter=delimiter))
    except csv.Error as error:
        raise InputError(f"{path} cannot be read as a table: {error}.") from None
    rows = [(n, row) for n, row in enumerate(table, 1) if "".join(row).strip()[:1] not in ("", "#")]
    keys = [_key(name) for name in rows[0][1]] if rows else []
    if twice := next((key for key in keys if key and keys.count(key) > 1), None):
        raise OptionError(f"{path} has two columns {twice}. Put several values in one, as a;b.")
    entries = {}
    for number, row in rows[1:]:
        place = f"{path}, row {number}"
        if any(cell.strip() for key, cell in zip_longest(keys, row, fillvalue="") if not key):
            raise OptionError(
                f"{place} has a cell under no heading. Quote text with a {delimiter!r}."
            )
        cells = {key: cell.strip() for key, cell in zip_longest(keys, row, fillvalue="") if key}
        _check_version(path, cells.pop("version", "") or VERSION)
        declared = _declared(cells)
        entries[f"row {number}"] = {
            key: _cell(place, key, cell, declared.get(key), delimiter)
            for key, cell in cells.items()
        }
    return entries


def _cell(place: str, key: str, text: str, option: Option | None, delimiter: str) -> Any:
    kind = option and option.kind
    if ";" in text and (key in ("input", "z") or isinstance(kind, Many)):
        return [part.strip() for part in text.split(";") if part.strip()]
    if delimiter != "," and isinstance(kind, Number | Numbers) and re.fullmatch(r"-?\d+,\d+", text):
        raise OptionError(
            f"{place}: {key} {text} can be read in two ways. "
            "Write decimals with a point, and put a space between two numbers."
        )
    return text
