"""Tables that need the pipeline's own records: every run, the instances, tunings and histories."""

from collections.abc import Mapping, Sequence
from dataclasses import fields
from itertools import zip_longest
from operator import attrgetter
from statistics import fmean
from typing import Any

from gave_core.report.comparison import Report
from gave_core.report.results import Cell, History, Run
from gave_core.report.statistics.histories import quartiles
from gave_core.report.tables.layout import (
    Document,
    Record,
    as_data,
    cell_header,
    cell_values,
    side_by_side,
)
from gave_core.report.text.headings import is_number, plain, rounded, symbol
from gave_core.report.text.markup import Entry, Shown, Table
from gave_core.status import FAULTS


def runs_document(report: Report, runs: Sequence[Run]) -> Document:
    left_out = ["cell", "counters", "language", "reason", "waiting_time", "round"]
    left_out += ["given_away", "unread"]
    columns = [f.name for f in fields(Run) if f.name not in left_out]
    columns += ["language"] * any(run.language for run in runs)
    values = attrgetter(*columns)
    counters = sorted({name for run in runs for name in run.counters})
    counting = {(run.solver, name) for run in runs for name in run.counters}

    def counts(run: Run) -> list[Entry]:
        """A finished run that never came to count has 0, if its solver's other runs count."""
        is_finished = run.status not in FAULTS and run.cpu_time is not None
        return [
            run.counters.get(name, 0 if is_finished and (run.solver, name) in counting else None)
            for name in counters
        ]

    places = {cell.name: cell_values(report, cell) for cell in report.cells}
    rows = [[*places[run.cell], *values(run), *(counts(run) if counters else ())] for run in runs]
    names = [f"counter_{name}" if name in ("cell", *columns) else name for name in counters]
    return Document("runs", "Every run", data=Table(cell_header(report, columns + names), rows))


def instances_document(report: Report, cells: Mapping[str, Cell]) -> Document:
    """What the generated instances achieved, as in Tables 4 and 6 of the irgn paper."""
    records: list[Record] = []
    found: dict[tuple[str, str, str], float] = {}
    varying = set()
    for cell in report.cells:
        for quantity, all_values in cells[cell.name].achieved.items():
            if values := [float(value) for value in all_values if value == value]:
                row = {"mean": fmean(values), "least": min(values), "greatest": max(values)}
                records.append((cell, {"quantity": quantity, **row}))
                found |= {(cell.name, quantity, kind): value for kind, value in row.items()}
                if row["least"] != row["greatest"]:
                    varying.add(quantity)

    lines = [
        (quantity, kind)
        for quantity in dict.fromkeys(quantity for _, quantity, _ in found)
        for kind in (("mean", "least", "greatest") if quantity in varying else ("mean",))
    ]
    tables = side_by_side(
        report,
        f"{report.name}: properties of the instances",
        [(symbol(quantity), kind if quantity in varying else "") for quantity, kind in lines],
        lambda cell: [_achieved(found.get((cell.name, *line))) for line in lines],
        lambda _: [],
        corner="Property",
        most=9,
    )
    data = as_data(report, ["quantity", "mean", "least", "greatest"], records)
    return Document("instances", "Instances", tables, data)


def _achieved(value: float | None) -> Shown | None:
    if value is None:
        return None
    return Shown(f"{value:.0f}" if value.is_integer() and value < 1e9 else rounded(value), value)


def tuning_document(report: Report, cells: Mapping[str, Cell]) -> Document:
    columns = ["solver", "options", "values", "iterations", "chosen", "status", "guaranteed"]
    taken = set(cell_header(report, columns))
    records: list[Record] = []
    for cell in report.cells:
        for trials in cells[cell.name].trials:
            names = [f"option_{name}" if name in taken else name for name in trials.options]
            columns += [name for name in names if name not in columns]
            for candidate, iterations, status, is_guaranteed in zip_longest(
                trials.candidates, trials.iterations, trials.statuses, trials.guaranteed
            ):
                row: dict[str, Entry] = {
                    "solver": trials.solver,
                    "options": ", ".join(trials.options),
                    "values": ", ".join(map(plain, candidate)),
                    "iterations": iterations,
                    "chosen": tuple(candidate) == tuple(trials.chosen),
                    "status": status,
                    "guaranteed": is_guaranteed,
                }
                values = (value if is_number(value) else plain(value) for value in candidate)
                records.append((cell, row | dict(zip(names, values, strict=True))))
    return Document("tuning", "Tuning trials", data=as_data(report, columns, records))


def histories_documents(report: Report, cells: Mapping[str, Cell]) -> list[Document]:
    """The points of the figures against steps, and of those against time, which has fewer runs."""

    def columns(runs: Sequence[History], name: str) -> list[list[float]]:
        return list(quartiles([getattr(run, name) for run in runs]).tolist())

    by_step, by_time = [], []
    for cell in report.cells:
        for solver, runs in cells[cell.name].histories.items():
            place = [*cell_values(report, cell), solver]
            by_step += [
                [*place, k, *r, len(runs)] for k, r in enumerate(columns(runs, "residuals"))
            ]
            timed = [run for run in runs if len(run.times) == len(run.residuals)]
            values = (columns(timed, name) for name in ("times", "residuals", "errors"))
            steps: Any = enumerate(zip_longest(*values, fillvalue=[None] * 3))
            by_time += [[*place, k, time[0], *r, *e, len(timed)] for k, (time, r, e) in steps]
    residual, error = ([m, f"{m}_low", f"{m}_high"] for m in ("relative_residual", "error"))
    return [
        Document(
            stem,
            title,
            data=Table(cell_header(report, ["solver", "iteration", *names, "runs"]), rows),
        )
        for stem, title, names, rows in (
            ("histories", "Convergence histories", residual, by_step),
            (
                "histories-by-time",
                "Histories against time",
                ["cpu_time", *residual, *error],
                by_time,
            ),
        )
        if rows
    ]
