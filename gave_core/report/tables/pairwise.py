"""Each solver's cost against each other's, which no third solver can distort."""

from gave_core.report.comparison import Report
from gave_core.report.statistics.means import UNDECIDED, Pair
from gave_core.report.tables.layout import Document, Record, as_data, number, stacked
from gave_core.report.tables.notes import interval_heading, table_notes
from gave_core.report.text.headings import cost_name, rounded
from gave_core.report.text.markup import Entry

PAIR_COLUMNS = ("ratio", "ratio_low", "ratio_high", "both_solved", "cheaper", "dearer", "shift")
VERDICT_COLUMNS = ("verdict", "resolution")


def pairwise_document(report: Report) -> Document:
    records: list[Record] = []
    for cell in dict.fromkeys([*report.samples, report.pooled]):
        for (first, second), pair in report.pairs(cell).items():
            names = {"solver": report.solvers[first], "against": report.solvers[second]}
            only = {"only_solver": pair.only_first, "only_against": pair.only_second}
            records.append((cell, {**names, **pair_entries(pair), **only}))

    columns = {
        "solver": "solver",
        "against": "against",
        "ratio": "ratio",
        "interval": interval_heading(report),
        "resolution_text": "resolution",
        "both_solved": "both solved",
        "cheaper": "cheaper",
        "dearer": "dearer",
    }
    notes = [
        "The ratio is the geometric mean of the solver's cost over the other's, on the "
        f"{report.problem_noun}s that both solved. "
        + meaning_of_bold(report.controls(report.pooled) is not None)
    ]
    if any(row["shift"] for _, row in records):
        notes.append("Where a pair has a cost of 0, its costs are shifted as pairwise.csv states.")
    title = f"{report.name}: pairwise ratios of {cost_name(report.cost)}"
    table = stacked(
        report, title, columns, records, notes + table_notes(report, report.cells), labels=2
    )
    stored = ["solver", "against", *PAIR_COLUMNS, "only_solver", "only_against", *VERDICT_COLUMNS]
    return Document("pairwise", "Pairwise ratios", [table], as_data(report, stored, records))


def meaning_of_bold(has_controls: bool) -> str:
    drift = ", and for the speed of the machine and of each process" * has_controls
    return (
        "It is in bold if it differs from 1 by more than the resolution, which allows for the "
        f"choice of problems{drift}."
    )


def pair_entries(pair: Pair) -> dict[str, Entry]:
    entries: dict[str, Entry] = {
        "ratio": number(pair.ratio, bold=pair.verdict != UNDECIDED),
        "verdict": pair.verdict,
        "resolution": pair.resolution,
        "both_solved": pair.both,
        "cheaper": pair.cheaper,
        "dearer": pair.dearer,
        "shift": pair.shift,
    }
    if pair.resolution is not None:
        entries["resolution_text"] = f"{rounded(100 * pair.resolution, 2)}%"
    if pair.interval:
        low, high = pair.interval
        entries |= {"ratio_low": low, "ratio_high": high}
        entries["interval"] = f"{rounded(low)}–{rounded(high)}"
    return entries
