"""The algorithms side by side, and the variants of each that are worth ranking."""

from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from geogrid.core.results import ModelSummary, Trial
from geogrid.options.model import VARIOGRAMS, ModelOptions
from geogrid.surface.fitting import fit_surface
from geogrid.surface.surface import Surface

_OTHERS = ("kriging", "tin", "idw", "nearest")
_POWERS = (1.0, 2.0, 3.0, 4.0)
_NEIGHBORS = (6, 12, 24)
_BLEND = ModelSummary("auto", None, 0.0, "auto", "auto", "auto")


def compare(
    surface: Surface, fit: Callable[[ModelOptions], Surface] | None = None, threads: int = 1
) -> tuple[Trial, ...]:
    """The surface, and every other algorithm with its defaults, the best first.

    Radial basis functions choose the held-out points, so `fit` supplies them where the surface is
    of another kind. Directions, and too few points, give no comparison.
    """
    own, validation = surface.settings.model, surface.validation
    if validation is None or validation.circular:
        return ()
    ours = surface
    if own.algorithm != "rbf":
        plain = replace(surface.settings, model=ModelOptions())
        if plain.cleaning.outliers == "drop":
            plain = replace(plain, cleaning=replace(plain.cleaning, outliers="flag"))
        ours = fit(plain.model) if fit else fit_surface(surface.points, plain)
    assert ours.validation is not None
    is_blend = ours.settings.model.kernel == "auto"
    trials = {"rbf": Trial(_BLEND if is_blend else ours.model, ours.validation.rmse)}
    # Strong anisotropy moves the gaps that are held out, and then the surface is scored again.
    if np.array_equal(ours.validation.points.rows, validation.points.rows):
        trials.setdefault(own.algorithm, Trial(surface.model, validation.rmse))
    others = [own if a == own.algorithm else ModelOptions(algorithm=a) for a in _OTHERS]
    others = [options for options in others if options.algorithm not in trials]
    return in_order([*trials.values(), *ours.score_others(others, threads)])


def in_order(trials: Iterable[Trial]) -> tuple[Trial, ...]:
    """The best first, and the unusable last."""
    return tuple(sorted(trials, key=lambda trial: np.nan_to_num(trial.rmse, nan=np.inf)))


def variants(options: ModelOptions) -> list[ModelOptions]:
    """Each choice that the options leave open."""
    if options.algorithm == "kriging" and options.variogram == "auto":
        return [replace(options, variogram=name) for name in VARIOGRAMS]
    if options.algorithm != "idw":
        return [options]
    return [
        replace(options, power=power, neighbors=neighbors)
        for power in (_POWERS if options.power is None else [options.power])
        for neighbors in ([options.neighbors] if options.neighbors else _NEIGHBORS)
    ]


def settled(options: ModelOptions, model: ModelSummary) -> ModelOptions:
    """The options that give `model` with nothing left to fit."""
    if not model.variogram:
        return replace(options, power=model.power, neighbors=model.neighbors)

    def short(given: float | None, fitted: float | None) -> float:
        return float(f"{fitted:.4g}") if given is None else given

    return replace(
        options,
        variogram=model.variogram,
        variogram_range=short(options.variogram_range, model.variogram_range),
        sill=short(options.sill, model.sill),
        nugget=short(options.nugget, model.nugget),
        anisotropy=model.anisotropy,
    )
