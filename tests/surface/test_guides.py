import pickle

import numpy as np
import pytest
import rasterio
import shapely
from pyproj import Transformer

import geogrid
from geogrid import Grid, Points
from geogrid.core.grids.memory import ArrayRaster
from geogrid.surface.guides import sources

FIXED = {"kernel": "thin_plate", "exact": True}
LATTICE = Grid(-10, 1010, 5, 5, 204, 204)
X, Y = np.random.default_rng(0).uniform(0, 1000, (2, 60))
CHECK = np.random.default_rng(1).uniform(100, 900, (2, 300))


def ripples(x, y):
    """Too short for the points to show."""
    return 20 * np.sin(x / 45) * np.cos(y / 60)


def truth(x, y):
    return 500 + 0.03 * x + 1.5 * ripples(x, y)


def raster(function=ripples, grid=LATTICE):
    return ArrayRaster(function(*np.meshgrid(grid.x, grid.y)), grid)


def miss(surface, function=truth):
    return np.sqrt(np.mean((surface.predict(*CHECK) - function(*CHECK)) ** 2))


@pytest.mark.parametrize(
    "options",
    [
        {},
        FIXED,
        FIXED | {"solver": "patches"},
        {"kernel": "thin_plate", "centers": 20},
        {"algorithm": "kriging"},
    ],
)
def test_guide_gives_the_detail_between_points_with_every_solver(options):
    surface = geogrid.fit(X, Y, truth(X, Y), guide=raster(), **options)
    assert surface.guides[0].weight == pytest.approx(1.5, abs=0.02)
    assert miss(surface) < 0.5
    assert surface.validation.rmse < 1 < 10 < surface.validation.rmse_unguided


def test_weight_that_varies_over_the_map_is_followed():
    def fanned(x, y):
        return (1 + x / 500) * ripples(x, y)

    surface = geogrid.fit(X, Y, fanned(X, Y), guide=raster())
    (guide,) = surface.guides
    assert (guide.low, guide.high) == pytest.approx(1 + np.percentile(X, [5, 95]) / 500, abs=0.2)
    assert miss(surface, fanned) < 1


def test_guide_of_noise_gets_no_weight_and_blanks_nothing():
    noise = np.random.default_rng(2).normal(size=(204, 204))
    noise[:, :60] = np.nan
    guides = [ArrayRaster(noise, LATTICE), raster()]
    z = truth(X, Y) + np.random.default_rng(3).normal(0, 0.3, len(X))
    surface = geogrid.fit(X, Y, z, guide=guides, **FIXED)
    assert [guide.weight for guide in surface.guides] == [0, pytest.approx(1.5, abs=0.02)]
    assert len(surface.points) == len(X) and miss(surface) < 1


@pytest.mark.parametrize("seed", range(3))
def test_weight_ignores_units_and_a_blunder(seed):
    z = truth(X, Y) + np.random.default_rng(seed).normal(0, 0.5, len(X))
    z[seed] += 300
    grid = Grid(6e6 - 1e4, 1010e3, 5e3, 5e3, 204, 204)
    guide = raster(lambda x, y: ripples((x - 6e6) / 1e3, y / 1e3) * 1e-4 + 7, grid)
    surface = geogrid.fit(X * 1e3 + 6e6, Y * 1e3, z, guide=guide)
    assert surface.guides[0].weight == pytest.approx(1.5e4, rel=0.03)


def test_standard_error_covers_the_truth():
    rng = np.random.default_rng(5)
    surface = geogrid.fit(X, Y, truth(X, Y) + rng.normal(0, 2, len(X)), guide=raster())
    misses = surface.predict(*CHECK) - truth(*CHECK) - rng.normal(0, 2, CHECK.shape[1])
    assert 0.85 < np.mean(np.abs(misses) < 1.96 * surface.std(*CHECK)) < 0.995


def test_logarithm_follows_the_guide():
    surface = geogrid.fit(X, Y, np.exp(ripples(X, Y) / 10), guide=raster(), transform="log")
    assert surface.predict(*CHECK) == pytest.approx(np.exp(ripples(*CHECK) / 10), rel=0.03)


def test_fault_that_the_guide_lacks_keeps_its_throw():
    def faulted(x, y):
        return truth(x, y) + 40 * (x > 500)

    fault = shapely.LineString([(500, -600), (500, 1600)])
    surface = geogrid.fit(X, Y, faulted(X, Y), guide=raster(), faults=fault, **FIXED)
    assert miss(surface, faulted) < 2


def test_breakline_keeps_its_heights():
    line = shapely.LineString([(200, 500, 480), (800, 500, 540)])
    surface = geogrid.fit(X, Y, truth(X, Y), guide=raster(), breaklines=line, **FIXED)
    assert surface.guides[0].weight
    assert surface.predict([300, 500, 700], 500) == pytest.approx([490, 510, 530], abs=1.5)


def test_guide_in_another_crs_is_read_where_it_lies():
    to_degrees = Transformer.from_crs(32631, 4326, always_xy=True).transform
    grid = Grid(499_990, 5_001_010, 5, 5, 204, 204, crs=Points([], [], [], 32631).crs)
    guide = raster(lambda x, y: ripples(x - 5e5, y - 5e6), grid)
    points = Points(*to_degrees(X + 5e5, Y + 5e6), truth(X, Y), 4326)
    found = geogrid.fit(points, guide=guide, **FIXED).predict(
        *to_degrees(CHECK[0] + 5e5, CHECK[1] + 5e6)
    )
    assert found == pytest.approx(truth(*CHECK), abs=0.5)


@pytest.mark.parametrize("is_large", [False, True])
def test_tile_for_a_cluster_carries_its_part_of_the_guide(is_large, tmp_path, monkeypatch):
    path, place = tmp_path / "guide.tif", rasterio.Affine(5, 0, -10, 0, -5, 1010)
    with rasterio.open(path, "w", "GTiff", 204, 204, 1, None, place, "float64") as file:
        file.write(ripples(*np.meshgrid(LATTICE.x, LATTICE.y)), 1)
    if is_large:
        monkeypatch.setattr(sources, "_MOST_HELD", 10_000)
    surface, grid = (
        geogrid.fit(X, Y, truth(X, Y), guide=path, **FIXED),
        Grid(200, 600, 7, 7, 30, 30),
    )
    (window,) = grid.windows()
    sent = pickle.dumps(surface._sampler.for_tile(grid, window))
    path.unlink()
    assert len(sent) < 50_000
    expected = truth(*np.meshgrid(grid.x, grid.y))
    assert pickle.loads(sent).tile(grid, window) == pytest.approx(expected, abs=0.5)


@pytest.mark.filterwarnings("ignore:.*of the grid lies beyond")
def test_points_and_cells_where_the_guide_is_blank_are_reported():
    guide = raster(lambda x, y: np.where(x < 200, np.nan, ripples(x, y)))
    surface = geogrid.fit(X, Y, truth(X, Y), guide=guide, **FIXED)
    assert f"blank at {(X < 200).sum()} of the 60 points" in surface.warnings[0]
    with pytest.warns(UserWarning, match="blank in 20 of the 100 cells"):
        values = surface.to_xarray(Grid(0, 1000, 100, 100, 10, 10)).to_numpy()
    assert np.isnan(values[:, :2]).all() and np.isfinite(values[:, 2:]).all()
    assert np.isnan(surface.std(100, 500))


def test_guide_that_misses_the_points_is_refused():
    with pytest.raises(geogrid.GeogridError, match="values at 0 of the 60 points"):
        geogrid.fit(X + 5000, Y, truth(X, Y), guide=raster())
