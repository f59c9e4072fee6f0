"""The models worth comparing, each tuned on its own."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from geogrid.core.arrays import Floats, Ints
from geogrid.rbf.fixed import FixedSettings
from geogrid.rbf.kernels.catalog import KERNELS
from geogrid.rbf.model import Model
from geogrid.rbf.samples import Samples
from geogrid.rbf.solvers.choice import solver_for
from geogrid.rbf.solvers.dense import DenseSystem
from geogrid.rbf.solvers.local import MOST_ROUNDING
from geogrid.rbf.tuning.gaps import Gaps
from geogrid.rbf.tuning.holdout import Holdout
from geogrid.rbf.tuning.likelihood import Clusters
from geogrid.rbf.tuning.search import Search

# From rough to smooth, with and without a range.
_AUTO = ("linear", "exponential", "thin_plate", "matern32", "cubic", "multiquadric")
MOST_EXACT = 400
"""Up to this many points, candidates are scored by exact leave-one-out."""


def bases(fixed: FixedSettings) -> list[Model]:
    """One untuned model for each kernel and exponent that the fixed allow."""
    found = []
    for name in [fixed.kernel] if fixed.kernel else _AUTO:
        kernel = KERNELS[name]
        given = () if fixed.exponent is None else (fixed.exponent,)
        for exponent in given or kernel.exponents or (0.0,):
            least = kernel.least_degree(exponent)
            # About what Franke's rule gives.
            default = 1.8 if kernel.has_shape else 1.0
            model = Model(
                name,
                shape=fixed.shape or default,
                smoothing=(fixed.smoothing or 0.0) * fixed.smoothing_unit(kernel, exponent),
                degree=max(least, 0) if fixed.degree is None else fixed.degree,
                exponent=exponent,
                stretch=fixed.stretch or (0.0, 0.0),
                spread=0.5 if fixed.spread is None else fixed.spread,
                geometric=fixed.geometric,
            )
            shaped = kernel.has_shape or not (fixed.shape or model.spread or fixed.by_holdout)
            found.append((model, shaped and model.degree >= least))
    return [model for model, suits in found if suits] or [found[0][0]]


@dataclass(frozen=True)
class Tuner:
    """The ways to judge a model on one set of samples. `skip` are outliers, which judge nothing."""

    samples: Samples
    fixed: FixedSettings
    holdout: Holdout
    skip: Ints
    whole: bool = False
    """Judge by all the points at once: their likelihood or, failing one, exact leave-one-out."""
    with_terms: Callable[[Model], Floats | None] | None = None
    """Every point's leave-one-out residual, with the terms fitted without it too."""

    @cached_property
    def clusters(self) -> Clusters:
        return Clusters.of(self.samples, Gaps.of(self.samples), self.skip, self.whole)

    def is_exact(self, model: Model) -> bool:
        """Whether targets left out alone are predicted by the very system that will be solved."""
        count = len(self.samples)
        dense = solver_for(count, self.fixed, model.local) == "dense"
        return dense and (count <= MOST_EXACT or (self.whole and not model.is_covariance))

    def predicted(self, model: Model, holdout: Holdout | None = None) -> Floats:
        """At every target, outliers too; NaN if the solve is rounding noise."""
        holdout, samples = holdout or self.holdout, self.samples
        alone = holdout.levels == 0
        if self.is_exact(model):
            system = DenseSystem(samples, model)
            joint = self.with_terms(model) if self.with_terms and model.is_covariance else None
            predicted = system.leave_one_out() if joint is None else samples.z + joint
            predicted, rounding = predicted[holdout.targets], system.rounding
            if not alone.all():
                predicted[~alone] = holdout.in_gaps.fit(model).predicted
        else:
            fits = holdout.fit(model)
            predicted, rounding = fits.predicted, float(np.quantile(fits.rounding[alone], 0.99))
        return predicted if rounding < 3 * MOST_ROUNDING else predicted * np.nan

    def score(self, model: Model, holdout: Holdout | None = None) -> float:
        """The held-out RMSE near the points."""
        holdout = holdout or self._near
        residuals = (self.predicted(model, holdout) - holdout.z)[
            ~np.isin(holdout.targets, self.skip)
        ]
        return float(np.sqrt(np.mean(residuals**2)))

    def tuned(self, base: Model) -> Model:
        """`base` at its best, with anisotropy if that is free and the data shows some."""
        return self.searched(base)[1]()

    def searched(self, base: Model) -> tuple[Model, Callable[[], Model]]:
        """`base` at its best as it is, and a function that goes on to search for anisotropy."""
        fixed, facts, samples, gaps = self.fixed, base.facts, self.samples, Gaps.of(self.samples)
        indefinite = facts.compact and not facts.definite and np.ptp(samples.xy[:, 1]) > 0
        if indefinite and fixed.shape is None and not self.is_exact(base):
            # On a map, a cone cut off among the points can make any system nearly singular,
            # and neighbourhoods cannot tell which. This reach spans them at any anisotropy.
            base = replace(base, shape=4 * samples.extent)
            fixed = replace(fixed, shape=base.shape)
        has_likelihood = base.is_covariance and not fixed.by_holdout
        cost = self.clusters.deviance if has_likelihood else self._holdout_cost
        search = Search(
            fixed,
            cost,
            gaps.usual,
            gaps.extent,
            samples.variance is not None,
            count=samples.measured,
        )
        plain, least = search.best(base)
        is_free = fixed.stretch is None and math.isfinite(least)
        return plain, lambda: search.stretched(plain, least)[0] if is_free else plain

    @cached_property
    def _near(self) -> Holdout:
        return self.holdout.take(self.holdout.near)

    @cached_property
    def _few(self) -> Holdout:
        return self.holdout.thinned(250)

    def _holdout_cost(self, model: Model) -> float:
        every = len(self.samples) <= MOST_EXACT or self.is_exact(model)
        holdout = self._near if every else self._few
        cost = len(holdout.z) * math.log(self.score(model, holdout) ** 2 + 1e-30)
        return cost if math.isfinite(cost) else math.inf
