"""The one loop. It alone evaluates the residual, decides when to stop, and counts."""

import copy
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from gave_core.errors import InputError
from gave_core.linalg.kernels.compiled import kernel, real, reals, reals_out
from gave_core.linalg.kernels.products import norm as two_norm
from gave_core.linalg.kernels.residual import Residual
from gave_core.linalg.meter import METER, Meter, now
from gave_core.problem import Problem, Vector
from gave_core.solvers.answer import (
    LATE,
    Answer,
    OwnProtocol,
    by_own_test,
    checked_history,
    read_answer,
)
from gave_core.solvers.arguments import asks_for, wants_protocol
from gave_core.solvers.counters import WORK
from gave_core.solvers.display import as_html
from gave_core.solvers.far_rows import FarRows
from gave_core.solvers.stopping import (
    ROUNDING_LEVEL,
    StoppingRule,
    as_given,
    check_answer,
    error_of,
    relative_error,
    rounding_level,
)
from gave_core.status import Reason, Status, Stop

Step = Callable[[Vector, Vector, int], Vector]
Method = Callable[..., Step | Answer]  # of the problem, and of `rng` and `protocol` if it asks

PATIENCE = 5
NONE_FOUND = "a solution may exist, but none was found"
ANOTHER_SOLUTION = "x solves the equation, but it is not x_true"
FURTHER = 1e-3  # of the residual that proved too large: the next one to aim for


@dataclass(frozen=True)
class SelfStopping:
    """A step that knows when it is done, and whose residual need not fall on the way there.

    The loop doesn't watch it for stalling or growth: pivoting, for one, can stand still for long.
    """

    step: Step

    def __call__(self, x: Vector, residual: Vector, k: int) -> Vector:
        return self.step(x, residual, k)


@dataclass(frozen=True, eq=False)
class Result:
    """The end of a run. `history` holds ‖F(x)‖₂ at the start and after each step.

    So do `times` and `errors` for the seconds spent and ‖x − x*‖/‖x*‖, if they were recorded.
    Of a method with its own loop, a count that it does not give is None, and such a history empty.
    """

    x: Vector = field(repr=False)
    status: Status
    iterations: int | None
    residual: float
    relative_residual: float
    history: Vector = field(repr=False)
    matvecs: int | None
    factorizations: int | None
    message: str
    route: str
    counters: Mapping[str, float] = field(default_factory=dict)
    times: Vector | None = field(default=None, repr=False)
    errors: Vector | None = field(default=None, repr=False)
    reason: Reason | None = field(default=None, repr=False)
    z: Vector | None = field(default=None, repr=False)  # as the method has returned it, if it has
    unread: tuple[str, ...] = field(default=(), repr=False)  # x0 and options that it never reads

    @property
    def converged(self) -> bool:
        return self.status is Status.CONVERGED

    def _repr_html_(self) -> str:
        return as_html(self)


