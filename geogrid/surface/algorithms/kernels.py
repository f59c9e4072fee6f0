"""Every kernel and shape strategy, each tuned on its own and scored by cross-validation."""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from geogrid.core.arrays import Floats
from geogrid.core.errors import FitError
from geogrid.core.results import ModelSummary, Trial
from geogrid.evaluate.sampler import Sampler
from geogrid.options.model import STRATEGIES, ModelOptions
from geogrid.rbf.compiled.threads import in_parallel
from geogrid.rbf.fields import Sum
from geogrid.rbf.kernels.catalog import KERNELS
from geogrid.rbf.kernels.shapes import shape_mix
from geogrid.rbf.model import Model
from geogrid.rbf.solvers.choice import MOST_DENSE, solver_for
from geogrid.rbf.solvers.dense import DenseSystem
from geogrid.rbf.solvers.least_squares.approximation import starting_models
from geogrid.rbf.solvers.local import MOST_ROUNDING
from geogrid.rbf.tuning.scoring import Approximating, Interpolating, Scorer
from geogrid.surface.preparing import Prepared
from geogrid.surface.settings import FitSettings, describe, fixed_settings

_SPREADS = (0.1, 0.4, 1.2)
_CLASSIC = "multiquadric"
"""The kernel of the papers. It tries the variable shapes, as does the best that has a shape."""
_DRAWN = 4
# The kernels that anisotropy is read with, since a smooth one can mistake roughness for it.
_STEADY = ("exponential", "matern32", "linear", "thin_plate")
_SCALES = np.delete(2.0 ** np.linspace(-3, 3, 13), 6)


