"""`solve`: check the arguments, then run the loop."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from gave_core.errors import InputError
from gave_core.parameters import Number
from gave_core.problem import Problem, as_vector
from gave_core.solvers.catalogue import method_call
from gave_core.solvers.loop import Result, Step, iterate
from gave_core.solvers.starts import start_vector


def solve(
    problem: Problem,
    method: str | Callable[..., Step] = "auto",
    *,
    x0: Any = None,
    rtol: float = 1e-7,
    atol: float = 0.0,
    max_iter: int = 50,
    time_limit: float | None = None,
    **options: Any,
) -> Result:
    """Solve Ax − B|x| = b until ‖Ax − B|x| − b‖ ≤ max(rtol·‖b‖, atol).

    `method` is a name from `gave methods`, or a function of the problem that returns a step;
    `options` go to it. `x0` is a vector, "zeros" (the default), "alternating" or "random".
    `time_limit` is in seconds, and is checked between steps; `auto` checks it within them too.
    A method that fails returns a status; only bad arguments raise.

    >>> result = solve(Problem([[4, 1], [0, 3]], None, [1, -8]))
    >>> result.converged, result.x.round(12)
    (True, array([ 1., -2.]))
    """
    if not isinstance(problem, Problem):
        raise InputError(f"problem must be a Problem, not {type(problem).__name__}")
    if not (callable(method) or isinstance(method, str)):
        raise InputError(f"method must be a name or a function, not {type(method).__name__}")
    if x0 is None:
        x0 = np.zeros(problem.n)
    elif isinstance(x0, str):
        x0 = start_vector(x0, problem.n, np.random.default_rng(0))
    return iterate(
        problem,
        partial(method, **options) if callable(method) else method_call(method, options).bind(),
        as_vector(x0, "x0", problem.n),
        rtol=Number(low=0).check("rtol", rtol),
        atol=Number(low=0).check("atol", atol),
        max_iter=Number(low=0, whole=True).check("max_iter", max_iter),
        time_limit=None if time_limit is None else Number(low=0).check("time_limit", time_limit),
    )
