"""Complementary pivoting on a dense tableau, for problems too small to repay a factorized basis.

A tableau has a line for each variable outside the basis, with the rates at which the basic ones
fall as it rises. Its last two lines hold their values, and a perturbation that breaks ties.
`labels` names the basic variables and then the others: wᵢ is i, and zᵢ is its complement ~i.
"""

from typing import Any

import numpy as np

from gave_core.arrays import Array
from gave_core.linalg.kernels.compiled import (
    integer,
    kernel,
    offsets,
    reals,
    reals_out,
    table,
    table_out,
)
from gave_core.linalg.kernels.pointers import at, subtract_multiple
from gave_core.linalg.meter import METER
from gave_core.problem import Vector

SMALL_TABLEAU = 100  # up to this order, pivoting is the quickest way for any LCP
PIVOTS = 5  # for each unknown
SMALLEST_PIVOT = 1e-10  # beside the largest entry of its line
TIE = 1e-12  # for values of about 1
BETWEEN_CLOCKS = 2e7  # entries that are updated
ARRIVED, RAY = -1, -2


def lemke_z(M: Array, q: Vector) -> Vector | None:
    """The end of Lemke's path (1965), unless that is a ray, or far away.

    The path is the same in any units of the rows and of z.
    """
    n = q.size
    most = PIVOTS * n + 50
    tableau, labels, z = np.empty((n + 3, n)), np.empty(2 * n + 1, np.int64), np.empty(n)
    line, run = _start(M, q, tableau, labels, z), int(BETWEEN_CLOCKS / (n * n)) + 1
    while line >= 0 and most > 0:
        line = _walk(tableau, labels, line, min(run, most), z)
        most = 0 if line >= 0 and METER.get().is_late() else most - run
    return z if line == ARRIVED else None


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
    if row < 0:
        return row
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
    return row


@kernel(table, reals, table_out, offsets, reals_out)
def _start(M: Any, q: Any, tableau: Any, labels: Any, columns: Any) -> int:
    """The tableau in balanced units, with z₀ in the place of the lowest w. Returns the next line.

    z₀ has the label n. `columns` takes the units of z.
    """
    n = q.size
    rows, values = at(tableau, (n + 2) * n), at(tableau, (n + 1) * n)
    for i in range(n):
        rows[i] = 1 / abs(q[i]) if q[i] != 0 else 0.0
    for rounds in range(3):  # from the units of q, which carries them to the rows where it is 0
        for j in range(n):
            columns[j] = 0.0
        for i in range(n):
            for j in range(n):
                columns[j] += rows[i] * abs(M[i, j])
        for j in range(n):
            columns[j] = 1 / columns[j] if columns[j] > 0 else 1.0 * (rounds == 2)
        for i in range(n):
            total = 0.0
            for j in range(n):
                total += abs(M[i, j]) * columns[j]
            rows[i] = 1 / total if total > 0 else rows[i]
    row = 0
    for i in range(n):
        rows[i] = rows[i] if rows[i] > 0 else 1.0
        row = i if rows[i] * q[i] < rows[row] * q[row] else row
    unit = -rows[row] * q[row]
    for j in range(n):
        pivot = rows[row] * M[row, j] * columns[j]
        for i in range(n):
            tableau[j, i] = pivot - (rows[i] * M[i, j] * columns[j] if i != row else 0.0)
        labels[j], labels[n + j] = j, ~j
        columns[j] *= unit if unit > 0 else 0.0
    for i in range(n):
        values[i] = 1.0 + (rows[i] * q[i] / unit if i != row else 0.0)
        tableau[n, i], rows[i] = -1.0, 1 + (i * 0.6180339887) % 1
    labels[row], labels[2 * n] = n, row
    return row if unit > 0 else ARRIVED if unit <= 0 else RAY


@kernel(table_out, offsets, integer, integer, reals_out)
def _walk(tableau: Any, labels: Any, line: int, most: int, z: Any) -> int:
    """Returns the line to go on with, or how the path ended. `z` holds its units until then."""
    n = z.size
    for _ in range(most):
        if exchange(tableau, labels, line, n) < 0:
            return RAY
        left = labels[n + line]
        if left == n:
            for k in range(n, 2 * n + 1):
                if labels[k] < 0:
                    z[~labels[k]] = 0.0
            for i in range(n):
                if labels[i] < 0:
                    z[~labels[i]] *= tableau[n + 1, i] if tableau[n + 1, i] > 0 else 0.0
            return ARRIVED
        for k in range(n + 1):
            line = k if labels[n + k] == ~left else line
    return line
