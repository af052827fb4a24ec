"""The limit holds inside a step. The clock is a counter, so nothing here depends on speed."""

import itertools
import time

import numpy as np
import pytest

from gave_core import Problem, generate, solve, solve_lcp
from gave_core.linalg import cg, gmres, krylov, lsqr
from gave_core.linalg.direct import pace

KRYLOV = {"lsqr": lsqr, "cg": cg, "gmres": gmres}


@pytest.mark.parametrize("inner", KRYLOV)
@pytest.mark.parametrize("max_iter", [None, 1, 20, 33])
def test_pauses_change_no_iterate_and_no_count(inner, max_iter, monkeypatch):
    problem = generate("grid_lcp", m=15, mu=0.1, solution="random")

    def method(problem):
        return lambda x, F, k: x - KRYLOV[inner](problem.A, F, rtol=1e-13, max_iter=max_iter)

    whole = solve(problem, method, max_iter=1)
    monkeypatch.setattr(krylov, "_BETWEEN_CLOCKS", 1)
    paused = solve(problem, method, max_iter=1)
    assert np.array_equal(whole.x, paused.x) and whole.matvecs == paused.matvecs


@pytest.mark.parametrize("inner", KRYLOV)
def test_a_krylov_solve_is_cut_short(inner, monkeypatch):
    problem, ticks = generate("grid_lcp", m=60, mu=-0.99, solution="random"), itertools.count()
    options = {"inner": inner, "forcing": 1e-14, "max_iter": 1}
    whole = solve(problem, "picard", **options)
    monkeypatch.setattr(krylov, "_BETWEEN_CLOCKS", 1)
    monkeypatch.setattr(time, "perf_counter", lambda: float(next(ticks)))
    result = solve(problem, "picard", time_limit=4, **options)
    assert (result.status, result.iterations) == ("time_limit", 0)
    assert 2 < result.matvecs < whole.matvecs / 2


@pytest.mark.parametrize("method", ["gn", "picard", "alternating_projections", "auto"])
def test_a_factorization_that_cannot_finish_is_not_begun(method, monkeypatch):
    rng = np.random.default_rng(0)
    A, b = rng.normal(size=(900, 900)), rng.normal(size=900)
    monkeypatch.setattr(pace, "_fastest", lambda: 1e-6)
    monkeypatch.setattr(pace, "_SLOWEST", 1e-5)
    result = solve(Problem(A, None, b), method, time_limit=100)
    assert result.status == "time_limit" and result.factorizations <= 2
    assert result.message == pace.TOO_LONG or method == "auto"
    assert solve_lcp(A, b, method=method, time_limit=1).status == "time_limit"
    assert solve(Problem(A, None, b), "picard", max_iter=1, time_limit=1000).iterations == 1
