"""No wrong answer passes, and no right one fails."""

import numpy as np
import pytest
import scipy.sparse as sp

from gave_core import Answer, InputError, Problem, generate, solve, solve_lcp

MATRICES = {
    "identity": lambda rng, n: np.eye(n),
    "near_identity": lambda rng, n: np.eye(n) + 1e-9 * rng.standard_normal((n, n)),
    "half_identity": lambda rng, n: sp.diags_array(rng.choice([1.0, 3.0], n)).tocsr(),
    "definite": lambda rng, n: (G := rng.standard_normal((n, n))) @ G.T / n + np.eye(n),
    "large": lambda rng, n: 1e6 * np.eye(n),
}


def lcp_with_z(kind, rng, n=30):
    M, is_active = MATRICES[kind](rng, n), rng.random(n) < 0.5
    z = np.where(is_active, rng.uniform(1, 2, n), 0)
    w = np.where(is_active, 0, rng.uniform(1, 2, n) * abs(M).max())
    return Problem.from_lcp(M, w - M @ z, (w - z) / 2), z


def corrupted(right, rng):
    places = rng.permutation(right.size)[: rng.choice([1, 2, right.size])]
    wrong, size = right.copy(), np.abs(right).max() * 10 ** rng.uniform(-2, 3)
    wrong[places] += size * rng.choice([-1, 1], places.size)
    return wrong if rng.random() < 0.9 else np.where(wrong == right, right, np.nan)


@pytest.mark.parametrize("kind", MATRICES)
@pytest.mark.parametrize("criterion", ["residual", "natural", "error", "step"])
def test_a_corrupted_answer_never_passes(kind, criterion):
    rng = np.random.default_rng(0)
    for _ in range(20):
        problem, z = lcp_with_z(kind, rng)

        def passes(problem=problem, **answer):
            return solve(problem, lambda _: Answer(**answer), criterion=criterion).converged

        assert passes(z=z) and passes(x=problem.x_true)
        # Where M is large, w is too, and these two tests are relative to it.
        if kind != "large" or criterion in ("residual", "step"):
            assert not passes(z=corrupted(z, rng))
        x = corrupted(problem.x_true, rng)
        is_same_z = np.array_equal(abs(x) - x, z)  # all that the natural test looks at
        assert not passes(x=x) or (criterion == "natural" and is_same_z)


@pytest.mark.parametrize("kind", ["identity", "near_identity", "half_identity", "definite"])
@pytest.mark.parametrize("criterion", [None, "natural"])
def test_solve_lcp_gives_the_wrong_z_back_as_unsolved(kind, criterion):
    rng = np.random.default_rng(1)
    for _ in range(10):
        problem, z = lcp_with_z(kind, rng)
        for wrong in (np.where(z > 0, z, -5.0), np.nan_to_num(corrupted(z, rng), nan=-1)):
            method = lambda _, wrong=wrong: Answer(z=wrong)  # noqa: E731
            result = solve_lcp(problem.M, problem.q, method=method, criterion=criterion)
            assert not result.converged and np.array_equal(result.z, wrong)


def test_the_residual_of_a_wrong_z_is_its_own():
    result = solve(Problem.from_lcp(np.eye(2), [-3, 4]), lambda _: Answer(z=[0, -3]))
    assert (result.status, result.z.tolist()) == ("stalled", [0, -3])
    assert result.residual == pytest.approx(18**0.5)


@pytest.mark.parametrize("method", ["psor", "gn", "picard", "lemke", "auto", "mgs"])
@pytest.mark.parametrize("norm", [2, np.inf])
def test_the_natural_test_is_that_of_the_papers(method, norm):
    problem = generate("grid_lcp", m=6, mu=4, solution="random")
    rule = {"rtol": 1e-6, "max_iter": 500, "norm": norm}
    result = solve(problem, method, criterion="natural", **rule)
    z = abs(result.x) - result.x
    natural = np.minimum(z, problem.M @ z + problem.q)
    assert result.converged and result.iterations <= solve(problem, method, **rule).iterations
    assert np.linalg.norm(natural, norm) <= 1e-6 * np.linalg.norm(problem.q, norm)
    assert result.residual == pytest.approx(np.linalg.norm(natural), abs=1e-12)


def test_a_method_that_meets_only_the_natural_test_is_told_the_key():
    problem = Problem.from_lcp(100 * np.eye(2), [-100, 100])

    def nearly(_):
        return Answer(z=[1, 1e-6])

    assert "`criterion: natural`" in solve(problem, nearly).message
    assert solve(problem, nearly, criterion="natural").converged
    assert solve_lcp(problem.M, problem.q, method=nearly, criterion="natural").z[1] == 1e-6
    with pytest.raises(InputError, match="`natural` is for LCPs"):
        solve(Problem([[3]], None, [1]), criterion="natural")


def test_an_own_loop_sees_x_true_only_under_the_criterion_error():
    problem, seen = generate("grid_ave", m=3), []

    def method(problem, *, protocol):
        seen.append(protocol.x_true)
        return Answer(x=protocol.x0)

    for criterion in ("residual", "error"):
        solve(problem, method, criterion=criterion)
    assert seen[0] is None and np.array_equal(seen[1], problem.x_true)


@pytest.mark.parametrize("method", ["lemke", "sign_accord"])
def test_a_pivoting_methods_default_limit_grows_with_n(method):
    problem = generate("obstacle_lcp", m=20)
    result = solve(problem, method)
    assert result.converged and result.iterations > 50
    assert solve(problem, method, max_iter=50).status == "max_iter"


def test_no_solution_by_a_rounding_error_names_atol():
    M, q = [[0, 0], [0, 2]], [-3e-16, -4]
    assert "only 3e-16" in (message := solve_lcp(M, q).message) and "atol" in message
    assert solve_lcp(M, q, atol=1e-12).converged
    assert "atol" not in solve_lcp(M, [-1, -4]).message
