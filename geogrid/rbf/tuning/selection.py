"""Choosing the members: likelihood tunes each kernel, and cross-validation weighs the kernels."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from geogrid.core.arrays import Ints
from geogrid.rbf.fixed import FixedSettings
from geogrid.rbf.model import Model
from geogrid.rbf.samples import Samples
from geogrid.rbf.solvers.choice import solver_for
from geogrid.rbf.solvers.dense import off_plane
from geogrid.rbf.tuned import Member
from geogrid.rbf.tuning.contest import Contest, WarpedSamples
from geogrid.rbf.tuning.holdout import Holdout
from geogrid.rbf.tuning.skew import likely_warp
from geogrid.rbf.tuning.tuner import Tuner, bases
from geogrid.rbf.warp import Warp

if TYPE_CHECKING:
    from geogrid.rbf.terms.system import Terms

Tried = tuple[tuple[Model, float], ...]
"""Models with their held-out RMSE, which is NaN where the solve is rounding noise."""

# The kernels that are also tried on warped values: one of each smoothness.
_WARPED = ("exponential", "matern32", "multiquadric")


@dataclass(frozen=True)
class Selection:
    members: tuple[Member, ...]
    """The heaviest first."""
    tried: Tried = ()
    tuner: Tuner | None = None

    def with_shape_curve(self) -> Tried:
        """All that were tried, and the best that has a shape at other shapes."""
        shaped = [(e, m) for m, e in self.tried if m.facts.has_shape and not m.local and e >= 0]
        if not shaped or self.tuner is None:
            return self.tried
        best = min(shaped, key=lambda pair: pair[0])[1]
        others = [
            replace(best, shape=best.shape * 2.0**power) for power in np.arange(-3.75, 4, 0.5)
        ]
        return (*self.tried, *((model, self.tuner.score(model)) for model in others))


def select(
    samples: Samples,
    fixed: FixedSettings,
    skip: Ints,
    threads: int = 1,
    terms: Terms | None = None,
    may_warp: bool = False,
) -> Selection:
    """The members that suit the samples. The points in `skip` are fitted, but judge nothing."""
    starts = bases(fixed)
    if solver_for(len(samples), fixed) == "least-squares":
        from geogrid.rbf.solvers.least_squares.approximation import tune_least_squares

        model, centers, tried = tune_least_squares(
            WarpedSamples.of(samples, terms, Warp()).rest, fixed, threads
        )
        return Selection((Member(model, centers=centers),), tried)
    if fixed.leaves_nothing(starts):
        return Selection((Member(replace(starts[0], local=bool(fixed.local))),))
    if samples.measured - len(samples.bounded) < 8 or _is_a_plane(samples, fixed):
        return Selection((Member(_untuned(starts, fixed)),))

    scales = [(WarpedSamples.of(samples, terms, Warp()), 1.0, starts)]
    # No held-out point tests a warp out at hard points that lie far beyond the measured values.
    may_warp = may_warp and bool(np.ptp(samples.z) < 2 * np.ptp(samples.z[: samples.measured]))
    warp, gain = likely_warp(samples, skip) if may_warp else (Warp(), 0.0)
    # A warp that saves a deviance of a few might be chance, and earns only part of the odds.
    if (odds := -math.expm1(-max(gain - 2, 0) / 10)) > 0:
        warped = [start for start in starts if start.kernel in _WARPED]
        scales.append((WarpedSamples.of(samples, terms, warp), odds, warped))
    contest = Contest(samples, Holdout.like_the_map(samples).for_tuning(), skip, threads)
    contest.hold(scales, fixed)
    if not contest.entries:
        return Selection((Member(_untuned(starts, fixed)),))
    if contest.needs_all_points():
        leaders = {"thin_plate", *(member.model.kernel for member in contest.blend()[:2])}
        scales = [
            (scale, odds, [start for start in own if fixed.kernel or start.kernel in leaders])
            for scale, odds, own in scales
        ]
        contest = Contest(samples, contest.holdout, skip, threads)
        contest.hold(scales, fixed, whole=True)
    members = contest.best() if fixed.kernel is not None else contest.blend()
    return Selection(
        members or (Member(_untuned(starts, fixed)),), tuple(contest.tried.items()), contest.tuner
    )


def _is_a_plane(samples: Samples, fixed: FixedSettings) -> bool:
    some = samples.take(np.unique(Holdout.like_the_map(samples).targets))
    return off_plane(some) < 1e-9 and fixed.degree in (None, 1, 2) and samples.hard is None


def _untuned(starts: list[Model], fixed: FixedSettings) -> Model:
    """Where the points can tell nothing apart: the least-bent surface, which keeps a plane."""
    model = next((start for start in starts if start.kernel == "thin_plate"), starts[0])
    degree = max(model.degree, 1) if fixed.degree is None else model.degree
    return replace(model, degree=degree, local=bool(fixed.local))
