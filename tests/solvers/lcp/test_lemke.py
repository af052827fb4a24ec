import numpy as np
import pytest
import scipy.sparse as sp

from gave_core import Problem, generate, solve
from gave_core.solvers.lcp.complementarity import is_lcp
from gave_core.solvers.lcp.lemke import LemkePath


def lemke(problem, **settings):
    return solve(problem, "lemke", **{"max_iter": 5000, **settings})


@pytest.mark.parametrize("groups", [1, 3])
@pytest.mark.parametrize("intervals", [10, 60, 360, 720])
def test_bottleneck_is_solved_at_the_known_costs(intervals, groups):
    problem = generate("bottleneck_lcp", intervals=intervals, groups=groups)
    result = lemke(problem)
    assert result.converged
    if intervals > 10:  # ten intervals are too coarse for the continuous model's costs
        costs = (np.abs(result.x) - result.x)[-groups:]
        assert costs == pytest.approx(np.array([14, 17, 20])[-groups:] / 3, rel=1e-6)


@pytest.mark.parametrize(
    ("mu", "symmetric", "published"),
    [(0, True, 900), (0, False, 900), (-1, True, 116), (-1, False, 75)],
)
def test_grid_takes_the_published_pivots_after_the_first(mu, symmetric, published):
    result = lemke(generate("grid_lcp", m=30, mu=mu, symmetric=symmetric))
    assert result.converged
    assert result.iterations == published + 1


def test_murtys_matrix_takes_every_vertex():
    n = 7
    M = np.eye(n) + 2 * np.tri(n, k=-1)
    result = lemke(Problem.from_lcp(M, -np.cumsum(2.0 ** np.arange(n, 0, -1))))
    assert (result.status, result.iterations) == ("converged", 2**n)


@pytest.mark.parametrize("seed", range(30))
def test_degenerate_problems_do_not_cycle(seed):
    rng = np.random.default_rng(seed)
    G, K = rng.integers(-1, 2, (12, 4)), np.triu(rng.integers(-1, 2, (12, 12)))
    M = G @ G.T + K - K.T
    z = rng.integers(0, 2, 12)
    assert lemke(Problem.from_lcp(M, (1 - z) * rng.integers(0, 2, 12) - M @ z)).converged


def test_unit_vectors_break_the_ties_that_remain():
    # Ties broken by the lowest row make this example cycle.
    M = sp.csr_array([[1.0, 2, 0], [0, 1, 2], [2, 0, 1]])
    path = LemkePath(sp.eye_array(3), M, -np.ones(3), np.ones(3))
    path.p[:] = path.perturbation[:] = 0
    assert path.artificial in [leaving for leaving, _ in zip(path, range(20), strict=False)]
    assert path.point(np.ones(3), np.ones(3)) == pytest.approx(np.full(3, -1 / 6))


def test_a_ray_is_reported():
    result = lemke(Problem.from_lcp([[0, 1], [-1, 0]], [-1, -1]))
    assert result.status == "diverged"
    assert "has no solution" in result.message and result.reason == "no_solution"
    result = lemke(Problem.from_lcp([[0, 1], [1, 0]], [-1, -1]))  # z = (1, 1) solves it
    assert result.status == "diverged"
    assert "ray" in result.message and "none was found" in result.message
    assert result.reason == "none_found"


def test_nonnegative_q_takes_one_step_from_any_start():
    result = lemke(Problem.from_lcp([[-1, 2], [3, 0]], [2, 0]), x0=[5, -5])
    assert (result.iterations, result.x.tolist()) == (1, [1, 0])


def test_a_tolerance_below_rounding_stalls():
    result = lemke(generate("grid_lcp", m=5, solution="random"), rtol=1e-30)
    assert (result.status, result.reason) == ("stalled", "rounding_level")
    assert result.relative_residual < 1e-14


@pytest.mark.parametrize(
    ("A", "B"),
    [
        ([[4, 1], [0, 3]], None),
        ([[3, 1], [0, 3]], [[1, 0], [0, 1]]),
        ([[3, 0], [0, 0]], [[1, 0], [0, 0]]),
        ([[3, 1], [0, 3]], [[1, 1 + 1e-9], [0, 1]]),
    ],
)
def test_other_equations_are_refused(A, B):
    assert lemke(Problem(A, B, [1, -8])).status == "not_applicable"


@pytest.mark.parametrize("scale", [1e-20, 1e-3, 1, 1e7, 1e20])
@pytest.mark.parametrize(("n", "density"), [(20, 1), (200, 0.02)], ids=["dense", "sparse"])
def test_an_lcp_is_recognised_despite_rounding(scale, n, density):
    rng, I = np.random.default_rng(0), sp.eye_array(n)
    M = scale * (sp.random_array((n, n), density=density, rng=rng) + I / 3)
    # Not by `from_lcp`, whose problems are known to be LCPs. B is also off in its last digit.
    for B in (M - I, (M - I) * (1 + 2**-52)):
        assert is_lcp(Problem(M + I, B, np.ones(n)))
    assert not is_lcp(Problem(M + I, (M - I) * (1 + 1e-13), np.ones(n)))
