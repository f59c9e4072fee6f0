"""Models, series and realizations that commit b3d4690 wrote give the values that it recorded."""

import json
from pathlib import Path

import fastjsonschema
import numpy as np
import pytest

import geogrid
from geogrid.options.geology import ValueOptions
from geogrid.options.model import CleaningOptions, ModelOptions
from geogrid.surface.saving import load_schema

FIXTURES = Path(__file__).parent / "released" / "b3d4690"
MODELS = json.loads((FIXTURES / "models.json").read_text("utf-8"))
RASTERS = json.loads((FIXTURES / "rasters.json").read_text("utf-8"))


def assert_recorded_values(surface, expected):
    x, y = expected["x"], expected["y"]
    tolerance = 1e-6 * np.ptp(surface.points.z)
    assert len(surface.points) == expected["point_count"]
    np.testing.assert_allclose(surface.predict(x, y), expected["predict"], rtol=0, atol=tolerance)
    assert surface.validation.rmse == pytest.approx(expected["rmse"], rel=1e-4)
    if expected["std"] is not None:
        np.testing.assert_allclose(surface.std(x, y), expected["std"], rtol=1e-4)


def read_record(path):
    """The JSON of a model file, with the schema's defaults in place of absent options."""
    with np.load(path) as archive:
        record = json.loads(archive["model"].tobytes())
    return fastjsonschema.validate(load_schema(), record | {"version": ""})


def test_the_schema_has_every_option_of_a_fit():
    schemas = load_schema()["definitions"]["surface"]["properties"]["settings"]["properties"]
    groups = {"model": ModelOptions, "cleaning": CleaningOptions, "values": ValueOptions}
    for key, group in groups.items():
        assert list(schemas[key]["properties"]) == [option.name for option in group.declared()]


def test_every_model_fixture_has_recorded_values():
    assert {path.stem for path in FIXTURES.glob("*.geogrid")} == MODELS.keys()


@pytest.mark.slow
@pytest.mark.parametrize("name", MODELS)
def test_saved_model_gives_its_recorded_values_and_survives_a_round_trip(name, tmp_path):
    surface = geogrid.load(FIXTURES / f"{name}.geogrid")
    assert_recorded_values(surface, MODELS[name])
    surface.save(tmp_path / "copy.geogrid")
    assert_recorded_values(geogrid.load(tmp_path / "copy.geogrid"), MODELS[name])
    assert read_record(tmp_path / "copy.geogrid") == read_record(FIXTURES / f"{name}.geogrid")


def test_series_gives_its_recorded_value_on_each_date():
    expected = RASTERS["series.nc"]
    for date, value in expected["samples"].items():
        actual = geogrid.sample(FIXTURES / "series.nc", at=np.array(expected["at"]), time=date)
        assert np.asarray(actual)[0, -1] == pytest.approx(value, abs=1e-6)


def test_realizations_give_their_recorded_volume_range():
    expected = RASTERS["realizations.nc"]
    actual = geogrid.volume(FIXTURES / "realizations.nc", level=expected["level"]).range.above
    assert [actual.low, actual.median, actual.high] == pytest.approx(expected["above"])


@pytest.mark.slow
def test_section_reads_picks_with_the_options_that_a_raster_recorded(samples, monkeypatch):
    """The record of filtered.tif holds --where, and the paths of --join and --survey."""
    monkeypatch.chdir(samples.parent)
    expected = RASTERS["filtered.tif"]
    section = geogrid.section(
        FIXTURES / "filtered.tif",
        line=np.array(expected["line"]),
        points=samples / "pad_picks.csv",
        corridor=expected["corridor"],
    )
    actual = {well["name"]: well["picks"]["filtered"] for well in section.attrs["wells"]}
    assert actual == pytest.approx(expected["picks"], abs=1e-3)
