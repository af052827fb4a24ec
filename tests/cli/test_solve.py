import json
import shutil
from pathlib import Path

import numpy as np
import pytest

from gave_core.cli import main

METHODS = """\
def richardson(problem, *, length=0.1):
    print("setting up")
    return lambda x, residual, k: x - length * residual

def broken(problem):
    return 1 / 0

def ramp(n):
    return range(n)
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    for name, text in {"A.txt": "4 1\n0 3\n", "b.txt": "1\n-8\n", "own.py": METHODS}.items():
        (tmp_path / name).write_text(text)
    return tmp_path


def report(capsys, command, status=0):
    assert main(["solve", "--json", *command.split()]) == status
    return json.loads(capsys.readouterr().out)


def test_the_summary_and_the_file(capsys, folder):
    assert main(["solve", "A.txt", "b.txt", "--out", "x.txt"]) == 0
    fields = dict(line.split(maxsplit=1) for line in capsys.readouterr().out.splitlines())
    assert fields["status"] == "converged" and {"iterations", "residual", "time"} <= fields.keys()
    assert [float(line) for line in (folder / "x.txt").open()] == pytest.approx([1, -2])


def test_an_lcp_gives_z_and_w(capsys):
    found = report(capsys, "A.txt b.txt --lcp --out z.txt")
    assert found["z"] == pytest.approx([0, 8 / 3]) and found["w"] == pytest.approx([11 / 3, 0])
    assert np.loadtxt("z.txt").tolist() == found["z"]
    np.savez("named.npz", M=[[4, 1], [0, 3]], q=[1, -8])
    assert report(capsys, "named.npz")["z"] == found["z"]


def test_the_other_sign(capsys):
    found = report(capsys, "A.txt b.txt --plus")
    assert (found["problem"], found["x"]) == ("Ax + |x| = b", pytest.approx([1, -4]))


def test_options_tolerances_and_the_start(capsys, folder):
    def steps(arguments):
        return report(capsys, f"A.txt b.txt --method mn {arguments}")["iterations"]

    (folder / "omega.txt").write_text("1 1\n")
    (folder / "x0.txt").write_text("1 -2\n")
    assert steps("--option omega=1") == steps("--option omega=@omega.txt") != steps("")
    assert steps("--option omega=[1,1]") == steps("--option omega=1")
    assert steps("--x0 x0.txt") == 0 < steps("--atol 1") < steps("--rtol 1e-3") < steps("")


def test_not_solved_exits_with_1_and_writes_nothing(capsys, folder):
    (folder / "x.txt").write_text("earlier")
    found = report(capsys, "A.txt b.txt --method picard --max-iter 2 --out x.txt", status=1)
    assert (found["status"], found["iterations"], found["converged"]) == ("max_iter", 2, False)
    assert (folder / "x.txt").read_text() == "earlier"


def test_starts_and_stopping_rules(capsys):
    def start(arguments):
        return report(capsys, f"A.txt b.txt --max-iter 0 --x0 {arguments}", status=1)["x"]

    assert [start(x0) for x0 in ("ones", "-2.5", "own.py:ramp")] == [[1, 1], [-2.5, -2.5], [0, 1]]
    drawn = np.random.default_rng(3).uniform(-1, 0.5, 2).tolist()
    assert start("{uniform:[-1,0.5]} --seed 3") == start("uniform:-1,0.5 --seed 3") == drawn
    by_residual, by_step = (
        report(capsys, f"A.txt b.txt --method gn --norm inf --criterion {criterion}")["iterations"]
        for criterion in ("residual", "step")
    )
    assert by_step == by_residual + 1


@pytest.mark.parametrize("method", ["auto", "gn", "lemke"])
def test_an_lcp_in_awkward_units(capsys, method):
    M, z = np.array([[5, 2, 0], [2, 4, 0], [0, 0, 1]]) * 1.1e-16, np.array([3e9, 1e9, 0])
    np.savez("contact.npz", M=M, q=[0, 0, 1e25] - M @ z)
    found = report(capsys, f"contact.npz --method {method}")
    assert found["z"] == pytest.approx(z, rel=1e-7) and found["w"] == [0, 0, 1e25]


def test_rows_that_the_norm_hides(capsys):
    np.savez("equation.npz", A=[[4, 0], [0, 3]], b=[3e12, -8])
    np.savetxt("x0.txt", [1e12, 5])
    warned = report(capsys, "equation.npz --x0 x0.txt --method gn")
    assert "row 2 is off by 64.3%" in warned["warning"]
    assert "warning" not in report(capsys, "equation.npz --x0 x0.txt")  # `auto` goes on
    assert main(["solve", "equation.npz", "--x0", "x0.txt", "--method", "gn"]) == 0
    assert "\nwarning " in capsys.readouterr().out
    assert "warning" not in report(capsys, "A.txt b.txt")
    np.savez("lcp.npz", M=np.eye(2), q=[1e20, -1])
    Path("lazy.py").write_text("from gave_core import Answer\nf = lambda p: Answer(z=[0, 0])\n")
    for method in ("picard --x0 large.txt", "lazy.py:f"):
        np.savetxt("large.txt", [5e19, 0])
        found = report(capsys, f"lcp.npz --norm inf --method {method}", status=1)
        assert "row 2 is off" in found["message"]
    assert report(capsys, "lcp.npz --norm inf")["z"] == [0, 1]


def test_an_lcp_without_a_solution(capsys):
    np.savez("lcp.npz", M=[[1, -1], [-1, 1]], q=[-1, 0])
    assert "has no solution: rows 1 and 2" in report(capsys, "lcp.npz", status=1)["message"]


@pytest.mark.skipif(not shutil.which("octave"), reason="needs GNU Octave")
def test_a_method_in_matlab(capsys, folder):
    (folder / "mine.m").write_text(
        "function x = mine(A, B, b, steps)\n x = 0 * b;\n"
        " for k = 1:steps\n  x = A \\ (B * abs(x) + b);\n end\nend\n"
    )
    assert main(["solve", "A.txt", "b.txt", "--method", "mine.m", "--option", "steps=40"]) == 0
    fields = dict(line.split(maxsplit=1) for line in capsys.readouterr().out.splitlines())
    assert fields["x"] == "1 -2" and "iterations" not in fields
    assert not report(capsys, "A.txt b.txt --method mine.m --option steps=2", status=1)["converged"]


def test_a_users_method(capsys):
    found = report(capsys, "A.txt b.txt --method own.py:richardson --option length=0.25")
    assert found["x"] == pytest.approx([1, -2], abs=1e-5)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("absent.mat", "absent.mat: there is no such file"),
        ("b.txt b.txt", "b.txt: A must be square"),
        ("A.txt b.txt --method picrad", "did you mean 'picard'"),
        ("A.txt b.txt --method irgn --option omega=-1", "omega must be"),
        ("A.txt b.txt --option omega", "KEY=VALUE"),
        ("A.txt b.txt --option rtol=1", "use --rtol"),
        ("A.txt b.txt --rtol nan", "rtol must be"),
        ("A.txt b.txt --x0 A.txt", "one row or one column"),
        ("A.txt b.txt --x0 onse", "did you mean 'ones'"),
        ("A.txt b.txt --x0 absent.txt", "absent.txt: there is no such file"),
        ("A.txt b.txt --x0 uniform:1", "[low, high]"),
        ("A.txt b.txt --x0 {uniform:[a,b]}", "write it as"),
        ("A.txt b.txt --x0 own.py", "add the function's name"),
        ("A.txt b.txt --x0 own.py:broken", "own.py, line 6: ZeroDivisionError"),
        ("A.txt b.txt --norm 1", "2 or inf"),
        ("A.txt b.txt --criterion error", "x_true"),
        ("A.txt b.txt --seed 1 --option seed=2", "given twice"),
        ("A.txt b.txt --method absent.m", "there is no file absent.m"),
        ("A.txt b.txt --out b.txt", "would overwrite"),
        ("A.txt b.txt --out absent/x.txt", "there is no folder absent"),
        ("A.txt b.txt --method own.py", "add the function's name"),
        ("A.txt b.txt --method absent.py:step", "there is no file absent.py"),
        ("A.txt b.txt --method own.py:absent", "has no attribute 'absent'"),
        ("A.txt b.txt --method own.py:broken", "own.py, line 6: ZeroDivisionError"),
        ("A.txt b.txt --method own.py:richardson --option size=1", "'size'"),
    ],
)
def test_bad_input_exits_with_2_and_one_message(capsys, arguments, message):
    assert main(["solve", *arguments.split()]) == 2
    out, err = capsys.readouterr()
    assert not out and message in err and err.count("\n") == 1
