"""The default kernels in single precision, for summing patches on large grids.

Twice as many fit in a register, and log and exp need half the terms. Every constant is a float32,
as one double would turn the whole loop back.
"""

import math
from collections.abc import Callable
from typing import Any

from numpy import float32 as f
from numpy import int32

from geogrid.rbf.compiled.jit import RECORD, bits_of, from_bits, inlined, sum_address

EPSILON = 1.2e-7

_SQRT_HALF_BITS = 0x3F3504F3


@inlined
def _log(x: Any) -> Any:
    bits = int32(bits_of(x) - _SQRT_HALF_BITS)
    t = from_bits(int32((bits & 0x7FFFFF) + _SQRT_HALF_BITS)) - f(1)
    # log(1 + t) / t, fitted from t = 1/√2 − 1 to √2 − 1.
    t2 = t * t
    even = f(0.999999865) + t2 * (f(0.333355874) + t2 * (f(0.198875061) + t2 * f(0.163236235)))
    odd = f(-0.500006604) + t2 * (f(-0.249589259) + t2 * (f(-0.173542606) + t2 * f(-0.0992063622)))
    return f(int32(bits >> 23)) * f(0.69314718) + t * (even + t * odd)


@inlined
def _decay(u: Any) -> Any:
    """exp(−u) for u ≥ 0."""
    power = min(u, f(60)) * f(-1.44269504)
    whole = int32(power - f(0.5))
    r = (power - f(whole)) * f(0.69314718)
    series = f(1 / 6) + r * (f(1 / 24) + r * (f(1 / 120) + r * f(1 / 720)))
    return (f(1) + r * (f(1) + r * (f(0.5) + r * series))) * from_bits(int32((whole + 127) << 23))


@inlined
def single_linear(u2: Any) -> Any:
    return -math.sqrt(u2)


@inlined
def single_thin_plate(u2: Any) -> Any:
    return f(0.5) * u2 * _log(u2)


@inlined
def single_cubic(u2: Any) -> Any:
    return u2 * math.sqrt(u2)


@inlined
def single_multiquadric(u2: Any) -> Any:
    return -math.sqrt(f(1) + u2)


@inlined
def single_exponential(u2: Any) -> Any:
    return _decay(math.sqrt(u2))


@inlined
def single_matern32(u2: Any) -> Any:
    u = math.sqrt(u2)
    return (f(1) + u) * _decay(u)


FORMULAS = {
    formula.__name__.removeprefix("single_"): formula
    for formula in (
        single_linear,
        single_thin_plate,
        single_cubic,
        single_multiquadric,
        single_exponential,
        single_matern32,
    )
}


def single_address(kernel: str) -> int:
    """The loop over centres of one shape, with every array in float32."""
    return sum_address(FORMULAS[kernel], _sum_over_centers, single=True)


def _sum_over_centers(formula: Callable[[Any], Any]) -> Callable[..., None]:
    def loop(centers: Any, count: int, x: Any, y: Any, out: Any, size: int) -> None:
        for j in range(0, count * RECORD, RECORD):
            cx, cy, weight = centers[j], centers[j + 1], centers[j + 3]
            for i in range(size):
                dx, dy = x[i] - cx, y[i] - cy
                out[i] += weight * formula(dx * dx + dy * dy)

    return loop
