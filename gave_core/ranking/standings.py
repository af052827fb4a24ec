"""Ranks and head-to-head verdicts, from the experiments' runs."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gave_core.config.report_settings import ReportSettings
from gave_core.report.comparability import waiting_solvers
from gave_core.report.comparison import Report
from gave_core.report.results import Cell, Results, Trials
from gave_core.report.runs import frame_of_arrays
from gave_core.report.statistics.pairs import Controls, half_width, mean_and_error
from gave_core.report.statistics.ratios import Floats, performance_ratios
from gave_core.solvers.catalogue import METHODS
from gave_core.status import Status

ALL = "all"
TIME = "cpu_time"
MARGIN = math.log(1.1)  # times closer than this are a draw, however steady
_SETTINGS = ReportSettings()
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
    probes: Floats
    rounds: np.ndarray
    waiting: Collection[str] = ()  # solvers whose times are wall times, since CPU time misleads
    trials: Sequence[Trials] = ()

    @property
    def size(self) -> int:
        return len(self.times)

    @property
    def applies(self) -> np.ndarray:
        return self.statuses != Status.NOT_APPLICABLE.value

    @cached_property
    def controls(self) -> Controls:
        return Controls.of(self.probes, self.rounds)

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
        """As the verdicts of pairwise.csv, but a failure counts too, as the failure ratio.

        The confidence is shared among the comparisons (Bonferroni).
        """
        own = self.solvers.index(method)
        shared = self.applies & self.applies[:, [own]]
        rivals = [k for k in range(len(self.solvers)) if k != own and shared[:, k].any()]
        confidence = 1 - (1 - _SETTINGS.confidence) / max(len(rivals), 1)
        return [self._duel(own, rival, shared[:, rival], confidence) for rival in rivals]

    def _duel(self, own: int, rival: int, shared: np.ndarray, confidence: float) -> Duel:
        cap, solved = math.log(_SETTINGS.failure_ratio), np.isfinite(self.times[:, [own, rival]])
        either, both = shared & solved.any(axis=1), solved.all(axis=1)
        leads = (np.log(self.times[either, rival]) - np.log(self.times[either, own])).clip(
            -cap, cap
        )
        size, lead, error = mean_and_error(leads)
        noise = half_width(size, error, confidence)
        margin = max(MARGIN, self.controls.bias(np.asarray(both), own, rival))
        verdict = (BEATS if lead > 0 else LOSES) if abs(lead) > noise + margin else UNDECIDED
        if verdict != UNDECIDED and both.any():
            verdict = (
                UNDECIDED if self.solvers[own if lead > 0 else rival] in self.waiting else verdict
            )
        return Duel(
            self.solvers[rival],
            int(shared.sum()),
            int((leads > margin).sum()),
            int((leads < -margin).sum()),
            verdict,
        )

    def as_results(self, settings: ReportSettings) -> Results:
        arrays = {"status": self.statuses, TIME: self.times}
        runs = frame_of_arrays(
            self.solvers, arrays | {"probe_time": self.probes, "round": self.rounds}
        )
        return Results(
            self.name, self.solvers, [Cell("all", {})], runs, settings, given_costs=[TIME]
        )


def marked(solver: str) -> str:
    """No user's method has a baseline's label."""
    return solver + ("†" if solver in METHODS and not METHODS[solver].confirmed else "")


def field_of(results: Results) -> Field:
    """An experiment of one cell."""
    report = Report(results)

    def column(name: str) -> np.ndarray:
        return np.array(report.problem_table(results.runs[name]))

    statuses, waiting = column("status"), [solver for _, solver in waiting_solvers(results.runs)]
    waits = [solver in waiting for solver in results.solvers]
    times = np.where(waits, column("wall_time"), column(TIME))
    times[statuses != Status.CONVERGED.value] = np.inf
    slowest = times.max(axis=1, where=np.isfinite(times), initial=0)
    for s in (results.solvers.index(solver) for solver in results.cells[0].caching):
        times[:, s] = np.maximum(times[:, s], np.nextafter(slowest, np.inf))  # it cannot win so
    arrays = statuses, column("message"), times, column("probe_time"), column("round")
    return Field(results.name, results.solvers, *arrays, waiting, results.cells[0].trials)


def pooled(fields: Sequence[Field]) -> Field:
    """The experiments of a study, which all have the same solvers, as one."""
    statuses, messages, times, probes, rounds = (
        np.concatenate([getattr(field, name) for field in fields])
        for name in ("statuses", "messages", "times", "probes", "rounds")
    )
    waiting = {solver for field in fields for solver in field.waiting}
    return Field(ALL, fields[0].solvers, statuses, messages, times, probes, rounds, waiting)
