"""`geogrid series`, from the console, a job file and Python."""

import json
import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import rasterio
import xarray
from PIL import Image

import geogrid as library

DATES = ["2020-01-01", "2021-01-01", "2022-01-01", "2023-01-01"]
GRID = "--bounds 0 0 100 100 --res 5"


def head(x, y, year):
    """A plane that sinks by 0.5 a year in the west, and by 1.5 in the east."""
    return 50 + 0.1 * x + 0.05 * y - (0.5 + x / 100) * year


@pytest.fixture
def heads():
    """heads.csv: 16 wells on four dates, of which W5 is skipped on the third."""
    rng = np.random.default_rng(0)
    lattice = np.mgrid[5:96:30, 5:96:30].reshape(2, -1).T + rng.uniform(-4, 4, (16, 2)).round(1)
    rows = [
        (f"W{well}", x, y, date, head(x, y, year) + rng.normal(0, 0.01))
        for year, date in enumerate(DATES)
        for well, (x, y) in enumerate(lattice)
        if (well, year) != (5, 2)
    ]
    frame = pd.DataFrame(rows, columns=["well", "x", "y", "date", "head"])
    frame.to_csv("heads.csv", index=False)
    return frame


def band(path):
    with rasterio.open(path) as file:
        return file.read(1)


@pytest.mark.slow
def test_rasters_of_each_date_and_between_dates(heads, facts):
    told = facts(
        f"series heads.csv {GRID} -o all.nc -o 'each/{{time}}.tif' --uncertainty std.nc "
        "--change change.tif --since 2021 --rate rate.tif --rate-error error.tif "
        "--exceed 55 --table above.csv --contours 'each/{time}.gpkg'"
    )
    assert [(t["time"], t["points"]) for t in told["times"]] == list(
        zip(DATES, [16, 16, 15, 16], strict=True)
    )
    assert all(Path(path).exists() for path in told["outputs"])
    x, y = np.meshgrid(np.arange(2.5, 100, 5), np.arange(97.5, 0, -5))
    with xarray.open_dataarray("all.nc") as cube, xarray.open_dataarray("std.nc") as std:
        assert cube.time.dt.strftime("%Y-%m-%d").values.tolist() == DATES
        assert 0 < std.min() < std.max() < 1
        for year, date in enumerate(DATES):
            np.testing.assert_allclose(cube[year, ::-1], head(x, y, year), atol=0.2)
            np.testing.assert_array_equal(band(f"each/{date}.tif"), cube[year, ::-1])
    np.testing.assert_allclose(band("change.tif"), -2 * (0.5 + x / 100), atol=0.2)
    np.testing.assert_allclose(band("rate.tif"), -(0.5 + x / 100), atol=0.1)
    assert 0 < band("error.tif").min() < band("error.tif").max() < 0.2

    first, z = pd.read_csv("above.csv").iloc[0], head(x, y, 0)
    above = z > 55
    expected = 25 * above.sum(), 25 * z[above].sum(), np.average(x[above], weights=z[above])
    assert (first.area, first.mass, first.x) == pytest.approx(expected, rel=0.03)
    assert "plume-off-grid" in [notice["code"] for notice in told["notices"]]
    sampled = facts("sample all.nc --time 2022 --at heads.csv -o at.csv")
    assert not sampled["warnings"]
    found = pd.read_csv("at.csv")
    np.testing.assert_allclose(found["all"], head(found.x, found.y, 2), atol=0.2)


@pytest.mark.slow
def test_maps_share_one_scale_and_the_animation_has_each_date(heads, geogrid, monkeypatch):
    from geogrid.maps import subject

    scales, scheme = set(), subject.colour_scheme

    def watched(shown):
        colours = scheme(shown)
        scales.add((colours.low, colours.high, shown.content.levels.values))
        return colours

    monkeypatch.setattr(subject, "colour_scheme", watched)
    heads[heads.well.isin(["W0", "W3", "W5", "W10", "W12", "W15"])].to_csv("few.csv", index=False)
    geogrid(
        f"series few.csv {GRID} --map '{{time}}.svg' --animation a.gif --dpi 40 "
        "--charts 'w/{name}.svg'"
    )
    assert len(scales) == 1
    assert all(date in Path(f"{date}.svg").read_text(encoding="utf-8") for date in DATES)
    with Image.open("a.gif") as gif:
        frames = {gif.seek(index) or gif.convert("RGB").tobytes() for index in range(gif.n_frames)}
    assert len(frames) == 4
    assert "95 % band" in Path("w/W5.svg").read_text(encoding="utf-8")


