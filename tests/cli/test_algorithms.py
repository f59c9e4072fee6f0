import csv
from pathlib import Path

import numpy as np
import pytest
import rasterio
from scipy.interpolate import LinearNDInterpolator

import geogrid as library
from geogrid.baselines.variograms import experimental
from geogrid.rbf.samples import Samples

OTHERS = ("kriging", "tin", "idw", "nearest")
XY = np.random.default_rng(0).uniform(0, 1000, (60, 2))
Z = (
    3
    + np.sin(XY[:, 0] / 150) * np.cos(XY[:, 1] / 400)
    + np.random.default_rng(1).normal(0, 0.05, 60)
)
GRID = "-o z.tif --size 30 30"


@pytest.fixture
def points(table):
    return table(np.column_stack([XY, Z]))


def read(path):
    with rasterio.open(path) as raster:
        return raster.read(1, masked=True)


@pytest.mark.parametrize("name", OTHERS)
def test_each_algorithm_is_gridded_masked_scored_and_repeated(geogrid, facts, points, name):
    found = facts(f"grid {points} {GRID} -a {name} --clip auto --contours c.gpkg --save-job j.toml")
    assert found["model"]["algorithm"] == name
    assert 0.05 < found["validation"]["rmse"] < Z.std()
    assert 0.05 < found["grid"]["expected_rmse"] < Z.std()
    assert found["grid"]["extrapolated"] == 0
    assert found["validation"]["by_distance"]
    first = read("z.tif")
    geogrid("batch j.toml --overwrite")
    np.testing.assert_array_equal(read("z.tif").filled(0), first.filled(0))
    assert (
        facts(f"validate {points} -a {name} --method kfold --folds 3")["validation"]["rmse"] < 0.5
    )


def test_a_tin_is_blank_beyond_its_hull_and_scored_there_by_the_nearest_point(facts, points):
    found = facts(f"validate {points} -a tin -o residuals.csv")
    with Path("residuals.csv").open(encoding="utf-8") as file:
        predicted = [float(row["predicted"]) for row in csv.DictReader(file)]
    for k, place in enumerate(XY):
        xy, z = np.delete(XY, k, axis=0), np.delete(Z, k)
        nearest = z[np.hypot(*(xy - place).T).argmin()]
        assert predicted[k] == pytest.approx(LinearNDInterpolator(xy, z, nearest)(*place))
    gridded = facts(f"grid {points} {GRID} -a tin")
    assert gridded["validation"]["rmse"] == pytest.approx(found["validation"]["rmse"])
    assert read("z.tif").mask[0, 0] and not read("z.tif").mask[15, 15]


@pytest.mark.parametrize(
    ("flags", "named"),
    [
        ("-a tin --kernel cubic", "--kernel"),
        ("-a tin --uncertainty e.tif", "--uncertainty"),
        ("-a nearest --exceed 3 --probability p.tif", "--probability"),
        ("-a idw --faults points.csv", "--faults"),
        ("-a idw --breaklines points.csv", "--breaklines"),
        ("-a idw --sigma z", "--sigma"),
        ("-a idw --anisotropy 2@10", "--anisotropy"),
        ("-a nearest --power 3", "--power"),
        ("--nugget 0", "--algorithm kriging"),
        ("-a kriging --smoothing 1", "--nugget"),
        ("-a kriging --exact --nugget 1", "--exact and --nugget"),
        ("-a kriging --anisotropy local", "--anisotropy local"),
    ],
)
def test_what_an_algorithm_cannot_honour_is_refused_by_name(geogrid, points, flags, named):
    assert named in geogrid(f"grid {points} {GRID} {flags}", status=2).stderr
    assert not Path("z.tif").exists()


def test_predict_has_no_standard_error_for_idw(geogrid, points):
    line = f"predict {points} --at {points} -o p.csv -a idw --std"
    assert "--std" in geogrid(line, status=2).stderr


