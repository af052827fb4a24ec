import json

import numpy as np
import pytest
import scipy.io
import scipy.sparse as sp

from gave_core import check_conditions
from gave_core.cli import main
from gave_core.errors import InputError
from gave_core.io.problems.reading import completed_problem, read_problem
from gave_core.io.problems.writing import write_problem
from gave_core.problem import Problem
from tests.io.matrices.test_problems import named, same, separate
from tests.io.matrices.test_triplets import read
from tests.io.samples import NAMED, dense, text, triplets

SHAPES = [(5, 3), (3, 5), (2, 3), (3, 2), (6, 4), (4, 1), (1, 4)]
SQUARE = np.array([[5, 1, 0, 0], [0, 6, 0, 0], [-2, 0, 7, 0], [0, 0, 0.5, 8]])


def arrays_of(shape):
    rng = np.random.default_rng(shape)
    A, B, x = *rng.standard_normal((2, *shape)), rng.standard_normal(shape[1])
    return {"A": A, "B": B, "b": A @ x - B @ abs(x), "x_true": x}


@pytest.mark.parametrize("shape", SHAPES)
def test_every_format_and_the_export(tmp_path, shape):
    arrays = arrays_of(shape)
    problem = Problem(**arrays)
    found = [separate(tmp_path / "text", **arrays)]
    found += [write_problem(problem, tmp_path / "out", form) for form in ("mat", "mtx")]
    for name, write in NAMED.items():
        (tmp_path / name).write_bytes(write(arrays))
        found.append([tmp_path / name])
    assert all(same(read_problem(paths), problem) for paths in found)


@pytest.mark.parametrize("shape", [(5, 3), (3, 5), (6, 4)])
@pytest.mark.parametrize("base", [0, 1])
def test_triplets_need_their_size_stated(tmp_path, shape, base):
    (m, n), (A, B, *_) = shape, arrays_of(shape).values()
    line, first, second = f"{m - 1 + base} {n - 1 + base} 0", triplets(A, base), triplets(B, base)
    with pytest.raises(InputError, match=f"size is ambiguous.*`{line}`"):
        read(tmp_path, m, first, second)
    for stated in [first + line, f"{m} {n} {m * n}\n{first}", *[text(A)] * (n != 3)]:
        assert np.array_equal(read(tmp_path, m, stated, second).dense, (A, B))


def test_three_columns_may_be_tall_or_triplets(tmp_path):
    table, other = "1 1 4\n2 2 5\n2 3 6\n4 4 7\n", "1 1 2\n2 2 1\n3 3 3\n4 4 1\n"
    with pytest.raises(InputError, match=r"dense 4 x 3 .*--triplets.*--dense"):
        read(tmp_path, 4, table, other)
    assert read(tmp_path, 4, table, other, triplets=False).shape == (4, 3)
    assert read(tmp_path, 4, table, other, triplets=True).shape == (4, 4)
    assert np.array_equal(dense(read(tmp_path, 4, other, other).A), np.diag([2, 1, 3, 1]))
    with pytest.raises(InputError, match="dense 3 x 3"):  # a tall matrix that lost its last row
        read(tmp_path, 4, "1 1 4\n2 2 5\n4 3 6\n", text(arrays_of((4, 3))["B"]))


@pytest.mark.parametrize(
    ("rows", "change", "message"),
    [
        (4, lambda X: np.c_[1:5, X], "first column.*labels"),
        (4, lambda X: np.c_[X, [30, 10, 40, 20]], "last column.*labels"),
        (5, lambda X: np.r_[[range(4)], X], "first row.*labels"),
        (5, lambda X: np.r_[[[4, 2]], X[:, :2]], "first row.*labels"),
        (4, lambda X: np.c_[X, np.ones(4)], "last column.*may be b"),
    ],
)
def test_an_edge_that_may_be_no_data(tmp_path, rows, change, message):
    tables = [text(change(X)) for X in (SQUARE, SQUARE / 7)]
    with pytest.raises(InputError, match=f"{message}.*--dense"):
        read(tmp_path, rows, *tables)
    assert read(tmp_path, rows, *tables, triplets=False).shape == change(SQUARE).shape


def test_shapes_that_do_not_fit(tmp_path):
    A, B, b, x = arrays_of((6, 4)).values()
    for arrays, message in [
        ({"A": A.T, "B": B.T, "b": b}, "b has 6 entries, but the matrix is 4 x 6; .*transposed"),
        ({"A": A, "B": B[:5], "b": b}, "B is 5 x 4, but A is 6 x 4"),
        ({"A": A[:5], "B": B[:5], "b": b}, "b has 6 entries"),
        ({"A": A, "B": B, "b": b, "x_true": b}, "x_true has 6 entries"),
        ({"A": A, "b": b}, "A must be square, not 6 x 4; .* needs a B"),
        ({"M": A, "q": x}, "M must be square"),
    ]:
        with pytest.raises(InputError, match=message):
            read_problem([named(tmp_path, **arrays)])
    with pytest.raises(InputError, match="must be square"):
        read(tmp_path, 6, triplets(A))
    scipy.io.mmwrite(tmp_path / "tall.mtx", sp.coo_array(A))
    for name in ("tall.mtx", "0.txt"):
        with pytest.raises(InputError, match="must be square"):
            completed_problem(None, paths=[tmp_path / name], solution="alternating", triplets=True)


def test_the_commands(tmp_path, capsys):
    arrays = arrays_of((6, 4))
    path = str(named(tmp_path, **arrays))
    assert main(["solve", path, "--method", "picard", "--x0", "ones"]) == 1
    assert "= b, 6 x 4, n = 4" in capsys.readouterr().out
    main(["solve", path, "--method", "picard", "--x0", f"{path}:x_true", "--json"])
    report = json.loads(capsys.readouterr().out)
    assert (report["rows"], report["n"], len(report["x"])) == (6, 4, 4)
    assert main(["solve", path, "--x0", f"{path}:b"]) == 2 == main(["check", path])
    assert "need a square problem, and this is 6 x 4" in capsys.readouterr().err
    with pytest.raises(InputError, match="square"):
        check_conditions(Problem(**arrays), "picard")
