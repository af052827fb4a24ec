"""What is inside the clock. The methods here burn known amounts of CPU time."""

import pytest

METHODS = """
    import subprocess, sys, time
    import numba, numpy as np, threadpoolctl

    def _burn(seconds):
        end = time.process_time() + seconds
        while time.process_time() < end:
            pass

    def _picard(problem, name):
        with open(name + ".calls", "a") as file:
            file.write("x")
        A = problem.A.toarray()
        return lambda x, F, k: x - np.linalg.solve(A, F)

    def sets_up(problem):
        _burn(0.05)
        return _picard(problem, "sets_up")

    def sleeps(problem):
        time.sleep(0.1)
        return _picard(problem, "sleeps")

    def compiles(problem):
        numba.njit(lambda x: x + 1)(1.0)
        return _picard(problem, "compiles")

    def starts_slowly(problem):
        import slow_to_import
        return _picard(problem, "starts_slowly")

    def delegates(problem):
        code = "import time\\nwhile time.process_time() < 0.05: pass"
        subprocess.run([sys.executable, "-S", "-c", code])
        return _picard(problem, "delegates")

    def fails(problem):
        _picard(problem, "fails")
        return lambda x, F, k: x

    def counts_threads(problem):
        assert {pool["num_threads"] for pool in threadpoolctl.threadpool_info()} == {1}
        return _picard(problem, "counts_threads")
"""
NAMES = "sets_up sleeps compiles starts_slowly delegates fails counts_threads"


@pytest.fixture
def lab(workspace):
    workspace.write("methods.py", METHODS)
    workspace.write("slow_to_import.py", "from methods import _burn\n_burn(0.2)")
    return workspace


def test_the_clock_holds_the_methods_own_cpu_time(lab, monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "4")
    methods = [f"methods.py:{name}" for name in NAMES.split()]
    lab.configure(methods, instances=1, protocol={"repeats": 3})
    results = lab.measure()
    runs = {run.solver: run for run in results.runs}
    for name in ("sets_up", "delegates"):
        assert runs[name].cpu_time >= 0.05
    for name in ("sleeps", "compiles", "starts_slowly"):
        assert runs[name].cpu_time < 0.02
    assert runs["sleeps"].wall_time >= 0.1
    assert runs["counts_threads"].status == "converged"
    assert runs["sets_up"].repeats == 3
    assert (lab.folder / "fails.calls").read_text() == "x"
    (machine,) = results.machines
    assert all(machine[name] for name in ("cpu", "blas", "numpy", "scipy", "numba"))
    assert runs["sleeps"].probe_time > 0 and not results.cells[0].warnings


def test_a_slow_solve_is_not_repeated_beyond_the_budget(lab):
    lab.configure(
        ["methods.py:sleeps"], instances=1, protocol={"repeats": 9, "repeat_budget": 0.05}
    )
    (run,) = lab.measure().runs
    assert (run.status, run.repeats) == ("converged", 1)
    assert (lab.folder / "sleeps.calls").read_text() == "x"


def test_a_users_cached_kernel_follows_an_edit_to_its_callee(workspace):
    workspace.write("callee.py", "import numba\n@numba.njit\ndef rate():\n    return 0.125\n")
    text = """
        import numba
        from callee import rate

        @numba.njit(cache=True)
        def outer():
            return rate()

        def method(problem):
            raise ValueError(outer())
    """
    workspace.write("mine.py", text)
    workspace.configure(["mine.py:method"], instances=1)
    assert "0.125" in workspace.measure().runs[0].message
    workspace.edit("callee.py", "0.125", "0.375")
    assert "0.375" in workspace.measure().runs[0].message
