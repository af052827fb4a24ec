"""Every calling form and every fault, against the real interpreter."""

import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import psutil
import pytest

from gave_core import Problem, generate, solve
from gave_core.solvers.answer import LOOSER
from gave_core.timing.interface import Fault, Protocol, Task
from gave_core.timing.languages import backend_for
from gave_core.timing.matlab.entry import Entry
from gave_core.timing.matlab.method import MatlabMethod
from gave_core.timing.one_run import time_run
from tests.octave import STAND_IN

pytestmark = pytest.mark.usefixtures("interpreter")
slow = pytest.mark.slow
AVE = Problem([[4, 1, 0], [0, 5, 1], [1, 0, 6]], None, [1, -8, 3])
GOOD = "x = gn(A, B, b, x0, tol, maxit);"
WARM_UPS = {"octave": 1, "stand-in": 5}
PROTOCOL = {
    "rtol": 1e-7,
    "atol": 0.0,
    "norm": 2,
    "criterion": "residual",
    "max_iter": 50,
    "time_limit": 30,
    "repeats": 1,
    "repeat_budget": 30,
    "memory_limit_mb": None,
}


@pytest.fixture
def run(workspace):
    backends = {}

    def run(statements, problem=AVE, seed=0, protocol=None, variables=None, **entry):
        method, options = MatlabMethod.of(Entry(statements, **entry)), variables or {}
        if (key := method.process_key(options, None)) not in backends:
            backends[key] = backend_for(method, workspace.folder / "log")
        limits = Protocol(x0="zeros", **PROTOCOL | (protocol or {}))
        task = Task(method, options, problem, np.zeros(problem.n), limits, seed)
        try:
            timed = time_run(backends[key], task, problem, is_traced=False)
            outcome = vars(timed) | vars(timed.solve)
        except Fault as fault:
            outcome = vars(fault)
        return outcome | vars(backends[key].usage())

    yield run
    for backend in backends.values():
        backend.close()


def function(workspace, name, body, head="x = {}(A, B, b)"):
    head = head.format(Path(name).stem)
    workspace.write(name, f"function {head}\n{body}\nend\n")


def present(outcome):
    users = (path for path in outcome["opened"] if STAND_IN.parent not in Path(path).parents)
    return {os.path.relpath(path) for path in users if os.path.exists(path)}


