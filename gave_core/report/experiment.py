"""Everything that is written for one experiment."""

import warnings
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from matplotlib.figure import Figure

from gave_core.errors import InputError, listed, unknown
from gave_core.report.cautions import cautions
from gave_core.report.comparison import Report
from gave_core.report.drawing.rendering import rendered
from gave_core.report.drawing.style import read_theme
from gave_core.report.figures.by_parameter import sweep_sheets
from gave_core.report.figures.histories import history_sheets
from gave_core.report.figures.plots import Sheet
from gave_core.report.figures.tuning import tuning_sheets
from gave_core.report.gathering import as_report, by_cell_and_solver, viewed
from gave_core.report.page_data import Background
from gave_core.report.prose.readme import readme
from gave_core.report.prose.setup import write_setup
from gave_core.report.results import Results
from gave_core.report.sweeps import Sweep
from gave_core.report.tables.changes import changes_documents
from gave_core.report.tables.failed_runs import failed_runs_documents
from gave_core.report.tables.iterations import iterations_document, problems_document
from gave_core.report.tables.layout import Document
from gave_core.report.tables.measurements import (
    histories_documents,
    instances_document,
    runs_document,
    tuning_document,
)
from gave_core.report.tables.perprof import write_perprof
from gave_core.report.tables.sweeps import sweeps_documents
from gave_core.report.text.headings import counted, plain
from gave_core.report.text.markup import write_text
from gave_core.report.writing import common_documents, figures_of, write_report


def write_experiment(results: Results, folder: Path) -> list[Path]:
    """Write the tables, figures and exports, the same for the same results, and list them."""
    report, documents = tabulate(results)
    written, views, notes = [], [], list(results.notes)
    for view in results.views:
        own = viewed(results, view)
        if own.runs:
            written += write_experiment(own, folder / view.name)
            views.append((view.name, listed(own.solvers)))
        else:
            notes.append(f"The view {view.name} is left out: none of its solvers was measured.")
    sheets = _sheets_of_runs(results, report)
    exports = [*write_perprof(report, folder / "perprof"), *write_setup(results, report, folder)]
    background = Background(exports, _facts(results), notes, views, cautions(results))
    own_files, data = write_report(report, folder, documents, sheets, background)
    return [*own_files, write_text(folder / "README.md", readme(data)), *written]


def draw_figure(results: Results, name: str) -> Figure:
    """As it would be saved under this name, whether or not the config asks for it."""
    look = results.settings.look
    theme, _ = read_theme(look.style_text)
    report = replace(as_report(results, by_cell_and_solver(results)), palette=theme.palette)
    drawings = {
        d.name: d for own in figures_of(report, _sheets_of_runs(results, report)) for d in own
    }
    stem, _, page = str(name).partition("--page-")
    if stem not in drawings:
        raise InputError(unknown("figure", name, drawings))
    pages, advice = rendered(drawings[stem], look, list)
    for text in advice:
        warnings.warn(text, stacklevel=3)
    if not (page or "1").isdecimal() or not 1 <= int(page or 1) <= len(pages):
        raise InputError(f"there is no figure {name!r}: {stem} has {counted(len(pages), 'page')}")
    return pages[int(page or 1) - 1]


def _sheets_of_runs(results: Results, report: Report) -> list[Sheet]:
    cells = {cell.name: cell for cell in results.cells}
    sweeps = sweep_sheets(Sweep(report, results))
    return [*sweeps, *history_sheets(report, cells), *tuning_sheets(report, cells)]


def tabulate(results: Results) -> tuple[Report, list[Document]]:
    runs = by_cell_and_solver(results)
    report = as_report(results, runs)
    cells = {cell.name: cell for cell in results.cells}
    documents = common_documents(report)
    # With one instance a cell, this is the table that says most.
    place = 1 if report.samples is report.cells else 0
    documents.insert(place, iterations_document(report, cells, runs))
    if any(run.problem for run in results.runs):
        documents.insert(0, problems_document(report, cells, runs))
    documents[:0] = changes_documents(report, results.runs, results.previous_runs)
    if any(cell.achieved for cell in results.cells):
        documents.append(instances_document(report, cells))
    if any(cell.trials for cell in results.cells):
        documents.append(tuning_document(report, cells))
    documents += histories_documents(report, cells)
    documents += sweeps_documents(Sweep(report, results))
    documents += failed_runs_documents(report, results)
    return report, [*documents, runs_document(report, results.runs)]


def _facts(results: Results) -> dict[str, dict[str, str]]:
    """The settings and machines behind the numbers, under a title each."""

    def merged(mappings: Sequence[Mapping[str, object]]) -> dict[str, str]:
        values: dict[str, dict[str, None]] = defaultdict(dict)
        for mapping in mappings:
            for key, value in mapping.items():
                values[key][plain(value)] = None
        return {key: "; ".join(texts) for key, texts in values.items()}

    methods = dict.fromkeys((run.solver, run.method, run.options) for run in results.runs)
    facts = {
        "Problem": merged([cell.problem for cell in results.cells]),
        "Protocol": merged([cell.protocol for cell in results.cells]),
        "Solvers": merged([{s: f"{method} {how}".strip()} for s, method, how in methods if method]),
    }
    for number, machine in enumerate(results.machines, 1):
        facts["Machine" + f" {number}" * (len(results.machines) > 1)] = merged([machine])
    return {title: entries for title, entries in facts.items() if entries}
