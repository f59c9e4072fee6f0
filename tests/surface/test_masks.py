import numpy as np
import pytest
import rasterio
import shapely
from scipy.spatial import Delaunay
from scipy.spatial.distance import cdist

import geogrid
from geogrid.evaluate.sampler import Sampler

GRID = geogrid.Grid.from_bounds((-100, -100, 1100, 1100), 10)
NODES = np.stack(np.meshgrid(GRID.x, GRID.y), axis=-1)


@pytest.fixture
def filled(tmp_path):
    def write(points, grid=GRID, **mask):
        surface = geogrid.fit(points, kernel="linear")
        geogrid.write_raster(surface, grid, tmp_path / "z.tif", overwrite=True, **mask)
        with rasterio.open(tmp_path / "z.tif") as raster:
            return np.isfinite(raster.read(1))

    return write


def test_hull_keeps_what_the_triangulation_covers(survey, filled):
    points = survey(50)
    covered = Delaunay(np.column_stack([points.x, points.y])).find_simplex(NODES) >= 0
    np.testing.assert_array_equal(filled(points, clip="hull"), covered)


def test_max_distance_keeps_discs_around_the_points(survey, filled):
    points = survey(50)
    nearest = cdist(NODES.reshape(-1, 2), np.column_stack([points.x, points.y])).min(axis=1)
    np.testing.assert_array_equal(filled(points, max_distance=70).ravel(), nearest <= 70)


def test_an_outlines_holes_are_blank(survey, filled):
    outline = shapely.box(100, 100, 900, 900).difference(shapely.box(400, 400, 600, 600))
    apart = np.abs(NODES - 500).max(axis=-1)
    np.testing.assert_array_equal(filled(survey(50), clip=outline), (apart > 100) & (apart < 400))


@pytest.mark.parametrize("count", [1500, 600_000])
@pytest.mark.slow
def test_an_l_shaped_road_is_not_bridged(survey, filled, count):
    points = survey(count)
    kept = filled(points.take(np.minimum(points.x, points.y) < 60), clip="concave")
    inward = NODES.min(axis=-1)
    assert not kept[inward > 160].any()
    assert kept[(inward > 20) & (inward < 40) & (NODES.max(axis=-1) < 950)].mean() > 0.9


def test_masked_tiles_are_not_evaluated(survey, filled, monkeypatch):
    evaluated, at = [], Sampler.at
    monkeypatch.setattr(Sampler, "at", lambda *args: evaluated.append(1) or at(*args))
    wide = geogrid.Grid.from_bounds((0, 0, 4 * 5120, 5120), 10)
    assert filled(survey(50), wide, clip="hull").any()
    assert len(evaluated) == 1


def test_an_outline_that_misses_the_points_is_refused(survey, filled):
    with pytest.raises(geogrid.GeogridError, match="wholly outside the points"):
        filled(survey(50), clip=shapely.box(5000, 5000, 6000, 6000))
