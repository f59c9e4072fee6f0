"""The most probable shape, smoothing and anisotropy of one kernel, by whatever cost is given."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from geogrid.core.arrays import Floats
from geogrid.rbf.fixed import FixedSettings
from geogrid.rbf.model import Model
from geogrid.rbf.tuning.simplex import nelder_mead

Cost = Callable[[Model], float]
"""On the scale of a deviance, −2 log probability, where 2 is the worth of one parameter."""

# The prior's standard deviation of log(ratio). Without a prior, a few dozen points can make a
# ratio of 7 look likely by chance.
_ANISOTROPY_PRIOR = 0.5
# The deviance that smoothing costs for each factor of e by which noise outweighs the change of
# the surface between neighbours. It leaves the smoothing at 0 unless the data asks for some.
_NOISE_PRIOR = 2.0


@dataclass(frozen=True)
class Parameter:
    name: str
    starts: tuple[float, ...]
    step: float
    low: float
    high: float


@dataclass(frozen=True)
class Search:
    fixed: FixedSettings
    cost: Cost
    spacing: float
    extent: float
    smoothing_known: bool = False
    """Whether the points state their errors, so that smoothing needs no proof."""
    anisotropy_prior: float = _ANISOTROPY_PRIOR
    count: float = math.inf
    """Of the points. A few dozen cannot tell noise from detail, and are then rather honoured."""

    def best(self, base: Model) -> tuple[Model, float]:
        """`base` with its free shape, spread and smoothing tuned, and its cost."""
        free = self._free(base)
        start = [parameter.starts[len(parameter.starts) // 2 - 1] for parameter in free]
        cost = cache(lambda values: self._with_priors(self._set(base, free, values)))
        # The noise is scanned first and last, as the best shape depends on it.
        for k in (*reversed(range(len(free))), *range(1, len(free))):
            trials = ((*start[:k], value, *start[k + 1 :]) for value in free[k].starts)
            start = list(min(trials, key=lambda values: cost(values)))
        return self._descend(base, free, np.array(start))

    def stretched(self, model: Model, cost: float) -> tuple[Model, float]:
        """`model` with the anisotropy that the data shows, found by Newton's method.

        The estimate is shrunk by the share of its gain that chance explains (James and Stein),
        so it grows steadily from none as the evidence does.
        """
        start, stretch, least = np.array(model.stretch), np.array(model.stretch), cost
        for _ in range(3):
            moves = 0.4 * np.array([(1, 0), (-1, 0), (0, 1), (0, -1)])
            costs = np.array([self._with_priors(_at(model, stretch + move)) for move in moves])
            if not np.isfinite(costs).all():
                break
            slope = (costs[::2] - costs[1::2]) / 0.8
            curve = np.maximum((costs[::2] + costs[1::2] - 2 * least) / 0.16, np.abs(slope) + 1)
            trial = self._with_priors(_at(model, stretch - slope / curve))
            if not trial < least:
                break
            stretch, least = stretch - slope / curve, trial
            if np.hypot(*slope / curve) < 0.1:
                break
        if cost - least <= 2:
            return model, cost
        model = _at(model, start + (stretch - start) * (1 - 2 / (cost - least)))
        free = [p for p in self._free(model) if p.name != "noise" or model.smoothing]
        values = np.array([self._get(model, parameter.name) for parameter in free])
        return self._descend(model, [replace(p, step=p.step / 2) for p in free], values)

    def _with_priors(self, model: Model) -> float:
        cost = self.cost(model) + (math.hypot(*model.stretch) / self.anisotropy_prior) ** 2
        if self.smoothing_known or not model.smoothing:
            return cost
        prior = _NOISE_PRIOR + (30 / self.count) ** 2
        return cost + prior * math.log1p(model.smoothing / self._noise_unit(model))

    def _free(self, base: Model) -> list[Parameter]:
        free = []
        if base.facts.has_shape and self.fixed.shape is None:
            low, high = math.log(self.spacing / 8), math.log(4 * self.extent)
            starts = np.linspace(low + 1.5, min(high, low + 9) - 0.5, 5)
            free.append(Parameter("shape", tuple(starts), 0.6, low, high))
        if self.fixed.smoothing is None:
            free.append(Parameter("noise", (-20.0, -7.0, -3.0, 0.0), 1.5, -30.0, 14.0))
        if self.fixed.spread is None:
            free.append(Parameter("spread", (0.3, 1.2), 0.4, 0.05, 4.0))
        return free

    def _noise_unit(self, model: Model) -> float:
        """How much the kernel changes between neighbours: smoothing is searched relative to it."""
        near = np.array([0.0, self.spacing, 2 * self.spacing]) / model.shape
        phi = model.phi(near, np.zeros(3))
        return max(float(np.abs(phi - phi[0]).max()) / 2, 1e-12)

    def _get(self, model: Model, name: str) -> float:
        if name == "noise":
            return math.log(model.smoothing / self._noise_unit(model))
        return math.log(model.shape) if name == "shape" else model.spread

    def _set(self, base: Model, free: list[Parameter], values: Floats | tuple[float, ...]) -> Model:
        given = {p.name: float(value) for p, value in zip(free, values, strict=True)}
        shape = math.exp(given["shape"]) if "shape" in given else base.shape
        model = replace(base, shape=shape, spread=given.get("spread", base.spread))
        if "noise" in given:
            return replace(model, smoothing=math.exp(given["noise"]) * self._noise_unit(model))
        return model

    def _descend(self, base: Model, free: list[Parameter], start: Floats) -> tuple[Model, float]:
        if free:
            steps = np.array([parameter.step for parameter in free])
            low, high = np.array([(parameter.low, parameter.high) for parameter in free]).T

            def moved(moves: Floats) -> Model:
                return self._set(base, free, np.clip(start + moves * steps, low, high))

            def cost(moves: Floats) -> float:
                # The slight pull toward the start settles ties on a plateau, which rounding
                # would otherwise settle differently in other units.
                return min(self._with_priors(moved(moves)), 1e18) + 0.01 * float(moves @ moves)

            simplex = np.vstack([np.zeros(len(free)), np.diag(1 + 0.1 * np.arange(len(free)))])
            base = moved(nelder_mead(cost, simplex, 0.2, 18 * len(free)))
        least = self._with_priors(base)
        if self.fixed.smoothing is None and base.smoothing and not self.smoothing_known:
            # The search is in logarithms, and cannot reach 0 by itself.
            exact = replace(base, smoothing=0.0)
            if (exact_cost := self._with_priors(exact)) < least + 0.1:
                return exact, exact_cost
        return base, least


def _at(model: Model, stretch: Floats) -> Model:
    return replace(model, stretch=(float(stretch[0]), float(stretch[1])))
