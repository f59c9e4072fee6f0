"""Read one-dimensional data: a levelled line, a traverse or a well log."""

from dataclasses import replace
from typing import Any

import numpy as np

from geogrid.core.arrays import Floats
from geogrid.core.points import Source
from geogrid.options.reading import ReadOptions
from geogrid.readers.columns import names
from geogrid.readers.columns import values as columns
from geogrid.readers.columns.numbers import measurements
from geogrid.readers.formats.catalog import read_table
from geogrid.readers.points import account
from geogrid.readers.quantities import columns_of, find_quantity, read_quantity
from geogrid.readers.table import Table

_ALONG = {
    "x",
    "distance",
    "dist",
    "chainage",
    "station",
    "offset",
    "md",
    "dept",
    "depth",
    "time",
    "t",
}
_DEFAULTS = ReadOptions()


def read_profile(path: Any, options: ReadOptions = _DEFAULTS) -> tuple[Floats, Floats, Source]:
    """Positions and values in the file's order, and the record of how they were read."""
    table = read_table(path, options)
    given = columns.given_columns(table, ReadOptions(x=options.x))
    chosen = find_quantity(table, options.z) if options.z else None
    taken = set() if chosen is None else set(columns_of(chosen))
    ix = given["x"] if "x" in given else _position_column(table, taken)
    x = measurements(table, ix, options, axis=True)
    table.leave_out(f"have no {table.title(ix)}", ~np.isfinite(x))
    # A profile is fitted to plain numbers, so it cannot hold a value that is only a limit.
    if options.non_detects == "censored":
        options = replace(options, non_detects="half")
    z = read_quantity(table, _value_column(table, ix) if chosen is None else chosen, options)
    keep, source = account(table, {"x": ix}, z)
    return x[keep], z.values[keep], source


def _position_column(table: Table, taken: set[int]) -> int:
    free = [index for index in table.numeric if index not in taken]
    named = [index for index in free if _ALONG.intersection(names.words(table.names[index]))]
    # Beside a distance or a chainage, x is a map coordinate and depth is the value.
    along = [i for i in named if not {"x", "depth"}.intersection(names.words(table.names[i]))]
    if len(along) == 1 or (len(named) == 1 and not names.names_both_axes(table.names)):
        return (along or named)[0]
    measured = [index for index in free if not columns.is_identifier(table, index)]
    if measured and len(measured) + bool(taken) == 2:
        table.guesses.append(f"{table.title(measured[0])} was taken as the position.")
        return measured[0]
    raise table.error(
        "cannot tell which column holds the position along the profile. Numeric columns: "
        f"{columns.listing(table, table.numeric) or 'none'}. Choose with --x and --z."
    )


def _value_column(table: Table, position: int) -> int:
    others = [index for index in table.numeric if index != position]
    return others[0] if len(others) == 1 else columns.value_column(table, {position})
