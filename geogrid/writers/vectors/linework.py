"""Triangles and 3-D lines, for CAD and for GIS."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import shapely

from geogrid.core.errors import OptionError, OutputError
from geogrid.core.features import Features
from geogrid.core.geodesy.crs import is_geographic
from geogrid.core.geodesy.plane import transform
from geogrid.core.grids.grid import Grid
from geogrid.core.mesh import Mesh
from geogrid.writers.staging.atomic import Staging
from geogrid.writers.vectors.landxml import write_landxml
from geogrid.writers.vectors.layers import DRIVERS, write_layer

if TYPE_CHECKING:
    from pyproj import CRS

_BATCH = 100_000


def check_linework(path: Path, flag: str, crs: CRS | None = None) -> None:
    """Refuse a format that cannot hold what `flag` writes, or not in `crs`."""
    formats = [".xml"] * (flag == "--triangles") + [".dxf", *DRIVERS]
    if path.suffix.lower() not in formats:
        raise OptionError(f"{flag} {path.name}: give a name that ends in {', '.join(formats)}.")
    if is_geographic(crs) and path.suffix.lower() not in DRIVERS:
        raise OutputError(
            f"{path.name}: CAD cannot use longitude and latitude. Give a projected --to-crs, or "
            "write a .gpkg."
        )


def write_triangles(
    mesh: Mesh, lines: Features | None, crs: CRS | None, grid: Grid, path: Path, staging: Staging
) -> None:
    """From `crs` into the grid's. LandXML and DXF get the breaklines too."""
    x, y, z = mesh.vertices.T
    mesh = Mesh.of(np.column_stack([*transform(x, y, crs, grid.crs), z]), mesh.faces).ordered()
    lines = lines and lines.in_crs(grid.crs)
    if path.suffix.lower() == ".xml":
        write_landxml(mesh, lines, grid.crs, path, staging)
    elif path.suffix.lower() == ".dxf":
        from geogrid.writers.vectors.dxf import write_dxf_linework

        write_dxf_linework(mesh.vertices[mesh.faces], lines, grid, path, staging)
    else:
        runs = (mesh.vertices[f] for f in np.array_split(mesh.faces, 1 + len(mesh.faces) // _BATCH))
        batches = ((shapely.polygons(run), {"z": run[:, :, 2].mean(axis=1)}) for run in runs)
        write_layer(batches, {"z": "float64"}, "Polygon Z", grid.crs, path, staging)


def write_strings(lines: Features, grid: Grid, path: Path, staging: Staging) -> None:
    moved = lines.in_crs(grid.crs)
    if path.suffix.lower() == ".dxf":
        from geogrid.writers.vectors.dxf import write_dxf_linework

        write_dxf_linework(np.empty((0, 3, 3)), moved, grid, path, staging)
    else:
        batch = np.array(moved.geometries), {"name": list(moved.names)}
        write_layer([batch], {"name": "string"}, "LineString Z", grid.crs, path, staging)
