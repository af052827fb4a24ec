"""Which columns of a long table say how a run ended, and what they say."""

import math
import operator
import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from itertools import compress

from gave_core.errors import InputError
from gave_core.io.text import is_number, parse_numbers
from gave_core.io.timings.choices import Choices, among
from gave_core.io.timings.column_names import describes, heading, is_measure, is_time, letters
from gave_core.io.timings.reading_log import Question, quoted, tally
from gave_core.io.timings.tables import Table
from gave_core.io.timings.words import (
    CONVERGED,
    FAILED,
    failure_word,
    is_blank,
    is_cost,
    is_measured,
    known_status,
    truth,
)

NO_COLUMN = "none"

# Headings, by their letters alone. Under the first two, 1 means yes.
_ASKS_SUCCESS = re.compile(
    "(is|has|was)?(solution|solver|solve|run|problem|optimum)?(success(ful)?|succeeded|solved"
    "|converged|found|ok|optimal|pass(ed)?|valid|correct|finished|completed?|done)|didconverge"
)
_ASKS_FAILURE = re.compile(
    "(is|has|was|did|hit|reached)?(fail(ed|ure)?|timed?out|timelimit|maxiters?|error|errored"
    "|crash(ed)?|diverged|stalled|oom|memout|killed|aborted|unsolved|not(converged|solved)|dnf"
    "|censored)(hit|reached|exceeded|flag|occurred)?"
)
_STATUS = re.compile(
    r"success|solved|converged|\w*status(code|flag)?|exit(flag|code|reason)?|flag|outcome|verdict"
    "|ret(urn)?(code|flag)|term(ination)?(condition|reason|code|flag)|termination|ierr|istop|iflag"
    "|stop(ping)?(reason|flag)|err(or)?code|(conv|converged?|convergence|success|solved?)flag"
    "|converge(d|nce)reason|statut|estado|статус|状态"
)
# These hold an outcome in some tables, and a number or a remark in others.
_PERHAPS_STATUS = re.compile(
    r"\w*(result|reason|message|msg|flag)|res|info|inform|state|stat|code|rc|ret|return|stop"
    "|(term|exit|stop)[a-z]*"
    "|conv|converge|convergence|feasible|exception|ergebnis|结果"
)
_CODE = re.compile(r"[+-]?[0-9]{1,3}([.,]0*)?")
_ACCURACY = re.compile(r"resid|(^|_)(rel|abs)?_?(res|err|error|gap|viol\w*|\w*infeas\w*)($|_)")
_COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "==": operator.eq,
    "!=": operator.ne,
}
_FEW = 5
_DIGITS = {"0": False, "1": True, "0.0": False, "1.0": True, "0,0": False, "1,0": True}


def is_outcome_heading(cell: str) -> bool:
    return any(form.fullmatch(letters(cell)) for form in (_STATUS, _ASKS_SUCCESS, _ASKS_FAILURE))


def read_outcomes(
    table: Table, free: Sequence[int], costs: Sequence[str], choices: Choices
) -> tuple[list[str], list[int]]:
    """Each run's status, and which of the `free` columns gave it. All must say success."""
    statuses, given = [CONVERGED] * len(costs), choices.status_column
    meanings = _found(table, free, costs, choices) if given is None else {}
    if given is not None and (given != NO_COLUMN or NO_COLUMN in table.header):
        meanings = {table.named(given): _required(table, table.named(given), costs, choices)}
    if choices.successes and not meanings:
        raise table.error("--success needs an outcome column; name it with --status-column")

    for column, meaning in meanings.items():
        cells = table.columns[column]
        pairs = zip(cells, statuses, strict=True)
        statuses = [meaning[cell] if status == CONVERGED else status for cell, status in pairs]
        table.log.note(f"outcome: {table.names([column])}; {outcome_tally(cells, meaning)}")
    if len(meanings) > 1:
        table.log.note("a success needs all of these; to use one alone, give --status-column")
    if meanings or choices.success_if:
        table.log.has_outcomes = True
    else:
        table.log.note("outcome: no column, so every run with a cost is a success")
    return statuses, list(meanings)


