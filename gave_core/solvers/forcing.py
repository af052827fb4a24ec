"""Forcing terms ηₖ: how closely an inexact step solves its linear system."""

from collections.abc import Callable

from gave_core.arrays import Matrix
from gave_core.linalg.direct.factorization import factorize
from gave_core.linalg.kernels.products import Operator
from gave_core.linalg.lanczos import largest_singular_value
from gave_core.problem import Problem
from gave_core.status import Status, Stop

Forcing = Callable[[int], float]


def constant(problem: Problem, *, eta: float) -> Forcing:
    return lambda k: eta


def schedule(problem: Problem, *, cap: float) -> Forcing:
    """Yu, Zhang and Yuan (2024), equation (3.12)."""
    return lambda k: min(cap, 1 / max(1, k - 10))


def bound(problem: Problem, *, safety: float) -> Forcing:
    """Just below the convergence bound of Bello Cruz, Ferreira and Prudente (2016)."""
    known = problem.known
    norm_b = known.get("sigma_max_b") or estimate_norm(problem.stored.B)
    if "sigma_min_a" in known:
        inverse_norm = 1 / known["sigma_min_a"]
    else:
        inverse_norm = estimate_inverse_norm(problem.stored.A)
    if not 3 * inverse_norm * norm_b < 1:
        raise Stop(
            Status.NOT_APPLICABLE,
            f"the forcing bound needs ‖A⁻¹‖‖B‖ < 1/3, and it is {inverse_norm * norm_b:.3g}",
        )
    norm_a = known.get("sigma_max_a") or estimate_norm(problem.stored.A)
    eta = safety * (1 - 3 * inverse_norm * norm_b) / (inverse_norm * (norm_a + 3 * norm_b))
    return lambda k: eta


def estimate_norm(P: Matrix) -> float:
    operator = Operator(P)
    return largest_singular_value(operator.__matmul__, operator.transposed_product, operator.n)


def estimate_inverse_norm(P: Matrix) -> float:
    return largest_singular_value(factorize(P), factorize(P.T), P.shape[0])
