"""Contours that are written while the raster is made are those of the finished raster."""

import numpy as np
import pyogrio
import pytest
import rasterio

from geogrid.core.errors import OutputError
from geogrid.jobs.steps import early_contours

pytestmark = pytest.mark.slow

JOB = "grid hills.csv -a tin --size 1030 600 --workers 2 -o z.tif --contours "


@pytest.fixture(autouse=True)
def hills(table, monkeypatch):
    monkeypatch.setattr(early_contours, "_FEWEST_CELLS", 0)
    x, y = np.random.default_rng(0).uniform(0, 100, (2, 200))
    table(zip(x, y, 50 + 9 * np.sin(x / 9) * np.cos(y / 14), strict=True), "hills.csv")


@pytest.fixture
def reused(monkeypatch):
    """For each job, whether the early contours were kept."""
    answers, count_for = [], early_contours.EarlyContours.count_for

    def noting(self, levels):
        count = count_for(self, levels)
        answers.append(count is not None)
        return count

    monkeypatch.setattr(early_contours.EarlyContours, "count_for", noting)
    return answers


@pytest.mark.parametrize(
    ("name", "flags", "is_kept"),
    [
        ("c.gpkg", "", True),
        ("c.shp", "--interval 2 --min-ring 9 --nodata -1", True),
        # The window's range is narrower than the points', and gets a finer interval.
        ("c.shp", "--bounds 40 40 46 44", False),
    ],
)
def test_they_equal_those_of_the_raster(facts, reused, name, flags, is_kept):
    told = facts(JOB + f"{name} {flags}")["contours"]
    rings = "--min-ring 9" * ("ring" in flags)
    facts(f"contour z.tif -o after.gpkg --interval {told['interval']} {rings}")
    early, after = pyogrio.read_dataframe(name), pyogrio.read_dataframe("after.gpkg")
    assert reused == [is_kept]
    assert told["count"] == len(early) == len(after) > 5
    assert early["level"].tolist() == after["level"].tolist()
    assert early.geometry.geom_equals_exact(after.geometry, 1e-9).all()


@pytest.mark.parametrize(
    "failing",
    ["geogrid.writers.rasters.tally.Tally.stored", "geogrid.derive.contours.blocks.march"],
)
def test_a_failure_on_either_side_ends_the_job_and_leaves_nothing(
    geogrid, here, monkeypatch, failing
):
    def fail(*_):
        raise OutputError("The disk is full.")

    monkeypatch.setattr(failing, fail)
    said = geogrid(JOB.replace("1030 600", "2600 1100") + "c.gpkg", status=1).stderr
    assert "The disk is full." in said
    assert [path.name for path in here.iterdir()] == ["hills.csv"]


def test_a_grid_of_directions_has_no_bunch_of_contours_at_north(geogrid, table):
    x, y = np.random.default_rng(0).uniform(0, 100, (2, 60))
    table(zip(x, y, (x - 50) % 360, strict=True), "dips.csv")
    geogrid("grid dips.csv --transform direction --res 2 -o z.tif")
    geogrid("contour z.tif --interval 20 -o c.gpkg")
    with rasterio.open("z.tif") as raster:
        assert np.ptp(raster.read(1)) > 350
    lines = pyogrio.read_dataframe("c.gpkg").sort_values("level")
    assert lines["level"].tolist() == [0, 20, 40, 320, 340]
    np.testing.assert_allclose(lines.centroid.x, [50, 70, 90, 10, 30], atol=0.5)
