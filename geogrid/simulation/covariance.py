"""The covariances that realizations are drawn with: the fit's own, and others as likely."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from geogrid.core.arrays import Floats
from geogrid.rbf.tuned import Member
from geogrid.rbf.warp import Warp

_VARIANTS = 32
_SMOOTHNESS = 0.25, 2.5
# Waves shorter than about two and a half spacings are what the points cannot pin down.
_UNRESOLVED = 2.5
_LOG_STEP = 0.02


@dataclass(frozen=True)
class Matern:
    """`weight` times a Matérn correlation of |metric @ offset|. `noise` is relative to the sill."""

    weight: float
    smoothness: float
    metric: Floats
    noise: float = 0.0
    warp: Warp = field(default_factory=Warp)
    """The scale on which skewed values are Gaussian."""

    @property
    def range(self) -> float:
        """The geometric mean over the directions."""
        return float(abs(np.linalg.det(self.metric)) ** -0.5)

    def share_above(self, wavenumbers: Floats | float) -> Floats:
        """The share of the variance in waves shorter than these."""
        return (1 + (np.asarray(wavenumbers) * self.range) ** 2) ** -self.smoothness

    def variogram(self, distances: Floats) -> Floats:
        return self.weight * (1 - _correlation(self.smoothness, distances / self.range))

    @classmethod
    def like(cls, member: Member, spacing: float) -> Matern:
        """The Matérn that is most like a member's kernel, at the distances between points.

        They are compared by the variance of second differences, which a thin plate has too.
        """
        model = member.model
        lags = spacing * np.geomspace(0.1, 3, 10) * np.array([[1], [2]])
        phi = model.phi(np.append(0, lags) / model.shape, np.zeros(1 + lags.size))
        wanted = np.log(np.abs(6 * phi[0] + (-8, 2) @ phi[1:].reshape(lags.shape)) + 1e-300)
        orders = np.linspace(*_SMOOTHNESS, 10)[:, None]
        ranges = np.minimum(spacing * np.geomspace(0.02, 200, 97), _longest(orders, spacing))
        shapes = _correlation(orders[..., None, None], lags / ranges[..., None, None])
        ratios = wanted - np.log(6 + (-8, 2) @ shapes)
        best = np.unravel_index(ratios.std(axis=-1).argmin(), ranges.shape)
        metric = model.metric * model.shape / ranges[best]
        noise = model.smoothing / math.exp(ratios[best].mean())
        return cls(member.weight, float(orders[best[0], 0]), metric, noise, member.warp)


class Covariances:
    """Equally likely `variants` of a fit's members, and the variogram of their mixture.

    Variances are in units of what the points leave unresolved, which is alike for all variants.
    `spacing` is that of the points, and `count` their number. With `bumps`, the members' noise
    is part of the field, as an exponential covariance of that range.
    """

    def __init__(
        self, members: Sequence[Matern], spacing: float, count: int, bumps: float | None = None
    ) -> None:
        from scipy.interpolate import CubicSpline

        random, self._unresolved = np.random.default_rng(0), _UNRESOLVED / spacing
        shares = np.cumsum([member.weight for member in members])
        chosen = np.searchsorted(shares, (np.arange(_VARIANTS) + 0.5) / _VARIANTS * shares[-1])
        self.variants, self.noise = [], 0.0
        for member in (members[index] for index in chosen):
            signal = float(member.share_above(self._unresolved))
            signal /= signal + member.noise
            self.variants.append(_varied(member, signal, spacing, count, random))
            self.noise += (1 - signal) / _VARIANTS
        self._bumps = Matern(self.noise if bumps else 0.0, 0.5, np.eye(2) / (bumps or 1.0))
        self.noise -= self._bumps.weight
        self.sill = float(np.mean([v.weight for v in self.variants])) + self._bumps.weight
        self.longest = max(spacing, *(variant.range for variant in self.variants))
        form = np.mean([v.range**2 * v.metric.T @ v.metric for v in self.variants], axis=0)
        # The mean anisotropy, as a change of coordinates that keeps areas.
        self.metric = np.linalg.cholesky(form / np.sqrt(np.linalg.det(form))).T

        # A table against the logarithm of the squared distance: Bessel functions are slow.
        self._squares = (1e-5 * spacing) ** 2, (30 * self.longest) ** 2
        low, high = np.log(self._squares)
        logs = low + _LOG_STEP * np.arange(int((high - low) / _LOG_STEP) + 3)
        values = np.mean([v.variogram(np.exp(logs / 2)) for v in self.variants], axis=0)
        values += self._bumps.variogram(np.exp(logs / 2))
        self._cubics = CubicSpline(np.arange(len(logs)), values).c

    def spectrum(self, variant: Matern, edges: Floats) -> Floats:
        """The variance to draw a variant with, between each two of some wavenumbers.

        Its long waves are half the mixture's. In wide gaps the variants differ a hundredfold, and
        a few realizations would otherwise hold all of the spread.
        """
        parts = variant, self._bumps, *self.variants
        own, bumps, *others = (-part.weight * np.diff(part.share_above(edges)) for part in parts)
        shared = (own + np.mean(others, axis=0)) / 2
        return np.where(edges[1:] < self._unresolved, shared, own) + bumps

    def variogram(self, squares: Floats) -> Floats:
        """The mixture's, at squared distances that are already through `metric`."""
        place = np.log(squares.clip(*self._squares) / self._squares[0])
        place /= _LOG_STEP
        index = place.astype(np.intp)
        place -= index
        values = self._cubics[0].take(index)
        for coefficients in self._cubics[1:]:
            values *= place
            values += coefficients.take(index)
        return values


def _varied(
    member: Matern, signal: float, spacing: float, count: int, random: np.random.Generator
) -> Matern:
    """The member with its settings moved about as far as `count` points leave them in doubt."""
    from scipy.linalg import expm

    doubt = random.standard_normal(4) * (0.5, 1.0, 0.15, 0.15) / math.sqrt(1 + count / 30)
    smoothness = float(np.clip(member.smoothness * math.exp(doubt[0]), *_SMOOTHNESS))
    length = min(member.range * math.exp(doubt[1]), _longest(smoothness, spacing))
    turn = expm([[doubt[2], doubt[3]], [doubt[3], -doubt[2]]])
    varied = Matern(1.0, smoothness, turn @ member.metric * member.range / length, warp=member.warp)
    return replace(varied, weight=signal / float(varied.share_above(_UNRESOLVED / spacing)))


def _longest(smoothness: Any, spacing: float) -> Any:
    """The range at which the sill is 1e5 times what is unresolved. float32 can hold no more."""
    return 1e5 ** (0.5 / smoothness) * spacing / _UNRESOLVED


def _correlation(order: Floats | float, r: Floats) -> Floats:
    from scipy.special import gamma, kv

    return 2 ** (1 - order) / gamma(order) * r**order * kv(order, r)
