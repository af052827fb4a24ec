"""Times one run after another on one core, and gives each as a row to store."""

import math
import time
from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import scipy.sparse as sp
from scipy.linalg.blas import dnrm2 as norm

from gave_core.errors import InputError
from gave_core.linalg.direct.superlu import regular_factors
from gave_core.pipeline.instance import Instance
from gave_core.pipeline.requests import Request
from gave_core.problem import Problem, Vector
from gave_core.provenance.checksums import merged_checksums
from gave_core.provenance.locations import without_own_folders
from gave_core.provenance.machine import provenance
from gave_core.solvers.catalogue import find_method
from gave_core.solvers.stopping import Verdict, rounding_level
from gave_core.status import Reason, Status
from gave_core.store.runs import Row
from gave_core.timing.interface import Backend, Fault, Method, Task
from gave_core.timing.interruptions import suspensions
from gave_core.timing.languages import backend_for
from gave_core.timing.one_run import TimedRun, time_run
from gave_core.timing.reuse import Reuse

_SAME = 1e-3  # a start this close, relatively, is the answer in all but name


def solution_properties(problem: Problem, solution: Vector, noise: float) -> dict[str, float]:
    """Entries up to `noise` times the largest have no sign."""
    signs, M, size = _signs(solution, noise), problem.stored_m, np.abs(solution)
    absolute_term = problem.stored.B @ size if M is None else M @ size - size
    return {
        "sign_changes": float(min(np.mean(signs > 0), np.mean(signs < 0))),
        "nonlinearity": float(norm(absolute_term) / (norm(problem.b) or 1.0)),
    }


def given_away(x0: Vector, solution: Vector, noise: float) -> str:
    """What the start has of the solution: its "magnitudes", its "signs", or ""."""
    if not x0.any():
        return ""
    if norm(np.abs(x0) - np.abs(solution)) <= _SAME * norm(solution):
        return "magnitudes"
    signs = _signs(solution, noise)
    return "signs" if (np.sign(x0) == signs)[signs != 0].all() else ""


def is_another_solution(problem: Problem, x: Vector, verdict: Verdict) -> bool:
    """On the way from an inaccurate answer to x_true the residual stays small."""
    if problem.x_true is None or (verdict.error or 0) <= _SAME:
        return False
    if problem.shape[0] < problem.n:  # a wide problem has a continuum of them
        return True
    ends = max(verdict.residual, norm(problem.residual(problem.x_true)))
    halfway = norm(problem.residual((x + problem.x_true) / 2))
    if not halfway > 1e3 * ends + 1e-10 * norm(problem.b):
        return False
    return not problem.is_square or _has_root_within(problem, x, norm(x - problem.x_true) / 2)


def _has_root_within(problem: Problem, x: Vector, distance: float) -> bool:
    """By Newton's steps. In a badly conditioned problem, a small residual does not show that."""
    from gave_core.solvers.scaling import equilibrate, scaled  # Numba is slow to import

    y = x
    for _ in range(4):
        if norm(F := problem.residual(y)) <= 100 * rounding_level(problem, y):
            return bool(norm(y - x) <= distance)
        jacobian = problem.A - problem.B @ sp.diags_array(np.where(y < 0, -1.0, 1.0))
        rows, columns = equilibrate(jacobian)  # so that no pivot is tiny by its units alone
        if not (factors := regular_factors(scaled(jacobian, rows, columns))):
            return True  # it is singular, as along a line of solutions
        y = y - columns * factors.solve(rows * F)
    return False


def _signs(solution: Vector, noise: float) -> Vector:
    return np.sign(solution) * (np.abs(solution) > noise * np.abs(solution).max())


_MESSAGE_LENGTH, _DETAILS_LENGTH = 300, 4000
_MOMENT = 0.25  # seconds
_ATTEMPTS = 3  # at a run that the machine disturbs each time


