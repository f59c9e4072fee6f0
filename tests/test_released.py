"""The two promises: what worked in a released commit still works, and what it wrote still opens."""

import inspect
import json
import shlex
import shutil
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import pytest
import rasterio
import shapely
from typer.main import get_command
from typer.testing import CliRunner

import geogrid
from geogrid.cli.app import build_app, load
from geogrid.derive.faults import faults_of
from geogrid.readers.rasters.opening import open_raster

RELEASED = Path(__file__).parent / "released"
COMMITS = ("aa61355", "0313f5c")
PROMISED = {c: json.loads((RELEASED / c / "promised.json").read_text("utf-8")) for c in COMMITS}
WELLS = "sample_data/well_tops.csv"


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch, samples):
    shutil.copytree(samples, tmp_path / "sample_data")
    monkeypatch.chdir(tmp_path)


def run(line):
    words = [*shlex.split(line), "--json"]
    return json.loads(CliRunner().invoke(build_app(words), words, catch_exceptions=False).stdout)


def keys(value, prefix=""):
    if isinstance(value, list):
        return {key for item in value for key in keys(item, prefix)}
    if not isinstance(value, dict):
        return set()
    return {
        k for key, item in value.items() for k in {prefix + key} | keys(item, f"{prefix}{key}.")
    }


def has(thing, names):
    for name in names.split():
        getattr(thing, name)
    return True


@pytest.mark.parametrize(
    ("commit", "command"),
    [(commit, name) for commit in COMMITS for name in PROMISED[commit]["flags"]],
)
def test_every_flag_takes_what_it_took(commit, command):
    parser = get_command(build_app([command])).commands[command]
    flags = {name: parameter for parameter in parser.params for name in parameter.opts}
    options = {o.flag: o for group in load(command).panels().values() for o in group}
    for entry in PROMISED[commit]["flags"][command].split():
        names, count, words = entry.split(":")
        flag, *short = names.split(",")
        assert all(flags[name] is flags[flag] for name in short)
        assert (0 if flags[flag].is_flag else flags[flag].nargs) == int(count[0]), flag
        assert flags[flag].multiple or not count.endswith("+"), flag
        for word in filter(None, words.split("|")):
            assert options[flag].parse(word) == word


@pytest.mark.parametrize(
    "line", PROMISED[COMMITS[-1]]["json"], ids=lambda line: " ".join(line.split()[:2])
)
@pytest.mark.slow
def test_every_json_key_is_still_given(line):
    wells = Path(WELLS).read_text("utf-8")
    Path("blunder.csv").write_text(wells.replace("-753.0", "-1753.0", 1), "utf-8")
    for name in ("0313f5c/top.tif", "aa61355/top.nc", "aa61355/jobs.csv"):
        if "--save-job" not in line:
            shutil.copy(RELEASED / name, ".")
    promised = {key for commit in COMMITS for key in PROMISED[commit]["json"].get(line, "").split()}
    # These lists are empty since a stack is fitted jointly: its horizons are no guides of one
    # another, and are scored at the wells alone.
    emptied = ("horizons.guides.", "horizons.validation.by_distance.")
    assert {key for key in promised - keys(run(line)) if not key.startswith(emptied)} == set()


@pytest.mark.parametrize("name", PROMISED["0313f5c"]["python"])
def test_every_keyword_is_still_taken(name):
    surface = geogrid.fit([0, 1, 0, 1], [0, 0, 1, 1], [1, 2, 3, 4], kernel="linear")
    function = surface.to_xarray if name == "Surface.to_xarray" else getattr(geogrid, name)
    parameters = inspect.signature(function).parameters
    inputs = ("source", "points", "raster", "rasters", "line", "path", "surface")
    needed = {n: "a.tif" for n in parameters if n in inputs}
    needed |= {"x": [1], "z": [1]} if name == "fit_profile" else {}
    for keyword in set(PROMISED["0313f5c"]["python"][name].split()) - parameters.keys():
        assert any(p.kind is p.VAR_KEYWORD for p in parameters.values()), keyword
        # An unknown keyword is refused before anything is read, and the first one is named.
        with pytest.raises(geogrid.GeogridError, match="no option 'qqqq'"):
            function(**needed | {keyword: None, "qqqq": None})


