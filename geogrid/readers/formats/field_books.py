"""Total stations' field books, in which coordinates stand among angles, set-ups and notes."""

import re
from itertools import pairwise

import numpy as np

from geogrid.core.errors import InputError
from geogrid.options.reading import ReadOptions
from geogrid.readers.formats.unpack import Input
from geogrid.readers.table import Table
from geogrid.readers.text.decoding import read_utf8

_SIGNATURES = {
    "Zeiss M5": rb"For[ _]M5\|Adr",
    "Sokkia SDR": rb"\x02?00..SDR ?(33|2)",
    # These are only named: their columns change meaning from row to row.
    "Zeiss R4 or R5": rb"For[ _]R[45]\|",
    "Trimble DC": rb"00..SC V",
    "Carlson RW5": rb"(JB,NM.*,DT|MO,AD\d,UN\d)",
    "Nikon RAW": rb"CO,Nikon RAW",
}
_NAMES = ["Easting", "Northing", "Height", "Point", "Code"]
_SDR_UNITS = {"1": "m", "2": "ft", "3": "ft"}

Shots = dict[int, list[str]]
"""A cell for each of `_NAMES`, by the number of the line."""


def field_book_kind(file: Input) -> str:
    head = file.head_text()
    return next((n for n, start in _SIGNATURES.items() if re.search(b"(?m)^" + start, head)), "")


def read_field_book(file: Input, options: ReadOptions) -> Table:
    kind = field_book_kind(file)
    text = read_utf8(file, options.encoding)[0].decode()
    lines = {number: line for number, line in enumerate(text.split("\n"), 1) if line.strip()}
    parse = {"Zeiss M5": _zeiss, "Sokkia SDR": _sokkia}.get(kind)
    shots, units = parse(lines) if parse else ({}, set())
    if not shots:
        cause = "holds no coordinates" if parse else "mixes angles and set-ups with its points"
        raise InputError(
            f"{file.name}: is a {kind} field book, and {cause}. Export the points from it with "
            "easting, northing and height, as CSV or LandXML."
        )
    table = Table(
        file.name,
        kind,
        list(_NAMES),
        [list(column) for column in zip(*shots.values(), strict=True)],
        np.array(list(shots)),
        roles={"x": 0, "y": 1, "z": 2},
        units=dict.fromkeys(range(3), min(units, default="")),
        dropped={"are set-ups, notes or bare observations": len(lines) - len(shots)},
    )
    if len(units) > 1:
        raise table.error("mixes metres and feet. Export it again in one unit.")
    if not options.x and re.search(r"00..SDR.*\d{4}2\d *$", text, re.MULTILINE):
        table.warn(
            "the instrument was set to show the easting first, but the northing was taken to be "
            "stored first, as is usual. If the map is mirrored, give --x 2 --y 1.",
            code="axis-order",
        )
    if not options.x and parse is _zeiss and "|Y " in text:
        table.guesses.append("Y was taken as the easting and X as the northing.")
    return table


def _zeiss(lines: dict[int, str]) -> tuple[Shots, set[str]]:
    """Bars part an address, the point's code and name, and three of a tag, a value and a unit."""
    shots, units = {}, set()
    for number, line in lines.items():
        blocks = line.split("|")
        values = {b.split()[0]: b.split()[1:] for b in blocks[3:6] if len(b.split()) == 3}
        axes = [values.get(one) or values.get(other) for one, other in ("YE", "XN", "ZH")]
        if axes[0] and axes[1]:
            *code, name = blocks[2][3:].split() or [""]
            shots[number] = [*(axis[0] if axis else "" for axis in axes), name, " ".join(code)]
            units |= {axis[1] for axis in axes if axis}
    return shots, units


def _sokkia(lines: dict[int, str]) -> tuple[Shots, set[str]]:
    """Record 08 has fixed fields: name, northing, easting, height and code. SDR2x's are shorter."""
    shots, units, edges = {}, set(), (4, 20, 36, 52, 68, 84)
    for number, line in lines.items():
        if re.match(r"\x02?00..SDR", line):
            edges = (4, 8, 18, 28, 38, 54) if re.search("SDR ?2", line) else edges
            # The header ends with six settings, of which the second is the unit of length.
            units |= {_SDR_UNITS[digit] for digit in re.findall(r"\d([123])\d{4} *$", line)}
        elif line.startswith("08"):
            name, north, east, z, code = (line[a:b].strip() for a, b in pairwise(edges))
            shots[number] = [east, north, z, name, code]
    return shots, units