class KernelRanker:
    def __init__(self, prepared: Prepared, settings: FitSettings, threads: int) -> None:
        self.prepared, self._options, self._threads = prepared, settings.model, threads
        self._restore = Sampler(prepared.plane, prepared.frame, settings.values, Sum(())).restore
        self._fixed = fixed_settings(settings.model, prepared.frame, prepared.samples)
        self._solver = solver_for(len(prepared.samples), self._fixed, bool(self._fixed.local))
        self._strategy = settings.model.shape_strategy
        kind = Approximating if self._solver == "least-squares" else Interpolating
        self._scorers: dict[str, Scorer] = {self._strategy: kind.of(prepared.samples, self._fixed)}
        self.method = self._scorers[self._strategy].method

    def trials(self) -> list[Trial]:
        scorer, fixed = self._scorers[self._strategy], self._fixed
        starts = starting_models(tuple(KERNELS), fixed, degree=0)
        if fixed.shape and fixed.shape <= scorer.spacing:
            starts = [start for start in starts if not start.facts.compact]
        if not starts:
            raise FitError(
                f"{self.prepared.points.source.name}: at this shape {fixed.kernel} "
                "reaches no neighbour. Give a --shape several times "
                f"{scorer.spacing / fixed.map_unit:.4g}."
            )
        if fixed.stretch is None:
            steady = [start for start in starts if start.kernel in _STEADY] or starts[:1]
            found = in_parallel(lambda start: scorer.tuned(start, fixed), steady, self._threads)
            best = min(found, key=lambda model: _error(scorer.score(model, self._restore).rmse))
            fixed = replace(fixed, stretch=best.stretch)

        def one(start: Model) -> tuple[Trial, Model]:
            model = scorer.tuned(replace(start, stretch=fixed.stretch or (0.0, 0.0)), fixed)
            model = replace(model, local=bool(fixed.local))
            return self._trial(model, self._strategy), model

        tuned = in_parallel(one, starts, self._threads)
        models = {trial.model: model for trial, model in tuned}
        trials = _best_of_each(trial for trial, _ in tuned)
        if self._strategy != "constant":
            return trials
        shaped = [t for t in trials if KERNELS[t.model.kernel].has_shape and t.rmse >= 0]
        self._scorers |= {name: scorer.with_mix(self._mix(name)) for name in STRATEGIES[1:]}
        varied = [
            (replace(models[trial.model], spread=spread), strategy)
            for place, trial in enumerate(shaped)
            if place == 0 or trial.model.kernel == _CLASSIC
            for strategy in STRATEGIES[1:]
            for spread in _SPREADS
        ]
        trials += in_parallel(lambda pair: self._trial(*pair), varied, self._threads)
        return _best_of_each(trials)

    def confirmed(self, trial: Trial) -> Trial:
        """A shape that suits neighbourhoods may be too flat for one system. Patches then serve."""
        samples, summary = self.prepared.samples, trial.model
        if (
            summary.solver != "dense"
            or len(samples) > MOST_DENSE
            or self._options.solver == "dense"
        ):
            return trial
        samples = replace(samples, mix=self._mix(summary.shape_strategy))
        if DenseSystem(samples, self._model(summary)).rounding < 100 * MOST_ROUNDING:
            return trial
        return replace(trial, model=replace(summary, solver="patches"))

    def sweep(self, trials: list[Trial], by_scale: bool) -> list[Trial]:
        """The winner and the best few kernels, with everything else as tuned."""
        others = [t for t in trials[1:] if t.model.shape_strategy == self._strategy and t.rmse >= 0]
        shaped = [t for t in others if KERNELS[t.model.kernel].has_shape][: _DRAWN - 1]
        plain = [t for t in others if not KERNELS[t.model.kernel].has_shape][:1]
        drawn = [trials[0], *shaped, *plain]
        if by_scale:
            steps = [(trial.model, float(scale)) for trial in drawn for scale in _SCALES]
            return drawn + in_parallel(lambda step: self._scored(*step), steps, self._threads)

        summaries = [trial.model for trial in drawn if KERNELS[trial.model.kernel].has_shape]
        spacing = self._scorers[self._strategy].spacing
        tuned = [self._model(summary).shape for summary in summaries]
        shapes = np.geomspace(min([spacing, *tuned]) / 4, max([50 * spacing, *tuned]) * 4, 15)

        def curve(summary: ModelSummary) -> list[Trial]:
            return in_parallel(
                lambda at: self._at_shape(summary, at), shapes.tolist(), self._threads
            )

        swept = drawn + [trial for summary in summaries for trial in curve(summary)]
        classic = next((t.model for t in others if t.model.kernel == _CLASSIC), None)
        if classic and not any(math.isnan(trial.rmse) for trial in swept):
            # Smoothing hides how a flat kernel breaks down, so one curve goes without it.
            exact = curve(replace(classic, smoothing=0.0))
            swept += [
                replace(t, model=replace(t.model, kernel=f"{_CLASSIC}, exact")) for t in exact
            ]
        return swept

    def options_for(self, summary: ModelSummary) -> ModelOptions:
        """Nothing is left on auto but a solver that auto would pick."""
        return ModelOptions(
            kernel=summary.kernel,
            shape="auto" if summary.shape_range or summary.shape is None else summary.shape,
            shape_strategy=summary.shape_strategy,
            shape_range=summary.shape_range,
            exponent=summary.exponent,
            exact=not (summary.smoothing or summary.centers),
            smoothing=summary.smoothing if summary.smoothing or summary.centers else "auto",
            trend=summary.trend,
            anisotropy=summary.anisotropy,
            solver=self._options.solver if summary.solver == self._solver else summary.solver,
            centers=summary.centers,
            seed=self._options.seed,
        )

    def _mix(self, strategy: str) -> Floats | None:
        return shape_mix(self.prepared.samples, strategy, self._options.seed)

    def _at_shape(self, summary: ModelSummary, shape: float) -> Trial:
        """Smoothing counts for more against a flatter kernel, so it is tuned again."""
        model = replace(self._model(summary), shape=shape)
        fixed = replace(self._fixed, shape=shape, spread=model.spread, stretch=model.stretch)
        if summary.smoothing:
            model = self._scorers[summary.shape_strategy].tuned(model, fixed)
        found = describe(model, self._fixed, summary.shape_strategy, summary.solver)
        return self._scored(replace(found, centers=summary.centers))

    def _trial(self, model: Model, strategy: str) -> Trial:
        """What is scored is the model as printed, so that its flags give the same score."""
        summary, scorer = (
            describe(model, self._fixed, strategy, self._solver),
            self._scorers[strategy],
        )
        if isinstance(scorer, Approximating):
            summary = replace(summary, centers=len(scorer.centers))
        if self._fixed.smoothing is None:
            summary = replace(summary, smoothing=_rounded(summary.smoothing))
        if summary.shape_range:
            low, high = self._options.shape_range or map(_rounded, summary.shape_range)
            summary = replace(summary, shape=math.sqrt(low * high), shape_range=(low, high))
        elif summary.shape:
            summary = replace(
                summary, shape=_rounded(summary.shape, 12 if self._fixed.shape else 4)
            )
        return self._scored(summary)

    def _scored(self, summary: ModelSummary, scale: float = 1.0) -> Trial:
        score = self._scorers[summary.shape_strategy].score(
            self._model(summary), self._restore, scale
        )
        return Trial(replace(summary, condition=score.condition), score.rmse, scale)

    def _model(self, summary: ModelSummary) -> Model:
        fixed = fixed_settings(
            self.options_for(summary), self.prepared.frame, self.prepared.samples
        )
        if fixed.stretch is None:
            fixed = replace(fixed, stretch=self._fixed.stretch)
        return replace(starting_models((), fixed)[0], local=bool(fixed.local))


def _rounded(value: float, digits: int = 4) -> float:
    return float(f"{value:.{digits}g}")


def _error(rmse: float) -> float:
    return math.inf if math.isnan(rmse) else rmse


def _best_of_each(trials: Iterable[Trial]) -> list[Trial]:
    """One for each kernel and strategy, in order of error."""
    best: dict[tuple[str, str], Trial] = {}
    for trial in sorted(trials, key=lambda t: _error(t.rmse)):
        best.setdefault((trial.model.kernel, trial.model.shape_strategy), trial)
    return list(best.values())
