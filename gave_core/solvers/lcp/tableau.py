"""Complementary pivoting on a dense tableau, for problems too small to repay a factorized basis.

A tableau has a line for each variable outside the basis, with the rates at which the basic ones
fall as it rises. Its last two lines hold their values, and a perturbation that breaks ties.
`labels` names the basic variables and then the others: wᵢ is i, and zᵢ is its complement ~i.
"""

from typing import Any

import numpy as np

from gave_core.arrays import Array, Matrix, is_dense
from gave_core.linalg.kernels.compiled import (
    integer,
    kernel,
    offsets,
    real,
    reals,
    reals_out,
    table,
    table_out,
)
from gave_core.linalg.kernels.pointers import at, larger, subtract_multiple
from gave_core.linalg.meter import METER
from gave_core.problem import Vector
from gave_core.solvers.lcp.islands import Islands

# Up to these orders pivoting is the quickest way: for a dense M, and for a sparse one before and
# after `program`. Up to the last, it is the best way where M is degenerate.
SMALL_TABLEAU, SPARSE_TABLEAU, LATER_TABLEAU, LARGEST_TABLEAU = 100, 140, 200, 700
FIXED_COST = 50  # of a tableau, as an order
PIVOTS = 5  # for each unknown
REFINEMENTS = 6
MOST_ROUNDS, BALANCED = 20, 0.2  # of balancing, and how near to 1 it brings the norms
SMALLEST_PIVOT = 1e-10  # beside the largest entry of its line
TIE = 1e-10  # for values of about 1
WIDER_TIE = 1e6  # in a refinement: the large values' rounding must not decide a tie
ROUNDING = 1e-12  # of a value, or of a row beside its terms
BETWEEN_CLOCKS = 2e7  # entries that are updated
ARRIVED, RAY, SOLVED, PAUSED = -1, -2, -3, -4


def suits_tableau(M: Matrix, order: int = 0) -> bool:
    """Whether M costs no more than a dense one of this order; by default, whether it is quick."""
    if is_dense(M):
        return M.shape[0] <= (order or SMALL_TABLEAU)
    order = order or SPARSE_TABLEAU
    if not order < M.shape[0] <= 10 * order:
        return M.shape[0] <= order
    return sum(max(group.size, FIXED_COST) ** 3 for group in Islands(M).groups) <= order**3


def lemke_z(M: Matrix, q: Vector) -> Vector | None:
    """The end of Lemke's path (1965), unless that is a ray, or far away."""
    if is_dense(M):
        return _dense_z(M, q)
    if q.size <= FIXED_COST:
        return _dense_z(M.toarray(), q)
    z, islands = np.empty(q.size), Islands(M)
    for group in islands.groups:
        if (part := _dense_z(islands.block(group), q[group])) is None:
            return None
        z[group] = part
    return z


def _dense_z(M: Array, q: Vector) -> Vector | None:
    n = q.size
    work, labels, z = np.empty((n + 6, n)), np.zeros(2 * n + 4, np.int64), np.zeros(n)
    while (outcome := _go_on(M, q, work, labels, z)) == PAUSED:
        if METER.get().is_late():
            return z if z.any() else None
    return z if outcome == SOLVED else None


@kernel(table_out, offsets, integer, integer, reorder=False)
def _pivot(tableau: Any, labels: Any, line: int, row: int) -> None:
    lines, n = tableau.shape
    rates = at(tableau, line * n)
    inverse, rates[row] = 1 / rates[row], 0.0
    for k in range(lines):
        other = at(tableau, k * n)
        if k != line and other[row] != 0:
            other[row] *= inverse
            subtract_multiple(other, other[row], rates, n)
    for i in range(n):
        rates[i] *= -inverse
    rates[row] = inverse
    labels[row], labels[n + line] = labels[n + line], labels[row]


@kernel(table_out, offsets, integer, integer, reorder=False)
def exchange(tableau: Any, labels: Any, line: int, favourite: int) -> int:
    """Raise the variable of this line until a basic one reaches zero, and let them change places.

    Returns the other's place in the basis, or −1 if none falls. `favourite` wins a tie.
    """
    lines, n = tableau.shape
    rates, values, perturbation = (
        at(tableau, line * n),
        at(tableau, (lines - 2) * n),
        at(tableau, (lines - 1) * n),
    )
    least, reach, lowest, row = 0.0, np.inf, np.inf, -1
    for i in range(n):
        least = least if least > SMALLEST_PIVOT * abs(rates[i]) else SMALLEST_PIVOT * abs(rates[i])
    for i in range(n):
        if rates[i] > least and values[i] + TIE < reach * rates[i]:
            reach = (values[i] + TIE) / rates[i]
    for i in range(n):
        if rates[i] > least and values[i] <= reach * rates[i] * (1 + 1e-15):
            key = -np.inf if labels[i] == favourite else perturbation[i] / rates[i]
            if key < lowest:
                lowest, row = key, i
    if row >= 0:
        _pivot(tableau, labels, line, row)
    return row


