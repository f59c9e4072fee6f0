"""The whole job beside its peers and beside the raster alone, on synthetic terrain. Needs Linux.

    python benchmarks/whole_job.py [ROW ...] [--rounds N] [--field FOLDER] [--keep FOLDER]

Each row is a ratio of the wall times of two whole processes, which take turns. It is given for the
best time of each, and then for every round. With no ROW, all are run: one round takes about five
minutes, two of them GMT's. FOLDER of --field holds tut_ship.xyz (from the GMT tutorial) and
britain-magnetic.csv.xz (British Geological Survey); without it, their rows are skipped.
"""

import argparse
import compileall
import lzma
import shutil
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import peers
import pyarrow.csv
import rasterio
from terrain import GEOGRID, Run, Terrain, grid_command, run, write_csv

import geogrid

MILLION, CELLS, INTERVAL = 1_000_000, 4096, 20
DRAWINGS = ("--contours", "c.gpkg", "--interval", INTERVAL, "--map", "m.png")
EVERYTHING = (*DRAWINGS, "--uncertainty", "u.tif", "--report", "r.html", "--slope", "s.tif")


class Missing(Exception):
    """A peer or a file that a row needs."""


@dataclass
class Commands:
    """Builds the command lines, and the inputs that they need."""

    folder: Path
    field: Path | None

    @cached_property
    def terrain(self) -> Terrain:
        return Terrain.smooth()

    def points(self, count: int) -> Path:
        path = self.folder / f"p{count}.csv"
        return path if path.exists() else write_csv(path, self.terrain.sample(count))

    def grid(self, *flags: object, count: int = MILLION, cells: int = CELLS) -> list:
        return grid_command(self.points(count), "z.tif", cells, *flags)

    def peer(self, name: str, count: int) -> list:
        return peers.commands(self.points(count), CELLS)[_installed(name)]

    def field_file(self, name: str) -> Path:
        if self.field is None or not (self.field / name).exists():
            raise Missing(name)
        return (self.field / name).resolve()

    def contours(self) -> tuple[list, list]:
        if not (self.folder / "dem.tif").exists():
            run(grid_command(self.points(MILLION), "dem.tif", CELLS), self.folder)
        peer = f"rm -f g.gpkg; {_installed('gdal_contour')} -q -a z -i {INTERVAL} dem.tif g.gpkg"
        return ["sh", "-c", peer], _ours("contour", "dem.tif", "c.gpkg", "--interval", INTERVAL)

    def ship(self) -> tuple[list, list]:
        """GMT gets geogrid's bounds and step, with nodes on the edges as its multigrid likes."""
        points = self.field_file("tut_ship.xyz")
        ours = _ours("grid", points, "z.tif", "--crs", "EPSG:4326")
        run(ours, self.folder)
        with rasterio.open(self.folder / "z.tif") as raster:
            west, south, east, north = raster.bounds
            window = f"-R{west}/{east}/{south}/{north} -I{raster.res[0]}/{raster.res[1]} -fg"
        peer = (
            f'{_installed("gmt")} blockmean "$0" {window} -bo3d'
            f" | gmt surface -bi3d {window} -T0.35 -Ve -Gpeer.tif=gd:GTiff"
        )
        return ["sh", "-c", peer, points], ours

    def flight_lines(self) -> tuple[list, list]:
        """Both sides read three plain columns, so that only the points' layout differs."""
        path = self.folder / "lines.csv"
        with lzma.open(self.field_file("britain-magnetic.csv.xz")) as file:
            table = pyarrow.csv.read_csv(file)
        columns = "longitude", "latitude", "total_field_anomaly_nt"
        write_csv(path, np.array([table[name].to_numpy() for name in columns]))
        lines = _ours("grid", path, "z.tif", "--crs", "EPSG:4326", "--size", CELLS, CELLS)
        return lines, self.grid(count=len(table))


