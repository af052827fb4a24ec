"""The stage that tunes a solver, on instances that are not timed: each core takes a candidate."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import lru_cache, partial
from pathlib import Path

from gave_core.errors import InputError
from gave_core.pipeline.earlier_runs import earlier_runs, is_to_retry
from gave_core.pipeline.files import Files
from gave_core.pipeline.instance import Instance
from gave_core.pipeline.parallel import Cores
from gave_core.pipeline.plan import Plan, Tuning
from gave_core.pipeline.requests import Request, make_request
from gave_core.pipeline.sources import watched_problem
from gave_core.pipeline.supervisor import Supervisor
from gave_core.provenance.checksums import digest, merged_checksums
from gave_core.status import Reason, Status
from gave_core.store.files import read_description
from gave_core.store.instances import checksum_of
from gave_core.store.record import Search
from gave_core.store.runs import Journal, Row, completed, read_records, write_measurements
from gave_core.timing.interface import Checksums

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


_CACHED_BYTES = 5e8


class TuningInstances:
    """All solvers of a cell are tuned on the same ones, so a run keeps those that it has made."""

    def __init__(self, tunings: Iterable[Tuning]) -> None:
        self._sources = {b.source.key: b.source for tuning in tunings for b in tuning.batches}
        largest = max((source.stored_bytes for source in self._sources.values()), default=1)
        self.at = lru_cache(max(1, int(_CACHED_BYTES // largest)))(self._make)

    def _make(self, source_key: str, index: int) -> tuple[Instance, Checksums]:
        problem, opened = watched_problem(source := self._sources[source_key], index, "tuning")
        return Instance(problem, source, index, "tuning"), opened


def tune(
    path: Path,
    plan: Plan,
    files: Files,
    cores: Cores,
    instances: TuningInstances,
    count_step: Callable[[], None],
) -> None:
    tuning = files.tuning_of(path)
    config, protocol, places = tuning.solver.config, tuning.protocol, tuning.places
    taken_over = {
        option: read_records(files.tuning(other))[0].options[option]
        for option, other in tuning.same_as.items()
    }
    requests = [
        make_request(tuning.solver, config.options_at(values) | taken_over, protocol)
        for values in config.candidates
    ]
    # Its own instances are not stored. It stays true while the first timed ones stay the same.
    firsts = [read_description(files.instances(batch))["checksums"][0] for batch in tuning.batches]
    shared = {"key": digest([tuning.key, firsts, taken_over])}
    earlier = {
        (run["candidate"], run["instance"]): run
        for run in reversed(list(earlier_runs(path, [shared["key"]], None)))
    }
    journal = Journal(path)

    def instance_at(position: int) -> tuple[Instance, Checksums]:
        return instances.at(places[position][0].key, places[position][1])

    def trial(supervisor: Supervisor, candidate: int, position: int, max_iter: int) -> Row:
        run = earlier.get((candidate, position))
        if not run or is_to_retry(run, retry=plan.retry):
            instance, opened = instance_at(position)
            run = _try(supervisor, requests[candidate], instance, max_iter) | shared
            run |= {"candidate": candidate, "instance": position}
            run["opened"] = merged_checksums([run["opened"], opened])
            journal.append(run)
        return run

    def try_candidate(supervisor: Supervisor, candidate: int) -> None:
        grid.try_candidate(candidate, partial(trial, supervisor))
        count_step()

    grid = GridSearch(len(requests), len(places), protocol.max_iter, cuts_off=tuning.cuts_off)
    while candidates := grid.next_batch():
        cores.time_each(try_candidate, candidates)
    search = Search(
        options=config.tuned,
        candidates=config.candidates,
        chosen=grid.best(),
        sources=[batch.source.key for batch in tuning.batches],
        count=tuning.batches[0].count,
        is_held_out=checksum_of(instance_at(0)[0].problem) != firsts[0],
    )
    record = replace(requests[search.chosen].record(), key=shared["key"], search=search)
    runs = [run for _, own in sorted(grid.rows.items()) for run in own]
    write_measurements(path, "tuning", [completed(record, runs)])


def _try(supervisor: Supervisor, request: Request, instance: Instance, max_iter: int) -> Row:
    run = supervisor.run(request, instance, max_iter)
    steps, history = run.get("iterations"), run.pop("history", [])
    if run["status"] == Status.CONVERGED and steps is None:
        raise InputError(
            f"tuning compares iterations, and {request.solver.config.label} gives no count"
        )
    if run["status"] in (Status.MAX_ITER, Status.STALLED):
        # A loop of its own may count one short of its limit.
        if request.protocol.max_iter > max_iter and (steps or 0) >= max_iter - 1:
            run["reason"] = str(Reason.CUT_OFF)
        elif not run["reason"] and not makes_progress(
            history or [instance.start_residual(request), run["relative_residual"]]
        ):
            run["reason"] = str(Reason.NO_PROGRESS)
    return run
