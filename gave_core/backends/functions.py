"""Which language a user's function of a problem is in."""

from typing import Any

from gave_core.backends.interface import ProblemFunction
from gave_core.backends.matlab.function import MatlabFunction
from gave_core.backends.python.function import PythonFunction
from gave_core.errors import InputError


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
