"""Reading and fitting, for more points than one process should hold."""

from __future__ import annotations

import shutil
from collections.abc import Iterator
from typing import TYPE_CHECKING

from geogrid.core.errors import OptionError, OutputError
from geogrid.core.geodesy.crs import as_crs
from geogrid.core.geodesy.datums import height_metres
from geogrid.core.messages import counted
from geogrid.core.points import Points
from geogrid.jobs.steps.inputs import FitData, fit_settings
from geogrid.jobs.summary.messages import tell_fit, tell_points
from geogrid.jobs.work import Work
from geogrid.options.commands.grid import GridJob
from geogrid.options.declaring.memory import content
from geogrid.readers.beside import read_beside

if TYPE_CHECKING:
    from geogrid.surface.blocks.store import Store
    from geogrid.surface.surface import Surface

MOST_WHOLE_ROWS = 20_000_000
"""The method depends on the files alone, so that no budget changes a result."""

_POINT_BYTES = 160
_LEAST_MEMORY = 500_000_000
# What a fit in blocks honours. Any other option needs all the points at once, as does a new one
# until it is listed, so that none is ever passed over in silence.
_GROUPS_IN_BLOCKS = (
    *("cleaning", "gridding", "rasters", "contouring", "mapping", "run", "writing", "saving"),
)
_IN_BLOCKS = (
    *("x", "y", "z", "crs", "xy_unit", "layer", "where", "null", "non_detects", "angles"),
    *("decimal", "encoding", "kernel", "exact", "smoothing", "shape", "epsilon", "exponent"),
    *("trend", "anisotropy", "solver", "seed", "min", "max", "clip"),
    *("contours", "map", "slope", "aspect"),
)


def goes_in_pieces(job: GridJob) -> bool:
    """A job with options that blocks cannot honour is held whole, if `--memory` allows."""
    rows = _estimated_rows(job)
    if rows <= MOST_WHOLE_ROWS:
        return False
    name = ", ".join(path.name for path in job.inputs[:3]) + ", ..." * (len(job.inputs) > 3)
    about = f"{name}: about {float(f'{rows:.2g}'):,.0f} rows"
    if flags := _needing_all(job):
        if _is_filtered(job) or rows * _POINT_BYTES <= job.run.memory:
            return False
        raise OptionError(
            f"{about} are fitted in blocks, which cannot be done with {', '.join(flags)}. Do "
            f"without, or hold all the points with --memory {rows * _POINT_BYTES // 10**9 + 2}GB."
        )
    if job.run.memory < _LEAST_MEMORY:
        raise OptionError(
            f"{about} are fitted in blocks, which need --memory {_LEAST_MEMORY // 10**6}MB or more."
        )
    return True


def _estimated_rows(job: GridJob) -> int:
    """0 where the files are plainly small, or one of them cannot be read in pieces."""
    # Not even LAZ packs a point into less than a byte.
    if sum(path.stat().st_size for path in job.inputs if path.is_file()) <= MOST_WHOLE_ROWS:
        return 0
    from geogrid.readers.pieces.cutting import estimated_rows

    counts = [estimated_rows(path) for path in job.inputs]
    return 0 if None in counts else sum(filter(None, counts))


def _is_filtered(job: GridJob) -> bool:
    """Whether --where or a cloud's classes may leave few of the rows."""
    return bool(job.reading.where) or job.inputs[0].suffix.lower() in (".las", ".laz")


def _needing_all(job: GridJob) -> list[str]:
    groups = (getattr(job, key) for key in job.groups() if key not in _GROUPS_IN_BLOCKS)
    changed = [name for group in groups for name in group.changed() if name not in _IN_BLOCKS]
    flags = [job.declared()[name].flag for name in changed]
    if job.model.solver not in ("auto", "patches"):
        flags.append(f"--solver {job.model.solver}")
    if (crs := as_crs(job.gridding.to_crs)) is not None and height_metres(crs) is not None:
        flags.append("heights in --to-crs")
    if job.gridding.like:
        from geogrid.readers.rasters.opening import as_raster

        with as_raster(content(job.gridding.like)) as raster:
            if raster.grid.crs is not None and height_metres(raster.grid.crs) is not None:
                flags.append("heights in the CRS of --like")
    return flags


def read_stored(job: GridJob, work: Work) -> tuple[FitData, Store]:
    """All the points, sorted on disk, and a thinned set of them in memory."""
    from geogrid.readers.pieces.reading import PointPieces
    from geogrid.surface.blocks.store import DISK_BYTES, PointFile, Store
    from geogrid.surface.blocks.tiles import block_threads

    if job.run.scheduler:
        from geogrid.evaluate.cluster import connected

        # A wrong address should not wait for the long read.
        with connected(job.run.scheduler):
            pass
    folder = work.staging.scratch("points")
    (folder / "input").mkdir(parents=True)
    need, free = DISK_BYTES * _estimated_rows(job), shutil.disk_usage(folder).free
    if need > free and not _is_filtered(job):
        raise OutputError(
            f"{job.writes[0]}: the points need about {need / 1e9:,.1f} GB of working space beside "
            f"it, and {free / 1e9:,.1f} GB is free. Free some space or write to another disk."
        )
    pieces = PointPieces(job.inputs, job.reading, folder / "input")

    def read() -> Iterator[Points]:
        work.stage("Reading", 0.0)
        for points, done in pieces:
            yield points
            work.stage("Reading", done)

    spool = PointFile(read(), folder)
    threads = block_threads(job.run.threads, job.run)
    store = Store.of(
        spool,
        pieces.source(),
        fit_settings(job),
        threads,
        lambda done: work.stage("Sorting", done),
    )
    outline = read_beside(job.masks.clip, store.thinned, work)
    return FitData(store.thinned, z_range=spool.z_range, outline=outline), store


def fit_stored(job: GridJob, data: FitData, store: Store, work: Work) -> Surface:
    from geogrid.surface.blocks.surface import fit_blocks

    work.stage(f"Fitting {counted(store.count, 'point')}")
    surface = fit_blocks(store, fit_settings(job), job.run)
    tell_points(data.points, work, data.z_range, store.count)
    tell_fit(surface, work)
    return surface
