"""Tables with a row for each problem, and one or several columns for each solver."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain, takewhile

from gave_core.formats.numerals import is_number
from gave_core.formats.timings.choices import Choices, among
from gave_core.formats.timings.column_names import (
    PROBLEM,
    PROBLEM_AT_NEED,
    SOLVER,
    TIME,
    heading,
    is_count,
    is_measure,
    is_parameter,
    is_property,
    is_trait,
    seconds_in_unit,
)
from gave_core.formats.timings.long_form import read_long
from gave_core.formats.timings.outcomes import NO_COLUMN, is_outcome_heading
from gave_core.formats.timings.problem_rows import require_single_runs, without_summaries
from gave_core.formats.timings.reading_log import quoted
from gave_core.formats.timings.runs import Runs
from gave_core.formats.timings.summaries import is_summary_of_solvers
from gave_core.formats.timings.tables import Table, label
from gave_core.formats.timings.words import CONVERGED, is_blank, is_cost, truth

_WHOLE = re.compile(r"[0-9]+([.,]0*)?|[0-9]{1,3}([,.' \u00a0\u202f][0-9]{3})+|[0-9.]+[eE]\+?[0-9]+")
_GAP = re.compile(r"[\s_.:/-]+|(?=[(\[])")
_COMPARISON = re.compile(r"^speed_?up|(^|_)(speed_?up|ratio|winner)$")


def read_wide(table: Table, costs: Sequence[str], choices: Choices) -> list[Runs]:
    """The runs, once for each cost."""
    table.log.layout = "a wide table, with a column for each solver"
    if not choices.problem_columns and _lists_solvers(table):
        table = _transposed(table)
    by_problem = _problem_columns(table, choices)
    numbers = list(map(str, range(1, len(table.lines) + 1)))
    problems = table.labels(by_problem) if by_problem else numbers
    table, problems = without_summaries(table, problems, choices)
    taken = {*by_problem, *(table.named(name) for name, _ in choices.conditions())}
    # A first column without a heading is a data frame's index.
    free = [i for i, name in enumerate(table.header) if i not in taken and (i or name)]
    named_by = table.names(by_problem) if by_problem else "no column, so the rows are numbered"

    if groups := _column_groups(table, free):
        table.log.layout = "a wide table, with several columns for each solver"
        return _read_groups(table, problems, by_problem, groups, costs, choices)
    for cost in costs:
        if heading(cost) not in TIME:
            raise table.error(f"the columns are solvers, so none can be chosen as {cost!r}")
    if choices.successes:
        raise table.error("--success needs an outcome column, but the columns are solvers")
    table.log.note(f"problem: {named_by}")
    columns = _solver_columns(table, free, choices)
    others = sorted(set(free) - set(columns))
    require_single_runs(table, problems, None, by_problem, others, has_solvers=False)
    solvers = [label(table.header[column]) for column in columns]
    for solver, count in Counter(solvers).items():
        if count > 1:
            raise table.error(f"a duplicate: {count} columns are named {solver!r:.60}")

    rows = list(zip(*(table.columns[column] for column in columns), strict=True))
    empty = [problem for problem, row in zip(problems, rows, strict=True) if not any(row)]
    if empty and len(columns) > 1:
        table.log.doubt(
            f"the row {quoted(empty)} is empty, and counts as a problem on which all solvers "
            "failed; if it is a subheading, leave it out with --where COLUMN!=VALUE"
        )

    size = len(problems)
    runs = Runs(
        [line for line in table.lines for _ in columns],
        [problem for problem in problems for _ in columns],
        solvers * size,
        [CONVERGED] * (size * len(columns)),
        list(chain.from_iterable(rows)),
        _units(table, solvers) * size,
    )
    return [runs] * len(costs)


def _lists_solvers(table: Table) -> bool:
    """A corner that says `method` may also speak of the headings, above rows such as n = 100."""
    are_sizes = all(re.fullmatch(r"(\w+ ?= ?)?[0-9][0-9.,e^×x ]*", c) for c in table.columns[0])
    return table.headings[0] in SOLVER and len(table.header) > 1 and not are_sizes


def _transposed(table: Table) -> Table:
    if any(map(is_measure, table.header[1:])) or any(map(is_outcome_heading, table.header[1:])):
        raise table.error("there is no column named problem; name it with --problem-column")
    table.log.layout = "a wide table, with a row for each solver"
    table.log.note(f"if its rows are problems, give --problem-column {table.names([0])}")
    rows = zip(*table.columns[1:], strict=True)
    return replace(
        table,
        header=["problem", *table.columns[0]],
        lines=[table.line] * (len(table.header) - 1),
        columns=[table.header[1:], *rows],
    )


def _problem_columns(table: Table, choices: Choices) -> list[int]:
    if choices.problem_columns:
        return [table.named(name) for name in choices.problem_columns]
    if (named := table.find(*PROBLEM)) is not None:
        return [named]
    name, cells = table.header[0], table.columns[0]
    is_serial = not table.headings[0] or is_count(name)
    if is_serial and all(map(str.isdigit, cells)) and (named := table.find(*PROBLEM_AT_NEED)):
        return [named]
    if is_serial or is_property(name) or table.headings[0] in (*PROBLEM_AT_NEED, *SOLVER):
        return [0]
    if not all(map(is_cost, cells)):
        return [0]
    if all(cell.isdigit() for cell in cells) and label(name) not in choices.solvers:
        raise table.error(
            f"the column {name!r:.60} may number the problems or hold a solver's costs; give it "
            "as --problem-column, or name every solver with --solver"
        )
    return []


def _solver_columns(table: Table, free: Sequence[int], choices: Choices) -> list[int]:
    solvers, described, summaries = [], [], []
    names = set(table.header)
    for column in free:
        name = label(table.header[column])
        if name in choices.solvers:
            solvers.append(column)
        elif _describes(name, table.columns[column], choices) and not is_outcome_heading(name):
            described.append(column)
        elif is_summary_of_solvers(name) or _compares(name, names):
            summaries.append(column)
            if is_outcome_heading(name):
                table.log.doubt(f"the column {name!r} may say which runs failed, but not whose")
        elif table.headings[column] in (*SOLVER, *TIME) or is_outcome_heading(name):
            if not (choices.solvers or choices.status_column == NO_COLUMN):
                raise table.error(
                    f"{name!r:.60} does not look like a solver; a table needs the columns problem, "
                    "solver and time, or problem and then the solvers. Name the columns with "
                    "--problem-column, --solver-column and --cost, or the solvers with --solver"
                )
            described.append(column)
        elif is_measure(name) and name.islower() and not choices.solvers:
            raise table.error(
                f"{name!r:.60} does not look like a solver; name the cost's column with --cost, "
                "or the solvers with --solver"
            )
        else:
            solvers.append(column)
    if not solvers:
        raise table.error(f"none of the columns holds a solver's costs: {table.names(free)}")
    table.log.note(f"costs: {table.names(solvers)}")
    for columns, reason in ((described, "describing the problem"), (summaries, "a summary")):
        if columns:
            table.log.note(f"columns left out as {reason}: {table.names(columns)}")
    if not choices.solvers:
        _check_solvers(table, solvers)
    return solvers


def _compares(name: str, names: set[str]) -> bool:
    """`speedup`, or `newton/picard` beside `newton` and `picard`."""
    parts = [part.strip() for part in name.split("/")]
    return bool(_COMPARISON.search(heading(name))) or (len(parts) == 2 and names.issuperset(parts))


def _describes(name: str, cells: Sequence[str], choices: Choices) -> bool:
    if is_property(name) or (is_trait(name) and set(cells) <= {"0", "1"}):
        return True
    if is_count(name) and any(cells) and all(_WHOLE.fullmatch(c) or is_blank(c) for c in cells):
        return True
    if any(map(is_number, cells)):
        return False
    # A solver that always failed has nothing but failures' words, or its author's mark for one.
    words = set(cells) - among(cells, choices.failure_marks)
    if all(truth(word) is not None for word in words):
        return any(map(truth, words)) or words in ({"no"}, {"False"})
    costs = [w for w in words if is_cost(w) or re.match(r"[<≤~]? ?[\d.]|[xX?]$|#+$", w)]
    return len(words) - len(costs) > sum(not is_blank(cost) for cost in costs)


def _check_solvers(table: Table, solvers: Sequence[int]) -> None:
    """Whole numbers or a Greek letter in front of measured times are more often a parameter."""

    def may_describe(column: int) -> bool:
        is_whole = len(table.lines) > 2 and all(map(str.isdigit, table.columns[column]))
        return is_whole or is_parameter(table.header[column])

    front = list(takewhile(may_describe, solvers))
    times = table.columns[solvers[len(front)]][:100] if len(front) < len(solvers) else ()
    if front and any(re.search(r"\d[.,]\d", cell) for cell in times):
        table.log.doubt(
            f"{table.names(front)} counts as a solver; if it describes the problem, name the "
            "solvers with --solver"
        )


def _units(table: Table, solvers: Sequence[str]) -> list[float]:
    """Costs stay as they are, unless the headings give them different units."""
    units = [seconds_in_unit(name) if name.endswith((")", "]")) else None for name in solvers]
    if None in units or len(set(units)) == 1:
        if len({unit or 1.0 for unit in units}) > 1:
            table.log.doubt("only some headings have a unit, so no cost was converted")
        return [1.0] * len(solvers)
    table.log.note("the costs are converted to seconds")
    return [unit or 1.0 for unit in units]


def has_column_groups(table: Table, choices: Choices) -> bool:
    """Whether headings such as `time (newton)` are a wide table's, though they look long."""
    is_bare = (
        word in SOLVER or (word in TIME and ("(" not in name or seconds_in_unit(name)))
        for name, word in zip(table.header, table.headings, strict=True)
    )
    if choices.solver_columns or any(is_bare):
        return False
    groups = _column_groups(table, range(len(table.header)))
    return sum(len(group) > 1 for group in groups.values()) > 1


