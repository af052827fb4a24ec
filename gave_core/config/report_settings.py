"""The config's `report` section. No pydantic and no NumPy: jobs and plans both use it."""

from dataclasses import dataclass, field
from typing import Any, Literal, get_args

from gave_core.config.figure_settings import FigureSettings
from gave_core.config.table_settings import TableSettings
from gave_core.parameters import Choice, Number, Parameter

Cost = Literal["cpu_time", "iterations", "matvecs", "factorizations"]


@dataclass(frozen=True)
class ReportSettings:
    """The config's `report` section. None of it affects a measurement."""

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


REPORT_PARAMETERS: dict[str, Parameter] = {
    "failure_ratio": Number(low=1, high=1e12, ends="(]"),
    "cost": Choice(..., get_args(Cost)),
    "tau_axis": Choice(..., ("log2", "linear")),
    "tie_tolerance": Number(low=0),
    "bootstrap": Number(low=0, high=1e5, whole=True),
    "confidence": Number(low=0, high=1, ends="()"),
    "seed": Number(low=0, whole=True),
    "shift": Number(low=0, high=1e100, ends="(]"),
    "failure_cost": Number(low=0, high=1e100, ends="(]"),
}


def checked_settings(**given: Any) -> ReportSettings:
    values = {name: REPORT_PARAMETERS[name].check(name, value) for name, value in given.items()}
    return ReportSettings(**values)
