"""The key `table` of `report`: what the table of IT, CPU and RES shows."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from gave_core.errors import InputError, unknown
from gave_core.parameters import Number


@dataclass(frozen=True)
class TableSettings:
    """None leaves the choice to the table. Which names exist is known only after the runs."""

    rows: tuple[str, ...] | None = None
    heading: str | None = None  # an axis, a property or a quantity
    digits: int | None = None  # significant ones


def checked_table(given: Any, inherited: TableSettings) -> TableSettings:
    """`inherited` with the given keys changed. None restores the default."""
    if given is None:
        return TableSettings()
    if not isinstance(given, Mapping):
        raise InputError(f"table must be a mapping such as {{rows: [IT, CPU]}}, not {given!r:.60}")
    changes = dict(given)
    for key, value in given.items():
        if key not in vars(inherited):
            raise InputError(f"table: {unknown('key', key, vars(inherited))}")
        if value is None:
            continue
        if key == "digits":
            changes[key] = Number(low=1, high=16, whole=True).check("table: digits", value)
        elif key == "rows":
            names = value if isinstance(value, list | tuple) else [value]
            if not names or not all(isinstance(name, str) for name in names):
                raise InputError(f"table: rows must be names such as [IT, CPU], not {value!r:.60}")
            changes[key] = tuple(names)
        elif not isinstance(value, str):
            raise InputError(f"table: heading must be one name, such as n, not {value!r:.60}")
    return replace(inherited, **changes)
