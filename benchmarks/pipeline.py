"""The workflow's costs, in a fresh copy of the project: python -m benchmarks.pipeline [PART...]"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from statistics import median

import psutil
import yaml
from threadpoolctl import threadpool_limits

from benchmarks import baseline
from gave_core.config.reading import read_config
from gave_core.pipeline.planning import make_plan
from gave_core.pipeline.sources import problem_of

REPOSITORY = Path(__file__).resolve().parents[1]
CELL = {"family": "random_gave", "n": 1000, "density": 0.003, "cond_a": 100, "cond_b": 10}
SAMPLE = 5


@dataclass(frozen=True)
class Cost:
    seconds: float
    peak_mb: float  # of any one process


def snakemake(folder: Path, *arguments: str) -> Cost:
    start = time.perf_counter()
    with tempfile.TemporaryFile("w+") as log:
        command = [sys.executable, "-m", "snakemake", "--cores", "8", *arguments]
        run = psutil.Popen(command, cwd=folder, stdout=log, stderr=log)
        peak = 0
        while run.poll() is None:
            with suppress(psutil.Error):
                peak = max(peak, *map(_peak_bytes, (run, *run.children())))
            with suppress(psutil.TimeoutExpired):
                run.wait(0.5)
        if run.returncode:
            log.seek(0)
            sys.exit(log.read())
    return Cost(time.perf_counter() - start, peak / 1e6)


def _peak_bytes(process: psutil.Process) -> int:
    with suppress(OSError, IndexError):  # Linux keeps the high-water mark
        return 1024 * int(
            Path(f"/proc/{process.pid}/status").read_text().split("VmHWM:")[1].split()[0]
        )
    return int(process.memory_info().rss)


def baseline_seconds() -> float:
    """What plain SciPy would need, serially, for the default run's solves by published methods."""
    total = 0.0
    for experiment in make_plan(read_config(REPOSITORY / "config.yaml")).experiments:
        for cell in experiment.cells:
            problems = [problem_of(cell.batches[0].source, index) for index in range(SAMPLE)]
            methods = [
                solver for solver in experiment.config.solvers if solver.method.name != "auto"
            ]
            start = time.process_time()
            for problem in problems:
                for method in methods:
                    baseline.solve(problem, method.method.name, **method.options)
            solves = cell.config.protocol.repeats * sum(batch.count for batch in cell.batches)
            total += (time.process_time() - start) / SAMPLE * solves
    return total


def default_run(clone: Path) -> None:
    first = snakemake(clone)
    start_over(clone)
    cold = snakemake(clone)
    with threadpool_limits(1):
        plain = baseline_seconds()
    print(f"plain SciPy, estimated from {SAMPLE} instances a cell: {plain:.0f} s")
    for name, cost in (("first run, compiling the kernels", first), ("cold run", cold)):
        share = cost.seconds / plain
        print(f"{name}: {cost.seconds:.0f} s, {share:.3f} of plain SciPy, {cost.peak_mb:.0f} MB")

    bare = clone / "bare"
    bare.mkdir()
    (bare / "Snakefile").write_text('rule all:\n    input: "Snakefile"\n')
    pairs = [(idle_seconds(clone), idle_seconds(bare)) for _ in range(7)]
    ours, theirs = (median(times) for times in zip(*pairs, strict=True))
    print(f"nothing to do: {ours:.2f} s, {ours / theirs:.2f} times a bare Snakemake's start")

    source = clone / "gave_core" / "solvers" / "equations" / "splitting.py"
    step = "    return stepper(problem, problem.stored.A)\n"
    source.write_text(source.read_text().replace(step, "    assert problem.n\n" + step, 1))
    again = snakemake(clone)
    print(
        f"after an edit to picard: {again.seconds:.0f} s, "
        f"{again.seconds / cold.seconds:.2f} of the cold run"
    )


def idle_seconds(folder: Path) -> float:
    start = time.perf_counter()
    command = [sys.executable, "-m", "snakemake", "--cores", "8"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True)
    assert "Nothing to be done" in done.stdout + done.stderr
    return time.perf_counter() - start


def scale(clone: Path) -> None:
    solvers = ["gn", "irgn", "picard"]
    experiment(clone, solvers, 1)  # compiles, if nothing has yet
    small, large = experiment(clone, solvers, 200), experiment(clone, solvers, 2000)
    print(
        f"2000 instances against 200: {large.seconds / small.seconds:.1f} times the time; "
        f"{large.peak_mb:.0f} against {small.peak_mb:.0f} MB"
    )


def experiment(clone: Path, solvers: list, instances: int, *arguments: str) -> Cost:
    main = {"problem": CELL, "instances": instances, "solvers": solvers}
    (clone / "other.yaml").write_text(yaml.safe_dump({"experiments": {"main": main}}))
    start_over(clone)
    return snakemake(clone, *arguments, "--configfile", "other.yaml")


def start_over(clone: Path) -> None:
    for folder in ("data", "figures", ".snakemake"):
        shutil.rmtree(clone / folder, ignore_errors=True)


def main(chosen: list[str]) -> None:
    parts = {part.__name__: part for part in (default_run, scale)}
    os.environ.pop("NUMBA_CACHE_DIR", None)
    with tempfile.TemporaryDirectory() as folder:
        clone = Path(folder)
        for name in ("gave_core", "workflow", "profiles"):
            shutil.copytree(REPOSITORY / name, clone / name, ignore=lambda *_: ["__pycache__"])
        for name in ("Snakefile", "config.yaml"):
            shutil.copy(REPOSITORY / name, clone)
        for name in chosen or parts:
            parts[name](clone)
            sys.stdout.flush()


if __name__ == "__main__":
    main(sys.argv[1:])
