"""Every promise of the conditioned families, against dense LAPACK."""

import re

import numpy as np
import pytest
import scipy.sparse as sp
from numpy.linalg import norm
from scipy.sparse.csgraph import connected_components

from gave_core import InputError, check_conditions, generate, solve, solve_lcp
from gave_core.families.catalogue import SPECTRA, STRUCTURES

KINDS = [
    (structure, spectrum)
    for structure in STRUCTURES
    for spectrum in SPECTRA
    if structure != "spd" or not spectrum.startswith("one")
]


def singular_values(matrix):
    return np.linalg.svd(matrix, compute_uv=False)[::-1]


def assert_is_as_asked(A, structure, spectrum, cond, density):
    n, sigma = len(A), singular_values(A)
    assert np.count_nonzero(A) == pytest.approx(density * n**2, rel=0.05)
    assert connected_components(sp.csr_array(A), connection="strong")[0] == 1
    is_exact = not structure.endswith("matrix")
    assert sigma[-1] / sigma[0] == pytest.approx(cond, rel=1e-6 if is_exact else 0.01)
    expected = {
        "geometric": np.geomspace(1, cond, n),
        "arithmetic": np.linspace(1, cond, n),
        "one_small": np.r_[1, np.full(n - 1, cond)],
        "one_large": np.r_[np.ones(n - 1), cond],
    }
    if is_exact and spectrum in expected:
        assert sigma / sigma[0] == pytest.approx(expected[spectrum], rel=1e-6)
    if structure != "general":
        assert (A.diagonal() > 0).all() and (A == A.T).all() == (structure == "spd")
    if structure in ("spd", "positive_definite"):
        assert np.linalg.eigvalsh(A + A.T)[0] > 0
    if not is_exact:
        comparison = 2 * np.diag(A.diagonal()) - abs(A)
        assert (comparison.sum(axis=0) > 0).all()  # so it is an M-matrix
        assert n < 20 or (comparison == A).all() == (structure == "m_matrix")


@pytest.mark.parametrize(("structure", "spectrum"), KINDS)
def test_an_equation_keeps_every_promise(structure, spectrum):
    rng = np.random.default_rng(KINDS.index((structure, spectrum)))
    for index, cond in enumerate([1.5, 10, 1e3, 1e5, 1e8, 1e8]):
        n, coupling = int(rng.integers(20, 70)), rng.uniform(0.3, 0.9)
        density, zeros = rng.choice([7 / n, rng.uniform(7 / n, 1), 1]), rng.choice([0, 0, 0.4])
        given = {"n": n, "density": density, "structure": structure, "spectrum": spectrum}
        given |= {"cond_a": cond, "coupling": coupling, "zeros": zeros, "index": index}
        for family in ("conditioned_gave", "conditioned_ave"):
            problem = generate(family, **given)
            (A, B), x, b = problem.dense, problem.x_true, problem.b
            assert_is_as_asked(A, structure, spectrum, cond, density)
            assert norm(np.linalg.solve(A, B), 2) == pytest.approx(coupling, rel=0.01)
            assert x.min() < 0 < x.max() and (x == 0).sum() == round(zeros * n)
            assert norm(B @ abs(x)) > 0.005 * norm(b)
            # So a relative residual r means a relative error of at most 20r/(1 − coupling).
            assert norm(b) < 20 * singular_values(A)[0] * norm(x)
            assert norm(problem.residual(x)) <= 1e-14 * cond * norm(b)


@pytest.mark.parametrize("structure", STRUCTURES)
@pytest.mark.parametrize("n", range(2, 12))
def test_small_sizes_serve_too(n, structure):
    for index in range(3):
        problem = generate("conditioned_gave", n=n, structure=structure, cond_a=1e6, index=index)
        assert_is_as_asked(problem.dense.A, structure, "geometric", 1e6, min(1, 8 / n))
        assert problem.x_true.min() < 0 < problem.x_true.max()


@pytest.mark.parametrize("structure", STRUCTURES)
def test_the_estimates_of_a_large_matrix(structure):
    A, B = generate("conditioned_gave", n=1001, structure=structure, cond_a=30).dense
    assert_is_as_asked(A, structure, "geometric", 30, 8 / 1001)
    assert norm(np.linalg.solve(A, B), 2) == pytest.approx(0.5, rel=0.01)


@pytest.mark.parametrize("aligned", [False, True])
def test_the_singular_values_of_b_or_of_its_factor(aligned):
    A, B = generate("conditioned_gave", n=40, cond_b=100, rank_b=0.25, aligned=aligned).dense
    sigma = singular_values(np.linalg.solve(A, B) if aligned else B)
    expected = np.r_[np.zeros(30), np.geomspace(0.01, 1, 10)]
    assert sigma / sigma[-1] == pytest.approx(expected, abs=1e-12)
    assert norm(np.linalg.solve(A, B), 2) == pytest.approx(0.5, rel=0.01)


