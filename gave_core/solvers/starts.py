"""Start vectors, as papers state them."""

import inspect
from collections.abc import Callable, Mapping
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from gave_core.arrays import as_vector
from gave_core.calls import Reference
from gave_core.errors import InputError
from gave_core.problem import Problem, Vector
from gave_core.solvers.protocol import START, names_function


def start_for(problem: Problem, x0: Any, rng: np.random.Generator) -> Vector:
    """The vector that `x0` stands for: a value of `protocol.START`, a function, or a vector."""
    if names_function(x0):
        return _computed(_load(x0), x0, problem, rng)
    if callable(x0):
        return _computed(x0, getattr(x0, "__name__", "the function"), problem, rng)
    if isinstance(x0, str | Real | Mapping):
        return start_vector(x0, problem.n, rng)
    return as_vector(x0, "x0", problem.n)


def start_vector(kind: Any, n: int, rng: np.random.Generator) -> Vector:
    """A start that depends on the order alone: a word, a number or {"uniform": [low, high]}."""
    kind = START.check("x0", kind)
    if kind == "alternating":
        return np.resize([1.0, 0.0], n)
    if kind == "random":
        return rng.uniform(-100, 100, n)
    if isinstance(kind, dict):
        low, high = kind["uniform"]
        return rng.uniform(low, high, size=n)
    return np.full(n, {"zeros": 0.0, "ones": 1.0}.get(kind, kind), float)


def _load(reference: str) -> Callable[..., Any]:
    module, name = function = Reference.parse(reference)
    if function.is_file and not Path(module).is_file():
        raise InputError(f"x0: there is no file {module}")
    try:
        return function.load()
    except ModuleNotFoundError as error:
        raise InputError(f"x0 {reference}: {error}") from None
    except AttributeError as error:
        if error.name != name:
            raise
        raise InputError(f"x0: {module} has no function {name}") from None


def _computed(
    function: Callable[..., Any], name: str, problem: Problem, rng: np.random.Generator
) -> Vector:
    """Parameters are filled by name. A first one with any other name gets the problem."""
    offered = {"problem": problem, "n": problem.n, "rng": rng}
    positional, named = [], {}
    for place, (key, parameter) in enumerate(inspect.signature(function).parameters.items()):
        is_variadic = parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD)
        if key not in offered and (is_variadic or parameter.default is not parameter.empty):
            continue
        if key not in offered and place > 0:
            raise InputError(f"x0: {name} asks for {key}, but can be given only problem, n and rng")
        if parameter.kind is parameter.POSITIONAL_ONLY:
            positional.append(offered.get(key, problem))
        else:
            named[key] = offered.get(key, problem)
    return as_vector(function(*positional, **named), f"the x0 that {name} returns", problem.n)
