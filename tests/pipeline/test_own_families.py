"""A family of one's own in the pipeline."""

import shutil
import zipfile

import pytest
import scipy.sparse as sp
from scipy.io import mmwrite

from gave_core import InputError, Problem, generate, load_instances, read_problem, solve
from gave_core.cli import main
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
def mine(workspace):
    workspace.write("problems.py", SOURCE)
    workspace.write("shift.txt", "4")
    return workspace


def described(problem):
    x_true = None if problem.x_true is None else problem.x_true.tolist()
    matrices = [m if m is None else m.toarray().tolist() for m in (problem.A, problem.B, problem.M)]
    return matrices, problem.b.tolist(), x_true, problem.known


def test_stored_and_exported_instances_are_those_of_generate(mine):
    mine.configure(["gn"], problem=MIXED | {"weights": {"value": [2, 1]}}, instances=12, seed=7)
    mine.run("--until", "generate")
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
    assert not mine.due()
    mine.write("shift.txt", "5")
    assert mine.due() == "4 runs" and len(retimed(first, mine.measure())) == 4
    shutil.rmtree("data/instances")
    mine.write("shift.txt", "4")
    assert mine.measure().runs == first.runs
    mine.edit("problems.py", "integers(3))", "integers(4))")
    assert mine.due() == "4 runs"


MATRIX = """
    import numpy as np, scipy.io
    from gave_core import Problem

    def named(rng):
        A = scipy.io.mmread("A.mtx")
        return Problem(A, None, np.ones(A.shape[0]))

    def unseen(rng):
        A = scipy.io.mmread(".".join(["A", "mtx"]))
        return Problem(A, None, np.ones(A.shape[0]))

    def with_parameter(rng, *, depends_on):
        return Problem(depends_on * np.eye(2), None, np.ones(2))
"""
UNSEEN = {"family": "family.py:unseen"}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("problem", "flags"),
    [
        ({"family": "family.py:named"}, []),
        (UNSEEN | {"depends_on": ["A.mtx"]}, []),
        (UNSEEN, ["--forcerun", "generate"]),
    ],
)
def test_a_familys_matrix_is_replaced(workspace, problem, flags):
    def measured(diagonal, n):
        mmwrite("A.mtx", A := diagonal * sp.eye_array(n))
        results = workspace.measure(*flags)
        truth = solve(Problem(A, None, [1] * n), "picard").iterations
        assert (results.cells[0].achieved["n"], results.runs[0].iterations) == ([n], truth)
        return results

    workspace.write("family.py", MATRIX)
    tuned = {"method": "mn", "omega": {"tune": [0, 1]}}
    workspace.configure(["picard", tuned], problem=problem, instances=1)
    first, second = measured(8, 50), measured(2, 90)
    assert second.cells[0].trials != first.cells[0].trials and not second.previous_runs
    assert measured(8, 50).runs == first.runs


def test_depends_on_is_checked_and_is_no_parameter(workspace):
    workspace.write("family.py", MATRIX)
    workspace.configure(["gn"], problem=UNSEEN | {"depends_on": "absent.mtx"})
    with pytest.raises(InputError, match=r"line \d+.*'absent.mtx' does not exist"):
        workspace.plan()
    problem = {"family": "family.py:with_parameter", "depends_on": "family.py"}
    workspace.configure(["gn"], problem=problem)
    with pytest.raises(InputError, match="depends_on is a name that gave-core uses itself"):
        workspace.plan()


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
    mine.run("--until", "generate")
    made = [generate("m/f.m", index=k, n=3) for k in range(2)]
    assert list(map(described, load_instances("data/instances"))) == list(map(described, made))
    assert "rule generate" not in mine.run("--dry-run")
    mine.edit("m/margin.m", "4", "5")
    assert "rule generate" in mine.run("--dry-run")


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
