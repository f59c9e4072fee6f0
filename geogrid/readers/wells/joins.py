"""Add the columns of one table to another, by well name."""

from dataclasses import dataclass
from pathlib import PurePath

import numpy as np

from geogrid.core.arrays import Ints
from geogrid.options.reading import ReadOptions
from geogrid.readers.columns import names
from geogrid.readers.table import Column, Table
from geogrid.readers.wells.keys import (
    WellNames,
    find_respellings,
    matched,
    report_respellings,
    some,
)


@dataclass(frozen=True)
class JoinMismatches:
    """The well names that did not match exactly between the tables `name` and `other_name`."""

    name: str
    other_name: str
    respellings: dict[str, str]
    ambiguous: list[str]
    unmatched: list[str]
    unused: list[str]
    """Wells that only the other table has."""

    def report(self, table: Table, filters_joined_columns: bool) -> None:
        """Add warnings and guesses to the joined `table`, from which --where has removed rows.

        A report shows these texts, so they name no well that --where excluded. Such wells are
        counted if it `filters_joined_columns`, as the failed join may be why it excluded them.
        """
        nameable = {*self.respellings, *self.ambiguous, *self.unmatched}
        if nameable and table.unfiltered is not None:
            text_columns = (i for i, column in enumerate(table.columns) if isinstance(column, list))
            nameable &= {cell for index in text_columns for cell in table.texts(index)}

        def list_wells(wells: list[str]) -> str:
            included = [well for well in wells if well in nameable]
            excluded_count = (len(wells) - len(included)) * filters_joined_columns
            excluded = f"{excluded_count:,} that --where then excludes" if excluded_count else ""
            return ", and ".join(filter(None, (some(included), excluded)))

        respellings = {name: other for name, other in self.respellings.items() if name in nameable}
        report_respellings(table, self.other_name, respellings)
        if ambiguous := list_wells(self.ambiguous):
            table.warn(
                f"wells that match rows of {self.other_name} which differ, and so were not joined: "
                f"{ambiguous}. Keep one row for each there.",
                code="well-matched-twice",
            )
        unused = f"Wells of {self.other_name} that are not in {self.name}"
        if unmatched := list_wells(self.unmatched):
            # The unused names are the candidates for a misspelt one.
            is_listed = self.unused and nameable.issuperset(self.unmatched)
            candidates = f"{unused}: {some(self.unused)}. " if is_listed else ""
            table.warn(
                f"wells that are not in {self.other_name}: {unmatched}. "
                f"{candidates}Add them, or correct their names.",
                code="well-unmatched",
            )
        elif self.unused:
            table.guesses.append(f"{unused}: {len(self.unused):,}.")


def join_tables(table: Table, other: Table, options: ReadOptions) -> tuple[Table, JoinMismatches]:
    """`table` with the columns of `other`. One of them must have a single row for each well."""
    own, theirs, found = matched(table, other, options)
    rows = theirs.rows()
    repeated = [len(mine) > 1 for mine in rows]
    # Collars given first, and their picks second.
    if 2 * sum(repeated) > len(rows) and len(own.names) == (own.numbers >= 0).sum():
        is_picks = not has_places(other) or has_places(table)
        if is_picks and 2 * len(_conflicts(other, theirs)) > len(rows):
            return join_tables(other, table, options)

    conflicts = _conflicts(other, theirs)
    is_twice = np.isin(found, conflicts)
    first = np.array([mine[0] for mine in rows])
    # The last entry serves the rows that have no name.
    source = np.append(np.where((found < 0) | is_twice, -1, first[found]), -1)[own.numbers]
    joined = table.take(np.arange(len(table)))
    spelt = np.array([*own.names, ""], dtype=object)
    joined.columns[own.column] = spelt[own.numbers].tolist()
    joined.roles.setdefault("label", own.column)
    if has_places(other) and not has_places(table):
        joined.leave_out(f"are twice in {other.name}", np.append(is_twice, False)[own.numbers])
        joined.leave_out(f"are not in {other.name}", source < 0)
    _add_columns(joined, other, theirs.column, source)

    return joined, JoinMismatches(
        table.name,
        other.name,
        find_respellings(own, theirs, found),
        ambiguous=[own.names[n] for n in np.flatnonzero(is_twice)],
        unmatched=[own.names[n] for n in np.flatnonzero(found < 0)],
        unused=[theirs.names[n] for n in np.setdiff1d(np.arange(len(rows)), found)],
    )


def has_places(table: Table) -> bool:
    return "x" in table.roles or names.names_both_axes(table.names)


def _add_columns(joined: Table, other: Table, key: int, source: Ints) -> None:
    brings_places = not has_places(joined)
    taken = {name.casefold() for name in joined.names}
    roles = {index: role for role, index in other.roles.items()}
    for index, name in enumerate(other.names):
        if index == key:
            continue
        place = len(joined.names)
        is_taken = name and name.casefold() in taken
        joined.names.append(f"{PurePath(other.name).stem}.{name}" if is_taken else name)
        joined.columns.append(_cells(other, index, source))
        joined.added.add(place)
        if index in other.units:
            joined.units[place] = other.units[index]
        if brings_places and roles.get(index) in ("x", "y"):
            joined.roles[roles[index]] = place
        elif roles.get(index) == "z":
            joined.roles.setdefault("datum", place)
    if brings_places:
        joined.crs = other.crs or joined.crs
    joined.nulls = (*joined.nulls, *other.nulls)
    joined.guesses += [f"{other.name}: {guess}" for guess in other.guesses]
    joined.warnings += other.warnings


def _cells(table: Table, index: int, rows: Ints) -> Column:
    """The column at those rows, blank where the row is −1."""
    column = table.column(index)
    if isinstance(column, list):
        return list(np.array([*column, ""], dtype=object)[rows])
    return column[rows] if (rows >= 0).all() else np.append(column, np.nan)[rows]


def _conflicts(table: Table, wells: WellNames) -> list[int]:
    """The wells that have several rows which differ."""
    repeated = [(n, rows) for n, rows in enumerate(wells.rows()) if len(rows) > 1]
    others = [i for i in range(len(table.names)) if i != wells.column] if repeated else []
    texts = [table.texts(index) for index in others]
    return [n for n, rows in repeated if any(len({t[row] for row in rows}) > 1 for t in texts)]