def _column_groups(table: Table, columns: Sequence[int]) -> dict[str, dict[str, int]]:
    """Solver → what is measured → column, for headings such as `newton_time`, `newton_iter`."""
    groups: dict[str, dict[str, int]] = {}
    for column in columns:
        solver, measure = _split(table.header[column])
        if measure in groups.setdefault(solver, {}):
            return {}
        groups[solver][measure] = column
    # `Picard` and `Picard iteration` may be two methods, but not if every solver has such a pair.
    several = [group for group in groups.values() if len(group) > 1]
    is_plain = all("" in group and any(map(is_measure, group)) for group in several)
    if not several or (is_plain and len(several) == 1):
        return {}
    return {
        solver: {measure or "time": column for measure, column in group.items()}
        for solver, group in groups.items()
        if set(group) != {""} or not (is_count(solver) or is_property(solver))
    }


def _split(name: str) -> tuple[str, str]:
    """The solver and the measure, whichever comes first. The longest measure wins."""
    splits = []
    for gap in _GAP.finditer(name) if len(name) < 100 else ():
        front, back = name[: gap.start()], name[gap.end() :]
        bare = back[1:-1] if back[:1] in "([" and back[-1:] in ")]" else back
        for solver, measure in ((front, bare), (bare, front)):
            if solver and solver not in ("s", "ms") and _is_recorded(measure):
                splits.append((solver, measure))
    return max(splits, key=lambda split: len(heading(split[1])), default=(name, ""))


