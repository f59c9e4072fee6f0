import numpy as np
from scipy.ndimage import map_coordinates

from geogrid.core.grids.grid import Grid
from geogrid.core.grids.memory import ArrayRaster

GRID = Grid.from_bounds((0, 0, 1100, 600), 1)


def test_overview_is_bilinear_across_tiles_and_keeps_the_area_of_blanks():
    values = np.random.default_rng(0).normal(size=(600, 1100))
    values[100:300, 400:700] = np.nan
    grid, coarse = ArrayRaster(values, GRID).overview(333)
    places = np.meshgrid(599.5 - grid.y, grid.x - 0.5, indexing="ij")
    expected = map_coordinates(values, places, order=1)
    known = np.isfinite(expected)
    np.testing.assert_allclose(coarse[known], expected[known], atol=1e-9)
    assert abs(np.isnan(coarse).mean() - np.isnan(values).mean()) < 0.002


def test_overview_of_a_level_lake_is_exactly_level():
    assert (ArrayRaster(np.full((600, 1100), 100.1), GRID).overview(333)[1] == 100.1).all()


def test_overview_of_directions_goes_the_short_way_round():
    values = np.resize([359.0, 1.0], (600, 1100))
    coarse = ArrayRaster(values, GRID).overview(333, directions=True)[1]
    assert np.minimum(coarse, 360 - coarse).max() <= 1


def test_coarser_overviews_do_not_read_the_raster_again():
    raster = ArrayRaster(GRID.x + 0 * GRID.y[:, None], GRID)
    raster.overview(500)
    raster.read = None
    for side in (200, 500):
        grid, coarse = raster.overview(side)
        np.testing.assert_allclose(coarse[7], grid.x)
