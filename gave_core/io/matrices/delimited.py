"""A matrix or a vector as text or CSV, below any title or header."""

import re
from collections.abc import Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gave_core.errors import InputError
from gave_core.io.text import (
    SPACES,
    Row,
    declared_delimiter,
    is_number,
    parse_numbers,
    plain,
    require_readable,
    split_rows,
)

Grid = NDArray[np.float64]


def without_comments(text: str) -> str:
    """Lines that start with # or % are left blank. A spreadsheet's #N/A is no comment."""
    end = text.find("\n", max(text.rfind("#"), text.rfind("%"), 0)) + 1 or len(text)
    return re.sub(r'(?m)^[^\S\n]*"?(?:%|#(?!N/A|[A-Z/0]+[!?])).*', "", text[:end]) + text[end:]


def line_of_row(text: str, index: int) -> int:
    """The line number of a row, where rows are counted from 0."""
    filled = (number for number, line in enumerate(text.split("\n"), 1) if line.strip())
    return next(islice(filled, index, None))


def read_grid(
    text: str, delimiter: str, name: str, *, width: int | None = None, expect_comma: bool = False
) -> Grid:
    """`expect_comma` settles that 1,234 has a decimal comma, where the numbers leave it open."""
    if not text.strip():
        return np.empty((0, width or 0))
    grid = _quickly(plain(text), delimiter, expect_comma)
    if grid is not None and width in (None, grid.shape[1]):
        return grid
    return grid_of(list(split_rows(text, delimiter, name)), name, width, expect_comma)


def _quickly(text: str, delimiter: str, expect_comma: bool) -> Grid | None:
    if expect_comma and delimiter != "," and "." not in text:
        text = text.replace(",", ".")
    if not text.isascii() or not text.strip():
        return None
    lines = text.replace("D", "e").replace("d", "e").split("\n")
    try:
        grid = np.loadtxt(
            lines, delimiter=None if delimiter == SPACES else delimiter, comments=None, ndmin=2
        )
    except (ValueError, TypeError):
        return None
    return grid if np.isfinite(grid).all() else None


def grid_of(rows: list[Row], name: str, width: int | None, expect_comma: bool) -> Grid:
    if not rows:
        return np.empty((0, width or 0))
    rows = _without_margins(rows)
    due = f"{width} are due" if width else f"line {rows[0].line} has {len(rows[0].cells)}"
    width = width or len(rows[0].cells)
    for line, cells in rows:
        for column, cell in enumerate(cells, 1):
            if not is_number(cell):
                require_readable(cell, f"{name}, line {line}, column {column}")
                cause = f"{cell!r:.60} is not a number" if cell else "the cell is empty"
                if re.fullmatch(r"\(?[-+.,\deE ]*\d[ij]m?\)?", plain(cell)):
                    cause = f"{cell!r:.60} is complex, and must be real"
                raise InputError(f"{name}, line {line}, column {column}: {cause}")
        if len(cells) != width:
            raise InputError(
                f"{name}, line {line}: the row has {len(cells)} "
                f"number{'' if len(cells) == 1 else 's'}, but {due}: "
                "the file is ragged or truncated"
            )
    numbers = [(line, cell) for line, cells in rows for cell in cells]
    grid = np.array(parse_numbers(numbers, name, expect_comma=expect_comma)).reshape(-1, width)
    for i, j in np.argwhere(~np.isfinite(grid))[:1]:
        raise InputError(
            f"{name}, line {rows[i].line}, column {j + 1}: "
            f"{rows[i].cells[j]!r:.60} is NaN or infinite"
        )
    return grid


def _without_margins(rows: list[Row]) -> list[Row]:
    """Without the empty columns that a spreadsheet saves to the left and right of the numbers."""
    left = min(next((i for i, cell in enumerate(cells) if cell), 0) for _, cells in rows)
    right = max(
        len(cells) - next((i for i, cell in enumerate(reversed(cells)) if cell), 0)
        for _, cells in rows
    )
    return [Row(line, cells[left:right]) for line, cells in rows]


_ONLY_NUMBERS = re.compile(r"""[\s",;|]*[-+]?[.,]?\d[-+\d\s.,;|"'’eEdD]*""")
_ONE_NUMBER = re.compile(r"\s*+(?:[-+]?\d+(?:,\d+)?(?:[eEdD][-+]?\d+)?)?\s*")
_NEAR_NUMBER = re.compile(r"\(?[-+]?\.?\d|#[A-Z/0]+[!?]|#?N/?A$|n/a$")  # or a missing one
_NOT_TWO_INTEGERS = re.compile(r",0\d|-0,|,\d{10}|,\d+[eEdD]")


class Table(NamedTuple):
    grid: Grid
    place: str
    decimal_commas: bool  # whether the file is of the kind that has them
    headings: list[str]


