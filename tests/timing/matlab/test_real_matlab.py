"""Where MATLAB differs from Octave: under a stand-in, and on files that MATLAB has written."""

import os
import re
import subprocess
from pathlib import Path

import numpy as np
import pytest
import scipy.io
import scipy.sparse as sp

from gave_core import InputError, generate
from gave_core.cli import main
from gave_core.timing.matlab import program
from gave_core.timing.matlab.entry import SHIPPED
from gave_core.timing.matlab.process import read_values
from tests.octave import OCTAVE, STAND_IN, needs_octave
from tests.workspace import retimed

SAVED = Path(scipy.io.matlab.__file__).with_name("tests") / "data"
MATRIX = np.array([[1, 2, 3, 4, 5], [2, 0, 0, 0, 0], [3, 0, 0, 0, 0]])
GN = "[x, it] = gn(A, B, b, x0, tol, maxit);"
MINE = "function [x, it] = mine(A, B, b)\nx = gn(A, B, b, 0*b, 1e-12, 50);\nit = {};\n"


@pytest.fixture
def stand_in(workspace, monkeypatch):
    if not OCTAVE:
        pytest.skip("GNU Octave is not installed")
    monkeypatch.setenv("GAVE_MATLAB", str(STAND_IN))
    return workspace


@pytest.mark.skipif(not SAVED.is_dir(), reason="this SciPy comes without its tests")
@pytest.mark.parametrize("release", ["6.1_SOL2", "6.5.1_GLNX86", "7.4_GLNX86"])
def test_files_from_real_matlab(release):
    def saved(name):
        return read_values(SAVED / f"{name}_{release}.mat")[name]

    for matrix in saved("testmatrix"), saved("testsparse"):
        assert matrix.dtype == float and np.array_equal(sp.csr_array(matrix).toarray(), MATRIX)
    assert saved("testminus").dtype == float and saved("testminus").tolist() == [[-1]]
    assert saved("testcomplex") == pytest.approx(np.exp(1j * np.pi / 4 * np.arange(9))[None])
    assert saved("testsparsecomplex").toarray()[0, 0] == 1 + 1j
    assert saved("teststruct")["stringfield"] == "Rats live on no evil star."


def test_whole_numbers_are_numbers(stand_in):
    text = "function [A, b, x] = ones_family(n)\nA = 3 * speye(n); x = ones(n, 1); b = 2 * x;\n"
    stand_in.write("ones_family.m", text)
    problem = generate("ones_family.m", n=2)
    assert (problem.b.tolist(), problem.x_true.tolist()) == ([2, 2], [1, 1])
    stand_in.configure([{"matlab": GN, "iterations": "it"}], instances=4)
    for run in stand_in.measure().runs:
        assert run.status == "converged" and 0 < run.iterations < 9 and run.cpu_time > 0


def test_a_startup_file_changes_nothing_unnoticed(stand_in, monkeypatch, tmp_path):
    (tmp_path / "mine.m").write_text(MINE.format(1))
    (tmp_path / "borrowed.m").write_text("function it = borrowed()\nit = 2;\n")
    monkeypatch.setenv("STARTUP", f"cd('{tmp_path}'); addpath('{tmp_path}');")
    stand_in.write("mine.m", MINE.format("borrowed() + 10"))
    stand_in.configure([{"matlab": "[x, it] = mine(A, B, b);", "iterations": "it"}], instances=1)
    first = stand_in.measure()
    (tmp_path / "borrowed.m").write_text("function it = borrowed()\nit = 3;\n")
    second = stand_in.measure()
    assert [results.runs[0].iterations for results in (first, second)] == [12, 13]
    assert not retimed(second, stand_in.measure())


def test_entries_share_an_interpreter_and_each_is_warmed_up(stand_in, monkeypatch, tmp_path):
    calls = [f"fprintf('{name}\\n'); {GN}" for name in ("one", "two")]
    alone = f"addpath(tempdir); {GN}"
    stand_in.configure([{"matlab": c, "label": f"s{k}"} for k, c in enumerate([*calls, alone])])
    stand_in.plan()
    monkeypatch.setenv("STARTS", str(tmp_path / "starts"))
    assert {run.status for run in stand_in.measure("--cores", "1").runs} == {"converged"}
    assert len((tmp_path / "starts").read_text().split()) == 2
    printed = "".join(log.read_text() for log in Path("data/logs").glob("methods-*.log")).split()
    assert printed.count("one") == printed.count("two") == (5 + 1) + (1 + 1)


@pytest.mark.slow
def test_the_example_takes_the_same_steps_as_under_octave(stand_in, monkeypatch):
    assert main(["init", "--matlab"]) == 0
    steps = []
    for chosen in (STAND_IN, OCTAVE):
        monkeypatch.setenv("GAVE_MATLAB", str(chosen))
        assert str(chosen) in stand_in.gave("run", "--config", "instances=2")
        rows = stand_in.table("figures/mine/runs.csv")
        assert all(row["status"] == "converged" and float(row["cpu_time"]) > 0 for row in rows)
        steps.append([(row["cell"], row["solver"], row["iterations"]) for row in rows])
    assert steps[0] == steps[1] and len(steps[0]) == 16


@needs_octave
def test_our_code_has_none_of_octaves_own_syntax():
    files = " ".join(f"'{path}'" for path in SHIPPED.parent.rglob("*.m"))
    script = f"for f = {{{files}}}, warning('on', 'Octave:language-extension'); "
    script += "__parse_file__(f{1}); warning('off', 'all'); end; disp parsed"
    done = subprocess.run([OCTAVE, "--norc", "--eval", script], capture_output=True, text=True)
    assert "parsed" in done.stdout and not re.search("language extension", done.stderr)


def install(folder, release):
    (folder / release / "bin").mkdir(parents=True)
    (path := folder / release / "bin" / "matlab").touch(0o755)
    listing = f"<info><version>9.9</version><release>{release}</release></info>"
    (folder / release / "VersionInfo.xml").write_text(listing)
    return path


def test_the_newest_installed_matlab_goes_before_octave(tmp_path, monkeypatch):
    monkeypatch.delenv("GAVE_MATLAB", raising=False)
    monkeypatch.setattr(program, "INSTALLED_MATLAB", [f"{tmp_path}/R*/bin/matlab"])
    old = install(tmp_path, "R2018b")
    with pytest.raises(InputError, match="R2019a or later"):
        program.find_program()
    newest, _ = install(tmp_path, "R2024a"), install(tmp_path, "R2021b")
    monkeypatch.setenv("PATH", f"{old.parent}{os.pathsep}{os.environ['PATH']}")
    found = program.find_program()
    assert (Path(found.path), found.name) == (newest, "MATLAB 9.9 (R2024a)")
