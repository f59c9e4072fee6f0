"""Tatari: localised interpolation, in its stable form, beside a cubic spline."""

from collections.abc import Callable

import numpy as np
from scipy.interpolate import CubicSpline

import geogrid
from experiments.common import show

SETTINGS = {"kernel": "gaussian", "shape": 10**0.5, "trend": "none", "continuity": 2}


def row(name: str, f: Callable, first: float, count: int, size: int, paper: object) -> tuple:
    """The greatest errors midway between the points, which lie 0.1 apart."""
    x = first + 0.1 * np.arange(count)
    at = x[:-1] + 0.05
    ours = geogrid.fit_profile(x, f(x), piece_size=size, **SETTINGS).predict(at)
    spline = CubicSpline(x, f(x))(at)
    return name, f"{count:,}", size, paper, *(np.abs(v - f(at)).max() for v in (ours, spline))


def run() -> None:
    cases = (
        ("sin x", np.sin, 0, 31, 4, 1.84e-7),
        ("sin x", np.sin, 0, 241, 4, 2.95e-8),
        ("sin x", np.sin, 0, 241, 3, 3.52e-7),
        ("sin x", np.sin, 0, 241, 7, 8.11e-9),
        ("sin x", np.sin, 0, 100_000, 4, ""),
        ("1/(1+x²)", lambda x: 1 / (1 + x**2), -6, 121, 4, 2.64e-8),
    )
    header = ("Function", "Points", "Piece size", "Paper", "geogrid", "Cubic spline")
    show("Tatari: greatest error", header, (row(*case) for case in cases))
