"""What the Krylov solvers share: arguments, scaling, counting and the verdict "singular"."""

from collections.abc import Callable
from typing import Any

import numpy as np

from gave_core.linalg.compiled import integer, real, reals_out
from gave_core.linalg.meter import METER
from gave_core.linalg.products import MATRIX, as_operand, as_operator, norm
from gave_core.problem import Vector
from gave_core.status import Status, Stop

# (P, a right-hand side of norm 1 to overwrite, rtol, most steps, x = 0) → (products, singular)
KRYLOV_KERNEL = (*MATRIX, reals_out, real, integer, reals_out)


def run_krylov(
    compiled: Callable[..., tuple[int, bool]], P: Any, rhs: Any, rtol: float, max_iter: int | None
) -> Vector:
    operator = as_operator(P)
    rhs = as_operand(rhs, operator.n)
    size = norm(rhs)
    x = np.zeros(operator.n)
    if size == 0:
        return x
    # n steps would do in exact arithmetic; rounding makes an ill-conditioned system need more.
    steps = 4 * operator.n + 100 if max_iter is None else max_iter
    products, singular = compiled(*operator._arrays, rhs / size, rtol, steps, x)
    METER.get().matvecs += products
    if singular:
        raise Stop(Status.SINGULAR, "the Krylov solver broke down on a singular system")
    x *= size
    return x
