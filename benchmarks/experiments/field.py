"""The papers' methods on measured data: hold-out RMSE over that of a tuned multiquadric."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

import geogrid
from experiments.common import rms, show

MOST_POINTS = 1000
SYNTHETIC = "franke_smooth"
MULTIQUADRIC = {"kernel": "multiquadric", "anisotropy": "none"}
METHODS = {
    "multiquadric, tuned": MULTIQUADRIC,
    "everything on auto": {},
    "multiquadric, exact, tuned shape": MULTIQUADRIC | {"exact": True},
    **{
        f"multiquadric, exact, {rule}": MULTIQUADRIC | {"exact": True, "shape": rule}
        for rule in ("hardy", "franke", "loo")
    },
    **{
        f"{strategy} shapes": MULTIQUADRIC | {"shape_strategy": strategy}
        for strategy in ("linear", "exponential", "random", "mixed")
    },
    **{
        kernel: {"kernel": kernel, "anisotropy": "none"}
        for kernel in ("gaussian", "tanh", "tanh_sinh", "variable_exponent", "wendland", "askey")
    },
    "least squares": {"solver": "least-squares", "anisotropy": "none"},
}


def score(table: np.ndarray, options: dict, folds: int = 3) -> float:
    """Over the first few folds. Rows of fold 0 are never held out."""
    misses = []
    for fold in range(1, min(int(table[:, 3].max()), folds) + 1):
        held = table[:, 3] == fold
        surface = geogrid.fit(geogrid.Points(*table[~held, :3].T), **options)
        misses.append(surface.predict(*table[held, :2].T) - table[held, 2])
    return rms(np.concatenate(misses))


def rows(tables: dict[str, np.ndarray]) -> Iterator[tuple]:
    real = np.array([name != SYNTHETIC for name in tables])
    first = None
    for method, options in METHODS.items():
        scores = np.array([score(table, options) for table in tables.values()])
        first = scores if first is None else first
        ratios = scores / first
        figures = np.exp(np.log(ratios[real]).mean()), ratios[real].min(), ratios[real].max()
        yield method, *(f"{ratio:.2f}" for ratio in (*figures, *ratios[~real]))


def large_row(name: str, table: np.ndarray) -> tuple:
    ratio = score(table, METHODS["least squares"], 1) / score(table, {}, 1)
    return name, f"{(table[:, 3] != 1).sum():,}", f"{ratio:.2f}"


def run(folder: Path) -> None:
    paths = sorted(folder.glob("*.csv"))
    tables = {path.stem: np.loadtxt(path, delimiter=",", skiprows=1) for path in paths}
    small = {name: t for name, t in tables.items() if (t[:, 3] != 1).sum() <= MOST_POINTS}
    header = ["Method", "Geometric mean", "Best case", "Worst case", *small.keys() & {SYNTHETIC}]
    show(f"Field data: {', '.join(small)}", header, rows(small))
    large = (large_row(name, table) for name, table in tables.items() if name not in small)
    show("Larger sets: least squares over the default", ("Set", "Points", "RMSE ratio"), large)
