"""Read scattered points from files and frames."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from geogrid.core.arrays import Flags, Floats
from geogrid.core.errors import InputError
from geogrid.core.geodesy.crs import as_crs
from geogrid.core.geodesy.plane import check_degrees, unwrap_longitudes
from geogrid.core.points import Points, Source
from geogrid.options.reading import ReadOptions
from geogrid.readers.columns import names
from geogrid.readers.columns import values as columns
from geogrid.readers.columns.axes import coordinate_columns
from geogrid.readers.columns.dates import warn_of_dates
from geogrid.readers.columns.formulas import Formula, find_formula
from geogrid.readers.columns.locating import locate
from geogrid.readers.columns.numbers import measurements
from geogrid.readers.columns.row_units import in_one_unit
from geogrid.readers.joining import join, read_inputs
from geogrid.readers.quantities import Quantity, columns_of, find_quantity, read_quantity
from geogrid.readers.surfaces import check_one_surface
from geogrid.readers.table import NoRows, Table
from geogrid.readers.wells.headings import is_measured_depth
from geogrid.readers.wells.holes import Holes, doubt_measured_depth, find_holes
from geogrid.readers.wells.logs import IntervalLog, compare_logs, log_columns, read_bed
from geogrid.readers.wells.tables import read_joined

if TYPE_CHECKING:
    from pyproj import CRS

_DEFAULTS = ReadOptions()
# Past this many rows, names that nobody asked for cost more time and memory than the points.
_MOST_LABELS = 200_000


@dataclass(frozen=True)
class Sites:
    """Places to predict at: every row of a table, with x and y NaN where it gives none."""

    columns: dict[str, list[Any]]
    x: Floats
    y: Floats
    crs: CRS | None
    warnings: tuple[str, ...] = ()


class Located(NamedTuple):
    """A table whose columns have their roles and whose rows have their places."""

    table: Table
    roles: dict[str, int]
    z: int | Formula
    x: Floats
    y: Floats
    crs: CRS | None
    texts: dict[str, NDArray[Any]]
    holes: Holes | None = None
    """Where the values are depths along holes, which `points_of` puts in their places."""


def read_points(sources: Any, options: ReadOptions = _DEFAULTS) -> Points:
    """The points of a path, '-', a (Geo)DataFrame or a list of those. Repeats are not merged."""
    if options.log_condition:
        parts = _read_logs(sources, options)
    else:
        parts = read_inputs(sources, lambda source: _points(read_joined(source, options), options))
    return unwrap_longitudes(join(parts))


def value_columns(path: str | os.PathLike[str], options: ReadOptions = _DEFAULTS) -> list[str]:
    """Every column that could be gridded, as --z takes it."""
    table = read_joined(path, options)
    given = columns.given_columns(table, replace(options, z=None))
    taken = {*given.values(), *coordinate_columns(table, given, options)}
    return [
        table.names[i] if table.names[i] and table.names.count(table.names[i]) == 1 else str(i + 1)
        for i in columns.value_candidates(table, taken)
    ]


def is_formula(text: str, path: str | os.PathLike[str], options: ReadOptions = _DEFAULTS) -> bool:
    """Whether --z would take the text as arithmetic on the file's columns."""
    table = read_joined(path, options)
    try:
        return find_formula(table, text) is not None
    except InputError:
        return False


def read_sites(path: Any, options: ReadOptions = _DEFAULTS) -> Sites:
    """The places in a table that needs no values, with all of its columns as they were typed."""
    table = read_joined(path, options)
    given = columns.given_columns(table, ReadOptions(x=options.x, y=options.y))
    ix, iy = coordinate_columns(table, given, options)
    x, y, crs = locate(table, ix, iy, options)
    usable = table.usable()
    x, y = np.where(usable, x, np.nan), np.where(usable, y, np.nan)
    check_degrees(Points(x, y, np.zeros(len(x)), crs, source=Source(table.name)))

    plain = {ix: "x", iy: "y"} | {i: role for role, i in table.roles.items() if role in "xyz"}
    typed: dict[str, list[Any]] = {}
    for index, name in enumerate(table.names):
        if not name and not table.sample(index):
            continue
        if not name or (name.startswith("geometry ") and index in plain):
            name = plain.get(index, table.title(index))
        while name in typed:
            name = f"{name}_{index + 1}"
        typed[name] = table.as_stored(index)
    return Sites(typed, x, y, crs, tuple(table.warnings))


