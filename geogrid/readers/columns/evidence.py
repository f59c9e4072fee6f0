"""What the numbers themselves say about a reading of the columns as x, y and z."""

import re

import numpy as np

from geogrid.core.arrays import Floats
from geogrid.readers.columns import names, vocabulary
from geogrid.readers.table import Table
from geogrid.readers.text.cells import is_blank, read_number

_ROWS = 400
_FEWEST = 10
_DATE = re.compile(
    r"(19|20|1[678](?=\d{6}))\d\d(0[1-9]|1[0-2])((0[1-9]|[12]\d|3[01])(\d{4}|\d{6})?)?"
)
# As HHMMSS, or as the seconds or milliseconds since 1970.
_CLOCK = re.compile(r"((\d|[01]\d|2[0-3])[0-5]\d[0-5]\d|1\d{9}(\d{3})?)(\.\d+)?")


def head_of(table: Table, indices: list[int]) -> Floats:
    """The first usable rows of some columns, roughly parsed, with NaN for what is no number."""
    size = min(len(table.columns[index]) for index in indices)
    rows = np.arange(min(size, 5 * _ROWS))
    for unusable in table.unusable.values():
        rows = rows[~unusable[rows]]
    comma = "comma" in table.decimal_marks

    def number(cell: str) -> float:
        reading = read_number(cell) or (None, None)
        values = reading[1::-1] if comma else reading[:2]
        return next((value for value in values if isinstance(value, float)), np.nan)

    columns = [table.columns[index] for index in indices]
    rows = rows[:_ROWS]
    parsed = [[number(c[r]) for r in rows] if isinstance(c, list) else c[rows] for c in columns]
    values = np.array(parsed, dtype=float).T
    return np.where(np.abs(values) < 1e20, values, np.nan)


def roughness(xy: Floats, z: Floats) -> float:
    """How far z is from its neighbours': 0 for a smooth surface, 1 for noise, NaN for too few."""
    known = np.isfinite(xy).all(axis=1) & np.isfinite(z)
    xy, z = xy[known], z[known]
    if len(z) < _FEWEST or not np.ptp(z):
        return np.nan
    # Ranks, so that a null marker or a blunder does not decide.
    ranks = np.searchsorted(np.sort(z), z).astype(float)
    apart = np.hypot(*(axis[:, None] - axis for axis in xy.T))
    np.fill_diagonal(apart, np.inf)
    nearest = np.argpartition(apart, 2, axis=1)[:, :2]
    return float(np.mean((ranks[nearest] - ranks[:, None]) ** 2) / (2 * ranks.var()))


def is_constant(table: Table, index: int) -> bool:
    """Whether three or more rows hold one value between them."""
    cells = table.sample(index)
    if len(cells) < 3 or not _is_one_value(set(cells)):
        return False
    column = table.column(index)
    if isinstance(column, list):
        return _is_one_value({cell for cell in set(column) if not is_blank(cell)})
    return bool(np.fmin.reduce(column) == np.fmax.reduce(column))


def _is_one_value(cells: set[str]) -> bool:
    return len(cells) < 5 and len({re.sub(r"[.,]0*$", "", cell) for cell in cells}) == 1


def is_whole(values: Floats) -> bool:
    return not (values % 1 > 0).any()


def counts(values: Floats) -> bool:
    """Whether the values mostly go up by one step, or stay, as point and line numbers do."""
    steps = np.diff(values[np.isfinite(values)])
    if not len(steps):
        return False
    usual = np.sort(steps)[len(steps) // 2]
    return bool(np.mean(np.abs(steps - usual) <= abs(usual) / 20) > 0.5)


def ascends(values: Floats) -> bool:
    values = values[np.isfinite(values)]
    return len(values) >= _FEWEST and bool((np.diff(values) > 0).mean() > 0.9)


def same_places(one: Floats, other: Floats) -> bool:
    """Whether one pair of columns is the other turned, scaled and shifted."""
    known = np.isfinite(one).all(axis=1) & np.isfinite(other).all(axis=1)
    if known.sum() < 5:
        return False
    one, other = (pair[known] - pair[known].mean(axis=0) for pair in (one, other))
    misfit = other - one @ np.linalg.lstsq(one, other)[0]
    return bool((misfit.std(axis=0) <= 0.01 * other.std(axis=0)).all())


def holds_dates(table: Table, index: int) -> bool:
    """Whether a column's numbers are dates written as 20180301."""
    cells = table.sample(index)
    if names.axis_of(table.names[index]) or len(cells) < 3:
        return False
    # With no day and no name, 201803 is as likely to be an easting.
    return all(_DATE.fullmatch(c) and (len(c) > 6 or table.names[index]) for c in cells)


def holds_clock_times(table: Table, index: int) -> bool:
    """A seismic 'time' is a value to grid, so the numbers must bear the name out."""
    named = vocabulary.CLOCKS.intersection(names.words(table.names[index]))
    return bool(named and (cells := table.sample(index)) and all(map(_CLOCK.fullmatch, cells)))


def holds_codes(table: Table, index: int) -> bool:
    """Whether a column has distinct whole numbers, padded with zeros as no measurement is."""
    cells = table.sample(index)
    if names.axis_of(table.names[index]) or names.is_length(table.names[index]):
        return False
    padded = all(cell.isdigit() for cell in cells) and any(c.startswith("00") for c in cells)
    return padded and len(set(cells)) == len(cells) and bool(table.names[index])
