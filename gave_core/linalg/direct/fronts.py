"""Solves with the factors of a multifrontal factorization."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from gave_core.linalg.kernels.compiled import kernel, links, offsets, reals_out, signed
from gave_core.linalg.kernels.pointers import at, inner_product, subtract_multiple
from gave_core.problem import Vector

Solver = Callable[[Vector], Vector]


class Factors(NamedTuple):
    """What every kind of factorization returns. `solve` may overwrite its argument."""

    solve: Solver
    least_pivot: float  # relative to the entries of its row
    growth: float = 1.0  # of the entries, where the pivots were not freely chosen


class Triangle(NamedTuple):
    """L by columns or U by rows, front after front.

    Front f has the variables members[starts[f] : starts[f + 1]], its k pivots first. Its values are
    a packed triangle, each line led by its pivot's reciprocal, and then k lines along the border.
    """

    starts: Any
    members: Any
    values: Vector


TRIANGLE = (offsets, links, reals_out)


def frontal_solver(pivots: Any, L: Triangle, U: Triangle) -> Solver:
    """`pivots` counts those of each front. The arrays of values must have no room to spare."""

    def solve(rhs: Vector) -> Vector:
        x, work = np.empty(rhs.size), np.empty(rhs.size)
        forward(pivots, *L, rhs, work)
        backward(pivots, L.starts, L.members, *U, rhs, x, work)
        return x

    return solve


@kernel(links, *TRIANGLE, reals_out, reals_out)
def forward(pivots: Any, starts: Any, members: Any, values: Any, rhs: Any, work: Any) -> None:
    y, w, line = at(rhs, 0), at(work, 0), at(values, 0)
    for f in range(pivots.size):
        k, size, rows = signed(pivots[f]), starts[f + 1] - starts[f], at(members, starts[f])
        if k == 1:
            y[rows[0]] = value = y[rows[0]] * line[0]
            for i in range(1, size):
                y[rows[i]] -= value * line[i]
            line = at(line, size)
            continue
        for i in range(size):
            w[i] = y[rows[i]]
        for j in range(k):
            w[j] *= line[0]
            subtract_multiple(at(w, j + 1), w[j], at(line, 1), k - j - 1)
            line = at(line, k - j)
        for j in range(k):
            subtract_multiple(at(w, k), w[j], line, size - k)
            line = at(line, size - k)
        for i in range(size):
            y[rows[i]] = w[i]


@kernel(links, offsets, links, *TRIANGLE, reals_out, reals_out, reals_out, reorder=False)
def backward(
    pivots: Any,
    row_starts: Any,
    row_members: Any,
    starts: Any,
    members: Any,
    values: Any,
    rhs: Any,
    solution: Any,
    work: Any,
) -> None:
    y, x, w, line = at(rhs, 0), at(solution, 0), at(work, 0), at(values, values.size)
    for f in range(pivots.size - 1, -1, -1):
        k, size = signed(pivots[f]), starts[f + 1] - starts[f]
        rows, columns = at(row_members, row_starts[f]), at(members, starts[f])
        if k == 1:
            line, total = at(line, -size), y[rows[0]]
            for i in range(size - 1, 0, -1):
                total -= line[i] * x[columns[i]]
            x[columns[0]] = total * line[0]
            continue
        for i in range(k, size):
            w[i] = x[columns[i]]
        for j in range(k - 1, -1, -1):
            line = at(line, k - size)
            w[j] = y[rows[j]] - inner_product(line, at(w, k), size - k)
        for j in range(k - 1, -1, -1):
            line = at(line, j - k)
            total = w[j] - inner_product(at(line, 1), at(w, j + 1), k - j - 1)
            x[columns[j]] = w[j] = total * line[0]
