"""Rows of finite numbers, all equally long. NumPy reads them unless they need a closer look."""

import re
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from gave_core.errors import InputError
from gave_core.formats.decoding import require_readable
from gave_core.formats.numerals import is_number, parse_numbers, plain
from gave_core.formats.rows import SPACES, Row, split_rows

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
                f"number{'s' * (len(cells) != 1)}, but {due}: the file is ragged or truncated"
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
