"""Which earlier runs changes.md sets beside a solver's."""

import pytest

from gave_core.cli import main

METHOD = """
    from gave_core.linalg import factorize

    def step(problem, *, damping=1.0):
        solve = factorize(problem.A)
        return lambda x, F, k: x - 1.0 * damping * solve(F)
"""


@pytest.mark.slow
def test_old_best_against_new_best_and_never_another_files_function(workspace):
    workspace.write("a.py", METHOD)
    tuned = {"method": "a.py:step", "damping": {"tune": [0.5, 1, 2]}, "label": "tuned"}
    fixed = {"method": "a.py:step", "damping": 2, "label": "fixed"}
    workspace.configure([tuned, fixed], instances=1, protocol={"repeats": 1, "tuning_instances": 1})
    first = workspace.measure()
    assert first.runs[0].options == "damping=1" and not first.previous_runs

    workspace.edit("a.py", "x - 1.0", "x - 0.5")
    assert workspace.causes() == {"a.py:step changed": 2}
    second = workspace.measure()
    assert second.runs[0].options == "damping=2"
    assert second.previous_runs == first.runs
    assert main(["prune", "--yes"]) == 0 and workspace.measure() == second

    workspace.write("b.py", METHOD.replace("x - 1.0", "x - 0.4"))
    workspace.configure([fixed | {"method": "b.py:step"}], instances=1)
    assert not workspace.measure().previous_runs
