"""Build a table from rows of cells, setting aside those whose fields may have slipped."""

import re
from collections.abc import Mapping

import numpy as np

from geogrid.core.arrays import Ints
from geogrid.core.errors import InputError
from geogrid.readers.table import Table
from geogrid.readers.text.cells import is_blank, is_number, is_value
from geogrid.readers.text.heading import Heading, Record
from geogrid.readers.text.splitting import SPACES, usual_width

TOTALS = re.compile(r"(grand |sub)?(totals?|sum|summe|mean|average|count|min|max):?", re.IGNORECASE)
NOTE, SLIPPED = "are notes between the rows", "have the wrong number of fields"


def table_of_rows(
    name: str, format: str, heading: Heading, records: list[Record], delimiter: str | None = None
) -> Table:
    """The rows under a heading. A spreadsheet, whose cells stay put, has no delimiter."""
    if not records:
        raise no_rows(name)
    rows = [cells for _, cells in records]
    width = usual_width(rows)
    header, stray = _match_header(heading.names, rows, width, delimiter)
    if header:
        width = len(header)
    elif delimiter != SPACES:
        width = max(width, min(max(map(len, rows)), 3))
    even = [row if len(row) == width else (row + [""] * width)[:width] for row in rows]
    table = Table(
        name,
        format,
        header or [""] * width,
        [[row[index] for row in even] for index in range(width)],
        np.array([number for number, _ in records]),
        units=dict(heading.units),
        stray_header=stray,
        guesses=list(heading.guesses),
    )
    _set_aside_totals(table, rows)
    if delimiter:
        _set_aside_slipped(table, rows, delimiter)
    return table


def no_rows(name: str) -> InputError:
    return InputError(
        f"{name}: has no rows of numbers. Give a table with a place and a value on each row."
    )


def _match_header(
    header: list[str], rows: list[list[str]], width: int, delimiter: str | None
) -> tuple[list[str], str]:
    """One name for each column or, failing that, no names and the header as it stands."""
    if not header or len(header) == width:
        return header, ""
    sample = [row for row in rows[:200] if len(row) == width] or rows
    if len(header) > width:
        if delimiter != SPACES or any(len(row) == len(header) for row in rows):
            return header, ""
    elif not any(is_number(cell) for row in sample for cell in row[len(header) :][:1]):
        return header + [""] * (0 if delimiter == SPACES else width - len(header)), ""
    elif len(header) == width - 1 and all(
        row[0] == str(number) or not is_number(row[0]) for number, row in enumerate(sample, 1)
    ):
        # R writes row names without a name of their own.
        return ["", *header], ""
    return [], " ".join(header)


def _set_aside_totals(table: Table, rows: list[list[str]]) -> None:
    totals = np.zeros(len(rows), dtype=bool)
    for index in reversed(range(len(rows))):
        if not any(TOTALS.fullmatch(cell) for cell in rows[index]):
            break
        totals[index] = True
    above = rows[: len(rows) - int(totals.sum())]
    # A column that says 'mean' on other rows too is data, and Max alone is a name.
    if not above or any(TOTALS.fullmatch(cell) for row in above[-50:] for cell in row):
        return
    if totals.sum() > 1 or not {"Max", "Min"}.intersection(rows[-1]):
        table.leave_out("are totals", totals)


def _set_aside_slipped(table: Table, rows: list[list[str]], delimiter: str) -> None:
    width = len(table.names)
    faults = {
        index: fault_of(row, width, table.numeric, delimiter)
        for index, row in enumerate(rows)
        if len(row) != width
    }
    usable = table.usable()
    found = {
        reason: np.array([i for i, fault in faults.items() if fault == reason and usable[i]], int)
        for reason in (NOTE, SLIPPED)
    }
    set_aside(table, found, len(rows[found[SLIPPED][0]]) if len(found[SLIPPED]) else 0)


def set_aside(table: Table, faults: Mapping[str, Ints], slipped_width: int) -> None:
    """Leave out the rows with each fault. The first that slipped has `slipped_width` fields."""
    for reason, indices in faults.items():
        rows = np.zeros(len(table), dtype=bool)
        rows[indices] = True
        table.leave_out(reason, rows)
    if len(slipped := faults[SLIPPED]):
        table.warn(
            f"rows left out because their fields do not line up: {len(slipped):,}, such as row "
            f"{table.rows[slipped[0]]}, which has {slipped_width} fields for {len(table.names)} "
            "columns. Put quotes around text that holds the delimiter, and write NA for a missing "
            "value.",
            code="slipped-rows",
        )


def fault_of(row: list[str], width: int, numeric: list[int], delimiter: str) -> str | None:
    """Why a row with an odd number of fields cannot be used, if it cannot."""
    is_word = row[0][:1].isalpha() and not is_blank(row[0])
    if is_word and 0 in numeric and len(re.findall(r"\d[\d.]*", " ".join(row))) < 3:
        return NOTE
    return None if _lines_up(row, width, numeric, delimiter) else SLIPPED


def _lines_up(row: list[str], width: int, numeric: list[int], delimiter: str) -> bool:
    """Whether an odd number of fields still leaves each number in its own column."""
    if len(row) < width:
        # Between spaces any field could be the missing one, except in plain 'x y z'.
        return delimiter != SPACES or max(numeric, default=0) < len(row) or numeric == [0, 1, 2]
    extra = [cell for cell in row[width:] if cell]
    if not extra:
        return True
    in_place = all(is_blank(row[i]) or is_value(row[i]) for i in numeric)
    ends_in_text = width - 1 not in numeric and not is_number(row[width - 1])
    return in_place and (ends_in_text or not is_number(extra[0]))
