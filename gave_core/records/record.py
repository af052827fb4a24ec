"""A record says what was measured: on which instances, by which code, how, where and when."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, Self

from gave_core import __version__
from gave_core.backends.interface import Checksums, Method, Options
from gave_core.backends.protocol import Protocol
from gave_core.config.values import CellConfig, SolverConfig
from gave_core.errors import InputError
from gave_core.paths import instances_path
from gave_core.provenance.checksums import changed_files, digest, portable
from gave_core.provenance.fingerprint import Code, CodeReader
from gave_core.provenance.machine import SOFTWARE, cpu_model, software
from gave_core.provenance.sources import PACKAGE, is_installed


@dataclass(frozen=True)
class ProblemSet:
    """A cell's problem as the config states it, whatever code or files give its instances."""

    family: str
    parameters: Mapping[str, Any]
    seed: int

    @classmethod
    def of(cls, cell: CellConfig, seed: int) -> Self:
        return cls(cell.problem["family"], cell.parameters, seed)

    def __hash__(self) -> int:
        plain = (pair for pair in self.parameters.items() if isinstance(pair[1], str | int | float))
        return hash((self.family, frozenset(plain), self.seed))


@dataclass(frozen=True)
class Version:
    """The state of the code and the files behind a method, or behind a problem."""

    code: str = ""  # a digest of the statements that `references` reach
    references: Sequence[str] = ()
    files: Checksums | None = None  # the user's files with those statements; None if not known
    libraries: Mapping[str, str] = field(default_factory=dict)
    depends_on: Checksums = field(default_factory=dict)
    opened: Checksums = field(default_factory=dict)  # known only once it has run

    @classmethod
    def of(cls, code: Code, depends_on: Checksums, opened: Checksums | None = None) -> Self:
        own = (p for p in code.files if not (p.is_relative_to(PACKAGE) or is_installed(p)))
        files = {portable(path): code.files[path] for path in own}
        references = code.portable_references()
        return cls(code.source, references, files, code.libraries, depends_on, opened or {})

    @property
    def digest(self) -> str:
        return digest([self.code, self.libraries, self.depends_on, self.opened])

    @property
    def data(self) -> Checksums:
        return {**self.depends_on, **self.opened}

    def agrees_with(self, other: Self) -> bool:
        """Two runs of the same code need not open the same files."""
        known = [(version.code, version.libraries, version.depends_on) for version in (self, other)]
        return known[0] == known[1] and all(
            other.opened.get(name, then) == then for name, then in self.opened.items()
        )

    def edited_files(self, reader: CodeReader) -> list[str]:
        """An edit to a comment, or to another function, leaves the code as it was."""
        edited = changed_files(self.files or {})
        try:
            if edited and reader.code(self.references).source == self.code:
                edited = []
        except (InputError, OSError):
            pass
        return [*changed_files(self.data), *edited]


@dataclass(frozen=True)
class Machine:
    cpu: str
    python: str
    numpy: str
    scipy: str
    numba: str
    gave: str

    @classmethod
    def here(cls) -> Self:
        return cls(cpu=cpu_model(), gave=__version__, **software())

    @property
    def software(self) -> tuple[str, ...]:
        return tuple(getattr(self, name) for name in SOFTWARE)

    def __str__(self) -> str:
        libraries = f"NumPy {self.numpy}, SciPy {self.scipy} and Numba {self.numba}"
        return f"{self.cpu}, with Python {self.python}, {libraries}"


@dataclass(frozen=True)
class Search:
    """What a tuning has tried, and what it chose."""

    options: Sequence[str]
    candidates: Sequence[Sequence[Any]]
    chosen: int
    fixed: Options | None  # the solver's other options; None if not known
    sources: Sequence[str]
    count: int  # of the instances of each source
    is_held_out: bool | None = None  # whether those differ from the timed ones; None if not known

    @property
    def values(self) -> dict[str, Any]:
        return dict(zip(self.options, self.candidates[self.chosen], strict=True))


@dataclass(frozen=True, kw_only=True)
class Record:
    """One solver's runs on one shard, or with `search`, one tuning. A plan's have no `path`."""

    key: str  # a digest of all that was known beforehand of the solver, the protocol and the code

    problem: ProblemSet | None = None
    problem_name: str = ""  # in the family `files`
    source: str = ""
    start: int = 0
    # A checksum of each instance, from `start` on; empty texts if they are not known. A tuning
    # has that of the first timed instance of each of its sources.
    instances: Sequence[str] = ()
    generator: Version = field(default_factory=Version)

    name: str
    reference: str  # the method, as the config has it; empty if not known
    location: str
    options: Options
    copy: int = 0  # tells apart solvers that differ only in label: each is measured for itself
    label: str = ""  # these two as they were then
    experiment: str = ""
    version: Version

    protocol: Protocol
    machine: Machine
    search: Search | None = None

    first_measured_at: str = ""
    measured_at: str = ""
    faults: int = 0
    forced: str = ""  # when the run began that was forced to time it again
    left_behind: Sequence[str] = ()  # files that its solves wrote

    path: Path = Path()
    checksum: str = ""  # of that file

    def as_json(self) -> dict[str, Any]:
        return {k: v for k, v in asdict(self).items() if k not in ("path", "checksum")}

    @classmethod
    def from_json(cls, values: Mapping[str, Any], path: Path, checksum: str) -> Self:
        types = {"problem": ProblemSet, "protocol": Protocol, "machine": Machine, "search": Search}
        types |= {"generator": Version, "version": Version}
        parts = {name: kind(**values[name]) for name, kind in types.items() if values[name]}
        return cls(**{**values, **parts}, path=path, checksum=checksum)

    @property
    def count(self) -> int:
        return len(self.instances)

    @property
    def instances_path(self) -> Path:
        return instances_path(self.source, self.start)

    @property
    def users_files(self) -> dict[str, str | None]:
        """Behind its method and its problem, with the checksums that they had."""
        parts = (part for v in (self.version, self.generator) for part in (v.files or {}, v.data))
        return {name: checksum for part in parts for name, checksum in part.items()}

    def is_by(self, method: Method) -> bool:
        return self.reference == method.reference if self.reference else self.name == method.name

    def has_options(self, method: Method, options: Options) -> bool:
        """An option at its default is the same as none."""
        try:
            return self.is_by(method) and (
                self.options == options
                or method.arguments(self.options) == method.arguments(options)
            )
        except InputError:  # they are an earlier release's
            return False

    def is_tuning_of(self, solver: SolverConfig, cell: CellConfig, borrowed: Options) -> bool:
        """On any instances. `borrowed` has the values of its options under `same_as`."""
        search, method = self.search, solver.method
        if not (search and self.is_by(method) and self.protocol == cell.tuning_protocol):
            return False
        grid = list(search.options), list(map(tuple, search.candidates))
        options = {**solver.options, **borrowed, **search.values}
        return grid == (solver.tuned, solver.candidates) and (
            search.fixed is None or self.has_options(method, options)
        )

    def is_on(self, instances: Sequence[str]) -> bool:
        """Whether it was measured on these instances, as far as both go."""
        return all(ours == theirs for ours, theirs in zip(self.instances, instances, strict=False))


def newest_time(records: Iterable[Record]) -> str:
    return max((record.measured_at for record in records), default="")


@dataclass(frozen=True)
class StoredInstances:
    """What a file of instances says of itself."""

    checksums: Sequence[str]  # of each instance; empty texts if they are not known
    opened: Checksums  # by the generator
    checksum: str  # of the file
