"""The caution that a method takes a baseline's iterates, against all baselines of the study."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from gave_core import generate, solve
from gave_core.config.reading import read_config
from gave_core.linalg import factorize
from gave_core.ranking import study
from gave_core.ranking.twins import evidence_of, numbers_in, twin_caution
from tests.runs import Run


@cache
def experiments():
    solvers = read_config(study.FILE).experiments[0].solvers
    equations = [s for s in solvers if s.label not in ("mj", "mgs", "msor", "psor", "lemke")]
    return [
        (generate("grid_ave", m=4, mu=1, solution="random"), equations),
        (generate("grid_lcp", m=4, mu=2, solution="random"), solvers),
        (generate("grid_lcp", m=5, mu=1, solution="random"), solvers),
    ]


def caution(methods, values=(), history=lambda sizes: sizes, **options):
    """`methods` is one, or one for each experiment."""
    evidence = []
    methods = methods if isinstance(methods, list) else [methods] * 3
    for method, (problem, rivals) in zip(methods, experiments(), strict=False):
        result = solve(problem, method, max_iter=500, **options)
        run = Run("", 0, "mine", result.status, result.iterations, 1, result.relative_residual)
        sizes = history(result.history / np.linalg.norm(problem.b))
        evidence.append(evidence_of(run, sizes, problem, values, rivals))
    return "".join(twin_caution("mine", list(filter(None, evidence)), experiments()[-1][1]))


def modified(problem, omega=0.85):
    """fpi, with y updated first."""
    solve_a, y = factorize(problem.A), np.zeros(problem.n)

    def step(x, F, k):
        y[:] += omega * (abs(x) - y)
        return solve_a(problem.B @ y + problem.b)

    return step


def damped(dampings):
    def method(problem):
        solve_a = factorize(problem.A)
        return lambda x, F, k: x - dampings(k) * solve_a(F)

    return method


@pytest.mark.parametrize("history", [list, lambda _: (), lambda sizes: 7 * sizes])
def test_a_twin_is_named_with_values_that_are_on_no_grid(history):
    """With its history, with only a count, and with a history of some other measure."""
    assert "iterates as fpi with omega=0.85: " in caution(modified, [3, 0.85], history)


@pytest.mark.parametrize(
    ("method", "options", "twin"),
    [
        (modified, {"omega": 1}, "picard"),
        (damped(lambda k: 0.8), {}, "dr with gamma=1.6"),
        ("naor", {"alpha": 0.7, "beta": 0.9}, "naor with alpha=0.7, beta=0.9"),
        ("psor", {"omega": 1.2}, "psor with omega=1.2"),
        ("levenberg_marquardt", {}, "levenberg_marquardt†"),
    ],
)
def test_the_simplest_twin_is_named(method, options, twin):
    assert f"iterates as {twin}: " in caution(method, [*options.values(), 0.8], **options)


@pytest.mark.parametrize(
    "methods",
    [
        damped(lambda k: 0.8 + 0.1 * (k % 2)),
        damped(lambda k: 1 if k < 9 else 0.3),  # picard at first
        damped(lambda k: 0.8001),
        ["picard", "picard", modified],
        ["picard"],
    ],
)
def test_a_likeness_in_part_is_no_twin(methods):
    assert caution(methods, [0.8, 0.1, 0.3, 1]) == ""


def test_a_first_step_and_a_residual_at_rounding_level_prove_nothing():
    problem, rivals = experiments()[0]
    run = Run("", 0, "mine", "converged", 2, 1, 1e-16)
    assert evidence_of(run, [1, 0.3, 1e-16], problem, [], rivals) is None
    assert evidence_of(run, [], problem, [], rivals) is None
    assert evidence_of(replace(run, relative_residual=1e-8), [], problem, [], rivals)


def test_parameters_are_read_from_the_code():
    code = "def f(p, w=0.85, m=3):  # 0.5\n  x1 = .7 * x[0] + 1e-3 % 0.6"
    assert numbers_in(code) == [0.85, 3, 0.7, 1e-3]
