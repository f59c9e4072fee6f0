"""Splitting a table with a row per pick into a job per group."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from geogrid.core.errors import InputError
from geogrid.options.reading import ReadOptions
from geogrid.readers.columns.values import given_columns
from geogrid.readers.joining import read_inputs
from geogrid.readers.table import NoRows
from geogrid.readers.wells.tables import read_joined
from geogrid.readers.where import equals


def split(column: str, inputs: Sequence[Path], reading: ReadOptions) -> tuple[dict[str, str], int]:
    """Each value of the column with the --where that selects it, and how many rows have none."""
    counts: Counter[str] = Counter()
    for table in read_inputs(inputs, lambda path: read_joined(path, reading)):
        if isinstance(table, NoRows):
            continue
        try:
            index = given_columns(table, ReadOptions(group=column))["group"]
        except InputError as error:
            raise InputError(str(error).replace("--group", "split_by")) from None
        counts.update(t for t, ok in zip(table.texts(index), table.usable(), strict=True) if ok)
    blank = counts.pop("", 0)
    if not counts:
        raise InputError(f"{inputs[0]}: {column} is blank on every row. Split by another column.")
    return {value: equals(table.title(index), value) for value in counts}, blank
