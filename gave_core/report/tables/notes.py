"""What a reader must know before trusting a table."""

from collections import Counter, defaultdict
from collections.abc import Sequence

from pandas import Series

from gave_core.errors import listed
from gave_core.report.cautions import cautions
from gave_core.report.comparability import partly_counted
from gave_core.report.comparison import NOT_APPLICABLE, NOT_RUN, Report, title_of
from gave_core.report.prose.phrases import series, where
from gave_core.report.results import Cell
from gave_core.report.tables.layout import UNCONFIRMED
from gave_core.report.text.headings import cost_name, counted, cpu_name, plain, with_powers
from gave_core.status import Reason, Status

FAR = "‡"  # marks a solver some of whose runs stopped far from a solution
_MOST_NAMED = 10
_ABSENCES = {
    NOT_APPLICABLE: "n/a: the method does not apply",
    NOT_RUN: "not run: there is no measurement",
}


class Notes:
    """Those that a report's tables share."""

    def __init__(self, report: Report) -> None:
        self._report = report
        self.cautions = cautions(report)
        self.absences, self.warnings = _absences(report), _warnings(report)
        self.languages, self.conditions = _languages(report), _conditions(report)
        self.unconfirmed = []
        if report.unconfirmed:
            self.unconfirmed.append(f"{UNCONFIRMED} after a name: {unconfirmed(report)}")

    def of_runs(self) -> list[str]:
        """For any table of solvers."""
        found = [f"Caution: {caution.finding}" for caution in self.cautions]
        return [*self.unconfirmed, *self.absences, *self.warnings, *found, *self.conditions]

    def of_comparison(self, cost: str = "") -> list[str]:
        """For a table that compares by `cost`, by default the report's."""
        cost = cost or self._report.cost
        languages = self.languages if cost == "cpu_time" else []
        return [*left_out(self._report, cost), *languages, *self.of_runs()]


def unconfirmed(report: Report) -> str:
    names = series(report.unconfirmed)
    if len(report.unconfirmed) == 1:
        return f"the implementation of {names} has not been confirmed against its paper."
    return f"the implementations of {names} have not been confirmed against their papers."


def _conditions(report: Report) -> list[str]:
    """The stopping rule, and when and where the runs were measured."""
    rules = dict.fromkeys(with_powers(c.stopping_rule) for c in report.cells if c.stopping_rule)
    sentences = [f"A run is solved once {' or, in other cells, '.join(rules)}."] if rules else []
    dates: dict[str, dict[str, None]] = defaultdict(dict)
    for machine in report.results.machines:
        dates[cpu_name(machine.get("cpu", ""))][machine.get("measured", "")] = None
    places = [
        f"{', '.join(filter(None, days))} {f'on {cpu}' if cpu else ''}".strip()
        for cpu, days in dates.items()
    ]
    if any(places):
        sentences.append(f"Measured {listed(places, 4, '; ')}.")
    return [" ".join(sentences)] if sentences else []


def _warnings(report: Report) -> list[str]:
    places, found, runs = defaultdict(list), [], report.runs
    for cell in report.cells:
        for warning in report.warnings[cell.name]:
            places[warning].append(title_of(cell))
    for warning, titles in places.items():
        is_general = len(titles) == len(report.cells) > 1 or not report.axes
        place = "" if is_general else f" ({listed(titles, 3, '; ')})"
        found.append(f"Warning{place}: {warning}")
    if len(found) > _MOST_NAMED:
        rest = counted(len(found) - _MOST_NAMED, "more warning")
        found[_MOST_NAMED:] = [f"Warning: summary.csv has {rest}."]
    if tally := _tally(report, runs.at_rounding_level & (runs.status == Status.STALLED.value)):
        found.append(
            f"Note: {tally[0]} stalled because the tolerance lies at rounding level ({tally[1]}). "
            "Such a run counts as a failure, though floating-point arithmetic may allow no smaller "
            "residual. Consider a larger rtol or atol."
        )
    if tally := _tally(report, runs.reason == Reason.FAR_FROM_SOLUTION.value):
        found.append(
            f"{FAR} {tally[0]} stopped on a short step far from a solution ({tally[1]}). Such a "
            "run counts as a failure, and runs.csv has its true residual."
        )
    return found


