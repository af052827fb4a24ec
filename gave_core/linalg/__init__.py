"""Compiled products, Krylov solvers and factorizations, the same for every method."""

from typing import TYPE_CHECKING

from gave_core.lazy import lazy_exports

if TYPE_CHECKING:
    from gave_core.linalg.arnoldi import gmres
    from gave_core.linalg.conjugate_gradient import cg
    from gave_core.linalg.factorization import factorize
    from gave_core.linalg.least_squares import lsqr
    from gave_core.linalg.products import Operator

__all__ = ["Operator", "cg", "factorize", "gmres", "lsqr"]
__getattr__ = lazy_exports(__name__)
