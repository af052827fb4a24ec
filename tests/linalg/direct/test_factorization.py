import numpy as np
import pytest
import scipy.sparse as sp
from numpy.linalg import norm
from scipy.sparse.linalg import splu

from gave_core import InputError, Stop, generate
from gave_core.linalg import factorize
from gave_core.linalg.direct import factorization
from gave_core.linalg.direct.assembly_tree import assembly_tree
from gave_core.linalg.direct.factorization import Factorizer
from gave_core.linalg.kernels.products import arrays_of

ROUTES = (
    "banded_lu",
    "dense_cholesky",
    "dense_lu",
    "pivoted_lu",
    "sparse_cholesky",
    "sparse_lu",
    "tridiagonal_cholesky",
)


@pytest.fixture
def calls(monkeypatch):
    """The orderings and factorizations that ran, each with the order of its matrix."""
    seen = []
    for name in (*ROUTES, "assembly_tree"):

        def spy(P, *arguments, name=name, function=getattr(factorization, name)):  # noqa: B008
            seen.append((name, P.n))
            return function(P, *arguments)

        monkeypatch.setattr(factorization, name, spy)
    return seen


def backward_error(P, solve):
    P = sp.csr_array(P)
    rhs = P @ np.random.default_rng(1).standard_normal(P.shape[0])
    x = solve(rhs)
    return norm(P @ x - rhs) / norm(abs(P) @ abs(x))


def grid(m, mu=0.0, symmetric=True):
    problem = generate("grid_lcp", m=m, mu=mu, symmetric=symmetric)
    return sp.csr_array((problem.A + problem.B) / 2)


def band(n, *values, lower):
    offsets = range(-lower, len(values) - lower)
    return sp.diags_array(np.array(values, float), offsets=offsets, shape=(n, n), format="csr")


def scattered(rng, n, per_row):
    return rng.standard_normal((n, n)) * (rng.random((n, n)) < per_row / n)


def shuffled(P):
    rng, n = np.random.default_rng(0), P.shape[0]
    return sp.csr_array(P)[rng.permutation(n)][:, rng.permutation(n)]


STRUCTURES = {
    "diagonal": (lambda: band(300, 3, lower=0), []),
    "permutation": (lambda: shuffled(band(300, 3, lower=0)), []),
    "lower": (lambda: sp.tril(grid(20)), []),
    "upper": (lambda: sp.triu(grid(20)), []),
    "shuffled triangle": (lambda: shuffled(sp.tril(grid(20))), []),
    "definite tridiagonal": (lambda: band(300, -1, 3, -1, lower=1), ["tridiagonal_cholesky"]),
    "indefinite tridiagonal": (
        lambda: band(300, -1, 0.7, -1, lower=1),
        ["tridiagonal_cholesky", "banded_lu"],
    ),
    "tridiagonal": (lambda: band(300, -1, 3, 2, lower=1), ["banded_lu"]),
    "band": (lambda: band(300, 1, -2, 5, 2, 1, 1, lower=2), ["banded_lu"]),
    "band with row exchanges": (lambda: band(300, 1, -4, 0, 3, 1, lower=2), ["banded_lu"]),
    "definite grid": (lambda: grid(40), ["sparse_cholesky"]),
    "indefinite grid": (lambda: grid(40, -1.1), ["sparse_cholesky", "sparse_lu"]),
    "unsymmetric grid": (lambda: grid(40, symmetric=False), ["sparse_lu"]),
    "dense definite": (lambda: np.ones((150, 150)) + np.eye(150), ["dense_cholesky"]),
    "dense": (lambda: np.random.default_rng(0).standard_normal((150, 150)), ["dense_lu"]),
    "filling in": (lambda: scattered(np.random.default_rng(0), 400, 60), ["dense_lu"]),
    "dense row and column": (
        lambda: generate("bottleneck_lcp", intervals=300).A,
        ["sparse_lu"],
    ),
}


@pytest.mark.parametrize("name", STRUCTURES)
def test_structure_chooses_the_factorization(name, calls):
    make, expected = STRUCTURES[name]
    P = sp.csr_array(make())
    assert backward_error(P, factorize(P)) < 1e-14
    assert [route for route, _ in calls if route in ROUTES] == expected


