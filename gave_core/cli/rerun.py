"""Run one run again, as the column `run` of runs.csv names it.

It has the same instance, options, protocol, start and seed, and the method's present code. Nothing
is stored. Exits with 0 if the problem is now solved, 1 if it is not, and 2 for bad input.

  gave rerun r3f9c2a7be01d-4
  python -m cProfile -s tottime -m gave_core rerun r3f9c2a7be01d-4 --here
"""

import argparse
import os
import sys
from collections.abc import Mapping
from contextlib import chdir
from functools import partial
from pathlib import Path
from typing import Any

from gave_core.cli._config_arguments import add_encoding_argument
from gave_core.errors import InputError
from gave_core.paths import STANDARD


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", metavar="RUN")
    text = "solve once in this process, without a time limit: for print, breakpoint() and cProfile"
    parser.add_argument("--here", action="store_true", help=text)
    text = "the config with the call of a MATLAB method (default: config.yaml)"
    parser.add_argument("--configfile", type=Path, default="config.yaml", metavar="FILE", help=text)
    add_encoding_argument(parser)


def run(arguments: argparse.Namespace) -> int:
    from gave_core.config.reading import read_config
    from gave_core.config.sweeps import settings_text
    from gave_core.pipeline.rerunning import find_run, run_again, run_here
    from gave_core.provenance.fingerprint import CodeReader

    here = Path.cwd()
    for folder in filter(Path.is_dir, [here, here / STANDARD]):
        with chdir(folder):
            if not (found := find_run(arguments.name)):
                continue
            record, stored = found
            sys.path.append(str(here))  # the method may be in a package there
            if folder != here:  # as `gave rank` has it for its workers
                paths = filter(None, [os.environ.get("PYTHONPATH"), str(here)])
                os.environ["PYTHONPATH"] = os.pathsep.join(paths)
            path, overrides = arguments.configfile.absolute(), {"encoding": arguments.encoding}
            solve = run_here if arguments.here else run_again
            row = solve(record, stored, partial(read_config, path, overrides))
            edited = record.version.edited_files(CodeReader())
        assert record.problem
        family = f"{record.problem.family} {settings_text(record.problem.parameters)}".strip()
        lines = {
            "solver": f"{record.name} {settings_text(record.options)}".strip(),
            "problem": record.problem_name or f"instance {stored['instance']} of {family}",
            "edited": ", ".join(edited),
            "stored": _outcome(stored),
            "now": _outcome(row),
            "message": row["message"],
        }
        print(*(f"{name:<8} {text}" for name, text in lines.items() if text), sep="\n")
        if row.get("details"):
            print(row["details"].rstrip())
        return 0 if row["status"] == "converged" else 1
    raise InputError(
        f"data/ holds no run {arguments.name}: take one from runs.csv, in the folder of its study"
    )


def _outcome(row: Mapping[str, Any]) -> str:
    parts = [row["status"]]
    if row.get("iterations") is not None:
        parts.append(f"iterations {row['iterations']}")
    if row.get("relative_residual") is not None:
        parts.append(f"relative residual {row['relative_residual']:.2e}")
    return ", ".join(parts)
