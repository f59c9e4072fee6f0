import csv
import math
from pathlib import Path

import geopandas
import numpy as np
import pytest
import rasterio
import shapely
import xarray


def write_raster(name, z):
    x, y = np.meshgrid(np.arange(-99, 100, 2.0), np.arange(99, -100, -2.0))
    place = rasterio.Affine(2, 0, 5e5 - 100, 0, -2, 4e6 + 100)
    with rasterio.open(name, "w", "GTiff", 100, 100, 1, "EPSG:32613", place, "float64") as file:
        file.write(z(x, y), 1)


def rows(name):
    with Path(name).open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def test_gross_volume_by_lease_with_its_table_and_curves(facts):
    write_raster("top.tif", lambda x, y: 1800 + (x**2 + y**2) / 100)
    write_raster("base.tif", lambda x, y: 1820 + (x**2 + y**2) / 100)
    halves = [shapely.box(5e5 + side, 4e6 - 100, 5e5 + side + 100, 4e6 + 100) for side in (-100, 0)]
    geopandas.GeoDataFrame({"name": ["=West", "East"]}, geometry=halves, crs=32613).to_file(
        "l.gpkg"
    )
    volume = facts(
        "volume top.tif --base base.tif --level 1850 --clip l.gpkg --unit m --volume-unit bbl "
        "--table t.csv --curve c.csv --curve c.svg"
    )["volume"]
    barrels = 50 * math.pi * (50**2 - 30**2) / 0.158987295
    assert (volume["gross"], volume["volume_unit"]) == (pytest.approx(barrels, rel=1e-3), "bbl")
    assert [parcel["name"] for parcel in volume["polygons"]] == ["=West", "East"]
    table = {row["name"]: float(row["gross"]) / barrels for row in rows("t.csv")}
    assert table == pytest.approx({"'=West": 0.5, "East": 0.5, "Total": 1}, rel=1e-3)
    curve = {float(row["level"]): float(row["volume"]) for row in rows("c.csv")}
    assert curve[1850] == pytest.approx(barrels, rel=1e-3)
    assert "Contact depth" in Path("c.svg").read_text(encoding="utf-8")


def test_earthworks_are_called_cut_and_fill(geogrid):
    write_raster("ground.tif", lambda x, y: x / 10)
    summary = geogrid("volume ground.tif --level 5 --unit m -o depth.tif").stdout
    assert "25,000 m³ over 10,000 m² (cut)" in summary and "200,000 m³ of fill" in summary
    with rasterio.open("depth.tif") as file:
        assert file.descriptions[0].startswith("Cut and fill")


def test_volume_unit_is_refused_where_the_values_have_none(facts):
    write_raster("ground.tif", np.add)
    error = facts("volume ground.tif --level 0 --volume-unit yd3", status=1)["error"]
    assert "ground.tif" in error and "--unit" in error


@pytest.mark.parametrize(
    ("degrees", "within"),
    [(0, 1e-9), (90, 1e-9), (180, 1e-9), (-90, 1e-9), (30, 5e-3), (0.5, 5e-3)],
)
def test_turning_a_grid_keeps_its_volume(facts, degrees, within):
    head = f"-996 15 10 20\n500000 500200 5000000 5000280\n21 {degrees} 500000 5000000\n"
    Path("a.irap").write_text(head + "0 " * 7 + "1 " * 315)
    assert facts("volume a.irap --level 0")["volume"]["above"] == pytest.approx(
        200 * 280, rel=within
    )


def place(shape):
    return shapely.affinity.translate(shape, 5e5, 4e6)


def test_a_trap_is_outlined_and_its_outline_measures_the_same(geogrid, facts):
    write_raster("depth.tif", lambda x, y: 1800 - 40 * np.exp(-(x**2 + y**2) / 900) - x / 5)
    (trap,) = facts("closures depth.tif --depth -o traps.gpkg --table t.csv")["closures"]
    assert trap["crest"] < trap["spill"] and not trap["spills_off_map"]
    assert float(rows("t.csv")[0]["volume"]) == pytest.approx(trap["volume"])
    inside = facts(f"volume depth.tif --level {trap['spill']} --clip traps.gpkg")["volume"]
    assert inside["below"] == pytest.approx(trap["volume"], rel=1e-3)
    assert inside["polygons"][0]["name"] == "Closure 1" and inside["range"] is None
    assert facts("closures depth.tif --lows")["closures"] == [trap]
    summary = geogrid("closures depth.tif -o none.shp").stdout
    assert "0 traps" in summary and "--depth" in summary and geopandas.read_file("none.shp").empty


