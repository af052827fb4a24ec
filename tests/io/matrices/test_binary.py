import gzip
import io
import struct
import tracemalloc
import warnings
import zipfile
import zlib
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.io
import scipy.sparse as sp

from gave_core.errors import InputError
from gave_core.io import files
from gave_core.io.problems.arrays import load, parse, read_array
from gave_core.io.problems.reading import read_problem
from tests.io.samples import NAMED, dense, outside, saved

HUGE = 100_000


def written(tmp_path, raw, name="p.mat"):
    (tmp_path / name).write_bytes(raw)
    return tmp_path / name


@pytest.mark.parametrize("layout", [np.asarray, sp.csc_array])
@pytest.mark.parametrize("name", NAMED)
def test_small_integers_become_floats_before_any_arithmetic(tmp_path, name, layout):
    M, q = layout(np.array([[255, 1], [0, 0]], np.uint8)), np.array([1, 2], np.uint8)
    problem = read_problem([written(tmp_path, NAMED[name]({"M": M, "q": q}))])
    assert problem.A.toarray().tolist() == [[256, 1], [0, 1]]
    assert problem.B.toarray().tolist() == [[254, 1], [0, -1]]


@pytest.mark.parametrize("name", NAMED)
@pytest.mark.parametrize(
    ("A", "message"),
    [
        (np.eye(2) * 1j, "variable A: it is complex"),
        (np.array([[1, 2], [np.nan, 4]]), "variable A, row 2, column 1: .*NaN"),
        (sp.csc_array([[1, np.inf], [0, 4]]), "variable A, row 1, column 2: .*infinite"),
        (np.ones((2, 3)), "variable A: A must be square, not 2 x 3"),
        (np.eye(3), "variable b: b has 2 entries, but the matrix is 3 x 3"),
    ],
)
def test_refusals(tmp_path, name, A, message):
    with pytest.raises(InputError, match=rf"p\.mat, {message}"):
        read_problem([written(tmp_path, NAMED[name]({"A": A, "b": np.ones(2)}))])


def test_unrelated_variables_are_not_read(tmp_path):
    arrays = {"note": "text", "A": 4.0, "options": {"tol": 1}, "z": 1j, "b": 3.0}
    assert read_problem([written(tmp_path, NAMED["v7.mat"](arrays))]).b.tolist() == [3]
    with pytest.raises(InputError, match="variable options: it is a struct"):
        read_array(tmp_path / "p.mat:options", "A")


def test_strings_and_tables_in_a_workspace_are_passed_over(tmp_path):
    def element(kind, data):
        return struct.pack("<2I", kind, len(data)) + data + bytes(-len(data) % 8)

    def an_object(name):
        heading = element(6, struct.pack("<2I", 17, 0)) + element(1, name) + element(1, b"MCOS")
        return element(14, heading + element(1, b"string") + NAMED["v6.mat"]({"x": 1})[128:])

    raw = NAMED["v7.mat"]({"A": 4.0, "b": 3.0}) + an_object(b"s") + an_object(b"t")
    with warnings.catch_warnings(action="error"):
        assert read_problem([written(tmp_path, raw)]).b.tolist() == [3]


@pytest.mark.parametrize("name", ["v4.mat", "v6.mat", "v7.mat"])
def test_a_file_that_ends_in_an_unused_variable_is_refused(tmp_path, name):
    start = {"A": 4.0, "b": 3.0, "data": np.sqrt(np.arange(99.0))}
    raw = NAMED[name](start | {"B": 2.0})[: len(NAMED[name](start)) - 30]
    with pytest.raises(InputError, match="truncated"):
        read_problem([written(tmp_path, raw)])


class Touch:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return Path.touch, (self.path,)


def test_nothing_is_unpickled(tmp_path):
    A = np.array([Touch(tmp_path / "unpickled")], object)
    for raw in (saved(np.save, A), saved(np.savez, A=A)):
        with pytest.raises(InputError, match="never unpickled"):
            read_array(written(tmp_path, raw), "A")
    assert not (tmp_path / "unpickled").exists()


def huge_npy():
    header = {"descr": "<f8", "fortran_order": False, "shape": (HUGE, HUGE)}
    return saved(np.lib.format.write_array_header_1_0, header)


def huge_npz():
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("A.npy", huge_npy())
    return file.getvalue()


