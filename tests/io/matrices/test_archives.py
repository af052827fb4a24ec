import bz2
import gzip
import lzma
import pickle
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse as sp

from gave_core.errors import InputError
from gave_core.io import files
from gave_core.io.problems.folders import list_problems
from gave_core.io.problems.reading import read_problem
from tests.io.samples import ARCHIVES, dense, harwell_boeing, market, matlab_5, tarred, zipped

A, B, b = np.array([[4.0, 1], [0, 3]]), np.array([[1.0, 0], [2, -1]]), np.array([1.0, -8])
RAW_A, RAW_B, RAW_b = market(sp.coo_array(A)), market(B), market(b[:, None])
PARTS = {"A.mtx": RAW_A, "rhs.mtx": RAW_b, "B.mtx": RAW_B}


@pytest.fixture(params=ARCHIVES)
def pack(request, tmp_path):
    def pack(members, name="set"):
        (path := tmp_path / f"{name}.{request.param}").write_bytes(ARCHIVES[request.param](members))
        return path

    return pack


def holds(paths, B=((1, 0), (0, 1))):
    found = read_problem(paths)
    return all(map(np.array_equal, (dense(found.A), dense(found.B), found.b), (A, B, b)))


@pytest.mark.parametrize("folder", ["", "./", "deep/er/", "../../", "/", "windows\\"])
def test_an_archive_is_a_problem_and_nothing_is_extracted(pack, tmp_path, folder):
    members = {folder + name: raw for name, raw in PARTS.items()}
    path = pack(members | {"__MACOSX/._A.mtx": b"\0", f"{folder}README.txt": b"1 2"})
    assert holds([path], B) and holds([path] * 3, B)
    assert [(p.name, p.files) for p in list_problems(tmp_path)] == [("set", [path])]
    assert list(tmp_path.iterdir()) == [path]


def test_an_archive_as_suitesparse_ships_it(pack, tmp_path):
    members = {"k/k.rb": harwell_boeing(A), "k/k.txt": b"notes", "k/k_x.mtx": RAW_b}
    (rhs := tmp_path / "f.mtx").write_bytes(RAW_b)
    assert holds([pack(members), rhs])
    with pytest.raises(InputError, match=r"no whole problem, but k/k\.rb"):
        read_problem([pack(members)])
    assert holds([pack(members | {"k/k_b.mtx": RAW_b})])
    with pytest.raises(InputError, match="whether k_B is its B"):
        read_problem([pack(members | {"k/k_b.mtx": RAW_b, "k/k_B.mtx": RAW_B})])


def test_files_and_variables_in_an_archive_can_be_named(pack):
    path = pack({"d/K.mtx.gz": gzip.compress(RAW_A), "d/w.mat": matlab_5({"s": {"f": b, "g": 1}})})
    assert holds([f"{path}:d/K.mtx.gz", f"{path}/d/w.mat:s.f"])
    with pytest.raises(InputError, match=r"no file K in it; it holds d/K\.mtx\.gz, d/w\.mat"):
        read_problem([f"{path}:K", path])
    with pytest.raises(InputError, match="ambiguous which file is A"):
        read_problem([path, path])


def test_an_archive_of_many_problems(pack):
    problem = {"A": A, "b": b}
    path = pack(
        {
            "all/p10/A.mtx": RAW_A,
            "all/p10/b.mtx": RAW_b,
            "all/p2.mat": matlab_5({"tests": [problem, problem]}),
            "all/group/k/k.mtx": RAW_A,
            "all/group/k/k_b.mtx": RAW_b,
        }
    )
    names = ["group/k", "p2:tests.1", "p2:tests.2", "p10"]
    listed = pickle.loads(pickle.dumps(list_problems(path)))
    assert [p.name for p in listed] == [f"set/{name}" for name in names]
    assert all(holds(p.paths) and p.files == [path] and p.entries > 0 for p in listed)
    assert list_problems(path.parent) == listed
    with pytest.raises(InputError, match=f"4 problems: {', '.join(names)}; name one"):
        read_problem([path])
    assert holds([f"{path}:all/p10"])


def test_unpacked_collections_are_found_too(tmp_path):
    (tmp_path / "k").mkdir()
    for name in ("k/k", "n"):
        (tmp_path / f"{name}.mtx.bz2").write_bytes(bz2.compress(RAW_A))
        (tmp_path / f"{name}_rhs1.mtx").write_bytes(RAW_b)
    assert [p.name for p in list_problems(tmp_path) if holds(p.paths)] == ["k", "n"]
    assert holds([tmp_path / "k"])


def test_links_stay_within_the_archive(tmp_path):
    (outside := tmp_path / "outside.mtx").write_bytes(RAW_B)
    (path := tmp_path / "p.tar").write_bytes(tarred(PARTS | {"B.mtx": Path("A.mtx")}))
    assert holds([path], A)
    path.write_bytes(tarred(PARTS | {"B.mtx": outside}))
    with pytest.raises(InputError, match="nor a link to one in the archive"):
        read_problem([path])


@pytest.mark.parametrize(
    ("raw", "message"),
    [
        (tarred(PARTS)[:2048], "truncated"),  # just before B
        (zipped(PARTS)[:-30], "truncated"),
        (zipped({"inner.zip": zipped(PARTS)}), "archive in an archive"),
        (zipped({"[Content_Types].xml": b""}), "workbook"),
        (zipped({}), "no named arrays|no NumPy arrays"),
        (zipped(PARTS | {"./A.mtx": RAW_B}), "holds it twice"),
        (zipped(PARTS).replace(b"\x14\0\0\0\x08\0", b"\x14\0\1\0\x08\0"), "encrypted"),
        (b"7z\xbc\xaf\x27\x1c", "7-Zip"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(tmp_path, raw, message):
    (tmp_path / "p").write_bytes(raw)
    with pytest.raises(InputError, match=message):
        read_problem([tmp_path / "p"])


@pytest.mark.parametrize(
    "compress", [bz2.compress, lzma.compress, lambda raw: zipped({"A.txt": raw})]
)
def test_the_limit_applies_to_what_is_unpacked(tmp_path, monkeypatch, compress):
    monkeypatch.setattr(files, "MAX_BYTES", 10**4)
    (tmp_path / "p").write_bytes(compress(b"0\n" * 10**4))
    with pytest.raises(InputError, match="size limit"):
        read_problem([tmp_path / "p"] * 2)


@pytest.mark.parametrize("compress", [gzip.compress, bz2.compress, lzma.compress])
def test_data_beyond_what_is_kept_at_first(monkeypatch, compress):
    monkeypatch.setattr(files, "_CHUNK", 7)
    monkeypatch.setattr(files, "_KEPT", 30)
    assert files.unpacked(compress(RAW_A), "A") == RAW_A


def test_a_struct_of_options_is_no_further_problem(tmp_path):
    raw = matlab_5({"A": A, "b": b, "options": {"tol": 1}}, do_compression=True)
    (tmp_path / "p.mat").write_bytes(raw)
    (tmp_path / "set.zip").write_bytes(zipped(PARTS | {"more/p.mat": raw}))
    assert len(list_problems(tmp_path)) == 3
