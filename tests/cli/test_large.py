"""The road for files too large to hold, with its sizes lowered to suit small synthetic ones."""

import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import rasterio

from geogrid.jobs import large
from geogrid.readers.pieces import cutting
from geogrid.surface.blocks import store, tiles

pytestmark = pytest.mark.slow

WINDOW = "--bounds 0 0 1000 1000 --size 600 600"
FIXED = f"{WINDOW} --kernel thin_plate --exact --anisotropy none"


@pytest.fixture(autouse=True)
def lowered(monkeypatch):
    monkeypatch.setattr(large, "MOST_WHOLE_ROWS", 10_000)
    monkeypatch.setattr(cutting, "PIECE_BYTES", 100_000)
    monkeypatch.setattr(store, "BLOCK_POINTS", 5000)


def hills(x, y):
    return 100 + 20 * np.sin(x / 90) * np.cos(y / 130) + x / 50


def survey(count=24_000):
    x, y = np.random.default_rng(0).uniform(0, 1000, (2, count)).round(3)
    return np.column_stack([x, y, hills(x, y).round(5)])


def read(path):
    with rasterio.open(path) as raster:
        return raster.read(1, masked=True).filled(np.nan).astype(float)


def misses(path):
    x = (np.arange(600) + 0.5) * 1000 / 600
    return read(path) - hills(x, x[::-1, None])


def test_blocks_follow_the_ground_with_no_seam(facts, table, here):
    table(survey())
    told = facts(f"grid points.csv -o z.tif {FIXED}")
    assert np.abs(misses("z.tif")[15:-15, 15:-15]).max() < 0.03
    assert told["points"]["read"] == told["points"]["used"] == 24_000
    assert told["points"]["x_range"] == [survey()[:, 0].min(), survey()[:, 0].max()]
    assert sorted(path.name for path in here.iterdir()) == ["points.csv", "z.tif"]


def test_a_lake_that_several_blocks_share_is_spanned_as_smoothly_as_by_one_fit(
    geogrid, table, monkeypatch
):
    rows = survey()
    table(rows[np.hypot(rows[:, 0] - 450, rows[:, 1] - 500) > 200])
    assert "blocks" in geogrid(f"grid points.csv -o blocks.tif {FIXED}").output
    monkeypatch.setattr(large, "MOST_WHOLE_ROWS", 10**6)
    assert "blocks" not in geogrid(f"grid points.csv -o whole.tif {FIXED}").output

    def worst(path, order):
        inner = misses(path)[100:-100, 100:-100]
        return max(np.abs(np.diff(inner, order, axis)).max() for axis in (0, 1))

    assert worst("blocks.tif", 0) < 1.3 * worst("whole.tif", 0)
    assert worst("blocks.tif", 1) < 2 * worst("whole.tif", 1)


def test_sparse_points_round_a_dense_patch_are_not_cut_off_from_one_another(geogrid, table):
    x, y, _ = survey(20_000).T
    x[:18_000], y[:18_000] = x[:18_000] / 20 + 400, y[:18_000] / 20 + 400
    table(np.column_stack([x, y, hills(x, y)]))
    geogrid(f"grid points.csv -o z.tif {FIXED}")
    assert np.abs(misses("z.tif")[30:-30, 30:-30]).max() < 0.5


def test_the_first_piece_settles_the_decimal_mark_and_a_prj_file_the_crs(facts):
    from pyproj import CRS

    rows = "".join(f"{x + 1:.3f};{y + 1:.3f};{z:.3f}\n" for x, y, z in survey(12_000))
    Path("points.csv").write_text(f"x;y;z\n0.5;0.5;100.5\n{rows}".replace(".", ","))
    Path("points.prj").write_text(CRS(32631).to_wkt())
    points = facts(f"grid points.csv -o z.tif {FIXED}")["points"]
    assert (points["used"], points["crs"]) == (12_001, "EPSG:32631")
    assert points["z_range"][1] < 141


def test_no_budget_and_no_cluster_changes_a_value(geogrid, table, monkeypatch):
    distributed = pytest.importorskip("distributed", reason="the dask extra is not installed")
    table(survey(12_000))
    line = f"grid points.csv {WINDOW} --clip hull --kernel thin_plate"
    geogrid(line, "-o", "one.tif", "--workers", 1, "--memory", "500MB")
    monkeypatch.setattr(tiles, "_MOST_TILES", 1)
    geogrid(line, "-o", "three.tif", "--workers", 3)
    with distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as cluster:
        geogrid(line, "-o", "dask.tif", "--scheduler", cluster.scheduler_address)
    assert np.nanstd(misses("one.tif")) < 0.05
    np.testing.assert_array_equal(read("three.tif"), read("one.tif"))
    np.testing.assert_array_equal(read("dask.tif"), read("one.tif"))


