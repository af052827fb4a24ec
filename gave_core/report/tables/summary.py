"""Efficiency, robustness and mean costs: a row for each cell and solver."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import cast

from gave_core.report.comparison import NOT_APPLICABLE, Comparison, Report
from gave_core.report.statistics.bootstrap import count_intervals, has_intervals
from gave_core.report.statistics.means import (
    mean_of_solved,
    mean_shift,
    means_with_failures,
    shifted_geometric_mean,
    solved_in_common,
)
from gave_core.report.statistics.resolution import CLEARLY_DIFFERENT
from gave_core.report.statistics.spread import spread_of_solved
from gave_core.report.tables.layout import Document, Record, as_data, number, side_by_side, stacked
from gave_core.report.tables.notes import (
    FAR,
    definitions,
    interval_heading,
    languages,
    level_leaders,
    table_notes,
)
from gave_core.report.text.headings import cost_name, heading, percent, plain
from gave_core.report.text.table import DASH, Entry, Shown, Table

_COLUMNS = (
    "solver efficiency robustness within_failure_ratio efficiency_low efficiency_high "
    "efficiency_without_winner instances solved cost shifted_geomean shifted_geomean_common "
    "common_instances shift tuned warning"
)
_SHARES = ("efficiency", "within_failure_ratio")
_BY_COST = (
    "interval",
    "efficiency_low",
    "efficiency_high",
    "efficiency_without_winner",
    "shifted_geomean_all",
    "shifted_geomean_relative",
)


def summary_documents(report: Report) -> list[Document]:
    by_cell = {cell: summary_rows(report, cell) for cell in report.cells}
    records = [(cell, row) for cell, rows in by_cell.items() for row in rows]
    columns = [*_COLUMNS.split(), *(f"mean_{cost}" for cost in report.costs)]
    columns += [f"std_{cost}" for cost in report.costs]
    columns += ["remark"] * any(row["remark"] for _, row in records)
    if report.settings.failure_cost is not None:
        columns += ["shifted_geomean_all", "shifted_geomean_relative", "failure_cost"]
    documents = [
        Document("efficiency", "Efficiency and robustness", _papers_layout(report, by_cell)),
        Document(
            "summary", "Summary", [_summary(report, records)], as_data(report, columns, records)
        ),
    ]
    if len(report.cells) > 1:
        pooled = [(report.pooled, row) for row in summary_rows(report, report.pooled)]
        data = as_data(report, columns, pooled)
        documents.append(Document("pooled", "All cells pooled", [_summary(report, pooled)], data))
        records = records + pooled
    return [*documents, Document("means", "Shifted geometric means", [_means(report, records)])]


def summary_rows(report: Report, cell: Comparison) -> list[dict[str, Entry]]:
    def share(count: int, best: int = 0) -> Shown:
        return Shown(percent(count, cell.size), 100 * count / cell.size, bold=0 < count == best)

    standing, leaders = report.standing(cell), report.most_efficient(cell)
    others, ratios = report.without_winner(cell)
    later_wins = dict(zip(others, (ratios == 1).sum(axis=0).tolist(), strict=True))
    costs = report.compared(cell)
    shift, common = mean_shift(costs, report.settings), solved_in_common(costs)
    overall = means_with_failures(costs, report.settings)
    common_means = [shifted_geometric_mean(column, shift) for column in common.T]
    least = _least(report, cell, common_means)
    least_of_all = _least(report, cell, [mean for mean, _ in overall])

    rows = []
    for s, solver in enumerate(report.solvers):
        row: dict[str, Entry] = {
            "solver": solver,
            "efficiency": replace(share(standing.wins[s]), bold=s in leaders),
            "robustness": share(standing.solved[s], max(standing.solved)),
            "within_failure_ratio": share(standing.within[s], max(standing.within)),
            "efficiency_without_winner": share(later_wins[solver]) if solver in others else None,
            "instances": cell.size,
            "solved": standing.solved[s],
            "cost": report.cost,
            "shifted_geomean": number(shifted_geometric_mean(costs[:, s], shift)),
            "shifted_geomean_common": number(common_means[s], bold=s in least),
            "common_instances": len(common),
            "shift": shift,
            "tuned": heading(cell.tuned.get(solver, {})),
            "warning": " ".join([*cell.cautions, *languages(report)]),
            **{f"mean_{name}": mean_of_solved(c[:, s]) for name, c in cell.costs.items()},
            **{f"std_{name}": spread_of_solved(c[:, s]) for name, c in cell.costs.items()},
        }
        if overall:
            mean, relative = overall[s]
            row["shifted_geomean_all"] = number(mean, bold=s in least_of_all)
            row["shifted_geomean_relative"] = number(relative, 4)
            row["failure_cost"] = report.settings.failure_cost
        if has_intervals(cell.size, report.settings):
            low, high = map(share, count_intervals(cell.size, report.settings)[standing.wins[s]])
            row |= {"efficiency_low": low, "efficiency_high": high}
            row["interval"] = f"{low.text}–{high.text}"
        rows.append(_marked(report, cell, s, row))
    return rows


def _least(report: Report, cell: Comparison, means: Sequence[float | None]) -> list[int]:
    """The solver with the least mean, and those that the clock cannot tell from it."""
    known = {s: mean for s, mean in enumerate(means) if mean is not None}
    best = min(known, key=known.__getitem__, default=0)

    def limit(s: int) -> float:
        pair = report.controls(cell) and report.pairs(cell).get((min(s, best), max(s, best)))
        return min(1 + (pair.resolution or math.inf), CLEARLY_DIFFERENT) if pair else 1

    return [s for s, mean in known.items() if mean <= limit(s) * known[best]]


def _marked(report: Report, cell: Comparison, s: int, row: dict[str, Entry]) -> dict[str, Entry]:
    """A share that means nothing is left empty in CSV, and gives way to the reason in print."""
    solver, absent, remarks = report.solvers[s], cell.absent[s], []
    reason = report.left_out.get(report.cost, {}).get(solver)
    if absent or reason:
        row |= dict.fromkeys(_BY_COST) | dict.fromkeys(_SHARES, Shown(absent or DASH, ""))
        remarks.append(
            absent.replace(NOT_APPLICABLE, "not_applicable") or f"not compared: {reason}"
        )
    if absent:
        row["robustness"] = Shown(absent, "")
    if far := cell.far_from_solution.get(solver):
        robustness = cast("Shown", row["robustness"])
        row["robustness"] = replace(robustness, text=robustness.text + FAR)
        remarks.append(f"{far} stopped far from a solution")
    return row | {"remark": "; ".join(remarks)}


def _summary(report: Report, records: Sequence[Record]) -> Table:
    limit = plain(report.settings.failure_ratio)
    columns = {
        "solver": "solver",
        "efficiency": "efficiency",
        "interval": interval_heading(report),
        "robustness": "robustness",
        "within_failure_ratio": f"τ ≤ {limit}",
        "tuned": "tuned",
    }
    columns = {
        key: text
        for key, text in columns.items()
        if key == "solver" or any(row.get(key) for _, row in records)
    }
    meaning = f"τ ≤ {limit} is the share solved within {limit} times the best cost."
    if "interval" in columns:
        meaning += f" The interval is efficiency's, from resampling {report.problem_noun}s."
    notes = [f"{definitions(report)} {meaning}"]
    notes += level_leaders(report, list(dict.fromkeys(cell for cell, _ in records)))
    notes += table_notes(report, report.cells)
    title = f"{report.name}: efficiency and robustness (%), by {cost_name(report.cost)}"
    return stacked(report, title, columns, records, notes, named=True)


def _papers_layout(
    report: Report, by_cell: dict[Comparison, list[dict[str, Entry]]]
) -> list[Table]:
    lines = [
        (s, solver, name)
        for s, solver in enumerate(report.solvers)
        for name in ("efficiency", "robustness", "tuned")
        if name != "tuned" or any(cell.tuned.get(solver) for cell in report.cells)
    ]
    return side_by_side(
        report,
        f"{report.name}: efficiency and robustness, by {cost_name(report.cost)}",
        [(solver, name.title() + " (%)" * (name != "tuned")) for _, solver, name in lines],
        lambda cell: [by_cell[cell][s][name] for s, _, name in lines],
        lambda cells: [
            definitions(report),
            *level_leaders(report, cells),
            *table_notes(report, cells),
        ],
        corner="Method",
        most=6 if any(cell.tuned for cell in report.cells) else 9,
        abbreviations={"Efficiency (%)": "Eff. (%)", "Robustness (%)": "Rob. (%)"},
    )


def _means(report: Report, records: Sequence[Record]) -> Table:
    noun = report.problem_noun
    columns = {
        "solver": "solver",
        "solved": "solved",
        "shifted_geomean": "mean of solved",
        "common_instances": "common",
        "shifted_geomean_common": "mean of common",
        "shift": "shift",
    }
    note = (
        f"The common {noun}s are those solved by every solver that solved any, so only the means "
        "over them compare like with like. The least is in bold"
    )
    note += ", with any that lie within the resolution" * bool(report.controls(report.pooled)) + "."
    if report.settings.failure_cost is not None:
        columns |= {"shifted_geomean_all": "mean of all", "shifted_geomean_relative": "÷ least"}
        note += f" In the mean of all, a failure costs {plain(report.settings.failure_cost)}."
    unit = " (s)" if report.cost == "cpu_time" else ""
    title = f"{report.name}: shifted geometric means of {cost_name(report.cost)}{unit}"
    return stacked(report, title, columns, records, [note, *table_notes(report, report.cells)])
