"""Contours of a raster, as a frame."""

from __future__ import annotations

from typing import TYPE_CHECKING, Unpack

import numpy as np

from geogrid.api.calling import Call
from geogrid.jobs.steps.outputs import check_outputs
from geogrid.options.commands.contour import ContourJob
from geogrid.options.keywords import ContourKeywords, FilePath, Gridlike
from geogrid.options.wording import in_python_terms

if TYPE_CHECKING:
    from geopandas import GeoDataFrame


@in_python_terms()
def contours(
    raster: Gridlike, *, output: FilePath | None = None, **options: Unpack[ContourKeywords]
) -> GeoDataFrame:
    """Lines with `level` and `is_index`; with `bands=True`, polygons from `level` to `upper`.

    Give an `interval` or `levels`, or a round interval is chosen. Contours stop at the faults that
    the surface was fitted with, and at `faults`. `output` also writes them as `geogrid contour`
    does; a .dxf is labelled, and shows `points` as spot heights.

    Parameters
    ----------
    raster : path or DataArray
        The surface to contour.
    output : path, optional
        A .gpkg, .shp, .geojson, .dxf, .kml or .kmz to write as well.
    **options
        The flags of `geogrid contour`, such as `interval`, `smooth_contours` and `min_ring`.

    Returns
    -------
    GeoDataFrame
        One row for each line or band, in the order of `level`.

    Examples
    --------
    >>> lines = geogrid.contours(top, interval=10, smooth_contours=50)
    >>> list(lines.columns)
    ['level', 'is_index', 'geometry']
    """
    from geopandas import GeoDataFrame

    from geogrid.derive.contours.features import contour_features
    from geogrid.derive.faults import fault_shapes
    from geogrid.jobs.contour import check_spots, run

    job = ContourJob.from_keywords([raster], {**options, "output": output})
    check_spots(job)
    check_outputs(job.writes, job.reads, job.writing.overwrite)
    with Call(job) as work:
        shown = run(job, work)
        source, faults = shown.raster, fault_shapes(shown.faults)
        kinds, stream = contour_features(source, shown.levels, faults, job.contouring.bands)
        batches = list(stream)
    columns = {
        name: np.concatenate([np.empty(0, kind), *(values[name] for _, values in batches)])
        for name, kind in kinds.items()
    }
    shapes = [shape for some, _ in batches for shape in some]
    frame = GeoDataFrame(columns, geometry=shapes, crs=source.grid.crs)
    return frame.sort_values("level", kind="stable", ignore_index=True)
