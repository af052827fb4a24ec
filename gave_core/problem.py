"""The equation Ax − B|x| = b. Input is checked once, here."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from gave_core.arrays import (
    ANY_SHAPE,
    Matrix,
    as_stored,
    as_vector,
    csr_form,
    identity,
    is_dense,
    nonzeros_of,
    plus_identity,
    times,
    to_dense,
)
from gave_core.errors import InputError

Vector = NDArray[np.float64]
# What a problem makes on first use. A timed solve gets those that it needs beforehand.
FORMS = {"stored", "dense", "A", "B", "M"}
GIVEN_AS_Z = "given_as_z"  # in `known`: the known solution came as an LCP's z, so errors are z's


class Matrices(NamedTuple):
    A: Matrix
    B: Matrix


_A_AS_CSR: Any = cached_property(lambda problem: csr_form(problem.stored.A))
_B_AS_CSR: Any = cached_property(lambda problem: csr_form(problem.stored.B))


@dataclass(frozen=True, eq=False, init=False)
class Problem:
    """Ax − B|x| = b, with B = I when `B` is None. A and B may be tall or wide.

    The matrices may be dense or in any SciPy sparse format. The problem keeps read-only float64
    copies. `A` and `B` are CSR arrays, and `dense` has both as NumPy arrays. `known` holds what a
    generator knows by construction, such as `sigma_min_a`. `M` and `q` are those given to
    `from_lcp`, and otherwise None.

    >>> Problem([[4, 1], [0, 3]], None, [1, -8]).residual(np.array([1.0, -2.0]))
    array([0., 0.])
    """

    # Fields, so that `dataclasses.replace` works, but made only when they are first read.
    A: sp.csr_array = _A_AS_CSR
    B: sp.csr_array = _B_AS_CSR
    b: Vector  # type: ignore[misc]
    x_true: Vector | None  # type: ignore[misc]
    known: Mapping[str, float]  # type: ignore[misc]

    def __init__(
        self,
        A: Any,
        B: Any,
        b: Any,
        x_true: Any = None,
        *,
        known: Mapping[str, float] | None = None,
    ) -> None:
        A = as_stored(A, "A", ANY_SHAPE)
        if B is None and A.shape[0] != A.shape[1]:
            raise InputError(f"with B = I, A must be a square matrix, not of shape {A.shape}")
        B = identity(A.shape[0]) if B is None else as_stored(B, "B", A.shape)
        vars(self).update(stored=Matrices(A, B), **_vectors(A.shape, "b", b, x_true, known))

    @classmethod
    def from_lcp(
        cls, M: Any, q: Any, x_true: Any = None, *, known: Mapping[str, float] | None = None
    ) -> Self:
        """The LCP z ≥ 0, w = Mz + q ≥ 0, zᵀw = 0. Its answer is z = |x| − x, w = |x| + x.

        A = M + I and B = M − I are rounded, so the problem also keeps M. `x_true` is (w − z)/2.
        """
        M = as_stored(M, "M")
        problem = cls._of_checked(stored_m=M, **_vectors(M.shape, "q", q, x_true, known))
        if not is_dense(M):
            _ = problem.stored  # a sparse problem's residual reads A and B
        return problem

    @classmethod
    def _of_checked(cls, **checked: Any) -> Self:
        problem = object.__new__(cls)
        vars(problem).update(checked)
        return problem

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of rows and of unknowns."""
        return self.b.size, self.n

    @property
    def n(self) -> int:
        """The number of unknowns."""
        return self.b.size if self.stored_m is not None else int(self.stored.A.shape[1])

    @property
    def is_square(self) -> bool:
        return self.b.size == self.n

    @cached_property
    def stored(self) -> Matrices:
        """A and B, each dense or CSR as suits it. Only an LCP makes them on first use."""
        return Matrices(*plus_identity(self.stored_m, 1.0, -1.0))

    @cached_property
    def stored_m(self) -> Matrix:
        """An LCP's M, dense or CSR as suits it. None unless `from_lcp` has set it."""
        return None

    @cached_property
    def dense(self) -> Matrices:
        """A and B as read-only NumPy arrays."""
        return Matrices(*map(to_dense, self.stored))

    @cached_property
    def M(self) -> sp.csr_array | None:
        return None if self.stored_m is None else csr_form(self.stored_m)

    @property
    def q(self) -> Vector | None:
        return None if self.stored_m is None else self.b

    def without_answer(self) -> Self:
        """A copy for a method to solve, with no `x_true`, and no second copy of a matrix."""
        is_sparse = not any(map(is_dense, vars(self).get("stored", [self.stored_m])))
        free = {name: getattr(self, name) for name in ("A", "B", "M") if is_sparse}
        if is_sparse or not is_dense(self.stored_m):
            free["stored"] = self.stored
        return self._of_checked(
            **free, stored_m=self.stored_m, b=self.b, x_true=None, known=self.known
        )

    def residual(self, x: Vector) -> Vector:
        """F(x) = Ax − B|x| − b, by SciPy alone: an independent check on the compiled kernels."""
        x, size = np.asarray(x), np.abs(x)
        product = times if x.shape == (self.n,) and x.dtype == float else _any_product
        if is_dense(self.stored_m):
            return size + x - product(self.stored_m, size - x) - self.b
        return product(self.stored.A, x) - product(self.stored.B, size) - self.b

    def __repr__(self) -> str:
        a, b = map(nonzeros_of, self.stored)
        rows = f"{self.b.size} rows, " if not self.is_square else ""
        return f"<Problem {rows}n={self.n}, {a} entries in A, {b} in B>"


def with_solution_read(problem: Problem) -> Problem | None:
    """For a file or a generator, whose `x_true` of an LCP may be its z.

    None if it is far from any solution.
    """
    if (given := problem.x_true) is None:
        return problem
    M, b, as_z = problem.stored_m, problem.b, np.inf
    if M is not None:
        as_z = np.abs(np.minimum(given, w := M @ given + b)).max()
    as_x = np.abs(problem.residual(given)).max()
    terms = abs(problem.stored.A if M is None else M) @ np.abs(given) + np.abs(b)
    if not min(as_x, as_z) <= 0.05 * terms.max():
        return None
    if as_x <= as_z:
        return problem
    x = np.where(given > w, -given, w) / 2
    return Problem.from_lcp(M, b, x, known={**problem.known, GIVEN_AS_Z: 1})


def _any_product(matrix: Matrix, x: Any) -> Any:
    return matrix @ x


def _vectors(
    shape: tuple[int, int], name: str, b: Any, x_true: Any, known: Mapping[str, float] | None
) -> dict[str, Any]:
    return {
        "b": as_vector(b, name, shape[0]),
        "x_true": None if x_true is None else as_vector(x_true, "x_true", shape[1]),
        "known": dict(known or {}),
    }
