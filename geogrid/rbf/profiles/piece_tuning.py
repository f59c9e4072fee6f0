"""Tuning a profile's pieces on a few runs of its points, at the same cost for any length."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from geogrid.core.arrays import Floats, Ints
from geogrid.core.errors import OptionError
from geogrid.rbf.fixed import FixedSettings
from geogrid.rbf.model import Model
from geogrid.rbf.profiles.derivatives import continuous_derivatives
from geogrid.rbf.profiles.pieces import PiecewiseCurve
from geogrid.rbf.samples import Samples, spread_sample
from geogrid.rbf.solvers.least_squares.approximation import starting_models
from geogrid.rbf.solvers.local import MOST_ROUNDING
from geogrid.rbf.tuning.search import Search

_SMOOTH = ("cubic", "matern52", "multiquadric", "gaussian")
_CONTINUITY = 2
_SIZES = (4, 7)
_RUNS = 4
_RUN = 250
# Shares no factor with the usual piece lengths, so that every place in a piece gets its turn.
_EVERY = 8
_EVIDENCE = 50


class Plan(NamedTuple):
    model: Model
    size: int
    continuity: int


@dataclass(frozen=True)
class Runs:
    """Stretches of a profile, from which every eighth point is held out."""

    samples: Samples
    kept: tuple[Ints, ...]
    held: tuple[Ints, ...]

    @classmethod
    def of(cls, samples: Samples) -> Runs:
        runs = [np.arange(len(samples))]
        if len(samples) > _RUNS * _RUN:
            firsts = spread_sample(len(samples) // _RUN, _RUNS) * _RUN
            runs = [first + np.arange(_RUN) for first in firsts]
        held = [run[1:-1][min(3, len(run) // 4) :: _EVERY] for run in runs]
        return cls(samples, tuple(map(np.setdiff1d, runs, held, strict=True)), tuple(held))

    @property
    def targets(self) -> Ints:
        return np.concatenate(self.held)

    def predict(self, plan: Plan) -> tuple[Floats, float]:
        """The held-out values, and the rounding error in them."""
        fits = [PiecewiseCurve.fit(self.samples.take(kept), *plan) for kept in self.kept]
        places = (self.samples.xy[held, 0] for held in self.held)
        values = [fit.derivative(x, 0) for fit, x in zip(fits, places, strict=True)]
        return np.concatenate(values), max(fit.rounding for fit in fits)

    def deviance(self, plan: Plan) -> float:
        try:
            values, rounding = self.predict(plan)
        except np.linalg.LinAlgError:
            return math.inf
        error = np.mean((values - self.samples.z[self.targets]) ** 2) + 1e-22
        return _EVIDENCE * math.log(error) if rounding < MOST_ROUNDING / 10 else math.inf


def tune_pieces(runs: Runs, fixed: FixedSettings, size: int | None, continuity: int | None) -> Plan:
    """With whatever is not given tuned."""
    exact = replace(fixed, smoothing=0.0)
    kinked = "exponential" if fixed.shape or fixed.spread != 0 else "linear"
    smooth = _SMOOTH if continuity or not _spikes_when_smooth(runs.samples) else ()
    models = starting_models((*smooth, kinked), exact)
    able = [model for model in models if continuous_derivatives(model) >= (continuity or 0)]
    if not able:
        most = int(max(map(continuous_derivatives, models)))
        raise OptionError(
            f"--continuity {continuity}: {models[0].kernel} itself is not that smooth. "
            f"Give --continuity {most}, or a smoother --kernel."
        )
    spacing = float(np.median(np.diff(runs.samples.xy[runs.kept[0], 0])))

    def best(model: Model, size: int) -> tuple[float, Plan]:
        usual = int(min(_CONTINUITY, continuous_derivatives(model)))
        order = usual if continuity is None else continuity

        def cost(model: Model) -> float:
            return runs.deviance(Plan(model, size, order))

        tuned, price = Search(exact, cost, 6 * spacing, 10 * size * spacing).best(model)
        return round(price, 1), Plan(tuned, size, order)

    found = [best(model, each) for model in able for each in ((size,) if size else _SIZES)]
    return min(found, key=lambda entry: entry[0])[1]


def _spikes_when_smooth(samples: Samples) -> bool:
    """Rough values at two close points fix a steep slope, which a smooth curve carries on into
    the next gap. Such pairs are too rare for a sample to show."""
    gaps = np.log(np.diff(samples.xy[:, 0]) + 1e-300)
    return bool(np.abs(np.diff(gaps)).max() > math.log(10)) and not looks_smooth(samples)


def looks_smooth(samples: Samples) -> bool:
    """Whether a cubic through its neighbours predicts a point far better than a line does."""
    if len(samples) < 5:
        return True
    middles = 2 + spread_sample(len(samples) - 4, 2000)

    def miss(steps: list[int]) -> float:
        around = middles[:, None] + steps
        x = samples.xy[around, 0] - samples.xy[middles, :1]
        same = np.eye(len(steps), dtype=bool)
        lagrange = np.where(same, 1.0, x[:, None] / (x[:, None] - x[:, :, None] + same)).prod(-1)
        return float(np.abs((lagrange * samples.z[around]).sum(axis=1) - samples.z[middles]).mean())

    return miss([-2, -1, 1, 2]) <= 0.4 * miss([-1, 1]) + 1e-12
