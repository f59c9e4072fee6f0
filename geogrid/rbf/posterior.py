"""The model conditioned on the points: its mean, its held-out predictions and its standard error.

Each member is g(z) = f + B β + ε, with g its warp, f its kernel field and B β the terms. Nothing
is tuned here.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from geogrid.core.arrays import Floats, Ints
from geogrid.rbf.bounds import imputed
from geogrid.rbf.cleaning.near_duplicates import near_duplicates
from geogrid.rbf.compiled.threads import in_parallel
from geogrid.rbf.fields import Field, Sum
from geogrid.rbf.fixed import FixedSettings
from geogrid.rbf.model import Model
from geogrid.rbf.samples import Samples
from geogrid.rbf.solvers.choice import Solved, solve_with_backoff, solver_for
from geogrid.rbf.solvers.patches.blend import Patches, mean_of
from geogrid.rbf.terms.term import PointErrors, TermErrors
from geogrid.rbf.tuned import Member
from geogrid.rbf.tuning.gaps import Gaps
from geogrid.rbf.tuning.holdout import Holdout
from geogrid.rbf.uncertainty import Uncertainty
from geogrid.rbf.warp import Unwarped, Warp

if TYPE_CHECKING:
    from geogrid.rbf.terms.system import Estimate, Terms


@dataclass(frozen=True)
class Latent:
    """The samples as one member sees them, on its own scale."""

    values: Samples
    """With bounded values at their posterior means."""
    rest: Samples
    """Those, less the terms: what the kernel has to fit."""
    estimate: Estimate | None = None
    imputation_errors: Floats | None = None

    @classmethod
    def of(cls, samples: Samples, terms: Terms | None, member: Member) -> Latent:
        """The terms and the bounded values depend on each other, so they are found in turns."""
        values = samples.warped(member.warp)
        latent = cls(values, values).estimated(terms, member)
        if terms and len(samples.bounded) and latent.estimate and not member.log_sizes:
            # The priors are settled first, so that the saved ones give this very result again.
            first = cls.of(samples, terms, replace(member, log_sizes=latent.estimate.log_sizes))
            sizes = terms.estimate(first.values, member.model).log_sizes
            return cls.of(samples, terms, replace(member, log_sizes=sizes))
        for _ in range(bool(len(samples.bounded)) * (2 if terms else 1)):
            model = member.model if member.model.is_covariance else Model("linear", degree=0)
            rest, errors = imputed(latent.rest, replace(model, local=False))
            values = values.with_values(latent.values.z + rest.z - latent.rest.z)
            latent = cls(values, rest, None, errors).estimated(terms, member)
        return latent

    def estimated(self, terms: Terms | None, member: Member) -> Latent:
        if terms is None:
            return self
        estimate = terms.estimate(self.values, member.model, member.log_sizes, validates=True)
        rest = self.values.less(terms.at_points(self.values, estimate.coefficients))
        return replace(self, rest=rest, estimate=estimate)


@dataclass(frozen=True)
class Conditioned:
    member: Member
    latent: Latent
    solved: Solved

    def held_out(self, holdout: Holdout) -> Floats:
        """Each target's prediction on the member's scale: exact where that is cheap."""
        rest, estimate, exact = self.latent.rest, self.latent.estimate, self.solved.left_out
        if estimate is not None and estimate.residuals is not None and not self.member.model.local:
            exact = rest.z + estimate.residuals
        predicted = np.full(len(holdout.z), np.nan) if exact is None else exact[holdout.targets]
        if len(local := np.flatnonzero((holdout.levels > 0) | ~np.isfinite(predicted))):
            # A least-squares model need not be able to interpolate.
            model = Model("linear", degree=0) if self.solved.centers else self.solved.model
            predicted[local] = holdout.take(local).on(rest).fit(model).predicted
        return predicted + self.latent.values.z[holdout.targets] - rest.z[holdout.targets]


@dataclass(frozen=True)
class Posterior:
    samples: Samples
    terms: Terms | None
    parts: tuple[Conditioned, ...]
    """The heaviest first."""

    @classmethod
    def of(
        cls,
        samples: Samples,
        terms: Terms | None,
        members: Sequence[Member],
        fixed: FixedSettings,
        threads: int = 1,
    ) -> Posterior:
        # Members of one warp share their bounded values and, among many points, their terms too,
        # as those hardly depend on the kernel there.
        leaders = {member.warp: member for member in reversed(members)}
        shared = {warp: Latent.of(samples, terms, leader) for warp, leader in leaders.items()}

        def conditioned(member: Member) -> Conditioned:
            latent = shared[member.warp]
            if terms and terms.is_whole and member is not leaders[member.warp]:
                latent = latent.estimated(terms, member)
            if latent.estimate is not None:
                member = replace(member, log_sizes=latent.estimate.log_sizes)
            if member.centers is None:
                solved = solve_with_backoff(latent.rest, member.model, fixed, threads)
            else:
                from geogrid.rbf.solvers.least_squares.approximation import solve_least_squares

                solved = solve_least_squares(latent.rest, member.model, member.centers, threads)
            return Conditioned(replace(member, model=solved.model), latent, solved)

        # Patches share their layout, which is itself built in parallel.
        is_dense = solver_for(len(samples), fixed) == "dense"
        parts = in_parallel(conditioned, members, threads if is_dense else 1)
        return cls(samples, terms, tuple(parts))

    @property
    def members(self) -> tuple[Member, ...]:
        return tuple(part.member for part in self.parts)

    @property
    def rounding(self) -> float:
        return float(np.max([part.solved.rounding for part in self.parts]))

    @cached_property
    def field(self) -> Field:
        """The mean. Members of one warp are averaged on its scale."""
        fields = []
        for warp, total, parts in self._by_warp():
            field = mean_of([(share, part.solved.field) for share, part in parts])
            if self.terms is not None:
                field = Sum(((1.0, field), (1.0, self.terms.field(_coefficients(parts)))))
            fields.append((total, Unwarped(field, warp) if warp.rate else field))
        return fields[0][1] if len(fields) == 1 else Sum(tuple(fields))

    def coefficients(self) -> list[tuple[Warp, float, Floats]]:
        """The terms' coefficients on the scale of each warp, with its weight."""
        return [(warp, total, _coefficients(parts)) for warp, total, parts in self._by_warp()]

    @cached_property
    def holdout(self) -> Holdout:
        return Holdout.like_the_map(self.samples)

    @cached_property
    def held_out(self) -> Floats:
        """The prediction of each of the holdout's targets."""
        return self.predicted(self.holdout)

    def predicted(self, holdout: Holdout) -> Floats:
        return self._mean(lambda part: part.held_out(holdout))

    def leave_one_out(self, threads: int = 1) -> Floats:
        """Every measurement as predicted without it."""
        count = self.samples.measured
        found = np.full(count, np.nan)
        # Many points are left out of the patches' own factors. A patch's anisotropy has then seen
        # the point, which flatters it a little, so few points are refitted instead.
        fields = [p.solved.field for p in self.parts if p.solved.model.is_covariance]
        if count > 20_000 and sum(isinstance(f, Patches) for f in fields) == len(self.parts):
            from geogrid.rbf.solvers.patches.left_out import patch_errors

            def left_out(part: Conditioned) -> Floats:
                assert isinstance(part.solved.field, Patches)
                return part.latent.values.z[:count] - patch_errors(
                    part.solved.field, count, threads
                )

            found = self._mean(left_out)
        if len(rest := np.flatnonzero(~np.isfinite(found))):
            runs = np.array_split(rest, 1 + len(rest) // 5000)
            parts = in_parallel(
                lambda run: self.predicted(Holdout.alone(self.samples, run)), runs, threads
            )
            found[rest] = np.concatenate(parts)
        return found

    @cached_property
    def near_duplicates(self) -> Ints:
        """Pairs of points, all but in one place, that an exact fit has to pass through."""
        first = self.parts[0]
        if first.solved.model.smoothing or first.solved.centers:
            return np.empty((0, 2), int)
        return near_duplicates(first.latent.rest, Gaps.of(self.samples).spacing)

    @cached_property
    def uncertainty(self) -> Uncertainty:
        """Of the heaviest member, on its scale, calibrated on the residuals of the mean."""
        latent, warp = self.parts[0].latent, self.parts[0].member.warp
        samples, holdout = latent.rest, self.holdout.on(latent.rest)
        residuals = warp.forward(self.held_out) - latent.values.z[holdout.targets]
        sources: list[TermErrors] = []
        if latent.imputation_errors is not None:
            sources.append(PointErrors(latent.imputation_errors[:, None]))
        if self.terms is not None and latent.estimate is not None:
            sources += self.terms.errors(latent.estimate)
            if (inflation := latent.estimate.inflation) is not None:
                # That part of a residual is the terms', and is added by their own draws.
                residuals /= np.where(holdout.levels, 1, np.sqrt(inflation[holdout.targets]))
        # Honouring both of a pair would pass for very rough ground all around them.
        twins = self.near_duplicates[:, 1]
        twins = twins if len(samples) - len(twins) >= 5 else twins[:0]
        is_single = ~np.isin(holdout.targets, twins) & np.isfinite(residuals)
        is_measured = is_single & ~np.isin(holdout.targets, samples.bounded)
        rows = np.flatnonzero(is_measured if is_measured.sum() >= 5 else is_single)
        model = self.parts[0].solved.model
        found = Uncertainty.calibrated(samples, model, holdout.take(rows), residuals[rows], twins)
        return replace(found, sources=tuple(sources), warp=warp, mean=self.field)

    def _mean(self, of: Callable[[Conditioned], Floats]) -> Floats:
        """Of values that each member gives on its own scale."""
        means = (
            weight * warp.inverse(np.sum([share * of(part) for share, part in parts], axis=0))
            for warp, weight, parts in self._by_warp()
        )
        return np.sum(list(means), axis=0)

    def _by_warp(self) -> list[tuple[Warp, float, list[tuple[float, Conditioned]]]]:
        """Each warp, its weight, and its members with their shares of that."""
        groups = []
        for warp in dict.fromkeys(member.warp for member in self.members):
            parts = [part for part in self.parts if part.member.warp == warp]
            total = sum(part.member.weight for part in parts)
            groups.append((warp, total, [(part.member.weight / total, part) for part in parts]))
        return groups


def _coefficients(parts: list[tuple[float, Conditioned]]) -> Floats:
    estimates = ((share, part.latent.estimate) for share, part in parts)
    return np.sum([share * own.coefficients for share, own in estimates if own], axis=0)
