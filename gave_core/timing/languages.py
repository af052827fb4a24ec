"""Which language a user's family, function or method is in."""

from pathlib import Path
from typing import Any

from gave_core.errors import InputError
from gave_core.timing.interface import Backend, Family, Method, ProblemFunction
from gave_core.timing.matlab.method import MatlabFamily, MatlabFunction, MatlabMethod
from gave_core.timing.python.method import PythonFamily, PythonFunction


def own_family(text: str) -> Family | None:
    """None if this can only be the name of a built-in family."""
    if family := MatlabFamily.named(text):
        return family
    return PythonFamily.named(text) if ":" in text or text.endswith(".py") else None


def function_named(value: Any) -> ProblemFunction | None:
    """None unless the value is "file.py:function", "package.module:function" or "file.m"."""
    if not isinstance(value, str):
        return None
    return MatlabFunction.named(value) or PythonFunction.named(value)


def required_function(key: str, value: Any) -> ProblemFunction:
    if function := function_named(value):
        return function
    raise InputError(
        f'{key} must name a function, as in "theory.py:name" or "name.m", not {value!r:.60}'
    )


def backend_for(method: Method, log: Path | None) -> Backend:
    """What the method prints goes to `log`. Backends are slow to import."""
    if isinstance(method, MatlabMethod):
        from gave_core.timing.matlab.backend import MatlabBackend

        return MatlabBackend(log)
    from gave_core.timing.python.backend import PythonBackend

    assert log
    return PythonBackend(log)
