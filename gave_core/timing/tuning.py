"""The search among a solver's candidate options for those with the fewest iterations."""

import math
from collections.abc import Callable, Sequence

from gave_core.status import Status
from gave_core.store.runs import Row

# A candidate that needs this many times the best one's iterations cannot win, and is cut off.
CUT_OFF = 3

# (candidate, instance, max_iter) → its run
Trial = Callable[[int, int, int], Row]


class GridSearch:
    """It tries its candidates in batches, each of which can run in parallel.

    The cut-off moves only between batches, so the outcome is the same on any number of cores.
    """

    def __init__(self, candidates: int, instances: int, max_iter: int, *, cuts_off: bool) -> None:
        self._instances, self._max_iter, self._cuts_off = instances, max_iter, cuts_off
        self._waiting, self._budget = _coarse_to_fine(candidates), math.inf
        self.rows: dict[int, list[Row]] = {}  # by candidate

    def next_batch(self) -> list[int]:
        """Empty once all have been tried."""
        size = len(self.rows) + 1 if self._cuts_off else len(self._waiting)
        batch, self._waiting = self._waiting[:size], self._waiting[size:]
        scores = (self._score(candidate) for candidate in self.rows)
        totals = [iterations for failures, iterations, _ in scores if not failures]
        self._budget = CUT_OFF * min(totals, default=math.inf) + 10
        return batch

    def try_candidate(self, candidate: int, run: Trial) -> None:
        """With a finite budget some candidate solves every instance, so one failure is the end."""
        rows, budget = [], self._budget
        for position in range(self._instances):
            rows.append(run(candidate, position, int(min(self._max_iter, budget))))
            if rows[-1]["status"] == Status.CONVERGED:
                budget -= rows[-1]["iterations"]
            elif budget < math.inf:
                break
        self.rows[candidate] = rows

    def best(self) -> int:
        return min(sorted(self.rows), key=self._score)

    def _score(self, candidate: int) -> tuple[int, int, float]:
        """Fewest failures, then fewest iterations. If it solves nothing, the least residual."""
        rows = self.rows[candidate]
        solved = [row["iterations"] for row in rows if row["status"] == Status.CONVERGED]
        residual = 0.0 if solved else sum(row.get("relative_residual") or math.inf for row in rows)
        return self._instances - len(solved), sum(solved), residual


def makes_progress(residuals: Sequence[float]) -> bool:
    """Whether a run's second half has improved on its first, or is falling after a rise."""
    half, quarter = len(residuals) // 2, len(residuals) // 4
    if quarter and max(residuals[-quarter:]) < max(residuals[-2 * quarter : -quarter]) / 2:
        return True
    return half == 0 or min(residuals[half:]) < (1 - 1e-9) * min(residuals[:half])


def _coarse_to_fine(count: int) -> list[int]:
    """The middle, both ends, the quarters, and so on: a good bound is then found early."""

    def rank(k: int) -> float:
        return -math.inf if k == count // 2 else -count if k in (0, count - 1) else -(k & -k)

    return sorted(range(count), key=rank)
