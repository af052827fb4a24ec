"""Units of time, and the words that programs and papers have for how a run ended."""

import re
from functools import lru_cache

from gave_core.io.text import is_number, plain
from gave_core.status import Status

_NAMES = {
    "ps|picoseconds?": 1e-12,
    "ns|nsecs?|nanos(econds?)?": 1e-9,
    "[uµμ]s(ecs?)?|micros(ec|econds?)?": 1e-6,
    "ms|msecs?|millis(ec|econds?)?": 1e-3,
    "s|secs?|seconds?": 1.0,
    "mins?|minutes?": 60.0,
    "h|hrs?|hours?": 3600.0,
    "days?": 86400.0,
}
UNIT = f"(?:{'|'.join(_NAMES)})"
_PART = rf"([0-9]{{1,9}}(?:\.[0-9]+)?) ?({UNIT}|m)"
_CLOCK = re.compile(r"(?:(\d{1,4})(?: days?,? |-))?(?:(\d{1,6}):)?(\d{1,6}):([0-5]\d(?:\.\d+)?)")


def seconds_in(unit: str) -> float | None:
    unit = unit.strip("()[] ").lower().removesuffix("/op")  # JMH's time for one operation
    return next((size for names, size in _NAMES.items() if re.fullmatch(names, unit)), None)


def unit_in_heading(cell: str) -> str:
    """`ms` for `time (ms)` or `time_ms`. It may be one that is not known, such as `10^-3 s`."""
    scaled = rf"[(\[]((?:[x×] ?)?1(?:0+|e|0\^)(?:-?\d+)? ?{UNIT})[)\]]$"
    plain = rf"(?i:(?:[(\[/]|time[_ .,]?)\s*({UNIT})(?:/op)?\s*[)\]._]?$)"
    suffix = rf"[_ .,](?!h$)({UNIT})[._]?$"  # capitals are a method's name: `Newton MS`
    found = re.search(f"{scaled}|{plain}|{suffix}", cell[-40:])
    return found[found.lastindex or 0].lower() if found else ""


def duration(cell: str) -> tuple[str, str] | None:
    """The number and the unit of `12 ms`, `1m30.5s` or `0:01:30`. `1:30` could be hours."""
    if not cell[:1].isdigit() or len(cell := cell.lower()) > 40:
        return None
    if single := re.fullmatch(rf"([0-9]+[.,]?[0-9]*(?:e[+-]?[0-9]+)?)\s?({UNIT})", cell):
        return single[1], single[2]
    if (clock := _CLOCK.fullmatch(cell)) and (clock[2] or "." in cell):
        parts = list(zip(clock.groups("0"), ("day", "h", "min", "s"), strict=True))
    elif re.fullmatch(f"({_PART} ?){{2,4}}", cell):
        parts = [(part[1], part[2]) for part in re.finditer(_PART + "(?![a-z])", cell)]
    else:
        return None
    return f"{sum(float(number) * (seconds_in(unit) or 60) for number, unit in parts):.9f}", "s"


CONVERGED = Status.CONVERGED.value
FAILED = "failed"
_LONGEST = 200  # characters of a cell that may still be one of these words

