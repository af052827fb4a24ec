"""Tables with a row for each problem, and one or several columns for each solver."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain

from gave_core.io.text import is_number
from gave_core.io.timings import column_names as names
from gave_core.io.timings.choices import Choices, among
from gave_core.io.timings.column_names import PROBLEM, PROBLEM_AT_NEED, SOLVER, TIME, heading
from gave_core.io.timings.long_form import has_solvers_as_rows, read_long, require_single_runs
from gave_core.io.timings.outcomes import NO_COLUMN, is_outcome_heading
from gave_core.io.timings.reading_log import Question, keep_or_leave, quoted
from gave_core.io.timings.runs import Runs
from gave_core.io.timings.summaries import is_summary_of_solvers, without_summaries
from gave_core.io.timings.tables import Table, label
from gave_core.io.timings.words import CONVERGED, is_blank, is_cost, truth, unit_in_heading

_WHOLE = re.compile(r"[0-9]+([.,]0*)?|[0-9]{1,3}([,.' \u00a0\u202f][0-9]{3})+|[0-9.]+[eE]\+?[0-9]+")
_GAP = re.compile(r"[\s_.:/-]+|(?=[(\[])")
_PARAMETER = re.compile("alpha|beta|gamma|delta|eps(ilon)?|lambda|mu|omega|rho|sigma|tau|[α-ωhdkp]")
_COMPARISON = re.compile(r"^speed_?up|(^|_)(speed_?up|ratio|winner)$")

Groups = dict[str, dict[str, int]]  # solver → what is measured → column


def read_wide(table: Table, costs: Sequence[str], choices: Choices, is_alone: bool) -> list[Runs]:
    """The runs, once for each cost. A file that `is_alone` with one unit keeps that unit."""
    table.log.layout = "a wide table, with a column for each solver"
    if has_solvers_as_rows(table, choices):
        table = _transposed(table)
    elif table.headings[0] in SOLVER and not choices.problem_columns:
        corner = table.header[0]
        raise Question(
            table.error(f"{corner!r:.60} may speak of the rows or of the columns"),
            {
                "each row is a solver": [f"--solver-column={corner}"],
                "each column is a solver": [f"--problem-column={corner}"],
            },
        )
    by_problem = _problem_columns(table, choices)
    numbers = list(map(str, range(1, len(table.lines) + 1)))
    problems = table.labels(by_problem) if by_problem else numbers
    kept, problems = without_summaries(problems, "problem", choices, table.log, table.columns[0])
    table = table.rows(kept)
    require_single_runs(table, problems, by_problem, ())
    taken = {*by_problem, *(table.named(name) for name, _ in choices.conditions())}
    # A first column without a heading is a data frame's index.
    free = [i for i, name in enumerate(table.header) if i not in taken and (i or name)]
    table.log.note(f"problem: {table.names(by_problem) or 'no column, so the rows are numbered'}")

    if groups := _column_groups(table, free, choices):
        table.log.layout = "a wide table, with several columns for each solver"
        return _read_groups(table, problems, groups, costs, choices)
    if other := next((cost for cost in costs if heading(cost) not in TIME), None):
        raise table.error(f"the columns are solvers, so none can be chosen as {other!r}")
    if choices.successes or choices.success_if:
        flag = "--success" if choices.successes else "--success-if"
        raise table.error(f"{flag} needs an outcome column, but the columns are solvers")
    columns = _solver_columns(table, [i for i in free if i not in table.unit_columns], choices)
    solvers = [label(table.header[column]) for column in columns]
    rows = list(zip(*(table.columns[column] for column in columns), strict=True))
    empty = [problem for problem, row in zip(problems, rows, strict=True) if not any(row)]
    if empty and len(columns) > 1:
        table.log.doubt(f"the row {quoted(empty)} is empty, so all solvers count as failed on it")
    stated = list(map(unit_in_heading, solvers))
    if is_alone and len(set(stated)) == 1 and not (table.unit_columns or choices.unit):
        stated = [""] * len(stated)
    units = list(chain.from_iterable(zip(*map(table.units, columns, stated), strict=True)))
    lines = [line for line in table.lines for _ in columns]
    problems = [problem for problem in problems for _ in columns]
    cells = list(chain.from_iterable(rows))
    runs = Runs(lines, problems, solvers * len(rows), [CONVERGED] * len(cells), cells, units)
    return [runs] * len(costs)


def _transposed(table: Table) -> Table:
    table.log.layout = "a wide table, with a row for each solver"
    header, lines = ["problem", *table.columns[0]], [table.line] * (len(table.header) - 1)
    columns = [table.header[1:], *zip(*table.columns[1:], strict=True)]
    return replace(table, header=header, lines=lines, columns=columns)


def _problem_columns(table: Table, choices: Choices) -> list[int]:
    if choices.problem_columns:
        return [table.named(name) for name in choices.problem_columns]
    if (named := table.find(*PROBLEM)) is not None:
        return [named]
    name, cells = table.header[0], table.columns[0]
    is_serial = not table.headings[0] or names.is_count(name)
    if is_serial and all(map(str.isdigit, cells)) and (named := table.find(*PROBLEM_AT_NEED)):
        return [named]
    is_known = names.is_property(name) or table.headings[0] in (*PROBLEM_AT_NEED, *SOLVER)
    if is_serial or is_known or not all(map(is_cost, cells)):
        return [0]
    if all(cell.isdigit() for cell in cells) and label(name) not in choices.spared:
        readings = {"problems": [f"--problem-column={name}"], "costs": [f"--keep={name}"]}
        cause = f"the column {name!r:.60} may number the problems or hold a solver's costs"
        raise Question(table.error(cause), readings)
    return []


def _solver_columns(table: Table, free: Sequence[int], choices: Choices) -> list[int]:
    solvers, described, summaries, headings = [], [], [], set(table.header)
    for column in free:
        name = label(table.header[column])
        is_of_runs = table.headings[column] in (*SOLVER, *TIME) or is_outcome_heading(name)
        if name in choices.spared:
            solvers.append(column)
        elif _describes(name, table.columns[column], choices) and not is_outcome_heading(name):
            described.append(column)
        elif is_summary_of_solvers(name) or _compares(name, headings):
            summaries.append(column)
            if is_outcome_heading(name):
                table.log.doubt(f"the column {name!r} may say which runs failed, but not whose")
        elif is_of_runs and (choices.solvers or choices.status_column == NO_COLUMN):
            described.append(column)
        elif (is_of_runs or (names.is_measure(name) and name.islower())) and not choices.solvers:
            readings = {f"by {name!r:.60}": [f"--cost={name}"]} if name in table.numeric else {}
            readings[f"without {name!r:.60}"] = [f"--leave-out={name}"]
            raise Question(table.error(f"{name!r:.60} does not look like a solver"), readings)
        else:
            solvers.append(column)
    if not solvers:
        raise table.error(f"none of the columns holds a solver's costs: {table.names(free)}")
    table.log.note(f"costs: {table.names(solvers)}")
    for columns, reason in ((described, "describing the problem"), (summaries, "a summary")):
        if columns:
            table.log.note(f"columns left out as {reason}: {table.names(columns)}")
    if not choices.solvers:
        _ask_about_parameters(table, solvers, choices)
    return solvers


def _compares(name: str, others: set[str]) -> bool:
    """`speedup`, or `newton/picard` beside `newton` and `picard`."""
    parts = [part.strip() for part in name.split("/")]
    return bool(_COMPARISON.search(heading(name))) or (len(parts) == 2 and others.issuperset(parts))


def _describes(name: str, cells: Sequence[str], choices: Choices) -> bool:
    if names.is_property(name) or (names.is_trait(name) and set(cells) <= {"0", "1"}):
        return True
    are_whole = (_WHOLE.fullmatch(cell) or is_blank(cell) for cell in cells)
    if names.is_count(name) and any(cells) and all(are_whole):
        return True
    if any(map(is_number, cells)):
        return False
    # A solver that always failed has nothing but failures' words, or its author's mark for one.
    words = set(cells) - among(cells, choices.failure_marks)
    if all(truth(word) is not None for word in words):
        return any(map(truth, words)) or words in ({"no"}, {"False"})
    costs = [w for w in words if is_cost(w) or re.match(r"[<≤~]? ?[\d.]|[xX?]$|#+$", w)]
    return len(words) - len(costs) > sum(not is_blank(cost) for cost in costs)


def _ask_about_parameters(table: Table, solvers: Sequence[int], choices: Choices) -> None:
    """Whole numbers or a Greek letter in front of measured times are as often a parameter."""
    bare = {column for column in solvers if any(map(is_number, table.columns[column]))}
    for name in (table.header[column] for column in solvers if bare and column not in bare):
        if name in table.numeric and name not in choices.spared:  # `60 s` beside plain numbers
            raise keep_or_leave(table.log.name, name, "solver", "a time limit")
    front: list[str] = []
    for column in solvers:
        name, cells = table.header[column], table.columns[column]
        if not (_PARAMETER.fullmatch(name) or (len(cells) > 2 and all(map(str.isdigit, cells)))):
            if front and any(re.search(r"\d[.,]\d", cell) for cell in cells[:100]):
                raise keep_or_leave(table.log.name, front[0], "solver", "a parameter")
            return
        if name not in choices.spared:
            front.append(name)


def has_column_groups(table: Table, choices: Choices) -> bool:
    """Whether headings such as `time (newton)` are a wide table's, though they look long."""
    is_bare = (
        word in SOLVER or (word in TIME and ("(" not in name or unit_in_heading(name)))
        for name, word in zip(table.header, table.headings, strict=True)
    )
    if choices.solver_columns or any(is_bare):
        return False
    groups = _column_groups(table, range(len(table.header)), choices)
    return sum(len(group) > 1 for group in groups.values()) > 1


