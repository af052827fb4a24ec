import h5py
import numpy as np
import pytest

from gave_core import InputError, Problem, generate, load_instances
from gave_core.store.files import FORMAT_VERSION, DamagedFile, read_header
from gave_core.store.instances import InstanceFile, write_instances
from gave_core.store.record import ProblemSet
from tests.workspace import REPOSITORY, SMALL

FORMAT_1 = REPOSITORY / "tests" / "data" / "format_1"


@pytest.fixture
def instances(workspace):
    workspace.configure(["gn"], instances=3, seed=5)
    workspace.run("--until", "generate")
    return next(workspace.folder.glob("data/instances/*/*.h5"))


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
        workspace.run()


def test_instances_are_read_while_h5py_has_their_file_open(instances):
    with h5py.File(instances):
        assert len(list(load_instances(instances))) == 3


def test_format_1_still_opens():
    """These files were written by the first release. Never regenerate them."""
    problems = list(load_instances(FORMAT_1 / "instances.h5"))
    assert [problem.n for problem in problems] == [4, 4]
    for problem in problems:
        assert np.abs(problem.residual(problem.x_true)).max() <= 1e-9
        assert np.linalg.cond(problem.A.toarray()) == pytest.approx(10)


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
        assert read_header(path)["format_version"] == 2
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
