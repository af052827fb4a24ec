"""What an experiment hands to the report: its runs as one data frame, and what describes them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from gave_core.config.report_settings import ReportSettings, View
from gave_core.report.text.headings import heading, plain

if TYPE_CHECKING:
    from pandas import DataFrame

CUT_OFF = "cut_off"  # a candidate that was stopped once it could no longer win


@dataclass(frozen=True)
class History:
    """One run, at the start and after each step. What is not known is empty."""

    instance: int
    residuals: Sequence[float]  # ‖F(x)‖/‖b‖
    errors: Sequence[float] = ()  # ‖x − x*‖/‖x*‖
    times: Sequence[float] = ()  # CPU seconds since the solve began, its set-up included


@dataclass(frozen=True)
class Trials:
    """The tuning of one solver in one cell. The sequences have an entry for each candidate."""

    solver: str
    options: tuple[str, ...]  # the tuned options
    candidates: Sequence[tuple[Any, ...]]
    iterations: Sequence[float | None]  # the mean; None unless it solved every instance
    chosen: tuple[Any, ...]
    statuses: Sequence[str] = ()  # converged, CUT_OFF, or how its first failure ended
    guaranteed: Sequence[bool] = ()  # by the solver's `guarantee`, on every instance
    refuted: Sequence[bool] = ()  # it was guaranteed on an instance, and diverged there
    on_edge: tuple[str, ...] = ()  # the options for which a wider grid might do better
    instances: int = 0  # drawn for tuning alone; 0 if it was tuned on the problems that are timed

    @property
    def has_converged(self) -> bool:
        """Whether any candidate solved every instance."""
        return any(mean is not None for mean in self.iterations)


@dataclass(frozen=True, eq=False)
class Cell:
    """One point of a sweep. An axis value is a number, a word, a flag or {"between": [lo, hi]}."""

    name: str  # unique in its experiment: "cond_a=10..100, n=1000"
    axes: Mapping[str, Any]
    problem: Mapping[str, Any] = field(default_factory=dict)  # the family and all its parameters
    protocol: Mapping[str, Any] = field(default_factory=dict)
    # What the instances achieved, a value each: n, density_a, density_b, and where they are
    # known cond_a, cond_b, contraction, sign_changes, nonlinearity and the config's `quantities`.
    achieved: Mapping[str, Sequence[float]] = field(default_factory=dict)
    trials: Sequence[Trials] = ()
    # Solver → option → value, for values that were tuned or taken from another solver's tuning.
    tuned: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    # Solver → its runs on the first instances. Several are drawn as their median with a band.
    histories: Mapping[str, Sequence[History]] = field(default_factory=dict)
    warnings: Sequence[str] = ()  # reasons to doubt its times
    stopping_rule: str = ""  # ends the sentence "A run is solved once …"
    # Solver → option → its value on each instance, where `compute` gives it. None is an array.
    computed: Mapping[str, Mapping[str, Sequence[float | None]]] = field(default_factory=dict)
    quantities: Sequence[str] = ()  # those names of `achieved` that are the config's own
    repeated: int = 0  # instances that only repeat an earlier one, and so are left out
    is_one_problem: bool = False  # its instances are trials of one problem
    caching: Sequence[str] = ()  # the solvers that were shown to keep work between solves


@dataclass(frozen=True, eq=False)
class Results:
    """An experiment. The cells are the product of the axes, the last axis varying fastest."""

    name: str
    solvers: Sequence[str]  # the labels, in the config's order
    cells: Sequence[Cell]
    runs: "DataFrame"  # see runs.py
    settings: ReportSettings = field(default_factory=ReportSettings)
    # Every label of the whole config, so that a solver looks the same in all experiments.
    all_solvers: Sequence[str] = ()
    # The same labels on the same instances and machine, before their code or options last changed.
    previous_runs: "DataFrame | None" = None
    # One for each set-up that measured: cpu, blas, python, numpy, scipy, numba, gave_core, commit,
    # and `measured`, the dates.
    machines: Sequence[Mapping[str, str]] = ()
    views: Sequence[View] = ()  # each gets a subfolder, and the page leads with the first
    # The labels of the user's own methods. Any other run's `method` is a built-in one, to cite.
    own_solvers: Sequence[str] = ()
    # Label → the published method, for the .m files that come with this package.
    supplied: Mapping[str, str] = field(default_factory=dict)
    seed: int | None = None  # the config's, for setup.tex
    # Sentences on what was left out or never measured, for the page and README.md alone.
    notes: Sequence[str] = ()
    is_draft: bool = False  # its solvers need not have been timed together
    given_costs: Sequence[str] = ()  # of timings from elsewhere, the main one first


def along(cells: Sequence[Cell], axis: str) -> list[tuple[str, list[Cell]]]:
    """The lines of a sweep: cells that differ only in `axis`, under a heading of the other axes."""
    lines: dict[tuple[str, ...], tuple[str, list[Cell]]] = {}
    for cell in cells:
        others = {name: value for name, value in cell.axes.items() if name != axis}
        key = tuple(map(plain, others.values()))
        lines.setdefault(key, (heading(others), []))[1].append(cell)
    return list(lines.values())
