"""Names and numbers as a reader of the papers expects them, such as cond(A) ≈ 10²."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

_SYMBOLS = {
    "cond_a": "cond(A)",
    "cond_b": "cond(B)",
    "density_a": "density(A)",
    "density_b": "density(B)",
    "contraction": "‖A⁻¹‖‖B‖",
    "coupling": "‖A⁻¹B‖",
}
_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi rho sigma tau phi"
)
_SYMBOLS |= dict(zip(f"{_GREEK} chi psi omega".split(), "αβγδεζηθικλμνξρστφχψω", strict=True))
_COSTS = {"cpu_time": "CPU time", "matvecs": "matrix–vector products"}
_RAISED = str.maketrans("0123456789-", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻")


def symbol(name: str) -> str:
    return _SYMBOLS.get(name, name)


def cost_name(cost: str) -> str:
    return _COSTS.get(cost, cost)


def power(base: int, exponent: int) -> str:
    return f"{base}{str(exponent).translate(_RAISED)}"


def is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def between(value: Any) -> Sequence[float] | None:
    return value.get("between") if isinstance(value, Mapping) else None


def plain(value: Any) -> str:
    """A config's value on one line, in ASCII unless it is the user's own text."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return f"{value:.15g}"
    if ends := between(value):
        return "..".join(map(plain, ends))
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key}: {plain(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(plain, value)) + "]"
    return "none" if value is None else str(value)


def value_text(name: str, value: Any, among: Sequence[Any] = ()) -> str:
    """An axis value without its axis: 0.003, 10⁴, ≈ 10² or [0, 0.5].

    If one of the values `among` which it stands needs a power of ten, it follows suit.

    >>> [value_text("rtol", value, [1e-8]) for value in (1e-4, 0.005, 0.5)]
    ['10⁻⁴', '5·10⁻³', '0.5']
    """
    if ends := between(value):
        low, high = (value_text(name, end) for end in ends)
        # The irgn paper's "≈ 10²" is the decade from 100 to 1000.
        is_decade = name.startswith("cond") and _exponent(ends[0]) and ends[1] == 10 * ends[0]
        return f"≈ {low}" if is_decade else f"[{low}, {high}]"
    if not is_number(value):
        return plain(value)
    exponent, sizes = _exponent(value), [abs(other) for other in among if is_number(other)]
    if any(0 < size < 1e-4 for size in sizes) and 0 < abs(value) <= 0.1:
        return with_powers(re.sub(r"\.?0*e", "e", f"{value:.14e}")).replace("-", "−")
    is_large = name.startswith("cond") or any(_exponent(size) >= 6 for size in sizes)
    if exponent < -4 or exponent >= (2 if is_large else 6):
        return power(10, exponent)
    return ("−" if value < 0 else "") + plain(abs(value))


def heading(axes: Mapping[str, Any], among: Mapping[str, Sequence[Any]] = {}) -> str:
    return ", ".join(_statement(name, value, among.get(name, ())) for name, value in axes.items())


def _statement(name: str, value: Any, among: Sequence[Any]) -> str:
    if isinstance(value, bool) and name == "symmetric":
        return "symmetric" if value else "nonsymmetric"
    text = value_text(name, value, among)
    relation = "= " if not between(value) else "" if text.startswith("≈") else "∈ "
    return f"{symbol(name)} {relation}{text}"


def _exponent(value: float) -> int:
    """k if `value` is 10ᵏ, and otherwise 0."""
    exponent = round(math.log10(value)) if 0 < value < math.inf else 0
    return exponent if value == float(f"1e{exponent}") else 0


def percent(count: float, total: int) -> str:
    return percentage(100 * count / total, total)


def percentage(value: float, total: int) -> str:
    """With enough decimals to tell any two counts of `total` apart, so that 100 means all."""
    decimals = 0 if 100 % total == 0 else max(1, math.ceil(math.log10(total)) - 2)
    return f"{value:.{decimals}f}"


def rounded(value: float, digits: int = 3) -> str:
    """At least `digits` significant digits, with an exponent only if far from 1."""
    if value == 0 or not math.isfinite(value):
        return f"{value:g}"
    if not 1e-4 <= abs(value) < 1e6:
        return f"{value:.{digits - 1}e}"
    return f"{value:.{max(0, digits - 1 - math.floor(math.log10(abs(value))))}f}"


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def cpu_name(model: str) -> str:
    """Without trademarks, and without the numbers that tell the generations of a model apart."""
    return re.sub(r"\((R|TM)\)| \([\dxa-f/]*\)| Processor", "", model)


def with_powers(text: str) -> str:
    """`text` with 10⁻⁷ for 1e-07, and 2.5·10⁻⁷ for 2.5e-07. So too 10⁻⁴ for 0.0001."""
    text = re.sub(r"(?<![\w.])0\.(0+)1\b", lambda number: f"1e-{len(number[1]) + 1}", text)

    def as_power(number: re.Match[str]) -> str:
        factor = "" if number[1] == "1" else f"{number[1]}·"
        return factor + power(10, int(number[2]))

    return re.sub(r"(?<![\w.])(\d+(?:\.\d+)?)e([+-]\d+)\b", as_power, text)
