"""The standard error of a new measurement: kriging variance, calibrated on held-out points.

It is worked out in small patches whatever the solver. That costs the same at any size, and lets
the error follow the local roughness as well as the distance to the data.
"""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from geogrid.core.arrays import Floats, Ints
from geogrid.core.grids.grid import Bounds
from geogrid.rbf.fields import Field
from geogrid.rbf.model import Model, monomials
from geogrid.rbf.refining import refined
from geogrid.rbf.samples import Samples
from geogrid.rbf.solvers.choice import SMALL_PATCHES
from geogrid.rbf.solvers.factors import BATCH, variances
from geogrid.rbf.solvers.local import LocalFits, fit_locally
from geogrid.rbf.solvers.neighborhoods import Neighborhoods, graded
from geogrid.rbf.solvers.patches.blend import Blend, Excerpt, PatchSet
from geogrid.rbf.solvers.patches.cover import bounds_of, overlapping
from geogrid.rbf.solvers.patches.lattice import is_large_grid
from geogrid.rbf.solvers.patches.quadtree import Quadtree
from geogrid.rbf.solvers.symmetric import RIDGE
from geogrid.rbf.terms.term import Draws, TermErrors
from geogrid.rbf.tuning.holdout import Holdout
from geogrid.rbf.warp import Warp

Z95 = 1.96
"""The half-width of a normal distribution's 95 % interval, in standard deviations."""

# On a large grid the variance is first solved at this many steps across a patch: about three to
# the points' spacing, so that no point falls unseen between them.
_STEPS = 16


@dataclass(frozen=True)
class Calibration:
    """From a model's kriging variance to the variance that held-out points show."""

    model: Model
    common: float
    """The map-wide variance of the kernel field."""
    knots: Floats
    """For each level of the holdout, the logarithm of its usual kriging variance."""
    factors: Floats
    on_lines: float = 0.0
    """The share of points on lines, whose own roughness says less about the ground between."""

    def roughness(self, fits: LocalFits) -> Floats:
        """Each patch's own variance. The map-wide one counts as six more points in it, and even a
        lake keeps a fiftieth of that."""
        dof = np.maximum(fits.dof, 0)
        own = np.abs(fits.quadratic_form) / np.maximum(dof, 1) + 0.02 * self.common
        weight = dof / (dof + 6) * (1 - self.on_lines / 2)
        return own**weight * self.common ** (1 - weight)

    def scaled(self, variance: Floats) -> Floats:
        variance = np.maximum(variance, 0) + self.model.smoothing
        if len(self.knots) == 1:
            return variance * math.exp(2 * self.factors[0])
        return variance * np.exp(2 * np.interp(np.log(variance + 1e-300), self.knots, self.factors))


@dataclass(frozen=True)
class Uncertainty:
    samples: Samples
    calibration: Calibration
    twins: Ints = field(default_factory=lambda: np.empty(0, int))
    """Points that are left out, since another lies all but in the same place."""
    sources: tuple[TermErrors, ...] = ()
    warp: Warp = field(default_factory=Warp)
    mean: Field | None = None
    """Where there is a warp, the error on the values' own scale depends on the value."""

    @classmethod
    def calibrated(
        cls, samples: Samples, model: Model, holdout: Holdout, residuals: Floats, twins: Ints
    ) -> Uncertainty:
        """So that at every distance ±1.96 standard errors cover 95 % of held-out `residuals`."""
        if not model.is_covariance:
            model = Model("linear", degree=0, stretch=model.stretch)
        fits = fit_locally(_without(holdout.sets, twins), model)
        common = float(np.median(np.abs(fits.quadratic_form) / np.maximum(fits.dof, 1)))
        common = common or float(np.abs(fits.quadratic_form).mean())
        plain = Calibration(model, common, np.zeros(1), np.zeros(1), holdout.on_lines)
        variance = plain.scaled(fits.variance) + 1e-300
        scores = np.abs(residuals) / np.sqrt(plain.roughness(fits) * variance + 1e-300)
        knots: list[float] = []
        factors = []
        for level in np.unique(holdout.levels):
            # The holes of one level are few, so the next levels' are counted with them.
            alike = (np.abs(holdout.levels - level) <= 1) & ((holdout.levels > 0) == (level > 0))
            knot = np.median(np.log(variance[alike]))
            if not knots or knot > knots[-1] + 0.2:
                knots.append(knot)
                factors.append(math.log(np.quantile(scores[alike], 0.95) / Z95 + 1e-300))
        if len(factors) > 1:
            # The next point along a line foretells more than it would of a place beside the line.
            factors[0] += holdout.on_lines * max(factors[1] - factors[0], 0)
        return cls(samples, replace(plain, knots=np.array(knots), factors=np.array(factors)), twins)

    def at(self, x: Floats, y: Floats) -> Floats:
        """Much like `error_field` at a few places: sooner, not smoothly, and with no terms."""
        sets = _without(graded(self.samples, np.column_stack([x, y])), self.twins)
        fits = fit_locally(sets, self.calibration.model)
        errors = np.sqrt(self.calibration.roughness(fits) * self.calibration.scaled(fits.variance))
        return _unwarped(errors, self.warp, self.mean, x, y)

    def error_field(self) -> Field:
        patches, mean = (
            Quadtree.over(self.samples, SMALL_PATCHES),
            self.mean if self.warp.rate else None,
        )
        return _ErrorField(patches, self.calibration, self.twins, self.sources, self.warp, mean)


