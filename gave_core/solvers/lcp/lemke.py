"""Lemke's complementary pivoting (1965), in revised form."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import scipy.sparse as sp
from numba import types

from gave_core.linalg.direct.factorization import factorize
from gave_core.linalg.kernels.compiled import (
    indices,
    indices_out,
    integer,
    kernel,
    real,
    reals,
    reals_out,
)
from gave_core.problem import Problem, Vector
from gave_core.solvers.lcp.complementarity import is_lcp, lcp_matrix_as_csr
from gave_core.solvers.loop import NONE_FOUND, SelfStopping, Step
from gave_core.solvers.scaling import equilibrate, scaled
from gave_core.solvers.stopping import ROUNDING_LEVEL
from gave_core.status import Reason, Status, Stop

MOST_UPDATES = 64


class Basis:
    """The columns `variables` of a wide matrix, with solves and column exchanges."""

    def __init__(self, columns: sp.csc_array, variables: Any) -> None:
        self.columns, self.variables = columns, variables
        self.n: int = columns.shape[0]
        room = self.n * min(MOST_UPDATES, max(8, 2**24 // self.n))
        self._starts = np.zeros(MOST_UPDATES + 1, np.uint32)
        self._rows, self._values = np.empty(room, np.uint32), np.empty(room)
        self.refactorize()

    def refactorize(self) -> None:
        self.matrix = self.columns[:, self.variables].tocsr()
        self._solve = factorize(self.matrix)
        self.updates = 0

    @property
    def is_full(self) -> bool:
        used = int(self._starts[self.updates])
        return self.updates == MOST_UPDATES or used + self.n > self._rows.size

    def solve(self, rhs: Vector) -> Vector:
        y = np.ascontiguousarray(self._solve(rhs))
        _apply_updates(self._starts, self._rows, self._values, self.updates, y)
        return y

    def solve_refined(self, rhs: Vector) -> Vector:
        """A solve with a step of iterative refinement. Only for a basis without updates."""
        y = self.solve(rhs)
        return y + self.solve(rhs - self.matrix @ y)

    def column(self, variable: int) -> Vector:
        entries = slice(*self.columns.indptr[variable : variable + 2])
        column = np.zeros(self.n)
        column[self.columns.indices[entries]] = self.columns.data[entries]
        return column

    def exchange(self, row: int, variable: int, solved_column: Vector) -> None:
        self.variables[row] = variable
        _record_update(self._starts, self._rows, self._values, self.updates, row, solved_column)
        self.updates += 1


@kernel(indices_out, indices_out, reals_out, integer, integer, reals)
def _record_update(starts: Any, rows: Any, values: Any, count: int, row: int, column: Any) -> None:
    """Store the column's nonzeros, the pivot first."""
    p = np.int64(starts[count])
    rows[p], values[p] = row, column[row]
    p += 1
    for i in range(column.size):
        if column[i] != 0 and i != row:
            rows[p], values[p] = i, column[i]
            p += 1
    starts[count + 1] = p


@kernel(indices, indices, reals, integer, reals_out)
def _apply_updates(starts: Any, rows: Any, values: Any, count: int, y: Any) -> None:
    for k in range(count):
        first = starts[k]
        length = y[rows[first]] / values[first]
        if length != 0:
            for p in range(first, starts[k + 1]):
                y[rows[p]] -= length * values[p]
            y[rows[first]] = length


SMALLEST_PIVOT = 1e-11  # beside the largest entry of its column
DOUBTFUL_PIVOT = 1e-6  # may be the updates' rounding error, so it is computed afresh
TIE = 1e-13
RAY = f"{NONE_FOUND}: Lemke's path ended on a ray"


def lemke(problem: Problem) -> Step:
    """One pivot a step, with the covering vector of ones. The start vector plays no part."""
    if not is_lcp(problem):
        raise Stop(Status.NOT_APPLICABLE, "lemke needs an LCP, that is A − B = 2I")
    M = lcp_matrix_as_csr(problem)
    # Scaling leaves the path as it is, and lets one tolerance serve every row.
    rows, columns = equilibrate(M)
    path = LemkePath(sp.eye_array(problem.n), scaled(M, rows, columns), rows * problem.b, rows)
    pivots = iter(path)

    def step(x: Vector, F: Vector, k: int) -> Vector:
        if next(pivots, None) is None:
            raise Stop(Status.STALLED, ROUNDING_LEVEL, Reason.ROUNDING_LEVEL)
        return path.point(1 / rows, columns)

    return SelfStopping(step)


