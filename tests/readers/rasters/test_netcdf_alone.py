"""NetCDF under a folder that Windows' code page cannot spell."""

import sys

import numpy as np
import pytest

import geogrid
from geogrid.core.grids.cf import data_array
from geogrid.core.grids.grid import Grid, Window
from geogrid.core.grids.header import Header
from geogrid.readers.rasters.opening import open_raster


@pytest.mark.parametrize("spelling", ["{}", "NETCDF:{}:z"])
@pytest.mark.parametrize("registration", ["cell", "node"])
def test_grid_is_read_in_place(tmp_path, monkeypatch, spelling, registration):
    if sys.platform != "win32":
        monkeypatch.setattr("geogrid.readers.rasters.gdal.is_beyond_gdal", lambda path: True)
    grid = Grid.from_bounds(
        (5e5, 4e6, 5e5 + 40, 4e6 + 30), 10, registration=registration, crs=32613
    )
    values = np.where(grid.x > 5e5 + 30, np.nan, grid.x - grid.y[:, None])
    path = tmp_path / "地形 Ж" / "top.nc"
    geogrid.write_raster(data_array(values, grid, Header("Top", "m")), path)
    with open_raster(spelling.format(path)) as raster:
        assert (raster.grid, raster.name, raster.unit) == (grid, "Top", "m")
        np.testing.assert_array_equal(raster.read(Window(0, 0, *values.shape)), values)
