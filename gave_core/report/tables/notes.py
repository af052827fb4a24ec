"""What a reader must know before trusting a table."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence

from gave_core.errors import listed
from gave_core.report.comparison import NOT_APPLICABLE, NOT_RUN, Comparison, Report
from gave_core.report.text.headings import cost_name, counted, plain

FAR = "‡"  # marks a solver some of whose runs stopped far from a solution
_MOST_NAMED = 10
_ABSENCES = {
    NOT_APPLICABLE: "n/a: the method does not apply",
    NOT_RUN: "not run: there is no measurement",
}


def table_notes(report: Report, cells: Sequence[Comparison], cost: str = "") -> list[str]:
    """For a table of these cells that compares by `cost`, by default the report's."""
    cost = cost or report.cost
    notes = [*left_out(report, cost), *absences(report, cells), *warnings(cells)]
    if cost == "cpu_time":
        notes += languages(report)
    return [*notes, *conditions(report, cells)]


def conditions(report: Report, cells: Sequence[Comparison]) -> list[str]:
    """The stopping rule, and when and where the runs were measured."""
    rules = list(dict.fromkeys(cell.stopping_rule for cell in cells if cell.stopping_rule))
    rule = f"A run is solved once {' or, in other cells, '.join(rules)}." if rules else ""
    sentences = " ".join(filter(None, [rule, report.measured]))
    return [sentences] if sentences else []


def warnings(cells: Sequence[Comparison]) -> list[str]:
    places = defaultdict(list)
    for cell in cells:
        for caution in cell.cautions:
            places[caution].append(cell.title if cell.axes else "")
    found = []
    for caution, titles in places.items():
        is_general = len(titles) == len(cells) > 1 or not all(titles)
        where = "" if is_general else f" ({listed(titles, 3, '; ')})"
        found.append(f"Warning{where}: {caution}")
    if len(found) > _MOST_NAMED:
        rest = counted(len(found) - _MOST_NAMED, "more warning")
        found[_MOST_NAMED:] = [f"Warning: summary.csv has {rest}."]
    runs, solvers = _tally(cell.at_rounding_level for cell in cells)
    if solvers:
        found.append(
            f"Note: {runs} stalled because the tolerance lies at rounding level ({solvers}). Such "
            "a run counts as a failure, though floating-point arithmetic may allow no smaller "
            "residual. Consider a larger rtol or atol."
        )
    runs, solvers = _tally(cell.far_from_solution for cell in cells)
    if solvers:
        found.append(
            f"{FAR} {runs} stopped on a short step far from a solution ({solvers}). Such a run "
            "counts as a failure, and runs.csv has its true residual."
        )
    return found


def level_leaders(report: Report, cells: Sequence[Comparison]) -> list[str]:
    """Where the highest efficiencies differ only by noise."""
    places = defaultdict(list)
    for cell in cells:
        leaders = report.most_efficient(cell)
        if report.controls(cell) and len(leaders) > 1:
            places[listed([report.solvers[s] for s in leaders], 6)].append(cell.title)
    groups = [
        names + f" ({listed(titles, 3, '; ')})" * (len(cells) > 1)
        for names, titles in places.items()
    ]
    return [f"Efficiencies that differ only by noise: {listed(groups, 4, '; ')}."] * bool(groups)


def _tally(counts: Iterable[Mapping[str, int]]) -> tuple[str, str]:
    total = sum(map(Counter, counts), Counter[str]())
    return counted(total.total(), "run"), listed([f"{s}: {count}" for s, count in total.items()])


def absences(report: Report, cells: Sequence[Comparison]) -> list[str]:
    found = []
    for mark, meaning in _ABSENCES.items():
        counts = Counter(
            solver
            for cell in cells
            for solver, absent in zip(report.solvers, cell.absent, strict=True)
            if absent == mark
        )
        names = [s + f" in {n} of {len(cells)} cells" * (n < len(cells)) for s, n in counts.items()]
        is_partial = any(count < len(cells) for count in counts.values())
        pooling = f" Where cells are pooled, those {report.problem_noun}s count as unsolved."
        found += [f"{meaning} ({listed(names)}).{pooling * is_partial}"] * bool(names)
    return found


def left_out(report: Report, cost: str) -> list[str]:
    solvers = defaultdict(list)
    for solver, reason in report.left_out.get(cost, {}).items():
        solvers[reason].append(solver)
    return [
        f"Not compared by {cost_name(cost)}: {listed(names)} ({reason})."
        for reason, names in solvers.items()
    ]


def who_ran_in_what(report: Report) -> str:
    """Empty unless the solvers ran in several languages."""
    solvers = defaultdict(list)
    for solver, language in report.languages.items():
        solvers[language].append(solver)
    if len(solvers) < 2:
        return ""
    parts = [f"{listed(names, 4)} ran in {name}" for name, names in solvers.items() if name]
    return "; ".join(parts) + ", and the rest in Python" * ("" in solvers)


def languages(report: Report) -> list[str]:
    if not (who := who_ran_in_what(report)):
        return []
    note = f"Note: {who}. Times across languages compare implementations, not methods."
    if "iterations" in report.costs:
        figure = "profiles" if report.cost == "iterations" else "profiles-by-iterations"
        asking = "" if report.settings.look.wants(figure) else ", if you add it to `figures`"
        note += f" See the profile by iterations ({figure}{asking})."
    uncounted = [s for s in report.left_out.get("iterations", ()) if report.languages.get(s)]
    if uncounted:
        note += (
            f" A profile by iterations needs a count from {listed(uncounted, 4)}: name it with "
            "the key iterations."
        )
    return [note]


def definitions(report: Report) -> str:
    noun, tolerance = report.problem_noun, report.settings.tie_tolerance
    ties = f"within {plain(100 * tolerance)}% of the best" if tolerance else "best or tied for best"
    return (
        f"Efficiency is the share of {noun}s on which a solver is {ties}, and robustness the "
        "share that it solves. The highest values are in bold"
        + ", with efficiencies that trail only by noise" * bool(report.controls(report.pooled))
        + "."
    )


def interval_heading(report: Report) -> str:
    return f"{plain(100 * report.settings.confidence)}% interval"
