"""Runs one solve at a time in worker processes, and replaces those that die."""

import time
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from gave_core.errors import InputError
from gave_core.matlab.entry import Entry
from gave_core.matlab.interpreter import Interpreters
from gave_core.plan.naming import Request
from gave_core.provenance.checksums import portable
from gave_core.provenance.machine import provenance
from gave_core.provenance.opened_files import Sightings, unchanged_since, watched_calls
from gave_core.runner.instance import Instance
from gave_core.runner.matlab.clock import time_entry
from gave_core.runner.probe import Probe
from gave_core.runner.reuse import Reuse
from gave_core.runner.task import Task
from gave_core.runner.worker_process import DETAILS_LENGTH, WorkerProcess
from gave_core.solvers.protocol import names_function
from gave_core.status import FAULTS
from gave_core.store.journal import Row

IMPORT_SECONDS = 20
LEAK_BYTES = 2 << 30
_MESSAGE_LENGTH = 300


@dataclass
class Worker:
    process: WorkerProcess
    loaded: dict[str, dict[str, Any]] = field(default_factory=dict)  # by the code's digest
    at_import: Sightings = field(default_factory=dict)  # these count for each of its methods
    memory_bytes: int = 0  # when it last loaded a method


class Supervisor:
    """Built-in methods share a worker. Each file of users' methods has its own, so that their
    modules and global state reach no other method."""

    def __init__(self, log: Path, spare: list[Worker] | None = None) -> None:
        """What the methods print goes to `log`. The built-in methods' worker is taken from
        `spare`, if it has one, and left there at the end."""
        self._log, self._spare = log, spare
        self._workers: dict[str, Worker] = {}
        self._interpreters = Interpreters(log)
        self._unloadable: dict[str, dict[str, Any]] = {}
        self._provenance = provenance()
        self._probe, self._probe_time = Probe(), 0.0
        self._instance: Instance | None = None
        log.parent.mkdir(parents=True, exist_ok=True)
        log.write_bytes(b"")
        if spare:
            self._workers[""] = worker = spare.pop()
            if "status" in worker.process.ask(None, "forget_warm_ups"):
                self._workers.pop("").process.close()

    def __enter__(self) -> "Supervisor":
        return self

    def __exit__(self, error: object, *_: object) -> None:
        self._interpreters.close()
        if self._spare is not None and not error and "" in self._workers:
            self._spare.append(self._workers.pop(""))
        for worker in self._workers.values():
            worker.process.close()
        if self._log.exists() and self._log.stat().st_size == 0:
            self._log.unlink()

    def run(self, request: Request, instance: Instance, max_iter: int | None = None) -> Row:
        """The row has under `opened` the user's files that decide it, with their checksums."""
        if instance is not self._instance:  # solvers that are timed together share one reading
            self._instance, self._probe_time = instance, self._probe.seconds()
        task = instance.task(request, max_iter)
        if entry := request.method.matlab:
            outcome = self._run_matlab(replace(entry, variables=request.options), instance, task)
        else:
            outcome = self._unloadable.get(request.key) or self._run_python(request, task)
        if _file_of(request) or outcome["status"] in FAULTS:
            _require_current(request)  # a user's method may import or read at any time
        row: Row = self._provenance | instance.check(outcome, task)
        if names_function(request.method.x0):
            _require_current(request)
            row["opened"] = row["opened"] | watched_calls().opened(request.code.files)
        return row | {
            "message": row["message"][:_MESSAGE_LENGTH],
            "details": row.get("details", "")[-DETAILS_LENGTH:],
            "probe_time": self._probe_time,
            "measured_at": datetime.now(UTC).isoformat(timespec="microseconds"),
        }

    def _run_matlab(self, entry: Entry, instance: Instance, task: Task) -> dict[str, Any]:
        start = time.time_ns()
        outcome = time_entry(
            self._interpreters, entry, instance.problem, task.x0, task.protocol, task.seed
        )
        outcome["opened"] = unchanged_since(start, outcome["opened"])
        return outcome | {"outputs": list(map(portable, outcome["outputs"]))}

    def _run_python(self, request: Request, task: Task) -> dict[str, Any]:
        file, protocol = _file_of(request), task.protocol
        if file not in self._workers:
            self._workers[file] = Worker(WorkerProcess(self._log, is_users=bool(file)))
        worker = self._workers[file]
        process, files = worker.process, worker.process.files
        seconds = protocol.time_limit + IMPORT_SECONDS if file and protocol.time_limit else None
        if (loaded := worker.loaded.get(request.code.source)) is None:
            loaded = process.ask(None, "load", request.call, seconds)
            _require_current(request)
            worker.at_import = files.new_sightings() | worker.at_import
            worker.memory_bytes = process.memory_bytes()
        outcome = dict(loaded)
        if "status" in loaded:
            self._unloadable[request.key] = outcome
        else:
            worker.loaded[request.code.source] = loaded
            # The worker ends itself at the time limit. This only catches one that fails to.
            each = protocol.kill_after and protocol.kill_after + (seconds or 0)
            patience = each and (protocol.repeats + 2) * each + 60
            outcome |= process.ask(patience, "run", request.call, request.key, task, seconds)
        sightings = files.new_sightings()
        outcome["opened"] = files.checksums(worker.at_import, request.code.files)
        outcome["opened"] |= files.checksums(sightings, request.code.files)
        outcome |= {"outputs": files.outputs(), "left_behind": files.left_behind()}
        if files.read_back or not file:
            outcome["reuse"] = Reuse.SHOWN if file else Reuse.NONE
        has_leaked = process.memory_bytes() > worker.memory_bytes + LEAK_BYTES
        if not process.is_alive or has_leaked or "MemoryError" in outcome["message"]:
            self._workers.pop(file).process.close()  # between runs: the next warms up again
        return outcome


def _file_of(request: Request) -> str:
    """Empty for a built-in method."""
    return request.method.name.rpartition(":")[0]


def _require_current(request: Request) -> None:
    if not request.is_current():
        name = request.method.config.short_name
        raise InputError(f"the code of {name} changed during the run: run again")
