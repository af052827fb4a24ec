"""Methods with a loop of their own, in Python and in MATLAB."""

import time
from functools import partial
from types import SimpleNamespace

import numpy as np
import pytest

from gave_core import Answer, InputError, Problem, Status, Stop, benchmark, solve, solve_lcp
from gave_core.cli import main
from gave_core.solvers import loop
from gave_core.timing.interface import Protocol
from gave_core.timing.matlab.method import read_entry
from gave_core.timing.matlab.signatures import entry_for_file
from gave_core.timing.python import clock
from tests.octave import needs_octave

PROBLEM = Problem([[4, 1], [0, 3]], None, [1, -8], [1, -2])
LCP = Problem.from_lcp([[2, 1], [1, 2]], [-2, 3])
START = [3.0, 5.0]
OWN = """
import numpy as np
from gave_core import Answer

def own(problem, *, protocol, omega=1.0, counts=True, scale=1.0):
    x, norms = protocol.x0, [np.linalg.norm(problem.residual(protocol.x0))]
    while norms[-1] > protocol.tol and len(norms) <= protocol.max_iter:
        x -= omega * np.linalg.solve(problem.dense.A, problem.residual(x))
        norms.append(np.linalg.norm(problem.residual(x)))
    if not counts:
        return Answer(x=x)
    return Answer(x=x, iterations=len(norms) - 1, history=scale * np.array(norms))
"""
exec(OWN, names := {})
own = names["own"]
M_FILE = """function [x, it, res_hist] = mine(A, B, b, x0, tol, maxit)
x = x0; it = 0;
res_hist = zeros(maxit, 1);
while norm(A*x - B*abs(x) - b) > tol && it < maxit
    x = A \\ (B*abs(x) + b); it = it + 1;
    res_hist(it) = norm(A*x - B*abs(x) - b) / norm(b);
end
"""


def returning(**fields):
    return lambda problem: Answer(**fields)


@pytest.mark.parametrize("limits", [{}, {"max_iter": 3}])
def test_an_own_loop_agrees_with_its_twin(limits):
    x0 = np.array(START)
    mine, twin = (solve(PROBLEM, method, x0=x0, **limits) for method in (own, "picard"))
    assert (mine.status, mine.iterations) == (twin.status, twin.iterations)
    assert mine.history == pytest.approx(twin.history, rel=1e-6)
    assert mine.matvecs is mine.factorizations is None and x0.tolist() == START


@pytest.mark.parametrize(
    ("fields", "limits", "status"),
    [
        ({"x": [[1], [-2]]}, {}, "converged"),
        ({"x": [1, -2]}, {"criterion": "error"}, "converged"),
        ({"x": [1, -2.001], "iterations": 3}, {}, "stalled"),
        ({"x": [1, -2], "iterations": 51}, {}, "max_iter"),
        ({"x": [1, np.nan], "history": [1, np.nan]}, {}, "diverged"),
        ({"x": [1, -2]}, {"time_limit": 0}, "time_limit"),
    ],
)
def test_the_true_residual_decides(fields, limits, status):
    result = solve(PROBLEM, returning(**fields), **limits)
    assert (result.status, result.iterations) == (status, fields.get("iterations"))


def test_an_lcp_has_z_and_z0():
    def method(problem, protocol):
        assert protocol.z0.tolist() == [2, 0]
        return Answer(z=[1, 0])

    assert solve(LCP, method, x0=[-1, 1]).x.tolist() == [-0.5, 2]
    result = solve_lcp(LCP.M, LCP.q, method=own, counts=False)
    assert result.converged and result.iterations is result.matvecs is None


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({}, "either x or z"),
        ({"x": [1, 2], "z": [1, 2]}, "either x or z"),
        ({"z": [1, 2]}, "needs an LCP"),
        ({"x": [1, 2, 3]}, "length 2, not 3"),
        ({"x": [1j, 2]}, "real vector"),
        *(({"x": [1, 2], "iterations": k}, "whole number") for k in (-1, 1.5, "3", True, [1])),
    ],
)
def test_a_bad_answer_is_named(fields, cause):
    with pytest.raises(InputError, match=cause):
        solve(PROBLEM, returning(**fields))


def test_an_option_cannot_be_called_protocol():
    def method(problem, protocol="mine"):
        return lambda x, F, k: np.array([1.0, -2.0])

    def optional(problem, protocol=None):
        return Answer(x=[1, -2], iterations=protocol.max_iter)

    for function, options in ((method, {}), (optional, {"protocol": 3})):
        with pytest.raises(InputError, match="protocol is a name that gave-core uses"):
            solve(PROBLEM, function, **options)
    assert solve(PROBLEM, optional).iterations == 50


def test_a_loop_that_gives_up_has_no_counts():
    def method(problem, protocol):
        raise Stop("singular")

    result = solve(PROBLEM, method)
    assert (result.status, result.iterations, result.matvecs) == (Status.SINGULAR, None, None)


