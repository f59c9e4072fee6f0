"""Points that are posted on a raster are shown as what they are."""

import ezdxf
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import geogrid

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::UserWarning")]

ROCK = {"top_of": "Lith = 'Rock'"}
LINE = {"line": [0, 0, 100, 0], "corridor": 5}


@pytest.fixture(autouse=True)
def grid_synthetic_rockhead(tmp_path, monkeypatch):
    """Rockhead lies at 40 - x / 10. Hole 1, at x = 50, ends in clay at an elevation of 44."""
    monkeypatch.chdir(tmp_path)
    rows = []
    for number, (y, x) in enumerate(50 * np.array(list(np.ndindex(3, 3)))):
        depth = 6 if number == 1 else 10 + x / 10
        intervals = [(0, depth, "Clay"), (depth, 30, "Rock")][: 1 if number == 1 else 2]
        rows += [(f"BH{number}", x, y, 50, *interval) for interval in intervals]
    table = pd.DataFrame(rows, columns=["Hole", "x", "y", "GL", "From", "To", "Lith"])
    table.to_csv("logs.csv", index=False)
    outputs = {"output": "top.tif", "contours": "top.dxf", "post": "values"}
    geogrid.run("grid", "logs.csv", **ROCK, kernel="linear", res=10, **outputs)


def test_a_bound_is_marked_in_a_drawing():
    texts = [entity.dxf.text for entity in ezdxf.readfile("top.dxf").modelspace().query("TEXT")]
    assert len(texts) == 9 and [float(text[1:]) for text in texts if text[0] == "<"] == [44]


def test_a_bound_points_toward_the_horizon_in_a_section():
    axes = geogrid.plot_section("top.tif", **LINE, points="logs.csv", ax=Figure().subplots())
    markers = {line.get_marker(): line.get_xydata() for line in axes.lines}
    np.testing.assert_allclose(markers["o"], [(0, 40), (100, 30)], atol=1e-9)
    np.testing.assert_allclose(markers["v"], [(50, 44)])


def test_another_column_is_not_silently_posted_for_the_gridded_values():
    raster = geogrid.fit("logs.csv", **ROCK, kernel="linear").to_xarray(res=10)
    # In a file of that name, the only column of values is now the ground level.
    pd.read_csv("logs.csv")[["Hole", "x", "y", "GL"]].to_csv("logs.csv", index=False)
    with pytest.raises(geogrid.GeogridError, match="gridded from Top elevation"):
        geogrid.section({"top": raster}, **LINE, points="logs.csv")
    notices = geogrid.run("contour", raster, points="logs.csv", output="a.dxf")["notices"]
    assert "other-values-posted" in [notice["code"] for notice in notices]


def test_unrelated_frames_are_not_taken_for_one_file():
    table = pd.DataFrame({"x": [0, 100, 0, 100], "y": [0, 0, 90, 90], "Top": [1, 2, 3, 5]})
    raster = geogrid.fit(table, kernel="linear").to_xarray(res=10)
    section = geogrid.section(raster, **LINE, points=table.rename(columns={"Top": "Pick"}))
    assert len(section.attrs["wells"]) == 2
