"""The two shapes of table: a cell's rows one below another, or the cells side by side."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from gave_core.report.comparison import DRAFT, Comparison, Report, along
from gave_core.report.text.headings import heading, is_number, plain, rounded, symbol, value_text
from gave_core.report.text.markup import Entry, Shown, Table
from gave_core.report.text.wrapping import in_parts

_SIZES = ("m", "n", "intervals")

Record = tuple[Comparison, Mapping[str, Entry]]


@dataclass(frozen=True)
class Document:
    """Files of one name: `printed` becomes .md and .tex, and `data` becomes .csv."""

    stem: str
    title: str
    printed: Sequence[Table] = ()
    data: Table | None = None
    advice: Sequence[str] = ()  # what of the config could not be shown


def marked(document: Document, report: Report) -> Document:
    """With the report's mark, if it has one. A draft's CSV files gain the column `draft`."""
    if not (mark := report.mark):
        return document
    printed = [replace(t, mark=mark.title, notes=[mark.note, *t.notes]) for t in document.printed]
    if (data := document.data) and mark is DRAFT:
        data = replace(data, header=[*data.header, "draft"], rows=[[*r, True] for r in data.rows])
    return replace(document, printed=printed, data=data)


def users_words(report: Report) -> list[str]:
    values = [value for cell in report.cells for value in cell.axes.values() or [cell.name]]
    return [report.name, *report.solvers, *{v: 0 for v in values if isinstance(v, str)}]


def column_axes(report: Report) -> list[str]:
    """The axes that can run along a table's columns, the best first."""
    candidates = report.swept or report.axes
    return [*(axis for axis in _SIZES if axis in candidates), *reversed(candidates)]


def cell_header(report: Report, columns: Sequence[str]) -> list[str]:
    """`cell`, the axes, `columns`. An axis that is named like another column gets a prefix."""
    axes = [f"axis_{axis}" if axis in ("cell", *columns) else axis for axis in report.axes]
    return ["cell", *axes, *columns]


def cell_values(report: Report, cell: Comparison) -> list[Entry]:
    values = (cell.axes.get(axis, "") for axis in report.axes)
    return [cell.name, *(value if is_number(value) else plain(value) for value in values)]


def as_data(report: Report, columns: Sequence[str], records: Iterable[Record]) -> Table:
    rows = [[*cell_values(report, cell), *map(row.get, columns)] for cell, row in records]
    return Table(cell_header(report, columns), rows)


def stacked(
    report: Report,
    title: str,
    columns: Mapping[str, str],
    records: Sequence[Record],
    notes: Sequence[str],
    *,
    labels: int = 1,
    named: bool = False,
) -> Table:
    """A block of rows for each cell. `columns` maps a record's key to its heading."""
    axes = report.axes if any(cell.axes for cell, _ in records) else []
    front = ["cell"] * named + [symbol(axis) for axis in axes]
    every = [cell.axes for cell in report.cells]
    among = {axis: [own.get(axis) for own in every] for axis in axes}

    def place(cell: Comparison) -> list[str]:
        values = (value_text(a, cell.axes[a], among[a]) if cell.axes else "all" for a in axes)
        return [cell.name] * named + list(values)

    rows = [[*place(cell), *map(row.get, columns)] for cell, row in records]
    header = [*front, *columns.values()]
    titles = [(heading(cell.axes, every) or cell.name) * bool(axes) for cell, _ in records]
    return Table(
        header,
        rows,
        title,
        notes,
        len(front) + labels,
        blocks=len(front),
        row_titles=titles,
        verbatim=users_words(report),
    )


def side_by_side(
    report: Report,
    title: str,
    row_names: Sequence[tuple[str, str]],
    column: Callable[[Comparison], Sequence[Entry]],
    notes: Callable[[Sequence[Comparison]], Sequence[str]],
    *,
    corner: str,
    most: int,
    abbreviations: Mapping[str, str] = {},
    axis: str = "",
) -> list[Table]:
    """The papers' layout, a column a cell, in as many tables of `most` columns as it takes."""
    axis = axis or next(iter(column_axes(report)), "")
    every = [cell.axes for cell in report.cells]
    among = [axes.get(axis) for axes in every]
    pages: list[list[tuple[str, Comparison]]] = [[]]
    for _, line in along(report.cells, axis):
        group = heading({name: v for name, v in line[0].axes.items() if name != axis}, every)
        for part in in_parts(line, most):
            if len(pages[-1]) + len(part) > most:
                pages.append([])
            pages[-1] += [(group, cell) for cell in part]

    tables: list[Table] = []
    for page in pages:
        groups, cells = zip(*page, strict=True)
        rows = zip(row_names, *map(column, cells), strict=True)
        long = [heading({axis: cell.axes[axis]}, every) if axis else cell.name for cell in cells]
        short = [value_text(axis, cell.axes[axis], among) if axis else cell.name for cell in cells]
        tables.append(
            Table(
                [corner, "", *long],
                [[*names, *entries] for names, *entries in rows],
                title if not tables else f"{title} (continued)",
                notes(cells),
                labels=2,
                groups=["", "", *groups],
                blocks=1,
                short_header=[corner, symbol(axis), *short],
                abbreviations=abbreviations,
                verbatim=users_words(report),
            )
        )
    return tables


def number(value: float | None, digits: int = 3, *, bold: bool = False) -> Shown | None:
    return None if value is None else Shown(rounded(value, digits), value, bold)
