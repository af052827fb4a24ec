"""Which arguments a method asks for."""

import dis
import functools
import inspect
from collections.abc import Callable
from functools import partial
from types import CodeType, FunctionType
from typing import Any

from gave_core.errors import InputError, reserved


def asks_for(method: Callable[..., Any], name: str) -> bool:
    """Whether it has a parameter of this name that no `partial` has filled."""
    while isinstance(method, partial) and not method.args:
        if name in method.keywords:
            return False
        method = method.func
    if isinstance(method, FunctionType) and not vars(method):
        code = method.__code__  # `inspect.signature` takes as long as a small solve
        named = slice(code.co_posonlyargcount, code.co_argcount + code.co_kwonlyargcount)
        return name in code.co_varnames[named]
    try:
        return name in inspect.signature(method).parameters
    except (TypeError, ValueError):  # compiled code may have no signature
        return False


def wants_protocol(method: Callable[..., Any]) -> bool:
    if not asks_for(method, "protocol"):
        return False
    if inspect.signature(method).parameters["protocol"].default not in (
        inspect.Parameter.empty,
        None,
    ):
        raise InputError(reserved("protocol", "your method, or give it no default but None"))
    return True


def unread_options(method: Callable[..., Any]) -> tuple[str, ...]:
    """Those that a `partial` gives to a function whose body never names them."""
    given: dict[str, Any] = {}
    while isinstance(method, partial):
        given, method = method.keywords | given, method.func
    idle = _idle_parameters(method.__code__) if isinstance(method, FunctionType) else ()
    return tuple(name for name in given if name in idle)


@functools.lru_cache(maxsize=256)
def _idle_parameters(code: CodeType) -> frozenset[str]:
    if not {"locals", "vars", "eval", "exec", "currentframe"}.isdisjoint(code.co_names):
        return frozenset()
    read = set(code.co_cellvars)
    for step in dis.get_instructions(code):
        if "LOAD_FAST" in step.opname:
            read.update(step.argval if isinstance(step.argval, tuple) else [step.argval])
    return frozenset(code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]) - read


def takes_any_option(method: Callable[..., Any]) -> bool:
    try:
        parameters = inspect.signature(method).parameters.values()
    except (TypeError, ValueError):
        return True
    return any(parameter.kind is parameter.VAR_KEYWORD for parameter in parameters)
