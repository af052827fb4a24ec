"""Where one method stands, in words for the terminal and in rows for the tables."""

import textwrap
from collections import Counter
from collections.abc import Iterator, Sequence

from gave_core.errors import listed
from gave_core.ranking.standings import BEATS, LOSES, UNDECIDED, Field, Place, marked, pooled
from gave_core.report.cautions import tuning_cautions
from gave_core.report.comparability import WAITS
from gave_core.report.text.escaping import one_line
from gave_core.status import FAULTS, Status

_WIDTH = 100
_NAMED = 3  # rivals in a row of the table
HEADER = "experiment", "rank", "solved", "time/best", "first", "beats", "is beaten by"
UNCONFIRMED = "† Its formula is unconfirmed: check it against its paper before you publish."


def standings_rows(fields: Sequence[Field], method: str) -> Iterator[Sequence[object]]:
    """Shares are percentages, as in summary.csv."""
    yield "experiment", "solver", "efficiency", "robustness", "rank"
    for field in (*fields, pooled(fields)):
        for place in field.places(method):
            shares = (100 * count / field.size for count in (place.wins, place.solved))
            yield field.name, place.solver, *shares, place.rank


def duel_rows(fields: Sequence[Field], method: str) -> Iterator[Sequence[object]]:
    yield "experiment", "solver", "rival", "problems", "won", "lost", "verdict"
    for field in (*fields, pooled(fields)):
        for duel in field.duels(method):
            yield field.name, method, duel.rival, duel.problems, duel.won, duel.lost, duel.verdict


def summary(fields: Sequence[Field], method: str) -> Iterator[str]:
    whole = pooled(fields)
    rows = [HEADER, *(summary_row(field, method) for field in (*fields, whole))]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        aligners = str.ljust, *[str.rjust] * 3, str.ljust, str.rjust, str.ljust
        cells = zip(aligners, row, widths, strict=True)
        yield "  ".join(align(text, width) for align, text, width in cells).rstrip()
    yield ""
    yield from notes(fields, method)
    in_class = [field for field in fields if _applies(field, method)]
    if 0 < len(in_class) < len(fields):
        place = _place(pooled(in_class), method)
        yield f"In the {len(in_class)} experiments that it applies to, its rank is {place.rank}."
    if in_class:
        yield ""
        yield "Head to head on all problems that both apply to, with 95% confidence in all at once:"
        for verdict, words in (
            (BEATS, "beats"),
            (LOSES, "is beaten by"),
            (UNDECIDED, "draws with"),
        ):
            rivals = _rivals(whole, method, verdict)
            yield from _wrapped(
                f"{method} {words} {len(rivals) or 'none'}", ", ".join(map(marked, rivals))
            )
    yield ""
    yield from _failures(fields, method)
    for lines in cautions(fields, method):
        yield from ("", *lines)


def notes(fields: Sequence[Field], method: str) -> Iterator[str]:
    """Under the table of the experiments."""
    yield "Ranks go by the share solved, then by the share won, then by time/best."
    if any(marked(solver) != solver for solver in fields[0].solvers):
        yield UNCONFIRMED
    edges = Counter(
        marked(rival)
        for field in fields
        for rival in _rivals(field, method, BEATS)
        if any(t.solver == rival and t.on_edge and t.has_converged for t in field.trials)
    )
    if names := [name for name, _ in edges.most_common()]:
        yield f"Beaten somewhere while tuned to the edge of their grids: {listed(names, 4)}."


def cautions(fields: Sequence[Field], method: str) -> Iterator[list[str]]:
    """Reasons to doubt the ranks or the verdicts, each in the terminal's lines."""
    tunings = {field.name: field.trials for field in fields if _applies(field, method)}
    for text in tuning_cautions(method, tunings, is_limit_fixed=True):
        yield [f"Warning: {text}"]
    if method in pooled(fields).waiting:
        yield [f"Warning: {method} is ranked by wall time, and beats nobody by it: {WAITS}."]


def summary_row(field: Field, method: str) -> tuple[str, ...]:
    places, place = field.places(method), _place(field, method)
    first = marked(places[0].solver) if places[0].solved else "nobody"
    if not _applies(field, method):
        return field.name, "n/a", "", "", first, "", ""
    better = _rivals(field, method, LOSES)
    named = ", ".join(map(marked, better[:_NAMED])) + (", …" if len(better) > _NAMED else "")
    own = [trials for trials in field.trials if trials.solver == method]
    flaws = (
        " (no optimum)" if not t.has_converged else (" (edge)" if t.on_edge else "") for t in own
    )
    return (
        field.name + "".join(flaws),
        f"{place.rank} of {len(places)}" if place.solved else "last",
        f"{place.solved}/{field.size}",
        f"{place.slowdown:.2f}" if place.solved else "",
        first,
        str(len(_rivals(field, method, BEATS))),
        f"{len(better):2}: {named}" if better else " 0",
    )


def _place(field: Field, method: str) -> Place:
    return next(place for place in field.places(method) if place.solver == method)


def _applies(field: Field, method: str) -> bool:
    return bool(field.applies[:, field.solvers.index(method)].any())


def _rivals(field: Field, method: str, verdict: str) -> list[str]:
    """In the order of their ranks."""
    found = {duel.rival for duel in field.duels(method) if duel.verdict == verdict}
    return [place.solver for place in field.places() if place.solver in found]


def _failures(fields: Sequence[Field], method: str) -> Iterator[str]:
    lines: list[str] = []
    faults: dict[str, str] = {}
    for field in fields:
        own = field.solvers.index(method)
        tally = Counter(field.statuses[:, own])
        failed = [
            f"{count} {status}"
            for status, count in tally.most_common()
            if status not in (Status.CONVERGED, Status.NOT_APPLICABLE)
        ]
        lines += [f"  {field.name}: {', '.join(failed)}"] if failed else []
        for status, message in zip(field.statuses[:, own], field.messages[:, own], strict=True):
            if status in FAULTS:
                faults.setdefault(status, message)
    yield f"{method} fails in:" if lines else f"{method} fails on no problem that it applies to."
    yield from lines
    yield from (f"The first {status}: {one_line(message)}" for status, message in faults.items())


def _wrapped(head: str, names: str) -> list[str]:
    text = f"{head}: {names}" if names else head
    return textwrap.wrap(text, _WIDTH, initial_indent="  ", subsequent_indent="      ")
