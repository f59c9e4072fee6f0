"""Read deviation surveys, in a driller's inclinations or a miner's dips."""

from typing import Any, NamedTuple

import numpy as np

from geogrid.core.arrays import Floats, Ints
from geogrid.options.reading import ReadOptions
from geogrid.readers.columns.numbers import measurements
from geogrid.readers.table import Table
from geogrid.readers.wells.headings import is_dip, survey_columns
from geogrid.readers.wells.keys import (
    find_respellings,
    key_columns,
    matched,
    report_respellings,
    some,
)
from geogrid.readers.wells.paths import WellPath
from geogrid.readers.wells.tables import read_companion

# Few holes leave the collar flatter than this, in degrees from straight down.
_FLATTEST_START = 75


class Survey(NamedTuple):
    name: str
    unit: str
    paths: list[WellPath | None]
    """For each row of the table that it was matched with."""


def read_survey(source: Any, table: Table, options: ReadOptions) -> Survey:
    """The path of each row's well. `table` is told what was guessed and what is doubtful."""
    stations = read_companion(source, options, lambda own: None not in survey_columns(own).values())
    found = survey_columns(stations.names)
    if lacking := [what for what, index in found.items() if index is None]:
        raise stations.error(
            f"a survey needs a column of {' and one of '.join(lacking)}. "
            f"Columns: {', '.join(stations.titles)}. Rename them."
        )
    columns = [index for index in found.values() if index is not None]
    depths, tilts, azimuths = (measurements(stations, index, options) for index in columns)
    rows: list[Ints]
    if len(table) == 1 and not set(key_columns(stations, options)) - set(columns):
        # The plan of one well need not name it.
        rows, numbers, called = [np.arange(len(stations))], np.zeros(1, np.int64), ["the well"]
    else:
        own, wells, index = matched(table, stations, options)
        report_respellings(table, stations.name, find_respellings(own, wells, index))
        rows, numbers, called = wells.rows(), np.append(index, -1)[own.numbers], wells.names

    known, all_rows = np.isfinite(depths + tilts), rows
    rows = [mine[known[mine]] for mine in rows]
    # The angles break ties, so that the order of the rows does not choose among repeated depths.
    rows = [mine[np.lexsort((azimuths[mine], tilts[mine], depths[mine]))] for mine in rows]
    starts = np.array([tilts[mine[0]] for mine in rows if len(mine)])
    if not len(starts):
        raise stations.error("no row has both a depth and an angle. Check the export.")
    tilts, from_level = _inclinations(stations, columns[1], tilts, float(np.median(starts)))
    azimuths = np.where(np.isnan(azimuths) & (tilts % 180 == 0), 0, azimuths)
    wrong = (depths < 0) | (tilts < 0) | (tilts > 180) | (np.abs(azimuths) > 360)
    # All wells show how the file measures angles, but only those of `table` must be valid.
    is_used = np.zeros(len(stations), dtype=bool)
    for number in np.unique(numbers[numbers >= 0]):
        is_used[all_rows[number]] = True
    if (wrong := wrong & is_used).any():
        raise stations.error(
            f"row {stations.rows[wrong.argmax()]} has a negative depth or an impossible angle. "
            "Correct it, or name a marker for 'not measured' with --null."
        )

    paths: list[WellPath | None] = []
    skipped = is_used & ~np.isfinite(depths + tilts + azimuths)
    for mine in rows:
        mine = mine[is_used[mine] & ~skipped[mine]]
        is_new = np.diff(depths[mine], prepend=-1) > 0
        differs = np.diff(tilts[mine] + 1j * azimuths[mine], prepend=0) != 0
        skipped[mine[~is_new & differs]] = True
        mine = mine[is_new]
        paths.append(_path(depths[mine], tilts[mine], azimuths[mine], from_level))
    if skipped.any():
        stations.warn(
            "stations skipped, as they lack a value or repeat a depth with other angles: "
            f"{skipped.sum():,}, in rows {some(map(str, stations.rows[skipped]))}. Correct them.",
            code="survey-stations-skipped",
        )
    for name, path in zip(called, paths, strict=True):
        if path and ((path.directions[1:] * path.directions[:-1]).sum(axis=1) < -0.9).any():
            raise stations.error(f"{name} turns back between two stations. Check its angles.")
    table.guesses += stations.guesses
    table.warnings += stations.warnings
    return Survey(stations.name, stations.unit(columns[0]), [(*paths, None)[n] for n in numbers])


def _inclinations(table: Table, index: int, angles: Floats, start: float) -> tuple[Floats, bool]:
    """Degrees from straight down, and whether the table's are from the horizontal.

    `start` is the usual angle at a hole's first station.
    """
    title = table.title(index)
    if start < 0:
        table.guesses.append(f"{title} was read as a dip, where −90 is straight down.")
        return 90 + angles, True
    by_name = is_dip(title)
    from_level = start > (90 - _FLATTEST_START if by_name else _FLATTEST_START)
    reading = (
        f"{title} was read as {'a dip, where 90' if from_level else 'an inclination, where 0'}"
    )
    if from_level == by_name:
        table.guesses.append(f"{reading} is straight down.")
    else:
        table.warn(
            f"{reading} is straight down, as the holes would otherwise start nearly flat. If "
            "they do, give their angles as negative dips.",
            code="survey-angle-doubtful",
        )
    return (90 - angles if from_level else angles), from_level


def _path(depths: Floats, tilts: Floats, azimuths: Floats, from_level: bool) -> WellPath | None:
    if not len(depths):
        return None
    if depths[0] > 0:
        # A miner's hole is collared at its angle, and a driller's well straight down.
        tilts = np.append(tilts[0] if from_level else 0, tilts)
        depths, azimuths = np.append(0, depths), np.append(azimuths[0], azimuths)
    return WellPath.of(depths, tilts, azimuths)
