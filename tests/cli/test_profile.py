from pathlib import Path

import numpy as np
import pytest


@pytest.fixture
def levels(table):
    x = np.random.default_rng(0).permutation(np.arange(0, 101, 2.0))
    rows = [*zip(x, 50 + np.sin(x / 10), strict=True), (4.0, 50 + np.sin(0.4)), (7, "")]
    return table(rows, "levels.csv", "chainage,level")


def read(path):
    return np.genfromtxt(path, delimiter=",", names=True, ndmin=1)


@pytest.mark.parametrize("model", ["", "--piece-size 5 --continuity 3", "--centers 25"])
def test_the_table_holds_the_curve_and_its_derivatives(facts, levels, model):
    found = facts(f"profile levels.csv -o out.csv --step 0.5 --derivatives 2 {model}")
    out = read("out.csv")
    assert out.dtype.names == ("chainage", "level", "level_d1", "level_d2")
    x = out["chainage"]
    assert x.tolist() == np.arange(0, 100.1, 0.5).tolist()
    assert out["level"] == pytest.approx(50 + np.sin(x / 10), abs=1e-4)
    assert out["level_d1"] == pytest.approx(np.cos(x / 10) / 10, abs=1e-4)
    assert out["level_d2"] == pytest.approx(-np.sin(x / 10) / 100, abs=5e-4)
    assert [found["points"][key] for key in ("read", "used", "dropped", "merged")] == [53, 51, 1, 1]


def test_the_default_step_is_round_and_finer_than_the_data(geogrid, levels):
    geogrid("profile levels.csv -o out.csv")
    assert set(np.diff(read("out.csv")["chainage"])) == {0.5}


def test_stations_beyond_the_data_are_warned_of(facts, levels):
    found = facts("profile levels.csv -o out.csv --stations 31,500")
    assert read("out.csv")["level"][0] == pytest.approx(50 + np.sin(3.1), abs=1e-4)
    assert "extrapolated at 1 station" in found["warnings"][0]


def test_a_derivative_that_jumps_is_warned_of(facts, levels):
    found = facts("profile levels.csv -o out.csv --kernel linear --derivatives 1")
    assert "Derivative 1 of this curve jumps" in found["warnings"][0]


def test_the_plot_names_the_columns_and_the_derivatives(geogrid, levels):
    geogrid("profile levels.csv --plot curve.svg --derivatives 1 --piece-size 4")
    drawn = Path("curve.svg").read_text(encoding="utf-8")
    assert all(text in drawn for text in (">chainage<", ">level<", ">Slope<", "pieces of 4 points"))


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("", "nothing to write"),
        ("-o out.csv --step 1e-9", "Give a longer step"),
        ("-o out.csv --step 1 --stations 5", "only one"),
        ("-o out.csv --plot curve.bmp", "Change the extension"),
        ("-o out.gpkg", "out.gpkg"),
    ],
)
def test_a_refusal_leaves_nothing_behind(geogrid, levels, here, flags, message):
    assert message in geogrid(f"profile levels.csv {flags}", status=2).stderr
    assert [path.name for path in here.iterdir()] == ["levels.csv"]
