"""The kernels. Each is one entry: its facts, and its formula in u² = (r / shape)².

Formulas carry the sign that makes the matrix (conditionally) positive definite, as SciPy's do,
so that smoothing always adds to the diagonal. The sign does not change an exact fit.
"""

import difflib
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from geogrid.core.errors import OptionError
from geogrid.rbf.compiled.jit import RECORD, inlined, sum_address
from geogrid.rbf.compiled.vector_math import exp, log, power

Formula = Callable[[float, float], float]

_EULER = 0.5772156649015329


@dataclass(frozen=True)
class Kernel:
    name: str
    formula: str
    use: str
    function: Formula
    growth: Callable[[float], float] = lambda exponent: 0.0
    """The power of r that it grows like, given the exponent. An even power is singular."""
    degree: int = -1
    """The least trend degree that makes the system solvable, where `growth` asks for no more."""
    has_shape: bool = True
    exponents: tuple[float, ...] = ()
    """The exponents that tuning tries, the default first."""
    definite: bool = True
    """Whether it is proven (conditionally) positive definite in two dimensions."""
    compact: bool = False

    @property
    def exponent(self) -> float | None:
        return self.exponents[0] if self.exponents else None

    def least_degree(self, exponent: float) -> int:
        return max(self.degree, math.ceil(self.growth(exponent) / 2) - 1)

    @property
    def address(self) -> int:
        """The compiled loop over centres (x, y, support, weight, 1 / shape², exponent)."""
        return sum_address(self.function, _sum_over_centers)


def _sum_over_centers(formula: Formula) -> Callable[..., None]:
    def loop(centers: Any, count: int, x: Any, y: Any, out: Any, size: int) -> None:
        for j in range(0, count * RECORD, RECORD):
            cx, cy, weight = centers[j], centers[j + 1], centers[j + 3]
            scale, exponent = centers[j + 4], centers[j + 5]
            for i in range(size):
                dx, dy = x[i] - cx, y[i] - cy
                out[i] += weight * formula((dx * dx + dy * dy) * scale, exponent)

    return loop


KERNELS: dict[str, Kernel] = {}


def kernel_named(name: str) -> Kernel:
    key = name.strip().lower().replace("-", "_")
    if key not in KERNELS:
        close = difflib.get_close_matches(key, KERNELS, n=1)
        hint = f"Did you mean {close[0]}? " if close else ""
        raise OptionError(f"--kernel {name}: no such kernel. {hint}`geogrid kernels` lists them.")
    return KERNELS[key]


def _kernel(formula: str, use: str, **facts: Any) -> Callable[[Formula], Formula]:
    def register(function: Formula) -> Formula:
        name = function.__name__
        KERNELS[name] = Kernel(name, formula, use, inlined(function), **facts)
        return function

    return register


@inlined
def _sign(half_growth: float) -> float:
    return -1.0 if half_growth > 0 and math.ceil(half_growth) % 2 == 1 else 1.0


@_kernel(
    "r² log r",
    "Terrain and horizons: the least-bent surface. Can overshoot beside gaps.",
    growth=lambda _: 2,
    degree=1,
    has_shape=False,
)
def thin_plate(u2: float, _: float) -> float:
    return 0.5 * u2 * log(u2)


@_kernel(
    "r", "Rough data, tracks and gaps: hardly overshoots.", growth=lambda _: 1, has_shape=False
)
def linear(u2: float, _: float) -> float:
    return -math.sqrt(u2)


@_kernel(
    "r³", "Smooth horizons; in one dimension the cubic spline.", growth=lambda _: 3, has_shape=False
)
def cubic(u2: float, _: float) -> float:
    return u2 * math.sqrt(u2)


@_kernel("r⁵", "Very smooth, noise-free, even data.", growth=lambda _: 5, has_shape=False)
def quintic(u2: float, _: float) -> float:
    return -u2 * u2 * math.sqrt(u2)


@_kernel(
    "r^(2k − 1)",
    "Fractal terrain: k from 1 (linear) to 2 (cubic), fractions too, sets the roughness.",
    growth=lambda k: 2 * k - 1,
    has_shape=False,
    exponents=(2.0, 0.75, 1.0, 1.25, 1.75, 2.25, 3.0),
)
def monomial(u2: float, k: float) -> float:
    return _sign(k - 0.5) * power(u2, k - 0.5)


@_kernel("exp(−u)", "Grades, soil and rain: rough values that return to a mean.")
def exponential(u2: float, _: float) -> float:
    return exp(-math.sqrt(u2))


@_kernel(
    "(1 − u)₊² (1 + u/2)",
    "Kriging's spherical model: rough values, unrelated beyond the shape.",
    compact=True,
)
def spherical(u2: float, _: float) -> float:
    u = math.sqrt(u2)
    return max(1 - u, 0.0) ** 2 * (1 + 0.5 * u)


@_kernel("(1 + u) exp(−u)", "Horizons and terrain that are smooth between points; calm in gaps.")
def matern32(u2: float, _: float) -> float:
    u = math.sqrt(u2)
    return (1 + u) * exp(-u)


