"""Match well names between tables, whatever their case or padding."""

import re
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from geogrid.core.arrays import Ints
from geogrid.core.errors import InputError
from geogrid.options.reading import ReadOptions
from geogrid.readers.columns import names
from geogrid.readers.columns.values import find_column, quoted
from geogrid.readers.table import Table

_MOST_NAMED = 8


class WellNames(NamedTuple):
    """A column of well names. Spellings that differ only in case or spaces are one well."""

    column: int
    names: list[str]
    """Each well as it is first spelt."""
    numbers: Ints
    """Each row's index in `names`, or −1 where it has no name."""

    @classmethod
    def of(cls, table: Table, column: int) -> WellNames:
        cells = table.labels(column).tolist()
        first: dict[str, str] = {}
        for cell in dict.fromkeys(cells):
            if cell.strip():
                first.setdefault(_plain(cell), " ".join(cell.split()))
        number = {key: n for n, key in enumerate(first)}
        by_cell = {cell: number.get(_plain(cell), -1) for cell in set(cells)}
        return cls(column, list(first.values()), np.array([by_cell[c] for c in cells], np.int64))

    def rows(self) -> list[Ints]:
        """The rows of each well, in the order of the file."""
        order = np.argsort(self.numbers, kind="stable")
        starts = np.searchsorted(self.numbers[order], range(len(self.names)))
        return list(np.split(order, starts)[1:])

    def found_in(self, other: WellNames) -> Ints:
        """Each well's index in `other.names`, or −1. BH-1 finds BH01, if nothing else could."""
        exact = {_plain(name): n for n, name in enumerate(other.names)}
        loose: dict[tuple[str, ...], int] = {}
        for n, name in enumerate(other.names):
            loose[_loose(name)] = -1 if _loose(name) in loose else n
        found = (exact.get(_plain(name), loose.get(_loose(name), -1)) for name in self.names)
        return np.fromiter(found, np.int64, len(self.names))


def matched(table: Table, other: Table, options: ReadOptions) -> tuple[WellNames, WellNames, Ints]:
    """The wells of both tables, and the index of each of the first's among the other's."""
    best, best_share = None, 0.0
    tried = [WellNames.of(other, column) for column in key_columns(other, options, table)]
    for column in key_columns(table, options, other):
        own = WellNames.of(table, column)
        for theirs in tried:
            found = own.found_in(theirs)
            share = (found >= 0).sum() / max(min(len(own.names), len(theirs.names)), 1)
            # Row numbers match by chance, so a better-named pair gives way only if it mostly fails.
            if best is None or best_share < min(share, 0.5):
                best, best_share = (own, theirs, found), share
    if best is None:
        lacking = table if tried else other
        raise lacking.error(
            f"cannot tell which column names the wells. Columns: {', '.join(lacking.titles)}. "
            f"Choose it with --on, for example --on {quoted(lacking.title(0))}."
        )
    own, theirs, found = best
    if not best_share:
        raise table.error(
            f"none of the wells in {table.title(own.column)} ({some(own.names, 3)}) is in "
            f"{other.title(theirs.column)} of {other.name} ({some(theirs.names, 3)}). Check the "
            "names, or choose their column in each table with --on."
        )
    return best


def find_respellings(own: WellNames, theirs: WellNames, indices: Ints) -> dict[str, str]:
    """Return the other table's spelling of each matched well, where it differs."""
    pairs = ((own.names[n], theirs.names[indices[n]]) for n in np.flatnonzero(indices >= 0))
    return {name: spelling for name, spelling in pairs if _plain(name) != _plain(spelling)}


def report_respellings(table: Table, other_name: str, respellings: dict[str, str]) -> None:
    if respellings:
        pairs = (f"{name} as {spelling}" for name, spelling in respellings.items())
        table.guesses.append(f"Wells spelt otherwise in {other_name}: {some(pairs)}.")


def key_columns(table: Table, options: ReadOptions, other: Table | None = None) -> list[int]:
    """The columns that may name the wells, the likeliest first."""
    if chosen := _named(table, options.on):
        return chosen
    if options.on and not (other and _named(other, options.on)):
        return [find_column(table, "on", options.on[0])]
    ranks = {i: names.label_rank(name) for i, name in enumerate(table.names)}
    found = _named(table, [options.label] if options.label else [])
    found += sorted((i for i in ranks if ranks[i] is not None), key=lambda i: ranks[i] or 0)
    found += [
        index
        for index in _named(table, filter(None, other.names) if other else [])
        if index not in table.numeric or names.is_id(table.names[index])
    ]
    return list(dict.fromkeys(found + ([] if 0 in table.numeric else [0])))


def some(wells: Iterable[str], most: int = _MOST_NAMED) -> str:
    """The first few names, and how many more there are."""
    listed = list(wells)
    rest = f" and {len(listed) - most:,} more" if len(listed) > most else ""
    return ", ".join(listed[:most]) + rest


def _named(table: Table, typed: Iterable[str]) -> list[int]:
    found = []
    for name in typed:
        try:
            found.append(find_column(table, "on", name))
        except InputError:
            continue
    return found


def _plain(name: str) -> str:
    return " ".join(name.casefold().split())


def _loose(name: str) -> tuple[str, ...]:
    """The runs of letters and of digits, without leading zeros. 1-11 and 11-1 stay apart."""
    return tuple(run.lstrip("0") for run in re.findall(r"\d+|[^\W\d_]+", name.casefold()))
