"""Read one group of an AGS 3 or AGS 4 file, in which site investigations are exchanged."""

import re
from dataclasses import dataclass, field

import numpy as np

from geogrid.options.reading import ReadOptions
from geogrid.readers.columns.names import unit_word
from geogrid.readers.formats.layers import choose_layer
from geogrid.readers.formats.unpack import Input
from geogrid.readers.table import Table
from geogrid.readers.text.decoding import read_utf8
from geogrid.readers.text.heading import Record
from geogrid.readers.text.rows import SLIPPED, set_aside
from geogrid.readers.text.splitting import records

# A spreadsheet that has saved the file drops the quotes, pads the rows and may change the commas.
_START = re.compile(
    rb'(?m)^ *"?(?:GROUP"? *[,;\t] *"?\w+"?[,;\t ]*\n\s*"?HEADING"? *'
    rb'|\*\*\??\w+"?[,;\t ]*\n\s*"?\*\??\w+"? *)([,;\t])'
)
_HOLES = ("LOCA", "HOLE")
# x, y and the ground level: on the national grid, on the site's own, and in degrees.
_PLACES = (("NATE", "NATN", "GL"), ("LOCX", "LOCY", "LOCZ"), ("LON", "LAT", "GL"))


@dataclass
class AgsGroup:
    """One of the file's tables."""

    headings: list[str] = field(default_factory=list)
    units: list[str] = field(default_factory=list)
    rows: list[Record] = field(default_factory=list)


def is_ags(file: Input) -> bool:
    return bool(_START.search(file.head_text()))


def read_groups(file: Input, encoding: str | None = None) -> dict[str, AgsGroup]:
    """AGS 4 starts each line with its kind. AGS 3 marks groups with ** and headings with *."""
    data = read_utf8(file, encoding)[0]
    start = _START.search(data)
    delimiter, is_third = (start[1].decode(), b"**" in start[0]) if start else (",", False)
    groups: dict[str, AgsGroup] = {}
    group, last = AgsGroup(), ""
    for number, cells in records(data.decode().split("\n"), delimiter):
        kind, cells = _third_edition(cells, last, group) if is_third else (cells[0], cells[1:])
        if kind == "GROUP" and cells:
            # Files that were joined end to end repeat their groups.
            name = cells[0] if cells[0] not in groups else f"{cells[0]} (line {number})"
            group = groups[name] = AgsGroup()
        elif kind == "HEADING":
            group.headings += filter(None, cells)
        elif kind == "UNIT":
            group.units += cells
        elif kind == "DATA":
            group.rows.append((number, cells))
        elif kind == "CONT" and group.rows:
            above = group.rows[-1][1]
            for index, more in enumerate(cells[: len(above)]):
                above[index] = f"{above[index]} {more}".strip()
        last = kind
    return {name: group for name, group in groups.items() if group.headings and group.rows}


def read_ags(file: Input, options: ReadOptions) -> Table:
    """The group that --layer names, by default that of the holes."""
    groups = read_groups(file, options.encoding)
    name = choose_layer(file, "group", list(groups), lambda name: name[:4] in _HOLES)
    group, width = groups[name], len(groups[name].headings)
    rows = [cells for _, cells in group.rows]
    table = Table(
        file.name,
        f"AGS (group {name})",
        group.headings,
        [[row[index] if index < len(row) else "" for row in rows] for index in range(width)],
        np.array([number for number, _ in group.rows]),
        units={index: unit_word(unit) for index, unit in enumerate(group.units[:width]) if unit},
    )
    slipped = [index for index, row in enumerate(rows) if len(row) < width or any(row[width:])]
    if slipped:
        set_aside(table, {SLIPPED: np.array(slipped)}, len(rows[slipped[0]]))
    if name[:4] in _HOLES:
        table.roles = _roles(table, name[:4])
    return table


def _third_edition(cells: list[str], last: str, group: AgsGroup) -> tuple[str, list[str]]:
    """The kind that AGS 4 would give the line, and its cells. A long line is carried over."""
    if cells[0].startswith("*"):
        return "GROUP" if cells[0].startswith("**") else "HEADING", [c.lstrip("*?") for c in cells]
    if cells[0] == "<CONT>":
        return "CONT", ["", *cells[1:]]
    if cells[0] == "<UNITS>":
        return "UNIT", ["", *cells[1:]]
    # The comma that ends a line of units, to carry it over, leaves one empty cell too many.
    if last == "UNIT" and len(group.units) - 1 + len(cells) <= len(group.headings):
        group.units.pop()
        return "UNIT", cells
    return "DATA", cells


def _roles(table: Table, prefix: str) -> dict[str, int]:
    filled = {name: index for index, name in enumerate(table.names) if table.sample(index)}
    for x, y, z in _PLACES:
        named = {"x": x, "y": y, "z": z if f"{prefix}_{z}" in filled else "GL"}
        roles = {r: filled[f"{prefix}_{n}"] for r, n in named.items() if f"{prefix}_{n}" in filled}
        if "x" in roles and "y" in roles:
            return roles
    return {}
