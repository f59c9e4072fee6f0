"""Read a text table, in whatever dialect it was saved."""

import re
from dataclasses import replace
from itertools import islice

from geogrid.core.errors import InputError
from geogrid.options.reading import ReadOptions
from geogrid.readers.columns import names
from geogrid.readers.formats.unpack import Input
from geogrid.readers.table import Table, check_count
from geogrid.readers.text import bulk
from geogrid.readers.text.blocks import without_other_blocks
from geogrid.readers.text.decoding import read_utf8
from geogrid.readers.text.exports import find_export, is_grid
from geogrid.readers.text.heading import HEAD_ROWS, Heading, Record, assume_heading, find_heading
from geogrid.readers.text.rows import no_rows, table_of_rows
from geogrid.readers.text.sections import add_sections, find_sections, lift_sections
from geogrid.readers.text.splitting import (
    DELIMITERS,
    SPACES,
    aligned_fields,
    find_delimiter,
    fits,
    is_comment,
    records,
    split,
    table_width,
    usual_width,
)

# Below this, importing the fast parser takes longer than parsing without it.
BULK_BYTES = 1_000_000
_HEAD_LINES = 2000


def read_text(file: Input, options: ReadOptions) -> Table:
    data, guesses = read_utf8(file, options.encoding)
    line_count = bulk.count_lines(data)
    check_count(line_count, file.name)
    head = _first_lines(data)
    if is_grid(head):
        raise InputError(
            f"{file.name}: is a grid, not a list of points. "
            "The contour, map and volume commands take grids."
        )
    export, sections = find_export(head), find_sections(head)
    other_rows, other_heading = 0, ""
    if not (export or sections):
        data, other_rows, other_heading = without_other_blocks(data, head)
    if export and export.fields:
        data = re.sub(export.fields, lambda row: b" ".join(row.groups(b"")) + b" ", data)
    if export and export.filler:
        data = re.sub(export.filler, b" ", data)
    if sections:
        data, starts = lift_sections(data, sections)
    head = _first_lines(data)
    body = head[export.start if export else 0 :] or [""]
    delimiter = find_delimiter(body)
    if delimiter == SPACES and (b"<" in data or b" > " in data):
        # At the start of a line, '> 15' opens a GMT segment.
        data = re.sub(rb"(<|(?<=\S )>|(?<=  )>)( +)(?=-?[\d.])", rb"\2\1", data)
        head = _first_lines(data)
    layout = bulk.TextLayout(delimiter, table_width(body, delimiter))
    if export:
        format = export.format
        heading = Heading(export.start + 1, export.names, units=export.units)
    else:
        format = "Geosoft XYZ" if sections else f"text ({DELIMITERS.get(delimiter, delimiter)})"
        heading = _heading(head, layout, file.name, allow_text_only=bool(options.join))

    table = None
    if len(data) > BULK_BYTES:
        sample, layout = _table(file.name, format, heading, head, layout)
        table = bulk.read_bulk(data, line_count, sample, heading.start, layout, options)
    if table is None:
        table = _table(file.name, format, heading, data.decode().split("\n"), layout)[0]
    table.guesses[:0] = guesses
    if export:
        table.nulls, table.roles = export.nulls, export.roles
    _note_comments(table, data, head, heading, layout)
    if other_rows:
        table.dropped["are not coordinates"] = other_rows
        table.warn(
            f"rows left out because they are not coordinates: {other_rows:,}, such as those under "
            f"{other_heading[:60]!r}.",
            code="other-records",
        )
    if sections:
        add_sections(table, sections, starts)
    return table


def _first_lines(data: bytes) -> list[str]:
    end = data.find(b"\n", 300_000)
    return (data if end < 0 else data[:end]).decode().split("\n")[:_HEAD_LINES]


