"""The manual's commands run as printed, and its links and limits are true."""

import json
import re
import shlex
import shutil
from pathlib import Path

import numpy as np
import pytest
import shapely
from matplotlib import pyplot
from typer.testing import CliRunner

from geogrid.cli.app import build_app
from geogrid.core import limits

ROOT = Path(__file__).parents[1]
MANUAL = sorted((ROOT / "docs").glob("*.md"))
PAGES = [*sorted(ROOT.glob("*.md")), *MANUAL]


@pytest.fixture
def here(tmp_path, monkeypatch):
    """An empty folder, and figures that need no screen."""
    monkeypatch.chdir(tmp_path)
    pyplot.switch_backend("agg")
    yield tmp_path
    pyplot.close("all")


@pytest.mark.parametrize(
    "page",
    [
        "README.md",
        "docs/tutorial.md",
        "docs/python.md",
        "docs/wells.md",
        "docs/horizons.md",
        "docs/topography.md",
        "docs/volumes.md",
        "docs/series.md",
    ],
)
@pytest.mark.slow
def test_commands_and_code_run_as_printed(page, here, samples):
    shutil.copytree(samples, here / "sample_data")
    text = (ROOT / page).read_text(encoding="utf-8").replace("\\\n", "")
    commands = re.findall(r"^    geogrid (.*)$", text, re.M)
    blocks = re.findall(r"```python\n(.*?)```", text, re.S)
    assert commands or blocks
    for words in map(shlex.split, commands):
        result = CliRunner().invoke(build_app(words), words, catch_exceptions=False)
        assert result.exit_code == 0, f"{words}: {result.stderr}"
    exec("\n".join(blocks), {})
    for output in re.findall(r"out/[\w.{}]+", " ".join(commands + blocks)):
        written = list(here.glob(re.sub(r"\{\w+\}", "*", output)))
        assert written and all(path.stat().st_size for path in written), output


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.slow
def test_the_notebook_reaches_a_map_contours_a_section_and_a_volume_with_no_file(here):
    notebook = json.loads((ROOT / "docs/notebook.ipynb").read_text("utf-8"))
    cells = ["".join(cell["source"]) for cell in notebook["cells"] if cell["cell_type"] == "code"]
    found = {}
    # A shell call or a magic is no Python, and fails here.
    for cell in cells:
        exec(cell, found)
    for number in pyplot.get_fignums():
        pyplot.figure(number).canvas.draw()
    assert not list(here.iterdir())
    assert found["upper"].images and found["ax"].lines
    assert list(found["profile"]) == ["distance", "x", "y", "Top", "Base"]
    # The contact cuts the synthetic anticline in an ellipse, and the sand is 35 m thick on average.
    area = np.pi * 1900 * 1000 * np.log(110 / 50)
    assert shapely.Polygon(found["outline"].geometry[0].coords).area == pytest.approx(area, 0.02)
    gross = np.pi * 1900 * 1000 * (35 - 50 * np.log(110 / 50) + 85 * np.log(110 / 85))
    assert found["rock"].gross == pytest.approx(gross, 0.02)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / name if name else page
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8").lower(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings]


@pytest.mark.parametrize("name", [name for name in dir(limits) if name.startswith("MAX_")])
def test_each_limit_is_stated(name):
    value = getattr(limits, name)
    words = {1: "", 10**6: " MB" if "BYTES" in name else " million"}
    words[10**9] = " GB" if "BYTES" in name else " billion"
    unit = max(size for size in words if size <= value)
    assert f" {value // unit:,}{words[unit]}" in (ROOT / "docs/limits.md").read_text("utf-8")


def test_the_readme_links_every_page():
    readme = (ROOT / "README.md").read_text("utf-8")
    assert [page.name for page in MANUAL if f"(docs/{page.name})" not in readme] == []


@pytest.mark.parametrize("page", ["CONTRIBUTING.md", "docs/architecture.md"])
def test_the_files_named_to_a_contributor_exist(page):
    named = re.findall(r"`(\w+/[\w/]*(?:\.py)?)`", (ROOT / page).read_text("utf-8"))
    found = [n for n in named if (ROOT / n).exists() or (ROOT / "geogrid" / n).exists()]
    assert named and [name for name in named if name not in found and "NAME" not in name] == []
