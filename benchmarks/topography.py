"""Strings, streams, shores and routes: their accuracy, and what they add to a large job's time.

python benchmarks/topography.py accuracy [--data ../shared/data]
python benchmarks/topography.py speed [--points 1000000] [--cells 4096]
"""

import argparse
import runpy
import tempfile
import warnings
from pathlib import Path

import geopandas
import numpy as np
import pandas as pd
import rasterio
import shapely
from scipy.ndimage import minimum_filter
from terrain import SIDE, Terrain, grid_command, run, write_csv

import geogrid

ROOT = Path(__file__).parents[1]
SAMPLES = ROOT / "sample_data"


def rmse(errors: np.ndarray) -> float:
    return float(np.sqrt(np.nanmean(errors**2)))


def row(case: str, measure) -> None:
    """`measure` takes an algorithm, and whether to use the feature."""
    figures = (measure(algorithm, used) for algorithm in ("rbf", "tin") for used in (False, True))
    print(f"| {case} | {' | '.join(f'{figure:.3f}' for figure in figures)} |")


def synthetic() -> None:
    truth = runpy.run_path(str(SAMPLES / "topography.py"))

    def fit(name: str, algorithm: str, used: bool, **feature: object) -> geogrid.Surface:
        return geogrid.fit(
            SAMPLES / name, crs=32631, algorithm=algorithm, **feature if used else {}
        )

    def ditch(*how: object) -> float:
        shots = pd.read_csv(SAMPLES / "coded_survey.csv").query("Code == 'INV'")
        x = np.linspace(shots.Easting.min(), shots.Easting.max(), 401)
        y, z = (np.interp(x, shots.Easting, shots[name]) for name in ("Northing", "Elevation"))
        return np.nanmax(np.abs(fit("coded_survey.csv", *how, link="TB,INV,TO*").predict(x, y) - z))

    def lake(*how: object) -> float:
        east, north = np.mgrid[-399:400:2, -249:250:2].reshape(2, -1)
        depths = truth["lake_depth"](east, north)
        places = np.column_stack([east, north])[depths > 0] + truth["ORIGIN"]
        bed = fit("lake_soundings.csv", *how, shore=SAMPLES / "lake_shore.geojson")
        return np.nansum(bed.predict(*places.T)) / depths[depths > 0].sum()

    def river(*how: object) -> float:
        rng = np.random.default_rng(0)
        east, north, z = truth["river"](rng.integers(5, 2995, 4000), rng.uniform(-38, 38, 4000))
        bed = fit("river_sections.csv", *how, centerline=SAMPLES / "river_axis.geojson")
        return rmse(bed.predict(east + truth["ORIGIN"][0], north + truth["ORIGIN"][1]) - z)

    row("Ditch, `--link`: greatest error of the invert, m", ditch)
    row("Lake sounded in its middle half, `--shore`: volume over the true one", lake)
    row("Meander, sections 200 m apart, `--centerline`: RMSE, m", river)


def road(data: Path) -> None:
    shots, truth = (pd.read_csv(data / f"trouble/road_sections{n}.csv") for n in ("", "_truth"))
    axis = shots.to_numpy().reshape(-1, 11, 3).mean(axis=1)[:, :2]

    def error(algorithm: str, used: bool) -> float:
        surface = geogrid.fit(shots, algorithm=algorithm, centerline=axis if used else None)
        return rmse(surface.predict(truth.Easting, truth.Northing) - truth.Elevation.to_numpy())

    row("Road sections, `--centerline`: RMSE, m", error)


def sheet(folder: Path) -> None:
    """A sink is a cell below all eight of its neighbours."""
    print(
        "\n| Map sheet | RMSE, m | Sinks | Reaches that fall at every vertex |\n|---|---|---|---|"
    )
    reaches = geopandas.read_file(folder / "streams.gpkg").geometry
    with rasterio.open(folder / "truth.tif") as raster:
        truth, (rows, cols) = raster.read(1), np.indices(raster.shape)
        x, y = raster.transform * (cols + 0.5, rows + 0.5)
        paths = [rasterio.transform.rowcol(raster.transform, *line.xy) for line in reaches]
    around = np.arange(9).reshape(3, 3) != 4
    for title, streams in (("Without", None), ("With `--streams`", reaches)):
        surface = geogrid.fit([folder / "contours.gpkg", folder / "spots.gpkg"], streams=streams)
        z = surface.predict(x, y).astype(np.float32)
        sinks = (z < minimum_filter(z, footprint=around))[1:-1, 1:-1].sum()
        falls = np.mean([abs(np.sign(np.diff(z[path])).mean()) == 1 for path in paths])
        print(f"| {title} | {rmse(z - truth):.2f} | {sinks} | {falls:.0%} |")


def speed(count: int, cells: int, repeat: int) -> None:
    """The lines wander at random, so they cross each other and the streams climb hills."""
    terrain, rng = Terrain(1024), np.random.default_rng(0)
    headings = rng.uniform(0, 2 * np.pi, (200, 1)) + rng.normal(0, 0.15, (200, 51)).cumsum(axis=1)
    steps = 100 * np.array([np.cos(headings), np.sin(headings)])
    x, y = rng.uniform(0.13 * SIDE, 0.87 * SIDE, (2, 200, 1)) + steps.cumsum(axis=2)
    lines = shapely.linestrings(x, y, terrain.at(x, y))
    print("| Job | Plain, s | With 1,000 km of lines in 10,000 segments, s | Ratio | Of CPU time |")
    print("|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        points = write_csv(folder / "points.csv", terrain.sample(count))
        few = write_csv(folder / "few.csv", terrain.sample(50_000))
        geopandas.GeoSeries(lines).to_file(folder / "lines.gpkg")
        for flag, algorithm in (("--breaklines", "tin"), ("--streams", "rbf")):
            flags = "-a", algorithm, flag, "lines.gpkg"
            # The first run of all compiles the loops.
            run(grid_command(few, "out.tif", 64, *flags), folder)
            plain, lined = (
                run(grid_command(points, "out.tif", cells, *flags[:used]), folder, repeat)
                for used in (2, 4)
            )
            print(
                f"| `-a {algorithm} {flag}` | {plain.seconds:.1f} | {lined.seconds:.1f} | "
                f"{lined.seconds / plain.seconds:.2f} | {lined.cpu / plain.cpu:.2f} |"
            )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("part", choices=("accuracy", "speed"))
    parser.add_argument("--data", type=Path, default=ROOT.parent / "shared/data")
    parser.add_argument("--points", type=int, default=1_000_000)
    parser.add_argument("--cells", type=int, default=4096)
    parser.add_argument("--repeat", type=int, default=1)
    asked = parser.parse_args()
    warnings.simplefilter("ignore", UserWarning)
    if asked.part == "speed":
        speed(asked.points, asked.cells, asked.repeat)
    else:
        print("| Case | Default | With the flag | TIN | With the flag |\n|---|---|---|---|---|")
        synthetic()
        if asked.data.is_dir():
            road(asked.data)
            sheet(asked.data / "sheet")
