"""A dense problem gives what its sparse form gives, and is never converted on the way."""

import numpy as np
import pytest

from gave_core import Problem, arrays, solve, solve_lcp
from gave_core.solvers.catalogue import METHODS

N = 60
ON_BLAS = ["gn", "mgn", "rgn_theta", "rgn_shift", "picard", "dr", "irgn", "sor_like", "auto"]


def equation(rng):
    return Problem(rng.random((N, N)) + N * np.eye(N), None, rng.normal(size=N))


def with_dense_b(rng):
    return Problem(rng.random((N, N)) + N * np.eye(N), rng.random((N, N)) / 9, rng.normal(size=N))


def with_only_b_dense(rng):
    return Problem(4 * np.eye(N), rng.random((N, N)) / N, rng.normal(size=N))


def lcp(rng):
    return Problem.from_lcp(rng.random((N, N)) / N + 2 * np.eye(N), rng.normal(size=N))


@pytest.mark.parametrize("method", sorted(METHODS.keys() - {"sla"}))
def test_every_method_takes_the_same_steps(method, monkeypatch):
    kinds = equation, with_dense_b, with_only_b_dense, lcp

    def solved(problem):
        """Rounding decides in which step a method that gets nowhere is seen to stall."""
        result = solve(problem, method)
        return result if result.converged else solve(problem, method, max_iter=5)

    dense = [solved(kind(np.random.default_rng(0))) for kind in kinds]
    monkeypatch.setattr(arrays, "_DENSE", 2)
    for kind, result in zip(kinds, dense, strict=True):
        problem = kind(np.random.default_rng(0))
        assert not any(map(arrays.is_dense, problem.stored))
        expected = solved(problem)
        assert (result.status, result.iterations) == (expected.status, expected.iterations)
        assert result.x == pytest.approx(expected.x, rel=1e-6, abs=1e-8)


@pytest.mark.parametrize("method", ON_BLAS)
@pytest.mark.parametrize("kind", [equation, with_dense_b, lcp])
def test_no_csr_form_is_made(kind, method):
    problem = kind(np.random.default_rng(0))
    assert solve(problem, method, max_iter=2).iterations > 0
    assert not {"A", "B", "M"} & vars(problem).keys()


@pytest.mark.parametrize("bad", [np.nan, np.inf])
@pytest.mark.parametrize("q", [[1.0, 2.0], [-1.0, 2.0], [-1.0, -2.0]])
def test_small_arrays_are_checked_too(bad, q):
    for k in range(6):
        numbers = np.array([2.0, 1, 1, 2, *q])
        numbers[k] = bad
        with pytest.raises(ValueError, match="NaN or infinity"):
            solve_lcp(numbers[:4].reshape(2, 2), numbers[4:])
