"""The runs that a new round or tuning may take from earlier ones, and from unfinished jobs."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path

from gave_core.provenance.checksums import changed_files
from gave_core.status import FAULTS, Reason, Status
from gave_core.store.files import Name, list_folder
from gave_core.store.runs import (
    Journal,
    Row,
    grouped_by_key,
    intact_records,
    opened_by,
    read_measurements,
)


def kept_runs(runs: Sequence[Row], solvers: Collection[str], *, is_draft: bool) -> dict[str, Row]:
    """Of one instance's earlier runs, the newest first, those that need not be timed again.

    1. All, if the solvers were timed together.
    2. Otherwise the failures, which have no time to compare, and cost most.
    3. In a draft, the newest run of each solver.
    """
    newest = {run["key"]: run for run in reversed(runs)}
    failures = {key: run for key, run in newest.items() if run["status"] != Status.CONVERGED}
    together: dict[str, dict[str, Row]] = defaultdict(dict)
    for run in runs:
        if run["status"] == Status.CONVERGED:
            together[run["round"]][run["key"]] = run
    for solved in together.values():
        if len(solved | failures) == len(solvers):
            return solved | failures
    return newest if is_draft else failures


def is_to_retry(run: Row, *, retry: bool) -> bool:
    return run["reason"] == Reason.MACHINE or (retry and run["status"] in FAULTS)


def earlier_runs(path: Path, solvers: Collection[str], cpu: str | None) -> Iterator[Row]:
    """Of these solvers as they are now, on the subject of the new file `path`. The newest first."""
    wanted, name = set(solvers), Name.of(path)
    covered = Counter[str]()  # by solver, the most instances that a newer file has
    for file in list_folder(path.parent, name.subject)[name.subject]:
        if name.is_forced and file.stem != path.stem:
            continue  # a cluster may try its job again, which then goes on from its own journal
        if file.suffix == ".journal":
            by_solver = grouped_by_key(Journal(file).rows())
        elif file.suffix == ".h5":
            by_solver = _useful_runs(file, solvers, cpu, covered)
        else:
            continue
        for key, runs in by_solver.items():
            if key in wanted and not changed_files(opened_by(runs)):
                yield from (run for run in runs if cpu in (None, run["cpu"]))
        # What was timed again by force may depend on something that nobody has noticed.
        if Name.of(file).is_forced and file.suffix == ".h5":
            wanted -= {record.key for record in intact_records(file)}


def _useful_runs(
    file: Path, solvers: Collection[str], cpu: str | None, covered: Counter[str]
) -> dict[str, list[Row]]:
    """After many edits, most files only repeat the unchanged solvers, and need not be read."""
    counts = {
        record.key: record.count
        for record in intact_records(file)
        if record.key in solvers and cpu in (None, record.machine.cpu)
        if not changed_files(record.version.opened)
    }
    if len(counts) < len(solvers) and all(counts[key] <= covered[key] for key in counts):
        return {}
    covered |= Counter(counts)
    return {own.record.key: list(own.rows) for own in read_measurements(file)}
