"""Irap, ZMAP+ and XYZ grids, which GDAL reads wrongly or not at all. Memory stays flat."""

import math
import re
import struct
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import BinaryIO
from xml.etree import ElementTree

import numpy as np
from rasterio import Affine

from geogrid.core.arrays import Floats
from geogrid.core.errors import InputError
from geogrid.core.grids.grid import Window
from geogrid.core.notices import Notice
from geogrid.readers.rasters.spool import BUFFER_BYTES, Damaged, NodeSpool, numbers, pieces
from geogrid.readers.rasters.stored import Stored
from geogrid.readers.rasters.xyz import XYZ_START, read_xyz

_IRAP_BLANK = 9999900.0
_USUAL_BLANKS = (-999.25, -9999, -32768, -99999, -999999)
_STARTS = {
    "Irap": re.compile(rb"\s*-996(?:[ \t]+\S+){3}\s"),
    "binary Irap": re.compile(re.escape(struct.pack(">ii", 32, -996))),
    "ZMAP+": re.compile(rb"(?:\s*!.*\n)*\s*@[^\n]*,\s*GRID\s*,", re.I),
    "XYZ": XYZ_START,
}
_ZMAP_COMMENT = re.compile(rb"(?m)^(?:[ \t]*!|\+[ \t]).*\n")
_BOM = b"\xef\xbb\xbf"


def text_format(path: Path) -> str | None:
    """Which of these formats the file is in, if any."""
    with path.open("rb", BUFFER_BYTES) as file:
        head = file.read(65_536).removeprefix(_BOM)
    return next((name for name, start in _STARTS.items() if start.match(head)), None)


@contextmanager
def open_text_grid(path: Path, kind: str) -> Iterator[Stored]:
    description = _description(path)
    tags = {item.get("key", ""): item.text or "" for item in description.findall("Metadata/MDI")}
    notes = []
    with closing(NodeSpool()) as spool:
        try:
            nodata = float(description.findtext("PAMRasterBand/NoDataValue", "nan"))
            with path.open("rb", BUFFER_BYTES) as file:
                file.seek(len(_BOM) if file.read(len(_BOM)) == _BOM else 0)
                if kind == "XYZ":
                    stored, low = read_xyz(path, file, spool, tags.get("geogrid_lattice"))
                    if not tags and math.isnan(nodata) and low in _USUAL_BLANKS:
                        nodata = low
                        note = f"{path}: {low:g} was taken to mark a blank."
                        notes.append(Notice("null-marker", note))
                else:
                    stored = {"Irap": _irap, "binary Irap": _irap_binary, "ZMAP+": _zmap}[kind](
                        file, spool
                    )
        except (ValueError, IndexError, ArithmeticError, struct.error) as error:
            cause = error if isinstance(error, Damaged) else "it holds something other than numbers"
            raise InputError(
                f"{path}: this {kind} grid is damaged: {cause}. Export it again."
            ) from None
        except OSError as error:
            raise InputError(
                f"{path} cannot be read into the temporary folder: {error.strerror}. "
                "Check the file, and that the folder's disk has 8 bytes free for each node."
            ) from error

        def read(window: Window) -> Floats:
            values = stored.read(window)
            values[(np.abs(values) >= 1e30) | np.isclose(values, nodata, rtol=1e-8, atol=0)] = (
                np.nan
            )
            return values

        yield replace(
            stored,
            read=read,
            crs=description.findtext("SRS") or None,
            name=description.findtext("PAMRasterBand/Description", ""),
            unit=description.findtext("PAMRasterBand/UnitType", ""),
            tags=tags,
            warnings=tuple(notes),
        )


def _stored(
    spool: NodeSpool, rows: float, cols: float, transform: Affine, by_column: bool = False
) -> Stored:
    height, width = int(rows), int(cols)
    if min(rows, cols) < 1 or spool.count != height * width:
        raise Damaged(f"its header promises {rows * cols:,.0f} values, and it has {spool.count:,}")
    length = height if by_column else width
    return Stored(width, height, transform, lambda window: spool.window(window, length, by_column))


def _from_node(x: float, y: float, dx: float, dy: float, degrees: float = 0) -> Affine:
    """The transform of a lattice whose first node is (x, y), turned anticlockwise about it."""
    cos, sin = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
    a, b, d, e = dx * cos, -dy * sin, dx * sin, dy * cos
    return Affine(a, b, x - (a + b) / 2, d, e, y - (d + e) / 2)


