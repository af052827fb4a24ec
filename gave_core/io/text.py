"""Text as people and programs save it: from bytes to lines, cells and numbers."""

import csv
import json
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from gave_core.errors import InputError

UNREADABLE = "\ufffd"  # stands for bytes that are not valid in the encoding


def decode(raw: bytes, encoding: str | None = None) -> str:
    """Text with plain newlines. UTF-8, -16 and -32 need no `encoding`, and their mark overrules it.

    Other bytes become UNREADABLE, so a comment may be in any code page.
    """
    detected = json.detect_encoding(raw)
    try:
        text = raw.decode(encoding if encoding and detected == "utf-8" else detected, "replace")
    except (LookupError, ValueError):
        raise InputError(
            f"unknown encoding {encoding!r:.60}; usual ones are utf-8, cp1252, cp1250, cp1251, "
            "gbk, big5, shift_jis and cp949"
        ) from None
    text = text.lstrip("\ufeff").replace("\r\r\n", "\n")  # one line end, converted twice
    return text.replace("\r\n", "\n").replace("\r", "\n")


def require_readable(name: str, place: str, option: str = "--encoding NAME") -> None:
    if UNREADABLE in name:
        raise InputError(
            f"{place}: {name!r:.60} has letters that cannot be read; save the file as UTF-8, or "
            f"give its encoding, such as cp1252, gbk or shift_jis, with {option}"
        )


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


# Other minus signs, full-width digits, and invisible characters that come along with pasted text.
_PLAIN = str.maketrans(
    "−–‐‑‒﹣－０１２３４５６７８９．＋", "-------0123456789.+", "\u200b\u200e\u200f\u2060\ufeff"
)
_EXPONENT = r"(?:[eEdD][+-]?[0-9]+)?"
_SIMPLE = re.compile(rf"[+-]?(?:[0-9]++[.,]?[0-9]*+|[.,][0-9]++){_EXPONENT}")
_AS_IN_PYTHON = re.compile(r"[+-]?(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][+-]?[0-9]++)?")
_GROUPED = re.compile(
    r"[+-]?[1-9][0-9]{0,2}(?P<gap>[.,'’ \u00a0\u2009\u202f])[0-9]{3}(?:(?P=gap)[0-9]{3})*"
    r"(?:(?!(?P=gap))(?P<mark>[.,])[0-9]*)?"
)
_UNDECIDED = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_NOT_FINITE = re.compile(r"[+-]?(?:nan|inf|infinity|∞)", re.IGNORECASE)
_OTHER_MARK = {".": ",", ",": "."}


def plain(text: str) -> str:
    return text if text.isascii() else text.translate(_PLAIN)


def is_number(cell: str) -> bool:
    if _SIMPLE.fullmatch(cell):
        return True
    cell = plain(cell)
    return any(form.fullmatch(cell) for form in (_SIMPLE, _GROUPED, _NOT_FINITE))


def parse_numbers(
    cells: Sequence[tuple[int, str]], name: str, *, expect_comma: bool = False
) -> list[float]:
    """The values of one file's (line, cell) pairs, all of which pass `is_number`.

    A file has one decimal mark. 1,234 can mean two things, so the other cells must settle it,
    or else `expect_comma`.
    """
    if all(_AS_IN_PYTHON.fullmatch(cell) for _, cell in cells):  # most files, and much faster
        return [float(cell) for _, cell in cells]
    cells = [(line, plain(cell)) for line, cell in cells]
    mark, grouping = _decimal_mark(cells, name)
    if mark is None:
        commas = any("," in cell for _, cell in cells)
        mark = "," if expect_comma and commas else "."
    values = []
    for line, cell in cells:
        if _OTHER_MARK[mark] in cell and not grouping:
            raise InputError(
                f"{name}, line {line}: {cell!r} is ambiguous: its {_OTHER_MARK[mark]!r} may be a "
                "decimal mark or separate thousands; use decimal points and no separators"
            )
        digits = re.sub(r"['’\s]", "", cell).replace(_OTHER_MARK[mark], "").replace(",", ".")
        values.append(float(digits.lower().replace("d", "e").replace("∞", "inf")))
    return values


def _decimal_mark(cells: Sequence[tuple[int, str]], name: str) -> tuple[str | None, bool]:
    """The mark that the cells prove, and whether they show the other one between thousands."""
    proofs: dict[str, str] = {}
    grouping = False
    for line, cell in cells:
        mark = "." if "." in cell else "," if "," in cell else None
        if mark is None or _UNDECIDED.fullmatch(cell):
            continue
        if (grouped := _GROUPED.fullmatch(cell)) and grouped["gap"] in _OTHER_MARK:
            mark, grouping = _OTHER_MARK[grouped["gap"]], True
        proofs.setdefault(mark, f"{cell!r} on line {line}")
        if len(proofs) == 2:
            raise InputError(
                f"{name}, line {line}: the file mixes decimal points ({proofs['.']}) "
                f"and decimal commas ({proofs[',']})"
            )
    return next(iter(proofs), None), grouping
