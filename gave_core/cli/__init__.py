"""The `gave` command. Each subcommand is a module here, named after it.

A module's docstring is its help, and it defines `add_arguments(parser)` and `run(arguments)`, which
returns the exit status. Numerical libraries are imported inside `run`, to keep `--help` instant.
"""

import argparse
import importlib
import pkgutil
import sys
from collections.abc import Sequence

from gave_core import __version__
from gave_core.errors import InputError
from gave_core.system.processes import collect_garbage_rarely
from gave_core.system.terminal import tolerate_any_text


def main(argv: Sequence[str] | None = None) -> int:
    argv = list(sys.argv[1:] if argv is None else argv)
    if argv[:1] == ["run"] and argv[1:] not in (["-h"], ["--help"]):
        argv.insert(1, "--")  # the rest is Snakemake's
    tolerate_any_text()
    collect_garbage_rarely()
    arguments = _parser().parse_args(argv)
    try:
        return arguments.run(arguments)
    except BrokenPipeError:
        sys.stderr.close()  # the reader, such as `head`, has seen enough
        return 141
    except (InputError, OSError) as error:
        print(f"gave {arguments.command}: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="gave", description="Solve and benchmark absolute value equations, Ax - B|x| = b."
    )
    parser.add_argument("--version", action="version", version=f"gave {__version__}")
    subparsers = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for found in pkgutil.iter_modules(__path__):
        if found.name.startswith("_"):
            continue
        module = importlib.import_module(f"{__name__}.{found.name}")
        text = module.__doc__ or ""
        subparser = subparsers.add_parser(
            found.name,
            help=text.partition("\n")[0],
            description=text,
            formatter_class=argparse.RawDescriptionHelpFormatter,
        )
        module.add_arguments(subparser)
        subparser.set_defaults(run=module.run)
    return parser
