"""Remove stored instances and measurements that the config no longer uses.

It lists them first, and asks. Among them are the measurements of earlier code and options, so going
back to those will time them again. What each experiment's last results rest on is always kept, and
so are the files of earlier releases.
"""

import argparse
import sys
from pathlib import Path

from gave_core.cli._config_arguments import add_encoding_argument


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--configfile",
        type=Path,
        nargs="+",
        action="extend",
        metavar="FILE",
        help="keep what any of these configs uses (default: config.yaml)",
    )
    parser.add_argument("-y", "--yes", action="store_true", help="remove without asking")
    add_encoding_argument(parser)


def run(arguments: argparse.Namespace) -> int:
    from gave_core.config.reading import read_config
    from gave_core.pipeline.lock import folder_lock
    from gave_core.pipeline.pruning import remove, unused_files

    paths = arguments.configfile or [Path("config.yaml")]
    configs = [read_config(path.absolute(), {"encoding": arguments.encoding}) for path in paths]
    with folder_lock():
        files = unused_files(configs)
        if not files:
            print("Nothing stored is unused.")
            return 0
        print(*(path.as_posix() for path in files), sep="\n")
        print(f"{len(files)} unused files, {sum(p.stat().st_size for p in files) / 1e6:.1f} MB")
        if arguments.yes or (
            sys.stdin.isatty() and input("Remove? [y/N] ").lower() in ("y", "yes")
        ):
            remove(files)
            print("Removed.")
        else:
            print("Nothing was removed. `gave prune --yes` removes them.")
    return 0
