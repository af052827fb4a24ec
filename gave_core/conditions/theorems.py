"""The conditions for a unique solution, and for the methods outside `splittings`.

Yu, Zhang and Yuan write Ax + B|x| = b. Their conditions use only ‖B‖, so they carry over.
"""

import itertools
import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from enum import StrEnum
from typing import Any

import numpy as np
import scipy.sparse as sp

from gave_core.conditions.intervals import EPSILON, ONE, Interval, rounded
from gave_core.conditions.radius import quotient_radius
from gave_core.conditions.spectra import Spectra
from gave_core.problem import Problem


class Verdict(StrEnum):
    HOLDS = "holds"
    FAILS = "fails"
    NOT_DECIDED = "not decided"


@dataclass(frozen=True)
class Condition:
    """`value` and `limit` are the two sides of `statement`, or None if a premise is not met."""

    method: str | None  # None for a condition on the problem alone
    statement: str
    source: str
    guarantees: str
    verdict: Verdict
    value: Interval | None
    limit: Interval | None
    note: str

    @property
    def holds(self) -> bool:
        return self.verdict is Verdict.HOLDS


class Unmet(Exception):
    """A premise of the theorem is false. The message says which."""


@dataclass(frozen=True)
class Claim:
    """The inequality value < limit, where `sides` computes the two or raises `Unmet`."""

    statement: str
    source: str
    sides: Callable[[Spectra], tuple[Interval, Interval]]
    guarantees: str = "convergence from any start"
    or_equal: bool = False
    remark: Callable[[Spectra], str] = lambda spectra: ""


def decide(claim: Claim, method: str | None, *efforts: Spectra) -> Condition:
    """By the first of the `efforts` whose bounds settle it."""
    value = limit = None
    verdict = Verdict.NOT_DECIDED
    try:
        for spectra in efforts:
            value, limit = claim.sides(spectra)
            verdict = _compare(value, limit, claim.or_equal)
            note = _doubt(value, limit) if verdict is Verdict.NOT_DECIDED else claim.remark(spectra)
            if verdict is not Verdict.NOT_DECIDED:
                break
    except Unmet as premise:
        verdict, note = Verdict.FAILS, str(premise)
    except OverflowError as error:
        note = str(error)
    return Condition(
        method, claim.statement, claim.source, claim.guarantees, verdict, value, limit, note
    )


def _compare(value: Interval, limit: Interval, or_equal: bool) -> Verdict:
    if value.high < limit.low or (or_equal and value.high == limit.low):
        return Verdict.HOLDS
    if value.low > limit.high or (not or_equal and value.low == limit.high):
        return Verdict.FAILS
    return Verdict.NOT_DECIDED


def _doubt(value: Interval, limit: Interval) -> str:
    width = max(value.high, limit.high) - min(value.low, limit.low)
    if width <= 1e-4 * abs(limit.high) < math.inf:
        return "too near equality"
    return "too large, or too near singular, to compute reliably"


UNIQUE = "a unique solution for every b"
MAX_ENUMERATED = 12  # rows, up to which every pattern of signs is tried

Sides = tuple[Interval, Interval]


def solvability(problem: Problem) -> Iterator[Claim]:
    A, B = problem.A, problem.B
    yield Claim(
        "σmax(B) < σmin(A)", "Yu 2024, Lemma 1.1", lambda s: (s.norm(B), s.sigma_min(A)), UNIQUE
    )
    yield Claim("ρ(|A⁻¹B|) < 1", "Rohn 2014", lambda s: (inverse_radius(s, A, B), ONE), UNIQUE)
    # With B = I this is just when some ν in (0, 1) has ‖I − νA‖ < 1 − ν.
    yield Claim(
        "‖B‖ < λmin((A + Aᵀ)/2)",
        "Chen 2021, Theorem 3.1",
        lambda s: (s.norm(B), s.lambda_min(A)),
        UNIQUE,
    )


def relaxed_newton(problem: Problem, theta: float) -> Iterator[Claim]:
    """P = A − θBD, which is `gn` for θ = 1."""
    A, B = problem.A, problem.B
    factor = 2 * Interval.of(theta) + 1

    def symmetric(s: Spectra) -> Sides:
        require_symmetric(A, "A")
        return factor * s.norm(B), s.lambda_min(A)

    yield Claim(
        "θ σmax(B) < σmin(A)",
        "Cao 2021, Theorem 2.1",
        lambda s: (theta * s.norm(B), s.sigma_min(A)),
        "that no step is singular",
    )
    yield Claim(
        "‖(A − θBD)⁻¹‖‖B‖ < 1/(1 + θ) for every D",
        "Cao 2021, Theorem 3.1",
        lambda s: (s.norm(B) / _least_over_signs(s, A, B, theta), ONE / (ONE + theta)),
    )
    yield Claim(
        "‖A⁻¹‖‖B‖ < 1/(1 + 2θ)",
        "Cao 2021, Theorem 3.2",
        lambda s: (s.norm(B) / s.sigma_min(A), ONE / factor),
    )
    yield Claim("(1 + 2θ)‖B‖ < λmin(A)", "Cao 2021, Theorem 3.3", symmetric)


