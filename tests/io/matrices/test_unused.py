import gzip
import pickle
import shutil
import zipfile

import h5py
import numpy as np
import pytest
import scipy.io

from gave_core import solve_lcp
from gave_core.cli import main
from gave_core.errors import InputError
from gave_core.io.problems.folders import list_problems
from gave_core.io.problems.reading import read_problem
from tests.io.matrices.test_problems import named, separate
from tests.io.samples import NAMED

M, ONES, INF = 4 * np.eye(6), np.ones(6), np.full(6, np.inf)
LCP, EQUATION = {"M": M, "q": -ONES}, {"A": M, "b": ONES}


@pytest.mark.parametrize(
    "arrays",
    [
        LCP | {"LB": -ONES, "UB": INF},
        LCP | {"l": 0, "u": 1},
        LCP | {"lo": -INF},
        LCP | {"z_max": 2},
        LCP | {"upperBound": ONES},
        LCP | {"bounds": np.c_[0 * ONES, ONES]},
        LCP | {"opts": {"limits": {"min": -ONES}}},
        LCP | {"nEq": 2},
        LCP | {"eq_idx": [0]},
        LCP | {"mu": [0.3, 0.3]},
        LCP | {"friction_coefficient": 0.3},
        {"problem": LCP, "xu": ONES},
        EQUATION | {"xmin": 0 * ONES},
    ],
)
def test_bounds_are_refused(tmp_path, arrays):
    with pytest.raises(InputError, match="--ignore-bounds"):
        read_problem([path := named(tmp_path, **arrays)])
    assert read_problem([path], ignore_bounds=True).n == 6


@pytest.mark.parametrize(
    ("problem", "others"),
    [
        (LCP, {"lb": 0 * ONES, "ub": INF, "neq": 0, "findex": -ONES}),
        (LCP, {"bounds": [0, 1e20], "lo": []}),
        (LCP, {"L": M, "U": M, "mu": 4, "u0": ONES, "max_iter": 9, "l": [1, 2]}),
        (EQUATION, {"lb": -INF, "ub": np.inf, "neq": 6, "Z": 1j}),
    ],
)
def test_the_rest_is_only_named(tmp_path, caplog, problem, others):
    read_problem([named(tmp_path, **problem, **others, title="text")])
    assert caplog.messages[0].endswith(f"not used: {', '.join(others)}")


@pytest.mark.parametrize("name", NAMED)
@pytest.mark.parametrize("command", ["solve", "check"])
def test_the_commands_in_every_format(tmp_path, capsys, name, command):
    (path := tmp_path / name).write_bytes(NAMED[name](LCP | {"ub": ONES}))
    assert main([command, str(path)]) == 2 and "ub may give bounds" in capsys.readouterr().err
    assert main([command, str(path), "--ignore-bounds", "--json"]) == 0
    assert capsys.readouterr().err == "Not used: ub\n"


def test_another_problems_bounds_are_its_own(tmp_path, caplog):
    path = named(tmp_path, plain=LCP, boxed=LCP | {"ub": ONES})
    read_problem([f"{path}:plain"])
    assert caplog.messages[0].endswith("not used: boxed")
    for paths in ([f"{path}:boxed"], [f"{path}:boxed.M", f"{path}:boxed.q"]):
        with pytest.raises(InputError, match=r"boxed\.ub may"):
            read_problem(paths)


def test_folders_and_archives(tmp_path, caplog):
    separate(folder := tmp_path / "p", **LCP, lb=0 * ONES, ub=INF, weights=ONES)
    for path in (folder, shutil.make_archive(tmp_path / "p", "zip", folder)):
        read_problem([path])
        assert caplog.messages[-1].endswith("not used: lb.txt, ub.txt, weights.txt")
    separate(folder, ub=[*INF[1:], 1])
    archive = shutil.make_archive(tmp_path / "p", "zip", folder)
    for paths in ([folder], [archive], *(listed.paths for listed in list_problems(tmp_path))):
        with pytest.raises(InputError, match=r"ub\.txt may"):
            read_problem(paths)


def test_bounds_go_with_the_matrix_whose_name_they_bear(tmp_path):
    for name in ("p", "p_b", "r", "r_b", "r_hi"):
        scipy.io.mmwrite(tmp_path / f"{name}.mtx", ONES[:, None] if "_" in name else M)
    plain, boxed = list_problems(tmp_path)
    assert read_problem(plain.paths).n == 6
    with pytest.raises(InputError, match=r"r_hi\.mtx may"):
        read_problem(boxed.paths)


@pytest.mark.parametrize(
    ("name", "content", "kind"),
    [
        ("p.txt", b'{"M": [[1]], "q": [1]}', "JSON"),
        ("p.json", b"[[1, 2],\n[3, 4]]", "JSON"),
        ("p.dat", b'<?xml version="1.0"?>\n<lcp/>', "XML"),
        ("p.dat", b"PAR1\0\0PAR1", "Parquet"),
        ("p.dat", pickle.dumps(LCP), "pickle"),
        ("p.rds", gzip.compress(b"X\n\0\0\0\3\0\4"), "R data"),
        ("p.txt", b"* a remark\nNAME  P\nROWS\n N  COST\nENDATA\n", "MPS"),
        ("p.lp", b"Minimize\n x\nEnd\n", "CPLEX LP"),
        ("p.mat", b"Octave-1-L\0", "Octave's binary"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_other_formats_are_refused_by_name(tmp_path, name, content, kind):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=kind):
        read_problem([tmp_path / name])


def test_containers_are_refused_by_name(tmp_path):
    with h5py.File(tmp_path / "p.hdf5", "w") as file:
        file.create_group("fclib_local")
    with pytest.raises(InputError, match="FCLIB"):
        read_problem([tmp_path / "p.hdf5"])
    first, last = separate(tmp_path / "p", A=M, rhs=ONES)
    with zipfile.ZipFile(tmp_path / "p" / "B.xlsx", "w") as workbook:
        workbook.writestr("[Content_Types].xml", "")
    with pytest.raises(InputError, match=r"B\.xlsx.*Excel"):
        read_problem([tmp_path / "p"])
    assert read_problem([first.rename(first.with_suffix(".xls")), last]).n == 6  # still text


@pytest.mark.parametrize("arrays", [{"M": np.zeros((0, 0)), "q": []}, {"M": M, "q": []}])
def test_an_empty_array_is_called_so(tmp_path, arrays):
    with pytest.raises(InputError, match="is empty"):
        read_problem([named(tmp_path, **arrays)])
    with pytest.raises(InputError, match="M is empty"):
        solve_lcp(np.zeros((0, 0)), arrays["q"])