def _tally(report: Report, flags: Series) -> tuple[str, str] | None:
    """How many runs are flagged, and whose they are."""
    counts = Counter(report.runs.solver[flags])
    whose = listed([f"{s}: {counts[s]}" for s in report.solvers if counts[s]])
    return (counted(counts.total(), "run"), whose) if counts else None


def on_leads(report: Report, cells: Sequence[Cell]) -> list[str]:
    """One sentence on whether the winner's lead is significant, by the verdicts of pairwise.csv."""
    tested = [cell for cell in cells if cell.name in report.leads]
    if not tested:
        return []
    better = "faster" if "time" in report.cost.lower() else f"better by {cost_name(report.cost)}"
    test = (
        f"(paired t-tests on the {report.problem_noun}s that both solved, at the "
        f"{plain(round(100 * (1 - report.settings.confidence), 10))}% level with Holm's correction)"
    )
    doubted = [cell for cell in tested if report.leads[cell.name][1]]
    if len(cells) == 1:
        winner, rivals = report.leads[cells[0].name]
        if len(report.cells) > 1 and cells[0] is report.pooled:
            winner = f"On all cells together, {winner}"
        if rivals:
            return [f"{winner} is not significantly {better} than {listed(rivals, 6)} {test}."]
        return [f"{winner} is significantly {better} than every other solver {test}."]
    count = f"{len(tested) - len(doubted) or 'none'} of the {len(cells)} cells"
    if len(tested) == len(cells) and not doubted:
        count = "every cell"
    elif (
        len(doubted) < len(tested)
        and doubted
        and (place := where(doubted, cells)).startswith(" for")
    ):
        count += f", but not{place}"
    return [
        f"The most efficient solver is significantly {better} than every other in {count} {test}."
    ]


def _absences(report: Report) -> list[str]:
    found, total = [], len(report.cells)
    for mark, meaning in _ABSENCES.items():
        absent = (report.absent[cell.name].items() for cell in report.cells)
        counts = Counter(solver for own in absent for solver, why in own if why == mark)
        names = [s if n == total else f"{s} in {n} of {total} cells" for s, n in counts.items()]
        if names:
            found.append(f"{meaning} ({listed(names)}).")
        if any(count < total for count in counts.values()):
            found[-1] += f" Where cells are pooled, those {report.problem_noun}s count as unsolved."
    return found


def left_out(report: Report, cost: str) -> list[str]:
    solvers, excluded = defaultdict(list), report.left_out.get(cost, {})
    for solver, reason in excluded.items():
        solvers[reason].append(solver)
    notes = [
        f"Not compared by {cost_name(cost)}: {listed(names)} ({reason})."
        for reason, names in solvers.items()
    ]
    return notes + on_counts(report, cost, [s for s in report.solvers if s not in excluded])


def on_counts(report: Report, cost: str, shown: Sequence[str]) -> list[str]:
    if names := [solver for solver in partly_counted(report.results, cost) if solver in shown]:
        return [f"Of {listed(names)}, only the {cost_name(cost)} in gave_core.linalg are counted."]
    return []


def who_ran_in_what(report: Report) -> str:
    """Empty unless the solvers ran in several languages."""
    solvers = defaultdict(list)
    for solver, language in report.languages.items():
        solvers[language].append(solver)
    if len(solvers) < 2:
        return ""
    parts = [f"{listed(names, 4)} ran in {name}" for name, names in solvers.items() if name]
    return "; ".join(parts) + (", and the rest in Python" if "" in solvers else "")


def _languages(report: Report) -> list[str]:
    if not (who := who_ran_in_what(report)):
        return []
    note = f"Note: {who}. Times across languages compare implementations, not methods."
    if "iterations" in report.costs:
        figure = "profiles" if report.cost == "iterations" else "profiles-by-iterations"
        asking = "" if report.settings.look.wants(figure) else ", if you add it to `figures`"
        note += f" See the profile by iterations ({figure}{asking})."
    if uncounted := [s for s in report.left_out["iterations"] if report.languages.get(s)]:
        note += (
            f" A profile by iterations needs a count from {listed(uncounted, 4)}: name it with "
            "the key iterations."
        )
    return [note]


def interval_heading(report: Report) -> str:
    return f"{plain(100 * report.settings.confidence)}% interval"
