"""Seeded properties: where a theorem's condition holds, its method converges."""

from collections import Counter

import numpy as np
import pytest

from gave_core.conditions.check import check_conditions
from gave_core.problem import Problem
from gave_core.solvers.api import solve

CASES = [
    ("gn", {}),
    ("mgn", {}),
    ("rgn_theta", {"theta": 0.4}),
    ("rgn_theta", {"theta": 1.3}),
    ("rgn_shift", {"omega": 0.5}),
    ("ign", {}),
    ("irgn", {"forcing": 0.2}),
    ("picard", {}),
    ("mn", {"omega": 1.0}),
    ("nmn", {}),
    ("nms", {"M": 11.0, "omega": 0.1}),
    ("nj", {}),
    ("ngs", {"omega": 0.1, "shift": "diagonal"}),
    ("nsor", {"alpha": 0.9}),
    ("naor", {"alpha": 1.1, "beta": 0.5}),
    ("nhss", {"omega": 0.5}),
    ("nhss", {"omega": 0.5, "forcing": 0.2}),
    ("inj", {}),
    ("ings", {"omega": 0.5, "forcing": 0.1}),
    ("insor", {"alpha": 0.9, "forcing": 0.2}),
    ("max_based", {"omega": 0.5}),
    ("max_based", {"forcing": 0.2}),
    ("dr", {"gamma": 1.5}),
    ("fixed_point", {}),
]


def problems(count):
    """On both sides of every condition: A from nearly 10I to indefinite, ‖B‖ from 0.1 to 12."""
    rng = np.random.default_rng(0)
    for k in range(count):
        n = int(rng.integers(2, 7))
        X, Y = rng.standard_normal((2, n, n))
        if k % 2:
            X, Y = X + X.T, Y + Y.T
        A = 10 * np.eye(n) + (0.3, 2, 15)[k % 3] * X / np.linalg.norm(X, 2)
        B = (0.1, 1, 2.5, 6, 12)[k % 5] * Y / np.linalg.norm(Y, 2)
        solution = rng.uniform(-10, 10, n)
        yield Problem(A, B, A @ solution - B @ abs(solution), solution), rng.uniform(-99, 99, n)


@pytest.mark.parametrize(("method", "options"), CASES)
def test_a_condition_that_holds_gives_convergence(method, options):
    held, seen = Counter(), Counter()
    for problem, x0 in problems(15):
        own = [c for c in check_conditions(problem, method, **options).conditions if c.method]
        seen.update(c.source for c in own)
        held.update(c.source for c in own if c.holds)
        if any(c.holds for c in own):
            result = solve(problem, method, x0=x0, rtol=1e-11, max_iter=5000, **options)
            assert result.status != "singular"
        if any(c.holds and c.guarantees.startswith("convergence") for c in own):
            assert result.converged
            assert result.x == pytest.approx(problem.x_true, abs=1e-7)
    # Each theorem was put to the test, and was not met everywhere. nmn's M is singular by default.
    untried = set(seen) - set(held) - ({"Yu 2022, (3.10)"} if method == "nmn" else set())
    assert not untried and held < seen


@pytest.mark.parametrize(
    ("method", "options"),
    [(m, o) for m, o in CASES if m[0] == "n" or m in ("mn", "picard", "fixed_point")],
)
def test_the_value_bounds_the_contraction_of_a_real_step(method, options):
    for problem, x0 in problems(6):
        rate = check_conditions(problem, method, **options).conditions[3].value.high
        x1 = solve(problem, method, x0=x0, max_iter=1, **options).x
        assert np.linalg.norm(x1 - problem.x_true) <= rate * np.linalg.norm(x0 - problem.x_true)


def test_a_unique_solution_is_unique():
    proved = 0
    for problem, _ in problems(45):
        if check_conditions(problem, "lemke").uniqueness_proved:
            A, B, n = problem.A.toarray(), problem.B.toarray(), problem.n
            signs = 1 - 2 * (np.arange(2**n)[:, None] >> np.arange(n) & 1)
            candidates = np.linalg.solve(A - B * signs[:, None], problem.b)
            assert (candidates * signs >= 0).all(axis=1).sum() == 1
            proved += 1
    assert 0 < proved < 45
