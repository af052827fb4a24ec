"""Exactly the needed work, through the real runner."""

import os

import pytest

from gave_core.cli import main
from gave_core.provenance import machine
from tests.workspace import SMALL, retimed, stamps

MINE = """
    from gave_core.linalg import factorize
    from tools import damping

    def damped(problem):
        solve = factorize(problem.A)
        return lambda x, F, k: x - damping() * solve(F)
"""
SOLVERS = ["gn", "picard", "mine.py:damped"]


@pytest.fixture
def lab(workspace):
    workspace.write("mine.py", MINE)
    workspace.write("tools.py", "def damping():\n    return 0.9\n")
    workspace.configure(SOLVERS)
    return workspace


def solvers(keys):
    return {solver for _, _, solver in keys}


def test_an_edit_retimes_its_method_and_going_back_retimes_nothing(lab):
    first = lab.measure()
    before = os.stat("tools.py")
    lab.edit("tools.py", "0.9", "0.5")
    os.utime("tools.py", ns=(before.st_atime_ns, before.st_mtime_ns))  # same date, same size
    second = lab.measure()
    assert solvers(retimed(first, second)) == {"damped"}
    assert second.runs[2].iterations > first.runs[2].iterations
    assert second.previous_runs == [run for run in first.runs if run.solver == "damped"]

    lab.edit("tools.py", "0.5", "0.9")
    assert not lab.backlog().due("measure")
    assert lab.measure() == first


def test_cosmetic_changes_retime_nothing(lab):
    first = lab.measure()
    lab.edit("mine.py", "def damped(problem):", 'def damped(problem):  # note\n    """Doc."""')
    lab.edit("mine.py", "def damped", "def another(problem):\n    return None\n\ndef damped")
    for path in lab.folder.rglob("*"):
        os.utime(path, (1e9, 2e9))
    reordered = [SOLVERS[2], {"method": "picard", "label": "Picard"}, "GN"]
    lab.configure(reordered, report={"failure_ratio": 5, "tau_axis": "linear"})
    backlog = lab.backlog()
    assert not (backlog.due("generate") or backlog.due("measure"))
    assert not retimed(first, lab.measure())


@pytest.mark.slow
def test_growth_times_only_the_new_runs(workspace):
    workspace.configure(["gn"], problem=SMALL | {"cond_a": [10]})
    first = workspace.measure()
    workspace.configure(["gn", "picard"], problem=SMALL | {"cond_a": [50, 10]}, instances=3)
    second = workspace.measure(threads=2)
    assert len(second.runs) == 12
    assert retimed(first, second) == stamps(second).keys() - stamps(first).keys()
    workspace.configure(["picard"], problem=SMALL | {"cond_a": [50]}, instances=1)
    assert not workspace.backlog().due("measure")
    assert len(workspace.measure().runs) == 1


def test_options_protocol_and_versions_name_the_measurement(lab, monkeypatch):
    lab.write("solver.so", "1")
    wrapped = {"method": "mine.py:damped", "depends_on": "solver.so"}
    lab.configure(["gn", {"method": "irgn"}, wrapped])
    before = lab.keys()

    def changed():
        return {label for label, key in lab.keys().items() if key != before[label]}

    lab.configure(["gn", {"method": "irgn", "omega": 0.05, "inner": "LSQR"}, wrapped])
    assert changed() == set()
    lab.configure(["gn", {"method": "irgn", "omega": 0.06}, wrapped])
    lab.write("solver.so", "2")
    assert changed() == {"irgn", "damped"}
    lab.configure(["gn"], protocol={"repeats": 1, "rtol": 1e-9})
    assert changed() == {"gn"}
    lab.configure(["gn"])
    real = machine.library_version
    for library in ("numpy", "scipy", "numba"):
        assert changed() == set()
        with monkeypatch.context() as patch:
            patch.setattr(machine, "library_version", lambda n, l=library: real(n) + "+" * (n == l))
            assert changed() == {"gn"}


@pytest.mark.slow
def test_one_instance_never_mixes_machines(workspace, monkeypatch):
    workspace.configure(["gn"])
    first = workspace.measure()
    workspace.configure(["gn", "picard"])
    with monkeypatch.context() as patch:
        patch.setattr(machine, "_reported_model", lambda: "Another CPU")
        patch.delenv("GAVE_CPU_MODEL", raising=False)
        machine.cpu_model.cache_clear()
        try:
            second = workspace.measure()
        finally:
            machine.cpu_model.cache_clear()
    assert retimed(first, second) == stamps(second).keys()
    assert {run.cpu.partition(",")[0] for run in second.runs} == {"Another CPU"}
    assert workspace.backlog().due("measure")  # picard has yet to run on this one


def test_copies_of_a_method_are_timed_separately(workspace):
    workspace.configure([{"method": "gn", "label": "b"}, {"method": "gn", "label": "a"}])
    keys = workspace.keys()
    assert keys["a"] != keys["b"]
    workspace.configure([{"method": "gn", "label": "a"}, {"method": "gn", "label": "b"}])
    assert workspace.keys() == keys


def test_prune_lists_before_it_removes_and_keeps_what_is_used(workspace, capsys):
    workspace.configure(["gn", "picard"])
    first = workspace.measure()
    workspace.write("data/measurements/notes.txt", "mine")
    (stale,) = workspace.folder.rglob(f"{workspace.keys()['picard']}-*.h5")
    workspace.configure(["gn"])
    assert main(["prune"]) == 0
    assert stale.name in capsys.readouterr().out and stale.exists()
    assert main(["prune", "--yes"]) == 0
    assert not stale.exists() and (workspace.folder / "data/measurements/notes.txt").exists()
    assert not workspace.backlog().due("generate") and not retimed(first, workspace.measure())
