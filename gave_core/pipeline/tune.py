"""The stage that tunes a solver, on instances that are not timed: each core takes a candidate."""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache, partial
from pathlib import Path

from gave_core.backends.interface import Checksums
from gave_core.errors import InputError
from gave_core.pipeline.earlier_runs import earlier_runs, is_to_retry
from gave_core.pipeline.files import Files
from gave_core.plan.plan import Plan
from gave_core.plan.requests import Request, make_request
from gave_core.plan.sources import watched_problem
from gave_core.provenance.checksums import digest, merged_checksums
from gave_core.status import Reason, Status
from gave_core.store.files import read_description
from gave_core.store.instances import checksum_of
from gave_core.store.record import Search
from gave_core.store.runs import Journal, Row, completed, read_records, write_measurements
from gave_core.timing.instance import Instance
from gave_core.timing.parallel import Cores
from gave_core.timing.supervisor import Supervisor
from gave_core.timing.tuning import GridSearch, makes_progress

_CACHED_BYTES = 5e8  # of instances, in all jobs together


def tune(
    path: Path, plan: Plan, files: Files, cores: Cores, count_step: Callable[[], None]
) -> None:
    tuning = files.tuning_of(path)
    config, protocol, places = tuning.solver.config, tuning.protocol, tuning.places
    borrowed = {
        option: read_records(files.tuning(lender))[0].options[option]
        for option, lender in tuning.lenders.items()
    }
    requests = [
        make_request(tuning.solver, config.options_at(values) | borrowed, protocol)
        for values in config.candidates
    ]
    # Its own instances are not stored. It stays true while the first timed ones stay the same.
    firsts = [read_description(files.instances(batch))["checksums"][0] for batch in tuning.batches]
    shared = {"key": digest([tuning.key, firsts, borrowed])}
    earlier = {
        (run["candidate"], run["instance"]): run
        for run in reversed(list(earlier_runs(path, [shared["key"]], None)))
    }
    largest = max(batch.source.stored_bytes for batch in tuning.batches)
    journal = Journal(path)

    @lru_cache(max(1, int(_CACHED_BYTES / cores.count // largest)))
    def instance_at(position: int) -> tuple[Instance, Checksums]:
        source, index = places[position]
        problem, opened = watched_problem(source, index, "tuning")
        return Instance(problem, source, index, "tuning"), opened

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
