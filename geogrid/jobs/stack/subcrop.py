"""The beds that lie just beneath an erosion surface, as polygons."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from geogrid.core.arrays import Floats
from geogrid.core.errors import OptionError
from geogrid.core.grids.grid import Grid
from geogrid.jobs.work import Work
from geogrid.writers.vectors.layers import DRIVERS, write_layer

if TYPE_CHECKING:
    from geogrid.evaluate.masks import Mask
    from geogrid.surface.stacks.stack import Stack

_MOST_NODES = 700
"""Along each side. An edge is interpolated between nodes, so it is finer than that."""


def check_subcrop(path: Path) -> None:
    if path.suffix.lower() not in DRIVERS:
        raise OptionError(f"{path}: a subcrop is polygons. End the name with {', '.join(DRIVERS)}.")


def write_subcrop(
    stack: Stack, erosions: Sequence[str], grid: Grid, mask: Mask | None, path: Path, work: Work
) -> None:
    """A bed is named after its top, and the youngest beneath a surface after that surface."""
    import shapely

    work.stage("Mapping the subcrop")
    x, y = (np.linspace(a.min(), a.max(), min(len(a), _MOST_NODES)) for a in (grid.x, grid.y))
    u, v = stack.plane.project(*np.meshgrid(x, y), grid.crs)
    fields = [own.sampler().at(u, v) for own in stack.fields]
    uncut, cut = (
        stack.layering.uncut(u, v, fields),
        stack.layering.sign * stack.compose(u, v, fields),
    )
    if mask is not None:
        cut[:, ~mask.keeps(u.ravel(), v.ravel()).reshape(u.shape)] = np.nan
    rows = []
    for erosion in dict.fromkeys(erosions):
        top = stack.names.index(erosion)
        # How much has gone from under each horizon. Where one is eroded, so are those above it.
        gone = np.maximum.accumulate((cut[top] - uncut[:top:-1]), axis=0)[::-1]
        areas = [_above_zero(x, y, lost) for lost in (0 * cut[top] + 1, *gone)]
        beds = zip(stack.names[top:], areas, [*areas[1:], shapely.Polygon()], strict=True)
        parts = ((bed, shapely.get_parts(area - deeper)) for bed, area, deeper in beds)
        rows += [(part, erosion, bed) for bed, own in parts for part in own if part.area]
    shapes, cutting, beneath = ([row[index] for row in rows] for index in range(3))
    batch = np.array(shapes, dtype=object), {"erosion": cutting, "bed": beneath}
    kinds = {"erosion": "string", "bed": "string"}
    write_layer([batch], kinds, "Polygon", grid.crs, path, work.staging)
    work.outputs[path] = f"subcrop of {', '.join(dict.fromkeys(beneath)) or 'nothing'}"


def _above_zero(x: Floats, y: Floats, values: Floats) -> Any:
    import shapely
    from contourpy import contour_generator

    tracer = contour_generator(x, y, np.ma.masked_invalid(values), fill_type="OuterOffset")
    filled: Any = tracer.filled(0, np.inf)
    rings = (np.split(points, ends[1:-1]) for points, ends in zip(*filled, strict=True))
    polygons = (shapely.Polygon(outer, holes) for outer, *holes in rings if len(outer) > 3)
    return shapely.union_all([polygon.buffer(0) for polygon in polygons])