@pytest.mark.parametrize("structure", STRUCTURES)
@pytest.mark.parametrize("cond", [10, 1e6])
def test_an_lcp_has_its_shares(structure, cond):
    given = {"n": 50, "cond": cond, "structure": structure, "active": 0.3, "degenerate": 0.1}
    problem = generate("conditioned_lcp", **given)
    M, x = problem.M.toarray(), problem.x_true
    assert_is_as_asked(M, structure, "geometric", cond, 8 / 50)
    z, w = abs(x) - x, abs(x) + x
    assert (z > 0).sum() == 15 and (w > 0).sum() == 30
    assert M @ z + problem.q == pytest.approx(w, abs=1e-14)
    if structure != "general":  # the others are P-matrices
        assert solve_lcp(M, problem.q, rtol=1e-10).z == pytest.approx(z, abs=1e-8)


@pytest.mark.parametrize("structure", STRUCTURES)
def test_a_sweep_changes_only_what_is_swept(structure):
    def parts(family="conditioned_gave", **swept):
        problem = generate(family, n=60, structure=structure, **swept)
        return *problem.dense, problem.x_true

    A, B, x = parts()
    for swept in ({"coupling": 0.1}, {"cond_b": 3}, {"rank_b": 0.5}, {"aligned": True}):
        other = parts(**swept)
        assert (other[0] == A).all() and (other[2] == x).all() and (other[1] != B).any()
    assert all((own == same).all() for own, same in zip(parts(zeros=0.5), (A, B), strict=False))
    for swept in ({"cond_a": 1e4}, {"spectrum": "uniform"}):
        other = parts(**swept)
        assert ((other[0] != 0) == (A != 0)).all()
        assert other[1] / norm(other[1]) == pytest.approx(B / norm(B))
    assert (parts("conditioned_lcp", active=0.1)[0] == parts("conditioned_lcp")[0]).all()
    assert ((parts(index=1)[0] != 0) != (A != 0)).any()


@pytest.mark.parametrize("structure", STRUCTURES)
@pytest.mark.parametrize(("method", "coupling"), [("picard", 0.9), ("gn", 0.2)])
def test_a_method_converges_where_its_condition_holds(structure, method, coupling):
    for index, cond in enumerate([2, 100, 1e4, 1e6]):
        given = {"n": 40, "structure": structure, "cond_a": cond, "coupling": coupling}
        problem = generate("conditioned_ave", index=index, **given)
        checked = check_conditions(problem, method)
        assert checked.uniqueness_proved
        assert any(own.holds and own.method == method for own in checked.conditions)
        result = solve(problem, method, max_iter=300)
        assert result.converged and norm(result.x - problem.x_true) < 1e-5 * norm(problem.x_true)


def test_the_sweep_gets_harder_for_krylov_methods_alone():
    problems = [generate("conditioned_gave", n=200, cond_a=cond) for cond in (10, 100, 1e3, 1e6)]
    steps = [solve(problem, "picard").iterations for problem in problems]
    work = [solve(problem, "irgn").matvecs for problem in problems[:3]]
    assert max(steps) <= 1.5 * min(steps) and work[2] > 4 * work[1] > 16 * work[0]


@pytest.mark.parametrize(
    ("key", "given"),
    [
        *(("density", {"density": 0.011, "structure": structure}) for structure in STRUCTURES),
        ("density", {"n": 101, "density": 0.011, "structure": "spd"}),
        ("cond_a", {"cond_a": 1, "structure": "spd"}),
        ("cond_a", {"cond_a": 1, "structure": "m_matrix"}),
        ("zeros", {"zeros": 1}),
    ],
)
def test_a_refusal_gives_the_nearest_value_that_can_be_met(key, given):
    with pytest.raises(InputError, match=f"{key} must be at") as refusal:
        generate("conditioned_gave", **{"n": 100} | given)
    nearest = float(re.search(r"at (?:least|most) ([\d.]+)", str(refusal.value))[1])
    assert generate("conditioned_gave", **{"n": 100} | given | {key: nearest})


@pytest.mark.parametrize(
    ("family", "given", "message"),
    [
        ("conditioned_ave", {"cond_b": 2}, "unknown parameter"),
        ("conditioned_ave", {"structure": "spd", "spectrum": "one_small"}, "positive_definite"),
        ("conditioned_gave", {"rank_b": 0.01, "cond_b": 2}, "cond_b must be 1"),
        ("conditioned_lcp", {"degenerate": 0.6}, "at most 1 − active = 0.5"),
    ],
)
def test_other_refusals(family, given, message):
    with pytest.raises(InputError, match=message):
        generate(family, n=100, **given)
