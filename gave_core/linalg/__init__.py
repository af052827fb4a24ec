"""Compiled products, Krylov solvers and factorizations, the same for every method."""

from typing import TYPE_CHECKING

from gave_core.lazy import lazy_exports

if TYPE_CHECKING:
    from gave_core.linalg.direct.factorization import factorize
    from gave_core.linalg.kernels.products import Operator
    from gave_core.linalg.krylov import cg, gmres, lsqr

__all__ = ["Operator", "cg", "factorize", "gmres", "lsqr"]
__getattr__ = lazy_exports(__name__)
