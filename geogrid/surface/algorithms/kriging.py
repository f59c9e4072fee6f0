"""Kriging: the same solvers, with a variogram for the kernel and the textbook standard error."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from geogrid.baselines.kriging_errors import WholeError, in_neighborhoods
from geogrid.baselines.variograms import Likelihood, Variogram
from geogrid.core.arrays import Ints
from geogrid.core.errors import FitError
from geogrid.core.results import ModelSummary, Trial
from geogrid.options.model import TRENDS, VARIOGRAMS, ModelOptions, ratio_and_azimuth
from geogrid.rbf.anisotropy import stretch_of
from geogrid.rbf.cleaning.outliers import Outliers
from geogrid.rbf.compiled.threads import in_parallel
from geogrid.rbf.fields import Field
from geogrid.rbf.fixed import FixedSettings
from geogrid.rbf.posterior import Posterior
from geogrid.rbf.samples import Frame, Samples
from geogrid.rbf.solvers.local import MOST_ROUNDING
from geogrid.rbf.tuned import Member
from geogrid.rbf.tuning.holdout import Holdout
from geogrid.surface.algorithms.rbf import RbfSolution
from geogrid.surface.design import Design
from geogrid.surface.inputs import FitInputs
from geogrid.surface.settings import describe


@dataclass(frozen=True, kw_only=True)
class Kriging(RbfSolution):
    """The error to expect over a grid stays calibrated, since a given variogram may fit badly."""

    variogram: Variogram
    tried: tuple[Trial, ...]

    @classmethod
    def fitted(cls, design: Design, inputs: FitInputs, outliers: Outliers, threads: int) -> Kriging:
        prepared, options, tuned = design.prepared, inputs.settings.model, inputs.tuned
        samples, frame = prepared.samples, prepared.frame
        if inputs.settings.cleaning.outliers == "downweight":
            samples = outliers.winsorised(samples)
        if tuned is None:
            ranked = ranked_variograms(
                design.rest(samples), frame, options, outliers.index, threads
            )
        else:
            ranked = [(Variogram(tuned.members[0].model, tuned.sill or 1.0), 0.0)]
        variogram, log_sizes = ranked[0][0], tuned.members[0].log_sizes if tuned else {}
        # A nugget that was not given is raised until rounding no longer spoils the solve.
        for attempt in range(1 if options.exact or options.nugget is not None else 5):
            variogram = variogram.steadied() if attempt else variogram
            fixed = _fixed_by(variogram, frame, options.solver)
            members = [Member(variogram.model, log_sizes=log_sizes)]
            posterior = Posterior.of(samples, design.terms, members, fixed, threads)
            if posterior.rounding < 3 * MOST_ROUNDING:
                break
        if not np.isfinite(posterior.rounding):
            raise FitError(
                f"{prepared.points.source.name}: with this variogram the system is singular. "
                "Give a shorter --variogram-range or a small --nugget, or leave them out."
            )
        solver = posterior.parts[0].solved.solver
        tried = tuple(Trial(summary(v, frame, solver), rmse * frame.height) for v, rmse in ranked)
        parts = prepared, fixed, samples, posterior, posterior.field
        return cls(*parts, sill=variogram.sill, variogram=variogram, tried=tried)

    def models(self) -> tuple[ModelSummary, ...]:
        (solved,) = super().models()
        found = summary(self.variogram, self.prepared.frame, solved.solver)
        return (replace(found, condition=solved.condition),)

    def trials(self) -> tuple[Trial, ...]:
        return self.tried if len(self.tried) > 1 else ()

    def error_field(self) -> Field:
        return self._errors

    @cached_property
    def _errors(self) -> Field:
        if self.models()[0].solver == "dense":
            return WholeError.of(self.given, self.variogram)
        return in_neighborhoods(self.given, self.variogram).error_field()


def ranked_variograms(
    samples: Samples, frame: Frame, options: ModelOptions, skip: Ints, threads: int
) -> list[tuple[Variogram, float]]:
    """Each model that the options allow at its likeliest, with its held-out RMSE, best first."""
    likelihood = _likelihood(samples, frame, options, skip)
    holdout = Holdout.like_the_map(samples)
    holdout = holdout.take(holdout.near[~np.isin(holdout.targets[holdout.near], skip)])

    def scored(name: str) -> tuple[Variogram, float]:
        variogram = likelihood.best(name)
        errors = holdout.fit(variogram.model).predicted - holdout.z
        return variogram, float(np.sqrt(np.mean(errors**2)))

    # The Gaussian swings wildly between points that are not smooth, so it has to be asked for.
    names = [name for name in VARIOGRAMS if name != "gaussian"]
    found = in_parallel(
        scored, names if options.variogram == "auto" else [options.variogram], threads
    )
    return sorted(found, key=lambda pair: float(f"{np.nan_to_num(pair[1], nan=np.inf):.7g}"))


def summary(variogram: Variogram, frame: Frame, solver: str) -> ModelSummary:
    return replace(
        describe(variogram.model, _fixed_by(variogram, frame, solver), "constant", solver),
        algorithm="kriging",
        variogram=variogram.model.kernel,
        variogram_range=_tidy(variogram.range * _longest(frame)),
        sill=_tidy(variogram.sill * frame.height**2),
        nugget=_tidy(variogram.nugget * frame.height**2),
    )


def _longest(frame: Frame) -> float:
    """The frame's unit in map units, along the direction of greatest continuity."""
    return frame.length * math.exp(math.hypot(*frame.stretch) / 2)


def _tidy(value: float) -> float:
    """So that a given number comes back from the frame as it was given."""
    return float(f"{value:.12g}")


def _likelihood(samples: Samples, frame: Frame, options: ModelOptions, skip: Ints) -> Likelihood:
    stretch = None
    if "@" in options.anisotropy and not any(frame.stretch):
        stretch = stretch_of(*ratio_and_azimuth(options.anisotropy))
    elif options.anisotropy == "none" or options.variogram_range or any(frame.stretch):
        # A range that is given with no direction holds in every direction.
        stretch = (0.0, 0.0)
    nugget = None if samples.variance is None else float(samples.variance.mean())
    if options.exact or options.nugget is not None:
        nugget = (options.nugget or 0.0) / frame.height**2
    return Likelihood(
        samples,
        skip,
        0 if options.trend == "auto" else TRENDS.index(options.trend) - 1,
        stretch,
        options.variogram_range and options.variogram_range / _longest(frame),
        options.sill and options.sill / frame.height**2,
        nugget,
    )


def _fixed_by(variogram: Variogram, frame: Frame, solver: str) -> FixedSettings:
    model = variogram.model
    return FixedSettings(
        model.kernel,
        model.shape,
        model.smoothing,
        model.degree,
        stretch=model.stretch,
        local=False,
        solver=solver,
        map_unit=1 / frame.length,
        frame_stretch=frame.stretch,
    )
