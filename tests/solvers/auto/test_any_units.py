"""`auto` solves every row, in whatever units the rows and the unknowns come."""

import numpy as np
import pytest
import scipy.sparse as sp

from gave_core import Problem, generate, solve


def worst_row(problem, x):
    terms = abs(problem.A) @ abs(x) + abs(problem.B) @ abs(x) + abs(problem.b)
    return (abs(problem.residual(x)) / terms).max()


def in_random_units(problem, rng, rows, columns):
    R, C = (
        sp.diags_array(10 ** rng.uniform(-most, most, size))
        for most, size in zip((rows, columns), problem.shape, strict=True)
    )
    return Problem(R @ problem.A @ C, R @ problem.B @ C, R @ problem.b)


@pytest.mark.parametrize("seed", range(40))
def test_auto_solves_all_that_newtons_method_solves(seed):
    rng = np.random.default_rng(seed)
    n, (rows, columns) = int(rng.integers(100, 600)), rng.choice([0, 2, 4, 8, 8], 2)
    kind = {"density": rng.uniform(3, 8) / n, "contraction": rng.uniform(0.3, 1.2)}
    problem = in_random_units(generate("random_gave", seed=seed, n=n, **kind), rng, rows, columns)
    result = solve(problem)
    assert result.converged or not solve(problem, "gn").converged
    assert not result.converged or worst_row(problem, result.x) < 1e-3


@pytest.mark.parametrize("rows", [300, 500])
@pytest.mark.parametrize("columns", [2, 3, 8])
def test_tall_and_wide_problems_in_any_units(rows, columns):
    plain = generate("random_gave", seed=5, n=400, rows=rows, density=0.02, contraction=0.3)
    result = solve(in_random_units(plain, np.random.default_rng(0), 0, columns))
    assert result.converged and result.matvecs < 1e5


@pytest.mark.parametrize(("entry", "size"), [(1e5, 1e4), (3, 1e8), (3, -1e12), (1e-3, 1e11)])
@pytest.mark.parametrize("start", ["zeros", "large_part"])
def test_a_large_row_hides_no_other(entry, size, start):
    grid = generate("grid_ave", m=20, mu=1, solution="random", seed=3)
    A, x = sp.block_diag([grid.A, [[entry + 2]]], format="csr"), np.r_[grid.x_true, size]
    x0 = np.r_[0 * grid.x_true, size * (start == "large_part")]
    result = solve(Problem(A, None, A @ x - abs(x)), x0=x0)
    assert result.converged and np.allclose(result.x, x, rtol=1e-5, atol=1e-5)


@pytest.mark.parametrize("large", [-1e9, 1e9, 1e20])
def test_nor_in_an_lcp(large):
    grid = generate("grid_lcp", m=20, mu=1, solution="random")
    problem = Problem.from_lcp(sp.block_diag([[[2.0]], grid.M]), np.r_[large, grid.q])
    result = solve(problem)
    assert result.converged and np.allclose(result.x[1:], solve(grid, "gn").x, atol=1e-5)


def test_a_hidden_row_without_a_solution_is_named():
    result = solve(Problem([[3, 0], [0, 0.5]], None, [1e9, 1]))
    assert result.status == "stalled" and "row 2" in result.message


def test_giving_up_takes_each_stage_once():
    plain = generate("random_gave", seed=1, n=100, density=0.05, contraction=0.5)
    hopeless = Problem(plain.B, abs(plain.A), abs(plain.b))
    result = solve(in_random_units(hopeless, np.random.default_rng(0), 8, 8))
    assert result.status == "stalled" and result.reason in ("none_found", "no_solution")
    assert result.route.split(" > ").count("newton") == 1


def test_rows_without_a_right_side_need_no_scale_of_their_own():
    grid = generate("grid_ave", m=30, mu=4)
    result = solve(Problem(grid.A, None, np.eye(900)[0]))
    assert result.converged and "equilibration" not in result.route
