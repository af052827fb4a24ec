"""Performance profiles from anyone's costs (Dolan and Moré, Math. Program. 91, 2002)."""

import math
import os
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gave_core.config.report_settings import ReportSettings, checked_settings
from gave_core.errors import InputError, listed, unknown
from gave_core.io.timings.frames import costs_of_runs, has_a_row_a_run, require_solvers
from gave_core.io.timings.runs import Timing
from gave_core.report.comparison import Report
from gave_core.report.contents import Contents
from gave_core.report.results import Cell, Results
from gave_core.report.runs import MISSING, column_of, frame_of_arrays
from gave_core.report.statistics.ratios import Floats, count_within, performance_ratios
from gave_core.report.terminal import outside_standings
from gave_core.status import Status

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def results_of_arrays(
    solvers: Sequence[str],
    statuses: NDArray[Any],
    costs: Mapping[str, Floats],
    settings: ReportSettings,
    warnings: Sequence[str] = (),
) -> Results:
    """The arrays are problems by solvers. The first of the costs is the main one."""
    arrays = {"status": statuses, **{column_of(name): own for name, own in costs.items()}}
    runs, cells = frame_of_arrays(solvers, arrays), [Cell("all", {}, warnings=warnings)]
    return Results("Comparison", solvers, cells, runs, settings, given_costs=list(costs))


def results_of_timings(
    timings: Mapping[str, Sequence[Timing]],
    settings: ReportSettings,
    chosen: Sequence[str] = (),
    patterns: Sequence[str] = (),
) -> Results:
    """`timings` has the same runs for each cost, the main one first."""
    main = next(iter(timings.values()))
    known = dict.fromkeys(timing.solver for timing in main)
    for solver in chosen:
        if solver not in known:
            raise InputError(unknown("solver", solver, known))
    solvers = list(dict.fromkeys(chosen or known))
    # Sorted, so that the resampling does not depend on the order of the rows.
    problems = _matching(sorted({timing.problem for timing in main}), patterns)

    row = {problem: index for index, problem in enumerate(problems)}
    column = {solver: index for index, solver in enumerate(solvers)}
    statuses = np.full((len(problems), len(solvers)), MISSING, dtype=object)
    costs = {name: np.full(statuses.shape, np.inf) for name in timings}
    for name, runs in timings.items():
        for run in runs:
            if run.problem in row and run.solver in column:
                place = row[run.problem], column[run.solver]
                if runs is main:
                    statuses[place] = run.status
                if run.cost is not None:
                    costs[name][place] = run.cost

    missing = dict(zip(solvers, (statuses == MISSING).sum(axis=0).tolist(), strict=True))
    absent = [f"{solver}: {count}" for solver, count in missing.items() if count]
    warnings = [f"runs that no file lists count as failures ({listed(absent)})."] if absent else []
    return results_of_arrays(solvers, statuses, costs, settings, warnings)


def _matching(problems: list[str], patterns: Sequence[str]) -> list[str]:
    if not problems:
        raise InputError("the files list no problems")
    selected = set() if patterns else set(problems)
    for pattern in patterns:
        matches = [name for name in problems if name == pattern or fnmatchcase(name, pattern)]
        if not matches:
            raise InputError(
                f"the selection {pattern!r} has no problems; the files have {listed(problems, 3)}"
            )
        selected.update(matches)
    return [name for name in problems if name in selected]


