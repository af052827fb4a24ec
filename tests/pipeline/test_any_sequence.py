"""Random sequences of edits, flags, deletions and kills, against a model of what must come out.

GAVE_TEST_SEEDS="3 4 5" tries other sequences.
"""

import os
import random
import shutil
import signal
import subprocess
import time
from dataclasses import dataclass, field
from pathlib import Path

import pytest

from gave_core import generate, solve
from gave_core.linalg import factorize
from tests.workspace import QUICK_REPORT, SMALL, Workspace, are_timed_together

pytestmark = pytest.mark.slow

ROUNDS = 5
MINE = """
    from gave_core.linalg import factorize

    def mine(problem):
        solve, damping = factorize(problem.A), float(open("damping.txt").read())
        return lambda x, F, k: x - {factor} * damping * solve(F)
"""
FLAGS = [
    *(["--until", rule] for rule in ("generate", "measure", "aggregate", "report")),
    *(["--omit-from", rule] for rule in ("measure", "report", "index")),
    *(["--forcerun", rule] for rule in ("generate", "measure", "report", "index")),
    ["--forceall"],
    ["--dry-run"],
    ["--config", "draft=true"],
    ["--summary"],
    ["--workflow-profile", "none", "-j", "1"],
    ["figures/main/profiles.pdf"],
]
DELETABLE = [
    ".snakemake",
    "figures",
    "figures/main/runs.csv",
    "data/instances/*/*",
    "data/rounds/*",
    "data/results/*",
    "data/plans",
]
TIMES = ("cpu_time", "wall_time", "probe_time", "measured_at")


@dataclass
class Model:
    factor: float = 1.0
    damping: float = 0.9
    conditions: list = field(default_factory=lambda: [10])
    built_in: list = field(default_factory=lambda: ["gn"])
    instances: int = 2

    def edit(self, rng):
        name, values = rng.choice(
            [
                ("factor", [1.0, 0.8, 0.6]),
                ("damping", [0.9, 0.7]),
                ("conditions", [[10], [10, 20], [20]]),
                ("built_in", [["gn"], ["picard", "gn"], []]),
                ("instances", [1, 2, 3]),
            ]
        )
        setattr(self, name, rng.choice([v for v in values if v != getattr(self, name)]))
        return f"{name} = {getattr(self, name)}"

    def write(self, workspace):
        workspace.write("mine.py", MINE.format(factor=self.factor))
        workspace.write("damping.txt", str(self.damping))
        problem, solvers = SMALL | {"cond_a": self.conditions}, [*self.built_in, "mine.py:mine"]
        workspace.configure(solvers, problem=problem, instances=self.instances, report=QUICK_REPORT)

    def rows(self):
        def mine(problem):
            solve_a = factorize(problem.A)
            return lambda x, F, k: x - self.factor * self.damping * solve_a(F)

        for cond_a in self.conditions:
            for index in range(self.instances):
                problem = generate(**SMALL, cond_a=cond_a, index=index)
                for label, method in (*((name, name) for name in self.built_in), ("mine", mine)):
                    result = solve(problem, method)
                    yield f"cond_a={cond_a} {index} {label} {result.status} {result.iterations}"


def rows_in_figures(workspace):
    columns = ("cell", "instance", "solver", "status", "iterations")
    return [" ".join(row[name] for name in columns) for row in workspace.table()]


def finished_rounds():
    """A damaged one is set aside under another suffix."""
    return {path.stem for path in Path("data/rounds").glob("[!.]*") if path.suffix != ".journal"}


def kill_a_run(workspace, rng):
    arguments = rng.choice([[], [], ["--forceall"]])
    number, moment = rng.choice([signal.SIGKILL, signal.SIGINT]), rng.randrange(6)
    run = subprocess.Popen(
        workspace.command(*arguments),
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    )
    seen, states = None, 0
    while run.poll() is None and states <= moment:  # by what it has done, on a machine of any speed
        state = sorted([*Path("data").rglob("*.*"), *Path("figures").glob("*/.*")])
        seen, states = state, states + (state != seen)
        time.sleep(0.05 + 0.3 * rng.random())
    if run.poll() is None:
        os.killpg(run.pid, number)
    run.wait(120)
    time.sleep(0.5)
    return f"{number.name} {arguments} at {moment}"


def delete_something(rng):
    paths = sorted(Path().glob(rng.choice(DELETABLE)))
    if not paths:
        return "nothing to delete"
    path = rng.choice(paths)
    if path.is_dir():
        shutil.rmtree(path)
    elif rng.random() < 0.5 or path.suffix != ".h5":
        path.unlink()
    else:
        path.write_bytes(path.read_bytes()[:-5])
    return f"spoil {path}"


@pytest.mark.parametrize("seed", os.environ.get("GAVE_TEST_SEEDS", "1 2").split())
def test_a_plain_run_always_ends_as_one_from_scratch(workspace, tmp_path, monkeypatch, seed):
    rng, model = random.Random(seed), Model()
    model.write(workspace)
    for _ in range(ROUNDS):
        print(model.edit(rng))
        model.write(workspace)
        for action in rng.sample(["flags", "delete", "kill"], 2):
            had_figures, before = Path("figures/main/profiles.pdf").exists(), finished_rounds()
            if action == "delete":
                print(delete_something(rng))
                continue
            flags = rng.choice(FLAGS) if action == "flags" else []
            print(flags or kill_a_run(workspace, random.Random(rng.random())))
            said = workspace.call([*workspace.command(), *flags], 0) if flags else ""
            assert Path("figures/main/profiles.pdf").exists() or not had_figures
            assert finished_rounds() >= before
            is_whole = flags[:1] in (["--forcerun"], ["--forceall"], FLAGS[-2][:1], FLAGS[-1])
            if is_whole or "The page" in said:
                assert rows_in_figures(workspace) == list(model.rows())
        before = finished_rounds()
        output = workspace.snakemake()
        assert rows_in_figures(workspace) == list(model.rows()) and finished_rounds() >= before
        results, table = workspace.results(), workspace.table()
        assert are_timed_together(results) and "draft" not in table[0]
        assert [run.measured_at for run in results.runs] == [row["measured_at"] for row in table]
        assert "Out of date" not in output + Path("figures/index.html").read_text(encoding="utf-8")
        assert "Nothing to be done" in workspace.snakemake()

    (fresh := Workspace(tmp_path / "fresh")).folder.mkdir()
    monkeypatch.chdir(fresh.folder)
    model.write(fresh)
    fresh.run()
    for name, changing in (("runs", TIMES), ("failures", ()), ("instances", ())):
        ours, theirs = (
            [{k: v for k, v in row.items() if k not in changing} for row in place.table(path)]
            for place in (workspace, fresh)
            for path in [f"figures/main/{name}.csv"]
        )
        assert ours == theirs
