"""A report's files, in one folder."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from gave_core.errors import listed
from gave_core.report.comparison import Report
from gave_core.report.drawing.rendering import Drawing
from gave_core.report.drawing.saving import save_all
from gave_core.report.drawing.sheets import sheet_pages
from gave_core.report.drawing.style import read_theme
from gave_core.report.drawing.winners import winner_pages
from gave_core.report.figures.plots import Sheet
from gave_core.report.figures.profiles import cell_profiles, profile_sheets
from gave_core.report.page import write_data
from gave_core.report.page_data import Background, page_data
from gave_core.report.tables.curves import curves_document
from gave_core.report.tables.failures import failures_document
from gave_core.report.tables.layout import Document, marked
from gave_core.report.tables.order import order_document
from gave_core.report.tables.pairwise import pairwise_document
from gave_core.report.tables.summary import summary_documents
from gave_core.report.text.escaping import for_latex
from gave_core.report.text.latex import bare_tabulars
from gave_core.report.text.markup import write_csv, write_printed, write_text
from gave_core.report.text.mathematics import has_refused_formula


def common_documents(report: Report) -> list[Document]:
    """The tables that need nothing but costs and statuses."""
    documents = [*summary_documents(report), failures_document(report)]
    if len(report.solvers) > 1:
        documents += [pairwise_document(report), order_document(report)]
    return [*documents, curves_document(report)]


def write_document(
    document: Document, folder: Path, width: float, bare: str = "tabular/"
) -> list[Path]:
    """`width` is that of the LaTeX tables, in mm. `bare` begins the names of the bare ones."""
    written, stem = [], document.stem
    if data := document.data:
        written.append(write_csv(folder / f"{stem}.csv", data.header, data.rows))
    if document.printed:
        written += write_printed(document.printed, folder / stem, width)
        (folder / f"{bare}{stem}").parent.mkdir(exist_ok=True)
        tabulars = (text for table in document.printed for text in bare_tabulars(table, width))
        for number, text in enumerate(tabulars, 1):
            name = stem if number == 1 else f"{stem}-{number}"
            written.append(write_text(folder / f"{bare}{name}.tex", text))
    return written


def write_report(
    report: Report,
    folder: Path,
    documents: Sequence[Document],
    more_sheets: Sequence[Sheet],
    background: Background,
    bare: str = "tabular/",
) -> tuple[list[Path], dict[str, Any]]:
    """Write the documents, the figures and the page's data. Give all files, and that data."""
    folder.mkdir(parents=True, exist_ok=True)
    look = report.settings.look
    theme, faults = read_theme(look.style_text)
    report = replace(report, palette=theme.palette)
    tables = [
        (d, write_document(marked(d, report), folder, look.table_width, bare)) for d in documents
    ]

    whole, of_cells = figures_of(report, more_sheets)
    wanted = [figure for figure in (*whole, *of_cells) if look.wants(figure.name)]
    paths, warnings = save_all(wanted, look, folder)
    figures = [(figure.title, paths[figure.name]) for figure in whole if paths.get(figure.name)]
    panels = [paths.get(figure.name, []) for figure in of_cells]

    advice = [*(f"In {look.style}, {fault}." for fault in faults), *warnings, *_on_texts(report)]
    data = page_data(report, folder, tables, figures, panels, background, advice)
    return [*(folder / name for name in data["files"]), write_data(data, folder)], data


def figures_of(report: Report, more_sheets: Sequence[Sheet]) -> tuple[list[Drawing], list[Drawing]]:
    """Every figure of a report: those of the whole, and the profile of each cell."""

    mark = report.mark.title if report.mark else ""

    def of(sheet: Sheet) -> Drawing:
        return Drawing(sheet.stem, sheet.title, partial(sheet_pages, sheet, report.styles), mark)

    whole = list(map(of, (*profile_sheets(report), *more_sheets)))
    if report.swept:
        winners = partial(winner_pages, report)
        whole.append(Drawing("winners", "Winner in each cell", winners, mark))
    return whole, list(map(of, cell_profiles(report)))


def _on_texts(report: Report) -> list[str]:
    """What of the user's text could not be shown as it was meant."""
    look, advice = report.settings.look, []
    if coded := [solver for solver in report.solvers if "{[}U+" in for_latex(solver)]:
        advice.append(
            f"pdflatex lacks characters of {listed(coded, 4)}, so the .tex files show their codes."
        )
    texts = [*report.solvers, *(text for _, text in (*look.title, *look.x_label, *look.y_label))]
    if refused := list(dict.fromkeys(filter(has_refused_formula, texts))):
        advice.append(
            f"Shown as typed, as this is not among the mathematics that docs/config.md lists: "
            f"{listed(refused, 4)}"
        )
    return advice
