import io
import json
import pickle
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import geogrid
from geogrid import Points

SITES = np.random.default_rng(5).uniform(100, 900, (2, 50))
FAULT = np.array([[480, -10], [560, 1010.0]])
DIPS = pd.DataFrame({"x": [200, 700], "y": [300, 600], "dip": [3, 5], "strike": [10, 200]})


@pytest.fixture
def saved(survey, tmp_path):
    geogrid.fit(survey(40, noise=0.3)).save(path := tmp_path / "top.geogrid")
    return path


def rewritten(path, change):
    with np.load(path) as archive:
        arrays = dict(archive)
    record = json.loads(arrays["model"].tobytes())
    change(record, arrays)
    arrays["model"] = np.frombuffer(json.dumps(record).encode(), np.uint8)
    np.savez(buffer := io.BytesIO(), **arrays)
    path.write_bytes(buffer.getvalue())


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"faults": [FAULT], "crs": 32631},
        {"dips": DIPS},
        {"algorithm": "kriging", "anisotropy": "8@30"},
        {"algorithm": "tin"},
        {"centers": 20},
        {"transform": "direction"},
        {"transform": "log", "outliers": "drop"},
    ],
    ids=lambda options: "-".join(options),
)
@pytest.mark.slow
def test_a_loaded_or_unpickled_surface_is_the_same(survey, tmp_path, monkeypatch, options):
    points = survey(60, noise=0.3)
    surface = geogrid.fit(points.x, points.y, points.z - 400, **options)
    surface.save(tmp_path / "top.geogrid")
    monkeypatch.setattr("geogrid.rbf.tuning.search.Search.best", None)
    if options.get("algorithm") != "tin":
        monkeypatch.setattr("geogrid.surface.algorithms.rbf.select", None)
    for copy in (geogrid.load(tmp_path / "top.geogrid"), pickle.loads(pickle.dumps(surface))):
        np.testing.assert_allclose(copy.predict(*SITES), surface.predict(*SITES), atol=1e-8)
        assert copy.validation.rmse == pytest.approx(surface.validation.rmse)
        assert copy.crs == surface.crs


@pytest.mark.slow
def test_guides_labels_and_bounds_travel_with_the_model(survey, hills, tmp_path):
    points, guide = survey(50, noise=0.2), geogrid.fit(survey(150, seed=2))
    table = pd.DataFrame({"Well": [f"W{n}" for n in points.rows], "x": points.x, "y": points.y})
    table["z"] = [f">{z - 1}" if n < 3 else z for n, z in enumerate(points.z)]
    for given in (guide, guide.to_xarray(res=10, bounds=(0, 0, 1000, 1000))):
        surface = geogrid.fit(table, guide=given)
        surface.save(tmp_path / "top.geogrid", overwrite=True)
        copy = geogrid.load(tmp_path / "top.geogrid")
        np.testing.assert_allclose(copy.std(*SITES), surface.std(*SITES), rtol=1e-6)
        assert copy.guides[0].weight == pytest.approx(1, abs=0.1)
        assert sorted(copy.points.labels) == sorted(table.Well) and copy.points.at_least.sum() == 3


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("dataset", ["{}", "NETCDF:{}:z"])
def test_a_large_guide_is_stored_by_relative_path(survey, tmp_path, monkeypatch, dataset):
    monkeypatch.setattr("geogrid.surface.guides.sources._MOST_HELD", 100)
    project, moved = tmp_path / "project", tmp_path / "moved"
    guide_path = project / "seismic" / "guide.nc"
    geogrid.write_raster(geogrid.fit(survey(80)), guide_path, res=20, bounds=(0, 0, 1000, 1000))
    surface = geogrid.fit(survey(30, seed=1), guide=dataset.format(guide_path))
    expected = surface.predict(*SITES)
    surface.save(project / "models" / "top.geogrid")
    project.rename(moved)
    model_path = moved / "models" / "top.geogrid"
    np.testing.assert_allclose(geogrid.load(model_path).predict(*SITES), expected, atol=1e-6)

    # Release b3d4690 stored the absolute path.
    absolute = dataset.format(moved / "seismic" / "guide.nc")
    rewritten(model_path, lambda record, _: record["guides"][0].update(path=absolute))
    np.testing.assert_allclose(geogrid.load(model_path).predict(*SITES), expected, atol=1e-6)
    (moved / "seismic" / "guide.nc").unlink()
    with pytest.raises(geogrid.GeogridError, match=r"refers to its guide by path.*guide\.nc"):
        geogrid.load(model_path)


