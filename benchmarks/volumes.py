"""Whether the range of a volume holds the truth, and what realizations cost.

    python benchmarks/volumes.py ranges FOLDER [--trials 26] [--seed 0]
    python benchmarks/volumes.py cost [--size 1024 1024] [--count 100]

FOLDER holds accuracy/, grids/, sheet/ and wells/. `ranges` drills 20 to 100 wells at random in each
real surface, and measures the volume above the wells' upper quartile. `cost` runs the commands on
100 synthetic wells, and needs 3 bytes of disk for each cell of each realization.
"""

import argparse
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from scipy.interpolate import LinearNDInterpolator
from scipy.stats import gmean

import geogrid

RASTERS = {
    "Reek top": ("wells/topreek_rota.gri", -1),
    "Jacksboro, a part": ("sheet/truth.tif", 1),
    "A coast": ("grids/NStopo.dat", 1),
}
# Dense enough to stand for the surface.
SURVEYS = {
    "Jacksboro": ("jacksboro", 1),
    "Maunga Whau": ("volcano", 1),
    "White Mountains": ("white_mountains", 1),
    "Mount St. Helens": ("gaps_st_helens_holes", 1),
    "A seismic horizon": ("gaps_seismic_holes", -1),
}
SIDE = 80
# A child starts with its parent's peak memory, so a small process stands between.
METER = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], check=True, capture_output=True)
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print(time.perf_counter() - start, used.ru_utime + used.ru_stime, used.ru_maxrss / 1024)
"""


def truths(folder: Path) -> Iterator[tuple[str, xr.DataArray]]:
    """Each surface as elevations, on about `SIDE` nodes each way."""
    for name, (file, sign) in RASTERS.items():
        raster = geogrid.read_raster(folder / file)
        step = round((float(raster.count()) / SIDE**2) ** 0.5)
        part = raster[::step, ::step]
        yield name, xr.DataArray(sign * part.values, {"y": part.y.values, "x": part.x.values})
    for name, (stem, sign) in SURVEYS.items():
        table = pd.read_csv(folder / "accuracy" / f"{stem}.csv")
        x, y = (np.linspace(v.min(), v.max(), SIDE) for v in (table.x, table.y))
        values = LinearNDInterpolator(table[["x", "y"]], sign * table.z)(x, y[:, None])
        yield name, xr.DataArray(values, {"y": y, "x": x})


def trial(truth: xr.DataArray, random: np.random.Generator) -> dict[str, float]:
    known = truth.notnull().values
    wells = random.choice(np.flatnonzero(known), random.integers(20, 101), replace=False)
    x, y, z = (a.flat[wells] for a in (*np.meshgrid(truth.x, truth.y), truth.values))
    level, surface = float(np.percentile(z, 75)), geogrid.fit(geogrid.Points(x, y, z))
    draws = surface.simulate(100, like=truth).where(known)
    mean, error = (surface.to_xarray(like=truth, std=std).where(known) for std in (False, True))
    true = geogrid.volume(truth, level=level).above
    found = geogrid.volume(draws, level=level).range.above
    return {
        "wells": len(wells),
        "single": geogrid.volume(mean, level=level).above / true,
        **{key: value / true for key, value in vars(found).items()},
        "spread": float((draws.var("realization").mean() / (error**2).mean()) ** 0.5),
        "offset": float(
            (((draws.mean("realization") - mean) ** 2).mean() / (error**2).mean()) ** 0.5
        ),
        **{f"lag {lag}": roughness(draws, lag) / roughness(truth, lag) for lag in (1, 4, 16)},
    }


def roughness(surface: xr.DataArray, lag: int) -> float:
    """The root of the variogram along the rows."""
    return float(np.nanmean((surface.values[..., lag:] - surface.values[..., :-lag]) ** 2) ** 0.5)


def ranges(folder: Path, trials: int, seed: int) -> pd.DataFrame:
    random = np.random.default_rng(seed)
    rows = pd.DataFrame(
        {"surface": name, **trial(truth, random)}
        for name, truth in truths(folder)
        for _ in range(trials)
    )
    groups = [*rows.groupby("surface", sort=False), ("All", rows)]
    summary = {
        name: {
            "trials": len(some),
            "inside": ((some.low <= 1) & (some.high >= 1)).mean(),
            "over high": (some.high < 1).mean(),
            "high/low": (some.high / some.low).median(),
            **{key: gmean(some[key]) for key in ("single", "median", *rows.columns[-5:])},
        }
        for name, some in groups
    }
    print("Volumes and lags are ratios to the truth, spread and offset to the standard error.")
    print(pd.DataFrame(summary).T.round(2).to_string())
    return rows


def cost(size: list[int], count: int) -> None:
    x, y = np.random.default_rng(0).uniform(0, 5000, (2, 100))
    z = 40 * np.sin(x / 500) * np.cos(y / 700) + 9 * np.sin((x + 2 * y) / 300) - 1800
    grid = f"grid wells.csv --size {size[0]} {size[1]} --overwrite -o top.tif"
    commands = {
        "warming up": grid,
        "one grid": grid,
        f"and {count} realizations": f"{grid} --realizations top.nc --simulate {count}",
        "their volumes": "volume top.nc --level -1790",
    }
    with tempfile.TemporaryDirectory() as folder:
        pd.DataFrame({"x": x, "y": y, "z": z}).to_csv(Path(folder, "wells.csv"), index=False)
        one = 0.0
        for name, command in commands.items():
            words = [sys.executable, "-c", METER, sys.executable, "-m", "geogrid", *command.split()]
            seconds, cpu, peak = map(float, subprocess.check_output(words, cwd=folder).split())
            one = seconds if name == "one grid" else one
            if one:
                times = f"{seconds:7.1f} s {seconds / one:5.1f} × {cpu:7.1f} s of CPU"
                print(f"{name:24}{times} {peak:5.0f} MB")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=["ranges", "cost"])
    parser.add_argument("folder", type=Path, nargs="?")
    for flag, default in (("trials", 26), ("seed", 0), ("count", 100)):
        parser.add_argument(f"--{flag}", type=int, default=default)
    parser.add_argument("--size", type=int, nargs=2, default=[1024, 1024])
    given = parser.parse_args()
    warnings.simplefilter("ignore")
    if given.what == "cost":
        cost(given.size, given.count)
    else:
        ranges(given.folder, given.trials, given.seed)
