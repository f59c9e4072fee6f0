"""Where the text of a drawing goes, so that none lies on another."""

import math
from collections.abc import Iterator

import numpy as np

from geogrid.core.arrays import Floats
from geogrid.core.grids.grid import Grid

# In text heights: a character's width, and the distance between a contour's labels.
WIDTH, _APART = 0.9, 70


class Lettering:
    """The room that is taken, in squares as large as the text is high."""

    def __init__(self, grid: Grid) -> None:
        west, south, east, north = grid.edges
        # 2 mm on a plan half a metre across.
        self.height = float(f"{max(east - west, north - south) / 250:.1e}")
        self._taken: set[tuple[int, int]] = set()

    def claim(self, x: float, y: float, width: float, lines: int = 1, angle: float = 0) -> bool:
        """Take the room for text centred on (x, y), if it is free. `width` is in heights."""
        along, across = np.meshgrid(
            np.linspace(-0.5, 0.5, 2 * math.ceil(width) + 3) * (width + 0.5),
            np.linspace(-0.7, 0.7, 2 * lines + 2) * lines,
        )
        places = complex(x, y) / self.height + (along + 1j * across).ravel() * np.exp(1j * angle)
        squares = set(zip(map(math.floor, places.real), map(math.floor, places.imag), strict=True))
        if not self._taken.isdisjoint(squares):
            return False
        self._taken |= squares
        return True

    def along(self, line: Floats, text: str) -> Iterator[tuple[float, float, float]]:
        """The x, y and upright angle in degrees of a line's labels, on its straighter parts."""
        path = line[:, 0] + 1j * line[:, 1]
        run = np.concatenate([[0], np.abs(np.diff(path)).cumsum()])
        width = WIDTH * len(text)
        size = width * self.height
        if run[-1] < 4 * size:
            return
        count = max(1, round(run[-1] / (_APART * self.height)))
        for n in range(count):
            middles = (n + 0.5 + np.linspace(-0.3, 0.3, 13)) * run[-1] / count
            starts, ends = (np.interp(middles + side * size, run, path) for side in (-0.6, 0.6))
            straightness = np.abs(ends - starts) / (1.2 * size)
            for best in np.argsort(-straightness + 0.002 * np.abs(np.arange(13) - 6)):
                middle = complex(np.interp(middles[best], run, path))
                angle = (np.angle(ends[best] - starts[best]) + np.pi / 2) % np.pi - np.pi / 2
                if straightness[best] > 0.85 and self.claim(
                    middle.real, middle.imag, width, 1, angle
                ):
                    yield middle.real, middle.imag, math.degrees(angle)
                    break
