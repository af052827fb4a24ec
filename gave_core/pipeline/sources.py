"""A cell's problem as sources of instances, their batches, and the instances themselves."""

import re
from collections.abc import Iterator, Sequence

from gave_core.calls import Call
from gave_core.config.values import FILES, CellConfig
from gave_core.errors import InputError
from gave_core.families.catalogue import FAMILIES, family_call
from gave_core.families.instances import make_instance, random_stream
from gave_core.io.problems.folders import NEEDS_SOLUTION, problems_of
from gave_core.io.problems.roles import NoRightSide
from gave_core.pipeline.plan import Batch, Source
from gave_core.problem import Problem
from gave_core.provenance.checksums import digest, file_checksum
from gave_core.provenance.fingerprint import Code, CodeReader
from gave_core.provenance.locations import portable
from gave_core.store.record import ProblemSet
from gave_core.timing.interface import Checksums, Family, Locate

_GENERATOR = "gave_core.families.instances:make_instance"
_READER = "gave_core.io.problems.reading:read_problem"
_COMPLETER = "gave_core.io.problems.reading:completed_problem"
_STREAM = "gave_core.families.instances:random_stream"
_CHECKSUM = "gave_core.store.instances:checksum_of"


def sources_of(cell: CellConfig, seed: int, reader: CodeReader, locate: Locate) -> list[Source]:
    problem = ProblemSet.of(cell, seed)
    if problem.family == FILES:
        return list(_file_sources(problem, reader, locate))
    if cell.own_family:
        files = checksums_of(cell.depends_on, locate)
        return [_own_source(problem, cell.own_family.located(locate), files, reader)]
    family, values = FAMILIES[problem.family], problem.parameters
    call = family_call(problem.family, values)
    code = reader.code([call.reference, _GENERATOR])
    key = _key(problem.family, problem, code, reader)
    size = family.order(values), family.entries(values)
    return [Source(key, problem, call, code, *size, is_random=family.is_random(values))]


def _own_source(
    problem: ProblemSet, family: Family, files: Checksums, reader: CodeReader
) -> Source:
    code, size = family.code(problem.parameters, reader), problem.parameters.get("n")
    return Source(
        _key(family.name, problem, code, reader, list(files.values())),
        problem,
        Call(family.name, problem.parameters),
        code,
        order=0,
        # Only a guess, which decides how many instances share a batch.
        entries=10 * size if isinstance(size, int | float) and 1 <= size <= 1e6 else 1e4,
        is_random=True,
        depends_on=files,
        family=family,
    )


def _file_sources(problem: ProblemSet, reader: CodeReader, locate: Locate) -> Iterator[Source]:
    """A source for each problem, named by its content, so that a change touches no other."""
    meaning = dict(problem.parameters)
    functions = [_COMPLETER, _STREAM] if "solution" in meaning else [_READER]
    code = reader.code(functions)
    for listed in problems_of(locate(meaning.pop("folder")), meaning):
        content = [(path.name, file_checksum(path)) for path in listed.files]
        yield Source(
            _key(FILES, problem, code, reader, listed.name, content),
            problem,
            Call(functions[0], {"paths": listed.paths, **meaning}),
            code,
            order=0,
            entries=listed.entries,
            is_random=meaning.get("solution") == "random",
            name=listed.name,
            depends_on={portable(path): file_checksum(path) for path in listed.files},
        )


def _key(word: str, problem: ProblemSet, code: Code, reader: CodeReader, *content: object) -> str:
    known = [vars(problem), code.fingerprint, reader.code([_CHECKSUM]).source, content]
    return f"{re.sub('[^A-Za-z0-9_]', '_', word)[:30]}-{digest(known)}"


def checksums_of(depends_on: Sequence[str], locate: Locate) -> Checksums:
    paths = list(map(locate, depends_on))
    for path in paths:
        if not path.is_file():
            raise InputError(f"depends_on takes files, and {path} is not one")
    return {portable(path): file_checksum(path) for path in paths}


def batches_of(source: Source, count: int) -> list[Batch]:
    size = source.batch_size
    return [Batch(source, start, min(size, count - start)) for start in range(0, count, size)]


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
