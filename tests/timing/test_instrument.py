"""What the clock does with coarse steps, other processes and a machine that stands still."""

import itertools
import math
import struct
import subprocess
import time
from collections import Counter
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil
import pytest

from gave_core import Problem, generate, solve
from gave_core.calls import Call
from gave_core.linalg import Operator, factorize
from gave_core.provenance import cores
from gave_core.timing.clocks import cpu_seconds, step_of
from gave_core.timing.interruptions import Suspensions
from gave_core.timing.python.users_modules import UsersModules
from tests.report.samples import report_of

TICK = 1 / 64
MANUAL = """
    from gave_core.linalg import factorize

    def picard(problem):
        solve_a = factorize(problem.A)
        return lambda x, F, k: x - solve_a(F)
"""


def coarse(seconds):
    return math.floor(seconds / TICK) * TICK


def test_a_clocks_step_is_measured():
    moments = itertools.count(0.003, 1e-4)
    assert step_of(lambda: coarse(next(moments))) == TICK


@pytest.mark.parametrize("seconds", [2e-5, 1e-3, 0.015, 0.1, 3])
def test_a_coarse_clock_gives_the_true_time_at_any_phase(seconds):
    for start in np.random.default_rng(0).random(200):
        assert cpu_seconds(coarse(start + seconds) - coarse(start), seconds, TICK) == seconds


def test_waiting_is_no_cpu_time_and_no_time_is_zero():
    assert cpu_seconds(2 * TICK, 1.0, TICK) == 2 * TICK
    assert cpu_seconds(0.001, 0.002, 1e-6) == 0.001
    assert min(cpu_seconds(0.0, wall, TICK) for wall in (0.0, 1e-7, 1.0)) > 0


def test_a_worker_with_a_coarse_clock_stores_no_zero(workspace):
    steps = (
        "import time\nfine = time.process_time\ntime.process_time = lambda: fine() * 64 // 1 / 64"
    )
    workspace.write("coarse.py", steps + MANUAL.replace("\n    ", "\n"))
    workspace.configure(["coarse.py:picard"], instances=6)
    results = workspace.measure()
    assert all(run.cpu_time > 0 for run in results.runs)
    assert sum(run.cpu_time == run.wall_time for run in results.runs) >= 4
    assert all(np.diff(own.times).min() > 0 for own in results.cells[0].histories["picard"][:5])


def test_a_method_without_state_is_not_imported_again(workspace, monkeypatch):
    """New code is slower at first, which would count against every user's method."""
    monkeypatch.setattr("sys.path", list(__import__("sys").path))
    monkeypatch.setattr("numba.config.CACHE_LOCATOR_CLASSES", "")
    workspace.write("stateless.py", MANUAL)
    problem, call = generate("random_gave", n=10), Call("stateless.py:picard")
    solve(problem, "picard")
    modules, functions = UsersModules(workspace.folder), []
    modules.fresh(call, "")
    for _ in range(4):
        functions.append(method := modules.fresh(call, "key"))
        assert solve(problem, method).converged
    assert len({id(method.func) for method in functions}) == 1


def test_the_manuals_spelling_reaches_the_built_ins_matrix():
    problem, b = generate("random_gave", n=10, density=0.3), np.arange(10.0)
    assert np.array_equal(factorize(problem.A)(b), factorize(problem.stored.A)(b))
    assert np.array_equal(Operator(problem.A) @ b, Operator(problem.stored.A) @ b)


def test_a_changed_matrix_is_not_taken_for_its_original():
    A = Problem([[2, 1], [0, 1]], None, [1, 1]).A
    assert factorize(2 * A)([6, 2]) == pytest.approx([1, 1])
    A.data = 4 * A.data
    A.data.flags.writeable = False
    assert factorize(A)([12, 4]) == pytest.approx([1, 1])


@pytest.mark.slow
def test_every_run_is_warmed_up_and_the_order_is_drawn_for_each_instance(workspace):
    logging = """
        from manual import picard

        def method(problem, *, name):
            with open("calls", "a") as file:
                file.write(name)
            return picard(problem)
    """
    workspace.write("manual.py", MANUAL)
    workspace.write("mine.py", logging)
    solvers = [{"method": "mine.py:method", "name": name, "label": name} for name in "abc"]
    orders = []
    for seed in (1, 1, 2):
        Path("calls").write_text("")
        workspace.configure(solvers, instances=40, seed=seed)
        results = workspace.measure("--cores", "1", "--forcerun", "measure")
        orders.append(Path("calls").read_text())
    assert orders[0] == orders[1] != orders[2]
    later = orders[0][-35 * 6 :]
    assert later[::2] == later[1::2]
    assert len(Counter(later[k : k + 6] for k in range(0, len(later), 6))) == 6
    assert len({run.round for run in results.runs}) == 40


