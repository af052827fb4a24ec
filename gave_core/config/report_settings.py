"""What the config's `report` sets. None of it affects a measurement."""

from dataclasses import dataclass, field
from typing import Any, Literal, get_args

from gave_core.parameters import Choice, Number, Parameter

Cost = Literal["cpu_time", "iterations", "matvecs", "factorizations"]
FORMATS = ("pdf", "png", "svg", "eps", "pgf")
SINGLE_FIGURES = (
    "profiles",
    "pooled",
    "profiles-without-winner",
    "data-profiles",
    "winners",
    "histories",
    "residual-vs-time",
    "error-vs-time",
)
# Each stands for every figure whose name goes on after a dash, such as time-vs-n.
FIGURE_GROUPS = (
    "profile",
    "profiles-by",
    "time-vs",
    "iterations-vs",
    "error-vs",
    "robustness-vs",
    "tuning",
)
PROFILE_FIGURES = ("profiles", "pooled", "profiles-without-winner", "profile", "profiles-by")

# On, off, … in line widths.
DASHES = {"solid": (), "dashed": (4, 1.5), "dotted": (1, 1.2), "dashdot": (5, 1.2, 1, 1.2)}
MARKERS = ("circle", "square", "up", "diamond", "down", "star", "plus", "left", "cross", "right")

Texts = tuple[tuple[str, str], ...]  # a figure's or a group's name, and its text


@dataclass(frozen=True)
class SolverLook:
    """None keeps what the solver gets from its place in the config."""

    label: str
    colour: str | None = None  # #rrggbb
    dashes: tuple[float, ...] | None = None
    marker: str | None = None  # one of MARKERS, or "none"
    filled: bool | None = None


@dataclass(frozen=True)
class FigureSettings:
    figures: tuple[str, ...] | None = None  # None is all
    formats: tuple[str, ...] = FORMATS[:3]
    width: float | None = None  # in mm; None is a column for one panel, and two for a grid
    table_width: float = 80.0  # in mm: a column of the narrowest two-column classes
    footnotes: bool = True
    title: Texts = ()
    x_label: Texts = ()
    y_label: Texts = ()
    solvers: tuple[SolverLook, ...] = ()
    highlight: tuple[str, ...] | None = None  # these and the leaders in colour, the rest in grey
    style: str = ""  # a Matplotlib style file, as the config names it
    style_text: str = ""  # its content, so that a job needs no file
    edit: str = ""  # a function that gets each figure, as "file.py:name"

    def wants(self, figure: str) -> bool:
        return self.figures is None or any(covers(name, figure) for name in self.figures)


@dataclass(frozen=True)
class TableSettings:
    """The table of IT, CPU and RES. None leaves the choice to the table."""

    rows: tuple[str, ...] | None = None
    heading: str | None = None  # an axis, a property or a quantity
    digits: int | None = None  # significant ones


@dataclass(frozen=True)
class ReportSettings:
    failure_ratio: float = 20.0
    cost: str = "cpu_time"  # a Cost, or a counter
    tau_axis: Literal["log2", "linear"] = "log2"
    tie_tolerance: float = 0.0  # a ratio up to 1 + this counts as a win
    bootstrap: int = 1000  # resamples; 0 leaves out bands and intervals
    confidence: float = 0.95
    seed: int = 0
    shift: float | None = None  # of the shifted geometric means; by default it suits the costs
    failure_cost: float | None = None  # with it, there is a mean over all problems too
    look: FigureSettings = field(default_factory=FigureSettings)
    table: TableSettings = field(default_factory=TableSettings)


@dataclass(frozen=True)
class View:
    """The same report for some of an experiment's solvers."""

    name: str
    solvers: tuple[str, ...]  # labels, in the view's own order
    settings: ReportSettings


REPORT_PARAMETERS: dict[str, Parameter] = {
    "failure_ratio": Number(low=1, high=1e12, ends="(]"),
    "cost": Choice(..., get_args(Cost)),
    "tau_axis": Choice(..., ("log2", "linear")),
    "tie_tolerance": Number(low=0),
    "bootstrap": Number(low=0, high=1e5, whole=True),
    "confidence": Number(low=0, high=1, ends="()"),
    "seed": Number(low=0, whole=True),
    "shift": Number(None, 0, 1e100, "(]"),
    "failure_cost": Number(None, 0, 1e100, "(]"),
}


def checked_settings(**given: Any) -> ReportSettings:
    values = {name: REPORT_PARAMETERS[name].check(name, value) for name, value in given.items()}
    return ReportSettings(**values)


def covers(name: str, figure: str) -> bool:
    is_member = name in FIGURE_GROUPS and figure.startswith(f"{name}-")
    return figure == name or (is_member and figure not in SINGLE_FIGURES)


def text_for(texts: Texts, figure: str, default: str) -> str:
    """A figure's own text comes before its group's."""
    found = {name: text for name, text in texts if covers(name, figure)}
    return found[max(found, key=len)] if found else default