def test_faults_that_are_named_seal(facts):
    write_raster("nose.tif", lambda x, y: x / 4 - y**2 / 200)
    fault = place(shapely.LineString([(50, -60), (50, 60)]))
    geopandas.GeoSeries([fault], crs=32613).to_crs(4326).to_file("f.gpkg")
    assert facts("closures nose.tif")["closures"] == []
    (trap,) = facts("closures nose.tif --faults f.gpkg")["closures"]
    assert trap["relief"] == pytest.approx(60**2 / 200, rel=0.05)


def test_a_stockpile_is_weighed_from_its_outline(geogrid, facts):
    write_raster("ground.tif", lambda x, y: 50 + x / 9 + np.maximum(30 - np.hypot(x, y) / 2, 0))
    geopandas.GeoSeries([place(shapely.Point(0, 0).buffer(60))], crs=32613).to_file("pile.shp")
    line = "volume ground.tif --clip pile.shp --base outline --factor 1.6"
    assert facts(line)["volume"]["scaled"] == pytest.approx(16 * math.pi * 60**2, rel=0.01)
    assert "--realizations" in geogrid(line).stdout


def test_calc_converts_a_base_that_the_warning_points_to(facts):
    write_raster("top.tif", lambda x, y: -1800 - x / 9)
    write_raster("base.tif", lambda x, y: 1820 + x / 9)
    assert facts("volume top.tif --base base.tif")["notices"][0]["code"] == "sign-mismatch"
    facts('calc "base * -1" base.tif -o subsea.nc')
    mended = facts("volume top.tif --base subsea.nc --factor base.tif")
    assert (mended["volume"]["above"], mended["warnings"]) == (pytest.approx(8e5), [])
    assert mended["volume"]["scaled"] == pytest.approx(8e5 * 1820)
    blank = facts('calc "1 / max(top + 1800, 0)" top.tif -o inverse.tif')
    assert "5,000 cells" in blank["warnings"][0]


@pytest.mark.parametrize(
    ("line", "status", "words"),
    [
        ("volume a.tif --base outline", 2, "--clip"),
        ("volume a.tif --level 0 --factor -1", 2, "above 0"),
        ("volume a.tif --level 1,5", 1, "1,5"),
        ("volume a.tif --level 0 --cutoff 999 --curve c.csv", 1, "no cell passes"),
        ("closures a.tif -o traps.tif", 2, "--probability"),
        ("closures a.tif --probability p.tif", 1, "--realizations"),
        ("closures a.tif --seal", 1, "--faults"),
        ('calc "a + b" a.tif -o c.tif', 2, "no raster 'b'"),
        ('calc "a" a.tif a.tif -o c.tif', 2, "Two rasters"),
        ("grid w.csv -o c.tif --simulate 5", 2, "--realizations"),
        ("grid w.csv --realizations c.tif", 2, ".nc"),
        ("grid w.csv --realizations c.nc -a idw", 2, "standard error"),
    ],
)
def test_what_cannot_be_done_is_refused_with_its_remedy(geogrid, line, status, words):
    write_raster("a.tif", np.add)
    assert words in geogrid(line, status=status).stderr
    assert [path.name for path in Path().iterdir()] == ["a.tif"]


@pytest.mark.slow
def test_wells_to_a_range_of_volumes(geogrid, facts, hills):
    x, y = np.random.default_rng(0).uniform(0, 1000, (2, 40))
    np.savetxt("w.csv", np.column_stack([x, y, hills(x, y)]), delimiter=",")
    geogrid("grid w.csv --bounds 0 0 1000 1000 --res 20 --realizations top.nc --simulate 39")
    geogrid('calc "top - 15" top.nc -o base.nc')
    line = "volume top.nc --base base.nc --level 530 --factor 0.2"
    found = facts(f"{line} --table t.csv --curve c.svg -o mean.tif")["volume"]
    with xarray.open_dataarray("top.nc") as top:
        each = 400 * (top - 530).clip(0, 15).sum(["x", "y"]).values
    low, median, high = np.sort(each)[[3, 19, 35]]
    expected = {"low": low, "median": median, "high": high}
    assert found["range"]["gross"] == pytest.approx(expected, rel=1e-4)
    assert float(rows("t.csv")[0]["scaled_high"]) == pytest.approx(0.2 * high, rel=1e-4)
    with rasterio.open("mean.tif") as file:
        assert 400 * file.read().sum() == pytest.approx(each.mean(), rel=1e-4)
    assert "P90 in oil and gas" in Path("c.svg").read_text(encoding="utf-8")
    assert "90 % chance of more, P90" in " ".join(geogrid(line).stdout.split())
    trap = facts("closures top.nc --probability p.tif")["closures"][0]
    assert trap["probability"] > 0.9 and trap["volume_low"] < trap["volume_high"]
    with rasterio.open("p.tif") as file:
        assert next(file.sample([(trap["x"], trap["y"])])) == pytest.approx(trap["probability"])
