"""Tiles in order, computed ahead by a few threads and never piling up."""

from collections.abc import Callable, Generator

from geogrid.core.arrays import Floats
from geogrid.core.grids.grid import Grid, Window
from geogrid.core.grids.raster import Tile
from geogrid.core.ordered import in_order
from geogrid.evaluate.masks import Mask
from geogrid.evaluate.sampler import Sampler
from geogrid.options.run import RunOptions
from geogrid.rbf.compiled.threads import one_blas_thread
from geogrid.rbf.solvers.patches.lattice import for_grid_of

THREAD_BYTES = 60_000_000
"""What one thread holds at most: its tile's work arrays and the finished tiles behind it."""


def stream_tiles(
    sampler: Sampler, grid: Grid, mask: Mask | None, run: RunOptions
) -> Generator[Tile]:
    if run.scheduler:
        from geogrid.evaluate.cluster import cluster_tiles

        with cluster_tiles(sampler, grid, mask, run.scheduler) as (compute, slots):
            yield from _in_order(compute, grid, _affordable(slots, run))
        return

    @one_blas_thread()
    def locally(window: Window) -> Floats:
        with for_grid_of(grid.width * grid.height):
            return sampler.tile(grid, window, sampler.kept(grid, window, mask))

    with one_blas_thread():
        yield from _in_order(locally, grid, _affordable(run.threads, run))


def _affordable(threads: int, run: RunOptions) -> int:
    return max(1, min(threads, run.memory // (3 * THREAD_BYTES)))


def _in_order(compute: Callable[[Window], Floats], grid: Grid, threads: int) -> Generator[Tile]:
    return in_order(lambda window: Tile(window, compute(window)), grid.windows(), threads)
