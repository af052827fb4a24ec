"""Where a table of timings has its header."""

import re
from collections.abc import Sequence
from itertools import islice

from gave_core.errors import InputError
from gave_core.formats.decoding import require_readable
from gave_core.formats.rows import SPACES, Row, split_rows
from gave_core.formats.timings.column_names import PROBLEM, TIME, heading, is_statistic
from gave_core.formats.timings.summaries import is_summary
from gave_core.formats.timings.words import is_cost, is_error_cell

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
