"""An overdetermined system, with fewer centres than points, reduced by QR a block at a time.

It minimises Σ misfit² / noise + smoothing · λᵀΦλ, where Φ is the kernel between the centres. So
smoothing means what it means to the dense solver, which this equals when every point is a centre.
"""

from dataclasses import replace

import numpy as np
from scipy.linalg import lapack, null_space, solve_triangular, svd

from geogrid.core.arrays import Floats, Ints
from geogrid.rbf.compiled.threads import in_parallel
from geogrid.rbf.fields import Expansion
from geogrid.rbf.model import Model, monomials
from geogrid.rbf.samples import Samples, spread_sample
from geogrid.rbf.solvers.dense import center_scales, fill_kernel, trend_basis
from geogrid.rbf.solvers.local import MOST_ROUNDING

BLOCK_ROWS = 2048
MOST_THREADS = 4

_EPSILON = float(np.finfo(float).eps)
# A point that states no error at all weighs a hundred times the usual one.
_LEAST_NOISE = 1e-4


class Regression:
    """The fit of `model` on some of the points as centres. `tune_smoothing` picks it by GCV."""

    def __init__(
        self, samples: Samples, centers: Ints, model: Model, tune_smoothing: bool = False
    ) -> None:
        self.samples, self.model = samples, model
        self._centers = samples.take(centers)
        self._scales = center_scales(self._centers, model)
        sample = np.union1d(spread_sample(len(samples), 2000), centers)
        self._to_trend = trend_basis(samples.xy[sample], model.degree, samples.extent)[1]
        self._blocks = [slice(at, at + BLOCK_ROWS) for at in range(0, len(samples), BLOCK_ROWS)]
        self._triangle = self._reduce()

        t, triangle = self._to_trend.shape[1], self._triangle
        basis, self._largest = self._unit_norm_basis()
        left, self._singular, right = _svd(triangle[t:, t:-1] @ basis)
        self._modes = basis @ right.T
        self._shares = left.T @ triangle[t:, -1]
        self._unexplained = float(np.sum((triangle[t:, -1] - left @ self._shares) ** 2))
        if tune_smoothing:
            self.model = replace(model, smoothing=self._best_smoothing())
        self._weights = self._weights_at(self.model.smoothing)
        self._untrend = solve_triangular(triangle[:t, :t], np.eye(t)) if t else np.eye(0)
        self._trend = self._untrend @ (triangle[:t, -1] - triangle[:t, t:-1] @ self._weights)

    @property
    def rounding(self) -> float:
        """The error that rounding leaves in the surface, in standard deviations of z."""
        return self._rounding(self._weights)

    @property
    def busy(self) -> float:
        """The degrees of freedom that smoothing leaves in use, as a share of the centres."""
        used = self._gains(self.model.smoothing) @ self._singular**2
        return float(used) / len(self._centers)

    def field(self) -> Expansion:
        model = self.model
        sources = model.sources(self._centers.xy @ model.metric, self._weights, self._scales)
        return Expansion(sources, model.metric, self._to_trend @ self._trend, self.samples.extent)

    def condition(self) -> float:
        """Of the points-by-centres matrix with its trend columns, in the 2-norm."""
        t = len(self._trend)
        matrix = self._triangle[:-1, :-1].copy()
        matrix[:, :t] *= np.abs(matrix[:, t:]).max() / np.abs(matrix[:, :t]).max(initial=1e-300)
        singular = svd(matrix, compute_uv=False)[: len(self.samples)]
        return float(singular[0] / singular[-1]) if singular[-1] else np.inf

    def leave_one_out(self, threads: int = 1) -> Floats:
        """Each value as predicted from the others, on the same centres; NaN if they cannot."""
        t = len(self._trend)
        damped = self._modes * np.sqrt(self._gains(self.model.smoothing))
        whitening = np.block(
            [
                [self._untrend, -self._untrend @ self._triangle[:t, t:-1] @ damped],
                [np.zeros((len(damped), t)), damped],
            ]
        )
        solution = np.concatenate([self._trend, self._weights])

        def predict(block: slice) -> Floats:
            rows, weights = self._rows(block)
            whitened = rows[:, :-1] @ whitening
            free = 1 - np.einsum("ij,ij->i", whitened, whitened)
            misfit = (rows[:, -1] - rows[:, :-1] @ solution) / weights
            return self.samples.z[block] - misfit / np.where(free > 1e-9, free, np.nan)

        return np.concatenate(in_parallel(predict, self._blocks, min(threads, MOST_THREADS)))

    def _rows(self, block: slice) -> tuple[Floats, Floats]:
        """The weighted rows [trend, kernels, z] of a block of points, and their weights."""
        samples, t = self.samples, self._to_trend.shape[1]
        xy = samples.xy[block]
        rows = np.empty((len(xy), t + len(self._centers) + 1), order="F")
        x, y = xy.T / samples.extent
        rows[:, :t] = monomials(x, y, self.model.degree) @ self._to_trend
        fill_kernel(rows[:, t:-1], self.model, xy, self._centers.xy, self._scales)
        rows[:, -1] = samples.z[block]
        weights = 1 / np.sqrt(np.maximum(samples.noise(block), _LEAST_NOISE))
        rows *= weights[:, None]
        return rows, weights

    def _reduce(self) -> Floats:
        """R of the QR of all the rows. The normal equations would square the condition number."""
        size = self._to_trend.shape[1] + len(self._centers) + 1
        triangle = np.zeros((size, size), order="F")
        for block in self._blocks:
            rows = self._rows(block)[0]
            triangle = lapack.dtpqrt(
                0, min(32, size), triangle, rows, overwrite_a=True, overwrite_b=True
            )[0]
        return triangle

    def _unit_norm_basis(self) -> tuple[Floats, float]:
        """Columns of weights that leave the trend alone and have λᵀΦλ = 1, and Φ's largest entry.

        Singular values stand in for eigenvalues, so that unsymmetric and indefinite Φ work too.
        Combinations that rounding cannot tell from zero are left out.
        """
        xy = self._centers.xy
        kernel = np.empty((len(xy), len(xy)), order="F")
        fill_kernel(kernel, self.model, xy, xy, self._scales)
        largest = float(np.abs(kernel).max())
        columns = trend_basis(xy, self.model.degree, self.samples.extent)[0]
        free = null_space(columns.T) if columns.size else np.eye(len(xy))
        _, norms, turn = _svd(free.T @ kernel @ free)
        keep = norms > _EPSILON * max(norms.max(initial=0.0), largest)
        return free @ turn[keep].T / np.sqrt(norms[keep]), largest

    def _gains(self, smoothing: float) -> Floats:
        floor = (_EPSILON * self._singular.max(initial=0.0)) ** 2 + 1e-300
        return 1 / (self._singular**2 + max(smoothing, floor))

    def _weights_at(self, smoothing: float) -> Floats:
        return self._modes @ (self._gains(smoothing) * self._singular * self._shares)

    def _rounding(self, weights: Floats) -> float:
        return _EPSILON * self._largest * float(np.abs(weights).sum())

    def _best_smoothing(self) -> float:
        """By generalised cross-validation, among the values that leave the solve sound."""
        if not self._singular.size:
            return 0.0
        squares = self._singular**2
        choices = squares[0] * 10.0 ** np.arange(-20, 2, 0.125)
        left = choices[:, None] / (squares + choices[:, None])
        misfit = self._unexplained + ((left * self._shares) ** 2).sum(axis=1)
        spare = len(self.samples) - self._to_trend.shape[1] - len(squares) + left.sum(axis=1)
        # The 1 keeps a fit with no freedom to spare from looking perfect.
        scores = (misfit + 1e-24) / np.maximum(spare - 1, 1e-3) ** 2
        ranked = choices[np.argsort(scores, kind="stable")]
        sound = (s for s in ranked if self._rounding(self._weights_at(s)) < MOST_ROUNDING)
        return float(next(sound, choices[-1]))


def _svd(matrix: Floats) -> tuple[Floats, Floats, Floats]:
    if not matrix.size:
        return matrix[:, :0], np.empty(0), matrix[:0]
    try:
        return svd(matrix, full_matrices=False)
    except np.linalg.LinAlgError:
        # The fast driver now and then fails to converge on a matrix of tiny rank.
        return svd(matrix, full_matrices=False, lapack_driver="gesvd")