def _column_groups(table: Table, columns: Sequence[int], choices: Choices) -> Groups:
    """For headings such as `newton_time`, `newton_iter`."""
    groups: Groups = {}
    for column in columns:
        name = table.header[column]
        solver, measure = (name, "") if name in choices.spared else _split(name)
        if measure in groups.setdefault(solver, {}):
            return {}
        groups[solver][measure] = column
    # `Picard` and `Picard iteration` may be two methods, but not if every solver has such a pair.
    several = [group for group in groups.values() if len(group) > 1]
    is_plain = all("" in group and any(map(names.is_measure, group)) for group in several)
    if not several or (is_plain and len(several) == 1):
        return {}
    return {
        solver: {measure or "time": column for measure, column in group.items()}
        for solver, group in groups.items()
        if set(group) != {""} or not (names.is_count(solver) or names.is_property(solver))
    }


def _split(name: str) -> tuple[str, str]:
    """The solver and the measure, whichever comes first. The longest measure wins."""
    splits = []
    for gap in _GAP.finditer(name) if len(name) < 100 and heading(name) != "time_unit" else ():
        front, back = name[: gap.start()], name[gap.end() :]
        bare = back[1:-1] if back[:1] in "([" and back[-1:] in ")]" else back
        for solver, measure in ((front, bare), (bare, front)):
            is_statistic = names.is_statistic(measure) and not _is_recorded(solver)
            if solver not in ("", "s", "ms") and (is_statistic or _is_recorded(measure)):
                splits.append((solver, measure))
    return max(splits, key=lambda split: len(heading(split[1])), default=(name, ""))


