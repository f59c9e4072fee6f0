"""Values that are only bounds: below a detection limit (<0.5, ND, 0.5 U), or above one (>15)."""

import numpy as np

from geogrid.core.arrays import Flags, Floats
from geogrid.options.reading import ReadOptions
from geogrid.readers.columns import names, vocabulary
from geogrid.readers.columns.numbers import measurements
from geogrid.readers.columns.row_units import in_one_unit
from geogrid.readers.table import Column, Table
from geogrid.readers.text.cells import is_blank, read_estimate, read_lower_bound, read_non_detect

_BELOW = {"<", "u", "uj", "nd", "bdl"}
_OTHER_FLAGS = {"", "=", ">", "j", "b", "e", "d", "r", "j+", "j-", "jb", "m", "v"}
_FLAG_NAMES = {"q", "qual", "qualifier", "qualifiers", "flag", "remark", "rmk", "prefix", "sign"}


def results(
    table: Table, index: int, options: ReadOptions
) -> tuple[Floats, Flags | None, Flags | None]:
    """A column's values with --non-detects applied, and which are still upper and lower bounds."""
    flags = _qualifiers(table, index)
    column, above = _lower_bounds(table, index, options, flags)
    values, below = _limits(table, index, options, column, flags)
    values, below = _settled(table, index, options, in_one_unit(table, index, values), below)
    if above is None or not (above := above & table.usable() & np.isfinite(values)).any():
        return values, below, None
    count = f"lower bounds in {table.title(index)}: {above.sum():,}"
    if options.non_detects == "censored":
        table.warn(
            f"{count}. Each value was taken to lie somewhere above the number given. "
            "--non-detects limit or drop treats them otherwise.",
            code="lower-bounds",
        )
        return values, below, above
    if options.non_detects == "drop":
        table.leave_out("are only lower bounds", above)
    else:
        table.warn(f"{count}. Each was taken as a measurement.", code="bounds-as-values")
    return values, below, None


def _lower_bounds(
    table: Table, index: int, options: ReadOptions, flags: list[str]
) -> tuple[Column, Flags | None]:
    """The column with 15 in place of >15, and the rows that are written or flagged so."""
    column = table.column(index)
    above = np.array([flag == ">" for flag in flags]) if flags else None
    if isinstance(column, list):
        odd = {cell for cell in column if cell[:1] not in "-0123456789" or cell[-1:] == "+"}
        if found := {c: bound for c in odd - set(options.null) if (bound := read_lower_bound(c))}:
            written = np.array([cell in found for cell in column])
            above = written if above is None else above | written
            column = [found.get(cell, cell) for cell in column]
    return column, above


def _settled(
    table: Table, index: int, options: ReadOptions, values: Floats, below: Flags | None
) -> tuple[Floats, Flags | None]:
    """Apply --non-detects to the rows that are `below` their values."""
    if below is None:
        return values, None
    title, rule = table.title(index), options.non_detects
    if rule == "drop":
        table.leave_out("are non-detects", below)
        return values, None

    note = ""
    if (unstated := below & np.isnan(values)).any():
        limit, origin = _likely_limit(table, title, values, below)
        values = np.where(unstated, limit, values)
        note = f" {unstated.sum():,} state no limit, and were given {origin}, {limit:g}."
    count = f"non-detects in {title}: {below.sum():,}"
    if rule == "censored":
        table.warn(
            f"{count}. Each was taken to lie somewhere below its detection limit.{note} "
            "--non-detects half, limit or drop treats them otherwise.",
            code="non-detects",
        )
        return values, below
    share = "half its" if rule == "half" else "its"
    table.guesses.append(f"{count[0].upper()}{count[1:]}. Each was set to {share} limit.{note}")
    return (np.where(below, values / 2, values) if rule == "half" else values), None


