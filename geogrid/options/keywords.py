"""The types of the public functions' arguments.

Editors and type checkers read `keywords.pyi` instead, which `make docs` writes from the declared
options. It spells out each function's keywords, as `FitKeywords` and the like.
"""

import os
from typing import Any, Literal

type FilePath = str | os.PathLike[str]
type Column = str | int | None
type LengthUnit = Literal["m", "ft", "us-ft"] | None
type Crs = Any
"""An EPSG code, WKT, or a CRS of pyproj or rasterio."""
type Shapes = Any
"""A path, a GeoDataFrame, shapely geometries or arrays of vertices."""
type Table = Any
"""A path, a list of paths, a (Geo)DataFrame or `Points`."""
type Gridlike = Any
"""A raster's path, or a DataArray."""


def __getattr__(name: str) -> Any:
    if not name.endswith("Keywords"):
        raise AttributeError(name)
    return dict[str, Any]
