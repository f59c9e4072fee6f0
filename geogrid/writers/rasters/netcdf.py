"""CF NetCDF, streamed.

Written with h5py alone: netCDF4 compresses on one thread, and on Windows cannot open a path with
accents. The chunks are compressed here, on several threads, and stored as they are.
"""

import io
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from geogrid.core.arrays import Floats
from geogrid.core.grids import cf
from geogrid.core.grids.grid import TILE, Window
from geogrid.core.grids.leading import LeadingAxis
from geogrid.writers.rasters.packing import Packed, Packer, deflate
from geogrid.writers.rasters.storage import Statistics, Storage

# Chunks count from the south and tiles from the north, so each tile leaves some rows waiting for
# the tile below. Low chunks keep those few, and lower ones where many slices each have their own.
_CHUNK_ROWS = 64


def accepts(name: str, value: str) -> bool:
    """Whether a creation option applies; the names are those of GDAL's netCDF driver."""
    allowed = {"COMPRESS": ("DEFLATE", "NONE"), "ZLEVEL": tuple("123456789")}
    return value.upper() in allowed.get(name, ())


class NetcdfSink:
    """One raster, or one for each step along a `leading` axis."""

    def __init__(self, path: Path, storage: Storage, leading: LeadingAxis | None = None) -> None:
        import h5py

        self._storage, self._leading = storage, leading
        rows = _CHUNK_ROWS if leading is None else _CHUNK_ROWS // 4
        self._shape = min(rows, storage.grid.height), min(TILE, storage.grid.width)
        plain = storage.co.get("COMPRESS", "").upper() == "NONE"
        self._level = 0 if plain else int(storage.co.get("ZLEVEL", 1))
        # In memory first: HDF5 can crash when the disk fills under its own bookkeeping.
        # netCDF's library changes only files that keep the order of creation.
        skeleton = io.BytesIO()
        with h5py.File(skeleton, "w", track_order=True, libver=("v108", "v108")) as file:
            self._lay_out(file)
        path.write_bytes(skeleton.getbuffer())
        self._file = h5py.File(path, "r+")
        self._z = self._file["z"]
        self._packer = Packer(storage.threads, self._z.id.write_direct_chunk)
        self._waiting: dict[tuple[int, int], Floats] = {}

    def _lay_out(self, file: Any) -> None:
        storage = self._storage
        grid, header = storage.grid, storage.header
        is_cell = np.int32(grid.registration == "cell")
        _describe(file, cf.file_attributes(header) | {"node_offset": is_cell} | header.tags(grid))
        # GMT suspects nodes between multiples of the step of being cells, and warns unless told.
        first = np.array(grid.bounds[:2]) / grid.res
        is_off_beat = not is_cell and np.abs(first - np.rint(first)).max() > 0.1
        # No actual_range here: it would outlive a crop, and GDAL believes it over the coordinates.
        axes = zip("xy", (grid.x, grid.y[::-1]), cf.axis_attributes(grid), strict=True)
        for name, nodes, attributes in axes:
            axis = file.create_dataset(name, data=nodes, track_order=True)
            axis.make_scale(name)
            _describe(axis, attributes)
            if is_off_beat:
                _describe(axis, {"valid_range": nodes[[0, -1]]})
        dimensions = ["y", "x"]
        if self._leading is not None:
            dimensions.insert(0, name := self._leading.name)
            steps, attributes = self._leading.encoded()
            file.create_dataset(name, data=steps, track_order=True).make_scale(name)
            _describe(file[name], attributes)
        z = file.create_dataset(
            "z",
            tuple(len(file[name]) for name in dimensions),
            storage.dtype,
            chunks=(1, *self._shape)[-len(dimensions) :],
            compression=self._level or None,
            shuffle=bool(self._level),
            fillvalue=storage.fill,
            track_order=True,
        )
        for dimension, name in zip(z.dims, dimensions, strict=True):
            dimension.attach_scale(file[name])
        _describe(z, {"_FillValue": z.dtype.type(storage.fill)} | cf.value_attributes(grid, header))
        _describe(z, {"actual_range": np.full(2, np.nan, z.dtype)})
        if grid.crs is not None:
            mapping = file.create_dataset(cf.GRID_MAPPING, data=np.int32(0), track_order=True)
            _describe(mapping, cf.crs_attributes(grid))
            # So that xarray keeps the CRS with z.
            _describe(z, {"coordinates": cf.GRID_MAPPING})

    def write(self, window: Window, values: Floats, index: int = 0) -> None:
        rows = np.concatenate([values[::-1], self._waiting.pop((index, window.col), values[:0])])
        first = self._storage.grid.height - window.row - window.height
        spare = -first % self._shape[0]
        self._waiting[index, window.col] = rows[:spare].copy()
        self._packer.submit(partial(self._pack, rows[spare:], index, first + spare, window.col))

    def _pack(self, rows: Floats, index: int, first: int, col: int) -> Packed:
        height, width = self._shape
        chunks: list[Any] = []
        for start in range(0, len(rows), height):
            part = rows[start : start + height]
            chunk = np.zeros((height, width), rows.dtype)
            chunk[: len(part), : part.shape[1]] = part
            if self._level:
                shuffled = chunk.view(np.uint8).reshape(-1, chunk.itemsize).T.tobytes()
                data = deflate(shuffled, self._level)
            else:
                data = chunk.tobytes()
            corner = first + start, col
            chunks.append((corner if self._leading is None else (index, *corner), data))
        return chunks

    def finish(self, statistics: Statistics) -> None:
        self._packer.drain()
        self._z.attrs.modify("actual_range", np.array(statistics[:2], self._z.dtype))
        self._file.flush()
        self._file.close()

    def close(self) -> None:
        self._packer.close()
        with suppress(OSError, RuntimeError):
            self._file.close()


def _describe(target: Any, attributes: dict[str, Any]) -> None:
    """Text as plain characters: GMT cannot read netCDF's string type."""
    for key, value in attributes.items():
        is_text = isinstance(value, str)
        target.attrs[key] = np.bytes_(value.encode()) if is_text else np.atleast_1d(value)
