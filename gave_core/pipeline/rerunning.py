"""One stored run, once more. Its record has the options and protocol, and data/ the instance."""

import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from gave_core.calls import Call, Reference
from gave_core.config.reading import Config, locate
from gave_core.config.values import SolverConfig
from gave_core.errors import InputError
from gave_core.families.catalogue import family_call
from gave_core.paths import ROUNDS
from gave_core.pipeline.instance import Instance
from gave_core.pipeline.plan import Solver, Source
from gave_core.pipeline.planning import planned_function
from gave_core.pipeline.requests import Request, make_request
from gave_core.pipeline.supervisor import Supervisor
from gave_core.provenance.fingerprint import Code, CodeReader
from gave_core.provenance.locations import located
from gave_core.provenance.opened_files import named_files
from gave_core.solvers.protocol import names_function
from gave_core.store.files import DamagedFile
from gave_core.store.instances import InstanceFile, checksum_of
from gave_core.store.migration.reading import read_old_files
from gave_core.store.record import Record
from gave_core.store.runs import Measurement, Row, read_measurements
from gave_core.timing.interface import Method
from gave_core.timing.languages import function_named, own_family
from gave_core.timing.one_run import Judge
from gave_core.timing.python.method import PythonMethod


def find_run(name: str) -> tuple[Record, Row] | None:
    """The newest stored run of this name."""

    def measurements() -> Iterator[Measurement]:
        for path in ROUNDS.glob("[!.]*.h5"):
            with suppress(DamagedFile):
                yield from read_measurements(path)
        for file in read_old_files():
            yield Measurement(file.record, file.rows)

    found = (
        (own.record, row)
        for own in measurements()
        for row in own.rows
        if name.endswith(f"-{row['instance']}") and own.run_name(row) == name
    )

    def preference(pair: tuple[Record, Row]) -> tuple[bool, str]:
        return Path(pair[0].instances_file).exists(), pair[1]["measured_at"]

    return max(found, key=preference, default=None)


def run_again(record: Record, stored: Row, config: Callable[[], Config]) -> Row:
    """With the method's present code. Nothing is stored, and what it prints goes to stderr."""
    request = _request(record, _method(record, config))
    instance = _instance(record, stored, request.code)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as logs:
        with closing(Supervisor(Path(logs, "run"))) as supervisor:
            row = supervisor.run(request, instance)
        for log in Path(logs).glob("*.log"):
            sys.stderr.write(log.read_text(encoding="utf-8", errors="replace"))
    return row


def run_here(record: Record, stored: Row, config: Callable[[], Config]) -> Row:
    """One solve in this process, for a debugger or a profiler. So it has no time limit."""
    from gave_core.timing.python.clock import OffTheClock, seed_global_generators, timed_solve

    method = _method(record, config)
    if not isinstance(method, PythonMethod):
        raise InputError("--here runs a method in Python; for MATLAB, use `gave export`")
    request = _request(record, method)
    instance = _instance(record, stored, request.code)
    task = instance.task(request)
    task = replace(task, protocol=replace(task.protocol, time_limit=None))
    function, judge = method.call(task.values).bind(), Judge(task, instance.problem)
    seed_global_generators(task.seed)
    run = task.problem, task.x0, task.x_true, task.protocol, task.seed
    solve = judge(timed_solve(function, *run, OffTheClock(), is_traced=False))
    verdict = judge.verdict(solve)
    row: Row = {"status": str(solve.status), "message": solve.message}
    return row | {"iterations": solve.iterations, "relative_residual": verdict.relative_residual}


def _method(record: Record, read_config: Callable[[], Config]) -> Method:
    """A record holds only a digest of a MATLAB call, so that is looked up in the config."""
    if not record.location.startswith("matlab "):
        return PythonMethod.named(record.location).located(_existing)
    config = read_config()
    for solver in (solver for own in config.experiments for solver in own.solvers):
        if record.reference == solver.method.reference:
            method = solver.method.located(partial(locate, document=config.document))
            if method.location == record.location:
                return method
    raise InputError(
        f"{config.document.name} does not have the call that {record.label} was run by: "
        "name the config that has it with --configfile"
    )


def _existing(name: str) -> Path:
    if not located(name).is_file():
        raise InputError(f"this run needs {name}, which does not exist")
    return located(name).resolve()


def _request(record: Record, method: Method) -> Request:
    reader, x0, start = CodeReader(), record.protocol.x0, []
    if names_function(x0):  # the record has its file as it was found, maybe beside the config
        named = Reference.parse(x0)
        found = (
            own
            for own in map(Reference.parse, reversed(record.version.references))
            if (own.name, Path(own.module).name) == (named.name, Path(named.module).name)
        )
        start = [x0 := str(next(found, named).with_file(_existing))]
    computed = {
        option: planned_function(function, record.options, reader, _existing)
        for option, value in record.options.items()
        if isinstance(value, dict) and (function := function_named(value.get("compute")))
    }
    references = method.references(record.options)
    others = [*start, *(own for function in computed.values() for own in function.code.references)]
    codes = {references: method.code((*references, *others), reader)}
    entry = SolverConfig(record.label, method, dict(record.options), {}, {}, (), 0)
    solver = Solver(entry, method, codes, {}, x0, named_files(reader.code(start), {}), computed)
    return make_request(solver, record.options, record.protocol, record.copy)


def _instance(record: Record, stored: Row, code: Code) -> Instance:
    path, index, stated = Path(record.instances_file), stored["instance"], record.problem
    if not path.is_file():
        raise InputError(f"its instance is missing from {path}: `gave run` makes it again")
    with InstanceFile(path) as file:
        position = index - record.start
        problem = file.problem(position) if position < len(file) else None
    if not problem or checksum_of(problem) != stored["checksum"]:
        raise InputError(f"{path} no longer holds the instance of this run")
    assert stated
    # The call seeds a random start and a randomized method. Nothing is generated.
    if record.problem_name:
        call = Call(record.problem_name)
    elif family := own_family(stated.family):
        call = Call(family.name, stated.parameters)
    else:
        call = family_call(stated.family, stated.parameters)
    source = Source(record.source, stated, call, code, problem.n, 0, name=record.problem_name)
    return Instance(problem, source, index, "timing")
