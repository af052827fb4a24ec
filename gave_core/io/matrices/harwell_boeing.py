"""Harwell–Boeing and Rutherford–Boeing files: compressed columns, in Fortran's formats.

Duff, Grimes and Lewis describe the first in "Sparse matrix test problems", ACM TOMS 15 (1989).
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from gave_core.errors import InputError
from gave_core.io.files import require_shape
from gave_core.io.matrices.variables import UNNAMED, OneMatrix, Variables, from_positions, mirrored
from gave_core.io.text import plain

_ITEM = re.compile(
    r"(?P<scale>[-+]?\d{1,2})P|(?P<skip>\d{1,3})X|(?P<repeat>[1-9]\d{0,3})?"
    r"(?P<letter>E[SN]?|[IDFG])(?P<width>[1-9]\d{0,2})(?:\.(?P<decimals>\d{1,3})(?:E\d)?)?|,|SP"
)
_GROUP = re.compile(r"(?<![\d.])([1-9]\d{0,3})?\(([^()]*)\)")
_LONGEST = 100_000  # characters of a format, once its groups are written out
_INTEGER = re.compile(r"[-+]?[0-9]{1,15}")
# An exponent of three digits takes the place of its letter, and old files have a blank for its +.
_REAL = re.compile(r"([-+]?(?:[0-9]++\.?[0-9]*|\.[0-9]+))(?:(?:E ?|(?=[-+]))([-+]?[0-9]{1,4}))?")
_TOUCHING = re.compile(r"(?<=[0-9])(?=-[0-9]?\.)")
_BLOCK = 20_000  # lines at a time, which bounds the memory for their words


@dataclass(frozen=True)
class Format:
    text: str
    fields: tuple[slice, ...]  # the columns of each number on a line
    letter: str
    decimals: int
    scale: int

    def lines_for(self, count: int) -> int:
        return -(-count // len(self.fields))

    def overflows(self, line: str) -> bool:
        """Whether anything follows the fields but a punched card's number, in columns 73 to 80."""
        end = self.fields[-1].stop
        return bool(line[end : 72 if end <= 72 and len(line) == 80 else None].strip())


def parse_format(text: str, place: str) -> Format:
    refusal = InputError(f"{place}: {text!r:.60} is no Fortran format for a list of numbers")
    flat = text.upper().replace(" ", "")
    while group := _GROUP.search(flat):
        repeat, items = int(group[1] or 1), f",{group[2]},"
        if len(flat) + repeat * len(items) > _LONGEST:
            raise refusal
        flat = flat[: group.start()] + repeat * items + flat[group.end() :]
    if _ITEM.sub("", flat):
        raise refusal
    fields, kinds, column, scale = [], set(), 0, 0
    for item in _ITEM.finditer(flat):
        scale = int(item["scale"] or scale)
        column += int(item["skip"] or 0)
        for _ in range(int(item["repeat"] or 1) if item["letter"] else 0):
            fields.append(slice(column, column := column + int(item["width"])))
            kinds.add((item["letter"][0], int(item["decimals"] or 0), scale))
        if column > _LONGEST:
            raise refusal
    if len(kinds) != 1:
        raise refusal
    return Format(text, tuple(fields), *kinds.pop())


def read_numbers(
    lines: Sequence[str], line_numbers: Any, count: int, form: Format, name: str
) -> Any:
    """`count` numbers as floats, from just the lines that they need."""
    blocks, per_line = [np.empty(0)], len(form.fields)
    for start in range(0, len(lines), _BLOCK):
        due = min(_BLOCK * per_line, count - start * per_line)
        text = plain("\n".join(lines[start : start + _BLOCK])).upper().replace("D", "E")
        # Writers in other languages often miss the stated widths, but keep their numbers apart.
        words = text.split()
        values = _quickly(words, form) if len(words) == due else None
        if values is None:
            rows = text.split("\n")
            values = _quickly([row[field] for row in rows for field in form.fields][:due], form)
            if values is None or any(map(form.overflows, rows)):
                places = [f"{name}, line {k}" for k in line_numbers[start : start + _BLOCK]]
                values = _carefully(rows, places, due, form)
        blocks.append(values)
    return np.concatenate(blocks)


