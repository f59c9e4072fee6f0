import numpy as np
import pandas as pd
import pytest

import geogrid
from geogrid.readers.rasters.opening import open_raster


def test_a_data_frame_is_fitted_and_nothing_is_printed(capfd):
    table = pd.DataFrame({"x": [0, 1, 0, 1], "y": [0, 0, 1, 1], "top": [0, 1, 10, 11], "kb": 3})
    surface = geogrid.fit(table, z="top")
    assert surface.predict(0.5, 0.25) == pytest.approx(3)
    assert capfd.readouterr() == ("", "")


@pytest.mark.slow
def test_predict_broadcasts_and_passes_nan_through(survey):
    surface = geogrid.fit(survey(20, truth=lambda x, y: x + y), solver="patches")
    np.testing.assert_allclose(
        surface.predict([1, np.nan], [[10], [20]]), [[11, np.nan], [21, np.nan]]
    )
    assert surface.predict([], []).shape == (0,)


def test_masked_and_missing_values_are_dropped_and_counted():
    points = geogrid.Points(
        [0, 1, 2, np.nan], [0, 1, 2, 3], np.ma.masked_equal([5, -99, 7, 8], -99)
    )
    assert points.z.tolist() == [5, 7]
    assert points.source.dropped == {"have no coordinates": 1, "have no z": 1}


def test_one_shape_for_each_point_follows_its_row(survey):
    points, shapes = survey(25), np.random.default_rng(1).uniform(50, 200, 25)

    def basis(x, y):
        return np.hypot(1, np.hypot(x[:, None] - points.x, y[:, None] - points.y) / shapes)

    surface = geogrid.fit(
        points, kernel="multiquadric", shape=shapes, exact=True, trend="none", anisotropy="none"
    )
    sites = np.array([100.0, 640.0]), np.array([333.0, 720.0])
    expected = basis(*sites) @ np.linalg.solve(basis(points.x, points.y), points.z)
    np.testing.assert_allclose(surface.predict(*sites), expected)


def test_a_misspelt_keyword_gets_a_suggestion(survey):
    with pytest.raises(geogrid.GeogridError, match="Did you mean 'smoothing'"):
        geogrid.fit(survey(9), smothing=1)


def test_a_raster_takes_the_surfaces_crs_and_records_its_settings(survey, tmp_path):
    surface = geogrid.fit(survey(20, crs="EPSG:32633"), kernel="cubic")
    grid = geogrid.Grid.from_bounds((0, 0, 1000, 1000), res=100)
    geogrid.write_raster(surface, grid, tmp_path / "top.tif")
    with open_raster(tmp_path / "top.tif") as raster:
        assert raster.grid.crs.to_epsg() == 32633
        assert raster.settings["models"][0]["kernel"] == "cubic"
    with pytest.raises(geogrid.GeogridError, match="overwrite"):
        geogrid.write_raster(surface, grid, tmp_path / "top.tif")


@pytest.mark.filterwarnings("ignore:.*does not support")
def test_to_xarray_puts_values_at_their_coordinates(survey):
    surface = geogrid.fit(survey(20, truth=lambda x, y: x + 10 * y))
    array = surface.to_xarray(geogrid.Grid.from_bounds((0, 0, 60, 40), res=10))
    assert float(array.sel(x=15, y=35)) == pytest.approx(365)


def test_a_path_for_std_is_refused(survey, tmp_path):
    grid = geogrid.Grid.from_bounds((0, 0, 1000, 1000), 100)
    with pytest.raises(geogrid.GeogridError, match="True or False"):
        geogrid.write_raster(geogrid.fit(survey(9)), grid, tmp_path / "z.tif", std="std.tif")
