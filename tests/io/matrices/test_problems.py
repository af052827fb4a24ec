import subprocess
import sys

import numpy as np
import pytest
import scipy.io
import scipy.sparse as sp

from gave_core.errors import InputError
from gave_core.io.problems.folders import list_problems
from gave_core.io.problems.reading import read_problem
from gave_core.io.problems.writing import write_problem
from gave_core.problem import Problem
from tests.io.samples import NAMED, outside

A, B, b = np.array([[4.0, 1], [0, 3]]), np.array([[1.0, 0], [2, -1]]), np.array([1.0, -8])


def find_problems(folder):
    return {problem.name: problem.paths for problem in list_problems(folder)}


def same(one, other):
    return (
        (one.A != other.A).nnz == (one.B != other.B).nnz == 0
        and np.array_equal(one.b, other.b)
        and np.array_equal(one.x_true, other.x_true)
    )


def named(tmp_path, name="p.mat", **arrays):
    scipy.io.savemat(tmp_path / name, arrays)
    return tmp_path / name


def separate(folder, **arrays):
    folder.mkdir(exist_ok=True)
    for name, array in arrays.items():
        np.savetxt(folder / f"{name}.txt", array)
    return [folder / f"{name}.txt" for name in arrays]


@pytest.mark.parametrize("name", NAMED)
@pytest.mark.parametrize(
    ("arrays", "expected"),
    [
        ({"A": A, "B": sp.csc_array(B), "b": b, "x_true": -b}, Problem(A, B, b, -b)),
        ({"A": A, "rhs": b[:, None]}, Problem(A, None, b)),
        ({"A": A, "B": sp.csc_array((2, 2)), "b": b}, Problem(A, 0 * B, b)),
        ({"M": A, "q": b}, Problem.from_lcp(A, b)),
    ],
)
def test_named_arrays(tmp_path, name, arrays, expected):
    (tmp_path / name).write_bytes(NAMED[name](arrays))
    assert same(read_problem([tmp_path / name]), expected)


def test_files_in_order(tmp_path):
    one, two, three = separate(tmp_path, one=A, two=B, three=b)
    assert same(read_problem([one, two, three]), Problem(A, B, b))
    assert same(read_problem([one, three]), Problem(A, None, b))
    assert same(read_problem([one, three], lcp=True), Problem.from_lcp(A, b))
    assert same(read_problem([one, two, three], plus=True), Problem(A, -B, b))
    assert same(read_problem([one, three], plus=True), Problem(A, -np.eye(2), b))


def test_variables_can_be_picked_by_name(tmp_path):
    path = named(tmp_path, K=A, f=b, B=B)
    assert same(read_problem([f"{path}:K", f"{path}:f"]), Problem(A, None, b))


def test_what_is_missing_or_ambiguous_is_refused(tmp_path):
    first, second, third = separate(tmp_path, A=A, B=B, rhs=b)
    both = named(tmp_path, "both.mat", A=A, b=b, M=B, q=b)
    cases = [
        ([named(tmp_path, "no_b.mat", A=A, B=B, c=b)], {}, "no variable b;.* holds A, B, c"),
        ([named(tmp_path, "no_q.mat", M=A)], {}, "no variable q"),
        ([named(tmp_path, "ave.mat", A=A, b=b)], {"lcp": True}, "no variable M"),
        ([named(tmp_path, "twice.mat", A=A, b=b, rhs=b)], {}, "ambiguous"),
        ([named(tmp_path, "two.mat", A=A, B=B), third], {}, "also holds B"),
        ([both], {}, "ambiguous"),
        ([named(tmp_path, "five.mat", A=A, B=B, b=b, M=A, q=b)], {}, "another problem's LCP"),
        ([both], {"lcp": True, "plus": True}, "an LCP has no B"),
        ([second, first, third], {}, "out of order"),
        ([first, second], {}, "b must be one row or one column"),
        ([first, second, third], {"lcp": True}, "3 files don't make an LCP"),
        ([first], {}, "no named arrays"),
        ([tmp_path / "absent.mat"], {}, "no such file"),
    ]
    for paths, flags, message in cases:
        with pytest.raises(InputError, match=message):
            read_problem(paths, **flags)
    assert same(read_problem([both], lcp=True), Problem.from_lcp(B, b))