def read_delimited(text: str, name: str, *, vector: bool, commas_nearby: bool) -> Table:
    """A column of numbers with decimal commas looks like two columns of whole numbers.

    So it is read only as a `vector`, and only if its digits or the problem's other files show
    that it is one.
    """
    declared, text = declared_delimiter(text)
    lines = without_comments(text).split("\n")
    start = next((i for i, line in enumerate(lines) if _ONLY_NUMBERS.fullmatch(plain(line))), 0)
    sample = plain("\n".join(lines[start:]))
    delimiter = declared or _delimiter(sample, next(filter(str.strip, lines), ""))
    if vector and delimiter == "," and not declared and _is_one_column(sample):
        if not commas_nearby and not _NOT_TWO_INTEGERS.search(sample):
            at = next(i for i in range(start, len(lines)) if "," in lines[i])
            raise InputError(
                f"{name}, line {at + 1}: {lines[at].strip()!r:.60} is ambiguous: it may be two "
                "columns, or have a decimal comma; a vector is one row or one column, so use "
                "decimal points, or end each line with a semicolon"
            )
        delimiter = ";"
    expect_comma = delimiter == ";" or (commas_nearby and delimiter != ",")

    rows = (Row(i, cells) for i, line in enumerate(lines, 1) if (cells := _cells(line, delimiter)))
    above: list[Row] = []
    first = None
    for row in rows:
        if all(is_number(cell) for cell in row.cells if cell):
            first = row
            break
        above.append(row)
    if first is None or (above and not above[-1].cells[0]) or not first.cells[0]:
        everything = [*above, *filter(None, [first]), *rows]
        if labelled := _without_labels(everything):
            above = [row for row in everything if row.line < labelled[0].line]
            for heading in above:
                _require_in_order(heading.cells, f"{name}, line {heading.line}")
            _require_in_order([row.cells[0] for row in everything[-len(labelled) :]], name)
            grid = grid_of(labelled, name, None, expect_comma)
            return Table(grid, name, expect_comma, above[-1].cells[1:] if above else [])
    damaged = [row for row in above if _looks_like_numbers(row, first)]
    if not damaged and first is None:
        raise InputError(f"{name}: the file holds no row of numbers")
    skipped = (damaged[0] if damaged or first is None else first).line - 1
    body = "\n" * skipped + "\n".join(lines[skipped:])
    grid = read_grid(body, delimiter, name, expect_comma=expect_comma)
    for heading in above:
        _require_in_order(heading.cells, f"{name}, line {heading.line}")
    place = f"{name}, below the header that ends on line {above[-1].line}" if above else name
    decimal_commas = delimiter == ";" or (delimiter != "," and "," in body)
    return Table(grid, place, decimal_commas, above[-1].cells if above else [])


def _require_in_order(labels: list[str], place: str) -> None:
    """Sorted as text, x10 comes before x2, and the entries would land in the wrong places."""
    parts = [re.fullmatch(r"(\D+)(\d{1,9})", label) for label in labels if label]
    numbers = [int(part[2]) for part in parts if part]
    alike = len(numbers) == len(parts) and len({part[1] for part in parts if part}) == 1
    if alike and numbers != sorted(numbers):
        raise InputError(
            f"{place}: the labels are numbered out of order; sort them, or remove them"
        )


def _delimiter(sample: str, first_line: str) -> str:
    for delimiter in ";|":
        if delimiter in sample:
            return delimiter
    if first_line.startswith("\t") and not sample.rstrip().rpartition("\n")[2].startswith("\t"):
        return "\t"  # the empty corner above a column of labels
    if "," not in sample:
        return SPACES
    last_lines = sample[-100_000:].rstrip().split("\n")[-1:]
    spaced = re.search(r'[\d."][^\S\n]+[-+]?[\d."]', "\n".join(last_lines))
    return SPACES if spaced else ","


def _is_one_column(sample: str) -> bool:
    lines = [line for line in sample.split("\n") if line.strip()]
    return len(lines) > 1 and all(map(_ONE_NUMBER.fullmatch, lines))


def _cells(line: str, delimiter: str) -> list[str]:
    try:
        return next((row.cells for row in split_rows(line, delimiter, "")), [])
    except InputError:  # a title need not be valid CSV
        return [line.strip()]


def _looks_like_numbers(row: Row, first: Row | None) -> bool:
    """Whether a row above the numbers is more likely a damaged one of them than a title."""
    if first and len(row.cells) != len(first.cells):
        return False
    numeric = [is_number(c) or bool(_NEAR_NUMBER.match(plain(c))) for c in row.cells]
    return numeric[0] or 2 * sum(numeric) > len(numeric)


def _without_labels(rows: Sequence[Row]) -> list[Row]:
    """The numbers of a table whose first column names the rows, or nothing for any other table."""
    corner = next((i for i, row in enumerate(rows) if not row.cells[0]), None)
    if corner is None:
        body = [row for row in rows if len(row.cells) > 1 and is_number(row.cells[1])]
        if len(body) < 2 or body != rows[-len(body) :]:
            return []
    else:
        headings, body = [cell for cell in rows[corner].cells if cell], list(rows[corner + 1 :])
        if not _are_labels(headings):
            return []
    if not body or len(body[0].cells) < 2 or not _are_labels([row.cells[0] for row in body]):
        return []
    return [Row(line, cells[1:]) for line, cells in body]


def _are_labels(cells: list[str]) -> bool:
    """Names, or a count from 0 or 1, as data frames are saved."""
    counts = [[str(i + start) for i in range(len(cells))] for start in (0, 1)]
    return cells in counts or all(re.match(r"[^\W\d]", c) and not is_number(c) for c in cells)
