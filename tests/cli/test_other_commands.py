import csv
import json
import math
from pathlib import Path

import geopandas
import numpy as np
import pytest
import rasterio
from pyproj import Transformer
from scipy.interpolate import RBFInterpolator


def read_rows(path):
    with Path(path).open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def write_raster(path, height):
    """A raster of height(x, y) over -100 to 100 each way."""
    x, y = np.meshgrid(np.arange(-99.5, 100), np.arange(99.5, -100, -1))
    profile = {"width": 200, "height": 200, "count": 1, "dtype": "float64"}
    with rasterio.open(
        path, "w", transform=rasterio.Affine(1, 0, -100, 0, -1, 100), **profile
    ) as raster:
        raster.write(height(x, y), 1)


def write_line(path, *vertices):
    Path(path).write_text(f"{len(vertices)},0\n" + "".join(f"{x},{y}\n" for x, y in vertices))


def test_info_shows_counts_ranges_and_every_guess(table, geogrid, facts):
    table([(0, 0, 1), (0, 0, 9), (4, 0, 3), (0, 3, 4), (4, 3, -999.25)], header="")
    points = facts("info points.csv")["points"]
    assert [points[key] for key in ("read", "used", "dropped", "merged")] == [5, 3, 1, 1]
    assert (points["x_range"], points["z_range"], points["spacing"]) == ([0, 4], [1, 9], 3)
    shown = geogrid("info points.csv").stdout
    assert any("-999.25" in guess for guess in points["guesses"])
    assert all(guess in shown for guess in points["guesses"])


def test_kernels_lists_formula_and_use(geogrid, facts):
    kernels = {kernel["name"]: kernel for kernel in facts("kernels")["kernels"]}
    assert kernels["gaussian"]["has_shape"] and not kernels["thin_plate"]["has_shape"]
    assert kernels["tanh"]["use"] in geogrid("kernels").stdout


def test_predict_keeps_every_row_and_column(plane, table, geogrid):
    table([("007", 10, 20, "old"), ("B", "", 5, "")], "sites.csv", "name,x,y,predicted")
    result = geogrid("predict plane.csv --at sites.csv --std -o out.csv")
    first, second = read_rows("out.csv")
    assert list(first) == ["name", "x", "y", "predicted", "predicted_2", "std"]
    assert (first["name"], first["predicted"]) == ("007", "old")
    assert float(first["predicted_2"]) == pytest.approx(210)
    assert 0 <= float(first["std"]) < 1
    assert second["predicted_2"] == "" and "1 row with no place" in result.stderr


def test_predict_moves_sites_into_the_data_crs(plane, table, geogrid):
    table(
        [Transformer.from_crs(32633, 4326, always_xy=True).transform(10, 20)],
        "sites.csv",
        "lon,lat",
    )
    geogrid("predict plane.csv --crs EPSG:32633 --at sites.csv --at-crs EPSG:4326 -o out.gpkg")
    layer = geopandas.read_file("out.gpkg")
    assert layer.crs.to_epsg() == 4326
    assert layer["predicted"][0] == pytest.approx(210, abs=1e-3)


def test_predict_warns_of_far_sites_and_names_its_own_flags(plane, table, geogrid):
    table([(5e5, 54e5)], "far.csv", "x,y")
    assert "extrapolated" in geogrid("predict plane.csv --at far.csv -o out.csv").stderr
    assert (
        "--at-x" in geogrid("predict plane.csv --at far.csv --at-x east -o o.csv", status=1).stderr
    )


def test_validate_writes_scipys_leave_one_out_residuals(table, facts):
    xy = np.random.default_rng(2).uniform(0, 10, (25, 2))
    z = np.sin(xy[:, 0]) + xy[:, 1] ** 2 / 20
    table(np.column_stack([xy, z]).tolist())
    fixed = "--kernel thin_plate --exact --trend linear --anisotropy none"
    scores = facts(f"validate points.csv {fixed} -o misses.csv")["validation"]
    misses = [
        RBFInterpolator(np.delete(xy, i, 0), np.delete(z, i))(xy[i : i + 1])[0] - z[i]
        for i in range(25)
    ]
    assert [float(row["residual"]) for row in read_rows("misses.csv")] == pytest.approx(
        misses, abs=1e-6
    )
    assert scores["rmse"] == pytest.approx(math.sqrt(np.mean(np.square(misses))), rel=1e-5)


