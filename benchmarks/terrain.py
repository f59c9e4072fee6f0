"""Seeded synthetic fractal terrain, and whole processes timed on it."""

import os
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv
import rasterio
from scipy import fft, ndimage

SIDE = 40_960.0
"""Metres."""
GEOGRID = [sys.executable, "-m", "geogrid"]


class Terrain:
    """A power-law spectrum with a Hurst exponent of 0.8, resolved to 10 m."""

    def __init__(
        self, cells: int = 4096, amplitude: Callable = lambda k: k**-1.8, relief: float = 300
    ) -> None:
        rng = np.random.default_rng(1)
        frequency = np.hypot(fft.fftfreq(cells)[:, None], fft.rfftfreq(cells))
        frequency[0, 0] = np.inf
        spectrum = amplitude(frequency) * np.exp(2j * np.pi * rng.random(frequency.shape))
        heights = fft.irfft2(spectrum)
        self._heights = 1000 + relief * heights / heights.std()

    @classmethod
    def smooth(cls) -> Terrain:
        """Ground on which no one kernel is clearly the best."""
        return cls(amplitude=lambda k: (k * k + 1e-6) ** -1.05 * np.exp(-16 * k * k), relief=200)

    def at(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        index = np.array([y, x]) * len(self._heights) / SIDE
        return ndimage.map_coordinates(self._heights, index, order=1, mode="grid-wrap")

    def sample(self, count: int) -> np.ndarray:
        x, y = np.random.default_rng(count).uniform(0, SIDE, (2, count)).round(2)
        return np.array([x, y, self.at(x, y).round(3)])

    def rmse(self, path: Path) -> float:
        """Of a raster, at every seventh node each way that has a value."""
        with rasterio.open(path) as raster:
            values = raster.read(1, masked=True)[3::7, 3::7]
            rows, cols = np.mgrid[3 : raster.height : 7, 3 : raster.width : 7] + 0.5
            t = raster.transform
        return float(np.sqrt(np.mean((values - self.at(t.c + t.a * cols, t.f + t.e * rows)) ** 2)))


def write_csv(path: Path, xyz: np.ndarray) -> Path:
    with path.open("wb") as file:
        file.write(b"x,y,z\n")
        options = pyarrow.csv.WriteOptions(include_header=False)
        pyarrow.csv.write_csv(pa.table(list(xyz), names=list("xyz")), file, options)
    return path


@dataclass(frozen=True)
class Run:
    seconds: float
    megabytes: float
    cpu: float = 0.0


# A child starts with its parent's peak memory, so a small process stands in between.
_MEASURE = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print(used.ru_maxrss, used.ru_utime + used.ru_stime)
"""


def run(command: list, folder: Path, repeat: int = 1, **environment: str) -> Run:
    """The best wall time of a whole process, and its peak memory. Needs Linux."""
    runs = []
    for _ in range(repeat):
        start = time.perf_counter()
        peak, cpu = subprocess.check_output(
            [sys.executable, "-S", "-c", _MEASURE, *map(str, command)],
            cwd=folder,
            env=os.environ | environment,
        ).split()
        runs.append(Run(time.perf_counter() - start, int(peak) * 1024 / 1e6, float(cpu)))
    return min(runs, key=lambda one: one.seconds)


def grid_command(points: Path, output: str, cells: int, *flags: object) -> list:
    window = ["--bounds", 0, 0, SIDE, SIDE, "--size", cells, cells]
    return [*GEOGRID, "grid", points, "-o", output, *window, "--overwrite", "-q", *flags]
