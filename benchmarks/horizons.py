"""What guides gain, and what they cost.

    python benchmarks/horizons.py FOLDER guides|noise|seismic|memory ...

FOLDER holds accuracy/guided_*.csv, peer_rmse.csv and field/.
"""

import argparse
import csv
import json
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from scipy.stats import gmean

import geogrid

# A child starts with its parent's peak memory, so a small process stands between.
_METER = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:])
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print(time.perf_counter() - start, used.ru_maxrss, file=sys.stderr)
"""


def rms(errors: Sequence[np.ndarray]) -> float:
    return float(np.sqrt(np.mean(np.concatenate(errors) ** 2)))


def cases(folder: Path) -> list[tuple[str, np.ndarray, float]]:
    with (folder / "peer_rmse.csv").open() as file:
        rows = [row for row in csv.reader(file) if row[0].startswith("guided_")]
    return [
        (
            case,
            np.loadtxt(folder / f"accuracy/{case}.csv", delimiter=",", skiprows=1),
            min(float(value) for value in peers if value),
        )
        for case, *peers in rows
    ]


def held_out(table: np.ndarray, columns: Sequence[np.ndarray]) -> tuple[float, float]:
    """The RMSE with those guides, and the share within ±1.96 standard errors."""
    x, y, z, fold = table.T[:4]
    known = [geogrid.fit(geogrid.Points(x, y, g), kernel="linear", exact=True) for g in columns]
    errors, covered = [], []
    for out in (fold == k for k in range(1, int(fold.max()) + 1)):
        surface = geogrid.fit(geogrid.Points(x[~out], y[~out], z[~out]), guide=known)
        errors.append(surface.predict(x[out], y[out]) - z[out])
        covered.append(np.abs(errors[-1]) <= 1.96 * surface.std(x[out], y[out]))
    return rms(errors), float(np.concatenate(covered).mean())


def guides(folder: Path) -> None:
    ratios = []
    print(f"{'case':30} {'RMSE':>8} {'/ peer':>7} {'/ alone':>7} {'cover':>6}")
    for case, table, best in cases(folder):
        (rmse, cover), alone = held_out(table, list(table.T[4:])), held_out(table, [])[0]
        ratios.append(rmse / best)
        print(f"{case:30} {rmse:8.4g} {rmse / best:7.3f} {rmse / alone:7.3f} {cover:6.1%}")
    print(f"geometric mean over the best peer: {gmean(ratios):.3f}")


def noise(folder: Path) -> None:
    for case, table, _ in cases(folder):
        useless = np.random.default_rng(0).normal(size=len(table))
        ratio = held_out(table, [useless])[0] / held_out(table, [])[0]
        print(f"{case:30} a guide of noise gives {ratio:.3f} of the error alone")


def seismic(folder: Path) -> None:
    wells = folder / "field/top_tvd.xyz"
    with tempfile.TemporaryDirectory() as work:
        guide = Path(work, "seismic.tif")
        run("grid", folder / "field/3d_seism.xyz", "-o", guide)
        tied = run("grid", wells, "--guide", guide, "--exact", "-o", Path(work, "top.tif"))[0]
        score = run("validate", wells, "--guide", guide, "--exact", "--method", "kfold")[0]
    print(f"{tied['points']['used']} wells tied to {tied['model']['max_misfit']:.1g};", end=" ")
    print("k-fold RMSE {rmse:.3g}, unguided {rmse_unguided:.3g}".format(**score["validation"]))


def run(*words: object) -> tuple[dict, float, float]:
    """A command's JSON, its seconds and its peak MB."""
    command = [sys.executable, "-m", "geogrid", *map(str, words), "--json", "-q"]
    done = subprocess.run([sys.executable, "-c", _METER, *command], capture_output=True, text=True)
    facts, (seconds, peak) = json.loads(done.stdout), map(float, done.stderr.split()[-2:])
    if "error" in facts:
        sys.exit(facts["error"])
    return facts, seconds, peak / (1e6 if sys.platform == "darwin" else 1e3)


def memory(_: Path) -> None:
    """A synthetic guide of 32768² cells, of which every tile is read."""
    import rasterio

    side, block = 32768, 512
    x, y = np.random.default_rng(0).uniform(0, side, (2, 300))
    steps = np.random.default_rng(1).integers(0, 100, (side // block,) * 2).astype("uint8")
    z = 2.0 * steps[((side - y) // block).astype(int), (x // block).astype(int)] + x / 1000
    layout = {"tiled": True, "blockxsize": block, "blockysize": block, "compress": "zstd"}
    place = rasterio.Affine(1, 0, 0, 0, -1, side)
    with tempfile.TemporaryDirectory() as work:
        guide, wells = Path(work, "guide.tif"), Path(work, "wells.csv")
        np.savetxt(wells, np.column_stack([x, y, z]), delimiter=",", header="x,y,z", comments="")
        with rasterio.open(
            guide, "w", "GTiff", side, side, 1, None, place, "uint8", **layout
        ) as out:
            for index, window in out.block_windows(1):
                out.write(np.full((block, block), steps[index]), 1, window=window)
        job = "grid", wells, "-o", Path(work, "top.tif"), "--overwrite"
        (_, _, plain), (facts, seconds, guided) = run(*job), run(*job, "--guide", guide)
    weight = facts["guides"][0]["weight"]
    print(f"weight {weight:.3f}; the guide adds {guided - plain:.0f} MB; {seconds:.0f} s")


def main() -> None:
    parts = {part.__name__: part for part in (guides, noise, seismic, memory)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("parts", nargs="+", choices=list(parts))
    arguments = parser.parse_args()
    for name in arguments.parts:
        parts[name](arguments.folder)


if __name__ == "__main__":
    main()
