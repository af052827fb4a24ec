import itertools

import numpy as np
import pytest
import scipy.sparse as sp

from gave_core.conditions.check import check_conditions
from gave_core.errors import InputError
from gave_core.problem import Problem
from gave_core.solvers.catalogue import METHODS

A = np.array([[9.0, 1, 0], [1, 8, -1], [0, -1, 10]])
B = np.array([[0.5, -0.25, 0], [-0.25, 1, 0.5], [0, 0.5, -0.5]])
K = A + np.array([[0, 1, 2], [0, 0, 0], [-1, 0, 0]])
I, ONES = np.eye(3), np.ones(3)


def norm(X):
    return np.linalg.norm(X, 2)


def inverse_norm(X):
    return norm(np.linalg.inv(X))


def rho(X):
    return abs(np.linalg.eigvals(X)).max()


def least(X):
    return np.linalg.eigvalsh(X + X.T)[0] / 2


def find(problem, source, method="picard", **options):
    conditions = check_conditions(problem, method, **options).conditions
    return [c for c in conditions if c.source.endswith(source)][-1]


def printed_formulas():
    """(A, method, options, source, value, limit), as the papers print them."""
    t, w, e, b = 0.7, 0.3, 0.1, norm(B)
    yield K, "gn", {}, "Lemma 1.1", b, 1 / inverse_norm(K)
    yield K, "gn", {}, "Rohn 2014", rho(abs(np.linalg.solve(K, B))), 1
    yield K, "gn", {}, "Chen 2021, Theorem 3.1", b, least(K)
    signs = itertools.product((-1, 0, 1), repeat=3)
    worst = max(inverse_norm(K - t * B @ np.diag(d)) for d in signs)
    relaxed = "rgn_theta", {"theta": t}
    yield K, *relaxed, "Theorem 2.1", t * b, 1 / inverse_norm(K)
    yield K, *relaxed, "Theorem 3.1", worst * b, 1 / (1 + t)
    yield K, *relaxed, "Theorem 3.2", inverse_norm(K) * b, 1 / (1 + 2 * t)
    yield A, *relaxed, "Theorem 3.3", (1 + 2 * t) * b, least(A)
    inexact = {"omega": w, "forcing": e}
    yield K, "rgn_shift", {"omega": w}, "(2.3)", inverse_norm(K) * (2 * w + 3 * b), 1
    total = e * (norm(K) + 3 * b + 2 * w) + 3 * b + 2 * w
    yield K, "irgn", inexact, "(3.8)", inverse_norm(K) * total, 1
    yield A, "irgn", inexact, "(3.13)", e * rho(A) + (e + 1) * (3 * b + 2 * w), least(A)
    M = np.tril(K)
    P, rest = w * I + M, norm(w * I + M - K) + b
    yield K, "ngs", {"omega": w}, "(2.2)", inverse_norm(P) * rest, 1
    yield K, "ings", inexact, "(3.9)", inverse_norm(P) * (e * (norm(P) + rest) + rest), 1
    yield K, "ings", inexact, "(3.10)", inverse_norm(M) * (e * (norm(P) + rest) + rest + w), 1
    rest = np.hypot(w, rho(K - K.T) / 2) + b
    yield K, "nhss", inexact, "3.3", rest + e * (w + rho(K + K.T) / 2 + rest), w + least(K)
    R, C = np.linalg.inv(K + B + w * I), K + B
    shifted = "max_based", {"omega": w}
    yield K, *shifted, "Theorem 2.1", rho(abs(w * R) + 2 * abs(R @ B)), 1
    yield K, *shifted, "Theorem 2.2", inverse_norm(C) * (2 * w + 2 * b), 1
    yield A, *shifted, "Theorem 2.3", 2 * b, least(A + B)
    yield K, *shifted, "Theorem 2.4", rho((abs(C) + 2 * abs(B)) / C.diagonal()[:, None] - I), 1
    yield K, "dr", {}, "(4.1)", inverse_norm(K) * b, 1
    yield K, "fixed_point", {"nu": e}, "Theorem 3.1", norm(I - e * K) + e * b, 1


