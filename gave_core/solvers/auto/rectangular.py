"""`auto` for a tall or wide equation: Gauss–Newton steps, from new starts where they get stuck."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from gave_core.arrays import ANY_SHAPE, Matrix, as_stored, entries_of
from gave_core.linalg.kernels.products import Operator, norm
from gave_core.linalg.kernels.residual import Residual
from gave_core.linalg.kernels.signed import SignedMatrix
from gave_core.linalg.meter import METER
from gave_core.problem import Problem, Vector
from gave_core.solvers.auto.equilibration import column_factors, factors_for, in_units
from gave_core.solvers.far_rows import FarRows
from gave_core.solvers.gram import pseudo_inverse, side_by_side
from gave_core.solvers.loop import SelfStopping, Step
from gave_core.solvers.stopping import ROUNDING_LEVEL, rounding_level
from gave_core.status import Reason, Status, Stop

NONE_FOUND = "no solution was found, and x has the least residual of the points tried"
MOST_STEPS, FLIPS, RUNS, RUN = 60, 4, 100, 50
BUDGET = 2e9  # entries that products read
LEAST_WORK = 2000  # a product takes as long as one with so many entries


def rectangular(problem: Problem, far_rows: FarRows | None) -> Step:
    """The step of least norm depends on the unknowns' units, so those are undone first."""
    columns = column_factors(problem, factors_for(_row_sizes(problem)))
    if columns is None or (rescaled := in_units(problem, None, columns)) is None:
        return SelfStopping(_search(problem, far_rows))
    step = _search(rescaled, far_rows and replace(far_rows, problem=rescaled))
    return SelfStopping(lambda x, F, k: columns * step(x / columns, F, k))


def _row_sizes(problem: Problem) -> Vector:
    return np.add(*(abs(P).sum(axis=1) for P in problem.stored))


def _search(problem: Problem, far_rows: FarRows | None) -> Step:
    """One step is the whole search. There is another only if the loop asks for more digits."""
    meter, residual = METER.get(), Residual(problem)
    weights = factors_for(sizes := _row_sizes(problem))
    most_products = meter.matvecs + BUDGET / max(sum(map(entries_of, problem.stored)), LEAST_WORK)
    size_b, plain_size_b = norm(weights * problem.b), norm(problem.b)
    best, least, tolerance = np.empty(0), np.inf, np.inf

    def newton(x: Vector, J: SignedMatrix, rows: Vector | float) -> tuple[Vector, Vector]:
        """On the equation times `rows`, while that residual falls. `best` is by the plain one."""
        nonlocal best, least
        F, d, length = np.full(sizes.size, np.inf), 0 * x, 1.0
        for _ in range(MOST_STEPS):
            plain, size = residual(y := x - length * d)
            before, reached, weighted = norm(F), norm(rows * plain), norm(weights * plain)
            # The plain norm may hide the small rows, so a solution must satisfy both.
            is_solved = size <= tolerance and weighted * plain_size_b <= tolerance * size_b
            is_solved = is_solved and not (far_rows and far_rows(y, plain))
            best, least = (y, size) if size < least or is_solved else (best, least)
            if is_solved or (reached >= before and weighted <= 1e-14 * size_b):
                raise Stop(Status.STALLED)  # ends the search, and the loop judges `best`
            meter.check_clock()
            if meter.matvecs > most_products:
                raise Stop(Status.STALLED)
            if reached < 0.999 * before:
                J.update(x := y)
                d, length = pseudo_inverse(J.matrix)(F := rows * plain), 1.0
            elif reached < 1.001 * before or (length := length / 2) < 0.01:
                break
        return x, F

    def search(x: Vector) -> None:
        A, B = (as_stored(P * weights[:, None], "A", ANY_SHAPE, copy=False) for P in problem.stored)
        x, F = newton(x, J := SignedMatrix(A, B), weights)
        newton(x, unweighted := SignedMatrix(*problem.stored), 1.0)  # it has other local minima
        for _ in range(FLIPS):  # in a local minimum, BᵀF points to the signs that are wrong
            blame = np.abs(Operator(B).transposed_product(F))
            x, F = newton(np.where(blame > blame.max() / 3, -x, x), J, weights)
        for start in _reflections(side_by_side(A, -B), weights * problem.b):
            newton(start, J, weights)
        newton(best, unweighted, 1.0)

    def step(x: Vector, F: Vector, k: int) -> Vector:
        nonlocal best, least, tolerance
        if k == 0 or meter.tolerance < tolerance:
            best, least, tolerance, meter.route = x, norm(F), meter.tolerance, "least_squares"
            with suppress(Stop):  # also at the time limit
                search(x)
            return best
        if norm(F) <= min(rounding_level(problem, x), 1e-3 * norm(problem.b)):
            raise Stop(Status.STALLED, ROUNDING_LEVEL, Reason.ROUNDING_LEVEL)
        raise Stop(Status.STALLED, NONE_FOUND, Reason.NONE_FOUND)

    return step


def _reflections(T: Matrix, b: Vector) -> Iterator[Vector]:
    """Douglas–Rachford between the plane T(x, t) = Ax − Bt = b and the cone t = |x|, with kicks."""
    solve, plane, n = pseudo_inverse(T), Operator(T), T.shape[1] // 2
    point, rng = solve(b), np.random.default_rng(0)
    yield point[:n]
    is_empty = norm(plane @ point - b) > 1e-6 * norm(b)  # then there is no solution to look for
    for run in range(0 if is_empty else min(10 * n, RUNS)):
        point = point + rng.normal(0, norm(point) / n**0.5 * (0.1 if run % 5 else 1), 2 * n)
        for _ in range(RUN):
            if METER.get().matvecs * entries_of(T) > BUDGET:
                return
            t = np.maximum(np.abs(point[:n]) + point[n:], 0) / 2
            on_cone = np.concatenate([np.copysign(t, point[:n]), t])
            point = on_cone - solve(plane @ (2 * on_cone - point) - b)
        yield point[:n]
