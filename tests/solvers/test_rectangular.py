"""The methods for tall and wide problems, and `auto` on them."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse as sp
from numpy.linalg import norm

from benchmarks.transcriptions import ANY_SHAPE
from gave_core import Problem, solve
from gave_core.arrays import ANY_SHAPE as ANY
from gave_core.arrays import as_stored, is_dense
from gave_core.linalg.meter import METER, Meter, now
from gave_core.solvers import gram
from gave_core.solvers.catalogue import METHODS, method_call
from gave_core.status import Reason
from tests.solvers.rectangles import SHAPES, consistent, rectangle

FORMS = ("dense", "sparse", "mixed")


def test_the_problems_have_their_forms_and_every_method_its_transcription():
    for shape in SHAPES:
        stored = [tuple(map(is_dense, rectangle(shape, form).stored)) for form in FORMS]
        assert stored == [(True, True), (False, False), (True, False)]
    assert {name for name, entry in METHODS.items() if entry.any_shape} == {"auto", *ANY_SHAPE}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("shape", [*SHAPES, (30, 30), (60, 30)])
@pytest.mark.parametrize(
    ("method", "options"),
    [
        *((method, {}) for method in ANY_SHAPE if method != "sla"),
        *(("block_kaczmarz", {"block_size": size, "alpha": 1.5}) for size in (1, 7, 1000)),
    ],
)
def test_it_follows_its_transcription(method, options, shape, form):
    p = rectangle(shape, form)
    noise = np.random.default_rng(1).normal(size=p.b.size)  # so that the steps go on
    p = Problem(*p.stored, p.b + noise)
    drawn, seed = {}, {}
    if "kaczmarz" in method:
        drawn = {"rng": np.random.default_rng(5)}
        seed = {"seed": [0, np.random.default_rng(5).integers(2**63)]}
    ours = method_call(method, options).bind()(p, **drawn)
    plain = ANY_SHAPE[method](*p.dense, p.b, **options, **seed)
    x, y = np.linspace(-1, 1, p.n), np.linspace(-1, 1, p.n)
    for k in range(5):
        x, y = ours(x, p.residual(x), k), plain(y, p.residual(y), k)
        assert norm(x - y) <= 1e-8 * norm(y)


@pytest.mark.parametrize("form", ["dense", "sparse"])
@pytest.mark.parametrize("shape", SHAPES)
def test_sla_follows_its_transcription(shape, form):
    p = rectangle(shape, form)
    x = np.linspace(-1, 1, p.n) if shape != "wide" else np.zeros(p.n)  # for a unique optimum
    expected = ANY_SHAPE["sla"](*p.dense, p.b)(x, None, 0)
    assert solve(p, "sla", x0=x, max_iter=1).x == pytest.approx(expected, abs=1e-7)


def difference(n):
    return sp.csr_array(sp.eye_array(n + 1, n) - sp.eye_array(n + 1, n, k=-1))


def matrices():
    rng = np.random.default_rng(0)
    U, V = (np.linalg.qr(rng.normal(size=(size, 20)))[0] for size in (50, 20))
    S = rectangle((60, 30), "sparse").A
    return {
        "graded": U * np.logspace(0, -4, 20) @ V,
        "beyond the normal equations": U * np.logspace(0, -7, 20) @ V,
        "low rank": U[:, :5] @ V[:5],
        "square, low rank": U[:20, :5] @ V[:5],
        "zero": np.zeros((5, 3)),
        "sparse zero": sp.csr_array((50, 30)),
        "sparse, low rank": sp.hstack([S, 2 * S[:, :9]]),
        "sparse, square, low rank": sp.hstack([S, 2 * S]),
        "slow for LSQR": difference(250),
        "slow for LSQR, low rank": sp.hstack([difference(250), difference(250)[:, :1]]),
    }


@pytest.mark.parametrize("affordable", [gram._AFFORDABLE, 0])
@pytest.mark.parametrize("name", matrices())
def test_the_pseudo_inverse(name, affordable, monkeypatch):
    monkeypatch.setattr(gram, "_AFFORDABLE", affordable)
    for P in (matrices()[name], matrices()[name].T):
        rhs = np.random.default_rng(1).normal(size=P.shape[0])
        expected = np.linalg.lstsq(P.toarray() if sp.issparse(P) else P, rhs, rcond=1e-12)[0]
        found = gram.pseudo_inverse(as_stored(P, "P", ANY))(rhs)
        assert norm(found - expected) <= 1e-7 * norm(expected)


@pytest.mark.parametrize("method", ["auto", "least_squares_newton"])
def test_large_sparse_problems(method):
    D = difference(20000)
    for p in (rectangle((9000, 4000), "sparse"), consistent(D, D / 4), consistent(D.T, D.T / 4)):
        assert solve(p, method).converged


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("m", "n"), [(3, 2), (2, 3), (15, 30), (42, 30), (60, 30), (90, 30)])
def test_auto_where_b_outweighs_a_or_the_rank_is_low(m, n, seed):
    rng = np.random.default_rng(seed)
    A, B = rng.normal(size=(2, m, n))
    U = rng.normal(size=(m, n // 3 + 1)) @ rng.normal(size=(n // 3 + 1, m))
    for p in (consistent(A, 3 * B), consistent(0 * A, B), consistent(U @ A, U @ B)):
        assert solve(p).converged


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("shape", SHAPES)
def test_auto_solves_every_row_whatever_its_scale(shape, form):
    p = rectangle(shape, form)
    d = 10 ** np.random.default_rng(0).uniform(-15, 15, (p.b.size, 1))
    result = solve(Problem(d * p.dense.A, d * p.dense.B, d[:, 0] * p.b))
    assert result.converged
    assert norm(p.residual(result.x)) <= 1e-6 * norm(p.b)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("shape", ["tall", "very tall"])
def test_auto_returns_the_least_residual_in_the_callers_norm(shape, form):
    p, rng = rectangle(shape, form), np.random.default_rng(0)
    d = 10 ** rng.uniform(-1, 1, (p.b.size, 1))
    p = Problem(d * p.dense.A, d * p.dense.B, d[:, 0] * p.b + 1e-3 * rng.normal(size=d.size))
    result = solve(p)
    assert (result.status, result.reason) == ("stalled", Reason.NONE_FOUND)
    assert "no solution was found" in result.message
    assert result.residual == pytest.approx(solve(p, "least_squares_newton").residual)


def test_auto_under_other_stopping_rules():
    p = rectangle("tall", "dense")
    for rule in ({"criterion": "error"}, {"criterion": "step"}, {"norm": "inf"}):
        assert solve(p, rtol=1e-11, **rule).converged
    assert solve(p, rtol=0).reason is Reason.ROUNDING_LEVEL


def test_auto_returns_its_best_point_at_the_time_limit():
    p, token = rectangle("tall", "dense"), METER.set(Meter(deadline=now()))
    try:
        x = method_call("auto", {}).bind()(p)(np.zeros(p.n), -p.b, 0)
        assert METER.get().factorizations == 0 and not x.any()
    finally:
        METER.reset(token)


# Without its guard, `ggs` walks over 45 rows of a problem that has 20.
UNGUARDED = """
from gave_core import solve
from gave_core.solvers.equations.stationary import ggs
from tests.solvers.rectangles import rectangle
solve(rectangle("wide", "sparse"), ggs)
"""


@pytest.mark.slow
def test_with_bounds_checks(tmp_path):
    def python(*arguments):
        return subprocess.run(
            [sys.executable, *arguments],
            cwd=Path(__file__).parents[2],
            env=os.environ | {"NUMBA_BOUNDSCHECK": "1", "NUMBA_CACHE_DIR": str(tmp_path)},
            capture_output=True,
            encoding="utf-8",
            errors="replace",
        )

    assert "IndexError: index is out of bounds" in python("-c", UNGUARDED).stderr
    files = __file__, "tests/solvers/test_contract.py", "tests/linalg/test_rectangular_linalg.py"
    run = python("-m", "pytest", "-q", "-m", "not slow", "-k", "rectangular", *files)
    assert run.returncode == 0, run.stdout
