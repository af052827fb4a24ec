"""Families of one's own, through `generate`."""

import numpy as np
import pytest

from gave_core import InputError, Problem, generate

SOURCE = """\
import numpy as np
from gave_core import Problem

def shifted(rng, *, n, shift=4.0):
    return Problem(shift * np.eye(n) + np.diag(np.random.rand(n)), None, rng.normal(size=n))

def as_tuple(rng):
    return np.eye(2), None, np.ones(2)

def faulty(rng):
    return Problem(np.eye(2), None, np.ones(3))

def unseeded(*, n): ...
"""


def same(first: Problem, second: Problem):
    return (first.b == second.b).all() and not (first.A != second.A).nnz


def test_a_function_and_its_file_give_the_same_instances(workspace):
    workspace.write("mine.py", SOURCE)
    exec(SOURCE, namespace := {})
    state = np.random.get_state()[1].copy()
    first = generate(namespace["shifted"], seed=3, n=np.int64(5))
    assert same(first, generate("mine.py:shifted", seed=3, n=5, shift=4))
    assert (np.random.get_state()[1] == state).all()
    for change in ({"seed": 4}, {"index": 1}, {"shift": 5}):
        assert (first.b != generate("mine.py:shifted", **{"seed": 3, "n": 5} | change).b).all()


@pytest.mark.parametrize(
    ("family", "parameters", "message"),
    [
        ("mine.py:as_tuple", {}, "must return a Problem.*not a value of type tuple"),
        ("mine.py:faulty", {}, "mine.py, line 11: b must be a vector of length 2"),
        ("mine.py:shifted", {"n": "x"}, "mine.py, line 5: TypeError"),
        ("mine.py:shifted", {}, "needs the parameter n"),
        ("mine.py:shifted", {"n": 2, "shfit": 1}, "did you mean 'shift'"),
        ("mine.py:unseeded", {"n": 2}, "must take a random generator first"),
        ("mine.py:other", {}, "has no function other"),
        ("mine.py", {}, "needs the function's name"),
        ("yours.py:f", {}, "there is no file yours.py"),
        ("yours.m", {}, "there is no file yours.m"),
    ],
)
def test_a_fault_is_named(workspace, family, parameters, message):
    workspace.write("mine.py", SOURCE)
    with pytest.raises(InputError, match=message):
        generate(family, **parameters)


@pytest.mark.usefixtures("interpreter")
def test_a_generator_in_matlab(workspace):
    head = "function [b, A, xstar] = mine(n, shift)\n"
    workspace.write(
        "mine.m", head + "A = shift*eye(n); xstar = randn(n, 1); b = A*xstar - abs(xstar);"
    )
    first = generate("mine.m", n=3, shift=4)
    assert first.residual(first.x_true) == pytest.approx(0)
    assert same(first, generate("mine.m", shift=4.0, n=3))
    assert not same(first, generate("mine.m", n=3, shift=4, index=1))
    with pytest.raises(InputError, match=r"mine\.m, line 2: .*no value was given for shift"):
        generate("mine.m", n=3)
    workspace.write("mine.m", "function lcp = mine(n)\nlcp.M = speye(n); lcp.q = 1:n;")
    assert generate("mine.m", n=2).q.tolist() == [1, 2]
