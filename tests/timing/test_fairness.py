"""Every timed solve pays for its own work, or its solver is flagged."""

import pytest

from gave_core.timing.reuse import Reuse, from_times, is_evident

CACHING = """
    import functools, importlib.util, os, pickle, sys, time
    import numba, numpy as np

    from plain_folder import inner

    spec = importlib.util.spec_from_file_location("by_path", "by_path.py")
    spec.loader.exec_module(by_path := importlib.util.module_from_spec(spec))
    with open("settings.txt", "w") as file:
        file.write("0")

    def _inverse(A):
        end = time.process_time() + 0.04
        while time.process_time() < end:
            pass
        return np.linalg.inv(A)

    def _cached_in(cache, problem):
        key = problem.b.tobytes()
        if key not in cache:
            cache[key] = _inverse(problem.A.toarray())
        inverse = cache[key]
        return lambda x, F, k: x - inverse @ F

    CACHE, BUFFER = {}, np.zeros((12, 12))

    class Holder:
        caches = [{}]

    @numba.njit
    def _twice(x):
        return 2 * x

    @functools.lru_cache
    def _by_bytes(raw):
        return _inverse(np.frombuffer(raw).reshape(12, 12))

    def in_dict(problem):
        _twice(1.0)
        with open("kernels", "a") as file:
            print(id(_twice), file=file)
        return _cached_in(CACHE, problem)

    def in_default(problem, cache={}):
        return _cached_in(cache, problem)

    def in_class(problem):
        return _cached_in(Holder.caches[0], problem)

    def in_helper(problem):
        import helper
        return _cached_in(helper.CACHE, problem)

    def in_plain_folder(problem):
        return _cached_in(inner.CACHE, problem)

    def in_module_by_path(problem):
        open("settings.txt").read()
        return _cached_in(by_path.CACHE, problem)

    def in_lru_cache(problem):
        inverse = _by_bytes(problem.A.toarray().tobytes())
        return lambda x, F, k: x - inverse @ F

    def in_array(problem):
        if not np.allclose(BUFFER @ problem.A.toarray(), np.eye(12)):
            BUFFER[:] = _inverse(problem.A.toarray())
        return lambda x, F, k: x - BUFFER @ F

    def in_library(problem):
        return _cached_in(vars(sys).setdefault("hidden", {}), problem)

    def on_disk(problem):
        if not os.path.exists(name := f"{problem.b[0]}.npy"):
            np.save(name, np.linalg.inv(problem.A.toarray()))
        inverse = np.load(name)
        return lambda x, F, k: x - inverse @ F
"""
PAYING = ["in_dict", "in_default", "in_class", "in_helper", "in_lru_cache", "in_array"]
PAYING += ["in_plain_folder", "in_module_by_path"]


@pytest.mark.slow
def test_a_cache_is_emptied_for_each_solve_or_else_flagged(workspace):
    workspace.write("caching.py", CACHING)
    for name in ("helper.py", "plain_folder/inner.py", "by_path.py"):
        workspace.write(name, "CACHE = {}")
    names = [*PAYING, "in_library", "on_disk"]
    workspace.configure([f"caching.py:{name}" for name in names], protocol={"repeats": 2})
    results = workspace.measure("--cores", "1")
    assert {run.status for run in results.runs} == {"converged"}
    assert all(run.cpu_time >= 0.04 for run in results.runs if run.solver in PAYING)
    assert [text.split()[0] for text in results.cells[0].warnings] == ["in_library", "on_disk"]
    assert len(set((workspace.folder / "kernels").read_text().split())) == 1
    assert not workspace.due()

    workspace.configure(["caching.py:on_disk"], protocol={"repeats": 2})
    assert workspace.measure("--forcerun", "measure").cells[0].warnings  # its cache is still there


def test_one_odd_run_is_no_evidence():
    odd = from_times(0.030, 0.001, was_warm=True)
    assert odd == Reuse.POSSIBLE and from_times(0.0015, 0.001, was_warm=True) == Reuse.NONE
    assert not is_evident([odd, Reuse.NONE, Reuse.NONE]) and is_evident([odd, odd, Reuse.NONE])


def test_a_worker_that_grows_is_not_replaced_behind_the_runners_back(workspace):
    text = """
        import os, sys, time
        import numpy as np

        def method(problem):
            with open("processes", "a") as file:
                print(os.getpid(), file=file)
            if len(open("processes").readlines()) == 4:
                sys.hoard = np.ones(400 << 17)
                time.sleep(1.1)  # loky looks for leaks once a second
            A = problem.A.toarray()
            return lambda x, F, k: x - np.linalg.solve(A, F)
    """
    workspace.write("grows.py", text)
    workspace.configure(["grows.py:method"], instances=3)
    workspace.measure("--cores", "1")
    assert len(set((workspace.folder / "processes").read_text().split())) == 1


@pytest.mark.parametrize(("density", "form"), [(1, "A"), (0.05, "dense")])
def test_the_form_of_the_matrices_that_a_method_reads_is_made_off_the_clock(
    workspace, density, form
):
    text = f"""
        from gave_core.linalg import factorize

        def method(problem):
            print("{form}" in vars(problem), file=open("ready", "a"), flush=True)
            problem.{form}
            solve = factorize(problem.stored.A)
            return lambda x, F, k: x - solve(F)
    """
    workspace.write("mine.py", text)
    problem = {"family": "random_gave", "n": 120, "density": density}
    workspace.configure(["mine.py:method"], problem=problem, protocol={"repeats": 2})
    assert [run.repeats for run in workspace.measure("--cores", "1").runs] == [2, 2]
    first, *later = (workspace.folder / "ready").read_text().split()
    assert first == "False" and set(later) == {"True"} and len(later) >= 4
