"""Show which solvability and convergence conditions a problem meets.

Each condition holds, fails, or is not decided. All are sufficient, none is
necessary. Exits with 0 whatever the verdicts, and with 2 for bad input.

  gave check problem.mat
  gave check A.mtx b.txt --method irgn --option omega=0.1 --option forcing=0.05
  gave check problem.mat --solution x.txt
"""

import argparse
from collections.abc import Iterator
from dataclasses import asdict
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING

from gave_core.cli._problem_arguments import (
    add_problem_arguments,
    given_options,
    given_problem,
    print_json,
    print_lines,
)
from gave_core.errors import InputError

if TYPE_CHECKING:
    from gave_core.conditions.check import Findings
    from gave_core.conditions.theorems import Condition


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_problem_arguments(parser, "only this method's conditions; by default, every method's")
    parser.add_argument(
        "--solution", type=Path, metavar="FILE", help="bound the error of this x, or an LCP's z"
    )


def run(arguments: argparse.Namespace) -> int:
    from gave_core.conditions.check import check_conditions
    from gave_core.io.problems.arrays import read_array

    options = given_options(arguments.option, ("method",))
    if "x" in options:
        raise InputError("x is not an option of a method; use --solution")
    problem, form = given_problem(arguments)
    x = None
    if arguments.solution:
        x = read_array(arguments.solution, "x", vector=True, encoding=arguments.encoding).vector(
            "the solution", problem.shape, 1
        )
        if form == "LCP":  # the file holds z, and x = (w − z)/2 with w = Mz + q
            x = (problem.B @ x + problem.b) / 2
    findings = check_conditions(problem, arguments.method, x=x, **options)
    if arguments.json:
        summary = {"problem": form, "n": problem.n, "uniqueness_proved": findings.uniqueness_proved}
        print_json(summary | asdict(findings))
    else:
        meaning = ", as A = M + I and B = M - I" if form == "LCP" else ""
        print_lines([f"{form}, n = {problem.n}{meaning}", *_lines(findings)])
    return 0


def _lines(findings: "Findings") -> Iterator[str]:
    groups = {m: list(group) for m, group in groupby(findings.conditions, lambda c: c.method)}
    yield ""
    yield "A unique solution for every b: " + (
        "proved" if findings.uniqueness_proved else "unknown"
    )
    yield from map(_line, groups[None])
    for method, parameters in findings.parameters.items():
        settings = ", ".join(
            f"{key} = {value:.6g}" if isinstance(value, float) else f"{key} = {value}"
            for key, value in parameters.items()
        )
        yield ""
        yield f"Convergence of {method}" + (f" ({settings})" if settings else "")
        yield from map(_line, groups.get(method, []))
        if method not in groups:
            yield "  the papers give no condition that can be checked"
    yield ""
    yield from _error_lines(findings)
    yield "These conditions are sufficient, not necessary: a method may converge where they fail."


def _line(condition: "Condition") -> str:
    details = []
    if condition.value is not None:
        details.append(f"{condition.value} against {condition.limit}")
    if condition.note:
        details.append(condition.note)
    source = condition.source
    if condition.method and condition.guarantees != "convergence from any start":
        source += f"; gives {condition.guarantees}"
    return f"  {condition.verdict:<11}  {condition.statement}:  {'; '.join(details)}  ({source})"


def _error_lines(findings: "Findings") -> Iterator[str]:
    from gave_core.conditions.intervals import rounded

    if findings.error_factor is None:
        yield "No error bound: it needs σmax(B) < σmin(A)."
        return
    yield f"Error bound for any x: ‖x − x*‖ ≤ {rounded(findings.error_factor, up=True)} ‖F(x)‖"
    if findings.error_bound is not None:
        yield f"For the solution given: ‖x − x*‖ ≤ {rounded(findings.error_bound, up=True)}"
