"""A bad method costs its own rows and nothing else."""

import errno
import sys

import pytest

from gave_core import InputError
from gave_core.pipeline.jobs import measure
from gave_core.store.runs import Journal
from tests.workspace import retimed

BAD = """
    import ctypes, faulthandler, os, re, sys, time
    import numpy as np

    def raises(problem):
        raise KeyError("no such luck")

    def hangs(problem):
        re.match("(a*)*b", 99 * "a")  # it keeps the interpreter's lock

    def segfaults(problem):
        faulthandler._read_null() if os.name == "nt" else ctypes.string_at(0)

    def exits(problem):
        os._exit(3)

    def quits(problem):
        sys.exit(0)

    def hoards(problem):
        hoard = np.ones(2**28)
        time.sleep(50)

    def gives_nan(problem):
        return lambda x, F, k: x * np.nan

    def wrong_shape(problem):
        return lambda x, F, k: x[:, None]

    def scribbles(problem):
        problem.b[:] = 0

    def tampers(problem):
        def step(x, F, k):
            ctypes.memset(problem.b.ctypes.data, 0, problem.b.nbytes)
            return 0 * x
        return step

    def peeks(problem):
        return lambda x, F, k: problem.x_true

    def fine(problem):
        A = problem.A.toarray()
        return lambda x, F, k: x - np.linalg.solve(A, F)
"""
EXPECTED = {
    "raises": ("error", "no such luck", "in raises"),
    "hangs": ("time_limit", "killed at the time limit", "in hangs"),
    "segfaults": ("crashed", "SIGSEGV", "in segfaults"),
    "exits": ("crashed", "exited with status 3", ""),
    "quits": ("crashed", "SystemExit", "in quits"),
    "gives_nan": ("diverged", "NaN", ""),
    "wrong_shape": ("error", "shape (12, 1)", "Traceback"),
    "scribbles": ("error", "read-only", "in scribbles"),
    "tampers": ("error", "true residual", ""),
    "peeks": ("error", "returned None", "Traceback"),
}
if sys.platform == "win32":  # a worker that is killed from outside cannot say where it was
    EXPECTED["hangs"] = *EXPECTED["hangs"][:2], ""
    EXPECTED["segfaults"] = "crashed", "0xC0000005", "in segfaults"


@pytest.mark.slow
def test_each_fault_costs_only_its_own_row(workspace):
    workspace.write("bad.py", BAD)
    workspace.write("unloadable.py", "import no_such_library\ndef method(problem): pass")
    methods = [f"bad.py:{name}" for name in (*EXPECTED, "fine")]
    protocol = {"repeats": 2, "time_limit": 1, "memory_limit_mb": 500}
    workspace.configure([*methods, "unloadable.py:method", "gn"], instances=1, protocol=protocol)
    runs = {run.solver: run for run in workspace.measure().runs}
    for name, (status, message, details) in EXPECTED.items():
        assert (name, runs[name].status) == (name, status)
        assert message in runs[name].message
        assert details in workspace.details[name, 0]
    assert "no_such_library" in runs["method"].message
    assert runs["fine"].status == runs["gn"].status == "converged"
    assert runs["tampers"].relative_residual == pytest.approx(1)
    assert not workspace.backlog().due("measure")


@pytest.mark.slow
def test_too_much_memory_costs_only_its_own_row(workspace):
    workspace.write("bad.py", BAD)
    methods, protocol = ["bad.py:hoards", "bad.py:fine"], {"memory_limit_mb": 500}
    workspace.configure(methods, instances=1, protocol=protocol)
    hoards, fine = workspace.measure().runs
    assert (hoards.status, fine.status) == ("error", "converged")
    assert "memory_limit_mb" in hoards.message
    assert "in hoards" in workspace.details["hoards", 0] or sys.platform != "linux"


@pytest.mark.slow
def test_retry_times_only_the_faults_again(workspace):
    workspace.write("flaky.py", "def method(problem):\n    open('licence')")
    workspace.configure(["flaky.py:method", "gn"], instances=1)
    first = workspace.measure()
    assert retimed(first, workspace.measure(retry=True)) == {("all", 0, "method")}


def test_a_full_disk_loses_only_the_run_in_flight(workspace, monkeypatch):
    workspace.configure(["gn"], instances=4)
    append, kept = Journal.append, []

    def fill_up(journal, row):
        if len(kept) == 2:
            with journal.path.open("ab") as file:
                file.write(b'\n00000000 {"instance": 2, "sta')
            raise OSError(errno.ENOSPC, "No space left on device")
        append(journal, row)
        kept.append(row["measured_at"])

    with monkeypatch.context() as patch, pytest.raises(OSError, match="No space"):
        patch.setattr(Journal, "append", fill_up)
        workspace.measure()
    runs = workspace.measure().runs
    assert [run.measured_at for run in runs[:2]] == kept and len(runs) == 4
    assert not list(workspace.folder.rglob("*.journal"))


def test_code_edited_during_a_run_is_not_stored_under_its_old_name(workspace):
    workspace.write("mine.py", "def method(problem):\n    return lambda x, F, k: x")
    workspace.configure(["mine.py:method"])
    workspace.run_jobs(["generate"])
    (order,) = workspace.backlog().due("measure").values()
    workspace.edit("mine.py", "k: x", "k: -x")
    with pytest.raises(InputError, match="changed during the run"):
        measure.run(order)
    assert not list(workspace.folder.rglob("*.journal"))
