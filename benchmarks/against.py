"""Whole runs beside another checkout's: python -m benchmarks.against CHECKOUT [--rounds N]

Both sides run the same config from nothing, in turn, with their kernels compiled beforehand. The
default config is the other side's. `gave rank` runs each side's own version of its study.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path
from statistics import median

import yaml

REPOSITORY = Path(__file__).resolve().parents[1]
TINY = {
    "problem": {"family": "random_gave", "n": list(range(10, 50))},
    "instances": 10,
    "solvers": ["gn", "picard", "irgn"],
}
OWN = ["gn", "picard", f"{REPOSITORY / 'my_methods.py'}:damped_picard"]


def configs(checkout: Path = REPOSITORY) -> dict[str, dict]:
    return {
        "tiny": {"report": {"figures": []}, "experiments": {"tiny": TINY}},
        "tiny_own": {"report": {"figures": []}, "experiments": {"tiny": TINY | {"solvers": OWN}}},
        "default": yaml.safe_load((checkout / "config.yaml").read_text()),
    }


def seconds(checkout: Path, folder: Path, *arguments: str) -> float:
    start = time.perf_counter()
    command = [sys.executable, "-P", "-m", "gave_core", *arguments]
    environment = os.environ | {"PYTHONPATH": str(checkout)}
    subprocess.run(command, cwd=folder, env=environment, capture_output=True, check=True)
    return time.perf_counter() - start


def cold_and_idle(checkout: Path, config: dict, *arguments: str) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "config.yaml").write_text(yaml.safe_dump(config))
        run = partial(seconds, checkout, Path(folder), "run", "--cores", "8", *arguments)
        return run(), run()


def rank_and_edit(checkout: Path) -> tuple[float, float]:
    source = (REPOSITORY / "my_methods.py").read_text(encoding="utf-8")
    with tempfile.TemporaryDirectory() as folder:

        def rank(text: str) -> float:
            Path(folder, "mine.py").write_text(text, encoding="utf-8")
            return seconds(checkout, Path(folder), "rank", "mine.py")

        return rank(source), rank(source.replace("x - damping", "x - 0.99 * damping"))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("checkout", type=Path)
    parser.add_argument("--rounds", type=int, default=1)
    parser.add_argument("--only", nargs="+", choices=[*configs(), "rank"])
    arguments = parser.parse_args()
    sides = REPOSITORY, arguments.checkout.absolute()
    for side in sides:
        study = yaml.safe_load((side / "workflow" / "studies" / "standard.yaml").read_text())
        cold_and_idle(side, study, "--config", "instances=1", "only=lcp_easy")
    works = {name: partial(cold_and_idle, config=own) for name, own in configs(sides[1]).items()}
    works["rank"] = rank_and_edit
    for name in arguments.only or works:
        rounds = [[works[name](side) for side in sides] for _ in range(arguments.rounds)]
        again = "after an edit" if name == "rank" else "with nothing to do"
        for k, what in enumerate(("from nothing", again)):
            ours, theirs = (median(pair[side][k] for pair in rounds) for side in (0, 1))
            print(
                f"{name}, {what}: {ours:.1f} s beside {theirs:.1f} s, {ours / theirs:.2f}",
                flush=True,
            )


if __name__ == "__main__":
    main()
