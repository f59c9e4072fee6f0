"""Peak memory, time and error of least squares on dense, noisy data, beside the patch solver.

    python benchmarks/least_squares.py

The data is synthetic: Franke's function at 100,000 random points, plus noise of 0.05. Each solver
runs in a process of its own. Needs Linux or macOS, which report a child's peak memory.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from experiments.common import franke, lattice, rms, show

SOLVERS = ("--solver least-squares --centers 1000", "--solver least-squares", "--solver patches")


def row(flags: str, folder: Path) -> tuple:
    files = ["--at", folder / "sites.csv", "-o", folder / "out.csv", "--overwrite", "-q"]
    command = [sys.executable, "-m", "geogrid", "predict", folder / "points.csv", *files]
    start = time.perf_counter()
    _, status, usage = os.wait4(subprocess.Popen([*command, *flags.split()]).pid, 0)
    seconds = time.perf_counter() - start
    if status:
        sys.exit(f"geogrid predict {flags} failed")
    megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
    x, y, z = np.loadtxt(folder / "out.csv", delimiter=",", skiprows=1).T
    return f"`{flags}`", f"{megabytes:.0f}", f"{seconds:.1f}", rms(z - franke(x, y))


def main() -> None:
    random = np.random.default_rng(0)
    x, y = random.random((2, 100_000))
    tables = {
        "points.csv": ("x,y,z", (x, y, franke(x, y) + 0.05 * random.normal(size=len(x)))),
        "sites.csv": ("x,y", lattice(0, 1, 100)),
    }
    with tempfile.TemporaryDirectory() as name:
        for file, (header, columns) in tables.items():
            table = np.column_stack(columns)
            np.savetxt(Path(name, file), table, "%.8f", ",", header=header, comments="")
        titles = ("Flags", "Peak MB", "Seconds", "RMS error against the true surface")
        show("100,000 noisy points", titles, (row(flags, Path(name)) for flags in SOLVERS))


if __name__ == "__main__":
    main()
