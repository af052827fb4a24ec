"""`gave run`, `gave report`, `gave pack` and `gave prune` agree, whatever happens to the folder."""

import os
import shutil
import stat
import zipfile
from pathlib import Path

import pytest
import yaml

from gave_core import load_instances
from gave_core.cli import main
from gave_core.provenance import machine
from tests.workspace import SMALL, Workspace, retimed

MINE = """
    from gave_core.linalg import factorize

    def damped(problem, w=1, rng=None):
        solve, damping = factorize(problem.A), float(open("damping.txt").read())
        damping *= w * rng.uniform(0.9, 1)
        return lambda x, F, k: x - 1.0 * damping * solve(F)
"""
SOLVERS = [
    "gn",
    {"method": "mine.py:damped", "w": 1, "label": "fixed"},
    {"method": "mine.py:damped", "w": {"tune": [0.3, 1.0]}, "label": "tuned"},
]
NO_FIGURES = {"bootstrap": 0, "figures": []}


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    workspace = Workspace(tmp_path_factory.mktemp("finished"))
    workspace.write("mine.py", MINE)
    workspace.write("damping.txt", "0.9")
    workspace.configure(SOLVERS, report=NO_FIGURES)
    workspace.run()
    return workspace.folder


def tables():
    found = {path: path.read_bytes() for path in Path("figures").rglob("*.csv")}
    assert found
    return found


def page():
    return Path("figures/index.html").read_text(encoding="utf-8")


def stored():
    return {path: path.read_bytes() for path in Path("data").rglob("*.h5")}


def test_report_needs_only_the_config_and_the_aggregate(lab, capsys):
    before = tables()
    for name in ("figures", ".snakemake", "data/rounds", "data/instances", "data/tuning"):
        shutil.rmtree(name)
    for name in ("mine.py", "damping.txt"):
        os.unlink(name)
    assert main(["report"]) == 0 and tables() == before
    day = lab.table()[0]["measured_at"][:10]
    assert f"Measured {day} on {machine.cpu_model()}" in capsys.readouterr().out
    assert day in page() and "Out of date" not in page()


def test_report_always_draws_into_a_plain_folder(lab):
    before, table = tables(), Path("figures/main/runs.csv")
    table.write_bytes(table.read_bytes().replace(b"converged", b"CONVERGED"))
    modes, mkdir = [], os.mkdir

    def watched(path, mode=0o777, **more):
        mkdir(path, mode, **more)
        modes.extend([mode] if "figures" in str(path) else [])

    with pytest.MonkeyPatch.context() as patch:  # on Windows, files inherit owner-only rights
        patch.setattr(os, "mkdir", watched)
        assert main(["report"]) == 0 and tables() == before
    assert modes and all(mode & stat.S_IRGRP for mode in modes)


def test_report_draws_the_last_run_and_says_what_has_changed_since(lab, capsys):
    before = lab.table()
    lab.configure(["picard", *SOLVERS], instances=3, report=NO_FIGURES)
    lab.edit("mine.py", "1.0", "0.5")
    assert main(["report"]) == 0 and lab.table() == before and "Out of date: main" in page()
    said = capsys.readouterr().out
    assert "Out of date: mine.py, the config changed" in said and "Fewer instances" in said
    assert main(["pack", "paper.zip"]) == 2 and not Path("paper.zip").exists()

    lab.edit("mine.py", "0.5", "1.0")
    lab.configure(SOLVERS, report=NO_FIGURES)
    assert "To time" not in lab.run() and "Out of date" not in page()
    lab.configure(["gn"], name="new")
    assert main(["report"]) == 2 and "`gave run`" in capsys.readouterr().err


def test_a_run_undoes_a_report_with_other_labels_or_fewer_instances(lab):
    before = lab.table()
    lab.configure(
        [{"method": "gn", "label": "fixed"}, SOLVERS[1] | {"label": "gn"}, SOLVERS[2]],
        report=NO_FIGURES,
    )
    assert main(["report", "--config", "instances=1"]) == 0
    swapped = {"gn": "fixed", "fixed": "gn", "tuned": "tuned"}
    assert lab.table() == [row | {"solver": swapped[row["solver"]]} for row in before[:3]]
    lab.configure(SOLVERS, report=NO_FIGURES)
    lab.run()
    assert lab.table() == before


