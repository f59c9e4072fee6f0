"""Read points that carry a date: a row for each reading, or a column for each date."""

from collections import Counter
from dataclasses import fields, replace
from typing import Any

import numpy as np

from geogrid.core.geodesy.plane import unwrap_longitudes
from geogrid.core.points import Points
from geogrid.options.reading import ReadOptions
from geogrid.readers.columns import names
from geogrid.readers.columns.dates import YEARS, Dates, date_columns, is_date, read_dates
from geogrid.readers.columns.values import find_column, reference
from geogrid.readers.joining import join, read_inputs
from geogrid.readers.points import located, points_of
from geogrid.readers.quantities import find_quantity
from geogrid.readers.table import Column, NoRows, Table
from geogrid.readers.text.cells import is_blank
from geogrid.readers.wells.tables import read_joined
from geogrid.readers.where import equals, lists_values

_QUANTITY_WORDS = {"constituent", "analyte", "parameter", "determinand", "chemical", "compound"}


def read_dated(
    sources: Any, options: ReadOptions, time: str | None = None, order: str = "auto"
) -> tuple[Points, Dates]:
    """The points, and the time of each. `time` is their column, and `order` as in `read_dates`."""
    parts = read_inputs(sources, lambda s: _dated(read_joined(s, options), options, time, order))
    points = join([part if isinstance(part, NoRows) else part[0] for part in parts])
    times = np.concatenate([part[1] for part in parts if not isinstance(part, NoRows)])
    return unwrap_longitudes(points), times


def _dated(
    table: Table, options: ReadOptions, time: str | None, order: str
) -> tuple[Points, Dates]:
    wide = [i for i, name in enumerate(table.names) if is_date(name)]
    if time is None and options.z is None and len(wide) > 1:
        table = _melted(table, wide)
        column, options = len(table.names) - 2, replace(options, z=str(len(table.names)))
    else:
        column = _time_column(table, time)
    title, cells = table.title(column), table.texts(column)
    times = read_dates(table, title, cells, order)
    for row in np.flatnonzero(np.isnat(times) & table.usable()):
        if not is_blank(cells[row]):
            raise table.error(
                f"{cells[row]!r} in row {table.rows[row]} of {title} is not a date from "
                f"{YEARS[0]} to {YEARS[-1]}"
                f"{'' if order == 'auto' else f' in --date-order {order}'}. "
                "Write it as 2021-03-25, or choose another column with --time."
            )
    table.leave_out(f"have no {title}", np.isnat(times))
    told = {"time": title} | _quantity(table, options)
    chosen = [find_quantity(table, options.z)] if options.z else []
    points = points_of(located(table, options, chosen, apart=column), options)
    source = replace(points.source, columns={**points.source.columns, **told})
    return points.replace(source=source), times[table.usable()]


def _time_column(table: Table, time: str | None) -> int:
    if time is not None:
        return find_column(table, "time", time)
    found = date_columns(table)
    words = [names.words(name) for name in table.names]
    if [words[index] for index in found] == [("year",)] and ("month",) in words:
        raise table.error(
            "has its years and months in separate columns. Join them into one, as 2021-03, "
            f"or give --time {reference(table, found[0])} for a surface a year."
        )
    if len(found) == 1:
        return found[0]
    if found:
        raise table.error(
            f"has several columns of dates: {', '.join(map(table.title, found))}. "
            f"Choose one with --time, for example --time {reference(table, found[0])}."
        )
    raise table.error(
        f"has no column of dates. Columns: {', '.join(table.titles)}. Name it with --time. "
        "A table with a column for each date needs neither --time nor --z."
    )


def _melted(table: Table, wide: list[int]) -> Table:
    """A row for each cell of the `wide` columns, ending with its date and its value."""
    count, kept = len(wide), [i for i in range(len(table.names)) if i not in wide]

    def repeated(column: Column) -> Column:
        return column * count if isinstance(column, list) else np.tile(column, count)

    dates = [table.names[i] for i in wide for _ in range(len(table))]
    values = [cell for i in wide for cell in table.texts(i)]
    units = {kept.index(i): unit for i, unit in table.units.items() if i in kept}
    attributes = {field.name: getattr(table, field.name) for field in fields(Table)}
    # A plain Table: a subclass may parse its columns from the file, by their original indices.
    return replace(
        Table(**attributes),
        names=[*(table.names[i] for i in kept), "the headings", "value"],
        columns=[*(repeated(table.column(i)) for i in kept), dates, values],
        rows=np.tile(table.rows, count),
        roles={role: kept.index(i) for role, i in table.roles.items() if i in kept},
        units=units | {len(kept) + 1: table.units.get(wide[0], "")},
        added={kept.index(i) for i in table.added if i in kept},
        counters={kept.index(i) for i in table.counters if i in kept},
        unusable={reason: np.tile(rows, count) for reason, rows in table.unusable.items()},
        guesses=[*table.guesses, f"{count:,} columns were read as dates, and each cell as a row."],
    )


def _quantity(table: Table, options: ReadOptions) -> dict[str, str]:
    """The substance that a laboratory's table names. Refuses several, unless --where lists them."""
    for index, name in enumerate(table.names):
        if index in table.numeric or _QUANTITY_WORDS.isdisjoint(names.words(name)):
            continue
        counts = Counter(filter(None, np.array(table.texts(index))[table.usable()].tolist()))
        if len(counts) == 1:
            return {"quantity": next(iter(counts))}
        if counts and not lists_values(table, index, options.where):
            kinds = ", ".join(f"{kind} ({count:,})" for kind, count in counts.most_common(20))
            condition = equals(name, next(iter(counts))).replace('"', '\\"')
            raise table.error(
                f"holds several quantities, which would be blended. {name} lists {kinds}. "
                f'Choose one with --where "{condition}".'
            )
    return {}
