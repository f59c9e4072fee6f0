"""Tiles through Dask: on a cluster, or as a lazy array."""

import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from importlib import import_module
from typing import Any

import numpy as np

from geogrid.core.arrays import Flags, Floats
from geogrid.core.errors import GeogridError, OptionError
from geogrid.core.grids.grid import TILE, Grid, Window
from geogrid.evaluate.masks import Mask
from geogrid.evaluate.sampler import Sampler
from geogrid.rbf.compiled.threads import one_blas_thread
from geogrid.rbf.solvers.patches.lattice import for_grid_of

_PATIENCE = 10
"""Seconds to wait for the scheduler, and for its first worker."""
_PATIENCE_FOR_RESTART = 60


class _NoWorkers(GeogridError):
    """The scheduler answers, but has nobody to give the work to."""


def _dask(module: str) -> Any:
    try:
        return import_module(module)
    except ImportError:
        raise GeogridError(
            'This needs Dask. In geogrid\'s folder, install it with: pip install ".[dask]"'
        ) from None


def _compute(sampler: Sampler, grid: Grid, window: Window, keep: Flags | None = None) -> Floats:
    with one_blas_thread(), for_grid_of(grid.width * grid.height):
        return sampler.tile(grid, window, keep)


@contextmanager
def connected(address: str) -> Iterator[tuple[Callable[..., Any], int]]:
    """A function that has the cluster make one call, and how many to have under way at once.

    A task holds all it needs, so the scheduler can rerun it when its worker is lost.
    """
    distributed = _dask("distributed")
    try:
        client = distributed.Client(address, timeout=_PATIENCE, set_as_default=False)
    except (OSError, ValueError) as error:
        raise OptionError(
            f"--scheduler {address}: no Dask scheduler answers there ({error}). "
            "Start one with `dask scheduler`, or leave the flag out to work on this machine."
        ) from None

    def require_worker(patience: float, lack: str) -> None:
        try:
            client.wait_for_workers(1, timeout=patience)
        except TimeoutError:
            raise _NoWorkers(
                f"--scheduler {address}: the cluster {lack}. "
                f"Start one with `dask worker {address}`."
            ) from None

    def call(function: Callable[..., Any], *arguments: Any) -> Any:
        key = f"geogrid-tile-{uuid.uuid4().hex}"
        try:
            future = client.submit(function, *arguments, key=key)
            # Dask would wait for ever for a worker to replace the last one.
            while not _has_ended(future):
                require_worker(_PATIENCE_FOR_RESTART, "has lost all its workers")
            return future.result()
        except _NoWorkers:
            raise
        except Exception as error:
            raise GeogridError(
                f"--scheduler {address}: the cluster could not compute a tile ({error!r}). "
                "Check that it is still up and that every worker has this version of geogrid."
            ) from None

    with client:
        require_worker(_PATIENCE, "has no workers")
        yield call, 2 * sum(client.nthreads().values())


def _has_ended(future: Any) -> bool:
    """Waits a little for it."""
    with suppress(TimeoutError):
        future.exception(timeout=_PATIENCE / 5)
    return bool(future.done())


@contextmanager
def cluster_tiles(
    sampler: Sampler, grid: Grid, mask: Mask | None, address: str
) -> Iterator[tuple[Callable[[Window], Floats], int]]:
    """A function that has the cluster compute one tile, and how many to have under way at once."""
    with connected(address) as (call, slots):

        def compute(window: Window) -> Floats:
            keep = sampler.kept(grid, window, mask)
            if keep is not None and not keep.any():
                return sampler.tile(grid, window, keep)
            return call(_compute, sampler.for_tile(grid, window), grid, window, keep)

        yield compute, slots


def lazy_array(sampler: Sampler, grid: Grid, mask: Mask | None, chunks: Any) -> Any:
    """A Dask array of the grid. It is computed tile by tile whatever its chunks, as files are."""
    array, dask = _dask("dask.array"), _dask("dask")
    token = uuid.uuid4().hex
    shared = dask.delayed(
        _Job(sampler, grid, mask), name=f"geogrid-surface-{token}", traverse=False
    )
    tiles = array.core.normalize_chunks(TILE, (grid.height, grid.width))
    empty = array.empty((grid.height, grid.width), chunks=tiles)
    lazy = empty.map_blocks(
        _block, shared, dtype=float, meta=np.empty((0, 0)), name=f"geogrid-{token}"
    )
    if isinstance(chunks, dict):
        chunks = {{"y": 0, "lat": 0, "x": 1, "lon": 1}.get(k, k): v for k, v in chunks.items()}
    return lazy.rechunk(chunks)


@dataclass(frozen=True, eq=False)
class _Job:
    sampler: Sampler
    grid: Grid
    mask: Mask | None


def _block(_: Floats, job: _Job, block_info: Any = None) -> Floats:
    (top, bottom), (left, right) = block_info[None]["array-location"]
    window = Window(top, left, bottom - top, right - left)
    return _compute(job.sampler, job.grid, window, job.sampler.kept(job.grid, window, job.mask))
