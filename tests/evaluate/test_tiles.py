import numpy as np
import pytest

import geogrid
from geogrid import Grid
from geogrid.options.run import RunOptions

GRID = Grid.from_bounds((-50, 0, 1050, 900), (1.7, 1.3))
FIXED = {"exact": True, "trend": "linear", "anisotropy": "none"}


def raster(surface, grid=GRID, **run):
    values = np.empty((grid.height, grid.width))
    for window, tile in surface.tiles(grid, run=RunOptions(**run)):
        values[window.slices] = tile
    return values


def assert_is_the_direct_sum(surface, grid, values):
    expected = surface.predict(grid.x[::3], grid.y[::3, None])
    np.testing.assert_allclose(
        values[::3, ::3], expected, rtol=0, atol=1e-6 * np.ptp(surface.points.z)
    )


@pytest.mark.parametrize(
    "settings",
    [
        {"kernel": "thin_plate"},
        {"kernel": "thin_plate", "anisotropy": "8@35"},
        {"kernel": "linear"},
        {"kernel": "multiquadric", "shape": 250},
        {"kernel": "gaussian", "shape": 25},
        {"kernel": "wendland", "shape": 300},
        {"kernel": "askey", "shape": 120},
        {"kernel": "multiquadric", "shape_strategy": "random", "shape_range": (20, 90)},
        {"kernel": "thin_plate", "faults": [[(300, 100), (450, 500), (420, 800)]]},
        {"kernel": "thin_plate", "solver": "patches"},
        {"kernel": "cubic", "anisotropy": "local"},
    ],
    ids=lambda settings: "-".join(map(str, settings.values()))[:40],
)
def test_tiles_agree_with_the_direct_sum(survey, settings):
    surface = geogrid.fit(survey(400, noise=0.001), **FIXED | settings)
    assert_is_the_direct_sum(surface, GRID, raster(surface))


@pytest.mark.parametrize("count", [300, 20_000])
def test_workers_and_memory_change_no_bit(survey, count):
    surface = geogrid.fit(survey(count, noise=1), kernel="thin_plate", **FIXED)
    np.testing.assert_array_equal(
        raster(surface, workers=1, memory="64MB"), raster(surface, workers=5, memory="8GB")
    )


@pytest.mark.parametrize("count", [300, 20_000])
def test_an_aligned_window_has_the_same_values(survey, count):
    surface = geogrid.fit(survey(count, noise=1), kernel="thin_plate", **FIXED)
    whole = raster(surface, Grid.from_bounds((0, 0, 1200, 1200), 2))
    part = raster(surface, Grid.from_bounds((202, 346, 700, 1102), 2))
    np.testing.assert_allclose(part, whole[49:427, 101:350], rtol=0, atol=1e-6 * np.ptp(whole))


@pytest.mark.parametrize("solver", ["dense", "patches"])
@pytest.mark.parametrize("bounds", [(175, 55, 185, 62), (-180, 80, 180, 90)])
def test_longitude_latitude_tiles_agree_with_the_direct_sum(bounds, solver):
    lon, lat = np.random.default_rng(0).uniform(bounds[:2], bounds[2:], (500, 2)).T
    points = geogrid.Points(lon, lat, (90 - lat) * np.sin(np.radians(3 * lon)), crs=4326)
    surface = geogrid.fit(points, kernel="thin_plate", solver=solver, **FIXED)
    grid = Grid.from_bounds(bounds, size=(600, 200), crs=4326)
    assert_is_the_direct_sum(surface, grid, raster(surface, grid))


def test_a_grid_in_another_crs_is_evaluated_at_its_own_nodes():
    from pyproj import Transformer

    east, north = np.random.default_rng(0).uniform((4e5, 6.0e6), (5e5, 6.1e6), (50, 2)).T
    surface = geogrid.fit(geogrid.Points(east, north, east + 10 * north, crs=32633))
    grid = Grid.from_bounds((13.5, 54.2, 14.9, 55), size=(100, 90), crs=4326)
    x, y = Transformer.from_crs(4326, 32633, always_xy=True).transform(*np.meshgrid(grid.x, grid.y))
    np.testing.assert_allclose(raster(surface, grid), x + 10 * y, rtol=0, atol=0.01)
