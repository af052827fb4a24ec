"""The search among a solver's candidate options for those with the fewest iterations."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence

from gave_core.records.journal import Row
from gave_core.status import Status

# A candidate that needs this many times the best one's iterations cannot win, and is cut off.
CUT_OFF = 3

# (candidate, instance, max_iter) → its run
Trial = Callable[[int, int, int], Row]


def best_candidate(candidates: int, instances: int, max_iter: int, run: Trial) -> int:
    scores = {}
    budget = math.inf
    for candidate in _coarse_to_fine(candidates):
        rows = _runs(candidate, instances, max_iter, budget, run)
        scores[candidate] = failures, iterations, _ = _score(rows, instances)
        if failures == 0:
            budget = min(budget, CUT_OFF * iterations + 10)
    return min(sorted(scores), key=scores.__getitem__)


def _runs(candidate: int, count: int, max_iter: int, budget: float, run: Trial) -> list[Row]:
    """With a finite budget some candidate solves every instance, so one failure is the end."""
    rows = []
    for position in range(count):
        rows.append(run(candidate, position, int(min(max_iter, budget))))
        if rows[-1]["status"] == Status.CONVERGED:
            budget -= rows[-1]["iterations"]
        elif budget < math.inf:
            break
    return rows


def _score(rows: Sequence[Row], count: int) -> tuple[int, int, float]:
    """Fewest failures, then fewest iterations. Among those that solve nothing, least residual."""
    solved = [row["iterations"] for row in rows if row["status"] == Status.CONVERGED]
    residual = 0.0 if solved else sum(row.get("relative_residual") or math.inf for row in rows)
    return count - len(solved), sum(solved), residual


def _coarse_to_fine(count: int) -> list[int]:
    """Both ends, the middle, the quarters, and so on: a good bound is then found early."""
    return sorted(range(count), key=lambda k: -math.inf if k in (0, count - 1) else -(k & -k))


def mean_iterations(rows: Sequence[Row], candidates: int) -> list[float | None]:
    """For each candidate; None if it failed on an instance, or was cut off."""
    count, by_candidate = len({row["instance"] for row in rows}), defaultdict(list)
    for row in rows:
        by_candidate[row["candidate"]].append(row)
    scores = (_score(by_candidate[k], count) for k in range(candidates))
    return [None if failures else iterations / count for failures, iterations, _ in scores]