@pytest.mark.slow
def test_run_report_and_pack_agree_where_experiments_share_a_cell(lab, tmp_path, monkeypatch):
    def run(*arguments, most=2):
        experiments = {
            "one": {"problem": SMALL, "instances": 1, "solvers": SOLVERS[:2]},
            "two": {"problem": SMALL, "instances": most, "solvers": SOLVERS},
        }
        whole = {"protocol": {"repeats": 1}, "report": NO_FIGURES, "experiments": experiments}
        lab.write("config.yaml", yaml.safe_dump(whole))
        lab.run(*arguments)

    shutil.rmtree("figures")
    run()
    run("--forcerun", "measure", "--config", "only=one")
    run(most=3)
    first = lab.table("figures/two/runs.csv")
    for old, new in (("1.0", "0.5"), ("0.5", "1.0")):
        lab.edit("mine.py", old, new)
        run(most=3)
    before = tables()
    assert lab.table("figures/two/runs.csv") == first
    lab.edit("mine.py", "def damped", "# A comment.\ndef damped")
    lab.gave("report")
    assert tables() == before
    lab.gave("pack", "paper.zip")
    assert "exists already" in lab.gave("pack", "paper.zip", status=2)

    with zipfile.ZipFile("paper.zip") as archive:
        archive.extractall(tmp_path / "referee")
    monkeypatch.chdir(tmp_path / "referee")
    referee = Workspace(Path.cwd())
    assert f"numpy=={machine.library_version('numpy')}" in Path("requirements.txt").read_text()
    assert tables() == before and not referee.due()
    shutil.rmtree("figures")
    monkeypatch.setenv("GAVE_CPU_MODEL", "Another")
    referee.gave("report")
    assert tables() == before


def test_two_folders_are_copied_together(lab, tmp_path):
    ours, before = lab.results(), tables()
    (colleague := Workspace(tmp_path / "colleague")).folder.mkdir()
    colleague.configure(["gn", "picard"], instances=3)
    theirs = colleague.measure()
    rounds = [len(list(own.folder.glob("data/rounds/*"))) for own in (lab, colleague)]
    shutil.copytree(colleague.folder / "data", "data", dirs_exist_ok=True)
    assert len(list(Path("data/rounds").iterdir())) == sum(rounds)
    assert "To time" not in lab.run() and lab.results().runs == ours.runs
    assert tables() == before and len(list(load_instances("data/instances"))) == 3
    lab.configure(["picard"], instances=3)
    assert not retimed(theirs, lab.measure())


@pytest.mark.parametrize("folder", ["instances/*", "tuning", "rounds", "results"])
def test_a_damaged_file_is_named_and_made_again(lab, folder):
    first, (path,) = lab.results(), Path("data").glob(f"{folder}/*.h5")
    path.write_bytes(path.read_bytes()[:-9])
    assert main(["pack", "paper.zip"]) == 2
    said = lab.run("--until", "aggregate")
    assert len(retimed(first, lab.results())) == (6 if folder == "rounds" else 0)
    if folder != "results":
        assert f"{path} is damaged" in said and path.with_suffix(".damaged").exists()


def test_prune_lists_before_it_removes_and_keeps_what_is_used(lab, capsys):
    first = set(stored())
    lab.write("data/rounds/notes.txt", "mine")
    lab.write("damping.txt", "0.5")
    assert main(["prune", "--yes"]) == 0 and set(stored()) == first  # the last results rest on it
    second = lab.measure()
    assert main(["prune"]) == 0 and first < set(stored())
    assert "2 unused files" in capsys.readouterr().out
    assert main(["prune", "--yes"]) == 0
    assert len(first - set(stored())) == 2 and Path("data/rounds/notes.txt").exists()
    assert lab.measure() == second
