"""The usual other readings of an answer that misses: what did the function take itself to solve?"""

from collections.abc import Iterator, Mapping

import numpy as np

from gave_core.problem import Problem, Vector
from gave_core.solvers.stopping import StoppingRule
from gave_core.status import Reason

Cause = tuple[Reason, str]

_CLOSE = 1e-4  # a relative residual that allows for a loose stopping test as well
_MUCH_BETTER = 1e-3


def other_reading(
    answers: Mapping[str, Vector], residual: float, problem: Problem, rule: StoppingRule
) -> Cause | None:
    """The first that fits. `answers` are as the code left them, and `residual` is our reading's."""
    close = max(_CLOSE * rule.size(problem.b), rule.tolerance(problem.b))
    for name, answer in answers.items():
        if answer.any():  # zero solves too many problems to tell one from another
            for F, reason, text in _readings(name, answer, problem):
                if rule.size(F) < min(close, _MUCH_BETTER * residual):
                    return reason, text
    return None


def _readings(name: str, v: Vector, problem: Problem) -> Iterator[tuple[Vector, Reason, str]]:
    """Each with the residual that it gives."""
    Av, Bv, b, M = problem.A @ v, problem.B @ abs(v), problem.b, problem.M
    result, equation = Reason.OTHER_RESULT, Reason.OTHER_EQUATION
    if M is not None:

        def lcp(z: Vector, q: Vector = b) -> Vector:
            return np.minimum(z, M @ z + q)

        its = f"its {name} is"
        yield lcp(v), result, f"{its} the z of the LCP: name the result z"
        yield Av - Bv - b, result, f"{its} the equation's x: name it x, or return z = |x| - x"
        for z, formula in ((abs(v) + v, "|x| + x"), ((abs(v) + v) / 2, "(|x| + x)/2")):
            yield lcp(z), result, f"{its} an x with z = {formula}, not |x| - x: return that z"
        yield lcp(v, -b), equation, "it solves the LCP with w = Mz - q: give it -q, and take its z"
    yield Av + Bv - b, equation, "it solves Ax + B|x| = b, not Ax - B|x| = b: give it -B"
    yield Av - Bv + b, equation, "it solves Ax - B|x| + b = 0: give it -b"
    yield Av + Bv + b, equation, "it solves Ax + B|x| + b = 0: negate its result"
    if not problem.is_square:
        return
    no_b = Reason.TAKES_NO_B
    yield Av - abs(v) - b, no_b, "it solves Ax - |x| = b: it takes no B, and here B is not I"
    yield Av + abs(v) - b, no_b, "it solves Ax + |x| = b: it takes no B, and here B is not -I"
    yield Av - abs(problem.B @ v) - b, equation, "it solves Ax - |Bx| = b, not Ax - B|x| = b"
    for F, w, q in ((Av + b, "Az + b", "q"), (Av - b, "Az - b", "-q")):
        cure = "this problem is no LCP" if M is None else f"it wants M and {q}, and its result is z"
        yield np.minimum(v, F), equation, f"it solves the LCP with w = {w}: {cure}"
