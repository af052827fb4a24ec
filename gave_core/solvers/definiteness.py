"""Whether a matrix is symmetric, and positive definite."""

import numpy as np
import scipy.sparse as sp

from gave_core.arrays import Matrix, is_dense
from gave_core.linalg.direct.assembly_tree import assembly_tree
from gave_core.linalg.direct.frontal_cholesky import sparse_cholesky
from gave_core.linalg.direct.library_factors import dense_cholesky
from gave_core.linalg.direct.structure import could_be_definite
from gave_core.linalg.kernels.dense import is_symmetric_positive
from gave_core.linalg.kernels.products import arrays_of, as_csr


def is_symmetric_with_positive_diagonal(P: Matrix) -> bool:
    """The symmetry must be exact."""
    return is_symmetric_positive(P) if is_dense(P) else could_be_definite(arrays_of(P))


def is_definite(H: sp.csr_array) -> bool:
    """By its diagonal where that decides, and otherwise by Cholesky's elimination."""
    diagonal = H.diagonal()
    if not (diagonal > 0).all():
        return False
    if (2 * diagonal > np.add.reduceat(np.abs(H.data), H.indptr[:-1]) * (1 + 1e-14)).all():
        return True
    rows = arrays_of(as_csr(H))
    if rows.entries >= rows.n**2 / 5:
        return dense_cholesky(rows) is not None
    return sparse_cholesky(rows, assembly_tree(rows, True)) is not None