def test_validate_against_check_points_gives_a_layer(plane, table, facts):
    table([(10, 10, 112), (50, 30, 352)], "control.csv", "easting,northing,level")
    scores = facts("validate plane.csv --z z --against control.csv -o misses.gpkg")["validation"]
    assert scores["bias"] == pytest.approx(-2) and scores["independent"]
    assert list(geopandas.read_file("misses.gpkg").geometry.x) == [10, 50]


def test_check_points_that_are_the_data_are_not_independent(plane, facts):
    found = facts("validate plane.csv --against plane.csv")
    assert not found["validation"]["independent"]
    assert "40 of its 40 points" in found["warnings"][0]


def test_check_points_in_another_unit_are_refused(table, geogrid):
    for unit in ("m", "ft"):
        table([(0, 0, 1), (1, 0, 2), (0, 1, 3)], f"{unit}.csv", f"x,y,top ({unit})")
    assert "m.csv is in m" in geogrid("validate ft.csv --against m.csv", status=1).stderr


def test_validate_counts_and_names_a_dropped_blunder(survey, table, facts):
    points = survey(100, noise=0.1)
    points.z[np.hypot(points.x - 500, points.y - 500).argmin()] += 300
    found = facts("validate --outliers drop", table(zip(points.x, points.y, points.z, strict=True)))
    assert (found["points"]["used"], found["points"]["dropped"]) == (99, 1)
    assert found["outliers"][0]["z"] == points.z.max()


def test_bounds_in_the_order_of_gmt_are_warned_of(table, facts):
    table([(5e5, 6e6, 1), (5e5 + 9, 6e6, 2), (5e5, 6e6 + 9, 3)])
    found = facts("grid points.csv --bounds 500000 500010 6000000 6000010 --size 9 9 -o z.tif")
    assert "XMIN XMAX YMIN YMAX" in found["warnings"][0]


def test_a_report_on_three_points_goes_without_uncertainty(table, geogrid):
    geogrid("grid -o z.tif --report z.html", table([(0, 0, 1), (1, 0, 2), (0, 1, 3)]))
    assert 'id="uncertainty"' not in Path("z.html").read_text(encoding="utf-8")


def test_contours_of_a_cone_are_circles(geogrid):
    write_raster("cone.tif", np.hypot)
    geogrid("contour cone.tif --levels 20,50 -o rings.geojson")
    rings = json.loads(Path("rings.geojson").read_text())["features"]
    assert [ring["properties"]["level"] for ring in rings] == [20, 50]
    for ring in rings:
        radii = np.hypot(*np.transpose(ring["geometry"]["coordinates"])[:2])
        np.testing.assert_allclose(radii, ring["properties"]["level"], atol=0.02)


def test_contours_stop_at_faults(geogrid):
    write_raster("step.tif", lambda x, y: 50.0 * (x > 0))
    write_line("fault.bln", (0, -200), (0, 200))
    geogrid("contour step.tif --interval 10 --faults fault.bln -o lines.gpkg")
    assert geopandas.read_file("lines.gpkg").empty


def test_map_posts_points_under_its_title(plane, geogrid):
    write_raster("cone.tif", np.hypot)
    write_line("fault.bln", (0, -50), (0, 50))
    result = geogrid("map cone.tif --points plane.csv --faults fault.bln --title Crête -o cone.svg")
    assert "40 rows" in result.stdout
    assert "Crête" in Path("cone.svg").read_text(encoding="utf-8")
    assert "--points" in geogrid("map cone.tif --z top -o other.svg", status=2).stderr


def test_volume_of_a_cone_and_its_thickness(facts):
    write_raster("cone.tif", lambda x, y: 80 - np.hypot(x, y))
    write_raster("base.tif", lambda x, y: 0 * x + 20)
    for against in ("--level 20", "--base base.tif"):
        volume = facts(f"volume cone.tif {against} -o thickness.tif --overwrite")["volume"]
        assert volume["above"] == pytest.approx(math.pi * 60**3 / 3, rel=1e-3)
        with rasterio.open("thickness.tif") as raster:
            assert raster.read(1).max() == pytest.approx(60 - math.sqrt(0.5))


@pytest.mark.parametrize(
    "line", ["predict a.csv", "contour a.tif", "map a.tif", "volume a.tif", "qgis"]
)
def test_a_missing_flag_is_bad_usage(geogrid, line):
    assert " -" in geogrid(line, status=2).stderr
