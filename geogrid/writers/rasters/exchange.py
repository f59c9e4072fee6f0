"""The plain grid formats of other software, written strip by strip from a finished raster.

GDAL's own writers will not do: it has none for Irap, puts ZMAP+ limits half a cell out, and
cannot be interrupted.
"""

import math
import struct
from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from typing import TextIO
from xml.etree import ElementTree

import numpy as np

from geogrid.core.arrays import Floats
from geogrid.core.errors import OutputError
from geogrid.core.grids.grid import Grid, NodeFrame, Window
from geogrid.core.grids.raster import Raster
from geogrid.core.notices import Notice
from geogrid.derive.sampling import sample
from geogrid.writers.rasters.storage import Storage

_STRIP_CELLS = 250_000
_SURFER_BLANK = 1.70141e38
_IRAP_BLANK = 9999900.0
_IRAP_BINARY_BLANK = 1e30


def esri_ascii(raster: Raster, path: Path, storage: Storage) -> None:
    grid = storage.grid
    anchor = "center" if grid.registration == "node" else "corner"
    west, south, _, _ = grid.bounds
    blank = _nines(raster, -9999) if storage.nodata is None else storage.fill
    with _text(path) as file:
        file.write(f"ncols {grid.width}\nnrows {grid.height}\n")
        file.write(f"xll{anchor} {west}\nyll{anchor} {south}\ncellsize {grid.dx}\n")
        file.write(f"NODATA_value {_number(storage) % blank}\n")
        for row in _rows(raster, blank):
            file.write(_lines(row, _number(storage), len(row)))
    if grid.crs is not None:
        wkt = grid.crs.to_wkt("WKT1_ESRI") or grid.crs.to_wkt()
        path.with_suffix(".prj").write_text(wkt, encoding="utf-8")
    _describe(path, storage)


def _nines(raster: Raster, usual: float) -> float:
    """The usual mark of a blank, or more nines where the values go that deep."""
    low, _ = raster.value_range()
    return 1 - 10.0 ** math.ceil(math.log10(-low) + 1) if low < usual + 1 else usual


def surfer6(raster: Raster, path: Path, storage: Storage) -> None:
    grid = storage.grid
    west, south, east, north = _node_limits(grid)
    low, high = np.nan_to_num(raster.value_range())
    with _text(path) as file:
        file.write(f"DSAA\n{grid.width} {grid.height}\n")
        file.write(f"{west} {east}\n{south} {north}\n{low} {high}\n")
        for row in _rows(raster, _SURFER_BLANK, northward=True):
            text = _lines(row, _number(storage), 10)
            file.write(text.replace(_number(storage) % _SURFER_BLANK, "1.70141e+38") + "\n")
    _describe(path, storage)


def surfer7(raster: Raster, path: Path, storage: Storage) -> None:
    grid = storage.grid
    west, south, _, _ = _node_limits(grid)
    low, high = np.nan_to_num(raster.value_range())
    with path.open("wb") as file:
        file.write(struct.pack("<4sii", b"DSRB", 4, 1))
        file.write(struct.pack("<4siii", b"GRID", 72, grid.height, grid.width))
        file.write(struct.pack("<8d", west, south, *grid.res, low, high, 0, _SURFER_BLANK))
        file.write(struct.pack("<4si", b"DATA", 8 * grid.width * grid.height))
        for row in _rows(raster, _SURFER_BLANK, northward=True):
            file.write(row.astype("<f8").tobytes())
    _describe(path, storage)