def account(table: Table, roles: dict[str, int], z: Quantity) -> tuple[Flags, Source]:
    """The rows to keep, and the record of the rest, each counted once under its first reason."""
    table.leave_out(f"have no {z.title}", ~np.isfinite(z.values))
    keep = np.ones(len(table), dtype=bool)
    dropped = dict(table.dropped)
    for reason, rows in table.unusable.items():
        dropped[reason] = dropped.get(reason, 0) + int(np.count_nonzero(keep & rows))
        keep &= ~rows
    dropped = {reason: count for reason, count in dropped.items() if count}
    if not keep.any():
        raise NoRows(table.name, dropped)
    titles = {role: table.title(index) for role, index in roles.items()}
    source = Source(
        table.name,
        table.format,
        {role: titles[role] for role in "xy" if role in titles} | {"z": z.title} | titles,
        z.unit,
        dropped,
        guesses=tuple(dict.fromkeys(table.guesses)),
        warnings=tuple(dict.fromkeys(table.warnings)),
    )
    return keep, source


def located(
    table: Table, options: ReadOptions, chosen: Sequence[int | Formula], apart: int | None = None
) -> Located:
    """Give the columns their roles. `chosen` are the values that the user asked for, if any.

    `apart` is a column that parts the rows into horizons.
    """
    given = columns.given_columns(table, replace(options, z=None))
    spoken_for = [index for z in chosen for index in columns_of(z)]
    spoken_for += [] if apart is None else [apart]
    # A formula may use the coordinates too, as in 'z - 0.01 * x'.
    held = [i for i in spoken_for if i in chosen or not names.axis_of(table.names[i])]
    others = {f"z{number or ''}": index for number, index in enumerate(held)}
    ix, iy = coordinate_columns(table, given | others, options)
    z = chosen[0] if chosen else _value_column(table, {*given.values(), *held}, (ix, iy), options)
    roles = {"x": ix, "y": iy} | given
    if "label" in table.roles:
        roles.setdefault("label", table.roles["label"])
    if "label" not in roles and len(table) <= _MOST_LABELS:
        label = columns.label_column(table, {ix, iy, *columns_of(z), *held}, apart)
        roles |= {} if label is None else {"label": label}
    if "group" in table.roles:
        roles.setdefault("group", table.roles["group"])

    x, y, crs = locate(table, ix, iy, options)
    table.leave_out("have no coordinates", ~(np.isfinite(x) & np.isfinite(y)))
    stated = as_crs(options.crs) or table.crs
    if stated is not None and stated.is_compound and "z" in table.roles:
        vertical = stated.axis_info[-1].unit_name
        table.units[table.roles["z"]] = "ft" if "foot" in vertical else names.unit_word(vertical)
    texts = {role: table.labels(i) for role, i in roles.items() if role in ("label", "group")}
    depths = [index for own in chosen or [z] for index in columns_of(own)]
    if not options.survey:
        doubt_measured_depth(table, depths)
    holes = find_holes(table, (x, y, crs), texts.get("label"), depths, options)
    return Located(table, roles, z, x, y, crs, texts, holes)


def points_of(
    site: Located,
    options: ReadOptions,
    *,
    one_surface: bool = False,
    log: IntervalLog | None = None,
) -> Points:
    """Return the points of `site`. `log` is its intervals, if `compare_logs` has seen them."""
    table, roles, chosen, x, y, crs, texts, holes = site
    if options.log_condition:
        if log is None:
            log = IntervalLog(table, x, y, options)
            compare_logs([log], options)
        x, y, z = read_bed(log, holes, options)
    else:
        z = read_quantity(table, chosen, options)
        if options.total_depth:
            z = _beyond_total_depth(table, z, options.total_depth, options)
        if holes:
            x, y, z = holes.placed(table, z)
    sigma = _sigma(table, roles["sigma"], z.values, options) if "sigma" in roles else None
    if sigma is not None and isinstance(chosen, int):
        # A standard error is in its own row's unit too.
        sigma = in_one_unit(table.fork(), chosen, sigma)
    if one_surface:
        used = {f"z{index}": index for index in columns_of(chosen)}
        check_one_surface(table, roles | used, (x, y, z.values), options)
        warn_of_dates(table, x, y, z.values)
    keep, source = account(table, roles, z)
    source = replace(source, crs=as_crs(options.crs) or table.crs)

    rows = slice(None) if keep.all() else keep
    censored, at_least = (
        None if flags is None or not flags[rows].any() else flags[rows]
        for flags in (z.censored, z.at_least)
    )
    points = Points(
        x[rows],
        y[rows],
        z.values[rows],
        crs,
        labels=texts["label"][rows] if "label" in texts else None,
        sigma=None if sigma is None else sigma[rows],
        groups=texts["group"][rows] if "group" in texts else None,
        rows=table.rows[rows],
        censored=censored,
        at_least=at_least,
        source=source,
    )
    check_degrees(points)
    return points


