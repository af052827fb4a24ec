"""Ranks and head-to-head verdicts, from the experiments' runs."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gave_core.config.report_settings import ReportSettings
from gave_core.report.comparison import Comparison
from gave_core.report.results import Results
from gave_core.report.statistics.bootstrap import mean_intervals
from gave_core.report.statistics.ratios import Floats, performance_ratios
from gave_core.status import Status

ALL = "all"
TIME, PROBE = "cpu_time", "probe_time"
# Times closer than this are a draw: the same code, timed twice, can differ by as much.
MARGIN = 1.1
BEATS, LOSES, UNDECIDED = "beats", "is beaten", "undecided"


@dataclass(frozen=True)
class Place:
    solver: str
    rank: int
    wins: int
    solved: int
    slowdown: float  # the geometric mean of time over best time, where it solved; else ∞


@dataclass(frozen=True)
class Duel:
    """One method against `rival`, on the problems that both apply to."""

    rival: str
    problems: int
    won: int
    lost: int
    verdict: str


@dataclass(frozen=True, eq=False)
class Field:
    """Solvers on a set of problems. Arrays are problems by solvers, and a failure takes ∞."""

    name: str
    solvers: Sequence[str]
    statuses: np.ndarray
    messages: np.ndarray
    times: Floats
    probes: Floats  # seconds for fixed work, timed near each run

    @property
    def size(self) -> int:
        return len(self.times)

    @property
    def applies(self) -> np.ndarray:
        return self.statuses != Status.NOT_APPLICABLE.value

    def places(self, always: str = "") -> list[Place]:
        """By robustness, then efficiency, then slowdown. Equals share a rank.

        A solver that applies to none of the problems has no place, unless it is `always`.
        """
        ratios, scores = performance_ratios(self.times), {}
        for solver, own, applies in zip(self.solvers, ratios.T, self.applies.T, strict=True):
            if applies.any() or solver == always:
                finite = own[np.isfinite(own)]
                slowdown = float(np.exp(np.log(finite).mean())) if finite.size else np.inf
                scores[solver] = -finite.size, -int((finite == 1).sum()), slowdown
        order = sorted(scores.values())
        places = [
            Place(solver, order.index(score) + 1, -score[1], -score[0], score[2])
            for solver, score in scores.items()
        ]
        return sorted(places, key=lambda place: place.rank)

    def duels(self, method: str) -> list[Duel]:
        """A problem is won by solving it alone, or clearly faster.

        The margin widens by as much as the machine's speed differed between the two runs. There is
        a verdict where the bootstrap interval of wins less losses leaves out zero.
        """
        own = [self.solvers.index(method)]
        drift = np.nan_to_num(self.probes / self.probes[:, own], nan=1.0)
        won = self.times[:, own] * MARGIN * np.maximum(drift, 1) < self.times
        lost = self.times * MARGIN / np.minimum(drift, 1) < self.times[:, own]
        shared = self.applies & self.applies[:, own]
        scores = np.where(shared, won.astype(float) - lost, np.nan)
        duels = [
            Duel(
                rival,
                int(shared[:, k].sum()),
                int((scores[:, k] > 0).sum()),
                int((scores[:, k] < 0).sum()),
                BEATS if low > 0 else LOSES if high < 0 else UNDECIDED,
            )
            for k, (rival, (low, high)) in enumerate(
                zip(self.solvers, mean_intervals(scores, ReportSettings()), strict=True)
            )
        ]
        return [duel for duel in duels if duel.problems and duel.rival != method]

    def drift(self, method: str) -> float:
        """How much longer the probe typically took beside this method than beside the others."""
        own = self.solvers.index(method)
        ratios = np.delete(self.probes[:, [own]] / self.probes, own, axis=1)
        ratios = ratios[~np.isnan(ratios)]
        return float(np.median(ratios)) if ratios.size else 1.0

    def as_comparison(self) -> Comparison:
        names = [str(number) for number in range(self.size)]
        return Comparison(self.name, names, self.statuses, {TIME: self.times})


def field_of(results: Results) -> Field:
    """An experiment of one cell."""
    runs = {(run.instance, run.solver): run for run in results.runs}
    instances = sorted({run.instance for run in results.runs})

    def column(name: str, kind: type = object) -> np.ndarray:
        rows = [[getattr(runs[i, s], name) for s in results.solvers] for i in instances]
        return np.array(rows, dtype=kind)

    statuses = column("status")
    times = np.where(statuses == Status.CONVERGED.value, column(TIME, float), np.inf)
    probes = column(PROBE, float)
    return Field(results.name, results.solvers, statuses, column("message"), times, probes)


def pooled(fields: Sequence[Field]) -> Field:
    """The experiments of a study, which all have the same solvers, as one."""
    arrays = (
        np.concatenate([getattr(field, name) for field in fields])
        for name in ("statuses", "messages", "times", "probes")
    )
    return Field(ALL, fields[0].solvers, *arrays)
