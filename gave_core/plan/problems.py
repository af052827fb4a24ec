"""A source's problems."""

from gave_core.backends.interface import Checksums
from gave_core.calls import Call
from gave_core.errors import InputError
from gave_core.families.instances import make_instance, random_stream
from gave_core.formats.matrices.bare import NEEDS_SOLUTION
from gave_core.formats.matrices.roles import NoRightSide
from gave_core.plan.plan import Source
from gave_core.problem import Problem


def problem_of(source: Source, index: int, purpose: str = "timing") -> Problem:
    if source.name and "solution" in source.problem.parameters:
        rng = random_stream(Call(source.name), source.problem.seed, index, purpose)
        return source.call.bind()(rng)
    if source.name:
        try:
            return source.call.bind()()
        except NoRightSide as error:
            raise InputError(f"{error}; {NEEDS_SOLUTION}") from None
    if source.family:
        return source.family.instance(source.call.arguments, source.problem.seed, index, purpose)
    return make_instance(source.call, source.problem.seed, index, purpose)


def watched_problem(source: Source, index: int, purpose: str) -> tuple[Problem, Checksums]:
    """With the files that a user's generator has opened."""
    if not source.family:
        return problem_of(source, index, purpose), {}
    parameters, seed = source.call.arguments, source.problem.seed
    return source.family.watched_instance(source.code, parameters, seed, index, purpose)
