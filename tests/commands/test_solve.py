import json

import numpy as np
import pytest

from gave_core.cli import main

METHODS = """\
def richardson(problem, *, length=0.1):
    print("setting up")
    return lambda x, residual, k: x - length * residual

def broken(problem):
    return 1 / 0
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
