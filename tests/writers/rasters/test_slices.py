"""A NetCDF file with a leading axis, as xarray and GDAL read it, and as we read it back."""

import datetime

import numpy as np
import pytest
import rasterio
import xarray

from geogrid.core.errors import InputError, OptionError
from geogrid.core.grids.grid import Grid
from geogrid.core.grids.header import Header
from geogrid.core.grids.leading import LeadingAxis, sliced_array
from geogrid.core.grids.raster import Tile
from geogrid.options.output import RasterOptions
from geogrid.options.run import RunOptions
from geogrid.readers.rasters.opening import as_raster, as_slices, open_raster
from geogrid.writers.rasters.slices import slice_writer
from geogrid.writers.staging.atomic import Staging

GRID = Grid.from_bounds((500_000, 6e6, 500_030, 6_005_300), 10, crs=32632)
DATES = LeadingAxis("time", np.array(["2021-01-01", "2021-04-01", "2022-04-01"], "M8[s]"))
VALUES = np.arange(3.0 * 530 * 3).reshape(3, 530, 3)
VALUES[1, 7, 2] = np.nan


def write(path, axis=DATES, windows=None):
    with (
        Staging() as staging,
        slice_writer(
            path, GRID, axis, RasterOptions(), Header("head", "m"), staging, RunOptions()
        ) as put,
    ):
        for window in windows or GRID.windows():
            for index in range(len(axis)):
                put(index, Tile(window, VALUES[index][window.slices]))
    return path


def whole(raster):
    return np.vstack([raster.read(window) for window in raster.grid.windows()])


@pytest.mark.parametrize("hours", [0, 7])
def test_xarray_and_gdal_read_the_time_axis(tmp_path, hours):
    axis = LeadingAxis("time", DATES.values + np.timedelta64(hours, "h"))
    path = write(tmp_path / "heads.nc", axis)
    with xarray.open_dataarray(path) as array:
        assert array.dims == ("time", "y", "x")
        np.testing.assert_array_equal(array.time, axis.values)
        np.testing.assert_array_equal(array, VALUES[:, ::-1])
        np.testing.assert_array_equal(array, sliced_array(VALUES, axis, GRID, Header()))
    with rasterio.open(path) as file:
        assert file.tags()["NC_GLOBAL#title"] == "head"
        assert (file.crs.to_epsg(), tuple(file.bounds)) == (32632, GRID.edges)
        np.testing.assert_array_equal(file.read(), VALUES)


def test_realizations_are_read_back_from_a_file_and_from_an_array(tmp_path):
    axis = LeadingAxis("realization", np.arange(3))
    for source in write(tmp_path / "r.nc", axis), sliced_array(VALUES, axis, GRID, Header()):
        with as_slices(source) as slices:
            assert slices.axis.name == "realization"
            assert slices.raster(2).grid == GRID
            np.testing.assert_array_equal([whole(raster) for raster in slices], VALUES)


@pytest.mark.parametrize("time", ["2021-04-01", "2021-04", datetime.date(2021, 4, 1)])
def test_a_date_picks_its_slice(tmp_path, time):
    for source in write(tmp_path / "h.nc"), sliced_array(VALUES, DATES, GRID, Header()):
        with as_raster(source, time) as raster:
            np.testing.assert_array_equal(whole(raster), VALUES[1])
            assert not getattr(raster, "warnings", ())


@pytest.mark.parametrize(
    ("time", "words"),
    [("2021-03-20", "no grids.*2021-01-01 or 2021-04-01"), ("2021", "2 grids"), ("May", "not a")],
)
def test_a_date_that_picks_no_single_slice_is_refused(tmp_path, time, words):
    with pytest.raises(InputError, match=words), open_raster(write(tmp_path / "h.nc"), time=time):
        pass


def test_without_a_date_the_first_is_read_with_a_warning(tmp_path):
    with open_raster(write(tmp_path / "h.nc")) as raster:
        np.testing.assert_array_equal(whole(raster), VALUES[0])
        assert [notice.code for notice in raster.warnings] == ["first-slice"]


def test_an_unfinished_file_is_not_left(tmp_path):
    with pytest.raises(ValueError, match="not written"):
        write(tmp_path / "h.nc", windows=[next(GRID.windows())])
    with pytest.raises(OptionError, match=r"\.nc"):
        write(tmp_path / "h.tif")
    assert not list(tmp_path.iterdir())
