"""What the Krylov solvers share: arguments, scaling, counting, the clock and the verdict."""

from collections.abc import Callable
from typing import Any

import numpy as np

from gave_core.errors import InputError
from gave_core.linalg.kernels.compiled import integer, real, reals_out
from gave_core.linalg.kernels.layouts import LAYOUT, Layouts
from gave_core.linalg.kernels.products import as_operand, norm
from gave_core.linalg.meter import METER
from gave_core.parameters import Number
from gave_core.problem import Vector
from gave_core.status import Status, Stop

# (P, a right-hand side of norm 1 to overwrite, rtol, most steps, x = 0, the steps done, the step
# after which to pause) → (the products so far, the outcome)
KRYLOV_KERNEL = (LAYOUT, reals_out, real, integer, reals_out, integer, integer)
FINISHED, SINGULAR, PAUSED = range(3)
_BETWEEN_CLOCKS = 2e6  # entries read


def run_krylov(
    compiled: Callable[..., tuple[int, int]],
    P: Layouts,
    rhs: Any,
    rtol: float,
    max_iter: int | None,
    stride: int = 1,
    least_squares: bool = False,
) -> Vector:
    """The kernel can pause after any multiple of `stride` steps."""
    if P.m != P.n and not least_squares:
        raise InputError(f"the matrix must be square, not {P.m} x {P.n}: lsqr takes any shape")
    rhs = as_operand(rhs, P.m)
    if not (isinstance(rtol, float) and rtol >= 0):
        rtol = Number(low=0).check("rtol", rtol)
    # n steps would do in exact arithmetic; rounding makes an ill-conditioned system need more.
    steps = 4 * P.n + 100
    if max_iter is not None:
        steps = min(Number(low=0, whole=True).check("max_iter", max_iter), 2**60)
    size, x = norm(rhs), np.zeros(P.n)
    if size == 0 or steps == 0:
        return x
    meter, unit = METER.get(), rhs / size
    run = stride * int(_BETWEEN_CLOCKS / (stride * (P.forward[-1].size + 4 * P.n)) + 1)
    for done in range(0, steps, run):
        products, outcome = compiled(P.forward, unit, rtol, steps, x, done, done + run)
        if outcome != PAUSED or meter.is_late():
            break
    meter.matvecs += products
    if outcome == PAUSED:
        raise Stop(Status.TIME_LIMIT)
    if outcome == SINGULAR and not least_squares:
        raise Stop(Status.SINGULAR, "the Krylov solver broke down on a singular system")
    x *= size
    return x
