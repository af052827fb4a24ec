"""What `auto` must solve, judged by SciPy's residual."""

import os
from pathlib import Path

import numpy as np
import pytest

from gave_core import Problem, generate, solve
from gave_core.solvers.exact import exact_residual
from tests.solvers.auto.hard_problems import COMBINATORIAL, TRACTABLE, bimatrix_game

OUTSIDE = os.environ.get("GAVE_OUTSIDE_DATA")
OUTSIDE_LCPS = sorted(Path(OUTSIDE, "lcp").glob("*.npz")) if OUTSIDE else []
UNSOLVABLE = "siconos_Pang_isolated_sol_perturbed"
needs_outside = pytest.mark.skipif(not OUTSIDE, reason="GAVE_OUTSIDE_DATA is not set")


def assert_solved(problem, rtol=1e-7, **settings):
    result = solve(problem, rtol=rtol, **settings)
    assert result.converged, result
    assert np.linalg.norm(problem.residual(result.x)) <= 1.001 * rtol * np.linalg.norm(problem.b)
    return result


@pytest.mark.parametrize("kind", TRACTABLE, ids=lambda kind: kind.__name__)
def test_hard_kinds(kind):
    for n, seeds in [(2, 8), (6, 8), (20, 6), (70, 3), (220, 1)]:
        for seed in range(seeds):
            assert_solved(kind(np.random.default_rng([n, seed]), n))


@pytest.mark.parametrize("kind", COMBINATORIAL, ids=lambda kind: kind.__name__)
def test_small_combinatorial_kinds(kind):
    for n, seeds in [(2, 6), (5, 6), (10, 6), (16, 2)]:
        for seed in range(seeds):
            assert_solved(kind(np.random.default_rng([n, seed]), n))


@pytest.mark.parametrize("seed", range(3))
def test_larger_games(seed):
    assert_solved(bimatrix_game(np.random.default_rng(seed), 60))


@pytest.mark.parametrize("groups", [1, 3])
@pytest.mark.parametrize("intervals", [10, 60, 360, 720])
def test_bottlenecks(intervals, groups):
    x = assert_solved(generate("bottleneck_lcp", intervals=intervals, groups=groups)).x
    if intervals > 10:
        costs = (np.abs(x) - x)[-groups:]
        assert costs == pytest.approx(np.array([14, 17, 20])[-groups:] / 3, rel=1e-2)


@pytest.mark.parametrize("x0", ["zeros", "alternating", "random"])
@pytest.mark.parametrize("symmetric", [True, False])
@pytest.mark.parametrize(
    ("mu", "solution"),
    [(0, "constant"), (-1, "constant"), (4, "gaps"), (-4, "gaps"), (4, "one_two"), (0, "random")],
)
def test_grids(mu, solution, symmetric, x0):
    problem = generate("grid_lcp", m=35, mu=mu, symmetric=symmetric, solution=solution)
    assert_solved(problem, x0=x0)


@pytest.mark.parametrize("cond", [10, 1e4, 1e8])
@pytest.mark.parametrize(("n", "density"), [(1000, 0.003), (600, 0.03), (320, 0.8)])
def test_random_equations(n, density, cond):
    assert_solved(generate("random_gave", n=n, density=density, cond_a=cond), rtol=1e-12)


@pytest.mark.parametrize(("n", "density"), [(150, 0.2), (320, 1), (800, 0.005)])
def test_tolerance_at_the_best_that_douglas_rachford_reaches(n, density):
    problem = generate("random_ave", n=n, density=density, cond_a=100)
    run = solve(problem, "dr", rtol=0, x0="random")
    reached = max(run.history.min(), np.linalg.norm(exact_residual(problem, run.x)))
    assert solve(problem, rtol=0, atol=1.02 * reached, x0="random").converged


def outside_lcp(path):
    with np.load(path) as arrays:
        return Problem.from_lcp(arrays["M"], arrays["q"])


@needs_outside
def test_outside_lcps():
    solvable = [path for path in OUTSIDE_LCPS if path.stem != UNSOLVABLE]
    assert len(solvable) >= 16
    for path in solvable:
        assert_solved(outside_lcp(path))


@needs_outside
def test_outside_lcp_that_narrowly_has_no_solution():
    result = solve(outside_lcp(Path(OUTSIDE, "lcp", f"{UNSOLVABLE}.npz")))
    assert (result.status, result.route.split()[-1]) == ("stalled", "search")
    assert result.factorizations < 200
