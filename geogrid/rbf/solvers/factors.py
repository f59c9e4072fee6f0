"""What the factors of many small fits give besides their weights: variances and held-out errors.

Both are quadratic forms bᵀK⁻¹b, of the kernel seen from a place or of one point's unit vector. Each
b is one more row of the elimination in `symmetric.py`, taken two vectors at a time.
"""

import numpy as np

from geogrid.core.arrays import Floats, Ints
from geogrid.rbf.compiled.jit import call, compiled, inlined
from geogrid.rbf.compiled.lanes import LANES, WIDE, less_product, multiply, store
from geogrid.rbf.compiled.lanes import everywhere_wide as everywhere
from geogrid.rbf.compiled.lanes import load_wide as load
from geogrid.rbf.model import TERMS, Model
from geogrid.rbf.solvers.local import LocalFits
from geogrid.rbf.solvers.neighborhoods import Neighborhoods
from geogrid.rbf.solvers.symmetric import INVERSE, KERNEL, U, V, Workspace, aligned

BATCH = 64
"""The sets whose factors are kept at a time, so that they stay in the processor's cache."""

# Right-hand sides at a time, and the room for each of their entries: a power of two would put
# them all in the same few lines of the cache.
_RUN, _ROOM = 64, 72


def variances(
    sets: Neighborhoods, model: Model, fits: LocalFits, starts: Ints, x: Floats, y: Floats
) -> Floats:
    """The kriging variance of set p at the places from starts[p] to starts[p + 1]."""
    found = _forms(sets, model, fits, (starts, x, y, starts[:0]))
    if not np.isfinite(found.sum()):
        # Rounding broke a factorisation, where the variance is next to nothing anyway.
        found = np.where(np.isfinite(found), found, np.repeat(fits.variance, np.diff(starts)))
    return found


def left_out_errors(
    sets: Neighborhoods, model: Model, fits: LocalFits, starts: Ints, rows: Ints
) -> Floats:
    """By how much set p misses each of rows[starts[p] : starts[p + 1]] when fitted without it."""
    errors = fits.weights[rows] / _forms(
        sets, model, fits, (starts, np.empty(0), np.empty(0), rows)
    )
    return np.where(np.repeat(fits.is_definite, np.diff(starts)), errors, np.nan)


