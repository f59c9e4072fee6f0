"""What GDAL leaves undone in a shapefile: numbers of any size, and word of a failed write."""

import math
import struct
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from geogrid.core.arrays import Floats, Ints

# Below this, a field's 15 decimals show too little, and it is given more.
_TINY = 1e-6
# GDAL prints no number longer than 80 characters.
_MOST_DECIMALS = 60


class NumberFields:
    """Those that GDAL's fields, of 24 characters with 15 decimals, would spoil."""

    def __init__(self, fields: Mapping[str, str]) -> None:
        self._fields = {
            n: name for n, (name, kind) in enumerate(fields.items()) if kind == "float64"
        }
        self._spoilt: list[tuple[int, Ints, Floats]] = []
        self._least: dict[int, float] = dict.fromkeys(self._fields, math.inf)
        self._most: dict[int, float] = dict.fromkeys(self._fields, 0.0)

    def noting(self, batches: Iterable[Any]) -> Iterator[Any]:
        """Pass the batches on."""
        first = 0
        for shapes, columns in batches:
            for field, name in self._fields.items():
                values = np.array(columns[name], float)
                size = np.abs(values)
                counts = (size > 0) & (size < np.inf)
                self._least[field] = size[counts].min(initial=self._least[field])
                self._most[field] = size[counts].max(initial=self._most[field])
                if len(rows := np.flatnonzero(counts & ((size < 0.01) | (size > 1e15)))):
                    self._spoilt.append((field, first + rows, values[rows]))
            first += len(shapes)
            yield shapes, columns

    def restore(self, path: Path) -> None:
        """Write them again with an exponent, which dBASE's numeric fields may hold."""
        if not self._spoilt:
            return
        table = path.with_suffix(".dbf")
        data = np.fromfile(table, np.uint8)
        count, start, length = struct.unpack_from("<IHH", data.data, 4)
        header, records = data[:start], data[start : start + count * length].reshape(count, length)
        widths, decimals = header[48::32], header[49::32]
        starts = np.cumsum([1, *widths.tolist()])
        for field, rows, values in self._spoilt:
            texts = "".join(repr(value).rjust(widths[field]) for value in values.tolist())
            cells = np.frombuffer(texts.encode(), np.uint8).reshape(len(rows), -1)
            records[rows, starts[field] : starts[field + 1]] = cells
        # Programs show, and export, only as many decimals as a field declares.
        for field in (f for f in reversed(self._fields) if 0 < self._most[f] < _TINY):
            wanted = min(14 - math.floor(math.log10(self._least[field])), _MOST_DECIMALS)
            more = wanted - int(decimals[field])
            records = np.insert(records, [starts[field]] * more, ord(" "), axis=1)
            widths[field], decimals[field] = widths[field] + more, wanted
        struct.pack_into("<H", header.data, 10, records.shape[1])
        table.write_bytes(header.tobytes() + records.tobytes() + b"\x1a")


def is_whole(path: Path) -> bool:
    """Whether each part is as long as its header says."""
    for part in path.parent.iterdir():
        with part.open("rb") as file:
            header = file.read(32).ljust(32, b"\xff")
        if part.suffix.lower() in (".shp", ".shx"):
            size = 2 * struct.unpack_from(">I", header, 24)[0]
        elif part.suffix.lower() == ".dbf":
            records, start, length = struct.unpack_from("<IHH", header, 4)
            size = start + records * length
        else:
            size = 1
        if part.stat().st_size < size:
            return False
    return True