@pytest.mark.slow
def test_a_well_with_its_own_level_is_honoured_when_it_is_skipped(heads):
    heads["head"] += np.random.default_rng(1).normal(0, 3, 16)[heads.well.str[1:].astype(int)]
    series, well = library.series(heads), heads[heads.well == "W5"]
    surface, read = series.at(pd.Timestamp(DATES[2])), heads[heads.date == DATES[2]]
    np.testing.assert_allclose(surface.predict(read.x, read.y), read["head"], atol=1e-6)
    x, y = well.x.iloc[0], well.y.iloc[0]
    assert surface.predict(x, y) == pytest.approx(well["head"].iloc[1:].mean(), abs=0.15)
    assert surface.std(x, y) < surface.std(x + 14, y + 14) / 3
    assert all(score.rmse < score.rmse_alone / 3 for score in series.scores)
    cube = series.to_xarray(res=10)
    np.testing.assert_allclose(cube[2], surface.to_xarray(res=10))
    with pytest.raises(library.GeogridError, match="2021-01-01 or 2022-01-01"):
        series.at("2021-07-01")
    with pytest.raises(library.GeogridError, match="no model of its own"):
        surface.save("one.geogrid")
    with pytest.raises(library.GeogridError, match="no model of its own"):
        library.run("grid", surface, res=10, output="one.tif", save_model="one.geogrid")
    with pytest.raises(library.GeogridError, match=r"4 dates.*isel\(time=0"):
        library.contours(cube)


@pytest.mark.slow
def test_a_sudden_change_in_one_well_shows_around_it():
    x, y = np.mgrid[0:100:15, 0:100:15].reshape(2, -1) + np.random.default_rng(0).random((2, 49))
    dates = [
        pd.DataFrame({"x": x, "y": y, "date": d, "z": head(x, y, n)}) for n, d in enumerate(DATES)
    ]
    dates[2].loc[24, "z"] -= 30
    series = library.series(pd.concat(dates))
    around = x[24] + np.array([0, 2]), y[24]
    drops = [head(*around, n) - series.at(DATES[n]).predict(*around) for n in (1, 2)]
    assert np.abs(drops[0]).max() < 0.5
    assert (drops[1][0], drops[1][1] > 10) == (pytest.approx(30), True)
    west, south = x[24] - 1, y[24] - 1
    drawn = series.at(DATES[2]).simulate(20, bounds=(west, south, west + 4, south + 2), res=2)
    np.testing.assert_allclose(head(*around, 2) - drawn.median("realization")[0], drops[1], atol=2)


@pytest.mark.slow
def test_a_dates_realizations_keep_its_wells_and_spread_between_them(heads):
    heads["head"] += np.random.default_rng(1).normal(0, 3, 16)[heads.well.str[1:].astype(int)]
    surface, well = library.series(heads).at(DATES[2]), heads[heads.date == DATES[2]].iloc[7]
    # Two cells: one on the well, and one midway to its neighbour.
    bounds = well.x - 7.5, well.y - 7.5, well.x + 22.5, well.y + 7.5
    on, between = surface.simulate(100, bounds=bounds, res=15)[:, 0].values.T
    np.testing.assert_allclose(on, well["head"], atol=0.3)
    assert between.std() == pytest.approx(surface.std(well.x + 15, well.y), rel=0.4)


@pytest.mark.slow
def test_a_series_is_called_flat_only_if_all_its_readings_are_one_number(heads, facts):
    def codes(values):
        heads.assign(head=values).to_csv("heads.csv", index=False)
        told = facts(f"series heads.csv {GRID} -o a.nc --overwrite")
        return {notice["code"] for notice in told["notices"]} & {"flat-values", "only-bounds"}

    assert codes(5) == {"flat-values"}
    assert codes("<0.5") == {"only-bounds"}
    assert codes(heads["head"].where(heads.date > DATES[0], 50)) == set()


@pytest.mark.slow
def test_a_plumes_area_has_its_unit(heads, geogrid):
    line = f"series heads.csv {GRID} --crs EPSG:32631 --exceed 0 --table a.csv"
    assert "is 10,000 m² on 2020-01-01" in " ".join(geogrid(line).stdout.split())


@pytest.mark.parametrize(
    ("line", "status", "words"),
    [
        ("series top.geogrid -o a.nc", 2, "--model"),
        ("volume top.geogrid --level 0", 1, "geogrid grid top.geogrid -o top.tif"),
    ],
)
def test_a_saved_model_is_taken_for_neither_readings_nor_a_raster(geogrid, line, status, words):
    Path("top.geogrid").touch()
    assert words in " ".join(geogrid(line, status=status).stderr.split())


@pytest.mark.slow
def test_a_nodata_value_that_cells_take_is_warned_of(heads, facts):
    told = facts(f"series heads.csv {GRID} -o a.nc --max 55 --nodata 55")
    assert any("--nodata 55" in warning for warning in told["warnings"])


