"""Efficiency, robustness, mean costs, the solvers' order and their failures."""

from dataclasses import replace

from pandas import DataFrame

from gave_core.errors import listed
from gave_core.report.comparison import Report, title_of
from gave_core.report.queries.records import failure_counts
from gave_core.report.queries.summary import order
from gave_core.report.tables.layout import (
    Document,
    bold_where,
    labels_of,
    numbers,
    side_by_side,
    stacked,
)
from gave_core.report.tables.notes import FAR, Notes, interval_heading, on_leads
from gave_core.report.text.headings import cost_name, percentage, plain
from gave_core.report.text.table import DASH, Table

_STORED = ["cell", "solver", "efficiency", "robustness", "within_failure_ratio", "efficiency_low"]
_STORED += ["efficiency_high", "efficiency_without_winner", "instances", "solved", "cost"]
_STORED += ["shifted_geomean", "shifted_geomean_common", "common_instances", "shift", "tuned"]


def summary_documents(report: Report, summary: DataFrame, notes: Notes) -> list[Document]:
    data, is_pool = summary_data(report, summary, notes), summary.cell == report.pooled.name
    of_cells = ~is_pool if len(report.cells) > 1 else is_pool
    rows = summary[of_cells]
    documents = [
        Document("efficiency", "Efficiency and robustness", _efficiency(report, rows, notes)),
        Document("summary", "Summary", _summary(report, rows, notes), data[of_cells]),
    ]
    if len(report.cells) > 1:
        table = _summary(report, summary[is_pool], notes)
        documents.append(Document("pooled", "All cells pooled", table, data[is_pool]))
    return [
        *documents,
        Document("means", "Shifted geometric means", _means(report, summary, notes)),
    ]


def summary_data(report: Report, summary: DataFrame, notes: Notes) -> DataFrame:
    """The columns of summary.csv."""
    warnings = {c: " ".join([*report.warnings.get(c, ()), *notes.languages]) for c in report.sizes}
    columns = [
        *_STORED,
        "warning",
        *(f"{kind}_{c}" for kind in ("mean", "std") for c in report.costs),
    ]
    if any(summary.remark):
        columns.append("remark")
    if report.settings.failure_cost is not None:
        columns += ["shifted_geomean_all", "shifted_geomean_relative", "failure_cost"]
    return summary.assign(warning=summary.cell.map(warnings))[columns]


def shares(rows: DataFrame, name: str) -> list[str]:
    """The highest of each cell is in bold. A share that means nothing gives way to the reason."""
    texts = [
        (percentage(value, size) if value == value else absent or DASH)
        + (FAR if far and name == "robustness" else "")
        for value, size, absent, far in zip(
            rows[name], rows.instances, rows.absent, rows.far, strict=True
        )
    ]
    is_best = (rows[name] == rows[name].groupby(rows.cell).transform("max")) & (rows[name] > 0)
    return bold_where(is_best, texts)


def _definitions(report: Report) -> str:
    noun, tolerance = report.problem_noun, report.settings.tie_tolerance
    ties = f"within {plain(100 * tolerance)}% of the best" if tolerance else "best or tied for best"
    return (
        f"Efficiency is the share of {noun}s on which a solver is {ties}, and robustness the "
        "share that it solves. The highest values are in bold."
    )


def _efficiency(report: Report, rows: DataFrame, notes: Notes) -> Table:
    names = {"efficiency": "Efficiency (%)", "robustness": "Robustness (%)", "tuned": "Tuned"}
    entries = {name: shares(rows, name) for name in ("efficiency", "robustness")}
    entries["tuned"] = list(rows.tuned)
    labels, tuned = labels_of(report, report.solvers), set(rows.solver[rows.tuned != ""])
    lines = [
        (s, name)
        for s, solver in enumerate(report.solvers)
        for name in names
        if name != "tuned" or solver in tuned
    ]
    starts = {cell.name: k * len(labels) for k, cell in enumerate(report.cells)}
    table = side_by_side(
        report,
        f"{report.name}: efficiency and robustness, by {cost_name(report.cost)}",
        [(labels[s], names[name]) for s, name in lines],
        lambda cell: [entries[name][starts[cell] + s] for s, name in lines],
        [_definitions(report), *on_leads(report, report.cells), *notes.of_comparison()],
        corner="Method",
    )
    return replace(
        table, abbreviations={"Efficiency (%)": "Eff. (%)", "Robustness (%)": "Rob. (%)"}
    )


