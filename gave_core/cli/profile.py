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
import os
import sys
from collections import deque
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from gave_core.config.report_settings import ReportSettings, checked_settings
from gave_core.errors import InputError
from gave_core.io.timings.reading_log import Question
from gave_core.system.terminal import quoted_word

if TYPE_CHECKING:
    from gave_core.io.timings.reading_log import ReadingLog
    from gave_core.io.timings.runs import Timing


_MOST_TRIALS = 60
_MOST_COMMANDS = 12


def with_commands(
    question: Question,
    parser: argparse.ArgumentParser,
    arguments: argparse.Namespace,
    read: Callable[[argparse.Namespace], object],
) -> str:
    """Each reading is tried, and a further question followed up, so what is printed runs."""
    files = [os.path.join(".", p) if str(p).startswith("-") else str(p) for p in arguments.files]
    given = [
        f"--{name.replace('_', '-')}={each}"
        for name, value in vars(arguments).items()
        if name not in ("files", "command", "run") and value != parser.get_default(name)
        for each in (value if isinstance(value, list) else [value])
    ]
    waiting = deque((text, _amended(given, more)) for text, more in question.readings.items())
    commands: list[str] = []
    obstacles, tried = [], {frozenset(given)}
    while waiting and len(tried) <= _MOST_TRIALS and len(commands) < _MOST_COMMANDS:
        text, flags = waiting.popleft()
        if frozenset(flags) in tried:
            continue
        tried.add(frozenset(flags))
        try:
            read(parser.parse_args([*files, *flags]))
        except Question as further:
            ways = further.readings.items()
            waiting.extendleft(reversed([(f"{text}; {t}", _amended(flags, f)) for t, f in ways]))
            obstacles.append(f"{text}: {further.cause}")
        except InputError as error:
            obstacles.append(f"{text}: {error}")
        else:
            words = [*files, *(word for flag in flags for word in _apart(flag))]
            commands.append(f"{text}:\n    {parser.prog} {' '.join(map(quoted_word, words))}")
    if not commands:
        return "\n  ".join([question.cause, *obstacles[:1]])
    if waiting:
        commands.append("and others like these")
    return "\n  ".join([f"{question.cause}. Run the one that you mean:", *commands])


def _amended(flags: list[str], more: list[str]) -> list[str]:
    """A chosen cost takes the place of `time`, which raised the question."""
    cost = next((flag for flag in more if flag.startswith("--cost=")), "--cost=time")
    return list(
        dict.fromkeys([*(cost if flag == "--cost=time" else flag for flag in flags), *more])
    )


def _apart(flag: str) -> list[str]:
    name, _, value = flag.partition("=")
    return [name, value] if value and not value.startswith("-") else [flag]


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
    from gave_core.cli.profile import with_commands
    from gave_core.io.timings.reading_log import Question
    from gave_core.report.comparison import Report
    from gave_core.report.contents import Contents
    from gave_core.report.profiles import results_of_timings
    from gave_core.report.standalone import write_standalone
    from gave_core.report.terminal import outside_standings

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
    from gave_core.io.timings.choices import Choices
    from gave_core.io.timings.reading import read_files
    from gave_core.io.timings.words import seconds_in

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