def test_every_output_that_a_series_takes_is_one_that_it_writes():
    """It inherits the options of `grid`, so a new one there must be served or left out."""
    from geogrid.options.commands.series import HistoryOptions, SeriesJob

    taken = {name for name, option in SeriesJob.declared().items() if option.role == "output"}
    own = {option.name for option in HistoryOptions.declared()}
    assert taken - own == {"output", "uncertainty", "probability", "contours", "map", "save_job"}


@pytest.mark.slow
def test_a_fault_and_a_guide_act_on_each_date(heads, geogrid):
    line = {"type": "LineString", "coordinates": [[50, -200], [50, 300]]}
    Path("fault.geojson").write_text(json.dumps(line))
    faulted = heads.assign(head=heads["head"] - 20 * (heads.x > 50))
    surface = library.series(faulted, faults="fault.geojson").at(DATES[2])
    assert surface.predict(49.9, 50) - surface.predict(50.1, 50) == pytest.approx(20, abs=1.5)

    axis = np.arange(-10.0, 111)
    hills = xarray.DataArray(np.outer(np.sin(axis / 6), np.cos(axis / 7)), {"y": axis, "x": axis})
    guided = heads.assign(head=heads["head"] + 5 * np.sin(heads.y / 6) * np.cos(heads.x / 7))
    surface = library.series(guided, guide=hills).at(DATES[2])
    assert surface.predict(22, 47) == pytest.approx(head(22, 47, 2) - 5, abs=0.7)


@pytest.mark.slow
def test_a_job_file_runs_a_series_once(heads, facts):
    Path("jobs.toml").write_text(
        'version = 1\n[[jobs]]\ncommand = "series"\ninput = "heads.csv"\nres = 10\n'
        'output = "out/{time}.tif"\n'
    )
    assert [facts("batch jobs.toml")["jobs"][0]["status"] for _ in range(2)] == ["done", "skipped"]
    assert sorted(path.stem for path in Path("out").glob("*.tif")) == DATES


@pytest.mark.parametrize(
    ("flags", "status", "words"),
    [
        ("", 2, "nothing to write"),
        ("-o a.tif", 2, "a_{time}.tif"),
        ("--charts a.png", 2, "{name}"),
        ("--table a.csv", 2, "--exceed"),
        ("--animation a.mp4", 2, ".gif"),
        ("-o a.nc -a tin", 2, "tin"),
        ("--change a.tif --since 2023 --until 2021", 2, "earlier"),
        ("--change a.tif --since 1999", 1, "--since 1999"),
        ("-o a.nc --time well", 1, "'W0' in row 2 of well is not a date from 1700 to 2199"),
        ("-o a.nc --where \"date = '2020-01-01'\"", 1, "two or more"),
    ],
)
def test_refusals_leave_nothing(heads, geogrid, flags, status, words):
    assert words in " ".join(geogrid(f"series heads.csv {flags}", status=status).stderr.split())
    assert [path.name for path in Path().iterdir()] == ["heads.csv"]


def test_many_dates_at_each_place_name_the_command(heads, facts):
    told = facts("info heads.csv --z head")
    assert any("geogrid series" in warning for warning in told["warnings"])
    assert not facts("info heads.csv --z head --where \"date = '2020-01-01'\"")["warnings"]


@pytest.mark.slow
def test_the_sample_plume_is_found_where_it_was_made(samples):
    made = runpy.run_path(str(samples / "monitoring.py"))
    made["write_monitoring"](Path())
    for name in ("monitoring_results.csv", "monitoring_wells.csv"):
        assert Path(name).read_text() == (samples / name).read_text()
    with pytest.warns(UserWarning, match="non-detects"):
        series = library.series(
            "monitoring_results.csv", join="monitoring_wells.csv", z="Benzene", every="year"
        )
    east, north = np.mgrid[0:600:10, 0:400:10]
    for year in (2020, 2023):
        found = series.at(str(year)).predict(east + made["WEST"], north + made["SOUTH"]) > 100
        true = made["benzene"](east, north, year - 2018.5) > 100
        assert (found & true).sum() > 0.7 * (found | true).sum()


@pytest.mark.parametrize(
    ("example", "constituent"), [("Basic", "BENZENE"), ("Comprehensive", "Nitrate")]
)
def test_gwsdat_examples_run_as_published(real_data, facts, example, constituent):
    stem = real_data / "series" / f"{example}Example_Well"
    where = f"Constituent = '{constituent}'"
    told = facts(
        "series --every year -o a.nc --where",
        where,
        f"{stem}Data.csv",
        "--join",
        f"{stem}Coords.csv",
    )
    assert told["validation"]["rmse"] < told["validation"]["rmse_alone"]
    with xarray.open_dataarray("a.nc") as cube:
        assert (cube.long_name, cube.min() >= 0) == (constituent, True)
