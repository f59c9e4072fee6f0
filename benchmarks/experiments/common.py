"""What the experiments share."""

from collections.abc import Iterable, Sequence

import numpy as np

PLAIN = {"trend": "none", "exact": True, "solver": "dense"}
"""The papers use no trend and no smoothing."""


def show(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a Markdown table, a row as soon as it is known."""
    print(f"\n### {title}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}")
    for row in rows:
        cells = (f"{cell:.1e}" if isinstance(cell, float) else str(cell) for cell in row)
        print(f"| {' | '.join(cells)} |", flush=True)


def lattice(low: float, high: float, count: int) -> tuple[np.ndarray, np.ndarray]:
    x, y = np.meshgrid(*[np.linspace(low, high, count)] * 2)
    return x.ravel(), y.ravel()


def rms(errors: np.ndarray) -> float:
    return float(np.sqrt(np.mean(errors**2)))


def franke(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    x, y = 9 * x, 9 * y
    return (
        0.75 * np.exp(-((x - 2) ** 2 + (y - 2) ** 2) / 4)
        + 0.75 * np.exp(-((x + 1) ** 2) / 49 - (y + 1) / 10)
        + 0.5 * np.exp(-((x - 7) ** 2 + (y - 3) ** 2) / 4)
        - 0.2 * np.exp(-((x - 4) ** 2) - (y - 7) ** 2)
    )
