"""Starts, stopping rules, randomized methods and counters, from the config to the rows."""

import numpy as np

from gave_core import generate, load_instances, solve

GRID = {"family": "grid_lcp", "m": 4, "mu": 4}
RANDOMIZED = """
    from gave_core import count
    from gave_core.linalg import factorize

    def jittered(problem, *, rng):
        assert problem.x_true is None
        solve, draw = factorize(problem.A), rng.uniform(0.5, 1)
        with open("draws", "a") as file:
            print(draw, file=file)

        def step(x, F, k):
            count("inner", 3)
            return x - draw * solve(F)

        return step
"""


def test_each_rule_gives_the_steps_of_solve(workspace):
    rules = {"criterion": ["residual", "error", "step"], "norm": [2, "inf"]}
    common = {"x0": 3, "rtol": 1e-5, "max_iter": 200}
    workspace.configure(["picard"], problem=GRID, instances=1, protocol=rules | common)
    results, problem = workspace.measure(), generate(**GRID)
    assert len({run.iterations for run in results.runs}) > 2
    for cell, run in zip(results.cells, results.runs, strict=True):
        direct = solve(problem, "picard", **cell.axes, **common)
        assert (run.status, run.iterations) == ("converged", direct.iterations)
        assert np.isclose(run.residual, np.linalg.norm(problem.residual(direct.x)))
    assert "‖x − x*‖∞" in results.cells[3].stopping_rule
    (stored,) = load_instances("data/instances")
    assert (stored.M != problem.M).nnz == 0 and np.array_equal(stored.q, problem.q)


def test_instances_of_a_fixed_problem_are_trials_of_a_randomized_method(workspace):
    workspace.write("mine.py", RANDOMIZED)
    protocol = {"repeats": 3, "max_iter": 500}
    workspace.configure(["mine.py:jittered"], problem=GRID, instances=6, protocol=protocol)
    results = workspace.measure()
    draws = (workspace.folder / "draws").read_text().split()
    assert len(draws) > 18 and len(set(draws)) == 6
    assert all(run.counters == {"inner": 3 * run.iterations} for run in results.runs)
    histories = results.cells[0].histories["jittered"]
    assert [len(h.residuals) for h in histories] == [run.iterations + 1 for run in results.runs]
    first = histories[0]
    assert len(first.times) == len(first.errors) == len(first.residuals)
    assert list(first.times) == sorted(first.times) and first.errors[-1] < 1e-5

    again = workspace.measure("--forcerun", "measure")
    assert [run.iterations for run in again.runs] == [run.iterations for run in results.runs]