def _quickly(words: list[str], form: Format) -> Any:
    """The values, if Python reads each word as Fortran does."""
    joined = "".join(words).encode()
    if joined.translate(None, b"0123456789+- " if form.letter == "I" else b"0123456789+- .E"):
        return None
    needed = (
        b""
        if form.letter == "I"
        else (b"." if form.decimals else b"") + (b"E" if form.scale else b"")
    )
    if any(joined.count(mark) != len(words) for mark in needed):
        return None
    try:
        return np.fromiter(map(float, words), float, len(words))
    except ValueError:
        return None


def _carefully(rows: list[str], places: list[str], count: int, form: Format) -> Any:
    values: list[float] = []
    pattern = _INTEGER if form.letter == "I" else _REAL
    for row, place in zip(rows, places, strict=True):
        fields, words = form.fields[: count - len(values)], _TOUCHING.sub(" ", row).split()
        if len(words) != len(fields) or not all(map(pattern.fullmatch, words)):
            apart, words = words, [row[field].strip() for field in fields]
            if form.overflows(row) or not all(map(pattern.fullmatch, words)):
                odd = [word for word in apart if not pattern.fullmatch(word)]
                cause = f"{odd[0]!r:.60} is not a number" if len(apart) == len(fields) else ""
                raise InputError(
                    f"{place}: {cause or 'the line is damaged or truncated'}; "
                    f"the format {form.text} calls for {len(fields)} here"
                )
        values += (_value(word, form, place) for word in words)
    return np.array(values)


def _value(word: str, form: Format, place: str) -> float:
    if form.letter == "I":
        return float(word)
    match = _REAL.fullmatch(word)
    assert match
    digits, exponent = match.groups()
    no_point = form.decimals and "." not in digits
    if (no_point or (form.scale and not exponent and form.letter != "F")) and float(digits):
        raise InputError(
            f"{place}: {word!r} is ambiguous: it has no "
            f"{'decimal point' if no_point else 'exponent'}, so that Fortran would divide it by "
            f"1e{form.decimals if no_point else form.scale} under the format {form.text}"
        )
    return float(f"{digits}E{exponent or -form.scale}")


# Below the title: the numbers of lines; the type and the sizes; the formats.
_HEADER = re.compile(
    r"^[ \t]*(?P<lines>[0-9]{1,14}(?:[ \t]+[0-9]{1,14}){3,4})\s*\n"
    r"[ \t]*(?P<type>[RCPIQ][SUHZR][AE])(?P<sizes>(?:[ \t]+[0-9]{1,14}){3,4})\s*\n"
    r"[ \t]*(?P<formats>\(.*)\n?",
    re.IGNORECASE | re.MULTILINE,
)
_FORMAT = re.compile(r"\((?:[^()]|\((?:[^()]|\([^()]*\))*\))*\)")
# A number with an exponent, and then one whose exponent is missing or short.
_CUT = re.compile(r"[ED][-+ ]\d\d\s*[-+]?\d*\.\d*(?:[ED][-+ ]\d)?\Z", re.IGNORECASE)
_SYMMETRIES = {"S": "symmetric", "H": "symmetric", "Z": "skew-symmetric"}
_REFUSED = {
    "C..": "the matrix is complex, and must be real",
    "Q..": "the file holds only positions; its values are in another file",
    "..E": "the matrix is given as finite elements; assemble it first",
}


def is_harwell_boeing(text: str) -> bool:
    return _HEADER.search(text, 0, 2000) is not None


class _Cards:
    """The lines below the header, which are handed out section by section."""

    def __init__(self, text: str, start: int, name: str) -> None:
        lines = text[start:].split("\n")
        filled = np.fromiter(map(bool, map(str.strip, lines)), bool, len(lines))
        self.numbers = np.flatnonzero(filled) + text.count("\n", 0, start) + 1
        self.lines = list(filter(str.strip, lines))
        self.name, self.used = name, 0

    def take(self, count: int, what: str) -> slice:
        taken = slice(self.used, self.used + count)
        if taken.stop > len(self.lines):
            raise InputError(f"{self.name}: the file is truncated: it ends within the {what}")
        self.used = taken.stop
        return taken

    def read(self, count: int, form: Format, what: str) -> Any:
        taken = self.take(form.lines_for(count), what)
        return read_numbers(self.lines[taken], self.numbers[taken], count, form, self.name)


