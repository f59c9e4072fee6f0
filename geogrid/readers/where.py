"""Filter rows by an SQL condition, the same way for every format."""

import re
from itertools import compress

import numpy as np

from geogrid.core.arrays import Flags
from geogrid.options.conditions import SQL_TOKEN
from geogrid.options.reading import ReadOptions
from geogrid.readers.columns.numbers import measurements
from geogrid.readers.table import NoRows, Table
from geogrid.readers.text.cells import is_result, read_lower_bound, read_non_detect

WHERE_REASON = "do not meet --where"
"""The key under which `dropped` counts the rows that --where removes."""

_KEYWORDS = {"and", "or", "not", "in", "is", "null", "between", "case", "when", "then", "else"}
# A call, or the AS of a CAST: otherwise As is arsenic.
_SYNTAX_FOLLOWS = re.compile(r"\s*(\(|(int|integer|real|text|numeric)\s*\))", re.IGNORECASE)
_SAME = r"(?:==?|<>|!=|\bIS(?:\s+NOT)?\b)"
_TEXT_FOLLOWS = re.compile(
    rf"(?:\s*\))*\s*(?:{_SAME}\s*'|(?:NOT\s+)?(?:IN\s*\(\s*'|LIKE\b|GLOB\b))", re.IGNORECASE
)
_COMPARISON = r"(?:==?|<>|!=|[<>]=?)"
_NUMBER_FOLLOWS = re.compile(
    rf"\s*(?:{_COMPARISON}|(?:NOT\s+)?(?:BETWEEN\b|IN\s*\())\s*[-+]?\.?\d", re.IGNORECASE
)
_NUMBER_PRECEDES = re.compile(rf"(?<![\w.])\.?\d[\d.]*\s*{_COMPARISON}\s*$")
_TEXT_PRECEDES = re.compile(rf"'\s*{_SAME}\s*$", re.IGNORECASE)


def apply_where(table: Table, options: ReadOptions) -> Table:
    """Return the rows of `table` that meet --where. Raise `NoRows` if there are none.

    The other rows are removed rather than masked, so that no later inference (columns, null
    markers, units, qualifiers) can depend on them.
    """
    if not options.where:
        return table
    mask = evaluate_condition(table, options.where, "--where", options)
    dropped = {reason: count for reason, count in table.dropped.items() if count}
    dropped[WHERE_REASON] = int(np.count_nonzero(~mask))
    if not mask.any():
        raise NoRows(table.name, dropped, describe_no_match("--where", options.where))
    if mask.all():
        return table
    filtered = table.take(np.flatnonzero(mask))
    filtered.dropped, filtered.unfiltered = dropped, table
    filtered.decimal_marks = filtered.decimal_marks or table.decimal_marks
    return filtered


def describe_no_match(flag: str, condition: str | None) -> str:
    return f"no row meets {flag} {condition}. Check the spelling and letter case."


