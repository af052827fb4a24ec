"""`solve_lcp` gives the right z in any units, or says that it has none."""

import math
import os
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse as sp

from gave_core import InputError, Problem, count, generate, solve, solve_lcp
from gave_core.solvers.certificates import Cone, examine
from gave_core.solvers.lcp.units import Units
from gave_core.solvers.loop import ROUNDING_LEVEL
from gave_core.solvers.solve_lcp.row_test import RowTest
from tests.solvers.solve_lcp import rationals
from tests.solvers.solve_lcp.rationals import holds_exactly, in_other_units

DEFINITE = np.array([[6.0, 2, 1], [2, 5, -1], [1, -1, 4]])
Z = np.array([3.0, 0, 2])
Q = np.array([0, 7, 0]) - DEFINITE @ Z
OUTSIDE = os.environ.get("GAVE_OUTSIDE_DATA")


@pytest.mark.parametrize("kind", rationals.KINDS)
@pytest.mark.parametrize(
    ("seeds", "orders"),
    [
        (range(8), (1, 8)),
        pytest.param(range(8, 100), (1, 11), marks=pytest.mark.slow),
        pytest.param(range(3), (51, 90), marks=pytest.mark.slow),
    ],
    ids=["few", "many", "larger"],
)
def test_units_change_neither_the_status_nor_the_answer(kind, seeds, orders):
    if orders[0] > 50 and kind in (rationals.infeasible, rationals.arbitrary):
        orders = 13, 16  # giving up takes seconds
    for seed in seeds:
        rng = np.random.default_rng(seed)
        M, q = kind(rng, int(rng.integers(*orders)))
        other_m, other_q, columns = in_other_units(rng, M, q)
        first, second = solve_lcp(M, q), solve_lcp(other_m, other_q)
        assert first.status == second.status, seed
        if kind is not rationals.arbitrary:
            assert first.converged == (kind is not rationals.infeasible), seed
        if first.converged:
            assert holds_exactly(M, q, first.z) and holds_exactly(other_m, other_q, second.z), seed
        if first.converged and kind is not rationals.singular:  # whose solutions are not isolated
            specks = 1e-6 * (kind is rationals.degenerate)
            assert columns * second.z == pytest.approx(first.z, rel=1e-5, abs=specks), seed


@pytest.mark.parametrize("method", ["auto", "gn", "lemke", "interior_point", "psor"])
@pytest.mark.parametrize("of_m", [1e-200, 1e-16, 1e-11, 1, 1e18])
@pytest.mark.parametrize("of_q", [1e-30, 1e30])
def test_the_sizes_of_m_and_q_do_not_matter(method, of_m, of_q):
    result = solve_lcp(of_m * DEFINITE, of_q * Q, method=method)
    assert result.converged
    assert result.z * of_m / of_q == pytest.approx(Z, rel=1e-6)
    assert result.w / of_q == pytest.approx([0, 7, 0], rel=1e-6, abs=0)


@pytest.mark.parametrize("huge", [1e20, -1e20, 1e300])
def test_huge_entries_of_q_hide_no_other_row(huge):
    grid = generate("grid_lcp", m=12, mu=0.5, solution="random")
    M = sp.block_diag([grid.M, sp.eye_array(2)])
    result = solve_lcp(M, np.append(grid.q, [huge, huge]))
    x = solve(grid, rtol=1e-13).x
    assert result.z == pytest.approx(np.append(abs(x) - x, [max(-huge, 0)] * 2), rel=1e-5)


@pytest.mark.parametrize("method", ["auto", "lemke"])
def test_a_large_entry_of_q_that_is_needed(method):
    # The least x with 2000 ≤ x ≤ 5000: with its bound capped, this program is infeasible.
    A = np.array([[5e-4], [-1]])
    M = np.block([[np.zeros((1, 1)), -A.T], [A, np.zeros((2, 2))]])
    result = solve_lcp(M, [1e-3, -1, 5000], method=method)
    assert result.converged and result.z == pytest.approx([2000, 2, 0])


def test_a_solution_that_fades_is_right_until_it_underflows():
    n = 800
    M = sp.diags_array([-1.0, 5.2, -1.0], offsets=[-1, 0, 1], shape=(n, n))
    result = solve_lcp(M, -np.eye(n)[0])
    assert result.converged
    assert result.z[:400] == pytest.approx(0.2 ** np.arange(1, 401), rel=1e-6, abs=0)


