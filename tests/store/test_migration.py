"""Folders that the three releases made. Never regenerate them.

Those named `history` were used on two machines and over several edits. In `release_0_3`, a method
was edited twice, timed later than its rivals, and taken back to its second version.
"""

import csv
import shutil
import zipfile
from pathlib import Path

import pytest

from gave_core import load_instances, load_results
from gave_core.cli import main
from tests.workspace import REPOSITORY, are_timed_together

DATA = REPOSITORY / "tests" / "data"
FOLDERS = ["release_0_1", "history_0_1", "history_0_2", "release_0_3"]


def rows(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def originals():
    folders = (Path("data", name) for name in ("instances", "measurements", "tuning"))
    return {path: path.read_bytes() for folder in folders for path in folder.rglob("*.h5")}


def assert_drawn_as_then(name, experiments="*"):
    tables = list((DATA / name / "figures").glob(f"{experiments}/*.csv"))
    assert tables
    for path in tables:
        then, now = rows(path), rows(path.relative_to(DATA / name))
        for old, new in zip(then, now, strict=True):
            if path.name == "pairwise.csv" and float(new["p_value"] or 0) > 0.05:
                old["verdict"] = "undecided"  # it was not corrected for the number of pairs
            for column, value in old.items():
                if new[column] != value:  # a sum may be taken in another order; a run is as stored
                    assert path.name != "runs.csv"
                    assert float(new[column]) == pytest.approx(float(value), rel=1e-13, abs=0), path


@pytest.fixture
def opened(workspace, monkeypatch):
    monkeypatch.setattr("gave_core.pipeline.drawing.usable_cpus", lambda: 1)

    def open_folder(name):
        shutil.copytree(DATA / name, workspace.folder, dirs_exist_ok=True)
        text = Path("config.yaml").read_text()
        Path("config.yaml").write_text(text.replace("bootstrap: 0}", "bootstrap: 0, figures: []}"))

    return open_folder


@pytest.mark.parametrize("name", FOLDERS)
def test_every_table_keeps_every_value_and_the_originals_stay(opened, name):
    opened(name)
    before = originals()
    assert main(["report"]) == 0
    assert_drawn_as_then(name)
    shutil.rmtree("figures")
    assert main(["report"]) == 0 and originals() == before
    assert_drawn_as_then(name)


@pytest.mark.parametrize(
    ("name", "experiments", "missing"),
    [
        ("release_0_1", "*", ["problems", "mine.py"]),
        ("history_0_2", "*", []),
        ("release_0_3", "*", []),
        ("release_0_3", "together", ["mine.py"]),
    ],
)
def test_the_figures_are_not_needed(opened, name, experiments, missing):
    opened(name)
    for path in map(Path, ["figures", *missing]):
        shutil.rmtree(path) if path.is_dir() else path.unlink()
    assert main(["report"]) == 0
    assert_drawn_as_then(name, experiments)


def test_a_tuning_of_format_3_keeps_its_choice(opened):
    opened("format_3")
    assert main(["report"]) == 0
    then, now = rows(Path("runs.csv")), rows(Path("figures/main/runs.csv"))
    assert len(then) == 4 and all(a.items() <= b.items() for a, b in zip(then, now, strict=True))
    assert [row["chosen"] for row in rows(Path("figures/main/tuning.csv"))] == ["true", "false"]


def test_a_solver_is_set_beside_its_own_previous_version(opened):
    opened("release_0_3")
    assert main(["report"]) == 0
    ratios = {row["solver"]: float(row["ratio"]) for row in rows(Path("figures/later/changes.csv"))}
    # The geometric means of the stored times, in microseconds.
    assert ratios == pytest.approx({"fixed": 178.42 / 133.25, "tuned": 181.72 / 129.49}, rel=1e-4)


def test_what_was_timed_apart_is_marked_until_it_is_timed_together(opened, workspace):
    opened("release_0_3")
    before = originals()
    with pytest.warns(UserWarning, match="timed these solvers at different moments"):
        assert len(load_results("later").runs) == 9 and not Path("data/results").exists()
    assert main(["pack", "all.zip"]) == 0
    assert sum("measurements" in name for name in zipfile.ZipFile("all.zip").namelist()) == 6
    for name in ("setup.tex", "tabular/efficiency.tex", "README.md"):
        assert "timed at different moments" in Path("figures/later", name).read_text("utf-8")
        assert "different moments" not in Path("figures/together", name).read_text("utf-8")

    workspace.run()
    assert are_timed_together(workspace.results())
    assert "different moments" not in Path("figures/index.html").read_text("utf-8")
    assert main(["prune", "--yes"]) == 0 and originals().items() >= before.items()
    assert len(list(load_instances("data/instances"))) == 5  # the seed gave the same ones


def test_runs_are_not_shown_beside_other_instances(opened):
    opened("history_0_2")
    for path in Path("data/instances").glob("random_gave-*/0.h5"):
        shutil.copy(next(Path("data/instances").glob("shifted-*/0.h5")), path)
    assert main(["report", "--config", "only=random"]) == 0
    assert len(rows(Path("figures/random/runs.csv"))) == 8
    assert not Path("figures/random/instances.csv").exists()
