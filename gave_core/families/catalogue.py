"""Every family's parameters and size. No numerical code is imported here."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from gave_core.calls import Call
from gave_core.errors import InputError, unknown
from gave_core.parameters import Choice, Drawn, Flag, Number, Parameter, check_all

Values = Mapping[str, Any]
SPECTRA = ("uniform", "geometric", "arithmetic", "log_uniform", "one_small", "one_large")
STRUCTURES = ("general", "spd", "positive_definite", "m_matrix", "h_matrix")
MAX_ORDER = 10**8


@dataclass(frozen=True)
class Family:
    function: str
    parameters: Mapping[str, Parameter]
    order: Callable[[Values], int]
    entries: Callable[[Values], float]  # of A and B together, roughly
    is_random: Callable[[Values], bool]
    is_paired: bool = False  # instance k has the same random draws whatever the parameters are


_SIZE = Number(low=1, high=MAX_ORDER, whole=True)
_SIDE = Number(low=1, high=MAX_ORDER**0.5, whole=True)
_CONDITION = Drawn(10.0, Number(low=1, high=1e16), Number(low=1, high=1e16))
_RANDOM: dict[str, Parameter] = {
    "n": _SIZE,
    "density": Number(None, 0, 1, "(]"),
    "cond_a": _CONDITION,
    "contraction": Drawn({"between": [0.0, 1 / 3]}, Number(low=0, ends="()"), Number(low=0)),
    "spectrum": Choice("uniform", SPECTRA),
}
_COND = Number(10.0, 1, 1e12)  # beyond it, rounding changes the least singular value
_SHAPE: dict[str, Parameter] = {
    "n": Number(low=2, high=MAX_ORDER, whole=True),
    "density": Number(None, 0, 1, "(]"),
    "spectrum": Choice("geometric", SPECTRA),
}
_CONDITIONED: dict[str, Parameter] = {
    **_SHAPE,
    "cond_a": _COND,
    "structure": Choice("general", STRUCTURES),
    "coupling": Number(0.5, 1e-12, 1e12),
    "zeros": Number(0.0, 0, 1),
}
_GRID: dict[str, Parameter] = {
    "m": _SIDE,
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
PLANTED = Choice("alternating", ("alternating", "random"))
_POSITIVE = Number(low=0, ends="()")


def _physical(default: float, values: Number = _POSITIVE) -> Drawn:
    return Drawn(default, values, values)


def _is_drawn(values: Values) -> bool:
    return any(isinstance(value, Mapping) for value in values.values())


FAMILIES = {
    "conditioned_gave": Family(
        "conditioned:conditioned_gave",
        {
            **_CONDITIONED,
            "cond_b": _COND,
            "rank_b": Number(1.0, 0, 1, "(]"),
            "aligned": Flag(False),
        },
        order=lambda v: v["n"],
        entries=lambda v: 2 * v["density"] * v["n"] ** 2,
        is_random=lambda v: True,
        is_paired=True,
    ),
    "conditioned_ave": Family(
        "conditioned:conditioned_ave",
        _CONDITIONED,
        order=lambda v: v["n"],
        entries=lambda v: v["density"] * v["n"] ** 2 + v["n"],
        is_random=lambda v: True,
        is_paired=True,
    ),
    "conditioned_lcp": Family(
        "conditioned:conditioned_lcp",
        {
            **_SHAPE,
            "cond": Number(100.0, 1, _COND.high),
            "structure": Choice("spd", STRUCTURES),
            "active": Number(0.5, 0, 1),
            "degenerate": Number(0.0, 0, 1),
        },
        order=lambda v: v["n"],
        entries=lambda v: 2 * v["density"] * v["n"] ** 2,
        is_random=lambda v: True,
        is_paired=True,
    ),
    "random_gave": Family(
        "random:random_gave",
        {**_RANDOM, "cond_b": _CONDITION, "rows": Number(None, 1, MAX_ORDER, whole=True)},
        order=lambda v: max(v["n"], v.get("rows", 0)),
        entries=lambda v: 2 * v["density"] * v["n"] * v.get("rows", v["n"]),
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
        "structured:grid_lcp",
        _GRID,
        order=lambda v: v["m"] ** 2,
        entries=lambda v: 10 * v["m"] ** 2,
        is_random=lambda v: v["solution"] == "random",
    ),
    "tridiagonal_ave": Family(
        "structured:tridiagonal_ave",
        {"n": _SIZE},
        order=lambda v: v["n"],
        entries=lambda v: 4 * v["n"],
        is_random=lambda v: False,
    ),
    "bottleneck_lcp": Family(
        "structured:bottleneck_lcp",
        _BOTTLENECK,
        order=lambda v: (2 * v["groups"] + 1) * v["intervals"] + v["groups"],
        entries=lambda v: 20 * v["groups"] * v["intervals"],
        is_random=lambda v: False,
    ),
    "grid_ave": Family(
        "planted:grid_ave",
        {
            "m": _SIDE,
            "mu": Number(4.0),
            "lower": Number(-1.0),
            "upper": Number(-1.0),
            "solution": PLANTED,
        },
        order=lambda v: v["m"] ** 2,
        entries=lambda v: 6 * v["m"] ** 2,
        is_random=lambda v: v["solution"] == "random",
    ),
    "dense_ave": Family(
        "planted:dense_ave",
        {"n": _SIZE, "kind": Choice("uniform", ("uniform", "scaled"))},
        order=lambda v: v["n"],
        entries=lambda v: v["n"] ** 2 + v["n"],
        is_random=lambda v: True,
    ),
    "trefethen_ave": Family(
        "planted:trefethen_ave",
        {"n": _SIZE, "drop_first": Flag(False), "solution": PLANTED},
        order=lambda v: v["n"] - v["drop_first"],
        entries=lambda v: 2 * v["n"] * v["n"].bit_length(),
        is_random=lambda v: v["solution"] == "random",
    ),
    "p_matrix_lcp": Family(
        "structured:p_matrix_lcp",
        {"n": _SIZE},
        order=lambda v: v["n"],
        entries=lambda v: 2 * v["n"] ** 2,
        is_random=lambda v: True,
    ),
    "murty_lcp": Family(
        "structured:murty_lcp",
        {"n": _SIZE},
        order=lambda v: v["n"],
        entries=lambda v: v["n"] ** 2,
        is_random=lambda v: False,
    ),
    "bvp_ave": Family(
        "applications:bvp_ave",
        {"n": _SIZE},
        order=lambda v: v["n"],
        entries=lambda v: 4 * v["n"],
        is_random=lambda v: False,
    ),
    "dam_lcp": Family(
        "applications:dam_lcp",
        {"h": Number(low=0.002, high=8)},
        order=lambda v: (round(16 / v["h"]) - 1) * (round(24 / v["h"]) - 1),
        entries=lambda v: 10 * 16 * 24 / v["h"] ** 2,
        is_random=lambda v: False,
    ),
    "bearing_lcp": Family(
        "applications:bearing_lcp",
        {"points": _SIZE, "eccentricity": _physical(0.8, Number(low=0, high=1, ends="()"))},
        order=lambda v: v["points"],
        entries=lambda v: 6 * v["points"],
        is_random=_is_drawn,
    ),
    "obstacle_lcp": Family(
        "applications:obstacle_lcp",
        {
            "m": _SIDE,
            "obstacle": Choice("waves", ("waves", "dome")),
            "height": _physical(1.0, Number()),
            "load": _physical(1.0, Number()),
        },
        order=lambda v: v["m"] ** 2,
        entries=lambda v: 10 * v["m"] ** 2,
        is_random=_is_drawn,
    ),
    "put_lcp": Family(
        "applications:put_lcp",
        {
            "n": _SIZE,
            "dt": _physical(0.01),
            "rate": _physical(0.05, Number(low=0)),
            "volatility": _physical(0.3),
            "strike": _physical(100.0),
        },
        order=lambda v: v["n"],
        entries=lambda v: 6 * v["n"],
        is_random=_is_drawn,
    ),
    "contact_lcp": Family(
        "applications:contact_lcp",
        {
            "m": _SIDE,
            "modulus": _physical(1.15e11),
            "radius": _physical(1e-2),
            "depth": _physical(1e-6),
            "roughness": Number(0.0, low=0),
        },
        order=lambda v: v["m"] ** 2,
        entries=lambda v: 2 * v["m"] ** 4,
        is_random=lambda v: _is_drawn(v) or v["roughness"] > 0,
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
    if "structure" in values:
        _complete_matrix(values)
        _check_shares(values, given)
    elif "density" in values:
        _complete_random(values, given)
    if "h" in values and abs(8 / values["h"] - round(8 / values["h"])) > 1e-9:
        raise InputError(f"h must divide 8, as 2 and 0.5 do, not {values['h']:g}")
    if family.order(values) < 1:
        raise InputError("n must be at least 2 with drop_first")
    return Call(f"gave_core.families.{family.function}", values)


def is_paired(call: Call) -> bool:
    family = FAMILIES.get(call.name)
    return bool(family and family.is_paired and call.reference.startswith("gave_core."))


def _complete_matrix(values: dict[str, Any]) -> None:
    n, structure = values["n"], values["structure"]
    key = "cond" if "cond" in values else "cond_a"
    if values["density"] is None:
        values["density"] = min(1.0, 8 / n)
    fewest = {"general": 4 * n - 4, "m_matrix": 2 * n, "h_matrix": 2 * n}.get(
        structure, 6 * n - 10 + n % 2 if n > 2 else 4
    )
    if values["density"] * n**2 * 1.05 < fewest:
        raise InputError(
            f"density must be at least {fewest / n**2:.4g} at n = {n}, not {values['density']:g}: "
            f"a connected matrix of the structure {structure} has {fewest} entries or more here"
        )
    if structure in ("spd", "m_matrix", "h_matrix") and values[key] < 1.01:
        raise InputError(
            f"{key} must be at least 1.01 with the structure {structure}: at 1 it is diagonal"
        )
    if structure == "spd" and values["spectrum"] in ("one_small", "one_large") and n > 2:
        raise InputError(
            f"spectrum cannot be {values['spectrum']} with the structure spd, since the matrix "
            "would be nearly diagonal; the nearest is the structure positive_definite"
        )


def _check_shares(values: dict[str, Any], given: Values) -> None:
    n = values["n"]
    if round(values.get("zeros", 0) * n) > max(n - 4, 0):
        raise InputError(
            f"zeros must be at most {max(n - 4, 0) / n:.6g} at n = {n}, so that the solution has "
            "room for both signs"
        )
    if values.get("active", 0) + values.get("degenerate", 0) > 1 + 1e-12:
        raise InputError(f"degenerate must be at most 1 − active = {1 - values['active']:.6g}")
    if round(values.get("rank_b", 1) * n) <= 1:
        if given.get("cond_b") not in (None, 1):
            raise InputError("cond_b must be 1 when B has one singular value that is not 0")
        values["cond_b"] = 1.0


def _complete_random(values: dict[str, Any], given: Values) -> None:
    if values.get("rows") in (None, values["n"]):
        values.pop("rows", None)  # the parameters seed the instances, which are the square ones
    n = min(values["n"], values.get("rows", values["n"]))
    name = "n" if n == values["n"] else "rows"
    if values["density"] is None:
        values["density"] = (3 * n - 2) / n**2  # a tridiagonal matrix's, as in the papers
    if values["density"] * n < 1 - 1e-9:
        raise InputError(
            f"density must be at least 1/{name} = {1 / n:.6g}, not {values['density']:g}: "
            "the matrices have an entry in every row and column"
        )
    for key in {"cond_a", "cond_b"} & values.keys() if n == 1 else ():
        if given.get(key) not in (None, 1):
            raise InputError(f"{key} must be 1 when {name} is 1")
        values[key] = 1.0
