"""Tables in LaTeX that fit a given width and a page, with no package but booktabs.

Nothing is scaled down. Headings and long labels wrap, and columns that still find no room continue
below under their own headings.
"""

import math
import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import groupby, zip_longest

from gave_core.report.text.escaping import for_latex, one_line
from gave_core.report.text.mathematics import pieces
from gave_core.report.text.symbols import with_symbols
from gave_core.report.text.table import Entry, Table, is_bold, printed
from gave_core.report.text.tex_widths import BOLD, tex_width
from gave_core.report.text.wrapping import in_parts, wrapped

_SIZE = r"\fontsize{8}{9.5}\selectfont"  # not \footnotesize, which differs between classes
_LINE, _BLOCK_SPACE, _RULES, _TALLEST = 9.5, 2.5, 20, 470  # in points; a caption needs room too
_LEAST_GAP, _MOST_GAP = 4, 10  # between columns
_WIDEST = (math.inf, 120, 90, 70, 55, 40, 0)  # at which labels wrap, in the order of trying
_ITALIC = 1.3  # times as wide, at worst
_SCIENTIFIC = re.compile(r"([-−]?±?[0-9.]+)e([+-][0-9]+)(\W*)")
_WHOLE_PART = re.compile(r"[-−±]?[0-9]+|–")
_NEEDS = r"% Needs \usepackage{booktabs}"


def latex(table: Table, width: float) -> str:
    r"""The title, tabulars and notes, to \input as they are. `width` is in mm."""
    lines = [_NEEDS, r"\par\begingroup\raggedright"]
    title, *notes = (
        breakable(with_symbols(t, table.verbatim)) for t in (table.title, *table.notes)
    )
    lines += [rf"\noindent {title}\par\nobreak\smallskip"] * bool(title)
    for setting, tabular in _tabulars(table, width):
        lines.append(rf"{setting}\noindent{tabular}\par\smallskip")
    lines += [rf"\noindent {note}\par" for note in notes]
    return "\n".join([*lines, r"\endgroup"]) + "\n"


def bare_tabulars(table: Table, width: float) -> list[str]:
    """One for each page. The title and the notes are comments, for the author's caption."""
    texts = filter(None, (table.title, *table.notes))
    remarks = [f"% {for_latex(with_symbols(text, table.verbatim))}" for text in texts]
    return [
        "\n".join([_NEEDS, *remarks, f"{{{setting}%", f"{tabular}}}%\n"])
        for setting, tabular in _tabulars(table, width)
    ]


def breakable(text: str) -> str:
    """Running text in LaTeX, with a space in any word that is too long for a narrow column."""

    def broken(word: str, width: float) -> str:
        return for_latex(" ".join(wrapped(word, width, tex_width)))

    return "".join(
        " ".join(broken(word, 140) for word in piece.split(" "))
        if isinstance(piece, str)
        else broken(f"${piece.tex}$", 175)
        for piece in pieces(one_line(text))
    )


@dataclass(frozen=True, slots=True)
class _Item:
    """An entry, or one line of it."""

    tex: str
    width: float
    text: str = ""  # empty for a number, which is never broken
    whole: str = ""  # what a number has before its decimal point


@dataclass(frozen=True)
class _Grid:
    labels: int
    header: Sequence[str]
    groups: Sequence[str]
    blocks: Sequence[tuple[str, Sequence[Sequence[_Item]]]]  # a title, and rows
    widths: Sequence[float]  # of each column's widest entry
    words: Sequence[float]  # of its longest word
    numbers: Sequence[float]  # and of its widest number


@dataclass(frozen=True)
class _Layout:
    grid: _Grid
    bands: Sequence[Sequence[int]]  # the columns of each, which are set one below another
    widths: Sequence[float]  # that the bands share

    @property
    def lines(self) -> float:
        """About how many it takes. A wrapped entry counts a little more, as it reads worse."""
        rows = [row for _, rows in self.grid.blocks for row in rows]
        lines = float(sum(bool(title) for title, _ in self.grid.blocks) + 4) * len(self.bands)
        for band in self.bands:
            tight = [
                (c, w) for c, w in zip(band, self.widths, strict=False) if w < self.grid.widths[c]
            ]
            for row in rows:
                lines += max(
                    [1, *(1.2 * math.ceil(row[c].width / w) for c, w in tight if row[c].width > w)]
                )
        return lines


