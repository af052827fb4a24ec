"""Matrix Market files.

SciPy's reader stops at the first character that it doesn't know, so it takes 1.5D+02 for 1.5 and
1,5 for 1 without a word. Here the numbers go through the same checks as any other text.
"""

import re

import numpy as np
import scipy.sparse as sp

from gave_core.errors import InputError, unknown
from gave_core.io.files import require_shape
from gave_core.io.matrices.delimited import Grid, line_of_row, read_grid, without_comments
from gave_core.io.matrices.variables import from_positions, mirrored
from gave_core.io.text import SPACES

_BANNER = re.compile(r"^[^\S\n]*%%?[^\S\n]*MatrixMarket\b(.*)", re.IGNORECASE | re.MULTILINE)
_KEYWORDS = {
    "object": ("matrix", "vector"),
    "format": ("coordinate", "array"),
    "field": ("real", "double", "integer", "unsigned-integer", "pattern", "complex"),
    "symmetry": ("general", "symmetric", "skew-symmetric", "hermitian"),
}


def is_market(text: str) -> bool:
    return _BANNER.search(text, 0, 10_000) is not None


def read_market(text: str, name: str) -> Grid | sp.coo_array:
    banner = _BANNER.search(text)
    assert banner
    first = text.count("\n", 0, banner.start()) + 1
    kind, layout, field, symmetry = _keywords(banner[1], f"{name}, line {first}")
    lines = without_comments("\n" * (first - 1) + text[banner.start() :]).split("\n")
    at = next((i for i, line in enumerate(lines) if line.strip()), None)
    if at is None:
        raise InputError(f"{name}: the file is truncated: it has no line of sizes")
    place = f"{name}, line {at + 1}"
    rows, columns, count = _sizes(lines[at], kind, layout, symmetry, place)
    body = "\n" * (at + 1) + "\n".join(lines[at + 1 :])
    del lines

    width = 1 if layout == "array" else 2 + (kind == "matrix") - (field == "pattern")
    entries = read_grid(body, SPACES, name, width=width)
    if len(entries) != count:
        cause = "the file is truncated: " if len(entries) < count else ""
        raise InputError(
            f"{place}: {cause}{count:,} entries are promised, but {len(entries):,} follow"
        )
    if layout == "array":
        return _dense(entries[:, 0], rows, columns, symmetry)
    ones = np.ones(count)
    i, j = entries[:, 0], entries[:, 1] if kind == "matrix" else ones
    values = ones if field == "pattern" else entries[:, -1]

    def place_of(k: int) -> str:
        return f"{name}, line {line_of_row(body, k)}"

    matrix = from_positions(i, j, values, (rows, columns), place_of)
    return matrix if symmetry == "general" else mirrored(matrix, symmetry, "general", place_of)


def _keywords(banner: str, place: str) -> list[str]:
    words = banner.lower().split()
    if len(words) != len(_KEYWORDS):
        raise InputError(
            f"{place}: the banner needs four words, such as `matrix coordinate real general`"
        )
    for word, (role, choices) in zip(words, _KEYWORDS.items(), strict=True):
        if word not in choices:
            raise InputError(f"{place}: {unknown(role, word, choices)}")
    if words[2] == "complex":
        raise InputError(f"{place}: the matrix is complex, and must be real")
    if words[1:3] == ["array", "pattern"]:
        raise InputError(f"{place}: a pattern needs the coordinate format")
    return words


def _sizes(line: str, kind: str, layout: str, symmetry: str, place: str) -> tuple[int, int, int]:
    """The rows, the columns, and the entries that the file must list."""
    expected = [
        "rows",
        *(["columns"] if kind == "matrix" else []),
        *(["entries"] if layout != "array" else []),
    ]
    words = line.split()
    if len(words) != len(expected) or not all(re.fullmatch("[0-9]{1,99}", w) for w in words):
        raise InputError(
            f"{place}: expected the numbers of {', '.join(expected)}, not {line.strip()!r:.60}"
        )
    sizes = dict(zip(expected, map(int, words), strict=True))
    rows, columns = sizes["rows"], sizes.get("columns", 1)
    count = sizes.get("entries", rows * columns)
    require_shape((rows, columns), count, place)
    if symmetry != "general" and rows != columns:
        raise InputError(f"{place}: a {symmetry} matrix must be square, not {rows} x {columns}")
    if symmetry != "general" and layout == "array":
        count = rows * (rows - 1 if symmetry == "skew-symmetric" else rows + 1) // 2
    return rows, columns, count


def _dense(values: Grid, rows: int, columns: int, symmetry: str) -> Grid:
    if symmetry == "general":
        return values.reshape(columns, rows).T
    skew = symmetry == "skew-symmetric"
    j, i = np.triu_indices(rows, int(skew))  # the lower triangle, column by column
    matrix = np.zeros((rows, rows))
    matrix[i, j], matrix[j, i] = values, -values if skew else values
    return matrix
