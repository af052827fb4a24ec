"""Driving the pipeline from tests: through Snakemake, or through its jobs in this process."""

import csv
import importlib
import subprocess
import sys
import textwrap
from dataclasses import dataclass
from pathlib import Path

import yaml

from gave_core.config.reading import read_config
from gave_core.pipeline.backlog import find_backlog
from gave_core.pipeline.collecting import collect
from gave_core.plan.current import Current
from gave_core.plan.planning import make_plan
from gave_core.provenance.machine import cpu_model
from gave_core.records.store import Store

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

    def backlog(self, forced=(), **overrides):
        return find_backlog(self.plan(**overrides), Current(Store(), cpu_model()), forced)

    def causes(self, **overrides):
        return {cause.text: runs for cause, runs in self.backlog(**overrides).causes.items()}

    def keys(self):
        """Each label's measurement name in the first cell: it is re-timed if this changes."""
        requests = Current(Store(), cpu_model()).requests(self.cells()[0])
        return {label: request.key for label, request in requests.items()}

    def run_jobs(self, rules=None, threads=1, forced=(), **overrides):
        for order in self.backlog(forced, **overrides).due().values():
            if rules is None or order.rule in rules:
                importlib.import_module(f"gave_core.pipeline.jobs.{order.rule}").run(order, threads)

    def measure(self, threads=1, forced=(), **overrides):
        """Run the due jobs up to the measurements, and return the first experiment's results."""
        self.run_jobs(("generate", "tune", "measure"), threads, forced, **overrides)
        store = Store()
        selection = Current(store, cpu_model()).selection(self.plan(**overrides).experiments[0])
        results, failures = collect(store, selection)
        self.details = {(run.solver, run.instance): details for run, details in failures}
        return results

    def command(self, *arguments, root=REPOSITORY):
        snakefile = str(root / "Snakefile")
        return [sys.executable, "-m", "snakemake", "-s", snakefile, "--cores", "8", *arguments]

    def snakemake(self, *arguments, root=REPOSITORY, status=0):
        return self.call(self.command(*arguments, root=root), status)

    def gave(self, *arguments, status=0):
        return self.call([sys.executable, "-m", "gave_core", *arguments], status)

    def call(self, command, status):
        done = subprocess.run(
            command,
            cwd=self.folder,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            timeout=280,
        )
        assert done.returncode == status, done.stdout
        return done.stdout

    def table(self, path="figures/main/runs.csv"):
        with (self.folder / path).open(encoding="utf-8", newline="") as file:
            return list(csv.DictReader(file))


def stamps(results):
    return {(run.cell, run.instance, run.solver): run.measured_at for run in results.runs}


def retimed(before, after):
    """The runs of `after` that were not in `before`."""
    known = set(stamps(before).values())
    return {key for key, stamp in stamps(after).items() if stamp not in known}
