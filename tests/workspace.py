"""Driving the pipeline from tests, through its commands and the files that they write."""

import csv
import re
import subprocess
import sys
import textwrap
from dataclasses import dataclass
from pathlib import Path

import yaml

from gave_core import InputError
from gave_core.config.reading import read_config
from gave_core.pipeline.planning import make_plan
from gave_core.pipeline.results import results_of
from gave_core.store.aggregates import aggregate_path, read_aggregate
from tests.runs import listed

REPOSITORY = Path(__file__).resolve().parents[1]
SMALL = {"family": "random_gave", "n": 12, "density": 0.3}
QUICK_REPORT = {"bootstrap": 0, "figures": ["profiles"], "formats": ["pdf"]}


def config(solvers, *, problem=SMALL, instances=2, name="main", **top):
    experiment = {"problem": dict(problem), "instances": instances, "solvers": solvers}
    return {"protocol": {"repeats": 1}, "experiments": {name: experiment}, **top}


@dataclass
class Workspace:
    folder: Path

    def write(self, name, text):
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(textwrap.dedent(text), encoding="utf-8")

    def edit(self, name, old, new):
        text = (self.folder / name).read_text(encoding="utf-8")
        assert old in text
        (self.folder / name).write_text(text.replace(old, new, 1), encoding="utf-8")

    def configure(self, solvers, **changes):
        self.write("config.yaml", yaml.safe_dump(config(solvers, **changes), sort_keys=False))

    def plan(self, **overrides):
        return make_plan(read_config(self.folder / "config.yaml", overrides))

    def cells(self, **overrides):
        return list(self.plan(**overrides).cells())

    def run(self, *arguments, **overrides):
        """What `gave run` prints. Its error is raised."""
        words = [f"{key}={value}" for key, value in overrides.items()]
        arguments = (*arguments, "--config", *words) if words else arguments
        done = self.attempt([sys.executable, "-m", "gave_core", "run", *arguments])
        if done.returncode and (error := re.search(r"(?m)^Error: (.*)", done.stdout)):
            raise InputError(error[1])
        assert done.returncode == 0, done.stdout
        return done.stdout

    def measure(self, *arguments, **overrides):
        """The first experiment's results, without drawing them."""
        self.run("--until", "aggregate", *arguments, **overrides)
        return self.results(**overrides)

    def results(self, **overrides):
        experiment = read_config(self.folder / "config.yaml", overrides).experiments[0]
        aggregate = read_aggregate(self.folder / aggregate_path(experiment))
        results = listed(results_of(aggregate, experiment))
        self.details = {(run.solver, run.instance): run.details for run in results.runs}
        return results

    def due(self, *arguments, **overrides):
        """What a dry run would time, such as "2 runs (new or changed: mine)", or ""."""
        line = re.search(r"(?m)^To time: (.*)", self.run("--dry-run", *arguments, **overrides))
        return line[1].strip() if line else ""

    def command(self, *arguments, root=REPOSITORY):
        snakefile = str(root / "Snakefile")
        return [sys.executable, "-m", "snakemake", "-s", snakefile, "--cores", "8", *arguments]

    def snakemake(self, *arguments, root=REPOSITORY, status=0):
        return self.call(self.command(*arguments, root=root), status)

    def gave(self, *arguments, status=0):
        return self.call([sys.executable, "-m", "gave_core", *arguments], status)

    def call(self, command, status):
        done = self.attempt(command)
        assert done.returncode == status, done.stdout
        return done.stdout

    def attempt(self, command):
        return subprocess.run(
            command,
            cwd=self.folder,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            errors="replace",
            timeout=280,
        )

    def table(self, path="figures/main/runs.csv"):
        with (self.folder / path).open(encoding="utf-8", newline="") as file:
            return list(csv.DictReader(file))


def stamps(results):
    return {(run.cell, run.instance, run.solver): run.measured_at for run in results.runs}


def retimed(before, after):
    """The runs of `after` that were not in `before`."""
    known = set(stamps(before).values())
    return {key for key, stamp in stamps(after).items() if stamp not in known}


def are_timed_together(results):
    """Whether on each instance all runs that have a time are of one round."""
    solved = [run for run in results.runs if run.status == "converged"]
    rounds = {(run.cell, run.instance, run.round) for run in solved}
    return len(rounds) == len({(run.cell, run.instance) for run in solved})
