"""Units of time, in a heading or in a cell."""

import re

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