@_kernel("(1 + u + u²/3) exp(−u)", "Smoother still: water tables, gravity.")
def matern52(u2: float, _: float) -> float:
    u = math.sqrt(u2)
    return (1 + u + u2 * (1 / 3)) * exp(-u)


@_kernel("√(1 + u²)", "A sound all-rounder, and Surfer's default.", growth=lambda _: 1)
def multiquadric(u2: float, _: float) -> float:
    return -math.sqrt(1 + u2)


@_kernel("1 / √(1 + u²)", "Magnetics, gravity and other smooth fields.")
def inverse_multiquadric(u2: float, _: float) -> float:
    return 1 / math.sqrt(1 + u2)


@_kernel("1 / (1 + u²)", "Smooth fields with isolated highs.")
def inverse_quadratic(u2: float, _: float) -> float:
    return 1 / (1 + u2)


@_kernel(
    "(1 + u²)^β",
    "The multiquadrics as one family, when β is worth tuning.",
    growth=lambda beta: 2 * beta,
    exponents=(1.5, -2.0, -0.5, 0.25, 0.5, 0.75, 2.5),
)
def generalized_multiquadric(u2: float, beta: float) -> float:
    return _sign(beta) * power(1 + u2, beta)


@_kernel("exp(−u²)", "Noise-free, very smooth data only.")
def gaussian(u2: float, _: float) -> float:
    return exp(-u2)


@_kernel("log(1 + u²)", "Between the multiquadric and its inverse; from Surfer.", degree=0)
def multilog(u2: float, _: float) -> float:
    return -log(1 + u2)


@_kernel(
    "K₀(u) + log(u/2) + γ",
    "The spline in tension of GMT and ArcGIS: a thin plate that overshoots less.",
    degree=0,
)
def tension(u2: float, _: float) -> float:
    ramp = 0.5 * log(u2 / 4) + _EULER
    if u2 > 144:
        t = 1 / (8 * math.sqrt(u2))
        series = 1 - t * (1 - 4.5 * t * (1 - 25 / 3 * t * (1 - 12.25 * t)))
        return -ramp - math.sqrt(4 * math.pi * t) * exp(-math.sqrt(u2)) * series
    # K₀'s own series, less its first term, which the logarithm cancels.
    total, term, harmonic = 0.0, 1.0, 0.0
    for k in range(1, 32):
        term *= u2 * (0.25 / (k * k))
        harmonic += 1 / k
        total += term * (ramp - harmonic)
    return total


@_kernel(
    "E₁(u²) + log u² + γ",
    "The completely regularised spline of GRASS and ArcGIS: smooth terrain.",
    degree=0,
)
def regularized(u2: float, _: float) -> float:
    if u2 > 14:
        series = 1.0
        for k in range(12, 0, -1):
            series = 1 - k / u2 * series
        return -log(u2) - _EULER - exp(-u2) / u2 * series
    total, term = 0.0, 1.0
    for k in range(1, 64):
        term *= -u2 * (1 / k)
        total += term * (1 / k)
    return total


@inlined
def _sech2(u: float) -> float:
    decay = exp(-2 * u)
    return 4 * decay / ((1 + decay) * (1 + decay))


@_kernel("sech² u", "Smooth, noise-free data; a Gaussian with longer tails (Fee).", definite=False)
def tanh(u2: float, _: float) -> float:
    return _sech2(math.sqrt(u2))


@_kernel("sech²((π/2) sinh u) cosh u", "Smooth, noise-free data (Fee).", definite=False)
def tanh_sinh(u2: float, _: float) -> float:
    # The value is below 1e-100 from u = 6 on, where sinh would go on to overflow.
    rise = exp(min(math.sqrt(u2), 6.0))
    return _sech2(math.pi / 4 * (rise - 1 / rise)) * 0.5 * (rise + 1 / rise)


@_kernel(
    "u² (u^α − 1)",
    "A thin plate of adjustable stiffness, for least squares (Cervenka and Skala).",
    growth=lambda alpha: 2 + alpha,
    degree=1,
    exponents=(0.5, -0.5, 1.5, 2.5),
    definite=False,
)
def variable_exponent(u2: float, alpha: float) -> float:
    return _sign(1 + alpha / 2) * u2 * (power(u2, alpha / 2) - 1)


@_kernel(
    "(1 − u)₊",
    "Profiles: straight pieces, with no reach beyond the shape.",
    definite=False,
    compact=True,
)
def askey(u2: float, _: float) -> float:
    return max(1 - math.sqrt(u2), 0.0)


@_kernel(
    "(1 − u)₊⁷ (16u² + 7u + 1)",
    "Smooth bumps with no reach beyond the shape.",
    compact=True,
)
def wendland(u2: float, _: float) -> float:
    u = math.sqrt(u2)
    return max(1 - u, 0.0) ** 7 * (16 * u2 + 7 * u + 1)
