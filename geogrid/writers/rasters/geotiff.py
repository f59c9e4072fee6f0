"""GeoTIFF and cloud-optimised GeoTIFF."""

import errno
import logging
import math
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
import rasterio.shutil
from rasterio._err import CPLE_BaseError
from rasterio.errors import RasterioError

from geogrid.core.arrays import Floats
from geogrid.core.grids.grid import Grid, Window
from geogrid.readers.rasters.gdal import block_cache, quiet_opening
from geogrid.writers.rasters.storage import Statistics, Storage
from geogrid.writers.rasters.tiff_blocks import BLOCK, TiffBlocks

FAILURES = (RasterioError, CPLE_BaseError)

_PREDICTED = ("DEFLATE", "LZW", "ZSTD")


def _creation_options(driver: str, storage: Storage) -> dict[str, Any]:
    options: dict[str, Any] = {"BIGTIFF": "IF_SAFER", "NUM_THREADS": storage.threads}
    method = options["COMPRESS"] = storage.co.get("COMPRESS", "DEFLATE").upper()
    if method in _PREDICTED:
        options["PREDICTOR"] = "FLOATING_POINT" if driver == "COG" else 3
    if method == "DEFLATE":
        # The default level takes twice as long for 3 % less.
        options["LEVEL" if driver == "COG" else "ZLEVEL"] = 1
    if driver == "COG":
        # The default, cubic, overshoots.
        options["RESAMPLING"] = "AVERAGE"
    elif storage.co.get("TILED", "YES").upper() in ("YES", "TRUE", "ON"):
        options |= {"TILED": "YES", "BLOCKXSIZE": BLOCK, "BLOCKYSIZE": BLOCK}
    return options | dict(storage.co)


def _create(path: Path | str, storage: Storage) -> None:
    """A GeoTIFF with everything but its blocks."""
    grid, header = storage.grid, storage.header
    with _open(
        path,
        "w",
        driver="GTiff",
        width=grid.width,
        height=grid.height,
        count=1,
        dtype=storage.dtype,
        nodata=storage.fill,
        crs=None if grid.crs is None else grid.crs.to_wkt(),
        transform=rasterio.Affine(grid.dx, 0, grid.west, 0, -grid.dy, grid.north),
        sparse_ok=True,
        endianness="LITTLE",
        **_creation_options("GTiff", storage),
    ) as file:
        file.update_tags(**header.tags(grid))
        if grid.registration == "node":
            file.update_tags(AREA_OR_POINT="Point")
        file.set_band_description(1, header.name)
        file.set_band_unit(1, header.unit)


@contextmanager
def _open(path: Path | str, mode: str = "r", **profile: Any) -> Iterator[Any]:
    with quiet_opening(), rasterio.open(path, mode, **profile) as file:
        yield file


class GeotiffSink:
    """Takes no creation options: a file with those is converted from one without."""

    def __init__(self, path: Path, storage: Storage) -> None:
        self._path = path
        _create(path, storage)
        _verify(path, sparse=True)
        self._blocks = TiffBlocks(path, storage)

    def write(self, window: Window, values: Floats) -> None:
        self._blocks.write(window, values)

    def finish(self, statistics: Statistics) -> None:
        self._blocks.finish()
        # Without them, GMT and QGIS guess the range from a sample.
        if not math.isnan(statistics.mean):
            names = (f"STATISTICS_{name}" for name in ("MINIMUM", "MAXIMUM", "MEAN", "STDDEV"))
            with _open(self._path, "r+", driver="GTiff") as file:
                file.update_tags(1, **dict(zip(names, statistics, strict=True)))
            with _open(self._path) as file:
                if not file.tags(1):
                    raise OSError("the file was cut short")
        _verify(self._path)

    def close(self) -> None:
        self._blocks.close()


def convert(driver: str, source: Path, path: Path, storage: Storage) -> None:
    """Copy a finished GeoTIFF into another arrangement."""
    # Overviews add a third, and as much again uncompressed while they are made.
    overviews = storage.grid.width * storage.grid.height * np.dtype(storage.dtype).itemsize / 3
    needed = source.stat().st_size * 4 / 3 + overviews if driver == "COG" else 0
    if shutil.disk_usage(path.parent).free < needed:
        raise OSError(errno.ENOSPC, "")
    # GDAL's default for its temporary overviews costs as much as all the rest.
    with block_cache(64 * 2**20, COG_TMP_COMPRESSION="NONE"), quiet_opening():
        rasterio.shutil.copy(source, path, driver=driver, **_creation_options(driver, storage))
        _verify(path, sparse="SPARSE_OK" in storage.co)


def _verify(path: Path, sparse: bool = False) -> None:
    """GDAL does not report a write that fails as the file closes, so look for every block."""
    size = path.stat().st_size
    with _open(path) as file:
        for (row, col), _ in file.block_windows(1):
            offset, length = (
                int(file.get_tag_item(f"BLOCK_{item}_{col}_{row}", "TIFF", bidx=1) or 0)
                for item in ("OFFSET", "SIZE")
            )
            if offset + length > size or not (length or sparse):
                raise OSError("the file was cut short")


def accepts(driver: str, name: str, value: str) -> bool:
    """Whether GDAL writes a small raster with this creation option and no complaint."""
    complaints: list[logging.LogRecord] = []
    listener = logging.Handler(logging.WARNING)
    listener.emit = complaints.append  # type: ignore[method-assign, assignment]
    logger = logging.getLogger("rasterio")
    grid = Grid(0, 0, 2, 2, 16, 16)
    logger.addHandler(listener)
    try:
        with block_cache(), rasterio.MemoryFile() as source, rasterio.MemoryFile() as copy:
            _create(source.name, Storage(grid))
            options = _creation_options(driver, Storage(grid, co={name: value}))
            rasterio.shutil.copy(source.name, copy.name, driver=driver, **options)
            with _open(copy.name) as file:
                file.read(1)
    except FAILURES:
        return False
    finally:
        logger.removeHandler(listener)
    return not complaints
