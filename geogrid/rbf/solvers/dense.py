"""One linear system for all the points."""

import numpy as np

from geogrid.core.arrays import Floats
from geogrid.rbf.compiled.lapack import lapack
from geogrid.rbf.fields import Expansion
from geogrid.rbf.model import Model, monomials
from geogrid.rbf.samples import Samples

_BLOCK = 2**16


def fill_kernel(out: Floats, model: Model, xy: Floats, centers: Floats, scales: Floats) -> None:
    """out[i, j] = the kernel of centre j at place i, without temporaries of the same size."""
    (x, y), (cx, cy) = (xy @ model.metric).T, (centers @ model.metric).T
    step = max(1, _BLOCK // len(x))
    for start in range(0, len(cx), step):
        part = slice(start, min(start + step, len(cx)))
        factor = np.sqrt(scales[part, None])
        out[:, part] = model.phi((x - cx[part, None]) * factor, (y - cy[part, None]) * factor).T


def center_scales(samples: Samples, model: Model) -> Floats:
    return np.ones(len(samples)) if samples.mix is None else model.scales(samples.mix)


def trend_basis(xy: Floats, degree: int, size: float) -> tuple[Floats, Floats]:
    """Orthonormal trend columns, and the matrix that turns their weights into coefficients.

    Terms that the places cannot tell apart, such as y along a profile, are left out.
    """
    terms = monomials(xy[:, 0] / size, xy[:, 1] / size, degree)
    if not terms.shape[1]:
        return terms, np.empty((0, 0))
    columns, singular, turn = np.linalg.svd(terms, full_matrices=False)
    keep = singular > 1e-11 * singular[0]
    return columns[:, keep], turn[keep].T / singular[keep]


def off_plane(samples: Samples) -> float:
    """How far the values leave their best plane at most."""
    plane = trend_basis(samples.xy, 1, samples.extent)[0]
    return float(np.abs(samples.z - plane @ (plane.T @ samples.z)).max())


class DenseSystem:
    """The factored system [[Φ + smoothing, P], [Pᵀ, 0]]."""

    def __init__(self, samples: Samples, model: Model) -> None:
        self.samples, self.model = samples, model
        n = len(samples)
        self._scales = center_scales(samples, model)
        columns, self._to_trend = trend_basis(samples.xy, model.degree, samples.extent)
        matrix = np.zeros((n + columns.shape[1],) * 2, order="F")
        kernel = matrix[:n, :n]
        fill_kernel(kernel, model, samples.xy, samples.xy, self._scales)
        self._largest = max(kernel.max(), -kernel.min()) or 1.0
        kernel[np.diag_indices(n)] += model.smoothing * samples.noise()
        matrix[:n, n:] = columns * self._largest
        matrix[n:, :n] = matrix[:n, n:].T
        self._norm = lapack.dlange("1", matrix)
        self._lu, self._pivots, _ = lapack.dgetrf(matrix, overwrite_a=True)
        padded = np.concatenate([samples.z, np.zeros(columns.shape[1])])
        self._solution = lapack.dgetrs(self._lu, self._pivots, padded)[0]

    @property
    def rounding(self) -> float:
        """The error that rounding leaves in the surface, in standard deviations of z."""
        weights = self._solution[: len(self.samples)]
        error = np.finfo(float).eps * self._largest * np.abs(weights).sum()
        return float(error) if np.isfinite(self._solution).all() else np.inf

    def field(self) -> Expansion:
        n, model = len(self.samples), self.model
        sources = model.sources(self.samples.xy @ model.metric, self._solution[:n], self._scales)
        trend = self._to_trend @ self._solution[n:] * self._largest
        return Expansion(sources, model.metric, trend, self.samples.extent)

    def condition(self) -> float:
        """LAPACK's estimate, in the 1-norm."""
        reciprocal = lapack.dgecon(self._lu, self._norm)[0]
        return 1 / reciprocal if reciprocal > 0 else np.inf

    def weights(self, values: Floats) -> Floats:
        """The centres' weights that fit each column of `values`."""
        padded = np.pad(values, ((0, len(self._lu) - len(values)), (0, 0)))
        return lapack.dgetrs(self._lu, self._pivots, padded)[0][: len(values)]

    def log_determinant(self) -> float:
        """Of the kernel matrix, in the space that the trend leaves to it."""
        trend = 2 * (len(self._lu) - len(self.samples)) * np.log(self._largest)
        return float(np.log(np.abs(np.diagonal(self._lu)) + 1e-300).sum() - trend)

    def inverse_diagonal(self) -> Floats:
        inverse = lapack.dgetri(self._lu, self._pivots, lwork=64 * len(self._lu))[0]
        return np.diagonal(inverse)[: len(self.samples)].copy()

    def leave_one_out(self) -> Floats:
        """Each value as predicted from all the others, by Rippa's formula."""
        with np.errstate(all="ignore"):
            return self.samples.z - self._solution[: len(self.samples)] / self.inverse_diagonal()