FORMS = {
    "struct": (
        "[x, Out] = {}(A, B, b, opts)",
        "tic; [x, Out.iter] = gn(A, B, b, 0*b, opts.tol, 9); assert(opts.name, 'é''%'); toc",
        "[x, Out] = f(A, B, b, opts)",
        {"iterations": "Out.iter", "variables": {"opts": {"tol": 1e-9, "name": "é'%"}}},
    ),
    "x second": (
        "[F, x, it, time, flag] = {}(A, b, x0, gamma, tol)",
        "[x, it] = gn(A, eye(3), b, x0, gamma*tol, 9); F = 0; time = 0; flag = issparse(A);",
        "[F, x, it, ~, flag] = f(A, b, x0, gamma, tol); assert(~flag)",
        {"iterations": "it", "dense": True, "variables": {"gamma": 1}},
    ),
    "plus": (
        "[x, i, err] = {}(A, B, b)",
        "[x, i] = gn(A, -B, b, 0*b, 1e-12, 9); err = 0; x = sparse(x');",
        "[x, i] = f(A, -B, b)",
        {"iterations": "i"},
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_calling_forms(workspace, run, form):
    head, body, statements, entry = FORMS[form]
    function(workspace, "my code's/f.m", body, head)
    outcome = run(statements, folders=("my code's",), protocol={"repeats": 3}, **entry)
    twin = solve(AVE, "gn")
    assert (outcome["status"], outcome["iterations"]) == ("converged", twin.iterations), outcome
    assert outcome["x"] == pytest.approx(twin.x)
    assert outcome["repeats"] == 3 and 0 < outcome["cpu_time"] < 1
    assert present(outcome) == {"my code's/f.m"}
    assert outcome["language"].startswith("Octave ")


def test_an_lcp_may_leave_z(run):
    lcp = Problem.from_lcp([[2, 1], [0, 2]], [1, -1])
    outcome = run("z = max(-q ./ diag(M), 0); x = 'unrelated';", lcp)
    assert (outcome["status"], outcome["iterations"]) == ("converged", None)
    assert abs(outcome["x"]) - outcome["x"] == pytest.approx([0, 0.5])


def test_answers_are_judged(workspace, run):
    cases = [
        ("x = x + 1e-4", "stalled", LOOSER),
        ("x = x + 9", "stalled", "true residual"),
        ("x = x + 9; it = maxit", "max_iter", ""),
        ("it = maxit + 1", "max_iter", "51 steps"),
        ("x(1) = NaN", "diverged", "NaN"),
        ("clear x", "error", "left no x"),
        ("x = []", "error", "x is empty"),
        ("x = x + 1i", "error", "x is complex"),
        ("x = [x; 1]", "error", "4 x 1, but its length must be 3"),
        ("x = {x}", "error", "x is a cell"),
        ("it = [1 2]", "error", "whole number"),
        ("clear it", "error", "`iterations`, line 1: it is undefined"),
        ("linprog(1)", "error", "linprog is MATLAB's, and Octave lacks it"),
        ("randsample(1)", "error", "randsample is MATLAB's, and Octave lacks it"),
        ("x = x'", "converged", ""),
    ]
    branches = "\n".join(f"case {k}\n{case[0]};" for k, case in enumerate(cases))
    statements = f"{GOOD} it = 1;\nswitch k\n{branches}\nend"
    for k, (_, status, message) in enumerate(cases):
        outcome = run(statements, iterations="it", variables={"k": k})
        assert outcome["status"] == status and message in outcome["message"], outcome


@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        ("error('no luck')", "error", "helper.m, line 3: no luck"),
        ("x = (1 + ;", "error", "helper.m, line 3: syntax error"),
        ("while true, end", "time_limit", "helper.m, line 3: its interpreter was stopped"),
        ("exit(3)", "crashed", "helper.m, line 3: its interpreter exited with status 3"),
        pytest.param("kill(getpid, 9); pause(9)", "crashed", "SIGKILL", marks=slow),
        pytest.param("kill(getpid, 11); pause(9)", "crashed", "SIGSEGV", marks=slow),
        pytest.param("input('?')", "error", "helper.m, line 3: input waits", marks=slow),
        pytest.param("keyboard", "error", "helper.m, line 3: keyboard waits", marks=slow),
        pytest.param("pause", "error", "helper.m, line 3: pause waits", marks=slow),
        pytest.param("pause(60)", "time_limit", "helper.m, line 3", marks=slow),
        pytest.param("ones(2e4) + 1;", "error", "memory_limit_mb", marks=slow),
    ],
)
def test_a_fault_costs_one_solve(workspace, run, line, status, message):
    function(workspace, "f.m", "helper(); x = gn(A, B, b, 0*b, 1e-9, 9);")
    function(workspace, "helper.m", f"% a comment\n{line}", "{}()")
    outcome = run("x = f(A, B, b);", protocol={"time_limit": 0.1, "memory_limit_mb": 500})
    assert outcome["status"] == status and message in outcome["message"], outcome
    assert present(outcome) == {"f.m", "helper.m"}
    function(workspace, "helper.m", "", "{}()")
    assert run("x = f(A, B, b);")["status"] == "converged"
    assert not (workspace.folder / "octave-workspace").exists()


def test_tidying_drawing_and_printing_do_no_harm(workspace, run, interpreter):
    body = """clear all; clc; close all; h = figure; plot(1:3); hold on; fclose('all');
        assert(exist('f.m', 'file') == 2); cd('/'); disp('chatter');
        x = gn(A, B, b, 0*b, 1e-9, 9);"""
    function(workspace, "f.m", body)
    for _ in range(2):
        outcome = run("junk = 1; clear all; assert(~exist('junk')); x = f(A, B, b);")
        assert outcome["status"] == "converged", outcome
    assert (workspace.folder / "log").read_text().split() == ["chatter"] * (
        3 + WARM_UPS[interpreter]
    )


@pytest.mark.parametrize(
    "place", ["", *(pytest.param(p, marks=slow) for p in ("private/", "+tools/"))]
)
def test_no_state_reaches_the_next_repeat(workspace, run, place):
    body = "persistent seen; global G H; assert(isempty(seen) && isempty(G) && H == 1);"
    function(workspace, f"{place}helper.m", f"{body} seen = 1; G = 1; H = 2; mlock;", "{}()")
    call = "tools.helper" if "+" in place else "helper"
    function(workspace, "f.m", f"{call}(); x = gn(A, B, b, 0*b, 1e-9, 9);")
    setup = "global H; H = 1; kept = 1; disp('set up')"
    statements = "assert(~exist('x') && kept == 1); kept = 2; x = f(A, B, b);"
    outcome = run(statements, setup=setup, protocol={"repeats": 3})
    assert (outcome["status"], outcome.get("repeats")) == ("converged", 3), outcome
    assert present(outcome) == {"f.m", f"{place}helper.m"}
    assert (workspace.folder / "log").read_text() == "set up\n"


def test_one_interpreter_draws_the_same_numbers_in_every_repeat(workspace, run, interpreter):
    statements = f"printf('%d %.9f,%.9f,%d\\n', getpid, rand, randn, randi(1e6)); {GOOD}"
    for seed in (5, 5, 2**40 + 6):
        run(statements, seed=seed, protocol={"repeats": 2})
    processes, draws = zip(*map(str.split, Path("log").read_text().splitlines()), strict=True)
    assert len(set(processes)) == 1
    assert [draws.count(draw) for draw in dict.fromkeys(draws)] == [5 + WARM_UPS[interpreter], 3]


