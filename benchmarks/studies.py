"""A sample of the five papers' problems, each with the methods and the protocol of its paper."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import product
from typing import Any

import numpy as np

from gave_core import Problem, generate
from gave_core.solvers.starts import start_vector

CONDITIONS = (10, 100, 1e4)
DEFAULT_METHODS = ("gn", "mgn", "rgn_shift", "ign", "irgn", "picard")


@dataclass(frozen=True)
class Case:
    study: str
    family: str
    parameters: dict[str, Any]
    methods: dict[str, dict[str, Any]]
    x0: str = "zeros"
    protocol: dict[str, Any] = field(default_factory=dict)

    def instance(self) -> tuple[Problem, np.ndarray]:
        problem = generate(self.family, **self.parameters)
        return problem, start_vector(self.x0, problem.n, np.random.default_rng(0))

    def __str__(self) -> str:
        return " ".join([self.family, *(f"{k}={v}" for k, v in self.parameters.items())])


def default_cases(instances: int) -> Iterator[Case]:
    """The cells of the default experiment."""
    for cond_a, cond_b, index in product(CONDITIONS, CONDITIONS, range(instances)):
        cell = {"n": 1000, "density": 0.003, "cond_a": _near(cond_a), "cond_b": _near(cond_b)}
        yield Case("default", "random_gave", {**cell, "index": index}, _plain(*DEFAULT_METHODS))


def study_cases() -> Iterator[Case]:
    for study in (_rgn, _irgn, _inms, _maximum, _douglas_rachford):
        yield from study()


def _rgn() -> Iterator[Case]:
    protocol = {"max_iter": 5000}
    for m, mu, symmetric in product((30, 60), (0, -1), (True, False)):
        theta = 1 if mu == 0 else 0.999 if symmetric else 0.9997
        methods = {**_plain("gn", "mgn"), "rgn_theta": {"theta": theta}}
        if mu == 0:  # the paper reports that it fails on the other grid
            methods["picard"] = {}
        grid = {"m": m, "mu": mu, "symmetric": symmetric}
        yield Case("rgn", "grid_lcp", grid, methods, protocol=protocol)
    for intervals, groups in product((10, 60), (1, 3)):
        bottleneck = {"intervals": intervals, "groups": groups}
        methods = {"rgn_theta": {"theta": 0.99}}
        yield Case("rgn", "bottleneck_lcp", bottleneck, methods, protocol={"max_iter": 500})


def _irgn() -> Iterator[Case]:
    for m, (mu, symmetric, omega, inner) in product(
        (60, 100), ((4, True, 0.21, "cg"), (-4, True, 1.12, "lsqr"), (4, False, 0.01, "cg"))
    ):
        methods = {
            "mgn": {},
            "rgn_shift": {"omega": omega},
            "irgn": {"omega": omega, "inner": inner},
        }
        if mu > 0:  # the paper reports that these fail on the other grid
            methods |= {**_plain("gn", "picard"), "ign": {"forcing": "schedule", "inner": inner}}
        grid = {"m": m, "mu": mu, "symmetric": symmetric, "solution": "gaps"}
        yield Case("irgn", "grid_lcp", grid, methods, "alternating", {"max_iter": 500})
    sizes = [(1000, 0.003), (2000, 0.0015), (2000, 0.003), (2000, 0.01)]
    for n, density in [*sizes, (1000, 0.01), (1000, 0.1), (1000, 0.5)]:
        cell = {"n": n, "density": density, "cond_a": _near(10), "cond_b": _near(10)}
        yield Case("irgn", "random_gave", cell, _plain("gn", "mgn", "rgn_shift", "ign", "irgn"))


def _inms() -> Iterator[Case]:
    for m, (mu, omega, alpha) in product((100, 150), ((4, 1, 0.9), (-1, 1.5, 1.3))):
        shift = {"omega": omega, "shift": "grid"}
        methods = dict.fromkeys(("nj", "inj", "ngs", "ings"), shift)
        if mu > 0:  # these diverge on the other grid
            methods |= {"nhss": shift, "nms": shift, "nmn": {"omega": 2, "shift": "diagonal"}}
        methods |= {name: {**shift, "alpha": alpha} for name in ("nsor", "insor", "naor")}
        protocol = {"rtol": 1e-6, "max_iter": 500}
        yield Case("inms", "grid_lcp", {"m": m, "mu": mu}, methods, "alternating", protocol)


def _maximum() -> Iterator[Case]:
    shift = {"omega": 1, "shift": "diagonal"}
    methods = {**dict.fromkeys(("mn", "ngs", "max_based"), shift), "gmres_linear": {}}
    for m, symmetric in product((50, 150), (True, False)):
        grid = {"m": m, "mu": 4, "symmetric": symmetric, "solution": "one_two"}
        yield Case("maximum", "grid_lcp", grid, methods, protocol={"rtol": 1e-6, "max_iter": 500})


def _douglas_rachford() -> Iterator[Case]:
    study, protocol = "douglas_rachford", {"rtol": 0, "atol": 1e-8}
    methods = {**_plain("gn", "dr", "idr", "sor_like"), "ign": {"safety": 0.9999}}
    for n in (16000, 40000):
        on_band = {**methods, "sor_like": {"omega": 1}, "fixed_point": {}}
        yield Case(study, "tridiagonal_ave", {"n": n}, on_band, "random", protocol)
    for n, density in ((3000, 0.004), (3000, 0.1), (1500, 0.8), (1500, 1)):
        cell = {"n": n, "density": density, "cond_a": 10, "contraction": 0.2}
        yield Case(study, "random_ave", cell, methods, "random", protocol)


def _plain(*names: str) -> dict[str, dict[str, Any]]:
    return {name: {} for name in names}


def _near(condition: float) -> dict[str, list[float]]:
    return {"between": [condition, 10 * condition]}
