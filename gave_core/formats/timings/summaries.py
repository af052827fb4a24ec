"""Rows and columns that sum up the others, known by their names or by their numbers."""

import math
import re
import statistics
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from decimal import Decimal

from gave_core.formats.timings.column_names import heading
from gave_core.formats.timings.reading_log import ReadingLog, listing
from gave_core.formats.timings.runs import Timing

_STATISTIC = re.compile(
    r"(sub|grand)?totals?|(shifted|sh|s)?(g|geo|geom|geometric|a|arith|h|harmonic)?means?|averages?"
    r"|avg|median|sgm\d*|shm|shgeom|(un)?solved|failures|failed|fails|timeouts|wins|summary|overall"
    r"|stde?v|stddev|deviation|vbs|virtual|efficiency|robustness|successes|par(2|10)"
    r"|mittelwert|mittel|durchschnitt|summe|gesamt|moyenne|somme|médiane|promedio|média|mediana"
    r"|totale|среднее|итого|всего|сумма|(几何|幾何|算术)?平均[值値]?|合[计計]|总计|中位数|평균|합계"
)
# A problem or a solver may well have one of these names.
_PERHAPS = re.compile(
    "sum|min|max|minimum|maximum|best|worst|fastest|count|all|std|sd|var|variance|gm|media|rank"
    "|ratio|speedup|winner|success|rate|score|σ|ø"
)
_FILLER = re.compile(
    "shift|shifted|sh|geo|geom|geometric|arith|arithm|arithmetic|harmonic|grand|standard|dev|of|the"
    "|over|no|num|number|n|times?|cpu|runtime|problems|instances|runs|solvers?|values?|relative"
    "|(un)?scaled|normali[sz]ed|percent|geometrisches|geometrischer|géométrique|геометрическое"
)
_ORDINARY = re.compile("total|mean|average|median|solved|failed|summary|overall|virtual|deviation")
_OF_A_GROUP = re.compile(r"[\W_](total|mean|average|avg|median|geomean)$", re.IGNORECASE)
_WITH_NUMBER = re.compile("shift|sgm|par| over | of ", re.IGNORECASE)
_LAST_ROWS = 6
_MOST_SUSPECTS = 40
_SHIFTS = (0, 1, 10)

Costs = Mapping[str, float]


def _words(name: str) -> list[str]:
    """Without a shift's value, or what the summary is taken over."""
    bare = re.sub(r"(shift(ed)?|sgm)(_by)?_?\d[\d_]*s?", r"\1_", heading(name))
    words = re.sub(r"_(over|across|of_(all|the|\d+))_.*", "", bare).split("_")
    return [word for word in words if word and not _FILLER.fullmatch(word)]


def could_be_summary(name: str) -> bool:
    if len(name) > 80 or (name[-1:].isdigit() and not _WITH_NUMBER.search(name)):
        return False  # most problems' names, and quickly
    words = _words(name)
    return bool(words) and all(_STATISTIC.fullmatch(w) or _PERHAPS.fullmatch(w) for w in words)


def is_summary(name: str) -> bool:
    """`Geo. mean (s)` is, while `max`, `mean 2` and `total variation` are not."""
    return could_be_summary(name) and (
        any(map(_STATISTIC.fullmatch, _words(name))) or _words(name) == ["success", "rate"]
    )


def is_summary_of_solvers(name: str) -> bool:
    return is_summary(name) and heading(name) != "sgm"  # also a subgradient method


def summaries_by_name(names: Sequence[str], spared: Collection[str]) -> set[str]:
    """Summaries, and rows such as `max` or `75%` that stand next to one.

    Amid the problems, one ordinary word such as `median` is not enough.
    """
    found: set[str] = set()
    block: list[str] = []
    for name in (*dict.fromkeys(names), None):
        if (
            name
            and name not in spared
            and (could_be_summary(name) or name in ("25%", "50%", "75%"))
        ):
            block.append(name)
        elif block:
            is_at_end = name is None or names[0] in block or names[-1] in block
            is_ordinary = len(block) == 1 and _ORDINARY.fullmatch(block[0].lower())
            if any(map(is_summary, block)) and (is_at_end or not is_ordinary):
                found.update(block)
            block = []
    return found


def note_summaries(log: ReadingLog, lines: Mapping[str, int], last: int = 0) -> None:
    """`last` is the line of the table's last row."""
    rows = [
        f"{name[:60]!r} ({'the last row, ' * (line == last)}line {line})"
        for name, line in lines.items()
    ]
    if rows:
        log.note(f"left out as a summary: {listing(rows)}")