def within_bounds(table: Table, statuses: list[str], choices: Choices) -> list[str]:
    """A success must also meet every --success-if. An empty cell or NaN meets none."""
    for name, sign, bound in choices.bounds():
        column = table.named(name)
        for row, cell in enumerate(table.columns[column]):
            if statuses[row] == CONVERGED and not is_number(cell) and not is_cost(cell):
                raise table.error(f"{cell!r:.60} in the column {name!r:.60} is not a number", row)
        values = _numbers(table, column, [status == CONVERGED for status in statuses])
        met = {row for row, x in values.items() if _COMPARISONS[sign](x, bound)}
        before = statuses.count(CONVERGED)
        statuses = [
            FAILED if status == CONVERGED and row not in met else status
            for row, status in enumerate(statuses)
        ]
        table.log.note(
            f"a success needs {table.header[column]} {sign} {bound:g}, "
            f"which {before - len(met)} of {before} runs miss"
        )
    return statuses


def warn_of_inaccuracy(table: Table, unused: Sequence[int], solved: Sequence[bool]) -> None:
    """Solvers stop by different rules, so the fastest may be the least accurate."""
    for column in unused:
        name = table.header[column]
        if name in table.numeric and _ACCURACY.search(heading(name)):
            with suppress(InputError):  # the column is not needed, so it may be ambiguous
                worst = max(map(abs, _numbers(table, column, solved).values()), default=0)
                if worst > 1e-6:
                    table.log.doubt(
                        f"runs that count as successes have {name!r:.60} up to {worst:.2g}; to "
                        f'require a bound, add --success-if "{name:.60} <= 1e-6"'
                    )


def _numbers(table: Table, column: int, wanted: Sequence[bool]) -> dict[int, float]:
    """By row, without NaN."""
    cells = table.columns[column]
    rows = [row for row in compress(range(len(cells)), wanted) if is_number(cells[row])]
    placed = [(table.lines[row], cells[row]) for row in rows]
    values = parse_numbers(placed, table.log.name, expect_comma=table.delimiter == ";")
    return {row: value for row, value in zip(rows, values, strict=True) if not math.isnan(value)}


def outcome_tally(cells: Sequence[str], meaning: dict[str, str]) -> str:
    good, bad = (tally(c for c in cells if (meaning[c] == CONVERGED) == s) for s in (True, False))
    return f"successes: {good or 'none'}; failures: {bad or 'none'}"


def _asks_failure(table: Table, column: int) -> bool:
    return bool(_ASKS_FAILURE.fullmatch(letters(table.header[column])))


def _found(
    table: Table, free: Sequence[int], costs: Sequence[str], choices: Choices
) -> dict[int, dict[str, str]]:
    filled = [column for column in free if not all(map(is_blank, table.columns[column]))]
    certain = [c for c in filled if _STATUS.fullmatch(letters(table.header[c]))]
    likely = certain + [c for c in filled if c not in certain and _is_likely(table, c)]
    if choices.successes:
        fitting = [c for c in likely if among(table.columns[c], _successes(choices))]
        if len(fitting) > 1:
            cause = f"--success may mean any of the columns {table.names(fitting)}"
            flags = {table.names([c]): [f"--status-column={table.header[c]}"] for c in fitting}
            raise Question(table.error(cause), flags)
        return {c: _required(table, c, costs, choices) for c in (fitting or certain or likely)[:1]}
    meanings = {c: m for c in likely if isinstance(m := _understood(table, c, costs), dict)}
    if certain and all(_asks_failure(table, column) for column in meanings):
        _required(table, certain[0], costs, choices)
    return meanings


def _is_likely(table: Table, column: int) -> bool:
    """Its name allows an outcome, or else its words leave no doubt."""
    name, values = table.header[column], set(table.columns[column])
    if is_outcome_heading(name) or _PERHAPS_STATUS.fullmatch(letters(name)):
        return all(_CODE.fullmatch(value) or not is_number(value) for value in values - {"nan"})
    return len(values) > 1 and any(_status_in_words(value) == CONVERGED for value in values)


def _status_in_words(value: str) -> str | None:
    is_word = len(value) > 1 and not value[0].isdigit() and truth(value) is None
    return known_status(value) if is_word else None


def _meaning(name: str, value: str) -> str | None:
    """`name` is the heading's letters."""
    answer = truth(value)
    if _ASKS_FAILURE.fullmatch(name):
        # An error of 1.0 is a measurement.
        answer = _DIGITS.get(value, answer) if name != "error" or len(value) == 1 else answer
        if answer:
            return known_status(name) or FAILED
        return CONVERGED if answer is False or is_blank(value) else None
    if _ASKS_SUCCESS.fullmatch(name):
        answer = _DIGITS.get(value, answer)
    return known_status(value) if answer is None else CONVERGED if answer else FAILED


