"""Read a table of dips."""

from dataclasses import replace
from typing import Any

import numpy as np

from geogrid.core.arrays import Floats
from geogrid.core.dips import Dips
from geogrid.core.errors import InputError
from geogrid.core.geodesy.plane import longitudes_near, transform
from geogrid.core.messages import counted
from geogrid.core.points import Points
from geogrid.options.conditions import split_condition
from geogrid.options.reading import ReadOptions
from geogrid.readers.columns import names
from geogrid.readers.columns.axes import coordinate_columns
from geogrid.readers.columns.locating import locate
from geogrid.readers.columns.numbers import measurements
from geogrid.readers.formats.catalog import read_table
from geogrid.readers.table import Table
from geogrid.readers.where import evaluate_condition

_HEADINGS = {
    "dip": ("dip", "dipangle", "truedip", "inclination"),
    "direction": ("dipdirection", "dipdir", "dipazimuth", "dipazi", "dipaz", "dd", "azimuth"),
    "strike": ("strike", "strikerhr", "rhrstrike"),
}


def read_dips(source: Any, points: Points, options: ReadOptions) -> Dips:
    """In the points' CRS. `options` are the points'. The terms of their --where also filter the
    dips, if the table has the columns. The result is empty if no dip meets those terms."""
    own = ReadOptions(decimal=options.decimal, encoding=options.encoding, null=options.null)
    table = _filter_dips(read_table(source, own), options.where, own)
    if not len(table):
        table.warn("no dip meets --where, so none is used.", "dips-unused")
        empty = np.zeros(0)
        return Dips(empty, empty, empty, empty, table.name, tuple(table.warnings))
    found = {role: _column(table, headings) for role, headings in _HEADINGS.items()}
    azimuth = found["strike"] if found["direction"] is None else found["direction"]
    if found["dip"] is None or azimuth is None:
        raise table.error(
            f"dips need the columns dip and either dip_direction or strike, and it has "
            f"{', '.join(table.titles)}. Rename those that hold them."
        )
    ix, iy = coordinate_columns(table, {"z": found["dip"], "sigma": azimuth}, own)
    wanted = table.usable()
    x, y, crs = locate(table, ix, iy, own if table.crs else replace(own, crs=options.crs))
    dip, direction = (_angles(table, index, own) for index in (found["dip"], azimuth))
    # By the right-hand rule, the bed dips to the right of its strike.
    direction = direction + (90 if found["direction"] is None else 0)
    direction[dip == 0] = 0
    usable = table.usable() & np.isfinite(x + y + dip + direction)
    if (wild := usable & ((dip < 0) | (dip >= 90) | (np.abs(direction) > 450))).any():
        row = np.flatnonzero(wild)[0]
        raise table.error(
            f"row {table.rows[row]} has a dip of {dip[row]:g}° toward {direction[row]:g}°. "
            "A surface dips by 0° to under 90°, toward 0° to 360°. Correct or remove the row."
        )
    if not usable.any():
        raise table.error("no row has a place, a dip and a direction. Check the columns.")
    if lost := table.rows[wanted & ~usable].tolist():
        rows = ", ".join(map(str, lost[:5])) + (" and others" if lost[5:] else "")
        table.warn(
            f"{len(lost):,} dips lack a place or an angle, and were left out (row {rows}).",
            "dips-left-out",
        )
    x, y = transform(x[usable], y[usable], crs, points.crs)
    if points.crs is not None and points.crs.is_geographic:
        x = longitudes_near(x, float(points.x.mean()), points.crs)
    return Dips(x, y, dip[usable], direction[usable] % 360, table.name, tuple(table.warnings))


def _filter_dips(table: Table, where: str | None, options: ReadOptions) -> Table:
    """Return the rows that meet each AND term of `where` that this table can evaluate."""
    if not where:
        return table
    mask, skipped_count = np.ones(len(table), dtype=bool), 0
    for term in split_condition(where):
        try:
            mask &= evaluate_condition(table, term, "--where", options)
        except InputError:
            # The points' table has evaluated it, so the cause is in this table's columns.
            skipped_count += 1
    if skipped_count:
        table.warn(
            f"it lacks the columns for {counted(skipped_count, 'term')} of --where, so that part "
            "of the condition does not filter the dips.",
            "dips-unfiltered",
        )
    return table.take(np.flatnonzero(mask))


def _column(table: Table, headings: tuple[str, ...]) -> int | None:
    keys = [
        "".join(w for w in names.words(name) if w not in ("deg", "degrees")) for name in table.names
    ]
    return next((keys.index(heading) for heading in headings if heading in keys), None)


def _angles(table: Table, index: int, options: ReadOptions) -> Floats:
    return np.array(measurements(table, index, options), float)
