"""Contours as lines or filled bands, for maps and for vector files."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from geogrid.core.errors import OptionError, OutputError
from geogrid.core.geodesy.crs import as_crs, is_local
from geogrid.core.geodesy.datums import shift_warning
from geogrid.core.grids.grid import Grid
from geogrid.core.grids.raster import Raster
from geogrid.derive.contours.levels import Levels
from geogrid.derive.contours.spots import SpotHeights
from geogrid.writers.staging.atomic import Staging
from geogrid.writers.vectors.layers import DRIVERS, write_layer

if TYPE_CHECKING:
    from shapely.geometry.base import BaseGeometry


_GLOBE = (".kml", ".kmz")
_EXTENSIONS = (*DRIVERS, ".dxf", *_GLOBE)


def check_contours(path: Path, grid: Grid | None = None) -> str | None:
    """Refuse, before any work, what could not be written. Returns a warning, if there is one."""
    extension = path.suffix.lower()
    if extension not in _EXTENSIONS:
        raise OptionError(
            f"{path}: the extension names no format for contours. "
            f"Use one of {', '.join(_EXTENSIONS)}."
        )
    if grid is None or extension not in _GLOBE:
        return None
    if grid.crs is None or is_local(grid.crs):
        raise OutputError(
            f"{path}: Google Earth needs a place on the Earth, and the grid has no CRS. "
            "Grid the points with --crs, or write a .gpkg or .dxf."
        )
    return shift_warning(
        path, grid.x[grid.width // 2], grid.y[grid.height // 2], grid.crs, as_crs(4326)
    )


def write_contours(
    raster: Raster,
    path: Path,
    levels: Levels,
    staging: Staging,
    *,
    faults: Sequence[BaseGeometry] = (),
    bands: bool = False,
    spots: SpotHeights | None = None,
    threads: int | None = None,
) -> int:
    """Write lines, or polygons from each `level` to its `upper`. Returns how many.

    Only a DXF drawing has `spots`.
    """
    from geogrid.derive.contours.features import contour_features

    check_contours(path, raster.grid)
    fields, batches = contour_features(raster, levels, faults, bands, threads)
    if path.suffix.lower() == ".dxf":
        from geogrid.writers.vectors.dxf import write_dxf

        return write_dxf(batches, raster, levels, spots, path, staging)
    if path.suffix.lower() in _GLOBE:
        from geogrid.writers.vectors.kml import write_kml

        return write_kml(batches, raster, levels, bands, path, staging)
    kind = "Polygon" if bands else "LineString"
    return write_layer(batches, fields, kind, raster.grid.crs, path, staging)