def _forms(
    sets: Neighborhoods, model: Model, fits: LocalFits, wanted: tuple[Ints, Floats, Floats, Ints]
) -> Floats:
    assert fits.factors is not None
    order, workspace = fits.factors
    out, (matrices, _, vectors, _, _) = np.empty(wanted[0][-1]), workspace
    scratch = np.empty(matrices.shape[1] // LANES), aligned(vectors.shape[2] // LANES, _ROOM)
    _eliminate_all(
        (model.address(), TERMS[model.degree]),
        model.unit,
        (order, sets.starts, sets.centers.copy(), sets.offsets, fits.metrics),
        workspace,
        wanted,
        (*scratch, aligned(9, _ROOM)),
        out,
    )
    return out


@inlined
def _kernel_row(kernel: int, unit: Floats, place: Floats, lines: Floats, row: Floats) -> None:
    for i in range(_RUN):
        row[i] = 0.0
    unit[0, 0], unit[0, 1] = place
    call(kernel, (unit, 1, lines[0], lines[1], row, _RUN))


@inlined
def _subtract_forms(
    factor: Floats, inverses: Floats, sizes: tuple[int, int, int], sides: Floats, total: Floats
) -> None:
    """Eliminate the columns of `sides`, four rows at a time, and take their forms off `total`."""
    lead, rows, count = sizes
    step = _ROOM // WIDE
    for at in range(0, -(-count // WIDE), 2):
        start, left, right = 0, load(total, at), load(total, at + 1)
        for top in range(0, rows, 4):
            own = (lead + top) * step + at
            a0, b0 = load(sides, own), load(sides, own + 1)
            a1, b1 = load(sides, own + step), load(sides, own + step + 1)
            a2, b2 = load(sides, own + 2 * step), load(sides, own + 2 * step + 1)
            a3, b3 = load(sides, own + 3 * step), load(sides, own + 3 * step + 1)
            block = factor[start:]
            for k in range(lead + top):
                s, t = load(sides, k * step + at), load(sides, k * step + at + 1)
                w0, w1 = everywhere(block[4 * k]), everywhere(block[4 * k + 1])
                w2, w3 = everywhere(block[4 * k + 2]), everywhere(block[4 * k + 3])
                a0, b0 = less_product(a0, w0, s), less_product(b0, w0, t)
                a1, b1 = less_product(a1, w1, s), less_product(b1, w1, t)
                a2, b2 = less_product(a2, w2, s), less_product(b2, w2, t)
                a3, b3 = less_product(a3, w3, s), less_product(b3, w3, t)
            # Each finished row is taken off those below it, which then move up by one.
            for r in range(4):
                store(sides, own + r * step, a0)
                store(sides, own + r * step + 1, b0)
                inverse = everywhere(inverses[(top + r) * LANES])
                left = less_product(left, multiply(a0, inverse), a0)
                right = less_product(right, multiply(b0, inverse), b0)
                s, t, below = a0, b0, 4 * (lead + top + r) + r
                w1, w2 = everywhere(block[below + 1]), everywhere(block[below + 2])
                w3 = everywhere(block[below + 3])
                a0, b0 = less_product(a1, w1, s), less_product(b1, w1, t)
                a1, b1 = less_product(a2, w2, s), less_product(b2, w2, t)
                a2, b2 = less_product(a3, w3, s), less_product(b3, w3, t)
            start += 4 * (lead + top + 4)
        store(total, at, left)
        store(total, at + 1, right)


@compiled
def _eliminate_all(
    routine: tuple[int, int],
    unit: Floats,
    sets: tuple[Ints, Ints, Floats, Floats, Floats],
    workspace: Workspace,
    wanted: tuple[Ints, Floats, Floats, Ints],
    scratch: tuple[Floats, Floats, Floats],
    out: Floats,
) -> None:
    kernel, terms = routine
    order, starts, centers, offsets, metrics = sets
    matrices, _, all_vectors, tables, all_places = workspace
    firsts, xs, ys, points = wanted
    factor, sides, lines = scratch
    lead, total = 2 * terms, lines[2]
    for i in range(_RUN):
        lines[0, i] = lines[1, i] = 0.0
    _kernel_row(kernel, unit, (0.0, 0.0), lines, total)
    at_zero = total[0]
    for slot in range(len(order)):
        p, group, lane = order[slot], slot // LANES, slot % LANES
        vectors, table, places = all_vectors[group], tables[slot], all_places[slot]
        n, reach = starts[p + 1] - starts[p], 1e-300
        pivots, first_pivot = places[n], places[n + 1]
        rows = (n - pivots + 3) // 4 * 4
        for k in range(rows * (2 * lead + rows + 4) // 2):
            factor[k] = matrices[group, k * LANES + lane]
        for i in range(starts[p], starts[p + 1]):
            reach = max(reach, abs(offsets[i, 0]), abs(offsets[i, 1]))
        for first in range(firsts[p], firsts[p + 1], _RUN):
            count = min(_RUN, firsts[p + 1] - first)
            for k in range(lead + rows if len(points) else lead):
                for i in range(_RUN):
                    sides[k, i] = 0.0
            for i in range(_RUN):
                total[i] = 0.0 if len(points) else at_zero
            if len(points):
                for i in range(count):
                    row = places[points[first + i] - starts[p]] // LANES
                    sides[lead + row if row < first_pivot else 2 * (row - first_pivot) + 1, i] = 1.0
            else:
                for i in range(count):
                    x, y = xs[first + i] - centers[p, 0], ys[first + i] - centers[p, 1]
                    lines[0, i] = metrics[p, 0, 0] * x + metrics[p, 0, 1] * y
                    lines[1, i] = metrics[p, 0, 1] * x + metrics[p, 1, 1] * y
                    x, y = x / reach, y / reach
                    lines[3, i], lines[4, i], lines[5, i] = 1.0, x, y
                    lines[6, i], lines[7, i], lines[8, i] = x * x, x * y, y * y
                for k in range(rows + pivots):
                    at = (k if k < rows else first_pivot + k - rows) * LANES + lane
                    side = sides[lead + k if k < rows else 2 * (k - rows) + 1]
                    _kernel_row(kernel, unit, (vectors[U, at], vectors[V, at]), lines, side)
                # The trend: each pivot's share in the place, and its half, as in `_halves`.
                for a in range(pivots):
                    for k in range(terms):
                        for i in range(count):
                            sides[2 * a, i] += table[6 + a, n + k] * lines[3 + k, i]
                for a in range(pivots):
                    for b in range(pivots):
                        between = vectors[KERNEL + a, (first_pivot + b) * LANES + lane] / 2
                        for i in range(count):
                            sides[2 * a + 1, i] -= between * sides[2 * b, i]
                    for i in range(count):
                        total[i] -= 2 * sides[2 * a, i] * sides[2 * a + 1, i]
            _subtract_forms(factor, vectors[INVERSE, lane:], (lead, rows, count), sides, total)
            for i in range(count):
                out[first + i] = -total[i] if len(points) else total[i]
