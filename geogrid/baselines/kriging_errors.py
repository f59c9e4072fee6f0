"""The textbook kriging standard error, which follows from the variogram and the places alone."""

import math
from dataclasses import dataclass

import numpy as np

from geogrid.baselines.variograms import Variogram
from geogrid.core.arrays import Floats
from geogrid.core.grids.grid import Bounds
from geogrid.rbf.fields import Field
from geogrid.rbf.model import monomials
from geogrid.rbf.samples import Samples
from geogrid.rbf.solvers.dense import fill_kernel
from geogrid.rbf.solvers.local import LocalFits
from geogrid.rbf.uncertainty import Calibration, Uncertainty


def in_neighborhoods(samples: Samples, variogram: Variogram) -> Uncertainty:
    """From the points near each place."""
    return Uncertainty(samples, _OneSill(variogram.model, variogram.sill, *np.zeros((2, 1))))


class _OneSill(Calibration):
    def roughness(self, fits: LocalFits) -> Floats:
        return np.full(len(fits.quadratic_form), self.common)


@dataclass(frozen=True)
class WholeError:
    """From all the points at once."""

    xy: Floats
    size: float
    variogram: Variogram
    factor: Floats
    """The lower Cholesky factor of the points' covariance, for a sill of 1."""
    trend: Floats
    """The trend's terms at the points, divided by `factor` and made orthonormal by `turn`."""
    turn: Floats

    @classmethod
    def of(cls, samples: Samples, variogram: Variogram) -> WholeError:
        from scipy.linalg import cholesky, solve_triangular

        model, count = variogram.model, len(samples)
        matrix = np.empty((count, count), order="F")
        fill_kernel(matrix, model, samples.xy, samples.xy, np.ones(count))
        # The last term outweighs rounding, which can leave a smooth model's matrix indefinite.
        matrix[np.diag_indices(count)] += model.smoothing * samples.noise() + 1e-15 * count
        factor = cholesky(matrix, lower=True, overwrite_a=True, check_finite=False)
        x, y = samples.xy.T / samples.extent
        trend, turn = monomials(x, y, model.degree), np.empty((0, 0))
        if trend.size:
            whitened = solve_triangular(factor, trend, lower=True)
            trend, singular, axes = np.linalg.svd(whitened, full_matrices=False)
            kept = singular > 1e-11 * singular[0]
            trend, turn = trend[:, kept], axes[kept].T / singular[kept]
        return cls(samples.xy, samples.extent, variogram, factor, trend, turn)

    def values(self, x: Floats, y: Floats) -> Floats:
        from scipy.linalg import solve_triangular

        model, places = self.variogram.model, np.column_stack([x.ravel(), y.ravel()])
        variance, step = np.empty(len(places)), max(2**20 // len(self.xy), 64)
        for start in range(0, len(places), step):
            run = places[start : start + step]
            columns = np.empty((len(self.xy), len(run)), order="F")
            fill_kernel(columns, model, self.xy, run, np.ones(len(run)))
            columns = solve_triangular(
                self.factor, columns, lower=True, overwrite_b=True, check_finite=False
            )
            u, v = run.T / self.size
            unmet = monomials(u, v, model.degree) @ self.turn - columns.T @ self.trend
            explained = np.einsum("ij,ij->j", columns, columns)
            variance[start : start + step] = 1 - explained + (unmet**2).sum(axis=1)
        errors = np.sqrt(np.maximum(variance, 0) + model.smoothing)
        return math.sqrt(self.variogram.sill) * errors.reshape(x.shape)

    def within(self, bounds: Bounds) -> Field:
        return self
