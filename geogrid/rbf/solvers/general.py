"""Small systems that need not be symmetric or definite, one at a time by LAPACK's LU."""

import math
from functools import cache

from numba.extending import get_cython_function_address

from geogrid.core.arrays import Floats, Ints
from geogrid.rbf.compiled.jit import call, compiled, inlined
from geogrid.rbf.solvers.symmetric import RIDGE


@cache
def lapack_address(name: str) -> int:
    return int(get_cython_function_address("scipy.linalg.cython_lapack", name))


@inlined
def _substitute(factors: Floats, pivots: Ints, size: int, one: Floats, other: Floats) -> None:
    """Solve for two right-hand sides in place. LAPACK takes as long over this as to factor."""
    for j in range(size):
        k = pivots[j] - 1
        one[j], one[k], other[j], other[k] = one[k], one[j], other[k], other[j]
    for j in range(size):
        column, a, b = factors[j * size + j + 1 :], one[j], other[j]
        one_below, other_below = one[j + 1 :], other[j + 1 :]
        for i in range(size - j - 1):
            one_below[i] -= a * column[i]
            other_below[i] -= b * column[i]
    for j in range(size - 1, -1, -1):
        column = factors[j * size :]
        a, b = one[j] / column[j], other[j] / column[j]
        one[j], other[j] = a, b
        for i in range(j):
            one[i] -= a * column[i]
            other[i] -= b * column[i]


@compiled
def solve_general(
    routines: tuple[int, int, int],
    unit: Floats,
    inputs: tuple[Ints, Ints, Floats, Floats, Floats, Floats, Floats],
    scratch: tuple[Floats, Floats, Ints],
    outputs: tuple[Floats, Floats, Floats],
) -> None:
    kernel, dgetrf, terms = routines
    which, starts, offsets, z, diagonal, factors, metric = inputs
    squares, vectors, integers = scratch
    weights, trends, figures = outputs
    matrix, dx, dy = squares[0], squares[1], squares[2]
    u, v, at_center = vectors[0], vectors[1], vectors[2]
    for p in which:
        first, n = starts[p], starts[p + 1] - starts[p]
        size = n + terms
        reach = 1e-300
        for i in range(size):
            x, y = (offsets[first + i, 0], offsets[first + i, 1]) if i < n else (0.0, 0.0)
            u[i] = metric[p, 0, 0] * x + metric[p, 0, 1] * y
            v[i] = metric[p, 0, 1] * x + metric[p, 1, 1] * y
            reach = max(reach, abs(x), abs(y))

        # Column-major, as LAPACK wants it. Two more columns follow: the right-hand sides.
        cells = size * (size + 2)
        for j in range(n):
            column_x, column_y = dx[j * size :], dy[j * size :]
            cx, cy, factor = u[j], v[j], factors[first + j]
            for i in range(size):
                column_x[i], column_y[i] = (u[i] - cx) * factor, (v[i] - cy) * factor
        for i in range(size):
            dx[n * size + i], dy[n * size + i] = u[i], v[i]
        dx[(n + 1) * size] = dy[(n + 1) * size] = 0.0
        for i in range(cells + 1):
            matrix[i] = 0.0
        call(kernel, (unit, 1, dx, dy, matrix, (n + 1) * size + 1))
        own = matrix[(n + 1) * size]
        largest = max(abs(own), 1e-300)
        for i in range(size):
            at_center[i] = matrix[n * size + i] if i < n else 0.0
            largest = max(largest, abs(at_center[i]))
        for i in range(n * size, cells):
            matrix[i] = 0.0

        for i in range(n):
            x, y = offsets[first + i, 0] / reach, offsets[first + i, 1] / reach
            monomials = (1.0, x, y, x * x, x * y, y * y)
            for k in range(terms):
                matrix[i * size + n + k] = matrix[(n + k) * size + i] = largest * monomials[k]
            matrix[i * size + i] += diagonal[first + i] + RIDGE * largest
            matrix[size * size + i] = z[first + i]
        for k in range(1, terms):
            matrix[(n + k) * (size + 1)] = -RIDGE * largest
        if terms:
            at_center[n] = largest
        for i in range(size):
            matrix[size * (size + 1) + i] = at_center[i]

        integers[0] = size
        solution, cardinal = matrix[size * size :], matrix[size * (size + 1) :]
        order, pivots = integers[0:], integers[3:]
        call(dgetrf, (order, order, matrix, order, pivots, integers[2:]))
        _substitute(matrix, pivots, size, solution, cardinal)

        predicted = quadratic_form = total = log_determinant = 0.0
        variance = own
        for i in range(size):
            variance -= cardinal[i] * at_center[i]
            log_determinant += math.log(abs(matrix[i * (size + 1)]) + 1e-300)
        for i in range(n):
            weights[first + i] = solution[i]
            quadratic_form += solution[i] * z[first + i]
            total += abs(solution[i])
            # Centre i seen from the middle, which with variable shapes is not its mirror image.
            dx[i], dy[i], dx[size + i] = u[i] * factors[first + i], v[i] * factors[first + i], 0.0
        call(kernel, (unit, 1, dx, dy, dx[size:], n))
        for i in range(n):
            predicted += solution[i] * dx[size + i]
        for k in range(terms):
            unit_of_term = 1.0 if k == 0 else reach if k < 3 else reach * reach
            trends[p, k] = solution[n + k] * largest / unit_of_term
        figures[0, p], figures[1, p], figures[2, p] = (
            predicted + trends[p, 0],
            variance,
            quadratic_form,
        )
        figures[3, p] = log_determinant - 2 * terms * math.log(largest)
        figures[4, p] = 2.2e-16 * largest * total if integers[2] == 0 else math.inf
