"""Dated points as one reading for each station and date."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from geogrid.core.arrays import Floats, Ints
from geogrid.core.duplicates import merge_duplicates
from geogrid.core.errors import InputError
from geogrid.core.geodesy.plane import Plane
from geogrid.core.grids.leading import LeadingAxis, iso_dates
from geogrid.core.notices import Notice
from geogrid.core.points import Points
from geogrid.readers.columns.dates import Dates
from geogrid.spacetime.blocks import Schedule

# Each period as a number of NumPy's units, and where one starts: weeks start on Monday.
_PERIODS = {
    "day": (1, "1970-01-01"),
    "week": (7, "1970-01-05"),
    "month": (1, "1970-01"),
    "quarter": (3, "1970-01"),
    "year": (1, "1970"),
}
_MOST_CELLS = 20_000_000
# A named well whose places differ by less than this share of the network's width is one station.
_RESURVEYED = 0.005


def period_starts(times: Dates, every: str) -> Dates:
    """The first day of the period that each time falls in."""
    step, zero = _PERIODS[every][0], np.datetime64(_PERIODS[every][1])
    elapsed = times.astype(zero.dtype) - zero
    remainder = (elapsed.astype(np.int64) % step).astype(elapsed.dtype)
    return (zero + elapsed - remainder).astype("M8[D]")


@dataclass(frozen=True)
class Readings:
    points: Points
    """In the order of `schedule`."""
    stations: Points
    """Each station's latest reading."""
    times: Dates
    every: str | None
    schedule: Schedule

    @classmethod
    def of(cls, points: Points, times: Dates, every: str | None, duplicates: str) -> Readings:
        """Several readings of a station in one day or period are merged by `duplicates`."""
        points = _in_one_place(points)
        places, station = np.unique(np.c_[points.x, points.y], axis=0, return_inverse=True)
        station = station.ravel()
        dates, date = _dates(times, every, station)
        _check_size(points.source.name, len(places), dates, date)
        merged = _merged(points, station, date, dates, duplicates)
        station, date = merged.x.astype(np.int64), merged.y.astype(np.int64)
        points = merged.replace(x=places[station, 0], y=places[station, 1], crs=points.crs)
        stations = points.take(np.cumsum(np.bincount(station)) - 1)
        xy = np.column_stack(Plane.around(stations).project(stations.x, stations.y))
        xy = (xy - xy.mean(axis=0)) / (np.ptp(xy, axis=0).max() or 1.0)
        elapsed = (dates - dates[0]) / (dates[-1] - dates[0])
        return cls(points, stations, dates, every, Schedule(xy, elapsed, station, date))

    @property
    def names(self) -> list[str]:
        """Each station's name, or else its place."""
        stations = self.stations
        labels = [""] * len(stations) if stations.labels is None else stations.labels
        places = zip(labels, stations.x, stations.y, strict=True)
        return [str(label) or f"{x:.9g} {y:.9g}" for label, x, y in places]

    @property
    def quantity(self) -> str:
        """What was measured."""
        columns = self.points.source.columns
        return columns.get("quantity") or columns.get("z", "")

    def index_of(self, date: Any, flag: str) -> int:
        """Of the day or the period that holds `date`, which the user gave as `flag`."""
        with suppress(TypeError, ValueError):
            moment = np.datetime64(date)
            # Among single days, 2021-04 means the one that falls in April.
            is_month = not self.every and np.datetime_data(moment.dtype)[0] in ("Y", "M")
            if self.times.dtype == "M8[D]" and not is_month:
                date = period_starts(np.array([moment], "M8[s]"), self.every or "day")[0]
        return LeadingAxis("time", self.times).index_of(date, self.points.source.name, flag)

    def on(self, date: int) -> Ints:
        """The readings of one date."""
        return self._by_date[date]

    @cached_property
    def _by_date(self) -> list[Ints]:
        date = self.schedule.date
        ends = np.cumsum(np.bincount(date, minlength=len(self.times)))
        return np.split(np.argsort(date, kind="stable"), ends[:-1])


