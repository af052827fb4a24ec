"""Lists and parameters, as a sentence has them."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any

from gave_core.report.text.headings import (
    between,
    heading,
    plain,
    symbol,
    value_text,
)
from gave_core.report.text.symbols import with_symbols


def series(items: Iterable[str], word: str = "and") -> str:
    *first, last = dict.fromkeys(items) or [""]
    return f"{', '.join(first)} {word} {last}" if first else last


def parameter(name: str, values: Sequence[Any]) -> str:
    def end(value: float) -> str:
        """A heading's ≈ 10² is too short for a reader who wants to repeat the experiment."""
        fraction = Fraction(value).limit_denominator(9)
        is_periodic = float(fraction) == value and len(plain(value)) > 12
        return str(fraction) if is_periodic else value_text(name, float(f"{value:.6g}"))

    if all(isinstance(value, bool) for value in values):
        if name == "symmetric":
            return f"the {series(heading({name: value}) for value in values)} case"
        return f"the option {name} {series('on' if value else 'off' for value in values)}"
    if all(isinstance(value, str) for value in values):
        return f"the {series(f'“{value}”' for value in values)} {name.replace('_', ' ')}"
    texts = [
        f"[{', '.join(map(end, ends))}]" if (ends := between(v)) else value_text(name, v, values)
        for v in values
    ]
    if all(map(between, values)):
        return f"{with_symbols(symbol(name), ())} drawn from {series(texts, 'or')}"
    return f"{symbol(name)} = {', '.join(texts)}"
