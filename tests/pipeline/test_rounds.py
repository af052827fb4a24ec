"""Times that are compared are measured together, and nothing else is timed again."""

import json
import os
import subprocess
from pathlib import Path

import pytest
import yaml

from gave_core import load_results
from tests.report.samples import svg_texts
from tests.workspace import SMALL, Workspace, are_timed_together, retimed, stamps

MINE = """
    from gave_core.linalg import factorize
    from tools import damping

    def damped(problem):
        solve = factorize(problem.A)
        return lambda x, F, k: x - damping() * solve(F)

    def stuck(problem):
        return lambda x, F, k: x
"""
SOLVERS = ["gn", "picard", "mine.py:damped", "mine.py:stuck"]
REPORT = {"bootstrap": 0, "figures": ["profiles"], "formats": ["svg"], "footnotes": False}


def configure(workspace, solvers=SOLVERS, sizes=(12,), instances=3, **top):
    main = {"problem": SMALL | {"n": list(sizes)}, "instances": instances, "solvers": solvers}
    other = {"problem": SMALL | {"n": 9}, "instances": 1, "solvers": ["gn"]}
    whole = {"protocol": {"repeats": 1}, "report": REPORT, **top}
    whole["experiments"] = {"main": main, "other": other}
    workspace.write("config.yaml", yaml.safe_dump(whole, sort_keys=False))


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    workspace = Workspace(tmp_path_factory.mktemp("finished"))
    workspace.write("mine.py", MINE)
    workspace.write("tools.py", "def damping():\n    return 0.9\n")
    configure(workspace)
    workspace.run()
    return workspace.folder


def solvers(keys):
    return {solver for _, _, solver in keys}


def test_an_edit_times_its_rivals_too_and_going_back_times_nothing(lab):
    first, other = lab.results(), lab.results(only="other")
    before = os.stat("tools.py")
    lab.edit("tools.py", "0.9", "0.5")
    os.utime("tools.py", ns=(before.st_atime_ns, before.st_mtime_ns))  # same date, same size
    assert "To time: 9 runs (new or changed: damped)" in lab.run("--until", "aggregate")
    second = lab.results()
    assert solvers(retimed(first, second)) == {"gn", "picard", "damped"}  # a failure is kept
    assert are_timed_together(second) and lab.results(only="other") == other
    assert second.runs[2].iterations > first.runs[2].iterations
    assert second.previous_runs == [run for run in first.runs if run.solver == "damped"]

    lab.edit("tools.py", "0.5", "0.9")
    assert lab.measure().runs == first.runs


def test_cosmetic_changes_time_nothing(lab):
    first = lab.results()
    lab.edit("mine.py", "def damped(problem):", 'def damped(problem):  # note\n    """Doc."""')
    lab.edit("mine.py", "def damped", "def another(problem):\n    return None\n\ndef damped")
    for path in lab.folder.rglob("*"):
        os.utime(path, (1e9, 4e9))
    reordered = [*SOLVERS[2:], {"method": "picard", "label": "Picard"}, "GN"]
    configure(lab, reordered, report=REPORT | {"failure_ratio": 5})
    assert "To time" not in lab.run() and not retimed(first, lab.results())
    assert [row["solver"] for row in lab.table()[:4]] == ["damped", "stuck", "Picard", "gn"]


@pytest.mark.slow
def test_more_instances_and_cells_are_timed_alone_and_fewer_solvers_not_at_all(lab):
    first = lab.results()
    configure(lab, sizes=(12, 13), instances=4)
    second = lab.measure()
    assert retimed(first, second) == stamps(second).keys() - stamps(first).keys()
    configure(lab, ["picard", "gn"], instances=2)
    third = lab.measure()
    assert len(third.runs) == 4 and not retimed(first, third)
    configure(lab, ["picard", "gn", "mgn"], instances=2)
    assert len(retimed(third, last := lab.measure())) == 6 and are_timed_together(last)


@pytest.mark.slow
def test_options_files_the_protocol_and_the_cpu_name_the_measurement(workspace, monkeypatch):
    workspace.write("solver.so", "1")
    wrapped = {"method": "gn", "depends_on": "solver.so", "label": "wrapped"}
    workspace.configure(["gn", {"method": "irgn"}, wrapped])
    workspace.measure()
    workspace.configure(["gn", {"method": "irgn", "omega": 0.05, "inner": "LSQR"}, wrapped])
    assert not workspace.due()
    workspace.configure(["gn", {"method": "irgn", "omega": 0.06}, wrapped])
    workspace.write("solver.so", "2")
    assert workspace.due() == "6 runs (new or changed: irgn, wrapped)"
    workspace.configure(["gn"], protocol={"repeats": 1, "rtol": 1e-9})
    assert workspace.due() == "2 runs"
    workspace.configure(["gn"])
    assert not workspace.due()
    monkeypatch.setenv("GAVE_CPU_MODEL", "The new laptop")
    assert workspace.due() == "2 runs"


