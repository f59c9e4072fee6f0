"""A surface for each date: the stations' values on that date, under settings tuned once."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from geogrid.core.arrays import Floats
from geogrid.core.errors import FitError, InputError, OptionError
from geogrid.core.grids.grid import Grid
from geogrid.core.grids.leading import LeadingAxis, iso_dates, sliced_array
from geogrid.core.messages import figure
from geogrid.core.points import Points
from geogrid.core.results import Validation, residuals_of
from geogrid.options.declaring.base import refuse_unknown
from geogrid.options.run import RunOptions
from geogrid.options.wording import Caller, in_python_terms
from geogrid.rbf.compiled.threads import one_blas_thread
from geogrid.spacetime.filling import fill
from geogrid.spacetime.honouring import HonouringSurface, StationValues, Surroundings
from geogrid.spacetime.readings import Readings
from geogrid.surface.fitting import fit_surface
from geogrid.surface.settings import FitSettings
from geogrid.surface.surface import Surface
from geogrid.surface.tuned import TunedSettings

if TYPE_CHECKING:
    from xarray import DataArray

_YEAR = np.timedelta64(31_557_600, "s")
_FEWEST_ALONE = 5
_TUNING_DATES, _TESTING_DATES = 3, 10
# A blend of models is 1 or 2 % more accurate than its best member, and several times slower.
_MOST_BLENDED = 100


@dataclass(frozen=True)
class DateScore:
    """How well one date's readings are predicted, each without itself."""

    time: str
    points: int
    rmse: float | None
    rmse_alone: float | None
    """From the other readings of that date alone; None where those are too few."""


