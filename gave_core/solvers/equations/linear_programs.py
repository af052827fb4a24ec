"""The successive linearization algorithm. Mangasarian (2007)."""

import numpy as np
import scipy.sparse as sp
from scipy.optimize import linprog

from gave_core.linalg.meter import METER, now
from gave_core.problem import Problem, Vector
from gave_core.solvers.loop import Step
from gave_core.status import Status, Stop


def sla(problem: Problem, *, epsilon: float) -> Step:
    """x⁺ minimizes ε Σ(tᵢ − sign(xᵢ) x⁺ᵢ) + ‖Ax⁺ − Bt − b‖₁ subject to |x⁺| ≤ t.

    With x⁺ = u − v and t = u + v, that program has m equations in place of 2(m + n) inequalities.
    """
    A, B, (m, n) = problem.A, problem.B, problem.shape
    I = sp.eye_array(m, format="csr")
    rows = sp.hstack([A - B, -A - B, I, -I], format="csr")
    unit = np.abs(problem.b).max() or 1.0  # the LP solver's tolerances are absolute
    tried: set[bytes] = set()

    def step(x: Vector, F: Vector, k: int) -> Vector:
        signs = np.sign(x).astype(np.int8)
        if signs.tobytes() in tried:
            raise Stop(Status.STALLED, "the signs repeat, at a point that is no solution")
        tried.add(signs.tobytes())
        costs = np.concatenate([epsilon * (1 - signs), epsilon * (1 + signs), np.ones(2 * m)])
        deadline = METER.get().deadline
        options = {"time_limit": max(deadline - now(), 0.0)}
        answer = linprog(costs, A_eq=rows, b_eq=problem.b / unit, options=options)
        if not answer.success:
            if now() >= deadline:
                raise Stop(Status.TIME_LIMIT)
            raise Stop(Status.STALLED, f"the LP solver gave up: {answer.message}")
        return unit * (answer.x[:n] - answer.x[n : 2 * n])

    return step
