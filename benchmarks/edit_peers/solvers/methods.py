from typing import ClassVar

from benchopt import BaseSolver
from plain import METHODS, solve


class Solver(BaseSolver):
    name = "plain"
    parameters: ClassVar = {"method": list(METHODS)}

    def set_objective(self, problem):
        self.problem = problem

    def run(self, _):
        self.x = solve(self.method, *self.problem)

    def get_result(self):
        return {"x": self.x}