def huge_v6():
    raw = NAMED["v6.mat"]({"A": np.ones((2, 3))})
    return raw.replace(struct.pack("<2i", 2, 3), struct.pack("<2i", HUGE, HUGE))


def huge_v7():
    raw = huge_v6()
    packed = zlib.compress(raw[128:])
    return raw[:128] + struct.pack("<2I", 15, len(packed)) + packed


def huge_v4():
    return struct.pack("<5i", 0, HUGE, HUGE, 0, 2) + b"A\0"


def huge_v73():
    file = io.BytesIO()
    with h5py.File(file, "w") as root:
        root.create_dataset("A", (HUGE, HUGE), float, chunks=(9, 9)).attrs["MATLAB_class"] = (
            "double"
        )
    return file.getvalue()


def huge_sparse():
    return saved(sp.save_npz, sp.coo_array((HUGE**2, HUGE**2)))


@pytest.mark.parametrize(
    "make", [huge_npy, huge_npz, huge_v4, huge_v6, huge_v7, huge_v73, huge_sparse]
)
def test_a_promise_over_the_limit_is_refused_before_memory_is_taken(tmp_path, make):
    path = written(tmp_path, make())
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=r"p\.mat.*size limit"):
            read_array(path, "A")
        assert tracemalloc.get_traced_memory()[1] < 10**7
    finally:
        tracemalloc.stop()


def test_the_limit_applies_to_what_is_unpacked(tmp_path, monkeypatch):
    monkeypatch.setattr(files, "MAX_BYTES", 10**4)
    for raw in (gzip.compress(b"0\n" * 10**4), saved(np.savez_compressed, A=np.zeros(10**4))):
        with pytest.raises(InputError, match="size limit"):
            read_array(written(tmp_path, raw), "A")


def test_a_damaged_name_stays_on_one_line(tmp_path):
    head, _, tail = saved(np.savez, data=np.eye(2)).rpartition(b"data.npy")
    with pytest.raises(InputError, match=r"\A.*damaged.*\Z"):
        read_array(written(tmp_path, head + b"dat\n.npy" + tail), "A")


def test_plain_hdf5_is_ambiguous(tmp_path):
    with h5py.File(tmp_path / "p.h5", "w") as root:
        root["A"] = np.eye(2)
    with pytest.raises(InputError, match=r"ambiguous.*transposed"):
        read_array(tmp_path / "p.h5", "A")


def test_matlab_files_of_many_versions_and_machines_agree_with_scipy():
    folder = Path(scipy.io.__file__).parent / "matlab" / "tests" / "data"
    paths = [p for p in sorted(folder.glob("test*.mat")) if "hdf5" not in p.name]
    if not paths:
        pytest.skip("this SciPy has no sample files")
    compared = 0
    for path in paths:
        with warnings.catch_warnings(action="ignore"):
            expected = scipy.io.loadmat(path)
        variables = parse(path.read_bytes(), path)
        for key in variables:
            if expected[key].dtype.kind in "biuf" and expected[key].ndim == 2:
                assert np.array_equal(
                    dense(load(variables, key, path).values), dense(expected[key])
                )
                compared += 1
    assert compared > 20


@pytest.mark.parametrize("version", ["v7", "v73"])
def test_sparse_matrices_that_matlab_saved(version):
    def read(key):
        return read_array(outside("formats") / f"matjl_{version}_sparse.mat:{key}", "A").values

    assert dense(read("sparse_random")).tolist() == [[0, 6, 0], [8, 0, 1], [0, 0, 9]]
    assert np.array_equal(dense(read("sparse_zeros")), np.zeros((20, 20)))
    assert np.array_equal(dense(read("sparse_logical")), np.eye(5))
    with pytest.raises(InputError, match="complex"):
        read("sparse_complex")


def test_dense_arrays_that_matlab_saved_are_not_transposed():
    path = outside("formats") / "matjl_v73_array.mat"
    assert read_array(Path(f"{path}:a2x2"), "A").values.tolist() == [[1, 3], [4, 2]]
    for key, cause in (("a2x2x2", "3 dimensions"), ("empty", "empty"), ("string", "class char")):
        with pytest.raises(InputError, match=cause):
            read_array(Path(f"{path}:{key}"), "A")