@dataclass(frozen=True, eq=False, repr=False)
class Profile:
    """`costs` and `ratios` are arrays of problems by solvers, with ∞ for a failure."""

    solvers: tuple[str, ...]
    problems: tuple[str, ...]
    costs: Floats
    ratios: Floats
    tie_tolerance: float

    def rho(self, tau: ArrayLike) -> dict[str, Any]:
        """Each solver's share of problems with a ratio of at most `tau`, a number or an array."""
        if np.isnan(np.asarray(tau, dtype=float)).any():
            raise InputError("tau must not be NaN")
        shares = np.moveaxis(count_within(self.ratios, tau), -1, 0) / len(self.problems)
        return dict(zip(self.solvers, shares if shares.ndim > 1 else shares.tolist(), strict=True))

    @property
    def efficiency(self) -> dict[str, float]:
        """ρ(1): the share of problems, from 0 to 1, on which each solver is best or tied."""
        return self.rho(1)

    @property
    def robustness(self) -> dict[str, float]:
        """The share of problems, from 0 to 1, that each solver solved."""
        return self.rho(math.inf)

    def plot(
        self,
        ax: "Axes | None" = None,
        *,
        failure_ratio: float = ReportSettings.failure_ratio,
        tau_axis: Literal["log2", "linear"] = ReportSettings.tau_axis,
    ) -> "Axes":
        """Draw the curves on these Matplotlib axes, or on new ones, and return the axes."""
        from gave_core.report.notebook import plot_on  # Matplotlib is slow to import

        return plot_on(ax, self._report("cost", failure_ratio=failure_ratio, tau_axis=tau_axis))

    def _repr_html_(self) -> str:
        from gave_core.report.notebook import as_html

        return as_html(self._report("cost"))

    def __repr__(self) -> str:
        contents = Contents(self._report("cost"))
        return outside_standings(contents.report, contents.summary)

    def _report(self, cost: str, **given: Any) -> Report:
        settings = checked_settings(tie_tolerance=self.tie_tolerance, **given)
        statuses = np.where(np.isfinite(self.costs), Status.CONVERGED.value, "failed")
        return Report(results_of_arrays(self.solvers, statuses, {cost: self.costs}, settings))

    def write(
        self,
        folder: str | os.PathLike[str],
        *,
        cost: str = "time",
        failure_ratio: float = ReportSettings.failure_ratio,
        tau_axis: Literal["log2", "linear"] = ReportSettings.tau_axis,
        bootstrap: int = ReportSettings.bootstrap,
        confidence: float = ReportSettings.confidence,
        seed: int = ReportSettings.seed,
    ) -> list[Path]:
        """Write the figures, the tables and index.html, and list them. `cost` names the costs."""
        from gave_core.report.standalone import write_standalone  # Matplotlib is slow to import

        report = self._report(
            cost,
            failure_ratio=failure_ratio,
            tau_axis=tau_axis,
            bootstrap=bootstrap,
            confidence=confidence,
            seed=seed,
        )
        return write_standalone(Contents(report), Path(folder))


def performance_profile(
    costs: Mapping[Any, Any] | ArrayLike,
    *,
    solvers: Iterable[Any] | None = None,
    problems: Iterable[Any] | None = None,
    tie_tolerance: float = 0.0,
    cost: str | None = None,
) -> Profile:
    """Compare solvers by their costs, such as times, on the same problems.

    `costs` is {solver: [cost, …]}, {solver: {problem: cost}}, a data frame, or an array with a
    row for each problem and a column for each solver. NaN, ∞, None, "" and a missing problem are
    failures. `solvers` and `problems` name what has no names, and otherwise select by name.
    A ratio of at most 1 + `tie_tolerance` counts as a win.

    A data frame may also have a row for each run, as runs.csv does: the columns problem, solver,
    time and perhaps status. `cost` then names another column to compare by.

    >>> performance_profile({"a": [1, 4, 3], "b": [2, 2, None], "c": [1, 9, 9]}).rho(4.5)["c"]
    1.0
    """
    checked_settings(tie_tolerance=tie_tolerance)
    if has_a_row_a_run(costs):
        costs = costs_of_runs(costs, cost)
    elif cost is not None:
        raise InputError(
            "cost names a column of a data frame with a row for each run; this is none"
        )
    columns = _columns(costs, solvers)
    rows, columns = _aligned(columns, problems)
    if not rows:
        raise InputError("there are no problems to compare the solvers on")
    array = np.column_stack([_as_costs(column, s, rows) for s, column in columns.items()])
    ratios = performance_ratios(array, tie_tolerance)
    array.flags.writeable = ratios.flags.writeable = False
    return Profile(tuple(columns), tuple(rows), array, ratios, tie_tolerance)