def test_far_along_a_null_vector_is_no_solution():
    M = sp.csr_array(sp.block_diag([[[1.0, -1], [-1, 1]], [[1.0]]]))
    test = RowTest(M, np.array([-1.0, 0, -1]), 1e-7)
    for far in (1e9, 1e12, 1e17, 1e300):
        assert test(np.array([far, far, 1])).failures
    bounded = sp.csr_array([[1.0, -1, 0], [-1, 1, 0], [-1, 0, 0]])
    assert RowTest(bounded, np.array([-1, 0, 1e20]), 1e-7)(np.array([1e20, 1e20, 0])).failures
    assert not RowTest(M, np.array([-1.0, 1, -1]), 1e-7)(np.array([1e12 + 1, 1e12, 1])).failures


def test_a_row_is_judged_exactly_where_its_sum_rounds_to_zero():
    M, z = sp.csr_array([[1.0, 1, -1], [0, 1, 0], [0, 0, 1]]), np.array([1e-20, 1, 1])
    assert RowTest(M, np.array([0.0, -1, -1]), 1e-25)(z).failing.tolist() == [True, False, False]


@pytest.mark.parametrize("diagonal", [0.0, 1.0, -1.0, 2.0])
def test_the_scaled_problem_is_the_one_that_from_lcp_builds(diagonal):
    M = np.array([[diagonal, 0, 3], [2, 0, 0], [0, 5, diagonal]])
    rows, columns = np.array([2, 4, 0.5]), np.array([0.5, 8, 2])
    ours = Units(rows, columns).problem(sp.csr_array(M), Q, capped=False)
    theirs = Problem.from_lcp(rows[:, None] * M * columns, rows * Q)
    for name in "ABM":
        for part in ("data", "indices", "indptr"):
            mine, wanted = (getattr(getattr(problem, name), part) for problem in (ours, theirs))
            assert np.array_equal(mine, wanted) and mine.dtype == wanted.dtype
            assert not mine.flags.writeable


def test_a_named_method_takes_its_usual_steps_on_a_well_scaled_lcp():
    grid = generate("grid_lcp", m=10, mu=4)
    result = solve_lcp(grid.M, grid.q, method="mn", omega=0.5)
    assert result.converged and result.iterations == solve(grid, "mn", omega=0.5).iterations
    result = solve_lcp(grid.M, grid.q, method="picard", max_iter=2)
    assert (result.status, result.iterations) == ("max_iter", 2)
    assert result.w == pytest.approx(grid.M @ result.z + grid.q)


def test_a_method_of_ones_own():
    def own(problem, *, rng):
        return lambda x, F, k: count("draws") or x - rng.uniform(0.05, 0.1) * F

    first, second = (solve_lcp(DEFINITE, Q, method=own, seed=seed) for seed in (1, 2))
    assert first.z == pytest.approx(Z) and first.counters == {"draws": first.iterations}
    assert first.iterations != second.iterations


def test_sparse_input_is_left_as_it_was():
    M = sp.csr_array(DEFINITE)
    assert solve_lcp(M, Q).z == pytest.approx(Z) and M.data.flags.writeable
    M.data[[2, 6]] = 0
    assert solve_lcp(M, Q).z == pytest.approx(solve_lcp(M.toarray(), Q).z) and M.nnz == 9


def test_the_start():
    assert solve_lcp(DEFINITE, Q, Z).iterations == 0
    M, q = -1e-12 * np.eye(2), [1, 1]
    assert solve_lcp(M, q).z.tolist() == [0, 0]
    assert solve_lcp(M, q, [1.01e12, 0]).z == pytest.approx([1e12, 0])