class LemkePath:
    """The vertices of Ww − Mz − d·z₀ = q with w, z, z₀ ≥ 0 and wᵀz = 0, from z = 0 until z₀ = 0.

    Iterating pivots, and a ray raises `Stop`. W⁻¹d must be positive. The variables are numbered
    w, then z, then z₀.

    Ties are broken lexicographically, as if q were q + W(εp + ε²e₁ + ε³e₂ + …). The positive
    vector p rises geometrically, so it favours early rows and settles nearly every tie by itself.
    It is cheap to carry along, whereas each of the unit vectors costs a solve.
    """

    def __init__(self, W: Any, M: Any, q: Vector, d: Vector) -> None:
        self.n = n = q.size
        self.q, self.artificial = q, 2 * n
        self.p = W @ np.geomspace(1e-3, 1, n)
        columns = sp.hstack([sp.csc_array(W), sp.csc_array(-M), sp.csc_array(-d[:, None])], "csc")
        self.basis = Basis(columns, np.arange(n))
        self.values, self.perturbation = self.basis.solve(q), self.basis.solve(self.p)
        self._ties = np.empty(n, np.int64)

    def point(self, w_scale: Vector, z_scale: Vector) -> Vector:
        """x = (w − z)/2 at the current vertex, with w and z scaled."""
        return _point(self.basis.variables, self.values, w_scale, z_scale)

    def __iter__(self) -> Iterator[int]:
        """Yields the variable that has left the basis."""
        entering = self.artificial
        if self.values.min() >= 0:
            yield entering
            return
        while True:
            row, column = self._blocking(entering)
            leaving = int(self.basis.variables[row])
            self.basis.exchange(row, entering, column)
            _eliminate(column, row, self.values, self.perturbation)
            if leaving == self.artificial or self.basis.is_full:
                self._refresh()
            yield leaving
            if leaving == self.artificial:
                return
            entering = (leaving + self.n) % (2 * self.n)

    def _refresh(self) -> None:
        # Each pair goes back to its own row, which keeps M's diagonal on the basis's diagonal.
        variables, n = self.basis.variables, self.n
        paired = variables[variables != self.artificial]
        variables[:] = self.artificial
        variables[paired % n] = paired
        self.basis.refactorize()
        self.values = self.basis.solve_refined(self.q)
        self.perturbation = self.basis.solve(self.p)

    def _blocking(self, entering: int) -> tuple[int, Vector]:
        """The row whose variable leaves, and the entering column in terms of the basis."""
        basis = self.basis
        solve = basis.solve if basis.updates else basis.solve_refined
        column = solve(basis.column(entering))
        # z₀ enters first, as far as it takes to lift the lowest of w to zero.
        first = entering == self.artificial
        rates = -column if first else column
        count, largest = _ratio_test(self.values, rates, 0 if first else SMALLEST_PIVOT, self._ties)
        row = self._lexicographic_least(self._ties[:count], rates) if count else None
        if basis.updates and (row is None or rates[row] < DOUBTFUL_PIVOT * largest):
            self._refresh()
            return self._blocking(entering)
        if row is None:
            raise Stop(Status.DIVERGED, RAY, Reason.NONE_FOUND)
        return row, column

    def _lexicographic_least(self, ties: Any, rates: Vector) -> int:
        if ties.size > 1 and (last := ties[self.basis.variables[ties] == self.artificial]).size:
            return int(last[0])
        for j in range(-1, self.n):
            if ties.size == 1:
                break
            key = self.perturbation if j < 0 else self.basis.solve(self.basis.column(j))
            ratios = key[ties] / rates[ties]
            ties = ties[~(ratios > ratios.min() + TIE * abs(ratios.min()))]
        return int(ties[0])


@kernel(reals, reals, real, types.int64[::1], reorder=False)
def _ratio_test(values: Any, rates: Any, smallest: float, ties: Any) -> tuple[int, float]:
    """Find the rows that reach zero first, within rounding. Returns their count, and max |rate|."""
    largest = slack = 0.0
    for i in range(values.size):
        largest, slack = max(largest, abs(rates[i])), max(slack, TIE * abs(values[i]))
    reach = np.inf
    for i in range(values.size):
        if rates[i] > smallest * largest:
            value = max(values[i], 0.0) if smallest > 0 else values[i]
            reach = min(reach, (value + slack) / rates[i])
    count = 0
    for i in range(values.size):
        if rates[i] > smallest * largest and values[i] / rates[i] <= reach:
            ties[count] = i
            count += 1
    return count, largest


@kernel(reals, types.int64, reals_out, reals_out)
def _eliminate(column: Any, row: int, values: Any, perturbation: Any) -> None:
    length, shift = max(values[row] / column[row], 0.0), perturbation[row] / column[row]
    for i in range(column.size):
        values[i] -= length * column[i]
        perturbation[i] -= shift * column[i]
    values[row], perturbation[row] = length, shift


@kernel(types.int64[::1], reals, reals, reals)
def _point(variables: Any, values: Any, w_scale: Any, z_scale: Any) -> Any:
    n = values.size
    x = np.zeros(n)
    for i in range(n):
        j, half = variables[i], max(values[i], 0.0) / 2
        if j < n:
            x[j] = half * w_scale[j]
        elif j < 2 * n:
            x[j - n] = -half * z_scale[j - n]
    return x
