"""What the table `instances` says of any problem's matrices: blocks, and cheap norms."""

from collections.abc import Collection
from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components, reverse_cuthill_mckee

from gave_core.linalg.direct.superlu import regular_factors
from gave_core.linalg.lanczos import largest_singular_value
from gave_core.problem import Problem

PROPERTIES = ("blocks", "largest_block", "coupling", "cond_a", "cond_b", "cond")
# A matrix within both limits is factorized in about a tenth of a second.
_MOST_ENTRIES, _MOST_OPERATIONS = 3 * 10**5, 3 * 10**8
_SETTLED = 1e-5
_SINGULAR = 1e14  # a larger condition number may be the rounding of an infinite one


def matrix_properties(problem: Problem, known: Collection[str]) -> dict[str, float]:
    """`coupling` is ‖A⁻¹B‖₂. What is `known` already is not computed."""
    A, B = problem.A, problem.B
    found = _blocks(A)
    matrices = {"cond_a": A, "cond_b": B} if problem.M is None else {"cond": problem.M}
    if not problem.is_square or {"coupling", *matrices} <= {*known}:
        return found
    with np.errstate(all="ignore"):
        factors = _factors(A)
        if factors and "coupling" not in known:
            transposed = B.T
            found["coupling"] = _norm(
                lambda x: factors.solve(B @ x), lambda x: transposed @ factors.solve(x, "T"), A
            )
        for name, matrix in matrices.items():
            if name not in known and (own := factors if matrix is A else _factors(matrix)):
                inverse = _norm(own.solve, lambda x, own=own: own.solve(x, "T"), A)
                found[name] = inverse * _norm(matrix.dot, matrix.T.dot, A)
    return {name: value for name, value in found.items() if value < _SINGULAR}


def _blocks(A: sp.csr_array) -> dict[str, float]:
    """The independent systems that Ax = b falls into, and the largest one's share of the rows."""
    rows, n = A.shape
    starts = np.append(A.indptr, np.full(n, A.nnz))
    graph = sp.csr_array((A.data != 0, A.indices + rows, starts), (rows + n, rows + n))
    graph.eliminate_zeros()
    sizes = np.bincount(connected_components(graph, directed=False)[1][:rows])
    return {"blocks": float(np.count_nonzero(sizes)), "largest_block": float(sizes.max() / rows)}


def _factors(matrix: sp.csr_array) -> Any:
    """None if it is singular, or if the factors of its band would take long."""
    if matrix.nnz > _MOST_ENTRIES:
        return None
    n = matrix.shape[0]
    if n**3 / 3 > _MOST_OPERATIONS:
        place, (i, j) = np.argsort(reverse_cuthill_mckee(matrix)), matrix.tocoo().coords
        widths = np.zeros(n)
        np.maximum.at(widths, np.maximum(place[i], place[j]), abs(place[i] - place[j]))
        if widths @ widths > _MOST_OPERATIONS:
            return None
    return regular_factors(matrix)


def _norm(product: Any, transposed: Any, like: sp.csr_array) -> float:
    try:
        return largest_singular_value(product, transposed, like.shape[0], _SETTLED)
    except ValueError:  # it has overflowed
        return np.inf
