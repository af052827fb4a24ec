"""Tables in LaTeX, with no package but booktabs. One file holds a whole table.

Nothing is scaled down. Headings and long labels wrap. Columns that find no room continue below, in
another *band* under their own headings. Lengths are in points, for type of 8 points.
"""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import groupby, zip_longest

from gave_core.report.text.escaping import for_latex, one_line
from gave_core.report.text.markup import templates, with_symbols
from gave_core.report.text.mathematics import as_plain, pieces
from gave_core.report.text.table import Bold, Table
from gave_core.report.text.wrapping import in_parts, wrapped

_LEAST_GAP, _MOST_GAP = 5, 10  # between columns
_MOST_LINES = 50  # on a page, which leaves room for a caption
_SCIENTIFIC = re.compile(r"([-−]?±?[0-9.]+)e([+-][0-9]+)(\W*)")


@dataclass
class _Tabular:
    columns: str
    above: list[str]
    head: list[str]
    blocks: list[list[str]] = field(default_factory=list)

    @property
    def lines(self) -> float:
        """Its height, with that of its rules and spaces."""
        return 2.5 + len(self.above) + len(self.head) + sum(len(own) + 0.27 for own in self.blocks)


def latex(table: Table, millimetres: float) -> tuple[str, str]:
    """The table with its title and notes, and the bare one that has them as comments."""
    room = millimetres * 72.27 / 25.4 - 1
    layout = _Layout(table, room, is_narrow=False)
    if len(layout.bands) > 1 or not layout.fits:
        narrow = _Layout(table, room, is_narrow=True)
        layout = narrow if len(narrow.bands) < len(layout.bands) or not layout.fits else layout
    texts = [with_symbols(text, table.verbatim) for text in (table.title, *table.notes)]
    template = templates("tex").get_template("table.tex")
    shared = {"gap": layout.gap, "pages": layout.pages()}

    def rendered(title: str, *notes: str, is_bare: bool) -> str:
        return template.render(shared, title=title, notes=notes, is_bare=is_bare)

    return (
        rendered(*map(breakable, texts), is_bare=False),
        rendered(*map(for_latex, texts), is_bare=True),
    )


def breakable(text: str) -> str:
    """Running text in LaTeX, with a space in any word that is too long for a narrow column."""

    def broken(word: str, width: float) -> str:
        return for_latex(" ".join(wrapped(word, width, _width)))

    return "".join(
        " ".join(broken(word, 140) for word in piece.split(" "))
        if isinstance(piece, str)
        else broken(f"${piece.tex}$", 200)
        for piece in pieces(one_line(text))
    )


