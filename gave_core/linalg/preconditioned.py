"""CG and GMRES with a preconditioner, or without a matrix. SciPy iterates, and we count."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.sparse import linalg

from gave_core.arrays import as_vector
from gave_core.linalg.kernels.products import Operator, as_operand
from gave_core.linalg.meter import METER
from gave_core.parameters import Number
from gave_core.problem import Vector

Product = Callable[[Vector], Vector]
COUNTER = "preconditioner_solves"


def preconditioned_cg(P: Any, rhs: Any, M: Any, rtol: float, max_iter: int | None) -> Vector:
    rhs, rtol, steps = _checked(rhs, rtol, max_iter)
    product, solve = _product(P, rhs.size), _preconditioner(M, rhs.size)
    A, M = (_as_linear(function, rhs.size) for function in (product, solve))
    return linalg.cg(A, rhs, rtol=rtol, maxiter=steps, M=M)[0]


def preconditioned_gmres(
    P: Any, rhs: Any, M: Any, rtol: float, max_iter: int | None, restart: int
) -> Vector:
    """M stands on the right, so that the residual that is minimized and tested is the true one."""
    rhs, rtol, steps = _checked(rhs, rtol, max_iter)
    if steps == 0:
        return np.zeros(rhs.size)
    product, solve = _product(P, rhs.size), _preconditioner(M, rhs.size)
    A = _as_linear(lambda y: product(solve(y)), rhs.size)
    # With such a callback, `maxiter` counts steps and not restarts.
    by_steps = {"callback": lambda _: None, "callback_type": "legacy"}
    return solve(linalg.gmres(A, rhs, rtol=rtol, restart=restart, maxiter=steps, **by_steps)[0])


def _checked(rhs: Any, rtol: float, max_iter: int | None) -> tuple[Vector, float, int]:
    rhs = as_vector(rhs, "the vector", np.size(rhs))
    steps = 4 * rhs.size + 100
    if max_iter is not None:
        steps = Number(low=0, whole=True).check("max_iter", max_iter)
    # Below 1, so that there is at least one step; above 0, or CG would divide by an exact 0.
    return rhs, min(max(Number(low=0).check("rtol", rtol), 1e-100), 1 - 1e-12), steps


def _product(P: Any, n: int) -> Product:
    """A call counts as one product, unless it counts its own, as by an `Operator`."""
    function = _as_function(P)

    def product(x: Vector) -> Vector:
        meter = METER.get()
        meter.check_clock()
        before, result = meter.matvecs, function(x.copy())
        meter.matvecs = max(meter.matvecs, before + 1)
        return as_operand(result, n)

    return product


def _preconditioner(M: Any, n: int) -> Product:
    if M is None:
        return np.copy
    function = _as_function(M)

    def solve(x: Vector) -> Vector:
        if (counters := METER.get().counters) is not None:
            counters[COUNTER] = counters.get(COUNTER, 0) + 1
        return as_operand(function(x.copy()), n)

    return solve


def _as_function(P: Any) -> Product:
    return P if callable(P) else (P if isinstance(P, Operator) else Operator(P)).__matmul__


def _as_linear(function: Product, n: int) -> linalg.LinearOperator:
    return linalg.LinearOperator((n, n), function, dtype=float)
