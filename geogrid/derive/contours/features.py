"""Contours as shapes with their attributes, a level at a time."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from geogrid.core.grids.raster import Raster
from geogrid.derive.contours import blocks, tracing
from geogrid.derive.contours.levels import Levels
from geogrid.options.run import RunOptions

if TYPE_CHECKING:
    from shapely.geometry.base import BaseGeometry

Batch = tuple[Any, Mapping[str, Any]]


def contour_features(
    raster: Raster,
    levels: Levels,
    faults: Sequence[BaseGeometry] = (),
    bands: bool = False,
    threads: int | None = None,
) -> tuple[dict[str, str], Iterator[Batch]]:
    """The attributes' types; and lines, or polygons from each `level` to its `upper`."""
    fields = {"level": "float64", "is_index": "bool"} | ({"upper": "float64"} if bands else {})
    if not levels.values:
        return fields, iter(())
    draw = tracing.drawn_bands if bands else tracing.drawn_lines
    shapes = draw(raster.read, raster.grid, levels, faults, threads or RunOptions().threads)
    return fields, _bands(shapes, levels, raster) if bands else _lines(shapes, levels)


def _lines(traced: Iterator[tuple[int, Any]], levels: Levels) -> Iterator[Batch]:
    for n, lines in traced:
        yield lines, _columns(len(lines), level=levels.values[n], is_index=levels.is_index[n])


def _bands(traced: Iterator[tuple[int, Any]], levels: Levels, raster: Raster) -> Iterator[Batch]:
    low, high = (0, levels.values[0] or 360.0) if levels.are_directions else raster.value_range()
    limits, is_index = (low, *levels.values, high), (False, *levels.is_index)
    for n, polygons in traced:
        # The move to map coordinates rounds, which can make a sliver cross itself.
        shapes = blocks.valid_polygons(polygons)
        lower, upper = limits[n : n + 2]
        yield shapes, _columns(len(shapes), level=lower, is_index=is_index[n], upper=upper)


def _columns(count: int, **values: float) -> dict[str, np.ndarray]:
    return {name: np.full(count, value) for name, value in values.items()}