def iterate(
    problem: Problem,
    method: Method,
    x0: Vector,
    *,
    rtol: float,
    atol: float,
    max_iter: int,
    time_limit: float | None,
    norm: int | str = 2,
    criterion: str = "residual",
    x_true: Vector | None = None,
    rng: np.random.Generator | None = None,
    clock: Callable[[], float] | None = None,
    lap: Callable[[], None] = lambda: None,
) -> Result:
    """Step until the stopping rule is met, or until the method has failed.

    `x_true` serves the criterion `error` and the record of errors; the problem's own is not read.
    `rng` goes to a method with a parameter of that name, so each repeat needs a new one.
    A method with the parameter `far_rows` has not converged while a row is far off.
    With a `clock`, such as `time.process_time`, the result has `times` and `errors`.
    `lap` is called just before the method, and again as soon as that returns an `Answer`.
    """
    trace = None if clock is None else _Trace(clock, problem, x_true)
    size_b = two_norm(problem.b)
    tolerance = max(rtol * size_b if size_b < math.inf else two_norm(rtol * problem.b), atol)
    meter = Meter(tolerance, counters={})
    test = None
    if norm != 2 or criterion != "residual":
        test = _Test(StoppingRule(rtol, atol, norm, criterion), problem, x_true, meter)
    if time_limit is not None:
        meter.deadline = now() + time_limit
    if asks_for(method, "rng"):
        method = partial(method, rng=np.random.default_rng(0) if rng is None else rng)
    far_rows = given = None
    if asks_for(method, "far_rows") and criterion != "error":
        far_rows = FarRows(problem, StoppingRule(rtol, atol, norm, criterion))
        method = partial(method, far_rows=far_rows)
    if wants_protocol(method):
        given = OwnProtocol(
            problem, x0, x_true, StoppingRule(rtol, atol, norm, criterion), max_iter
        )
        method = partial(method, protocol=given)
    # With b = 0 a relative tolerance can only be met exactly, and x = 0 meets it.
    to_zero = size_b == 0 and atol == 0 and problem.residual(x0).any()
    if to_zero and criterion == "error" and x_true is not None:
        to_zero = not x_true.any()
    x = np.zeros(problem.n) if to_zero else x0.copy()
    history: list[float] = []
    status, message, reason = Status.CONVERGED, "", None
    answer = None
    token = METER.set(meter)
    try:
        with np.errstate(all="ignore"):
            tests = test, far_rows
            answer = _advance(problem, method, x, history, meter, max_iter, *tests, trace, lap)
    except Stop as stop:
        status, message, reason = stop.status, stop.message, stop.reason
    except (np.linalg.LinAlgError, RuntimeError) as error:  # from a method's own NumPy or SciPy
        if "singular" not in str(error).lower():
            raise
        status, message = Status.SINGULAR, str(error)
    finally:
        METER.reset(token)
    may_hide_rows = status is Status.STALLED and history[-1] <= tolerance
    if far_rows and may_hide_rows and (far_off := far_rows(x, problem.residual(x))):
        message, reason = far_off, Reason.NONE_FOUND
    elif test and status is Status.STALLED and test.has_arrived(x, history[-1]):
        status, message, reason = Status.CONVERGED, "", None
    result = Result(
        x=x,
        status=status,
        iterations=len(history) - 1,
        residual=history[-1],
        relative_residual=history[-1] / (size_b or 1.0),
        history=np.array(history),
        matvecs=meter.matvecs,
        factorizations=meter.factorizations,
        message=message,
        route=meter.route,
        counters=meter.counters or {},
        times=np.array(trace.times) if trace else None,
        errors=np.array(trace.errors) if trace and trace.errors else None,
        reason=reason,
    )
    has_given_up = given and len(history) == 1 and not result.converged
    if answer is None and not has_given_up:
        return result
    # A method with a loop of its own has no such count, unless it adds to it.
    uncounted: dict[str, Any] = {name: None for name in WORK if name not in result.counters}
    result = replace(result, times=None, errors=None, **uncounted)
    if answer is None:
        return replace(result, iterations=None, history=np.empty(0))
    is_late, rule = meter.is_late(), StoppingRule(rtol, atol, norm, criterion)
    vars(problem := copy.copy(problem)).update(x_true=x_true)
    with np.errstate(all="ignore"):
        x, z, steps = read_answer(answer, problem)
        verdict = check_answer(problem, x, rule, z)
        ending = LATE if is_late else by_own_test(problem, x0, x, z, steps, verdict, rule, max_iter)
    norms, (status, message, reason) = checked_history(
        answer.history, problem, x0, x, steps, ending
    )
    return replace(
        result,
        x=x,
        z=z,
        unread=() if given and given.is_start_read else ("x0",),
        iterations=steps,
        history=norms,
        residual=verdict.residual,
        relative_residual=verdict.relative_residual,
        status=status,
        message=message,
        reason=reason,
    )


def _advance(
    problem: Problem,
    method: Method,
    x: Vector,
    history: list[float],
    meter: Meter,
    max_iter: int,
    test: "_Test | None",
    far_rows: FarRows | None,
    trace: "_Trace | None",
    lap: Callable[[], None],
) -> Answer | None:
    """Update x and the history in place. Short of convergence or an `Answer`, raise `Stop`."""
    residual_at = Residual(problem)
    F, size = residual_at(x)
    history.append(size)
    if trace:
        trace.record(x)
    is_met = test.is_met(x, F, size) if test else size <= meter.tolerance
    if is_met and not (far_rows and far_rows(x, F)):
        return None
    lap()
    step = method(problem)
    if isinstance(step, Answer):
        lap()
        return step
    if not callable(step):
        kind = type(step).__name__
        raise InputError(f"a method must return its step function or an Answer, not {kind}")
    watch = None if isinstance(step, SelfStopping) else _Progress(problem, size)
    if test:
        test.is_self_stopping = watch is None
    current = x.copy()  # the method may write into this one
    for k in range(max_iter):
        meter.check_clock()
        if size != 0:  # only `step` goes on from an exact solution, and that step is zero
            current = _checked(step(current, F, k), x.size)
        F, size = residual_at(current)
        finite, moved = _accept(current, size, x)
        if not finite:
            raise Stop(Status.DIVERGED, f"step {k + 1} gave NaN or infinity")
        history.append(size)
        if trace:
            trace.record(x)
        is_met = test.is_met(x, F, size) if test else size <= meter.tolerance
        if is_met and not (far_rows and far_rows(x, F)):
            return None
        if watch:
            watch.update(x, size, moved)
    raise Stop(Status.MAX_ITER)


