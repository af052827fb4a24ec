from dataclasses import dataclass

import pytest

from gave_core.io.timings.choices import Choices
from gave_core.io.timings.reading import read_files


def read_timings(paths, cost="time", **choices):
    return read_files(paths, [cost], Choices(**choices))[0][cost]


@dataclass
class Reading:
    costs: dict  # (problem, solver) → the cost, or None
    statuses: list
    log: str

    @property
    def problems(self):
        return list(dict.fromkeys(problem for problem, _ in self.costs))

    @property
    def solvers(self):
        return list(dict.fromkeys(solver for _, solver in self.costs))


@pytest.fixture
def read(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(content, cost="time", **choices):
        (tmp_path / "t.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        timings, (log,) = read_files(["t.csv"], [cost], Choices(**choices))
        costs = {(run.problem, run.solver): run.cost for run in timings[cost]}
        return Reading(costs, [run.status for run in timings[cost]], "\n".join(log.lines()))

    return run
