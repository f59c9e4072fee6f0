"""The top, base or thickness of a bed in each hole, from a log of from-to intervals."""

from collections.abc import Sequence

import numpy as np

from geogrid.core.arrays import Flags, Floats, Ints
from geogrid.options.reading import ReadOptions
from geogrid.readers.columns import names
from geogrid.readers.columns.axes import coordinate_columns
from geogrid.readers.columns.numbers import measurements
from geogrid.readers.columns.values import given_columns, quoted
from geogrid.readers.quantities import Quantity
from geogrid.readers.table import Table
from geogrid.readers.wells.headings import interval_columns
from geogrid.readers.wells.holes import Holes
from geogrid.readers.wells.keys import WellNames, key_columns, some
from geogrid.readers.where import columns_named, describe_no_match, evaluate_condition


def log_columns(table: Table, options: ReadOptions) -> tuple[int, int, int]:
    """The columns of a log's hole, from and to."""
    found, keys = interval_columns(table.names), key_columns(table, options)
    if found is None or (not keys and len(table.numeric) == len(table.names)):
        raise table.error(
            f"{_flag(options)} needs a row for each interval, with the hole's name and two depths "
            f"called From and To, or Top and Base. Columns: {', '.join(table.titles)}."
        )
    if "label" in table.roles or (keys and (options.on or options.label)):
        return table.roles["label"] if "label" in table.roles else keys[0], *found
    return _find_hole_column(table, keys, options), *found


def _find_hole_column(table: Table, keys: list[int], options: ReadOptions) -> int:
    """Return the column of hole names: preferably one in which each name has one collar."""
    axes = coordinate_columns(table.fork(), given_columns(table, options), options)
    collars = list(zip(*map(table.texts, axes), strict=True))

    def rank_column(index: int) -> int:
        rows = [row for row in zip(table.texts(index), collars, strict=True) if row[0]]
        pairs = {(name, collar) for name, collar in rows if all(collar)}
        has_one_collar = 0 < len(pairs) == len({name for name, _ in pairs})
        if has_one_collar and len(pairs) < len(rows):
            return 0
        if names.label_rank(table.names[index]) is not None:
            return 1
        return 2 if has_one_collar else 3

    text_columns = [index for index in range(len(table.names)) if index not in table.numeric]
    column = min(dict.fromkeys(keys + text_columns), key=rank_column)
    if rank_column(column) == 3:
        raise table.error(
            f"cannot tell which column names the holes. Columns: {', '.join(table.titles)}. "
            f"Choose it with --on, for example --on {quoted(table.title(column))}."
        )
    return column


def read_bed(
    log: IntervalLog, holes: Holes | None, options: ReadOptions
) -> tuple[Floats, Floats, Quantity]:
    """x, y and the value of each hole, on one of its rows. Its other rows are left out."""
    table, x, y = log.table, log.x, log.y
    values, depths = np.full((2, len(table)), np.nan)
    is_bound = np.zeros(len(table), dtype=bool)
    thicknesses = log.base - log.top
    if holes and options.thickness_of:
        every = np.arange(len(table))
        upper, lower = (holes.locate(every, ends, log.unit)[2] for ends in (log.top, log.base))
        thicknesses = np.abs(lower - upper)
    passed, short = log.passed_by(), []
    for name, rows in log.holes.items():
        bed, row, end = rows[log.is_bed[rows]], rows[0], log.base[rows].max()
        ends_in_it = len(bed) > 0 and log.base[bed].max() == end
        if options.thickness_of and (len(bed) or name in passed or end > log.depth_threshold):
            # Where intervals overlap, their common part counts once.
            covered = np.maximum.accumulate(np.append(-np.inf, log.base[bed]))[:-1]
            new = np.clip((log.base[bed] - covered) / (log.base[bed] - log.top[bed]), 0, 1)
            values[row], is_bound[row] = thicknesses[bed] @ new, ends_in_it
            depths[row] = (log.top[bed[0]] + log.base[bed].max()) / 2 if len(bed) else end
        elif len(bed):
            depths[row] = log.top[bed[0]] if options.top_of else log.base[bed].max()
            is_bound[row] = ends_in_it and not options.top_of
        elif name not in passed and not options.thickness_of:
            depths[row], is_bound[row] = end, True
        else:
            short.append(name)
    _account(table, log, short, np.isnan(depths), is_bound, options)

    kind = "Top" if options.top_of else "Base" if options.base_of else "Thickness"
    found = Quantity(f"{kind} depth", log.unit, depths, at_least=is_bound)
    if holes:
        x, y, found = holes.placed(table, found)
    if options.thickness_of:
        found = found._replace(title=kind, values=values)
    return x, y, found._replace(title=f"{found.title} of {options.log_condition}")