def _in_one_place(points: Points) -> Points:
    """A well that was located anew at each visit, at its mean place."""
    if points.labels is None:
        return points
    labels, well = np.unique(points.labels.astype(str), return_inverse=True)
    xy = np.column_stack([points.x, points.y])
    middle: Floats = np.column_stack([np.bincount(well, c) / np.bincount(well) for c in xy.T])
    low, high = np.full((2, len(labels), 2), [[[np.inf]], [[-np.inf]]])
    np.minimum.at(low, well, xy)
    np.maximum.at(high, well, xy)
    wander = (high - low).max(axis=1)
    is_moved = (wander > 0) & (wander < _RESURVEYED * np.ptp(xy, axis=0).max()) & (labels != "")
    if not is_moved.any():
        return points
    x, y = np.where(is_moved[well, None], middle[well], xy).T
    guess = f"Wells whose place varies a little were put at its mean: {is_moved.sum():,}."
    source = replace(points.source, guesses=(*points.source.guesses, guess))
    return points.replace(x=x, y=y, source=source)


def _dates(times: Dates, every: str | None, station: Ints) -> tuple[Dates, Ints]:
    """The dates of the series, with any empty periods, and each reading's among them."""
    starts = period_starts(times, every or "day")
    dates = np.unique(starts)
    if every:
        day = np.timedelta64(1, "D")
        dates = np.unique(period_starts(np.arange(dates[0], dates[-1] + day, day), every))
    elif len(dates) < 3 and len(times) > 2 * len(dates) * (station.max() + 1):
        # A pumping test or a tide, over in a day or two.
        starts, dates = times, np.unique(times)
    return dates, np.searchsorted(dates, starts)


def _check_size(name: str, stations: int, dates: Dates, date: Ints) -> None:
    first, last = iso_dates(dates[[0, -1]])
    if not np.ptp(date):
        raise InputError(
            f"{name}: every reading falls on the date or in the period of {first}, and a series "
            "needs two or more. Give a shorter --every, or use `geogrid grid`."
        )
    if stations * len(dates) > _MOST_CELLS:
        raise InputError(
            f"{name}: {stations:,} places on {len(dates):,} dates, from {first} to {last}, are "
            f"past the limit of {_MOST_CELLS:,} together. Give a longer --every."
        )


def _merged(points: Points, station: Ints, date: Ints, dates: Dates, rule: str) -> Points:
    """The readings with the station's number for x and the date's for y, sorted by those."""
    source = points.source
    _, first, counts = np.unique(station * len(dates) + date, True, return_counts=True)
    if rule == "error" and counts.max() > 1:
        one = first[counts.argmax()]
        rows = points.rows[(station == station[one]) & (date == date[one])]
        raise InputError(
            f"{source.name}: rows {rows[0]} and {rows[1]} are at one place on {dates[date[one]]}. "
            "Remove the repeats, or merge them with --duplicates mean."
        )
    merged = merge_duplicates(points.replace(x=station, y=date, crs=None), rule)
    warnings = source.warnings
    if points.labels is not None:
        names: dict[int, set[str]] = {}
        for place, label in set(zip(station.tolist(), map(str, points.labels), strict=True)):
            names.setdefault(place, set()).update([label] if label else [])
        # Names that differ on every row are those of samples, not of wells.
        is_of_wells = 2 * sum(map(len, names.values())) <= len(points)
        shared = sorted(sorted(found) for found in names.values() if len(found) > 1)
        if shared and is_of_wells:
            message = (
                f"{source.name}: wells at one place were taken as one station, such as "
                f"{' and '.join(shared[0][:3])} (places: {len(shared):,}). If they tap different "
                "depths, pick one depth with --where."
            )
            warnings += (Notice("nested-wells", message),)
    return merged.replace(source=replace(merged.source, warnings=warnings))
