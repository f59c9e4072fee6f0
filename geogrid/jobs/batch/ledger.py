"""What a batch has written, so that a rerun can skip it, or replace it without asking.

Each output has a record in a hidden folder beside it. The record is saved before the output is
moved into place and also remembers the file that it replaces, so a kill at any moment leaves
every file recognisable.
"""

import hashlib
import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from geogrid.core.errors import OutputError
from geogrid.core.messages import plain
from geogrid.core.paths import make_relative
from geogrid.core.version import __version__
from geogrid.jobs.summary.outcome import Outcome
from geogrid.options.declaring.job import Job

_VERSION = 1
_FOLDER = ".geogrid_batch"
_COMPANIONS = (".dbf", ".shx", ".prj", ".cpg", ".gpkg-wal")
# Small outputs are known by content, as copying them or opening them in QGIS changes their date.
_MOST_HASHED_BYTES = 64_000_000
# Too long to keep beside every output.
_NOT_KEPT = ("models", "outliers", "faults", "out_of_order")


class Ledger:
    """The records of outputs that are made together, from `settings` of JSON values and paths."""

    def __init__(self, outputs: Sequence[Path], settings: object) -> None:
        self._outputs = outputs
        folder = outputs[0].parent if outputs else Path()
        text = json.dumps([__version__, settings], default=lambda path: make_relative(path, folder))
        self.fingerprint = hashlib.sha256(text.encode()).hexdigest()

    @classmethod
    def of(cls, job: Job) -> Ledger:
        """To be made before the job runs, so that an input edited meanwhile counts as new."""
        sources = [
            _size_and_time(file)
            for path in job.reads
            for file in (sorted(path.iterdir()) if path.is_dir() else _with_companions(path))
            if file.is_file() and file.stat().st_size
        ]
        return cls(job.writes, [job.inputs, job.settings, sources])

    def earlier_outcome(self) -> Outcome | None:
        """What the job came to last time, if all of that still stands."""
        records = [_record(path) for path in self._outputs]
        for path, record in zip(self._outputs, records, strict=True):
            if record.get("job") != self.fingerprint or record.get("file") != _stamp(path):
                return None
        if not records:
            return None
        lines = [(heading, text) for heading, text in records[0].get("lines", [])]
        return Outcome(records[0].get("facts", {}), lines)

    def refuse_foreign(self) -> None:
        """Refuse an output that exists but is not as a batch left it."""
        for path in self._outputs:
            record = _record(path)
            if path.is_file() and _stamp(path) not in (record.get("file"), record.get("replaces")):
                why = "has changed since a batch wrote it" if record else "exists"
                raise OutputError(f"{path} {why}. Add --overwrite to replace it.")

    def record(self, temporary: Mapping[Path, Path], outcome: Outcome) -> None:
        facts = plain({key: outcome.facts[key] for key in outcome.facts if key not in _NOT_KEPT})
        for path in self._outputs:
            record = {
                "version": _VERSION,
                "job": self.fingerprint,
                "file": _stamp(temporary.get(path, path)),
                "replaces": _stamp(path),
                "facts": facts,
                "lines": outcome.lines,
            }
            home = _home(path)
            home.parent.mkdir(exist_ok=True)
            draft = home.with_suffix(".part")
            draft.write_text(json.dumps(record), encoding="utf-8")
            draft.replace(home)


def _home(path: Path) -> Path:
    return path.parent / _FOLDER / f"{path.name}.json"


def _record(path: Path) -> dict[str, Any]:
    try:
        record = json.loads(_home(path).read_bytes())
    except OSError, ValueError:
        return {}
    return record if isinstance(record, dict) and record.get("version") == _VERSION else {}


def _stamp(path: Path) -> str | None:
    if not path.is_file():
        return None
    if path.stat().st_size > _MOST_HASHED_BYTES:
        return _size_and_time(path)
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _size_and_time(path: Path) -> str:
    status = path.stat()
    return f"{status.st_size}@{status.st_mtime_ns}"


def _with_companions(path: Path) -> list[Path]:
    suffixes = (*_COMPANIONS, *map(str.upper, _COMPANIONS))
    return [path, *(path.with_suffix(suffix) for suffix in suffixes)]
