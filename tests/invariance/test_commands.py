"""The neutral changes, for every command and every Python function that reads a table."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import tomli_w

import geogrid
from geogrid.cli import run as run_console
from geogrid.options.commands import COMMANDS, job_class

from . import changes
from .datasets import DATASETS, SITE_SURVEY, SITES
from .formats import write_dataset

pytestmark = pytest.mark.slow

MODEL = {"kernel": "thin_plate", "exact": True, "anisotropy": "none"}
GRID = {"bounds": [6000, 9000, 6500, 9500], "res": 100}
LINE = [6000, 9250, 6500, 9260]
AT = {"at": SITES}
AT_SURVEY = {"at": SITES, "at_survey": SITE_SURVEY}
# Command, dataset, further tables, further options.
CASES = [
    ("info", "bounds", {}, {}),
    ("grid", "top_of with survey", {}, MODEL | GRID | {"output": "z.tif"}),
    (
        "grid",
        "field codes",
        {},
        GRID | {"algorithm": "tin", "output": "z.tif", "strings": "s.gpkg"},
    ),
    ("grid", "dips", {}, MODEL | GRID | {"output": "z.tif"}),
    (
        "validate",
        "sigma and group",
        {},
        {"kernel": "thin_plate", "method": "group", "output": "t.csv"},
    ),
    ("tune", "total depth", {}, MODEL | {"output": "t.csv"}),
    ("predict", "thickness_of", AT, MODEL | {"output": "t.csv"}),
    ("predict", "horizon rows", AT_SURVEY, MODEL | {"output": "t.csv"}),
    ("stack", "horizon columns", {}, MODEL | GRID | {"output": "{name}.tif"}),
    ("stack", "horizon rows", {}, MODEL | GRID | {"output": "{name}.tif"}),
    ("series", "date rows", {}, GRID | {"kernel": "gaussian", "output": "{time}.tif"}),
    ("series", "date columns", {}, GRID | {"kernel": "gaussian", "output": "{time}.tif"}),
    ("profile", "profile", {}, {"kernel": "cubic", "exact": True, "output": "t.csv"}),
    ("section", "horizon rows", {}, {"line": LINE, "corridor": 300, "output": "t.csv"}),
    ("section", "horizon columns", {}, {"line": LINE, "corridor": 300, "output": "t.csv"}),
    ("map", "base_of", {}, {"output": "map.png", "dpi": 50}),
    ("contour", "survey", {}, {"interval": 10, "output": "lines.dxf"}),
]
# They take one table, and their input is a raster.
RASTER_COMMANDS = ("section", "map", "contour")
# Row numbers and the columns that a change adds to --at are echoed, and `seconds` is a timing.
IGNORED_COLUMNS = ["row", "seconds", "Remarks", "Crew", "Cost", "Weight"]


@pytest.fixture(scope="module")
def rasters(tmp_path_factory):
    """The paths of two synthetic planes, named as the horizons of the datasets."""
    import xarray

    x, y = np.arange(5950.0, 6600, 50), np.arange(8950.0, 9600, 50)
    paths = [tmp_path_factory.mktemp("rasters") / f"{name}.tif" for name in ("Top", "Base")]
    for path, level in zip(paths, (60, 50), strict=True):
        values = level + (x - 6000) / 25 - (y[:, None] - 9000) / 50
        geogrid.write_raster(xarray.DataArray(values, {"y": y, "x": x}, ("y", "x")), path)
    return paths


def to_arguments(options):
    arguments = []
    for name, value in options.items():
        flag = "--" + name.replace("_", "-")
        if name == "bounds":
            arguments += [flag, *value]
        elif name == "line":
            arguments += [flag, ",".join(map(str, value))]
        elif value is True:
            arguments.append(flag)
        else:
            for item in value if isinstance(value, list) else [value]:
                arguments += [flag, item]
    return list(map(str, arguments))


def sort_table(table):
    table = table.drop(columns=IGNORED_COLUMNS, errors="ignore")
    return table.sort_values(list(table.columns)).to_dict("list")


def read_output(path):
    if path.suffix == ".tif":
        return geogrid.read_raster(path).to_numpy().ravel().tolist()
    if path.suffix == ".csv":
        return sort_table(pd.read_csv(path))
    if path.suffix == ".png":
        from PIL import Image

        with Image.open(path) as image:
            return np.asarray(image.convert("L")).sum(axis=0).tolist()
    if path.suffix == ".dxf":
        import ezdxf

        return sorted(tuple(p.dxf.location) for p in ezdxf.readfile(path).query("POINT"))
    import geopandas
    import shapely

    return shapely.get_coordinates(geopandas.read_file(path).geometry, include_z=True).tolist()


def read_outputs(directory):
    suffixes = (".tif", ".csv", ".png", ".dxf", ".gpkg")
    return {p.name: read_output(p) for p in sorted(directory.iterdir()) if p.suffix in suffixes}


def flatten_result(value, path=""):
    """Return the leaves of nested dicts and lists by their paths."""
    if not isinstance(value, dict | list | tuple):
        return {path: value}
    items = value.items() if isinstance(value, dict) else enumerate(value)
    return {k: v for key, item in items for k, v in flatten_result(item, f"{path}/{key}").items()}


def shift_values(dataset):
    """A change that is not neutral: the first well of each table moves east."""

    def shift(table):
        for name in {"X", "Chainage"} & set(table):
            table = table.assign(**{name: table[name] - 60 * (table[name] == table[name].min())})
        return table

    return changes.map_tables(dataset, shift)


def assert_invariant(compute, dataset, excluded=()):
    """`compute(dataset, name)` must ignore the neutral changes, and notice `shift_values`."""
    baseline = {
        path: pytest.approx(value, nan_ok=True) if isinstance(value, float) else value
        for path, value in flatten_result(compute(dataset, "baseline")).items()
    }
    assert flatten_result(compute(shift_values(dataset), "shifted")) != baseline
    variants = changes.make_variants(dataset, changes.SEQUENCES, excluded)
    assert variants
    for index, (title, variant) in enumerate(variants.items()):
        assert flatten_result(compute(variant, str(index))) == baseline, title


@pytest.fixture
def run_command(tmp_path, monkeypatch, capsys):
    """Runs a command in a new directory, and returns its --json object and its files' contents."""

    def run(name, command, inputs, options):
        directory = tmp_path / f"output_{name}"
        directory.mkdir()
        monkeypatch.chdir(directory)
        status = run_console([command, *map(str, inputs), *to_arguments(options), "--json"])
        stdout = capsys.readouterr().out
        assert status == 0, stdout
        return json.loads(stdout), read_outputs(directory)

    return run