def _is_recorded(measure: str) -> bool:
    if re.search(r"[(\[]", measure) and not seconds_in_unit(measure):
        return False
    if "_" in heading(measure) and heading(measure).endswith("status"):
        return heading(measure) in ("exit_status", "termination_status", "return_status")
    return heading(measure) in (*TIME, "t") or is_measure(measure) or is_outcome_heading(measure)


def _read_groups(
    table: Table,
    problems: list[str],
    by_problem: Sequence[int],
    groups: dict[str, dict[str, int]],
    costs: Sequence[str],
    choices: Choices,
) -> list[Runs]:
    """Each solver's columns are a long table of their own."""
    grouped = {column for group in groups.values() for column in group.values()}
    others = [i for i in range(len(table.header)) if i not in grouped and i not in by_problem]
    require_single_runs(table, problems, None, by_problem, others, has_solvers=False)
    plain = [solver for solver, group in groups.items() if len(group) == 1]
    left_out = {
        solver
        for solver in plain
        if solver not in choices.solvers and table.header[min(groups[solver].values())] == solver
    }
    if left_out:
        table.log.doubt(
            f"the column {quoted(s for s in plain if s in left_out)} is not used, since the "
            "solvers have several each; if it is a solver's, name every solver with --solver"
        )
    groups = {solver: group for solver, group in groups.items() if solver not in left_out}
    table.log.note(f"problem: {table.names(by_problem) or 'no column'}")
    table.log.note(f"solvers: {quoted(groups)}")
    if others:
        table.log.note(f"columns left out: {table.names(others)}")

    own = replace(choices, problem_columns=(), where=(), problems=set(problems))
    parts = []
    for solver, group in groups.items():
        log = replace(table.log, name=f"{table.log.name}, solver {solver!r:.60}", notes={})
        header = ["problem", *("time" if name == "t" else name for name in group)]
        columns = [problems, *(table.columns[column] for column in group.values())]
        part = replace(table, log=log, header=header, columns=columns)
        parts.append(read_long(part, costs, label(solver), own))
        for note in log.notes:
            if not note.startswith(("problem:", "solver:")):
                table.log.note(f"{solver!r:.60}, {note}")
    return [Runs.joined(runs) for runs in zip(*parts, strict=True)]
