"""What `benchmark` and `load_results` return."""

import html
import math
import os
import warnings
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from gave_core.report.cautions import cautions
from gave_core.report.comparison import Report
from gave_core.report.gathering import as_report, by_cell_and_solver
from gave_core.report.results import Results, Run, misfit_warnings
from gave_core.report.tables.layout import Document, marked
from gave_core.report.tables.measurements import runs_document
from gave_core.report.tables.summary import summary_documents
from gave_core.report.text.mathematics import as_plain
from gave_core.report.text.table import value_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

_SHOWN = ("cell", "solver", "instances", "solved", "efficiency", "mean_iterations", "mean_cpu_time")


class ExperimentResults:
    """`runs` and `summary` are data frames, `figure(name)` draws, and `write(folder)` saves all."""

    def __init__(self, results: Results, failures: Sequence[tuple[Run, str]]) -> None:
        self._results, self._failures = results, failures

    @cached_property
    def runs(self) -> "DataFrame":
        """runs.csv: a row for each solver on each instance."""
        return _frame(marked(runs_document(self._report, self._results.runs), self._report))

    @cached_property
    def summary(self) -> "DataFrame":
        """summary.csv: a row for each solver in each cell."""
        summary = next(d for d in summary_documents(self._report) if d.stem == "summary")
        return _frame(marked(summary, self._report))

    def figure(self, name: str) -> "Figure":
        """The report's figure of this name, such as "profiles", drawn anew."""
        from gave_core.report.experiment import draw_figure

        return draw_figure(self._results, name)

    def write(self, folder: str | os.PathLike[str]) -> Path:
        """Write the whole report, in place of the last one written there. It returns the page."""
        from gave_core.api.writing import write_own_report

        return write_own_report(self._results, self._failures, Path(folder).expanduser())

    def warn(self) -> None:
        """Of all that a reader of the numbers should know."""
        for doubt in self._doubts:
            warnings.warn(doubt, stacklevel=3)

    @cached_property
    def _report(self) -> Report:
        return as_report(self._results, by_cell_and_solver(self._results))

    @cached_property
    def _doubts(self) -> list[str]:
        from gave_core.pipeline.overview import faults_of

        runs, report = self._results.runs, self._report
        doubts = [report.mark.note] if report.mark else []
        doubts += [*self._results.notes, *faults_of(runs)]
        doubts += misfit_warnings(runs).values()
        doubts += [caution for cell in report.cells for caution in cell.cautions]
        doubts += [f"Caution: {as_plain(caution)}" for caution in cautions(self._results)]
        for solver, cause in report.left_out.get(report.cost, {}).items():
            doubts.append(f"{solver} is left out of the comparison by {report.cost}: {cause}.")
        return list(dict.fromkeys(doubts))

    def _lines(self) -> list[str]:
        results = self._results
        solved = len(results.runs) - len(self._failures)
        return [f"{results.name}: {solved} of {len(results.runs)} runs converged", *self._doubts]

    def __repr__(self) -> str:
        table = self.summary.filter(_SHOWN).to_string(index=False, max_rows=60)
        return "\n".join([*self._lines(), table])

    def _repr_html_(self) -> str:
        table = self.summary.filter(_SHOWN).to_html(index=False, max_rows=60)
        return "".join(f"<p>{html.escape(line)}</p>" for line in self._lines()) + table


def _frame(document: Document) -> "DataFrame":
    """An empty entry is NaN, as it is when pandas reads the file."""
    from pandas import DataFrame

    assert document.data
    rows = (map(value_of, row) for row in document.data.rows)
    values = [[math.nan if value in (None, "") else value for value in row] for row in rows]
    return DataFrame(values, columns=list(document.data.header))
