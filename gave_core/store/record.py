"""A record says what was measured: on which instances, by which code, how, where and when."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, Self

from gave_core import __version__
from gave_core.calls import Reference
from gave_core.config.values import CellConfig
from gave_core.errors import InputError
from gave_core.provenance.checksums import changed_files
from gave_core.provenance.fingerprint import Code, CodeReader
from gave_core.provenance.locations import located, portable
from gave_core.provenance.machine import SOFTWARE, cpu_model, software
from gave_core.provenance.sources import is_installed
from gave_core.timing.interface import Checksums, Options, Protocol


@dataclass(frozen=True)
class ProblemSet:
    """A cell's problem as the config states it, whatever code or files give its instances."""

    family: str
    parameters: Mapping[str, Any]
    seed: int

    @classmethod
    def of(cls, cell: CellConfig, seed: int) -> Self:
        return cls(cell.problem["family"], cell.parameters, seed)


@dataclass(frozen=True)
class Version:
    """The state of the code and the files behind a method, or behind a problem."""

    code: str = ""  # a digest of the statements that `references` reach
    references: Sequence[str] = ()
    files: Checksums = field(default_factory=dict)  # the user's files with those statements
    libraries: Mapping[str, str] = field(default_factory=dict)
    depends_on: Checksums = field(default_factory=dict)
    opened: Checksums = field(default_factory=dict)  # known only once it has run

    @classmethod
    def of(cls, code: Code, depends_on: Checksums, opened: Checksums | None = None) -> Self:
        files = {portable(p): own for p, own in code.outside_files.items() if not is_installed(p)}
        references = code.portable_references()
        return cls(code.source, references, files, code.libraries, depends_on, opened or {})

    @property
    def users_files(self) -> Checksums:
        return {**self.files, **self.depends_on, **self.opened}

    def edited_files(self, reader: CodeReader) -> list[str]:
        """Those that are at hand, and would no longer give the same results.

        An edit to a comment, or to another function, leaves the code as it was.
        """
        edited = changed_files(self.files)
        with suppress(InputError, OSError):
            references = [str(Reference.parse(own).with_file(located)) for own in self.references]
            if edited and reader.code(references).source == self.code:
                edited = []
        edited += changed_files({**self.depends_on, **self.opened})
        return [name for name in edited if located(name).exists()]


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


@dataclass(frozen=True)
class Search:
    """What a tuning has tried, and what it chose."""

    options: Sequence[str]
    candidates: Sequence[Sequence[Any]]
    chosen: int
    sources: Sequence[str]
    count: int  # of the instances of each source
    is_held_out: bool  # whether those differ from the timed ones

    @property
    def values(self) -> dict[str, Any]:
        return dict(zip(self.options, self.candidates[self.chosen], strict=True))


@dataclass(frozen=True, kw_only=True)
class Record:
    """Of one solver's runs on one batch, or with `search`, of one tuning."""

    key: str  # a digest of all that was known beforehand of the solver, the protocol and the code
    name: str
    reference: str  # the method, as the config has it
    location: str
    options: Options
    copy: int = 0  # tells apart solvers that differ only in label: each is measured for itself
    label: str = ""
    version: Version
    protocol: Protocol
    machine: Machine
    search: Search | None = None

    problem: ProblemSet | None = None
    problem_name: str = ""  # in the family `files`
    source: str = ""
    start: int = 0
    count: int = 0
    instances_file: str = ""
    generator: Version = field(default_factory=Version)

    is_draft: bool = False
    faults: int = 0  # the runs that ended in `error` or `crashed`
    machine_faults: int = 0  # the runs that the machine ended
    left_behind: Sequence[str] = ()  # files that its solves wrote

    @classmethod
    def from_json(cls, values: Mapping[str, Any]) -> Self:
        types = {"problem": ProblemSet, "protocol": Protocol, "machine": Machine, "search": Search}
        types |= {"generator": Version, "version": Version}
        parts = {name: kind(**values[name]) for name, kind in types.items() if values.get(name)}
        return cls(**{**values, **parts})

    @property
    def users_files(self) -> dict[str, str | None]:
        """Behind its method and its problem, with the checksums that they had."""
        return {**self.version.users_files, **self.generator.users_files}
