"""Well paths against wellpathpy, and what a stack gains and costs.

    python benchmarks/wells.py FOLDER paths|reek|teapot|williston|time ...

FOLDER holds wells/ and field/. `paths` needs wellpathpy. A data set's name hides a fifth of every
horizon's picks at random, and foretells them by the stack and by each horizon alone.
"""

import argparse
import tempfile
import warnings
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
from horizons import run
from scipy.stats import gmean

import geogrid

WILLISTON = "Mowry InyanKara Rierdon Spearfish Kibbey Charles MissionCanyon Bakken_upper"
TEAPOT = "SSXS SSXbase SHNNu SHNNl SHNNbs NBRRws CRLL F1WC F2WC F2WCbase"
# The file, its x and y, its CRS, its horizons, and how many times picks are hidden.
CASES = {
    "reek": ("wells/reek_wells.csv", ["x", "y"], None, "Top Mid Low Base", 10),
    "teapot": ("field/teapot_tops.csv", ["Easting", "Northing"], "EPSG:32056", TEAPOT, 2),
    "williston": (
        "field/williston_tops.csv",
        ["longitude", "latitude"],
        "EPSG:4267",
        f"{WILLISTON} ThreeForks RedRiver",
        1,
    ),
}
HIDDEN = 0.2


def paths(folder: Path) -> None:
    import wellpathpy

    folder /= "wells"
    picks, survey = (pd.read_csv(folder / name) for name in ("picks_xyz.csv", "survey.csv"))
    collars = pd.read_csv(folder / "collar.csv", index_col="Well")
    tables = {"join": folder / "collar.csv", "survey": folder / "survey.csv"}
    ours = geogrid.read_points(folder / "picks_md.csv", z="MD", group="Surface", **tables)
    placed, theirs = np.column_stack([ours.x, ours.y, -ours.z]), []
    for pick in picks.itertuples():
        own, collar = survey[survey.Well == pick.Well], collars.loc[pick.Well]
        stations = wellpathpy.deviation(*(own[name].to_numpy() for name in ("MD", "INC", "AZI")))
        at = stations.minimum_curvature().resample(np.array([pick.MD]))
        theirs.append(
            [collar.X + at.easting[0], collar.Y + at.northing[0], at.depth[0] - collar.KB]
        )
    drawn = np.abs(placed - picks[["X", "Y", "TVDSS"]].to_numpy()).max()
    print(f"{len(ours)} picks: {drawn:.2g} from picks_xyz.csv at most,", end=" ")
    print(f"{np.abs(placed - theirs).max():.2g} from wellpathpy")


def hidden(folder: Path, case: str) -> None:
    file, (x, y), crs, listed, rounds = CASES[case]
    table, names, found = pd.read_csv(folder / file), listed.split(), []
    for seed in range(rounds):
        out = table[names].notna() & (
            np.random.default_rng(seed).random((len(table), len(names))) < HIDDEN
        )
        kept = table[[x, y]].join(table[names].mask(out))
        for name, surface in geogrid.stack(kept, z=names, crs=crs).items():
            east, north, z = table.loc[out[name], [x, y, name]].to_numpy().T
            alone = geogrid.fit(kept, z=name, crs=crs).predict(east, north) - z
            errors = surface.predict(east, north) - z
            inside = np.abs(errors) <= 1.96 * surface.std(east, north)
            columns = {"name": name, "stack": errors**2, "alone": alone**2, "cover": inside}
            found.append(pd.DataFrame(columns))
    picks = pd.concat(found)
    scores = picks.groupby("name", sort=False).mean()
    scores[["stack", "alone"]] **= 0.5
    ratios = scores["ratio"] = scores["stack"] / scores["alone"]
    print(scores.round(3))
    print(f"{case}: {len(picks):,} picks, RMSE ratio {gmean(ratios):.2f} in the", end=" ")
    print(f"geometric mean, {ratios.max():.2f} at worst; 95 % cover {picks.cover.mean():.1%}")


def timed(folder: Path) -> None:
    """Williston's ten horizons in a stack, and as ten grids on the same lattice."""
    file, _, crs, listed, _ = CASES["williston"]
    names, source = listed.split(), (folder / file, "--crs", crs)
    table = pd.read_csv(folder / file)
    with tempfile.TemporaryDirectory() as work:
        columns = [word for name in names for word in ("--z", name)]
        _, together, peak = run("stack", *source, *columns, "-o", f"{work}/{{name}}.tif")
        rasters = {name: geogrid.read_raster(f"{work}/{name}.tif").to_numpy() for name in names}
        like = "--like", f"{work}/{names[0]}.tif", "-o", f"{work}/one.tif", "--overwrite"
        apart = sum(run("grid", *source, "--z", name, *like)[1] for name in names)
    for top, base in pairwise(names):
        cells, wells = rasters[top] - rasters[base], table[top] - table[base]
        print(
            f"{top:14} {cells.min():4.0f} to {cells.max():5.0f} thick; wells to {wells.max():.0f}"
        )
    print(f"stack {together:.1f} s, {peak:.0f} MB; ten grids {apart:.1f} s: {together / apart:.2f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("parts", nargs="+", choices=["paths", *CASES, "time"])
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", UserWarning)
    for part in arguments.parts:
        if part in CASES:
            hidden(arguments.folder, part)
        else:
            {"paths": paths, "time": timed}[part](arguments.folder)


if __name__ == "__main__":
    main()
