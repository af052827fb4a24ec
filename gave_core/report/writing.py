"""A report's files, in one folder."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from gave_core.errors import listed
from gave_core.report.comparison import Report
from gave_core.report.drawing.saving import save
from gave_core.report.drawing.theme import Theme, read_theme
from gave_core.report.figures.by_parameter import sweep_sheets
from gave_core.report.figures.plots import Sheet
from gave_core.report.figures.profiles import cell_profiles, profile_sheets
from gave_core.report.figures.sheets import sheet_pages
from gave_core.report.figures.winners import winner_pages
from gave_core.report.page import write_data
from gave_core.report.page_data import Background, page_data
from gave_core.report.tables.curves import curves_document
from gave_core.report.tables.failures import failures_document
from gave_core.report.tables.layout import Document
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
        documents.append(pairwise_document(report))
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
    tables = [(d, write_document(d, folder, look.table_width, bare)) for d in documents]

    def draw(sheet: Sheet) -> list[Path]:
        if not look.wants(sheet.stem):
            return []
        pages = list(sheet_pages(sheet, report.styles, look, theme))
        return save(pages, folder, sheet.stem, look.formats)

    sheets = (*profile_sheets(report), *sweep_sheets(report), *more_sheets)
    figures = [(sheet.title, paths) for sheet in sheets if (paths := draw(sheet))]
    if report.swept and look.wants("winners"):
        paths = save(list(winner_pages(report, theme)), folder, "winners", look.formats)
        figures.append(("Winner in each cell", paths))
    panels = list(map(draw, cell_profiles(report)))

    advice = [*(f"In {look.style}, {fault}." for fault in faults), *_on_lettering(report, theme)]
    data = page_data(report, folder, tables, figures, panels, background, advice)
    return [*(folder / name for name in data["files"]), write_data(data, folder)], data


def _on_lettering(report: Report, theme: Theme) -> list[str]:
    """What of the user's text could not be shown as it was meant."""
    look, advice = report.settings.look, []
    if missing := sorted(theme.lettering.missing):
        advice.append(
            f"No installed font has {listed(missing)}, so the figures show codes such as "
            f"[U+{ord(missing[0]):04X}]. For Chinese, Japanese and Korean, install Noto Sans CJK "
            "(fonts-noto-cjk on Debian), delete the figures and draw them again."
        )
    if coded := [solver for solver in report.solvers if "{[}U+" in for_latex(solver)]:
        advice.append(
            f"pdflatex lacks characters of {listed(coded, 4)}, so the .tex files show their codes."
        )
    texts = [*report.solvers, *(text for _, text in (*look.title, *look.x_label, *look.y_label))]
    if refused := list(dict.fromkeys(filter(has_refused_formula, texts))):
        advice.append(
            f"Shown as typed, as this is not among the mathematics that docs/figures.md lists: "
            f"{listed(refused, 4)}"
        )
    return advice