def problems_that_sum_up(
    timings: Sequence[Timing], spared: Collection[str], log: ReadingLog
) -> set[str]:
    """The problems whose costs are a mean, a sum or an extreme of their neighbours'."""
    names = list(dict.fromkeys(timing.problem for timing in timings))
    named = [n for n in names if not n or could_be_summary(n) or _OF_A_GROUP.search(n[-10:])]
    at_ends = [name for name in (names[0], *names[-_LAST_ROWS:]) if not re.search(r"\d", name)]
    suspects = {*named[-_MOST_SUSPECTS:], *at_ends}.difference(spared)
    if not suspects:
        return set()
    rows: dict[str, dict[str, float]] = {name: {} for name in names}
    for timing in timings:
        if timing.cost is not None:
            rows[timing.problem][timing.solver] = timing.cost

    found: set[str] = set()
    above: list[Costs] = []
    group = 0  # where the rows since the last summary start
    for name in names:
        if name in suspects:
            others = [above, above[group:]] if above else [[rows[n] for n in names[1:]]]
            if any(_sums_up(rows[name], part, is_named=name in named) for part in others):
                found.add(name)
                group = len(above)
                continue
            if name in named and name:
                log.doubt(
                    f"{name!r:.60} counts as a problem; if it is a summary, leave it out with "
                    "--where COLUMN!=VALUE"
                )
        above.append(rows[name])
    return found


def solvers_that_sum_up(
    timings: Sequence[Timing], spared: Collection[str], log: ReadingLog
) -> set[str]:
    """The solvers such as `best`, whose costs are an extreme or a sum of the others'."""
    names = dict.fromkeys(timing.solver for timing in timings)
    suspects = [name for name in names if could_be_summary(name) and name not in spared]
    if not suspects or len(suspects) == len(names):
        return set()
    columns: dict[str, dict[str, float]] = {name: {} for name in names}
    for timing in timings:
        if timing.cost is not None:
            columns[timing.solver][timing.problem] = timing.cost
    others = [costs for name, costs in columns.items() if not could_be_summary(name)]
    found = set()
    for name in suspects[:_MOST_SUSPECTS]:
        if _sums_up(columns[name], others, is_named=True):
            found.add(name)
        elif not spared and heading(name) not in ("sd", "gm", "sgm", "std"):
            log.doubt(
                f"{name!r} counts as a solver; if it is a summary, name the solvers with --solver"
            )
    return found


def _sums_up(own: Costs, others: Iterable[Costs], *, is_named: bool) -> bool:
    """Without a telling name it takes enough rows and digits that chance is no explanation."""
    samples = defaultdict(list)
    count = 0
    for costs in others:
        count += 1
        for key, cost in costs.items():
            samples[key].append(cost)
    if not own or count < (2 if is_named else 3) or not all(key in samples for key in own):
        return False
    shown = {key: Decimal(f"{cost:.12g}").normalize().as_tuple() for key, cost in own.items()}
    varied = [key for key in own if len(set(samples[key])) > 2]
    if not is_named and sum(len(shown[key].digits) - 1 for key in varied) < 4:
        return False
    agreeing = None
    for key, cost in own.items():
        # A whole number is taken at its word: rounding would let nearly any mean pass for it.
        last = int(shown[key].exponent)
        slack = (0.51 * 10.0**last if last < 0 else 0) + 1e-9 * cost
        values = _statistics(samples[key], extremes=is_named)
        near = {k for k, value in enumerate(values) if abs(value - cost) <= slack}
        agreeing = near if agreeing is None else agreeing & near
        if not agreeing:
            return False
    # Costs that are nearly equal anyway are all near their mean.
    spreads = (max(samples[key]) > 1.5 * min(samples[key]) for key in own)
    return is_named or any(spreads)


def _statistics(costs: Sequence[float], *, extremes: bool) -> Iterator[float]:
    yield sum(costs)
    yield sum(costs) / len(costs)
    for shift in _SHIFTS:
        logs = [math.log(cost + shift) if cost + shift else -math.inf for cost in costs]
        yield math.exp(min(sum(logs) / len(logs), 700)) - shift
    if extremes:  # which a real problem's costs often equal
        yield from (min(costs), max(costs), statistics.median(costs))
