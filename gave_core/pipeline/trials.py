"""From a stored tuning to how each of its candidates fared."""

from collections import defaultdict
from collections.abc import Sequence
from statistics import fmean
from typing import Any

from gave_core.config.values import SolverConfig
from gave_core.errors import InputError
from gave_core.parameters import Number
from gave_core.records.evaluations import Evaluation, evaluation_path
from gave_core.records.journal import Row
from gave_core.records.record import Record
from gave_core.records.run_files import read_runs
from gave_core.report.results import CUT_OFF, Trials
from gave_core.status import Reason, Status


def trials_of(solver: SolverConfig, tuning: Record) -> Trials:
    search = tuning.search
    assert search
    is_held_out = search.count > 1 if search.is_held_out is None else search.is_held_out
    by_candidate = defaultdict(list)
    for row in read_runs(tuning.path):
        by_candidate[row["candidate"]].append(row)
    runs = [by_candidate[k] for k in range(len(solver.candidates))]
    statuses = [_status(rows, tuning.protocol.max_iter) for rows in runs]
    iterations = [
        fmean(row["iterations"] for row in rows) if status == Status.CONVERGED else None
        for rows, status in zip(runs, statuses, strict=True)
    ]
    guaranteed, refuted = [], []
    if solver.guarantee and (found := Evaluation.read(evaluation_path(solver.guarantee, tuning))):
        for k, rows in enumerate(runs):
            guaranteed.append(all(flags[k] for flags in found.values.values()))
            refuted.append(any(found.values[str(r["instance"])][k] and _diverges(r) for r in rows))
    return Trials(
        solver.label,
        tuple(solver.tuned),
        solver.candidates,
        iterations,
        tuple(search.values.values()),
        statuses,
        guaranteed,
        refuted,
        _on_edge(solver, tuning, iterations),
        search.count * len(search.sources) if is_held_out else 0,
    )


def _status(rows: Sequence[Row], max_iter: int) -> str:
    for row in rows:
        is_short = row["status"] == Status.MAX_ITER and (row["iterations"] or 0) < max_iter
        if row.get("reason", Reason.CUT_OFF if is_short else "") == Reason.CUT_OFF:
            return CUT_OFF
        if row["status"] != Status.CONVERGED:
            return str(row["status"])
    return Status.CONVERGED.value


def _diverges(row: Row) -> bool:
    """A run that is only slow contradicts no theorem."""
    return row["status"] == Status.DIVERGED or row.get("reason") == Reason.NO_PROGRESS


def _on_edge(
    solver: SolverConfig, tuning: Record, iterations: Sequence[float | None]
) -> tuple[str, ...]:
    """The options that all the best candidates have at an end beyond which the method could go."""
    fewest = min((mean for mean in iterations if mean is not None), default=None)
    best = [c for c, mean in zip(solver.candidates, iterations, strict=True) if mean == fewest]

    def can_take(option: str, value: Any) -> bool:
        try:
            solver.method.arguments({**tuning.options, option: value})
        except InputError:
            return False
        return True

    edges = []
    for place, option in enumerate(solver.tuned):
        grid, values = solver.grids[option], {repr(candidate[place]) for candidate in best}
        if fewest is None or len(values) > 1 or not all(map(Number().accepts, grid)):
            continue
        value = best[0][place]
        outwards = (value == max(grid)) - (value == min(grid))
        if outwards and any(can_take(option, value + outwards * step) for step in (1e-9, 1)):
            edges.append(option)
    return tuple(edges)
