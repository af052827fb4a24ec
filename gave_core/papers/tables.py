"""A paper's table cells beside our runs of them."""

from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from pandas import DataFrame

from gave_core.config.sweeps import settings_text
from gave_core.families.instances import make_instance
from gave_core.papers.published import PublishedCell
from gave_core.report.text.latex import latex
from gave_core.report.text.markup import markdown, write_csv, write_text
from gave_core.report.text.table import DASH, Table
from gave_core.solvers.loop import iterate
from gave_core.solvers.starts import start_vector
from gave_core.status import Status


@dataclass(frozen=True)
class Reproduced:
    cell: PublishedCell
    status: Status
    iterations: int
    residual: float  # as the paper states it: relative, or absolute where its tolerance is

    @property
    def holds(self) -> bool:
        return self.cell.holds(self.status is Status.CONVERGED, self.iterations, self.residual)


def reproduce(cell: PublishedCell) -> Reproduced:
    row, problem = cell.row, make_instance(cell.problem, 0, 0)
    rtol = float(row["rtol"])
    result = iterate(
        problem,
        cell.method.bind(),
        start_vector(row["x0"], problem.n, np.random.default_rng(0)),
        rtol=rtol,
        atol=float(row["atol"]),
        max_iter=int(row["max_iter"]),
        time_limit=None,
    )
    residual = result.relative_residual if rtol else result.residual
    return Reproduced(cell, result.status, result.iterations or 0, residual)


_COLUMNS = {
    "table": "Table",
    "size": "Size",
    "method": "Method",
    "published_iterations": "IT in print",
    "iterations": "IT here",
    "published_residual": "RES in print",
    "residual": "RES here",
    "agreement": "Agreement",
}
# By `check`, for a cell that holds.
_AGREEMENT = {
    "both": "agrees",
    "fails": "agrees",
    "iterations": "IT agrees",
    "converges": "both converge",
    "rerun": "differs",
}
_UNEXPECTED = "UNEXPECTED"


def write_tables(study: str, runs: list[Reproduced], folder: Path) -> list[Path]:
    header = [*_COLUMNS, "status", "options", "check", "holds", "note"]
    rows, table = DataFrame(map(_full_row, runs), None, header, object), _printed_table(study, runs)
    return [
        write_csv(folder / f"{study}.csv", rows),
        write_text(folder / f"{study}.md", markdown(table)),
        write_text(folder / f"{study}.tex", latex(table, millimetres=120)[0]),
    ]


def tally(runs: list[Reproduced]) -> str:
    return ", ".join(f"{k}: {count}" for k, count in Counter(map(_agreement, runs)).most_common())


def _agreement(run: Reproduced) -> str:
    return _AGREEMENT[run.cell.row["check"]] if run.holds else _UNEXPECTED


def _figures(run: Reproduced) -> list[str]:
    row, solved = run.cell.row, run.status is Status.CONVERGED
    return [
        *(row[name] for name in ("table", "size", "method")),
        row["published_iterations"] or DASH,
        str(run.iterations) if solved else DASH,
        row["published_residual"] or DASH,
        f"{run.residual:.4e}".replace("e-0", "e-") if solved else DASH,
    ]


def _full_row(run: Reproduced) -> list[Any]:
    row, solved = run.cell.row, run.status is Status.CONVERGED
    return [
        *(row[name] for name in ("table", "size", "method", "published_iterations")),
        run.iterations if solved else None,
        float(row["published_residual"]) if row["published_residual"] else None,
        run.residual if solved else None,
        _agreement(run),
        str(run.status),
        settings_text(run.cell.options),
        row["check"],
        run.holds,
        row["note"],
    ]


def _printed_table(study: str, runs: list[Reproduced]) -> Table:
    notes = dict.fromkeys(filter(None, (run.cell.row["note"] for run in runs)))
    marks = {note: f"({number})" for number, note in enumerate(notes, 1)}
    rows = [
        [*_figures(run), f"{_agreement(run)} {marks.get(run.cell.row['note'], '')}".strip()]
        for run in runs
    ]
    legend = ["Run with the printed parameters. A dash marks a failure, or a figure not at hand."]
    legend += [f"{mark} {note}" for note, mark in marks.items()]
    title = f"The tables of the {study} paper, reproduced"
    return Table(list(_COLUMNS.values()), rows, title, legend, labels=3, blocks=2)
