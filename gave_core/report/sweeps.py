"""What the figures of a sweep show, and sweeps.csv holds. Each is a value for every solver."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gave_core.report.comparison import Comparison, Report, along
from gave_core.report.results import Results
from gave_core.report.statistics.growth import exponent
from gave_core.report.statistics.means import mean_of_solved
from gave_core.report.statistics.ratios import Floats
from gave_core.report.text.headings import is_number
from gave_core.status import Reason, Status


@dataclass(frozen=True)
class Fit:
    slope: float | None
    cells: Sequence[Comparison]  # those that it goes through


class Sweep:
    def __init__(self, report: Report, results: Results) -> None:
        self.report = report
        orders = {cell.name: set(cell.achieved.get("n", ())) for cell in results.cells}
        self.orders = {name: min(own) for name, own in orders.items() if len(own) == 1}
        pairs = [(cell.name, solver) for cell in results.cells for solver in report.solvers]
        self._errors: dict[tuple[str, str], list[float]] = {pair: [] for pair in pairs}
        self.other_solutions = dict.fromkeys(pairs, 0)
        for run in results.runs if report.swept else ():
            if run.status == Status.CONVERGED and run.reason == Reason.ANOTHER_SOLUTION:
                self.other_solutions[run.cell, run.solver] += 1
            elif run.status == Status.CONVERGED and run.error is not None:
                self._errors[run.cell, run.solver].append(run.error)

    def means(self, cell: Comparison, cost: str) -> Floats:
        """Over the solved instances. NaN if there are none, or the solver is left out."""
        if cost not in cell.costs:
            return np.full(len(self.report.solvers), np.nan)
        return np.array(list(map(mean_of_solved, self.report.compared(cell, cost).T)), dtype=float)

    def errors(self, cell: Comparison) -> Floats:
        own = (np.array(self._errors[cell.name, solver]) for solver in self.report.solvers)
        return np.array(list(map(mean_of_solved, own)), dtype=float)

    def robustness(self, cell: Comparison) -> Floats:
        shares = 100 * np.logical_not(np.isinf(cell.costs[self.report.cost])).mean(axis=0)
        return np.where(np.array(cell.absent) == "", shares, np.nan)

    @cached_property
    def fits(self) -> dict[str, list[tuple[str, list[Comparison], list[Fit]]]]:
        """For each axis that sets the order n: its lines, with the growth of each solver's time."""
        fits = {}
        for axis in self.report.swept:
            lines = along(self.report.cells, axis)
            if all(
                is_number(cell.axes[axis]) and cell.name in self.orders
                for cell in self.report.cells
            ) and any(len({self.orders[c.name] for c in cells}) > 1 for _, cells in lines):
                fits[axis] = [(name, cells, self._fits(cells)) for name, cells in lines]
        return fits

    def _fits(self, cells: Sequence[Comparison]) -> list[Fit]:
        """A mean over a part of the instances is that of the easy ones, and would bend the line."""
        times, fits = {cell: self.means(cell, "cpu_time") for cell in cells}, []
        for s in range(len(self.report.solvers)):
            timed = [cell for cell in cells if 0 < times[cell][s] < math.inf]
            whole = [cell for cell in timed if np.isfinite(cell.costs["cpu_time"][:, s]).all()]
            slope = exponent([self.orders[c.name] for c in whole], [times[c][s] for c in whole])
            fits.append(Fit(slope, whole))
        return fits
