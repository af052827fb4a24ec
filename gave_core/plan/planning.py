"""From a config to a plan. Mistakes that show in the user's files are found before any job."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from gave_core.calls import Reference
from gave_core.config import limits
from gave_core.config.reading import Config, locate
from gave_core.config.values import CellConfig, ExperimentConfig, SolverConfig
from gave_core.plan.plan import Cell, Experiment, Plan, Shard, Solver, Source, Tuning
from gave_core.plan.problem_sets import checksums_of, shards_of, sources_of
from gave_core.plan.requests import make_request
from gave_core.provenance.checksums import digest
from gave_core.provenance.fingerprint import CodeReader
from gave_core.provenance.opened_files import named_files
from gave_core.solvers.protocol import names_function

# Every measurement also depends on the code that times a method and checks its answer.
_HARNESS = ("gave_core.timing.one_run:time_run", "gave_core.timing.instance:Instance")
# A stored choice also depends on the code that ranks the candidates.
_RANKING = ("gave_core.timing.tuning:best_candidate",)


def make_plan(config: Config, find_sources: Callable[..., list[Source]] = sources_of) -> Plan:
    planner = _Planner(config, find_sources)
    experiments = [planner.experiment(experiment) for experiment in config.experiments]
    return Plan(experiments, config.reproduce, config.retry)


class _Planner:
    def __init__(self, config: Config, find_sources: Callable[..., list[Source]]) -> None:
        self.document, self.find_sources = config.document, find_sources
        self.locate = partial(locate, document=config.document)
        self.reader = CodeReader()
        self.runs = self.shards = 0
        self.disk_bytes = 0.0

    def experiment(self, config: ExperimentConfig) -> Experiment:
        solvers: dict[str, list[Solver]] = {}
        cells = []
        for cell in config.cells:
            x0 = cell.protocol.x0
            if repr(x0) not in solvers:
                solvers[repr(x0)] = self.solvers(config, x0)
            with self.document.at("experiments", config.name, "problem"):
                sources = self.find_sources(cell, config.seed, self.reader, self.locate)
                self.count_in(sources, cell.instances, len(config.solvers))
            own = solvers[repr(x0)]
            tunings = {s.config.label: self.tuning(s, cell, sources) for s in own if s.config.tunes}
            shards = [shard for source in sources for shard in shards_of(source, cell.instances)]
            cells.append(Cell(cell, config.name, config.folder, own, tunings, shards, shards[0]))
        return Experiment(config, cells)

    def solvers(self, config: ExperimentConfig, x0: Any) -> list[Solver]:
        place = ("experiments", config.name)
        if names_function(x0):
            own = (*place, "protocol", "x0")
            with self.document.at(*(own if own in self.document.lines else own[2:])):
                start = Reference.parse(x0).with_file(self.locate)
                self.reader.signature(start, "x0")
                x0 = str(start)
        solvers = []
        for solver in config.solvers:
            with self.document.at(*place, "solvers", solver.position):
                solvers.append(self.solver(solver, x0))
        return solvers

    def solver(self, config: SolverConfig, x0: Any) -> Solver:
        """If the start is a function, its code counts as the method's."""
        method, start = config.method.located(self.locate), [x0] if names_function(x0) else []
        method.check_options({**config.options, **config.grids}, self.reader)
        variants = dict.fromkeys(method.references(config.options_at(c)) for c in config.candidates)
        codes = {own: method.code((*own, *start, *_HARNESS), self.reader) for own in variants}
        depends_on = checksums_of(config.depends_on, self.locate)
        start_files = named_files(self.reader.code(start), {})
        return Solver(config, method, codes, depends_on, x0, start_files)

    def tuning(self, solver: Solver, cell: CellConfig, sources: Sequence[Source]) -> Tuning:
        config, protocol = solver.config, cell.tuning_protocol
        first = make_request(solver, config.options_at(config.candidates[0]), protocol)
        codes = sorted(code.fingerprint for code in solver.codes.values())
        codes.append(self.reader.code(_RANKING).fingerprint)
        instances = [(source.key, cell.tuning_instances) for source in sources]
        key = digest([first.key, codes, list(config.grids), config.candidates, instances])
        shards = [Shard(source, 0, cell.tuning_instances) for source in sources]
        return Tuning(key, solver, shards, protocol)

    def count_in(self, sources: Sequence[Source], count: int, solvers: int) -> None:
        self.runs += len(sources) * count * solvers
        self.shards += sum(-(-count // source.shard_size) for source in sources)
        self.disk_bytes += count * sum(source.stored_bytes for source in sources)
        memory_bytes = max(source.memory_bytes for source in sources)
        limits.require("GB of memory for one instance", memory_bytes / 1e9, limits.MEMORY_GB)
        limits.require("GB of disk", self.disk_bytes / 1e9, limits.DISK_GB)
        limits.require("runs", self.runs, limits.RUNS)
        limits.require("shards", self.shards, limits.SHARDS)