@lru_cache(maxsize=4)
def _tabulars(table: Table, millimetres: float) -> list[tuple[str, str]]:
    """The settings and the tabular, for each page."""
    room = millimetres * 72.27 / 25.4 - 1
    grids = [_grid(table, table.row_titles, {})]
    fitting = list(_layouts(grids[0], room))
    if not fitting or len(fitting[0].bands) > 1:
        grids.append(_grid(table, table.row_titles, table.abbreviations))
        if table.blocks == 1 and not table.row_titles:
            grids.append(_grid(table, [printed(row[0]) for row in table.rows], {}))
        fitting += [layout for grid in grids[1:] for layout in _layouts(grid, room)]
    layout = min(fitting, key=lambda fit: fit.lines) if fitting else _squeezed(grids[-1], room)
    grid, bands, widths = layout.grid, layout.bands, layout.widths
    gap = max(min((room - sum(widths)) / max(len(widths) - 1, 1), _MOST_GAP), 1)
    setting = rf"{_SIZE}\setlength{{\tabcolsep}}{{{math.floor(5 * gap) / 10}pt}}"
    columns = "l" * grid.labels + ("l" if _is_ragged(table) else "r") * (len(widths) - grid.labels)
    start, end = rf"\begin{{tabular}}{{@{{}}{columns}@{{}}}}", r"\end{tabular}"
    if table.mark:  # in a box without width, which widens no column
        box = rf"\makebox[0pt][l]{{\textbf{{{for_latex(table.mark)}}}}}"
        start += "\n" + rf"\multicolumn{{{len(columns)}}}{{@{{}}l}}{{{box}}}\\"
    return [
        (setting, "\n".join([start, r"\toprule", *lines, r"\bottomrule", end]))
        for lines in _pages(grid, bands, widths, room)
    ]


def _grid(table: Table, titles: Sequence[str], abbreviations: Mapping[str, str]) -> _Grid:
    def typeset(text: str) -> str:
        return with_symbols(abbreviations.get(text, text), table.verbatim)

    first = table.blocks if titles else 0
    blocks = []
    titled = zip_longest(titles, table.rows, fillvalue="")
    for (title, _), run in groupby(titled, lambda pair: (pair[0], [*pair[1][: table.blocks]])):
        rows = [
            [_item(typeset(e) if isinstance(e, str) else e) for e in row[first:]] for _, row in run
        ]
        for row in rows[1:]:
            row[: table.blocks - first] = [_item("")] * (table.blocks - first)
        blocks.append((typeset(title), rows))
    header = list(map(typeset, table.short_header or table.header))[first:]
    for c in range(len(header)) if _is_ragged(table) else ():
        _align([row for _, rows in blocks for row in rows], c)
    columns = [[row[c] for _, rows in blocks for row in rows] for c in range(len(header))]
    return _Grid(
        table.labels - first,
        header,
        list(map(typeset, table.groups[first:])) or [""] * len(header),
        blocks,
        [max((item.width for item in column), default=0) for column in columns],
        [
            max((_longest_word(item.text) or item.width for item in column), default=0)
            for column in columns
        ],
        [max((item.width for item in column if not item.text), default=0) for column in columns],
    )


def _is_ragged(table: Table) -> bool:
    """Whether numbers that are flush right would have their decimal points out of line."""
    for column in list(zip(*table.rows, strict=True))[table.labels :]:
        texts = [printed(entry) for entry in column if not isinstance(entry, str | None)]
        ends = {re.sub(r"\d", "0", t[m.end() :]) for t in texts if (m := re.match(r"\W?\d+", t))}
        if len(ends) > 1 or any("e" in end for end in ends):
            return True
    return False


