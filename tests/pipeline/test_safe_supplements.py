"""A supplement gives away nothing of its author, and runs nothing on its reader's machine."""

import shutil
import sys
import zipfile
from pathlib import Path

import h5py
import pytest

from gave_core import InputError, load_results
from gave_core.provenance.watching import is_users
from tests.workspace import QUICK_REPORT, REPOSITORY, SMALL, Workspace, config

pytestmark = pytest.mark.slow

TRAP = "open(__file__ + '.ran', 'w').close()\n"
MINE = """
    from pathlib import Path
    from gave_core.linalg import factorize

    def reads(problem):
        solve, w = factorize(problem.A), float((Path.home() / "private" / "w.txt").read_text())
        return lambda x, F, k: x - w * solve(F)

    def fails(problem):
        open(Path.home() / "missing.txt")
"""


@pytest.fixture
def author(tmp_path, monkeypatch):
    home = Workspace(tmp_path / "secret_name")
    home.write("private/w.txt", "0.9")
    monkeypatch.setenv("MPLCONFIGDIR", str(Path.home() / ".cache" / "matplotlib"))
    monkeypatch.setenv("HOME", str(home.folder))
    monkeypatch.delenv("XDG_CACHE_HOME", raising=False)
    author = Workspace(home.folder / "paper")
    author.write("mine.py", MINE)
    return author


def unpacked(author, folder):
    shutil.unpack_archive(author.folder / "all.zip", folder)
    return Workspace(folder)


def gave(workspace, *arguments, status=0):
    """As the installed command starts, without the working folder on its path."""
    return workspace.call([sys.executable, "-P", "-m", "gave_core", *arguments], status)


def test_no_home_folder_and_no_outside_file_is_packed(author, tmp_path):
    author.configure(["mine.py:reads", "mine.py:fails"], report=QUICK_REPORT)
    author.run()
    assert "w.txt. --outside packs them" in author.gave("pack", "all.zip")
    reader = unpacked(author, tmp_path / "reader")
    for path in filter(Path.is_file, reader.folder.rglob("*")):
        content = path.read_bytes()
        if path.parent.name in ("rounds", "results"):
            with h5py.File(path) as file:
                content += file["runs"][:].tobytes()
        assert b"secret_name" not in content and path.name != "w.txt", path
    log = (reader.folder / "figures/main/failures.log").read_text("utf-8")
    assert 'File "mine.py"' in log and "'~/missing.txt'" in log

    author.gave("pack", "all.zip", "--force", "--outside")
    assert "elsewhere/private/w.txt" in zipfile.ZipFile(author.folder / "all.zip").namelist()
    author.write("../private/w.txt", "0.8")
    assert "w.txt has changed" in author.gave("pack", "new.zip", status=2)
    author.write("mine.py", MINE + f"\n    # from {Path.home()}/old.py\n")
    assert "To time" in author.run()
    assert "mine.py names your home folder" in author.gave("pack", "new.zip", status=2)


def test_a_reader_runs_none_of_its_code_without_trust(author, tmp_path, monkeypatch):
    author.write("looks.py", TRAP + "def edit(figure, name):\n    pass\n")
    whole = config(["gn", "mine.py:reads"], report=QUICK_REPORT)
    whole["experiments"]["edited"] = {"problem": SMALL, "solvers": ["gn"], "instances": 1}
    whole["experiments"]["also"] = whole["experiments"]["edited"].copy()
    whole["experiments"]["edited"]["report"] = {"edit": "looks.py:edit"}
    author.write("config.yaml", str(whole))
    author.run()
    author.gave("pack", "all.zip")
    reader = unpacked(author, tmp_path / "reader")
    shutil.copytree(author.folder / ".snakemake", reader.folder / ".snakemake")
    for name in ("random", "numpy", "joblib", "pickle", "sitecustomize", "mine"):
        reader.write(f"{name}.py", TRAP)
    monkeypatch.setenv("PYTHONPATH", str(REPOSITORY))

    assert "looks.py:edit" in gave(reader, "report", status=2)
    assert "--trust" in gave(reader, "pack", "again.zip", status=2)
    gave(reader, "report", "--config", "only=main,also")
    with pytest.raises(InputError, match="trust=True"):
        load_results("edited", folder=reader.folder)
    assert len(load_results("edited", folder=reader.folder, trust=True).runs) == 1
    assert not list(reader.folder.glob("*.ran"))

    for name in ("random", "numpy", "joblib", "pickle"):  # `edit` may import from its own folder
        (reader.folder / f"{name}.py").unlink()
    gave(reader, "report", "--trust")
    assert [path.name for path in reader.folder.glob("*.ran")] == ["looks.py.ran"]


def test_an_environments_libraries_are_not_the_authors():
    assert not is_users(str(Path(sys.prefix, "lib", "libopenblas.so.0")))
