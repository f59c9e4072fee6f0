"""One algorithm's models ranked by cross-validation, and the other algorithms beside them."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from geogrid.core.dips import Dips
from geogrid.core.errors import FitError, InputError, OptionError
from geogrid.core.features import Features
from geogrid.core.points import Points
from geogrid.core.results import Trial
from geogrid.core.serialization import (
    serialize_model,
)
from geogrid.options.model import OWN_OPTIONS, ModelOptions
from geogrid.options.run import RunOptions
from geogrid.rbf.cleaning.outliers import find_outliers
from geogrid.rbf.compiled.threads import one_blas_thread
from geogrid.surface.algorithms.comparing import compare, in_order, settled, variants
from geogrid.surface.algorithms.kernels import KernelRanker
from geogrid.surface.design import Design
from geogrid.surface.fitting import fit_surface
from geogrid.surface.inputs import FitInputs
from geogrid.surface.preparing import Prepared
from geogrid.surface.settings import FitSettings
from geogrid.surface.surface import Surface

# Fewer points cannot tell one kernel from another.
_LEAST_POINTS = 8


@dataclass(frozen=True)
class Ranking:
    points: Points
    """Those that were used."""
    trials: tuple[Trial, ...]
    """The best first, and the unusable last."""
    winner: ModelOptions
    """The options that give the first trial's model."""
    method: str
    sweep: tuple[Trial, ...]
    outliers: int
    warnings: tuple[str, ...]
    algorithms: tuple[Trial, ...]
    """What `grid` gives with each algorithm, on the same held-out points, the best first."""

    def columns(self, algorithms: bool = False) -> dict[str, list[Any]]:
        """The trials as a table; with `algorithms`, those among them."""
        trials, own = self.trials, self.winner.algorithm
        unused = ["weight"]
        if algorithms:
            others = (t for t in self.algorithms if t.model.algorithm != own or own == "rbf")
            trials = in_order([*trials, *others])
        else:
            unused += [name for a, names in OWN_OPTIONS.items() if a != own for name in names]
            unused += ["algorithm"] * (own == "rbf")
        rows = []
        for trial in trials:
            row: dict[str, Any] = {
                "rmse": trial.rmse,
                "algorithm": "",
                **serialize_model(trial.model),
            }
            row["shape_min"], row["shape_max"] = row.pop("shape_range") or (None, None)
            rows.append(row)
        return {key: [row[key] for row in rows] for key in rows[0] if key not in unused}


def rank(
    points: Points,
    settings: FitSettings,
    threads: int,
    sweep: str | None = None,
    *,
    faults: Features | None = None,
    breaklines: Features | None = None,
    dips: Dips | None = None,
    **extras: Any,
) -> Ranking:
    """For merged points. `sweep`, 'shape' or 'scale', also varies that for the best few.

    Features are in the points' CRS. Their steps and creases are estimated once and taken off,
    and the kernels are ranked on what is left.
    """
    name = points.source.name
    if settings.values.transform == "direction":
        raise OptionError(
            "--transform direction fits two components, which cannot be ranked as one. "
            "Compare settings with `geogrid validate`."
        )
    _refuse_too_few(points)

    given, run = settings, RunOptions(workers=threads)

    def fit(model: ModelOptions) -> Surface:
        return fit_surface(
            points,
            replace(given, model=model),
            faults=faults,
            breaklines=breaklines,
            dips=dips,
            run=run,
            **extras,
        )

    if settings.model.algorithm != "rbf":
        return _rank_variants(settings.model, fit, threads)
    with one_blas_thread():
        prepared = Prepared.of(
            points, replace(settings, model=replace(settings.model, anisotropy="auto"))
        )
        if faults is not None or breaklines is not None or dips or settings.cleaning.level_lines:
            inputs = FitInputs(settings, faults, breaklines, dips=dips)
            prepared = _unfaulted(prepared, inputs, threads)
            # The limits are those of the faulted surface, and say nothing of what is left.
            settings = replace(settings, values=replace(settings.values, min=None, max=None))
        prepared, outliers = _screened(prepared, settings.cleaning.outliers)
        _refuse_too_few(prepared.points)
        ranker = KernelRanker(prepared, settings, threads)
        trials = ranker.trials()
        if math.isnan(trials[0].rmse):
            raise FitError(
                f"{name}: with these settings every solve is rounding noise. "
                "Give a smaller --shape or some --smoothing, or leave both on auto."
            )
        trials[0] = ranker.confirmed(trials[0])
        swept = ranker.sweep(trials, sweep == "scale") if sweep else []
    winner = ranker.options_for(trials[0].model)
    return Ranking(
        prepared.points,
        tuple(trials),
        winner,
        ranker.method,
        tuple(swept),
        outliers,
        prepared.warnings,
        compare(fit(given.model), fit, threads),
    )


def _rank_variants(
    options: ModelOptions, fit: Callable[[ModelOptions], Surface], threads: int
) -> Ranking:
    best, trials = None, []
    for surface in map(fit, variants(options)):
        assert surface.validation is not None
        trials.append(Trial(surface.model, surface.validation.rmse))
        if best is None or in_order(trials)[0] is trials[-1]:
            best = surface
    assert best is not None and best.validation is not None
    return Ranking(
        best.points,
        in_order(dict.fromkeys(trials)),
        settled(options, best.model),
        best.validation.method,
        (),
        len(best.outliers),
        best.warnings,
        compare(best, fit, threads),
    )


def _refuse_too_few(points: Points) -> None:
    if len(points) < _LEAST_POINTS:
        raise InputError(
            f"{points.source.name}: cross-validation cannot rank kernels on {len(points)} places. "
            f"It needs {_LEAST_POINTS}; `geogrid grid` works from three."
        )


def _unfaulted(prepared: Prepared, inputs: FitInputs, threads: int) -> Prepared:
    if inputs.faults is not None:
        from geogrid.surface.faults.structure import outside_polygons

        prepared = outside_polygons(prepared, inputs.faults)[1]
    design = Design.of(prepared, inputs, threads)
    samples = design.prepared.samples
    z = design.rest(samples).z
    # Under --transform log the level sets the size of the errors.
    return replace(design.prepared, samples=samples.with_values(z - z.mean() + samples.z.mean()))


def _screened(prepared: Prepared, action: str) -> tuple[Prepared, int]:
    """The data after `--outliers`, and how many there were."""
    outliers = find_outliers(prepared.samples)
    if action == "drop" and len(outliers.index):
        prepared = prepared.without(outliers.index, "are blunders")
    elif action == "downweight":
        prepared = replace(prepared, samples=outliers.winsorised(prepared.samples))
    return prepared, len(outliers.index)