def test_files_that_decide_the_result(workspace, run):
    body = """% unrelated(1)
        residual = 1; addpath(fullfile(pwd, 'more')); deep(); a_script; feval(char('a' + [0 1]));
        load data; load(sprintf('size%d.txt', 3)); save('out.mat', 'b');
        x = gn(A, B, b, 0*b, 1e-9, 9); later(residual);"""
    function(workspace, "f.m", body)
    for name in ("unrelated.m", "residual.m", "more/deep.m", "more/unused.m", "ab.m"):
        function(workspace, name, "", "{}()")
    for name in ("data", "size3.txt", "notes.txt", "a_script.m"):
        workspace.write(name, "1")
        os.utime(name, (0, 0))
    outcome = run("x = f(A, B, b);")
    assert "f.m, line 5: later is undefined" in outcome["message"]
    assert present(outcome) == {"f.m", "more/deep.m", "a_script.m", "ab.m", "data", "size3.txt"}
    assert {"later.m", "gn.m"} < {*outcome["opened"]}


def test_the_functions_that_octave_lacks(run):
    statements = """
        C = [full(A); 1 2 3]; c = [b; 1]; near = @(u, v) assert(norm(u - v) < 1e-8);
        [y, flag, relres] = lsqr(A, b, 1e-12, 20); near(y, A \\ b); assert(~flag && relres < 1e-11);
        near(lsqr(C, c, 1e-12, 20), C \\ c); near(lsqr(A, b, 1e-12, 20, tril(A), triu(A), b), y);
        [~, flag, ~, iter, resvec] = lsqr(A, b, 1e-12, 1);
        assert([flag iter numel(resvec)], [1 1 2]);
        near(lsqr(@(v, mode) ifelse(strcmp(mode, 'transp'), A' * v, A * v), b, 1e-12), y);
        near(lsqminnorm([1 1; 1 1], [2; 2]), [1; 1]); near(lsqminnorm(A, b), y);
        near(decomposition(C) \\ c, C \\ c);
        for S = {A, full(A), A' * A, full(A' * A), A + A' - 9 * B, A([2 3 1], :)}
            d = decomposition(S{1}); near(d \\ [b 2*b], S{1} \\ [b 2*b]);
            near(d' \\ b, S{1}' \\ b); near(b' / d, b' / S{1}); near((-2 * d) \\ b, -S{1} \\ b / 2);
        end
    """
    outcome = run(statements + GOOD)
    assert outcome["status"] == "converged", outcome


@slow
@pytest.mark.parametrize("name", ["gn", "picard", "sor_like"])
def test_shipped_methods_take_their_twins_steps(run, name):
    for index, cond in enumerate([10, 1e3, 1e5]):
        problem = generate("random_gave", index=index, n=100, density=0.03, cond_a=cond)
        outcome = run(f"[x, it] = {name}(A, B, b, x0, tol, maxit);", problem, iterations="it")
        twin = solve(problem, name)
        assert (outcome["status"], outcome["iterations"]) == (twin.status, twin.iterations)


@slow
@pytest.mark.parametrize("name", ["picard", "sor_like"])
def test_shipped_methods_give_up_with_their_twins(run, name):
    problem = generate("random_gave", n=100, density=0.03, cond_a=2, cond_b=2, contraction=20)
    outcome = run(f"[x, it] = {name}(A, B, b, x0, tol, maxit);", problem, iterations="it")
    twin = solve(problem, name)
    assert (twin.status, outcome["iterations"]) == ("diverged", twin.iterations)


@slow
def test_a_busy_interpreter_dies_with_its_parent(workspace):
    script = """
from gave_core.timing.matlab.entry import Entry
from gave_core.timing.matlab.interpreter import Interpreter
setup = "f = fopen('draft', 'w'); fprintf(f, '%d %s', getpid, getenv('GAVE_EXCHANGE')); fclose(f);"
Interpreter().load(Entry("", setup=setup + "rename('draft', 'pid'); while true, end"), {}, 0, None)
"""
    parent = subprocess.Popen([sys.executable, "-c", script])
    while not Path("pid").exists():
        assert parent.poll() is None
        time.sleep(0.05)
    pid, exchange = Path("pid").read_text().split(" ", 1)
    interpreter = psutil.Process(int(pid))
    parent.kill()
    parent.wait()
    for _ in range(200):
        if not interpreter.is_running() or interpreter.status() == psutil.STATUS_ZOMBIE:
            break
        time.sleep(0.05)
    else:
        interpreter.kill()
        pytest.fail("the interpreter lives on")
    assert not os.path.exists(exchange)
