"""From an edit to its answer, on the tutorial's experiment of 120 runs.

python -m benchmarks.edit [--benchopt PROGRAM] [--against CHECKOUT] [--rounds N]

All sides take turns, each after a first run of its own. benchopt gets the same instances, times all
three solvers five times on one core and on all, and writes its page.
"""

import argparse
import os
import pickle
import re
import shutil
import subprocess
import sys
import tempfile
import time
from functools import partial
from itertools import count
from pathlib import Path
from statistics import median

import yaml

from gave_core import load_instances
from gave_core.provenance.cores import usable_cpus
from gave_core.system.processes import ONE_THREAD

REPOSITORY = Path(__file__).resolve().parents[1]
TUTORIAL = (REPOSITORY / "docs" / "tutorial.md").read_text(encoding="utf-8")
CONFIG = re.findall(r"```yaml\n(.*?)```", TUTORIAL, re.S)[-1]
FEW_FIGURES = "report: {figures: [profiles], formats: [pdf]}\n"
IN_PYTHON = """
import gave_core
own = {}
gave_core.benchmark(own["problem"], own["solvers"], instances=own["instances"]).figure("profiles")
"""
EDITS = count(1)


def seconds(command, folder, path):
    start, environment = time.perf_counter(), os.environ | ONE_THREAD | {"PYTHONPATH": str(path)}
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    if done.returncode:
        sys.exit(done.stdout + done.stderr)
    return time.perf_counter() - start


def after_edit(checkout, folder, *arguments, more=""):
    if not folder.exists():
        folder.mkdir()
        (folder / "config.yaml").write_text(more + CONFIG, encoding="utf-8")
        shutil.copy(checkout / "Snakefile", folder)
        for name in ("profiles", "workflow"):
            shutil.copytree(checkout / name, folder / name)
    source = (checkout / "my_methods.py").read_text(encoding="utf-8")
    edited = source.replace("x - damping", f"x - {1 - next(EDITS) / 1000} * damping")
    (folder / "my_methods.py").write_text(edited, encoding="utf-8")
    return seconds([sys.executable, "-P", *arguments], folder, checkout)


def our_sides(checkout, folder, prefix=""):
    script = IN_PYTHON.format(yaml.safe_load(CONFIG)["experiments"]["mine"])
    ways = {
        "gave run": ["-m", "gave_core", "run"],
        "snakemake": ["-m", "snakemake", "--cores", "8"],
        "benchmark": ["-c", script],
    }
    return {
        prefix + name: partial(after_edit, checkout, folder / (prefix + name), *arguments)
        for name, arguments in ways.items()
    }


def peers(folder, instances, benchopt):
    shutil.copytree(Path(__file__).with_name("edit_peers"), folder)
    problems = [(p.A.tocsc(), p.B.tocsc(), p.b) for p in instances]
    (folder / "instances.pickle").write_bytes(pickle.dumps(problems))
    commands = {"a plain script": [sys.executable, "plain.py"]}
    for cores in {1, usable_cpus()} if benchopt else ():
        options = f"--no-cache --no-display --no-timeout -r 5 -j {cores}".split()
        commands[f"benchopt -j {cores}"] = [benchopt, "run", ".", *options]
    return {name: partial(seconds, command, folder, folder) for name, command in commands.items()}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--benchopt", default=shutil.which("benchopt"), metavar="PROGRAM")
    parser.add_argument("--against", type=Path, metavar="CHECKOUT")
    parser.add_argument("--rounds", type=int, default=5)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        sides = our_sides(REPOSITORY, folder := Path(name))
        sides["gave run"]()
        run = partial(after_edit, REPOSITORY, folder / "few", "-m", "gave_core", "run")
        sides["gave run, profiles only"] = partial(run, more=FEW_FIGURES)
        instances = load_instances(folder / "gave run" / "data" / "instances")
        sides |= peers(folder / "peers", instances, arguments.benchopt)
        if arguments.against:
            sides |= our_sides(arguments.against.absolute(), folder, "the other's ")
        rounds = [[run() for run in sides.values()] for _ in range(1 + arguments.rounds)]
    times = dict(zip(sides, map(median, zip(*rounds[1:], strict=True)), strict=True))
    peer = min((side for side in sides if "benchopt" in side), key=times.get, default=None)
    peer = peer or "a plain script"
    for side, own in times.items():
        print(f"{side:25} {own:5.1f} s, {own / times[peer]:.2f} of {peer}")


if __name__ == "__main__":
    main()
