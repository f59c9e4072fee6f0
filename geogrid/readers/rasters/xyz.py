"""Grids listed node by node, in any order and with any nodes left out."""

import io
import re
import warnings
from contextlib import closing
from itertools import chain
from pathlib import Path
from typing import BinaryIO

import numpy as np
from rasterio import Affine

from geogrid.core.arrays import Floats, Ints
from geogrid.core.errors import InputError
from geogrid.readers.rasters.spool import Damaged, NodeSpool, pieces
from geogrid.readers.rasters.stored import Stored

_NUMBER = rb"[-+]?(?:\d+(?:\.\d*)?|\.\d+|nan)(?:e[-+]?\d+)?"
XYZ_START = re.compile(
    rb"((?:#.*\n)*(?:[\"a-z].*\n)?)[ \t]*%s(?:[ \t,;]+%s){2}[ \t]*\r?\n" % (_NUMBER, _NUMBER), re.I
)
_Y_FIRST = re.compile(rb"(?:#.*\n)*[#\" ]*(?:y|lat|latitude|north|northing)\b.*\n\Z", re.I)

# Rounded scattered points lie on a lattice too, but leave nearly all of it empty.
_MOST_NODES_PER_LINE = 50
_BAND = 2**18

# The first node, the spacing and the count along one axis.
_Axis = tuple[float, float, int]


def read_xyz(
    path: Path, file: BinaryIO, spool: NodeSpool, recorded: str | None
) -> tuple[Stored, float]:
    """The grid, laid out in `spool`, and its least value.

    `recorded` is the lattice that geogrid wrote, which the nodes alone do not give once blank
    rows and columns are left out.
    """
    with closing(NodeSpool()) as listed:
        xs, ys, low = _list_nodes(path, file, listed)
        if recorded:
            west, dx, width, south, dy, height = map(float, recorded.split())
            across, up = (west, dx, int(width)), (south, dy, int(height))
        else:
            across, up = _axis(path, xs), _axis(path, ys)
            if across[2] * up[2] > _MOST_NODES_PER_LINE * listed.count / 3:
                raise _scattered(path)
        # Laid out the way the file runs, so that each piece of it touches few bands.
        x, y, _ = listed.get(0, 3000).reshape(-1, 3).T
        by_column = np.count_nonzero(np.diff(x)) < np.count_nonzero(np.diff(y))
        length, cells = up[2] if by_column else across[2], across[2] * up[2]
        for start in range(0, cells, _BAND):
            spool.put(np.full(min(_BAND, cells - start), np.nan))
        for start in range(0, listed.count, 3 * _BAND):
            x, y, z = listed.get(start, 3 * _BAND).reshape(-1, 3).T
            cols, rows = _node_numbers(path, x, across), _node_numbers(path, y, up)
            _place(path, cols * length + rows if by_column else rows * length + cols, z, spool)
    (west, dx, width), (south, dy, height) = across, up
    transform = Affine(dx, 0, west - dx / 2, 0, dy, south - dy / 2)
    return Stored(width, height, transform, lambda w: spool.window(w, length, bool(by_column))), low


def _list_nodes(path: Path, file: BinaryIO, listed: NodeSpool) -> tuple[Floats, Floats, float]:
    """NodeSpool each line's x, y and z. Gives the distinct x, the distinct y and the least z."""
    texts = pieces(file)
    head = next(texts)
    start = XYZ_START.match(head)
    heading = start[1] if start else b""
    order = [1, 0, 2] if _Y_FIRST.match(heading) else [0, 1, 2]
    xs = ys = np.empty(0)
    low, most = np.nan, _MOST_NODES_PER_LINE * path.stat().st_size / len("0 0 0\n")
    for text in chain([head[len(heading) :]], texts):
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            table = np.loadtxt(io.BytesIO(text.translate(bytes.maketrans(b",;", b"  "))), ndmin=2)
        if not table.size:
            continue
        if table.shape[1] != 3:
            raise Damaged("not every line has x, y and z")
        table = table[:, order]
        xs, ys = np.union1d(xs, table[:, 0]), np.union1d(ys, table[:, 1])
        if len(xs) * len(ys) > most:
            raise _scattered(path)
        low = np.fmin.reduce(table[:, 2], initial=low)
        listed.put(table)
    return xs, ys, float(low)


def _place(path: Path, cells: Ints, z: Floats, spool: NodeSpool) -> None:
    order = np.argsort(cells, kind="stable")
    cells, z = cells[order], z[order]
    if not np.diff(cells).all():
        raise _scattered(path)
    for part in np.split(np.arange(len(cells)), np.flatnonzero(np.diff(cells // _BAND)) + 1):
        first, last = int(cells[part[0]]), int(cells[part[-1]])
        band = spool.get(first, last - first + 1)
        if not np.isnan(band[cells[part] - first]).all():
            raise _scattered(path)
        band[cells[part] - first] = z[part]
        spool.put(band, first)


def _axis(path: Path, nodes: Floats) -> _Axis:
    if len(nodes) < 2 or not np.isfinite(nodes).all():
        raise _scattered(path)
    gaps = np.diff(nodes)
    steps = int(np.rint(gaps / np.median(gaps[gaps <= 1.5 * gaps.min()])).sum())
    return float(nodes[0]), float(nodes[-1] - nodes[0]) / steps, steps + 1


def _node_numbers(path: Path, coordinates: Floats, axis: _Axis) -> Ints:
    first, step, count = axis
    numbers = (coordinates - first) / step
    nearest = np.rint(numbers).clip(0, count - 1)
    if not np.abs(numbers - nearest).max() < 0.05:
        raise _scattered(path)
    return nearest.astype(np.int64)


def _scattered(path: Path) -> InputError:
    return InputError(
        f"{path} holds scattered points, not the nodes of a grid. "
        "Grid them first with `geogrid grid`."
    )
