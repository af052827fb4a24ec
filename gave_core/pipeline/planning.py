"""From a config to a plan. Mistakes that show in the user's files are found before any job."""

from collections.abc import Callable, Collection, Mapping, Sequence
from functools import partial
from typing import Any

from gave_core.calls import Reference
from gave_core.config import limits
from gave_core.config.reading import Config, locate
from gave_core.config.values import CellConfig, ExperimentConfig, SolverConfig
from gave_core.pipeline.plan import Batch, Cell, Experiment, Function, Plan, Solver, Source, Tuning
from gave_core.pipeline.requests import make_request
from gave_core.pipeline.sources import batches_of, checksums_of, sources_of
from gave_core.provenance.checksums import digest
from gave_core.provenance.fingerprint import CodeReader
from gave_core.provenance.opened_files import named_files
from gave_core.solvers.protocol import names_function
from gave_core.timing.interface import Locate, ProblemFunction

# Every measurement also depends on the code that times a method and checks its answer.
_HARNESS = ("gave_core.timing.one_run:time_run", "gave_core.pipeline.instance:Instance")
# A stored choice also depends on the code that ranks the candidates.
_RANKING = ("gave_core.pipeline.tune:GridSearch",)


def make_plan(config: Config, find_sources: Callable[..., list[Source]] = sources_of) -> Plan:
    planner = _Planner(config, find_sources)
    experiments = [planner.experiment(experiment) for experiment in config.experiments]
    return Plan(experiments, config.retry, config.is_draft)


def planned_function(
    function: ProblemFunction, options: Collection[str], reader: CodeReader, locate: Locate
) -> Function:
    located = function.located(locate)
    taken, files = located.taken(options, reader), checksums_of(located.depends_on, locate)
    return Function(located, taken, reader.code(located.references), files)


def _solver_key(solver: Solver, cell: CellConfig, tunings: Mapping[str, Tuning]) -> str:
    """Tuned values are not known yet, so their tunings stand for them."""
    first = make_request(solver, next(solver.config.variants()), cell.protocol)
    codes = sorted(code.fingerprint for code in solver.codes.values())
    tuners = {option: tunings[label].key for option, label in solver.config.tuners.items()}
    return digest([first.key, codes, tuners])


class _Planner:
    def __init__(self, config: Config, find_sources: Callable[..., list[Source]]) -> None:
        self.document, self.find_sources = config.document, find_sources
        self.locate = partial(locate, document=config.document)
        self.reader = CodeReader()
        self.runs = self.batches = 0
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
            tunings: dict[str, Tuning] = {}
            for solver in sorted(own, key=lambda solver: solver.config.stage):
                if solver.config.tunes:
                    tunings[solver.config.label] = self.tuning(solver, cell, sources, tunings)
            batches = [batch for source in sources for batch in batches_of(source, cell.instances)]
            key = digest(sorted(_solver_key(solver, cell, tunings) for solver in own))
            cells.append(Cell(cell, key, own, tunings, batches))
        quantities = {}
        for name, function in config.quantities.items():
            with self.document.at("experiments", config.name, "quantities", name):
                quantities[name] = self.function(function, ())
        return Experiment(config, cells, quantities)

    def function(self, function: ProblemFunction, options: Collection[str]) -> Function:
        return planned_function(function, options, self.reader, self.locate)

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
        """The code of a start's function, and of computed options, counts as the method's."""
        method, start = config.method.located(self.locate), [x0] if names_function(x0) else []
        method.check_options(options := {**config.options, **config.grids}, self.reader)
        known = [option for option in options if option not in config.computed]
        computed = {o: self.function(f, known) for o, f in config.computed.items()}
        others = (*start, *(r for f in computed.values() for r in f.code.references), *_HARNESS)
        variants = dict.fromkeys(map(method.references, config.variants()))
        files = [
            *config.depends_on,
            *(file for f in computed.values() for file in f.located.depends_on),
        ]
        return Solver(
            config,
            method,
            {own: method.code((*own, *others), self.reader) for own in variants},
            checksums_of(files, self.locate),
            x0,
            named_files(self.reader.code(start), {}),
            computed,
            self.function(config.guarantee, options) if config.guarantee else None,
        )

    def tuning(
        self,
        solver: Solver,
        cell: CellConfig,
        sources: Sequence[Source],
        earlier: Mapping[str, Tuning],
    ) -> Tuning:
        config, protocol = solver.config, cell.tuning_protocol
        first = make_request(solver, next(config.variants()), protocol)
        cuts_off = not config.guarantee if cell.tuning_cutoff is None else cell.tuning_cutoff
        same_as = {option: earlier[label] for option, label in config.same_as.items()}
        codes = sorted(code.fingerprint for code in solver.codes.values())
        codes.append(self.reader.code(_RANKING).fingerprint)
        instances = [(source.key, cell.tuning_instances) for source in sources]
        grid = config.tuned, config.candidates, cuts_off, {o: t.key for o, t in same_as.items()}
        key = digest([first.key, codes, grid, instances])
        batches = [Batch(source, 0, cell.tuning_instances) for source in sources]
        return Tuning(key, solver, batches, protocol, cuts_off, same_as)

    def count_in(self, sources: Sequence[Source], count: int, solvers: int) -> None:
        self.runs += len(sources) * count * solvers
        self.batches += sum(-(-count // source.batch_size) for source in sources)
        self.disk_bytes += count * sum(source.stored_bytes for source in sources)
        memory_bytes = max(source.memory_bytes for source in sources)
        limits.require("GB of memory for one instance", memory_bytes / 1e9, limits.MEMORY_GB)
        limits.require("GB of disk", self.disk_bytes / 1e9, limits.DISK_GB)
        limits.require("runs", self.runs, limits.RUNS)
        limits.require("batches", self.batches, limits.BATCHES)
