"""Which tables and figures a report has."""

from functools import cached_property

from pandas import DataFrame

from gave_core.report.comparison import Report
from gave_core.report.figures.histories import history_plots
from gave_core.report.figures.plots import Plots
from gave_core.report.figures.profiles import profile_plots
from gave_core.report.figures.sweeps import sweep_plots
from gave_core.report.figures.tuning import tuning_plots
from gave_core.report.queries import records
from gave_core.report.queries.changes import changes
from gave_core.report.queries.curves import curve_points, data_profile_points
from gave_core.report.queries.histories import history_points
from gave_core.report.queries.summary import summary
from gave_core.report.queries.sweeps import sweep_points
from gave_core.report.tables import iterations
from gave_core.report.tables.layout import Document, as_written
from gave_core.report.tables.notes import Notes
from gave_core.report.tables.pairwise import changes_document, pairwise_document
from gave_core.report.tables.summary import failures_document, order_document, summary_documents

FAILED_RUNS = "failed-runs"


class Contents:
    def __init__(self, report: Report) -> None:
        self.report = report
        self.is_experiment = not report.results.given_costs

    @cached_property
    def notes(self) -> Notes:
        return Notes(self.report)

    @cached_property
    def summary(self) -> DataFrame:
        return summary(self.report)

    @cached_property
    def sweep(self) -> DataFrame:
        return sweep_points(self.report)

    @cached_property
    def documents(self) -> dict[str, Document]:
        """By their names, the most telling first."""
        report, notes = self.report, self.notes
        found = [*summary_documents(report, self.summary, notes), failures_document(report, notes)]
        if len(report.solvers) > 1:
            found += [pairwise_document(report, notes), order_document(report, notes)]
        found.append(Document("curves", "The curves' points", data=curve_points(report)))
        points = data_profile_points(report)
        found.append(Document("data-profiles", "The data profiles' points", data=points))
        if self.is_experiment:
            # With one instance a cell, this is the table that says most.
            found.insert(int(report.has_samples), iterations.iterations_document(report, notes))
            found = [*self._leading(), *found, *self._of_records()]
        return {document.stem: as_written(report, document) for document in found}

    def _leading(self) -> list[Document]:
        report, found = self.report, []
        if len(rows := changes(report)):
            found.append(changes_document(report, rows, self.notes))
        if (report.runs.problem != "").any():
            found.append(iterations.problems_document(report, self.notes))
        return found

    def _of_records(self) -> list[Document]:
        report = self.report
        by_step, by_time = history_points(report)
        frames = {
            ("tuning", "Tuning trials"): records.tuning_trials(report),
            ("histories", "Convergence histories"): by_step,
            ("histories-by-time", "Histories against time"): by_time,
            ("sweeps", "The sweep's points"): self.sweep if report.swept else (),
            (FAILED_RUNS, "Every failed run"): records.failed_runs(report),
            ("runs", "Every run"): records.every_run(report),
        }
        found = [Document(*names, data=frame) for names, frame in frames.items() if len(frame)]
        if any(cell.achieved for cell in report.cells):
            found.insert(0, iterations.instances_document(report))
        return found

    @property
    def lead(self) -> Document | None:
        """A profile of one problem says little, so then the papers' table leads."""
        return None if self.report.has_samples else self.documents.get(iterations.STEM)

    def plots(self) -> Plots:
        """All but the profiles of single cells."""
        yield from profile_plots(self.report)
        if self.report.swept:
            yield from sweep_plots(self.report, self.sweep)
        yield from history_plots(self.report)
        yield from tuning_plots(self.report)
