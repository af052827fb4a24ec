"""The values that a solver's options can take: its own grids, and those behind `same_as`."""

import math
from collections.abc import Mapping
from dataclasses import replace
from decimal import Decimal
from typing import Any

from gave_core.config import limits
from gave_core.config.schema import with_numbers
from gave_core.config.values import SolverConfig
from gave_core.errors import InputError, unknown
from gave_core.parameters import Number, check_all

_RANGE = {"from": Number(), "to": Number(), "step": Number(low=0, ends="()")}


def grid_of(option: str, wanted: Any) -> list[Any]:
    if isinstance(wanted, dict):
        ends = check_all(_RANGE, with_numbers(wanted), "key of a range")
        first, last, step = (Decimal(repr(ends[key])) for key in _RANGE)  # 0.1 + 0.2 is 0.3
        count = math.floor((last - first) / step) + 1
        if count > limits.CANDIDATES:
            raise InputError(f"{option} has more values than the limit of {limits.CANDIDATES:,}")
        kind = int if all(isinstance(end, int) for end in wanted.values()) else float
        wanted = [kind(first + k * step) for k in range(count)]
    if not isinstance(wanted, list) or not wanted:
        raise InputError(
            f"{option} has nothing to tune: give a list, or a range {{from: , to: , step: }}"
        )
    return wanted


def with_borrowed_grids(solver: SolverConfig, others: Mapping[str, SolverConfig]) -> SolverConfig:
    """This also checks a built-in method's options, at every value that tuning can give them."""
    grids = dict(solver.grids)
    for option, label in solver.tuners.items():
        if label not in others:
            raise InputError(f"{option}: {unknown('label', label, others)}")
        if option not in others[label].grids:
            raise InputError(f"{option} cannot be taken from {label!r}, which does not tune it")
        grids[option] = others[label].grids[option]
    own, whole = (math.prod(map(len, kind.values())) for kind in (solver.grids, grids))
    if own > limits.CANDIDATES:
        raise InputError(f"tuning has more candidates than the limit of {limits.CANDIDATES:,}")
    limits.require("combinations of tuned and borrowed values", whole, 50 * limits.CANDIDATES)
    solver = replace(solver, grids=grids, stage=_stage(solver, others, ()))
    for options in solver.variants():
        solver.method.arguments(options)
    return solver


def _stage(
    solver: SolverConfig, others: Mapping[str, SolverConfig], waiting: tuple[str, ...]
) -> int:
    if solver.label in waiting:
        raise InputError(f"same_as goes round in a circle: {' → '.join([*waiting, solver.label])}")
    lenders = (others[label] for label in set(solver.lenders.values()) if label in others)
    return max((1 + _stage(s, others, (*waiting, solver.label)) for s in lenders), default=0)
