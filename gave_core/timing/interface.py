"""What a language must supply: a `Method`, a `Backend` that runs it, and a `Family`.

No NumPy: configs and plans hold methods and families.
"""

import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Self

from gave_core.errors import InputError
from gave_core.provenance.fingerprint import Code, CodeReader
from gave_core.status import Reason, Status

if TYPE_CHECKING:
    from gave_core.problem import Problem, Vector
    from gave_core.solvers.stopping import StoppingRule


@dataclass(frozen=True)
class Protocol:
    rtol: float
    atol: float
    max_iter: int
    time_limit: float | None
    repeats: int
    x0: Any
    repeat_budget: float
    memory_limit_mb: float | None
    # Files that were stored before these keys existed stand for their defaults.
    norm: int | str = 2
    criterion: str = "residual"
    # `max_iter` is only the default, so a pivoting method's limit grows with n.
    is_limit_open: bool = field(default=False, compare=False)

    def stopping_rule(self) -> "StoppingRule":
        from gave_core.solvers.stopping import StoppingRule  # a plan needs no NumPy

        return StoppingRule(self.rtol, self.atol, self.norm, self.criterion)

    @property
    def kill_after(self) -> float | None:
        """A little past the time limit, so that a method between steps can stop by itself."""
        return None if self.time_limit is None else 1.05 * self.time_limit + 0.5

    @property
    def loading_limit(self) -> float | None:
        """For what precedes a solve, such as an import or a set-up."""
        return None if self.time_limit is None else self.time_limit + 20


Options = Mapping[str, Any]
Checksums = Mapping[str, str | None]  # by a file's path; None if there is no such file
Locate = Callable[[str], Path]  # finds a file that the config names. "" is the config's folder

MEMORY_ADVICE = " (the protocol's memory_limit_mb caps each solve)"


@dataclass(frozen=True)
class Method(ABC):
    """A method without its options."""

    reference: str  # as the config has it. It tells the method from any other
    name: str  # of its function
    process_mb: ClassVar[int] = 250  # what its process takes before any problem

    @property
    def is_built_in(self) -> bool:
        return False

    @property
    def has_own_code(self) -> bool:
        """Whether the user's files are in its fingerprint, and not among those that it opens."""
        return False

    @property
    @abstractmethod
    def location(self) -> str:
        """Once it is located: the reference, with its files' paths from the working folder."""

    @abstractmethod
    def located(self, locate: Locate) -> Self:
        """With its files' whole paths."""

    def title(self, label: str) -> str:
        """What the terminal calls it."""
        return label

    def runs_under(self) -> str:
        """The outside program that is taken for it, if it needs one."""
        return ""

    def arguments(self, options: Options) -> dict[str, Any]:
        """In one form for all ways to write the same options."""
        return dict(options)

    @abstractmethod
    def check_options(self, options: Options, reader: CodeReader) -> None:
        """Against its source, without running it."""

    @abstractmethod
    def references(self, options: Options) -> tuple[str, ...]:
        """The Python functions that a solve runs, its backend's clock among them."""

    def code(self, references: Sequence[str], reader: CodeReader) -> Code:
        return reader.code(references)

    @abstractmethod
    def process_key(self, options: Options, code: Code) -> Hashable:
        """Methods with equal keys share a backend."""


@dataclass(frozen=True)
class Task:
    """One run: a method with its options, on one problem."""

    method: Method
    options: Options
    problem: "Problem"  # without its x_true
    x0: "Vector"
    protocol: Protocol
    seed: int  # for a randomized method, the same in every repeat
    x_true: "Vector | None" = None  # for the history. A method sees it only under `error`
    code: Code | None = None  # as it was fingerprinted, if the run is to be stored
    cell: str = ""  # other problems may take other paths through the method, which start cold
    computed: Options = field(default_factory=dict)  # the values of those options on this problem

    @property
    def values(self) -> Options:
        """The options as the method gets them."""
        return {**self.options, **self.computed}