@pytest.mark.parametrize("padding", [[], [0, 0], [np.nan]])
@pytest.mark.parametrize("skipped", [0, 1])
@pytest.mark.parametrize("has_count", [True, False])
@pytest.mark.filterwarnings("ignore:the method does not use the start")
def test_a_history_is_aligned_and_scaled(padding, skipped, has_count):
    true = solve(PROBLEM, own, x0=START)
    for scale in (1, np.linalg.norm(PROBLEM.b), true.history[0]):
        given = np.r_[true.history[skipped:] / scale, padding][:, None]
        method = returning(
            x=true.x, iterations=true.iterations if has_count else None, history=given
        )
        assert solve(PROBLEM, method, x0=START).history == pytest.approx(true.history)


@pytest.mark.parametrize("end", [[0], [0, 0], [1e-16]])
def test_a_history_may_end_in_rounding(end):
    first = np.linalg.norm(PROBLEM.b)
    result = solve(PROBLEM, returning(x=[1, -2], iterations=2, history=[1, 0.5, *end]))
    assert result.history == pytest.approx([first, first / 2, 0])
    with pytest.warns(UserWarning, match="must begin"):
        solve(PROBLEM, returning(x=[1, -2], iterations=2, history=[0.5, *end]))


@pytest.mark.parametrize(
    "spoil",
    [np.square, np.log10, str, lambda h: h[:-1], lambda h: h[2:], lambda h: 2 * h, lambda h: []],
)
@pytest.mark.parametrize("surplus", [0, 1])
@pytest.mark.filterwarnings("ignore:the method does not use the start")
def test_another_history_is_left_out(spoil, surplus):
    true = solve(PROBLEM, own, x0=START)
    history = true.history if surplus else spoil(true.history)
    method = returning(x=true.x, iterations=true.iterations + surplus, history=history)
    with pytest.warns(UserWarning, match="history is left out"):
        result = solve(PROBLEM, method, x0=START)
    assert result.converged and not result.history.size


def test_only_the_own_loop_is_on_the_clock(monkeypatch):
    now = [0.0]

    def taking(seconds, function, *arguments):
        now[0] += seconds
        return function(*arguments)

    monkeypatch.setattr(clock, "step_of", lambda _: time.get_clock_info("process_time").resolution)
    fake = SimpleNamespace(process_time=lambda: now[0], perf_counter=lambda: now[0])
    monkeypatch.setattr(clock, "time", fake)
    for name in ("Residual", "check_answer"):
        monkeypatch.setattr(loop, name, partial(taking, 100, getattr(loop, name)))
    protocol = Protocol(1e-7, 0, 50, None, 1, "zeros", 1, None)
    run = PROBLEM, np.zeros(2), None, protocol, 0, clock.OffTheClock()
    timed = clock.timed_solve(lambda p: taking(1, returning(x=[1, -2]), p), *run, is_traced=False)
    assert (timed.cpu, timed.wall, timed.status) == (1, 1, "converged")


def test_gave_solve_takes_an_own_loop(workspace, capsys):
    workspace.write("mine.py", OWN)
    np.savez("p.npz", A=PROBLEM.dense.A, b=PROBLEM.b)
    assert main(["solve", "p.npz", "--method", "mine.py:own", "--option", "scale=2"]) == 0
    assert "warning     its history is left out" in capsys.readouterr().out


@needs_octave
def test_own_loops_in_a_benchmark(workspace):
    workspace.write("mine.py", OWN)
    workspace.write("mine.m", M_FILE)
    workspace.write("script.m", "x = [1; -2];")
    twin = solve(PROBLEM, "picard")
    assert solve(PROBLEM, "mine.m").history == pytest.approx(twin.history, rel=1e-6)
    solvers = [
        "mine.py:own",
        "mine.m",
        {"method": "mine.py:own", "counts": False, "label": "mute"},
        {"method": "mine.py:own", "scale": 2, "label": "odd"},
        {"matlab": "script", "label": "script"},
    ]
    with pytest.warns(UserWarning, match="odd: its history is left out"):
        results = benchmark([PROBLEM], solvers, repeats=1)
    runs = results.runs.set_index("solver")
    assert (runs.status == "converged").all() and runs.matvecs.isna().all()
    assert runs.iterations.dropna().to_dict() == dict.fromkeys(
        ["own", "mine.m", "odd"], twin.iterations
    )
    figure = results.figure("histories")
    texts = " ".join(t.get_text() for t in figure.findobj(lambda a: hasattr(a, "get_text")))
    assert "Not shown: mute, odd, script" in texts


def test_history_names_a_result_and_is_no_input():
    for code, value in (("[x, r] = f(A, b);", "r"), ("[x, history] = f(A, b);", "history.res")):
        assert read_entry({"matlab": code, "history": value}).history == value
    for code, value in (("[x, history] = f(A, b, history);", "full"), ("script", 5)):
        with pytest.raises(InputError, match="history is a name that gave-core uses"):
            read_entry({"matlab": code, "history": value})


@pytest.mark.parametrize(
    "edit",
    [
        ("res_hist = zeros(maxit, 1);", ""),
        ("x = x0;", "x = x0; if ~any(b(1:end)), return, end;"),
        ("x = x0;", "x = x0; keeps = nargout > 2;"),
        ("it, res_hist]", "it, unset, res_hist]"),
    ],
)
def test_a_history_is_not_asked_for_at_a_risk(workspace, edit):
    workspace.write("mine.m", M_FILE)
    assert entry_for_file("mine.m")["history"] == "resvec"
    workspace.write("mine.m", M_FILE.replace(*edit))
    assert "history" not in entry_for_file("mine.m")