def _is_recorded(measure: str) -> bool:
    if re.search(r"[(\[]", measure) and not unit_in_heading(measure):
        return False
    if "_" in heading(measure) and heading(measure).endswith("status"):
        return heading(measure) in ("exit_status", "termination_status", "return_status")
    is_known = heading(measure) in (*TIME, "t", "unit", "time_unit", "wall")
    return is_known or names.is_measure(measure) or is_outcome_heading(measure)


def _read_groups(
    table: Table, problems: list[str], groups: Groups, costs: Sequence[str], choices: Choices
) -> list[Runs]:
    """Each solver's columns are a long table of their own."""
    bare = [s for s, group in groups.items() if [table.header[i] for i in group.values()] == [s]]
    shared = {table.header[i]: i for i in table.unit_columns if table.header[i] in bare}
    bare = [name for name in bare if name not in choices.spared]
    if unused := [name for name in bare if name not in shared]:
        table.log.doubt(f"the column {quoted(unused)} is not used; if it is a solver, give --keep")
    groups = {solver: group for solver, group in groups.items() if solver not in bare}
    table.log.note(f"solvers: {quoted(groups)}")
    own = replace(choices, problem_columns=(), where=(), problems=set(problems))
    parts = []
    for solver, group in groups.items():
        log = replace(table.log, name=f"{table.log.name}, solver {solver!r:.60}", notes={})
        header = ["problem", *("time" if name == "t" else name for name in shared | group)]
        columns = [problems, *(table.columns[column] for column in (shared | group).values())]
        part = replace(table, log=log, header=header, columns=columns)
        parts.append(read_long(part, costs, label(solver), own))
        table.log.has_outcomes |= log.has_outcomes
        for note in log.notes:
            if not note.startswith(("problem:", "solver:")):
                table.log.note(f"{solver!r:.60}, {note}")
    return [Runs(*map(list, map(chain, *runs))) for runs in zip(*parts, strict=True)]
