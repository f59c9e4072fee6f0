"""The model of `rbf/` as a `Solution`: tuned unless that is done, and then conditioned."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from geogrid.core.arrays import Floats
from geogrid.core.results import ModelSummary, Trial
from geogrid.options.run import RunOptions
from geogrid.rbf.cleaning.outliers import Outliers
from geogrid.rbf.cleaning.walls import Walls, find_walls
from geogrid.rbf.fields import Field, Sum
from geogrid.rbf.fixed import FixedSettings
from geogrid.rbf.posterior import Posterior
from geogrid.rbf.samples import Samples
from geogrid.rbf.support import support_rings
from geogrid.rbf.tuning.holdout import Holdout
from geogrid.rbf.tuning.selection import Selection, select
from geogrid.rbf.warp import Tapered
from geogrid.surface.design import Design
from geogrid.surface.diagnostics import advice
from geogrid.surface.inputs import FitInputs
from geogrid.surface.preparing import Prepared, singular
from geogrid.surface.settings import describe


@dataclass(frozen=True)
class RbfSolution:
    prepared: Prepared
    fixed: FixedSettings
    given: Samples
    """With any outliers winsorised."""
    posterior: Posterior
    """Of those, less any walls."""
    field: Field
    selection: Selection = Selection(())
    walls: Walls | None = None
    strategy: str = "constant"
    sill: float | None = None

    @classmethod
    def of(
        cls,
        design: Design,
        inputs: FitInputs,
        fixed: FixedSettings,
        outliers: Outliers,
        threads: int,
    ) -> RbfSolution:
        """A kernel that the user picked gives the textbook fit. Left to us, the surface also keeps
        outliers and walls from bending their surroundings, and may warp skewed values."""
        settings, raw, terms = inputs.settings, design.prepared.samples, design.terms
        is_downweighted = settings.cleaning.outliers == "downweight"
        given = outliers.winsorised(raw) if settings.is_auto or is_downweighted else raw
        walls = find_walls(design.rest(given)) if settings.is_auto else None
        samples = given if walls is None else given.less(walls.heights[: len(given)])
        # A dip or a line's shift is stated in the values' own units, and holds on no other scale.
        is_additive = inputs.dips is not None or settings.cleaning.level_lines
        may_warp = settings.is_auto and settings.values.transform == "none" and not is_additive
        if inputs.tuned is None:
            selection = select(samples, fixed, outliers.index, threads, terms, may_warp)
        elif is_additive and any(member.warp.rate for member in inputs.tuned.members):
            raise advice.warped_model(design.prepared.points)
        else:
            own = (replace(m, warp=m.warp.reaching(samples.z)) for m in inputs.tuned.members)
            selection = Selection(tuple(own))
        posterior = Posterior.of(samples, terms, selection.members, fixed, threads)
        if not np.isfinite(posterior.rounding):
            raise singular(design.prepared.points.source.name)
        field = posterior.field if walls is None else Sum(((1.0, posterior.field), (1.0, walls)))
        if settings.is_auto and settings.values.transform == "log":
            field = Tapered(field, float(given.z.max()), design.prepared.frame.height)
        if settings.is_auto and not is_downweighted and len(outliers.index):
            field = outliers.spiked(raw, field, wide=fixed.smoothing == 0)
        strategy = settings.model.shape_strategy
        return cls(design.prepared, fixed, given, posterior, field, selection, walls, strategy)

    @property
    def holdout(self) -> Holdout:
        return self.posterior.holdout

    def held_out(self) -> tuple[Floats, Floats]:
        sets = self.holdout.sets
        offsets = sets.offsets @ np.linalg.inv(self.prepared.frame.metric)
        distances = np.minimum.reduceat(np.hypot(*offsets.T), sets.starts[:-1])
        return self.posterior.held_out + self._walls[self.holdout.targets], distances

    def leave_one_out(self) -> Floats:
        predicted = self.posterior.leave_one_out(RunOptions().threads)
        return predicted + self._walls[: len(predicted)]

    def error_field(self) -> Field:
        return self.posterior.uncertainty.error_field()

    def rough_errors(self, x: Floats, y: Floats) -> Floats:
        return self.posterior.uncertainty.at(x, y)

    def support(self) -> list[list[Floats]]:
        return support_rings(self.given)

    def models(self) -> tuple[ModelSummary, ...]:
        return tuple(
            replace(
                describe(part.solved.model, self.fixed, self.strategy, part.solved.solver),
                weight=part.member.weight,
                near=part.member.weight,
                far=part.member.weight,
                # Its last digits depend on the processor.
                condition=part.solved.condition and float(f"{part.solved.condition:.2g}"),
                centers=part.solved.centers,
                warp=round(part.member.warp.strength, 2),
            )
            for part in self.posterior.parts
        )

    def trials(self) -> tuple[Trial, ...]:
        solver, height = self.models()[0].solver, self.prepared.frame.height
        return tuple(
            Trial(describe(model, self.fixed, self.strategy, solver), rmse * height)
            for model, rmse in self.selection.with_shape_curve()
        )

    def warnings(self) -> tuple[str, ...]:
        points, frame, plane = self.prepared.points, self.prepared.frame, self.prepared.plane
        faces = [
            (*map(float, plane.unproject(*frame.unplace(*xy))), height * frame.height)
            for xy, height in (self.walls.faces if self.walls else ())
        ]
        return (
            *advice.on_rounding(points, self.models()[0], self.posterior.rounding),
            *advice.on_near_duplicates(points, self.posterior.near_duplicates),
            *advice.on_steps(points, faces),
        )

    @cached_property
    def _walls(self) -> Floats:
        """What the walls add at each point."""
        return np.broadcast_to(0.0, len(self.given)) if self.walls is None else self.walls.heights
