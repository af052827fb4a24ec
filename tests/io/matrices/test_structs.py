import re
import shlex
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.io
import scipy.sparse as sp

from gave_core.errors import InputError
from gave_core.io.problems.arrays import read_array
from gave_core.io.problems.folders import list_problems
from gave_core.io.problems.reading import read_problem
from tests.io.samples import NESTED, dense, matlab_73

A, B, b = np.array([[4.0, 1], [0, 3]]), np.array([[1.0, 0], [2, -1]]), np.array([1.0, -8])
ONE, TWO = {"A": A, "b": b}, {"A": 2 * A, "b": 2 * b}


@pytest.fixture(params=NESTED)
def save(request, tmp_path):
    def save(arrays):
        (tmp_path / "set.mat").write_bytes(NESTED[request.param](arrays))
        return tmp_path / "set.mat"

    return save


def numbers(paths, **flags):
    problem = read_problem(paths, **flags)
    return [dense(part).tolist() for part in (problem.A, problem.B, problem.b)]


def expected(A, b, B=((1, 0), (0, 1))):
    return [np.asarray(part).tolist() for part in (A, B, b)]


def test_a_problem_as_suitesparse_ships_it(save, tmp_path):
    aux = {"A": B, "B": B, "M": B, "names": ["one", "two"]}
    path = save({"Problem": {"name": "x/y", "A": sp.csc_array(A), "b": b, "x": b, "aux": aux}})
    np.savetxt(rhs := tmp_path / "f.txt", -b)
    assert numbers([path]) == numbers([f"{path}:Problem"]) == expected(A, b)
    assert read_problem([path]).x_true is None
    assert numbers([path, rhs]) == expected(A, -b)
    assert numbers([path, path, rhs]) == expected(A, -b, A)
    assert np.array_equal(dense(read_problem([path, rhs], lcp=True).M), A)
    assert [(p.name, p.files) for p in list_problems(path)] == [("set", [path])]


@pytest.mark.parametrize("key", ["a.b.2.K", "a.b{2}.K", "a(1).b(2).K"])
def test_a_field_at_any_depth(save, key):
    path = save({"a": {"b": ["text", {"K": A, "f": b}]}})
    assert numbers([f"{path}:{key}", f"{path}:a.b.2.f"]) == expected(A, b)


@pytest.mark.parametrize(
    ("arrays", "names"),
    [
        ({"tests": [ONE, "a remark", TWO]}, ["tests.1", "tests.3"]),
        ({"tests": (ONE, TWO)}, ["tests.1", "tests.2"]),
        ({"easy": ONE, "hard": {"inner": TWO}}, ["easy", "hard.inner"]),
        ({"A": [A, 2 * A], "b": [b, 2 * b]}, ["1", "2"]),
    ],
)
def test_a_file_of_many_problems(save, arrays, names):
    path = save(arrays)
    listed = list_problems(path.parent)
    assert listed == list_problems(path)
    assert [(p.name, p.files) for p in listed] == [(f"set:{name}", [path]) for name in names]
    assert [numbers(p.paths) for p in listed] == [expected(**ONE), expected(**TWO)]
    with pytest.raises(InputError, match=f"2 problems: {', '.join(names)};") as refusal:
        read_problem([path])
    assert numbers(shlex.split(str(refusal.value).partition("as in ")[2])) == expected(**ONE)


def test_cells_share_a_plain_array(save):
    listed = list_problems(save({"M": A, "q": [b, -b]}))
    assert [read_problem(p.paths).q.tolist() for p in listed] == [[1, -8], [-1, 8]]


def test_the_outermost_problem_is_the_one(save):
    assert numbers([save({"old": TWO, **ONE})]) == expected(**ONE)


def test_a_struct_that_lacks_b_is_not_left_out_in_silence(save, caplog):
    assert len(list_problems(save({"tests": [ONE, {"A": A, "f": b}, TWO]}))) == 2
    assert "left out, as there is no b or q: tests.2" in caplog.text


@pytest.mark.parametrize(
    ("arrays", "keys", "message"),
    [
        ({"Problem": {"A": A}}, [""], "no variable b;.* holds Problem.A, which"),
        ({"B": B, "p": ONE}, [""], "ambiguous whether B belongs to p"),
        ({"A": [A, A], "b": [b]}, [""], "differ in length: A has 2, b has 1"),
        ({"p": {"A": A, "B": B}, "f": b}, [":p", ":f"], "also holds B"),
        ({"p": ONE, "r": TWO}, ["", ":p.b"], "whether A is the variable p.A or r.A"),
        ({"p": ONE}, [":p.K", ":p.b"], "no variable p.K; it holds p.A, p.b"),
        ({"p": ONE}, [":p.A.x", ":p.b"], "p.A has no fields"),
        ({"p": [A, b]}, [":p.0", ":p.2"], "no variable p.0; it holds p.1, p.2"),
        (
            {"p": [A, b]},
            [":p", ":p.2"],
            "variable p: it is a cell array, not numbers; it holds p.1",
        ),
        ({"p": {"A": 1j * A, "b": b}}, [""], "variable p.A: it is complex"),
    ],
)
def test_refusals(save, arrays, keys, message):
    path = save(arrays)
    with pytest.raises(InputError, match=message):
        read_problem([f"{path}{key}" for key in keys])


def test_a_cell_that_holds_itself(tmp_path):
    (path := tmp_path / "p.mat").write_bytes(matlab_73({"c": [A]}))
    with h5py.File(path, "r+") as file:
        file["c"][0, 0] = file["c"].ref
    with pytest.raises(InputError, match="nested more than"):
        read_problem([path])


def test_structs_and_cells_that_matlab_saved_agree_with_scipy():
    def leaves(value, key):
        if value.dtype.names and value.size == 1:
            for name in value.dtype.names:
                yield from leaves(value.item()[value.dtype.names.index(name)], f"{key}.{name}")
        elif value.dtype.names or value.dtype == object:
            for k, item in enumerate(value.ravel("F"), 1):
                yield from leaves(item, f"{key}.{k}")
        elif value.dtype.kind in "iuf" and value.size:
            yield key, value

    folder, compared = Path(scipy.io.__file__).parent / "matlab" / "tests" / "data", 0
    paths = [p for p in folder.glob("test*.mat") if re.match("test(empty)?(cell|struct)", p.name)]
    if not paths:
        pytest.skip("this SciPy has no sample files")
    for path in paths:
        name = path.name.partition("_")[0]
        for key, value in leaves(scipy.io.loadmat(path)[name], name):
            assert np.array_equal(read_array(Path(f"{path}:{key}"), "A").values, value)
            compared += 1
    assert compared > 40
