"""The fit of one-dimensional data: a levelled line, a well log, a traverse."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from geogrid.core.arrays import Floats, Ints
from geogrid.core.duplicates import merge_duplicates
from geogrid.core.errors import FitError, InputError
from geogrid.core.points import Points, Source
from geogrid.core.results import ModelSummary, Validation
from geogrid.options.commands.profile import DuplicateOptions, ProfileOptions
from geogrid.options.declaring.base import refuse_unknown
from geogrid.options.run import RunOptions
from geogrid.rbf.compiled.threads import one_blas_thread
from geogrid.rbf.fixed import FixedSettings
from geogrid.rbf.kernels.shapes import shape_mix
from geogrid.rbf.posterior import Posterior
from geogrid.rbf.profiles.derivatives import continuous_derivatives, field_derivative
from geogrid.rbf.profiles.piece_tuning import Runs, looks_smooth, tune_pieces
from geogrid.rbf.profiles.pieces import PiecewiseCurve
from geogrid.rbf.samples import Frame, Samples
from geogrid.rbf.solvers.choice import MOST_DENSE, Solved
from geogrid.rbf.solvers.least_squares.approximation import (
    center_count,
    centers_and_windows,
)
from geogrid.rbf.tuning.selection import select
from geogrid.surface.preparing import refuse_short_support, singular
from geogrid.surface.profiles.profile import Profile
from geogrid.surface.settings import (
    FitSettings,
    describe,
    fixed_settings,
    own_shapes,
    with_own_shapes,
)

_MOST_DENSE_ASKED = 20_000


def fit_profile(x: ArrayLike, z: ArrayLike, **options: Any) -> Profile:
    """The curve through values z at positions x, which may be uneven, unsorted and repeated.

    Keywords are the model flags of `geogrid profile`, such as kernel, shape, smoothing, solver,
    piece_size and continuity. What is not given is tuned. `shape` may be one length per point,
    and `sigma` is each value's standard error.
    """
    refuse_unknown(options, ProfileOptions, DuplicateOptions, also=("sigma",))
    if np.size(x) != np.size(z):
        raise InputError(f"profile: x has {np.size(x):,} values and z has {np.size(z):,}.")
    source = Source("profile")
    points = Points(x, np.zeros(np.size(x)), z, sigma=options.get("sigma"), source=source)
    shapes = None
    if np.ndim(options.get("shape", 0)):
        shapes = own_shapes(options.pop("shape"), np.size(x))
        shapes = merge_duplicates(Points(points.x, points.y, shapes[points.rows - 1])).z
    points = merge_duplicates(points, DuplicateOptions.pick(options).duplicates)
    return profile_through(points, ProfileOptions.pick(options), shapes)


def profile_through(
    points: Points, options: ProfileOptions, shapes: Floats | None = None
) -> Profile:
    """For merged points whose y is 0. `shapes` is one length for each."""
    FitSettings(model=options)
    _refuse_unfit(points, options)
    frame = Frame.around(points.x, points.y, points.z, trend=options.trend != "none")
    samples = frame.samples(points.x, points.y, points.z, points.sigma)
    samples = replace(samples, mix=shape_mix(samples, options.shape_strategy, options.seed))
    fixed = replace(fixed_settings(options, frame, samples), stretch=(0.0, 0.0), local=False)
    if shapes is not None:
        samples, fixed = with_own_shapes(samples, fixed, shapes)
    refuse_short_support(points.source.name, samples, fixed)
    fitter = _Fitter(points, options, frame, samples, fixed, RunOptions().threads)
    with one_blas_thread():
        try:
            profile = fitter.fit()
        except np.linalg.LinAlgError:
            profile = None
    if profile is None or not math.isfinite(profile.max_misfit):
        raise singular(points.source.name)
    return profile


def _refuse_unfit(points: Points, options: ProfileOptions) -> None:
    name = points.source.name
    if len(points) < 3:
        raise InputError(
            f"{name}: a profile needs values at three positions or more, and there are "
            f"{len(points)}. Check --x and --z."
        )
    if points.sigma is not None and not (points.sigma >= 0).all():
        raise InputError(f"{name}: give every point a sigma of 0 or more.")
    if options.solver == "dense" and len(points) > _MOST_DENSE_ASKED:
        raise FitError(
            f"{name}: a dense solve of {len(points):,} points needs "
            f"{8e-9 * len(points) ** 2:,.0f} GB. Use --solver pieces, or leave --solver on auto."
        )


@dataclass(frozen=True)
class _Mean:
    members: tuple[tuple[float, Solved], ...]
    knots: Floats

    def derivative(self, x: Floats, order: int) -> Floats:
        total = np.zeros(len(x))
        for weight, solved in self.members if len(x) else ():
            total += weight * field_derivative(solved.field, solved.model, self.knots, x, order)
        return total


@dataclass(frozen=True)
class _Fitter:
    points: Points
    options: ProfileOptions
    frame: Frame
    samples: Samples
    fixed: FixedSettings
    threads: int

    def fit(self) -> Profile:
        solver = self._solver()
        if solver == "pieces":
            return self._in_pieces()
        if solver == "least-squares":
            return self._by_least_squares(self._approximation())
        posterior = self._posterior(self.samples, replace(self.fixed, solver=solver))
        if (
            solver == "patches"
            and self.options.solver == "auto"
            and (rival := self._rival(posterior))
        ):
            return self._by_least_squares(rival)
        validation = self._validation(posterior.holdout.targets, posterior.held_out)
        return self._whole(tuple((p.member.weight, p.solved) for p in posterior.parts), validation)

    def _rival(self, patches: Posterior) -> Solved | None:
        """Least squares, if it predicts as well: it averages noise over more than a patch."""
        samples, targets = self.samples, patches.holdout.targets
        if not patches.parts[0].solved.model.smoothing:
            return None
        if len(centers_and_windows(samples, self.fixed)[0]) == center_count(len(samples), None):
            return None
        solved = self._approximation()
        assert solved.left_out is not None
        own, other = (
            np.linalg.norm(predicted - samples.z[targets])
            for predicted in (solved.left_out[targets], patches.held_out)
        )
        return solved if own <= other else None

    def _by_least_squares(self, solved: Solved) -> Profile:
        assert solved.left_out is not None
        known = np.flatnonzero(np.isfinite(solved.left_out))
        return self._whole(((1.0, solved),), self._validation(known, solved.left_out[known]))

    def _solver(self) -> str:
        options, samples = self.options, self.samples
        if options.in_pieces:
            return "pieces"
        if options.solver != "auto":
            return options.solver
        if options.centers:
            return "least-squares"
        if len(samples) <= MOST_DENSE:
            return "dense"
        return "pieces" if looks_smooth(samples) and not self.fixed.smoothing else "patches"

    def _whole(
        self, members: tuple[tuple[float, Solved], ...], validation: Validation | None
    ) -> Profile:
        solves = [solved for _, solved in members]
        blend = 2 if solves[0].solver == "patches" else math.inf
        return Profile(
            self.points,
            tuple(self._model(weight, solved) for weight, solved in members),
            validation,
            min(blend, *(continuous_derivatives(solved.model) for solved in solves)),
            None,
            self.frame,
            _Mean(members, self.samples.xy[:, 0]),
            max(solved.rounding for solved in solves),
        )

    def _in_pieces(self) -> Profile:
        """Pieces pass through every value they are given, so noisy values are smoothed first."""
        samples, fixed, options = self.samples, self.fixed, self.options
        smoother = None
        if fixed.smoothing:
            smoother = self._posterior(samples, replace(fixed, solver="auto"))
        elif fixed.smoothing is None and not looks_smooth(samples):
            free = FixedSettings(stretch=(0.0, 0.0), local=False, map_unit=fixed.map_unit)
            smoother = self._posterior(replace(samples, mix=None), free)
        if smoother and any(member.model.smoothing for member in smoother.members):
            samples = samples.with_values(
                smoother.field.values(*np.ascontiguousarray(samples.xy.T))
            )
        else:
            smoother = None

        runs = Runs.of(samples)
        plan = tune_pieces(runs, fixed, options.piece_size, options.continuity)
        pieces = PiecewiseCurve.fit(samples, *plan)
        if smoother:
            validation = self._validation(smoother.holdout.targets, smoother.held_out)
        else:
            held_out = runs.predict(plan)[0]
            validation = self._validation(runs.targets, held_out, "every eighth point")
        return Profile(
            self.points,
            (describe(plan.model, fixed, options.shape_strategy, "pieces"),),
            validation,
            plan.continuity,
            min(plan.size, len(samples)),
            self.frame,
            pieces,
            pieces.rounding,
            self.frame.x + self.frame.length * pieces.joints[1:-1],
            self._model(1.0, smoother.parts[0].solved) if smoother else None,
        )

    def _posterior(self, samples: Samples, fixed: FixedSettings) -> Posterior:
        members = select(samples, fixed, np.empty(0, int), self.threads).members
        return Posterior.of(samples, None, members, fixed, self.threads)

    def _approximation(self) -> Solved:
        return (
            self._posterior(self.samples, replace(self.fixed, solver="least-squares"))
            .parts[0]
            .solved
        )

    def _model(self, weight: float, solved: Solved) -> ModelSummary:
        summary = describe(solved.model, self.fixed, self.options.shape_strategy, solved.solver)
        return replace(summary, weight=weight, condition=solved.condition, centers=solved.centers)

    def _validation(
        self, targets: Ints, predicted: Floats, method: str = "leave-one-out"
    ) -> Validation | None:
        if len(targets) < 5:
            return None
        values = self.frame.z + self.frame.height * predicted
        return Validation(method, self.points.take(targets), values)
