"""A family of one's own in the pipeline."""

import shutil
import sys
import zipfile

import pytest

from gave_core import InputError, generate, load_instances, read_problem
from gave_core.cli import main
from gave_core.provenance.opened_files import watched_calls
from tests.workspace import retimed

SOURCE = """\
import numpy as np
from gave_core import Problem

def mixed(rng, *, n, weights=(1, 1)):
    n += int(rng.integers(3))
    A, x = np.loadtxt("shift.txt") * np.eye(n) * weights[0], rng.normal(size=n)
    kind = rng.integers(3)
    if kind == 0:
        return Problem.from_lcp(A, x)
    return Problem(A, None, A @ x - abs(x), x if kind == 1 else None, known={"sigma_min_a": 4})

def other(rng): ...
"""
MIXED = {"family": "problems.py:mixed", "n": 3}


@pytest.fixture
def mine(workspace, monkeypatch):
    """Jobs run in this process here, so it must forget what they have opened."""
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    workspace.write("problems.py", SOURCE)
    workspace.write("shift.txt", "4")
    watched_calls.cache_clear()
    yield workspace
    watched_calls.cache_clear()


def described(problem):
    x_true = None if problem.x_true is None else problem.x_true.tolist()
    matrices = [m if m is None else m.toarray().tolist() for m in (problem.A, problem.B, problem.M)]
    return matrices, problem.b.tolist(), x_true, problem.known


def test_stored_and_exported_instances_are_those_of_generate(mine):
    mine.configure(["gn"], problem=MIXED | {"weights": {"value": [2, 1]}}, instances=12, seed=7)
    mine.run_jobs(["generate"])
    made = [generate(MIXED["family"], seed=7, index=k, n=3, weights=[2, 1]) for k in range(12)]
    assert len({(p.M is None, p.x_true is None) for p in made}) == len({p.n for p in made}) == 3
    assert list(map(described, load_instances("data/instances"))) == list(map(described, made))
    assert main(["export"]) == 0
    exported = sorted(mine.folder.glob("export/main/*/*.mat"))
    assert [list(read_problem([path]).b) for path in exported] == [list(p.b) for p in made]


@pytest.mark.slow
def test_new_instances_follow_its_code_and_the_files_that_it_reads(mine):
    mine.configure(["gn"], problem=MIXED | {"n": [3, 9]})
    first = mine.measure()
    assert [min(cell.achieved["n"]) // 3 for cell in first.cells] == [1, 3]
    mine.edit("problems.py", "other(rng)", "other(rng, n)")
    assert not mine.causes()
    shutil.rmtree("data/instances")
    mine.write("shift.txt", "5")
    watched_calls.cache_clear()
    assert mine.causes() == {"the problem problems.py:mixed changed": 4}
    assert len(retimed(first, mine.measure())) == 4 and not mine.causes()
    mine.write("shift.txt", "4")
    assert not mine.causes()
    mine.edit("problems.py", "integers(3))", "integers(4))")
    assert mine.causes() == {"the problem problems.py:mixed changed": 4}


@pytest.mark.parametrize(
    ("problem", "message"),
    [
        ({"family": "problems.py"}, "needs the function's name"),
        ({"family": "absent.py:f"}, "does not exist"),
        ({"family": "absent.m"}, "does not exist"),
        ({"family": "problems.py:mixd"}, "did you mean 'mixed'"),
        ({"family": "problems.py:mixed"}, "'n' is missing"),
        (MIXED | {"weight": 1}, "did you mean 'weights'"),
    ],
)
def test_mistakes_are_found_before_any_job(mine, problem, message):
    mine.configure(["gn"], problem=problem)
    with pytest.raises(InputError, match=rf"line \d+.*{message}"):
        mine.plan()


@pytest.mark.usefixtures("interpreter")
def test_a_generator_in_matlab(mine):
    mine.write("m/f.m", "function [A, b] = f(n)\nA = margin() * speye(n); b = rand(n, 1);")
    mine.write("m/margin.m", "function m = margin()\nm = 4;")
    mine.configure(["gn"], problem={"family": "m/f.m", "n": 3})
    mine.run_jobs(["generate"])
    made = [generate("m/f.m", index=k, n=3) for k in range(2)]
    assert list(map(described, load_instances("data/instances"))) == list(map(described, made))
    assert not mine.backlog().due("generate")
    mine.edit("m/margin.m", "4", "5")
    assert mine.backlog().due("generate")


@pytest.mark.slow
def test_it_is_packed_and_reported_without_its_files(mine):
    mine.configure(["gn", {"method": "sor_like", "omega": {"tune": [0.5, 1]}}], problem=MIXED)
    mine.gave("run")
    table = mine.table()
    mine.gave("pack", "all.zip")
    assert {"problems.py", "shift.txt"} <= set(zipfile.ZipFile("all.zip").namelist())
    for name in ("problems.py", "shift.txt"):
        (mine.folder / name).unlink()
    shutil.rmtree("figures")
    mine.gave("report")
    assert mine.table() == table