def harwell_boeing_variables(text: str, name: str) -> Variables:
    """The matrix, and as b any right-hand side. A stored solution is that of Ax = b, so is left."""
    header = _HEADER.search(text, 0, 2000)
    assert header
    line = text.count("\n", 0, header.start("type")) + 1
    kind, place = header["type"].upper(), f"{name}, line {line}"
    for pattern, cause in _REFUSED.items():
        if re.match(pattern, kind):
            raise InputError(f"{place}: {cause}")
    rows, columns, count = map(int, header["sizes"].split()[:3])
    require_shape((rows, columns), count, place)
    if kind[1] in _SYMMETRIES and rows != columns:
        raise InputError(f"{place}: a matrix of type {kind} must be square, not {rows} x {columns}")
    has_rhs = any(map(int, header["lines"].split()[4:]))
    forms = _formats(header["formats"], 2 + (kind[0] != "P") + has_rhs, f"{name}, line {line + 1}")

    cards = _Cards(text, header.end(), name)
    rhs_header = cards.lines[cards.take(1, "header")][0] if has_rhs else ""
    starts = cards.read(columns + 1, forms[0], "column pointers")
    if starts[0] != 1 or starts[-1] != count + 1 or (np.diff(starts) < 0).any():
        raise InputError(
            f"{name}: the column pointers are damaged: they must rise from 1 to {count + 1}"
        )
    first = cards.used
    i = cards.read(count, forms[1], "row indices")
    j = np.repeat(np.arange(1, columns + 1), np.diff(starts).astype(int))
    values = np.ones(count) if kind[0] == "P" else cards.read(count, forms[2], "values")
    if not has_rhs and cards.used < len(cards.lines):
        raise InputError(
            f"{name}, line {cards.numbers[cards.used]}: the {count:,} entries that the header "
            "promises have ended, but the file goes on"
        )
    if forms[-1].letter in "ED" and _CUT.search(text[-200:]):
        raise InputError(f"{name}: the file is truncated: it ends inside a number")

    def place_of(k: int) -> str:
        return f"{name}, line {cards.numbers[first + k // len(forms[1].fields)]}"

    matrix = from_positions(i, j, values, (rows, columns), place_of)
    if kind[1] in _SYMMETRIES:
        matrix = mirrored(matrix, _SYMMETRIES[kind[1]], f"{kind[0]}UA", place_of)
    if not has_rhs:
        return {UNNAMED: lambda: matrix}
    return OneMatrix(
        A=lambda: matrix, b=partial(_rhs, rhs_header, cards, cards.used, rows, forms[-1])
    )


def _formats(line: str, needed: int, place: str) -> list[Format]:
    """For pointers, indices, and then values and right-hand sides if the file has them."""
    texts = _FORMAT.findall(line)
    if len(texts) < needed:
        raise InputError(f"{place}: {needed} Fortran formats are due, not {line.strip()!r:.80}")
    forms = [parse_format(text, place) for text in texts[:needed]]
    if forms[0].letter != "I" or forms[1].letter != "I":
        raise InputError(f"{place}: pointers and indices need formats for integers, such as (10I8)")
    return forms


def _rhs(header: str, cards: _Cards, start: int, rows: int, form: Format) -> Any:
    full = re.match(r"\s*F[A-Z ]{0,2}\s*([0-9]{1,14})\b", header, re.IGNORECASE)
    if not full:
        raise InputError(
            f"{cards.name}, line {cards.numbers[0]}: only right-hand sides of type F are read; "
            "give b in a file of its own"
        )
    if int(full[1]) != 1:
        raise InputError(
            f"{cards.name}, line {cards.numbers[0]}: there are {full[1]} right-hand sides; "
            "give b in a file of its own"
        )
    cards.used = start
    return cards.read(rows, form, "right-hand side")
