"""The equation in complementary pairs: Ww − Mz = q with w, z ≥ 0 and wᵀz = 0, equilibrated.

Before scaling, W = (A − B)/2, M = (A + B)/2, q = b and x = (w − z)/2. An LCP has W = I.
"""

import numpy as np
import scipy.sparse as sp

from gave_core.linalg.factorization import Factorizer, Solver
from gave_core.linalg.products import Operator
from gave_core.problem import Problem, Vector
from gave_core.solvers.complementarity import is_lcp, lcp_matrix
from gave_core.solvers.scaling import equilibrate, power_of_two, scaled
from gave_core.status import Stop

SHIFT = 1e-10


class Pairs:
    def __init__(self, problem: Problem, *, equilibrated: bool = True) -> None:
        self.n = problem.n
        self.is_lcp = is_lcp(problem)
        M = lcp_matrix(problem)
        W = sp.csr_array(sp.eye_array(self.n) if self.is_lcp else (problem.A - problem.B) / 2)
        if not equilibrated:
            self.rows = self.w_scale = self.z_scale = np.ones(self.n)
        elif self.is_lcp:
            self.rows, self.z_scale = equilibrate(M)
            self.w_scale = 1 / self.rows
        else:
            self.rows, columns = equilibrate(sp.csr_array(abs(W) + abs(M)))
            self.w_scale = self.z_scale = columns
        self.W, self.M = scaled(W, self.rows, self.w_scale), scaled(M, self.rows, self.z_scale)
        # With q near 1 as well, no product of w and z overflows or underflows.
        unit = power_of_two(np.abs(self.rows * problem.b).max() or 1.0)
        self.rows = self.rows / unit
        self.w_scale, self.z_scale = self.w_scale * unit, self.z_scale * unit
        self.q = self.rows * problem.b
        self.times_w, self.times_m = Operator(self.W), Operator(self.M)
        # One complex matrix holds both on their joint pattern.
        both = sp.csr_array(self.W + 1j * self.M)
        self._w_values, self._m_values = both.data.real.copy(), both.data.imag.copy()
        self._mixture = sp.csr_array((both.data.real.copy(), both.indices, both.indptr), M.shape)
        self.factorizer = Factorizer()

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
        except Stop:  # an equation may be redundant, or an unknown absent
            return self.factorizer(P + sp.diags_array(SHIFT * (of_w + of_m)))

    def mix(self, of_w: Vector, of_m: Vector) -> sp.csr_array:
        columns = self._mixture.indices
        self._mixture.data = self._w_values * of_w[columns] + self._m_values * of_m[columns]
        return self._mixture