def test_tune_scores_each_algorithm_as_grid_does(facts, points):
    tuned = facts(f"tune {points} --kernel thin_plate")
    scores = {row["algorithm"]: row["rmse"] for row in tuned["algorithms"]}
    assert list(scores.values()) == sorted(scores.values())
    ours = facts(f"grid {points} {GRID} --kernel thin_plate")
    assert scores["rbf"] == ours["validation"]["rmse"]
    for name in OTHERS:
        gridded = facts(f"grid {points} {GRID} -a {name} --overwrite")["validation"]["rmse"]
        assert scores[name] == pytest.approx(gridded, rel=0.02 if name == "kriging" else 1e-9)


@pytest.mark.parametrize(("name", "rows"), [("kriging", 5), ("idw", 12), ("tin", 1)])
def test_the_flags_of_another_algorithm_reproduce_its_winner(facts, points, name, rows):
    tuned = facts(f"tune {points} -a {name} -o ranking.csv")
    assert len(tuned["ranking"]) == rows
    assert len(tuned["algorithms"]) == 5
    gridded = facts(f"grid {points} {GRID}", *tuned["flags"])
    assert gridded["validation"]["rmse"] == pytest.approx(tuned["validation"]["rmse"], rel=1e-3)


def test_the_variogram_is_drawn_by_direction_with_the_given_model(geogrid, points):
    model = "--variogram spherical --variogram-range 600 --sill 0.3 --nugget 0.01 --anisotropy 2@30"
    geogrid(f"tune {points} -a kriging {model} --plot-variogram v.svg")
    drawn = Path("v.svg").read_text(encoding="utf-8")
    assert all(text in drawn for text in ("Spherical: range 600", "Azimuth 30°", "Azimuth 120°"))


def test_the_semivariance_of_a_slope_is_half_the_squared_rise():
    xy = np.mgrid[:3, :3].reshape(2, -1).T.astype(float)
    distances, halves, pairs = experimental(Samples(xy, 3 * xy[:, 0]), np.arange(4) * 45.0, 1.5)
    np.testing.assert_allclose(distances[pairs > 0], [1, 2**0.5, 1, 2**0.5])
    np.testing.assert_allclose(halves[pairs > 0], [0, 4.5, 4.5, 4.5])
    assert pairs[pairs > 0].tolist() == [6, 4, 6, 4]


@pytest.mark.parametrize(("name", "title"), [("kriging", "Kriging"), ("tin", "TIN")])
@pytest.mark.slow
def test_the_report_ranks_the_algorithms(geogrid, points, name, title):
    geogrid(f"grid {points} {GRID} -a {name} --report r.html")
    page = Path("r.html").read_text(encoding="utf-8")
    assert f"{title} (this surface)" in page
    assert "Radial basis functions" in page and "Inverse distance" in page
    assert ("Experimental variogram" in page) == ("Uncertainty" in page) == (name == "kriging")


@pytest.mark.parametrize("name", OTHERS)
def test_dask_gives_the_same_values(name):
    pytest.importorskip("dask")
    surface = library.fit(library.Points(*XY.T, Z), algorithm=name)
    lazy = surface.to_xarray(size=(600, 300), chunks=256)
    np.testing.assert_array_equal(lazy.values, surface.to_xarray(size=(600, 300)).values)


def test_the_validation_table_joins_on_the_rows_as_given():
    z = np.where(np.arange(60) == 7, np.nan, Z)
    surface = library.fit(library.Points(*XY.T, z, "EPSG:32631"), algorithm="nearest")
    table, kept = surface.validation.table, np.delete(np.arange(60), 7)
    np.testing.assert_array_equal(table.index, kept)
    np.testing.assert_array_equal(table[["x", "y", "z"]], np.column_stack([XY, Z])[kept])
    apart = np.linalg.norm(XY[kept, None] - XY[kept], axis=2) + 1e9 * np.eye(59)
    np.testing.assert_allclose(table.residual, Z[kept][apart.argmin(axis=1)] - Z[kept])
    assert f"RMSE {np.sqrt(np.mean(table.residual**2)):.4g}" in repr(surface.validation)
    assert all(text in repr(surface) for text in ("59 points", "nearest", "RMSE", "EPSG:32631"))