def _columns(costs: Any, solvers: Iterable[Any] | None) -> dict[str, Any]:
    """Solver → its costs, as they were given."""
    if hasattr(costs, "items"):
        columns = _by_name(costs, "solver")
        if solvers is None and hasattr(costs, "columns"):
            require_solvers(columns)
        if solvers is not None:
            columns = {name: columns[name] for name in _selected(solvers, columns, "solver")}
    else:
        array = np.asarray(costs.tolist() if np.ma.isMaskedArray(costs) else costs, dtype=object)
        if array.ndim != 2:
            raise InputError(
                "costs must be a mapping from solvers to their costs, or a table with a row for "
                "each problem and a column for each solver"
            )
        default = [f"solver {number}" for number in range(1, array.shape[1] + 1)]
        names = default if solvers is None else _names(solvers, "solver")
        if len(names) != array.shape[1]:
            raise InputError(
                f"costs has {array.shape[1]} columns, but solvers has {len(names)} names"
            )
        columns = dict(zip(names, array.T, strict=True))
    if not columns:
        raise InputError("there are no solvers to compare")
    return columns


def _aligned(
    columns: dict[str, Any], problems: Iterable[Any] | None
) -> tuple[list[str], dict[str, Any]]:
    """The problems, and each solver's costs in their order."""
    named = [hasattr(column, "items") for column in columns.values()]
    if all(named):
        tables = {solver: _by_name(column, "problem") for solver, column in columns.items()}
        known = dict.fromkeys(problem for table in tables.values() for problem in table)
        rows = list(known) if problems is None else _selected(problems, known, "problem")
        return rows, {solver: list(map(table.get, rows)) for solver, table in tables.items()}
    if any(named):
        raise InputError("either every solver's costs must be named by problem, or none")

    for solver, column in columns.items():
        if isinstance(column, str | set) or not isinstance(column, Iterable):
            raise InputError(f"the costs of {solver!r} must be a sequence, one for each problem")
    lists = {s: c.tolist() if isinstance(c, np.ndarray) else list(c) for s, c in columns.items()}
    size = max(map(len, lists.values()))
    rows = _names(range(1, size + 1) if problems is None else problems, "problem")
    for solver, column in lists.items():
        if len(column) != len(rows):
            raise InputError(
                f"{solver!r} has {len(column)} costs for {len(rows)} problems; "
                "write None for a failure, or name the problems"
            )
    return rows, lists


def _by_name(table: Any, kind: str) -> dict[str, Any]:
    items = list(table.items())
    return dict(zip(_names([k for k, _ in items], kind), [v for _, v in items], strict=True))


def _names(values: Iterable[Any], kind: str) -> list[str]:
    names = [values] if isinstance(values, str) else list(map(str, values))
    for name, count in Counter(names).items():
        if count > 1:
            raise InputError(f"a duplicate: the {kind} {name!r} is given {count} times")
    return names


def _selected(wanted: Iterable[Any], known: Mapping[str, Any], kind: str) -> list[str]:
    names = _names(wanted, kind)
    for name in names:
        if name not in known:
            raise InputError(unknown(kind, name, known))
    return names


def _as_costs(values: list[Any], solver: str, problems: list[str]) -> Floats:
    costs = []
    for problem, value in zip(problems, values, strict=True):
        try:
            if isinstance(value, complex | bool | np.complexfloating | np.bool_):
                raise TypeError
            is_empty = value is None or str(value).strip() in ("", "<NA>")  # pandas' NA
            cost = math.inf if is_empty else float(value)
            fault = "is negative; for a failure give None" if cost < 0 else ""
        except (TypeError, ValueError, OverflowError):
            fault = "is not a real number"
        if fault:
            raise InputError(
                f"the cost of {solver!r} on problem {problem!r}, {value!r:.60}, {fault}"
            )
        costs.append(math.inf if math.isnan(cost) else abs(cost))
    return np.array(costs)