@kernel(table, table_out, offsets, table_out)
def _fill(M: Any, tableau: Any, labels: Any, units: Any) -> None:
    """The tableau of z = 0, in units that balance the rows and columns. z₀ has the label n."""
    n = M.shape[0]
    rows, columns, sums = at(units, 0), at(units, n), at(units, 2 * n)
    for j in range(n):
        columns[j] = 1.0
    for _ in range(MOST_ROUNDS):
        for j in range(n):
            sums[j] = 0.0
        for i in range(n):
            total = 0.0
            for j in range(n):
                total += abs(M[i, j]) * columns[j]
            rows[i] = 1 / total if total > 0 else 1.0
            for j in range(n):
                sums[j] += rows[i] * abs(M[i, j])
        is_balanced = True
        for j in range(n):
            if sums[j] > 0:
                is_balanced &= abs(sums[j] * columns[j] - 1) < BALANCED
                columns[j] = 1 / sums[j]
        if is_balanced:
            break
    for j in range(n):
        for i in range(n):
            tableau[j, i] = -rows[i] * M[i, j] * columns[j]
        labels[j], labels[n + j] = j, ~j
        tableau[n + 1, j] = tableau[n + 2, j] = 0.0
    labels[2 * n] = n


@kernel(table, reals, table_out, offsets, table_out, reals_out, real)
def _start(M: Any, q: Any, tableau: Any, labels: Any, units: Any, z: Any, widening: float) -> int:
    """Read z off the tableau, take what it misses as the unit, and let z₀ lift the lowest value.

    Returns the next line: ARRIVED if no value is negative, and SOLVED if z misses nothing.
    """
    n = q.size
    rows, columns, w = at(units, 0), at(units, n), at(units, 2 * n)
    values, unit, row, line = at(tableau, (n + 1) * n), 0.0, 0, line_of(labels, n, n)
    for k in range(2 * n + 1):
        if labels[k] < 0:
            z[~labels[k]] = columns[~labels[k]] * values[k] if k < n and values[k] > ROUNDING else 0
    for k in range(2 * n + 1):
        i = labels[k]
        if 0 <= i < n:
            total, size = q[i], abs(q[i])
            for j in range(n):
                total, size = total + M[i, j] * z[j], size + abs(M[i, j] * z[j])
            w[i] = rows[i] * total if abs(total) > ROUNDING * size else 0.0
            unit = larger(unit, -w[i] if k < n else abs(w[i]))
    if not unit > 0:
        return SOLVED
    unit *= widening
    for i in range(n):
        rows[i], columns[i] = rows[i] / unit, columns[i] * unit
    for k in range(n):
        values[k] = z[~labels[k]] / columns[~labels[k]] if labels[k] < 0 else w[labels[k]] / unit
    for k in range(n + 1):
        if 0 <= labels[n + k] < n:
            subtract_multiple(values, -w[labels[n + k]] / unit, at(tableau, k * n), n)
    for k in range(n):
        tableau[line, k], row = -1.0, k if values[k] < values[row] else row
    if not values[row] < -TIE:
        return ARRIVED
    _pivot(tableau, labels, line, row)
    for k in range(n):
        tableau[n + 2, k] = 1 + (k * 0.6180339887) % 1
    return line_of(labels, n, ~labels[n + line])


@kernel(table, reals, table_out, offsets, reals_out)
def _go_on(M: Any, q: Any, work: Any, labels: Any, z: Any) -> int:
    """Each further path mends, on its own smaller scale, the rows that the last one left off.

    That is iterative refinement, as for linear programs (A. Gleixner, D. Steffy and K. Wolter,
    INFORMS J. Comput. 28, 2016). Saved problems have entries in q that are rounding errors.
    It pauses for a look at the clock, and keeps its place in the last three `labels`.
    """
    n = q.size
    tableau, units, kept = work[: n + 3], work[n + 3 :], at(labels, 2 * n + 1)
    paths, pivots, line = kept[0], kept[1], kept[2] if kept[0] else ARRIVED
    if not paths:
        _fill(M, tableau, labels, units)
    for _ in range(int(BETWEEN_CLOCKS / (n * n)) + 1):
        if line == ARRIVED and paths <= REFINEMENTS:
            line = _start(M, q, tableau, labels, units, z, WIDER_TIE if paths else 1.0)
            paths, pivots = paths + 1, 0
        elif line < 0:
            return SOLVED
        elif pivots >= PIVOTS * n + 50 or exchange(tableau, labels, line, n) < 0:
            return SOLVED if paths > 1 else RAY
        else:
            left, pivots = labels[n + line], pivots + 1
            line = ARRIVED if left == n else line_of(labels, n, ~left)
    kept[0], kept[1], kept[2] = paths, pivots, line
    return PAUSED


@kernel(offsets, integer, integer)
def line_of(labels: Any, n: int, label: int) -> int:
    line = 0
    while labels[n + line] != label:
        line += 1
    return line