def _understood(table: Table, column: int, costs: Sequence[str]) -> dict[str, str] | int:
    """Each value's status, or else the first row that is unclear."""
    name, cells = letters(table.header[column]), table.columns[column]
    meaning = {value: _meaning(name, value) for value in set(cells)}
    if name in ("timeout", "timelimit", "maxiter") and meaning.keys() <= {"1", "1.0"}:
        return 0  # a limit of one second or one step
    rows = (row for row, cell in enumerate(cells) if meaning[cell] is None)
    unclear = (row for row in rows if not is_blank(cells[row]) or is_measured(costs[row]))
    return next(unclear, {value: status or FAILED for value, status in meaning.items()})


def _successes(choices: Choices) -> list[str]:
    return [part for text in choices.successes for part in (text, *text.split(","))]


def _required(table: Table, column: int, costs: Sequence[str], choices: Choices) -> dict[str, str]:
    cells, name = table.columns[column], table.names([column])
    values = dict.fromkeys(cells)
    if choices.successes:
        successes = among(values, _successes(choices))
        unlisted = [v for v in values if v not in successes and known_status(v) == CONVERGED]
        if unlisted or not successes:
            table.log.doubt(f"{quoted(unlisted or values)} in the column {name} counts as failed")
        failures = {v: f"code {v}" if _CODE.fullmatch(v) else failure_word(v) for v in values}
        return failures | dict.fromkeys(successes, CONVERGED)
    if isinstance(row := _understood(table, column, costs), dict):
        return row
    codes = " (1 is a success for fsolve, but 0 for pcg)" if _CODE.fullmatch(cells[row]) else ""
    cause = f"the status {cells[row]!r:.60} in the column {name} could be a success or a failure"
    raise Question(table.error(f"{cause}{codes}; it has {tally(cells)}", row), _ways(table, column))


def _ways(table: Table, column: int) -> dict[str, list[str]]:
    """Each unclear value as a success beside the clear ones, none of them, and no outcome."""
    values = [value for value, _ in Counter(table.columns[column]).most_common(20)]
    clear = [value for value in values if known_status(value) == CONVERGED]
    unclear = [value for value in values if known_status(value) is None]
    positive = [value for value in unclear if value.isdigit() and value.strip("0")]
    name = f"--status-column={table.header[column]}"
    return {
        f"success is {quoted(successes)}": [name, *(f"--success={value}" for value in successes)]
        for successes in filter(None, [clear, *([*clear, v] for v in unclear[:_FEW]), positive])
    } | {"it is no outcome": [f"--status-column={NO_COLUMN}"]}


def ask_about_unused(
    table: Table, free: list[int], used: list[int], solved: list[bool], keys: Sequence[list[str]]
) -> None:
    """A column may say that `solved` runs failed, unless it goes with their problem or solver."""
    is_settled = not all(_asks_failure(table, column) for column in used)
    for column in (column for column in free if column not in used):
        name, cells = table.header[column], table.columns[column]
        values = set(compress(cells, solved))
        is_named = _is_likely(table, column) and not (is_measure(name) and name in table.numeric)
        is_open = not (is_settled or is_measure(name) or is_time(name) or describes(name))
        is_coded = all(_CODE.fullmatch(value) or not is_number(value) for value in values)
        is_varied = len(values) > 1 or (not is_settled and any(map(_CODE.fullmatch, values)))
        is_telling = any(_status_in_words(value) not in (None, CONVERGED) for value in values)
        answers = {_DIGITS.get(v, truth(v)) for v in values if not is_blank(v)}
        is_telling |= is_open and (answers == {True, False} or values == {"c", "d"})
        is_few = is_open and is_coded and 1 < len(values) <= min(_FEW, len(cells) // 2)
        if not (is_telling or is_few or (is_named and is_varied)):
            continue
        doubt = f"the column {name!r:.60}, with {tally(cells)}, may say which runs failed"
        is_constant = not is_named and any(
            len(set(zip(own, cells, strict=True))) == len(set(own)) < len(cells) for own in keys
        )
        if not is_settled and not is_constant:
            raise Question(table.error(doubt), _ways(table, column))
        if is_settled != is_constant and (is_named or is_telling):
            table.log.doubt(f"{doubt}; to use it, give --status-column and --success")