class Supervisor:
    """Its backends stay warm for as long as it lasts."""

    def __init__(self, logs: Path, on_run: Callable[[str, Row], None] | None = None) -> None:
        """What methods print goes to a file for each backend, whose name begins as `logs`."""
        self._stem, self._logs, self._is_closed = logs, list[Path](), False
        self._on_run = on_run
        self._backends: dict[Hashable, Backend] = {}
        # By the same key: the methods that have run in a backend's present process.
        self._users: dict[Hashable, set[str]] = defaultdict(set)
        self._checked_at: dict[str, float] = {}
        self._provenance = provenance()
        logs.parent.mkdir(parents=True, exist_ok=True)

    def start(self, key: Hashable, method: Method) -> None:
        """The backend with this process key, if there is none. It does not wait for the process."""
        if key not in self._backends:
            self._logs.append(Path(f"{self._stem}-{len(self._logs)}.log"))
            self._backends[key] = backend_for(method, self._logs[-1])

    def close(self) -> None:
        """It may come from another thread. A run that it cuts short gives no row."""
        self._is_closed = True
        for backend in list(self._backends.values()):
            backend.close()
        for log in self._logs:
            with suppress(OSError):
                if log.stat().st_size == 0:
                    log.unlink()

    def run(self, request: Request, instance: Instance, max_iter: int | None = None) -> Row:
        """The row has under `opened` the user's files that decide it, with their checksums."""
        task = instance.task(request, max_iter)
        key = task.method.process_key(task.options, request.code)
        for attempt in range(1, _ATTEMPTS + 1):
            before, others = suspensions().count(), self._users[key] - {task.method.reference}
            row = self._attempt(key, task, instance)
            is_suspended = suspensions().count() != before
            is_machines = row["reason"] == Reason.MACHINE
            # Another method may have corrupted the memory of the process that they share.
            is_in_doubt = row["status"] == Status.CRASHED and bool(others)
            if not (is_suspended or is_machines or is_in_doubt) or attempt == _ATTEMPTS:
                break
            if "details" in row:  # a fault, which a backend may remember
                self._backends.pop(key).close()
                self._users.pop(key, None)
        self._require_open()
        self._require_unchanged(request)
        if is_suspended and row["status"] == Status.TIME_LIMIT:
            row["reason"] = str(Reason.MACHINE)
        row |= vars(self._backends[key].usage())
        if row.pop("has_read_back"):
            row["reuse"] = Reuse.SHOWN
        elif task.method.is_built_in:
            row["reuse"] = Reuse.NONE
        values, opened = instance.computed(request)
        row["opened"] = merged_checksums([row["opened"], opened])
        row["computed"] = {k: v if isinstance(v, int | float) else None for k, v in values.items()}
        row["message"] = without_own_folders(row["message"])[:_MESSAGE_LENGTH]
        if self._on_run:
            self._on_run(request.solver.config.label, row)
        now = datetime.now(UTC).isoformat(timespec="microseconds")
        return self._provenance | row | {"measured_at": now}

    def _attempt(self, key: Hashable, task: Task, instance: Instance) -> Row:
        self._require_open()
        self.start(key, task.method)
        self._users[key].add(task.method.reference)
        try:
            run = time_run(
                self._backends[key], task, instance.problem, is_traced=instance.is_traced
            )
        except Fault as fault:
            if fault.status is Status.CRASHED:
                del self._users[key]
            row = {"status": str(fault.status), "reason": str(fault.reason or "")}
            details = without_own_folders(fault.details)
            return row | {"message": fault.message, "details": details[-_DETAILS_LENGTH:]}
        row = _as_row(run, instance) | {"unread": ", ".join(_unread(task, run))}
        with np.errstate(all="ignore"):
            return row | _of_solution(run, task, instance.problem) if instance.is_timed else row

    def _require_unchanged(self, request: Request) -> None:
        """A method may import or read at any time. To look at all of this package's files takes as
        long as a small run, and a worker cannot start and load an edit to them in a moment."""
        is_recent = time.monotonic() < self._checked_at.get(request.key, -math.inf) + _MOMENT
        if not request.is_current(with_package=not is_recent):
            name = request.solver.method.name
            raise InputError(f"the code of {name} changed during the run: run again")
        if not is_recent:
            self._checked_at[request.key] = time.monotonic()

    def _require_open(self) -> None:
        if self._is_closed:
            raise InterruptedError("the job has ended")


def _unread(task: Task, run: TimedRun) -> Sequence[str]:
    if not task.method.is_built_in:
        return run.solve.unread
    is_taken = find_method(task.method.name).takes_start
    if task.method.name == "auto" and task.x0.any():  # it takes the better of x0 and zero
        is_taken = norm(task.problem.residual(task.x0)) < norm(task.problem.b)
    return [] if is_taken else ["x0"]


def _of_solution(run: TimedRun, task: Task, problem: Problem) -> Row:
    """Where x_true is not known, a solved run's answer stands for it."""
    solve, verdict = run.solve, run.verdict
    is_solved = solve.status is Status.CONVERGED
    if problem.x_true is not None:
        solution, noise = problem.x_true, 0.0
    elif is_solved:
        solution, noise = solve.x, min(10 * verdict.relative_residual + 1e-14, 1e-3)
    else:
        return {}
    row: Row = {"achieved": solution_properties(problem, solution, noise)}
    row["given_away"] = given_away(task.x0, solution, noise)
    if is_solved and not solve.reason and is_another_solution(problem, solve.x, verdict):
        row["reason"] = str(Reason.ANOTHER_SOLUTION)
    return row


def _as_row(run: TimedRun, instance: Instance) -> Row:
    solve, verdict = run.solve, run.verdict
    with np.errstate(all="ignore"):
        history = np.divide(solve.residuals, norm(instance.problem.b) or 1.0)
    return {
        "status": str(solve.status),
        "reason": str(solve.reason or ""),
        "message": solve.message,
        "at_rounding_level": solve.reason is Reason.ROUNDING_LEVEL,
        "route": solve.route,
        "iterations": solve.iterations,
        "matvecs": solve.matvecs,
        "factorizations": solve.factorizations,
        "counters": solve.counters,
        "residual": verdict.residual,
        "relative_residual": verdict.relative_residual,
        "error": verdict.error,
        "cpu_time": run.cpu_time,
        "wall_time": run.wall_time,
        "probe_time": run.probe_time,
        "waiting_time": run.waiting_time,
        "repeats": run.repeats,
        "reuse": run.reuse,
        "history": history.tolist() if instance.has_history else [],
        "history_times": run.trace.times if run.trace else [],
        "history_errors": run.trace.errors if run.trace else [],
    }
