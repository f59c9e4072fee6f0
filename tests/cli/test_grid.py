from pathlib import Path

import numpy as np
import pyogrio
import pytest
import rasterio
import shapely
import xarray
from pyproj import Transformer

from geogrid.readers.rasters.opening import open_raster


def nodes(raster):
    return np.reshape(raster.xy(*np.indices(raster.shape).reshape(2, -1)), (2, *raster.shape))


def test_main_job_writes_everything_it_names(samples, facts):
    result = facts(
        "grid -o out/top.tif -o out/top.nc --contours out/top.gpkg --map out/top.png "
        "--uncertainty out/std.tif --report out/top.html",
        samples / "normal_fault.txt",
    )
    assert sorted(map(Path, result["outputs"])) == sorted(Path("out").iterdir())
    assert len(result["outputs"]) == 6
    x, y, z = np.loadtxt(samples / "normal_fault.txt", comments=("#", "x")).T
    with rasterio.open("out/top.tif") as top, xarray.open_dataset("out/top.nc") as twin:
        assert np.median(np.abs(np.ravel(list(top.sample(zip(x, y, strict=True)))) - z)) < 1
        np.testing.assert_array_equal(top.read(1), twin["z"].values[::-1])
        assert result["grid"]["bounds"] == list(top.bounds)
        assert (result["grid"]["height"], result["grid"]["width"]) == top.shape
    with rasterio.open("out/std.tif") as std:
        assert 0 < np.median(std.read(1)) < z.std()
    assert pyogrio.read_info("out/top.gpkg")["features"] == result["contours"]["count"] > 5
    assert Path("out/top.png").read_bytes()[1:4] == b"PNG"
    assert "geogrid grid" in Path("out/top.html").read_text(encoding="utf-8")
    wanted = {
        "kernel",
        "shape",
        "smoothing",
        "trend",
        "anisotropy",
        "solver",
        "condition",
        "max_misfit",
    }
    assert wanted <= set(result["model"])
    assert {"method", "rmse", "mae", "bias"} <= set(result["validation"])


@pytest.mark.parametrize(
    ("name", "z", "used"),
    [("Table_5_11.txt", "3", 52), ("meuse.shp", "zinc", 155), ("teapot_tops.csv", "SHNNu", 916)],
)
def test_main_job_runs_on_field_files(real_data, facts, name, z, used):
    result = facts(f"grid --z {z} -o top.tif --contours top.gpkg", real_data / "field" / name)
    assert result["points"]["used"] == used
    assert result["contours"]["count"] > 3


@pytest.mark.slow
def test_summary_gives_the_throw_of_each_fault(samples, geogrid):
    trace = samples / "normal_fault_trace.geojson"
    summary = geogrid(
        "grid --contours top.gpkg", samples / "normal_fault.txt", "--faults", trace
    ).stdout
    assert float(summary.split("throw up to ")[1].split()[0]) == pytest.approx(60, rel=0.15)


def test_summary_names_dropped_rows_blunders_and_the_source_of_the_score(table, geogrid):
    rng = np.random.default_rng(1)
    rows = [
        [f"W{i}", x, y, x / 9 + rng.normal(0, 0.2)]
        for i, (x, y) in enumerate(rng.uniform(0, 99, (150, 2)))
    ]
    rows[10][3] += 80
    rows[20][3] = ""
    table(rows, header="well,easting,northing,top")
    summary = geogrid("grid points.csv -o top.tif").stdout
    assert "149 of 150 rows (1 has no top)" in summary
    assert "W10 (row 12)" in summary
    assert "cross-validated RMSE" in summary
    assert "--exact" in summary


@pytest.mark.parametrize(
    ("flags", "edges", "shape"),
    [
        ("--res 5,10", (0, 0, 100, 60), (6, 20)),
        ("--size 10 3", (0, 0, 100, 60), (3, 10)),
        ("--bounds -10 -20 50 40 --res 10", (-10, -20, 50, 40), (6, 6)),
        ("--bounds 0 0 50 40 --res 10 --registration node", (-5, -5, 55, 45), (5, 6)),
        ("-R-10/50/-20/40 -I10", (-15, -25, 55, 45), (7, 7)),
        ("-R -10/50/-20/40 -I 10/20 --registration cell", (-10, -20, 50, 40), (3, 6)),
    ],
)
def test_plane_lands_where_the_flags_say(plane, geogrid, flags, edges, shape):
    geogrid(f"grid plane.csv -o z.tif {flags}")
    with rasterio.open("z.tif") as raster:
        assert (tuple(raster.bounds), raster.shape) == (edges, shape)
        x, y = nodes(raster)
        np.testing.assert_allclose(raster.read(1), x + 10 * y, atol=1e-3)


def test_to_crs_builds_the_grid_in_that_crs_and_like_copies_it(table, geogrid):
    x, y = np.random.default_rng(0).uniform(0, 900, (2, 30))
    table(zip(x + 5e5, y + 54e5, x + 10 * y, strict=True))
    geogrid("grid points.csv --crs EPSG:32633 --to-crs EPSG:4326 --size 9 7 -o degrees.tif")
    geogrid("grid points.csv --crs EPSG:32633 --like degrees.tif -o like.tif")
    with rasterio.open("degrees.tif") as degrees, rasterio.open("like.tif") as like:
        assert like.crs.to_epsg() == 4326 and like.shape == degrees.shape
        assert like.bounds == pytest.approx(degrees.bounds, abs=1e-12, rel=0)
        east, north = Transformer.from_crs(4326, 32633, always_xy=True).transform(*nodes(like))
        np.testing.assert_allclose(like.read(1), east - 5e5 + 10 * (north - 54e5), atol=0.01)


