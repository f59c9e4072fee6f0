"""Exports whose preamble names the columns: Petrel, OpendTect, RMS, GSLIB, ZMAP+ and more."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field

from geogrid.readers.columns.names import unit_word
from geogrid.readers.text.cells import is_number

_CHARISMA = re.compile(r"(?i)(\S+\s+)?INLINE *[:-]\s*\d+\s*XLINE *[:-]\s*\d+(?:\s+\S+){3}(.*)")
# x, y, a segment and a symbol in three letters each, then z and two trace numbers, to 0.01.
_IESX_ROW = r"(?m)^( *\S+?E[-+]\d\d)( *\S+?E[-+]\d\d)([ \d]{2}\d)([ \d]{2}\d)" + (
    r"( *-?\d+\.\d\d)(?= |-|\d{4,}\.|$)( *-?\d+\.\d\d(?= |-|\d{4,}\.))?( *-?\d+\.\d\d(?= |\d{5}))?"
)


@dataclass
class Export:
    """What a preamble declares. `start` counts the lines before the data."""

    format: str
    names: list[str]
    start: int
    nulls: tuple[str, ...] = ()
    units: dict[int, str] = field(default_factory=dict)
    roles: dict[str, int] = field(default_factory=dict)
    filler: bytes = b""
    """A pattern for what only parts the fields of a row, as a space does."""
    fields: bytes = b""
    """A pattern with a group for each field of fixed width, which may touch its neighbours."""


def find_export(lines: list[str]) -> Export | None:
    lines = [line.strip() for line in lines]
    return next(filter(None, (parse(lines) for parse in _PARSERS)), None)


def is_grid(lines: list[str]) -> bool:
    """Whether the text is an Esri, Surfer, Irap or ZMAP+ grid rather than a list of points."""
    head = "\n".join(lines[:100])
    return bool(
        re.match(
            r"\s*(ncols\s+\d+\s+nrows|DSAA\s|-996\s+\d+\s+\S+\s+\S+\s*\n)", head, re.IGNORECASE
        )
        or re.search(r"^@.*,\s*GRID\s*,", head, re.MULTILINE)
    )


def _petrel(lines: list[str]) -> Export | None:
    if "BEGIN HEADER" not in lines or "END HEADER" not in lines:
        return None
    begin, end = lines.index("BEGIN HEADER"), lines.index("END HEADER")
    # An attribute is declared as 'FLOAT,Porosity' or, in version 1, as 'REAL X'.
    kinds = "REAL|FLOAT|DOUBLE|INT|INTEGER|STRING|BOOL"
    typed = rf"^((?i:{kinds}|date\w*),|({kinds})\s)\s*"
    names = [re.sub(typed, "", line) for line in lines[begin + 1 : end] if line]
    tops = any("well tops" in line.lower() for line in lines[:begin])
    export = Export(
        "Petrel well tops" if tops else "Petrel points", names, end + 1, nulls=("-999",)
    )
    if "Depth" in names and "Z" not in names:
        export.roles["z"] = names.index("Depth")
    for line in lines[:begin]:
        if match := re.match(r"# Unit in (depth|X and Y direction):\s*(\S+)", line):
            named = ("Z",) if match[1] == "depth" else ("X", "Y")
            export.units |= {names.index(n): unit_word(match[2]) for n in named if n in names}
    return export


def _opendtect(lines: list[str]) -> Export | None:
    end = next((i for i, line in enumerate(lines) if line.startswith("# - - -")), 0)
    numbered = [re.fullmatch(r"#\s*\d+:\s*(.*)", line) for line in lines[:end]]
    names = [match[1].strip('"') for match in numbered if match]
    if not names and end:
        names = re.findall(r'"([^"]*)"', lines[end - 1])
    return Export("OpendTect horizon", names, end + 1) if names else None


def _rms(lines: list[str]) -> Export | None:
    names = []
    for line in lines:
        match = re.fullmatch(r"(?:Discrete|String|Float|Int|Integer)\s+(\S.*)", line)
        if not match:
            break
        names.append(match[1])
    if not names or len(names) == len(lines) or not _starts_with_numbers(lines[len(names)], 3):
        return None
    return Export("RMS points", ["X", "Y", "Z", *names], len(names))


def _gslib(lines: list[str]) -> Export | None:
    match = re.fullmatch(r"(\d{1,3})(\s+\d+)*", lines[1]) if len(lines) > 3 else None
    if not match:
        return None
    count = int(match[1])
    names, data = lines[2 : 2 + count], lines[2 + count : 3 + count]
    if count < 2 or not data or not _starts_with_numbers(data[0], count):
        return None
    if any(not name or is_number(name.split()[0]) for name in names):
        return None
    return Export("GSLIB points", [re.split(r"\s{2,}|\t", name)[0] for name in names], 2 + count)


def _zmap(lines: list[str]) -> Export | None:
    marks = [i for i, line in enumerate(lines) if line.startswith("@")]
    if len(marks) < 2 or "," not in lines[marks[0]] or lines[marks[1]] != "@":
        return None
    if any(line and line[0] not in "!#" for line in lines[: marks[0]]):
        return None
    declared = [line for line in lines[marks[0] + 1 : marks[1]] if "," in line and line[0] != "!"]
    fields = [[part.strip() for part in line.split(",")] for line in declared]
    nulls = tuple({parts[7] for parts in fields if len(parts) > 7 and parts[7]})
    return Export("ZMAP+ points", [parts[0] for parts in fields], marks[1] + 1, nulls)


def _charisma(lines: list[str]) -> Export | None:
    """Rows such as 'INLINE : 1210 XLINE : 3304 x y z', once their two words are taken out."""
    start = next((i for i, line in enumerate(lines) if line[:1] not in "#!"), None)
    if start is None or not (match := _CHARISMA.fullmatch(lines[start])):
        return None
    names = ["Horizon"] * bool(match[1]) + ["Inline", "Crossline", "X", "Y", "Z"]
    names += [""] * len(match[2].split())
    return Export("Charisma horizon", names, start, filler=rb"(?i)(?:IN|X)LINE *[:-]|\t")


def _iesx(lines: list[str]) -> Export | None:
    start = next((i for i, line in enumerate(lines) if line[:1] not in "#!"), 0)
    if not re.match(r"PROFILE\s.*TYPE", lines[start]):
        return None
    rows = (re.sub(_IESX_ROW, r"\1 \2 \3 \4 \5 \6 \7 ", line) for line in lines[start:])
    if (row := next((row for row in rows if _starts_with_numbers(row, 5)), None)) is None:
        return None
    names = ["X", "Y", "Segment no", "Symbol no", "Z"] + [""] * (len(row.split()) - 5)
    export = Export("IESX horizon", names, start, fields=_IESX_ROW.encode())
    if match := re.search(r"\s(m|ft)\s+(ms|m|ft)$", lines[start]):
        export.units = {0: match[1], 1: match[1], 4: match[2]}
    return export


def _well_log(lines: list[str]) -> Export | None:
    if not next((line for line in lines if line and line[0] != "#"), "").startswith("~V"):
        return None
    export, section = Export("LAS well log", [], 0), ""
    for number, line in enumerate(lines, 1):
        if line.startswith("~"):
            section = line[1:2].upper()
            if section == "A":
                export.start = number
                return export
        elif match := re.match(r"([^#.][^.]*)\.(\S*)([^:]*)", line):
            if section == "C":
                export.units[len(export.names)] = unit_word(match[2])
                export.names.append(match[1].strip())
            elif match[1].strip() == "NULL":
                export.nulls = (match[3].strip(),)
    return None


def _starts_with_numbers(line: str, count: int) -> bool:
    cells = line.split()
    return len(cells) >= count and all(map(is_number, cells[:count]))


_PARSERS: tuple[Callable[[list[str]], Export | None], ...] = (
    _petrel,
    _opendtect,
    _rms,
    _gslib,
    _zmap,
    _charisma,
    _iesx,
    _well_log,
)
