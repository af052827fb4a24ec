"""Text to rows of cells."""

import csv
import re
from collections.abc import Iterator
from typing import NamedTuple

from gave_core.errors import InputError

SPACES = " "  # as a delimiter: any run of white space
_WORD = re.compile(r'"((?:[^"]|"")*)"(?!\S)|(\S+)')
_DECLARATION = re.compile(r'\A"?sep=(.)"?[^\w\n]*\n', re.IGNORECASE)


class Row(NamedTuple):
    line: int
    cells: list[str]


def declared_delimiter(text: str) -> tuple[str | None, str]:
    """The delimiter in Excel's first line `sep=;`, and the text with that line left blank."""
    found = _DECLARATION.match(text)
    return (found[1], text[found.end() - 1 :]) if found else (None, text)


def split_rows(text: str, delimiter: str, name: str) -> Iterator[Row]:
    """The rows that hold anything, with quotes and padding taken off their cells."""
    lines = text.split("\n")
    if delimiter == SPACES:
        for number, line in enumerate(lines, 1):
            cells = [word or quoted.replace('""', '"') for quoted, word in _WORD.findall(line)]
            if any(cells):
                yield Row(number, cells)
        return
    reader = csv.reader((f"{line}\n" for line in lines), delimiter=delimiter, skipinitialspace=True)
    start = 1
    try:
        for cells in reader:
            if reader.line_num == len(lines) and cells and cells[-1].endswith("\n"):
                raise InputError(f"{name}, line {start}: a quotation mark is never closed")
            cells = [cell.strip() for cell in cells]
            if any(cells):
                yield Row(start, cells)
            start = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{name}, line {start}: {error}") from None
