"""Draw performance profiles and tables from anyone's timings.

A FILE is a perprof-py file, a table with the columns problem, solver, time and optionally status,
or a table with a column problem and then a column for each solver. Problems are matched by name.
A cost that is empty, NaN, infinite or a word such as timeout is a failure, and so is a missing row.
The command says how it read each file. If there is more than one way, it prints a command for each.

  gave profile timings.csv --out report
  gave profile alpha.table beta.table --out report --failure-ratio 1000
  gave profile runs.csv --out report --where settings=default --status-column exitflag --success 1
"""

import argparse
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from gave_core.config.report_settings import ReportSettings, checked_settings
from gave_core.errors import InputError

if TYPE_CHECKING:
    from gave_core.formats.timings.reading_log import ReadingLog
    from gave_core.formats.timings.runs import Timing

_SETTINGS = {
    "failure_ratio": ("R", "the ratio at which the plots end"),
    "tie_tolerance": ("T", "count a ratio of at most 1 + T as a win"),
    "tau_axis": ("SCALE", "log2 or linear"),
    "bootstrap": (
        "N",
        "resamples for the intervals of ratios; 0 leaves out all bands and intervals",
    ),
    "confidence": ("LEVEL", "of bands and intervals"),
    "seed": ("N", "of the resampling"),
}
_MEANS = {
    "shift": ("S", "of the shifted geometric means (default: a power of ten that suits the costs)"),
    "failure_cost": ("C", "also give the mean over all problems, in which a failure costs C"),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", type=Path, metavar="FILE")
    parser.add_argument("--out", required=True, type=Path, metavar="DIR", help="where to write")
    for flag, metavar, text in (
        ("--cost", "COLUMN", "the column to compare by (default: time); repeat for more profiles"),
        ("--solver", "NAME", "compare only this solver; repeat for each"),
        ("--problem", "PATTERN", "use only problems whose name matches, as in 'grid*'; may repeat"),
    ):
        parser.add_argument(flag, action="append", default=[], metavar=metavar, help=text)
    for name, (metavar, text) in _SETTINGS.items():
        default = getattr(ReportSettings, name)
        parser.add_argument(
            "--" + name.replace("_", "-"),
            type=type(default),
            default=default,
            metavar=metavar,
            help=f"{text} (default: {default})",
        )
    for name, (metavar, text) in _MEANS.items():
        parser.add_argument("--" + name.replace("_", "-"), type=float, metavar=metavar, help=text)

    reading = parser.add_argument_group("how to read the files")
    for flag, metavar, text in (
        ("--problem-column", "COLUMN", "names the problem; repeat if several do together"),
        ("--solver-column", "COLUMN", "names the solver; repeat if several do together"),
        ("--success", "VALUE", "an outcome that is a success, unlike all others; repeat for each"),
        ("--success-if", "CONDITION", 'that a success must meet, as in "RES <= 1e-6"; may repeat'),
        ("--failure-mark", "TEXT", "a cost that means a failure, such as x or 3600; may repeat"),
        ("--where", "COLUMN=VALUE", "use only these rows, or with != the others; may repeat"),
        ("--keep", "NAME", "a solver, a problem or a cost, whatever it looks like; may repeat"),
        ("--leave-out", "NAME", "a column, or a row that is no problem; may repeat"),
    ):
        reading.add_argument(flag, action="append", default=[], metavar=metavar, help=text)
    reading.add_argument("--status-column", metavar="COLUMN", help="holds the outcome, or `none`")
    reading.add_argument("--unit", metavar="UNIT", help="of the times that state none, such as ms")
    reading.add_argument("--encoding", metavar="NAME", help="such as gbk, shift_jis or cp1251")


def run(arguments: argparse.Namespace) -> int:
    from gave_core.commands._readings import with_commands
    from gave_core.formats.timings.reading_log import Question
    from gave_core.report.comparison import Report
    from gave_core.report.contents import Contents
    from gave_core.report.standalone import write_standalone
    from gave_core.report.terminal import outside_standings
    from gave_core.report.timings import results_of_timings

    given = {name: getattr(arguments, name) for name in (*_SETTINGS, *_MEANS)}
    settings = checked_settings(**{k: value for k, value in given.items() if value is not None})
    try:
        timings, logs = _read(arguments)
    except Question as question:
        parser = argparse.ArgumentParser(prog="gave profile")
        add_arguments(parser)
        raise InputError(with_commands(question, parser, arguments, _read)) from None
    report = Report(results_of_timings(timings, settings, arguments.solver, arguments.problem))
    if len(report.solvers) == 1 and not arguments.solver:
        logs[0].doubt("there is only one solver; if a column names several, give --solver-column")
    write_standalone(contents := Contents(report), arguments.out, arguments.files)
    _say(*(line for log in logs for line in log.lines()), "")
    _say(outside_standings(report, contents.summary))
    _say(f"Open {arguments.out / 'index.html'} for the profiles and tables.")
    return 0


def _read(arguments: argparse.Namespace) -> "tuple[dict[str, list[Timing]], list[ReadingLog]]":
    from gave_core.formats.timings.choices import Choices
    from gave_core.formats.timings.reading import read_files
    from gave_core.formats.timings.units import seconds_in

    if arguments.unit and not seconds_in(arguments.unit):
        raise InputError(f"--unit takes ns, us, ms, s, min or h, not {arguments.unit!r}")
    choices = Choices(
        problem_columns=arguments.problem_column,
        solver_columns=arguments.solver_column,
        status_column=arguments.status_column,
        successes=arguments.success,
        success_if=arguments.success_if,
        failure_marks=arguments.failure_mark,
        where=arguments.where,
        solvers=arguments.solver,
        problems=arguments.problem,
        keep=arguments.keep,
        leave_out=arguments.leave_out,
        unit=arguments.unit or "",
        encoding=arguments.encoding,
        is_cost_named=bool(arguments.cost),
    )
    return read_files(arguments.files, arguments.cost or ["time"], choices)


def _say(*lines: str) -> None:
    """A name that the terminal's code page lacks is spelt out."""
    encoding = sys.stdout.encoding or "utf-8"
    print("\n".join(lines).encode(encoding, "backslashreplace").decode(encoding))
