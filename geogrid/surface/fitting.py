"""The fit, from points on the map to a surface."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import compress
from typing import TYPE_CHECKING

import numpy as np

from geogrid.core.arrays import Floats
from geogrid.core.dips import Dips
from geogrid.core.duplicates import merge_duplicates
from geogrid.core.errors import OptionError
from geogrid.core.features import Features
from geogrid.core.geodesy.crs import length_unit
from geogrid.core.geodesy.plane import Plane
from geogrid.core.points import Points
from geogrid.options.model import WITH_ERRORS, cannot_honour
from geogrid.options.run import RunOptions
from geogrid.rbf.compiled.threads import one_blas_thread
from geogrid.surface.inputs import FitInputs
from geogrid.surface.places import merge_places
from geogrid.surface.preparing import Prepared, has_non_detects
from geogrid.surface.settings import FitSettings
from geogrid.surface.solving import Fitted, solve
from geogrid.surface.surface import Surface
from geogrid.surface.tuned import TunedSettings

if TYPE_CHECKING:
    from geogrid.surface.guides.sources import Guide
    from geogrid.topography.terrain import Terrain

__all__ = ["fit_surface", "merge_places"]


def fit_surface(
    points: Points,
    settings: FitSettings,
    *,
    faults: Features | None = None,
    breaklines: Features | None = None,
    run: RunOptions | None = None,
    shapes: Floats | None = None,
    guides: Sequence[Guide] = (),
    dips: Dips | None = None,
    model: TunedSettings | None = None,
    terrain: Terrain | None = None,
    plane: Plane | None = None,
) -> Surface:
    """Features and dips are in the points' CRS. `shapes` is one shape length for each of `points`.

    With `model`, nothing is tuned. `plane` is where to fit, if not the points' own plane.
    """
    unit = length_unit(points.crs)
    settings = settings if model is None else model.beside(settings, unit)
    inputs = FitInputs(
        settings, faults, breaklines, run or RunOptions(), shapes, tuple(guides), dips
    )
    _refuse_conflicts(inputs, terrain)
    if terrain is not None:
        fit = partial(
            fit_surface,
            faults=faults,
            run=run,
            shapes=shapes,
            guides=guides,
            dips=dips,
            model=model,
        )
        return terrain.fit(points, settings, breaklines, fit)
    merged = merge_places(points, settings)
    inputs = replace(inputs, points=merged)
    if shapes is not None:
        inputs = replace(
            inputs, shapes=merge_duplicates(Points(points.x, points.y, shapes, points.crs)).z
        )
    own = replace(
        inputs, settings=_floored(settings, merged), tuned=model.fields[0] if model else None
    )
    plane = plane or Plane.around(merged)
    evidence = _evidence(inputs, plane)
    warnings = () if model is None else model.on_evidence(evidence, points.source.name)
    tuned = partial(TunedSettings, settings, length_unit=unit, evidence=evidence)
    with one_blas_thread():
        if settings.values.transform == "direction":
            from geogrid.surface.directions import fit_directions

            fitted, fields = fit_directions(merged, own, plane, model)
            return Surface.of(fitted, inputs, tuned(fields))
        if not guides:
            fitted = _solved(merged, own, plane, warnings)
            return Surface.of(fitted, inputs, tuned((fitted.tuned,)))
        from geogrid.surface.guides.following import guide_weights, useful_guides, within_guides

        is_settled = model is not None and len(model.followed) == len(guides)
        followed = model.followed if model and is_settled else useful_guides(merged, own, plane)
        own = replace(own, guides=tuple(compress(guides, followed)))
        inside, keep, blanks = within_guides(merged, own.guides, plane)
        own = own if own.shapes is None else replace(own, shapes=own.shapes[keep])
        fitted = _solved(inside, own, plane, (*warnings, *blanks))
        weights = guide_weights(fitted, guides, followed)
        alone = partial(_unguided_rmse, inside, replace(own, guides=(), tuned=None), plane)
        return Surface.of(fitted, inputs, tuned((fitted.tuned,), followed=followed), weights, alone)


def _evidence(inputs: FitInputs, plane: Plane) -> tuple[str, ...]:
    """The flags of all that is given besides the points. Only a route is no plain `Plane`."""
    given = {
        "--faults": inputs.faults is not None,
        "--breaklines": inputs.breaklines is not None,
        "--guide": bool(inputs.guides),
        "--dips": inputs.dips is not None,
        "--level-lines": inputs.settings.cleaning.level_lines,
        "--centerline": type(plane) is not Plane,
    }
    return tuple(compress(given, given.values()))


def _solved(
    points: Points, inputs: FitInputs, plane: Plane, warnings: tuple[str, ...] = ()
) -> Fitted:
    prepared = Prepared.of(
        points, inputs.settings, plane, inputs.tuned.frame if inputs.tuned else None
    )
    return solve(replace(prepared, warnings=(*warnings, *prepared.warnings)), inputs)


def _unguided_rmse(points: Points, inputs: FitInputs, plane: Plane) -> float | None:
    with one_blas_thread():
        validation = Surface.of(_solved(points, inputs, plane), inputs).validation
    return validation.rmse if validation else None


def _refuse_conflicts(inputs: FitInputs, terrain: Terrain | None) -> None:
    settings = inputs.settings
    transform, algorithm = settings.values.transform, settings.model.algorithm
    for flag in _evidence(replace(inputs, faults=None), Plane()):
        if transform == "direction" or (transform == "log" and flag == "--dips"):
            raise OptionError(f"{flag} does not work with --transform {transform}. Leave one out.")
        if algorithm not in WITH_ERRORS and flag in ("--dips", "--level-lines"):
            raise cannot_honour(flag, algorithm)
    if algorithm == "tin" and inputs.guides and inputs.breaklines is not None:
        raise OptionError("A TIN cannot take both --guide and --breaklines. Leave one out.")
    if inputs.dips is not None and terrain is not None and terrain.centerline is not None:
        raise OptionError("--dips does not work with --centerline. Leave one out.")


def _floored(settings: FitSettings, points: Points) -> FitSettings:
    """No amount is negative. Detection limits show an amount, and so do several zeros."""
    values = settings.values
    if (
        values.transform != "none"
        or values.min is not None
        or not len(points)
        or points.z.min() < 0
    ):
        return settings
    has_zeros = settings.is_auto and 2 <= np.count_nonzero(points.z == 0) < len(points)
    if not (has_zeros or has_non_detects(points)):
        return settings
    return replace(settings, values=replace(values, min=min(values.max or 0.0, 0.0)))