class IntervalLog:
    """The intervals of each hole from the top down, and which of them meet the condition."""

    depth_threshold: float
    """The 0.9 quantile of the depths of the bed's top. `compare_logs` sets it."""
    deeper_units: set[tuple[str, ...]]
    """The units that the holes meet only below the bed. `compare_logs` sets it."""

    def __init__(self, table: Table, x: Floats, y: Floats, options: ReadOptions) -> None:
        self.table, self.x, self.y = table, x, y
        key, top, base = log_columns(table, options)
        self.top, self.base = (measurements(table, index, options) for index in (top, base))
        self.unit = table.unit(top) or table.unit(base)
        wells = WellNames.of(table, key)
        table.leave_out(f"have no {table.title(key)}", wells.numbers < 0)
        if (upturned := table.usable() & (self.base < self.top)).any():
            raise table.error(
                f"{table.title(base)} is less than {table.title(top)} in rows "
                f"{some(map(str, table.rows[upturned]))}. Give depths, which grow downward."
            )
        table.leave_out("are no interval", ~(self.base > self.top))
        usable = table.usable()
        self.is_bed = usable & _match_bed(table, options)
        listed = zip(wells.names, (rows[usable[rows]] for rows in wells.rows()), strict=True)
        self.holes: dict[str, Ints] = {
            name: rows[np.lexsort((self.is_bed[rows], self.base[rows], self.top[rows]))]
            for name, rows in listed
            if len(rows)
        }
        # Sorted by name, as the inputs may have their columns in different orders.
        indices = sorted(columns_named(table, options.log_condition), key=table.title)
        named = [table.texts(index) for index in indices]
        self.units = list(zip(*named, strict=True)) if named else [()] * len(table)
        _warn_of_filtered_intervals(table, wells, options)

    def passed_by(self) -> set[str]:
        """The holes that reach a unit which the other holes meet only below the bed."""
        return {
            name
            for name, rows in self.holes.items()
            if any(self.units[row] in self.deeper_units for row in rows)
        }

    def breaks(self) -> dict[str, list[str]]:
        """Where the holes have gaps, and where they have overlaps."""
        found: dict[str, list[str]] = {"gaps": [], "overlaps": []}
        for name, rows in self.holes.items():
            ends, starts = np.maximum.accumulate(self.base[rows])[:-1], self.top[rows][1:]
            for n in np.flatnonzero(~np.isclose(ends, starts, rtol=1e-9, atol=0)):
                low, high = sorted([starts[n], min(ends[n], self.base[rows[n + 1]])])
                kind = "gaps" if starts[n] > ends[n] else "overlaps"
                found[kind].append(f"{name} from {low:g} to {high:g}")
        return found


def compare_logs(logs: Sequence[IntervalLog], options: ReadOptions) -> None:
    """Set `depth_threshold` and `deeper_units` of each log from the holes of all `logs`."""
    _validate_whole_holes(logs)
    tops, above, below = [], set(), set()
    for log in logs:
        for rows in log.holes.values():
            if len(bed := np.flatnonzero(log.is_bed[rows])):
                tops.append(log.top[rows[bed[0]]])
                above |= {log.units[row] for row in rows[: bed[-1]]}
                below |= {log.units[row] for row in rows[bed[-1] + 1 :]}
    if not tops:
        message = describe_no_match(_flag(options), options.log_condition)
        advice = " Only the rows that meet --where were searched." if options.where else ""
        raise logs[0].table.error(message + advice)
    depth_threshold = float(np.quantile(tops, 0.9))
    for log in logs:
        log.depth_threshold, log.deeper_units = depth_threshold, below - above


def _validate_whole_holes(logs: Sequence[IntervalLog]) -> None:
    """Raise if two inputs have different parts of one hole, each of which would get a value."""
    seen: dict[tuple[str, float, float], tuple[str, float]] = {}
    for log in logs:
        for name, rows in log.holes.items():
            key, top = (name.casefold(), log.x[rows[0]], log.y[rows[0]]), log.top[rows[0]]
            other_file, other_top = seen.setdefault(key, (log.table.name, top))
            if other_top != top:
                raise log.table.error(
                    f"hole {name} has further intervals in {other_file}. Put all the intervals "
                    "of a hole in one file."
                )


def _warn_of_filtered_intervals(table: Table, wells: WellNames, options: ReadOptions) -> None:
    """Warn of the holes of which --where removed some intervals and kept others."""
    if table.unfiltered is None:
        return
    all_wells = WellNames.of(table.unfiltered, wells.column)
    all_rows = all_wells.rows()
    matches = zip(wells.names, wells.rows(), wells.found_in(all_wells), strict=True)
    if partial := [name for name, rows, index in matches if len(rows) < len(all_rows[index])]:
        table.warn(
            f"holes of which --where removes only some intervals: {some(partial)}. Those "
            "intervals count as not logged, so such a hole may seem to lack the bed or to end "
            f"early. To choose the bed's intervals, put the condition in {_flag(options)}.",
            code="log-intervals-filtered",
        )


def _account(
    table: Table,
    log: IntervalLog,
    short: list[str],
    blank: Flags,
    is_bound: Flags,
    options: ReadOptions,
) -> None:
    """Leave out the rows that hold no hole's value, and say what the log left in doubt."""
    for kind, places in log.breaks().items():
        if places:
            table.warn(
                f"{kind} in the logs: {some(places)}. The bed was taken as it is logged.",
                code=f"log-{kind}",
            )
    if short:
        why = "end above the bed" if options.thickness_of else "pass the bed's place without it"
        rows = np.concatenate([log.holes[name] for name in short])
        table.leave_out(f"are in holes that {why}", np.isin(np.arange(len(table)), rows))
        table.guesses.append(f"Holes that {why}, and were left out: {some(short)}.")
    table.leave_out("are further intervals of a hole", blank)
    if bounded := [name for name, rows in log.holes.items() if is_bound[rows[0]]]:
        proof = "at least that thick" if options.thickness_of else "deeper than their ends"
        table.guesses.append(
            f"Holes that end too soon, and show it to be {proof}: {some(bounded)}."
        )


def _match_bed(table: Table, options: ReadOptions) -> Flags:
    return evaluate_condition(table, options.log_condition or "", _flag(options), options)


def _flag(options: ReadOptions) -> str:
    return "--top-of" if options.top_of else "--base-of" if options.base_of else "--thickness-of"
