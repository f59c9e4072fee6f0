"""Scoring a surface on points that it has not seen."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from geogrid.core.arrays import Ints
from geogrid.core.errors import InputError, OptionError
from geogrid.core.geodesy.plane import Plane, transform
from geogrid.core.points import Points
from geogrid.core.results import Validation
from geogrid.options.validating import ValidationOptions
from geogrid.surface.fitting import fit_surface, merge_places
from geogrid.surface.settings import FitSettings
from geogrid.surface.surface import Surface

if TYPE_CHECKING:
    from geogrid.surface.guides.sources import Guide


def validate(
    points: Points,
    settings: FitSettings,
    options: ValidationOptions,
    *,
    check: Points | None = None,
    guides: Sequence[Guide] = (),
    **extras: Any,
) -> tuple[Validation, Surface | None]:
    """The score, and the surface if one served throughout or has guides to tell of.

    Each fold is tuned afresh, its guides' weights included. `extras` go to `fit_surface`.
    """
    fit: Callable[..., Surface] = partial(fit_surface, settings=settings, **extras)
    points = merge_places(points, settings)
    if not guides:
        return _scored(fit, points, settings, options, check)
    from geogrid.surface.guides.coverage import covered, guide_values

    points = covered(points, guides, guide_values(points, guides, Plane.around(points)))[0]
    if check is not None:
        plane = Plane.around(points)
        places = plane.project(check.x, check.y, check.crs)
        check = covered(check, guides, [g.at(*places, plane) for g in guides], fewest=1)[0]
    result, surface = _scored(partial(fit, guides=guides), points, settings, options, check)
    alone = _scored(fit, points, settings, options, check)[0]
    return replace(result, rmse_unguided=alone.rmse), surface or fit(points, guides=guides)


def _scored(
    fit: Callable[[Points], Surface],
    points: Points,
    settings: FitSettings,
    options: ValidationOptions,
    check: Points | None,
) -> tuple[Validation, Surface | None]:
    scores = partial(Validation, circular=settings.values.transform == "direction")
    if check is not None:
        surface = fit(points)
        predicted = surface.predict_for_scoring(*transform(check.x, check.y, check.crs, points.crs))
        return scores("check points", check, predicted, not among(check, points)), surface
    if len(points) < 5:
        raise InputError(
            f"{points.source.name}: cross-validation needs five places or more, and there are "
            f"{len(points)}. Score the surface on other points with --against."
        )
    method = options.method or (
        "blocks" if options.block_size else "loo" if points.groups is None else "group"
    )
    if method == "loo":
        surface = fit(points)
        return surface.leave_one_out(), surface

    units = _UNITS[method](points, options)
    count = int(units.max()) + 1
    if count < 2:
        raise InputError(
            f"{points.source.name}: all points fall in one {method.rstrip('s')}, so none can be "
            "left out. Give a smaller --block-size or another --group column."
        )
    folds = (np.random.default_rng(settings.model.seed).permutation(count) % options.folds)[units]
    predicted = np.empty(len(points))
    for fold in range(min(options.folds, count)):
        out = folds == fold
        predicted[out] = fit(points.take(~out)).predict_for_scoring(points.x[out], points.y[out])
    name = f"{min(options.folds, count)}-fold"
    name += "" if method == "kfold" else f" by {method.rstrip('s')}"
    return scores(name, points, predicted, independent=True), None


def among(check: Points, points: Points) -> int:
    """How many check points stand on a data point and repeat its value."""
    from scipy.spatial import KDTree

    places = np.column_stack(transform(check.x, check.y, check.crs, points.crs))
    placed = np.isfinite(places).all(axis=1)
    apart, index = KDTree(np.column_stack([points.x, points.y])).query(places[placed])
    same = np.abs(points.z[index] - check.z[placed]) <= 1e-6 * np.ptp(points.z)
    return int((same & (apart <= 1e-5 * max(np.ptp(points.x), np.ptp(points.y)))).sum())


def _blocks(points: Points, options: ValidationOptions) -> Ints:
    u, v = Plane.around(points).project(points.x, points.y)
    side = options.block_size or max(np.ptp(u), np.ptp(v)) / 10 * (1 + 1e-9)
    return np.unique((u - u.min()) // side + 1j * ((v - v.min()) // side), return_inverse=True)[1]


def _groups(points: Points, _: ValidationOptions) -> Ints:
    if points.groups is None:
        raise OptionError(
            "--method group needs the column of lines or surveys: add --group COLUMN."
        )
    return np.unique(points.groups.astype(str), return_inverse=True)[1]


_UNITS: dict[str, Callable[[Points, ValidationOptions], Ints]] = {
    "kfold": lambda points, _: np.arange(len(points)),
    "blocks": _blocks,
    "group": _groups,
}
