import csv
import json
import re
from pathlib import Path

import numpy as np
import pytest
import rasterio

QUICK = "--kernel thin_plate --exact --res 2"


def rows(name):
    with Path(name).open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def cells(name):
    with rasterio.open(name) as file:
        return file.read(1)


def line_file(name, *vertices):
    Path(name).write_text(json.dumps({"type": "LineString", "coordinates": vertices}))


@pytest.fixture
def faulted(table):
    """wells.csv: Top is 1000 + y / 10, and 20 more east of fault.geojson. Base is 50 more."""
    x, y = np.random.default_rng(0).uniform(1000, 1100, (2, 120)).round(2)
    top = 900 + y / 10 + 20 * (x > 1050)
    line_file("fault.geojson", (1050, 900), (1050, 1200))
    names = [f"W{n}" for n in range(120)]
    table(zip(names, x, y, top, top + 50, strict=True), "wells.csv", "well,x,y,Top,Base")


def test_sample_keeps_every_row_and_column_and_says_what_has_no_value(geogrid, plane, table):
    geogrid(f"grid plane.csv {QUICK} -o top.tif -o other/top.nc")
    table(
        [("007", 20, 30, "=a"), ("B", 500, 30, ""), ("C", "", "", "x")], "at.csv", "name,x,y,note"
    )
    result = geogrid("sample top.tif other/top.nc --at at.csv -o out.csv")
    found = rows("out.csv")
    assert list(found[0]) == ["name", "x", "y", "note", "top", "top_2"]
    assert [row["name"] for row in found] == ["007", "B", "C"]
    assert float(found[0]["top"]) == float(found[0]["top_2"]) == pytest.approx(320, abs=1e-3)
    assert found[1]["top"] == found[2]["top"] == ""
    assert "no value at 1 of 2 places" in result.stderr and "1 row with no place" in result.stderr


def test_section_finds_each_rasters_picks_and_faults_by_itself(geogrid, facts, faulted):
    for column, name in (("Top", "a"), ("Base", "b")):
        geogrid(f"grid wells.csv --z {column} --faults fault.geojson {QUICK} -o {name}.tif")
    line_file("line.geojson", (1005, 1050), (1095, 1050))
    found = facts("section a.tif b.tif --line line.geojson --points wells.csv -o s.csv -o s.svg")
    assert any("--depth" in warning for warning in found["warnings"])
    table = rows("s.csv")
    assert list(table[0]) == ["distance", "x", "y", "a", "b"]
    assert [float(table[-1][key]) for key in table[0]] == pytest.approx(
        [90, 1095, 1050, 1025, 1075], abs=0.5
    )
    assert [fault["distance"] for fault in found["section"]["faults"]] == pytest.approx([45])
    wells = found["section"]["wells"]
    assert wells and all(w["picks"]["b"] - w["picks"]["a"] == pytest.approx(50) for w in wells)
    assert f">{min(wells, key=lambda w: w['offset'])['name']}<" in Path("s.svg").read_text("utf-8")


@pytest.mark.parametrize(
    ("line", "status", "words"),
    [
        ("section top.tif -o s.png", 2, "--line 0,0"),
        ("section top.tif --line 1,2,3 -o s.png", 2, "two or more vertices"),
        ("section top.tif --line 0,0,50,50 -o s.jpg", 2, ".png"),
        ("section top.tif --line 0,0,50,50 --z z -o s.png", 2, "--points"),
        ("section top.tif --line -900,0,-800,0 -o s.png", 1, "does not lie over top"),
        ("section top.tif --line nowhere.shp -o s.png", 1, "nowhere.shp"),
        ("sample top.tif -o s.csv", 2, "--at"),
        ("map top.tif --overlay nowhere.shp -o s.png", 1, "nowhere.shp"),
        ("map top.tif --range 5 1 -o s.png", 2, "lower limit first"),
        ("grid plane.csv --probability s.tif", 2, "--exceed"),
        ("grid plane.csv --map s.kmz", 1, "--crs"),
    ],
)
def test_what_cannot_be_done_is_refused_with_a_remedy(geogrid, plane, line, status, words):
    geogrid(f"grid plane.csv {QUICK} -o top.tif")
    assert words in geogrid(line, status=status).stderr
    assert not list(Path().glob("s.*"))


def test_slope_and_aspect_need_no_other_output_and_ignore_the_throw(geogrid, faulted):
    fit = f"grid wells.csv --z Top --faults fault.geojson {QUICK}"
    geogrid(f"{fit} --depth --slope s.tif --aspect a.tif")
    assert cells("s.tif") == pytest.approx(np.degrees(np.arctan(0.1)), abs=2)
    assert np.cos(np.radians(cells("a.tif"))).min() > 0.9


