"""The least difference between two solvers that their measurements can show.

Resampling instances sees only noise that differs from one instance to the next. A process has a
speed of its own, and the machine drifts, so each run has a control: the time of a fixed probe.
Differences here are logarithms of ratios. docs/validation.md has the figures behind the constants.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtrit

from gave_core.report.results import Run
from gave_core.report.statistics.ratios import Floats

# A solve can feel a change of the machine's speed somewhat more than the probe does.
SENSITIVITY = 1.25
# What no probe sees: where code lies in memory, and for runs of different moments, other programs'
# use of the memory bus.
TOGETHER, APART = math.log(1.02), math.log(1.05)
# A single run varies by this much, and the clock of releases 0.1 and 0.2 was biased by as much.
CLEARLY_DIFFERENT = 1.25

Rows = Any  # a mask of the problems


@dataclass(frozen=True, eq=False)
class Controls:
    """Arrays of problems by solvers."""

    probes: Floats  # NaN where there is none
    rounds: NDArray[np.object_]  # equal for runs that were timed together; "" if it is not known
    is_draft: bool = False  # then no difference can be shown

    @classmethod
    def of(cls, runs: Sequence[Sequence[Run | None]], *, is_draft: bool = False) -> Self:
        probes = [[(run and run.probe_time) or math.nan for run in row] for row in runs]
        rounds = [[run.round if run else "" for run in row] for row in runs]
        return cls(np.array(probes, dtype=float), np.array(rounds, dtype=object), is_draft)

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        probes = np.concatenate([part.probes for part in parts])
        return cls(probes, np.concatenate([part.rounds for part in parts]), parts[0].is_draft)

    def of_solvers(self, columns: Sequence[int]) -> Self:
        return type(self)(self.probes[:, columns], self.rounds[:, columns], self.is_draft)

    def drift(self, rows: Rows, first: int, second: int) -> float:
        """How much slower the machine was for the first solver, on these problems."""
        ratios = self.probes[rows, first] / self.probes[rows, second]
        logs = [math.log(ratio) for ratio in ratios.tolist() if ratio > 0]
        return math.fsum(logs) / len(logs) if logs else 0.0

    def are_apart(self, rows: Rows, first: int, second: int) -> bool:
        return bool((self.rounds[rows, first] != self.rounds[rows, second]).any())

    def bias(self, rows: Rows, first: int, second: int) -> float:
        """A bound on what the instrument adds to the mean difference of these problems."""
        if self.is_draft:
            return math.inf
        unseen = APART if self.are_apart(rows, first, second) else TOGETHER
        if (self.rounds[rows][:, [first, second]] == "").any():
            unseen = math.log(CLEARLY_DIFFERENT)
        return SENSITIVITY * abs(self.drift(rows, first, second)) + unseen


def sampling_error(differences: Floats, confidence: float) -> float:
    """Half the width of Student's interval for their mean. It is ∞ for fewer than two."""
    if (count := len(differences)) < 2:
        return math.inf
    deviations = differences - math.fsum(differences) / count
    variance = math.fsum(deviations * deviations) / (count - 1)
    return float(stdtrit(count - 1, (1 + confidence) / 2)) * math.sqrt(variance / count)
