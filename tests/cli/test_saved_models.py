"""A model that one command saves, others take."""

import numpy as np
import pandas as pd
import pytest

import geogrid as library


@pytest.fixture
def saved(facts, samples):
    wells, trace = samples / "normal_fault.txt", samples / "normal_fault_trace.geojson"
    line = "grid --kernel matern52 --res 250 -o a.tif --save-model a.geogrid --faults"
    return facts(line, trace, wells)


@pytest.mark.slow
def test_a_saved_model_gives_the_same_grid_and_predictions(saved, facts, table):
    again = facts("grid a.geogrid --res 250 -o b.tif")
    first, second = library.read_raster("a.tif"), library.read_raster("b.tif")
    np.testing.assert_allclose(second, first, atol=1e-3)
    assert again["faults"][0]["throw"] == pytest.approx(saved["faults"][0]["throw"])
    table([(float(first.x[5]), float(first.y[7]))], "at.csv", "x,y")
    facts("predict a.geogrid --at at.csv -o at_values.csv")
    assert pd.read_csv("at_values.csv").predicted[0] == pytest.approx(float(first[7, 5]), abs=1e-3)
    for line, words in [
        ("grid a.geogrid --exact -o c.tif", "--exact cannot change a saved model"),
        ("grid a.geogrid --z 3 -o c.tif", "--z cannot change a saved model"),
        ("grid a.geogrid at.csv -o c.tif", "name it with --model"),
        ("validate a.geogrid", "name it with --model"),
        ("grid at.csv --save-model a.json", "is a .geogrid file"),
    ]:
        assert words in facts(line, status=2)["error"]


@pytest.mark.slow
def test_saved_settings_apply_to_other_points(saved, facts, samples):
    other = facts(
        "grid --model a.geogrid --where 'z < -1450' -o b.tif", samples / "normal_fault.txt"
    )
    assert other["points"]["used"] < saved["points"]["used"]
    assert other["model"]["shape"] == pytest.approx(saved["model"]["shape"])


@pytest.mark.slow
def test_a_saved_model_of_directions_is_still_one_of_directions(facts, table):
    x, y = np.random.default_rng(0).uniform(0, 100, (2, 30))
    table(zip(x, y, (x / 5 - 10) % 360, strict=True))
    facts("grid points.csv --transform direction --res 5 -o a.tif --save-model a.geogrid")
    assert "--transform direction" in facts("grid a.geogrid --slope s.tif", status=2)["error"]
    facts("grid a.geogrid --res 10 -o b.tif")
    # Between cells of 359° and 1° lies north, not south.
    (between,) = library.sample("b.tif", at=[(50, 50)]).b
    assert abs((between + 180) % 360 - 180) < 1
