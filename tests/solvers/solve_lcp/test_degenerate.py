"""Problems with redundant constraints, roundoff in q, islands, or an M that is nearly symmetric."""

import os
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse as sp

from benchmarks import contact_problems as contacts
from benchmarks.applications import stacking
from benchmarks.programs import drawn_programs
from gave_core import InputError, Problem, solve, solve_lcp
from gave_core.solvers.lcp.islands import Islands
from gave_core.solvers.lcp.units import plain_units
from gave_core.solvers.solve_lcp.finishing import finish
from gave_core.solvers.solve_lcp.row_test import RowTest
from tests.solvers.solve_lcp.rationals import holds_exactly

OUTSIDE = os.environ.get("GAVE_OUTSIDE_DATA")


def assert_solved(M, q, route):
    result = solve_lcp(M, q)
    assert (result.status, result.route) == ("converged", route)
    w, sizes = M @ result.z + q, abs(M) @ result.z + abs(q)
    assert result.z.min() >= 0 and (np.where(result.z > 0, abs(w), -w) <= 1e-7 * sizes).all()


@pytest.mark.parametrize("seed", range(5))
def test_rows_of_every_size_hold_after_pivoting(seed):
    rng = np.random.default_rng(seed)
    M = sp.diags_array([1.0, 2.5, 1.0], offsets=[-1, 0, 1], shape=(40, 40)).toarray()
    q = rng.normal(size=40) * 10.0 ** np.repeat([0, -17, -35, 0], 10)
    result = solve_lcp(M, q)
    assert result.route == "tableau" and holds_exactly(M, q, result.z)


@pytest.mark.parametrize("seed", range(5))
def test_groups_of_islands_cover_each_unknown_once_and_share_no_entry(seed):
    M = sp.random_array((300, 300), density=0.002, rng=seed, format="csr")
    islands = Islands(M)
    assert len(islands.groups) > 3 and sorted(np.concatenate(islands.groups)) == list(range(300))
    blocks = [islands.block(group) for group in islands.groups]
    assert sum(map(np.count_nonzero, blocks)) == M.nnz
    for group, block in zip(islands.groups, blocks, strict=True):
        assert np.array_equal(block, M[group][:, group].toarray())


@pytest.mark.parametrize("form", [sp.csr_array, sp.csc_matrix, lambda M: M.toarray()])
@pytest.mark.parametrize("lcp_of", [contacts.frictionless, contacts.with_friction])
def test_towers_that_do_not_touch_are_pivoted_one_by_one(lcp_of, form):
    M, q = lcp_of(*contacts.towers(16, 4, np.random.default_rng(1)))
    assert q.size > 200
    assert_solved(form(M), q, "tableau")


@pytest.mark.parametrize(
    ("asymmetry", "first"), [(0, "active_sets"), (1e-13, "active_sets"), (1e-3, "sweeps")]
)
def test_a_singular_and_nearly_symmetric_matrix_is_taken_as_a_programs(asymmetry, first):
    rng = np.random.default_rng(0)
    H = sp.random_array((400, 200), density=0.02, rng=rng, data_sampler=rng.standard_normal)
    H = H + sp.vstack([sp.eye_array(200)] * 2)
    gyroscopic = asymmetry * (sp.eye_array(200, k=1) - sp.eye_array(200, k=-1))
    masses = sp.eye_array(200) + 0.1 * (sp.eye_array(200, k=1) + sp.eye_array(200, k=-1))
    M = sp.csr_array(H @ (masses + gyroscopic) @ H.T)
    assert_solved(M, H @ rng.normal(size=200), f"{first} > program")


@pytest.mark.parametrize("seed", range(4))
def test_an_entry_that_rounding_left_on_one_side_does_not_hide_a_program(seed):
    rng = np.random.default_rng(seed)
    M, q = contacts.frictionless(*contacts.spheres(7, 4, rng))
    M = sp.csr_array(M + 1e-17 * sp.random_array(M.shape, density=2e-4, rng=rng))
    assert ((M != 0) != (M.T != 0)).nnz
    assert_solved(M, q, "program")
    assert solve(Problem.from_lcp(M, q)).route == "program"


@pytest.mark.parametrize("seed", range(6))
def test_tall_towers_need_no_second_stage(seed):
    assert_solved(*contacts.frictionless(*contacts.towers(2, 70, seed)), "program")


def test_heavy_rows_with_costly_factors_get_sweeps():
    H = sp.random_array((900, 900), density=0.005, rng=0, format="csr")
    M = sp.csr_array(H @ H.T + 0.5 * sp.eye_array(900))
    assert (abs(M).sum(axis=1) / M.diagonal()).mean() > 3
    result = solve_lcp(M, np.random.default_rng(0).normal(size=900))
    assert result.converged and result.route.startswith("sweeps") and not result.factorizations