def zmap(raster: Raster, path: Path, storage: Storage) -> None:
    grid = storage.grid
    west, south, east, north = _node_limits(grid)
    blank = _nines(raster, -99999) if storage.nodata is None else storage.fill
    width, decimals, across = (20, 8, 4) if storage.dtype == "float32" else (25, 16, 3)
    # Always with a point: readers scale a field that has none by the header's decimals.
    number = f"%{width - 1}.{decimals}E"
    step = max(1, _STRIP_CELLS // grid.height)
    with _text(path) as file:
        file.write(f"! Written by geogrid. The limits are nodes.\n@geogrid, GRID, {across}\n")
        file.write(f"{width}, {(number % blank).strip()}, , {decimals}, 1\n")
        file.write(f"{grid.height}, {grid.width}, {west}, {east}, {south}, {north}\n")
        file.write("0.0, 0.0, 0.0\n@\n")
        for col in range(0, grid.width, step):
            strip = raster.read(Window(0, col, grid.height, min(step, grid.width - col)))
            for column in np.nan_to_num(strip, nan=blank).T:
                file.write(_lines(column, " " + number, across, gap=""))
    _describe(path, storage)


def irap(raster: Raster, path: Path, storage: Storage) -> None:
    nodes, rows = _irap_nodes(storage.grid), _irap_rows(raster, path, storage, _IRAP_BLANK)
    limits = " ".join(map(str, _irap_limits(nodes)))
    with _text(path) as file:
        file.write(f"-996 {nodes.height} {nodes.dx} {nodes.dy}\n{limits}\n")
        file.write(f"{nodes.width} {nodes.degrees} {nodes.x} {nodes.y}\n0 0 0 0 0 0 0\n")
        # Lines of six run on from one row into the next.
        rest: Floats = np.empty(0)
        for row in rows:
            values = np.concatenate([rest, row])
            whole, rest = np.split(values, [len(values) // 6 * 6])
            file.write(_lines(whole, _number(storage), 6))
        file.write(_lines(rest, _number(storage), 6))
    _describe(path, storage)


def irap_binary(raster: Raster, path: Path, storage: Storage) -> None:
    """Big-endian Fortran records: three of header, then one for each row."""
    nodes = _irap_nodes(storage.grid)
    header = (
        struct.pack(">2i6f", -996, nodes.height, *_irap_limits(nodes), nodes.dx, nodes.dy),
        struct.pack(">i3f", nodes.width, nodes.degrees, nodes.x, nodes.y),
        bytes(28),
    )
    rows = _irap_rows(raster, path, storage, _IRAP_BINARY_BLANK)
    with path.open("wb") as file:
        for record in chain(header, (row.astype(">f4").tobytes() for row in rows)):
            size = struct.pack(">i", len(record))
            file.write(size + record + size)
    _describe(path, storage)


def irap_binary_caution(path: Path, storage: Storage) -> Notice | None:
    """The header is float32, which holds a northing of millions only to half a metre."""
    nodes = _irap_nodes(storage.grid)
    shift = math.dist(nodes[:2], np.array(nodes[:2], np.float32).tolist())
    if shift <= 0.01 * min(nodes.dx, abs(nodes.dy)):
        return None
    return Notice(
        "rounded-origin",
        f"{path}: binary Irap keeps seven digits of the origin, which moves the grid by "
        f"{shift:.2g}. Write .irap, or put the nodes on whole numbers with --bounds, --res and "
        "--registration node.",
    )


def _irap_nodes(grid: Grid) -> NodeFrame:
    return grid.rotated or NodeFrame(*_node_limits(grid)[:2], *grid.res, grid.width, grid.height)


def _irap_limits(nodes: NodeFrame) -> tuple[float, float, float, float]:
    """West, east, south and north, before the rotation."""
    x, y, dx, dy, width, height, _ = nodes
    return x, x + (width - 1) * dx, y, y + (height - 1) * dy


def _irap_rows(raster: Raster, path: Path, storage: Storage, blank: float) -> Iterator[Floats]:
    if raster.value_range()[1] >= _IRAP_BLANK:
        raise OutputError(
            f"{path.name}: Irap reads values of {_IRAP_BLANK:,.0f} and more as blanks, and this "
            "grid has some. Choose another format."
        )
    if (nodes := storage.grid.rotated) is None:
        yield from _rows(raster, blank, northward=True)
        return
    strips = math.ceil(nodes.width * nodes.height / _STRIP_CELLS)
    for rows in np.array_split(np.arange(nodes.height), strips):
        yield from np.nan_to_num(sample(raster, *nodes.places(rows)), nan=blank)


def xyz(raster: Raster, path: Path, storage: Storage) -> None:
    """The format has no mark for a blank, so those nodes are left out unless one is given."""
    grid = storage.grid
    xs = np.array([f"{x:.15g}" for x in grid.x], dtype=object)
    with _text(path) as file:
        for y, row in zip(grid.y, _rows(raster, storage.fill), strict=True):
            kept = ~np.isnan(row) | (storage.nodata is not None)
            line = f"%s {y:.15g} {_number(storage)}\n"
            file.writelines(line % pair for pair in zip(xs[kept], row[kept].tolist(), strict=True))
    west, south, _, _ = _node_limits(grid)
    lattice = f"{west} {grid.dx} {grid.width} {south} {grid.dy} {grid.height}"
    _describe(path, storage, storage.fill, geogrid_lattice=lattice)


def _describe(path: Path, storage: Storage, nodata: float | None = None, **tags: str) -> None:
    """Write the .aux.xml in which GDAL and QGIS find what the format has no place for."""
    root = ElementTree.Element("PAMDataset")
    if storage.grid.crs is not None:
        ElementTree.SubElement(root, "SRS").text = storage.grid.crs.to_wkt()
    metadata = ElementTree.SubElement(root, "Metadata")
    for key, value in {**storage.header.tags(storage.grid), **tags}.items():
        ElementTree.SubElement(metadata, "MDI", key=key).text = value
    band = ElementTree.SubElement(root, "PAMRasterBand", band="1")
    for key, value in (("Description", storage.header.name), ("UnitType", storage.header.unit)):
        if value:
            ElementTree.SubElement(band, key).text = "".join(filter(str.isprintable, value))
    if nodata is not None:
        ElementTree.SubElement(band, "NoDataValue").text = str(nodata)
    ElementTree.ElementTree(root).write(f"{path}.aux.xml", encoding="utf-8")


def _text(path: Path) -> TextIO:
    return path.open("w", encoding="ascii", newline="\n")


def _node_limits(grid: Grid) -> tuple[float, float, float, float]:
    x, y = grid.x, grid.y
    return float(x[0]), float(y[-1]), float(x[-1]), float(y[0])


def _number(storage: Storage) -> str:
    """Enough digits to give back the very same value."""
    return "%.9g" if storage.dtype == "float32" else "%.17g"


def _rows(raster: Raster, blank: float, northward: bool = False) -> Iterator[Floats]:
    grid = raster.grid
    step, order = max(1, _STRIP_CELLS // grid.width), -1 if northward else 1
    for row in range(0, grid.height, step)[::order]:
        strip = raster.read(Window(row, 0, min(step, grid.height - row), grid.width))
        yield from np.nan_to_num(strip, nan=blank)[::order]


def _lines(values: Floats, number: str, across: int, gap: str = " ") -> str:
    whole, rest = divmod(len(values), across)
    template = (gap.join([number] * across) + "\n") * whole
    if rest:
        template += gap.join([number] * rest) + "\n"
    return template % tuple(values.tolist())
