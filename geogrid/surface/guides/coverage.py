"""Where the guides are blank: at which points, along which lines and in how many cells."""

from __future__ import annotations

from collections.abc import Generator, Sequence
from contextlib import closing
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from geogrid.core.arrays import Flags, Floats
from geogrid.core.errors import InputError
from geogrid.core.geodesy.crs import crs_name
from geogrid.core.geodesy.plane import Plane
from geogrid.core.grids.grid import Grid
from geogrid.core.grids.raster import Tile
from geogrid.core.messages import Listener
from geogrid.core.notices import Notice
from geogrid.core.points import Points
from geogrid.evaluate.masks import Mask
from geogrid.evaluate.nodes import plane_nodes
from geogrid.surface.guides.sources import Guide

if TYPE_CHECKING:
    from geogrid.surface.surface import Surface

FEWEST = 5


def guide_values(points: Points, guides: Sequence[Guide], plane: Plane) -> list[Floats]:
    u, v = plane.project(points.x, points.y)
    return [guide.at(u, v, plane) for guide in guides]


def covered(
    points: Points, guides: Sequence[Guide], values: Sequence[Floats], fewest: int = FEWEST
) -> tuple[Points, Flags]:
    """The points at which every guide has a value, with the rest counted and named."""
    keep, source = np.ones(len(points), bool), points.source
    for guide, column in zip(guides, values, strict=True):
        blank = np.flatnonzero(keep & np.isnan(column))
        keep[blank] = False
        if keep.sum() < fewest:
            raise InputError(_too_few(points, guide, int(keep.sum()), fewest))
        if len(blank):
            warning = (
                f"{guide.name} is blank at {len(blank):,} of the {len(points):,} points of "
                f"{source.name} ({_named(points.take(blank))}), so they were left out. To use "
                "them, give a guide that covers them."
            )
            source = source.dropping("lie where a guide is blank", len(blank))
            source = replace(
                source, warnings=(*source.warnings, Notice("guide-blank-at-points", warning))
            )
    return (points if keep.all() else points.take(keep).replace(source=source)), keep


def minding_guides(
    tiles: Generator[Tile],
    surface: Surface,
    grid: Grid,
    mask: Mask | None,
    listener: Listener,
) -> Generator[Tile]:
    """The same tiles, with a warning at their end about the cells that a guide left blank."""
    guides, cells = surface.followed, grid.width * grid.height
    counts, left = [0] * len(guides), cells
    with closing(tiles):
        for tile in tiles:
            for number, guide in enumerate(guides):
                counts[number] += _blank_cells(guide, tile, grid, mask, surface.plane)
            # A writer need not ask for a tile beyond the last.
            left -= tile.values.size
            for guide, count in zip(guides, counts, strict=True):
                if count and not left:
                    message = (
                        f"{guide.name} is blank in {count:,} of the {cells:,} cells, and so is the "
                        "surface. To fill them, give a guide that covers the grid."
                    )
                    listener.warn(Notice("guide-blank-in-cells", message))
            yield tile


def blank_places(guide: Guide, x: Floats, y: Floats, plane: Plane) -> int:
    return int(np.isnan(guide.at(*plane.project(x, y), plane)).sum())


def _blank_cells(guide: Guide, tile: Tile, grid: Grid, mask: Mask | None, plane: Plane) -> int:
    """How many of a tile's cells that `mask` keeps have no value, and none in the guide."""
    if not (blank := np.isnan(tile.values)).any():
        return 0
    u, v = plane_nodes(plane, grid, tile.window)
    blank &= np.isfinite(u + v)
    if mask is not None and blank.any():
        blank[blank] = mask.keeps(u[blank], v[blank])
    return int(np.isnan(guide.at(u[blank], v[blank], plane)).sum()) if blank.any() else 0


def _named(points: Points) -> str:
    order = np.argsort(points.rows)[:5]
    labels = [""] * len(order) if points.labels is None else points.labels[order]
    names = [str(label) or f"row {r}" for label, r in zip(labels, points.rows[order], strict=True)]
    return ", ".join(names) + (" and others" if len(points) > 5 else "")


def _too_few(points: Points, guide: Guide, count: int, fewest: int) -> str:
    start = (
        f"{guide.name} has values at {count} of the {len(points):,} points of "
        f"{points.source.name}, and a guide needs {fewest} or more."
    )
    if count == len(points):
        return f"{start} Add points, or leave out --guide."
    return (
        f"{start} It has {crs_name(guide.crs) or 'no CRS'} and the points have "
        f"{crs_name(points.crs) or 'none'}. Check that it covers them, and state theirs with --crs."
    )
