"""Find what parts the fields of a text table, and split its lines."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

import numpy as np

from geogrid.readers.text.cells import WKT, is_coordinate, is_number, is_result, is_value, is_wkt

SPACES = " "
DELIMITERS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", SPACES: "spaces"}
# '>' starts a GMT segment, '/' a Geosoft comment and '```' a block pasted from a chat.
COMMENT = r"[ \t]*(?:#(?!N/A|[A-Z/0]+[!?])|[!%>/]|```)"

_IS_COMMENT = re.compile(COMMENT)
_WORD = re.compile(r'"([^"]*)"(?=\s|$)|([^ \t]+)')
_LONGEST_CELL_LINES = 50


def is_comment(line: str) -> bool:
    return bool(_IS_COMMENT.match(line))


def find_delimiter(lines: list[str]) -> str:
    """The delimiter that leaves whole numbers in the fields."""
    if declared := re.fullmatch(r'"?sep=(.)"?', lines[0].strip("\n ")):
        return declared[1]
    sample = list(islice((s for s in lines if s.strip() and not is_comment(s)), 150))
    if len(sample) < 3:
        sample = list(islice((s for s in lines if s.strip()[:1] not in "#"), 150))
    if any(map(WKT.search, sample[:30])):
        return _beside_geometries(sample[:30])
    if len(sample) > 40:
        sample = sample[:10] + sample[-30:]
    rows = {d: [split(line, d) for line in sample] for d in DELIMITERS if d in "".join(sample)}
    rows.setdefault(SPACES, [split(line, SPACES) for line in sample])
    found = {d: [[c for c in row if _is_value(c)] for row in rows[d]] for d in rows}
    filled = {d: sum(len(row) >= 2 for row in found[d]) for d in rows}
    digits = {d: sum(c.isdigit() for row in found[d] for cell in row for c in cell) for d in rows}
    for delimiter in "\t;|":
        if 2 * filled.get(delimiter, 0) > max(filled.values()):
            aligned = delimiter == "\t" and _is_even(rows[SPACES]) and not _is_even(rows["\t"])
            return SPACES if aligned else delimiter
        if delimiter in rows and _has_one_number(rows[delimiter]):
            return delimiter
    if "," in rows and _has_one_number(rows[","]) and not filled[","]:
        return ","
    if not any(digits.values()):
        return next(iter(rows))
    return max(rows, key=lambda d: (filled[d] > 0, digits[d]))


def _has_one_number(rows: list[list[str]]) -> bool:
    """Whether the rows are like 'BH 1, Top, 19.5', under a heading with as many fields."""
    width = usual_width(rows)
    even = [row for row in rows if len(row) == width > 2]
    if 2 * sum(any(map(is_result, row)) for row in even) < len(rows) - 2 or not even:
        return False
    return not any(is_number(word) for cell in even[0] for word in cell.split())


def _beside_geometries(lines: list[str]) -> str:
    """The delimiter that leaves the most fields, and each geometry whole in one of them."""
    line = next(filter(WKT.search, lines))
    rows = {delimiter: split(line, delimiter) for delimiter in ",\t;| "}
    whole = [d for d, row in rows.items() if any(is_wkt(c) and c.endswith(")") for c in row)]
    return max(whole, key=lambda delimiter: len(rows[delimiter]), default=",")


def fits(line: str, delimiter: str, width: int) -> bool:
    """Whether a line that starts like a comment has the fields of a row: >100,5001.2,5800.4."""
    cells = split(line, delimiter)
    if delimiter == SPACES and not cells[0].strip("#!%>/`"):
        return False
    return len(cells) >= width > 2 and not any(cells[width:]) and sum(map(is_value, cells[1:])) > 1


def is_row(line: str, delimiter: str, width: int) -> bool:
    """Only # is sure to start a comment: people strike rows out with it."""
    return line.lstrip()[0] != "#" and fits(line, delimiter, width)