def _align(rows: Sequence[list[_Item]], c: int) -> None:
    """Pads a flush-left column, with no package: all digits are equally wide."""
    signs = [Counter(re.sub("[0-9–]", "0", row[c].whole)) for row in rows]
    widest = Counter[str]()
    for own in signs:
        widest |= own
    for row, own in zip(rows, signs, strict=True):
        if own and (lacking := "".join((widest - own).elements())):
            tex = rf"\phantom{{{for_latex(lacking)}}}{row[c].tex}"
            row[c] = replace(row[c], tex=tex, width=row[c].width + tex_width(lacking))


def _item(entry: Entry) -> _Item:
    text = printed(entry)
    if isinstance(entry, str):
        return _Item(for_latex(text), tex_width(one_line(text)), one_line(text))
    tex, width = for_latex(text), tex_width(text)
    if number := _SCIENTIFIC.fullmatch(text):
        digits, exponent, mark = number[1], str(int(number[2])), number[3]
        tex = rf"{for_latex(digits)}$\times10^{{{exponent}}}$" + for_latex(mark)
        width = tex_width(digits + mark) + 15.7 + 3.7 * len(exponent) + 2.1 * ("-" in exponent)
    if is_bold(entry):
        tex, width = rf"\textbf{{{tex}}}", BOLD * width
    return _Item(tex, width, whole=whole[0] if (whole := _WHOLE_PART.match(text)) else "")


def _layouts(grid: _Grid, room: float) -> Iterator[_Layout]:
    """Those that fit with no word broken: for each number of bands, the one that wraps least."""
    tried = 0
    for most in range(max(len(grid.header) - grid.labels, 1), 0, -1):
        bands = _bands(grid, most)
        if len(bands) == tried:
            continue
        for widest, wraps_headings in ((math.inf, False), *((w, True) for w in _WIDEST)):
            entries = [
                max(min(w, widest), word) for w, word in zip(grid.widths, grid.words, strict=True)
            ]
            widths = _widths(grid, bands, entries, _longest_word if wraps_headings else tex_width)
            if _across(widths) <= room:
                tried = len(bands)
                yield _Layout(grid, bands, widths)
                if widest == math.inf:  # more bands could only be longer
                    return
                break


def _squeezed(grid: _Grid, room: float) -> _Layout:
    """One column at a time, with long words broken."""
    bands = _bands(grid, 1)
    for widest in range(int(room / 2), 10, -5):
        entries = [max(min(w, widest), n) for w, n in zip(grid.widths, grid.numbers, strict=True)]
        widths = _widths(grid, bands, entries, lambda text: min(tex_width(text), widest))  # noqa: B023
        if _across(widths) <= room:
            break
    return _Layout(grid, bands, widths)


def _bands(grid: _Grid, most: int) -> list[list[int]]:
    """Each has the labels' columns and at most `most` others. A group stays together if it can."""
    bands: list[list[int]] = [[]]
    for _, group in groupby(range(grid.labels, len(grid.header)), grid.groups.__getitem__):
        for part in in_parts(list(group), most):
            if len(bands[-1]) + len(part) > most:
                bands.append([])
            bands[-1] += part
    return [[*range(grid.labels), *band] for band in bands]


def _widths(
    grid: _Grid,
    bands: Sequence[Sequence[int]],
    entries: Sequence[float],
    needs: Callable[[str], float],
) -> list[float]:
    """`entries` is the width of each column's entries, and `needs` gives that of a heading."""
    widths = [0.0] * max(map(len, bands))
    for band in bands:
        for place, c in enumerate(band):
            widths[place] = max(widths[place], entries[c], needs(grid.header[c]))
    for band in bands:
        for name, start, end in _spans(grid, band):
            widths[end - 1] += max(needs(name) - _across(widths[start:end]), 0)
    return widths


