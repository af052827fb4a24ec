"""`gave rerun` repeats a failed run to the last digit."""

import numpy as np
import pytest

from gave_core.cli import main
from tests.octave import needs_octave
from tests.report.samples import contents_of
from tests.workspace import SMALL

OWN = """\
import numpy as np
from gave_core import Problem

def crawl(problem, damping=0.1):
    return lambda x, F, k: x - damping * F / 9

def broken(problem):
    print("about to fail")
    raise ValueError("<b>no</b>")

def family(rng, n):
    return Problem(4 * np.eye(n) + rng.random((n, n)), np.eye(n), rng.normal(size=n))

def start(problem, rng):
    return rng.normal(size=problem.n)
"""
PROTOCOL = {"repeats": 1, "max_iter": 2, "rtol": 1e-14, "x0": {"uniform": [-5, 5]}}
CRAWL = {"method": "own.py:crawl", "damping": 0.3, "label": "'; rm $(x) \"&"}


def commands_of(results):
    failed = contents_of(results).documents["failed-runs"].data
    return {(run.cell, run.instance, run.solver): run.command for run in failed.itertuples()}


def check_every_failed_run(results, capsys, *flags):
    failed = [run for run in results.runs if run.status != "converged"]
    assert {run.solver for run in failed} == set(results.solvers)
    for run in failed:
        gave, *arguments = commands_of(results)[run.cell, run.instance, run.solver].split()
        capsys.readouterr()
        assert (gave, main([*arguments, *flags])) == ("gave", 1)
        lines = dict(line.split(maxsplit=1) for line in capsys.readouterr().out.splitlines()[:4])
        assert lines["now"] == lines["stored"] and lines["now"].startswith(run.status)
        assert run.solver == "broken" or f"{run.relative_residual:.2e}" in lines["now"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("problem", "x0", "solvers"),
    [
        (SMALL, PROTOCOL["x0"], ["kaczmarz", {"method": "fpi", "omega": {"tune": [0.3, 0.6]}}]),
        ({"family": "own.py:family", "n": 5}, "own.py:start", [CRAWL, "own.py:broken"]),
        ({"family": "files", "folder": "problems"}, PROTOCOL["x0"], ["picard"]),
    ],
)
def test_python_methods_need_no_config(workspace, capsys, problem, x0, solvers):
    workspace.write("own.py", OWN)
    (workspace.folder / "problems").mkdir()
    for n in (3, 4):
        np.savez(f"problems/it's {n}.npz", A=2 * np.eye(n), B=np.eye(n), b=np.ones(n))
    workspace.configure(solvers, problem=problem, protocol=PROTOCOL | {"x0": x0})
    results = workspace.measure(seed=5)
    (workspace.folder / "config.yaml").unlink()
    check_every_failed_run(results, capsys)


@pytest.mark.slow
@needs_octave
def test_a_matlab_call_comes_from_its_config(workspace, capsys):
    workspace.write("code/nudge.m", "function x = nudge(b, x0, w)\nx = x0 + w * b;\n")
    entry = {"matlab": "x = nudge(b, x0, w);", "path": "code", "w": 0.25}
    workspace.configure([entry], protocol=PROTOCOL, instances=1)
    results = workspace.measure()
    (workspace.folder / "config.yaml").rename("other.yaml")
    workspace.configure(["gn"])
    assert main(next(iter(commands_of(results).values())).split()[1:]) == 2
    assert "--configfile" in capsys.readouterr().err
    check_every_failed_run(results, capsys, "--configfile", "other.yaml")


@pytest.mark.slow
def test_an_edit_is_run_and_named_and_a_lost_instance_is_refused(workspace, capsys):
    workspace.write("own.py", OWN)
    workspace.configure(["own.py:broken"], protocol=PROTOCOL, instances=1)
    (command,) = commands_of(workspace.measure()).values()
    workspace.edit("own.py", 'raise ValueError("<b>no</b>")', "return lambda x, F, k: x / 2")
    capsys.readouterr()
    assert main(command.split()[1:]) == 1
    out, err = capsys.readouterr()
    assert "edited   own.py\nstored   error\nnow      max_iter" in out and "about to fail" in err
    next(workspace.folder.glob("data/instances/*/*.h5")).unlink()
    assert main(command.split()[1:]) == 2
    assert "instance is missing" in capsys.readouterr().err


@pytest.mark.parametrize("name", ["r0123456789ab-0", "nonsense"])
def test_an_unknown_run_gets_one_line(workspace, capsys, name):
    assert main(["rerun", name]) == 2
    assert f"holds no run {name}" in capsys.readouterr().err
    assert not list(workspace.folder.iterdir())
