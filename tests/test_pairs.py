"""Every pair of model and output options gives a right result, or a refusal that names both.

A run takes many options at once, chosen so that each pair meets in some run. Each option has a
check of its own, which must hold whatever it is run with: none may switch another off.
"""

import random
import re
from itertools import combinations
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
import xarray

import geogrid
from geogrid.jobs.running import check_job
from geogrid.options.commands.grid import GridJob

THROW, FAULT_X = 12.0, 710.0
WINDOW = {"res": 50, "bounds": (0, 0, 1000, 1000), "registration": "node", "crs": "EPSG:32631"}
NODES = np.arange(0.0, 1001, 50)
SITE = shapely.box(25, 25, 975, 875)


def truth(x, y, faulted=False):
    smooth = 50 + 0.02 * x + 10 * np.sin(x / 300) * np.cos(y / 400)
    return smooth + THROW * faulted * (x > FAULT_X)


def raster(values):
    return xarray.DataArray(values, {"y": NODES, "x": NODES}, ("y", "x"), "z")


def survey(faulted):
    """121 synthetic wells, every fourth of them on a node, where `exact` can be seen."""
    x, y = (axis.ravel() for axis in np.meshgrid(NODES[::2], NODES[::2]))
    is_inner = (x % 1000 > 0) & (y % 1000 > 0) & (np.arange(121) % 4 > 0)
    x, y = (x, y) + is_inner * np.random.default_rng(0).uniform(-35, 35, (2, 121))
    lines = [f"L{n // 11}" for n in range(121)]
    return pd.DataFrame({"x": x, "y": y, "z": truth(x, y, faulted), "error": 0.05, "line": lines})


class Run:
    """What a run wrote, beside what it should have."""

    def __init__(self, names, facts):
        self.names, self.facts = names, facts
        self.wells = survey("faults" in names)
        self.z = geogrid.read_raster("z.tif")
        self.truth = truth(self.z.x, self.z.y, "faults" in names).T
        self.truth = self.truth.clip(
            *(OPTIONS[n][0][n] if n in names else None for n in ("min", "max"))
        )

    def like_z(self, path):
        """Another raster, blank wherever the surface is. Rims and flats have no aspect."""
        other = geogrid.read_raster(path)
        assert other.notnull().sum() >= 0.5 * self.z.notnull().sum()
        assert not (other.notnull() & self.z.isnull()).any()
        return other

    def misfit(self, x, y):
        return float(abs(self.z - self.truth).sel(x=x, y=y).max())

    def model(self, key):
        return {model[key] for model in self.facts["models"]}


def is_exact(run):
    on_nodes = run.wells[(run.wells.x % 50 == 0) & (run.wells.y % 50 == 0)]
    # Streams and lakes reshape the ground out to the nearest wells, after the fit.
    for name in {"streams", "lakes"} & set(run.names):
        (water,) = OPTIONS[name][0][name]
        on_nodes = on_nodes[shapely.distance(water, shapely.points(on_nodes.x, on_nodes.y)) > 100]
    return run.misfit(xarray.DataArray(on_nodes.x), xarray.DataArray(on_nodes.y)) < 0.02


def follows_levels(run):
    lines = gpd.read_file("contours.gpkg").explode()
    middles = shapely.get_coordinates(lines.geometry.interpolate(0.5, normalized=True))
    off = geogrid.sample(run.z, at=middles).iloc[:, -1].to_numpy() - lines.level.to_numpy()
    return len(lines) > 2 and np.nanmedian(abs(off)) < 0.3


def gives_the_chance(run):
    chance = run.like_z("chance.tif")
    return chance.where(run.z > 66).min() > 0.5 > chance.where(run.z < 60).max()


def falls_westward(run):
    return 225 < run.like_z("aspect.tif").sel(x=slice(50, 300)).median() < 315


def dips():
    x, y = np.array([250.0, 450.0, 850.0]), np.array([250.0, 750.0, 550.0])
    east, north = truth(x + 0.5, y) - truth(x - 0.5, y), truth(x, y + 0.5) - truth(x, y - 0.5)
    dip, toward = np.arctan(np.hypot(east, north)), np.arctan2(-east, -north)
    return pd.DataFrame(
        {"x": x, "y": y, "dip": np.degrees(dip), "dip_direction": np.degrees(toward) % 360}
    )


