"""A result depends on the files that its method really opens."""

import pytest

from gave_core import InputError
from tests.workspace import retimed

MINE = """
    import ctypes, glob, importlib.util, os, runpy, subprocess, sys, tempfile
    from pathlib import Path
    import numpy as np

    def _picard(problem, damping):
        A = problem.A.toarray()
        return lambda x, F, k: x - damping * np.linalg.solve(A, F)

    def by_runpy(problem):
        return _picard(problem, runpy.run_path("runpy_it.py")["value"])

    def by_spec(problem):
        spec = importlib.util.spec_from_file_location("loaded", "sub/spec_it.py")
        spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
        return _picard(problem, module.value)

    def by_name(problem):
        return _picard(problem, __import__(f"tools{1}").value)

    def by_loadtxt(problem):
        return _picard(problem, np.loadtxt("table.txt"))

    def by_read_text(problem):
        return _picard(problem, float(Path(__file__).with_name("text.txt").read_text()))

    def by_glob(problem):
        return _picard(problem, 0.9 / len(glob.glob("parts/*")))

    def by_program(problem):
        with tempfile.TemporaryDirectory() as folder:
            subprocess.run([sys.executable, "-S", "program.py", folder + "/out"], cwd="sub")
            return _picard(problem, float(Path(folder, "out").read_text()))

    def by_mmread(problem):
        import scipy.io
        return _picard(problem, scipy.io.mmread("A.mtx")[0, 0])

    def if_present(problem):
        return _picard(problem, float(open("later.txt").read()))

    def crashes(problem):
        open("poison.txt").read()
        ctypes.string_at(0)

    def logs(problem):
        with open("log.txt", "a") as file:
            print(problem.b[0], file=file)
        return _picard(problem, 0.9)
"""
FILES = {
    "by_runpy": ("runpy_it.py", "value = 0.9"),
    "by_spec": ("sub/spec_it.py", "value = 0.9"),
    "by_name": ("tools1.py", "value = 0.9"),
    "by_loadtxt": ("table.txt", "0.9"),
    "by_read_text": ("text.txt", "0.9"),
    "by_program": ("sub/program.py", "import sys; open(sys.argv[1], 'w').write('0.9')"),
    "by_mmread": ("A.mtx", "%%MatrixMarket matrix array real general\n1 1\n0.9\n"),
    "crashes": ("poison.txt", "0.9"),
}


@pytest.mark.slow
def test_each_file_counts_only_for_the_method_that_opened_it(workspace):
    for name, text in [("mine.py", MINE), ("parts/a", ""), *FILES.values()]:
        workspace.write(name, text)
    names = [*FILES, "by_glob", "if_present", "logs"]
    workspace.configure([f"mine.py:{name}" for name in names], instances=1)
    first = workspace.measure()
    failed = {run.solver for run in first.runs if run.status != "converged"}
    assert failed == {"crashes", "if_present"}
    assert not workspace.due() and not first.cells[0].warnings

    for group in (
        ["by_runpy", "by_name", "by_read_text", "by_mmread"],
        ["by_spec", "by_program", "crashes"],
    ):
        for solver in group:
            workspace.edit(FILES[solver][0], "0.9", "0.5")
        assert workspace.due().endswith(f"(new or changed: {', '.join(sorted(group))})")
        for solver in group:
            workspace.edit(FILES[solver][0], "0.5", "0.9")
    workspace.edit("mine.py", "def logs", "# A comment.\ndef logs")
    assert not workspace.due()

    edited = ["by_runpy", "by_spec", "by_name", "by_loadtxt"]
    for solver in edited:
        workspace.edit(FILES[solver][0], "0.9", "0.5")
    workspace.write("parts/b", "")
    workspace.write("later.txt", "0.9")
    second = workspace.measure()
    before = {run.solver: run.iterations for run in second.previous_runs}
    assert before.keys() == {*edited, "by_glob", "if_present"}
    assert {key[2] for key in retimed(first, second)} == {*names} - {"crashes"}
    assert all(run.iterations > before[run.solver] for run in second.runs if run.solver in edited)


@pytest.mark.slow
def test_a_file_read_at_import_or_for_the_start_counts_too(workspace):
    text = """
        import subprocess, tempfile, time

        VALUE = float(open("value.txt").read())
        time.sleep(0.1)  # both cores ask for the start while this file is being imported

        def method(problem):
            raise ValueError(VALUE)

        def start(n):
            with tempfile.TemporaryDirectory() as folder:
                subprocess.run(f"echo 1 > {folder}/out", shell=True)
                open(f"{folder}/out").read()
            return [float(open("start.txt").read())] * n
    """
    for name, content in {"mine.py": text, "value.txt": "1", "start.txt": "1"}.items():
        workspace.write(name, content)
    workspace.configure(["mine.py:method"], protocol={"x0": "mine.py:start"})
    workspace.measure()
    for name in ("value.txt", "start.txt"):
        workspace.write(name, "2")
        assert workspace.due() == "2 runs"
        workspace.write(name, "1")
    assert not workspace.due()
    workspace.edit("mine.py", "] * n", "] * (n + 0)")
    assert workspace.due() == "2 runs"


@pytest.mark.slow
def test_a_file_edited_during_the_run_is_not_stored_under_its_new_content(workspace):
    text = """
        import subprocess

        VALUE = open("value.txt").read()

        def method(problem):
            subprocess.run("echo 2 > value.txt", shell=True)  # as its user might, meanwhile
            raise ValueError(VALUE)
    """
    workspace.write("mine.py", text)
    workspace.write("value.txt", "1")
    workspace.configure(["mine.py:method"], instances=1)
    with pytest.raises(InputError, match=r"value\.txt changed during the run"):
        workspace.measure()
    assert not list(workspace.folder.rglob("*.journal"))


def test_a_file_that_was_missing_and_an_environment_variable_count_too(workspace, monkeypatch):
    text = """
        import os, subprocess, sys
        from pathlib import Path
        import numpy as np
        from gave_core.linalg import factorize

        def _picard(problem, damping):
            solve = factorize(problem.A)
            return lambda x, F, k: x - float(damping) * solve(F)

        def by_exists(problem):
            return _picard(problem, 0.5 if os.path.exists("override.txt") else 1)

        def by_pathlib(problem):
            return _picard(problem, 1 if Path("flag").is_file() else 0.5)

        def by_loadtxt(problem):
            try:
                return _picard(problem, np.loadtxt("table.txt"))
            except OSError:
                return _picard(problem, 1)

        def by_variable(problem):
            return _picard(problem, os.getenv("DAMPING", 1))

        def copies_the_environment(problem):
            os.makedirs("out", exist_ok=True)
            return _picard(problem, len(dict(os.environ) | os.environ.copy()) > 0)
    """
    workspace.write("mine.py", text)
    workspace.write("flag", "")
    names = ["by_exists", "by_pathlib", "by_loadtxt", "by_variable", "copies_the_environment"]
    workspace.configure([f"mine.py:{name}" for name in names], instances=1)
    monkeypatch.setenv("UNRELATED", "1")
    first = workspace.measure()
    monkeypatch.setenv("UNRELATED", "2")
    assert not workspace.due()
    workspace.write("override.txt", "")
    workspace.write("table.txt", "0.5")
    (workspace.folder / "flag").unlink()
    monkeypatch.setenv("DAMPING", "0.5")
    second = workspace.measure()
    slower = [
        new.solver
        for old, new in zip(first.runs, second.runs, strict=True)
        if new.iterations > old.iterations
    ]
    assert slower == [run.solver for run in second.previous_runs] == names[:4]
