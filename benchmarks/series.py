"""A series against each date alone.

    python benchmarks/series.py accuracy [TABLE...] [--draws 3]
    python benchmarks/series.py speed [--dates 365] [--stations 200] [--batch N]

`accuracy` takes tables of station,x,y,time,z, by default those in ../shared/data/series. On 15
dates it hides a fifth of the readings, but never all that a station has; then it hides a fifth of
the stations on all dates.
`speed` times whole processes on synthetic heads: the series, a batch with a fit for each date,
and a series of ten times the dates. With --batch N, only N dates are batched, and scaled up.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import geogrid

SHARED = Path(__file__).parents[2] / "shared" / "data" / "series"
TABLES = ("gwsdat_hydrocarbons", "idaho_heads", "jamaica_heads", "midwest_ozone")
DATES, FEWEST = 15, 8


def errors(table: pd.DataFrame, kind: str, seed: int) -> np.ndarray:
    """A row for each hidden reading: the series' error, its standard error, and the error alone."""
    rng, counts = np.random.default_rng(seed), table.groupby("time").size()
    busy = counts.index[counts >= FEWEST]
    dates = list(busy[np.unique(np.linspace(0, len(busy) - 1, DATES).round().astype(int))])
    draws = pd.Series(rng.random(len(table))).groupby(table.time).rank(pct=True)
    drawn, stations = (
        table.time.isin(dates) & (draws <= 0.2),
        rng.permutation(table.station.unique()),
    )
    if kind == "readings":
        is_hidden = drawn & table.station.isin(table.station[~drawn])
    else:
        is_hidden = table.station.isin(stations[: round(len(stations) / 5)])
    known, rows = table[~is_hidden], []
    series = geogrid.series(known, time="time", z="z")
    for date in dates:
        hidden, others = table[is_hidden & (table.time == date)], known[known.time == date]
        if len(hidden) and len(others) >= 5:
            surface, alone, at = (
                series.at(date),
                geogrid.fit(others[["x", "y", "z"]]),
                (hidden.x, hidden.y),
            )
            rows.append(
                np.c_[
                    surface.predict(*at) - hidden.z, surface.std(*at), alone.predict(*at) - hidden.z
                ]
            )
    return np.concatenate(rows)


def accuracy(paths: list[Path], draws: int) -> None:
    warnings.simplefilter("ignore")
    for kind in ("readings", "stations"):
        print(f"{'Hidden ' + kind:22}{'series':>9}{'alone':>9}{'ratio':>7}{'inside':>8}  each draw")
        ratios = []
        for path in paths:
            table = pd.read_csv(path, dtype={"station": str})
            found = [errors(table, kind, seed) for seed in range(draws)]
            pooled = np.concatenate(found)
            own, _, alone = np.sqrt(np.mean(pooled**2, axis=0))
            inside = np.mean(np.abs(pooled[:, 0]) <= 1.96 * pooled[:, 1])
            each = " ".join(f"{np.divide(*np.linalg.norm(f[:, ::2], axis=0)):.3f}" for f in found)
            ratios.append(own / alone)
            print(f"{path.stem:22}{own:9.3g}{alone:9.3g}{own / alone:7.3f}{inside:8.1%}  {each}")
        print(f"{'geometric mean':22}{np.exp(np.mean(np.log(ratios))):25.3f}")


def write_heads(path: Path, stations: int, dates: int) -> None:
    """A water table with seasons, passing recharge and drifting wells, four fifths of it read."""
    rng = np.random.default_rng(0)
    x, y = rng.uniform(0, 10_000, (2, stations, 1)).round(1)
    day = np.arange(dates)
    z = 100 - x / 500 + 4 * np.sin(x / 1500) * np.cos(y / 1900) + rng.normal(0, 0.2, x.shape)
    z = z + (1 + y / 8000) * np.sin(day / 58) + 0.5 * np.sin(x / 2000 + y / 3000 + day / 9)
    z += rng.normal(0, 0.02, z.shape).cumsum(axis=1) + rng.normal(0, 0.03, z.shape)
    well, day = np.nonzero(rng.random(z.shape) < 0.8)
    columns = {"x": x[well, 0], "y": y[well, 0], "date": np.datetime64("2010-01-01") + day}
    pd.DataFrame(columns | {"z": z[well, day].round(3)}).to_csv(path, index=False)


def timed(*words: object) -> tuple[float, float, float]:
    """The process's seconds, its CPU seconds and its peak memory in MB."""
    start = time.perf_counter()
    process = subprocess.Popen([sys.executable, "-m", "geogrid", *map(str, words), "--quiet"])
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"geogrid {words[0]} failed")
    return time.perf_counter() - start, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def speed(stations: int, dates: int, batched: int, res: float, longer: int) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)

        def series(count: int) -> tuple[float, float, float]:
            write_heads(table := folder / f"{count}.csv", stations, count)
            return timed("series", table, "--res", res, "-o", folder / f"{count}.nc")

        def show(title: str, run: tuple[float, float, float], note: str = "") -> None:
            print(f"{title:28}{run[0]:7.1f} s {run[1]:7.1f} s of CPU {run[2]:5.0f} MB  {note}")

        # The first run may compile, which neither side should pay for.
        series(3)
        show(f"series, {dates} dates", one := series(dates))
        write_heads(folder / "batch.csv", stations, batched)
        (jobs := folder / "jobs.toml").write_text(
            f'version = 1\n[[jobs]]\ninput = "batch.csv"\nz = "z"\nsplit_by = "date"\nres = {res}\n'
            'output = "batch/{group}.nc"\n'
        )
        batch = timed("batch", jobs)
        share = one[0] / (batch[0] * dates / batched)
        show(f"batch, {batched} fits", batch, f"the series takes {share:.2f} of {dates} fits")
        if longer > 1:
            ten = series(longer * dates)
            show(f"series, {longer * dates} dates", ten, f"{ten[0] / one[0]:.1f} times as long")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("what", choices=("accuracy", "speed"))
    parser.add_argument("tables", nargs="*", type=Path)
    parser.add_argument("--draws", type=int, default=3, help="of what is hidden; they are pooled")
    parser.add_argument("--stations", type=int, default=200)
    parser.add_argument("--dates", type=int, default=365)
    parser.add_argument("--batch", type=int)
    parser.add_argument("--res", type=float, default=50, help="the area is 10,000 wide")
    parser.add_argument("--longer", type=int, default=10, help="1 skips the long series")
    given = parser.parse_args()
    if given.what == "speed":
        speed(given.stations, given.dates, given.batch or given.dates, given.res, given.longer)
    else:
        accuracy(given.tables or [SHARED / f"{name}.csv" for name in TABLES], given.draws)


if __name__ == "__main__":
    main()