def has_realizations(run):
    with xarray.open_dataset("many.nc") as file:
        (many,) = (values.load() for values in file.values() if "realization" in values.dims)
    return many.sizes["realization"] == 3 and abs(many - run.z).mean() < 1


def loads_again(run):
    again = geogrid.load("z.geogrid").predict(run.z.x.values, run.z.y.values[:, None])
    return np.nanmax(abs(again - run.z)) < 0.01


def has_triangles(run):
    corners = shapely.get_coordinates(gpd.read_file("faces.gpkg").geometry, include_z=True)
    # Most lie along the fault's step, which the raster's cells smear.
    corners = corners[abs(corners[:, 0] - FAULT_X) > 60]
    off = geogrid.sample(run.z, at=corners[:, :2]).iloc[:, -1] - corners[:, 2]
    return np.nanmedian(abs(off)) < 1


def crease():
    x = NODES[2:9]
    return [shapely.LineString(np.column_stack([x, 0 * x + 450, truth(x, 450)]))]


# Each option's keywords, the first of which a refusal must name, and its check.
OPTIONS = {
    "kriging": ({"algorithm": "kriging"}, lambda r: r.model("algorithm") == {"kriging"}),
    "tin": ({"algorithm": "tin"}, is_exact),
    "idw": ({"algorithm": "idw"}, is_exact),
    "nearest": ({"algorithm": "nearest"}, is_exact),
    "kernel": ({"kernel": "matern52"}, lambda r: r.model("kernel") == {"matern52"}),
    "exact": ({"exact": True}, is_exact),
    "smoothing": ({"smoothing": 1e-6}, lambda r: all(r.model("smoothing"))),
    "shape": ({"shape": 600}, lambda r: np.allclose(list(r.model("shape")), 600)),
    "varied": (
        {"shape_strategy": "linear"},
        lambda r: all(m["shape_range"] for m in r.facts["models"]),
    ),
    "trend": ({"trend": "linear"}, lambda r: r.model("trend") == {"linear"}),
    "anisotropy": ({"anisotropy": "1.5@30"}, lambda r: r.model("anisotropy") == {"1.5@30.0"}),
    "local": ({"anisotropy": "local"}, lambda r: r.model("anisotropy") == {"local"}),
    "patches": ({"solver": "patches"}, lambda r: r.model("solver") == {"patches"}),
    "centers": ({"centers": 60}, lambda r: r.model("centers") == {60}),
    "sigma": ({"sigma": "error"}, lambda r: r.facts["points"]["columns"]["sigma"] == "error"),
    "outliers": ({"outliers": "drop"}, lambda r: r.facts["points"]["used"] > 110),
    "log": ({"transform": "log"}, lambda r: r.z.min() > 0),
    "min": ({"min": 51}, lambda r: r.z.min() >= 51),
    "max": ({"max": 72}, lambda r: r.z.max() <= 72),
    "faults": (
        {"faults": [shapely.LineString([(FAULT_X, -500), (FAULT_X, 1500)])]},
        lambda r: r.facts["faults"][0]["throw"] == pytest.approx(THROW, rel=0.5),
    ),
    "breaklines": ({"breaklines": crease()}, lambda r: r.misfit(NODES[2:9], 450) < 0.3),
    "guide": (
        {"guide": raster(0.5 * truth(NODES, NODES[:, None]) + np.cos(NODES / 500))},
        lambda r: len(r.facts["guides"]) == 1,
    ),
    "dips": ({"dips": dips()}, lambda r: r.misfit(450, 750) < 0.5),
    "level_lines": (
        {"level_lines": True, "group": "line"},
        lambda r: (
            len(r.facts["lines"]) == 11 and max(abs(n["shift"]) for n in r.facts["lines"]) < 0.5
        ),
    ),
    "streams": (
        {"streams": [shapely.LineString([(100, 250), (400, 250)])]},
        lambda r: (r.z.sel(y=250, x=slice(100, 400)).diff("x").fillna(0) >= 0).all(),
    ),
    "lakes": (
        {"lakes": [shapely.box(140, 640, 160, 710)]},
        lambda r: r.z.sel(x=150, y=[650, 700]).std() < 1e-3,
    ),
    "centerline": (
        {"centerline": [shapely.LineString([(-100, 500), (500, 520), (1100, 500)])]},
        lambda r: r.z.notnull().mean() > 0.5,
    ),
    "clip": ({"clip": SITE}, lambda r: r.z.sel(y=slice(900, None)).isnull().all()),
    "auto": ({"clip": "auto"}, lambda r: r.z.notnull().mean() > 0.7),
    "max_distance": ({"max_distance": 70}, lambda r: r.z.isnull().any()),
    "netcdf": (
        {"output": ["z.tif", "z.nc"]},
        lambda r: np.allclose(r.like_z("z.nc"), r.z, atol=1e-4, equal_nan=True),
    ),
    "contours": ({"contours": "contours.gpkg"}, follows_levels),
    "uncertainty": (
        {"uncertainty": "error.tif"},
        lambda r: r.like_z("error.tif").min() >= 0 and r.like_z("error.tif").median() < 2,
    ),
    "probability": ({"probability": "chance.tif", "exceed": 63}, gives_the_chance),
    "slope": ({"slope": "slope.tif"}, lambda r: 0.3 < r.like_z("slope.tif").median() < 3),
    "aspect": ({"aspect": "aspect.tif"}, falls_westward),
    "realizations": ({"realizations": "many.nc", "simulate": 3}, has_realizations),
    "save_model": ({"save_model": "z.geogrid"}, loads_again),
    "triangles": ({"triangles": "faces.gpkg"}, has_triangles),
    "map": ({"map": "map.png", "dpi": 40}, lambda r: Path("map.png").stat().st_size > 5000),
    "report": ({"report": "run.html"}, lambda r: "RMSE" in Path("run.html").read_text("utf-8")),
}
# The surface spans about 30. These average or copy their neighbours, and so are far coarser.
WORST_RMSE = {"idw": 1.5, "nearest": 2.0}


