"""Many small fits at once. Patches, tuning and cross-validation all come through here."""

from dataclasses import dataclass

import numpy as np

from geogrid.core.arrays import Flags, Floats, Ints
from geogrid.rbf.anisotropy import metrics
from geogrid.rbf.model import TERMS, Model
from geogrid.rbf.solvers.neighborhoods import Neighborhoods
from geogrid.rbf.solvers.symmetric import Workspace, solve_definite, workspace

MOST_ROUNDING = 1e-5
"""The bound on rounding error that a tuned fit may have, in standard deviations of z.

It is ε · max|φ| · Σ|λ|, some thirty times the error that is seen.
"""


@dataclass(frozen=True)
class LocalFits:
    """For each neighbourhood, a row (for `weights`, a run of rows)."""

    metrics: Floats
    weights: Floats
    trends: Floats
    """Six coefficients, in offsets from the centre."""
    predicted: Floats
    """The value at the centre."""
    variance: Floats
    """The kriging variance at the centre, for a `quadratic_form` of 1 per degree of freedom."""
    quadratic_form: Floats
    """zᵀλ: how hard the fit had to bend."""
    log_determinant: Floats
    rounding: Floats
    dof: Ints
    is_definite: Flags
    factors: tuple[Ints, Workspace] | None = None
    """The order in which the sets were solved and what that left, where it was asked for."""

    @property
    def deviance(self) -> Floats:
        """−2 log of the restricted likelihood, each neighbourhood at its own best variance."""
        dof = np.maximum(self.dof, 1)
        return dof * np.log(np.maximum(self.quadratic_form / dof, 1e-30)) + self.log_determinant


def fit_locally(
    sets: Neighborhoods, model: Model, stretches: Floats | None = None, keep: bool = False
) -> LocalFits:
    """Fit `model` to each neighbourhood, with its row of `stretches` in place of the model's."""
    if stretches is None:
        metric = np.repeat(model.metric[None], len(sets), axis=0)
    else:
        metric = metrics(stretches, model.shape)
    counts, terms = sets.counts, TERMS[model.degree]
    weights, trends = np.empty(len(sets.z)), np.zeros((len(sets), 6))
    figures, diagonal = np.full((5, len(sets)), np.nan), model.smoothing * sets.noise
    most = int(counts.max(initial=0)) + 7
    unit, kept = model.unit, None
    if model.is_covariance:
        # Sets of one size share their lanes with the least padding.
        order = np.argsort(counts, kind="stable")
        scratch = workspace(most, len(sets) if keep else 1)
        kept = (order, scratch) if keep else None
        solve_definite(
            (model.address(), terms),
            unit,
            (order, sets.starts, sets.offsets, sets.z, diagonal, metric),
            scratch,
            (weights, trends, figures),
        )
    is_definite = ~np.isnan(figures[4])
    if len(rest := np.flatnonzero(~is_definite)):
        from geogrid.rbf.solvers.general import lapack_address, solve_general

        factors = np.ones(len(sets.z)) if sets.mix is None else np.sqrt(model.scales(sets.mix))
        solve_general(
            (model.address(), lapack_address("dgetrf"), terms),
            unit,
            (rest, sets.starts, sets.offsets, sets.z, diagonal, factors, metric),
            (np.empty((3, most * most + 64)), np.empty((3, most)), np.empty(most + 3, np.int32)),
            (weights, trends, figures),
        )
    predicted, variance, quadratic_form, log_determinant, rounding = figures
    return LocalFits(
        metric, weights, trends, predicted, variance, quadratic_form, log_determinant, rounding,
        counts - terms, is_definite, kept,
    )  # fmt: skip
