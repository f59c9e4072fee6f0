import json
import os
import runpy
import subprocess
import sys
from importlib.metadata import version

import pytest

from geogrid.cli import run
from geogrid.cli.app import COMMANDS, load


def imported_by(*words):
    command = [sys.executable, "-X", "importtime", "-m", "geogrid", *words]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    return {line.split("|")[-1].strip() for line in done.stderr.splitlines()}


@pytest.mark.parametrize("words", [["--help"], ["grid", "--help"]])
def test_help_imports_nothing_heavy(words):
    modules = imported_by(*words)
    assert "typer" in modules
    assert not modules & {"numba", "pandas", "matplotlib", "numpy"}


@pytest.mark.slow
def test_plain_job_imports_only_what_it_needs(plane):
    modules = imported_by("grid", str(plane), "-o", "top.tif")
    assert "rasterio" in modules
    unneeded = {"pandas", "geopandas", "pyogrio", "xarray", "matplotlib", "netCDF4", "pyproj"}
    assert not modules & (unneeded | {"pydantic", "rich", "shapely", "dask"})


@pytest.mark.slow
def test_second_run_compiles_nothing(plane, start):
    start("grid plane.csv -o first.tif").communicate()
    log, _ = start(
        "grid plane.csv -o second.tif", env=os.environ | {"NUMBA_DEBUG_CACHE": "1"}
    ).communicate()
    assert "data loaded" in log
    assert "data saved" not in log


def test_version_is_the_installed_one(geogrid):
    assert geogrid("--version").stdout == f"geogrid {version('geogrid')}\n"


def test_no_command_shows_the_help(geogrid):
    assert "Commands" in geogrid("", status=2).output


@pytest.mark.parametrize("name", COMMANDS)
def test_help_ends_with_examples_whose_flags_exist(geogrid, name):
    text = geogrid(f"{name} --help").stdout
    listed, examples = text.split("\nExamples\n")
    assert examples.splitlines() and all(f"geogrid {name}" in e for e in examples.splitlines())
    assert all(word in listed for word in examples.split() if word.startswith("--"))


def test_everyday_flags_come_first(geogrid):
    text = geogrid("grid --help").stdout
    assert (
        text.index("--output") < text.index("--res") < text.index("--kernel") < text.index("--json")
    )


@pytest.mark.parametrize("name", COMMANDS)
def test_no_two_groups_of_a_command_declare_one_option_by_accident(name):
    groups = load(name).kind.groups().values()
    names = [option.name for group in groups for option in group.declared()]
    # A --z that can be repeated takes the place of the reader's, and one seed serves all.
    assert {option for option in names if names.count(option) > 1} <= {"z", "seed"}


def test_reference_page_is_current(samples):
    docs = samples.parent / "docs"
    page = runpy.run_path(str(docs / "write_cli.py"))["page"]()
    assert (docs / "cli.md").read_text(encoding="utf-8") == page, "run `make docs`"


@pytest.mark.slow
def test_json_is_alone_on_stdout_even_with_verbose(plane, start):
    process = start("grid - -o top.tif --json -v", stdin=subprocess.PIPE)
    stdout, stderr = process.communicate(plane.read_text())
    assert process.returncode == 0
    assert json.loads(stdout)["outputs"] == ["top.tif"]
    assert "Gridding 100%" in stderr


def test_quiet_prints_nothing_when_all_is_well(plane, geogrid):
    assert geogrid("grid plane.csv -o top.tif -q").output == ""


@pytest.mark.slow
def test_failure_is_one_message_and_its_status(start):
    process = start("grid missing.csv -o top.tif --json")
    stdout, stderr = process.communicate()
    assert process.returncode == 1
    assert stderr == f"Error: {json.loads(stdout)['error']}\n"
    assert "missing.csv" in stderr


def test_names_cannot_steer_the_terminal(table, geogrid):
    table([(0, 0, 1), (1, 0, 2), (0, 1, 3)], header="x,y,top\x1b[2J")
    assert "\x1b" not in geogrid("info points.csv").output


@pytest.mark.skipif(os.name == "nt", reason="needs a pseudo-terminal")
@pytest.mark.slow
def test_long_work_shows_a_bar_on_a_terminal(plane):
    import pty

    screen, terminal = pty.openpty()
    command = [
        sys.executable,
        "-m",
        "geogrid",
        "grid",
        str(plane),
        "-o",
        "big.tif",
        "--res",
        "0.002",
    ]
    with subprocess.Popen(command, stderr=terminal, env=os.environ | {"TERM": "xterm"}) as process:
        os.close(terminal)
        shown = b""
        try:
            while b"%" not in shown.partition(b"Gridding")[2]:
                shown += os.read(screen, 4096)
        finally:
            process.terminate()
    os.close(screen)
    assert shown.rindex(b"\x1b[?25h") > shown.rindex(b"\x1b[?25l"), "the cursor is left hidden"


@pytest.mark.parametrize(
    ("line", "named"),
    [
        ("grid a.csv --json --colour red", "--colour"),
        ("gird a.csv --json", "gird"),
        ("--json", "--json"),
        ("volume --json", "RASTER"),
        ("volume a.tif b.tif --json", "b.tif"),
        ("grid a.csv --json --res", "--res"),
        ("grid a.csv -o a.tif --title --json", "lacks its value"),
        ("grid a.csv --json --res 0", "--res"),
    ],
)
def test_bad_usage_gives_one_json_object_too(capsys, line, named):
    assert run(line.split()) == 2
    printed = capsys.readouterr()
    assert named in json.loads(printed.out)["error"]
    assert named in printed.err


def test_only_inputs_that_do_not_exist_are_patterns(table, facts):
    for name, count in {"w[1].csv": 3, "w1.csv": 4, "w2.csv": 5}.items():
        table([(n, n * n + count, n) for n in range(count)], name)
    assert facts("info w[1].csv --z z")["points"]["read"] == 3
    assert facts("info w?.csv --z z")["points"]["read"] == 9


def test_typer_is_told_to_leave_words_alone_on_windows(monkeypatch):
    told = {}
    monkeypatch.setattr("typer.core.TyperGroup.main", lambda *_, **more: told.update(more))
    run(["kernels"])
    assert told["windows_expand_args"] is False
