"""The LCP of a bimatrix game: q < 0, and M ≥ 0 with two zero blocks on its diagonal.

Lemke's path ends at once on a ray there, but that of Lemke and Howson (1964) always arrives. Its
length varies widely with the strategy that it starts from, so short tries from each come first
(B. Codenotti, S. De Rossi and M. Pagan, arXiv:0811.3247, 2008).
"""

from typing import Any

import numpy as np

from gave_core.arrays import Matrix, to_dense
from gave_core.linalg.kernels.compiled import (
    integer,
    kernel,
    offsets,
    reals,
    reals_out,
    table,
    table_out,
)
from gave_core.linalg.meter import METER
from gave_core.problem import Vector
from gave_core.solvers.lcp.tableau import BETWEEN_CLOCKS, exchange, line_of

FIRST_PIVOTS = 12
GROWTH = 4
BUDGET = 2e10  # entries that are updated


def may_be_game(M: Matrix, q: Vector) -> bool:
    return q[0] < 0 and 8 * M.size >= q.size**2 and not M.diagonal()[0] and q.max() < 0


def game_z(M: Matrix, q: Vector) -> Vector | None:
    """None unless this is a game's LCP, in any order, and an equilibrium is found."""
    M = to_dense(M)
    ones, others = (M[0] == 0).nonzero()[0], M[0].nonzero()[0]
    # Each player's payoffs, with a line for each of the other's strategies.
    first, second = np.empty((others.size, ones.size)), np.empty((ones.size, others.size))
    z = np.empty(q.size)
    if not (_payoffs(M, q, ones, others, first, z) and _payoffs(M, q, others, ones, second, z)):
        return None
    mixed, meter = np.zeros(q.size), METER.get()
    is_found, most, start, work = _pure(first, second, mixed), FIRST_PIVOTS, 0, 0
    while not is_found:
        if work > BUDGET or meter.is_late():
            return None
        last = min(q.size, start + int(BETWEEN_CLOCKS / (most * first.size)) + 1)
        is_found = _try_from(first, second, start, last, most, mixed)
        work += (last - start) * most * (first.size + 500)
        start, most = (last, most) if last < q.size else (0, GROWTH * most)
    _scale(mixed[: ones.size], ones, z)
    _scale(mixed[ones.size :], others, z)
    return z


@kernel(reals, offsets, reals_out)
def _scale(mixed: Any, own: Any, z: Any) -> None:
    """z holds its units. The payoffs are 2 − costs, and the best of them is 1."""
    total = mixed.sum()
    for i in range(own.size):
        z[own[i]] *= mixed[i] / (2 * total - 1)


@kernel(table, reals, offsets, offsets, table_out, reals_out)
def _payoffs(M: Any, q: Any, own: Any, other: Any, payoffs: Any, units: Any) -> bool:
    """2 − costs, in units of the other's z that make its largest costs 1. False if M is no game."""
    faults = 0
    for i in range(own.size):
        row, inverse = M[own[i]], -1 / q[own[i]]
        faults += not inverse > 0
        for j in range(own.size):
            faults += row[own[j]] != 0
        for j in range(other.size):
            payoffs[j, i] = row[other[j]] * inverse
        if faults:
            return False
    for j in range(other.size):
        largest = 0.0
        for i in range(own.size):
            faults += payoffs[j, i] < 0
            largest = payoffs[j, i] if payoffs[j, i] > largest else largest
        units[other[j]] = 1 / largest
        for i in range(own.size):
            payoffs[j, i] = 2 - payoffs[j, i] / largest
        faults += not 0 < largest < np.inf
    return faults == 0 and other.size > 0


@kernel(table, table, reals_out)
def _pure(first: Any, second: Any, mixed: Any) -> bool:
    """Most games have two strategies that are each other's best answers."""
    for j in range(first.shape[0]):
        i = 0
        for k in range(first.shape[1]):
            i = k if first[j, k] > first[j, i] else i
        better = 0
        for k in range(first.shape[0]):
            better += second[i, k] > second[i, j]
        if not better:
            mixed[i], mixed[first.shape[1] + j] = 1 / second[i, j], 1 / first[j, i]
            return True
    return False


@kernel(table, table_out, offsets, integer, integer)
def _reset(payoffs: Any, tableau: Any, labels: Any, own: int, other: int) -> None:
    lines, n = payoffs.shape
    for j in range(lines):
        labels[n + j] = ~(other + j)
        for i in range(n):
            tableau[j, i] = payoffs[j, i]
    for i in range(n):
        labels[i], tableau[lines, i] = own + i, 1.0
        tableau[lines + 1, i] = 1 + (i * 0.6180339887) % 1


@kernel(table, table, integer, integer, integer, reals_out)
def _try_from(first: Any, second: Any, start: int, last: int, most: int, mixed: Any) -> bool:
    """Follow the path from each of these strategies, for `most` pivots."""
    k, m = first.shape
    tableaux = np.empty((k + 2, m)), np.empty((m + 2, k))
    names = np.empty((2, m + k), np.int64)
    for missing in range(start, last):
        _reset(first, tableaux[0], names[0], 0, m)
        _reset(second, tableaux[1], names[1], m, 0)
        side, entering = int(missing < m), ~missing
        for _ in range(most):
            tableau, labels = tableaux[side], names[side]
            n = tableau.shape[1]
            line = line_of(labels, n, entering)
            if exchange(tableau, labels, line, m + k) < 0:
                break
            side, entering = 1 - side, ~labels[n + line]
            if entering == missing or entering == ~missing:
                for side in range(2):
                    for i in range(tableaux[side].shape[1]):
                        if names[side, i] < 0 and tableaux[side][-2, i] > 0:
                            mixed[~names[side, i]] = tableaux[side][-2, i]
                return True
    return False
