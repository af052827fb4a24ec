"""A family whose generator is a .m function. Its parameters and results are matched by name."""

import atexit
import os
import threading
from collections.abc import Hashable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from gave_core.backends.interface import Fault
from gave_core.backends.matlab.interpreter import Interpreter
from gave_core.backends.matlab.signatures import call_of_generator, read_signature
from gave_core.backends.matlab.sources import texts_in
from gave_core.calls import Call
from gave_core.errors import InputError
from gave_core.families.instances import plain, random_stream
from gave_core.problem import Problem

_SOLUTIONS = ("xtrue", "xstar", "xexact", "xsol", "xs", "xe", "x")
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
    x_true = _unless_empty(next((plain[name] for name in _SOLUTIONS if name in plain), None))
    if {"A", "b"} <= values.keys():
        return Problem(values["A"], _unless_empty(values.get("B")), values["b"], x_true)
    if {"M", "q"} <= values.keys():
        return Problem.from_lcp(values["M"], values["q"])
    raise InputError(
        "a generator's results must be named [A, B, b], [A, b] or [M, q], and may include x_true, "
        f"but these are [{', '.join(values)}]"
    )


def _unless_empty(value: Any) -> Any:
    return None if 0 in getattr(value, "shape", ()) else value
