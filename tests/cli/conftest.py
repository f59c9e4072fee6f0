import json
import shlex
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

from geogrid.cli.app import build_app


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    """Every test works in an empty folder."""
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def geogrid():
    """Runs a command line in this process, and checks its exit status."""

    def run(line, *more, status=0):
        words = [*shlex.split(line), *map(str, more)]
        result = CliRunner().invoke(build_app(words), words, catch_exceptions=False)
        assert result.exit_code == status, result.output
        assert "fault of its own" not in result.stderr
        return result

    return run


@pytest.fixture
def facts(geogrid):
    """Runs a command line with --json and gives the object."""
    return lambda line, *more, status=0: json.loads(
        geogrid(line, *more, "--json", status=status).stdout
    )


@pytest.fixture
def start():
    """Starts the real program. Whatever still runs when the test ends is killed."""
    started = []

    def run(line, *more, **options):
        command = [sys.executable, "-m", "geogrid", *shlex.split(line), *map(str, more)]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        started.append(subprocess.Popen(command, **pipes, **options))
        return started[-1]

    yield run
    for process in started:
        process.kill()
        process.communicate()


@pytest.fixture
def wait_for():
    def wait(condition):
        deadline = time.monotonic() + 120
        while not condition():
            assert time.monotonic() < deadline, "it never happened"
            time.sleep(0.02)

    return wait


@pytest.fixture
def table():
    """Writes rows under a header, and gives the path."""

    def write(rows, name="points.csv", header="x,y,z"):
        lines = [header, *(",".join(map(str, row)) for row in rows)]
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_text("\n".join(lines) + "\n", encoding="utf-8")
        return Path(name)

    return write


@pytest.fixture
def plane(table):
    """plane.csv: 40 points of z = x + 10 y, which reach the corners of 100 by 60."""
    xy = np.random.default_rng(0).uniform((0, 0), (100, 60), (36, 2)).round(2).tolist()
    xy += [(0, 0), (100, 0), (0, 60), (100, 60)]
    return table([(x, y, x + 10 * y) for x, y in xy], "plane.csv")
