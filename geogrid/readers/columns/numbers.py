"""A column's cells as numbers, with every cell that is not one accounted for."""

import math
import re

import numpy as np

from geogrid.core.arrays import Floats
from geogrid.options.reading import ReadOptions
from geogrid.readers.columns.names import axis_of
from geogrid.readers.columns.nulls import blank_markers
from geogrid.readers.table import Column, Table
from geogrid.readers.text.cells import (
    Reading,
    is_blank,
    is_coordinate,
    is_number,
    read_angle,
    read_number,
)


def measurements(
    table: Table,
    index: int,
    options: ReadOptions,
    *,
    axis: bool = False,
    cells: Column | None = None,
) -> Floats:
    """A column, or `cells` in its place, with NaN for null markers. An `axis` may hold angles."""
    values = numbers(table, index, options, axis=axis, cells=cells)
    return blank_markers(table, index, values, options, axis)


def numbers(
    table: Table,
    index: int,
    options: ReadOptions,
    *,
    axis: bool = False,
    cells: Column | None = None,
) -> Floats:
    """A column with NaN for blanks. Rows with other text are marked unusable in the table."""
    column = table.column(index) if cells is None else cells
    if not isinstance(column, list):
        return np.asarray(column, dtype=float)
    nulls = {word.strip().casefold() for word in (*options.null, *table.nulls)}
    # float() would take 1_000, and 1.234 may be over a thousand beside decimal commas.
    if "_" not in "".join(column) and not _may_use_commas(table, options):
        plain, odd = _plain_numbers(column)
        if not any(map(is_coordinate if axis else is_number, odd)):
            words = [cell for cell in odd if not (is_blank(cell) or cell.casefold() in nulls)]
            _report_words(table, index, column, set(words), plain)
            return plain

    readings = {cell: read_number(cell) for cell in set(column)}
    values = _settle_marks(table, index, column, readings, options)
    _settle_unit(table, index, {reading.unit for reading in readings.values() if reading})
    words = [cell for cell, reading in readings.items() if reading is None]
    values |= {cell: math.nan for cell in words if is_blank(cell) or cell.casefold() in nulls}
    if axis:
        angles = {cell: read_angle(cell) for cell in words if cell not in values}
        found = {cell: angle[0] for cell, angle in angles.items() if angle}
        # A few cells such as '12-5' among eastings are typing slips, not angles.
        if found and not any(abs(value) > 360 for value in values.values()):
            values |= found
            table.units[index] = "°"
            table.guesses.append(f"{table.title(index)} was read as degrees, minutes and seconds.")
    parsed = np.array([values.get(cell, math.nan) for cell in column])
    _report_words(table, index, column, readings.keys() - values.keys(), parsed)
    return parsed


def _plain_numbers(column: list[str]) -> tuple[Floats, set[str]]:
    """What float() makes of a column, and the cells that it does not take."""
    odd = set()

    def number(cell: str) -> float:
        try:
            return float(cell)
        except ValueError:
            odd.add(cell)
            return math.nan

    return np.array([number(cell) if cell else math.nan for cell in column]), odd


def _may_use_commas(table: Table, options: ReadOptions) -> bool:
    if options.decimal != "auto":
        return options.decimal == "comma"
    typed = (i for i, column in enumerate(table.columns) if isinstance(column, list))
    # Points that part thousands, as in 6.000.000, tell of decimal commas as surely as 0,5 does.
    signs = (re.search(r",|\.\d{3}\.", " ".join(table.sample(i))) for i in typed)
    return any(signs) and "comma" in table.decimal_marks


def _settle_marks(
    table: Table,
    index: int,
    column: list[str],
    readings: dict[str, Reading | None],
    options: ReadOptions,
) -> dict[str, float]:
    """Each number's value. Cells such as 1,234 follow the cells that leave no doubt."""
    values: dict[str, float] = {}
    doubtful: dict[str, tuple[float, float]] = {}
    marks = set()
    for cell, reading in readings.items():
        if reading is None:
            continue
        if reading.point is not None and reading.comma is not None:
            values[cell] = reading.point
            if reading.point != reading.comma:
                doubtful[cell] = reading.point, reading.comma
        elif reading.point is not None:
            values[cell] = reading.point
            marks.add("point")
        elif reading.comma is not None:
            values[cell] = reading.comma
            marks.add("comma")
    if doubtful:
        cell = next(cell for cell in column if cell in doubtful)
        mark = _decimal_mark(table, marks, cell, options)
        if mark is None:
            point, comma = doubtful[cell]
            raise table.error(
                f"{cell} in row {table.rows[column.index(cell)]} of {table.title(index)} could be "
                f"{point:g} or {comma:g}. Say which with --decimal point or --decimal comma."
            )
        marks.add(mark)
        values |= {cell: pair[mark == "comma"] for cell, pair in doubtful.items()}
    if "comma" in marks:
        table.guesses.append("Commas in numbers were read as decimal marks.")
    elif any("," in cell for cell in values):
        table.guesses.append("Commas in numbers were read as thousands separators.")
    return values


def _decimal_mark(table: Table, seen: set[str], cell: str, options: ReadOptions) -> str | None:
    if options.decimal != "auto":
        return options.decimal
    if seen:
        return next(iter(seen)) if len(seen) == 1 else None
    if "." in cell:
        return None if "comma" in table.decimal_marks else "point"
    if table.decimal_marks == {"comma"}:
        return "comma"
    # Where commas part the fields, the program that quoted 1,234 writes decimal points.
    return "point" if table.decimal_marks == {"point"} and "comma" in table.format else None


def _settle_unit(table: Table, index: int, units: set[str]) -> None:
    units -= {""}
    if units and table.unit(index):
        units.add(table.unit(index))
    if len(units) > 1:
        mixed = " and ".join(sorted(units))
        raise table.error(f"{table.title(index)} mixes {mixed}. Convert it to one unit.")
    if units:
        table.units[index] = units.pop()


def _report_words(
    table: Table, index: int, column: list[str], unknown: set[str], values: Floats
) -> None:
    if not unknown:
        return
    words, title = np.array([cell in unknown for cell in column]), table.title(index)
    own = axis_of(title)
    for row in np.flatnonzero(words)[:1000]:
        other = own and axis_of(column[row])
        swapped = own and other and other.exact and other.role != own.role
        if swapped or (column[row] != title and column[row] in table.names):
            raise table.error(
                f"row {table.rows[row]} starts a second table whose columns are in another order. "
                "Give the tables as separate files."
            )
    words &= table.usable()
    if not words.any():
        return
    first = int(words.argmax())
    example = f"{column[first][:40]!r} in row {table.rows[first]}"
    if np.isnan(values).all():
        known = ", ".join(table.title(i) for i in table.numeric) or "none"
        raise table.error(
            f"{title} holds text, such as {example}. Choose a column of numbers ({known})."
        )
    table.leave_out(f"have text for {title}", words)
    table.warn(
        f"rows left out because {title} is not a number: {words.sum():,}, such as {example}. "
        "Correct them, or name a marker for 'not measured' with --null.",
        code="text-rows",
    )
