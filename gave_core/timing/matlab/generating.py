"""A family whose generator is a .m function. Its parameters and results are matched by name."""

import atexit
import os
import threading
from collections.abc import Hashable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from gave_core.calls import Call
from gave_core.errors import InputError
from gave_core.families.instances import plain, random_stream
from gave_core.problem import Problem, with_solution_read
from gave_core.timing.interface import Fault
from gave_core.timing.matlab.interpreter import Interpreter
from gave_core.timing.matlab.signatures import call_of_generator, read_signature
from gave_core.timing.matlab.sources import texts_in

_SOLUTIONS = ("xtrue", "xstar", "xexact", "xsol", "xs", "xe", "x")
_OF_LCPS = tuple(f"z{name[1:]}" for name in _SOLUTIONS)
_interpreters: dict[Hashable, Interpreter] = {}
_turn = threading.Lock()


@contextmanager
def shared_interpreter(key: Hashable) -> Iterator[Interpreter]:
    """For work off the clock. It lasts as long as this process, and serves one thread at a time."""
    with _turn:
        if (key := (key, os.getcwd())) not in _interpreters:
            _interpreters[key] = Interpreter()
            atexit.register(_interpreters[key].close)
        yield _interpreters[key]


def make_instance(
    file: str, given: Mapping[str, Any], seed: int, index: int, purpose: str
) -> tuple[Problem, list[str]]:
    """The instance, and the user's files that decided it."""
    rng = random_stream(Call(Path(file).stem, plain(given)), seed, index, purpose)
    entry, outputs = call_of_generator(file, given)
    key = os.path.realpath(file), entry.statements, *texts_in(given)  # a text may name a function
    with shared_interpreter(key) as interpreter:
        try:
            interpreter.load(entry, {}, int(rng.integers(2**32)), None)
            values = interpreter.run(outputs, None)[0]
        except Fault as fault:
            left_out = ", ".join(name for name in read_signature(file).inputs if name not in given)
            hint = f" (no value was given for {left_out})" if left_out else ""
            raise InputError(fault.message + hint) from None
        files = interpreter.files()[0]
    if len(values) == 1 and isinstance(fields := next(iter(values.values())), dict):
        values = fields
    try:
        return _as_problem(values), files
    except InputError as error:
        raise InputError(f"{file}: {error}") from None


def _as_problem(values: dict[str, Any]) -> Problem:
    plain = {name.lower().replace("_", ""): value for name, value in values.items()}
    names = _SOLUTIONS if {"A", "b"} <= values.keys() else (*_OF_LCPS, *_SOLUTIONS)
    name = next((name for name in names if name in plain), "")
    problem, known = _without_solution(values), _unless_empty(plain.get(name))
    if name in ("x", "z"):  # it may also be a grid
        with suppress(InputError):
            return with_solution_read(_with_solution(problem, known)) or problem
        return problem
    problem = _with_solution(problem, known)
    if problem.stored_m is None:  # its b may have noise
        return problem
    if not (read := with_solution_read(problem)):
        raise InputError("its known solution does not solve the LCP, as z or as (w − z)/2")
    return read


def _with_solution(problem: Problem, x_true: Any) -> Problem:
    if problem.stored_m is None:
        return Problem(problem.stored.A, problem.stored.B, problem.b, x_true)
    return Problem.from_lcp(problem.stored_m, problem.b, x_true)


def _without_solution(values: dict[str, Any]) -> Problem:
    lcp = Problem.from_lcp(values["M"], values["q"]) if {"M", "q"} <= values.keys() else None
    if {"A", "b"} <= values.keys():
        equation = Problem(values["A"], _unless_empty(values.get("B")), values["b"])
        if lcp and not _is_same(equation, lcp):
            raise InputError(
                "it returns both an equation, A and b, and an LCP, M and q, and these are "
                "different problems: return only the one that is to be solved"
            )
        return equation
    if lcp:
        return lcp
    raise InputError(
        "a generator's results must be named [A, B, b], [A, b] or [M, q], and may include x_true, "
        f"but these are [{', '.join(values)}]"
    )


def _is_same(equation: Problem, lcp: Problem) -> bool:
    """Up to the sign that a change from x to −x gives."""
    if equation.shape != lcp.shape:
        return False
    pairs = (equation.A, lcp.A), (equation.B, lcp.B), (equation.b, lcp.b)
    return all(abs(abs(P) - abs(Q)).max() <= 1e-12 * abs(Q).max() for P, Q in pairs)


def _unless_empty(value: Any) -> Any:
    return None if 0 in getattr(value, "shape", ()) else value
