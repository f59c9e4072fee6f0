"""Exports that head each run of rows with a line of its own: Geosoft's lines, IESX's horizons."""

import re
from typing import NamedTuple

import numpy as np

from geogrid.readers.table import Table


class Sections(NamedTuple):
    """`pattern` matches a line to take out; its group, where it matched, names a section."""

    title: str
    pattern: bytes
    role: str | None = None


GEOSOFT = Sections(
    "Line",
    rb"(?i:((?:line|tie|base|test|trend|special|random)[ \t]+[a-z]?\d[\w.:-]*))[ \t]*(?://?.*)?",
    "group",
)
IESX = Sections("Horizon", rb"PROFILE[ \t]+(.*?)[ \t]*TYPE.*|SNAPPING.*|EOD[ \t]*")
# Lines can be held out in turn only where some are left.
_FEWEST_GROUPS = 3


def find_sections(head: list[str]) -> Sections | None:
    """The kind of section that the first line which is no comment opens."""
    lines = [line.strip().encode() for line in head if line.strip()[:1] not in "/#!"]
    if lines and (match := re.fullmatch(IESX.pattern, lines[0])) and match[1] is not None:
        return IESX
    # A plain header may stand above the first line.
    return GEOSOFT if any(re.fullmatch(GEOSOFT.pattern, line) for line in lines[:2]) else None


def lift_sections(data: bytes, sections: Sections) -> tuple[bytes, dict[int, str]]:
    """The text with those lines left empty, and each section's name by its line number."""
    pattern = re.compile(rb"\n[ \t]*(?=[A-Za-z])(?:" + sections.pattern + rb")(?=\n|\Z)")
    data, starts = b"\n" + data, {}
    line = counted = 0

    def lift(match: re.Match[bytes]) -> bytes:
        nonlocal line, counted
        line += data.count(b"\n", counted, match.start() + 1)
        counted = match.start() + 1
        if match[1] is not None:
            starts[line] = " ".join(match[1].decode().split())
        return b"\n"

    return pattern.sub(lift, data)[1:], starts


def add_sections(table: Table, sections: Sections, starts: dict[int, str]) -> None:
    """Give the table a column that says which section each row stands in."""
    called = np.array(["", *starts.values()], dtype=object)
    index = len(table.names)
    taken = sections.title.casefold() in map(str.casefold, table.names)
    table.names.append(f"{sections.title} name" if taken else sections.title)
    table.columns.append(called[np.searchsorted(list(starts), table.rows)].tolist())
    table.added.add(index)
    if sections.role and len(set(starts.values())) >= _FEWEST_GROUPS:
        table.roles[sections.role] = index