def test_the_first_format_still_opens():
    """The file was saved from a synthetic plane, z = 100 + x / 10, with a step of 20 at x = 500."""
    surface = geogrid.load(Path(__file__).with_name("format1.geogrid"))
    assert surface.predict([250, 750], 500) == pytest.approx([125, 195], abs=0.5)
    assert surface.crs.to_epsg() == 32631 and np.median(
        np.abs(surface.faults[0].offsets)
    ) == pytest.approx(20, abs=1)


@pytest.mark.slow
def test_with_a_model_one_new_well_changes_only_its_neighbourhood(survey):
    old = survey(300, noise=0.5)
    surface = geogrid.fit(old)
    z = surface.predict(250, 250) + 1.5
    more = Points(np.append(old.x, 250), np.append(old.y, 250), np.append(old.z, z))
    x, y = np.meshgrid(*[np.linspace(50, 950, 19)] * 2)
    change = np.abs(geogrid.fit(more, model=surface).predict(x, y) - surface.predict(x, y))
    assert change[np.hypot(x - 250, y - 250) > 400].max() < 0.05 * change.max()


def test_a_model_flag_beside_a_saved_model_is_refused(saved, survey):
    with pytest.raises(geogrid.GeogridError, match=r"applied as they are.* or kernel"):
        geogrid.fit(survey(30), model=saved, kernel="cubic")


@pytest.mark.slow
def test_a_model_minds_what_it_was_tuned_with(survey):
    faulted = geogrid.fit(survey(40), faults=[FAULT], kernel="cubic")
    (warning,) = geogrid.fit(survey(41), model=faulted).warnings
    assert warning.code == "model-lacks-evidence" and "faults" in warning
    with pytest.raises(geogrid.GeogridError, match="along a route"):
        geogrid.fit(survey(41), model=faulted, centerline=[FAULT])


def test_an_existing_file_is_kept(saved, survey):
    before = saved.read_bytes()
    with pytest.raises(geogrid.GeogridError, match="overwrite"):
        geogrid.fit(survey(7)).save(saved)
    assert saved.read_bytes() == before


def test_a_newer_file_asks_for_an_upgrade(saved):
    rewritten(saved, lambda record, _: record.update(geogrid_model=2))
    with pytest.raises(geogrid.GeogridError, match=r"top.geogrid was saved by a newer .* Upgrade"):
        geogrid.load(saved)


@pytest.mark.parametrize(
    "damage",
    [
        lambda path: path.write_bytes(path.read_bytes()[:900]),
        lambda path: path.write_bytes(b""),
        lambda path: path.write_bytes(pickle.dumps({"model": 1})),
        lambda path: zipfile.ZipFile(path, "w").close(),
        lambda path: rewritten(path, lambda record, _: record.pop("fields")),
        lambda path: rewritten(path, lambda record, _: record["fields"][0].update(members=[])),
        lambda path: rewritten(path, lambda r, _: r["fields"][0]["frame"].update(length="long")),
        lambda path: rewritten(path, lambda r, _: r["fields"][0]["frame"].update(x=np.nan)),
        lambda path: rewritten(path, lambda r, _: r["settings"]["model"].update(unknown=1)),
        lambda path: rewritten(path, lambda _, arrays: arrays.update(a0=np.array([{}], object))),
    ],
)
def test_a_damaged_file_is_named_and_nothing_is_unpickled(saved, damage):
    damage(saved)
    with pytest.raises(geogrid.GeogridError, match=r"top.geogrid is damaged"):
        geogrid.load(saved)
