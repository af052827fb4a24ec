"""A config with its code and files looked up."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from gave_core.calls import Call
from gave_core.config.values import CellConfig, ExperimentConfig, SolverConfig
from gave_core.provenance.fingerprint import Code
from gave_core.store.record import ProblemSet
from gave_core.timing.interface import Checksums, Family, Method, ProblemFunction, Protocol


@dataclass(frozen=True)
class Source:
    """A stream of instances: a family with its parameters and seed, or one problem on disk."""

    key: str  # a digest of all that is known of them beforehand
    problem: ProblemSet
    call: Call
    code: Code
    order: int
    entries: float
    is_random: bool = False
    name: str = ""  # of a problem on disk
    depends_on: Checksums = field(default_factory=dict)
    family: Family | None = None  # a user's

    @property
    def batch_size(self) -> int:
        """Enough instances to outweigh a job's start, and few enough to spread over a cluster."""
        return int(min(100, max(1, 1e6 // max(self.entries, 1)))) if self.is_random else 100

    @property
    def stored_bytes(self) -> float:
        return 12 * self.entries + 24 * self.order

    @property
    def memory_bytes(self) -> float:
        """The copies of the supervisor and its worker, and a method's vectors, but no factors."""
        return 10 * self.stored_bytes + 400 * self.order


@dataclass(frozen=True)
class Batch:
    """Consecutive instances of a source, which share a file."""

    source: Source
    start: int
    count: int

    @property
    def indices(self) -> range:
        return range(self.start, self.start + self.count)

    @property
    def name(self) -> str:
        """It stays the same as the batch grows."""
        return f"{self.source.key}-{self.start}"


@dataclass(frozen=True)
class Function:
    """A quantity, a guarantee, or what computes an option."""

    located: ProblemFunction
    options: Sequence[str]  # the solver's that it takes
    code: Code
    depends_on: Checksums


@dataclass(frozen=True)
class Solver:
    """`codes` is by the method's references, for every value that tuning can give its options."""

    config: SolverConfig
    method: Method  # located
    codes: Mapping[tuple[str, ...], Code]
    depends_on: Checksums
    x0: Any  # the protocol's, where a file has its whole path too
    start_files: Sequence[str]  # the files of data that its function names
    computed: Mapping[str, Function] = field(default_factory=dict)
    guarantee: Function | None = None


@dataclass(frozen=True)
class Tuning:
    """A search among a solver's candidate options."""

    key: str
    solver: Solver
    batches: Sequence[Batch]
    protocol: Protocol
    cuts_off: bool
    same_as: Mapping[str, "Tuning"]  # by option: the searches whose values it takes as fixed

    @property
    def places(self) -> list[tuple[Source, int]]:
        """Its instances."""
        return [(batch.source, index) for batch in self.batches for index in batch.indices]


@dataclass(frozen=True)
class Cell:
    """Solvers that are compared with each other, on the same instances and under one protocol."""

    config: CellConfig
    key: str  # a digest of the solvers with their code, options and protocol, but not their labels
    solvers: Sequence[Solver]
    tunings: Mapping[str, Tuning]  # by label, each after those whose values it takes
    batches: Sequence[Batch]

    @property
    def rounds(self) -> list["Round"]:
        return [Round(self, batch) for batch in self.batches]


@dataclass(frozen=True)
class Round:
    """All solvers of a cell on one batch. Each instance is met by all of them in turn.

    This is a randomized block design, and the only thing from which a ratio of times may be taken.
    """

    cell: Cell
    batch: Batch


@dataclass(frozen=True)
class Experiment:
    config: ExperimentConfig
    cells: Sequence[Cell]
    quantities: Mapping[str, Function]


@dataclass(frozen=True)
class Plan:
    experiments: Sequence[Experiment]
    retry: bool
    is_draft: bool

    def cells(self) -> Iterator[Cell]:
        return (cell for experiment in self.experiments for cell in experiment.cells)
