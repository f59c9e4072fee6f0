"""Small definite systems, four at a time: one in each SIMD lane.

The trend is projected out first. A few pivot points carry it, every other point is taken relative
to the polynomial through those, and what is left has an LDLᵀ factorisation without pivoting. The
set's centre and its values are two more rows, so the same elimination leaves the prediction, its
variance and the quadratic form. A lane's bits do not depend on what the other lanes hold.

The matrix is stored in blocks of four rows, column after column. Each row starts with 2 · terms
columns that hold the projection, so that the elimination applies it.
"""

import math

import numpy as np

from geogrid.core.arrays import Floats, Ints
from geogrid.rbf.compiled.jit import call, compiled, inlined
from geogrid.rbf.compiled.lanes import (
    LANES,
    divide,
    everywhere,
    less_product,
    load,
    multiply,
    store,
    subtract,
)
from geogrid.rbf.compiled.vector_math import log

# Relative to the largest kernel value. Enough that points all but on top of one another leave a
# fit solvable; far too little to move a sound one.
RIDGE = 2e-15
# A trend term that the points span by less than this share of their reach is left out.
_FLAT = 1e-7

# The rows of the table of vectors: one entry for each row of the matrix, then one for each pivot.
U, V, Z, NOISE, REAL, INVERSE, WEIGHT, LOG = range(8)
SHARE, KERNEL, HALF = 8, 14, 20
_VECTORS = 26


Workspace = tuple[Floats, Floats, Floats, Floats, Ints]


