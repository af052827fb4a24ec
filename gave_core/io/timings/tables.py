"""A table of timings as columns of text, without its titles, comments and rules."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress, islice, takewhile

from gave_core.errors import InputError, unknown
from gave_core.io.text import (
    SPACES,
    UNREADABLE,
    Row,
    declared_delimiter,
    require_readable,
    split_rows,
)
from gave_core.io.timings import column_names
from gave_core.io.timings.choices import Choices, among
from gave_core.io.timings.column_names import (
    PROBLEM,
    PROBLEM_AT_NEED,
    SOLVER,
    TIME,
    heading,
    is_statistic,
)
from gave_core.io.timings.reading_log import Question, ReadingLog, listing, quoted
from gave_core.io.timings.summaries import is_summary
from gave_core.io.timings.words import is_cost, is_error_cell, is_measured, seconds_in

_DELIMITERS = ("\t", ";", ",", "|", SPACES)
_SEARCHED_ROWS = 50


def uncommented(header: str) -> str:
    return re.sub(r"\A *[#%]+ *(?=\w)", "", header)  # as NumPy's savetxt writes a header


def find_header(
    text: str, name: str, declared: str | None, named: Sequence[str]
) -> tuple[str, int]:
    """The delimiter and the header's line. `named` are columns that the user says it has."""
    lines = ((i, line) for i, line in enumerate(text.split("\n"), 1) if re.search(r"\w", line))
    top = list(islice(lines, _SEARCHED_ROWS))
    remarks = {i for i, line in top if is_remark(re.split(r"[\t;,| ]", line.strip())[0])}
    candidates = []
    for delimiter in [declared] if declared else _DELIMITERS:
        rows = [row for number, line in top if (row := _alone(number, line, delimiter))]
        rows = [row for row in rows if len(row.cells) > 1]
        for row in rows if named else ():
            if set(map(heading, named)) <= set(map(heading, row.cells)) and delimiter != SPACES:
                return delimiter, row.line
        if header := _above_first_run(rows, remarks, delimiter):
            candidates.append((delimiter, header))
        elif delimiter != SPACES:  # a header without a run: reading on will say what is wrong
            candidates += [(delimiter, row) for row in rows if _names_problems(row)][:1]
    if candidates:
        delimiter, header = max(candidates, key=lambda found: _names_problems(found[1]))
        times = [cell for cell in header.cells if heading(cell) in TIME or is_statistic(cell)]
        above = [_alone(number, line, delimiter) for number, line in top if number < header.line]
        # Solvers' names stand above headings that repeat for each of them.
        upper = above[-1] if above and len(set(times)) < len(times) else None
        top_row = upper if upper and len(upper.cells) == len(header.cells) else header
        return delimiter, top_row.line
    for number, line in top:
        require_readable(line, f"{name}, line {number}")
    raise InputError(
        f"{name}: no header was found above rows of timings; a table needs the columns problem, "
        "solver and time, or problem and then a column for each solver"
    )


def is_remark(first: str) -> bool:
    return bool(re.match(r"[#%](?!\d)", first)) and not is_error_cell(first)


def _alone(number: int, line: str, delimiter: str) -> Row | None:
    try:
        return Row(number, next(split_rows(uncommented(line), delimiter, "")).cells)
    except (InputError, StopIteration):
        return None


def _above_first_run(rows: Sequence[Row], remarks: set[int], delimiter: str) -> Row | None:
    """Titles end at the first row with a cost, so that no run is lost, even a damaged one."""
    header = None
    for row in rows:
        below_header = header and _names_problems(header) and not _names_problems(row)
        if below_header and row.line in remarks:
            continue
        if header and _is_run(row, header):
            return header
        if header and len(row.cells) == len(header.cells):
            if is_summary(row.cells[0]) and any(re.search(r"\d", cell) for cell in row.cells[1:]):
                continue
            if below_header and delimiter != SPACES and all(header.cells[1:]):
                return header
        # A header may hold numbers too: solvers can be named by a parameter's values.
        announced = _names_problems(row) or not row.cells[0]
        if any(row.cells[1:]) and (announced or not all(map(is_cost, row.cells[1:]))):
            header = row
    return None


def _names_problems(row: Row) -> bool:
    named = (heading(cell) in PROBLEM and not re.search(r"\d", cell) for cell in row.cells)
    return any(row.cells[1:]) and any(named)


def _is_run(row: Row, header: Row) -> bool:
    is_title = not _names_problems(header)
    if _names_problems(row) and (is_title or "problem" in map(str.lower, row.cells)):
        return False
    if is_title and abs(len(row.cells) - len(header.cells)) > 1:
        return False
    width = max(i for i, cell in enumerate(header.cells, 1) if cell)
    return any(map(is_cost, row.cells[0 if row.cells[0] else 1 : width]))


