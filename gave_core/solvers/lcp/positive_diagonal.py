"""The class of LCPs that splitting methods apply to."""

from gave_core.arrays import Matrix
from gave_core.problem import Problem, Vector
from gave_core.solvers.lcp.complementarity import is_lcp, lcp_matrix
from gave_core.status import Status, Stop


def matrix_and_diagonal(problem: Problem) -> tuple[Matrix, Vector]:
    """M and its diagonal. Stops with `not_applicable` unless this is an LCP with all mᵢᵢ > 0."""
    if not is_lcp(problem):
        raise Stop(Status.NOT_APPLICABLE, "the problem is not an LCP: A − B is not 2I")
    M = lcp_matrix(problem)
    diagonal = M.diagonal()
    if not (diagonal > 0).all():
        raise Stop(Status.NOT_APPLICABLE, "the method needs a positive diagonal in M")
    return M, diagonal
