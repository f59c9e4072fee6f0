import pickle
import socket

import numpy as np
import pytest

import geogrid
from geogrid.core.grids.grid import Window
from geogrid.evaluate.cluster import connected
from geogrid.options.run import RunOptions

pytestmark = pytest.mark.slow

distributed = pytest.importorskip("distributed", reason="the dask extra is not installed")

GRID = geogrid.Grid.from_bounds((0, 0, 1000, 1000), size=(1600, 1600))


@pytest.fixture(scope="module")
def surface(survey):
    return geogrid.fit(survey(20_000, noise=1), kernel="linear", faults=[[(300, 100), (450, 800)]])


@pytest.fixture(scope="module")
def local(surface):
    return [tile.values for tile in surface.tiles(GRID)]


@pytest.fixture(scope="module")
def cluster():
    with distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as running:
        yield running


def test_a_cluster_writes_the_same_raster(surface, cluster, tmp_path):
    import rasterio

    for name, scheduler in (("here.tif", None), ("there.tif", cluster.scheduler_address)):
        geogrid.write_raster(surface, GRID, tmp_path / name, scheduler=scheduler, clip="hull")
    with (
        rasterio.open(tmp_path / "here.tif") as here,
        rasterio.open(tmp_path / "there.tif") as there,
    ):
        np.testing.assert_array_equal(there.read(), here.read())


def test_a_lost_worker_changes_nothing(surface, local, cluster):
    tiles = surface.tiles(GRID, run=RunOptions(scheduler=cluster.scheduler_address))
    found = [next(tiles).values]
    next(iter(cluster.workers.values())).process.process._process.kill()
    found += [tile.values for tile in tiles]
    for one, other in zip(found, local, strict=True):
        np.testing.assert_array_equal(one, other)


def test_a_task_carries_only_the_points_near_its_tile(surface):
    def size(side):
        return len(pickle.dumps(surface._sampler.for_tile(GRID, Window(600, 600, side, side))))

    assert size(100) < size(1000) / 10


def test_a_lazy_array_computes_the_same_values(surface):
    lazy = surface.to_xarray(GRID, chunks={"x": 700, "y": 400})
    assert lazy.data.chunksize == (400, 700)
    np.testing.assert_array_equal(lazy.compute(), surface.to_xarray(GRID))


def test_without_a_scheduler_no_socket_is_opened(surface, monkeypatch, tmp_path):
    monkeypatch.setattr(socket, "socket", None)
    geogrid.write_raster(surface, geogrid.Grid.from_bounds((0, 0, 99, 99), 1), tmp_path / "a.tif")
    assert (tmp_path / "a.tif").exists()


def test_an_address_that_is_none_gets_a_message(surface):
    with pytest.raises(geogrid.GeogridError, match="--scheduler nonsense://here"):
        next(surface.tiles(GRID, run=RunOptions(scheduler="nonsense://here")))


def test_a_cluster_that_loses_its_last_worker_is_not_waited_for(monkeypatch):
    monkeypatch.setattr("geogrid.evaluate.cluster._PATIENCE_FOR_RESTART", 0.2)
    settings = {
        "processes": False,
        "protocol": "tcp",
        "host": "127.0.0.1",
        "dashboard_address": None,
    }
    with (
        distributed.LocalCluster(n_workers=1, threads_per_worker=1, **settings) as own,
        connected(own.scheduler_address) as (call, _),
    ):
        assert call(abs, -2) == 2
        own.scale(0)
        own.sync(own._correct_state)
        with pytest.raises(geogrid.GeogridError, match="has lost all its workers"):
            call(abs, -3)