class _Layout:
    """If it `is_narrow`, labels are abbreviated and wrapped to leave room for the values."""

    def __init__(self, table: Table, room: float, *, is_narrow: bool) -> None:
        @lru_cache(maxsize=None, typed=True)
        def typeset(text: str) -> str:
            short = table.abbreviations.get(text, text) if is_narrow else text
            return type(text)(with_symbols(one_line(short), table.verbatim))

        first = table.blocks if table.row_titles else 0
        self._room, self._mark, self._labels = room, table.mark, table.labels - first
        self._header = list(map(typeset, table.short_header or table.header))[first:]
        self._groups = list(map(typeset, table.groups[first:])) or [""] * len(self._header)
        self._blocks: list[tuple[str, list[list[str]]]] = []
        titled = zip_longest(table.row_titles, table.rows, fillvalue="")
        for (title, _), run in groupby(titled, lambda pair: (pair[0], [*pair[1][: table.blocks]])):
            rows = [list(map(typeset, row[first:])) for _, row in run]
            for row in rows[1:]:
                row[: table.blocks - first] = [""] * (table.blocks - first)
            self._blocks.append((typeset(title), rows))

        self._is_even = bool(table.short_header)
        columns = zip(self._header, *(row for _, rows in self._blocks for row in rows), strict=True)
        self._entries = [max(map(_entry_width, set(own[1:])), default=0) for own in columns]
        self._widths = self._needed(is_narrow, wraps_headings=True)
        self.bands = self._bands()
        roomy = self._needed(is_narrow, wraps_headings=False)
        if self._spare(roomy) >= 0:
            self._widths = roomy
        spare = self._spare(self._widths)
        self.fits = spare >= 0
        self.gap = math.floor(min(_LEAST_GAP + max(spare, 0), _MOST_GAP))

    def _needed(self, is_narrow: bool, *, wraps_headings: bool) -> list[float]:
        """The width of each column."""
        of_heading, room = _longest_word if wraps_headings else _width, self._room
        widths = [
            max(own, of_heading(h)) for own, h in zip(self._entries, self._header, strict=True)
        ]
        labels, values = widths[: self._labels], []
        for name, columns in self._spans(range(self._labels, len(widths))):
            own = [widths[c] for c in columns]
            lacking = max(min(of_heading(name), room / 2) - _across(own), 0)
            values += [width + lacking / len(own) for width in own]
        if is_narrow:
            values = [min(width, room / 2) for width in values]
            rest = room - max(values, default=0) - _LEAST_GAP * len(labels)
            labels = [min(width, min(rest, 0.6 * room) / len(labels)) for width in labels]
        return labels + ([max(values)] * len(values) if self._is_even else values)

    def _bands(self) -> list[list[int]]:
        """The columns of each. A group stays together if it can."""
        labels, widths = list(range(self._labels)), self._widths
        bands = [labels]
        for _, group in self._spans(range(self._labels, len(widths))):
            parts = [[c] for c in group]
            for most in range(min(len(group), 30), 1, -1):
                if all(self._fits([*labels, *part]) for part in in_parts(group, most)):
                    parts = [list(part) for part in in_parts(group, most)]
                    break
            for part in parts:
                if bands[-1] != labels and not self._fits(bands[-1] + part):
                    bands.append(labels)
                bands[-1] = bands[-1] + part
        return bands

    def _fits(self, band: Sequence[int]) -> bool:
        return _across([self._widths[c] for c in band]) <= self._room

    def _spare(self, widths: Sequence[float]) -> float:
        """By how much each gap could grow."""
        return min(
            (self._room - _across([widths[c] for c in band])) / max(len(band) - 1, 1)
            for band in self.bands
        )

    def _spans(self, columns: Sequence[int]) -> list[tuple[str, list[int]]]:
        return [(name, list(own)) for name, own in groupby(columns, self._groups.__getitem__)]

    def pages(self) -> list[list[_Tabular]]:
        """A band is split only if it is taller than a page, and so is a block of rows."""
        pages: list[list[_Tabular]] = [[]]
        mark = [rf"\textbf{{{for_latex(self._mark)}}}"] if self._mark else []
        for band in self.bands:
            columns = "l" * self._labels + "r" * (len(band) - self._labels)
            head = self._head(band)
            blocks = list(self._body(band, max(_MOST_LINES - len(head) - 6, 8)))
            height = _Tabular(columns, mark, head, blocks).lines
            for block in blocks or [[]]:
                is_first = not blocks or block is blocks[0]
                needed = float(len(block))
                if is_first:
                    needed = height if height <= _MOST_LINES else needed + len(head) + 12
                if pages[-1] and sum(own.lines for own in pages[-1]) + needed > _MOST_LINES:
                    pages.append([])
                if not pages[-1]:
                    pages[-1].append(_Tabular(columns, [*mark], head))
                elif is_first:
                    pages[-1].append(_Tabular(columns, [], head))
                pages[-1][-1].blocks.append(block)
        return pages

    def _head(self, band: Sequence[int]) -> list[str]:
        spans, rules, start = self._spans(band), "", 1
        names = [_lines(name, _across([self._widths[c] for c in own])) for name, own in spans]
        groups, height = [], max(map(len, names))
        for (name, columns), lines in zip(spans, names, strict=True):
            count, edge = len(columns), "@{}" if columns[-1] == band[-1] else ""
            blanks = ["& " * (count - 1)] * (height - len(lines))
            groups.append(blanks + [_spanning(count, "c" + edge, line) for line in lines])
            if name:
                rules += rf" \cmidrule({'l' if edge else 'lr'}){{{start}-{start + count - 1}}}"
            start += count
        above = _rows(groups)
        if above:
            above[-1] += rules
        headings = [_lines(self._header[c], self._widths[c])[::-1] or [""] for c in band]
        for c, lines in zip(band, headings, strict=True):
            # Otherwise TeX would give all of a wide heading's room to its last column.
            if c >= self._labels and (self._is_even or self._groups[c]):
                lines[0] = rf"\makebox[{math.floor(self._widths[c])}pt][r]{{{lines[0]}}}"
        return above + _rows(headings)[::-1]

    def _body(self, band: Sequence[int], most: int) -> Iterator[list[str]]:
        """Blocks of at most this many lines."""
        width = _across([self._widths[c] for c in band])
        for title, rows in self._blocks:
            titles = _lines(title, max(width, self._room / 1.15))
            above = [
                _spanning(len(band), "@{}l@{}", rf"\rlap{{\textit{{{t}}}}}") + r" \\"
                for t in titles
            ]
            lines = [
                line
                for row in rows
                for line in _rows(
                    [_entry(row[c], self._widths[c], c >= self._labels) for c in band]
                )
            ]
            for part in in_parts(lines, max(most - len(above), 1)):
                yield [*above, *part]


