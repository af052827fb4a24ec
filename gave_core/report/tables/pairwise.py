"""Ratios of two costs: each solver against each other one, and against its previous version."""

from collections.abc import Sequence

from pandas import DataFrame

from gave_core.errors import listed
from gave_core.report.comparison import Report, title_of
from gave_core.report.statistics.pairs import UNDECIDED
from gave_core.report.tables.layout import Document, bold_where, labels_of, numbers, stacked
from gave_core.report.tables.notes import Notes, interval_heading
from gave_core.report.text.headings import cost_name, plain, rounded
from gave_core.report.text.table import DASH

_RATIOS = ["ratio", "ratio_low", "ratio_high", "both_solved", "cheaper", "dearer", "shift"]
_VERDICTS = ["verdict", "resolution", "p_value"]
_FEWEST_FOR_INTERVAL = 20  # with fewer problems, a bootstrap interval is clearly too narrow


def pairwise_document(report: Report, notes: Notes) -> Document:
    rows = report.pairs
    columns = {
        "solver": labels_of(report, rows.solver),
        "against": labels_of(report, rows.against),
        **_ratio_columns(report, rows, "ratio"),
        "both solved": rows.both_solved,
        "better : worse": [f"{a} : {b}" for a, b in zip(rows.cheaper, rows.dearer, strict=True)],
    }
    remarks = [
        "The ratio is the geometric mean of the solver's cost over the other's, on the "
        f"{report.problem_noun}s that both solved. {_on_verdicts(report, report.has_controls)}"
    ]
    if any(rows["shift"]):
        remarks.append(
            "Where a pair has a cost of 0, its costs are shifted as pairwise.csv states."
        )
    title = f"{report.name}: pairwise ratios of {cost_name(report.cost)}"
    table = stacked(report, title, rows.cell, columns, remarks + notes.of_comparison(), labels=2)
    stored = ["cell", "solver", "against", *_RATIOS, "only_solver", "only_against", *_VERDICTS]
    return Document("pairwise", "Pairwise ratios", table, rows[stored])


def changes_document(report: Report, rows: DataFrame, notes: Notes) -> Document:
    def with_instances(name: str) -> list[str]:
        return [
            f"{count} (no. {listed(numbers.split(), 3)})" if numbers else str(count)
            for count, numbers in zip(rows[name], rows[f"{name}_instances"], strict=True)
        ]

    columns = {
        "solver": labels_of(report, rows.solver),
        **_ratio_columns(report, rows, "new/old"),
        "rivals": numbers(rows.rivals_ratio),
        "probe": numbers(rows.probe_ratio),
        "IT": numbers(rows.iterations_ratio),
        "both solved": rows.both_solved,
        "newly solved": with_instances("newly_solved"),
        "lost": with_instances("lost"),
    }
    remarks = [
        "new/old is the geometric mean of the ratio of CPU times, on the instances that both "
        f"versions solved. {_on_verdicts(report, has_controls=True)} "
        "rivals is the same ratio for the unchanged solvers, and probe for fixed work: both show "
        "how the machine's speed has changed. IT is the ratio of the total iterations."
    ]
    places = {c.name: f" ({title_of(c)})" if report.axes else "" for c in report.cells_and_pool}
    if uneven := [row.solver + places[row.cell] for row in rows.itertuples() if row.warning]:
        remarks.append(
            f"Warning: the versions were measured at different machine speeds: {listed(uneven, 4)}."
        )
    if (
        hidden := []
        if report.results.is_draft
        else list(rows.solver[rows.is_hidden_by_drift].unique())
    ):
        remarks.append(
            f"The versions of {listed(hidden, 4)} were timed at different moments, which may "
            "hide a change. To time them together, keep the old one under another name, and list "
            "both as solvers."
        )
    if moved := [
        f"{row.solver}{places[row.cell]}: {row.old_options} → {row.options}"
        for row in rows[rows.options != rows.old_options].itertuples()
    ]:
        remarks.append(
            f"Each version ran with its own options, tuned or given. {listed(moved, 9, '; ')}."
        )
    title = f"{report.name}: against the previous code"
    table = stacked(report, title, rows.cell, columns, remarks + notes.of_runs())
    stored = ["cell", "solver", *_RATIOS, "newly_solved", "lost", "newly_solved_instances"]
    stored += ["lost_instances", "iterations_ratio", "probe_ratio", "warning", "old_options"]
    data = rows[[*stored, "options", *_VERDICTS, "rivals_ratio"]]
    return Document("changes", "Changes since the previous code", table, data)


def _on_verdicts(report: Report, has_controls: bool) -> str:
    level = plain(round(1 - report.settings.confidence, 10))
    drift = ", after an allowance for the machine's speed" if has_controls else ""
    return (
        f"It is in bold if p < {level}, where p is that of a paired t-test on the logarithms{drift}"
        ", with Holm's correction within each cell. The resolution is the least difference that "
        "one test alone could show. The interval is a bootstrap one, and needs "
        f"{_FEWEST_FOR_INTERVAL} {report.problem_noun}s."
    )


def _ratio_columns(report: Report, rows: DataFrame, name: str) -> dict[str, Sequence[str]]:
    columns = {name: bold_where(rows.verdict != UNDECIDED, numbers(rows.ratio))}
    independent = rows.both_solved.clip(upper=report.draws.max() + 1)
    has_interval = rows.ratio_low.notna() & (independent >= _FEWEST_FOR_INTERVAL)
    if has_interval.any():
        ends = zip(has_interval, numbers(rows.ratio_low), numbers(rows.ratio_high), strict=True)
        columns[interval_heading(report)] = [f"{a}–{b}" if has else DASH for has, a, b in ends]
    return columns | {
        "p": [DASH if p != p else "<0.001" if p < 0.001 else f"{p:.3f}" for p in rows.p_value],
        "resolution": [f"{rounded(100 * r, 2)}%" if r == r else DASH for r in rows.resolution],
    }