def _summary(report: Report, rows: DataFrame, notes: Notes) -> Table:
    limit = plain(report.settings.failure_ratio)
    meaning = f"τ ≤ {limit} is the share solved within {limit} times the best cost."
    columns = {"solver": labels_of(report, rows.solver), "efficiency": shares(rows, "efficiency")}
    if rows.efficiency_low.notna().any():
        meaning += " The interval is the exact one of the efficiency (Clopper and Pearson, 1934)."
        ends = zip(rows.efficiency_low, rows.efficiency_high, rows.instances, strict=True)
        columns[interval_heading(report)] = [
            f"{percentage(low, size)}–{percentage(high, size)}" if low == low else DASH
            for low, high, size in ends
        ]
    columns["robustness"] = shares(rows, "robustness")
    columns[f"τ ≤ {limit}"] = shares(rows, "within_failure_ratio")
    if any(rows.tuned):
        columns["tuned"] = list(rows.tuned)
    cells = [report.pooled] if rows.cell.iloc[0] == report.pooled.name else report.cells
    remarks = [
        f"{_definitions(report)} {meaning}",
        *on_leads(report, cells),
        *notes.of_comparison(),
    ]
    title = f"{report.name}: efficiency and robustness (%), by {cost_name(report.cost)}"
    return stacked(report, title, rows.cell, columns, remarks, named=True)


def _means(report: Report, rows: DataFrame, notes: Notes) -> Table:
    def least_in_bold(name: str) -> list[str]:
        is_least = rows[name] == rows[name].groupby(rows.cell).transform("min")
        return bold_where(is_least, numbers(rows[name]))

    columns = {
        "solver": labels_of(report, rows.solver),
        "solved": rows.solved,
        "mean of solved": numbers(rows.shifted_geomean),
        "common": rows.common_instances,
        "mean of common": least_in_bold("shifted_geomean_common"),
        "shift": [f"{shift:.6g}" for shift in rows["shift"]],
    }
    note = (
        f"The common {report.problem_noun}s are those solved by every solver that solved any, so "
        "only the means over them compare like with like. The least is in bold."
    )
    if report.settings.failure_cost is not None:
        columns["mean of all"] = least_in_bold("shifted_geomean_all")
        columns["÷ least"] = numbers(rows.shifted_geomean_relative, 4)
        note += f" In the mean of all, a failure costs {plain(report.settings.failure_cost)}."
    unit = " (s)" if report.cost == "cpu_time" else ""
    title = f"{report.name}: shifted geometric means of {cost_name(report.cost)}{unit}"
    return stacked(report, title, rows.cell, columns, [note, *notes.of_comparison()])


def order_document(report: Report, notes: Notes) -> Document:
    rows = order(report)
    sizes = [report.sizes[cell] for cell in rows.cell]
    columns = {
        "solver": labels_of(report, rows.solver),
        "place": [f"{k}=" if tied else k for k, tied in zip(rows.place, rows.tied, strict=True)],
        "among the rest": list(map(percentage, rows.efficiency_among_rest, sizes)),
        "among all": list(map(percentage, rows.efficiency, sizes)),
    }
    remarks = [
        "The most efficient solver takes the first place and is removed, and so on among the rest "
        "(Gould and Scott, 2016). Each efficiency is given among the rest, and among all solvers. "
        "A tie (=) is an equal efficiency. The order says nothing on whether a lead is significant."
    ]
    titles = {cell.name: title_of(cell) for cell in report.cells_and_pool}
    changes = [
        f"{row.solver} comes before {listed(row.overtakes.split('; '), 3)}"
        + (f" ({titles[row.cell]})" if len(report.samples) > 1 else "")
        for row in rows[rows.overtakes != ""].itertuples()
    ]
    if changes:
        remarks.append(f"Note: unlike in the order by efficiency, {listed(changes, 6, '; ')}.")
    title = f"{report.name}: the solvers in order, with efficiency (%) by {cost_name(report.cost)}"
    table = stacked(report, title, rows.cell, columns, remarks + notes.of_comparison())
    return Document("order", "The solvers in order", table, rows)


def failures_document(report: Report, notes: Notes) -> Document:
    data = failure_counts(report)
    # A method that takes no part in a cell has not failed there.
    places = zip(data.cell, data.solver, strict=True)
    rows = data.loc[[solver not in report.absent[cell] for cell, solver in places]]
    columns = {"solver": labels_of(report, rows.solver), "status": rows.status}
    columns |= {"runs": rows.runs, "of": rows.of}
    if any(rows.at_rounding_level):
        columns["at rounding level"] = rows.at_rounding_level
    remarks = notes.of_runs() if len(rows) else ["No run failed.", *notes.of_runs()]
    title = f"{report.name}: failures by status"
    table = stacked(report, title, rows.cell, columns, remarks, labels=2)
    return Document("failures", "Failures", table, data)