_GUARDED = re.compile(r"'+[=+\-@]")
_RULE = re.compile(r":?[-=]{3,}:?|```\w*|")
_UNITS = re.compile("((time|cpu|cpu_time|wall|real|runtime|cost|score)_?)?units?(_of_time)?")
_NO_UNIT = ("", "-", "(-)", "[-]")


@dataclass(frozen=True)
class Table:
    log: ReadingLog
    line: int  # of the header
    header: Sequence[str]
    lines: Sequence[int]
    columns: Sequence[Sequence[str]]
    delimiter: str

    @cached_property
    def headings(self) -> list[str]:
        return [heading(cell) for cell in self.header]

    @cached_property
    def numeric(self) -> dict[str, Sequence[str]]:
        """The columns with a number or a duration, by heading."""
        pairs = zip(self.header, self.columns, strict=True)
        return {name: cells for name, cells in pairs if any(map(is_measured, set(cells)))}

    @cached_property
    def unit_columns(self) -> list[int]:
        return [
            column
            for column, cells in enumerate(self.columns)
            if (_UNITS.fullmatch(self.headings[column]) and self.header[column] not in self.numeric)
            or (all(seconds_in(c) for c in cells if c) and set(cells) - {"", "s", "h", "min"})
        ]

    def units(self, column: int, stated: str) -> Sequence[str]:
        """Each row's unit for a column of costs, whose heading gives the `stated` one."""
        found = self.unit_columns
        found = [i for i in found if self.headings[column] in self.headings[i]] or found
        if not found:
            return [stated] * len(self.lines)
        units = set(self.columns[found[0]]) - {""}
        if rates := [unit for unit in units if re.match("ops/|.*(/s|hz)$", unit.lower())]:
            raise self.error(f"{rates[0]!r:.60} in {self.names(found)} is a rate, not a cost")
        if len(found) > 1 or (stated and set(map(seconds_in, units)) - {seconds_in(stated)}):
            names = [self.header[i] for i in found]
            readings = {f"not by {name!r:.60}": [f"--leave-out={name}"] for name in names}
            raise Question(self.error(f"{self.names([column])} is given two units"), readings)
        self.log.note(f"units: {self.names(found)}")
        return [cell or stated for cell in self.columns[found[0]]]

    def error(self, message: str, row: int | None = None) -> InputError:
        line = self.line if row is None else self.lines[row]
        return InputError(f"{self.log.name}, line {line}: {message}")

    def find(self, *wanted: str) -> int | None:
        """The column with the first of these headings that any has."""
        for word in wanted:
            if self.headings.count(word) > 1:
                raise self.error(f"two columns are named {word!r}")
            if word in self.headings:
                return self.headings.index(word)
        return None

    def named(self, name: str) -> int:
        if self.header.count(name) == 1:
            return self.header.index(name)
        if (column := self.find(heading(name))) is None:
            raise self.error(unknown("column", name, (cell[:60] for cell in self.header[:100])))
        return column

    def names(self, columns: Iterable[int]) -> str:
        return quoted(self.header[column] for column in columns)

    def labels(self, columns: Sequence[int]) -> list[str]:
        """Each row's name. Later columns are named in it: `grid, n=100`."""
        parts: list[list[str]] = []
        for column in columns:
            prefix = f"{self.header[column]}=" if parts else ""
            known = {cell: prefix + label(cell) for cell in set(self.columns[column])}
            parts.append(list(map(known.__getitem__, self.columns[column])))
        return parts[0] if len(parts) == 1 else list(map(", ".join, zip(*parts, strict=True)))

    def rows(self, kept: Sequence[bool]) -> "Table":
        if all(kept):
            return self
        if not any(kept):
            raise InputError(f"{self.log.name}: the table has summaries but no problems")
        columns = [list(compress(column, kept)) for column in self.columns]
        return replace(self, lines=list(compress(self.lines, kept)), columns=columns)


def label(cell: str) -> str:
    """Without the apostrophe that keeps a spreadsheet from running a label as a formula."""
    return unicodedata.normalize("NFC", cell[1:] if _GUARDED.match(cell) else cell)


