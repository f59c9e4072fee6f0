"""Overlapping blocks of stations and dates, so that the work grows only as the readings do."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from geogrid.core.arrays import Floats, Ints

_MOST_DATES = 100


@dataclass(frozen=True)
class Schedule:
    """Which station was read on which date: once at most, sorted by station and then by date."""

    xy: Floats
    """(stations, 2), in units of the network's width."""
    times: Floats
    """Of each date, in units of the record's length."""
    station: Ints
    date: Ints


class StationBlock(NamedTuple):
    """The `readings` from which some `stations` are predicted on a run of `dates`."""

    stations: Ints
    dates: Ints
    readings: Ints


def blocks(schedule: Schedule, size: int, margin: int) -> Iterator[StationBlock]:
    """Blocks of about `size` readings, which between them hold each station and date once.

    The nearest other stations fill a block up. Each station brings `margin` readings from before
    the block's dates and after them, however long ago, since those say most about its own level.
    """
    xy, count = schedule.xy, len(schedule.times)
    keys = schedule.station * count + schedule.date
    is_small = len(keys) <= size
    # A block's own stations then hold about half of its readings.
    for group in _groups(xy, np.arange(len(xy)), len(xy) if is_small else size // (9 * margin)):
        apart = np.linalg.norm(xy[:, None] - xy[group], axis=2).min(axis=1)
        nearest = np.argsort(apart, kind="stable")[:size]
        starts = nearest * count
        first, last = np.searchsorted(keys, [starts, starts + count])
        per_date = np.bincount(schedule.date[np.isin(schedule.station, group)], minlength=count)
        for dates in _runs(per_date, size if is_small else size // 4):
            if is_small:
                yield StationBlock(group, dates, np.arange(len(keys)))
                continue
            low, high = np.searchsorted(keys, [starts + dates[0], starts + dates[-1] + 1])
            # Another station helps only if it was read on these dates.
            helps = (apart[nearest] == 0) | (high > low)
            low, high = (
                np.maximum(low - margin, first)[helps],
                np.minimum(high + margin, last)[helps],
            )
            taken = max(len(group), int(np.searchsorted(np.cumsum(high - low), size, "right")))
            runs = [np.arange(a, b) for a, b in zip(low[:taken], high[:taken], strict=True)]
            yield StationBlock(group, dates, np.sort(np.concatenate(runs)))


def _groups(xy: Floats, stations: Ints, most: int) -> list[Ints]:
    """Compact groups of stations, by halving along the longer side."""
    if len(stations) <= most:
        return [np.sort(stations)]
    along = xy[stations, np.ptp(xy[stations], axis=0).argmax()]
    halves = np.array_split(stations[np.argsort(along, kind="stable")], 2)
    return [group for half in halves for group in _groups(xy, half, most)]


def _runs(per_date: Ints, most: int) -> list[Ints]:
    """Runs of dates with about equal numbers of readings, `most` or so at the outside."""
    weight = np.cumsum(np.maximum(per_date, most / _MOST_DATES))
    run = np.ceil(weight / weight[-1] * np.ceil(weight[-1] / most))
    return np.split(np.arange(len(per_date)), np.flatnonzero(np.diff(run)) + 1)