def _limits(
    table: Table, index: int, options: ReadOptions, column: Column, flags: list[str]
) -> tuple[Floats, Flags | None]:
    """The column with each non-detect's limit (NaN if it states none), and where those are."""
    found = {}
    if isinstance(column, list):
        nulls = {word.strip().casefold() for word in options.null}
        odd = {cell for cell in column if cell[:1] not in "-0123456789" or cell[-1:].isalpha()}
        stated = {cell: read_non_detect(cell) for cell in odd if cell.casefold() not in nulls}
        found = {cell: limit for cell, limit in stated.items() if limit is not None}
        if estimates := {cell: number for cell in odd if (number := read_estimate(cell))}:
            column = [estimates.get(cell, cell) for cell in column]
            table.guesses.append(f"Estimates marked J in {table.title(index)} were used as given.")
    below = np.array([flag in _BELOW for flag in flags]) if flags else None
    if not found:
        values = measurements(table, index, options, cells=column)
    else:
        values = measurements(table, index, options, cells=[found.get(c, c) for c in column])
        written = np.array([cell in found for cell in column]) & table.usable()
        doubtful = all(map(is_blank, found)) and options.non_detects == "censored"
        if written.any() and doubtful and not _could_be_amounts(table, index, values):
            word = min(found)
            table.warn(
                f"{word} in {table.title(index)} was taken as 'no data' (rows: {written.sum():,}). "
                f"If it is a non-detect, give --non-detects half or limit; if not, --null {word}.",
                code="no-data-word",
            )
        else:
            below = written if below is None else below | written
    if below is None or not (below := below & table.usable()).any():
        return values, None
    stated_in = [i for i in table.numeric if names.is_detection_limit(table.names[i])]
    if len(stated_in) == 1 and stated_in != [index]:
        limits = measurements(table.fork(), stated_in[0], options)
        values = np.where(below & np.isnan(values), limits, values)
    return values, below


def _could_be_amounts(table: Table, index: int, values: Floats) -> bool:
    """ND also stands for 'no data' and 'not drilled'. Concentrations reach down towards zero."""
    known = values[np.isfinite(values)]
    name, unit = table.names[index], table.unit(index)
    if unit in ("%", "ppm", "ppb") or "/" in unit:
        return True
    if unit in ("m", "ft", "ms") or names.is_length(name):
        return False
    return not len(known) or bool(0 <= known.min() <= known.max() / 2)


def _qualifiers(table: Table, index: int) -> list[str]:
    """The cells of the column that flags some of this one's values as bounds, if there is one."""
    own = set(names.words(table.names[index]))
    flags = {
        i: set(names.words(name)) - _FLAG_NAMES - {"lab", "result", "cd", "code"}
        for i, name in enumerate(table.names)
        if i != index and _FLAG_NAMES.intersection(names.words(name))
    }
    mine = [i for i, rest in flags.items() if rest and rest <= own]
    plain = [i for i, rest in flags.items() if not rest]
    for column in mine or plain:
        cells = [cell.lower() for cell in table.texts(column)]
        used = set(cells)
        # '<' is written before its number and a letter after it.
        beside = column == (index - 1 if used & {"<", ">"} else index + 1)
        sole = len(plain) == 1 and bool(own & vocabulary.RESULTS)
        if (mine or beside or sole) and used & {*_BELOW, ">"} and used <= _BELOW | _OTHER_FLAGS:
            kind = "non-detects" if used & _BELOW else "lower bounds"
            table.guesses.append(f"{table.title(column)} says which rows are {kind}.")
            return cells
    return []


def _likely_limit(table: Table, title: str, values: Floats, below: Flags) -> tuple[float, str]:
    stated = values[below & np.isfinite(values)]
    if len(stated):
        limits, counts = np.unique(stated, return_counts=True)
        return float(limits[counts.argmax()]), "the commonest limit"
    detected = values[table.usable() & (values > 0)]
    if not len(detected):
        raise table.error(
            f"{title} has only non-detects, with no limit stated. Choose another column with --z."
        )
    return float(detected.min()), "the lowest value detected"