def test_another_version_of_a_library_times_everything(lab, monkeypatch, tmp_path):
    (tmp_path / "numpy-99.0.dist-info").mkdir()
    (tmp_path / "numpy-99.0.dist-info/METADATA").write_text("Name: numpy\nVersion: 99.0\n")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    assert lab.due() == "13 runs"


def test_copies_of_a_method_are_timed_separately_in_any_order(workspace):
    workspace.configure([{"method": "gn", "label": label} for label in "ba"])
    first = stamps(workspace.measure())
    assert len(set(first.values())) == 4
    workspace.configure([{"method": "gn", "label": label} for label in "ab"])
    assert stamps(workspace.measure()) == first


@pytest.mark.slow
def test_a_draft_says_so_everywhere_and_the_next_run_times_together(lab):
    first = lab.results()
    lab.edit("tools.py", "0.9", "0.5")
    said = lab.run("--draft")
    assert "To time: 3 runs" in said and "This is a draft" in said
    assert "only by noise" not in said and "Warning" not in said
    assert solvers(retimed(first, lab.results())) == {"damped"}
    files = [
        path for path in Path("figures").rglob("[!.]*.*") if path.suffix not in (".bib", ".log")
    ]
    assert {".csv", ".md", ".tex", ".svg", ".table", ".html"} <= {path.suffix for path in files}
    for path in files:
        lines = svg_texts(path) if path.suffix == ".svg" else path.read_text("utf-8").splitlines()
        assert any("draft" in line.lower() for line in lines if not line.startswith("%")), path
    for name in ("pairwise", "changes"):
        assert {row["verdict"] for row in lab.table(f"figures/main/{name}.csv")} == {"undecided"}
    assert "draft" in lab.gave("pack", "all.zip", status=2) and not Path("all.zip").exists()
    with pytest.warns(UserWarning, match="This is a draft"):
        assert load_results("other").runs.draft.all()

    assert "To time: 9 runs" in lab.run() and are_timed_together(lab.results())
    for path in filter(Path.is_file, Path("figures").rglob("*")):
        assert "draft" not in path.read_text("utf-8").lower(), path
    assert [row["solver"] for row in lab.table("figures/main/changes.csv")] == ["damped"]


UNNOTICED = """
    import os
    from gave_core.linalg import factorize

    def method(problem):
        solve, damping = factorize(problem.A), os.lstat("tenths").st_size / 10
        return lambda x, F, k: x - damping * solve(F)
"""


@pytest.mark.slow
def test_forcing_cures_what_nobody_has_noticed_also_in_shared_cells(workspace):
    def configure_counts(**counts):
        common = {"problem": SMALL, "solvers": ["mine.py:method"]}
        experiments = {name: common | {"instances": count} for name, count in counts.items()}
        workspace.write("config.yaml", json.dumps({"experiments": experiments}))

    def steps(name):
        return [run.iterations for run in workspace.results(only=name).runs]

    workspace.write("mine.py", UNNOTICED)
    workspace.write("tenths", 10 * "x")
    configure_counts(a=1, b=3, c=1)
    workspace.measure()
    fast, rounds = steps("b"), set(Path("data/rounds").iterdir())
    workspace.write("tenths", 5 * "x")
    workspace.measure("--forcerun", "measure")
    slow = steps("b")
    assert min(slow) > max(fast) and steps("a") == steps("c") == slow[:1]
    assert rounds < set(Path("data/rounds").iterdir())  # no measurement is lost

    workspace.write("tenths", 10 * "x")
    workspace.measure("--forcerun", "measure", only="a")
    configure_counts(a=2, b=3, c=1)
    workspace.measure()
    assert steps("a") == fast[:2]


def test_an_experiments_name_stays_text(workspace):
    experiments = {name: {"problem": SMALL, "solvers": ["gn"]} for name in ("5.1", "5.10")}
    workspace.write("config.yaml", json.dumps({"experiments": experiments}))
    command = workspace.command("--until", "aggregate", "--config", "only=5.10", "instances=1")
    subprocess.run(command, check=True, capture_output=True)
    assert [path.name for path in Path("data/results").iterdir()] == ["5.10.h5"]