@pytest.mark.parametrize(
    ("outline", "edges"),
    [((-20, 10, 70, 80), (-20, 10, 70, 80)), ((-9e3, -9e3, 9e3, 40), (-50, -50, 150, 40))],
)
def test_grid_covers_the_clip_outline_but_stays_near_the_data(plane, geogrid, outline, edges):
    ring = shapely.box(*outline).exterior.coords
    Path("outline.bln").write_text("5,0\n" + "".join(f"{x},{y}\n" for x, y in ring))
    geogrid("grid plane.csv --clip outline.bln --res 10 -o z.tif")
    with rasterio.open("z.tif") as raster:
        assert tuple(raster.bounds) == edges and np.isfinite(raster.read()).all()


def test_window_that_misses_the_data_is_warned_about(plane, geogrid):
    assert "misses the data" in geogrid("grid plane.csv -o z.tif --bounds 500 0 600 60").stderr


def test_default_interval_suits_the_data_not_the_overshoot(plane, facts):
    near = facts("grid plane.csv --contours near.gpkg --res 5")["contours"]
    wide = facts("grid plane.csv --contours wide.gpkg --res 5 --bounds 0 -60 100 120")["contours"]
    assert wide["interval"] == near["interval"] and wide["count"] > 2 * near["count"]


def test_flag_that_no_output_heeds_is_warned_about(plane, facts):
    assert facts("grid plane.csv -o z.tif --interval 5 --hillshade --unit m")["warnings"][-2:] == [
        "--hillshade does nothing without --map.",
        "--interval does nothing without --contours or --map.",
    ]


def test_raster_records_every_option_and_the_tuned_model(plane, facts):
    result = facts("grid plane.csv -o z.tif --kernel gaussian --res 5")
    with open_raster(Path("z.tif")) as raster:
        settings = raster.settings
    assert settings["options"]["res"] == [5] and settings["options"]["duplicates"] == "mean"
    assert settings["models"][0]["shape"] == result["model"]["shape"] > 0


def test_workers_and_memory_change_no_byte(plane, geogrid):
    geogrid("grid plane.csv -o one.tif --res 0.1 --workers 1 --memory 500MB")
    geogrid("grid plane.csv -o two.tif --res 0.1 --workers 2")
    with rasterio.open("one.tif") as one, rasterio.open("two.tif") as two:
        assert one.read().tobytes() == two.read().tobytes() and one.tags() == two.tags()


@pytest.mark.parametrize(
    ("line", "status", "words"),
    [
        ("missing.csv -o out/z.tif", 1, "missing.csv"),
        ("empty.csv -o out/z.tif", 1, "empty.csv"),
        ("plane.csv -o out/z.tif --z depth", 1, "depth"),
        ("plane.csv", 2, "-o top.tif"),
        ("plane.csv -o out/z.tif --res 0", 2, "--res 0"),
        ("plane.csv -o out/z.tif --res 500", 2, "larger than the whole extent"),
        ("plane.csv -o out/z.tif --res 1e-7", 2, "limit"),
        ("plane.csv -o out/z.tif --res 1e-320", 2, "limit"),
        ("plane.csv -o out/z.tif --res 1 --size 3 3", 2, "--size"),
        ("plane.csv -o out/z.tif --bounds 0 100 0 60", 2, "XMIN YMIN"),
        ("plane.csv -o out/z.tif -R0/100/60", 2, "XMIN/XMAX"),
        ("plane.csv -o out/z.tif --to-crs EPSG:4326", 1, "--crs"),
        ("plane.csv -o out/z.tif --crs EPSG:1", 2, "EPSG:1"),
        ("plane.csv -o out/z.tif --kernel gausian", 2, "gaussian"),
        ("plane.csv -o out/z.bmp", 2, "z.bmp"),
        ("plane.csv -o out/z.tif --contours out/z.doc", 2, "z.doc"),
        ("plane.csv -o out/z.tif --map out/z.doc", 2, "z.doc"),
        ("plane.csv -o out/z.tif --report out/z.doc", 2, "z.doc"),
        ("plane.csv -o out/z.tif --contours out/z.gpkg --interval 1e-6", 1, "--interval"),
        ("plane.csv -o out/z.tif --uncertainty out/z.tif", 1, "two outputs"),
        ("plane.csv -o out/z.tif --clip missing.shp", 1, "missing.shp"),
        ("plane.csv -o taken.tif", 1, "--overwrite"),
        ("plane.csv -o plane.csv --format xyz --overwrite", 1, "also an input"),
        ("plane.csv -o plane.csv/z.tif", 1, "z.tif"),
    ],
)
def test_refusal_comes_before_the_fit_and_leaves_nothing(plane, geogrid, here, line, status, words):
    Path("empty.csv").touch()
    Path("taken.tif").write_text("earlier")
    before = {path: path.read_bytes() for path in here.iterdir()}
    log = geogrid(f"grid -v {line}", status=status).stderr
    assert "Fitting" not in log
    assert log.count("Error: ") == 1 and words in log
    assert {path: path.read_bytes() for path in here.iterdir()} == before


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ([(0, 0, 1)], "three"),
        ([(0, 0, 1), (0, 0, 2), (1, 1, 3)], "three"),
        ([(i, 2 * i, i) for i in range(5)], "line"),
        ([(i, 7, i) for i in range(5)], "line"),
    ],
)
def test_points_that_span_no_area_are_refused(table, geogrid, rows, words):
    table(rows)
    assert words in geogrid("grid points.csv -o out/z.tif", status=1).stderr
    assert not Path("out").exists()
