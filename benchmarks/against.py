"""Whole runs beside another checkout's: python -m benchmarks.against CHECKOUT [--rounds N]

Both sides run the same config from nothing, in turn, with their kernels compiled beforehand.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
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
    default = yaml.safe_load((checkout / "config.yaml").read_text())
    without_figures = default | {"report": default["report"] | {"figures": []}}
    return {
        "tiny": {"report": {"figures": []}, "experiments": {"tiny": TINY}},
        "tiny_own": {"report": {"figures": []}, "experiments": {"tiny": TINY | {"solvers": OWN}}},
        "default": without_figures,
    }


def seconds(checkout: Path, folder: Path, *arguments: str) -> float:
    start = time.perf_counter()
    command = [sys.executable, "-P", "-m", "gave_core", "run", "--cores", "8", *arguments]
    environment = os.environ | {"PYTHONPATH": str(checkout)}
    subprocess.run(command, cwd=folder, env=environment, capture_output=True, check=True)
    return time.perf_counter() - start


def cold_and_idle(checkout: Path, config: dict, *arguments: str) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "config.yaml").write_text(yaml.safe_dump(config))
        cold = seconds(checkout, Path(folder), *arguments)
        return cold, seconds(checkout, Path(folder), *arguments)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("checkout", type=Path)
    parser.add_argument("--rounds", type=int, default=1)
    parser.add_argument("--only", choices=list(configs()))
    arguments = parser.parse_args()
    sides = REPOSITORY, arguments.checkout.absolute()
    for side in sides:
        cold_and_idle(side, configs(sides[1])["default"], "--config", "instances=1")
    for name in [arguments.only] if arguments.only else configs():
        rounds = [
            [cold_and_idle(side, configs(sides[1])[name]) for side in sides]
            for _ in range(arguments.rounds)
        ]
        for k, what in enumerate(("from nothing", "with nothing to do")):
            ours, theirs = (median(pair[side][k] for pair in rounds) for side in (0, 1))
            print(
                f"{name}, {what}: {ours:.1f} s beside {theirs:.1f} s, {ours / theirs:.2f}",
                flush=True,
            )


if __name__ == "__main__":
    main()
