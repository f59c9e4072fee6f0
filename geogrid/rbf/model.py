"""One model's settings, in frame units, with nothing left to tune."""

import math
from dataclasses import dataclass

import numpy as np

from geogrid.core.arrays import Floats
from geogrid.rbf.compiled.jit import RECORD
from geogrid.rbf.kernels.catalog import KERNELS, Kernel
from geogrid.rbf.kernels.sources import Sources

TERMS = {-1: 0, 0: 1, 1: 3, 2: 6}
"""How many of 1, x, y, x², xy, y² a trend of each degree has."""


@dataclass(frozen=True)
class Model:
    kernel: str
    shape: float = 1.0
    smoothing: float = 0.0
    degree: int = 1
    exponent: float = 0.0
    stretch: tuple[float, float] = (0.0, 0.0)
    """The anisotropy; see `anisotropy.py`."""
    local: bool = False
    """Whether each patch adjusts the anisotropy to its own points."""
    spread: float = 0.0
    """log(greatest / least) of a variable shape, whose geometric middle is `shape`."""
    geometric: bool = False
    """Whether a variable 1 / shape runs through its range by equal factors or equal steps."""

    @property
    def facts(self) -> Kernel:
        return KERNELS[self.kernel]

    @property
    def is_covariance(self) -> bool:
        """Whether it describes a random field, and so has a likelihood and a variance."""
        sound = self.degree >= self.facts.least_degree(self.exponent)
        return sound and self.facts.definite and not self.spread

    def scales(self, mix: Floats) -> Floats:
        """Each centre's 1 / shape², relative to that of `shape`."""
        low, high = math.exp(-self.spread / 2), math.exp(self.spread / 2)
        return (low * (high / low) ** mix if self.geometric else low + (high - low) * mix) ** 2

    def sources(self, xy: Floats, weights: Floats, scales: Floats | float = 1.0) -> Sources:
        """Centres at `xy`, which like the places to sum at are already through the `metric`."""
        records = np.zeros((len(xy), RECORD))
        records[:, :2] = xy
        records[:, 2] = 1 / np.sqrt(scales) if self.facts.compact else 0.0
        records[:, 3], records[:, 4], records[:, 5] = weights, scales, self.exponent
        return Sources(self.address, records)

    @property
    def unit(self) -> Floats:
        """The record of one centre of weight 1 at the origin."""
        return np.array([[0, 0, 0, 1, 1, self.exponent, *[0] * (RECORD - 6)]], float)

    def address(self) -> int:
        return self.facts.address

    def phi(self, dx: Floats, dy: Floats) -> Floats:
        """The kernel at offsets that are already through the `metric`."""
        return Sources(self.address, self.unit).direct(dx, dy)

    @property
    def metric(self) -> Floats:
        """The symmetric matrix that turns an offset into the kernel's argument."""
        a, b = self.stretch[0] / 2, self.stretch[1] / 2
        size = max(math.hypot(a, b), 1e-30)
        even, odd = math.cosh(size) / self.shape, math.sinh(size) / size / self.shape
        return np.array([[even - odd * a, -odd * b], [-odd * b, even + odd * a]])


def monomials(x: Floats, y: Floats, degree: int) -> Floats:
    """The trend's terms, along a new last axis."""
    return np.stack([np.ones_like(x), x, y, x * x, x * y, y * y], axis=-1)[..., : TERMS[degree]]


def polynomial(c: Floats, x: Floats, y: Floats) -> Floats:
    """The trend with 0, 1, 3 or 6 coefficients."""
    if len(c) == 6:
        return c[0] + x * (c[1] + c[3] * x + c[4] * y) + y * (c[2] + c[5] * y)
    return c[0] + c[1] * x + c[2] * y if len(c) == 3 else np.full(x.shape, c.sum())