@pytest.mark.parametrize("name", ["top.tif", "top.nc"])
@pytest.mark.parametrize("commit", COMMITS)
def test_a_raster_opens_with_its_place_values_and_record(commit, name):
    with open_raster(RELEASED / commit / name) as raster:
        assert (raster.name, raster.unit, raster.grid.crs.to_epsg()) == ("Top_A", "m", 32631)
        assert raster.grid.bounds == (512_000, 5_842_000, 520_000, 5_848_000)
        assert raster.grid.registration == "node"
        assert raster.settings["options"]["kernel"] == "thin_plate"
    array = geogrid.read_raster(RELEASED / commit / name)
    with rasterio.open(RELEASED / commit / "top.tif") as file:
        np.testing.assert_array_equal(array[::-1], file.read(1))
    assert geogrid.volume(array, level=-800).above == pytest.approx(542_816_024.78)


def test_a_raster_brings_its_fault_and_its_support():
    path = RELEASED / "0313f5c" / "faulted.tif"
    with open_raster(path) as raster:
        assert [(fault.name, fault.throw) for fault in faults_of(raster)] == [("Main fault", 60.81)]
    measured = geogrid.volume(path, level=-1500)
    assert measured.above == pytest.approx(694_671_539.3)
    assert measured.supported.area == pytest.approx(measured.area, rel=0.05)


@pytest.mark.slow
def test_a_job_file_of_stacks_runs():
    shutil.copy(RELEASED / "0313f5c" / "stack.toml", ".")
    (job,) = run("batch stack.toml --workers 1")["jobs"]
    assert job["status"] == "done" and len(job["outputs"]) == 5
    top, base = (geogrid.read_raster(f"out/Top_{name}.tif") for name in "AB")
    np.testing.assert_allclose(
        geogrid.read_raster("out/Top_A_thickness.tif"), top - base, atol=1e-3
    )


@pytest.mark.slow
@pytest.mark.parametrize("commit", COMMITS)
def test_a_saved_job_writes_the_rasters_that_it_wrote(commit):
    shutil.copy(RELEASED / commit / "job.toml", ".")
    assert [job["status"] for job in run("batch job.toml --workers 1")["jobs"]] == ["done"]
    for name in ("top.tif", "top.nc"):
        now, then = geogrid.read_raster(name), geogrid.read_raster(RELEASED / commit / name)
        np.testing.assert_allclose(now, then, atol=1e-3)
        assert now.x.equals(then.x) and now.y.equals(then.y) and now.units == "m"
    assert set(gpd.read_file("top.gpkg").level % 25) == {0}


@pytest.mark.slow
def test_a_table_of_jobs_runs_whole():
    shutil.copy(RELEASED / "aa61355" / "jobs.csv", ".")
    assert [job["status"] for job in run("batch jobs.csv --workers 1")["jobs"]] == ["done"] * 3
    for name in ("Top_A.tif", "Top_A.nc", "Top_B.tif", "Top_B.nc", "fault.asc"):
        assert set(np.diff(geogrid.read_raster(f"out/{name}").x)) == {500}


@pytest.mark.slow
@pytest.mark.parametrize("algorithm", ["kriging", "tin", "idw", "nearest"])
def test_every_algorithm_still_takes_a_guide(algorithm):
    guide = "--guide sample_data/seismic_time.asc"
    done = run(f"grid sample_data/seismic_wells.csv {guide} -a {algorithm} --res 500 -o a.tif")
    assert done["validation"]["rmse"] < done["validation"]["rmse_unguided"]


