"""A fitted surface."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Generator, Iterable
from dataclasses import replace
from functools import cached_property
from itertools import compress
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from geogrid.core.arrays import Floats
from geogrid.core.errors import FitError
from geogrid.core.geodesy.crs import crs_name
from geogrid.core.geodesy.plane import Plane
from geogrid.core.grids.grid import Grid
from geogrid.core.grids.raster import Tile
from geogrid.core.points import Points
from geogrid.core.results import (
    ExpectedError,
    Fault,
    GuideWeight,
    LineShift,
    ModelSummary,
    Outlier,
    Trial,
    Validation,
    residuals_of,
)
from geogrid.evaluate.masks import Mask
from geogrid.evaluate.sampler import Sampler
from geogrid.evaluate.stream import stream_tiles
from geogrid.options.model import WITH_ERRORS, ModelOptions
from geogrid.options.run import RunOptions
from geogrid.options.wording import as_keywords
from geogrid.rbf.compiled.threads import in_parallel, one_blas_thread
from geogrid.rbf.samples import Samples, spread_sample
from geogrid.surface.diagnostics import advice
from geogrid.surface.diagnostics.expected_error import by_distance, written_sample
from geogrid.surface.diagnostics.support import Support
from geogrid.surface.masks import area_in_plane
from geogrid.surface.preparing import Prepared
from geogrid.surface.settings import FitSettings
from geogrid.surface.solution import Solution

if TYPE_CHECKING:
    from pyproj import CRS
    from shapely.geometry.base import BaseGeometry
    from xarray import DataArray

    from geogrid.options.keywords import ArrayKeywords
    from geogrid.rbf.fields import Field
    from geogrid.surface.guides.sources import Guide
    from geogrid.surface.inputs import FitInputs
    from geogrid.surface.solving import Fitted
    from geogrid.surface.tuned import TunedSettings
    from geogrid.topography.terrain import Terrain

# Among more points, the misfit is measured at a sample.
_ALL_MEASURED = 20_000


class Surface:
    """What `geogrid.fit` returns: a function of x and y, and what is known of its error.

    Examples
    --------
    >>> surface = geogrid.fit(wells, z="Top")
    >>> len(surface.points) == len(wells), surface.validation.method
    (True, 'leave-one-out')
    """

    def __init__(
        self,
        prepared: Prepared,
        settings: FitSettings,
        fit: Solution,
        sampler: Sampler,
        outliers: tuple[Outlier, ...] = (),
        faults: tuple[Fault, ...] = (),
        *,
        lines: tuple[LineShift, ...] = (),
        guides: tuple[GuideWeight, ...] = (),
        unguided: Callable[[], float | None] | None = None,
        inputs: FitInputs | None = None,
        tuned: TunedSettings | None = None,
        terrain: Terrain | None = None,
    ) -> None:
        self._prepared, self._fit, self._sampler, self._unguided = prepared, fit, sampler, unguided
        self._circular = settings.values.transform == "direction"
        self.settings = settings
        self.plane: Plane = prepared.plane
        self.points: Points = prepared.points
        self.crs: CRS | None = prepared.points.crs
        self.outliers, self.faults, self.lines, self.guides = outliers, faults, lines, guides
        self.inputs, self.tuned, self.terrain = inputs, tuned, terrain
        is_followed = tuned.followed if tuned else ()
        self.followed: tuple[Guide, ...] = tuple(
            compress(inputs.guides if inputs else (), is_followed)
        )

    @classmethod
    def of(
        cls,
        fitted: Fitted,
        inputs: FitInputs,
        tuned: TunedSettings | None = None,
        guides: tuple[GuideWeight, ...] = (),
        unguided: Callable[[], float | None] | None = None,
    ) -> Surface:
        parts = (
            fitted.prepared,
            fitted.settings,
            fitted.solution,
            fitted.sampler,
            fitted.outliers,
            fitted.faults,
        )
        return cls(
            *parts, lines=fitted.lines, guides=guides, unguided=unguided, inputs=inputs, tuned=tuned
        )

    def adjusted(self, terrain: Terrain, field: Field, warnings: tuple[str, ...]) -> Surface:
        """The surface with `field` in place of the fitted one, as the terrain asks."""
        prepared = replace(self._prepared, warnings=(*self._prepared.warnings, *warnings))
        return Surface(
            *(prepared, self.settings, self._fit, replace(self._sampler, field=field)),
            *(self.outliers, self.faults),
            lines=self.lines,
            guides=self.guides,
            unguided=self._unguided,
            inputs=self.inputs,
            tuned=self.tuned,
            terrain=terrain,
        )

    @property
    def sampler(self) -> Sampler:
        return self._sampler

    @property
    def given(self) -> Samples:
        """The points in the sampler's frame, and after them any hard points."""
        return self._fit.given

    @cached_property
    def rmse_unguided(self) -> float | None:
        """The score of the same points with no guide, where there is one."""
        return self._unguided() if self._unguided else None

    def __repr__(self) -> str:
        source, names = self.points.source, dict.fromkeys(model.name for model in self.models)
        parts = [f"{len(self.points):,} points", " + ".join(names)]
        if self.validation is not None:
            error = f"{float(f'{self.validation.rmse:.3g}'):,g} {source.z_unit}".strip()
            parts += [f"RMSE {error} ({self.validation.method})"]
        parts += [crs_name(self.crs) or "no CRS"]
        return f"<Surface of {source.columns.get('z', 'z')}: {', '.join(parts)}>"

    def predict(self, x: ArrayLike, y: ArrayLike) -> Floats:
        """The surface's values.

        Parameters
        ----------
        x, y : array_like
            Places in the points' CRS. They broadcast against each other.

        Returns
        -------
        ndarray
            Of the broadcast shape, in the values' unit.

        Examples
        --------
        >>> surface.predict([250, 500, 750], 500).shape
        (3,)
        """
        return self._sample(self._sampler, x, y)

    def std(self, x: ArrayLike, y: ArrayLike) -> Floats:
        """The standard error of a new measurement, in the values' unit; x and y as in `predict`."""
        return self._sample(self.error_sampler, x, y)

    def exceedance(self, x: ArrayLike, y: ArrayLike, limit: float) -> Floats:
        """The chance that a new measurement at those places is above `limit`."""
        return self._sample(replace(self.error_sampler, limit=limit), x, y)

    def predict_for_scoring(self, x: Floats, y: Floats) -> Floats:
        """As `predict`, but beyond the edge of a TIN the nearest point's value."""
        values = self.predict(x, y)
        u, v = self._prepared.frame.place(*self.plane.project(x, y))
        if (blank := np.isnan(values) & np.isfinite(u + v)).any():
            given = self._fit.given
            nearest = given.index.nearest(np.column_stack([u[blank], v[blank]]), 1)[1][:, 0]
            values[blank] = self._sampler.restore(given.z[nearest])
        return values

    @property
    def has_std(self) -> bool:
        """Whether `std` and `exceedance` have an answer."""
        return self.model.algorithm in WITH_ERRORS and self.validation is not None

    def to_xarray(
        self, grid: Grid | None = None, chunks: Any = None, **options: Unpack[ArrayKeywords]
    ) -> DataArray:
        """The surface on a grid, with CF coordinates and the record of how it was made.

        Without a `Grid`, one is chosen as `geogrid grid` does, from res, size, bounds, like,
        to_crs, registration, region and increment. `clip` and `max_distance` blank cells.
        `std=True` gives the standard error, and `exceed=Z` the chance of a value above Z. With
        `chunks` the array is a lazy Dask array.
        """
        from geogrid.surface.gridding.arrays import surface_array

        return surface_array(self, grid, chunks, options)

    def simulate(
        self,
        count: int = 100,
        grid: Grid | None = None,
        *,
        seed: int = 0,
        **options: Unpack[ArrayKeywords],
    ) -> DataArray:
        """Surfaces that are all as likely as one another, along the dimension `realization`.

        The grid is chosen as in `to_xarray`.
        """
        from geogrid.simulation.arrays import realization_array

        return realization_array(self, count, grid, seed, options)

    def save(self, path: str | os.PathLike[str], overwrite: bool = False) -> None:
        """Write the tuned settings and the data to one file, which `geogrid.load` opens.

        Examples
        --------
        >>> surface.save("top.geogrid")
        >>> geogrid.load("top.geogrid").model == surface.model
        True
        """
        from geogrid.surface.saving import save

        save(self, path, overwrite)

    def tiles(
        self,
        grid: Grid,
        *,
        std: bool = False,
        exceed: float | None = None,
        mask: Mask | None = None,
        run: RunOptions | None = None,
    ) -> Generator[Tile]:
        """The grid's tiles, row by row, computed as they are asked for."""
        sampler = self._sampler_for(std, exceed)
        return stream_tiles(sampler, grid, self._with_holes(mask), run or RunOptions())

    def lazy(
        self,
        grid: Grid,
        chunks: Any,
        *,
        std: bool = False,
        exceed: float | None = None,
        mask: Mask | None = None,
    ) -> Any:
        """What `tiles` gives, as one Dask array."""
        from geogrid.evaluate.cluster import lazy_array

        return lazy_array(self._sampler_for(std, exceed), grid, self._with_holes(mask), chunks)

    @cached_property
    def models(self) -> tuple[ModelSummary, ...]:
        """The models whose weighted mean this is, the heaviest first."""
        return self._fit.models()

    @property
    def model(self) -> ModelSummary:
        return self.models[0]

    @cached_property
    def trials(self) -> tuple[Trial, ...]:
        """What tuning compared. With `transform="log"` the errors are those of the logarithm."""
        with one_blas_thread():
            return self._fit.trials()

    @cached_property
    def validation(self) -> Validation | None:
        """Cross-validation on the points that tuned the model; None if they are too few."""
        if len(self.points) < 5:
            return None
        holdout, (held_out, distances) = self._fit.holdout, self._fit.held_out()
        predicted = self._sampler.restore(held_out)
        errors = residuals_of(self.points.take(holdout.targets), predicted, self._circular)
        distances = distances * self._prepared.frame.length
        return Validation(
            holdout.method,
            self.points.take(holdout.targets[holdout.near]),
            predicted[holdout.near],
            independent=self.settings.model.algorithm not in WITH_ERRORS,
            by_distance=by_distance(distances, errors, holdout.levels),
            circular=self._circular,
            rmse_unguided=self.rmse_unguided,
        )

    @cached_property
    def support(self) -> BaseGeometry:
        """Where the data supports the surface, as polygons in the points' CRS."""
        return self._support.geometry(self.crs)

    def support_wkt(self, crs: CRS | None) -> str:
        return self._support.wkt(crs)

    @cached_property
    def _support(self) -> Support:
        return Support.of(self._fit.support(), self._prepared.frame, self.plane, self.crs)

    def supported(self, mask: Mask | None = None) -> Mask:
        """`mask`, and blank wherever the data does not support the surface."""
        return replace(mask or Mask(), outline=self._support.in_plane)

    def expected_error(self, grid: Grid, mask: Mask | None = None) -> ExpectedError:
        """Estimated from a sample of the cells that get a value."""
        u, v = written_sample(self.plane, grid, self._with_holes(mask))
        if self.model.algorithm == "tin":
            filled = np.isfinite(self._sampler.at(u, v))
            u, v = u[filled], v[filled]
        if not len(u):
            return ExpectedError(None, None)
        is_supported = self._support.holds(u, v)
        extrapolated = 1 - float(is_supported.mean())
        if self.validation is None:
            return ExpectedError(None, extrapolated)
        # Some hundreds of cells fix the mean of each kind to a few per cent.
        squares = [
            self._mean_variance(u[kind], v[kind], 300) for kind in (is_supported, ~is_supported)
        ]
        expected = math.sqrt(squares[0] * (1 - extrapolated) + squares[1] * extrapolated)
        return ExpectedError(
            expected, extrapolated, math.sqrt(squares[0]) if extrapolated < 1 else None
        )

    def _mean_variance(self, u: Floats, v: Floats, count: int) -> float:
        if not len(some := spread_sample(len(u), count)):
            return 0.0
        x, y = self._prepared.frame.place(u[some], v[some])
        with one_blas_thread():
            return float(np.nanmean(self._sampler.spread(self._fit.rough_errors(x, y), x, y) ** 2))

    def leave_one_out(self) -> Validation:
        """Every point predicted without it, with the settings as they stand."""
        with one_blas_thread():
            predicted = self._sampler.restore(self._fit.leave_one_out())
        untuned = self.settings.model.algorithm not in WITH_ERRORS
        return Validation("leave-one-out", self.points, predicted, untuned, circular=self._circular)

    def score_others(self, others: Iterable[ModelOptions], threads: int = 1) -> list[Trial]:
        """Kriging, TIN, IDW or nearest, scored on the points that `validation` held out."""
        from geogrid.surface.algorithms.scoring import scored

        with one_blas_thread():
            return scored(self._prepared, self.settings, self._fit.holdout, others, threads)

    @cached_property
    def max_misfit(self) -> float:
        """How far the surface leaves the data at most; above 20,000 points, at 1,000 of them."""
        sample = self.points
        if len(sample) > _ALL_MEASURED:
            # Neighbours share the patches that have to be solved for them.
            order = self._fit.given.index.order
            runs = order[10 * spread_sample(len(order) // 10, 100)[:, None] + np.arange(10)]
            sample = sample.take(runs[runs < len(sample)])
        # What the terrain moves is no misfit of the model's.
        fitted = replace(self._sampler, field=self._fit.field) if self.terrain else self._sampler
        predicted = self._sample(fitted, sample.x, sample.y)
        if self.lines and sample.groups is not None:
            names, shifts = zip(*((line.name, line.shift) for line in self.lines), strict=True)
            own = np.array(shifts)[np.searchsorted(names, sample.groups.astype(str))]
            predicted = (
                predicted * np.exp(own)
                if self.settings.values.transform == "log"
                else predicted + own
            )
        return float(np.nanmax(np.abs(residuals_of(sample, predicted, self._circular))))

    @property
    def notes(self) -> tuple[str, ...]:
        """What a reader of the map should know, though nothing is wrong."""
        notes = advice.on_contours(self.points, self.validation) + advice.on_tin(self.model)
        if any(model.smoothing for model in self.models):
            sampled = len(self.points) > _ALL_MEASURED
            notes += advice.on_smoothing(self.points, self.max_misfit, sampled)
        if self.inputs is not None and self.inputs.settings.values.min is None:
            notes += advice.on_floor(self.points, self.settings.values.min)
        return tuple(map(as_keywords, notes))

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        found = (*self._prepared.warnings, *self._fit.warnings(), *advice.on_skill(self.validation))
        return tuple(map(as_keywords, found))

    def range_warning(self, low: float, high: float) -> str | None:
        """A warning if a grid's values, from `low` to `high`, overshoot the data's by much."""
        if self._circular:
            return None
        # Breaklines have heights too.
        hard = self._sampler.restore(self._fit.given.z[len(self.points) :])
        # A shore at 0 comes back from the frame as 1e-15.
        hard[np.abs(hard) < 1e-12 * np.abs(self.points.z).max()] = 0
        z = np.append(hard, [self.points.z.min(), self.points.z.max()])
        # A guide is there to show highs and lows that no point has met.
        is_shown = self.followed and max(z.min() - low, high - z.max()) <= np.ptp(z)
        if is_shown:
            return None
        return advice.on_overshoot(
            self.points.source.name, float(z.min()), float(z.max()), low, high
        )

    @cached_property
    def error_sampler(self) -> Sampler:
        if self.validation is None:
            raise FitError(
                f"{self.points.source.name}: a standard error needs five places or more, and "
                f"there are {len(self.points)}. Add points, or do without it."
            )
        with one_blas_thread():
            return replace(self._sampler, error=self._fit.error_field())

    def _sampler_for(self, std: bool, exceed: float | None) -> Sampler:
        if std or exceed is not None:
            return replace(self.error_sampler, limit=exceed)
        return self._sampler

    def _with_holes(self, mask: Mask | None) -> Mask | None:
        """`mask`, and the inside of fault polygons and the outside of a shore blank."""
        if self.terrain is not None:
            mask = self.terrain.masking(mask, self.plane)
        polygons = {fault.polygon: None for fault in self.faults if fault.polygon is not None}
        if not polygons:
            return mask
        return replace(mask or Mask(), holes=area_in_plane(polygons, self.plane))

    def _sample(self, sampler: Sampler, x: ArrayLike, y: ArrayLike) -> Floats:
        u, v = sampler.plane.project(x, y)
        shape, u, v = u.shape, u.ravel(), v.ravel()
        runs = [slice(start, start + 2**18) for start in range(0, max(len(u), 1), 2**18)]
        with one_blas_thread():
            parts = in_parallel(lambda run: sampler.at(u[run], v[run]), runs, RunOptions().threads)
        return np.concatenate(parts).reshape(shape)