class Series:
    """What `geogrid.series` returns: a surface and its error for each of `times`.

    Attributes
    ----------
    times : numpy.ndarray of datetime64
        Each date, or the first day of each period.
    points : Points
        The readings, one for each station and date.
    validation : Validation
        Each reading as predicted from all the others.
    """

    def __init__(
        self, readings: Readings, settings: FitSettings, run: RunOptions, **extras: Any
    ) -> None:
        """`extras` are further keywords of `fit_surface`."""
        self.readings, self.every = readings, readings.every
        self.times, self.points = readings.times, readings.points
        self.axis = LeadingAxis("time", self.times)
        self.years: Floats = (self.times - self.times[0]) / _YEAR
        is_log, values = settings.values.transform == "log", settings.values
        with one_blas_thread():
            self.filled = fill(self.points, readings.schedule, is_log, run.threads)
        self.validation = Validation("leave-one-out", self.points, self.filled.held_out)
        # All the readings tell the scale far more surely than one date's few stations can.
        if self.filled.scale.is_log and extras.get("model") is None:
            settings = replace(settings, values=replace(values, transform="log"))
        elif self.filled.scale.floor == 0 and values.min is None:
            settings = replace(settings, values=replace(values, min=min(values.max or 0.0, 0.0)))
        # Whoever fixes the smoothing wants a surface that leaves the points.
        self._honours = settings.model.smoothing in ("auto", 0)
        if self._honours:
            # A sudden change then gets the station's whole disc, not the fit's narrow spike.
            settings = replace(settings, cleaning=replace(settings.cleaning, outliers="downweight"))
        self._fit: Callable[..., Surface] = partial(
            fit_surface, settings=settings, run=run, **extras
        )
        self.typical = self._tuned(extras.get("model") is not None)
        self._fit = partial(self._fit, model=self.typical.tuned)
        self._around = Surroundings(self.typical, readings.stations.x, readings.stations.y)

    def __len__(self) -> int:
        return len(self.times)

    def __repr__(self) -> str:
        source, dates = self.points.source, iso_dates(self.times)
        return (
            f"<Series of {source.columns.get('z', 'z')}: {len(self.readings.stations):,} stations, "
            f"{len(self):,} dates from {dates[0]} to {dates[-1]}, "
            f"RMSE {figure(self.validation.rmse, source.z_unit)} (leave-one-out)>"
        )

    @in_python_terms()
    def at(self, date: Any) -> Surface:
        """The surface on one of `times`, or in the period that holds `date`.

        Parameters
        ----------
        date : str, datetime.date, pandas.Timestamp or numpy.datetime64
            Text is an ISO date, or its start, such as "2021-04".
        """
        return self.surface(self.readings.index_of(date, "the date"))

    def surface(self, index: int) -> Surface:
        stations, values = self._stations(index), self.values(np.s_[:, index])
        if not self._honours:
            return self._fit(stations)
        # A filled value has weighed its error already. Weighed again, it would all but drop out,
        # and the map would jump as wells come and go.
        fitted = self._fit(stations.replace(sigma=None))
        return HonouringSurface(fitted, partial(self._fit, stations), self._around, values)

    def values(self, cells: Any) -> StationValues:
        """What a new reading would be in some `cells` of the (stations, dates) table."""
        filled = self.filled
        least = np.broadcast_to(filled.noise[:, None], filled.mean.shape)[cells]
        variance = np.maximum(filled.variance[cells], least)
        return StationValues(filled.scale, filled.mean[cells], np.sqrt(variance))

    @in_python_terms()
    def to_xarray(self, grid: Grid | None = None, **options: Any) -> DataArray:
        """Every date's surface on one grid, with the dimensions time, y and x.

        It takes the keywords of `Surface.to_xarray`, such as `res`, `clip`, `std` and `exceed`.
        """
        from geogrid.surface.gridding.arrays import KEYWORDS, gridded

        refuse_unknown(options, also=KEYWORDS)
        plan = gridded(self.typical, grid, options, Caller())
        shape = len(self), plan.grid.height, plan.grid.width
        if (size := 8.0 * np.prod(shape, dtype=float)) > plan.run.memory:
            raise OptionError(
                f"{shape[0]:,} dates of {shape[2]:,} × {shape[1]:,} cells take {size / 1e9:.3g} "
                'GB. Give a larger res= or memory=, or write a file with geogrid.run("series").'
            )
        values = np.empty(shape)
        for index in range(len(self)):
            with closing(replace(plan, surface=self.surface(index)).tiles()) as tiles:
                for tile in tiles:
                    values[index][tile.window.slices] = tile.values
        return sliced_array(values, self.axis, plan.grid, plan.header)

    @cached_property
    def alone(self) -> Floats:
        """Each reading as predicted from the others of its date; NaN where those are too few."""
        predicted = np.full(len(self.points), np.nan)
        for index in range(len(self)):
            on = self.readings.on(index)
            if len(on) >= _FEWEST_ALONE:
                # The date's wells may lie in a line.
                with suppress(FitError, InputError):
                    predicted[on] = _left_out(self._fit(self.points.take(on)), self.points.take(on))
        return predicted

    @cached_property
    def scores(self) -> tuple[DateScore, ...]:
        """The error on each date, beside that of the date alone."""
        errors = self.validation.residuals, residuals_of(self.points, self.alone)
        dates = ((date, self.readings.on(i)) for i, date in enumerate(iso_dates(self.times)))
        return tuple(DateScore(date, len(on), *(_rms(e[on]) for e in errors)) for date, on in dates)

    def gap_errors(self, span: range) -> tuple[float, float]:
        """The RMSE of a value at a place with no station, and that of a trend per year there.

        A surface that misses a place by the same amount on each date still gets its trend right.
        """
        some = np.unique(np.linspace(span[0], span[-1], _TESTING_DATES).round().astype(int))
        errors = np.nan_to_num(
            [_left_out(self._fit(s), s) - s.z for s in map(self._stations, some)]
        )
        slopes = np.polyfit(self.years[some], errors, 1)[0]
        return _rms(errors) or 0.0, _rms(slopes) or 0.0

    def _stations(self, index: int) -> Points:
        """Every station on one date, with a standard error where it was not simply read."""
        filled, stations = self.filled, self.readings.stations
        z = filled.scale.back(filled.mean[:, index])
        if filled.scale.is_log:
            z = np.maximum(z, (filled.scale.shift or 0) / 2)
        sigma = np.sqrt(filled.variance[:, index]) / filled.scale.slope(z)
        source = replace(self.points.source, merged=0, dropped={}, warnings=())
        return stations.replace(z=z, sigma=sigma, censored=None, at_least=None, source=source)

    def _tuned(self, is_given: bool) -> Surface:
        """The fit of a well-read date, with those of a few dates' settings that suit all best."""
        counts = np.bincount(self.readings.schedule.date, minlength=len(self))

        def busiest(parts: int) -> list[int]:
            runs = np.array_split(np.arange(len(self)), min(parts, len(self)))
            return [int(run[counts[run].argmax()]) for run in runs]

        def error(model: TunedSettings | None) -> float:
            """On a few dates, at another fifth of the stations on each."""
            total, scale = 0.0, self.filled.scale
            for fold, stations in enumerate(map(self._stations, busiest(_TESTING_DATES))):
                is_hidden = np.arange(len(stations)) % 5 == fold % 5
                rest, hidden = stations.take(~is_hidden), stations.take(is_hidden)
                with suppress(InputError):
                    found = self._fit(rest.replace(sigma=None), model=model).predict(
                        hidden.x, hidden.y
                    )
                    total += np.nansum((scale.forward(found) - scale.forward(hidden.z)) ** 2)
            return total

        typical = self._stations(busiest(1)[0])
        if is_given:
            return self._fit(typical)
        models = [self._fit(self._stations(index)).tuned for index in busiest(_TUNING_DATES)]
        if len(self) > _MOST_BLENDED:
            models = [model for blend in models for model in _singly(blend)]
        return self._fit(typical, model=min(models, key=error))


def _singly(tuned: TunedSettings | None) -> list[TunedSettings | None]:
    """The two heaviest members of a blend, each as the whole model."""
    if tuned is None or not (field := tuned.fields[0]).members:
        return [tuned]
    alone = (replace(member, weight=1.0) for member in field.members[:2])
    return [replace(tuned, fields=(replace(field, members=(member,)),)) for member in alone]


def _left_out(surface: Surface, points: Points) -> Floats:
    """Each of the surface's `points` as predicted without it; NaN for one that the fit dropped."""
    found = surface.leave_one_out()
    by_place = dict(zip(found.points.x + 1j * found.points.y, found.predicted, strict=True))
    return np.array([by_place.get(place, np.nan) for place in points.x + 1j * points.y])


def _rms(errors: Floats) -> float | None:
    known = errors[np.isfinite(errors)]
    return float(np.sqrt(np.mean(known**2))) if len(known) else None
