import dataclasses
import pickle

import numpy as np
import pytest
import scipy.sparse as sp

from gave_core import InputError, Problem, solve

A = np.array([[4, 1], [0, 3]])
b = [1, -8]


@pytest.mark.parametrize(
    "convert",
    [np.asarray, np.ndarray.tolist, sp.coo_matrix, sp.csc_array, sp.lil_array, sp.dia_array],
)
def test_every_matrix_type_gives_the_same_problem(convert):
    problem = Problem(convert(A), None, b)
    assert np.array_equal(problem.A.toarray(), A)
    assert np.array_equal(problem.B.toarray(), np.eye(2))
    assert np.array_equal(problem.residual(np.array([1.0, -2.0])), [0, 0])


def test_duplicates_of_a_small_integer_type_are_summed_as_floats():
    entries = np.array([200, 100], dtype=np.uint8)
    assert Problem(sp.coo_array((entries, ([0, 0], [0, 0]))), None, [1]).A[0, 0] == 300


def test_the_problem_keeps_its_own_read_only_copy():
    matrix, rhs = sp.csr_array(A.astype(float)), np.array([1.0, 2.0])
    problem = Problem(matrix, matrix, rhs)
    matrix.data[:] = rhs[:] = 0
    assert problem.A[0, 0] == 4 and problem.b[0] == 1
    with pytest.raises(ValueError, match="read-only"):
        problem.b[0] = 0


@pytest.mark.parametrize("rhs", [[[1], [-8]], [[1, -8]], sp.csc_array([[1], [-8]])])
def test_a_row_or_a_column_is_a_vector(rhs):
    assert Problem(A, None, rhs).b.tolist() == b


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((np.ones((2, 3)), None, b), "A must be a square matrix"),
        ((np.ones((0, 0)), None, []), "A is empty"),
        ((A, np.eye(3), b), "B must be 2 x 2"),
        ((A, None, [1, 2, 3]), "b must be a vector of length 2"),
        ((np.eye(4), None, np.ones((2, 2))), "b must be a vector of length 4"),
        (([[1, np.nan], [0, 1]], None, b), r"A holds NaN or infinity, at index \(0, 1\)"),
        ((A, sp.csr_array([[1, 0], [np.inf, 1]]), b), r"B holds NaN.*\(1, 0\)"),
        ((A, None, [1, np.nan]), "b holds NaN"),
        ((A * 1j, None, b), "A must be real"),
        ((A, sp.csr_array(A * 1j), b), "B must be real"),
        ((A, None, ["1", "2"]), "b must hold numbers"),
        (([[1, 2], [3]], None, b), "A must be an array"),
    ],
)
def test_bad_input_names_its_argument(arguments, message):
    with pytest.raises(InputError, match=message):
        Problem(*arguments)


def test_an_lcp_and_its_equation_have_the_same_solution():
    M, z, w = np.array([[2, 1], [1, 2]]), np.array([3.0, 0.0]), np.array([0.0, 5.0])
    assert np.array_equal(Problem.from_lcp(M, w - M @ z).residual((w - z) / 2), [0, 0])
    with pytest.raises(InputError, match="q must be a vector"):
        Problem.from_lcp(M, [1])


@pytest.mark.parametrize("convert", [np.asarray, np.asfortranarray, sp.csr_array])
@pytest.mark.parametrize("zeros", [0, 0.5])
def test_a_dense_matrix_stays_dense_and_is_csr_for_those_who_ask(convert, zeros):
    rng = np.random.default_rng(0)
    P = rng.random((30, 30)) * (rng.random((30, 30)) >= zeros)
    given = convert(P.copy())
    problem, lcp = Problem(given, None, P[0]), Problem.from_lcp(given, P[0])
    given *= 2
    assert problem.dense.A is problem.stored.A and not problem.dense.A.flags.writeable
    assert "A" not in vars(problem) and sp.issparse(problem.stored.B)
    for matrix, expected in (problem.A, P), (lcp.M, P), (lcp.B, P - np.eye(30)):
        assert isinstance(matrix, sp.csr_array) and not matrix.data.flags.writeable
        assert matrix.indices.dtype == np.int32 and matrix.nnz == np.count_nonzero(expected)
        assert np.array_equal(matrix.toarray(), expected)
    x = rng.normal(size=30)
    assert lcp.residual(x) == pytest.approx(lcp.A @ x - lcp.B @ abs(x) - lcp.b)


def test_huge_entries_are_not_taken_for_infinity():
    P = np.full((20, 20), 1e300)
    assert Problem(P, None, P[0]).A[3, 4] == 1e300
    P[7, 2] = np.inf
    with pytest.raises(InputError, match=r"A holds NaN or infinity, at index \(7, 2\)"):
        Problem(P, None, P[0])


def test_a_problem_can_be_replaced_and_unpickled():
    problem = Problem(A, None, b)
    assert dataclasses.replace(problem, b=[0, 0]).residual([1, -2]).tolist() == b
    unpickled = pickle.loads(pickle.dumps(problem))
    assert unpickled.M is None and solve(unpickled).x == pytest.approx([1, -2])
