"""Handing the surface over from the blocks to the coarse surface, in the voids between the data."""

from dataclasses import dataclass

import numpy as np

from geogrid.core.arrays import Floats
from geogrid.core.grids.grid import Bounds
from geogrid.rbf.compiled.jit import compiled
from geogrid.rbf.samples import Samples


@dataclass(frozen=True)
class Fade:
    """The coarse surface's part, from 0 to 1. A cubic B-spline, since distance has creases."""

    west: float
    south: float
    step: float
    nodes: Floats

    @classmethod
    def around(cls, samples: Samples, start: float) -> Fade:
        """It rises from `start` to three times as far from the samples."""
        x, y, distances = samples.distance_lattice(start / 2, 6 * start)
        t = np.clip(np.log(np.maximum(distances / start, 1)) / np.log(3), 0, 1)
        return cls(x[0], y[0], start / 2, t * t * (3 - 2 * t))

    def is_zero(self, bounds: Bounds) -> bool:
        corners = np.floor((np.reshape(bounds, (2, 2)) - (self.west, self.south)) / self.step)
        last = np.array(self.nodes.shape[::-1]) - 1
        (left, top), (right, bottom) = np.clip(corners + np.array([[-1], [2]]), 0, last).astype(int)
        return not self.nodes[top : bottom + 1, left : right + 1].any()

    def values(self, x: Floats, y: Floats) -> Floats:
        out = np.empty(x.size)
        _spline(self.nodes, (self.west, self.south, self.step), x.flatten(), y.flatten(), out)
        return out.reshape(x.shape)


@compiled
def _spline(
    nodes: Floats, lattice: tuple[float, float, float], x: Floats, y: Floats, out: Floats
) -> None:
    west, south, step = lattice
    height, width = nodes.shape
    for i in range(len(x)):
        # The three outer rows and columns are all 1, and so is whatever lies beyond them.
        u = min(max((x[i] - west) / step, 1.0), width - 2.000001)
        v = min(max((y[i] - south) / step, 1.0), height - 2.000001)
        col, row = int(u), int(v)
        s, t = u - col, v - row
        across = ((1 - s) ** 3, 4 + s * s * (3 * s - 6), 1 + 3 * s * (1 + s - s * s), s**3)
        down = ((1 - t) ** 3, 4 + t * t * (3 * t - 6), 1 + 3 * t * (1 + t - t * t), t**3)
        total = 0.0
        for a in range(4):
            line = 0.0
            for b in range(4):
                line += across[b] * nodes[row + a - 1, col + b - 1]
            total += down[a] * line
        out[i] = total / 36 if total < 36 - 1e-9 else 1.0
