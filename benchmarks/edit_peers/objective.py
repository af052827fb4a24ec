"""With datasets/ and solvers/, the work of plain.py as a benchmark for benchopt."""

from benchopt import BaseObjective
from plain import residual


class Objective(BaseObjective):
    name = "gave"
    sampling_strategy = "run_once"

    def set_data(self, problem):
        self.problem = problem

    def get_objective(self):
        return {"problem": self.problem}

    def evaluate_result(self, x):
        return residual(x, *self.problem)

    def get_one_result(self):
        return {"x": 0 * self.problem[2]}
