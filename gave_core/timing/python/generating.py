"""A family of one's own: a Python function of `rng` and of its parameters."""

import inspect
import random
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from gave_core.calls import Call, Reference, blamed
from gave_core.errors import InputError, unknown
from gave_core.families.instances import one_blas_thread, plain, random_stream
from gave_core.problem import Problem, with_solution_read

Generator = Callable[..., Problem]


def make_instance(
    reference: Reference, given: Mapping[str, Any], seed: int, index: int, purpose: str
) -> Problem:
    if reference.is_file and not Path(reference.module).is_file():
        raise InputError(f"family {reference}: there is no file {reference.module}")
    try:
        return instance_of(reference.load(), given, seed, index, purpose)
    except (Exception, SystemExit) as error:
        if isinstance(error, AttributeError) and error.name == reference.name:
            module, name = reference
            raise InputError(f"family {reference}: {module} has no function {name}") from None
        raise blamed(reference, error, f"family {reference}") from error


def _chosen(function: Generator, name: str, given: Mapping[str, Any]) -> dict[str, Any]:
    """Those that differ from their defaults, as plain data. They help to name an instance."""
    parameters = dict(inspect.signature(function).parameters)
    takes_any = any(p.kind is p.VAR_KEYWORD for p in parameters.values())
    first = _rng_name(parameters)
    if first is None:
        raise InputError(f"{name} must take a random generator first, as in {name}(rng, *, n)")
    del parameters[first]
    for key in given:
        if key == first or (key not in parameters and not takes_any):
            raise InputError(unknown(f"parameter of {name}", key, parameters))
    for key, p in parameters.items():
        is_variadic = p.kind in (p.VAR_KEYWORD, p.VAR_POSITIONAL)
        if p.default is p.empty and not is_variadic and key not in given:
            raise InputError(f"{name} needs the parameter {key}")
    defaults = {key: plain(p.default) for key, p in parameters.items() if p.default is not p.empty}
    values = plain(given)
    return {key: value for key, value in values.items() if defaults.get(key, ...) != value}


def instance_of(
    function: Generator, given: Mapping[str, Any], seed: int, index: int, purpose: str
) -> Problem:
    """The function's name counts, and not its file's: the file may be moved, or imported."""
    name = getattr(function, "__name__", "the family")
    rng = random_stream(Call(name, _chosen(function, name, given)), seed, index, purpose)
    parameters = inspect.signature(function).parameters
    first = parameters[str(_rng_name(parameters))]
    with _global_seeds(rng.spawn(1)[0]), one_blas_thread():
        if first.name == "rng" and first.kind is not first.POSITIONAL_ONLY:
            problem = function(rng=rng, **given)
        else:
            problem = function(rng, **given)
    if not isinstance(problem, Problem):
        raise InputError(
            f"{name} must return a Problem, such as Problem(A, B, b) or Problem.from_lcp(M, q), "
            f"not {'None' if problem is None else 'a value of type ' + type(problem).__name__}"
        )
    return problem if problem.stored_m is None else with_solution_read(problem) or problem


def _rng_name(parameters: Mapping[str, inspect.Parameter]) -> str | None:
    if "rng" in parameters:
        return "rng"
    first = next(iter(parameters.values()), None)
    is_positional = first and first.kind in (first.POSITIONAL_ONLY, first.POSITIONAL_OR_KEYWORD)
    return first.name if first and is_positional and first.name != "n" else None


@contextmanager
def _global_seeds(rng: np.random.Generator) -> Iterator[None]:
    """np.random.rand, or scipy.sparse.random without its rng, would ignore the config's seed."""
    states = np.random.get_state(), random.getstate()
    np.random.seed(seed := int(rng.integers(2**32)))
    random.seed(seed)
    try:
        yield
    finally:
        np.random.set_state(states[0])
        random.setstate(states[1])
