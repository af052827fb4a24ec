"""A report's files, in one folder. The same results give the same files."""

import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from gave_core.errors import InputError, listed, unknown
from gave_core.report import terminal
from gave_core.report.comparison import Report
from gave_core.report.contents import Contents
from gave_core.report.drawing.layout import Drawing
from gave_core.report.drawing.saving import rendered, start_saving
from gave_core.report.drawing.style import read_theme
from gave_core.report.drawing.unchanged import EarlierFigures
from gave_core.report.figures.plots import Plot, Plots
from gave_core.report.figures.profiles import cell_plots
from gave_core.report.page import write_data
from gave_core.report.page_data import Files, page_data
from gave_core.report.prose.readme import readme
from gave_core.report.prose.setup import write_setup
from gave_core.report.results import Results
from gave_core.report.runs import is_solved, misfit_warnings
from gave_core.report.styles import Style, styles_of
from gave_core.report.tables.layout import Document
from gave_core.report.tables.perprof import write_perprof
from gave_core.report.text.escaping import for_latex
from gave_core.report.text.latex import latex
from gave_core.report.text.markup import markdown, write_csv, write_text
from gave_core.report.text.mathematics import as_plain, has_refused_formula
from gave_core.system.pool import Processes

LOG = "failures.log"
_MOST_WARNINGS = 5


def write_experiment(
    results: Results,
    folder: Path,
    processes: Processes,
    final: Path | None = None,
    version: str = "",
) -> tuple[list[Path], list[str]]:
    """It gives the files, and the lines for the terminal.

    `final` is where the files will go. Given a `version`, the figures there that it drew may stay.
    """

    def write(contents: Contents, name: str) -> tuple[list[Path], dict[str, Any]]:
        earlier = EarlierFigures(final / name, version) if final and version else None
        written, data = write_report(contents, folder / name, processes, earlier=earlier)
        return [*written, earlier.write_list(folder / name)] if earlier else written, data

    report = Report(results)
    files, lines, advice = list[Path](), list[str](), list[str]()
    for name, view in report.views.items():
        written, data = write(of_view := Contents(view), name)
        files, advice = files + written, advice + data["advice"]
        lines = lines or _result_lines(of_view)  # of the views, only the first is shown
    written, data = write(contents := Contents(report), "")
    if len(failed := results.runs[~is_solved(results.runs)]):
        written.append(write_text(folder / LOG, "\n".join(map(_log_entry, failed.itertuples()))))

    lines += [
        *_result_lines(contents),
        *terminal.failure_lines(results.runs, (final or folder) / LOG),
    ]
    misfits = misfit_warnings(results.runs).values()  # however many there are, each is shown
    of_cells = [warning for cell in report.cells for warning in cell.warnings]
    doubts = [
        f"  Warning: {t}" for t in dict.fromkeys([*misfits, *of_cells, *data["advice"], *advice])
    ]
    if len(doubts) > (most := max(_MOST_WARNINGS, len(misfits))):
        doubts[most:] = [f"  The page has {len(doubts) - most} more."]
    doubts += [f"  Caution: {as_plain(caution)}" for caution in data["cautions"]]
    if report.mark:
        doubts.append(f"  {report.mark.note}")
    return written + files, lines + doubts


def _result_lines(contents: Contents) -> list[str]:
    report, lead = contents.report, contents.lead
    if lead and lead.table:
        return list(terminal.table_lines(report, lead.table, lead.stem))
    return list(terminal.standings(report, contents.summary))


def _log_entry(run: Any) -> str:
    where = f"{run.solver} on {run.problem or f'instance {run.instance}'} of {run.cell}"
    ending = f"{run.status}: {run.message}" if run.message else run.status
    return f"{where}: {ending}\n{run.details}".strip() + "\n"


def write_report(
    contents: Contents,
    folder: Path,
    processes: Processes,
    facts: Mapping[str, Mapping[str, str]] = {},
    earlier: EarlierFigures | None = None,
) -> tuple[list[Path], dict[str, Any]]:
    """Write the tables, the figures and the page's data. Give all files, and that data."""
    report, look = contents.report, contents.report.settings.look
    folder.mkdir(parents=True, exist_ok=True)
    theme, faults = read_theme(look.style_text)
    styles, of_cells = styles_of(report, theme.palette), dict(cell_plots(report))
    wanted = (
        (name, make) for name, make in (*contents.plots(), *of_cells.items()) if look.wants(name)
    )
    drawings = _drawings(report, wanted, styles)
    saved_figures = start_saving(drawings, look, folder, processes, earlier)

    bare = "tabular/" if contents.is_experiment else "tabular-"
    tables = {
        s: write_document(d, folder, look.table_width, bare) for s, d in contents.documents.items()
    }
    exports = []
    if contents.is_experiment:
        exports = [
            *write_perprof(report, folder / "perprof"),
            *write_setup(report, contents.notes, folder),
        ]

    paths, problems = saved_figures()
    files = Files(
        tables,
        [
            (d.plot.title, paths[d.name])
            for d in drawings
            if paths[d.name] and d.name not in of_cells
        ],
        [paths.get(name, []) for name in of_cells],
        exports,
    )
    advice = [*(f"In {look.style}: {fault}." for fault in faults), *problems, *_on_texts(report)]
    data = page_data(contents, folder, files, styles, advice, facts)
    written = [*(folder / name for name in data["files"]), write_data(data, folder)]
    if contents.is_experiment:
        lead = contents.lead.table if contents.lead else None
        written.append(write_text(folder / "README.md", readme(data, lead)))
    return written, data


def write_document(
    document: Document, folder: Path, width: float, bare: str = "tabular/"
) -> list[Path]:
    """`width` is that of the LaTeX table, in mm. `bare` begins the name of the bare one."""
    written, stem = [], document.stem
    if document.data is not None:
        written.append(write_csv(folder / f"{stem}.csv", document.data))
    if document.table:
        whole, tabular = latex(document.table, width)
        (folder / f"{bare}{stem}").parent.mkdir(exist_ok=True)
        written.append(write_text(folder / f"{stem}.md", markdown(document.table)))
        written.append(write_text(folder / f"{stem}.tex", whole))
        written.append(write_text(folder / f"{bare}{stem}.tex", tabular))
    return written


def _drawings(report: Report, plots: Plots, styles: Mapping[str, Style]) -> list[Drawing]:
    made: dict[str, Plot | None] = {name: make() for name, make in plots}
    mark = report.mark.title if report.mark else ""
    return [Drawing(name, plot, styles, mark) for name, plot in made.items() if plot]


def draw_figure(report: Report, name: str) -> Figure:
    """As it would be saved under this name, whether or not the config asks for it."""
    look, every = report.settings.look, [*Contents(report).plots(), *cell_plots(report)]
    styles = styles_of(report, read_theme(look.style_text)[0].palette)
    if not (found := _drawings(report, (own for own in every if own[0] == name), styles)):
        raise InputError(unknown("figure", name, [own for own, make in every if make()]))
    figure, advice = rendered(found[0], look, lambda figure: figure)
    for text in advice:
        warnings.warn(text, stacklevel=3)
    return figure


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
