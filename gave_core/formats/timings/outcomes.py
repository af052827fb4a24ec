"""Which columns of a long table say how a run ended, and what they say."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import compress

from gave_core.formats.numerals import is_number
from gave_core.formats.timings.choices import Choices, among
from gave_core.formats.timings.column_names import describes, is_measure, is_time, letters
from gave_core.formats.timings.reading_log import Question, quoted, tally
from gave_core.formats.timings.tables import Table
from gave_core.formats.timings.words import (
    CONVERGED,
    FAILED,
    failure_word,
    is_blank,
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
_FEW = 5
_DIGITS = {"0": False, "1": True, "0.0": False, "1.0": True, "0,0": False, "1,0": True}


def is_outcome_heading(cell: str) -> bool:
    return any(form.fullmatch(letters(cell)) for form in (_STATUS, _ASKS_SUCCESS, _ASKS_FAILURE))


def read_outcomes(
    table: Table,
    free: Sequence[int],
    costs: Sequence[str],
    names: tuple[Sequence[str], Sequence[str]],
    choices: Choices,
) -> tuple[list[str], list[int]]:
    """Each run's status, and which of the `free` columns gave it. All must say success.

    `names` are the runs' problems and solvers.
    """
    statuses = [CONVERGED] * len(costs)
    given = choices.status_column
    if given == NO_COLUMN and NO_COLUMN not in table.header:
        meanings = {}
    elif given is not None:
        column = table.named(given)
        meanings = {column: _required(table, column, costs, choices)}
    else:
        meanings = _found(table, free, costs, choices)
    if choices.successes and not meanings:
        raise table.error("--success needs an outcome column; name it with --status-column")

    for column, meaning in meanings.items():
        cells = table.columns[column]
        statuses = [
            meaning[cell] if status == CONVERGED else status
            for cell, status in zip(cells, statuses, strict=True)
        ]
        successes = tally(cell for cell in cells if meaning[cell] == CONVERGED) or "none"
        failures = tally(cell for cell in cells if meaning[cell] != CONVERGED) or "none"
        name = table.names([column])
        table.log.note(f"outcome: {name}; successes: {successes}; failures: {failures}")
    if len(meanings) > 1:
        table.log.note("a success needs all of these; to use one alone, give --status-column")
    if not meanings:
        table.log.note("outcome: no column, so every run with a cost is a success")
    if given is None:
        solved = [s == CONVERGED and is_number(c) for s, c in zip(statuses, costs, strict=True)]
        is_settled = not all(_asks_failure(table, column) for column in meanings)
        for column in free:
            if column not in meanings:
                _check_unused(table, column, solved, names, is_settled)
    return statuses, list(meanings)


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
    meanings = {c: meaning for c in likely if (meaning := _understood(table, c, costs))}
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


def _unclear_row(table: Table, column: int, costs: Sequence[str]) -> int | None:
    name, cells = letters(table.header[column]), table.columns[column]
    unclear = {value for value in set(cells) if _meaning(name, value) is None}
    rows = (row for row, cell in enumerate(cells) if cell in unclear)
    return next((row for row in rows if not is_blank(cells[row]) or is_number(costs[row])), None)


def _understood(table: Table, column: int, costs: Sequence[str]) -> dict[str, str] | None:
    if _unclear_row(table, column, costs) is not None:
        return None
    name, values = letters(table.header[column]), set(table.columns[column])
    if name in ("timeout", "timelimit", "maxiter") and values <= {"1", "1.0"}:
        return None  # a limit of one second or one step
    return {value: _meaning(name, value) or FAILED for value in values}


def _successes(choices: Choices) -> list[str]:
    return [part for text in choices.successes for part in (text, *text.split(","))]


def _required(table: Table, column: int, costs: Sequence[str], choices: Choices) -> dict[str, str]:
    cells, name = table.columns[column], table.names([column])
    values = dict.fromkeys(cells)
    if choices.successes:
        successes = among(values, _successes(choices))
        unlisted = [v for v in values if v not in successes and known_status(v) == CONVERGED]
        if unlisted or not successes:
            table.log.doubt(
                f"{quoted(unlisted or values)} in the column {name} counts as a failure, "
                "since --success does not list it"
            )
        failures = {v: f"code {v}" if _CODE.fullmatch(v) else failure_word(v) for v in values}
        return failures | dict.fromkeys(successes, CONVERGED)
    if meaning := _understood(table, column, costs):
        return meaning
    row = _unclear_row(table, column, costs) or 0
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


def _check_unused(
    table: Table,
    column: int,
    solved: Sequence[bool],
    names: tuple[Sequence[str], Sequence[str]],
    is_settled: bool,
) -> None:
    """Speak up if the column may say that some of the `solved` runs failed."""
    name, cells = table.header[column], table.columns[column]
    values = set(compress(cells, solved))
    is_named = _is_likely(table, column) and not (is_measure(name) and all(map(is_number, values)))
    has_failures = any(_status_in_words(value) not in (None, CONVERGED) for value in values)
    is_open = not (is_settled or is_measure(name) or is_time(name) or describes(name))
    answers = {_DIGITS.get(v, truth(v)) for v in values if not is_blank(v)}
    is_yes_or_no = is_open and (answers == {True, False} or values == {"c", "d"})
    is_likely = has_failures or is_yes_or_no or (is_named and len(values) > 1)
    is_lone_code = is_named and not is_settled and any(map(_CODE.fullmatch, values))
    are_codes = all(_CODE.fullmatch(value) or not is_number(value) for value in values)
    has_few_values = is_open and 1 < len(values) <= min(_FEW, len(cells) // 2) and are_codes
    if not (is_likely or is_lone_code or has_few_values):
        return
    # What is the same for each problem, or for each solver, more likely describes that.
    is_constant = not is_named and any(
        len(set(zip(keys, cells, strict=True))) == len(set(keys)) < len(cells) for keys in names
    )
    doubt = f"the column {name!r:.60}, with {tally(cells)}, may say which runs failed"
    if not is_settled and not is_constant:
        raise Question(table.error(doubt), _ways(table, column))
    if is_likely and is_settled != is_constant:
        table.log.doubt(f"{doubt}; to use it, give --status-column and --success")
