"""Speed and memory on synthetic fractal terrain, side by side with the peers that are installed.

    python benchmarks/speed.py [PART ...] [--against FOLDER] [--peers NAME ...]

With no PART, all are run, in about twenty minutes. Run nothing else meanwhile. FOLDER is a checkout
of another version, which `small` times beside this one.
"""

import argparse
import json
import tempfile
import time
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import peers
from terrain import GEOGRID, SIDE, Run, Terrain, grid_command, run, write_csv

import geogrid
from geogrid.options.run import RunOptions

THIN_PLATE = ("--kernel", "thin_plate", "--exact")


@dataclass(frozen=True)
class Bench:
    folder: Path
    terrain: Terrain
    against: Path | None = None
    peers: Sequence[str] = ()
    """The only ones to run; all if empty."""

    def wants(self, peer: str) -> bool:
        return not self.peers or peer.split()[0] in self.peers

    def points(self, count: int) -> Path:
        path = self.folder / f"p{count}.csv"
        return path if path.exists() else write_csv(path, self.terrain.sample(count))

    def ours(
        self, count: int, cells: int, *flags: object, repeat: int = 3, to: str = "z.tif"
    ) -> Run:
        result = run(grid_command(self.points(count), to, cells, *flags), self.folder, repeat)
        rmse = self.terrain.rmse(self.folder / to) if cells <= 8192 else None
        (self.folder / to).unlink()
        show(f"geogrid, {count:,} points to {cells}² {Path(to).suffix}", result, rmse)
        return result


def show(name: str, result: Run, rmse: float | None = None, ours: Run | None = None) -> None:
    line = f"  {name:48} {result.seconds:8.2f} s {result.megabytes:7.0f} MB"
    line += f"  RMSE {rmse:.3f}" if rmse else ""
    line += f"  {result.seconds / ours.seconds:.2f} × our {ours.seconds:.2f} s" if ours else ""
    print(line, flush=True)


def in_turns(one: Callable[[], Run], other: Callable[[], Run], rounds: int) -> tuple[Run, Run]:
    """The best of each. `one` runs first and last."""
    runs = [(one(), other()) for _ in range(rounds)]
    ones, others = [one(), *(pair[0] for pair in runs)], [pair[1] for pair in runs]
    return min(ones, key=lambda run: run.seconds), min(others, key=lambda run: run.seconds)


def dense(bench: Bench) -> None:
    """An exact thin plate. Targets: 350 × SciPy; under 600 MB; 1.3 × that memory at 16384²."""
    ours = bench.ours(2000, 4096, *THIN_PLATE)
    show("scipy, scaled from a slice", *peers.library("scipy", bench.points(2000), 4096), ours)
    large = bench.ours(2000, 16384, *THIN_PLATE, repeat=1)
    print(f"  memory grows {large.megabytes / ours.megabytes:.2f} ×")


def first_run(bench: Bench) -> None:
    """Compiling, with defaults. Target: under 15 s."""
    for count in (300, 100_000):
        command = grid_command(bench.points(count), "z.tif", 1024)
        cache = str(bench.folder / f"cache{count}")
        cold, warm = (run(command, bench.folder, NUMBA_CACHE_DIR=cache) for _ in range(2))
        print(
            f"  {count:,} points: {cold.seconds - warm.seconds:.1f} s more than {warm.seconds:.1f}"
        )


def beside_peers(bench: Bench, count: int) -> None:
    """Each program takes turns with ours, as a shared machine's speed drifts within minutes."""
    ours, points = bench.ours(count, 4096), bench.points(count)
    for name, command in peers.commands(points, 4096).items():
        if bench.wants(name):
            own, measured = in_turns(
                partial(run, grid_command(points, "z.tif", 4096), bench.folder, 2),
                partial(run, command, bench.folder),
                rounds=3 if name == "gdal_grid" else 1,
            )
            show(name, measured, bench.terrain.rmse(bench.folder / "peer.tif"), own)
            (bench.folder / "peer.tif").unlink()
    # ferreus_rbf had not fitted a million points after 13 minutes.
    for name in ("scipy neighbors=32", "ferreus_rbf")[: 1 if count > 100_000 else 2]:
        if bench.wants(name) and (sliced := peers.library(name, points, 4096)):
            show(f"{name}, scaled from a slice", *sliced, ours)


def hundred_thousand(bench: Bench) -> None:
    """Defaults. Target: a lower RMSE than the programs'."""
    beside_peers(bench, 100_000)


def million(bench: Bench) -> None:
    """Defaults. Target: a lower RMSE than the programs'."""
    beside_peers(bench, 1_000_000)


def averaged(bench: Bench) -> None:
    """Smoother ground, where models are averaged. Targets: 0.6 × gdal_grid; 1.3 × one model."""
    folder = bench.folder / "smooth"
    folder.mkdir()
    bench = replace(bench, folder=folder, terrain=Terrain.smooth(), peers=["gdal_grid"])
    beside_peers(bench, 100_000)
    models = geogrid.fit(geogrid.Points(*bench.terrain.sample(100_000))).models
    command = grid_command(bench.points(100_000), "z.tif", 4096)
    single = [*command, "--kernel", models[0].kernel]
    ours, one = in_turns(partial(run, command, folder), partial(run, single, folder), 5)
    print(f"  {len(models)} models take {ours.seconds / one.seconds:.2f} × the time of one kernel")