@pytest.mark.parametrize("format", ["mat", "mtx"])
def test_written_problems_are_found_and_read_back_exactly(tmp_path, format):
    rng = np.random.default_rng(0)
    for n in (1, 2, 30):
        X, Y = (sp.random_array((n, n), density=d, rng=rng) / 3 for d in (0.7, 0.1))
        for x_true in (rng.standard_normal(n) * 1e-200, None):
            problem = Problem(X, Y, rng.standard_normal(n), x_true)
            paths = write_problem(problem, tmp_path / "cond=1.5", format)
            assert find_problems(tmp_path) == {"cond=1.5": paths}
            assert same(read_problem(paths), problem)


@pytest.mark.parametrize("format", ["mat", "mtx"])
def test_a_written_lcp_keeps_a_matrix_that_the_equation_rounds_away(tmp_path, format):
    lcp = Problem.from_lcp(1e-20 * A, b, -b)
    paths = write_problem(lcp, tmp_path / "p", format)
    assert find_problems(tmp_path) == {"p": paths}
    assert same(found := read_problem(paths), lcp) and (found.M != lcp.M).nnz == 0
    write_problem(Problem(A, B, b), tmp_path / "p", format)
    assert read_problem(find_problems(tmp_path)["p"]).M is None


def test_a_written_mat_file_has_sparse_matrices_and_columns(tmp_path):
    (path,) = write_problem(Problem(A, B, b), tmp_path / "p", "mat")
    arrays = scipy.io.loadmat(path)
    assert np.array_equal(arrays["B"].toarray(), B) and np.array_equal(arrays["b"], b[:, None])


def test_a_folder_of_problems(tmp_path):
    expected = {
        "lcp": separate(tmp_path / "lcp", M=A, q=b),
        "p2": [named(tmp_path, "p2.MAT", A=A, b=b)],
        "p10": separate(tmp_path / "p10", A=A, B=B, RHS=b, x_true=b),
    }
    separate(tmp_path / "notes", results=b)
    separate(tmp_path / "p10", log=b)
    for name in ("README.txt", "._p2.MAT", "p10/A.png"):
        (tmp_path / name).write_text("unrelated")
    assert list(find_problems(tmp_path).items()) == list(expected.items())
    assert same(read_problem(expected["lcp"]), Problem.from_lcp(A, b))
    assert same(read_problem([tmp_path / "p10"]), Problem(A, B, b, b))
    assert find_problems(tmp_path / "lcp") == {"lcp": expected["lcp"]}


def test_problems_of_one_name_keep_their_extensions(tmp_path):
    for name in ("p.mat", "p.npz"):
        (tmp_path / name).touch()
    assert list(find_problems(tmp_path)) == ["p.mat", "p.npz"]


def test_folders_that_are_refused(tmp_path):
    with pytest.raises(InputError, match="no such folder"):
        find_problems(tmp_path / "absent")
    with pytest.raises(InputError, match="no problems"):
        find_problems(tmp_path)
    separate(tmp_path / "p", A=A, B=B)
    with pytest.raises(InputError, match="no file named b"):
        find_problems(tmp_path)
    (tmp_path / "p" / "A.mtx").touch()
    with pytest.raises(InputError, match=r"ambiguous whether A is A\.mtx or A\.txt"):
        find_problems(tmp_path)


def test_finding_problems_imports_no_numerical_library():
    code = "import sys, gave_core.io.problems.folders; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_other_projects_lcps():
    problems = find_problems(outside("lcp"))
    assert problems
    for (path,) in problems.values():
        with np.load(path) as arrays:
            assert same(read_problem([path]), Problem.from_lcp(arrays["M"], arrays["q"]))
