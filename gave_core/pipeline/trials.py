"""From a stored tuning to how each of its candidates fared."""

from collections import defaultdict
from collections.abc import Sequence
from statistics import fmean
from typing import Any

from gave_core.config.values import SolverConfig
from gave_core.errors import InputError
from gave_core.parameters import Number
from gave_core.report.results import CUT_OFF, Trials
from gave_core.status import Reason, Status
from gave_core.store.record import Record
from gave_core.store.runs import Measurement, Row


def trials_of(
    solver: SolverConfig, tuning: Measurement, guarantees: Sequence[Sequence[bool]]
) -> Trials:
    """`guarantees` has for each instance whether the solver's theorem covers each candidate."""
    search = tuning.record.search
    assert search
    by_candidate = defaultdict(list)
    for row in tuning.rows:
        by_candidate[row["candidate"]].append(row)
    runs = [by_candidate[k] for k in range(len(solver.candidates))]
    statuses = list(map(_status, runs))
    iterations = [
        fmean(row["iterations"] for row in rows) if status == Status.CONVERGED else None
        for rows, status in zip(runs, statuses, strict=True)
    ]
    guaranteed, refuted = [], []
    if guarantees:
        for k, rows in enumerate(runs):
            guaranteed.append(all(flags[k] for flags in guarantees))
            refuted.append(any(guarantees[row["instance"]][k] and _diverges(row) for row in rows))
    return Trials(
        solver.label,
        tuple(solver.tuned),
        solver.candidates,
        iterations,
        tuple(search.values.values()),
        statuses,
        guaranteed,
        refuted,
        _on_edge(solver, tuning.record, iterations),
        search.count * len(search.sources) if search.is_held_out else 0,
    )


def _status(rows: Sequence[Row]) -> str:
    for row in rows:
        if row["reason"] == Reason.CUT_OFF:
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
