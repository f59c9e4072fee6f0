"""From prepared points to a solution: the terms, the outliers, any strong anisotropy, the model."""

from __future__ import annotations

from dataclasses import astuple, dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from geogrid.core.arrays import Floats
from geogrid.core.points import Points
from geogrid.core.results import Fault, LineShift, Outlier
from geogrid.evaluate.sampler import Sampler
from geogrid.options.model import WITH_ERRORS, cannot_honour
from geogrid.rbf.cleaning.outliers import Outliers
from geogrid.rbf.fields import Sum
from geogrid.rbf.solvers.choice import solver_for
from geogrid.rbf.tuning.strong_anisotropy import strong_anisotropy
from geogrid.rbf.warp import Warp
from geogrid.surface.algorithms.rbf import RbfSolution
from geogrid.surface.design import Design
from geogrid.surface.inputs import FitInputs
from geogrid.surface.preparing import Prepared, affordable_threads, refuse_short_support
from geogrid.surface.settings import FitSettings, fixed_settings, with_own_shapes
from geogrid.surface.solution import Solution
from geogrid.surface.tuned import TunedField

if TYPE_CHECKING:
    from geogrid.rbf.fixed import FixedSettings


@dataclass(frozen=True)
class Fitted:
    """One fitted quantity, in the parts from which a `Surface` is made."""

    design: Design
    settings: FitSettings
    solution: Solution
    suspects: Points
    expected: Floats
    """What each suspect's neighbours suggest, in the frame."""

    @property
    def prepared(self) -> Prepared:
        return self.design.prepared

    @property
    def sampler(self) -> Sampler:
        prepared, values = self.prepared, self.settings.values
        sampler = Sampler(prepared.plane, prepared.frame, values, self.solution.field)
        if values.transform != "log":
            return sampler
        z = self.solution.given.z
        return replace(sampler, extremes=(float(z.min()), float(z.max())))

    @property
    def outliers(self) -> tuple[Outlier, ...]:
        points = self.suspects
        labels = [None] * len(points) if points.labels is None else list(map(str, points.labels))
        columns = (points.x, points.y, points.z, self.sampler.restore(self.expected))
        return tuple(
            map(Outlier, points.rows.tolist(), labels, *(c.tolist() for c in columns), strict=True)
        )

    @property
    def faults(self) -> tuple[Fault, ...]:
        return () if self.design.structure is None else self.design.structure.fitted(self.sampler)

    @property
    def coefficients(self) -> list[tuple[Warp, float, Floats]]:
        """Of the terms, on the scale of each warp, with its weight."""
        if isinstance(self.solution, RbfSolution):
            return self.solution.posterior.coefficients()
        assert self.design.terms is not None
        return [(Warp(), 1.0, self.design.terms.pilot(self.prepared.samples)[1].coefficients)]

    @property
    def lines(self) -> tuple[LineShift, ...]:
        names = self.design.line_names
        if not names:
            return ()
        ((_, _, coefficients),) = self.coefficients
        shifts = coefficients[-len(names) :] * self.prepared.frame.height
        return tuple(map(LineShift, names, shifts.tolist(), strict=True))

    @property
    def tuned(self) -> TunedField:
        solution, structure = self.solution, self.design.structure
        if not isinstance(solution, RbfSolution):
            return TunedField(self.prepared.frame)
        zone = astuple(structure.throws.network.zone) if structure else None
        return TunedField(self.prepared.frame, solution.posterior.members, solution.sill, zone)


def solve(prepared: Prepared, inputs: FitInputs) -> Fitted:
    settings = inputs.settings
    if inputs.faults is not None:
        from geogrid.surface.faults.structure import outside_polygons

        kept, prepared = outside_polygons(prepared, inputs.faults)
        inputs = inputs if inputs.shapes is None else replace(inputs, shapes=inputs.shapes[kept])
    fixed = fixed_settings(settings.model, prepared.frame, prepared.samples)
    if inputs.shapes is not None:
        samples, fixed = with_own_shapes(prepared.samples, fixed, inputs.shapes)
        prepared = replace(prepared, samples=samples)
    threads = affordable_threads(prepared.points, fixed, inputs.run)
    refuse_short_support(prepared.points.source.name, prepared.samples, fixed)

    has_lines = settings.model.algorithm in WITH_ERRORS
    design = Design.of(
        prepared, inputs if has_lines else replace(inputs, faults=None, breaklines=None), threads
    )
    outliers = design.outliers if inputs.screens else Outliers.none()
    is_free = settings.model.algorithm == "rbf" and fixed.stretch is None and inputs.tuned is None
    if is_free and solver_for(len(prepared.samples), fixed) != "least-squares":
        stretch = strong_anisotropy(design.rest(outliers.winsorised(design.prepared.samples)))
        if any(stretch):
            return solve(prepared.stretched(stretch), inputs)

    suspects = prepared.points.take(outliers.index)
    expected = prepared.samples.z[outliers.index] - outliers.excess
    if len(suspects) and settings.cleaning.outliers == "drop":
        shapes = None if inputs.shapes is None else np.delete(inputs.shapes, outliers.index)
        rest = prepared.without(outliers.index, "are blunders")
        fitted = solve(rest, replace(inputs, screens=False, shapes=shapes))
        return replace(fitted, suspects=suspects, expected=expected)
    return Fitted(
        design, settings, _solved(design, inputs, fixed, outliers, threads), suspects, expected
    )


def _solved(
    design: Design, inputs: FitInputs, fixed: FixedSettings, outliers: Outliers, threads: int
) -> Solution:
    """The modules of the other algorithms load only when they are asked for."""
    settings, prepared = inputs.settings, design.prepared
    algorithm = settings.model.algorithm
    if algorithm == "rbf":
        return RbfSolution.of(design, inputs, fixed, outliers, threads)
    if algorithm == "kriging":
        from geogrid.surface.algorithms.kriging import Kriging

        return Kriging.fitted(design, inputs, outliers, threads)
    from geogrid.surface.algorithms.geometric import Geometric

    given = {
        "--faults": inputs.faults,
        "--breaklines": inputs.breaklines if algorithm != "tin" else None,
        "--sigma": prepared.samples.variance,
    }
    if flag := next((flag for flag, value in given.items() if value is not None), None):
        raise cannot_honour(flag, algorithm)
    samples = design.rest(prepared.samples)
    if len(samples.bounded):
        from geogrid.rbf.bounds import imputed
        from geogrid.rbf.model import Model

        samples = imputed(samples, Model("linear", degree=0))[0]
    if settings.cleaning.outliers == "downweight":
        samples = outliers.winsorised(samples)
    if design.terms is not None:
        from geogrid.surface.algorithms.guided import GuidedBaseline

        inner, coefficients = (
            Geometric(samples, settings.model),
            design.terms.pilot(prepared.samples)[1].coefficients,
        )
        field = Sum(((1.0, inner.field), (1.0, design.terms.field(coefficients))))
        return GuidedBaseline(inner, field, design.terms.at_points(samples, coefficients))
    if inputs.breaklines is None:
        return Geometric(samples, settings.model)
    from geogrid.topography.tin.breaklines import tin_lines

    return Geometric(samples, settings.model, tin_lines(inputs.breaklines, prepared, settings))
