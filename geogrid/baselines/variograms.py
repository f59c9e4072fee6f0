"""Variogram models as kernels, their fit, and the experimental variogram."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from geogrid.core.arrays import Floats, Ints
from geogrid.rbf.fixed import FixedSettings
from geogrid.rbf.model import Model
from geogrid.rbf.samples import Samples, spread_sample
from geogrid.rbf.solvers.dense import trend_basis
from geogrid.rbf.solvers.local import MOST_ROUNDING, LocalFits, fit_locally
from geogrid.rbf.tuning.gaps import Gaps
from geogrid.rbf.tuning.likelihood import Clusters
from geogrid.rbf.tuning.search import Search

RANGES = {
    "spherical": 1.0,
    "exponential": 3.0,
    "gaussian": 1.75,
    "matern32": 4.744,
    "matern52": 5.918,
}
"""Each model's range in shape lengths: where it reaches its sill, or else 95 % of it.

The first three are PyKrige's. Each model is the kernel of the same name.
"""

# Likelihood fixes the slope at short lags and leaves the sill all but free. This prior on the
# logarithm of its ratio to the values' variance keeps the model on the experimental variogram.
_SILL_PRIOR = 0.2


@dataclass(frozen=True)
class Variogram:
    """γ(h) = nugget + sill · (1 − kernel(h)), where the nugget is sill · smoothing."""

    model: Model
    sill: float

    @property
    def nugget(self) -> float:
        return self.sill * self.model.smoothing

    @property
    def range(self) -> float:
        """Along the direction of greatest continuity."""
        return self.model.shape * range_in_shapes(self.model.kernel, self.model.stretch)

    def steadied(self) -> Variogram:
        """With a larger nugget, for a system that was too near singular."""
        smoothing = max(100 * self.model.smoothing, 1e-10)
        return replace(self, model=replace(self.model, smoothing=smoothing))

    def at(self, offsets: Floats) -> Floats:
        dx, dy = np.ascontiguousarray((offsets @ self.model.metric).T)
        return self.nugget + self.sill * (1 - self.model.phi(dx, dy))


def range_in_shapes(name: str, stretch: tuple[float, float]) -> float:
    return RANGES[name] * math.exp(math.hypot(*stretch) / 2)


@dataclass(frozen=True)
class Likelihood:
    """Fits whatever is None by restricted maximum likelihood, with one sill for the whole map."""

    samples: Samples
    skip: Ints
    degree: int = 0
    stretch: tuple[float, float] | None = None
    range: float | None = None
    sill: float | None = None
    nugget: float | None = None

    def best(self, name: str) -> Variogram:
        stretch, smoothing = self.stretch or (0.0, 0.0), None
        if self.nugget == 0 or (self.nugget and self.sill):
            smoothing = self.nugget / (self.sill or 1.0)
        shape = self.range and self.range / range_in_shapes(name, stretch)
        model = Model(name, shape or 1.0, smoothing or 0.0, self.degree, stretch=stretch)
        if shape is None or smoothing is None or self.stretch is None:
            free = FixedSettings(name, shape, smoothing)
            spacing, extent = Gaps.of(self.samples).usual, self.samples.extent
            search = Search(free, self._deviance, spacing, extent, bool(self.nugget))
            model, cost = search.best(model)
            if self.stretch is None and math.isfinite(cost):
                model = search.stretched(model, cost)[0]
        return Variogram(model, self.sill or self._sill(model, self._fits(model)))

    @cached_property
    def _clusters(self) -> list[Clusters]:
        """Close clusters show the nugget and the slope, and only wide ones the range."""
        samples = self.samples
        skip = np.append(self.skip, samples.bounded)
        wide = Clusters.across(samples, samples.extent / 12, skip)
        return [Clusters.of(samples, Gaps.of(samples), skip), *([wide] if wide else [])]

    @cached_property
    def _variance(self) -> float:
        """Of what the trend leaves."""
        sound = np.setdiff1d(spread_sample(self.samples.measured, 10_000), self.skip)
        return float(np.mean(detrended(self.samples.take(sound), self.degree).z ** 2)) + 1e-30

    def _fits(self, model: Model) -> list[tuple[float, LocalFits]]:
        return [(clusters.share, fit_locally(clusters.sets, model)) for clusters in self._clusters]

    def _sill(self, model: Model, fits: list[tuple[float, LocalFits]]) -> float:
        if self.nugget and model.smoothing:
            return self.nugget / model.smoothing
        quadratic_form = sum(share * float(fit.quadratic_form.sum()) for share, fit in fits)
        dof = sum(share * float(fit.dof.sum()) for share, fit in fits)
        return max(quadratic_form / max(dof, 1), 1e-30)

    def _deviance(self, model: Model) -> float:
        fits = self._fits(model)
        if not all(
            f.rounding.max() < MOST_ROUNDING and f.quadratic_form.min() > -1e-12 for _, f in fits
        ):
            return math.inf
        sill = self.sill or self._sill(model, fits)
        apart = 0.0 if self.sill else math.log(sill * (1 + model.smoothing) / self._variance)
        return (apart / _SILL_PRIOR) ** 2 + sum(
            share
            * float((f.dof * math.log(sill) + f.quadratic_form / sill + f.log_determinant).sum())
            for share, f in fits
        )


def detrended(samples: Samples, degree: int) -> Samples:
    trend = trend_basis(samples.xy, degree, samples.extent)[0]
    return samples.with_values(samples.z - trend @ (trend.T @ samples.z))


def experimental(samples: Samples, azimuths: Floats, reach: float) -> tuple[Floats, Floats, Ints]:
    """The mean distance, semivariance and number of pairs: a row of lags for each azimuth.

    Azimuths are evenly spaced, and a pair counts for the nearest.
    """
    some = samples.take(spread_sample(samples.measured, 2000))
    one, other = np.triu_indices(len(some), 1)
    dx, dy = (some.xy[one] - some.xy[other]).T
    distances, count = np.hypot(dx, dy), len(azimuths)
    lags = min(15, max(len(some) // 8, 5))
    lag = (distances / reach * lags).astype(np.intp)
    turns = np.rint((np.degrees(np.arctan2(dx, dy)) - azimuths[0]) * count / 180).astype(np.intp)
    bins = np.where(lag < lags, turns % count * lags + lag, count * lags)
    pairs, lengths, halves = (
        np.bincount(bins, weights, count * lags + 1)[:-1].reshape(count, lags)
        for weights in (None, distances, (some.z[one] - some.z[other]) ** 2 / 2)
    )
    return lengths / np.maximum(pairs, 1), halves / np.maximum(pairs, 1), pairs.astype(np.intp)
