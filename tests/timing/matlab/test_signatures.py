"""Finding the interpreter, and calling a file by the names in its `function` line."""

import subprocess
import sys

import pytest

from gave_core import InputError, Problem
from gave_core.timing.matlab.method import MatlabMethod
from gave_core.timing.matlab.program import find_program
from gave_core.timing.matlab.signatures import call_of_file, entry_for_file
from gave_core.timing.one_solve import solve_once
from tests.octave import needs_octave


def solve_with_file(problem, file, options=None, **limits):
    method = MatlabMethod.of(call_of_file(file, options or {}))
    return solve_once(problem, method, options or {}, **limits)


@pytest.mark.parametrize(
    ("head", "options", "call"),
    [
        ("x = f(A, B, b)", {}, "x = f(A, B, b);"),
        ("[x,i,err]=f(S,T,c)", {}, "[x, it] = f(A, B, b);"),
        ("[x, S, err, it, flag] = f(A, B, b, w)", {}, "[x, ~, ~, it] = f(A, B, b);"),
        ("[F, x] = ...\r\n f(A, b, x0, w, Tol)", {"w": 1}, "[~, x] = f(A, b, x0, w, tol);"),
        ("[z iter] = f(M, q, z0, max_iter)", {}, "[z, it] = f(M, q, z0, maxit);"),
        ("sol = f(varargin)", {"w": 1}, "x = f(A, B, b, w);"),
        ("[x, Out] = f(A, B, b, opts)", {"w": 1}, "x = f(A, B, b, opts);"),
    ],
)
def test_the_call_follows_the_names(workspace, head, options, call):
    workspace.write("code/f.m", f"\ufeff%{{\nfunction y = g()\n%}}\nfunction {head} % it's f(x)\n")
    entry = entry_for_file("code/f.m", options)
    assert (entry["matlab"], entry["path"]) == (call, "code")
    assert ("iterations" in entry) == (" it]" in call)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("x = 1;", {}, "is a script"),
        ("function f(A, B, b)", {}, "returns nothing"),
        ("function x = f(A, B, b, omega, tol)", {}, "needs a value for its argument omega"),
        ("function x = f(A, B, b, omega)", {"omeg": 1}, "did you mean 'omega'"),
        ("function x = f(varargin)", {"a); exit(": 1}, "cannot name a MATLAB variable"),
    ],
)
def test_a_file_that_cannot_be_called(workspace, text, options, message):
    workspace.write("f.m", text)
    with pytest.raises(InputError, match=message):
        entry_for_file("f.m", options)


def test_a_missing_interpreter_says_what_to_install(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.delenv("GAVE_MATLAB", raising=False)
    with pytest.raises(InputError, match="Install Octave"):
        find_program()
    monkeypatch.setenv("GAVE_MATLAB", "/no/matlab")
    with pytest.raises(InputError, match="GAVE_MATLAB is '/no/matlab'"):
        find_program()


def test_the_version_is_asked_once_and_without_numpy(workspace, monkeypatch):
    workspace.write(
        "matlab", '#!/bin/sh\necho "$1 $2" >> "$0.calls"\necho "version=9.9 (R2020b)"\n'
    )
    (workspace.folder / "matlab").chmod(0o755)
    monkeypatch.setenv("GAVE_MATLAB", "./matlab")
    monkeypatch.setenv("XDG_CACHE_HOME", str(workspace.folder))
    code = (
        "import sys, gave_core.timing.matlab.signatures, gave_core.timing.matlab.program as p\n"
        "assert p.find_program().name == 'MATLAB 9.9 (R2020b)' and 'numpy' not in sys.modules"
    )
    for _ in range(2):
        subprocess.run([sys.executable, "-c", code], check=True)
    assert (workspace.folder / "matlab.calls").read_text() == "-singleCompThread -batch\n"


@needs_octave
def test_solving_with_a_file(workspace, capsys):
    body = "disp(opts.name); [x, k] = gn(A, B, b, opts.x0, opts.tol, opts.maxit); opts.w(2);"
    workspace.write("f.m", f"function [k, x] = f(A, B, b, opts)\n{body}\n")
    problem = Problem([[4, 1], [0, 3]], None, [1, -8])
    report = solve_with_file(problem, "f.m", {"name": "ω", "w": [1, 2]})
    assert report["converged"] and report["x"] == pytest.approx([1, -2])
    assert report["iterations"] == 2 and capsys.readouterr().err == "ω\n"
    with pytest.raises(InputError, match=r"^f\.m, line 2: .*out of bound"):
        solve_with_file(problem, "f.m", {"name": "", "w": 1})