@pytest.mark.parametrize(
    ("command", "name", "tables", "options"), CASES, ids=["-".join(case[:2]) for case in CASES]
)
def test_command_ignores_neutral_changes(
    command, name, tables, options, rasters, run_command, tmp_path
):
    def compute(dataset, directory):
        inputs, keywords = write_dataset(dataset, tmp_path / directory)
        if command in RASTER_COMMANDS:
            keywords["points"], inputs = inputs[0], rasters[: 2 if command == "section" else 1]
        facts, outputs = run_command(directory, command, inputs, keywords | options)
        keys = ("used", "x_range", "y_range", "z_range")
        points = [facts["points"][key] for key in keys] if command == "info" else None
        wells = sorted(facts.get("section", {}).get("wells", []), key=lambda well: well["name"])
        return {"points": points, "wells": wells, **outputs}

    excluded = changes.SPLITS * (command in (*RASTER_COMMANDS, "profile"))
    excluded += changes.JOINS * (command == "profile")
    assert_invariant(compute, changes.set_tables(DATASETS[name], **tables), excluded)


def test_every_command_that_takes_where_has_a_case():
    expected = {name for name in COMMANDS if "where" in job_class(name).declared()}
    assert {command for command, *_ in CASES} == expected


def test_sample_ignores_neutral_changes_to_its_sites(rasters, run_command, tmp_path):
    def compute(dataset, directory):
        (sites,), _ = write_dataset(dataset, tmp_path / directory)
        return run_command(directory, "sample", rasters, {"at": sites, "output": "t.csv"})[1]

    dataset = replace(DATASETS["plain"], tables={"main": SITES})
    expected = 60 + (SITES.X - 6000) / 25 - (SITES.Y - 9000) / 50
    assert compute(dataset, "formula")["t.csv"]["Top"] == pytest.approx(expected.tolist())
    # `sample` has no option that filters, joins or adds a table.
    excluded = (*changes.SPLITS, *changes.JOINS, changes.add_decoy_rows)
    assert_invariant(compute, dataset, excluded)


