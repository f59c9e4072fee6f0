"""Fee's poster: five kernels on 512 random points."""

import numpy as np

import geogrid
from experiments.common import PLAIN, lattice, rms, show

# The poster's Gaussian is exp(−r² / 2R²), so its shape is √2 R.
CASES = (
    ("gaussian", 0.125 * 2**0.5, 1.84e-3),
    ("thin_plate", 1.0, 2.19e-3),
    ("multiquadric", 0.5, 1.45e-5),
    ("tanh", 0.5, 1.27e-5),
    ("tanh_sinh", 0.5, 1.09e-5),
)


def hill(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    a, b = x + 1 / 4, y - 1 / 6
    return np.exp(-2 * a**2 + 3 * a * b - 3 * b**2) * (1 + a + a**2 + 2 * a * b + 5 * b**2) ** -0.75


def error(kernel: str, shape: float, seed: int) -> float:
    (x, y), at = np.random.default_rng(seed).uniform(-1, 1, (2, 512)), lattice(-1, 1, 64)
    points = geogrid.Points(x, y, hill(x, y))
    surface = geogrid.fit(points, kernel=kernel, shape=shape, anisotropy="none", **PLAIN)
    return rms(surface.predict(*at) - hill(*at))


def run() -> None:
    rows = (
        (
            kernel,
            f"{shape:.3g}",
            poster,
            float(np.median([error(kernel, shape, s) for s in range(10)])),
        )
        for kernel, shape, poster in CASES
    )
    show("Fee: RMS error, median of 10 seeds", ("Kernel", "Shape", "Poster", "geogrid"), rows)
