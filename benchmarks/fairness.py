"""A test of the instrument: identical code must tie, and a known difference must be found.

python -m benchmarks.fairness [--seeds 5] [--instances 100] [--only quiet|busy] [--keep FOLDER]

It runs `gave run` in new folders, and reads the tables that a user would read.
"""

import argparse
import csv
import math
import subprocess
import sys
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from statistics import geometric_mean

import yaml
from scipy.stats import binomtest

from gave_core.provenance.cores import usable_cpus

SIZES = [10, 50, 200, 1000]
FILES = {
    "family.py": """
from gave_core import generate

def sparse(rng, *, n):
    return generate("random_gave", seed=int(rng.integers(2**31)), n=n, density=3 / n)
""",
    "copied.py": """
from gave_core.solvers.steps import exact

def picard(problem):
    return exact(problem, problem.stored.A)
""",
    "manual.py": """
from gave_core.linalg import factorize

def picard(problem):
    solve_a = factorize(problem.A)
    return lambda x, residual, k: x - solve_a(residual)
""",
    "slower.py": """
import time
from gave_core.timing.clocks import step_of
from gave_core.solvers.loop import iterate
from manual import picard

clock = time.thread_time if step_of(time.thread_time) < 1e-5 else time.perf_counter

def twice(problem, *, more):
    "It solves the problem once in vain, and burns `more` of the time of both solves."
    start = clock()
    iterate(problem, picard, 0 * problem.b, rtol=1e-7, atol=0, max_iter=50, time_limit=60)
    end = clock() + 2 * more * (clock() - start)
    while clock() < end:
        pass
    return picard(problem)
""",
}
TWINS = {
    "first": "picard",
    "copied": "copied.py:picard",
    "manual": "manual.py:picard",
    "last": "picard",
}
KNOWN = {"plain": 0, "slower": 0.15}
LOAD = "import numpy as np\nx = np.ones(1 << 22)\nwhile True: x.sum(); sum(range(100000))"

Row = dict[str, str]


def run(folder: Path, seed: int, instances: int, twins: dict[str, str]) -> None:
    solvers = [{"method": method, "label": label} for label, method in twins.items()]
    solvers[3:3] = [{"method": "slower.py:twice", "label": s, "more": KNOWN[s]} for s in KNOWN]
    problem = {"family": "family.py:sparse", "n": SIZES}
    experiments = {"main": {"problem": problem, "instances": instances, "solvers": solvers}}
    config = {"seed": seed, "report": {"figures": []}, "experiments": experiments}
    (folder / "config.yaml").write_text(yaml.safe_dump(config))
    command = [sys.executable, "-m", "gave_core", "run"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    if done.returncode:
        sys.exit(done.stdout + done.stderr)


def table(folder: Path, name: str) -> list[Row]:
    with (folder / "figures" / "main" / f"{name}.csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def comparisons(folder: Path, seed: int, instances: int) -> Iterator[tuple[str, Row]]:
    """The rows of pairwise.csv and changes.csv, by the kind of pair."""
    folder.mkdir(parents=True)
    for name, text in FILES.items():
        (folder / name).write_text(text)
    run(folder, seed, instances, TWINS)
    for row in table(folder, "pairwise"):
        pair = {row["solver"], row["against"]}
        if pair == KNOWN.keys():
            yield "15% apart", row
        elif pair <= TWINS.keys():
            yield "as the manual writes it" if "manual" in pair else "twins", row
    edited = FILES["copied.py"].replace("return exact", "step = exact") + "    return step\n"
    (folder / "copied.py").write_text(edited)
    run(folder, seed, instances, TWINS | {"later": "picard"})
    for row in table(folder, "pairwise"):
        pair = {row["solver"], row["against"]}
        if pair & {"copied", "later"} and not pair & {"manual", *KNOWN}:
            yield "twins, after one was edited and one added", row
    yield from (
        ("the edited one against its previous version", row) for row in table(folder, "changes")
    )


@contextmanager
def busy_machine() -> Iterator[None]:
    others = [subprocess.Popen([sys.executable, "-c", LOAD]) for _ in range(usable_cpus())]
    try:
        yield
    finally:
        for process in others:
            process.kill()
            process.wait()


def describe(kind: str, rows: list[Row]) -> None:
    print(f"  {kind}")
    for cell in dict.fromkeys(row["cell"] for row in rows):
        own = [row for row in rows if row["cell"] == cell]
        ratios = [float(row["ratio"]) for row in own]
        worst = max(math.expm1(abs(math.log(ratio))) for ratio in ratios)
        resolution = geometric_mean(float(row["resolution"]) for row in own)
        wins = [(int(row["cheaper"]), int(row["dearer"])) for row in own]
        uneven = sum(binomtest(won, won + lost).pvalue < 0.05 for won, lost in wins)
        share = max(max(pair) / sum(pair) for pair in wins)
        print(
            f"    {cell:10} ratio {geometric_mean(ratios):.3f}, at most {worst:5.1%} from 1; "
            f"wins at most {share:.0%}, uneven in {uneven}; resolution {resolution:5.1%}; "
            f"{sum(row['verdict'] != 'undecided' for row in own)} verdicts of {len(own)}"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--instances", type=int, default=100)
    parser.add_argument("--only", choices=["quiet", "busy"])
    parser.add_argument("--keep", type=Path, help="a new folder for the runs")
    arguments = parser.parse_args()
    print("Wins are uneven where a two-sided sign test says so at 5%.")
    with tempfile.TemporaryDirectory() as temporary:
        for state in [arguments.only] if arguments.only else ["quiet", "busy"]:
            found = defaultdict(list)
            with busy_machine() if state == "busy" else nullcontext():
                for seed in range(1, arguments.seeds + 1):
                    folder = (arguments.keep or Path(temporary)) / f"{state}-{seed}"
                    for kind, row in comparisons(folder, seed, arguments.instances):
                        found[kind].append(row)
            print(f"On a {state} machine:")
            for kind, rows in found.items():
                describe(kind, rows)
            sys.stdout.flush()


if __name__ == "__main__":
    main()