def evaluate_condition(table: Table, condition: str, flag: str, options: ReadOptions) -> Flags:
    """Return the mask of the rows for which the SQLite `condition` is true.

    `table` is not modified. `flag` is the option that error messages name, and `options` gives
    the null markers and the decimal mark.
    """
    import sqlite3
    from contextlib import closing

    advice = (
        f"Columns: {', '.join(table.titles)}. Put a name that holds spaces in double quotes and "
        "text in single quotes: \"Well Status\" = 'PR'."
    )
    wanted: dict[str, tuple[int, bool]] = {}

    def stored_name(token: re.Match[str]) -> str:
        index = _column(table, token)
        if index is None:
            # SQLite would take it for text, and the condition would quietly hold or fail.
            if token[0][0] in '"[`':
                raise table.error(
                    f"{flag} names {token[0][1:-1]!r}, which is not a column. {advice}"
                )
            return token[0]
        if token[4] and _is_syntax(condition, token):
            return token[0]
        # Zones 1.1 and 1.10 are one number but two names: what a column is compared with decides.
        start, end = token.span()
        if _TEXT_FOLLOWS.match(condition, end) or _TEXT_PRECEDES.search(condition, 0, start):
            name, as_text = f"text {index}", table.is_typed(index)
        elif _NUMBER_FOLLOWS.match(condition, end) or _NUMBER_PRECEDES.search(condition, 0, start):
            name, as_text = f"number {index}", False
        else:
            name, as_text = f"value {index}", index not in table.numeric and table.is_typed(index)
        wanted[name] = index, as_text
        return f'"{name}"'

    rewritten = SQL_TOKEN.sub(stored_name, condition)
    declared = ['"row index" INTEGER']
    columns: list[list[object]] = [list(range(len(table)))]
    for name, (index, as_text) in wanted.items():
        kind, values = _values(table, index, as_text, options)
        declared.append(f'"{name}" {kind}')
        columns.append(values)
    reading = (sqlite3.SQLITE_SELECT, sqlite3.SQLITE_READ, sqlite3.SQLITE_FUNCTION)
    with closing(sqlite3.connect(":memory:")) as database:
        try:
            database.execute(f"CREATE TABLE points ({', '.join(declared)})")
            insert = f"INSERT INTO points VALUES ({', '.join('?' * len(columns))})"
            database.executemany(insert, zip(*columns, strict=True))
            database.set_authorizer(
                lambda action, *_: sqlite3.SQLITE_OK if action in reading else sqlite3.SQLITE_DENY
            )
            query = f'SELECT "row index" FROM points WHERE ({rewritten}\n)'
            return np.isin(np.arange(len(table)), [row[0] for row in database.execute(query)])
        except (sqlite3.Error, ValueError) as error:
            raise table.error(f"{flag} {condition}: {error}. {advice}") from None


def columns_named(table: Table, condition: str | None) -> set[int]:
    found = (_column(table, token) for token in SQL_TOKEN.finditer(condition or ""))
    return {index for index in found if index is not None}


def lists_values(table: Table, index: int, condition: str | None) -> bool:
    """Return whether `condition` names column `index` and each value in its usable rows."""
    if index not in columns_named(table, condition):
        return False
    literals = re.findall(r"'((?:[^']|'')*)'|(-?[\d.]+)", condition or "")
    listed = {(text.replace("''", "'") or number).casefold() for text, number in literals}
    cells = compress(table.texts(index), table.usable())
    return all(cell.casefold() in listed for cell in cells if cell)


def _column(table: Table, token: re.Match[str]) -> int | None:
    name = "".join(token.groups("")).replace('""', '"').casefold()
    return next((i for i, title in enumerate(table.titles) if title.casefold() == name), None)


def _is_syntax(condition: str, word: re.Match[str]) -> bool:
    """Whether a bare word is a number, a keyword or a function, though a column has its name."""
    is_call = bool(_SYNTAX_FOLLOWS.match(condition, word.end()))
    return is_call or word[0][0].isdigit() or word[0].lower() in _KEYWORDS


def _values(
    table: Table, index: int, as_text: bool, options: ReadOptions
) -> tuple[str, list[object]]:
    """A column's SQL type and values, with NULL where it is blank."""
    if as_text:
        return "TEXT", [cell or None for cell in table.texts(index)]
    cells, sides = table.column(index), np.zeros(len(table))
    if isinstance(cells, list):
        if index not in table.numeric and not any(map(is_result, set(cells))):
            return "REAL", [None] * len(table)
        odd = {cell for cell in cells if not cell[-1:].isdigit() or not cell[0].isdigit()}
        limits = {
            cell: (limit, side)
            for read, side in ((read_non_detect, -np.inf), (read_lower_bound, np.inf))
            for cell in odd
            if (limit := read(cell))
        }
        sides = np.array([limits[cell][1] if cell in limits else 0 for cell in cells])
        cells = [limits[cell][0] if cell in limits else cell for cell in cells]
    # Text in a column that is only filtered on must not cost the row its place.
    values = measurements(table.fork(), index, options, cells=cells)
    return "REAL", list(np.where(sides, np.nextafter(values, sides), values).tolist())


def equals(title: str, value: str) -> str:
    """The condition that selects the rows with this text in a column."""
    plain = re.fullmatch(r"[^\W\d]\w*", title) and title.lower() not in {*_KEYWORDS, "as"}
    name = title if plain else '"' + title.replace('"', '""') + '"'
    return f"{name} = '" + value.replace("'", "''") + "'"
