"""A function that does not fit its call: the cause is named, and only if there is one."""

import json
from contextlib import closing

import numpy as np
import pytest
import scipy.io

from gave_core import Problem
from gave_core.cli import main
from gave_core.ranking import study
from gave_core.status import Reason
from gave_core.timing.interface import Fault, Protocol, Task
from gave_core.timing.languages import backend_for
from gave_core.timing.matlab.entry import Entry
from gave_core.timing.matlab.method import MatlabMethod
from gave_core.timing.matlab.signatures import entry_for_file
from gave_core.timing.one_run import time_run
from tests.octave import needs_octave

A = np.array([[4.0, 1, 0], [0, 5, 1], [1, 0, 6]])
B, b = np.diag([2.0, -1.5, 3]), np.array([1.0, -8, 3])
GAVE, LCP = Problem(A, B, b), Problem.from_lcp(A, b)
LARGE, SMALL = Problem(A, B, 1e3 * b), Problem(A, B, 1e-4 * b)
PROJECTED = "v = 0 * b; for k = 1:200, v = max(0, v - ({}) / 8); end; {} = v;"
RELATIVE = "[x, it] = picard(A, B, b, x0, {} * norm(b), maxit);"


def newton(arguments):
    return f"x = gn({arguments}, x0, 1e-12, maxit);"


def outcome(workspace, statements, problem):
    method = MatlabMethod.of(Entry(statements, iterations="it" * ("it]" in statements)))
    protocol = Protocol(1e-7, 0, 200, 30, 1, "zeros", 0, None)
    task = Task(method, {}, problem, np.zeros(problem.n), protocol, 0)
    with closing(backend_for(method, workspace.folder / "log")) as backend:
        try:
            return time_run(backend, task, problem, is_traced=False).solve
        except Fault as fault:
            return fault


@needs_octave
@pytest.mark.parametrize(
    ("statements", "problem", "status", "words"),
    [
        (PROJECTED.format("M*v + q", "x"), LCP, "stalled", "name the result z"),
        (PROJECTED.format("M*v - q", "z"), LCP, "stalled", "give it -q"),
        (PROJECTED.format("A*v + b", "x"), LCP, "stalled", "it wants M and q"),
        (newton("A, B, b") + "z = x; clear x", LCP, "stalled", "z is the equation's x"),
        (newton("A, B, b") + "x = -x;", LCP, "stalled", "z = |x| + x"),
        (newton("A, -B, b"), GAVE, "stalled", "give it -B"),
        (newton("A, B, -b"), GAVE, "stalled", "give it -b"),
        (newton("A, eye(n), b"), GAVE, "stalled", "Ax - |x| = b: it takes no B"),
        (newton("A, -eye(n), b"), GAVE, "stalled", "Ax + |x| = b: it takes no B"),
        ("x = 9 * A * b;", GAVE, "stalled", "it takes no B"),
        ("z = M \\ q;", GAVE, "error", "this problem is no LCP"),
        ("assert(~issparse(A));" + newton("A, B, b"), GAVE, "error", "`dense: true`"),
        (RELATIVE.format("tol"), LARGE, "stalled", "`rtol` in place of `tol`"),
        (RELATIVE.format("tol"), Problem(A, B, 1e7 * b), "stalled", "`rtol` in place of `tol`"),
        (RELATIVE.format("tol"), SMALL, "converged", "`rtol` in place of `tol`"),
        ("x = picard(A, B, b, x0, rtol, maxit);", SMALL, "stalled", "`tol` in place of `rtol`"),
        ("x = picard(A, B, b, x0, rtol, maxit);", LARGE, "converged", "`tol` in place of `rtol`"),
        (RELATIVE.format("1e-4"), GAVE, "stalled", "`rtol: 1e-4`"),
        (RELATIVE.format("1e-12"), GAVE, "converged", "`rtol: 1e-12`"),
    ],
)
def test_the_cause_is_named(workspace, statements, problem, status, words):
    found = outcome(workspace, statements, problem)
    assert found.status == status and words in found.message and found.reason, found


@needs_octave
@pytest.mark.parametrize(
    ("statements", "problem", "status"),
    [
        ("[x, it] = gn(A, B, b, x0, tol * norm(b), maxit);", SMALL, "converged"),
        ("[x, it] = picard(A, B, b, x0, tol, maxit);", SMALL, "converged"),
        (RELATIVE.format("rtol"), LARGE, "converged"),
        ("x = 9 * A * B * b;", GAVE, "stalled"),
        ("x = A(9, 9);", GAVE, "error"),
    ],
)
def test_no_cause_is_made_up(workspace, statements, problem, status):
    found = outcome(workspace, statements, problem)
    assert (found.status, found.reason) == (status, None), found