def test_every_row_is_accounted_for_wherever_it_stands(facts, table):
    rows = survey().tolist()
    rows[20_000][2] += 50
    rows[15_000][2] = "lost"
    for row in rows[100::1000]:
        row[2] = -9999
    table([*rows, *rows[:7]])
    told = facts(f"grid points.csv -o z.tif {FIXED} --outliers drop")
    points = told["points"]
    assert (points["read"], points["used"], points["merged"]) == (24_007, 23_974, 7)
    assert points["reasons"] == {"have no z": 24, "have text for z": 1, "are blunders": 1}
    assert [outlier["row"] for outlier in told["outliers"]] == [20_002]
    assert any("'lost' in row 15002" in warning for warning in told["warnings"])
    assert sum("(rows: 24)" in guess for guess in points["guesses"]) == 1
    assert np.abs(misses("z.tif")[15:-15, 15:-15]).max() < 0.05


def test_where_may_leave_whole_pieces_empty(facts, geogrid, table):
    rows = survey()
    table(rows[rows[:, 0].argsort()])
    points = facts(f"grid points.csv -o z.tif {FIXED} --where 'x > 500'")["points"]
    assert points["used"] == (rows[:, 0] > 500).sum()
    assert points["reasons"] == {"do not meet --where": (rows[:, 0] <= 500).sum()}
    refusal = geogrid(f"grid points.csv -o no.tif {FIXED} --where 'x < 0'", status=1).stderr
    assert "24,000 do not meet --where" in " ".join(refusal.split())


def test_several_files_in_degrees_across_the_dateline_make_one_projected_grid(facts, table):
    from pyproj import Transformer

    rows, crs = survey(), "+proj=tmerc +lon_0=180 +lat_0=-17 +x_0=500 +datum=WGS84"
    lon, lat = Transformer.from_crs(crs, 4326, always_xy=True).transform(*rows.T[:2])
    rows = np.column_stack([lon, lat, rows[:, 2]])
    table(rows[lon > 0], "west.csv", "longitude,latitude,z")
    table(rows[lon < 0][:, ::-1], "east.csv", "z,latitude,longitude")
    told = facts(f"grid west.csv east.csv -o z.tif {FIXED}", "--to-crs", crs)
    assert told["points"]["used"] == 24_000
    assert np.abs(misses("z.tif")[15:-15, 15:-15]).max() < 0.03


def test_a_cloud_gives_its_ground_though_some_pieces_are_all_roofs(facts):
    laspy = pytest.importorskip("laspy", reason="the lidar extra is not installed")
    rows, is_roof = survey(36_000), np.arange(36_000) < 12_000
    cloud = laspy.LasData(laspy.LasHeader(point_format=0))
    cloud.header.scales = np.full(3, 0.001)
    cloud.x, cloud.y, cloud.z = rows[:, 0], rows[:, 1], rows[:, 2] + 9 * is_roof
    cloud.classification = np.where(is_roof, 6, 2)
    cloud.write("cloud.las")
    points = facts(f"grid cloud.las -o z.tif {FIXED}")["points"]
    assert (points["used"], points["reasons"]) == (24_000, {"are not ground returns": 12_000})
    assert np.abs(misses("z.tif")[15:-15, 15:-15]).max() < 0.05


def test_what_needs_all_the_points_is_refused_by_name_unless_they_fit(geogrid, table, monkeypatch):
    table(survey(12_000))
    line = "grid points.csv -o z.tif --size 20 20 --algorithm nearest --max-distance 50"
    assert "blocks" not in geogrid(line).output
    monkeypatch.setattr(large, "_POINT_BYTES", 10**6)
    refusal = geogrid(line, "--overwrite", status=2).stderr
    assert "--max-distance" in refusal and "--algorithm" in refusal and "--memory" in refusal


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot send a child Ctrl-C")
def test_ctrl_c_leaves_no_points_on_disk(table, here, wait_for):
    table(survey())
    program = (
        "from geogrid.jobs import large; large.MOST_WHOLE_ROWS = 10_000\n"
        "from geogrid.cli import main; main()"
    )
    words = ["grid", "points.csv", "-o", "z.tif", "--size", "9000", "9000"]
    with subprocess.Popen([sys.executable, "-c", program, *words]) as process:
        try:
            wait_for(lambda: any(Path().glob(".geogrid-*/*/points/block0.npy")))
        finally:
            process.send_signal(signal.SIGINT)
    assert process.returncode in (-signal.SIGINT, 128 + signal.SIGINT)
    assert [path.name for path in here.iterdir()] == ["points.csv"]
