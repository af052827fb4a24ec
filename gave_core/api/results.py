"""What `benchmark` and `load_results` return."""

import html
import os
import tempfile
import warnings
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from pandas import DataFrame

from gave_core.api.process import in_own_process
from gave_core.config.reading import read_config, selected
from gave_core.errors import InputError, unknown
from gave_core.pipeline.results import last_aggregate, notes_on, results_of
from gave_core.pipeline.trust import require_trust
from gave_core.report.comparison import Report, viewed
from gave_core.report.contents import Contents
from gave_core.report.queries.records import every_run
from gave_core.report.results import Results
from gave_core.report.runs import fault_lines, is_solved, misfit_warnings
from gave_core.report.tables.layout import with_axes
from gave_core.report.tables.summary import summary_data
from gave_core.report.text.mathematics import as_plain

if TYPE_CHECKING:
    from matplotlib.figure import Figure


_SHOWN = ("cell", "solver", "instances", "solved", "efficiency", "mean_iterations", "mean_cpu_time")


class ExperimentResults:
    """`runs` and `summary` are data frames, `figure(name)` draws, and `write(folder)` saves all."""

    def __init__(self, results: Results) -> None:
        self._results = results

    @cached_property
    def runs(self) -> DataFrame:
        """runs.csv: a row for each solver on each instance."""
        return self._as_read(every_run(self._contents.report))

    @cached_property
    def summary(self) -> DataFrame:
        """summary.csv: a row for each solver in each cell."""
        report = self._contents.report
        data = summary_data(report, self._contents.summary, self._contents.notes)
        return self._as_read(data[: len(report.cells) * len(report.solvers)])

    def figure(self, name: str) -> "Figure":
        """The report's figure of this name, such as "profiles", drawn anew."""
        from gave_core.report.writing import draw_figure  # Matplotlib is slow to import

        return draw_figure(self._contents.report, name)

    def write(self, folder: str | os.PathLike[str]) -> Path:
        """Write the whole report, in place of the last one written there. It returns the page."""
        from gave_core.api.writing import write_own_report

        return write_own_report(self._results, Path(folder).expanduser())

    def warn(self) -> None:
        """Of all that a reader of the numbers should know."""
        for doubt in self._doubts:
            warnings.warn(doubt, stacklevel=3)

    @cached_property
    def _contents(self) -> Contents:
        return Contents(Report(self._results))

    def _as_read(self, data: DataFrame) -> DataFrame:
        """With the types that pandas gives the file. An empty entry is NaN."""
        entries = with_axes(self._contents.report, data).astype(object)
        return DataFrame(entries.where(entries.notna() & (entries != ""), np.nan).to_dict("list"))

    @cached_property
    def _doubts(self) -> list[str]:
        runs, report = self._results.runs, self._contents.report
        doubts = [report.mark.note] if report.mark else []
        doubts += [*self._results.notes, *fault_lines(runs), *misfit_warnings(runs).values()]
        doubts += [warning for own in report.warnings.values() for warning in own]
        doubts += [f"Caution: {as_plain(str(own))}" for own in self._contents.notes.cautions]
        for solver, cause in report.left_out[report.cost].items():
            doubts.append(f"{solver} is left out of the comparison by {report.cost}: {cause}.")
        return list(dict.fromkeys(doubts))

    def _lines(self) -> list[str]:
        runs = self._results.runs
        tally = f"{self._results.name}: {is_solved(runs).sum()} of {len(runs)} runs converged"
        return [tally, *self._doubts]

    def __repr__(self) -> str:
        table = self.summary.filter(_SHOWN).to_string(index=False, max_rows=60)
        return "\n".join([*self._lines(), table])

    def _repr_html_(self) -> str:
        table = self.summary.filter(_SHOWN).to_html(index=False, max_rows=60)
        return "".join(f"<p>{html.escape(line)}</p>" for line in self._lines()) + table


def load_results(
    name: str, view: str | None = None, folder: str | os.PathLike[str] = ".", *, trust: bool = False
) -> ExperimentResults:
    """What `gave report` would draw of this experiment in `folder`, or of one of its views.

    It times nothing and writes nothing. What is out of date comes as a warning.
    Where you have not used `gave run`, a config with `edit` needs `trust=True`.
    """
    if not (path := Path(folder).expanduser()).is_dir():
        raise InputError(f"there is no folder {folder}")
    with tempfile.TemporaryDirectory(prefix="gave-", ignore_cleanup_errors=True) as temporary:
        work, place = partial(_load, name, view, trust), Path(temporary).resolve()
        results = in_own_process(work, path, place, may_import_folder=False)
    results.warn()
    return results


def _load(name: str, view: str | None, trust: bool) -> ExperimentResults:
    config = read_config(Path("config.yaml").absolute())
    (experiment,) = selected(config.experiments, [name])
    if not trust:
        require_trust([experiment], "trust=True")
    if view is not None and view not in (names := [own.name for own in experiment.views]):
        raise InputError(unknown("view", view, names))
    if not (aggregate := last_aggregate(config, experiment)):
        raise InputError(f"data/ holds no results of {name}: `gave run` times it")
    results = results_of(aggregate, experiment, notes=notes_on(aggregate, experiment))
    if view is not None:
        if not (wanted := [own for own in results.views if own.name == view]):
            raise InputError(f"none of the solvers of the view {view} was measured")
        results = viewed(results, wanted[0])
    return ExperimentResults(results)
