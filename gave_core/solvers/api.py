"""`solve`: check the arguments, then run the loop."""

import math
from dataclasses import replace
from functools import cache, partial
from typing import Any

import numpy as np

from gave_core.arrays import as_vector, is_dense
from gave_core.errors import InputError, reserved
from gave_core.linalg.kernels.products import norm as two_norm
from gave_core.linalg.meter import now
from gave_core.parameters import Number
from gave_core.problem import Problem
from gave_core.solvers.arguments import asks_for, takes_any_option
from gave_core.solvers.catalogue import find_method, is_built_in, method_call, most_pivots, pivots
from gave_core.solvers.exact import rounding_share
from gave_core.solvers.loop import Method, Result, iterate
from gave_core.solvers.protocol import CRITERION, NORM
from gave_core.solvers.starts import start_for
from gave_core.solvers.stopping import StoppingRule, check_answer
from gave_core.status import BY_ROUNDING, Reason, Status

AMOUNT = Number(low=0)
COUNT = Number(low=0, whole=True)
MOST_STEPS = 50


def solve(
    problem: Problem,
    method: str | Method = "auto",
    *,
    x0: Any = None,
    rtol: float = 1e-7,
    atol: float = 0.0,
    max_iter: int | None = None,
    time_limit: float | None = None,
    norm: float | str | None = None,
    criterion: str | None = None,
    seed: int | None = None,
    **options: Any,
) -> Result:
    """Solve Ax − B|x| = b until ‖Ax − B|x| − b‖ ≤ max(rtol·‖b‖, atol).

    `method` is a name from `gave methods`, or a function of the problem that returns a step or
    an `Answer`; `options` go to it. `gave_core.solve` also takes the path of a .m file.
    `x0` is a vector, a number, "zeros" (the default), "ones", "alternating",
    "random", {"uniform": [low, high]}, a function or "file.py:function".
    `norm` is 2 (the default) or "inf". The `criterion` "error" tests ‖x − x_true‖, "step"
    ‖x⁺ − x‖, and "natural" an LCP's ‖min(z, Mz + q)‖, in place of "residual".
    `max_iter` is 50 by default, and 1000 + 20n for a pivoting method. `seed` (default 0) seeds a
    random start, and the Generator for a method's parameter `rng`. A method with its own `norm`,
    `criterion` or `seed` gets that argument instead.
    `time_limit` is in seconds, and is checked within steps too, but a factorization that has
    begun is finished.
    A method that fails returns a status; only bad arguments raise.

    >>> result = solve(Problem([[4, 1], [0, 3]], None, [1, -8]))
    >>> result.converged, result.x.round(12)
    (True, array([ 1., -2.]))
    """
    if not isinstance(problem, Problem):
        raise InputError(f"problem must be a Problem, not {type(problem).__name__}")
    function, ours = bound_method(method, options, norm=norm, criterion=criterion, seed=seed)
    rtol, atol = AMOUNT.check("rtol", rtol), AMOUNT.check("atol", atol)
    order = NORM.check("norm", ours["norm"]) if "norm" in ours else 2
    tested = CRITERION.check("criterion", ours["criterion"]) if "criterion" in ours else "residual"
    seed = COUNT.check("seed", ours["seed"]) if "seed" in ours else 0
    if x0 is None:
        x0 = np.zeros(problem.n)
    elif isinstance(x0, np.ndarray):  # spares the making of a Generator
        x0 = as_vector(x0, "x0", problem.n)
    else:
        x0 = start_for(problem, x0, np.random.default_rng(seed))
    if max_iter is None:
        max_iter = most_pivots(problem.n) if pivots(method) else MOST_STEPS
    deadline = math.inf
    if time_limit is not None:
        time_limit = AMOUNT.check("time_limit", time_limit)
        deadline = now() + time_limit
    result = iterate(
        problem,
        function,
        x0,
        rtol=rtol,
        atol=atol,
        max_iter=COUNT.check("max_iter", max_iter),
        time_limit=time_limit,
        norm=order,
        criterion=tested,
        x_true=problem.x_true,
        rng=method_rng(function, seed),
    )
    if result.reason is Reason.NONE_FOUND and problem.is_square:
        return _with_proof(problem, result, deadline)
    rule = StoppingRule(rtol, atol, order, tested)
    if tested != "natural" and (not result.converged or _is_beyond_doubt(problem, result, rule)):
        return result
    verdict = check_answer(problem, result.x, rule, result.z)
    result = replace(result, residual=verdict.residual, relative_residual=verdict.relative_residual)
    if not result.converged or verdict.reason not in BY_ROUNDING:
        return result
    return replace(result, status=Status.STALLED, message=verdict.miss, reason=verdict.reason)


def bound_method(
    method: Any, options: dict[str, Any], **shared: Any
) -> tuple[Method, dict[str, Any]]:
    """The method with its options, and those of the `shared` arguments that are not among them."""
    if not (callable(method) or isinstance(method, str)):
        raise InputError(f"method must be a name or a function, not {type(method).__name__}")
    if isinstance(method, str) and not is_built_in(method):
        method = method_call(method, {}).bind()
    if "protocol" in options:
        raise InputError(reserved("protocol", "your method"))
    given = {name: value for name, value in shared.items() if value is not None}
    options = options | {name: given.pop(name) for name in list(given) if _owns(method, name)}
    if callable(method):
        return partial(method, **options), given
    return (method_call(method, options).bind() if options else _with_defaults(method)), given


@cache
def _with_defaults(name: str) -> Method:
    """Binding takes a tenth of a tiny solve."""
    return method_call(name, {}).bind()


def _owns(method: Any, name: str) -> bool:
    if isinstance(method, str):
        return name in find_method(method).options
    if name == "seed" and takes_any_option(method) and not asks_for(method, "rng"):
        return True
    return asks_for(method, name)


def method_rng(method: Method, seed: int) -> np.random.Generator | None:
    """A stream of its own, so that a method's draws don't repeat those of a random start."""
    return np.random.default_rng([seed, 1]) if asks_for(method, "rng") else None


def _with_proof(problem: Problem, result: Result, deadline: float) -> Result:
    from gave_core.solvers.certificates import (  # most solves need no kernel of it
        Cone,
        examine,
    )

    with np.errstate(all="ignore"):
        proof = examine(Cone.of(problem), deadline).proof
    return replace(result, message=proof, reason=Reason.NO_SOLUTION) if proof else result


def _is_beyond_doubt(problem: Problem, result: Result, rule: StoppingRule) -> bool:
    """Spares `check_answer` where rounding, also that of M ± I, is far too small to matter."""
    if rule.criterion == "error":
        return True
    M = problem.stored_m
    sizes = [
        two_norm(P.ravel() if is_dense(P) else P.data)
        for P in (problem.stored if M is None else [M])
    ]
    terms = (sum(sizes) if M is None else 2 * sizes[0] + 2) * two_norm(result.x)
    size_b = two_norm(problem.b)
    worst = result.residual + rounding_share(problem.n) * (terms + size_b)
    is_usual = rule.norm == 2 and rule.criterion == "residual" and size_b < math.inf
    return worst <= (max(rule.rtol * size_b, rule.atol) if is_usual else rule.tolerance(problem.b))
