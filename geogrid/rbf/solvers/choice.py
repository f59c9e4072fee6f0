"""From a model to a field, by the solver that suits the size."""

from dataclasses import dataclass, replace

import numpy as np

from geogrid.core.arrays import Floats
from geogrid.rbf.fields import Field
from geogrid.rbf.fixed import FixedSettings
from geogrid.rbf.model import Model
from geogrid.rbf.samples import Samples, spread_sample
from geogrid.rbf.solvers.dense import DenseSystem
from geogrid.rbf.solvers.local import MOST_ROUNDING, fit_locally
from geogrid.rbf.solvers.patches.blend import Patches
from geogrid.rbf.solvers.patches.quadtree import PatchSize, Quadtree
from geogrid.rbf.solvers.patches.voids import anchored
from geogrid.rbf.tuning.gaps import Gaps

MOST_DENSE = 3000
"""One system of this many points takes 72 MB and a quarter of a second."""
MOST_INVERTED = 1200
"""An inverse costs twice the solve. Past this size, neighbourhoods estimate it for a covariance."""
SMALL_PATCHES = PatchSize(72, 40)
"""Small enough to follow an anisotropy that turns, and to solve by the hundred thousand."""


@dataclass(frozen=True)
class Solved:
    model: Model
    solver: str
    field: Field
    condition: float | None
    rounding: float
    """The error that rounding leaves in the surface, in standard deviations of z."""
    left_out: Floats | None = None
    """Each value as predicted without it, where the solver has that cheaply."""
    centers: int | None = None


def solver_for(count: int, fixed: FixedSettings, local: bool = False) -> str:
    if fixed.solver != "auto":
        return fixed.solver
    if fixed.centers is not None:
        return "least-squares"
    return "patches" if local or count > MOST_DENSE else "dense"


def solve(samples: Samples, model: Model, fixed: FixedSettings, threads: int = 1) -> Solved:
    solver = solver_for(len(samples), fixed, model.local)
    if solver == "patches":
        # Larger patches agree better with one another, and a small survey can afford them.
        size = SMALL_PATCHES if model.local or len(samples) > 20_000 else PatchSize(128, 64)
        quadtree = Quadtree.over(
            anchored(samples, lambda known: _across_voids(known, model)), size, threads
        )
        finest = np.argsort(quadtree.cells[:, 2], kind="stable")[: 1 + len(samples) // size.most]
        fits = fit_locally(quadtree.neighborhoods(finest[spread_sample(len(finest), 40)]), model)
        return Solved(
            model, solver, Patches(quadtree, ((1.0, model),)), None, float(fits.rounding.max())
        )
    system = DenseSystem(samples, model)
    inverted = len(samples) <= MOST_INVERTED or not model.is_covariance
    left_out = system.leave_one_out() if inverted else None
    return Solved(model, solver, system.field(), system.condition(), system.rounding, left_out)


def solve_with_backoff(
    samples: Samples, model: Model, fixed: FixedSettings, threads: int = 1
) -> Solved:
    """Tuning sees clusters, and all the points together are worse conditioned. If rounding spoils
    the solve, a shape that is free is narrowed, and then a smoothing that is free is raised."""
    solved = solve(samples, model, fixed, threads)
    narrow = fixed.shape is None and model.facts.has_shape
    # A system that is all but singular carries the finest detail of a line far off it, where
    # validation on thinned neighbours does not look. A trace of smoothing is enough to stop that.
    is_fragile = narrow and solved.rounding > MOST_ROUNDING / 30 and Gaps.of(samples).wide
    if is_fragile and fixed.smoothing is None and model.smoothing < 1e-10:
        solved = solve(samples, model := replace(model, smoothing=1e-10), fixed, threads)
    for attempt in range(20):
        if solved.rounding < 3 * MOST_ROUNDING or not (narrow or fixed.smoothing is None):
            break
        excess = min(solved.rounding / MOST_ROUNDING, 1e4)
        if narrow:
            model = replace(model, shape=model.shape * 0.95 * excess**-0.05)
        if fixed.smoothing is None and (attempt > 1 or not narrow):
            model = replace(model, smoothing=max(model.smoothing * excess, 1e-12))
        solved = solve(samples, model, fixed, threads)
    return solved


def _across_voids(known: Samples, model: Model) -> Field | None:
    """A fit that reaches farther than the usual patches do; None if rounding spoils it."""
    if len(known) > 700 or model.local:
        return Patches(Quadtree.over(known, PatchSize(200, 120)), ((1.0, model),))
    system = DenseSystem(known, replace(model, local=False))
    return system.field() if system.rounding < 10 * MOST_ROUNDING else None