def as_table(text: str, log: ReadingLog, choices: Choices) -> Table:
    declared, text = declared_delimiter(text)
    delimiter, line = find_header(text, log.name, declared, choices.columns)
    # A title is cut off first: it need not be valid CSV.
    text = "\n" * (line - 1) + uncommented(text.split("\n", line - 1)[-1])
    rows = split_rows(text, delimiter, log.name)
    header = next(rows)
    lines, cells = _body(header, rows, log)
    if UNREADABLE in text:
        for number, row in (header, *zip(lines, cells, strict=True)):
            for cell in row:
                require_readable(cell, f"{log.name}, line {number}")
    if not lines:
        raise InputError(f"{log.name}: the table has a header but no problems")
    names = _names(header.cells, cells)
    while len(lines) > 1 and _continues_header(cells[0], names):
        names = _joined(names, cells.pop(0))
        lines.pop(0)

    width = max(i for i, cell in enumerate(names, 1) if cell)
    for number, row in zip(lines, cells, strict=True):
        if len(row) < width or any(row[width:]):
            sizes = f"{len(row)} cells, but the header on line {line} has {width}"
            advice = "; put a name that has spaces in quotes" if delimiter == SPACES else ""
            raise InputError(f"{log.name}, line {number}: the row has {sizes}{advice}")
    columns = {i: [row[i] for row in cells] for i in range(width)}
    if gone := [name for name in names if name in choices.leave_out]:
        log.note(f"columns left out: {quoted(gone)}")
    used = [i for i in columns if (names[i] or any(columns[i])) and names[i] not in gone]
    if not used:
        raise InputError(f"{log.name}: --leave-out leaves none of its columns")
    return Table(log, line, [names[i] for i in used], lines, [columns[i] for i in used], delimiter)


def _body(
    header: Row, rows: Iterator[Row], log: ReadingLog
) -> tuple[list[int], list[tuple[str, ...]]]:
    lines, kept, summaries, comments = [], [], [], []
    for line, cells in rows:
        first = cells[0]
        is_comment = first[:1] in "#%" and is_remark(first)
        if is_comment or len(cells) != len(header.cells):
            title = " ".join(takewhile(lambda cell: not re.match(r"[\d.]", cell), cells)).strip()
            if is_summary(title):
                summaries.append(title)
                continue
        if is_comment:
            if re.match(r"[#%]++[^#%\s]", first) and len(cells) == len(header.cells):
                raise InputError(
                    f"{log.name}, line {line}: {first!r:.60} is ambiguous: it may be a name or "
                    f"start a comment; rename it, or put a space after the {first[0]} of a comment"
                )
            comments.append(str(line))
        elif cells != header.cells and not all(map(_RULE.fullmatch, cells)):  # as in joined files
            lines.append(line)
            kept.append(tuple(cells))
    if summaries:
        log.note(f"left out as a summary: {quoted(summaries)}")
    if comments:
        log.note(f"left out as a comment: line {listing(comments)}")
    return lines, kept


def _names(header: list[str], rows: Sequence[Sequence[str]]) -> list[str]:
    """R gives row names no heading."""
    is_short = (
        heading(header[0]) not in (*PROBLEM, *PROBLEM_AT_NEED, *SOLVER, "", "size", "dim")
        and not column_names.is_count(header[0])
        and all(len(row) == len(header) + 1 and not is_cost(row[0]) for row in rows)
        and any(row[-1] for row in rows)
    )
    return ["", *header] if is_short else header


def _continues_header(row: Sequence[str], header: Sequence[str]) -> bool:
    """A second line of headings, which has units, or what each solver's columns hold."""
    if len(row) != len(header) or (row[0] and heading(row[0]) not in PROBLEM):
        return False
    parts = [cell for cell in row[1:] if cell not in _NO_UNIT]
    if not parts:
        return heading(header[0]) in ((*SOLVER, "") if row[0] else PROBLEM)
    kinds = seconds_in, column_names.is_measure, column_names.is_statistic
    return any(heading(cell) in TIME for cell in parts) or any(all(map(k, parts)) for k in kinds)


def _joined(upper: Sequence[str], lower: Sequence[str]) -> list[str]:
    names, above = [lower[0] or upper[0]], ""
    for top, bottom in zip(upper[1:], lower[1:], strict=True):
        above = top or above  # a merged cell is saved in its first column
        if seconds_in(bottom) and "max" not in lower:  # beside which `min` is a minimum
            bottom = f"({bottom.strip('()[]')})"
        both = bottom if above in ("", bottom) else f"{above} {bottom}"
        names.append(top if bottom in _NO_UNIT else both)
    return names


def selected(table: Table, choices: Choices) -> Table:
    """The rows that meet --where. A value that no row has is more likely misspelt than meant."""
    kept = [True] * len(table.lines)
    for (name, is_wanted), values in choices.conditions().items():
        cells = table.columns[table.named(name)]
        found: set[str] = set()
        for value in values:
            matches = {value} if value in cells else among(cells, [value])
            if not matches:
                absent = f"no row has {name}={value}; the values are {quoted(dict.fromkeys(cells))}"
                if is_wanted:
                    raise InputError(f"{table.log.name}: {absent}")
                table.log.doubt(absent)
            found |= matches
        kept = [k and (cell in found) == is_wanted for k, cell in zip(kept, cells, strict=True)]
    if not any(kept):
        raise InputError(f"{table.log.name}: --where leaves none of its rows")
    if choices.where:
        table.log.note(f"rows: the {sum(kept)} of {len(kept)} with {', '.join(choices.where)}")
    return table.rows(kept)