@lru_cache(maxsize=16384)
def _width(text: str) -> float:
    """An estimate from above, by the number of narrow, ordinary and wide characters."""
    plain = as_plain(text)
    narrow = len(re.findall(r"[ .,:;'!|()\[\]ijlftI-]", plain))
    wide = len(re.findall(r"[^ -\"'-*,-;I\[-`a-ln-vx-~⁰¹²³⁴-⁹₀-₉]|[MW]", plain))
    codes = 0 if plain.isascii() else for_latex(text).count("U+")
    return 4.5 * len(plain) - 1.6 * narrow + 2.6 * wide + 1.7 * plain.count("W") + 42 * codes


def _entry_width(entry: str) -> float:
    if number := _SCIENTIFIC.fullmatch(entry):
        entry = type(entry)(f"{number[1]}×10{int(number[2])}{number[3]}")
    return _width(entry) * (1.1 if isinstance(entry, Bold) else 1)


def _longest_word(text: str) -> float:
    """A statement such as n = 100 counts as a word."""
    spaces = "(?<=,) " if re.search("[=≈≤∈]", as_plain(text)) else " "
    return max(map(_width, re.split(spaces, as_plain(text))))


def _across(widths: Sequence[float]) -> float:
    return sum(widths) + _LEAST_GAP * (len(widths) - 1)


@lru_cache(maxsize=16384, typed=True)
def _entry(text: str, width: float, is_value: bool) -> list[str]:
    if is_value and (number := _SCIENTIFIC.fullmatch(text)):
        digits, mark = for_latex(number[1]), for_latex(number[3])
        lines = [rf"{digits}$\times10^{{{int(number[2])}}}${mark}"]
    else:
        lines = _lines(text, width)
    return [rf"\textbf{{{line}}}" for line in lines] if isinstance(text, Bold) else lines


def _lines(text: str, width: float) -> list[str]:
    return [for_latex(line) for line in wrapped(text, width + 1e-6, _width)]


def _rows(entries: Sequence[Sequence[str]]) -> list[str]:
    return [" & ".join(line) + r" \\" for line in zip_longest(*entries, fillvalue="")]


def _spanning(columns: int, alignment: str, tex: str) -> str:
    return rf"\multicolumn{{{columns}}}{{{alignment}}}{{{tex}}}"
