"""Tell titles, column names and units from the data under them."""

import re
from dataclasses import dataclass, field
from itertools import islice, pairwise

from geogrid.readers.columns import names
from geogrid.readers.text.cells import is_blank, is_number, is_result, is_value, is_wkt

Record = tuple[int, list[str]]
"""A row's number in the file, and its cells."""

HEAD_ROWS = 400


@dataclass
class Heading:
    """What stands above the data."""

    start: int
    """The number of the first row that can be data."""
    names: list[str] = field(default_factory=list)
    row: int | None = None
    """The number of the row of names."""
    units: dict[int, str] = field(default_factory=dict)
    guesses: list[str] = field(default_factory=list)


def find_heading(records: list[Record]) -> Heading | None:
    """The heading among a table's first rows; None when no row looks like data."""
    rows = [cells for _, cells in records]
    if heading := _above_geometries(records) or _of_years(records):
        return heading
    numeric = _numeric_columns(rows)
    first = next((i for i, row in enumerate(rows) if _is_data(row, numeric)), None)
    if first is None:
        return _above_one_number(records)
    header = _header(rows, first, numeric)
    if header is None:
        return Heading(records[first][0], guesses=_skipped(records[:first]))

    number, cells = records[header]
    # A name with a line break in it makes its row longer than one line.
    starts = [number for number, _ in records[1:]] + [records[-1][0] + 1]
    heading = Heading(starts[header], cells, number, guesses=_skipped(records[:header]))
    for index, (number, cells) in enumerate(records[header + 1 : first], header + 1):
        under = [cells[i] for i in numeric if i < len(cells)]
        if any(map(is_number, under)) or all(map(is_blank, under)):
            break
        heading.start = starts[index]
        if any(map(names.is_unit, under)):
            heading.units = {i: names.unit_word(c) for i, c in enumerate(cells) if not is_blank(c)}
            heading.guesses.append(f"Row {number} was read as the columns' units.")
        else:
            heading.guesses.append(f"Row {number}, under the column names, was skipped.")
    return heading


def _above_geometries(records: list[Record]) -> Heading | None:
    """The heading of a table whose places are WKT, so that its rows need hold no two numbers."""
    first = next((i for i, (_, row) in enumerate(records[:30]) if any(map(is_wkt, row))), None)
    if first is None or any(names.names_both_axes(row) for _, row in records[:first]):
        return None
    number, cells = records[first]
    for index, (row, above) in enumerate(records[:first]):
        if len(above) == len(cells) and all(above[1:]) and not any(map(is_number, above)):
            return Heading(records[index + 1][0], above, row, guesses=_skipped(records[:index]))
    return Heading(number, guesses=_skipped(records[:first]))


def _of_years(records: list[Record]) -> Heading | None:
    """The heading 'Well, 2019, 2020' of a table whose places stand in another."""
    for index, ((number, cells), (start, below)) in enumerate(pairwise(records[:30])):
        if sum(map(is_number, cells)) < 2:
            continue
        # Spreadsheets count days in five digits.
        years = [c for c in cells[1:] if re.fullmatch(r"(19|20|[2-5]\d\d)\d\d", c)]
        named = names.label_rank(cells[0]) is not None and cells[0] != below[0]
        is_plain = not any(map(str.isdigit, cells[0]))
        if named and is_plain and sorted(set(years)) == list(filter(None, cells[1:])):
            return Heading(start, cells, number, guesses=_skipped(records[:index]))
        break
    return None


def _above_one_number(records: list[Record]) -> Heading | None:
    """The heading of a table such as Well, Surface, MD, whose places stand in another."""
    first = next((i for i, (_, row) in enumerate(records) if _has_result(row)), 0)
    filled = [sum(map(bool, row)) for _, row in records[:first]]
    if max(filled, default=0) < 2:
        return None
    header = filled.index(max(filled))
    number, cells = records[header]
    return Heading(records[header + 1][0], cells, number, guesses=_skipped(records[:header]))


def _has_result(row: list[str]) -> bool:
    """A number alone on its row, or before a title's one phrase, starts no data."""
    return any(map(is_result, row[sum(map(bool, row)) < 3 :]))


def _numeric_columns(rows: list[list[str]]) -> list[int]:
    body = list(islice((row for row in reversed(rows) if sum(map(is_value, row)) >= 2), 25))
    columns = []
    for index in range(max(map(len, body), default=0)):
        cells = [row[index] for row in body if index < len(row) and not is_blank(row[index])]
        if 2 * sum(map(is_value, cells)) > len(cells) and 4 * len(cells) > len(body):
            columns.append(index)
    return columns


def _is_data(row: list[str], numeric: list[int]) -> bool:
    cells = [row[i] for i in numeric if i < len(row) and not is_blank(row[i])]
    count = sum(map(is_value, cells))
    # 'x, y, 2019, 2020, 2021' is a header, however many of its names are numbers.
    return count >= 2 and 2 * count > len(cells) and not names.names_both_axes(cells)


def _header(rows: list[list[str]], first: int, numeric: list[int]) -> int | None:
    """The row above the data that best names its columns."""

    def merit(index: int) -> tuple[bool, bool, bool, int]:
        row = rows[index]
        axes = names.names_both_axes(row)
        covers = all(i < len(row) and row[i] for i in numeric[1:])
        fits = len(row) == len(rows[first])
        return axes and covers, covers and fits, axes, index

    def could_be(row: list[str]) -> bool:
        cells = [cell for cell in row if not is_blank(cell)]
        if names.names_both_axes(row):
            return True
        under = [row[i] for i in numeric if i < len(row) and not is_blank(row[i])]
        units = 2 * sum(map(names.is_unit, cells)) > len(cells)
        return len(under) >= 2 and not units and not any(map(is_number, under))

    # Numbers in a title can pass for data, so a row that names both axes may lie further down.
    later = range(first + 1, min(len(rows) - 1, 30))
    if not any(names.names_both_axes(row) for row in rows[:first]):
        for index in later:
            under = [rows[index][i] for i in numeric if i < len(rows[index])]
            if names.names_both_axes(under) and index - first < 4:
                return index
    return max((i for i in range(first) if could_be(rows[i])), key=merit, default=None)


def _skipped(records: list[Record]) -> list[str]:
    if not records:
        return []
    first, last = records[0][0], records[-1][0]
    if first == last:
        return [f"Row {first} was skipped as a title."]
    return [f"Rows {first} to {last} were skipped as a title."]


def assume_heading(records: list[Record]) -> Heading | None:
    """Return the first record as the header, for a table that may hold no number.

    One side of a join can be such a table, as with the columns Well and Operator.
    """
    return Heading(records[1][0], records[0][1], records[0][0]) if len(records) > 1 else None
