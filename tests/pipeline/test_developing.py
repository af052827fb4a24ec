"""What the terminal says while an author edits a method."""

import re
from statistics import geometric_mean

import pytest

from gave_core.cli import main

MINE = """
from gave_core.linalg import factorize

def mine(problem, damping=1.0):
    solve = factorize(problem.A)
    pass
    return lambda x, F, k: x - damping * solve(F)
"""
PROBLEM = {"family": "conditioned_ave", "n": 20}


@pytest.fixture
def run(workspace):
    workspace.write("mine.py", MINE)

    def with_solver(solver="mine.py:mine", **protocol):
        given = {"problem": PROBLEM, "instances": 3, "protocol": {"repeats": 1} | protocol}
        workspace.configure([solver, "gn"], report={"figures": []}, **given)
        return workspace.run()

    assert "new over old" not in (said := with_solver()) and "printed" not in said
    return with_solver


def test_one_line_says_what_a_change_did(workspace, run):
    def steps():
        return sum(int(row["iterations"]) for row in workspace.table() if row["solver"] != "gn")

    before = steps()
    (line,) = re.findall(".*new over old.*", run({"method": "mine.py:mine", "damping": 0.6}))
    assert line.startswith("main: mine, new over old: time") and "other solvers" in line
    assert line.endswith(f"iterations {steps() / before:.2f}, 0 newly solved, 0 lost, of 3")
    assert "mine, new over old: 0 newly solved, 3 lost" in run(max_iter=5)
    workspace.edit("mine.py", "def mine", "def renamed")
    said = run("mine.py:renamed", time_limit=30)
    assert "renamed, new over old: 3 newly solved, 0 lost" in said
    assert "new over old" not in run("mine.py:renamed", time_limit=30)


def test_the_line_and_the_table_have_the_unchanged_solver_as_their_control(workspace, run):
    def times():
        return [float(row["cpu_time"]) for row in workspace.table() if row["solver"] == "gn"]

    before, line = times(), run({"method": "mine.py:mine", "damping": 0.9})
    (row,) = workspace.table("figures/main/changes.csv")
    ratio, rivals = float(row["ratio"]), float(row["rivals_ratio"])
    assert rivals == pytest.approx(geometric_mean(times()) / geometric_mean(before))
    assert f"time {ratio / rivals:.2f} (measured {ratio:.2f}, and {rivals:.2f} for the" in line


def test_the_first_fault_is_said_once_and_the_log_is_named(workspace, run):
    workspace.edit("mine.py", "pass", "print('so far'); 1 / 0")
    said = run()
    assert said.count("mine has its first error: ZeroDivisionError") == 1
    log = re.search(r"have printed is in (\S+\.log)", said)[1]
    assert "so far" in (workspace.folder / log).read_text()


def test_any_run_can_be_repeated_in_this_process(workspace, run, capsys, monkeypatch):
    row = workspace.table()[0]
    assert row["status"] == "converged" and main(["rerun", row["run"]]) == 0
    stops = []
    monkeypatch.setattr("sys.breakpointhook", lambda: stops.append(1))
    workspace.edit("mine.py", "pass", "print('here'); breakpoint()")
    capsys.readouterr()
    assert main(["rerun", row["run"], "--here"]) == 0 and stops == [1]
    said = capsys.readouterr().out
    stored, now = (re.search(rf"(?m)^{name} +(.*)", said)[1] for name in ("stored", "now"))
    assert said.startswith("here\n") and now == stored
