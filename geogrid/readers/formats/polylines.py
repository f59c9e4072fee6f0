"""Lines and polygons kept as text: Surfer .bln, Irap .pol, ZMAP+ lines, GMT segments and tables."""

from __future__ import annotations

import re
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from geogrid.core.arrays import Floats
from geogrid.core.errors import InputError
from geogrid.options.reading import ReadOptions
from geogrid.readers.columns import names
from geogrid.readers.columns import values as columns
from geogrid.readers.columns.axes import coordinate_columns
from geogrid.readers.columns.locating import locate
from geogrid.readers.columns.numbers import measurements
from geogrid.readers.formats.unpack import Input
from geogrid.readers.formats.vectors import VectorLayer
from geogrid.readers.table import Table
from geogrid.readers.text.decoding import read_utf8

if TYPE_CHECKING:
    from shapely.geometry.base import BaseGeometry

_IRAP_BREAK = 999.0
_PART_WORDS = {"seg", "segment", "poly", "polygon", "fault", "line", "breakline", "part", "name"}
_BLN_HEADER = re.compile(
    r'(\d+)(?:\.0*)?(?:[\s,;]+([01])(?:\.0*)?)?(?:[\s,;]+"?([^"\d,;][^"]*|(?<=")[^"]*)"?.*)?[\s,;]*'
)


def read_bln(file: Input) -> VectorLayer:
    """Each part is a line 'count, flag, "name"' and then that many vertices."""
    text = read_utf8(file)[0].decode()
    lines = [(n, s.strip()) for n, s in enumerate(text.split("\n"), 1) if s.strip(" \t,;")]
    shapes, labels, blanks_inside = [], [], []
    at = 0
    while at < len(lines):
        number, line = lines[at]
        header = _BLN_HEADER.fullmatch(line)
        count = int(header[1][:12]) if header else 0
        if not header or at + count >= len(lines):
            raise InputError(
                f"{file.name}: line {number} ({line[:40]}) should give the number of vertices "
                "that follow it. Correct the count at the top of each part."
            )
        if count:
            rows = [_bln_vertex(*entry, file.name) for entry in lines[at + 1 : at + 1 + count]]
            width = min(map(len, rows))
            shapes.append(_shape(np.array([row[:width] for row in rows])))
            labels.append((header[3] or "").strip(" ,"))
            blanks_inside.append(header[2] == "1")
        at += 1 + count
    layer = _layer(file.name, shapes, labels)
    return _cut_holes(layer, blanks_inside)


def lines_of_table(table: Table, *, need_z: bool) -> VectorLayer:
    """A row is a vertex. A new part starts after a blank or 999 row, or where a name changes."""
    options = ReadOptions()
    part = _part_column(table, need_z)
    given = {} if part is None else {"group": part}
    ix, iy = coordinate_columns(table, given, options)
    x, y, table.crs = locate(table, ix, iy, options)
    others = columns.value_candidates(table, {ix, iy, *given.values()})
    heights = [i for i in others if names.is_height(table.names[i]) or not table.names[i]]
    z = [measurements(table, index, options) for index in heights[:1]]
    vertices = np.column_stack([x, y, *z])

    gaps = (np.nan_to_num(vertices, nan=_IRAP_BREAK)[:, :2] == _IRAP_BREAK).all(axis=1)
    broken = ~gaps & ~(table.usable() & np.isfinite(x) & np.isfinite(y))
    if broken.any():
        raise table.error(
            f"row {table.rows[broken.argmax()]} is not a vertex. Correct or remove it."
        )
    labels = np.array([""] * len(table) if part is None else table.texts(part), dtype=object)
    steps = np.diff(table.rows)
    starts = gaps[:-1] | (labels[1:] != labels[:-1]) | (steps > steps.min(initial=2))
    runs = [run[~gaps[run]] for run in np.split(np.arange(len(table)), np.flatnonzero(starts) + 1)]
    runs = [run for run in runs if len(run)]
    layer = _layer(table.name, [_shape(vertices[r]) for r in runs], [labels[r[0]] for r in runs])
    layer.table.crs = table.crs
    return layer


def _bln_vertex(number: int, line: str, name: str) -> list[float]:
    try:
        values = [float(cell) for cell in re.split(r"[\s,;]+", line.strip(",;"))]
    except ValueError:
        values = []
    if len(values) not in (2, 3):
        raise InputError(f"{name}: line {number} ({line[:40]}) should be 'x, y' or 'x, y, z'.")
    return values


def _part_column(table: Table, need_z: bool) -> int | None:
    """The column that says which line a vertex belongs to: it changes seldom."""
    width = len(table.names)
    if table.has_header or table.added:
        named = [i for i in range(width) if _PART_WORDS.intersection(names.words(table.names[i]))]
        candidates = named + [i for i in range(width) if names.is_id(table.names[i])]
    else:
        spare = len(table.numeric) > (3 if need_z else 2)
        candidates = [i for i in {0, width - 1} if spare or i not in table.numeric]
    for index in sorted(candidates, reverse=not table.has_header):
        cells = table.texts(index)
        whole = not any(re.fullmatch(r"-?\d*\.\d*[1-9]\d*", cell) for cell in cells)
        changes = sum(a != b for a, b in pairwise(cells))
        # Small whole numbers in the first of three columns may just as well be x.
        if whole and 2 * changes < len(cells) and (index or changes or table.names[0]):
            return index
    return None


def _shape(vertices: Floats) -> BaseGeometry:
    import shapely

    if len(vertices) == 1:
        return shapely.Point(vertices[0])
    if vertices.shape[1] == 3 and not np.isfinite(vertices[:, 2]).all():
        vertices = vertices[:, :2]
    closed = len(vertices) > 3 and (vertices[0, :2] == vertices[-1, :2]).all()
    with np.errstate(invalid="ignore"):
        return shapely.Polygon(vertices) if closed else shapely.LineString(vertices)


def _layer(name: str, shapes: list[BaseGeometry], labels: list[str]) -> VectorLayer:
    table = Table(name, "lines", ["name"], [labels], np.arange(1, len(shapes) + 1))
    return VectorLayer(table, np.array(shapes, dtype=object))


def _cut_holes(layer: VectorLayer, blanks_inside: list[bool]) -> VectorLayer:
    """A polygon flagged 1 (blank inside) within one flagged 0 (blank outside) is its hole."""
    import shapely

    assert layer.geometries is not None
    shapes = list(layer.geometries)
    areas = [i for i, shape in enumerate(shapes) if shape.geom_type == "Polygon"]
    holes = set()
    for inner in (i for i in areas if blanks_inside[i]):
        for outer in (i for i in areas if not blanks_inside[i]):
            if shapes[outer].is_valid and shapes[outer].contains(shapes[inner].exterior):
                rings = [*shapes[outer].interiors, shapes[inner].exterior]
                shapes[outer] = shapely.Polygon(shapes[outer].exterior, rings)
                holes.add(inner)
                break
    kept = [i for i in range(len(shapes)) if i not in holes]
    labels = layer.table.texts(0)
    cut = _layer(layer.table.name, [shapes[i] for i in kept], [labels[i] for i in kept])
    if any(blanks_inside[i] for i in areas if i not in holes):
        cut.table.warn(
            "a polygon is flagged to be blanked inside. It was read as a plain polygon: "
            "--faults blanks its inside, and --clip keeps it.",
            code="blanked-inside",
        )
    return cut
