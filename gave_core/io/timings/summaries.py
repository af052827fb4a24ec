"""Rows and columns that sum up the others, known by their names or by their numbers."""

import math
import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from decimal import Decimal
from itertools import compress

from gave_core.io.timings.choices import Choices
from gave_core.io.timings.column_names import heading, is_statistic
from gave_core.io.timings.reading_log import ReadingLog, keep_or_leave, quoted
from gave_core.io.timings.runs import Timing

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
    "|ratio|speedup|winner|success|rate|score|σ|ø|user|sys|system|real"
)
_FILLER = re.compile(
    "shift|shifted|sh|geo|geom|geometric|arith|arithm|arithmetic|harmonic|grand|standard|dev|of|the"
    "|over|no|num|number|n|times?|cpu|runtime|problems|instances|runs|solvers?|values?|relative"
    "|(un)?scaled|normali[sz]ed|percent|geometrisches|geometrischer|géométrique|геометрическое"
)
_ORDINARY = re.compile("total|mean|average|median|solved|failed|summary|overall|virtual|deviation")
_AGGREGATE = re.compile(  # as Google Benchmark names them: `p_mean`
    r"(.{1,200})[\W_](mean|average|avg|median|geomean|total|std(?:d?ev)?|sd|cv|bigo|rms|(min|max))",
    re.I,
)
_WITH_NUMBER = re.compile("shift|sgm|par| over | of ", re.IGNORECASE)
_QUARTILES = ("25%", "50%", "75%")
_LAST_ROWS = 6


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
    words = _words(name) if could_be_summary(name) else []
    return any(map(_STATISTIC.fullmatch, words)) or words == ["success", "rate"]


def is_summary_of_solvers(name: str) -> bool:
    return is_summary(name) and heading(name) != "sgm"  # SGM is also a subgradient method


def _by_name(names: Sequence[str], spared: Collection[str]) -> set[str]:
    """Summaries, and rows such as `max` or `75%` that stand next to one.

    Amid the problems, one ordinary word such as `median` is not enough.
    """
    found: set[str] = set()
    block: list[str] = []
    for name in (*dict.fromkeys(names), None):
        if name and name not in spared and (could_be_summary(name) or name in _QUARTILES):
            block.append(name)
        elif block:
            is_at_end = name is None or names[0] in block or names[-1] in block
            is_ordinary = len(block) == 1 and _ORDINARY.fullmatch(block[0].lower())
            if any(map(is_summary, block)) and (is_at_end or not is_ordinary):
                found.update(block)
            block = []
    return found


def without_summaries(
    names: Sequence[str], kind: str, choices: Choices, log: ReadingLog, titles: Sequence[str] = ()
) -> tuple[list[bool], list[str]]:
    """Which of the problems or solvers stay, and their names. `titles` stand in for empty ones.

    Of `p`, `p_mean` and `p_stddev`, the mean stays as `p`.
    """
    titles = [a or b for a, b in zip(names, titles, strict=True)] if titles else names
    unique, spared = dict.fromkeys(titles), choices.spared
    if kind == "problem":
        gone = _by_name(titles, spared)
    else:
        gone = set(filter(is_summary_of_solvers, unique)) - spared
    families: dict[str, dict[str, str]] = {}
    for name in unique:
        if name not in spared and (parts := _AGGREGATE.fullmatch(name)):
            families.setdefault(parts[1], {})[parts[2].lower()] = name
    stems = {}
    for stem, family in families.items():
        if len(family) > 1 and set(family) != {"min", "max"}:
            middle = next((family[k] for k in ("mean", "avg", "median") if k in family), None)
            gone |= {*family.values(), stem} - {middle or stem}
            stems[middle] = stem
    if stems.keys() - {None}:
        log.note(f"used in place of their repeated runs: {quoted(filter(None, stems))}")
    if gone := gone.union(choices.leave_out).intersection(unique):
        log.note(f"left out as a summary: {quoted(name for name in unique if name in gone)}")
    kept = [title not in gone for title in titles]
    return kept, [stems.get(name, name) for name in compress(names, kept)]


def ask_about_summaries(timings: Sequence[Timing], kind: str, choices: Choices, place: str) -> None:
    """Refuse a problem or a solver whose name or numbers may be those of a summary."""
    names = list(dict.fromkeys(getattr(timing, kind) for timing in timings))
    endings = {n: (end := _AGGREGATE.fullmatch(n)) and not end[3] and end[2] for n in names}
    differ = len(set(endings.values())) > 1
    suspects = [n for n in names if could_be_summary(n) or (differ and endings[n])]
    if kind == "problem":
        edges = (name for name in (names[0], *names[-_LAST_ROWS:]) if not re.search(r"\d", name))
        suspects += (name for name in edges if _is_mean_or_sum(name, names, timings))
    elif choices.solvers:
        return
    else:  # SD and GM are steepest descent and the gradient method
        suspects += filter(is_statistic, names)
        suspects = [n for n in suspects if n == "sd" or heading(n) not in ("sd", "gm", "sgm")]
    for name in suspects:
        if name not in choices.spared and name:
            raise keep_or_leave(place, name, kind, "a statistic")


def _is_mean_or_sum(name: str, names: Sequence[str], timings: Sequence[Timing]) -> bool:
    """Of the rows above it, to enough digits that chance is no explanation."""
    others = set(names[: names.index(name)] or names[1:])
    own, samples = {}, defaultdict(list)
    for timing in timings:
        if timing.cost is not None and timing.problem == name:
            own[timing.solver] = timing.cost
        elif timing.cost is not None and timing.problem in others:
            samples[timing.solver].append(timing.cost)
    if not own or len(others) < 3 or not own.keys() <= samples.keys():
        return False
    digits, agreeing = 0, []
    for solver, cost in own.items():
        shown = Decimal(f"{cost:.12g}").normalize().as_tuple()
        if len(set(samples[solver])) > 2:
            digits += len(shown.digits) - 1
        # A whole number is taken as exact: with rounding, nearly any mean would pass for it.
        last = int(shown.exponent)
        slack = (0.51 * 10.0**last if last < 0 else 0) + 1e-9 * cost
        values = enumerate(_sum_and_means(samples[solver]))
        agreeing.append({k for k, value in values if abs(value - cost) <= slack})
    is_spread = any(max(costs) > 1.5 * min(costs) for costs in samples.values())
    return digits >= 4 and is_spread and bool(set.intersection(*agreeing))


def _sum_and_means(costs: Sequence[float]) -> Iterator[float]:
    yield sum(costs)
    yield sum(costs) / len(costs)
    for shift in (0, 1, 10):
        logs = [math.log(cost + shift) if cost + shift else -math.inf for cost in costs]
        yield math.exp(min(sum(logs) / len(logs), 700)) - shift