def test_limits(capfd, recwarn):
    assert solve_lcp(DEFINITE, Q, time_limit=0).status == "time_limit"
    result = solve_lcp(DEFINITE, Q / 7, rtol=1e-30)
    assert (result.message, result.reason) == (ROUNDING_LEVEL, "rounding_level")
    assert solve_lcp(DEFINITE, Q / 7, rtol=0, atol=1e-9).converged
    assert solve_lcp([[1e-300]], [-1e300]).status == "stalled"
    assert capfd.readouterr() == ("", "") and not recwarn.list


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"M": [[1, 2]]}, "M must be a square"),
        ({"q": [1, np.inf, 1]}, "q holds NaN or infinity"),
        ({"M": sp.csr_array(np.nan * DEFINITE)}, "M holds NaN"),
        ({"z0": [0, -1, 0]}, "z0 must be nonnegative"),
        ({"rtol": -1}, "rtol must be"),
        ({"method": "lemk"}, "did you mean 'lemke'"),
        ({"omega": 1}, "omega"),
    ],
)
def test_bad_input(arguments, cause):
    with pytest.raises(InputError, match=cause):
        solve_lcp(**{"M": DEFINITE, "q": Q, **arguments})


def path_laplacian(n):
    differences = sp.eye_array(n - 1, n) - sp.eye_array(n - 1, n, k=1)
    return sp.csr_array(differences.T @ differences)


@pytest.mark.parametrize(
    ("M", "q", "reason"),
    [
        ([[0]], [-1e-300], "row 1 cannot hold"),
        ([[0, 1], [0, 1]], [-2, -1], "every orthant"),
        (path_laplacian(5), [1, 0, 0, 0, -1 - 2**-50], "rows 1, 2, 3, 4 and 5"),
        (path_laplacian(300), -np.ones(300), "rows 1, 2, 3, 4, 5 and 295 more"),
        (
            sp.block_diag([sp.eye_array(98), [[0.1, -0.7], [-0.3, 0.9]]]),
            -np.ones(100),
            "99 and 100",
        ),
        (*rationals.infeasible(np.random.default_rng(0), 20), "cannot hold together"),
    ],
)
def test_proofs(M, q, reason):
    proof = examine(Cone.of(Problem.from_lcp(M, q)), math.inf).proof
    assert proof.startswith("the LCP has no solution") and reason in proof


@pytest.mark.parametrize("n", [2, 20])
def test_no_proof_where_floating_point_cannot_see_the_solution(n):
    M = path_laplacian(n).toarray()
    M[0, 0] += 2**-52  # now it is positive definite
    assert not examine(Cone.of(Problem.from_lcp(M, -np.ones(n))), math.inf).proof
    if n == 2:
        result = solve_lcp(M, [-1.1, -0.3])
        assert not result.converged and "none was found" in result.message
        assert result.reason == "none_found"


def test_a_wrong_certificate_is_refused():
    cone = Cone.of(Problem.from_lcp([[1, -1], [-1, 1]], [-1, 0]))
    assert cone.is_ruled_out({0: Fraction(-1), 1: Fraction(-1)})
    for y in ([-1, Fraction(-1) - Fraction(1, 10**30)], [1, 1], [0, 0]):
        assert not cone.is_ruled_out(dict(enumerate(map(Fraction, y))))


def test_the_exact_search_agrees_with_a_look_into_every_orthant():
    rng, n, seen = np.random.default_rng(0), 4, set()
    for _ in range(40):
        A, B, b = rng.normal(size=(n, n)), rng.normal(size=(n, n)), rng.normal(size=n)
        signs = 1 - 2 * np.array(list(np.ndindex((2,) * n)))
        is_solvable = any((s * np.linalg.solve(A - B * s, b) >= 0).all() for s in signs)
        finding = examine(Cone.of(Problem(A, B, b)), math.inf)
        assert bool(finding.proof) != is_solvable
        if is_solvable:
            assert A @ finding.x - B @ abs(finding.x) == pytest.approx(b)
        seen.add(is_solvable)
    assert seen == {False, True}


@pytest.mark.skipif(not OUTSIDE, reason="needs GAVE_OUTSIDE_DATA")
def test_outside_lcps_in_any_units():
    paths = sorted(Path(OUTSIDE, "lcp").glob("*.npz"))
    assert len(paths) >= 17
    for path in paths:
        with np.load(path) as arrays:
            given = arrays["M"], arrays["q"].ravel()
        for M, q in (given, in_other_units(np.random.default_rng(0), *given)[:2]):
            result = solve_lcp(M, q)
            if path.stem.endswith("isolated_sol_perturbed"):
                assert "has no solution" in result.message and result.reason == "no_solution"
            else:
                assert result.converged and holds_exactly(M, q, result.z), path.stem
