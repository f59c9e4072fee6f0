"""Read the ground returns of a LAS or LAZ point cloud."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from geogrid.core.errors import InputError
from geogrid.options.reading import ReadOptions
from geogrid.readers.formats.unpack import Input
from geogrid.readers.table import Column, Table, check_count

if TYPE_CHECKING:
    from laspy import LasReader

_GROUND, _NOISE = 2, (7, 18)
_CHUNK = 1_000_000


def read_lidar(file: Input, options: ReadOptions) -> Table:
    try:
        import laspy
    except ImportError:
        raise InputError(
            f"{file.name}: LAS and LAZ need an extra. "
            'In geogrid\'s folder, install it with: pip install ".[lidar]"'
        ) from None
    try:
        with laspy.open(file.path) as reader:
            return _table(reader, file.name, options)
    except (laspy.LaspyException, RuntimeError, ValueError) as error:
        raise InputError(
            f"{file.name}: cannot be read as LAS or LAZ ({error}). Copy it again."
        ) from None


def _table(reader: LasReader, name: str, options: ReadOptions) -> Table:
    total = reader.header.point_count
    check_count(total, name)
    where = (options.where or "").lower()
    asked = " ".join([where, options.z or "", options.group or "", options.sigma or ""]).lower()
    known = list(reader.header.point_format.dimension_names)[3:]
    names = ["x", "y", "z", *(dimension for dimension in known if dimension.lower() in asked)]

    def gather(classes: str) -> list[Any]:
        parts, start = [], 1
        for chunk in reader.chunk_iterator(_CHUNK):
            kind, keep = np.asarray(chunk.classification), ~np.asarray(chunk.withheld, dtype=bool)
            if classes != "all":
                keep &= kind == _GROUND if classes == "ground" else ~np.isin(kind, _NOISE)
            parts.append([np.flatnonzero(keep) + start, *(np.array(chunk[n])[keep] for n in names)])
            start += len(chunk)
        if start <= total or not total:
            raise ValueError(f"it holds {start - 1:,} points and declares {total:,}")
        return [np.concatenate(column) for column in zip(*parts, strict=True)]

    classes = "all" if "classification" in where else "ground"
    rows, *values = gather(classes)
    if not len(rows) and classes == "ground":
        reader.seek(0)
        classes = "unclassified"
        rows, *values = gather(classes)
    columns: list[Column] = list(values)
    table = Table(name, "LAS point cloud", names, columns, rows, {"x": 0, "y": 1, "z": 2})
    table.crs = reader.header.parse_crs()
    reason = "are not ground returns" if classes == "ground" else "are noise or withheld"
    table.dropped = {reason: total - len(rows)}
    if classes == "unclassified":
        table.warn(
            "no return is classed as ground, so all were read, trees and roofs included.",
            code="no-ground-returns",
        )
    return table
