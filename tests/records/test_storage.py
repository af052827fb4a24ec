import shutil

import h5py
import numpy as np
import pytest

from gave_core import InputError, Problem, generate, load_instances
from gave_core.cli import main
from gave_core.records.header import FORMAT_VERSION, DamagedFile, read_header
from gave_core.store.instances import InstanceFile, write_instances
from gave_core.store.record import ProblemSet
from gave_core.store.runs import read_runs
from gave_core.records.store import Store
from tests.workspace import REPOSITORY, SMALL, retimed

FORMAT_1 = REPOSITORY / "tests" / "data" / "format_1"


@pytest.fixture
def instances(workspace):
    workspace.configure(["gn"], instances=3, seed=5)
    workspace.run_jobs(["generate"])
    return workspace.cells()[0].shards[0].instances


def test_stored_instances_are_those_that_generate_gives(instances):
    problems = list(load_instances("data/instances"))
    assert len(problems) == 3
    for index, stored in enumerate(problems):
        made = generate(seed=5, index=index, **SMALL)
        assert (stored.A != made.A).nnz == (stored.B != made.B).nnz == 0
        assert np.array_equal(stored.b, made.b) and np.array_equal(stored.x_true, made.x_true)
        assert stored.known == made.known
    with h5py.File(instances) as file:
        assert file.attrs["format_version"] == 1 and file["A/data"].fletcher32


def test_any_flipped_bit_or_truncation_is_detected(instances):
    whole, rng = instances.read_bytes(), np.random.default_rng(0)
    positions = [0, 10, 80, 500, 513, len(whole) - 1, *rng.integers(0, len(whole), 30)]
    flipped = [whole[:k] + bytes([whole[k] ^ 4]) + whole[k + 1 :] for k in positions]
    for content in (*flipped, b"", whole[:100], whole[:-1], whole + b"x"):
        instances.write_bytes(content)
        with pytest.raises(DamagedFile, match=instances.name):
            read_header(instances)


def test_a_later_format_is_refused_and_kept(workspace, instances):
    with h5py.File(instances, "r+") as file:
        file.attrs["format_version"] = FORMAT_VERSION + 1
    with pytest.raises(InputError, match=rf"format version {FORMAT_VERSION + 1}.*upgrade"):
        workspace.backlog()


@pytest.mark.slow
def test_damaged_files_are_named_and_rebuilt(workspace):
    workspace.configure(["gn", "picard"])
    first = workspace.measure()
    (measured,) = workspace.folder.rglob(f"{workspace.keys()['picard']}-*.h5")
    (stored,) = workspace.folder.glob("data/instances/*/*.h5")
    store, whole = Store(), stored.read_bytes()
    assert len(store.records) == 2 and store.instances(stored.relative_to(workspace.folder))
    store.save_cache()
    for path in (measured, stored):
        path.write_bytes(path.read_bytes()[:-9])
    assert {solver for _, _, solver in retimed(first, workspace.measure())} == {"picard"}
    assert stored.read_bytes() == whole and measured.with_suffix(".damaged").exists()


def test_format_1_still_opens():
    """These files were written by the first release. Never regenerate them."""
    problems = list(load_instances(FORMAT_1 / "instances.h5"))
    assert [problem.n for problem in problems] == [4, 4]
    for problem in problems:
        assert np.abs(problem.residual(problem.x_true)).max() <= 1e-9
        assert np.linalg.cond(problem.A.toarray()) == pytest.approx(10)
    rows = read_runs(FORMAT_1 / "measurements.h5")
    assert [(row["instance"], row["status"]) for row in rows] == [
        (0, "converged"),
        (1, "converged"),
    ]
    assert rows[0]["history"][0] == 1 and len(rows[0]["history"]) == rows[0]["iterations"] + 1
    assert all(row["cpu_time"] > 0 and row["relative_residual"] <= 1e-7 for row in rows)
    assert {row["candidate"] for row in read_runs(FORMAT_1 / "tuning.h5")} == {0, 1}
    assert read_header(FORMAT_1 / "tuning.h5").summary["chosen"] == 1


def write(path, problems):
    indices = range(len(problems))
    write_instances(path, ProblemSet("f", {}, 0), "", indices, [(p, {}) for p in problems])


def of_every_form():
    n = 18
    full, b = np.arange(n * n).reshape(n, n) % 7.0, np.arange(n) - 5.0
    thin = np.eye(n) - np.eye(n, k=1)
    return [
        Problem(full, None, b, x_true=-b),
        Problem.from_lcp(thin, b),
        Problem.from_lcp(full, b),
        Problem(thin, full.T, b),
        Problem(full[:3, :3], None, b[:3]),
        Problem(thin, None, b),
    ]


def test_every_form_of_matrix_is_stored_as_it_is(tmp_path):
    """The file of format 2 was written from these problems. Never regenerate it."""
    write(tmp_path / "new.h5", problems := of_every_form())
    for path in tmp_path / "new.h5", FORMAT_1.with_name("format_2") / "instances.h5":
        assert read_header(path).summary["format_version"] == 2
        for made, stored in zip(problems, load_instances(path), strict=True):
            assert list(map(type, stored.stored)) == list(map(type, made.stored))
            assert type(stored.stored_m) is type(made.stored_m)
            assert np.array_equal(stored.dense, made.dense) and np.array_equal(stored.b, made.b)
        with InstanceFile(path) as file:
            assert [own["density_a"] for own in file.achieved()] == [
                p.A.nnz / p.n**2 for p in problems
            ]


def test_a_dense_lcp_takes_the_room_of_its_m(tmp_path):
    M = np.random.default_rng(0).random((512, 512))
    write(tmp_path / "m.h5", [Problem.from_lcp(M, M[0])])
    assert (tmp_path / "m.h5").stat().st_size < 1.1 * M.nbytes


def test_format_3_is_drawn_as_it_was_measured(workspace):
    """Never regenerate this folder."""
    shutil.copytree(FORMAT_1.with_name("format_3"), workspace.folder, dirs_exist_ok=True)
    assert main(["report"]) == 0
    then, now = workspace.table("runs.csv"), workspace.table()
    assert len(then) == 4 and all(a.items() <= b.items() for a, b in zip(then, now, strict=True))
    assert [row["chosen"] for row in workspace.table("figures/main/tuning.csv")] == [
        "true",
        "false",
    ]
