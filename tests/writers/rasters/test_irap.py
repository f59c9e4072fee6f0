"""Irap grids, binary and rotated, against xtgeo."""

from dataclasses import replace

import numpy as np
import pytest

from geogrid.core.grids.grid import Grid, NodeFrame
from geogrid.derive.sampling import sample
from geogrid.readers.rasters.opening import open_raster

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def xtgeo():
    return pytest.importorskip("xtgeo")


def plane(x, y):
    return (x - 460_000) / 10 + (y - 5_930_000) / 7


def test_xtgeo_reads_the_same_nodes_and_blanks(xtgeo, write, tmp_path):
    def holed(x, y):
        return np.where(x + y < 6_390_200, np.nan, plane(x, y))

    grid = Grid.from_bounds((460_000, 5_930_000, 461_000, 5_930_600), (25, 20), crs=23031)
    assert not write(holed, grid, tmp_path / "z.gri").warnings
    surface = xtgeo.surface_from_file(tmp_path / "z.gri")
    x, y = surface.get_xy_values(asmasked=False)
    assert (x[:, 0].tolist(), y[0].tolist()) == (grid.x.tolist(), grid.y[::-1].tolist())
    np.testing.assert_allclose(surface.values.filled(np.nan), holed(x, y), atol=1e-4)
    with open_raster(tmp_path / "z.gri") as raster:
        assert raster.grid == grid


@pytest.mark.parametrize(("name", "kind"), [("z.gri", "irap_binary"), ("z.irap", "irap_ascii")])
@pytest.mark.parametrize("flip", [1, -1])
def test_rotated_grid_goes_back_to_its_own_nodes(xtgeo, write, tmp_path, name, kind, flip):
    like = xtgeo.RegularSurface(
        12, 9, 25, 20, 460_000, 5_930_000, rotation=30, yflip=flip, values=1
    )
    like.to_file(tmp_path / "like.gri")
    with open_raster(tmp_path / "like.gri") as raster:
        grid = replace(raster.grid, rotated=NodeFrame(460_000, 5_930_000, 25, 20 * flip, 12, 9, 30))
    write(plane, grid, tmp_path / name)
    surface = xtgeo.surface_from_file(tmp_path / name, kind)
    x, y = like.get_xy_values(asmasked=False)
    np.testing.assert_allclose(surface.get_xy_values(asmasked=False), (x, y), rtol=0, atol=1e-6)
    np.testing.assert_allclose(surface.values.filled(np.nan), plane(x, y), atol=1e-4)


def test_origin_that_float32_cannot_hold_is_reported(write, tmp_path):
    grid = Grid.from_bounds((460_000, 5_930_000, 460_010, 5_930_010), 0.5)
    (warning,) = write(plane, grid, tmp_path / "z.gri").warnings
    assert (warning.code, "by 0.25." in warning) == ("rounded-origin", True)


@pytest.mark.parametrize("name", ["topreek_rota.gri", "basereek_rota.gri", "reek_fwl.gri"])
def test_reek_agrees_with_xtgeo(xtgeo, real_data, name):
    theirs = xtgeo.surface_from_file(real_data / "wells" / name)
    x, y, z = (values.compressed() for values in (*theirs.get_xy_values(), theirs.values))
    with open_raster(real_data / "wells" / name) as raster:
        ours = sample(raster, x, y)
    assert np.isfinite(ours).mean() > 0.99
    assert np.nanmedian(np.abs(ours - z)) < 0.05