@lru_cache(maxsize=1024)
def _longest_word(text: str) -> float:
    """A formula counts as a word, and so does a statement such as n = 100."""
    spaces = "(?<=,) " if re.search("[=≈≤∈]", text) else " "
    words = [""]
    for piece in pieces(text):
        first, *others = re.split(spaces, piece) if isinstance(piece, str) else [f"${piece.tex}$"]
        words[-1:] = [words[-1] + first, *others]
    return max(map(tex_width, words))


def _across(widths: Sequence[float]) -> float:
    return sum(widths) + _LEAST_GAP * (len(widths) - 1)


def _spans(grid: _Grid, band: Sequence[int]) -> list[tuple[str, int, int]]:
    """Each group's name, its first place in the band, and the place after its last."""
    runs = groupby(range(len(band)), lambda place: grid.groups[band[place]])
    return [(name, places[0], places[-1] + 1) for name, run in runs for places in [list(run)]]


def _pages(
    grid: _Grid, bands: Sequence[Sequence[int]], widths: Sequence[float], room: float
) -> list[list[str]]:
    """A band is split only if it is taller than a page, and so is a block."""
    pages: list[list[str]] = [[]]
    used = 0.0
    for band in bands:
        head = _head(grid, band, widths)
        top = _RULES + _LINE * len(head)
        blocks = _blocks(grid, band, widths, room, max(int((_TALLEST - top) / _LINE) - 1, 8))
        heights = [_BLOCK_SPACE + _LINE * len(block) for block in blocks]
        for index, (block, height) in enumerate(zip(blocks, heights, strict=True)):
            if used and used + (height if index else top + sum(heights)) > _TALLEST:
                pages.append([])
                used = 0
            if index and used:
                pages[-1].append(rf"\addlinespace[{_BLOCK_SPACE}pt]")
            else:
                pages[-1] += [r"\midrule"] * bool(used) + [*head, r"\midrule"]
                used += top
            pages[-1] += block
            used += height
    return pages


def _head(grid: _Grid, band: Sequence[int], widths: Sequence[float]) -> list[str]:
    spans = _spans(grid, band)
    names = [
        [
            _spanning(end - start, "c" + "@{}" * (end == len(widths)), line)
            for line in _lines(name, _across(widths[start:end]))
        ]
        for name, start, end in spans
    ]
    lines = []
    for above in range(max(map(len, names)), 0, -1):
        entries = (
            name[-above] if above <= len(name) else "& " * (end - start - 1)
            for name, (_, start, end) in zip(names, spans, strict=True)
        )
        lines.append(" & ".join(entries) + r" \\")
    if lines:
        lines[-1] += "".join(rf" \cmidrule(l){{{a + 1}-{b}}}" for name, a, b in spans if name)
    headings = [_lines(grid.header[c], width)[::-1] for c, width in zip(band, widths, strict=False)]
    return lines + _rows(headings)[::-1]


def _blocks(
    grid: _Grid, band: Sequence[int], widths: Sequence[float], room: float, most: int
) -> list[list[str]]:
    def entry(item: _Item, width: float) -> list[str]:
        return [item.tex] if item.width <= width or not item.text else _lines(item.text, width)

    blocks = []
    for title, rows in grid.blocks:
        above = [
            _spanning(len(widths), "@{}l@{}", rf"\textit{{{line}}}") + r" \\"
            for line in _lines(title, room / _ITALIC)
        ]
        lines = [
            line
            for row in rows
            for line in _rows([entry(row[c], w) for c, w in zip(band, widths, strict=False)])
        ]
        blocks += [[*above, *part] for part in in_parts(lines, max(most - len(above), 1))]
    return blocks or [[]]


def _lines(text: str, width: float) -> list[str]:
    return [for_latex(line) for line in wrapped(one_line(text), width + 1e-6, tex_width)]


def _rows(entries: Sequence[Sequence[str]]) -> list[str]:
    return [" & ".join(line) + r" \\" for line in zip_longest(*entries, fillvalue="")]


def _spanning(columns: int, alignment: str, tex: str) -> str:
    return rf"\multicolumn{{{columns}}}{{{alignment}}}{{{tex}}}"
