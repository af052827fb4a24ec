import numpy as np
import pytest
from scipy.linalg import svdvals

from gave_core import generate


def lcp_matrix(problem):
    assert np.allclose((problem.A - problem.B).toarray(), 2 * np.eye(problem.n))
    return ((problem.A + problem.B) / 2).toarray()


def test_the_nonsymmetric_grid_matrix():
    expected = [[5, -0.5, -0.5, 0], [-1.5, 5, 0, -0.5], [-1.5, 0, 5, -0.5], [0, -1.5, -1.5, 5]]
    assert lcp_matrix(generate("grid_lcp", m=2, mu=1, symmetric=False)).tolist() == expected


@pytest.mark.parametrize(
    ("solution", "z"), [("constant", [1.2] * 3), ("gaps", [1.2, 0, 1.2]), ("one_two", [1, 2, 1])]
)
def test_grid_solutions(solution, z):
    p = generate("grid_lcp", m=3, mu=4, solution=solution)
    assert (np.abs(p.x_true) - p.x_true)[:3] == pytest.approx(z)
    assert np.abs(p.residual(p.x_true)).max() < 1e-14


def test_a_random_grid_has_no_known_solution():
    first, second = (generate("grid_lcp", index=k, m=30, solution="random") for k in (0, 1))
    assert first.x_true is None and not np.array_equal(first.b, second.b)
    assert first.b.std() == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize("n", [1, 5])
def test_tridiagonal(n):
    p = generate("tridiagonal_ave", n=n)
    assert np.array_equal(p.A.toarray(), 8 * np.eye(n) - np.eye(n, k=1) - np.eye(n, k=-1))
    assert p.x_true.tolist() == [-1, 1, -1, 1, -1][:n] and not p.residual(p.x_true).any()
    extremes = [p.known["sigma_max_a"], p.known["sigma_min_a"]]
    assert svdvals(p.A.toarray())[[0, -1]] == pytest.approx(extremes)


@pytest.mark.parametrize("groups", [1, 3])
def test_the_bottleneck_is_an_lcp_of_the_papers_order(groups):
    p = generate("bottleneck_lcp", intervals=10, groups=groups)
    assert lcp_matrix(p).shape[0] == 20 * groups + 10 + groups
