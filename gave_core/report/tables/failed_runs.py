"""Each failed run, with the line that runs it again."""

from collections import defaultdict
from itertools import chain, islice, zip_longest
from typing import Any

from gave_core.report.comparison import Report
from gave_core.report.results import Results
from gave_core.report.tables.layout import Document, cell_header, cell_values
from gave_core.report.text.table import Table
from gave_core.status import Status

STEM = "failed-runs"
_COLUMNS = ("instance", "problem", "solver", "status", "relative_residual", "message")
_MOST_SHOWN = 500


def failed_runs_documents(report: Report, results: Results) -> list[Document]:
    """A solver that takes no part in a cell has not failed there."""
    cells = {cell.name: cell for cell in report.cells}
    rows = [
        [
            *cell_values(report, cells[run.cell]),
            *(getattr(run, name) for name in _COLUMNS),
            results.reruns.get((run.cell, run.instance, run.solver), ""),
        ]
        for run in results.runs
        if run.status != Status.CONVERGED
        and not cells[run.cell].absent[report.solvers.index(run.solver)]
    ]
    table = Table(cell_header(report, [*_COLUMNS, "command"]), rows)
    return [Document(STEM, "Every failed run", data=table)] * bool(rows)


def failed_on_page(table: Table) -> list[dict[str, Any]]:
    """Of very many, the first few of each cell, solver and status, so that a rare one is seen."""
    names, kinds = (*_COLUMNS, "command"), defaultdict(list)
    for row in table.rows:
        run = dict(zip(names, row[-len(names) :], strict=True), cell=row[0])
        residual = run["relative_residual"]
        run["relative_residual"] = "–" if residual is None else f"{residual:.2e}"
        kinds[run["cell"], run["solver"], run["status"]].append(run)
    in_turn = filter(None, chain.from_iterable(zip_longest(*kinds.values())))
    shown = set(map(id, islice(in_turn, _MOST_SHOWN)))
    return [run for runs in kinds.values() for run in runs if id(run) in shown]
