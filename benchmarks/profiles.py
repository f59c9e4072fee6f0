"""The time of a profile in pieces against its length, beside SciPy's cubic spline.

    python benchmarks/profiles.py

Times are of the processor, the best of three, to fit sin x and evaluate it midway between points.
"""

import time
from collections.abc import Callable
from functools import partial

import numpy as np
from experiments.common import show
from experiments.tatari import SETTINGS
from scipy.interpolate import CubicSpline

import geogrid

COUNTS = (10_000, 100_000, 1_000_000)


def timed(fit: Callable, x: np.ndarray) -> tuple[float, float]:
    """The seconds, and the greatest error."""
    z, at, times = np.sin(x), (x[1:] + x[:-1]) / 2, []
    for _ in range(3):
        start = time.process_time()
        values = fit(x, z)(at)
        times.append(time.process_time() - start)
    return min(times), float(np.abs(values - np.sin(at)).max())


def row(spacing: str, count: int) -> tuple:
    jitter = np.random.default_rng(0).uniform(-0.3, 0.3, count) * (spacing == "uneven")
    x = 0.1 * (np.arange(count) + jitter)
    pieces = partial(geogrid.fit_profile, piece_size=4, **SETTINGS)
    seconds, error = timed(lambda x, z: pieces(x, z).predict, x)
    spline = timed(CubicSpline, x)[0]
    figures = (f"{value:.2f}" for value in (seconds, 1e6 * seconds / count, seconds / spline))
    return spacing, f"{count:,}", *figures, error


if __name__ == "__main__":
    header = ("Spacing", "Points", "Seconds", "µs a point", "Over the spline's", "Greatest error")
    show("Profiles", header, (row(s, count) for s in ("even", "uneven") for count in COUNTS))
