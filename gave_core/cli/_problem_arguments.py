"""The arguments and the output that `gave solve` and `gave check` share."""

import argparse
import json
import math
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gave_core.errors import InputError

if TYPE_CHECKING:
    from gave_core.problem import Problem


def add_problem_arguments(parser: argparse.ArgumentParser, method_help: str) -> None:
    parser.add_argument(
        "files",
        nargs="+",
        type=Path,
        metavar="FILE",
        help="a file or archive with the problem, or files in the order A [B] b; "
        "FILE:a.b picks a variable or a field",
    )
    form = parser.add_mutually_exclusive_group()
    form.add_argument("--lcp", action="store_true", help="the files are M and q of an LCP")
    form.add_argument("--plus", action="store_true", help="the files mean Ax + B|x| = b")
    layout = parser.add_mutually_exclusive_group()
    for flag, action, meaning in (
        ("--triplets", "store_true", "in three columns lists `i j value`"),
        ("--dense", "store_false", "is dense, and all of it is data"),
    ):
        meaning = f"a matrix in text {meaning}"
        layout.add_argument(flag, dest="triplets", action=action, default=None, help=meaning)
    parser.add_argument("--ignore-bounds", action="store_true", help="such as lb and ub in a file")
    parser.add_argument("--encoding", metavar="NAME", help="of text files, such as gbk or cp1251")
    parser.add_argument("--method", metavar="NAME", help=method_help)
    parser.add_argument(
        "--option",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="an option of the method, such as omega=0.1, or omega=@FILE for an array; repeatable",
    )
    parser.add_argument("--json", action="store_true", help="print the result as JSON")


def given_problem(arguments: argparse.Namespace) -> tuple["Problem", str]:
    """The problem, and the form in which the files state it: an equation, or "LCP"."""
    from gave_core.io.problems.arrays import Reader
    from gave_core.io.problems.reading import as_problem, read_arrays
    from gave_core.io.problems.unused import unused

    reader = Reader(arguments.encoding)
    arrays = read_arrays(arguments.files, reader, lcp=arguments.lcp, triplets=arguments.triplets)
    problem = as_problem(arrays, plus=arguments.plus)
    flags = [*arguments.option, *(str(vars(arguments).get(key)) for key in ("x0", "solution"))]
    taken = {Path(flag.rpartition(":")[2]).name for flag in flags}
    if names := [n for n in unused(reader, problem, arguments.ignore_bounds) if n not in taken]:
        print(f"Not used: {', '.join(names)}", file=sys.stderr)
    form = f"Ax {'+' if arguments.plus else '-'} {'B' if 'B' in arrays else ''}|x| = b"
    return problem, "LCP" if "M" in arrays else form


def given_options(pairs: Sequence[str], reserved: Sequence[str]) -> dict[str, Any]:
    """`reserved` are the names that the command has flags for."""
    options = {}
    for pair in pairs:
        key, _, value = (part.strip() for part in pair.partition("="))
        if not key or not value:
            raise InputError(f"--option needs KEY=VALUE, such as omega=0.1, not {pair!r}")
        if key in options:
            raise InputError(f"the option {key} is given twice")
        if key == "problem" or key in reserved:
            flag = f"; use --{key.replace('_', '-')}" if key in reserved else ""
            raise InputError(f"{key} is not an option of a method{flag}")
        options[key] = _value(key, value)
    return options


def _value(key: str, text: str) -> Any:
    if text.startswith("@"):
        from gave_core.io.problems.arrays import read_array

        array = read_array(Path(text[1:]), key)
        return array.square(key) if min((*array.values.shape, 1)[:2]) > 1 else array.vector(key)
    if text.lower() in ("true", "false"):
        return text.lower() == "true"
    for parse in (json.loads, float):
        try:
            return parse(text)
        except ValueError:
            continue
    return text


def print_json(report: Any) -> None:
    print(json.dumps(_finite(report), allow_nan=False))


def _finite(value: Any) -> Any:
    """JSON has no infinity or NaN, so they become null."""
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def print_lines(lines: Sequence[str]) -> None:
    print("\n".join(line.rstrip() for line in lines))
