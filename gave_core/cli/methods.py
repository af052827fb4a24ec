"""List the built-in methods, with their formulas, options and papers."""

import argparse
import textwrap

from gave_core.solvers.catalogue import METHODS, PAPERS, find_method


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("names", nargs="*", metavar="NAME", help="only these methods")


def run(arguments: argparse.Namespace) -> int:
    entries = {name.lower(): find_method(name) for name in arguments.names or METHODS}
    print("A method that gives P steps to x + d, where P d = −F(x). A = Dₐ − L − U.")
    print("J = A − B D(x), H = (A + Aᵀ)/2 and S = (A − Aᵀ)/2. An LCP has M = Dₘ − L − U.")
    print("A and B are m x n, and must be square unless a method says otherwise.")
    for name, entry in entries.items():
        print(f"\n{name}: {entry.formula}")
        if entry.any_shape:
            print("    A and B may be tall or wide.")
        for option, parameter in entry.options.items():
            default = "" if parameter.default is None else f" (default {parameter.default})"
            print(f"    {option}: {parameter.describe()}{default}")
        source = PAPERS[entry.paper]
        print(
            textwrap.fill(f"Source: {source}", 96, initial_indent="    ", subsequent_indent=" " * 6)
        )
        if not entry.confirmed:
            print("    † The formula is unconfirmed: check it against this paper.")
    return 0