def workspace(most: int, kept: int = 1) -> Workspace:
    """For sets of up to `most` points. The factors of `kept` sets are left in it."""
    rows, groups = (most + 25) // 2 * 2, -(-kept // LANES)
    return (
        aligned(groups, (rows + 28) * rows // 2 * LANES),
        aligned(3, 4 * (rows + 12) * LANES),
        aligned(groups * _VECTORS, rows * LANES).reshape(groups, _VECTORS, -1),
        np.empty((groups * LANES, 12, rows)),
        np.empty((groups * LANES, rows), np.intp),
    )


def aligned(rows: int, size: int) -> Floats:
    size += -size % 8
    raw = np.empty(rows * size + 8)
    return raw[-raw.ctypes.data % 64 // 8 :][: rows * size].reshape(rows, size)


@inlined
def _project(
    offsets: Floats, first: int, n: int, terms: int, table: Floats, place: Ints
) -> tuple[int, float, float]:
    """Pick the pivots, and put each point's share of each in table[6:].

    Columns n to n + terms get the coefficients of the pivots' polynomials. `place` is the number of
    the pivot that a point is, or −1. Returns their count, the reach, and log |det| of their terms.
    """
    reach = 1e-300
    for i in range(n):
        reach = max(reach, abs(offsets[first + i, 0]), abs(offsets[first + i, 1]))
        place[i] = -1
    size, scale = n + terms, 1 / reach
    for i in range(n if terms > 1 else 0):
        table[1, i], table[2, i] = offsets[first + i, 0] * scale, offsets[first + i, 1] * scale
    for i in range(n if terms > 3 else 0):
        x, y = table[1, i], table[2, i]
        table[3, i], table[4, i], table[5, i] = x * x, x * y, y * y
    if not (terms and n):
        return 0, reach, 0.0
    for k in range(terms):
        for i in range(size):
            table[6 + k, i] = 1.0 if k == 0 and i <= n else 0.0
        for i in range(terms):
            table[k, n + i] = 1.0 if i == k else 0.0
    place[0], volume, work = 0, 1.0, table[0]
    for k in range(1, terms):
        origin = table[k, 0]
        for i in range(n + 1):
            table[k, i] -= origin
    for found in range(1, terms):
        for i in range(n):
            work[i] = 0.0
        for k in range(1, terms):
            for i in range(n):
                work[i] += table[k, i] * table[k, i]
        pivot, norm = 0, 0.0
        for i in range(n):
            if work[i] > norm * (1 + 1e-9):
                pivot, norm = i, work[i]
        if norm < _FLAT**2:
            return found, reach, 0.5 * math.log(volume)
        place[pivot], volume, share = found, volume * norm, table[6 + found]
        for k in range(1, terms):
            step = table[k, pivot] / norm
            for i in range(size):
                share[i] += step * table[k, i]
        for k in range(1, terms + found):
            row = table[k if k < terms else 6 + k - terms]
            step = row[pivot]
            for i in range(size):
                row[i] -= step * share[i]
    return terms, reach, 0.5 * math.log(volume)


@inlined
def _pivot_kernels(
    kernel: int, unit: Floats, vectors: Floats, lines: Floats, rows: int, terms: int
) -> None:
    """The kernel between each pivot and every row and pivot, and then the centre and every row."""
    size = (rows + 8) * LANES
    for a in range(terms + 1):
        source = rows + a if a < terms else rows - 2
        u, v = load(vectors[U], source), load(vectors[V], source)
        out = vectors[KERNEL + a] if a < terms else vectors[LOG]
        for i in range(rows + 8):
            store(lines[0], i, subtract(load(vectors[U], i), u))
            store(lines[1], i, subtract(load(vectors[V], i), v))
            store(out, i, everywhere(0.0))
        call(kernel, (unit, 1, lines[0], lines[1], out, size))


@inlined
def _halves(vectors: Floats, rows: int, terms: int) -> None:
    """With L the shares and G these, the projected matrix is K − L Gᵀ − G Lᵀ."""
    for a in range(terms):
        own, half = vectors[KERNEL + a], vectors[HALF + a]
        for lane in range(LANES):
            own[(rows + a) * LANES + lane] += vectors[NOISE, (rows + a) * LANES + lane]
        for i in range(rows):
            store(half, i, load(own, i))
        for b in range(terms):
            between, share = multiply(load(own, rows + b), everywhere(0.5)), vectors[SHARE + b]
            for i in range(rows):
                store(half, i, less_product(load(half, i), between, load(share, i)))
        store(half, rows - 1, load(vectors[Z], rows + a))


@inlined
def _fill_block(
    kernel: int, unit: Floats, vectors: Floats, lines: Floats, top: int, rows: int, terms: int
) -> None:
    """Rows top to top + 4 of the matrix, into lines[2]."""
    u, v, dx, dy, out = vectors[U], vectors[V], lines[0], lines[1], lines[2]
    lead = 8 * terms
    for r in range(4):
        row_u, row_v = load(u, top + r), load(v, top + r)
        for j in range(top + 4):
            store(dx, 4 * j + r, subtract(load(u, j), row_u))
            store(dy, 4 * j + r, subtract(load(v, j), row_v))
            store(out, lead + 4 * j + r, everywhere(0.0))
        store(out, lead + 4 * (top + r) + r, load(vectors[NOISE], top + r))
        for a in range(terms):
            store(out, 8 * a + r, load(vectors[SHARE + a], top + r))
            store(out, 8 * a + 4 + r, load(vectors[HALF + a], top + r))
    call(kernel, (unit, 1, dx, dy, out[lead * LANES :], 4 * (top + 4) * LANES))
    if top + 4 == rows:
        for j in range(rows):
            store(out, lead + 4 * j + 3, load(vectors[Z], j))


@inlined
def _eliminate(
    matrix: Floats, own: Floats, vectors: Floats, top: int, start: int, rows: int, terms: int
) -> None:
    """Turn the block in `own` into L D, and store its L in `matrix` from `start`."""
    lead, inverses = 2 * terms, vectors[INVERSE]
    for k in range(lead):
        for r in range(4):
            store(matrix, start + 4 * k + r, load(own, 4 * (k ^ 1) + r))
    block = 0
    for j in range(0, top + 4, 2):
        other, at = block + j % 4, 4 * (lead + j)
        a0, a1, a2, a3 = load(own, at), load(own, at + 1), load(own, at + 2), load(own, at + 3)
        b0, b1, b2, b3 = load(own, at + 4), load(own, at + 5), load(own, at + 6), load(own, at + 7)
        for k in range(0, at, 4):
            s, t = load(matrix, other + k), load(matrix, other + k + 1)
            w0, w1, w2, w3 = load(own, k), load(own, k + 1), load(own, k + 2), load(own, k + 3)
            a0, b0 = less_product(a0, w0, s), less_product(b0, w0, t)
            a1, b1 = less_product(a1, w1, s), less_product(b1, w1, t)
            a2, b2 = less_product(a2, w2, s), less_product(b2, w2, t)
            a3, b3 = less_product(a3, w3, s), less_product(b3, w3, t)
        for c in range(2):
            column = at + 4 * c
            store(own, column, a0)
            store(own, column + 1, a1)
            store(own, column + 2, a2)
            store(own, column + 3, a3)
            if j >= top:
                # Padding and the last two rows get an inverse of 0, and so change nothing.
                real = load(vectors[REAL], j + c)
                pivot = multiply(load(own, column + j + c - top), real)
                store(
                    inverses, j + c, divide(real, subtract(pivot, subtract(real, everywhere(1.0))))
                )
            inverse = load(inverses, j + c)
            store(matrix, start + column, multiply(a0, inverse))
            store(matrix, start + column + 1, multiply(a1, inverse))
            store(matrix, start + column + 2, multiply(a2, inverse))
            store(matrix, start + column + 3, multiply(a3, inverse))
            t = load(matrix, other + at + 1)
            a0, a1 = less_product(b0, a0, t), less_product(b1, a1, t)
            a2, a3 = less_product(b2, a2, t), less_product(b3, a3, t)
        if j % 4:
            block += 4 * (lead + j + 2)


@inlined
def _substitute(matrix: Floats, vectors: Floats, start: int, rows: int, terms: int) -> None:
    """The weights of the rows and then of the pivots. `start` is that of the last block."""
    lead, weights = 2 * terms, vectors[WEIGHT]
    for j in range(rows):
        store(weights, j, load(matrix, start + 4 * (lead + j) + 3))
    for i in range(rows - 3, -1, -1):
        if i % 4 == 3:
            start -= 4 * (lead + i + 1)
        weight, row = load(weights, i), start + 4 * lead + i % 4
        for j in range(i):
            store(weights, j, less_product(load(weights, j), weight, load(matrix, row + 4 * j)))
    for a in range(terms):
        total = everywhere(0.0)
        for i in range(rows - 2):
            total = less_product(total, load(weights, i), load(vectors[SHARE + a], i))
        store(weights, rows + a, total)


@compiled
def solve_definite(
    routine: tuple[int, int],
    unit: Floats,
    inputs: tuple[Ints, Ints, Floats, Floats, Floats, Floats],
    scratch: Workspace,
    outputs: tuple[Floats, Floats, Floats],
) -> None:
    """Solve the sets in `order`. One that proves not to be definite gets a rounding of NaN."""
    kernel, terms = routine
    order, starts, offsets, z, diagonal, metric = inputs
    matrices, lines, all_vectors, all_tables, all_places = scratch
    weights, trends, figures = outputs
    for group in range(0, len(order), LANES):
        slot = group // LANES % len(matrices)
        matrix, vectors = matrices[slot], all_vectors[slot]
        tables, places = all_tables[slot * LANES :], all_places[slot * LANES :]
        rows, used = 0, min(LANES, len(order) - group)
        for lane in range(used):
            p = order[group + lane]
            n = starts[p + 1] - starts[p]
            pivots, reach, volume = _project(
                offsets, starts[p], n, terms, tables[lane], places[lane]
            )
            places[lane, n], figures[0, p], figures[3, p] = pivots, reach, 2 * volume
            rows = max(rows, (n - pivots + 5) // 4 * 4)
        for k in range(SHARE + terms):
            for i in range(rows + 8):
                store(vectors[k], i, everywhere(0.0))
        for lane in range(used):
            p, row, table = order[group + lane], 0, tables[lane]
            first, n = starts[p], starts[p + 1] - starts[p]
            places[lane, n + 1] = rows
            xx, xy, yy = metric[p, 0, 0], metric[p, 0, 1], metric[p, 1, 1]
            for i in range(n):
                is_row = places[lane, i] < 0
                places[lane, i] = at = (row if is_row else rows + places[lane, i]) * LANES + lane
                row += is_row
                x, y = offsets[first + i, 0], offsets[first + i, 1]
                vectors[U, at], vectors[V, at] = xx * x + xy * y, xy * x + yy * y
                vectors[Z, at], vectors[NOISE, at] = z[first + i], diagonal[first + i]
                vectors[REAL, at] = 1.0
                for a in range(places[lane, n]):
                    vectors[SHARE + a, at] = table[6 + a, i]
            for a in range(places[lane, n]):
                vectors[SHARE + a, (rows - 2) * LANES + lane] = table[6 + a, n]

        _pivot_kernels(kernel, unit, vectors, lines, rows, terms)
        for lane in range(used):
            largest = 1e-300
            for at in range(lane, (rows + terms) * LANES, LANES):
                largest = max(largest, abs(vectors[LOG, at]))
            for at in range(lane, (rows + terms) * LANES, LANES):
                vectors[NOISE, at] += RIDGE * largest * vectors[REAL, at]
            figures[4, order[group + lane]] = 2.2e-16 * largest
        _halves(vectors, rows, terms)
        start = 0
        for top in range(0, rows, 4):
            start += 4 * (2 * terms + top) if top else 0
            _fill_block(kernel, unit, vectors, lines, top, rows, terms)
            _eliminate(matrix, lines[2], vectors, top, start, rows, terms)
        _substitute(matrix, vectors, start, rows, terms)
        for at in range(rows * LANES):
            vectors[LOG, at] = log(abs(vectors[INVERSE, at])) * vectors[REAL, at]

        corner = 4 * (2 * terms + rows - 2) * LANES
        for lane in range(used):
            p = order[group + lane]
            first, n, reach = starts[p], starts[p + 1] - starts[p], figures[0, p]
            total, is_definite = 0.0, True
            for i in range(n):
                at = places[lane, i]
                weights[first + i] = vectors[WEIGHT, at]
                total += abs(vectors[WEIGHT, at])
                if at < rows * LANES:
                    figures[3, p] -= vectors[LOG, at]
                    is_definite &= vectors[INVERSE, at] > 0
            for a in range(places[lane, n]):
                value = vectors[Z, (rows + a) * LANES + lane]
                for i in range(n):
                    value -= weights[first + i] * vectors[KERNEL + a, places[lane, i]]
                for k in range(terms):
                    unit_of_term = 1.0 if k == 0 else reach if k < 3 else reach * reach
                    trends[p, k] += value * tables[lane, 6 + a, n + k] / unit_of_term
            figures[0, p] = -lines[2, corner + 3 * LANES + lane]
            figures[1, p] = lines[2, corner + 2 * LANES + lane]
            figures[2, p] = -lines[2, corner + 7 * LANES + lane]
            figures[4, p] = figures[4, p] * total if is_definite else math.nan
