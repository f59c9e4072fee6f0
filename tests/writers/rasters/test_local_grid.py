"""A site's own grid has a unit, and no grid mapping that CF knows."""

import netCDF4
import pytest

from geogrid.core.geodesy.crs import with_xy_unit
from geogrid.core.grids.grid import Grid
from geogrid.readers.rasters.opening import open_raster


@pytest.mark.parametrize("unit", ["m", "ft", "us-ft"])
def test_netcdf_keeps_the_unit_without_naming_a_grid_mapping(write, tmp_path, unit):
    grid = Grid.from_bounds((1000, 2000, 1040, 2030), 10, crs=with_xy_unit(None, unit, ""))
    write(lambda x, y: x + y, grid, tmp_path / "z.nc")
    with netCDF4.Dataset(tmp_path / "z.nc") as file:
        assert "grid_mapping" not in file["z"].ncattrs()
    with open_raster(tmp_path / "z.nc") as raster:
        assert raster.grid == grid
