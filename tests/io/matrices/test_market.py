import numpy as np
import pytest
import scipy.io
import scipy.sparse as sp

from gave_core.errors import InputError
from gave_core.io.problems.arrays import read_array
from tests.io.samples import dense, outside, saved


def read(tmp_path, content):
    path = tmp_path / "A.mtx"
    path.write_bytes(f"%%MatrixMarket {content}".encode())
    return dense(read_array(path, "A").values).tolist()


@pytest.mark.parametrize("layout", [np.asarray, sp.coo_array])
@pytest.mark.parametrize(("symmetry", "sign"), [("symmetric", 1), ("skew-symmetric", -1)])
def test_one_triangle_is_mirrored(tmp_path, layout, symmetry, sign):
    X = np.random.default_rng(0).integers(-9, 9, (5, 5))
    X = X + sign * X.T
    path = tmp_path / "A.mtx"
    path.write_bytes(saved(scipy.io.mmwrite, layout(X), symmetry=symmetry))
    assert np.array_equal(dense(read_array(path, "A").values), X)


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("matrix coordinate pattern symmetric\n2 2 2\n1 1\n2 1\n", [[1, 1], [1, 0]]),
        ("matrix coordinate real symmetric\n2 2 1\n1 2 5\n", [[0, 5], [5, 0]]),
        ("MATRIX Array Real General\r% c\r\r2 1\r1.5D+02\r−2.5", [[150], [-2.5]]),
        ("matrix coordinate real general\n1 1 2\n1 1 2\n1 1 3\n", [[5]]),
        ("matrix coordinate real general\n2 2 0\n", [[0, 0], [0, 0]]),
        ("vector coordinate real general\n2 1\n2 7\n", [[0], [7]]),
    ],
)
def test_values(tmp_path, content, expected):
    assert read(tmp_path, content) == expected


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("matrix coordinate complex general\n1 1 1\n1 1 1 2\n", "line 1: .*complex"),
        ("matrix coordinate real symetric\n", "line 1: .*did you mean 'symmetric'"),
        ("matrix coordinate real general\n2 2 2\n1 1 1\n", "line 2: .*truncated"),
        ("matrix coordinate real general\n2 2 1\n1 1 1\n2 2 1\n", "line 2: 1 .* but 2 follow"),
        ("matrix coordinate real general\n2 2 2\n1 1 1\n%\n0 1 1\n", r"line 5: \(0, 1\)"),
        ("matrix coordinate real general\n2 2 1\n1.5 1 1\n", r"line 3: \(1.5, 1\)"),
        ("matrix coordinate real general\n2 2 1\n1 1 1 2\n", "line 3: the row has 4"),
        ("matrix coordinate real general\n2 2 1\n1 1 nan\n", "line 3, column 3: .*NaN"),
        ("matrix coordinate real general\n2 2 1\n1 1 2x\n", "line 3, column 3: '2x'"),
        ("matrix coordinate real symmetric\n2 2 2\n2 1 1\n1 2 1\n", "line 4: .*ambiguous"),
        ("matrix array real symmetric\n2 3\n", "line 2: .*square"),
        ("matrix array real general\n100000 100000\n1\n", "line 2: .*size limit"),
        ("matrix coordinate real general\n9 9 99999999999\n", "line 2: .*size limit"),
        ("matrix coordinate real general\n2000000000 2000000000 0\n", "line 2: .*size limit"),
    ],
)
def test_refusals(tmp_path, content, message):
    with pytest.raises(InputError, match=rf"A\.mtx, {message}"):
        read(tmp_path, content)


def test_a_diagonal_entry_in_a_skew_file_is_kept_with_a_warning(tmp_path, caplog):
    content = "matrix coordinate real skew-symmetric\n2 2 2\n2 1 4\n2 2 7\n"
    assert read(tmp_path, content) == [[0, -4], [4, 7]]
    assert "line 4" in caplog.text


def test_other_projects_files_agree_with_scipy(tmp_path):
    paths = [p for p in outside("formats").glob("*.mtx*") if "complex" not in p.name]
    assert paths
    for path in paths:
        copy = tmp_path / path.name  # SciPy cannot read lines that end in CR alone
        raw = path.read_bytes()
        copy.write_bytes(raw if path.suffix == ".gz" else raw.replace(b"\r", b"\n"))
        assert np.array_equal(dense(read_array(path, "A").values), dense(scipy.io.mmread(copy)))