@dataclass(frozen=True)
class _ErrorField:
    patches: PatchSet
    calibration: Calibration
    twins: Ints
    sources: tuple[TermErrors, ...]
    warp: Warp
    mean: Field | None

    def within(self, bounds: Bounds) -> Field:
        sources = tuple(source.within(bounds) for source in self.sources)
        mean = None if self.mean is None else self.mean.within(bounds)
        return replace(self, patches=Excerpt.of(self.patches, bounds), sources=sources, mean=mean)

    def values(self, x: Floats, y: Floats) -> Floats:
        stride = 1.0
        if x.ndim == 2 and is_large_grid():
            patches = len(overlapping(self.patches.cells, bounds_of(x, y)))
            stride = math.sqrt(x.size / max(patches, 1)) / _STEPS
        errors = np.sqrt(refined(self._variances, x, y, stride))
        return _unwarped(errors, self.warp, self.mean, x, y)

    def _variances(self, x: Floats, y: Floats) -> Floats:
        blend, calibration, model = Blend(x, y), self.calibration, self.calibration.model
        sources = [source.over(blend.x, blend.y) for source in self.sources]
        for batch in blend.batches(self.patches, BATCH):
            sets, index = _without(batch.sets, self.twins), batch.index
            fits = fit_locally(sets, model, keep=True)
            plain = variances(sets, model, fits, batch.starts, blend.x[index], blend.y[index])
            variance = calibration.scaled(plain)
            variance *= np.repeat(calibration.roughness(fits), np.diff(batch.starts))
            for p in range(len(sets) if sources else 0):
                # In runs, as each place takes a row for every point and every draw.
                for start in range(batch.starts[p], batch.starts[p + 1], 2048):
                    run = slice(start, min(start + 2048, batch.starts[p + 1]))
                    variance[run] += _of_terms(sources, sets, p, model, index[run], blend)
            blend.add(batch, variance)
        return blend.result()


def _of_terms(
    sources: list[Draws], sets: Neighborhoods, which: int, model: Model, index: Ints, blend: Blend
) -> Floats | float:
    """The variance of the part of the terms' errors that one patch's points do not correct."""
    rows, center = sets.rows(which), sets.centers[which]
    offsets, metric = sets.offsets[rows], model.metric
    drawn = [
        found for draws in sources if (found := draws(index, sets.index[rows], offsets + center))
    ]
    if not drawn:
        return 0.0

    def columns(xy: Floats) -> Floats:
        (u, v), (cu, cv) = metric @ xy.T, metric @ offsets.T
        x, y = xy.T / np.abs(offsets).max()
        trend = monomials(x, y, model.degree)
        return np.hstack([model.phi(u[:, None] - cu, v[:, None] - cv), trend])

    top = columns(offsets)
    n, size = top.shape
    matrix = np.zeros((size, size))
    matrix[:n], matrix[n:, :n] = top, top[:, n:].T
    ridge = RIDGE * (np.abs(top[:, :n]).max() or 1.0)
    noise = model.smoothing * sets.noise[rows] + ridge
    matrix[np.diag_indices(size)] += np.append(noise, np.full(size - n, -(RIDGE**2) / ridge))
    seen = columns(np.column_stack([blend.x[index], blend.y[index]]) - center)
    total = np.zeros(len(index))
    for at_places, at_points in drawn:
        weights = np.linalg.solve(
            matrix, np.vstack([at_points, np.zeros((size - n, at_points.shape[1]))])
        )
        total += ((at_places - seen @ weights) ** 2).sum(axis=1)
    return total


def _without(sets: Neighborhoods, twins: Ints) -> Neighborhoods:
    return sets.where(~np.isin(sets.index, twins)) if len(twins) else sets


def _unwarped(errors: Floats, warp: Warp, mean: Field | None, x: Floats, y: Floats) -> Floats:
    """The error that gives the 95 % interval the width that it has on the values' own scale."""
    if not warp.rate or mean is None:
        return errors
    middle = warp.forward(mean.values(x, y))
    return (warp.inverse(middle + Z95 * errors) - warp.inverse(middle - Z95 * errors)) / (2 * Z95)
