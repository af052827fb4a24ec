"""`solve` with rows in any units, checked in rationals."""

from fractions import Fraction

import numpy as np
import pytest
import scipy.sparse as sp

from gave_core import Answer, Problem, generate, solve
from gave_core.solvers.exact import exact_residual


def in_rationals(problem, x):
    x, b = ([Fraction(value) for value in vector] for vector in (x, problem.b))

    def times(P, vector):
        return [sum(Fraction(a) * v for a, v in zip(row, vector, strict=True)) for row in P]

    if problem.M is None:
        first, second = times(problem.dense.A, x), times(problem.dense.B, list(map(abs, x)))
    else:
        first, second = [abs(v) + v for v in x], times(problem.M.toarray(), [abs(v) - v for v in x])
    return [one - other - side for one, other, side in zip(first, second, b, strict=True)]


def is_solution(problem, x):
    squares = sum(entry**2 for entry in in_rationals(problem, x))
    return squares <= Fraction(1e-7) ** 2 * sum(Fraction(value) ** 2 for value in problem.b)


def in_units(scales, A, B, b):
    scales = np.array(scales)
    return Problem(scales[:, None] * A, scales[:, None] * B, scales * b)


FALSELY_SOLVED = Problem(
    [[-2e-11, 0], [0.01, -0.02]], [[2e-11, -1e-11], [-0.02, -0.01]], [-1e-11, 0]
)
UNSOLVED = in_units(
    [1e11, 1e-12, 1e-9],
    [[0, 3, 3], [-2, 2, -3], [1, 1, -2]],
    [[1, 1, 3], [1, -1, 1], [-2, 1, 1]],
    [0, 3, 0],
)


@pytest.mark.parametrize("problem", [FALSELY_SOLVED, UNSOLVED])
def test_auto_solves_where_rounding_in_one_row_exceeds_the_tolerance(problem):
    result = solve(problem)
    assert result.converged and is_solution(problem, result.x)


@pytest.mark.parametrize("seed", range(3))
def test_no_answer_is_falsely_converged_and_auto_solves_in_any_units(seed):
    rng, solved = np.random.default_rng(seed), []
    for _ in range(150):
        n = rng.integers(1, 5)
        (A, B), b = rng.integers(-3, 4, (2, n, n)), rng.integers(-3, 4, n)
        problem = in_units(10.0 ** rng.integers(-15, 16, n), A, B, b)
        results = [solve(problem, method) for method in ("auto", "gn", "sign_accord")]
        assert all(is_solution(problem, result.x) for result in results if result.converged)
        if solve(Problem(A, B, b)).converged:
            # Where a large row has b = 0, it may be that no vector of doubles meets the rule.
            result = results[0]
            solved.append(result.converged)
            assert result.converged or (
                "rounding level" in result.message
                and Problem(A, B, b).residual(result.x).max() < 1e-9
            )
    assert len(solved) > 60 and np.mean(solved) > 0.97


@pytest.mark.parametrize(
    "family", [{"family": "grid_ave", "m": 15}, {"family": "dense_ave", "n": 40}]
)
def test_auto_resolves_the_small_rows_too(family):
    plain = generate(**family)
    scales = 10.0 ** np.random.default_rng(0).uniform(-15, 15, plain.n)
    problem = in_units(scales, *plain.dense, plain.b)
    result = solve(problem)
    assert result.converged and result.route.startswith("equilibration")
    assert np.linalg.norm(plain.residual(result.x)) <= 1e-6 * np.linalg.norm(plain.b)


def test_a_published_method_keeps_its_iterates_and_is_told_the_truth(workspace):
    A = np.eye(20)  # stored sparse, so that no BLAS fuses its products
    A[1, :2] = 3 * 2.0**40, -(2.0**40)
    problem = Problem(A, 0 * A, 0.1 * A[0])
    result = solve(problem, "picard")
    assert result.history[-1] == 0 and not is_solution(problem, result.x)
    assert result.status == "stalled" and "rounding level" in result.message
    assert result.residual == float(abs(in_rationals(problem, result.x)[1]))
    assert solve(problem, lambda problem: Answer(x=result.x)).status == "stalled"

    (workspace.folder / "problems").mkdir()
    np.savez(workspace.folder / "problems" / "p", A=problem.dense.A, B=problem.dense.B, b=problem.b)
    workspace.configure(["picard"], problem={"family": "files", "folder": "problems"}, instances=1)
    (run,) = workspace.measure().runs
    assert (run.status, run.at_rounding_level, run.residual) == ("stalled", True, result.residual)


@pytest.mark.parametrize("shape", [(3, 3), (30, 30), (40, 20), (5, 25)])
def test_the_exact_residual_is_the_rational_one_rounded(shape, monkeypatch):
    monkeypatch.setattr("gave_core.solvers.exact._BLOCK", 50)
    rng = np.random.default_rng(shape)
    A, B = (sp.random_array(shape, density=d, rng=rng) * 1e150 for d in (0.1, 0.9))
    x = rng.normal(size=shape[1]) * 10.0 ** rng.integers(-9, 9, shape[1])
    problems = [Problem(A, B, A @ x - B @ abs(x))]
    if shape[0] == shape[1]:
        problems.append(Problem.from_lcp(A, abs(x) + x - A @ (abs(x) - x)))
    for problem in problems:
        assert exact_residual(problem, x).tolist() == list(map(float, in_rationals(problem, x)))
