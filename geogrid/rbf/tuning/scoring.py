"""Tuning and scoring one model after another, at a cost that does not grow with the points."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol

import numpy as np

from geogrid.core.arrays import Floats, Ints
from geogrid.rbf.cleaning.outliers import find_outliers
from geogrid.rbf.fixed import FixedSettings
from geogrid.rbf.model import Model
from geogrid.rbf.samples import Samples
from geogrid.rbf.solvers.dense import DenseSystem
from geogrid.rbf.solvers.least_squares.approximation import Windows, centers_and_windows
from geogrid.rbf.solvers.local import MOST_ROUNDING
from geogrid.rbf.solvers.neighborhoods import nearest
from geogrid.rbf.tuning.gaps import Gaps
from geogrid.rbf.tuning.holdout import Holdout
from geogrid.rbf.tuning.tuner import Tuner

MOST_WHOLE = 400
"""Up to this many points, scores and condition numbers are those of the whole system."""

_SEARCHED = 150
# Tuning stops at the edge of `MOST_ROUNDING`, and other points may lie a little beyond it.
_USABLE = 30 * MOST_ROUNDING

Restore = Callable[[Floats], Floats]
"""From the frame's values to the data's."""


class Score(NamedTuple):
    rmse: float
    """NaN where the solve is rounding noise."""
    condition: float


class Scorer(Protocol):
    @property
    def method(self) -> str: ...

    @property
    def spacing(self) -> float: ...

    def tuned(self, model: Model, fixed: FixedSettings) -> Model:
        """With whatever `fixed` leave free at its best."""

    def with_mix(self, mix: Floats | None) -> Scorer:
        """For another strategy of variable shapes."""

    def score(self, model: Model, restore: Restore, scale: float = 1.0) -> Score:
        """With x multiplied by `scale`."""


@dataclass(frozen=True)
class Interpolating:
    """For the dense and patch solvers."""

    tuner: Tuner
    core: Ints
    """All the points, or those around the middle."""
    whole: bool

    @classmethod
    def of(cls, samples: Samples, fixed: FixedSettings) -> Interpolating:
        holdout = Holdout.like_the_map(samples)
        holdout = holdout.take(holdout.near)
        middle = np.median(samples.xy[holdout.targets], axis=0, keepdims=True)
        core = np.sort(nearest(samples, middle, MOST_WHOLE)[1][0])
        dense = fixed.solver != "patches" and not fixed.local
        whole = dense and len(core) == len(samples) and not holdout.levels.any()
        return cls(Tuner(samples, fixed, holdout, find_outliers(samples).index), core, whole)

    def with_mix(self, mix: Floats | None) -> Interpolating:
        tuner = self.tuner
        samples, sets = replace(tuner.samples, mix=mix), tuner.holdout.sets
        sets = replace(sets, mix=None if mix is None else mix[sets.index])
        tuner = replace(tuner, samples=samples, holdout=replace(tuner.holdout, sets=sets))
        return replace(self, tuner=tuner)

    @property
    def method(self) -> str:
        return self.tuner.holdout.method

    @property
    def spacing(self) -> float:
        return Gaps.of(self.tuner.samples).usual

    def tuned(self, model: Model, fixed: FixedSettings) -> Model:
        holdout = self.tuner.holdout if self.whole else self.tuner.holdout.thinned(_SEARCHED)
        return replace(self.tuner, fixed=fixed, holdout=holdout).tuned(model)

    def score(self, model: Model, restore: Restore, scale: float = 1.0) -> Score:
        system = DenseSystem(_scaled(self.tuner.samples.take(self.core).centered(), scale), model)
        holdout = self.tuner.holdout
        if self.whole:
            predicted, rounding = system.leave_one_out()[holdout.targets], system.rounding
        else:
            sets = replace(holdout.sets, offsets=holdout.sets.offsets * [scale, 1.0])
            fits = replace(holdout, sets=sets).fit(model)
            predicted, rounding = fits.predicted, float(np.quantile(fits.rounding, 0.99))
        return Score(_rmse(predicted, holdout.z, restore, rounding), system.condition())


@dataclass(frozen=True)
class Approximating:
    """For least squares."""

    samples: Samples
    fixed: FixedSettings
    centers: Ints
    windows: Windows
    method: str = "leave-one-out"

    @classmethod
    def of(cls, samples: Samples, fixed: FixedSettings) -> Approximating:
        return cls(samples, fixed, *centers_and_windows(samples, fixed))

    def with_mix(self, mix: Floats | None) -> Approximating:
        return self.of(replace(self.samples, mix=mix), self.fixed)

    @property
    def spacing(self) -> float:
        return self.windows.spacing

    def tuned(self, model: Model, fixed: FixedSettings) -> Model:
        search = self.windows.search(fixed)
        model, cost = search.best(model)
        if fixed.stretch is None and math.isfinite(cost):
            model = search.stretched(model, cost)[0]
        return self.windows.smoothed(model)

    def score(self, model: Model, restore: Restore, scale: float = 1.0) -> Score:
        parts = tuple((_scaled(samples, scale), centers) for samples, centers in self.windows.parts)
        fits = replace(self.windows, parts=parts, tune_smoothing=False).fits(model)
        predicted = np.concatenate([fit.leave_one_out() for fit in fits])
        z, known = np.concatenate([fit.samples.z for fit in fits]), np.isfinite(predicted)
        rounding = max(fit.rounding for fit in fits) if known.any() else math.inf
        rmse = _rmse(predicted[known], z[known], restore, rounding)
        return Score(rmse, max(fit.condition() for fit in fits))


def _scaled(samples: Samples, scale: float) -> Samples:
    return replace(samples, xy=samples.xy * [scale, 1.0], _cache={})


def _rmse(predicted: Floats, z: Floats, restore: Restore, rounding: float) -> float:
    if not (rounding < _USABLE and np.isfinite(predicted).all()):
        return math.nan
    with np.errstate(over="ignore"):
        rmse = float(np.sqrt(np.mean((restore(predicted.copy()) - restore(z.copy())) ** 2)))
    return rmse if math.isfinite(rmse) else math.nan
