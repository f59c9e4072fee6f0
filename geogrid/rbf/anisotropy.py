"""Anisotropy as a stretch, log(ratio) · (cos 2θ, sin 2θ), which is smooth through 'none'."""

import math

import numpy as np

from geogrid.core.arrays import Floats

Stretch = tuple[float, float]

STRONG = math.log(3)
"""Up to a ratio of 3, a round neighbourhood still holds the points that matter."""


def metrics(stretch: Floats, shape: Floats | float) -> Floats:
    """exp(−[[a, b], [b, −a]] / 2) / shape for each row (a, b): it keeps areas, but for `shape`."""
    a, b = stretch.T / 2
    size = np.maximum(np.hypot(a, b), 1e-30)
    even, odd = np.cosh(size) / shape, np.sinh(size) / size / shape
    return np.stack([even - odd * a, -odd * b, -odd * b, even + odd * a], axis=1).reshape(-1, 2, 2)


def composed(first: Floats, then: Floats) -> Floats:
    """Row by row, the one stretch that gives the same distances as these two in turn."""
    matrix = metrics(then, 1.0) @ metrics(first, 1.0)
    form = matrix.transpose(0, 2, 1) @ matrix
    parts = np.column_stack([(form[:, 1, 1] - form[:, 0, 0]) / 2, -form[:, 0, 1]])
    size = np.maximum(np.hypot(*parts.T), 1e-30)
    return parts * (np.arcsinh(size) / size)[:, None]


def stretch_of(ratio: float, azimuth: float) -> tuple[float, float]:
    angle = 2 * math.radians(90 - azimuth)
    return math.log(ratio) * math.cos(angle), math.log(ratio) * math.sin(angle)


def ratio_and_azimuth_of(stretch: tuple[float, float]) -> tuple[float, float]:
    a, b = stretch
    return math.exp(math.hypot(a, b)), (90 - math.degrees(math.atan2(b, a)) / 2) % 180


def followed_by(first: Stretch, then: Stretch) -> Stretch:
    a, b = composed(np.array([first]), np.array([then]))[0]
    return (float(a), float(b)) if any(first) else then


def directions_of(offsets: Floats) -> Floats:
    """From (sets, points, 2) offsets, the direction in which each set lies; 0 if it is no line."""
    spreads, axes = np.linalg.eigh(np.einsum("pki,pkj->pij", offsets, offsets))
    # A line is at least five times as long as it is wide.
    return axes[:, :, 1] * (spreads[:, :1] < 0.04 * spreads[:, 1:])
