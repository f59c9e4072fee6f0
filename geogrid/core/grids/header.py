"""What a raster's values are, and the record of how they were made."""

from __future__ import annotations

import json
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from geogrid.core.errors import GeogridError
from geogrid.core.geodesy.crs import as_crs, crs_name
from geogrid.core.geodesy.plane import transform
from geogrid.core.grids.grid import Grid
from geogrid.core.version import __version__

if TYPE_CHECKING:
    from shapely.geometry.base import BaseGeometry

RECORD_FORMAT = 1
"""The version of the record that geogrid stores in a raster's tags."""
NO_SUPPORT = "POLYGON EMPTY"
"""The `support` of a raster with no supported cell. An empty MULTIPOLYGON means unknown."""


@dataclass(frozen=True)
class Header:
    """What the values are, and the settings that made them."""

    name: str = ""
    unit: str = ""
    settings: Mapping[str, Any] = field(default_factory=dict)

    def tags(self, grid: Grid) -> dict[str, str]:
        """The record that is stored with a raster."""
        return {
            "geogrid_version": __version__,
            "geogrid_format": str(RECORD_FORMAT),
            "geogrid_registration": grid.registration,
            "geogrid_settings": json.dumps(dict(self.settings), default=_plain),
        }


def recorded_settings(tags: Mapping[Any, Any]) -> dict[str, Any]:
    """The settings in a raster's tags; none where the record is missing, damaged or newer."""
    if str(tags.get("geogrid_format")) != str(RECORD_FORMAT):
        return {}
    try:
        settings = json.loads(str(tags.get("geogrid_settings")))
    except ValueError, RecursionError:
        return {}
    return settings if isinstance(settings, dict) else {}


def recorded_support(settings: Mapping[str, Any], grid: Grid) -> BaseGeometry | None:
    """The outline that is recorded as WKT under "support", in the grid's CRS."""
    if not isinstance(text := settings.get("support"), str):
        return None
    import shapely

    if text == NO_SUPPORT:
        return shapely.Polygon()
    outline = shapely.from_wkt(text, on_invalid="ignore")
    if outline is None or outline.is_empty or shapely.get_dimensions(outline) != 2:
        return None
    # gdalwarp carries the record along unchanged into another CRS.
    made = settings.get("grid")
    code = str(made.get("crs")) if isinstance(made, Mapping) else ""
    if ":" in code and code != crs_name(grid.crs):
        with suppress(GeogridError):
            crs = as_crs(code)
            outline = shapely.transform(
                outline, lambda xy: np.column_stack(transform(xy[:, 0], xy[:, 1], crs, grid.crs))
            )
    if not np.isfinite(shapely.get_coordinates(outline)).all():
        return None
    if outline.is_valid:
        return outline
    return shapely.make_valid(outline, method="structure", keep_collapsed=False)


def _plain(value: Any) -> Any:
    return value.tolist() if isinstance(value, np.generic | np.ndarray) else str(value)
