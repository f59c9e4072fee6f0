"""NetCDF without GDAL, whose driver cannot open a Windows path outside the ANSI code page."""

import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from rasterio import Affine

from geogrid.core.errors import InputError
from geogrid.core.grids import cf
from geogrid.core.paths import NETCDF_VARIABLE
from geogrid.readers.rasters import netcdf
from geogrid.readers.rasters.stored import Stored


def is_beyond_gdal(path: Path) -> bool:
    source, name = _file_and_variable(path)
    if sys.platform != "win32" or str(source.absolute()).isascii() or not source.is_file():
        return False
    with source.open("rb") as file:
        return bool(name) or file.read(4).startswith((b"CDF", b"\x89HDF"))


@contextmanager
def open_netcdf(path: Path) -> Iterator[Stored]:
    source, name = _file_and_variable(path)
    with ExitStack() as stack:
        try:
            name, stored = _described(source.absolute(), name)
            grid = stack.enter_context(netcdf.placed(path, stored, str(source.absolute()), name))
        except (OSError, RuntimeError) as error:
            raise InputError(f"{path} is damaged or cut short. Copy or export it again.") from error
        if grid.transform.is_identity:
            raise InputError(f"{path} does not say where its cells lie. Georeference it.")
        yield grid


def _file_and_variable(path: Path) -> tuple[Path, str]:
    named = NETCDF_VARIABLE.fullmatch(str(path))
    return (Path(named[1]), named[2]) if named else (path, "")


def _described(path: Path, name: str) -> tuple[str, Stored]:
    """The variable, and all about it but its place and its values, which `placed` adds."""
    from pyproj import CRS

    with netcdf.open_dataset(str(path)) as file:
        grids = [key for key, z in file.variables.items() if z.ndim > 1 and "bnds" not in key]
        if (name not in grids) if name else len(grids) != 1:
            raise InputError(
                f"{path} holds the grids: {', '.join(grids) or 'none'}. "
                f"Name one, as in NETCDF:{path}:{''.join(grids[:1])}."
            )
        z = file[name or grids[0]]
        own: dict[str, Any] = z.__dict__
        tags = {key: str(value) for key, value in (file.__dict__ | own).items()}
        mapping, x = (file.variables.get(key) for key in (own.get("grid_mapping"), "x"))
        unit = getattr(x, "units", "")
        crs = cf.local_grid(unit) if mapping is None else CRS.from_cf(mapping.__dict__)
        return z.name, Stored(
            z.shape[-1],
            z.shape[-2],
            Affine.identity(),
            NotImplemented,
            cf.registration(tags),
            None if crs is None else crs.to_wkt(),
            own.get("long_name", ""),
            own.get("units", ""),
            tags,
        )
