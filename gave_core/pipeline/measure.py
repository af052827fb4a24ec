"""The stage that times a round: each core takes an instance, and runs all solvers on it."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

from gave_core.conditions.properties import PROPERTIES, matrix_properties
from gave_core.pipeline.earlier_runs import earlier_runs, is_to_retry, kept_runs
from gave_core.pipeline.files import Files
from gave_core.pipeline.instance import Instance
from gave_core.pipeline.parallel import Cores
from gave_core.pipeline.plan import Plan, Round
from gave_core.pipeline.requests import Request, requests_of
from gave_core.pipeline.supervisor import Supervisor
from gave_core.provenance.checksums import changed_files
from gave_core.provenance.machine import cpu_model
from gave_core.store.files import list_folder, read_description
from gave_core.store.instances import InstanceFile
from gave_core.store.record import Version
from gave_core.store.runs import (
    Journal,
    Row,
    completed,
    intact_records,
    read_records,
    write_measurements,
)
from gave_core.timing.reuse import Reuse


def measure(
    path: Path, plan: Plan, files: Files, cores: Cores, count_step: Callable[[], None]
) -> None:
    round = files.round_of(path)
    batch, source, instances_path = round.batch, round.batch.source, files.instances(round.batch)
    tunings = {label: read_records(own)[0] for label, own in files.tunings(round.cell).items()}
    requests = {request.key: request for request in requests_of(round.cell, tunings).values()}
    checksums = read_description(instances_path)["checksums"]
    earlier = _by_instance(earlier_runs(path, requests, cpu_model()), instances_path, batch.start)
    left_behind = _left_behind(path, batch.name).union(*(t.left_behind for t in tunings.values()))
    journal = Journal(path)

    def time_together(supervisor: Supervisor, index: int, keys: Sequence[str]) -> list[Row]:
        if not keys:
            return []
        position, runs = index - batch.start, []
        instance = Instance(instances.problem(position), source, index, "timing")
        shared: Row = {"instance": index, "checksum": checksums[position]}
        shared["round"] = datetime.now(UTC).isoformat(timespec="microseconds")
        properties = achieved[position] | _matrix_properties(
            instance, achieved[position], earlier[index]
        )
        for key in (keys[k] for k in instance.order(len(keys))):
            run: Row = supervisor.run(requests[key], instance) | shared | {"key": key}
            run["achieved"] = properties | run.get("achieved", {})
            if cached := [name for name in left_behind if run["opened"].get(name)]:
                run["reuse"] = Reuse.SHOWN
                run |= {name: [*run[name], *cached] for name in ("outputs", "left_behind")}
            journal.append(run)
            runs.append(run)
            count_step()
        return runs

    def runs_on(supervisor: Supervisor, index: int) -> dict[str, Row]:
        # Faults go first: if they only fail again, the others need not be timed with them.
        retried = time_together(supervisor, index, _to_retry(earlier[index], plan))
        kept = kept_runs([*retried, *earlier[index]], requests, is_draft=plan.is_draft)
        timed = time_together(supervisor, index, [key for key in requests if key not in kept])
        return kept | {run["key"]: run for run in timed}

    with InstanceFile(instances_path) as instances:
        achieved = instances.achieved()
        by_instance = cores.time_each(runs_on, batch.indices)

    generator = Version.of(
        source.code, source.depends_on, read_description(instances_path)["opened"]
    )
    measurements = []
    for key, request in requests.items():
        record = replace(
            request.record(),
            problem=source.problem,
            problem_name=source.name,
            source=source.key,
            start=batch.start,
            count=batch.count,
            instances_file=instances_path.as_posix(),
            generator=generator,
            is_draft=plan.is_draft,
        )
        measurements.append(completed(record, [runs[key] for runs in by_instance]))
    write_measurements(path, "round", measurements)


def _matrix_properties(instance: Instance, known: Row, earlier: Sequence[Row]) -> dict[str, float]:
    """They may take longer than the solves, so those of an earlier round serve again."""
    for run in earlier:
        if "blocks" in run["achieved"]:
            return {name: value for name, value in run["achieved"].items() if name in PROPERTIES}
    return matrix_properties(instance.problem, known)


def expected_runs(path: Path, plan: Plan, files: Files, cpu: str | None) -> tuple[int, set[str]]:
    """How many runs its job will time, and the labels of the solvers that are new or changed."""
    round = files.round_of(path)
    requests = _known_requests(round, files)
    keys = {request.key: label for label, request in requests.items()}
    runs = earlier_runs(path, keys, cpu)
    earlier = _by_instance(runs, files.instances(round.batch), round.batch.start)
    labels = {solver.config.label for solver in round.cell.solvers}
    count = 0
    for index in round.batch.indices:
        kept = kept_runs(earlier[index], labels, is_draft=plan.is_draft)
        count += len(labels) - len(kept) + len(_to_retry(earlier[index], plan))
    return count, labels - {keys[run["key"]] for runs in earlier.values() for run in runs}


def _known_requests(round: Round, files: Files) -> dict[str, Request]:
    """Without the solvers that wait for a tuning."""
    choices = {label: files.likely_choice(own) for label, own in round.cell.tunings.items()}
    tunings = {label: record for label, record in choices.items() if record}
    solvers = [s for s in round.cell.solvers if tunings.keys() >= set(s.config.tuners.values())]
    return requests_of(replace(round.cell, solvers=solvers), tunings)


def _by_instance(runs: Iterable[Row], instances: Path, start: int) -> Mapping[int, list[Row]]:
    """Those on the instances of this file. Until it is made, they are taken to come out as they did
    before, unless their generator has read a file that has changed."""
    if instances.exists():
        wanted = set(enumerate(read_description(instances)["checksums"], start))
        runs = (run for run in runs if (run["instance"], run["checksum"]) in wanted)
    else:
        runs = (run for run in runs if not changed_files(run.get("generator_opened", {})))
    by_instance = defaultdict(list)
    for run in runs:
        by_instance[run["instance"]].append(run)
    return by_instance


def _to_retry(runs: Sequence[Row], plan: Plan) -> list[str]:
    newest = {run["key"]: run for run in reversed(runs)}
    return sorted(key for key, run in newest.items() if is_to_retry(run, retry=plan.retry))


def _left_behind(path: Path, subject: str) -> set[str]:
    """The files that earlier solves of these problems have written, such as a cache on disk."""
    rounds = (file for file in list_folder(path.parent, subject)[subject] if file.suffix == ".h5")
    return {name for file in rounds for own in intact_records(file) for name in own.left_behind}
