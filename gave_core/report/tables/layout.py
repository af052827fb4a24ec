"""The two shapes of table: a cell's rows one below another, or the cells side by side."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from pandas import DataFrame

from gave_core.report.comparison import DRAFT, Report
from gave_core.report.results import Cell, along
from gave_core.report.text.headings import heading, is_number, plain, rounded, symbol, value_text
from gave_core.report.text.table import DASH, Bold, Table

UNCONFIRMED = "†"
_SIZES = ("m", "n", "intervals")


@dataclass(frozen=True, eq=False)
class Document:
    """Files of one name: `table` becomes .md and .tex, and `data` becomes .csv."""

    stem: str
    title: str
    table: Table | None = None
    data: DataFrame | None = None  # its first column is `cell`
    advice: Sequence[str] = ()  # what of the config could not be shown


def as_written(report: Report, document: Document) -> Document:
    """With the report's mark, if it has one, and with the axes as columns of its data."""
    table, data, mark = document.table, document.data, report.mark
    if table and mark:
        table = replace(table, mark=mark.title, notes=[mark.note, *table.notes])
    return replace(document, table=table, data=None if data is None else with_axes(report, data))


def with_axes(report: Report, data: DataFrame) -> DataFrame:
    """An axis that is named like another column gets a prefix. A draft gains the column `draft`."""
    data = data.assign(draft=True) if report.mark is DRAFT else data.copy(deep=False)
    cells = data.cell.astype("category").cat.set_categories(list(report.sizes)).cat.codes
    for place, axis in enumerate(report.axes, 1):
        values = (cell.axes.get(axis, "") for cell in report.cells_and_pool)
        column = np.array([own if is_number(own) else plain(own) for own in values], dtype=object)
        data.insert(place, f"axis_{axis}" if axis in data else axis, column[cells])
    return data


def labels_of(report: Report, solvers: Iterable[str]) -> list[str]:
    return [s + UNCONFIRMED if s in report.unconfirmed else s for s in solvers]


def users_words(report: Report) -> list[str]:
    values = [value for cell in report.cells for value in cell.axes.values() or [cell.name]]
    return [report.name, *report.solvers, *{v: 0 for v in values if isinstance(v, str)}]


def column_axes(report: Report) -> list[str]:
    """The axes that can run along a table's columns, the best first."""
    candidates = report.swept or report.axes
    return [*(axis for axis in _SIZES if axis in candidates), *reversed(candidates)]


def values_of_axes(cells: Sequence[Cell]) -> dict[str, list[Any]]:
    return {a: list({plain(c.axes[a]): c.axes[a] for c in cells}.values()) for a in cells[0].axes}


def stacked(
    report: Report,
    title: str,
    cells: Iterable[str],
    columns: Mapping[str, Iterable[Any]],
    notes: Sequence[str],
    *,
    labels: int = 1,
    named: bool = False,
) -> Table:
    """A block of rows for each cell. `cells` has each row's cell, and `columns` its entries."""
    entries = [[e if isinstance(e, str) else str(e) for e in own] for own in columns.values()]
    table = Table(list(columns), list(zip(*entries, strict=True)), title, notes, labels)
    return in_blocks(report, table, list(cells), named=named)


def in_blocks(report: Report, table: Table, cells: Sequence[str], *, named: bool = False) -> Table:
    """With each row's cell in front of it."""
    axes = report.axes if set(cells) - {report.pooled.name} or len(report.cells) == 1 else []
    among = values_of_axes(report.cells)
    front, places, titles = ["cell"] if named else [], {}, {}
    for cell in report.cells_and_pool:
        values = [value_text(a, cell.axes[a], among[a]) if cell.axes else "all" for a in axes]
        places[cell.name] = [cell.name, *values] if named else values
        titles[cell.name] = (heading(cell.axes, among) or cell.name) if axes else ""
    front += map(symbol, axes)
    return replace(
        table,
        header=[*front, *table.header],
        rows=[[*places[cell], *row] for cell, row in zip(cells, table.rows, strict=True)],
        labels=len(front) + table.labels,
        groups=[""] * len(front) + list(table.groups) if table.groups else (),
        blocks=len(front),
        row_titles=[titles[cell] for cell in cells],
        verbatim=[*users_words(report), *(table.verbatim or ())],
    )


def side_by_side(
    report: Report,
    title: str,
    row_names: Sequence[tuple[str, str]],
    column: Callable[[str], Sequence[str]],
    notes: Sequence[str],
    *,
    corner: str,
    cells: Sequence[Cell] = (),
    axis: str = "",
) -> Table:
    """The papers' layout. `column` gives the entries of a cell, by its name."""
    cells, axis = cells or report.cells, axis or next(iter(column_axes(report)), "")
    among = values_of_axes(cells)
    ordered = [cell for _, line in along(cells, axis) for cell in line]
    groups = [heading({a: v for a, v in c.axes.items() if a != axis}, among) for c in ordered]
    long = [heading({axis: c.axes[axis]}, among) if axis else c.name for c in ordered]
    short = [value_text(axis, c.axes[axis], among[axis]) if axis else c.name for c in ordered]
    rows = zip(row_names, *(column(cell.name) for cell in ordered), strict=True)
    return Table(
        [corner, "", *long],
        [[*names, *entries] for names, *entries in rows],
        title,
        notes,
        labels=2,
        groups=["", "", *groups],
        blocks=1,
        short_header=[corner, symbol(axis), *short],
        verbatim=users_words(report),
    )


def numbers(values: Iterable[float], digits: int = 3) -> list[str]:
    return [rounded(value, digits) if value == value else DASH for value in values]


def bold_where(flags: Iterable[bool], entries: Iterable[str]) -> list[str]:
    return [Bold(entry) if flag else entry for flag, entry in zip(flags, entries, strict=True)]
