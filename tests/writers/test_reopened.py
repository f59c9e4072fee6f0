"""Outputs that once came out wrong, each opened again by other software."""

import shutil
import subprocess

import netCDF4
import numpy as np
import pyogrio
import pytest
import rasterio
import xarray

from geogrid.core.grids.grid import Grid
from geogrid.core.grids.header import Header
from geogrid.core.grids.memory import ArrayRaster
from geogrid.derive.contours.levels import choose_levels
from geogrid.options.contouring import ContourOptions
from geogrid.writers.staging.atomic import Staging
from geogrid.writers.vectors.contours import write_contours
from geogrid.writers.vectors.tables import write_table

GRID = Grid.from_bounds((5e5, 4e6, 500_200, 4_000_100), 10, crs=32613)


@pytest.mark.parametrize("registration", ["cell", "node"])
@pytest.mark.parametrize("west", [5e5, 500_005])
def test_netcdf_cropped_in_xarray_lands_right_in_gdal_and_gmt(write, tmp_path, registration, west):
    grid = Grid.from_bounds(
        (west, 4e6, west + 200, 4_000_100), 10, registration=registration, crs=32613
    )
    write(lambda x, y: x - 5e5, grid, tmp_path / "a.nc", header=Header("Tøp", "µm"))
    with xarray.open_dataarray(tmp_path / "a.nc") as whole:
        crop = whole.isel(x=slice(4, 9), y=slice(2, 6))
        crop.to_netcdf(tmp_path / "crop.nc")
    x, y = crop.x.values, crop.y.values
    with rasterio.open(tmp_path / "crop.nc") as file:
        assert tuple(file.bounds) == (x[0] - 5, y[0] - 5, x[-1] + 5, y[-1] + 5)
        assert file.crs.to_epsg() == 32613
    if not shutil.which("gmt"):
        pytest.skip("GMT is not installed")
    listed = subprocess.run(
        ["gmt", "grd2xyz", "crop.nc"], cwd=tmp_path, capture_output=True, check=True
    )
    nodes = np.loadtxt(listed.stdout.splitlines())
    assert sorted(nodes.tolist()) == [[a, b, a - 5e5] for a in x for b in y]


def test_netcdf_follows_cf_and_can_be_changed_by_its_own_library(write, tmp_path):
    grid = Grid.from_bounds((1, 50, 2, 51), 0.1, crs=4807)
    write(np.add, grid, tmp_path / "a.nc")
    with netCDF4.Dataset(tmp_path / "a.nc", "r+") as file:
        file.createVariable("more", "f4", ("y", "x"))
        assert file["z"].actual_range.dtype == np.float32
        assert (file["x"].units, file["z"].dimensions) == ("grad", ("y", "x"))
    write(np.add, grid, tmp_path / "Jørgen" / "å.nc")
    # On Windows, GDAL itself may not open NetCDF under such a name.
    with rasterio.open((tmp_path / "Jørgen" / "å.nc").replace(tmp_path / "b.nc")) as file:
        assert (file.crs.to_epsg(), *file.bounds) == pytest.approx((4807, 1, 50, 2, 51))


def contour(values, path, **options):
    raster = ArrayRaster(values + np.zeros((GRID.height, GRID.width)), GRID)
    levels = choose_levels(*raster.value_range(), ContourOptions(**options))
    with Staging() as staging:
        write_contours(raster, path, levels, staging)
    return pyogrio.read_dataframe(path)


@pytest.mark.parametrize("extension", ["shp", "gpkg", "geojson"])
@pytest.mark.parametrize("size", [1e-17, -1.2345678901234567e-110, 1e-7, 3e24])
def test_small_and_large_numbers_survive_in_layers(tmp_path, extension, size):
    levels = [2.5 * size, 7.5 * size]
    lines = contour(np.arange(20) * size, tmp_path / f"a.{extension}", levels=levels)
    assert sorted(lines.level) == pytest.approx(sorted(levels), rel=1e-14, abs=0)
    with Staging() as staging:
        columns = {"name": ["å", "b", "c"], "k": [1.5, size, None]}
        write_table(columns, tmp_path / f"b.{extension}", staging, x=[0, 1, 2], y=[0, 1, 2])
    table = pyogrio.read_dataframe(tmp_path / f"b.{extension}")
    np.testing.assert_allclose(table.k, [1.5, size, np.nan], rtol=1e-14)
    assert list(table["name"]) == columns["name"]


@pytest.mark.parametrize("name", ["a.asc", "a.grd", "a.zmap", "a.xyz", "a.nc"])
@pytest.mark.parametrize("size", [1e-17, 1e22])
def test_small_and_large_numbers_survive_in_rasters(write, tmp_path, name, size):
    write(lambda x, y: (x - 5e5) * size, GRID, tmp_path / name)
    with rasterio.open(tmp_path / name) as file:
        np.testing.assert_allclose(file.read(1)[0], (GRID.x - 5e5) * size, rtol=1e-6)


@pytest.mark.parametrize("shore", [0, 0.1, 0.7])
@pytest.mark.parametrize("side", [1, -1], ids=["hill", "lake"])
def test_shore_of_a_plateau_is_drawn_at_the_top_as_at_the_bottom(tmp_path, shore, side):
    values = (shore + side * np.maximum(np.arange(20) - 7, 0)).astype(np.float32)
    (line,) = contour(values, tmp_path / "a.gpkg", levels=[shore]).geometry
    assert line.bounds == pytest.approx((GRID.x[7], GRID.y[-1], GRID.x[7], GRID.y[0]), abs=1e-4)


@pytest.mark.skipif(not shutil.which("ogr2ogr"), reason="needs GDAL's programs")
def test_tiny_numbers_in_a_shapefile_are_not_exported_as_zero(tmp_path):
    columns = {"a": [1.5e-17, -2e-12], "b": [1.5, 2.0], "c": [3e-9, 0.0]}
    with Staging() as staging:
        write_table(columns, tmp_path / "a.shp", staging, x=[0, 1], y=[0, 1])
    subprocess.run(["ogr2ogr", "a.csv", "a.shp"], cwd=tmp_path, check=True)
    found = np.loadtxt(tmp_path / "a.csv", delimiter=",", skiprows=1, quotechar='"')
    np.testing.assert_allclose(found.T, list(columns.values()), rtol=1e-12)
