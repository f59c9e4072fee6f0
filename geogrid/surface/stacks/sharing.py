"""Share a well's picks among the fields that add up to them."""

from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr

from geogrid.core.arrays import Floats

_MOST_NUMBERS = 2**21
_SURPRISE = 3
"""In standard errors."""


class Shared(NamedTuple):
    """What is known at each site once its picks are used. All have shape (sites, horizons)."""

    fields: Floats
    field_variances: Floats
    horizon_variances: Floats


def share(
    sums: Floats,
    means: Floats,
    variances: Floats,
    low: Floats,
    high: Floats,
    noise: Floats | None = None,
) -> Shared:
    """Condition normal fields, at each site, on horizons that lie from `low` to `high`.

    Horizon k is `sums[k] @ fields`. A pick is one step of a Kalman filter, so its residual goes to
    the fields in proportion to their variances. A bound takes the moments of a truncated normal.
    The fields are independent but for `noise`, a covariance that is part of their variances.
    """
    if noise is not None:
        # A blunder in one field must not move the others by more than their own errors.
        shifts = share(sums, means, variances, low, high).fields - means
        variances = np.maximum(variances, shifts**2 / 4)
    step = max(_MOST_NUMBERS // sums.size, 1)
    parts = [
        _share(sums, noise, *(a[start : start + step] for a in (means, variances, low, high)))
        for start in range(0, max(len(means), 1), step)
    ]
    return Shared(*map(np.concatenate, zip(*parts, strict=True)))


def noise_covariance(residuals: Floats) -> Floats:
    """From the fields' residuals at the sites, which are NaN where a field is not measured.

    The error of one pick thickens the bed above it and thins the bed below, so it must not be
    passed on to the well's other horizons.
    """
    is_known, residuals = np.isfinite(residuals), np.nan_to_num(residuals)
    for own, rows in zip(residuals.T, is_known.T, strict=True):
        limit = np.quantile(np.abs(own[rows]), 0.98) if rows.any() else 0
        own[:] = own.clip(-limit, limit)
    # What few wells show is shrunk toward independence.
    counts = is_known.T.astype(float) @ is_known + 5 * ~np.eye(is_known.shape[1], dtype=bool)
    covariance = residuals.T @ residuals / np.maximum(counts, 1)
    scales = np.sqrt(np.diag(covariance)) + 1e-100
    sizes, axes = np.linalg.eigh(covariance / np.outer(scales, scales))
    return (axes * sizes.clip(0.05)) @ axes.T * np.outer(scales, scales)


def widened(
    sums: Floats, means: Floats, variances: Floats, spreads: Floats, low: Floats, high: Floats
) -> Floats:
    """The variances, with more at sites whose picks they cannot explain.

    A surprise, such as an undrilled crest, belongs to the fields that vary most over the map:
    the added variance goes by `spreads`.
    """
    squares = (share(sums, means, variances, low, high).fields - means) ** 2
    unexplained = 1 - _SURPRISE**2 / np.maximum((squares / variances).sum(axis=1), _SURPRISE**2)
    scale = unexplained * squares.sum(axis=1) / np.maximum((spreads**2).sum(axis=1), 1e-300)
    return variances + scale[:, None] * spreads**2


def _share(
    sums: Floats, noise: Floats | None, means: Floats, variances: Floats, low: Floats, high: Floats
) -> Shared:
    means, covariances = means.copy(), variances[:, :, None] * np.eye(len(sums))
    if noise is not None:
        scales = np.sqrt(variances / np.maximum(variances, np.diag(noise)))
        covariances += scales[:, :, None] * scales[:, None] * (noise - np.diag(np.diag(noise)))
    picked = low == high
    for side, ends in ((0, low), (1, low), (-1, high)):
        for k, terms in enumerate(sums):
            rows = np.flatnonzero(np.isfinite(ends[:, k]) & (picked[:, k] == (side == 0)))
            gains = covariances[rows] @ terms
            variance = np.maximum(gains @ terms, 1e-300)
            shift, shrink = ends[rows, k] - means[rows] @ terms, np.ones(len(rows))
            if side:
                edge = np.clip(side * shift / np.sqrt(variance), -30, 1e3)
                hazard = np.exp(-(edge**2) / 2 - log_ndtr(-edge)) / np.sqrt(2 * np.pi)
                shift = side * np.maximum(hazard * np.sqrt(variance), side * shift)
                shrink = np.clip(hazard * (hazard - edge), 0, 0.999)
            means[rows] += gains * (shift / variance)[:, None]
            covariances[rows] -= gains[:, :, None] * (gains * (shrink / variance)[:, None])[:, None]
    horizons = ((sums @ covariances) * sums).sum(axis=2)
    return Shared(means, np.einsum("sff->sf", covariances).clip(0), horizons.clip(0))
