"""A folder that release 0.1 made. Never regenerate it."""

import csv
import shutil
from pathlib import Path

import pytest

from gave_core import load_instances
from gave_core.cli import main
from gave_core.config.reading import read_config
from gave_core.pipeline.collecting import collect
from gave_core.pipeline.redrawing import selections_for
from gave_core.records.store import Store
from tests.workspace import REPOSITORY

FOLDER = REPOSITORY / "tests" / "data" / "release_0_1"


@pytest.fixture
def old(workspace):
    shutil.copytree(FOLDER, workspace.folder, dirs_exist_ok=True)
    return workspace


def as_drawn_then(name, table):
    with (FOLDER / "figures" / name / f"{table}.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def test_every_run_is_found_from_the_config_and_the_data_alone(old):
    for name in ("figures", "problems"):
        shutil.rmtree(name)
    Path("mine.py").unlink()
    store = Store()
    for selection in selections_for(
        store, read_config(old.folder / "config.yaml"), keeps_figures=False
    ):
        results, _ = collect(store, selection)
        columns = ("cell", "instance", "problem", "solver", "options", "measured_at")
        now = [[str(getattr(run, name)) for name in columns] for run in results.runs]
        then = as_drawn_then(results.name, "runs")
        assert now == [[row.get(name, "") for name in columns] for row in then]
        assert not selection.notes and all(cell.histories for cell in results.cells)
    assert len(list(load_instances("data/instances"))) == 7


@pytest.mark.slow
def test_the_tables_keep_every_column_and_value(old):
    assert main(["report"]) == 0
    for path in (FOLDER / "figures").glob("*/*.csv"):
        then, now = as_drawn_then(path.parent.name, path.stem), old.table(path.relative_to(FOLDER))
        assert [{name: row[name] for name in then[0]} for row in now] == then, path


def test_a_run_says_why_it_times_again_and_prune_spares_it_all(old):
    causes = old.causes()
    assert [text for text in causes if text.startswith("gave-core 0.1.0 → ")]
    assert [text for text in causes if text.startswith("another CPU, The first laptop")]
    assert "not timed before" not in causes
    stored = sorted(Path("data").rglob("*.h5"))
    assert main(["prune", "--yes"]) == 0
    old.configure(["gn"])
    assert main(["prune", "--yes"]) == 0
    assert sorted(Path("data").rglob("*.h5")) == stored


@pytest.mark.slow
def test_newer_runs_on_the_same_machine_go_first(old, monkeypatch):
    path, then = old.folder / "config.yaml", Store().records[0].machine.cpu
    for module in (
        "gave_core.store.record",
        "gave_core.pipeline.jobs.measure",
        "tests.workspace",
    ):
        monkeypatch.setattr(f"{module}.cpu_model", lambda: then)
    problem = {"family": "random_gave", "n": 6, "density": 0.5, "cond_a": 10}
    old.configure([{"method": "mine.py:damped", "damping": 0.8}], problem=problem)
    now = old.measure()
    Path("mine.py").unlink()
    (selection,) = selections_for(store := Store(), read_config(path), keeps_figures=False)
    assert collect(store, selection)[0].runs == now.runs