def small(bench: Bench) -> None:
    """300 wells. Targets against commit aa61355: 0.6 to a GeoTIFF, and 0.7 with a map."""
    plain = [*GEOGRID, "grid", bench.points(300), "-o", "z.tif", "--overwrite", "-q"]
    for name, command in (("GeoTIFF", plain), ("and a map", [*plain, "--map", "z.png"])):
        ours = partial(run, command, bench.folder)
        show(name, ours(7))
        if bench.against:
            own, other = in_turns(ours, partial(ours, PYTHONPATH=str(bench.against.resolve())), 7)
            print(f"  {own.seconds / other.seconds:.2f} of the other's {other.seconds:.2f} s")


def ten_million(bench: Bench) -> None:
    """Defaults. Targets: 8 × the time of a million; under 1.2 GB."""
    small, large = bench.ours(1_000_000, 4096), bench.ours(10_000_000, 8192, repeat=1)
    print(f"  {large.seconds / small.seconds:.1f} × the time")


def billion(bench: Bench) -> None:
    """Defaults. Target: under 1 GB."""
    for name in ("z.tif", "z.nc"):
        bench.ours(2000, 32768, repeat=1, to=name)


def threads(bench: Bench) -> None:
    """Solving and evaluating patches. Target: two threads 1.7 × one."""
    surface = geogrid.fit(geogrid.Points(*bench.terrain.sample(1_000_000)))
    for stage, cells in (("mostly solving", 2048), ("mostly evaluating", 6144)):
        grid = geogrid.Grid.from_bounds((0, 0, SIDE, SIDE), size=(cells, cells))
        one, two = (
            fastest(lambda n=n, g=grid: sum(1 for _ in surface.tiles(g, run=RunOptions(workers=n))))
            for n in (1, 2)
        )
        print(f"  {stage}, {cells}²: {one:.2f} s, then {two:.2f} s: {one / two:.2f} ×")


def tuning(bench: Bench) -> None:
    """Tuning and fitting, in process. Target: no slower than Verde's SplineCV at 1,000 points."""
    for count in (1000, 10_000, 100_000, 1_000_000):
        points = geogrid.Points(*bench.terrain.sample(count))
        print(f"  geogrid.fit, {count:,} points: {fastest(lambda p=points: geogrid.fit(p)):.2f} s")
    if find_spec("verde"):
        import verde

        x, y, z = bench.terrain.sample(1000)
        with warnings.catch_warnings(action="ignore"):
            print(
                f"  Verde, 1,000 points: {fastest(lambda: verde.SplineCV().fit((x, y), z)):.2f} s"
            )


def faults(bench: Bench) -> None:
    """50 curved faults in the terrain. Target: 3 × the time without them."""
    rng, (x, y, z), features = np.random.default_rng(2), bench.terrain.sample(100_000), []
    for _ in range(50):
        middle, turn = rng.uniform(0.1, 0.9, 2) * SIDE, np.exp(1j * rng.normal(1, 0.4))
        half, bow, throw = rng.uniform(1500, 5000), rng.uniform(-0.2, 0.2), rng.uniform(30, 120)
        place = (x - middle[0] + 1j * (y - middle[1])) / turn / half
        across = place.imag - bow * place.real**2
        taper = np.clip(1 - place.real**2, 0, None) ** 1.5
        z = z + throw / 2 * taper * np.sign(across) * np.exp(-3 * np.abs(across))
        t = np.linspace(-1, 1, 40)
        trace = (t + 1j * bow * t**2) * turn * half + complex(*middle)
        geometry = {"type": "LineString", "coordinates": [[p.real, p.imag] for p in trace]}
        features.append({"type": "Feature", "properties": {}, "geometry": geometry})
    collection = {"type": "FeatureCollection", "features": features}
    (bench.folder / "faults.geojson").write_text(json.dumps(collection))
    command = grid_command(write_csv(bench.folder / "cut.csv", np.array([x, y, z])), "z.tif", 2048)
    plain = run(command, bench.folder, 2)
    show("without --faults", plain)
    show("with", run([*command, "--faults", "faults.geojson"], bench.folder, 2), ours=plain)


def fastest(work: Callable[[], object], repeat: int = 3) -> float:
    times = []
    for _ in range(repeat):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


PARTS = (
    small,
    dense,
    first_run,
    hundred_thousand,
    averaged,
    million,
    ten_million,
    billion,
    threads,
    tuning,
    faults,
)


def main() -> None:
    parts = {part.__name__: part for part in PARTS}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(parts))
    parser.add_argument("--against", type=Path, metavar="FOLDER")
    parser.add_argument("--peers", nargs="+", default=(), metavar="NAME")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(Path(folder), Terrain(), arguments.against, arguments.peers)
        for name in arguments.parts or parts:
            print(f"{name}: {parts[name].__doc__}", flush=True)
            parts[name](bench)


if __name__ == "__main__":
    main()
