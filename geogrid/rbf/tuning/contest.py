"""Candidate models, each tuned by likelihood and all scored on the same held-out points."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import compress
from typing import TYPE_CHECKING

import numpy as np

from geogrid.core.arrays import Floats, Ints
from geogrid.rbf.anisotropy import Stretch
from geogrid.rbf.bounds import imputed
from geogrid.rbf.compiled.threads import in_parallel
from geogrid.rbf.fixed import FixedSettings
from geogrid.rbf.model import Model
from geogrid.rbf.samples import Samples
from geogrid.rbf.solvers.choice import MOST_INVERTED, solver_for
from geogrid.rbf.tuned import Member
from geogrid.rbf.tuning.holdout import Holdout
from geogrid.rbf.tuning.tuner import MOST_EXACT, Tuner
from geogrid.rbf.tuning.weighing import affordable, held_out_costs, posterior_weights, prior_odds
from geogrid.rbf.warp import Warp

if TYPE_CHECKING:
    from geogrid.rbf.terms.system import Terms

# The kernels that are also tried with local anisotropy: those with no shape to tune in a patch.
_LOCAL = ("linear", "thin_plate")
# A held-out RMSE below this share of the values' standard deviation shows them free of noise.
_NO_ERROR = 3e-3


@dataclass(frozen=True)
class WarpedSamples:
    """The samples under one warp, with a first estimate of the bounded values and of the terms."""

    warp: Warp
    values: Samples
    rest: Samples
    terms: Terms | None

    @classmethod
    def of(cls, samples: Samples, terms: Terms | None, warp: Warp) -> WarpedSamples:
        values = rest = samples.warped(warp)
        if terms is not None:
            rest = terms.rest(values)
        if len(samples.bounded):
            tuner = Tuner(rest, FixedSettings(), Holdout.like_the_map(rest), rest.bounded)
            models = (
                tuner.searched(Model(kernel))[0] for kernel in ("linear", "thin_plate", "cubic")
            )
            filled = imputed(rest, min(models, key=tuner.clusters.deviance))[0]
            values, rest = values.with_values(values.z + filled.z - rest.z), filled
        return cls(warp, values, rest, terms)

    def tuner(self, fixed: FixedSettings, holdout: Holdout, skip: Ints, whole: bool) -> Tuner:
        joint = self._residuals if self.terms and len(self.values) <= MOST_EXACT else None
        return Tuner(self.rest, fixed, holdout.on(self.rest), skip, whole, joint)

    def _residuals(self, model: Model) -> Floats | None:
        assert self.terms is not None
        return self.terms.estimate(self.values, model, validates=True).residuals


@dataclass(frozen=True)
class _Entry:
    model: Model
    scale: WarpedSamples
    tuner: Tuner
    odds: float
    anisotropic: Callable[[], Model] | None = None


class Contest:
    """Tuned models, and their residuals at the same held-out points."""

    def __init__(self, samples: Samples, holdout: Holdout, skip: Ints, threads: int) -> None:
        self.samples, self.holdout, self._skip, self._threads = samples, holdout, skip, threads
        self._rows = np.flatnonzero(~np.isin(holdout.targets, skip))
        self.entries: list[_Entry] = []
        self._residuals: list[Floats] = []
        self.tried: dict[Model, float] = {}
        self.tuner: Tuner | None = None

    def hold(
        self,
        scales: list[tuple[WarpedSamples, float, list[Model]]],
        fixed: FixedSettings,
        whole: bool = False,
    ) -> None:
        """Tune each start, and then the leaders' anisotropy."""
        tuners = [scale.tuner(fixed, self.holdout, self._skip, whole) for scale, *_ in scales]
        self.tuner, is_local = tuners[0], bool(fixed.local)

        def tuned(start: _Entry) -> _Entry:
            model, later = start.tuner.searched(start.model)
            return replace(start, model=replace(model, local=is_local), anisotropic=later)

        pairs = zip(scales, tuners, strict=True)
        starts = [_Entry(m, scale, t, odds) for (scale, odds, own), t in pairs for m in own]
        self._enter(in_parallel(tuned, starts, self._threads))
        if not self.entries:
            return
        weights = self._weights()
        # A kernel that is far behind as it is will not catch up through anisotropy.
        is_leading = weights > 0.02 * weights.max()
        leaders = list(compress(self.entries, is_leading))
        models = in_parallel(
            lambda e: e.anisotropic() if e.anisotropic else e.model, leaders, self._threads
        )
        variants = [
            replace(e, model=replace(m, local=is_local))
            for e, m in zip(leaders, models, strict=True)
        ]
        plain = [entry for entry in self.entries if not entry.scale.warp.rate]
        if fixed.kernel is not None and fixed.degree is None:
            trends = (e for e in plain if e.model.degree == 0)
            variants += [replace(e, model=replace(e.model, degree=1), odds=0.2) for e in trends]
        elif fixed.kernel is None and self._allows_local(fixed):
            # Each patch starts from the map's anisotropy, unless lines may have made that up.
            leader = variants[int(np.argmax(weights[is_leading]))]
            variants += self._local(
                plain, leader.model.stretch if self.holdout.on_lines < 0.5 else None
            )
        self._enter(variants)

    def needs_all_points(self) -> bool:
        """Whether clusters have misled the best model, which they can do in two ways.

        On noise-free values the shape reaches across the map, and clusters cannot see how far. And
        a model with no likelihood can suit every neighbourhood, but not all the points together.
        """
        best = self.entries[int(np.argmax(self._weights()))]
        model, tuner, score = best.model, best.tuner, self.tried.get(best.model, math.inf)
        near = np.array(self._residuals)[:, np.isin(self._rows, self.holdout.near)]
        if len(self.samples) <= 600 and np.sqrt(np.mean(near**2, axis=1)).min() < _NO_ERROR:
            return True
        whole = replace(tuner, whole=True)
        if tuner.is_exact(model) or not whole.is_exact(model) or len(self.samples) > MOST_INVERTED:
            return False
        return not whole.score(model) <= 1.2 * score

    def best(self) -> tuple[Member, ...]:
        if not self.entries:
            return ()
        return (Member(self.entries[int(np.argmax(self._weights()))].model),)

    def blend(self) -> tuple[Member, ...]:
        """One member for each kernel and warp, between its variants with and without anisotropy."""
        groups: dict[tuple[str, bool, Warp], list[tuple[float, Model]]] = {}
        for entry, weight in zip(self.entries, self._weights(), strict=True):
            key = entry.model.kernel, entry.model.local, entry.scale.warp
            groups.setdefault(key, []).append((float(weight) + 1e-300, entry.model))
        totals = np.array([sum(weight for weight, _ in group) for group in groups.values()])
        weights = affordable(totals, self.samples.measured)
        members = (
            Member(_between(group), float(weight), warp)
            for ((*_, warp), group), weight in zip(groups.items(), weights, strict=True)
            if weight
        )
        return tuple(sorted(members, key=lambda member: -member.weight))

    def _local(self, entries: list[_Entry], stretch: Stretch | None) -> list[_Entry]:
        found = []
        for entry in (e for e in entries if e.model.kernel in _LOCAL and e.model.is_covariance):
            model = replace(entry.model, local=True, stretch=stretch or entry.model.stretch)
            found.append(replace(entry, model=model))
            if stretch is None and model.kernel == "linear" and entry.tuner.fixed.smoothing is None:
                # Along a line, what an isotropic model takes for noise may be a section's shape.
                found.append(replace(entry, model=replace(model, smoothing=0.0)))
        return found

    def _allows_local(self, fixed: FixedSettings) -> bool:
        """A patch needs some 50 points to show a direction, and takes five solves to find it."""
        count, has_joint = self.samples.measured, self.tuner and self.tuner.with_terms
        in_patches = solver_for(count, fixed, local=True) == "patches"
        return fixed.local is None and in_patches and 100 <= count < 500_000 and not has_joint

    def _enter(self, entries: list[_Entry]) -> None:
        known = {(entry.model, entry.scale.warp) for entry in self.entries}
        fresh = {(entry.model, entry.scale.warp): entry for entry in entries}
        entries = [entry for key, entry in fresh.items() if key not in known]
        near = np.isin(self._rows, self.holdout.near)
        for entry, residuals in zip(
            entries, in_parallel(self._held_out, entries, self._threads), strict=True
        ):
            if not entry.scale.warp.rate:
                self.tried[entry.model] = float(np.sqrt(np.mean(residuals[near] ** 2)))
            if np.isfinite(residuals).all():
                self.entries.append(entry)
                self._residuals.append(residuals)

    def _held_out(self, entry: _Entry) -> Floats:
        """On the values' own scale. A prediction that keeps its bounds has no residual."""
        scale, targets = entry.scale, self.holdout.targets
        taken = scale.values.z[targets] - scale.rest.z[targets]
        predicted = scale.warp.inverse(entry.tuner.predicted(entry.model) + taken)
        observed = self.samples.z[targets]
        if self.samples.bounds is not None:
            low, high = self.samples.bounds[targets].T
            observed = np.where(np.isnan(low), observed, np.clip(predicted, low, high))
        return (predicted - observed)[self._rows]

    def _weights(self) -> Floats:
        costs = held_out_costs(np.array(self._residuals), self.holdout, self._rows)
        is_profile = not np.ptp(self.samples.box[:, 1])
        odds = prior_odds(
            [entry.model for entry in self.entries], self.holdout.on_lines, is_profile
        )
        # Where the plain values leave next to no error, a warp has nothing to mend. It could only
        # change the ground that validation does not see.
        is_warped = np.array([bool(entry.scale.warp.rate) for entry in self.entries])
        if is_warped.any() and not is_warped.all():
            least = np.sqrt(np.mean(np.square(self._residuals), axis=1))[~is_warped].min()
            costs += is_warped * math.log1p((_NO_ERROR / (least + 1e-30)) ** 4)
        return posterior_weights(
            costs, odds * [e.odds for e in self.entries], self.samples.measured
        )


def _between(variants: list[tuple[float, Model]]) -> Model:
    """A model whose surface is about the weighted mean of theirs."""
    (first_weight, first), (last_weight, last) = variants[0], variants[-1]
    # The last tenth of the weight at either end is not worth a model of its own.
    share = float(np.clip((last_weight / (first_weight + last_weight) - 0.1) / 0.8, 0, 1))
    if first is last or share in (0, 1):
        return last if share else first
    a, b = np.add(first.stretch, share * np.subtract(last.stretch, first.stretch)).tolist()
    both = first.smoothing and last.smoothing
    return replace(
        first,
        shape=first.shape * (last.shape / first.shape) ** share,
        smoothing=first.smoothing * (last.smoothing / first.smoothing) ** share
        if both
        else first.smoothing + share * (last.smoothing - first.smoothing),
        stretch=(a, b),
    )