def _irap(file: BinaryIO, spool: NodeSpool) -> Stored:
    header: list[float] = []
    for values in map(numbers, pieces(file, b" \t\r\n")):
        lacking = 19 - len(header)
        header += values[:lacking].tolist()
        _put_irap(values[lacking:], spool)
    return _irap_grid(header, spool)


def _irap_binary(file: BinaryIO, spool: NodeSpool) -> Stored:
    """Big-endian Fortran records: three of header, then the values."""
    header = struct.unpack_from(">4x2i6f8xi3f", file.read(100))
    while mark := file.read(4):
        (size,) = struct.unpack(">I", mark)
        while size and (data := file.read(min(size, 2**20))):
            _put_irap(np.frombuffer(data, ">f4"), spool)
            size -= len(data)
        file.read(4)
    return _irap_grid([*header[:2], *header[6:8], *header[2:6], *header[8:]], spool)


def _put_irap(values: Floats, spool: NodeSpool) -> None:
    spool.put(np.where(values >= _IRAP_BLANK, np.nan, values))


def _irap_grid(header: Sequence[float], spool: NodeSpool) -> Stored:
    _, rows, dx, dy, west, _, south, _, cols, degrees, pivot_x, pivot_y = header[:12]
    cos, sin = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
    x, y = west - pivot_x, south - pivot_y
    first = (pivot_x + x * cos - y * sin, pivot_y + x * sin + y * cos) if degrees else (west, south)
    return _stored(spool, rows, cols, _from_node(*first, dx, dy, degrees))


def _zmap(file: BinaryIO, spool: NodeSpool) -> Stored:
    texts = pieces(file)
    head = next(texts)
    _, header, body = re.split(rb"(?m)^[ \t]*@.*\n", _ZMAP_COMMENT.sub(b"", head), maxsplit=2)
    first, rest = header.strip().split(b"\n", 1)
    width, blank, blank_text, decimals, start = (f.strip() for f in first.split(b",")[:5])
    rows, cols, west, east, south, north = numbers(rest.replace(b",", b" "))[:6].tolist()
    for text in chain([body], texts):
        if b"!" in text or b"\n+" in b"\n" + text:
            text = _ZMAP_COMMENT.sub(b"", text)
        words = np.array(text.split(), dtype=bytes)
        # Numbers that fill their fields touch one another.
        if width and words.itemsize > int(width) and not _are_apart(words, int(width)):
            lines, size = (line.rstrip() for line in text.splitlines()), int(width)
            fields = [s[i : i + size] for s in lines for i in range(int(start) - 1, len(s), size)]
            words = np.array(fields, dtype=bytes)
        values = words.astype(np.float64)
        is_blank = np.isclose(values, float(blank or blank_text or "nan"), rtol=1e-7, atol=0)
        # As in Fortran, a field without a point has its decimals implied.
        values[np.strings.find(words, b".") < 0] /= 10 ** int(decimals or 0)
        values[is_blank] = np.nan
        spool.put(values)
    # GDAL gives the outer edges, where all others give the outermost nodes.
    if b"! Created by GDAL" in head.partition(b"@")[0]:
        transform = Affine((east - west) / cols, 0, west, 0, (south - north) / rows, north)
        return replace(_stored(spool, rows, cols, transform, True), registration="cell")
    dx, dy = (east - west) / (cols - 1), (north - south) / (rows - 1)
    return _stored(spool, rows, cols, _from_node(west, north, dx, -dy), True)


def _are_apart(words: np.ndarray, width: int) -> bool:
    """Whether the words that overflow their fields are single numbers all the same."""
    long = words[np.strings.str_len(words) > width]
    try:
        long.astype(np.float64)
    except ValueError:
        return False
    return bool((np.strings.find(long, b".") >= 0).all())


def _description(path: Path) -> ElementTree.Element:
    """GDAL's .aux.xml beside the file, which holds what these formats have no place for."""
    try:
        return ElementTree.parse(f"{path}.aux.xml").getroot()
    except FileNotFoundError:
        return ElementTree.Element("PAMDataset")
    except ElementTree.ParseError:
        raise InputError(
            f"{path}.aux.xml is damaged. Delete it, or write the grid again."
        ) from None