class _Test:
    """Applies any rule but the usual one, which the loop tests in line."""

    def __init__(
        self, rule: StoppingRule, problem: Problem, x_true: Vector | None, meter: Meter
    ) -> None:
        self.rule, self.problem, self.meter = rule, problem, meter
        # A 2-norm below this is below it in the ∞-norm too.
        self.tolerance = self.on_residual = meter.tolerance = rule.tolerance(problem.b)
        self.previous: Vector | None = None
        self.is_self_stopping = False
        rule.require_fit(problem, x_true)
        if rule.criterion == "error" and x_true is not None:
            self.x_true = x_true
            self.tolerance = rule.tolerance(as_given(problem, x_true))

    def is_met(self, x: Vector, F: Vector, size: float) -> bool:
        if self.rule.criterion in ("residual", "natural"):
            return self.rule.size(self.rule.measured(x, F)) <= self.tolerance
        if self.rule.criterion == "step":
            is_met = self._is_short_step(x, F, size)
        else:
            is_met = self.rule.size(error_of(self.problem, x, self.x_true)[0]) <= self.tolerance
            if size == 0 and not is_met:
                raise Stop(Status.STALLED, ANOTHER_SOLUTION, Reason.ANOTHER_SOLUTION)
        if size <= self.meter.tolerance:
            self.meter.tolerance = FURTHER * size
        return is_met

    def _is_short_step(self, x: Vector, F: Vector, size: float) -> bool:
        previous, self.previous = self.previous, x.copy()
        if previous is None or (length := self.rule.size(x - previous)) > self.rule.tolerance(x):
            return False
        miss = self.rule.miss(self.problem, x, F)
        if self.is_self_stopping:  # a pivot or a stage may stand still on the way
            return not miss and (length > 0 or size <= self.on_residual)
        if miss:
            raise Stop(Status.STALLED, miss, Reason.FAR_FROM_SOLUTION)
        return True

    def has_arrived(self, x: Vector, size: float) -> bool:
        """Whether a method that has no step left stands at a solution, as pivoting does."""
        return (
            self.rule.criterion == "step"
            and self.is_self_stopping
            and size <= max(self.on_residual, rounding_level(self.problem, x))
            and not self.rule.miss(self.problem, x, self.problem.residual(x))
        )


class _Trace:
    """The time and the error of each iterate. The time that it takes itself is left out."""

    def __init__(self, clock: Callable[[], float], problem: Problem, x_true: Vector | None) -> None:
        self.clock, self.problem, self.x_true = clock, problem, x_true
        self.times: list[float] = []
        self.errors: list[float] = []
        self.elapsed, self.resumed = 0.0, clock()

    def record(self, x: Vector) -> None:
        self.elapsed += self.clock() - self.resumed
        self.times.append(self.elapsed)
        if self.x_true is not None:
            self.errors.append(relative_error(self.problem, x, self.x_true))
        self.resumed = self.clock()


def _checked(iterate: Any, n: int) -> Vector:
    array = np.asarray(iterate)
    if array.shape != (n,) or array.dtype.kind not in "fiu":
        found = "None" if iterate is None else f"shape {array.shape} and type {array.dtype}"
        raise InputError(
            f"a step must return a real vector of shape ({n},), but it returned {found}"
        )
    return np.ascontiguousarray(array, dtype=np.float64)


class _Progress:
    """Ends runs that can no longer converge. It errs towards going on."""

    def __init__(self, problem: Problem, start: float) -> None:
        self.problem = problem
        self.start = self.best = self.last = start
        self.still = self.since_best = self.growing = 0
        self.next_check = PATIENCE

    def update(self, x: Vector, size: float, moved: bool) -> None:
        self.still = 0 if moved else self.still + 1
        self.growing = self.growing + 1 if size > self.last else 0
        self.since_best = 0 if size < self.best else self.since_best + 1
        self.best, self.last = min(size, self.best), size
        # Newton's method can recover from one huge step, so size alone proves nothing.
        if self.growing >= 2 * PATIENCE and size > 1e15 * self.start:
            raise Stop(Status.DIVERGED, "the residual grew without bound")
        if self.still >= PATIENCE or self.since_best >= self.next_check:
            if size <= 10 * self.best and size <= rounding_level(self.problem, x):
                raise Stop(Status.STALLED, ROUNDING_LEVEL, Reason.ROUNDING_LEVEL)
            if self.still >= PATIENCE:
                raise Stop(Status.STALLED, "the iterate stopped changing")
            self.next_check *= 2  # the check costs about as much as a cheap step


@kernel(reals, real, reals_out)
def _accept(iterate: Any, size: float, x: Any) -> tuple[bool, bool]:
    """Copy the iterate into x if it and its residual are finite. Says so, and whether x moved."""
    infinite = changes = 0
    for i in range(x.size):
        infinite += not abs(iterate[i]) < math.inf
        changes += iterate[i] != x[i]
    if infinite or not size < math.inf:
        return False, False
    for i in range(x.size):
        x[i] = iterate[i]
    return True, changes > 0
