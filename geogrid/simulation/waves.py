"""An unconditional Gaussian field as a sum of random waves, which has a value at every place."""

import math

import numpy as np
from numpy.typing import NDArray

from geogrid.core.arrays import Floats
from geogrid.simulation.covariance import Covariances, Matern

_WAVES = 256
GOLDEN = (math.sqrt(5) - 1) / 2
"""Steps of this size fill the range from 0 to 1 evenly, however many are taken."""


class Waves:
    """One draw with one of a mixture's covariances, down to waves of the length `shortest`.

    Each octave of wavelength gets as many waves, spread evenly over the directions, so the field
    is as well drawn in detail as in the large. `axes` turns the offsets that it will be asked for
    into the covariance's.
    """

    def __init__(
        self,
        mixture: Covariances,
        covariance: Matern,
        shortest: float,
        axes: Floats,
        random: np.random.Generator,
    ) -> None:
        self.covariance = covariance
        edges = np.geomspace(0.3 / mixture.longest, 2 * math.pi / shortest, _WAVES + 1)
        sizes = edges[:-1] * (edges[1] / edges[0]) ** random.random(_WAVES)
        # The longest few share what is longer still, which on the map is a tilt.
        edges[:9] = np.linspace(0, edges[8] ** 2, 9) ** 0.5
        sizes[:8] = edges[8] * np.sqrt((np.arange(8) + random.random(8)) / 8)
        turns = random.random() + GOLDEN * np.arange(_WAVES) + 0.1 * random.random(_WAVES)
        vectors = sizes * covariance.range * [np.cos(np.pi * turns), np.sin(np.pi * turns)]
        self._frequencies = (covariance.metric @ axes).T @ vectors / (2 * math.pi)
        self._phases = random.random(_WAVES)
        self._heights = np.sqrt(2 * mixture.spectrum(covariance, edges)).astype(np.float32)

    def at(self, xy: Floats) -> NDArray[np.float32]:
        """At scattered places (n, 2)."""
        return np.cos(_radians(xy @ self._frequencies + self._phases)) @ self._heights

    def on(self, x: Floats, y: Floats) -> NDArray[np.float32]:
        """On a lattice. As cos(a + b) = cos a cos b − sin a sin b, it is one matrix product."""
        across = _radians(np.outer(self._frequencies[0], x))
        down = _radians(np.outer(y, self._frequencies[1]) + self._phases)
        rows = np.hstack([np.cos(down) * self._heights, np.sin(down) * -self._heights])
        return rows @ np.vstack([np.cos(across), np.sin(across)])


def _radians(turns: Floats) -> NDArray[np.float32]:
    """Whole turns are taken off first, so that float32 keeps the rest."""
    return (turns - np.rint(turns)).astype(np.float32) * np.float32(2 * math.pi)
