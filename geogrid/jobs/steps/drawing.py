"""Contours and maps of a finished raster, whether geogrid has just made it or not."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from geogrid.core.grids.grid import Grid
from geogrid.core.messages import counted, figure
from geogrid.core.points import Points
from geogrid.derive.contours.spots import SpotHeights
from geogrid.derive.exceedance import Exceedance
from geogrid.derive.faults import fault_shapes
from geogrid.derive.sampling import on_grid
from geogrid.jobs.summary.outcome import Outcome
from geogrid.maps.content import MapContent
from geogrid.maps.gathering import on_hidden, overlays_on
from geogrid.options.contouring import ContourOptions
from geogrid.options.declaring.memory import content
from geogrid.options.mapping import MapOptions
from geogrid.writers.staging.atomic import Staging

if TYPE_CHECKING:
    from geogrid.evaluate.masks import Mask
    from geogrid.readers.overlays import Overlay


def select_spots(points: Points, grid: Grid, mask: Mask | None, post: str) -> SpotHeights | None:
    """Return the spot heights that --post asks for: the points inside --clip, in the grid's CRS.

    A contour file is passed on unopened, so `auto` puts no points into it.
    """
    if post in ("auto", "none"):
        return None
    if mask is not None and mask.clip is not None:
        from geogrid.derive.cropping import merge_polygons
        from geogrid.evaluate.masks import inside

        points = points.take(inside(merge_polygons(mask.clip), points.x, points.y))
    x, y = on_grid(points.x, points.y, points.crs, grid)
    return SpotHeights(
        points.replace(x=x, y=y, crs=grid.crs),
        has_names=post in ("all", "names"),
        has_values=post in ("all", "values"),
    )


def draw_contours(
    shown: MapContent,
    spots: SpotHeights | None,
    path: Path,
    options: ContourOptions,
    staging: Staging,
    outcome: Outcome,
    threads: int | None = None,
    count: int | None = None,
) -> None:
    """Write the contours and tell of them. Given their `count`, they are written already."""
    from geogrid.writers.vectors.contours import write_contours

    raster, levels, faults = shown.raster, shown.levels, fault_shapes(shown.faults)
    if count is None:
        more: dict[str, Any] = {"faults": faults, "bands": options.bands, "spots": spots}
        count = write_contours(raster, path, levels, staging, threads=threads, **more)
    every = f" every {figure(levels.interval, raster.unit, 6)}" if count and levels.interval else ""
    outcome.outputs[path] = counted(count, "band" if options.bands else "contour") + every
    outcome.facts["contours"] = {"count": count, "interval": levels.interval}


def draw_maps(
    shown: MapContent,
    paths: Sequence[Path],
    options: MapOptions,
    staging: Staging,
    outcome: Outcome,
) -> None:
    from geogrid.maps.sheet import write_map

    for path in paths:
        outcome.warn(*write_map(shown, path, options, staging))
        outcome.outputs[path] = ""


def read_overlays(options: MapOptions, grid: Grid, outcome: Outcome) -> tuple[Overlay, ...]:
    return overlays_on(grid, content(options.overlay), outcome)


def tell_exceedance(found: Exceedance, points: Points, unit: str, outcome: Outcome) -> None:
    above, hidden = int(found.above.sum()), int(found.hidden.sum())
    limit = figure(found.limit, unit, 7)
    outcome.facts["exceedance"] = {"limit": found.limit, "above": above, "hidden": hidden}
    outcome.say("Limit", f"{above:,} of {counted(len(points), 'sample')} above {limit}")
    outcome.warn(on_hidden(found, points, unit))