@pytest.mark.parametrize(
    ("A", "method", "options", "source", "value", "limit"), list(printed_formulas())
)
def test_values(A, method, options, source, value, limit):
    found = find(Problem(A, B, ONES), source, method, **options)
    assert (found.value.low, found.value.high) == pytest.approx((value, value), rel=1e-8)
    assert (found.limit.low, found.limit.high) == pytest.approx((limit, limit), rel=1e-8)
    assert found.verdict == ("holds" if value < limit else "fails")


@pytest.mark.parametrize("method", METHODS)
def test_every_method_can_be_asked_about(method):
    assert check_conditions(Problem(K, B, ONES), method).uniqueness_proved


def test_equality_is_exact_for_diagonal_matrices_and_otherwise_not_decided():
    identity = Problem(I, None, ONES)
    assert find(identity, "Lemma 1.1").verdict == "fails"
    assert find(identity, "(4.1)", "dr").verdict == "holds"
    rotation = find(Problem([[0.6, 0.8], [-0.8, 0.6]], None, [1, 1]), "Lemma 1.1")
    assert (rotation.verdict, rotation.note) == ("not decided", "too near equality")


def test_the_radius_proves_uniqueness_where_the_norms_do_not():
    findings = check_conditions(Problem(np.eye(30), 50 * np.eye(30, k=1), np.ones(30)), "picard")
    assert [c.verdict for c in findings.conditions[:2]] == ["fails", "holds"]
    assert findings.uniqueness_proved and findings.error_factor is None


def test_a_premise_that_is_not_met_fails_with_its_reason():
    found = find(Problem(K, B, ONES), "Theorem 3.3", "gn")
    assert (found.verdict, found.value, found.note) == ("fails", None, "A is not symmetric")


@pytest.mark.parametrize("A", [0 * I, np.ones((3, 3)), np.diag([0, 5, 9]), 1e305 * np.ones((3, 3))])
@pytest.mark.parametrize("B", [None, 0 * I, 1e-305 * K])
def test_nothing_holds_for_a_singular_matrix(A, B):
    findings = check_conditions(Problem(A, B, ONES))
    assert not any(c.holds for c in findings.conditions) and findings.error_factor is None


def test_a_large_sparse_problem_is_decided():
    n = 3000
    T = sp.diags_array([-1.0, 8.0, -1.0], offsets=[-1, 0, 1], shape=(n, n))
    findings = check_conditions(Problem(T, None, np.ones(n)), "gn")
    assert all(c.holds for c in findings.conditions)
    assert findings.error_factor == pytest.approx(1 / 5, rel=1e-5)


def test_a_hidden_zero_in_a_large_matrix_is_not_missed():
    blocks = [np.array([[5.0, 3], [-3, 5]])] * 1000 + [np.full((2, 2), 5.0)]
    findings = check_conditions(Problem(sp.block_diag(blocks), None, np.ones(2002)), "picard")
    assert findings.conditions[0].verdict == "fails" and not findings.uniqueness_proved


def test_the_error_bound_holds_and_can_be_attained():
    rng = np.random.default_rng(0)
    for size in 10.0 ** np.arange(-17, 4):
        solution = rng.integers(-9, 9, 3).astype(float)
        x = solution + size * rng.standard_normal(3)
        problem = Problem(K, B, K @ solution - B @ abs(solution))
        assert np.linalg.norm(x - solution) <= check_conditions(problem, "lemke", x=x).error_bound
    assert check_conditions(Problem(3, 1, 2), x=[5]).error_bound == pytest.approx(4)


def test_the_forcing_that_a_note_allows_does_hold():
    problem = Problem(K, B, ONES)
    for method, source, options in (("irgn", "(3.8)", {}), ("insor", "(3.9)", {"alpha": 0.9})):
        forcing = float(find(problem, source, method, **options).note.split()[-1])
        assert find(problem, source, method, forcing=forcing, **options).holds
        assert not find(problem, source, method, forcing=1.01 * forcing, **options).holds


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"omega": 1}, "needs a method"),
        ({"method": "newton"}, "unknown method"),
        ({"method": "mine.py:step"}, "built-in"),
        ({"method": "irgn", "omega": -1}, "omega must be"),
        ({"method": "mn", "omega": 1, "shift": "grid"}, "grid_lcp"),
        ({"x": [1, 2]}, "length 3"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(InputError, match=message):
        check_conditions(Problem(A, B, ONES), **arguments)
