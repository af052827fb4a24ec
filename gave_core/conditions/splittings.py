"""The conditions for methods with one fixed P = Ω + M, where A = M − N. Then Ω + N is P − A."""

from collections.abc import Iterator, Mapping
from typing import Any

import scipy.sparse as sp

from gave_core.arrays import Matrix, to_csr
from gave_core.calls import Call
from gave_core.conditions.intervals import EPSILON, ONE, UNKNOWN, Interval
from gave_core.conditions.radius import jacobi_radius
from gave_core.conditions.spectra import Spectra
from gave_core.conditions.theorems import (
    Claim,
    Sides,
    Unmet,
    forcing_term,
    inverse_radius,
    largest_forcing,
    require_scalar,
    require_symmetric,
)
from gave_core.problem import Problem


def matrix_of(problem: Problem, method: Call) -> sp.csr_array:
    """The P that a splitting's own code hands to its stepper."""
    handed: list[Matrix] = []
    method.bind()(problem, stepper=lambda _, P: handed.append(P))
    return to_csr(handed[0])


def newton_splitting(
    problem: Problem,
    method: str,
    P: sp.csr_array,
    Omega: sp.csr_array,
    forcing: float | str | None,
    options: Mapping[str, Any],
) -> Iterator[Claim]:
    A, B, M = problem.A, problem.B, P - Omega
    alpha = options["alpha"] if method == "insor" else 1.0  # it solves to η/α

    def eta(s: Spectra) -> Interval:
        return forcing_term(s, problem, forcing, options) / alpha

    def exact(s: Spectra) -> Interval:
        return _formed(s.norm(P - A), P - A) + s.norm(B)

    def inexact(s: Spectra) -> Interval:
        return exact(s) if forcing is None else eta(s) * (s.norm(P) + exact(s)) + exact(s)

    def contraction(s: Spectra) -> Sides:
        return inexact(s) / s.sigma_min(P), ONE

    def allowed(s: Spectra) -> str:
        return largest_forcing((s.sigma_min(P) - exact(s)) / (s.norm(P) + exact(s)), alpha)

    def hermitian(s: Spectra) -> Sides:
        omega = Interval.of(require_scalar(Omega))
        S = sp.csr_array((A - A.T) / 2)
        mu = _formed(s.norm(S), S)
        rest = (omega * omega + mu * mu).sqrt() + s.norm(B)
        if forcing is not None:
            rest += eta(s) * (omega - s.lambda_min(-A) + rest)
        return rest, omega + s.lambda_min(A)

    if forcing is None:
        yield Claim("‖(Ω + M)⁻¹‖(‖Ω + N‖ + ‖B‖) < 1", "Yu 2022, (2.2)", contraction)
    else:
        yield Claim(
            "‖(Ω + M)⁻¹‖(η‖Ω + M‖ + (1 + η)(‖Ω + N‖ + ‖B‖)) < 1",
            "Yu 2022, (3.9)",
            contraction,
            remark=allowed,
        )
    if forcing is not None or Omega.nnz:
        yield Claim(
            "‖M⁻¹‖(η‖Ω + M‖ + (1 + η)(‖Ω + N‖ + ‖B‖) + ‖Ω‖) < 1",
            "Yu 2022, (3.10)",
            lambda s: ((inexact(s) + s.norm(Omega)) / _formed(s.sigma_min(M), M), ONE),
        )
    if method == "nhss":
        yield Claim(
            "η(ω + λmax(H)) + (1 + η)(√(ω² + ‖S‖²) + ‖B‖) < ω + λmin(H)",
            "Yu 2022, Theorem 3.3",
            hermitian,
        )


def maximum_based(problem: Problem, P: sp.csr_array, Omega: sp.csr_array) -> Iterator[Claim]:
    B, C = problem.B, problem.A + problem.B

    def radius(s: Spectra) -> Sides:
        if (abs(C) > 4 * abs(P)).nnz:  # cancellation magnifies the rounding of A + B
            return UNKNOWN, ONE
        return inverse_radius(s, P, Omega, 2 * B), ONE

    def symmetric(s: Spectra) -> Sides:
        require_symmetric(C, "A + B")
        require_scalar(Omega)
        return 2 * s.norm(B), _formed(s.lambda_min(C), C)

    def comparison(s: Spectra) -> Sides:
        if (C.diagonal() <= 0).any():
            raise Unmet("the diagonal of A + B is not positive")
        if Omega.count_nonzero() > (Omega.diagonal() > 0).sum():
            raise Unmet("Ω is not a nonnegative diagonal matrix")
        return s.once(jacobi_radius, C, 2 * B), ONE

    yield Claim("ρ(|P⁻¹Ω| + 2|P⁻¹B|) < 1, P = A + B + Ω", "Wu, Han, Li, Theorem 2.1", radius)
    yield Claim(
        "2‖(A + B)⁻¹‖(‖Ω‖ + ‖B‖) < 1",
        "Wu, Han, Li, Theorem 2.2",
        lambda s: (2 * (s.norm(Omega) + s.norm(B)) / _formed(s.sigma_min(C), C), ONE),
    )
    yield Claim("2‖B‖ < λmin(A + B)", "Wu, Han, Li, Theorem 2.3", symmetric)
    yield Claim(
        "⟨A + B⟩ − 2|B| is an M-matrix: Jacobi's ρ < 1", "Wu, Han, Li, Theorem 2.4", comparison
    )


def _formed(value: Interval, computed: sp.csr_array) -> Interval:
    """Allow for the rounding of each entry of a matrix that was computed."""
    sums = abs(computed).sum(axis=0).max(), abs(computed).sum(axis=1).max()
    return value.widened(EPSILON * max(sums))