def _heading(
    lines: list[str], layout: bulk.TextLayout, name: str, *, allow_text_only: bool
) -> Heading:
    delimiter = layout.delimiter
    start = 1 if re.match(r'"?sep=.', lines[0]) else 0
    rows = list(islice(records(lines, delimiter, start, layout.width), HEAD_ROWS))
    heading = find_heading(rows)
    if heading is None and allow_text_only:
        heading = assume_heading(rows)
    if heading is None:
        raise no_rows(name)
    body = [cells for number, cells in rows if number >= heading.start] or [[]]
    width = usual_width(body)
    if heading.row is not None and delimiter == SPACES:
        heading.names = _spaced_names(lines[heading.row - 1], width)
        # Split at its spaces, any title looks like a row of names.
        matched = any(len(cells) == len(heading.names) for cells in body)
        if not matched and not any(map(names.axis_of, heading.names)):
            heading.guesses.append(f"Row {heading.row} was skipped as a title.")
            heading = Heading(heading.start, guesses=heading.guesses)
    if names.names_both_axes(heading.names):
        return heading
    # GMT, NumPy and Geosoft write the names as a comment, and people type them with any delimiter.
    for number in reversed(range(1, heading.start)):
        line = lines[number - 1]
        bare = re.sub(r"^\s*[#!%/]+ *(?:(?:columns|fields): *)?", "", line, flags=re.IGNORECASE)
        cells = split(bare, delimiter) if delimiter != SPACES else []
        cells = cells if len(cells) == width else _spaced_names(bare, width)
        if len(cells) == width and _has_plain_axes(cells):
            guesses = [*heading.guesses] if is_comment(line) else []
            guesses.append(f"Line {number} gave the column names.")
            return replace(heading, names=cells, guesses=guesses)
    return heading


def _has_plain_axes(cells: list[str]) -> bool:
    return {axis.role for axis in map(names.axis_of, cells) if axis and axis.exact} == {"x", "y"}


def _spaced_names(line: str, width: int) -> list[str]:
    """Names above columns parted by spaces, where a name may hold spaces of its own."""
    plain = split(line, SPACES)
    apart = re.split(r"\s*[\t,;]\s*|\s{2,}", line.strip())
    words = re.findall(r"[^\s(\[]+(?: ?[(\[][^)\]]*[)\]])?", line)
    for cells in (plain, apart, words):
        if len(cells) == width:
            return cells
    # In 'Well name X Y Top A', the words on either side of the axes can only be one name each.
    at = next((i for i in range(len(words)) if _has_plain_axes(words[i : i + 2])), None)
    if at is not None:
        cells = [" ".join(words[:at]), *words[at : at + 2], " ".join(words[at + 2 :])]
        if len(cells := list(filter(None, cells))) == width:
            return cells
    return plain


def _table(
    name: str, format: str, heading: Heading, lines: list[str], layout: bulk.TextLayout
) -> tuple[Table, bulk.TextLayout]:
    delimiter = layout.delimiter
    rows = list(records(lines, delimiter, heading.start - 1, layout.width))
    layout = layout._replace(is_ragged=len({len(cells) for _, cells in rows}) > 1)
    if delimiter == SPACES and layout.is_ragged:
        heading, cut = _aligned(heading, rows, lines)
        pairs = zip(rows, cut, strict=True)
        moved = any(cells != fields[: len(cells)] for (_, cells), (_, fields) in pairs)
        rows, layout = cut, layout._replace(has_gaps=moved)
    return table_of_rows(name, format, heading, rows, delimiter), layout


def _aligned(
    heading: Heading, rows: list[Record], lines: list[str]
) -> tuple[Heading, list[Record]]:
    """The same rows cut at fixed places, if the file is laid out that way."""
    numbers = [number for number, _ in rows]
    above = [] if heading.row is None else [heading.row]
    fields = aligned_fields([lines[number - 1] for number in above + numbers])
    if fields is None or len(fields[0]) < 3 or (above and not all(fields[0])):
        return heading, rows
    if above:
        heading = replace(heading, names=fields.pop(0))
    return heading, list(zip(numbers, fields, strict=True))


def _note_comments(
    table: Table, data: bytes, head: list[str], heading: Heading, layout: bulk.TextLayout
) -> None:
    """A well named '#12' looks like a comment, so comments among the data are reported."""
    start = sum(len(line.encode()) + 1 for line in head[: heading.row or heading.start - 1])
    if data.find(b"#", start) < 0:
        return
    lines = [line.decode() for line in re.findall(rb"(?m)^[ \t]*(#(?!N/A).*\d.*)", data[start:])]
    lines = list(filter(is_comment, lines))
    struck = [line for line in lines if fits(line, layout.delimiter, layout.width)]
    table.dropped["are struck out with #"] = len(struck)
    if any(line[1].isdigit() for line in lines) and 0 not in table.numeric:
        table.warn(
            f"lines among the data skipped as # comments: {len(lines):,}. "
            "If # starts a well's name, put the name in quotes.",
            code="comment-rows",
        )
    elif len(lines) > len(struck):
        table.guesses.append(f"Lines among the data skipped as # comments: {len(lines):,}.")
