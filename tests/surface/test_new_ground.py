"""Surveys on which a rule of thumb goes wrong. Those from files skip without the field data."""

import numpy as np
import pandas as pd
import pytest
import shapely
from scipy import ndimage
from scipy.interpolate import LinearNDInterpolator

import geogrid
from geogrid import Points

pytestmark = pytest.mark.slow


def rms(errors):
    return np.sqrt(np.nanmean(np.square(errors)))


def survey_and_truth(path):
    table = pd.read_csv(path)
    return table[table.fold == 0], table[table.fold == 1]


def test_an_undrilled_crest_is_found_and_lies_in_its_interval(real_data):
    wells, truth = survey_and_truth(real_data / "trouble/undrilled_crest.csv")
    surface, crest = geogrid.fit(wells.x, wells.y, wells.z), truth.loc[truth.z.idxmax()]
    miss = abs(surface.predict(crest.x, crest.y) - crest.z)
    assert miss < 6 and miss < 1.96 * surface.std(crest.x, crest.y)


def test_a_regional_dip_across_lines_is_not_bent():
    x, y = np.meshgrid(np.arange(0, 1001, 100.0), np.arange(0, 1001, 5.0))
    surface = geogrid.fit(x, y, x / 10 + np.sin(y / 150))
    x, y = np.random.default_rng(0).uniform(0, 1000, (2, 500))
    assert rms(surface.predict(x, y) - x / 10 - np.sin(y / 150)) < 1e-5


def test_a_ring_of_soundings_gets_no_strong_anisotropy(real_data):
    for model in geogrid.fit(real_data / "trouble/shore_depths.csv").models:
        assert model.anisotropy == "none" or float(model.anisotropy.split("@")[0]) < 2


def test_sections_across_a_bending_road_are_joined_along_it(real_data):
    shots = pd.read_csv(real_data / "trouble/road_sections.csv").to_numpy()
    x, y, z = pd.read_csv(real_data / "trouble/road_sections_truth.csv").to_numpy().T
    triangles = LinearNDInterpolator(shots[:, :2], shots[:, 2])(x, y)
    assert rms(geogrid.fit(*shots.T).predict(x, y) - z) < 1.25 * rms(triangles - z)


def test_a_fault_at_the_far_end_leaves_a_strong_anisotropy_in_place(real_data):
    shots, truth = survey_and_truth(real_data / "trouble/river_sections.csv")
    fault = shapely.LineString([(2250, 1800), (2450, 1500)])
    surface = geogrid.fit(shots.x, shots.y, shots.z, faults=[fault])
    assert rms(surface.predict(truth.x, truth.y) - truth.z) < 0.012


def test_the_summits_of_a_map_sheet_are_no_blunders(real_data):
    surface = geogrid.fit([real_data / "sheet/contours.gpkg", real_data / "sheet/spots.gpkg"])
    spots = geogrid.read_points(real_data / "sheet/spots.gpkg")
    assert not surface.outliers
    assert np.abs(surface.predict(spots.x, spots.y) - spots.z).max() < 8  # A tenth of the interval.


def test_a_plume_reaches_toward_its_worst_well(real_data):
    results = pd.read_csv(real_data / "series/BasicExample_WellData.csv")
    results = results.query("SampleDate == 38672 and Constituent == 'BENZENE'")
    wells = results.merge(pd.read_csv(real_data / "series/BasicExample_WellCoords.csv"))
    surface = geogrid.fit(wells, x="XCoord", y="YCoord", z="Result")
    assert not surface.outliers and surface.to_xarray().max() > 0.85 * 13_000


def test_rain_has_one_edge_and_is_never_negative(real_data):
    surface = geogrid.fit(real_data / "trouble/storm_rain.csv")
    rain, std = surface.to_xarray().to_numpy(), surface.to_xarray(std=True).to_numpy()
    assert np.median(std[rain == 0]) < surface.validation.rmse
    assert rain.min() == 0 and ndimage.label(rain > 0)[1] == 1


def test_a_value_a_thousand_times_too_large_is_named_and_harmless(real_data):
    table = pd.read_csv(real_data / "accuracy/davis_topo.csv")
    clean = table.drop(7)
    table.loc[7, "z"] *= 1000
    surface, without = (
        geogrid.fit(table.x, table.y, table.z),
        geogrid.fit(clean.x, clean.y, clean.z),
    )
    nodes = np.meshgrid(*[np.linspace(0.3, 6.2, 30)] * 2)
    assert [outlier.row for outlier in surface.outliers] == [8]
    assert rms(surface.predict(*nodes) - without.predict(*nodes)) < without.validation.rmse / 4


def test_a_base_station_is_named_and_the_gap_to_it_is_blank(survey):
    site = survey(100, noise=0.1)
    labels = [*map(str, site.rows), "BASE"]
    x, y, z = (np.append(*pair) for pair in ((site.x, 40_000), (site.y, 30_000), (site.z, 90)))
    surface = geogrid.fit(Points(x, y, z, labels=labels))
    (warning,) = [text for text in surface.warnings if text.code == "far-point"]
    assert "BASE (row 101)" in warning
    assert surface.support.area == pytest.approx(1000**2, rel=0.4)


@pytest.mark.parametrize("transform", ["none", "log"])
def test_the_interval_at_a_non_detect_holds_its_true_value(transform):
    held = []
    for rng in map(np.random.default_rng, range(3)):
        x, y = rng.uniform(0, 1000, (2, 150))
        z = np.exp(2 * np.sin(x / 200) * np.cos(y / 250) + rng.normal(0, 0.1, 150))
        limit = np.quantile(z, 0.35)
        below = z < limit
        surface = geogrid.fit(Points(x, y, z.clip(limit), censored=below), transform=transform)
        std = surface.std(x[below], y[below])
        assert std.mean() < limit / 2
        held.append(np.abs(surface.predict(x, y) - z)[below] < 1.96 * std)
    assert np.concatenate(held).mean() > 0.9


def test_moving_a_lattice_by_a_millimetre_gives_the_same_map(real_data):
    x, y, z, _ = pd.read_csv(real_data / "accuracy/volcano.csv").to_numpy().T
    dx, dy = np.random.default_rng(0).uniform(-1e-3, 1e-3, (2, len(x)))
    surface, moved = geogrid.fit(x, y, z), geogrid.fit(x + dx, y + dy, z)
    between = x + 3, y + 4
    assert rms(moved.predict(*between) - surface.predict(*between)) < 0.03 * surface.validation.rmse


def test_a_breakline_through_a_blunder_does_not_hide_it(real_data):
    table = pd.read_csv(real_data / "field/topo0.asc", header=None, usecols=range(5))
    table.columns = ["point", "y", "x", "z", "code"]
    runs = (run for _, run in table.groupby((table.code != table.code.shift()).cumsum()))
    lines = [shapely.LineString(run[["x", "y", "z"]]) for run in runs if len(run) >= 5]
    surface = geogrid.fit(table.x, table.y, table.z, breaklines=lines)
    assert 379 in [outlier.row for outlier in surface.outliers]
