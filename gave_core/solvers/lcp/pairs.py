"""The equation in complementary pairs: Ww − Mz = q with w, z ≥ 0 and wᵀz = 0, equilibrated.

Before scaling, W = (A − B)/2, M = (A + B)/2, q = b and x = (w − z)/2. An LCP has W = I.
"""

import numpy as np
import scipy.sparse as sp

from gave_core.linalg.direct.factorization import Factorizer, Solver
from gave_core.linalg.kernels.products import Operator
from gave_core.linalg.kernels.signed import SignedMatrix
from gave_core.problem import Problem, Vector
from gave_core.solvers.lcp.complementarity import is_lcp, lcp_matrix_as_csr
from gave_core.solvers.scaling import equilibrate, power_of_two
from gave_core.solvers.shifts import diagonal
from gave_core.status import Status, Stop

SHIFT = 1e-10


class Pairs:
    def __init__(self, problem: Problem, *, equilibrated: bool = True) -> None:
        self.n = n = problem.n
        self.is_lcp = is_lcp(problem)
        # Both on the joint pattern that every mixture of them has.
        if self.is_lcp:
            signed = SignedMatrix(lcp_matrix_as_csr(problem), diagonal(np.ones(n)))
        else:
            signed = SignedMatrix(problem.A, problem.B)
        self._mixture = joint = signed.matrix
        row_of = np.repeat(np.arange(n), np.diff(joint.indptr))
        if self.is_lcp:
            of_w, of_m = 1.0 * (joint.indices == row_of), joint.data
        else:
            signed.update(np.ones(n))
            of_w = joint.data / 2
            signed.update(-np.ones(n))
            of_m = joint.data / 2

        rows = self.w_scale = self.z_scale = np.ones(n)
        if equilibrated:
            sizes = of_m if self.is_lcp else np.abs(of_w) + np.abs(of_m)
            rows, self.z_scale = equilibrate(self._filled(sizes))
            self.w_scale = 1 / rows if self.is_lcp else self.z_scale
        self._w_values = of_w * (rows[row_of] * self.w_scale[joint.indices])
        self._m_values = of_m * (rows[row_of] * self.z_scale[joint.indices])
        self.W, self.M = self._matrix(self._w_values), self._matrix(self._m_values)
        self.times_w, self.times_m = Operator(self.W), Operator(self.M)
        # With q near 1 as well, no product of w and z overflows or underflows.
        unit = power_of_two(np.abs(rows * problem.b).max(keepdims=True))
        self.rows = rows / unit
        self.w_scale, self.z_scale = self.w_scale * unit, self.z_scale * unit
        self.q = self.rows * problem.b
        self.factorizer = Factorizer()

    def _filled(self, values: Vector) -> sp.csr_array:
        self._mixture.data = values
        return self._mixture

    def _matrix(self, values: Vector) -> sp.csr_array:
        matrix = self._filled(values).copy()
        matrix.eliminate_zeros()
        return matrix

    def point(self, w: Vector, z: Vector) -> Vector:
        """The x that keeps the larger of each pair."""
        return np.where(w >= z, w * self.w_scale, -z * self.z_scale) / 2

    def shortfall(self, w: Vector, z: Vector) -> Vector:
        return self.q - self.times_w @ w + self.times_m @ z

    def factorize(self, of_w: Vector, of_m: Vector) -> Solver:
        """Solves with W diag(of_w) + M diag(of_m), shifted a little if it is singular."""
        P = self.mix(of_w, of_m)
        try:
            return self.factorizer(P)
        except Stop as stop:  # an equation may be redundant, or an unknown absent
            if stop.status is not Status.SINGULAR:
                raise
            return self.factorizer(P + sp.diags_array(SHIFT * (of_w + of_m)))

    def mix(self, of_w: Vector, of_m: Vector) -> sp.csr_array:
        columns = self._mixture.indices
        return self._filled(self._w_values * of_w[columns] + self._m_values * of_m[columns])
