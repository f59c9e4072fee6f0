"""Other columns that change what a coordinate means: minutes, seconds, hemisphere and zone."""

import re

import numpy as np

from geogrid.core.arrays import Floats
from geogrid.options.reading import ReadOptions
from geogrid.readers.columns import names, vocabulary
from geogrid.readers.columns.numbers import numbers
from geogrid.readers.table import Table

_SIGNS = {
    "x": {"e": 1, "east": 1, "w": -1, "west": -1},
    "y": {"n": 1, "north": 1, "s": -1, "south": -1},
}
_ZONE = re.compile(r"0?(\d\d?) ?[C-X]?", re.IGNORECASE)
# Points on both sides of a zone's border have eastings at least this far apart, in metres.
_ZONE_JUMP = 100_000


def whole_angle(table: Table, index: int, values: Floats, options: ReadOptions) -> Floats:
    """A longitude or latitude, with the minutes, seconds and hemisphere that follow its column."""
    axis = names.axis_of(table.names[index])
    if not (axis and axis.degrees):
        return values
    size, sign, last = np.abs(values), np.copysign(1, values), index
    for power, words in enumerate(vocabulary.ARC_PARTS if not (values % 1 > 0).any() else (), 1):
        if last + 1 not in table.numeric or words.isdisjoint(names.words(table.names[last + 1])):
            break
        last += 1
        part = numbers(table, last, options)
        table.leave_out(f"have more than 60 for {table.title(last)}", np.abs(part) > 60)
        size = size + np.abs(part) / 60**power

    signs = _SIGNS[axis.role]
    letters = table.sample(last + 1) if last + 1 < len(table.names) else []
    if 2 * sum(cell.lower() in signs for cell in letters) > len(letters):
        last += 1
        stated = np.array([signs.get(cell.lower(), np.nan) for cell in table.texts(last)])
        sign = np.where(sign < 0, np.where(stated > 0, np.nan, -1), stated)
        table.leave_out(f"have no {table.title(last)} that fits", np.isnan(sign) & (size >= 0))
    if last > index:
        others = " and ".join(table.title(i) for i in range(index + 1, last + 1))
        table.guesses.append(f"{table.title(index)} was read together with {others}.")
    return sign * size


def unpacked_angle(table: Table, index: int, values: Floats) -> Floats:
    """Decimal degrees from DD.MMSSsss or, past 360, from DDMMSS.sss."""
    size = np.abs(values)
    seconds = np.round(size if np.fmax.reduce(size) > 360 else size * 10_000, 7)
    degrees, seconds = np.divmod(seconds, 10_000)
    minutes, seconds = np.divmod(seconds, 100)
    if (wrong := ((minutes >= 60) | (seconds > 60) | (degrees > 360)) & table.usable()).any():
        row = int(wrong.argmax())
        raise table.error(
            f"{values[row]:.12g} in row {table.rows[row]} of {table.title(index)} cannot be "
            "degrees, minutes and seconds. Correct it, or leave out --angles dms."
        )
    table.units[index] = "°"
    return np.copysign(degrees + minutes / 60 + seconds / 3600, values)


def check_units(table: Table, ix: int, iy: int) -> None:
    units = table.unit(ix), table.unit(iy)
    if units[0] != units[1] and {"m", "ft", "km"}.issuperset(units):
        raise table.error(
            f"{table.title(ix)} is in {units[0]} and {table.title(iy)} in {units[1]}. "
            "Convert them to one unit."
        )


def check_zones(table: Table, x: Floats) -> None:
    """`x` are the eastings of the usable rows."""
    for index, name in enumerate(table.names):
        if "zone" not in names.words(name) or np.ptp(x) < _ZONE_JUMP:
            continue
        cells = set(np.array(table.texts(index))[table.usable()].tolist()) - {""}
        zones = {int(match[1]) if (match := _ZONE.fullmatch(cell)) else 0 for cell in cells}
        if len(zones) > 1 and 1 <= min(zones) <= max(zones) <= 60:
            table.warn(
                f"{name} lists zones {', '.join(map(str, sorted(zones)))}, but all rows were read "
                "in one coordinate system. If these are UTM zones, grid longitude and latitude, "
                "or pick one zone with --where.",
                code="several-zones",
            )