# Words are compared by their letters alone, so "Max iter" is "max_iter". Those that a reader may
# count either way, such as "acceptable", "inaccurate" and "infeasible", are in neither list.
_SUCCESS = re.compile(
    "c|converged?|convergence|ok|success|successful|succeeded|solved|solvesucceeded|k?optimal"
    "|locallysolved|firstorder|pass|passed|true|yes|(optimal)?solutionfound"
    "|(optimization)?terminatedsuccessfully|converged([ra]tol|[fs]norm[a-z]*)|成功|收敛"
)
_FAILURE = re.compile(
    "d|diverge|diverged[a-z]*|divergence|fail|false|no|unsolved|unsuccessful|unconverged|dnf|dnc|notapplicable"
    "|(not|no|non|didnot|doesnot|failedto)(converged?|convergence|solved?|found|finish(ed)?)"
    "|stall(ed)?|stagnat(ed|ion)|singular|breakdown|unstable|(slow|no|insufficient)progress"
    "|crash(ed)?|segfault|segmentationfault|killed|abort(ed)?|interrupted|overflow|numerics?"
    "|oom|outof(memory|time)|mem(ory)?out|timed?out|tle|mle|失败|超时|不收敛"
    "|(?!no(?!n|de)|without|zero)[a-z]*(failed|failure|error|exception)"
    "|(k|run|cpu|wall)?(time|iter|iterations?|mem|memory|node|work)limit(exceeded|reached)?"
    "|max(imum)?(numberof)?(cpu|wall)?(time|its?|iters?|iterations?|f?evals?)(exceeded|reached)?"
)
# As spreadsheets write them in the usual languages, and as tables abbreviate them.
_TRUE = re.compile("true|t|yes|y|wahr|ja|vrai|oui|verdader[oa]|verdadeiro|vero|истина|да|是|[✓✔]")
_FALSE = re.compile("false|f|no|n|falsch|nein|faux|non|falso|ложь|нет|否|[✗✘×]")
_ERROR_CELL = re.compile(r"#[¡¿]?[^\W\d][\w/ .]*[!?]|#(n/?[avdb]|н/д|nom|bezug)|err:\d+", re.I)
_NO_VALUE = re.compile(r"|-+|—+|n[/.]?a\.?|<na>|null|none|nothing|missing|\\n|nan", re.I)
_FAILURE_MARK = re.compile(
    r"[*†‡✗✘×]+|[ft]|err|div\.?|n[./]?c\.?|m[./]?[ol]\.?|mem|memory|-?1\.#(inf|ind|qnan)0*"
    r"|-?nan\(ind\)",
    re.I,
)
_OUT_OF_TIME = re.compile(r"(>=?|≥|≫|>>) ?[0-9][0-9.,e+ ]*[a-z]*|t[./]?[ol]\.?|oot", re.I)
_QUALIFIED = re.compile(r"([^(:]+)[(:](.*?)\)?")  # "timeout (3600 s)", or "3600 (timeout)"


@lru_cache(256)
def known_status(word: str) -> str | None:
    """Either "converged" or the failure's word; None for a word that could be either."""
    if len(word) > _LONGEST:
        return None
    word = re.sub(r"^(:|([A-Za-z]\w+(\.|::))+(?=[A-Za-z]))", "", word)  # ReturnCode.Success
    letters = re.sub(r"[\s_-]|[.!]$", "", word.lower())
    if _SUCCESS.fullmatch(letters):
        return CONVERGED
    return failure_word(word) if _FAILURE.fullmatch(letters) else None


def failure_word(word: str) -> str:
    word = re.sub(r"(?<![\s-])[\s-]++(?=[a-z])", "_", word.lower())
    return FAILED if word in ("", "d", CONVERGED) or truth(word) is not None else word


def truth(cell: str) -> bool | None:
    word = cell.lower()
    return True if _TRUE.fullmatch(word) else False if _FALSE.fullmatch(word) else None


def is_error_cell(cell: str) -> bool:
    return bool(_ERROR_CELL.fullmatch(cell))


def is_blank(cell: str) -> bool:
    return bool(_NO_VALUE.fullmatch(plain(cell))) or is_error_cell(cell)


def is_measured(cell: str) -> bool:
    return is_number(cell) or duration(cell) is not None


def is_cost(cell: str) -> bool:
    return is_measured(cell) or failure_in_place_of_cost(cell) is not None


@lru_cache(256)
def failure_in_place_of_cost(cell: str) -> str | None:
    if len(cell) > _LONGEST:
        return None
    if is_blank(cell) or _FAILURE_MARK.fullmatch(cell):
        return FAILED
    if _OUT_OF_TIME.fullmatch(cell):
        return Status.TIME_LIMIT.value
    qualified = _QUALIFIED.fullmatch(cell)
    if qualified and known_status(cell) is None:
        word, remark = qualified[1].strip(), qualified[2].strip()
        cell = remark if is_number(word) else word
        if _OUT_OF_TIME.fullmatch(cell):
            return Status.TIME_LIMIT.value
    status = known_status(cell)
    return None if status == CONVERGED else status
