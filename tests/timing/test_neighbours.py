"""No method changes another's result, or its own next solve."""

from pathlib import Path

import pytest

from gave_core import benchmark, generate, solve
from tests.workspace import SMALL

METHODS = """
    import os, random, sys, threading, time, warnings
    import numpy as np
    from gave_core.linalg import factorize

    def plain(problem, w=1.0):
        with open(os.path.join(os.path.dirname(__file__), "processes"), "a") as file:
            print(sys._getframe(1).f_code.co_name, os.getpid(), file=file)
        solve = factorize(problem.A)
        return lambda x, F, k: x - w * solve(F)

    def moves(problem):
        os.chdir("sub")
        return plain(problem)

    def reads(problem):
        return plain(problem, float(open("w.txt").read()))

    def forbids_warnings(problem):
        warnings.simplefilter("error")
        return plain(problem)

    def warns(problem):
        warnings.warn("ill-conditioned")
        return plain(problem)

    def exports(problem):
        w = float(os.environ.get("W", 1))
        os.environ.update(W="0.5")
        return plain(problem, w)

    def patches(problem):
        np.linalg.solve = lambda A, b: b
        return plain(problem)

    def uses_numpy(problem):
        return lambda x, F, k: x - np.linalg.solve(problem.dense.A, F)

    def _spin():
        while True:
            pass

    def leaves_a_thread(problem):
        assert threading.active_count() == 1
        threading.Thread(target=_spin, daemon=True).start()
        return plain(problem)

    def draws(problem):
        with open("draws", "a") as file:
            print(np.random.rand() + random.random(), file=file)
        return plain(problem)
"""


def steps_of_picard(count):
    return [solve(generate(**SMALL, index=k), "picard").iterations for k in range(count)]


def steps(results, label):
    return [run.iterations for run in results.runs if run.solver == label]


def test_what_a_method_does_to_its_process_reaches_no_other_solve(workspace):
    workspace.write("mine.py", METHODS)
    workspace.write("w.txt", "1")
    workspace.write("sub/w.txt", "0.5")
    names = ["moves", "reads", "forbids_warnings", "warns", "exports", "patches", "uses_numpy"]
    names += ["leaves_a_thread", "draws"]
    solvers = [f"mine.py:{name}" for name in names]
    workspace.configure(solvers, instances=3, protocol={"repeats": 2})
    results = workspace.measure("--cores", "1")
    assert {run.status for run in results.runs} == {"converged"}, workspace.details
    assert {name: steps(results, name) for name in names} == dict.fromkeys(
        names, steps_of_picard(3)
    )
    assert len(set(Path("draws").read_text().split())) == 3

    # One process serves all that it safely can, since a process of its own makes a method slower.
    processes = dict(line.split() for line in Path("processes").read_text().splitlines())
    apart = {name for name, process in processes.items() if process != processes["reads"]}
    assert apart == {"patches", "leaves_a_thread"}


def test_a_users_file_runs_in_the_process_of_the_built_in_methods(workspace):
    text = """
        import sys
        from tools import W
        from gave_core.linalg import factorize

        def method(problem):
            print("gave_core.solvers.equations.newton" in sys.modules, file=open("beside", "a"))
            solve = factorize(problem.A)
            return lambda x, F, k: x - W * solve(F)
    """
    for folder, weight in (("a", 1), ("b", 0.5)):
        workspace.write(f"{folder}/mine.py", text)
        workspace.write(f"{folder}/tools.py", f"import warnings\nW = {weight}")
    solvers = [{"method": f"{folder}/mine.py:method", "label": folder} for folder in "ab"]
    workspace.configure(["gn", *solvers], instances=3)
    results = workspace.measure("--cores", "1")
    assert steps(results, "a") == steps_of_picard(3) and min(steps(results, "b")) > 20
    assert Path("beside").read_text().split()[-1] == "True"


CHANGING = """
    import numpy as np
    from gave_core.linalg import factorize

    def ones(problem):
        return np.ones(problem.n)

    def scales(problem, d):
        d *= 0.9
        solve = factorize(problem.A)
        return lambda x, F, k: x - d * solve(F)

    def scales_a_copy(problem, d):
        return scales(problem, d.copy())

    def pops(problem, settings):
        solve, weights = factorize(problem.A), settings["weights"]
        return lambda x, F, k: x - (weights.pop() if weights else 1) * solve(F)

    def pops_a_copy(problem, settings):
        return pops(problem, {"weights": list(settings["weights"])})
"""


@pytest.mark.parametrize("through", ["run", pytest.param("benchmark", marks=pytest.mark.slow)])
def test_each_solve_gets_its_own_copy_of_the_options(workspace, through):
    workspace.write("mine.py", CHANGING)
    options = {
        "scales": {"d": {"compute": "mine.py:ones"}},
        "pops": {"settings": {"value": {"weights": [0.1] * 6}}},
    }
    solvers = [
        {"method": f"mine.py:{name}{kind}", **own}
        for name, own in options.items()
        for kind in ("", "_a_copy")
    ]
    if through == "benchmark":
        counts = benchmark(SMALL, solvers, instances=1).runs.iterations.tolist()
    else:
        workspace.configure(solvers, instances=1, protocol={"repeats": 3})
        counts = [run.iterations for run in workspace.measure().runs]
    assert counts[::2] == counts[1::2] and counts[2] > 6