def split(line: str, delimiter: str) -> list[str]:
    """The fields of one line, trimmed and without their quotes."""
    if delimiter == SPACES:
        line = line.partition(" # ")[0]
        if '"' not in line and line.isascii():
            return line.split()
        return [quoted or bare for quoted, bare in _WORD.findall(line.strip())]
    cells = line.split(delimiter)
    if '"' in line and not _is_open(line, delimiter):
        try:
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        except csv.Error:
            cells = line.split(delimiter)
    return [cell.strip() for cell in cells]


def records(
    lines: list[str], delimiter: str, start: int = 0, width: int = 0
) -> Iterator[tuple[int, list[str]]]:
    """Each row that is neither blank nor a comment, with its line number.

    `width` is the table's number of fields, by which a row is told from a comment.
    """
    index = start
    while index < len(lines):
        first, line = index, lines[index]
        if not line[:1].isdigit() and is_comment(line) and not is_row(line, delimiter, width):
            index += 1
            continue
        if '"' in line and delimiter != SPACES and _is_open(line, delimiter):
            index = _closing_line(lines, first, delimiter)
            line = " ".join(lines[first : index + 1])
        index += 1
        cells = split(line, delimiter)
        if any(cells):
            yield first + 1, cells


def aligned_fields(lines: list[str]) -> list[list[str]] | None:
    """The fields of a table laid out in columns of fixed width, where blanks leave no mark."""
    width = max(map(len, lines))
    if width * len(lines) > 50_000_000 or any("\t" in line or '"' in line for line in lines):
        return None
    letters = np.array([line.ljust(width) for line in lines]).view(np.uint32).reshape(-1, width)
    inked = (letters != ord(" ")).any(axis=0)
    edges = np.flatnonzero(np.diff(inked, prepend=False, append=False)).reshape(-1, 2).tolist()
    rows = [[line[start:stop].strip() for start, stop in edges] for line in lines]
    cells = (cell for row in rows for cell in row if " " in cell)
    # Two numbers in one field show that the lines were never aligned.
    if any(sum(map(is_number, cell.split())) > 1 for cell in cells):
        return None
    return rows


def table_width(lines: list[str], delimiter: str) -> int:
    """The number of fields in most of the lines that hold numbers."""
    rows = [split(line, delimiter) for line in lines[:300] if line.strip()[:1] not in "#"]
    plain = [row for row in rows if row and not is_comment(row[0])]
    rows = [row for row in (plain if len(plain) > 2 else rows)[-40:] if sum(map(is_value, row)) > 1]
    return usual_width(rows) if rows else 0


def usual_width(rows: list[list[str]]) -> int:
    """The commonest number of fields; the larger one in a tie."""
    counts = Counter(map(len, rows))
    return max(counts, key=lambda width: (counts[width], width))


def _is_value(cell: str) -> bool:
    # '5 200' is what is left between the decimal commas of '100,5 200,5'.
    return is_coordinate(cell) and not re.fullmatch(r"\d+ +-?\d+", cell)


def _is_even(rows: list[list[str]]) -> bool:
    return len(set(map(len, rows))) == 1


def _is_open(line: str, delimiter: str) -> bool:
    """Whether a field starts with a quote that the line does not close."""
    quoted = rf'(?:^|{re.escape(delimiter)}) *"(?:[^"]|"")*+("?)'
    return any(not closing for closing in re.findall(quoted, line))


def _closing_line(lines: list[str], first: int, delimiter: str) -> int:
    """The line that closes a quote, or `first` for a stray quote that would swallow other rows."""
    for last in range(first + 1, min(first + _LONGEST_CELL_LINES, len(lines))):
        inside = lines[last].partition('"')[0]
        if sum(map(is_number, inside.split(delimiter))) >= 2:
            break
        if not _is_open(" ".join(lines[first : last + 1]), delimiter):
            whole_row = sum(map(is_number, lines[first].rpartition('"')[2].split(delimiter))) >= 2
            return first if whole_row else last
    return first