def test_a_newton_step_of_an_lcp_factorizes_only_the_negative_indices(calls):
    problem = generate("grid_lcp", m=30, mu=1)
    signs = np.where(np.arange(900) % 30 < 20, -1.0, 1.0)
    P = problem.A - problem.B @ sp.diags_array(signs)
    for matrix in (P, P.T):  # singleton columns, and singleton rows
        calls.clear()
        assert backward_error(matrix, factorize(matrix)) < 1e-15
        assert calls == [("assembly_tree", 600), ("sparse_cholesky", 600)]


def random_matrix(kind, rng):
    n = int(rng.choice([rng.integers(2, 12), rng.integers(12, 120), rng.integers(100, 260)]))
    S, I = scattered(rng, n, rng.choice([1, 2, 3, 6, 15])), np.eye(n)
    match kind:
        case "zero diagonal":
            return (S + np.diag(rng.standard_normal(n)))[rng.permutation(n)]
        case "definite":
            return np.diag(abs(S + S.T).sum(axis=1) + 0.1) + (S + S.T)
        case "symmetric":
            return S + S.T + np.diag(rng.random(n))
        case "weak diagonal":
            return S + S.T * rng.random((n, n)) + 1e-5 * I + np.roll(I, 1, 0)
        case "blocks":
            return (S + I) * (np.arange(n)[:, None] * 4 // n == np.arange(n) * 4 // n)
    S[rng.integers(n, size=2)] = rng.standard_normal((2, n))
    S[:, rng.integers(n, size=2)] = rng.standard_normal((n, 2))
    return S + I


@pytest.mark.parametrize(
    "kind", ["zero diagonal", "definite", "symmetric", "weak diagonal", "blocks", "arrow"]
)
def test_random_matrices_are_solved_to_rounding_level(kind, monkeypatch):
    monkeypatch.setattr(factorization, "_SMALL", 0)  # so that small ones test the fronts too
    for seed in range(40):
        P = random_matrix(kind, np.random.default_rng(seed))
        assert backward_error(P, factorize(P)) < 2e-14, seed


def test_superlu_takes_over_when_delayed_pivots_swell_the_fronts(calls):
    problem = generate("bottleneck_lcp", intervals=720, groups=3)
    for seed in range(4):
        weights = 10 ** np.random.default_rng(seed).uniform(-8, 8, problem.n)
        P = (problem.A + problem.B) / 2 + sp.diags_array(weights)
        assert backward_error(P, factorize(P)) < 1e-15
    assert "pivoted_lu" in dict(calls)


def laplacian(m):
    P = grid(m)
    return P - sp.diags_array(P.sum(axis=1))


def dependent_row(n):
    rng = np.random.default_rng(0)
    P = scattered(rng, n, 4) + 3 * np.eye(n)
    P[0] = 0.3 * P[n // 2] + 1.7 * P[-1]
    return P


SINGULAR = {
    "zero": lambda: [[0.0]],
    "empty": lambda: sp.csr_array((200, 200)),
    "zero on a diagonal": lambda: np.diag([1.0, 0, 2]),
    "zero in a triangle": lambda: [[1, 0, 0], [1, 0, 0], [1, 1, 1]],
    "stored zero": lambda: sp.csr_array(([1.0, 0.0], [0, 1], [0, 1, 2])),
    "two rows in one column": lambda: [[1, 1, 1], [0, 1, 0], [0, 1, 0]],
    "equal rows": lambda: np.ones((2, 2)),
    "rounding": lambda: [[1, 2, 3], [4, 5, 6], [7, 8, 9]],
    "rounding, in tenths": lambda: np.arange(1, 17).reshape(4, 4) / 10,
    "tridiagonal": lambda: band(201, 0.1, 0, 0.3, lower=1),
    "laplacian": lambda: laplacian(25) / 3,
    "dependent row": lambda: dependent_row(300),
    "dependent column": lambda: dependent_row(300).T,
    "infinite": lambda: sp.csr_array([[np.inf, 1], [1, 1]]),
}


@pytest.mark.parametrize("name", SINGULAR)
def test_singular_matrices_stop_in_silence(name, capfd):
    with pytest.raises(Stop) as stop:
        factorize(SINGULAR[name]())
    assert stop.value.status == "singular"
    assert capfd.readouterr() == ("", "")


def test_random_patterns_are_solved_or_called_singular(capfd):
    outcomes = set()
    for seed in range(150):
        rng = np.random.default_rng(seed)
        n = int(rng.integers(2, 160))
        P = np.sign(scattered(rng, n, 3)) + np.diag(rng.random(n) > 2 / n)
        regular = np.linalg.matrix_rank(P) == n
        outcomes.add(regular)
        if regular:
            assert backward_error(P, factorize(P)) < 1e-14, seed
        else:
            with pytest.raises(Stop):
                factorize(P)
    assert outcomes == {True, False}
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("name", ["tridiagonal", "band", "definite grid", "dense", "lower"])
def test_bad_scaling_is_not_singularity(name):
    P = sp.csr_array(STRUCTURES[name][0]())
    rng = np.random.default_rng(0)
    rows, columns = 10 ** rng.uniform(-15, 15, (2, P.shape[0]))
    P, x = sp.diags_array(rows) @ P @ sp.diags_array(columns), 1 / columns
    assert factorize(P)(P @ x) == pytest.approx(x, rel=1e-8, abs=0)


@pytest.mark.parametrize("scale", [1e-290, 1e290])
def test_extreme_magnitudes(scale):
    for P in (grid(12), grid(12, symmetric=False)):
        assert factorize(scale * P)(scale * P @ np.ones(144)) == pytest.approx(1)


def test_ill_conditioning_is_not_singularity():
    hilbert = 1 / (np.arange(10) + np.arange(1, 11)[:, None])
    for P in (hilbert, [[1, 1], [1, 1 + 1e-13]], laplacian(20) + 1e-12 * sp.eye_array(400)):
        assert backward_error(P, factorize(P)) < 1e-15


@pytest.mark.parametrize("name", STRUCTURES)
def test_a_solver_owns_its_data(name):
    P = sp.csr_array(STRUCTURES[name][0](), copy=True)
    P.sort_indices()
    solve, rhs = factorize(P), np.ones(P.shape[0])
    first = solve(rhs)
    expected = first.copy()
    P.data[:], first[:] = 0, 0
    assert (solve(rhs) == expected).all()
    assert (rhs == 1).all()


def test_the_ordering_is_kept_while_the_pattern_stays(calls):
    factorizer, P = Factorizer(), grid(20)
    factorizer.cost(P)
    for matrix in (P, 2 * P, grid(20, symmetric=False), grid(21)):
        assert backward_error(matrix, factorizer(matrix)) < 1e-15
    assert [n for name, n in calls if name == "assembly_tree"] == [400, 441]


def test_cost_grows_with_fill():
    matrices = sp.tril(grid(30)), grid(30), scattered(np.random.default_rng(0), 900, 12) + grid(30)
    costs = [Factorizer().cost(P) for P in matrices]
    assert costs[0].factorization < costs[1].factorization < costs[2].factorization
    assert costs[0].solve < costs[1].solve < costs[2].solve


def test_the_ordering_keeps_fill_low():
    P = grid(60)
    reference = splu(P.tocsc(), "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True})
    assert assembly_tree(arrays_of(P), True).entries < 1.3 * reference.L.nnz


def with_column(column):
    return sp.csr_array(([1.0, 1.0], [0, column], [0, 1, 2]), shape=(2, 2))


@pytest.mark.parametrize(
    "P",
    [np.ones((2, 3)), [[1j]], [[np.nan]], sp.csr_array((0, 0)), with_column(2), with_column(-1)],
)
def test_bad_matrices_are_refused(P):
    with pytest.raises(InputError, match="the matrix"):
        factorize(P)


@pytest.mark.parametrize("name", ["diagonal", "lower", "definite grid"])
def test_a_right_hand_side_of_the_wrong_length_is_refused(name):
    with pytest.raises(InputError, match="length"):
        factorize(STRUCTURES[name][0]())(np.ones(3))