@dataclass(frozen=True)
class Solve:
    """One call of a method."""

    x: "Vector"
    cpu: float
    wall: float
    iterations: int | None
    status: Status | None = None  # None if the method has stopped by a test of its own
    reason: Reason | None = None
    message: str = ""
    matvecs: int | None = None
    factorizations: int | None = None
    counters: Mapping[str, float] = field(default_factory=dict)
    route: str = ""
    residuals: Sequence[float] = ()  # at the start and after each step; if it is traced, also:
    errors: Sequence[float] = ()
    times: Sequence[float] = ()
    z: "Vector | None" = None  # if that is what it has returned for an LCP
    unread: Sequence[str] = ()  # "x0" and the options, if it has been seen not to read them
    is_cold: bool = False  # it has paid for caches and lazy imports, as no later solve will
    is_disturbed: bool = False  # by so much of that work that its time says nothing


@dataclass(frozen=True)
class Series:
    """The solves of one run."""

    first: Solve
    timed: Sequence[Solve]  # those that count
    trace: Solve | None
    probe_time: float


@dataclass(frozen=True)
class Usage:
    """What a run has used, as far as its backend can tell."""

    opened: Checksums  # the user's files that decided it, beyond the fingerprinted code
    outputs: Sequence[str] = ()  # files that it read, but that are its own output
    left_behind: Sequence[str] = ()  # files that solves wrote, and a later one could profit from
    has_read_back: bool = False  # a solve has read what only an earlier one wrote
    blas: str = ""
    language: str = ""  # such as "Octave 7.3.0"; empty for Python


class Fault(Exception):
    """A solve has left no answer."""

    def __init__(
        self, status: Status, message: str, details: str = "", reason: Reason | None = None
    ) -> None:
        super().__init__(status, message, details, reason)
        self.status, self.message, self.details, self.reason = status, message, details, reason


def licence_reason(error: str) -> Reason | None:
    """MATLAB, its toolboxes and commercial solvers fail while their licence server is busy."""
    return Reason.MACHINE if re.search(r"(?i)\blicen[cs](e|ing)\b", error) else None


class Backend(ABC):
    """Runs one solve at a time in a process of its own, which it replaces after a death."""

    @property
    @abstractmethod
    def pid(self) -> int:
        """Of that process, once a task is loaded."""

    @abstractmethod
    def load(self, task: Task) -> None:
        """Hand over the method and the problem, off the clock. It may raise a `Fault`."""

    @abstractmethod
    def run(self, judge: Callable[[Solve], Solve], *, is_traced: bool) -> Series:
        """What `repeats.repeated` gives, as judged. Each solve starts from the state that `load`
        left. It raises a `Fault` at the protocol's limits too."""

    @abstractmethod
    def usage(self) -> Usage:
        """Since `load`, also after a fault."""

    @abstractmethod
    def close(self) -> None: ...


@dataclass(frozen=True)
class ProblemFunction(ABC):
    """A user's function of a problem and of a solver's options. It is never on the clock."""

    reference: str  # as the config has it

    @abstractmethod
    def located(self, locate: Locate) -> Self: ...

    @property
    @abstractmethod
    def references(self) -> tuple[str, ...]:
        """The Python functions that it runs."""

    @property
    def depends_on(self) -> tuple[str, ...]:
        """Its own files, where no fingerprint covers them."""
        return ()

    @abstractmethod
    def taken(self, options: Collection[str], reader: CodeReader) -> list[str]:
        """Those of these options that it may take, by its source. It must need no other."""

    @abstractmethod
    def values(
        self, problem: "Problem", calls: Sequence[Options], code: Code
    ) -> tuple[list[Any], Checksums]:
        """One for each set of options, and the user's files that decided them, beyond `code`."""

    def _require(self, needed: Sequence[str], given: Collection[str]) -> None:
        for name in needed:
            if name not in given:
                raise InputError(
                    f"{self.reference} asks for {name}, and can be given only "
                    + (", ".join(given) or "the problem")
                )


@dataclass(frozen=True)
class Family(ABC):
    """A user's generator of problems."""

    reference: str  # as the config has it
    name: str  # of its function. It seeds the instances
    is_slow_to_start: ClassVar[bool] = False

    @abstractmethod
    def located(self, locate: Locate) -> Self: ...

    @abstractmethod
    def code(self, parameters: Options, reader: CodeReader) -> Code:
        """It also checks the parameters against its source."""

    @abstractmethod
    def instance(self, parameters: Options, seed: int, index: int, purpose: str) -> "Problem": ...

    @abstractmethod
    def watched_instance(
        self, code: Code, parameters: Options, seed: int, index: int, purpose: str
    ) -> tuple["Problem", Checksums]:
        """With the user's files that decided it, beyond `code`."""