def _ours(command: str, source: object, output: str, *flags: object) -> list:
    return [*GEOGRID, command, source, "-o", output, "--overwrite", "-q", *flags]


def _installed(program: str) -> str:
    if not shutil.which(program):
        raise Missing(program)
    return program


@dataclass(frozen=True)
class Row:
    target: str
    sides: Callable[[Commands], tuple[list, ...]]
    """The ratio is the first command's time over the second's. One alone is run for its memory."""
    most_rounds: int = 100


ROWS = {
    "gmt": Row("28 or more", lambda c: (c.peer("gmt", MILLION), c.grid()), 1),
    "gdal_grid": Row("6 or more", lambda c: (c.peer("gdal_grid", MILLION), c.grid())),
    "drawings": Row("2 or less", lambda c: (c.grid(*DRAWINGS), c.grid())),
    "uncertainty": Row("2 or less", lambda c: (c.grid("--uncertainty", "u.tif"), c.grid())),
    "report": Row("3 or less", lambda c: (c.grid("--report", "r.html"), c.grid())),
    "validate": Row("2 or less", lambda c: ([*GEOGRID, "validate", c.points(MILLION)], c.grid())),
    "contour": Row("2.5 or more", Commands.contours),
    "few_points": Row("0.7 or less in every round", lambda c: (c.grid(count=5000), c.grid())),
    "hundred_thousand": Row(
        "1 or more", lambda c: (c.peer("gdal_grid", 100_000), c.grid(count=100_000))
    ),
    "ship": Row("3 or more", Commands.ship, 1),
    "flight_lines": Row("1.5 or less", Commands.flight_lines),
    "every_output": Row("under 450 MB", lambda c: (c.grid(*EVERYTHING),), 1),
    "billion": Row("under 300 MB", lambda c: (c.grid(count=2000, cells=32_768),), 1),
}


def measure(name: str, commands: Commands, rounds: int) -> None:
    row = ROWS[name]
    try:
        sides = row.sides(commands)
    except Missing as missing:
        print(f"{name}: skipped, for want of {missing}")
        return
    turns = [
        [run(side, commands.folder) for side in sides] for _ in range(rounds)[: row.most_rounds]
    ]
    best = [min(runs, key=lambda one: one.seconds) for runs in zip(*turns, strict=True)]
    ratio = f"{best[0].megabytes:.0f} MB"
    if len(best) == 2:
        each = ", ".join(f"{one.seconds / other.seconds:.2f}" for one, other in turns)
        ratio = f"{best[0].seconds / best[1].seconds:.2f} (rounds: {each})"
    print(f"{name}: {ratio}; target {row.target}\n  {' over '.join(map(_told, best))}", flush=True)


def _told(result: Run) -> str:
    return f"{result.seconds:.2f} s ({result.cpu:.2f} s of CPU, {result.megabytes:.0f} MB)"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", nargs="*", metavar="ROW", help=", ".join(ROWS))
    parser.add_argument("--rounds", type=int, default=3, help="GMT runs only once")
    parser.add_argument("--field", type=Path, metavar="FOLDER")
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="keep and reuse inputs here")
    asked = parser.parse_args()
    if unknown := set(asked.rows) - set(ROWS):
        parser.error(f"no row is called {unknown.pop()}. Choose from {', '.join(ROWS)}.")
    with tempfile.TemporaryDirectory() as temporary:
        commands = Commands((asked.keep or Path(temporary)).resolve(), asked.field)
        commands.folder.mkdir(parents=True, exist_ok=True)
        # So that no row pays for compiling: pip does the first on installing, a first run the rest.
        compileall.compile_dir(Path(geogrid.__file__).parent, quiet=1)
        run(commands.grid("--uncertainty", "u.tif", count=20_000, cells=2048), commands.folder)
        for name in asked.rows or ROWS:
            measure(name, commands, asked.rounds)


if __name__ == "__main__":
    main()
