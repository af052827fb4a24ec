"""`check_conditions`: which of the papers' sufficient conditions a problem meets."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse as sp

from gave_core.arrays import as_vector
from gave_core.calls import Call
from gave_core.conditions import theorems
from gave_core.conditions.intervals import EPSILON, ONE, Interval
from gave_core.conditions.spectra import Spectra
from gave_core.conditions.splittings import matrix_of, maximum_based, newton_splitting
from gave_core.conditions.theorems import Claim, Condition, decide
from gave_core.errors import InputError
from gave_core.problem import Problem, Vector
from gave_core.solvers.catalogue import find_method, is_built_in, method_call
from gave_core.solvers.equations.newton import MGN_OMEGA
from gave_core.solvers.equations.splitting import nmn_shift
from gave_core.solvers.equations.stationary import default_nu
from gave_core.solvers.shifts import shift_matrix
from gave_core.status import Stop

# With their default options, the other methods that have a theorem coincide with one of these.
_SURVEYED = (
    *("gn", "mgn", "rgn_theta", "rgn_shift", "ign", "irgn"),
    *("picard", "nmn", "nj", "ngs", "nhss", "inj", "ings", "max_based", "dr", "fixed_point"),
)
_SHOWN_OPTIONS = ("theta", "omega", "alpha", "beta", "nu")


@dataclass(frozen=True)
class Findings:
    """Every condition is sufficient and not necessary: one that fails proves nothing."""

    conditions: tuple[Condition, ...]
    parameters: Mapping[str, Mapping[str, Any]]  # method → the values that its conditions assume
    error_factor: float | None  # ‖x − x*‖ ≤ this·‖F(x)‖ for every x, if σmax(B) < σmin(A) holds
    error_bound: float | None  # on ‖x − x*‖, for the x that was given

    @property
    def uniqueness_proved(self) -> bool:
        """Whether some condition for a unique solution holds."""
        return any(c.holds for c in self.conditions if c.method is None)


def check_conditions(
    problem: Problem, method: str | None = None, *, x: Any = None, **options: Any
) -> Findings:
    """The conditions for a unique solution, and for `method` to converge with these `options`.

    Without a method, they are checked for every method with its defaults. With `x`, the result
    bounds its distance from the solution.

    >>> findings = check_conditions(Problem([[4, 1], [0, 3]], None, [1, -8]), "picard")
    >>> findings.uniqueness_proved, str(findings.conditions[-1].value)
    (True, '0.35355')
    """
    if not isinstance(problem, Problem):
        raise InputError(f"problem must be a Problem, not {type(problem).__name__}")
    if not problem.is_square:
        rows, n = problem.shape
        raise InputError(f"the theorems need a square problem, and this is {rows} x {n}")
    if method is None and options:
        raise InputError(f"the option {next(iter(options))} needs a method")
    if method is not None and not (isinstance(method, str) and is_built_in(method)):
        raise InputError("conditions are known only for the built-in methods; give one's name")
    x = None if x is None else as_vector(x, "x", problem.n)
    names = _SURVEYED if method is None else (method.lower(),)
    calls = {name: method_call(name, options) for name in names}
    settings = {name: _settings(problem, name, call) for name, call in calls.items()}

    rough = Spectra()
    sharp = Spectra(True, rough.memory)
    with np.errstate(all="ignore"):
        claims = [
            (claim, name)
            for name in names
            for claim in _claims(problem, name, calls[name], settings[name])
        ]
        conditions = [decide(claim, None, sharp) for claim in theorems.solvability(problem)]
        conditions += [decide(claim, name, rough, sharp) for claim, name in claims]
        factor = bound = None
        if (gap := conditions[0]).holds and gap.limit and gap.value:
            factor = (ONE / (gap.limit - gap.value)).high
            bound = None if x is None else (factor * _residual_bound(problem, x)).high
    parameters = {name: _shown(values) for name, values in settings.items()}
    return Findings(tuple(conditions), parameters, factor, bound)


def _settings(problem: Problem, method: str, call: Call) -> dict[str, Any]:
    """The options as the method will use them, with `forcing` the largest ηₖ or "bound"."""
    values = dict(call.arguments)
    if "stepper" in values and (rule := values.pop("stepper").arguments.get("forcing")):
        values |= rule.arguments
        values["forcing"] = rule.arguments.get("eta") or rule.arguments.get("cap") or "bound"
    if method == "mgn":
        values["omega"] = MGN_OMEGA
    if method == "nmn":
        values["omega"], values["shift"] = nmn_shift(values["omega"], values["shift"])
    if method == "fixed_point":
        values["nu"] = values["nu"] or default_nu(problem)
    if method == "gn":
        values["theta"] = 1.0
    return values


def _claims(
    problem: Problem, method: str, call: Call, values: Mapping[str, Any]
) -> Iterator[Claim]:
    forcing = values.get("forcing")
    if method in ("gn", "rgn_theta") and forcing is None:
        yield from theorems.relaxed_newton(problem, values["theta"])
    elif method in ("gn", "ign", "mgn", "rgn_shift", "irgn"):
        yield from theorems.shifted_newton(problem, _shift(problem, values), forcing, values)
    elif method == "dr" and forcing is None:
        yield from theorems.douglas_rachford(problem)
    elif method == "fixed_point":
        yield from theorems.fixed_point(problem, values["nu"])
    elif find_method(method).function.startswith("equations.splitting:"):
        Omega, P = _shift(problem, values), matrix_of(problem, call)
        if method == "max_based" and forcing is None:
            yield from maximum_based(problem, P, Omega)
        else:
            yield from newton_splitting(problem, method, P, Omega, forcing, values)


def _shift(problem: Problem, values: Mapping[str, Any]) -> sp.csr_array:
    try:
        Omega = shift_matrix(problem, values.get("omega", 0.0), values.get("shift", "identity"))
    except Stop as stop:
        raise InputError(stop.message) from None
    Omega = sp.csr_array(Omega, copy=True)
    Omega.eliminate_zeros()
    return Omega


def _shown(values: Mapping[str, Any]) -> dict[str, Any]:
    shown = {
        key: values[key] if isinstance(values[key], float | str) else "an array"
        for key in (*_SHOWN_OPTIONS, "shift", "forcing")
        if values.get(key) is not None
    }
    if shown.get("shift") == "identity":
        del shown["shift"]
    return shown


def _residual_bound(problem: Problem, x: Vector) -> Interval:
    """‖F(x)‖, with all that rounding can hide."""
    A, B = problem.A, problem.B
    terms = np.diff(A.indptr) + np.diff(B.indptr) + 3
    noise = terms * EPSILON * (abs(A) @ abs(x) + abs(B) @ abs(x) + abs(problem.b))
    size = np.hypot.reduce(abs(problem.residual(x)) + noise)
    return Interval(0.0, size * (1 + (problem.n + 2) * EPSILON))