def test_map_knows_from_the_raster_that_it_holds_depths_and_where_its_faults_are(geogrid, faulted):
    fit = f"grid wells.csv --z Top --faults fault.geojson {QUICK}"
    geogrid(f"{fit} --depth -o depth.tif")
    assert not geogrid("map depth.tif -o depth.svg").stderr
    assert "ticks on downthrown side" in Path("depth.svg").read_text("utf-8")
    assert "--depth or --elevation" in geogrid(f"{fit} --map unsure.svg").stderr
    assert "ticks toward lower values" in Path("unsure.svg").read_text("utf-8")


def test_map_ticks_a_fault_only_where_the_raster_has_a_step(geogrid):
    x, y = np.meshgrid(np.arange(0.5, 200), np.arange(0.5, 200))
    line_file("fault.geojson", (1100, 1000), (1100, 1200))
    for throw in (0, 5):
        shape = {"width": 200, "height": 200, "count": 1, "dtype": "float32"}
        placing = rasterio.Affine(1, 0, 1000, 0, -1, 1200)
        with rasterio.open(f"{throw}.tif", "w", transform=placing, **shape) as file:
            file.write(20 * np.sin(x / 23) * np.cos(y / 40) + throw * (x > 100), 1)
        geogrid(f"map {throw}.tif --faults fault.geojson --elevation -o {throw}.svg")
        assert ("ticks" in Path(f"{throw}.svg").read_text("utf-8")) == bool(throw)


def test_a_sample_that_smoothing_hides_is_named(facts, table):
    x, y = np.meshgrid(np.arange(0, 100, 10), np.arange(0, 100, 10))
    z = np.where((x == 20) & (y == 50), 95, x + 1)
    table(zip(x.ravel(), y.ravel(), z.ravel(), strict=True))
    found = facts("grid points.csv --kernel linear --smoothing 500 --res 5 --exceed 85 -o z.tif")
    assert found["exceedance"] == {"limit": 85, "above": 11, "hidden": 1}
    assert any(" with 95." in warning for warning in found["warnings"])


@pytest.mark.slow
def test_a_saved_job_repeats_a_sheet_with_all_its_options(geogrid, faulted):
    look = "--overlay fault.geojson --range -5 2000 --colors classed --arrows --exceed 1010"
    saving = "--save-job j/j.toml"
    texts = "--subtitle 'Round {1}' --credit 'A & B'"
    geogrid(f"grid wells.csv --z Top {QUICK} {look} {texts} --map m.svg --slope s.tif {saving}")
    first = Path("m.svg").read_bytes()
    Path("m.svg").unlink()
    geogrid("batch j/j.toml")
    assert Path("m.svg").read_bytes() == first and b"Round {1}" in first


@pytest.mark.slow
def test_the_chance_of_exceeding_is_even_where_the_surface_meets_the_limit(geogrid, table):
    random = np.random.default_rng(0)
    x, y = random.uniform(0, 100, (2, 150))
    table(zip(x, y, np.exp(x / 25 + random.normal(0, 0.3, 150)), strict=True))
    fit = "grid points.csv --transform log --kernel thin_plate --res 2 --bounds 0 0 100 100"
    geogrid(f"{fit} --exceed 7.389 --probability p.tif")
    chance = cells("p.tif").mean(axis=0)
    assert chance[2] < 0.01 and chance[-3] > 0.99
    # At x = 57.5 the true surface lies one standard deviation of the noise above the limit.
    assert np.interp([50, 57.5], np.arange(1, 100, 2), chance) == pytest.approx(
        [0.5, 0.84], abs=0.1
    )
    geogrid("map p.tif --points points.csv -o p.svg")
    sheet = Path("p.svg").read_text("utf-8")
    assert "Chance that z exceeds 7.389" in sheet and "Sample above 7.389" in sheet


@pytest.mark.slow
def test_the_report_gives_the_expected_error_of_the_summary(facts, faulted):
    found = facts(f"grid wells.csv --z Top {QUICK} --bounds 1000 1000 1200 1100 --report r.html")
    page = Path("r.html").read_text("utf-8")
    stated = re.search(r">([\d.]+)</strong> <span>RMSE to expect", page)[1]
    assert float(stated) == pytest.approx(found["grid"]["expected_rmse"], rel=0.01)
    assert f"{found['grid']['extrapolated']:.0%} of cells" in page