def _read_logs(sources: Any, options: ReadOptions) -> list[Points | NoRows]:
    """Return the bed's points in each input. The holes of all inputs show the order of units."""

    def read_log(source: Any) -> tuple[Located, IntervalLog]:
        table = read_joined(source, options)
        table.roles["label"], *depth_columns = log_columns(table, options)
        site = located(table, options, depth_columns)
        return site, IntervalLog(table, site.x, site.y, options)

    def read_values(result: tuple[Located, IntervalLog] | NoRows) -> Points:
        if isinstance(result, NoRows):
            raise result
        return points_of(result[0], options, log=result[1])

    results = read_inputs(sources, read_log)
    compare_logs([result[1] for result in results if not isinstance(result, NoRows)], options)
    return read_inputs(results, read_values)


def _points(table: Table, options: ReadOptions) -> Points:
    chosen = [find_quantity(table, options.z)] if options.z else []
    return points_of(located(table, options, chosen), options, one_surface=True)


def end_column(table: Table, typed: str) -> int | Formula:
    """What --total-depth names: a column, or a sum such as 'KB - TD'."""
    return find_formula(table, typed) or columns.find_column(table, "total-depth", typed)


def _value_column(
    table: Table, taken: set[int], axes: tuple[int, int], options: ReadOptions
) -> int:
    """The column to grid. Those that only describe the wells come last."""
    taken = {*taken, *axes}
    for flag, typed in (("datum", options.datum), ("total-depth", options.total_depth)):
        if typed and typed.lower() != "none" and not find_formula(table, typed):
            taken.add(columns.find_column(table, flag, typed))
    candidates = columns.value_candidates(table, taken)
    along = [index for index in candidates if is_measured_depth(table.names[index])]
    if options.survey and len(along) == 1:
        return along[0]
    if set(candidates) - table.added:
        taken |= table.added
    return columns.value_column(table, taken, axes)


def _beyond_total_depth(table: Table, z: Quantity, typed: str, options: ReadOptions) -> Quantity:
    """`z`, with a blank pick as a bound at the end of its well."""
    ends = read_quantity(table.fork(), end_column(table, typed), options)
    steps = (ends.values - z.values)[table.usable()]
    if not np.nansum(np.sign(steps)):
        raise table.error(
            f"no well shows on which side of {ends.title} its {z.title} lies. --total-depth takes "
            "the column of the wells' ends, in the terms of the picks."
        )
    blank = np.isnan(z.values) & np.isfinite(ends.values) & table.usable()
    if blank.any():
        table.guesses.append(
            f"Wells with no {z.title}, where it was taken to lie beyond {ends.title}: "
            f"{blank.sum():,}."
        )
    z = z._replace(values=np.where(blank, ends.values, z.values))
    if np.nansum(np.sign(steps)) > 0:
        return z._replace(at_least=blank if z.at_least is None else blank | z.at_least)
    return z._replace(censored=blank if z.censored is None else blank | z.censored)


def _sigma(table: Table, index: int, z: Floats, options: ReadOptions) -> Floats:
    sigma, title = measurements(table, index, options), table.title(index)
    used = table.usable() & np.isfinite(z)
    if (negative := used & (sigma < 0)).any():
        row = int(negative.argmax())
        raise table.error(
            f"{title} is {sigma[row]:g} in row {table.rows[row]}, but a standard error cannot be "
            "negative. Correct it, or name it with --null."
        )
    known = used & np.isfinite(sigma)
    if (known == used).all():
        return sigma
    if not known.any():
        raise table.error(f"{title} is blank on every row. Choose another column for --sigma.")
    usual = np.median(sigma[known])
    table.warn(
        f"rows with no {title}: {(used & ~known).sum():,}. They were given its median, {usual:g}.",
        code="sigma-filled",
    )
    return np.where(known, sigma, usual)
