"""Lists and parameters, as a sentence has them."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any

from gave_core.report.results import Cell
from gave_core.report.text.headings import (
    between,
    heading,
    plain,
    symbol,
    value_text,
)
from gave_core.report.text.markup import with_symbols


def series(items: Iterable[str], word: str = "and") -> str:
    *first, last = dict.fromkeys(items) or [""]
    return f"{', '.join(first)} {word} {last}" if first else last


def parameter(name: str, values: Sequence[Any]) -> str:
    def number(value: Any, among: Sequence[Any] = ()) -> str:
        """1/3 rather than 0.333333333333333."""
        if isinstance(value, float) and len(plain(value)) > 12:
            fraction = Fraction(value).limit_denominator(9)
            return (
                str(fraction)
                if float(fraction) == value
                else value_text(name, float(f"{value:.6g}"))
            )
        return value_text(name, value, among)

    if all(isinstance(value, bool) for value in values):
        if name == "symmetric":
            return f"the {series(heading({name: value}) for value in values)} case"
        return f"the option {name} {series('on' if value else 'off' for value in values)}"
    if all(isinstance(value, str) for value in values):
        return f"the {series(f'“{value}”' for value in values)} {name.replace('_', ' ')}"
    texts = [
        f"[{', '.join(map(number, ends))}]" if (ends := between(v)) else number(v, values)
        for v in values
    ]
    if all(map(between, values)):
        return f"{with_symbols(symbol(name), ())} drawn from {series(texts, 'or')}"
    return f"{symbol(name)} = {', '.join(texts)}"


def where(cells: Sequence[Cell], every: Sequence[Cell]) -> str:
    """By one axis if that alone tells these cells from the others."""
    if len(cells) == len(every):
        return ""
    for axis in cells[0].axes:
        values = {plain(cell.axes[axis]): cell.axes[axis] for cell in cells}
        if sum(plain(cell.axes[axis]) in values for cell in every) == len(cells):
            return f" for {parameter(axis, list(values.values()))}"
    if len(cells) > 3:
        return f" in {len(cells)} of the {len(every)} settings"
    return f" for {series(f'({heading(cell.axes)})' for cell in cells)}"
