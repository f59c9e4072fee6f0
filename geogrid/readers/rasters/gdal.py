"""Grids that GDAL reads, by the window and with a bounded cache."""

import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from rasterio.enums import MaskFlags
from rasterio.errors import RasterioError

from geogrid.core.arrays import Floats
from geogrid.core.errors import InputError
from geogrid.core.grids import cf
from geogrid.core.grids.grid import TILE, Window
from geogrid.core.notices import Notice
from geogrid.readers.rasters.netcdf import placed
from geogrid.readers.rasters.netcdf_alone import is_beyond_gdal, open_netcdf
from geogrid.readers.rasters.offline import NO_NETWORK, open_offline
from geogrid.readers.rasters.stored import Stored

_CACHE_BYTES = 16 * 2**20
_SETTINGS = NO_NETWORK | {
    # Else text is read as float32, or as whole numbers when the first rows look so.
    "AAIGRID_DATATYPE": "Float64",
    # Else longitudes past 180 are moved by 360, away from the points they were made from.
    "GDAL_NETCDF_CENTERLONG_180": "NO",
}
_SURFER = ("GSAG", "GSBG", "GS7BG")
_SURFER_BLANK = 1.7014e38


def block_cache(size: int = _CACHE_BYTES, **settings: str) -> rasterio.Env:
    """Bound GDAL's cache, by default 5 % of the RAM. Open files share it, so each adds a part."""
    held = rasterio.env.getenv().get("GDAL_CACHEMAX") if rasterio.env.hasenv() else None
    return rasterio.Env(GDAL_CACHEMAX=size + (held if isinstance(held, int) else 0), **settings)


@contextmanager
def quiet_opening() -> Iterator[None]:
    """No warning of a missing transform, which the caller judges, and no "Cannot find proj.db".

    For units such as km, the GeoTIFF library starts a PROJ of its own, which looks for its
    database only in the environment. Left there, the variable would misdirect other libraries.
    """
    is_set = "PROJ_DATA" in os.environ or "PROJ_LIB" in os.environ
    folder = None if is_set else rasterio.env.PROJDataFinder().search_wheel()
    if folder:
        os.environ["PROJ_DATA"] = folder
    try:
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            yield
    finally:
        if folder:
            os.environ.pop("PROJ_DATA", None)


@contextmanager
def open_with_gdal(path: Path) -> Iterator[Stored]:
    if is_beyond_gdal(path):
        with open_netcdf(path) as stored:
            yield stored
        return
    with rasterio.Env(**_SETTINGS), _open(path) as file, block_cache(_cache(file)):
        tags = {key.removeprefix("NC_GLOBAL#"): value for key, value in file.tags().items()}
        # A DataArray that xarray saved has the record on its variable.
        tags |= {key: value for key, value in file.tags(1).items() if key.startswith("geogrid_")}
        bands = Notice("first-band", f"{path} has {file.count} bands; the first was read.")
        stored = Stored(
            file.width,
            file.height,
            file.transform,
            partial(_read, path, file),
            _registration(path, file, tags),
            file.crs.to_wkt(version="WKT2_2019") if file.crs else _local_grid(tags),
            file.descriptions[0] or file.tags(1).get("long_name", ""),
            file.units[0] or "",
            tags,
            (bands,) if file.count > 1 else (),
        )
        variable = file.tags(1).get("NETCDF_VARNAME") if file.driver == "netCDF" else None
        with (
            placed(path, stored, file.files[0], variable)
            if variable
            else nullcontext(stored) as grid
        ):
            if grid.read is stored.read and file.transform.is_identity:
                raise InputError(f"{path} does not say where its cells lie. Georeference it.")
            yield grid


@contextmanager
def _open(path: Path) -> Iterator[Any]:
    # An absolute path cannot be taken for an address.
    name = path.absolute() if path.exists() else str(path)
    try:
        with quiet_opening():
            file = open_offline(name)
    except (RasterioError, UnicodeError) as error:
        raise InputError(
            f"{path} is not a grid that can be read, or is damaged. Give a GeoTIFF, NetCDF, Esri "
            "ASCII, Surfer, ZMAP+, Irap or XYZ grid, or another raster that GDAL opens."
        ) from error
    with file:
        if not file.count:
            names = [entry.rsplit(":", 1)[-1] for entry in file.subdatasets]
            if file.driver != "netCDF" or not names:
                raise InputError(f"{path} holds no single grid. Export the one you want.")
            raise InputError(
                f"{path} holds several grids: {', '.join(names)}. "
                f"Name one, as in NETCDF:{path}:{names[0]}."
            )
        yield file


def _local_grid(tags: dict[str, str]) -> str | None:
    crs = cf.local_grid(tags.get("x#units"))
    return None if crs is None else crs.to_wkt()


def _cache(file: Any) -> int:
    """A file in strips needs a whole row of tiles at hand, or each strip is decoded many times."""
    rows, cols = file.block_shapes[0]
    if cols <= TILE:
        return _CACHE_BYTES
    strip = (2 * TILE + 2 * rows) * file.width * np.dtype(file.dtypes[0]).itemsize
    return min(_CACHE_BYTES + strip, 32 * _CACHE_BYTES)


def _registration(path: Path, file: Any, tags: dict[str, str]) -> str:
    if file.driver == "netCDF":
        return cf.registration(tags)
    if file.driver == "AAIGrid":
        with path.open("rb") as text:
            is_node = b"xllcenter" in text.read(500).lower()
    else:
        is_node = file.driver in _SURFER or tags.get("AREA_OR_POINT") == "Point"
    return "node" if is_node else "cell"


def _read(path: Path, file: Any, window: Window) -> Floats:
    rows, cols = window.slices
    span = (rows.start, rows.stop), (cols.start, cols.stop)
    try:
        raw = file.read(1, window=span)
        blank = ~np.isfinite(raw)
        if MaskFlags.per_dataset in file.mask_flag_enums[0]:
            blank |= file.read_masks(1, window=span) == 0
    except RasterioError as error:
        raise InputError(f"{path} is damaged or cut short. Copy or export it again.") from error
    if file.driver in _SURFER:
        blank |= raw >= _SURFER_BLANK
    if file.nodata is not None and abs(file.nodata) > 1e30:
        # Headers round the largest float32 in several ways.
        blank |= raw <= file.nodata * 0.99999 if file.nodata < 0 else raw >= file.nodata * 0.99999
    elif file.nodata is not None:
        blank |= raw == file.nodata
    values: Floats = raw.real.astype(np.float64)
    values[blank] = np.nan
    if (file.scales[0], file.offsets[0]) != (1, 0):
        values = values * file.scales[0] + file.offsets[0]
    return values
