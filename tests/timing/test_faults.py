"""A bad method costs its own rows and nothing else."""

import sys

import pytest

from gave_core import InputError
from tests.workspace import are_timed_together, retimed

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
    assert not workspace.due()


@pytest.mark.slow
def test_too_much_memory_costs_only_its_own_row(workspace):
    workspace.write("bad.py", BAD)
    methods, protocol = ["bad.py:hoards", "bad.py:fine"], {"memory_limit_mb": 500}
    workspace.configure(methods, instances=1, protocol=protocol)
    hoards, fine = workspace.measure().runs
    assert (hoards.status, fine.status) == ("error", "converged")
    assert "memory_limit_mb" in hoards.message
    assert "in hoards" in workspace.details["hoards", 0] or sys.platform != "linux"


# No watcher sees `lstat`, so the file `trouble` stands for the state of the machine.
TROUBLED = """
    import errno, os, signal
    from gave_core.linalg import factorize

    def _picard(problem, fail):
        if os.lstat("trouble").st_size:
            os.truncate("trouble", os.lstat("trouble").st_size - 1)
            fail()
        solve = factorize(problem.A)
        return lambda x, F, k: x - solve(F)

    def _raise(error):
        raise error

    def killed(problem):
        return _picard(problem, lambda: os.kill(os.getpid(), getattr(signal, "SIGKILL", 9)))

    def unlicensed(problem):
        return _picard(problem, lambda: _raise(RuntimeError("No license is available")))

    def without_disk(problem):
        return _picard(problem, lambda: _raise(OSError(errno.ENOSPC, "No space left")))

    def wrong(problem):
        return _picard(problem, lambda: 1 / 0)
"""


def troubled(workspace, method, times):
    workspace.write("mine.py", TROUBLED)
    workspace.write("trouble", "x" * times)
    workspace.configure([f"mine.py:{method}", "gn"], instances=1)
    return workspace.measure()


@pytest.mark.slow
@pytest.mark.parametrize("method", ["killed", "unlicensed", "without_disk"])
def test_what_the_machine_did_once_is_tried_again_at_once(workspace, method):
    assert {run.status for run in troubled(workspace, method, 1).runs} == {"converged"}


@pytest.mark.slow
def test_what_the_machine_does_again_and_again_is_left_to_the_next_run(workspace):
    first = troubled(workspace, "killed", 6)
    assert first.runs[0].reason == "machine" and "the machine ended" in first.cells[0].warnings[0]
    assert retimed(first, workspace.measure()) == {("all", 0, "killed")}
    last = workspace.measure()
    assert {run.status for run in last.runs} == {"converged"} and are_timed_together(last)
    assert not last.cells[0].warnings and not workspace.due()


@pytest.mark.slow
def test_a_methods_own_fault_is_tried_again_only_on_request(workspace):
    first = troubled(workspace, "wrong", 1)
    assert first.runs[0].status == "error" and workspace.measure() == first
    last = workspace.measure(retry=True)
    assert {run.status for run in last.runs} == {"converged"} and are_timed_together(last)


def test_code_edited_during_a_run_is_not_stored_under_its_old_name(workspace):
    text = """
        def method(problem):
            source = open(__file__).read()
            open(__file__, "w").write(source.replace("k: " + "x", "k: -x"))
            return lambda x, F, k: x
    """
    workspace.write("mine.py", text)
    workspace.configure(["mine.py:method"], instances=1)
    with pytest.raises(InputError, match="changed during the run"):
        workspace.measure()
    assert not list(workspace.folder.glob("data/rounds/*"))