@pytest.mark.parametrize(
    ("inputs", "body", "passed"),
    [
        ("A, B, b, tol", "while norm(F) / norm(b) > tol, end", "A, B, b, rtol"),
        ("S, T, c, eps", "s = norm(c, 2); if norm(F) <= eps * s, end", "A, B, b, rtol"),
        ("A, b, Tol", "nb = norm(b); e(k) = norm(F) / nb; if e(k) < Tol, end", "A, b, rtol"),
        ("A, b, tol", "e = norm(F) / norm(b); if e < 9 && norm(F) < tol, end", "A, b, tol"),
        ("A, b, tol", "% norm(F) / norm(b) < tol", "A, b, tol"),
        ("A, b, w, tol", "if nargin < 3, w = 1; tol = 1e-9; end", "A, b"),
        ("A, b, w, tol", "if isempty(w), w = 1; end", "A, b, [], tol"),
        ("A, b, w, tol", "arguments\nA\nb\nw (1, 1) double = 1\ntol = 1\nend", "A, b"),
    ],
)
def test_the_call_follows_the_code(workspace, inputs, body, passed):
    workspace.write("f.m", f"function x = f({inputs})\n{body}\n")
    assert entry_for_file("f.m")["matlab"] == f"x = f({passed});"


@pytest.mark.parametrize("body", ["Info.Iter = k;", "Info = struct('res', r, 'Iter', k);"])
def test_a_count_in_a_struct(workspace, body):
    workspace.write("f.m", f"function [x, Info] = f(A, B, b)\nInfo.it(k) = 1; {body}\n")
    entry = entry_for_file("f.m", {"dense": True})
    assert (entry["matlab"], entry["iterations"]) == ("[x, out] = f(A, B, b);", "out.Iter")
    assert entry["dense"] is True


@needs_octave
@pytest.mark.parametrize("sign", ["", "-"])
def test_gave_solve_mends_its_own_call(workspace, capsys, sign):
    scipy.io.savemat("p.mat", {"A": A, "B": B, "b": 1e3 * b})
    body = f"c = b; [x, out.iter] = picard(A, {sign}B, b, 0 * b, norm(c) * tol, 99);"
    workspace.write("f.m", f"function [x, out] = f(A, B, b, tol)\n{body}\n")
    assert main(["solve", "p.mat", "--plus", "--method", "f.m", "--json", "--max-iter", "99"]) == 0
    report = json.loads(capsys.readouterr().out)
    assert A @ report["x"] + B @ np.abs(report["x"]) == pytest.approx(1e3 * b, abs=1e-2)
    assert report["iterations"] > 5 and "warning" not in report


@needs_octave
def test_a_solver_gets_one_warning(workspace):
    plus = {"matlab": "x = gn(A, -B, b, x0, tol, maxit);", "label": "plus"}
    workspace.configure(["gn", plus])
    results = workspace.measure()
    assert {run.reason for run in results.runs if run.solver == "plus"} == {Reason.OTHER_EQUATION}
    (caution,) = results.cells[0].warnings
    assert caution.startswith("plus: it solves Ax + B|x| = b")


@needs_octave
@pytest.mark.slow
def test_gave_rank_names_the_cause(workspace, monkeypatch, capsys):
    problem = "{family: grid_ave, m: 3, solution: random}"
    experiment = f"{{problem: {problem}, instances: 3, solvers: [gn]}}"
    report = "{figures: [profiles], formats: [png]}"
    workspace.write("tiny.yaml", f"# version 1\nreport: {report}\nexperiments: {{e: {experiment}}}")
    monkeypatch.setattr(study, "FILE", workspace.folder / "tiny.yaml")
    body = "assert(~issparse(A)); x = gn(A, -B, b, 0 * b, 1e-9, 20);"
    workspace.write("f.m", f"function x = f(A, B, b)\n{body}\n")
    assert main(["rank", "f.m", "--option", "dense=true", "--cores", "1"]) == 0
    assert capsys.readouterr().out.count("Warning: f.m: it solves Ax + B|x| = b") == 1
