"""Why a function does not fit its call. Where it can, an untimed trial tests the cure."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from gave_core.problem import Problem, Vector
from gave_core.solvers.stopping import StoppingRule
from gave_core.status import BY_ROUNDING, Reason, Status
from gave_core.timing.interface import Fault, Solve, Task
from gave_core.timing.matlab.entry import Entry
from gave_core.timing.matlab.sources import Sources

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


_MOST_DENSE = 3000  # the order up to which full matrices are tried
_PASS = "pass it `tol` (`rtol` for a relative test)"
_DENSE = "`dense: true` (or --option dense=true)"


@dataclass
class Diagnosis:
    """Of one run. `trial` solves again with other values of the given variables, or of `dense`,
    and gives None if that leaves no answer."""

    task: Task
    entry: Entry
    trial: Callable[[Mapping[str, float]], Solve | None]

    @cached_property
    def _used(self) -> set[str]:
        """The names that the entry and its scripts read, other than its own variables."""
        scripts = (found for found in Sources(self.entry).parsed.values() if not found.signature)
        return {name for script in scripts for name in script.calls} - {*self.entry.variables}

    def of_error(self, fault: Fault) -> Cause | None:
        problem = self.task.problem
        if problem.M is None and {"M", "q"} <= self._used:
            return Reason.OTHER_EQUATION, "It takes M and q, and this problem is no LCP"
        if self.entry.dense:
            return None
        if problem.n * problem.b.size > _MOST_DENSE**2:
            is_plausible = "sparse" in fault.details.partition("\n")[0].lower()  # the interpreter's
            return (Reason.NEEDS_DENSE, f"{_DENSE} may cure it") if is_plausible else None
        if self.trial({"dense": True}):
            return Reason.NEEDS_DENSE, f"It needs full matrices: {_DENSE} cures it"
        return None

    def of_answer(self, solve: Solve, answers: Mapping[str, Vector]) -> Cause | None:
        problem, rule = self.task.problem, self.task.protocol.stopping_rule()
        F, tol = problem.residual(solve.x), rule.tolerance(problem.b)
        residual = rule.size(rule.measured(solve.x, F))
        if solve.z is not None:
            natural = rule.size(np.minimum(solve.z, problem.stored_m @ solve.z + problem.b))
            residual = natural if rule.criterion == "natural" else max(residual, natural)
        size = rule.size(problem.b)
        has_bound = rule.criterion in ("residual", "natural") and size > 0
        if solve.status is Status.CONVERGED:
            return self._too_strict(solve, residual, tol, size) if has_bound else None
        if solve.status is Status.TIME_LIMIT or solve.reason in (*BY_ROUNDING, Reason.NATURAL_TEST):
            return None
        if residual > tol and (cause := other_reading(answers, residual, problem, rule)):
            return cause
        if has_bound and solve.status is Status.STALLED:
            is_explicable = residual <= 100 * tol * max(size, 1 / size)  # by either mix-up
            if is_explicable and (swap := self._other_tolerance(tol, size, is_looser=False)):
                return Reason.OTHER_TOLERANCE, f"it stops short of the tolerance, as {swap[1]}"
        if solve.reason is Reason.LOOSER_TEST:
            return self._too_loose(solve, residual, size) if has_bound else None
        takes_no_b = "A" in self._used and self._used.isdisjoint(("B", "M"))
        if takes_no_b and residual > tol and (sp.eye_array(*problem.shape) != problem.B).nnz:
            return Reason.TAKES_NO_B, "it takes no B, and here B is not I"
        return None

    def _too_loose(self, solve: Solve, residual: float, size: float) -> Cause:
        is_fixed = self._used.isdisjoint(("tol", "rtol"))
        advice = f"Its tolerance is fixed: {_PASS}, or set" if is_fixed else "Set"
        return Reason.LOOSER_TEST, f"{solve.message}. {advice} {_matching(residual, size)}"

    def _too_strict(self, solve: Solve, residual: float, tol: float, size: float) -> Cause | None:
        """Only if a shorter run is solved too, which spares a method that lands exactly."""
        steps = solve.iterations
        has_overshot = residual <= tol * min(size, 1 / size)  # as after either mix-up
        if has_overshot and (swap := self._other_tolerance(tol, size, is_looser=True)):
            fewer = swap[0].iterations
            if steps is not None and fewer is not None and fewer < steps:
                return Reason.OTHER_TOLERANCE, f"it takes {steps} steps for {fewer}, as {swap[1]}"
            if steps is None and not np.array_equal(swap[0].x, solve.x):
                return Reason.OTHER_TOLERANCE, f"it takes needless steps, as {swap[1]}"
        if not (steps and steps > 4 and 0 < residual < tol / 100):
            return None
        if "maxit" in self._used and self._used.isdisjoint(("tol", "rtol")):
            short = self.trial({"maxit": min(steps - 2, int(0.9 * steps))})
            if short and short.status is Status.CONVERGED and (short.iterations or 0) < steps:
                return Reason.STRICTER_TEST, (
                    "it takes needless steps, as its tolerance is fixed below the protocol's: "
                    f"{_PASS}, or set {_matching(residual, size)}"
                )
        return None

    def _other_tolerance(
        self, tol: float, size: float, *, is_looser: bool
    ) -> tuple[Solve, str] | None:
        """A solved trial with the relative bound in place of the absolute one, or the reverse."""
        is_by_rtol = tol > self.task.protocol.atol
        if size < 1 if is_looser else size > 1:
            name, value, kind = "tol", tol / size, "relative to norm(b)"
            other = "rtol" if is_by_rtol else "tol / norm(b)"
        elif is_by_rtol and size != 1:
            name, value, kind, other = "rtol", tol, "absolute", "tol"
        else:
            return None
        solve = self.trial({name: value}) if name in self._used else None
        if not solve or solve.status is not Status.CONVERGED:
            return None
        return (
            solve,
            f"its stopping test seems to be {kind}: pass it `{other}` in place of `{name}`",
        )


def _matching(residual: float, size: float) -> str:
    rtol, atol = (math.ceil(math.log10(value)) for value in (residual / size, residual))
    return f"`rtol: 1e{rtol}` or `atol: 1e{atol}` in the protocol to match it"
