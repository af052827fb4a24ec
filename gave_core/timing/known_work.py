"""Methods whose time is known, with which `gave doctor` checks the clocks."""

import time
from collections.abc import Callable

import numpy as np

from gave_core.problem import Problem, Vector

IN_MATLAB = "began = tic; x = gn(A, B, b, x0, tol, maxit); while toc(began) < seconds_to_take, end"


def busy(problem: Problem, *, seconds_to_take: float) -> Callable[..., Vector]:
    """It solves the problem, and stays busy until so much time has passed."""
    end, (A, B), x = time.perf_counter() + seconds_to_take, problem.dense, problem.b
    for _ in range(3):
        x = np.linalg.solve(A - B * np.sign(x), problem.b)
    while time.perf_counter() < end:
        pass
    return lambda *_: x
