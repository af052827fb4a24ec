"""Every family's parameters and size. No numerical code is imported here."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from gave_core.calls import Call
from gave_core.errors import InputError, unknown
from gave_core.parameters import Choice, Drawn, Flag, Number, Parameter, check_all

Values = Mapping[str, Any]
SPECTRA = ("uniform", "geometric", "arithmetic", "log_uniform", "one_small", "one_large")
MAX_ORDER = 10**8


@dataclass(frozen=True)
class Family:
    function: str
    parameters: Mapping[str, Parameter]
    order: Callable[[Values], int]
    entries: Callable[[Values], float]  # of A and B together, roughly
    is_random: Callable[[Values], bool]


_SIZE = Number(low=1, high=MAX_ORDER, whole=True)
_CONDITION = Drawn(10.0, Number(low=1, high=1e16), Number(low=1, high=1e16))
_RANDOM: dict[str, Parameter] = {
    "n": _SIZE,
    "density": Number(None, 0, 1, "(]"),
    "cond_a": _CONDITION,
    "contraction": Drawn({"between": [0.0, 1 / 3]}, Number(low=0, ends="()"), Number(low=0)),
    "spectrum": Choice("uniform", SPECTRA),
}
_GRID: dict[str, Parameter] = {
    "m": Number(low=1, high=MAX_ORDER**0.5, whole=True),
    "mu": Number(0.0),
    "symmetric": Flag(True),
    "solution": Choice("constant", ("constant", "gaps", "one_two", "random")),
}
_BOTTLENECK: dict[str, Parameter] = {
    "intervals": _SIZE,
    "groups": Number(1, 1, 1000, whole=True),
    **{
        name: Number(default, 0, ends="()")
        for name, default in {
            "demand": 25,
            "capacity": 3,
            "alpha": 2,
            "beta": 1,
            "gamma": 4,
        }.items()
    },
}

FAMILIES = {
    "random_gave": Family(
        "random:random_gave",
        {**_RANDOM, "cond_b": _CONDITION},
        order=lambda v: v["n"],
        entries=lambda v: 2 * v["density"] * v["n"] ** 2,
        is_random=lambda v: True,
    ),
    "random_ave": Family(
        "random:random_ave",
        _RANDOM,
        order=lambda v: v["n"],
        entries=lambda v: v["density"] * v["n"] ** 2 + v["n"],
        is_random=lambda v: True,
    ),
    "grid_lcp": Family(
        "grid:grid_lcp",
        _GRID,
        order=lambda v: v["m"] ** 2,
        entries=lambda v: 10 * v["m"] ** 2,
        is_random=lambda v: v["solution"] == "random",
    ),
    "tridiagonal_ave": Family(
        "tridiagonal:tridiagonal_ave",
        {"n": _SIZE},
        order=lambda v: v["n"],
        entries=lambda v: 4 * v["n"],
        is_random=lambda v: False,
    ),
    "bottleneck_lcp": Family(
        "bottleneck:bottleneck_lcp",
        _BOTTLENECK,
        order=lambda v: (2 * v["groups"] + 1) * v["intervals"] + v["groups"],
        entries=lambda v: 20 * v["groups"] * v["intervals"],
        is_random=lambda v: False,
    ),
}


def find_family(name: Any) -> Family:
    if not isinstance(name, str) or name.lower() not in FAMILIES:
        raise InputError(unknown("family", name, FAMILIES))
    return FAMILIES[name.lower()]


def family_call(name: str, given: Values) -> Call:
    """A family's generator with its checked parameters, defaults included."""
    family = find_family(name)
    values = check_all(family.parameters, given, f"parameter of {name.lower()}")
    if "density" in values:
        _complete_random(values, given)
    return Call(f"gave_core.families.{family.function}", values)


def _complete_random(values: dict[str, Any], given: Values) -> None:
    n = values["n"]
    if values["density"] is None:
        values["density"] = (3 * n - 2) / n**2  # a tridiagonal matrix's, as in the papers
    if values["density"] * n < 1 - 1e-9:
        raise InputError(
            f"density must be at least 1/n = {1 / n:.6g}, not {values['density']:g}: "
            f"a nonsingular matrix of order {n} has an entry in every row"
        )
    for name in {"cond_a", "cond_b"} & values.keys() if n == 1 else ():
        if given.get(name) not in (None, 1):
            raise InputError(f"{name} must be 1 when n is 1")
        values[name] = 1.0