def test_job_file_combines_where_split_by_and_the_bed_condition(run_command, tmp_path):
    dataset = DATASETS["top_of"]
    logs = dataset.tables["main"]
    dataset = changes.set_tables(dataset, main=logs.assign(Rig=logs.Well.str[-2:].astype(int) % 2))
    expected = {}
    for rig in (0, 1):
        main = dataset.tables["main"]
        inputs, keywords = write_dataset(
            changes.set_tables(dataset, main=main[main.Rig == rig]), tmp_path / f"rig_{rig}"
        )
        options = keywords | MODEL | GRID | {"output": f"{rig}.tif"}
        expected |= run_command(rig, "grid", inputs, options)[1]
    assert expected["0.tif"] != expected["1.tif"]

    variant = changes.shuffle_rows(changes.add_decoy_file(dataset))
    variant = changes.add_condition(variant, "1 = 1 -- an SQL comment")
    inputs, keywords = write_dataset(variant, tmp_path / "batch")
    job = {"input": inputs, "split_by": "Rig", "output": "{group}.tif", **keywords, **MODEL, **GRID}
    path = tmp_path / "batch" / "jobs.toml"
    path.write_text(
        tomli_w.dumps(json.loads(json.dumps({"version": 1, "jobs": [job]}, default=str)))
    )
    run_command("batch", "batch", [path], {"workers": 1})
    assert {name: read_output(path.with_name(name)) for name in expected} == expected


def predict_sites(surface):
    return surface.predict(SITES.X, SITES.Y).tolist()


def list_plotted_points(axes):
    from matplotlib import pyplot

    offsets = [xy for artist in axes.collections for xy in artist.get_offsets().tolist()]
    offsets += [xy for line in axes.lines for xy in line.get_xydata().tolist()]
    pyplot.close(axes.figure)
    return sorted(offsets)


def call_function(function, inputs, rasters, keywords):
    """Call `geogrid.<function>`, and return the numbers in its result."""
    if function in ("section", "plot_section"):
        keywords |= {"points": inputs[0], "line": LINE, "corridor": 300}
        result = getattr(geogrid, function)(rasters, **keywords)
        if function == "section":
            return sorted(result.attrs["wells"], key=lambda well: well["name"])
        return list_plotted_points(result)
    if function == "plot_map":
        return list_plotted_points(geogrid.plot_map(rasters[0], points=inputs[0], **keywords))
    if function == "read_points":
        points = geogrid.read_points(inputs, **keywords)
        return sorted(zip(points.x, points.y, points.z, strict=True))
    if function == "series":
        series = geogrid.series(inputs, kernel="gaussian", **keywords)
        return [predict_sites(series.at(time)) for time in series.times]
    if function == "run":
        return geogrid.run("info", inputs, **keywords)["points"]["x_range"]
    result = getattr(geogrid, function)(inputs, **keywords, **MODEL)
    if function == "stack":
        return {name: predict_sites(surface) for name, surface in result.items()}
    if function == "fit":
        return predict_sites(result)
    return result.residuals.tolist() if function == "validate" else result.rmse.tolist()


FUNCTIONS = {
    "read_points": "base_of with survey",
    "fit": "thickness_of",
    "validate": "join",
    "rank": "formula",
    "stack": "horizon columns",
    "series": "date rows",
    "section": "horizon columns",
    "plot_section": "horizon columns",
    "plot_map": "top_of",
    "run": "total depth",
}


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("function", FUNCTIONS)
def test_function_ignores_neutral_changes(function, rasters, tmp_path):
    def compute(dataset, directory):
        inputs, keywords = write_dataset(dataset, Path(tmp_path, directory), "frame")
        return call_function(function, inputs, rasters, keywords)

    takes_one_table = "section" in function or function == "plot_map"
    assert_invariant(compute, DATASETS[FUNCTIONS[function]], changes.SPLITS * takes_one_table)
