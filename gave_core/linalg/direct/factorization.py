"""Direct solves. The matrix's structure chooses the factorization."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from gave_core.arrays import Array, Matrix, is_dense, times
from gave_core.linalg.direct.assembly_tree import AssemblyTree, assembly_tree
from gave_core.linalg.direct.dense import FULL, scaled_lu, without_lone_columns
from gave_core.linalg.direct.frontal_cholesky import sparse_cholesky
from gave_core.linalg.direct.frontal_lu import sparse_lu
from gave_core.linalg.direct.fronts import Factors, Solver
from gave_core.linalg.direct.library_factors import (
    banded_lu,
    dense_cholesky,
    dense_lu,
    pivoted_lu,
    tridiagonal_cholesky,
)
from gave_core.linalg.direct.pace import Pace
from gave_core.linalg.direct.singletons import without_singletons
from gave_core.linalg.direct.structure import bandwidths, could_be_definite, equilibrated, nonzeros
from gave_core.linalg.kernels.dense import is_symmetric_positive
from gave_core.linalg.kernels.products import arrays_of, as_operand, as_operator, multiply
from gave_core.linalg.kernels.rows import Rows, same_pattern
from gave_core.linalg.meter import METER
from gave_core.problem import Vector
from gave_core.status import Status, Stop

# Tells a matrix that is singular up to rounding from one that is only badly scaled.
#
# Both have tiny pivots. But if |Px| ≤ ε|P||x| in every row for some x ≠ 0, then changing each entry
# of P by at most the share ε makes it singular (W. Oettli and W. Prager, Numer. Math. 6, 1964). No
# scaling of rows or columns changes whether there is such an x.

SUSPECT_PIVOT = 1e-9


def has_null_vector(P: Matrix, solve: Solver) -> bool:
    """Look for such an x by inverse iteration."""
    n, sizes = P.shape[0], abs(P)
    epsilon = np.finfo(float).eps * min(4 * n**0.5, 100)

    def is_null(x: Vector) -> bool:
        return bool((abs(P @ x) <= epsilon * (sizes @ abs(x))).all())

    rng = np.random.default_rng(0)
    with np.errstate(all="ignore"):
        x = solve(rng.standard_normal(n))
        for _ in range(3):
            previous, x = x, solve(rng.standard_normal(n) * (sizes @ abs(x)))
            largest = abs(x).max()
            if not (largest < np.inf and (abs(x) > 1e10 * abs(previous)).any()):
                break
            x /= largest
            # The null vector's zeros come out as small numbers, which would spoil their rows.
            if any(is_null(x * (abs(x) > cut)) for cut in (0, 1e-14, 1e-11, 1e-8)):
                return True
    return False


_SMALL = 100  # up to this order, ordering takes longer than dense elimination
_HARMLESS_GROWTH = 30


def factorize(P: Any) -> Solver:
    """A function that solves Px = rhs. A singular P stops the method with the status `singular`.

    >>> factorize([[2, 0], [1, 1]])([2, 3])
    array([1., 2.])
    """
    return Factorizer()(P)


@dataclass(frozen=True)
class Cost:
    """Rough times, in units of what a sparse product spends on one entry of its matrix."""

    factorization: float
    solve: float


@dataclass(frozen=True)
class _Plan:
    """How to factorize one pattern: as a band, along a tree, or with neither as a dense matrix."""

    cost: Cost  # of LU; Cholesky takes about half
    operations: float  # multiply-adds of LU
    band: tuple[int, int] | None = None
    tree: AssemblyTree | None = None


class Factorizer:
    """`factorize` for a sequence of matrices. The ordering is kept while the pattern stays."""

    def __init__(self) -> None:
        self._last: tuple[Rows, _Plan] | None = None
        self._pace = Pace()

    def __call__(self, P: Any) -> Solver:
        P = as_operator(P)
        n = P.shape[0]
        METER.get().factorizations += 1
        solve = self._solver(P)
        return lambda rhs: solve(as_operand(rhs, n))

    def cost(self, P: Any) -> Cost:
        """What P would cost. This orders P, and the next factorization uses that ordering."""
        P = as_operator(P)
        if is_dense(P):
            array = without_lone_columns(P)[1]
            if not is_dense(array):
                return self.cost(array)
            cost, halves = dense_cost(array.shape[0]), is_symmetric_positive(array)
            return Cost(P.size + cost.factorization / (1 + halves), cost.solve)
        rows = nonzeros(arrays_of(P))
        passes, core = rows.entries + 2 * rows.n, without_singletons(rows)[1]
        if core.n == 0:
            return Cost(10 * passes, passes)
        symmetric = could_be_definite(core)
        cost = self._plan(core, symmetric).cost
        return Cost(
            10 * passes + cost.factorization / (2 if symmetric else 1),
            passes - core.entries + cost.solve,
        )

    def _solver(self, P: Matrix) -> Solver:
        if is_dense(P):
            columns, array = without_lone_columns(P)
            if columns is None:
                return self._dense_solver(array) if is_dense(array) else self._solver(array)
            solver = self._dense_solver if is_dense(array) else self._solver
            return columns.around(solver(array) if array.shape[0] else None)
        rows = nonzeros(arrays_of(P))
        if rows.entries == rows.n and bandwidths(rows.starts, rows.columns) == (0, 0):
            diagonal = rows.values
            return lambda rhs: rhs / diagonal
        substitution, core = without_singletons(rows)
        if substitution is None:
            return self._core_solver(core)
        return substitution.around(self._core_solver(core) if core.n else None)

    def _dense_solver(self, P: Array) -> Solver:
        with self._pace.of(P.shape[0] ** 3 / 3):
            factors = dense_cholesky(P) if is_symmetric_positive(P) else None
            if factors:
                return _guarded(factors, P.copy, 1.0)
            factors, scales = scaled_lu(P)
        return _guarded(factors, lambda: scales[:, None] * P, scales)

    def _core_solver(self, P: Rows) -> Solver:
        symmetric = could_be_definite(P)
        plan = self._plan(P, symmetric)
        with self._pace.of(plan.operations):
            factors = _cholesky(P, plan) if symmetric else None
            if factors:
                return _guarded(factors, lambda: P, 1.0)
            P, scales = equilibrated(P)
            return _guarded(_lu(P, plan), lambda: P, scales)

    def _plan(self, P: Rows, symmetric: bool) -> _Plan:
        if self._last is None or not same_pattern(self._last[0], P):
            self._last = P, _new_plan(P, symmetric)
        return self._last[1]


def _guarded(factors: Factors, matrix: Callable[[], Rows | Array], scales: Any) -> Solver:
    """Weak pivots earn a step of iterative refinement, and a look at whether P is singular."""
    solve, suspect = factors.solve, factors.least_pivot < SUSPECT_PIVOT
    if not (suspect or factors.growth > _HARMLESS_GROWTH):
        return lambda rhs: solve(scales * rhs)
    P = matrix()
    if suspect and has_null_vector(P.csr() if isinstance(P, Rows) else P, solve):
        raise Stop(Status.SINGULAR, "the matrix is singular up to rounding")

    def refined(rhs: Vector) -> Vector:
        x = solve(scales * rhs)
        return x + solve(scales * rhs - _product(P, x))

    return refined


def _product(P: Rows | Array, x: Vector) -> Vector:
    if not isinstance(P, Rows):
        return times(P, x)
    multiply(*P, x, out := np.empty(P.n))
    return out


def dense_cost(n: int) -> Cost:
    return Cost(0.1 * n**3 / 3 + 10 * n * n, 0.5 * n * n)


def _new_plan(P: Rows, symmetric: bool) -> _Plan:
    n = P.n
    lower, upper = bandwidths(P.starts, P.columns)
    width = lower + upper + 1
    if n > 2 and width == 3:
        return _Plan(Cost(30 * n, 15 * n), n, band=(lower, upper))
    if 4 * width < n and width * n <= 2 * P.entries:
        cost = Cost(n * (100 + 5 * width + 0.2 * lower * width), n * (40 + width))
        return _Plan(cost, n * lower * upper, band=(lower, upper))
    dense = _Plan(dense_cost(n), n**3 / 3)
    if n <= _SMALL or P.entries >= FULL * n * n:
        return dense
    tree = assembly_tree(P, symmetric)
    fronts = tree.parents.size
    cost = Cost(
        0.1 * tree.operations + 3 * tree.updates + 25 * tree.entries + 300 * fronts,
        tree.entries + 20 * n + 30 * fronts,
    )
    if cost.factorization < dense.cost.factorization:
        return _Plan(cost, tree.operations, tree=tree)
    return dense


def _cholesky(P: Rows, plan: _Plan) -> Factors | None:
    if plan.band:
        return tridiagonal_cholesky(P) if plan.band == (1, 1) else None
    return sparse_cholesky(P, plan.tree) if plan.tree else dense_cholesky(P)


def _lu(P: Rows, plan: _Plan) -> Factors:
    if plan.band:
        return banded_lu(P, *plan.band)
    return (sparse_lu(P, plan.tree) or pivoted_lu(P)) if plan.tree else dense_lu(P)
