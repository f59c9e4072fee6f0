"""The console, a job file and Python do the same, for every command."""

import json
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import shapely
import tomli_w
from typer.testing import CliRunner

import geogrid
from geogrid.cli.app import build_app
from geogrid.options.commands import COMMANDS, job_class

# z = x + 10 y over 100 by 60, which a linear trend fits exactly.
PLANE = {"kernel": "thin_plate", "exact": True, "trend": "linear"}
WINDOW = {"res": 2, "bounds": [0, 0, 100, 60]}
JOBS = {
    "grid": ("wells.csv", {"z": "Top", "output": "a.tif", **PLANE, **WINDOW}),
    "info": ("wells.csv", {"z": "Top"}),
    "validate": ("wells.csv", {"z": "Top", "output": "a.csv", **PLANE}),
    "predict": ("wells.csv", {"z": "Top", "at": "wells.csv", "output": "a.csv", **PLANE}),
    "profile": ("wells.csv", {"x": "x", "z": "Top", "output": "a.csv", "kernel": "linear"}),
    "contour": ("top.tif", {"interval": 100, "output": "a.geojson"}),
    "section": ("top.tif", {"line": "10,10,40,50", "output": "a.csv"}),
    "sample": ("top.tif", {"at": "wells.csv", "output": "a.csv"}),
    "calc": ("top.tif", {"expression": "-2 * top", "output": "a.tif"}),
    "closures": ("top.tif", {}),
    "volume": ("top.tif", {"level": 0}),
}


@pytest.fixture(autouse=True)
def wells(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    x, y = np.random.default_rng(0).uniform((0, 0), (100, 60), (30, 2)).round(1).T
    frame = pd.DataFrame({"x": x, "y": y, "Top": x + 10 * y})
    frame.to_csv("wells.csv", index=False)
    geogrid.run("grid", frame, output="top.tif", **PLANE, **WINDOW)
    return frame


def console(line, status=0):
    words = [*shlex.split(line), "--json"]
    result = CliRunner().invoke(build_app(words), words, catch_exceptions=False)
    assert result.exit_code == status, result.output
    return json.loads(result.stdout)


def batch(jobs, *flags, status=0, defaults=None):
    document = {"version": 1, "defaults": defaults or {}, "jobs": jobs}
    Path("jobs.toml").write_text(tomli_w.dumps(document), "utf-8")
    return console(" ".join(["batch jobs.toml --workers 1", *flags]), status)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.slow
@pytest.mark.parametrize("command", JOBS)
def test_python_does_what_the_console_does(command):
    source, options = JOBS[command]
    typed = console(job_class(command).build([source], options).command().partition(" ")[2])
    written = [Path(path).read_bytes() for path in typed["outputs"]]
    again = {"overwrite": True} if written else {}
    called = geogrid.run(command, source, **options, **again)
    assert [Path(path).read_bytes() for path in called["outputs"]] == written
    codes = [[notice["code"] for notice in one.pop("notices")] for one in (typed, called)]
    assert codes[0] == codes[1] and len(typed.pop("warnings")) == len(called.pop("warnings"))
    assert called == typed


def test_objects_stand_for_files(wells):
    top, half = geogrid.read_raster("top.tif"), shapely.box(0, 0, 50, 60)
    geogrid.run("grid", wells, like=top, clip=half, output="half.tif", **PLANE)
    found = geogrid.read_raster("half.tif")
    np.testing.assert_allclose(found.where(found.x < 50), found)
    np.testing.assert_allclose(found.sel(x=slice(0, 50)), top.sel(x=slice(0, 50)))
    with pytest.raises(geogrid.GeogridError, match="only files"):
        geogrid.run("grid", wells, output="b.tif", save_job="b.toml")
    with pytest.raises(geogrid.GeogridError, match="takes one input, and was given 2"):
        geogrid.run("contour", [top, top], output="c.gpkg")


@pytest.mark.slow
def test_a_job_file_runs_every_command():
    jobs = []
    for command, (source, options) in JOBS.items():
        own = {"output": f"{command}/{options['output']}"} if "output" in options else {}
        jobs.append({"command": command, "name": command, "input": source, **options, **own})
    done = {job["name"]: job for job in batch(jobs)["jobs"]}
    assert {job["status"] for job in done.values()} == {"done"}
    assert done["volume"]["volume"]["above"] == pytest.approx(100 * 60 * (50 + 300))
    predicted = pd.read_csv("predict/a.csv")
    np.testing.assert_allclose(predicted.predicted, predicted.Top, atol=1e-6)


@pytest.mark.slow
def test_a_job_waits_for_the_one_whose_output_it_reads():
    jobs = [
        {"input": "wells.csv", "z": "Top", "output": "out/{z}.tif", **PLANE},
        {"command": "volume", "input": "out/*.tif", "level": 0, "curve": "out/{stem}.csv"},
    ]

    def statuses(*flags, status=0):
        done = batch(jobs, *flags, status=status, defaults=WINDOW)["jobs"]
        return [job["status"] for job in done], done[1]

    assert statuses("--dry-run")[0] == ["planned", "planned"]
    for expected in ("done", "skipped"):
        found, measured = statuses()
        assert found == [expected] * 2
        assert measured["volume"]["above"] == pytest.approx(100 * 60 * (50 + 300))
    # The raster of the last run must not pass for that of this one.
    jobs[0]["where"] = "Top < -1"
    assert statuses(status=1)[0] == ["failed", "failed"]


@pytest.mark.parametrize("command", COMMANDS)
def test_a_command_is_named_and_described_by_its_class(command):
    kind = job_class(command)
    assert kind.command_name() == command and kind.about().splitlines()[0].endswith(".")
    assert set(kind.everyday) <= kind.declared().keys()


def test_a_formula_may_start_with_a_minus():
    console('calc "-top" top.tif -o depth.tif')
    np.testing.assert_array_equal(geogrid.read_raster("depth.tif"), -geogrid.read_raster("top.tif"))


def test_an_option_that_a_command_cannot_honour_is_refused_as_such():
    with pytest.raises(geogrid.GeogridError, match="A series takes no shore"):
        geogrid.run("series", "wells.csv", shore="lake.shp", output="a.nc")
