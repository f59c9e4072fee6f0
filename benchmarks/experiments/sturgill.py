"""Sturgill 2009: constant and variable shapes of the multiquadric."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

import geogrid
from experiments.common import PLAIN, lattice, show

SEEDS = range(20)


def along(f: Callable, low: float, count: int, checks: int, **shape: Any) -> float:
    """The greatest error on [low, 1]."""
    x, at = np.linspace(low, 1, count), np.linspace(low, 1, checks)
    profile = geogrid.fit_profile(x, f(x), kernel="multiquadric", **PLAIN, **shape)
    return float(np.abs(profile.predict(at) - f(at)).max())


def over_square(f: Callable, **shape: Any) -> float:
    """The mean error on the unit square."""
    (x, y), at = lattice(0, 1, 19), lattice(0, 1, 25)
    points = geogrid.Points(x, y, f(x, y))
    surface = geogrid.fit(points, kernel="multiquadric", anisotropy="none", **PLAIN, **shape)
    return float(np.abs(surface.predict(*at) - f(*at)).mean())


def varied(measure: Callable[..., float], strategy: str, least: float, most: float) -> float:
    """The median over seeds, for ε from `least` to `most`."""
    options = {"shape_strategy": strategy, "shape_range": (1 / most, 1 / least)}
    seeds = SEEDS if strategy in ("random", "mixed") else [0]
    return float(np.median([measure(**options, seed=seed) for seed in seeds]))


def rows() -> Iterator[tuple]:
    def runge(**shape: Any) -> float:
        return along(lambda x: 1 / (1 + 25 * x**2), -1, 20, 50, **shape)

    def wave(**shape: Any) -> float:
        return along(lambda x: np.exp(np.sin(np.pi * x)), 0, 100, 198, **shape)

    def step(**shape: Any) -> float:
        return along(lambda x: -np.arctan(5 * (x + 0.5)), -1, 100, 198, **shape)

    def saddle(**shape: Any) -> float:
        return over_square(lambda x, y: np.exp(x * y), **shape)

    def level(**shape: Any) -> float:
        return over_square(lambda x, y: np.ones_like(x), **shape)

    for epsilon, paper in ((15, 0.0124), (150, 0.0452), (1500, 0.0535)):
        yield 6, "1/(1+25x²), max", f"ε {epsilon}", paper, runge(epsilon=epsilon)
    cases = (
        (14, "exp(sin πx), max", wave, 3, 4.1e-10, [("random", 2.1, 7.6, 8.9e-13)]),
        (39, "−atan(5x+2.5), max", step, 5, 5.1e-8, [("mixed", 3, 10, 2.2e-9)]),
        (
            26,
            "exp(xy), mean",
            saddle,
            3,
            1.5832e-6,
            [
                ("exponential", 2.5, 7, 2.6e-5),
                ("linear", 2.462, 7, 2.7e-5),
                ("random", 2.2, 7, 2.0e-4),
            ],
        ),
        (36, "1, mean", level, 3, 4.1921e-7, [("random", 2, 7.5, 1.6e-6)]),
    )
    for table, name, measure, epsilon, paper, strategies in cases:
        yield table, name, f"ε {epsilon}", paper, measure(epsilon=epsilon)
        for strategy, least, most, paper in strategies:
            ours = varied(measure, strategy, least, most)
            yield table, name, f"{strategy}, ε {least} to {most}", paper, ours


def run() -> None:
    show("Sturgill", ("Table", "Function, error", "Shape", "Paper", "geogrid"), rows())