ELSEWHERE = """
    import time
    from concurrent.futures import ProcessPoolExecutor
    from joblib import Parallel, delayed
    from manual import picard

    BURN = "import time\\nend = time.process_time() + 0.05\\nwhile time.process_time() < end: pass"

    def pooled(problem):
        Parallel(2)(delayed(exec)(BURN, {}) for _ in range(2))
        return picard(problem)

    def waits(problem):
        time.sleep(0.1)
        return picard(problem)
"""


def test_work_elsewhere_is_counted_or_else_cannot_win(workspace):
    workspace.write("manual.py", MANUAL)
    for name in ("pool.py", "server.py"):
        workspace.write(name, ELSEWHERE)
    workspace.configure(["pool.py:pooled", "server.py:waits"], protocol={"repeats": 2})
    results = workspace.measure()
    assert all(run.cpu_time > 0.07 for run in results.runs if run.solver == "pooled")
    report = report_of(results)
    assert list(report.left_out["cpu_time"]) == ["waits"]
    assert list(report.wins.iloc[0]) == [2, 0]
    assert "waits waits for longer than it works" in report.warnings[report.pooled.name][0]


@pytest.mark.parametrize(("wall", "cpu", "count"), [(0.05, 0, 0), (5, 0.01, 1), (5, 4.9, 0)])
def test_a_suspension_is_time_without_work(monkeypatch, wall, cpu, count):
    readings = iter([(100, 1), (100 + wall, 1 + cpu)])
    monkeypatch.setattr(Suspensions, "_clocks", staticmethod(lambda: next(readings)))
    assert Suspensions().count() == count


@pytest.mark.slow
def test_a_suspended_solve_is_timed_again(workspace):
    text = """
        import os, time
        from manual import picard

        def method(problem):
            if not os.path.exists("began"):
                open("began", "w").close()
                time.sleep(0.5)
            return picard(problem)
    """
    workspace.write("manual.py", MANUAL)
    workspace.write("mine.py", text)
    workspace.configure(["mine.py:method"], instances=1, protocol={"time_limit": 2})
    run = psutil.Popen(workspace.command(), stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    while not Path("began").exists():
        assert run.poll() is None
        time.sleep(0.01)
    family = [run, *run.children(recursive=True)]
    for action, pause in (("suspend", 4), ("resume", 0)):
        for process in family:
            with suppress(psutil.NoSuchProcess):
                getattr(process, action)()
        time.sleep(pause)
    assert run.wait() == 0
    assert [row["status"] for row in workspace.table()] == ["converged"]


@pytest.mark.parametrize(
    ("files", "allowed", "fast"),
    [
        ({}, [0, 1, 2, 3], [0, 1, 2, 3]),
        ({"cpu_core/cpus": "0-1\n"}, [0, 1, 2, 3], [0, 1]),
        ({"cpu_core/cpus": "0,1\n"}, [2, 3], [2, 3]),
        ({"cpu_capacity": [400, 400, 1024, 1000]}, [0, 1, 2, 3], [2, 3]),
        ({"cpufreq/cpuinfo_max_freq": [51, 50, 33, 33]}, [1, 2, 3], [1]),
    ],
)
def test_one_kind_of_core_on_linux(workspace, monkeypatch, files, allowed, fast):
    monkeypatch.setattr(cores, "DEVICES", workspace.folder)
    for name, content in (files | {"topology/thread_siblings_list": ["0,1", "0,1", 2, 3]}).items():
        if isinstance(content, str):
            workspace.write(name, content)
        else:
            for cpu, value in enumerate(content):
                workspace.write(f"system/cpu/cpu{cpu}/{name}", str(value))
    found = cores.fast_cpus_of_linux(allowed)
    assert list(found) == fast
    assert len(set(found.values())) == len(fast) - (fast[:2] == [0, 1])


def test_one_kind_of_core_on_windows():
    cpus = [(0, 0, 1), (1, 0, 1), (2, 2, 1), (3, 3, 0)]  # a CPU, its core and its efficiency class
    sets = b"".join(
        struct.pack("<IIIHBBBBB13x", 32, 0, 256 + cpu, 0, cpu, core, 0, 0, kind)
        for cpu, core, kind in cpus
    )
    assert cores.fast_cpus_of_windows(sets, range(4)) == {0: "0", 1: "0", 2: "2"}
    assert cores.fast_cpus_of_windows(sets, [3]) == {3: "3"}
