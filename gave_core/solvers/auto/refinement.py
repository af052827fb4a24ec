"""The last digits: steps with one matrix, where rounding decides whether the tolerance is met."""

from collections.abc import Callable

from gave_core.problem import Vector
from gave_core.solvers.auto.attempt import Attempt

# A full step also chases the rounding error of the residual. Shorter ones average it out.
LENGTHS = (1.0, 0.7, 0.5)
WITHIN_REACH = 4.0  # times the tolerance
PATIENCE = 8
MOST_STEPS = 60


def refine(attempt: Attempt, solve: Callable[[Vector], Vector]) -> None:
    for length in LENGTHS:
        x, F, idle = attempt.x, attempt.F, 0
        for _ in range(MOST_STEPS):
            best = attempt.size
            x = x - length * solve(F)
            F, size = attempt.evaluate(x)
            idle = 0 if size < 0.99 * best else idle + 1
            is_near = attempt.size <= WITHIN_REACH * attempt.tolerance
            if idle >= (PATIENCE if is_near else 2) or not size <= 100 * best:
                break
        if not is_near:
            return