def test_programs_of_every_kind():
    for name, (M, q) in list(drawn_programs(3))[::2]:
        if name != "shipments":
            assert_solved(M, q, "program" if q.size > 200 else "tableau")


def test_a_program_keeps_its_time_limit_and_an_infeasible_one_is_not_solved():
    M, q = next(drawn_programs(0))[1]
    assert solve_lcp(M, q, time_limit=0).status == "time_limit"
    q[-1] = -1e6  # more demand than supply
    assert not solve_lcp(M, q, time_limit=0.5).converged


@pytest.mark.parametrize("form", [np.array, sp.csr_array])
@pytest.mark.parametrize("bad", [np.nan, np.inf])
def test_a_bad_entry_is_refused_even_where_the_answer_would_not_read_it(bad, form):
    with pytest.raises(InputError, match=r"M holds NaN or infinity, at index \(0, 1\)"):
        solve_lcp(form([[1.0, bad], [0, 1]]), np.array([-1.0, 1]))
    with pytest.raises(InputError, match="q holds NaN or infinity, at index 1"):
        solve_lcp(form(np.eye(2)), np.array([-1.0, bad]))


def test_unsorted_indices_give_the_same_answer():
    M, q = stacking(3, 3)
    assert not M.has_sorted_indices
    assert np.array_equal(solve_lcp(M, q).z, solve_lcp(M.sorted_indices(), q).z)


@pytest.mark.skipif(not OUTSIDE, reason="GAVE_OUTSIDE_DATA is not set")
@pytest.mark.slow
def test_saved_contact_problems():
    paths = sorted(Path(OUTSIDE, "contacts").glob("*.npz"))
    assert paths
    for step in map(contacts.saved_step, paths):
        for M, q in (contacts.frictionless(*step), contacts.with_friction(*step)):
            if q.size <= 700:
                result = solve_lcp(M, q)
                assert result.converged and holds_exactly(M.toarray(), q, result.z)


@pytest.mark.skipif(not OUTSIDE, reason="GAVE_OUTSIDE_DATA is not set")
@pytest.mark.slow
def test_pivoting_settles_friction_with_rounding_errors_in_q():
    step = contacts.saved_step(Path(OUTSIDE, "contacts", "BoxesStack1-i100000-32.npz"))
    parts = [contacts.with_friction(*contacts.part_of(step, seed)) for seed in range(200)]
    routes = [solve_lcp(M, q, max_iter=1).route for M, q in parts]
    assert routes.count("tableau") >= 180


def test_a_small_row_that_rounding_leaves_just_below_zero_is_finished():
    """Three redundant forces, of which the last row holds two tiny ones in a friction cone."""
    M = np.array([[1, 1, 1, 0], [1, 1, 1, 0], [1, 1, 1, 1], [0, 0.3, -1, 0]])
    q = np.array([-1.0, -1, -1, 0])
    test = RowTest(M, q, 1e-7)
    start = test(np.array([1 - 1.3e-5, 1e-5, 3e-6 * (1 + 1e-15), 0]))
    assert start.failing.tolist() == [False, False, False, True]
    point = finish(test, start, plain_units(M))
    assert holds_exactly(M, q, point.z) and np.allclose(point.z, start.z, rtol=1e-10, atol=0)


def test_small_arrays_of_the_caller_stay_as_they_are():
    M, q = np.array([[4.0, 1], [1, 3]]), np.array([-1.0, 2])
    for method in ("auto", "psor"):
        assert solve_lcp(M, q, method=method).z == pytest.approx([0.25, 0])
        assert M.flags.writeable and q.flags.writeable
        assert (M.tolist(), q.tolist()) == ([[4, 1], [1, 3]], [-1, 2])


@pytest.mark.parametrize("indices", [np.int32, np.int64])
def test_a_method_cannot_change_the_callers_matrix(indices):
    M = sp.diags_array([-1.0, 4, -1], offsets=[-1, 0, 1], shape=(150, 150), format="csr")
    M.indices, M.indptr = M.indices.astype(indices), M.indptr.astype(indices)

    def overwriting(problem):
        assert problem.M.indices.dtype == problem.A.indices.dtype == np.int32
        problem.M.data[:] = 1

    with pytest.raises(ValueError, match="read-only"):
        solve_lcp(M, -np.ones(150), method=overwriting)
    assert M.data.max() == 4 and M.data.flags.writeable and M.indices.flags.writeable
