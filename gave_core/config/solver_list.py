"""An experiment's `solvers` list: methods, options, labels and what is to be tuned."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from decimal import Decimal
from typing import Any

from gave_core.config import limits
from gave_core.config.document import Document, Place
from gave_core.config.schema import check_name, file_names, with_numbers
from gave_core.config.sweeps import axes_of, settings_text, sweep
from gave_core.config.values import SolverConfig
from gave_core.errors import InputError, unknown
from gave_core.parameters import Choice, Number, check_all
from gave_core.solvers.catalogue import METHODS, find_method
from gave_core.timing.interface import Method, ProblemFunction
from gave_core.timing.languages import required_function
from gave_core.timing.matlab import method as matlab_entry
from gave_core.timing.matlab.entry import check_variable
from gave_core.timing.python.method import PythonMethod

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


def with_same_as_grids(solver: SolverConfig, others: Mapping[str, SolverConfig]) -> SolverConfig:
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
    limits.require("combinations of values under tune and same_as", whole, 50 * limits.CANDIDATES)
    solver = replace(solver, grids=grids, stage=_stage(solver, others, ()))
    for options in solver.variants():
        solver.method.arguments(options)
    return solver


def _stage(
    solver: SolverConfig, others: Mapping[str, SolverConfig], waiting: tuple[str, ...]
) -> int:
    if solver.label in waiting:
        raise InputError(f"same_as goes round in a circle: {' → '.join([*waiting, solver.label])}")
    same_as = (others[label] for label in set(solver.same_as.values()) if label in others)
    return max((1 + _stage(s, others, (*waiting, solver.label)) for s in same_as), default=0)


OWN_KEYS = ("label", "depends_on")
_FORMS = ("tune", "same_as", "compute", "value")
_AS_IT_IS = "; to pass a mapping as it is, write {value: {...}}"


def read_solver_list(entries: list[Any], document: Document, place: Place) -> list[SolverConfig]:
    if not entries:
        raise document.error(place, "the list is empty: name at least one solver")
    solvers: dict[str, SolverConfig] = {}
    for position, entry in enumerate(entries):
        with document.at(*place, position):
            for solver in _solvers(entry, position):
                if solver.label in solvers:
                    raise InputError(
                        f"duplicate label {solver.label!r}: give each solver its own `label`"
                    )
                solvers[solver.label] = solver
            if len(solvers) > limits.SOLVERS:
                raise InputError(f"this passes the limit of {limits.SOLVERS} solvers")
    checked = []
    for solver in solvers.values():
        with document.at(*place, solver.position):
            checked.append(with_same_as_grids(solver, solvers))
    return checked


def _solvers(entry: Any, position: int) -> Iterator[SolverConfig]:
    """One for each point of the entry's sweep."""
    entry = {"method": entry} if isinstance(entry, str) else entry
    matlab = (
        matlab_entry.read_entry(entry) if isinstance(entry, dict) and "matlab" in entry else None
    )
    method: Method
    keys: tuple[str, ...]
    if matlab:
        method, keys = matlab_entry.MatlabMethod.of(matlab), (*matlab_entry.KEYS, *OWN_KEYS)
    elif isinstance(entry, dict) and isinstance(entry.get("method"), str):
        method, keys = PythonMethod.named(entry["method"]), ("method", *OWN_KEYS)
    else:
        raise InputError(
            "a solver must be a method's name, {method: name, ...} with options, or {matlab: call}"
        )
    options = {key: value for key, value in entry.items() if key not in keys}
    guarantee = _guarantee(options.pop("guarantee")) if "guarantee" in options else None
    if method.is_built_in:
        known = find_method(method.name).options
        for option in (option for option in options if option not in known):
            raise InputError(
                unknown(f"option of {method.name}", option, [*known, *OWN_KEYS, "guarantee"])
            )
        options = with_numbers(options)
    name = f"{method.name}.m" if matlab and method.name in METHODS else method.name
    common_label = check_name("label", entry.get("label", name))
    depends_on = file_names(entry.get("depends_on", []))
    for point in sweep(options, limits.SOLVERS, "solvers"):
        swept = settings_text({axis: point[axis] for axis in axes_of(options)})
        label = f"{common_label} ({swept})" if swept else common_label
        fixed, grids, tuners, computed = {}, {}, {}, {}
        for option, value in point.items():
            match _form(option, value, strict=method.is_built_in):
                case "tune":
                    grids[option], tuners[option] = grid_of(option, value["tune"]), label
                case "same_as":
                    tuners[option] = str(value["same_as"])
                case "compute":
                    computed[option] = _computing(option, value["compute"], method)
                    fixed[option] = {"compute": computed[option].reference}
                case form:
                    fixed[option] = value["value"] if form else value
        if matlab:
            for variable in point:
                check_variable(variable, [fixed.get(variable), grids.get(variable)])
            if grids and not matlab.iterations:
                raise InputError("tuning compares iterations: name their variable in `iterations`")
        if guarantee and not grids:
            raise InputError("guarantee is checked on a tuning's candidates: `tune` an option")
        yield SolverConfig(
            label, method, fixed, grids, tuners, depends_on, position, computed, guarantee
        )


def _guarantee(value: Any) -> ProblemFunction:
    try:
        return required_function("guarantee", value)
    except InputError as error:
        raise InputError(f"{error}; an option of your own needs another name") from None


def _computing(option: str, value: Any, method: Method) -> ProblemFunction:
    """A word decides which code runs, which must be known beforehand."""
    if method.is_built_in and isinstance(find_method(method.name).options[option], Choice):
        raise InputError(f"{option} cannot be computed: give its value, or tune it")
    try:
        return required_function(f"{option}: compute", value)
    except InputError as error:
        raise InputError(f"{error}{_AS_IT_IS}") from None


def _form(option: str, value: Any, *, strict: bool) -> str | None:
    """A user's method gets any other mapping as it is."""
    if not isinstance(value, dict):
        return None
    if len(value) == 1 and next(iter(value)) in _FORMS:
        return str(next(iter(value)))
    if strict or not value.keys().isdisjoint(_FORMS):
        wrong = next((key for key in value if key not in _FORMS), None)
        cause = unknown("key", wrong, _FORMS) if wrong else f"give one of {', '.join(_FORMS)}"
        raise InputError(f"{option}: {cause}" + ("" if strict else _AS_IT_IS))
    return None
