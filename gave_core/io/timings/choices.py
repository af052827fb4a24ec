"""What the user has said about how to read timing files."""

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass

from gave_core.errors import InputError

_SIGNS = str.maketrans({"≤": "<=", "≥": ">=", "≠": "!="})


@dataclass(frozen=True)
class Choices:
    """The options of `gave profile`, under their own names."""

    problem_columns: Sequence[str] = ()
    solver_columns: Sequence[str] = ()
    status_column: str | None = None
    successes: Sequence[str] = ()
    success_if: Sequence[str] = ()
    failure_marks: Sequence[str] = ()
    where: Sequence[str] = ()
    solvers: Sequence[str] = ()
    problems: Collection[str] = ()
    keep: Sequence[str] = ()
    leave_out: Sequence[str] = ()
    unit: str = ""
    encoding: str | None = None
    is_cost_named: bool = False  # or else `time` means whichever column is the time

    @property
    def spared(self) -> set[str]:
        return {*self.solvers, *self.problems, *self.keep}

    @property
    def columns(self) -> list[str]:
        return [*self.problem_columns, *self.solver_columns]

    def conditions(self) -> dict[tuple[str, bool], list[str]]:
        """(A column, whether its cell must be one of the values or none of them) → the values."""
        conditions: dict[tuple[str, bool], list[str]] = {}
        for text in self.where:
            parts = re.fullmatch(r"([^=]+?)(!=|==?)(.*)", text, re.DOTALL)
            if not parts or parts[1].endswith(("<", ">")):
                raise InputError(f"--where takes COLUMN=VALUE or COLUMN!=VALUE, not {text!r:.60}")
            conditions.setdefault((parts[1].strip(), parts[2] != "!="), []).append(parts[3])
        return conditions

    def bounds(self) -> list[tuple[str, str, float]]:
        """The column, the comparison and the number of each --success-if."""
        bounds = []
        for text in self.success_if:
            parts = re.fullmatch(
                r"([^<>=!]+)([<>=]=?|!=)([^<>=!]+)", text.strip("'").translate(_SIGNS)
            )
            if not parts or not isinstance(number := _plain(parts[3]), float):
                raise InputError(
                    "--success-if takes a column, a comparison and a number in quotes, as in "
                    f'"RES <= 1e-6", not {text!r:.60}'
                )
            bounds.append((parts[1].strip(), parts[2], number))
        return bounds


def among(cells: Iterable[str], values: Iterable[str]) -> set[str]:
    """The cells that are one of the values, whatever their case or their way to write a number."""
    wanted = set(map(_plain, values))
    return {cell for cell in set(cells) if _plain(cell) in wanted} if wanted else set()


def _plain(text: str) -> str | float:
    text = text.strip().casefold().replace("−", "-")
    is_number = re.fullmatch(r"[+-]?([0-9]{1,15}([.,][0-9]*)?|\.[0-9]+)(e[+-]?[0-9]+)?", text)
    return float(text.replace(",", ".")) if is_number else text