def _least_over_signs(s: Spectra, A: sp.csr_array, B: sp.csr_array, theta: float) -> Interval:
    """The least σmin(A − θBD) over the diagonal matrices D of signs."""
    n, weyl = A.shape[0], s.sigma_min(A) - theta * s.norm(B)
    if weyl.high <= 0:
        raise Unmet("it needs Theorem 2.1")
    error = 10 * (n + 10) * EPSILON * (s.norm(A) + theta * s.norm(B)).high
    if n <= MAX_ENUMERATED and weyl.low > 0:
        # The norm of the inverse is then quasiconvex in each sign, so zeros need not be tried.
        signs = np.array(list(itertools.product((-theta, theta), repeat=n)))
        values = np.linalg.svd(A.toarray() - B.toarray() * signs[:, None], compute_uv=False)
        return Interval.of(values.min()).widened(error)
    tried = [A, A - theta * B, A + theta * B] if s.sharp else [A]
    return Interval(weyl.low, min(s.sigma_min(P).high for P in tried) + error)


def shifted_newton(
    problem: Problem, Omega: sp.csr_array, forcing: float | str | None, options: Mapping[str, Any]
) -> Iterator[Claim]:
    """P = A + Ω − BD, solved exactly or to the relative residual η."""
    A, B = problem.A, problem.B

    def exact(s: Spectra) -> Interval:
        return 3 * s.norm(B) + 2 * s.norm(Omega)

    def inexact(s: Spectra) -> Interval:
        return forcing_term(s, problem, forcing, options) * (s.norm(A) + exact(s)) + exact(s)

    def allowed(s: Spectra) -> str:
        return largest_forcing((s.sigma_min(A) - exact(s)) / (s.norm(A) + exact(s)))

    def symmetric(s: Spectra) -> Sides:
        require_symmetric(A, "A")
        require_scalar(Omega)
        return inexact(s), s.lambda_min(A)

    if forcing is None:
        yield Claim(
            "‖A⁻¹‖(3‖B‖ + 2‖Ω‖) < 1", "Yu 2024, (2.3)", lambda s: (exact(s) / s.sigma_min(A), ONE)
        )
        return
    yield Claim(
        "‖A⁻¹‖(η‖A‖ + (1 + η)(3‖B‖ + 2‖Ω‖)) < 1",
        "Yu 2024, (3.8)",
        lambda s: (inexact(s) / s.sigma_min(A), ONE),
        remark=allowed,
    )
    yield Claim("η λmax(A) + (1 + η)(3‖B‖ + 2ω) < λmin(A)", "Yu 2024, (3.13)", symmetric)


def douglas_rachford(problem: Problem) -> Iterator[Claim]:
    yield Claim(
        "‖A⁻¹‖‖B‖ ≤ 1",
        "Chen 2021, (4.1)",
        lambda s: (s.norm(problem.B) / s.sigma_min(problem.A), ONE),
        "convergence from any start, if there is a solution",
        or_equal=True,
    )


def fixed_point(problem: Problem, nu: float) -> Iterator[Claim]:
    A, B = problem.A, problem.B

    def sides(s: Spectra) -> Sides:
        size = s.norm(sp.eye_array(problem.n, format="csr") - nu * A)
        return size.widened(EPSILON * problem.n * (size.high + 2)) + nu * s.norm(B), ONE

    yield Claim("‖I − νA‖ + ν‖B‖ < 1", "Chen 2021, Theorem 3.1", sides)


def forcing_term(
    s: Spectra, problem: Problem, forcing: float | str | None, options: Mapping[str, Any]
) -> Interval:
    """The largest η that the method uses: none, a number, or "bound"."""
    if not isinstance(forcing, str):
        return Interval.of(forcing or 0.0)
    spare = s.sigma_min(problem.A) - 3 * s.norm(problem.B)
    if spare.high <= 0:
        raise Unmet("the forcing bound needs ‖A⁻¹‖‖B‖ < 1/3")
    eta = options["safety"] * spare / (s.norm(problem.A) + 3 * s.norm(problem.B))
    return eta if spare.low > 0 else Interval(0.0, math.inf)


def largest_forcing(bound: Interval, factor: float = 1.0) -> str:
    eta = (factor * bound).low * (1 - 1e-9)
    return f"holds for forcing up to {rounded(min(eta, 0.9999), up=False)}" if eta > 0 else ""


def inverse_radius(s: Spectra, P: sp.csr_array, *numerators: sp.csr_array) -> Interval:
    if not (abs(P).sum(axis=0).all() and abs(P).sum(axis=1).all()):
        raise Unmet("the matrix to invert is singular")
    return s.once(quotient_radius, P, *numerators)


def require_symmetric(P: sp.csr_array, name: str) -> None:
    """Up to rounding. The proofs need only λmin of the symmetric part, so this is safe."""
    if abs(P - P.T).max() > 100 * EPSILON * abs(P).max():
        raise Unmet(f"{name} is not symmetric")


def require_scalar(Omega: sp.csr_array) -> float:
    """The ω of Ω = ωI."""
    omega = float(Omega.diagonal()[0])
    if omega < 0 or (Omega - omega * sp.eye_array(Omega.shape[0])).count_nonzero():
        raise Unmet("Ω is not ωI with ω ≥ 0")
    return omega