def keywords_of(names):
    found = {"output": "z.tif", "z": "z", "overwrite": True, **WINDOW}
    for name in names:
        found |= OPTIONS[name][0]
    return found


def named_in(refusal, names):
    """Those of the options that the message names, as flags or as keywords."""
    keys = {name: next(iter(OPTIONS[name][0])).replace("_", "[-_]") for name in names}
    return [n for n, key in keys.items() if re.search(rf"--{key}\b(?!-)|\b{key}=", str(refusal))]


def is_refused_unread(pair, wrong):
    try:
        check_job(GridJob.build(["wells.csv"], keywords_of(pair)))
    except geogrid.GeogridError as refusal:
        if len(named_in(refusal, pair)) < 2:
            wrong.append(f"{pair}: {refusal}")
        return True
    return False


def next_run(unmet, barred, rng):
    """Options that may go together, among which many pairs have not yet met."""
    names = list(rng.choice(sorted(unmet)))
    for name in rng.sample(list(OPTIONS), len(OPTIONS)):
        pairs = {tuple(sorted((name, other))) for other in names}
        if name not in names and pairs & unmet and not pairs & barred:
            names.append(name)
    return sorted(names)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_every_pair_works_or_is_refused_by_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pairs = set(combinations(sorted(OPTIONS), 2))
    # Two values of one option are no pair.
    barred = {(a, b) for a, b in pairs if OPTIONS[a][0].keys() & OPTIONS[b][0].keys()}
    wrong = []
    barred |= {pair for pair in sorted(pairs - barred) if is_refused_unread(pair, wrong)}
    unmet, rng = pairs - barred, random.Random(0)
    while unmet:
        names = next_run(unmet, barred, rng)
        try:
            survey("faults" in names).to_csv("wells.csv", index=False)
            facts = geogrid.run("grid", "wells.csv", **keywords_of(names))
        except Exception as refusal:
            blamed = set(combinations(named_in(refusal, names), 2))
            if blamed and isinstance(refusal, geogrid.GeogridError):
                barred, unmet = barred | blamed, unmet - blamed
                continue
            wrong.append(f"{names}: {refusal!r}")
        else:
            run = Run(names, facts)
            rmse = float(np.sqrt(((run.z - run.truth) ** 2).mean()))
            failed = [name for name in names if not OPTIONS[name][1](run)]
            if failed or not rmse < max(WORST_RMSE.get(name, 0.6) for name in names):
                wrong.append(f"{names}: RMSE {rmse:.2f}, checks failed: {failed}")
        unmet -= set(combinations(names, 2))
    assert not wrong, "\n".join(wrong)
