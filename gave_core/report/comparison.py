"""The comparison of an experiment's solvers. All of it is a query of the data frame of runs.

A *problem table* has a row for each problem and a column for each solver, as t(p, s) has in Dolan
and Moré (Math. Program. 91, 2002). Its index is the problem's cell. If there are several cells,
all rows stand in it once more, in the cell "all cells". A *cell table* has a row for each cell.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations, pairwise
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pandas import DataFrame, Series

from gave_core.config.report_settings import View
from gave_core.errors import InputError, listed
from gave_core.families.catalogue import FAMILIES
from gave_core.report import comparability
from gave_core.report.results import Cell, Results
from gave_core.report.runs import (
    BUILT_IN_COSTS,
    MISSING,
    column_of,
    counters_of,
    distinct,
    is_solved,
)
from gave_core.report.statistics.pairs import FASTER, SLOWER, Controls, compare_pairs, verdicts
from gave_core.report.statistics.ratios import BEYOND, Floats, performance_ratios, share_intervals
from gave_core.report.text.headings import heading, plain
from gave_core.solvers.catalogue import METHODS
from gave_core.status import Status

NOT_APPLICABLE, NOT_RUN = "n/a", "not run"
POOLED = "all cells"


@dataclass(frozen=True)
class Mark:
    """What every figure, table and page says if the solvers were not timed together."""

    title: str
    note: str


DRAFT = Mark(
    "Draft, not for publication",
    "This is a draft: its times may be from different runs, so there is no verdict by time. "
    "To time the solvers together, type: gave run",
)
TIMED_APART = Mark(
    "Solvers timed at different moments",
    "An earlier release timed these solvers at different moments, so a difference in time may be "
    "the machine's. To time them together, type: gave run",
)


class Report:
    def __init__(self, results: Results) -> None:
        if results.runs.empty:
            raise InputError(f"the experiment {results.name!r} has no runs to report")
        self.results, self.runs, self.settings = results, results.runs, results.settings
        self.name, self.solvers = results.name, list(results.solvers)
        self.problem_noun = "problem" if results.given_costs else "instance"

        measured = set(self.runs.cell.unique())
        self.cells = [cell for cell in results.cells if cell.name in measured]
        self.pooled = Cell(POOLED, {}) if len(self.cells) > 1 else self.cells[0]
        self.cells_and_pool = list(dict.fromkeys([*self.cells, self.pooled]))
        self.axes = list(self.cells[0].axes)
        self.swept = [a for a in self.axes if len({plain(c.axes[a]) for c in self.cells}) > 1]

        self.counters = [] if results.given_costs else counters_of(self.runs)
        self.cost = results.given_costs[0] if results.given_costs else self.settings.cost
        self.costs = list(results.given_costs) or self._measured_costs()
        # Cost → solver → why the solver is not compared by that cost.
        self.left_out: Mapping[str, Mapping[str, str]] = {
            cost: {} if results.given_costs else comparability.not_compared(results, cost)
            for cost in dict.fromkeys([*BUILT_IN_COSTS, *self.costs])
        }
        self._lay_out_problems()

    def _measured_costs(self) -> list[str]:
        solving, costs = set(self.runs.solver[is_solved(self.runs)].unique()), []
        for cost in dict.fromkeys([*BUILT_IN_COSTS, *self.counters, self.cost]):
            lacking = comparability.without_count(self.runs, cost)
            # A solver that solved nothing needs no count, but is no reason for one more profile.
            is_needed = len(lacking) < len(self.solvers) and (cost == self.cost or not solving)
            if solving - lacking or is_needed:
                costs.append(cost)
        if self.cost not in costs:
            raise InputError(
                f"the cost {self.cost} was not measured for any solver of {self.name!r}; there "
                f"`cost` under `report` can be {listed(costs)}"
            )
        return costs

    def _lay_out_problems(self) -> None:
        names = [cell.name for cell in self.cells_and_pool]
        places = self.runs[["instance"]].assign(
            cell=self.runs.cell.cat.set_categories(names),
            solver=self.runs.solver.cat.set_categories(self.solvers),
            row=np.arange(len(self.runs)),
        )
        rows = places.pivot(index=["cell", "instance"], columns="solver", values="row").sort_index()
        self.problems = rows.index  # the cell and the instance of each
        cells = rows.index.get_level_values("cell").codes
        self._rows = rows.reindex(columns=self.solvers).fillna(-1).to_numpy(int)
        if len(self.cells) > 1:
            self._rows = np.tile(self._rows, (2, 1))
            cells = np.append(cells, np.full(len(cells), len(self.cells)))
        self._index = pd.CategoricalIndex(pd.Categorical.from_codes(cells, names), name="cell")
        self.sizes = dict(zip(names, np.bincount(cells).tolist(), strict=True))
        bounds = pairwise(np.cumsum([0, *self.sizes.values()]).tolist())
        self.rows_of = {name: slice(*ends) for name, ends in zip(names, bounds, strict=True)}

    def problem_table(self, values: Any, missing: Any = np.nan) -> DataFrame:
        """`values` has one for each run. `missing` stands where there is no run."""
        return self.like_problems(np.append(np.asarray(values), missing)[self._rows])

    def like_problems(self, array: NDArray[Any]) -> DataFrame:
        return DataFrame(array, self._index, self.solvers, array.dtype, copy=False)

    def for_each_problem(self, by_cell: DataFrame | Series) -> NDArray[Any]:
        return by_cell.to_numpy()[self._index.codes]

    def by_cell(self, table: DataFrame | Series) -> Any:
        return table.groupby(level="cell", observed=True)

    def count(self, flags: DataFrame) -> DataFrame:
        """The cell table of the number of problems that are flagged."""
        return self.by_cell(flags).sum()

    def count_runs(self, flags: Series) -> DataFrame:
        return self.count(self.problem_table(flags, False))

    def measured(self, cost: str) -> DataFrame:
        """t(p, s). A failure costs ∞, and a success whose cost was not counted is NaN."""
        values = self.runs.get(column_of(cost), np.nan)
        return self.problem_table(np.where(is_solved(self.runs), values, np.inf), np.inf)

    def compared(self, cost: str = "") -> DataFrame:
        """t(p, s), with ∞ throughout for a solver that is left out."""
        is_left_out = [solver in self.left_out[cost or self.cost] for solver in self.solvers]
        return self.like_problems(np.where(is_left_out, np.inf, self.measured(cost or self.cost)))

    def ratios_of(self, costs: DataFrame) -> DataFrame:
        return self.like_problems(performance_ratios(costs.to_numpy(), self.settings.tie_tolerance))

    def ratios(self, cost: str = "") -> DataFrame:
        """r(p, s). A solver that is left out wins nothing, and its successes lie beyond every τ."""
        ratios = self.ratios_of(self.compared(cost)).to_numpy().clip(max=BEYOND)
        has_failed = np.isinf(self.measured(cost or self.cost))
        return self.like_problems(np.where(has_failed, np.inf, ratios))

    def ratios_among(self, is_kept: DataFrame) -> DataFrame:
        """r(p, s) among the solvers that this cell table keeps."""
        return self.ratios_of(self.compared().where(self.for_each_problem(is_kept), np.inf))

    @cached_property
    def wins(self) -> DataFrame:
        return self.count(self.ratios() == 1)

    @cached_property
    def solved(self) -> DataFrame:
        return self.count(~np.isinf(self.measured(self.cost)))

    @cached_property
    def is_winner(self) -> DataFrame:
        """The most efficient solvers of each cell, and of those the most robust."""
        is_efficient = is_highest(self.wins)
        return is_efficient & is_highest(self.solved.where(is_efficient))

    @cached_property
    def is_first_winner(self) -> DataFrame:
        return self.is_winner & (self.is_winner.cumsum(axis=1) == 1) & (len(self.solvers) > 1)

    @cached_property
    def absent(self) -> dict[str, dict[str, str]]:
        """By cell, the solvers that took no part there at all, each with NOT_RUN or n/a."""
        is_recorded = self.runs.status != MISSING
        recorded = self.count_runs(is_recorded)
        tried = self.count_runs(is_recorded & (self.runs.status != Status.NOT_APPLICABLE.value))
        marks = np.where(recorded == 0, NOT_RUN, np.where(tried == 0, NOT_APPLICABLE, "")).tolist()
        return {
            cell: {solver: mark for solver, mark in zip(self.solvers, own, strict=True) if mark}
            for cell, own in zip(self.sizes, marks, strict=True)
        }

    def competitors(self, cell: Cell, cost: str = "") -> list[str]:
        """The solvers that have a profile."""
        excluded = {*self.left_out[cost or self.cost], *self.absent[cell.name]}
        return [solver for solver in self.solvers if solver not in excluded]

    @cached_property
    def profiled_costs(self) -> list[str]:
        """A cost other than the main one needs a solver with a count, and a counter two."""
        solving = set(self.runs.solver[is_solved(self.runs)].unique()) or set(self.solvers)
        return [
            cost
            for cost in self.costs
            if cost == self.cost or solving - self.left_out[cost].keys()
            if cost == self.cost
            or cost not in self.counters
            or len(self.solvers) - len(self.left_out[cost]) > 1
        ]

    @cached_property
    def has_samples(self) -> bool:
        """Whether a cell has more than one problem."""
        return any(self.sizes[cell.name] > 1 for cell in self.cells)

    @cached_property
    def samples(self) -> list[Cell]:
        """What statistics are worth taking on: the cells, or their pool if each is one problem."""
        return self.cells if self.has_samples else [self.pooled]

    @cached_property
    def samples_and_pool(self) -> list[Cell]:
        return list(dict.fromkeys([*self.samples, self.pooled]))

    @cached_property
    def draws(self) -> NDArray[np.intp]:
        """A number for each problem, which is equal for problems from the same random draws.

        Those are instance k in the cells of a paired family, or in cells that differ only in the
        protocol. In the pool of the cells, they count as one observation.
        """
        sources = {}
        for cell in self.cells:
            family = FAMILIES.get(str(cell.problem.get("family")))
            is_paired = family and family.is_paired
            sources[cell.name] = "paired" if is_paired else plain(dict(cell.problem) or cell.name)
        cells, instances = (self.problems.get_level_values(k) for k in ("cell", "instance"))
        numbers = pd.factorize(Series(cells).map(sources).astype(object))[0]
        return pd.factorize(numbers * (instances.max() + 1) + instances.to_numpy())[0]

    def share_intervals(self, size: int) -> Floats | None:
        """Row k is the interval of the share k/`size`, in a cell or a pool of that size."""
        independent = int(self.draws.max()) + 1 if size == len(self.problems) else size
        if not self.settings.bootstrap or independent < 2:
            return None
        return share_intervals(size, self.settings.confidence, independent)

    @cached_property
    def has_controls(self) -> bool:
        """Whether the cost is a time that this package has measured. Counts need no controls."""
        return self.cost == "cpu_time" and bool(self.runs.probe_time.notna().any())

    @cached_property
    def pairs(self) -> DataFrame:
        """Each solver that has a profile, against each later one."""
        costs, controls, found = self.compared().to_numpy(), None, []
        if self.has_controls:
            probes = self.problem_table(self.runs.probe_time).to_numpy()
            rounds = self.problem_table(self.runs["round"], "").to_numpy()
            controls = Controls.of(probes, rounds, is_draft=self.results.is_draft)
        for cell in self.samples_and_pool:
            names, rows = list(combinations(self.competitors(cell), 2)), self.rows_of[cell.name]
            pairs = [(self.solvers.index(a), self.solvers.index(b)) for a, b in names]
            compared = compare_pairs(
                costs[rows],
                pairs,
                self.settings,
                controls and controls[rows],
                self.draws if cell is self.pooled else None,
            )
            found += [
                {"cell": cell.name, "solver": solver, "against": against, **pair}
                for (solver, against), pair in zip(names, compared, strict=True)
            ]
        return verdicts(found, ["solver", "against"], self.settings.confidence)

    @cached_property
    def leads(self) -> dict[str, tuple[str, list[str]]]:
        """By cell, its winner, and the rivals that the winner does not beat significantly.

        A cell without a winner, a rival or a verdict to give is left out.
        """
        beaten, leads = set(), {}
        for cell, solver, against, verdict in distinct(
            self.pairs, "cell", "solver", "against", "verdict"
        ):
            if verdict in (FASTER, SLOWER):
                beaten.add(
                    (cell, solver, against) if verdict == FASTER else (cell, against, solver)
                )
        if self.has_controls and self.results.is_draft:
            return {}
        solved = self.solved.to_dict("index")
        for cell in self.samples_and_pool:
            for winner in self.winners[cell.name][:1] if self.sizes[cell.name] > 1 else ():
                rivals = [s for s in self.competitors(cell) if s != winner and solved[cell.name][s]]
                if rivals:
                    leads[cell.name] = (
                        winner,
                        [s for s in rivals if (cell.name, winner, s) not in beaten],
                    )
        return leads

    @cached_property
    def winners(self) -> dict[str, list[str]]:
        """By cell. There is none where nothing is solved."""
        flags = self.is_winner.to_dict("index")
        return {cell: [s for s in self.solvers if own[s]] for cell, own in flags.items()}

    @cached_property
    def _cells_timed_apart(self) -> set[str]:
        return comparability.cells_timed_apart(self.runs)

    @cached_property
    def mark(self) -> Mark | None:
        if self.results.is_draft:
            return DRAFT
        return TIMED_APART if self._cells_timed_apart else None

    @cached_property
    def warnings(self) -> dict[str, list[str]]:
        """By cell, the reasons to doubt its times."""
        of_clock = comparability.clock_warnings(self.runs, self._cells_timed_apart)
        return {cell.name: [*cell.warnings, *of_clock.get(cell.name, ())] for cell in self.cells}

    @cached_property
    def languages(self) -> dict[str, str]:
        """By solver. Python is ""."""
        found = distinct(self.runs, "solver", "language")
        return {solver: "" for solver, _ in found} | {s: own for s, own in found if own}

    @cached_property
    def built_in(self) -> dict[str, str]:
        """The method of each solver that runs a built-in one."""
        return {
            solver: method
            for solver, method in distinct(self.runs, "solver", "method")
            if method in METHODS
            if solver not in self.results.own_solvers and not self.languages[solver]
        }

    @cached_property
    def unconfirmed(self) -> list[str]:
        return [s for s, method in self.built_in.items() if not METHODS[method].confirmed]

    @cached_property
    def views(self) -> dict[str, "Report"]:
        """By name, those that have a run."""
        every = {view.name: viewed(self.results, view) for view in self.results.views}
        return {name: Report(results) for name, results in every.items() if len(results.runs)}


def is_highest(table: DataFrame) -> DataFrame:
    """In each row of a cell table. A count of 0 never is."""
    return table.eq(table.max(axis=1), axis=0) & (table > 0)


def title_of(cell: Cell) -> str:
    return heading(cell.axes) or cell.name


def viewed(results: Results, view: View) -> Results:
    """The results of the view's solvers alone."""
    kept, previous = [s for s in view.solvers if s in results.solvers], results.previous_runs
    cells = [
        replace(
            cell,
            trials=[trials for trials in cell.trials if trials.solver in kept],
            tuned={s: values for s, values in cell.tuned.items() if s in kept},
            histories={s: runs for s, runs in cell.histories.items() if s in kept},
        )
        for cell in results.cells
    ]
    return replace(
        results,
        name=f"{results.name} ({view.name})",
        solvers=kept,
        cells=cells,
        runs=results.runs[results.runs.solver.isin(kept)].reset_index(drop=True),
        previous_runs=None if previous is None else previous[previous.solver.isin(kept)],
        settings=view.settings,
        all_solvers=[*results.all_solvers, *results.solvers],
        views=(),
    )
