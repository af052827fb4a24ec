"""All solvers in order, by removing the winner again and again (Gould and Scott, TOMS 43, 2016)."""

from collections.abc import Iterator, Sequence
from itertools import combinations, product

from gave_core.errors import listed
from gave_core.report.comparison import Comparison, Report
from gave_core.report.statistics.leaders import is_level
from gave_core.report.statistics.means import FASTER, SLOWER
from gave_core.report.statistics.ratios import performance_ratios
from gave_core.report.tables.layout import Document, Record, as_data, stacked
from gave_core.report.tables.notes import table_notes
from gave_core.report.text.headings import cost_name, percent
from gave_core.report.text.table import Entry, Shown

_MEANING = (
    "The most efficient solver takes the first place and is removed, and so on among the rest "
    "(Gould and Scott, 2016). Each efficiency is given among the rest, and among all solvers. "
    "A tie (=) is an equal efficiency"
)
_STORED = ("place", "solver", "tied", "efficiency_among_rest", "efficiency", "overtakes")


def order_document(report: Report) -> Document:
    records, changes = list[Record](), []
    for cell in dict.fromkeys([*report.samples, report.pooled]):
        places, wins = list(_places(report, cell)), report.standing(cell).wins
        present, number = [s for place in places for s in place], 1
        overtaken: dict[int, list[str]] = {s: [] for s in present}
        for upper, lower in combinations(places, 2):
            for s, other in product(upper, lower):
                if wins[other] > wins[s] and not _is_level(report, cell, present, other, s):
                    overtaken[s].append(report.solvers[other])
        for place in places:
            for s, later_wins in place.items():
                row: dict[str, Entry] = {
                    "place": Shown(f"{number}" + "=" * (len(place) > 1), number),
                    "solver": report.solvers[s],
                    "tied": len(place) > 1,
                    "efficiency_among_rest": _share(later_wins, cell),
                    "efficiency": _share(wins[s], cell),
                    "overtakes": "; ".join(overtaken[s]),
                }
                records.append((cell, row))
            number += len(place)
        where = f" ({cell.title})" * (len(report.samples) > 1)
        changes += [
            f"{report.solvers[s]} comes before {listed(names, 3)}{where}"
            for s, names in overtaken.items()
            if names
        ]
    notes = [
        _MEANING + ", or a lead that may be noise" * bool(report.controls(report.pooled)) + "."
    ]
    if changes:
        notes.append(f"Note: unlike in the order by efficiency, {listed(changes, 6, '; ')}.")
    columns = {"solver": "solver", "place": "place"}
    columns |= {"efficiency_among_rest": "among the rest", "efficiency": "among all"}
    title = f"{report.name}: the solvers in order, with efficiency (%) by {cost_name(report.cost)}"
    table = stacked(report, title, columns, records, notes + table_notes(report, report.cells))
    return Document("order", "The solvers in order", [table], as_data(report, _STORED, records))


def _share(count: int, cell: Comparison) -> Shown:
    return Shown(percent(count, cell.size), 100 * count / cell.size)


def _places(report: Report, cell: Comparison) -> Iterator[dict[int, int]]:
    """The solvers of each place, with their wins once those above them are gone."""
    rest = [s for s, solver in enumerate(report.solvers) if report.has_curve(cell, solver)]
    costs = report.compared(cell)
    while rest:
        ratios = performance_ratios(costs[:, rest], report.settings.tie_tolerance)
        wins = dict(zip(rest, (ratios == 1).sum(axis=0).tolist(), strict=True))
        best = max(rest, key=wins.__getitem__)
        tied = [s for s in rest if wins[s] == wins[best] or _is_level(report, cell, rest, best, s)]
        # Noise can bring just one of two equal solvers level with the best. The other joins it.
        for s in tied:
            tied += [
                twin
                for twin in rest
                if twin not in tied
                if _is_level(report, cell, [s, twin], s, twin)
                if _is_level(report, cell, [s, twin], twin, s)
            ]
        yield {s: wins[s] for s in rest if s in tied}
        rest = [s for s in rest if s not in tied]


def _is_level(
    report: Report, cell: Comparison, among: Sequence[int], leader: int, rival: int
) -> bool:
    if not (controls := report.controls(cell)):
        return False
    # The pairs' verdicts are at hand, and settle most cases.
    pair = report.pairs(cell)[min(leader, rival), max(leader, rival)]
    if pair.verdict == (FASTER if leader < rival else SLOWER):
        return False
    columns = [leader, rival, *(s for s in among if s not in (leader, rival))]
    times = cell.costs[report.cost][:, columns]
    return is_level(times, controls.of_solvers(columns[:2]), 0, 1, report.settings.confidence)
