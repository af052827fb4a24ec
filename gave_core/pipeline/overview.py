"""What the terminal says of an experiment: its standings, its failures and its warnings."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

from gave_core.pipeline.misfits import misfit_warnings
from gave_core.report.page import read_reports
from gave_core.report.results import Results, Run
from gave_core.report.text.mathematics import as_plain
from gave_core.status import FAULTS, MISFITS, Status

_WIDTH = 100
_MOST_WARNINGS = 5


def overview_of(results: Results, drawn: Path, log: Path) -> list[str]:
    """`drawn` is the folder with its report. Of its views, only the first is shown."""
    *views, own = (data for _, data in read_reports(drawn))
    lines = [line for data in (*views[:1], own) for line in _standings(data)]
    cautions = [caution for cell in results.cells for caution in cell.cautions]
    advice = [text for data in (own, *views) for text in data["advice"]]
    misfits = misfit_warnings(results.runs).values()  # however many there are, each is shown
    warnings = [f"  Warning: {text}" for text in dict.fromkeys([*misfits, *cautions, *advice])]
    if len(warnings) > (most := max(_MOST_WARNINGS, len(misfits))):
        warnings[most:] = [f"  The page has {len(warnings) - most} more."]
    warnings += [f"  Caution: {as_plain(text)}" for text in own["cautions"]]
    return [*lines, *_failures(results.runs, log), *warnings]


def _standings(data: dict[str, Any]) -> Iterator[str]:
    first = _aligned([data["name"], "  efficiency %", "  robustness %"], str.ljust)
    lines = first
    for label, *shares in data["overview"]["standings"]:
        column = _aligned([as_plain(label), *shares], str.rjust)
        if lines is not first and len(lines[0]) + len(column[0]) + 2 > _WIDTH:
            yield from lines
            lines = [" " * len(first[0]), *first[1:]]
        lines = [f"{line}  {entry}" for line, entry in zip(lines, column, strict=True)]
    yield from lines
    yield from (f"  Note: {as_plain(note)}" for note in data["overview"]["notes"])


def _aligned(texts: Sequence[str], align: Callable[[str, int], str]) -> list[str]:
    return [align(text, max(map(len, texts))) for text in texts]


def _failures(runs: Sequence[Run], log: Path) -> Iterator[str]:
    failed = [run for run in runs if run.status not in (Status.CONVERGED, Status.NOT_APPLICABLE)]
    if not failed:
        solved = sum(run.status == Status.CONVERGED for run in runs)
        others = f", and {len(runs) - solved} did not apply" * (solved < len(runs))
        yield f"  {'all ' * (not others)}{solved} runs converged{others}"
        return
    tally = ", ".join(
        f"{k} {status}" for status, k in Counter(r.status for r in failed).most_common()
    )
    yield f"  {len(failed)} of {len(runs)} runs failed ({tally}); see {log}"
    yield from (f"  {line}" for line in faults_of(failed))


def faults_of(runs: Sequence[Run]) -> Iterator[str]:
    faults = [run for run in runs if run.status in FAULTS and run.reason not in MISFITS]
    examples = {(run.solver, run.status): run.message for run in reversed(faults)}
    for (solver, status), count in Counter((run.solver, run.status) for run in faults).items():
        yield f"{solver}: {count} {status}, such as: {examples[solver, status]}"