def test_points_are_read_and_built_as_they_were():
    frame = pd.read_csv(WELLS).assign(Error=0.5, Line="a")
    frame.to_csv("wells.csv", index=False)
    columns = {"x": "Easting", "y": 3, "z": "Top_A", "label": "Well", "sigma": "Error"}
    points = geogrid.read_points(
        source=["wells.csv"],
        **columns,
        group="Line",
        crs=pyproj.CRS(32631),
        layer=None,
        where="Top_A < -750",
        null=[-999],
        decimal="point",
        encoding="utf-8",
    )
    assert sorted(points.z) == sorted(frame.Top_A[frame.Top_A < -750])
    assert has(points, "x y z labels sigma groups rows crs bounds")
    assert has(points.source, "name format columns dropped merged guesses warnings")
    built = geogrid.Points(
        x=[0, 1], y=[0, 2], z=[1, np.nan], crs=4326, labels=["a", "b"], sigma=[1, 1], groups=[1, 1]
    )
    assert isinstance(geogrid.__version__, str) and list(built.labels) == ["a"]


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_surface_is_fitted_and_written_as_it_was():
    points = geogrid.read_points("sample_data/normal_fault.txt")
    points.z[7] += 500
    # Every keyword, most of them at their defaults.
    model = {"kernel": "thin_plate", "exact": False, "smoothing": "auto", "shape": "auto"}
    model |= {"epsilon": None, "shape_strategy": "constant", "shape_range": None, "exponent": None}
    model |= {"trend": "linear", "solver": "dense", "centers": None, "seed": 1}
    running = {"workers": 1, "memory": "1GB", "scheduler": None}
    surface = geogrid.fit(
        points=points,
        **model,
        **running,
        anisotropy="none",
        duplicates="median",
        outliers="drop",
        faults=gpd.read_file("sample_data/normal_fault_trace.geojson").geometry.tolist(),
        breaklines=None,
        transform="none",
        min=-2000,
        max=0,
    )
    assert isinstance(surface, geogrid.Surface)
    assert has(surface, "points crs models max_misfit warnings notes")
    assert has(surface.model, "kernel shape smoothing trend anisotropy solver condition exponent")
    assert has(surface.model, "shape_strategy shape_range centers weight")
    assert has(surface.validation, "method rmse mae bias points predicted residuals")
    assert has(surface.outliers[0], "row label x y z expected")
    assert has(surface.faults[0], "name throw trace offsets")

    grid = geogrid.Grid.from_bounds(
        bounds=points.bounds, res=None, size=(12, 10), registration="cell", crs=None
    )
    assert has(grid, "width height res bounds registration crs")
    values = surface.predict(x=grid.x, y=grid.y[:, None])
    np.testing.assert_allclose(surface.to_xarray(grid=grid, chunks=None)[::-1], values, atol=0.01)
    np.testing.assert_allclose(surface.to_xarray(grid, 5)[::-1], values, atol=0.01)
    stored = {"format": "gtiff", "dtype": "float64", "nodata": -1, "co": ["COMPRESS=LZW"]}
    masks = {"clip": shapely.box(*grid.bounds), "max_distance": 1e4}
    geogrid.write_raster(surface, grid, "a.tif")
    geogrid.write_raster(
        surface=surface,
        grid=grid,
        path="a.tif",
        std=True,
        overwrite=True,
        **stored | masks | running,
    )
    with rasterio.open("a.tif") as file:
        np.testing.assert_allclose(file.read(1), surface.std(x=grid.x, y=grid.y[:, None]), 0.02)

    x = np.arange(20.0)
    profile = geogrid.fit_profile(x=x, z=2 * x, **model, piece_size=None, continuity=None)
    assert (profile.predict(3.5), profile.derivative(3.5)) == pytest.approx((7, 2))
    with pytest.raises(geogrid.GeogridError):
        geogrid.fit("missing.csv")
