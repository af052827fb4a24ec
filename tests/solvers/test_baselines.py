"""The methods that are no choice of P: reference counts, transcriptions, and their classes."""

from functools import cache

import numpy as np
import pytest
import scipy.sparse as sp
from numpy.linalg import norm
from scipy.optimize import linprog

from benchmarks import baseline, transcriptions
from gave_core import InputError, Problem, generate, solve
from gave_core.solvers.definiteness import is_definite
from gave_core.solvers.equations.kaczmarz import kaczmarz

LCP_METHODS = ("mj", "mgs", "msor", "psor")
PROBLEMS = {
    "G": ("grid_ave", {"m": 20, "mu": 4}),
    "N": ("grid_ave", {"m": 10, "mu": 1, "lower": -1.5, "upper": -0.5}),
    "T": ("trefethen_ave", {"n": 20, "drop_first": True}),
    "L": ("grid_lcp", {"m": 20, "mu": 4, "solution": "one_two"}),
    "D": ("dam_lcp", {"h": 2}),
    "J": ("bearing_lcp", {"points": 20}),
    "sparse LCP": ("grid_lcp", {"m": 11, "mu": 2, "symmetric": False, "solution": "random"}),
    "dense LCP": ("contact_lcp", {"m": 5, "modulus": 1, "radius": 1, "depth": 1, "roughness": 0.2}),
}
# From independent runs in plain SciPy: x⁰ = 0, rtol = 1e-7. None is a failure.
COUNTS = [
    ("sla", {}, {"G": 1, "N": 1, "T": 1}),
    ("smoothing_newton", {}, {"G": 3, "N": 4, "T": 3, "L": 5, "D": 8, "J": 11}),
    ("fpi", {}, {"G": 12, "N": 19, "T": 10}),
    ("picard_hss", {}, {"G": 9, "N": 17, "T": 11}),
    ("hss_like", {}, {"G": 14, "N": 31, "T": 39}),
    ("ggs", {}, {"G": 12, "N": 14, "T": 8, "L": 15, "D": 103, "J": 126}),
    ("sign_accord", {}, {"G": 1, "N": 1, "T": 1, "L": 1, "D": 29, "J": 2}),
    ("alternating_projections", {}, {"G": 36, "N": 112, "T": 34}),
    ("traub", {}, {"G": 2, "N": 2, "T": 2, "L": 2, "D": None, "J": None}),
    ("feng_liu", {}, {"G": 2, "N": 2, "T": 2, "L": 3, "D": 5, "J": None}),
    ("levenberg_marquardt", {}, {"G": 9, "N": 11, "T": 6}),
    # On N and T the count moves when b changes in its last digits.
    ("mbb", {}, {"G": 18, "N": pytest.approx(28, rel=0.25), "T": pytest.approx(313, rel=0.25)}),
    ("anderson", {}, {"G": 7, "N": 11, "T": 7}),
    ("mj", {}, {"L": 23, "D": 209, "J": 244}),
    ("mgs", {}, {"L": 19, "D": 157, "J": 186}),
    ("mgs", {"omega": 3}, {"L": 70, "D": 130, "J": None}),
    ("msor", {"alpha": 1.2}, {"L": 16, "D": 139, "J": 165}),
    ("psor", {}, {"L": 16, "D": 101, "J": 124}),
    ("psor", {"omega": 1.5}, {"L": 36, "D": 25, "J": 27}),
]


@cache
def problem(name):
    if name == "GAVE":  # B is neither I nor A − 2I, and its rows differ from A's in pattern
        rng = np.random.default_rng(0)
        A = sp.random_array((120, 120), density=0.03, rng=rng) + sp.diags_array(
            rng.uniform(4, 6, 120)
        )
        B = sp.random_array((120, 120), density=0.02, rng=rng) - sp.eye_array(120)
        return Problem(A, B, rng.normal(size=120))
    family, parameters = PROBLEMS[name]
    return generate(family, **parameters)


def start(name):
    return np.random.default_rng(1).uniform(-1, 1, problem(name).n)


@pytest.mark.parametrize(("method", "options", "counts"), COUNTS, ids=[row[0] for row in COUNTS])
@pytest.mark.parametrize("most", [400, pytest.param(5000, marks=pytest.mark.slow)])
def test_reference_counts(method, options, counts, most):
    results = {name: solve(problem(name), method, max_iter=most, **options) for name in counts}
    assert {name: r.iterations if r.converged else None for name, r in results.items()} == counts


def test_kaczmarz_takes_about_sixty_sweeps_and_its_seed_decides_the_draws():
    runs = [solve(problem("G"), "kaczmarz", seed=seed, max_iter=99) for seed in (*range(10), 0)]
    assert 57 <= np.median([run.iterations for run in runs]) <= 63
    assert len({run.residual for run in runs}) == 10


def test_the_counts_of_yangs_saved_run():
    M = sp.diags_array([-1.0, 3.0, -1.0], offsets=[-1, 0, 1], shape=(10000, 10000))
    p = np.resize([1.0, 0.0], 10000)
    lcp, stop = Problem.from_lcp(M, 1 - p - M @ p / 2), {"rtol": 0, "atol": 1e-6}
    assert solve(lcp, "mbb", **stop).iterations == 12
    assert solve(lcp, "sign_accord", **stop).iterations == 1
    fpi = solve(lcp, "fpi", omega=1, **stop)
    assert (fpi.iterations, fpi.residual) == (19, pytest.approx(9.2887e-7, rel=1e-4))


@pytest.mark.parametrize(("method", "options"), [("fpi", {"omega": 1}), ("anderson", {"depth": 0})])
def test_the_printed_count_of_picard(method, options):
    """Cao, Shi and Zhu (2021), Table 1."""
    assert solve(generate("grid_lcp", m=30), method, max_iter=500, **options).iterations == 318


@pytest.mark.parametrize(
    ("method", "options"),
    [
        *(
            (method, {})
            for method in transcriptions.STEPS
            if "kaczmarz" not in method and method != "sla"
        ),
        ("fpi", {"omega": 1.1}),
        ("picard_hss", {"alpha": 2, "eta": 0.3}),
        ("hss_like", {"alpha": 3}),
        ("anderson", {"depth": 2}),
        ("mj", {"omega": 9}),
        ("mgs", {"omega": 0.8, "shift": "diagonal"}),
        ("msor", {"omega": 5, "alpha": 1.2}),
        ("psor", {"omega": 1.3}),
    ],
)
def test_it_follows_its_transcription(method, options):
    for name in ["sparse LCP", "dense LCP", *([] if method in LCP_METHODS else ["GAVE"])]:
        for steps in (1, 4, 80):
            arguments = {"x0": start(name), "max_iter": steps, **options}
            ours = solve(problem(name), method, **arguments)
            plain = baseline.solve(problem(name), method, **arguments)
            assert ours.converged == plain.converged
            if steps < 80 or plain.converged:
                chaotic = method == "mbb" and steps == 80
                assert ours.iterations == pytest.approx(plain.iterations, rel=0.25 * chaotic)
                assert norm(ours.x - plain.x) <= (1e-5 if chaotic else 1e-8) * norm(plain.x)


@pytest.mark.parametrize("name", ["GAVE", "T"])
def test_kaczmarz_follows_its_transcription_on_the_same_draws(name):
    p, x, y = problem(name), start(name), start(name)
    ours = kaczmarz(p, seed=3, rng=np.random.default_rng(5))
    plain = transcriptions.kaczmarz(p.A, p.B, p.b, [3, np.random.default_rng(5).integers(2**63)])
    for k in range(5):
        x, y = ours(x, None, k), plain(y, None, k)
        assert x == pytest.approx(y, abs=1e-12)


@pytest.mark.parametrize("epsilon", [1e-3, 0.1])
@pytest.mark.parametrize("name", ["sparse LCP", "GAVE"])
def test_sla_reaches_the_optimum_of_its_transcription(name, epsilon):
    """The optimal point need not be unique, so the objectives are compared."""
    p, x, I = problem(name), start(name), sp.eye_array(problem(name).n)

    def objective(y):  # at the best t ≥ |y| and s
        rows, r = sp.block_array([[-p.B, -I], [p.B, -I]]), p.b - p.A @ y
        bounds = [*((size, None) for size in abs(y)), *[(0, None)] * p.n]
        best = linprog(np.repeat([epsilon, 1], p.n), rows, np.r_[r, -r], bounds=bounds)
        return best.fun - epsilon * np.sign(x) @ y

    for _ in range(2):
        ours, plain = (
            run(p, "sla", x0=x, epsilon=epsilon, max_iter=1).x for run in (solve, baseline.solve)
        )
        assert objective(ours) == pytest.approx(objective(plain), rel=1e-6)
        x = ours


def test_sign_accord_follows_its_transcription_past_a_new_factorization():
    dam = generate("dam_lcp", h=1)
    ours, plain = (run(dam, "sign_accord", max_iter=999) for run in (solve, baseline.solve))
    assert ours.converged and ours.factorizations > 2
    assert ours.iterations == plain.iterations


def test_sign_accord_reports_a_singular_interval():
    result = solve(Problem([[0.5]], None, [1]), "sign_accord")
    assert result.status == "singular"
    assert "between" in result.message


@pytest.mark.parametrize(
    ("method", "options", "twin", "twin_options"),
    [
        ("fpi", {"omega": 1}, "picard", {}),
        ("anderson", {"depth": 0}, "picard", {}),
        ("mj", {"omega": 1}, "nj", {}),
        ("mgs", {"omega": 1}, "ngs", {}),
        ("msor", {"omega": 1, "alpha": 1.25}, "nsor", {"omega": 0.2, "alpha": 1.25}),
        ("mgs", {"omega": np.full(121, 6.0)}, "mgs", {}),
    ],
)
def test_special_cases_coincide(method, options, twin, twin_options):
    lcp, common = problem("sparse LCP"), {"x0": start("sparse LCP"), "max_iter": 8}
    one, other = solve(lcp, method, **common, **options), solve(lcp, twin, **common, **twin_options)
    assert one.history == pytest.approx(other.history, rel=1e-9)


def test_ggs_on_an_lcp_is_projected_gauss_seidel():
    x, lcp = solve(problem("D"), "ggs", max_iter=7).x, problem("D")
    M, z = (lcp.A + lcp.B) / 2, abs(x) - x
    assert solve(lcp, "psor", max_iter=7).x == pytest.approx((M @ z + lcp.b - z) / 2)


INDEFINITE = Problem([[3, 9], [0, 3]], None, [1, 1])
BVP = generate("bvp_ave", n=5)


@pytest.mark.parametrize(
    ("method", "outside"),
    [
        *((method, BVP) for method in (*LCP_METHODS, "picard_hss", "hss_like", "mbb")),
        *(
            (method, Problem.from_lcp([[0, 1], [-1, 1]], [-1, 1]))
            for method in (*LCP_METHODS, "ggs")
        ),
        ("picard_hss", INDEFINITE),
        ("hss_like", INDEFINITE),
        ("kaczmarz", Problem([[1, 0], [0, 0]], None, [1, -1])),
    ],
)
def test_outside_its_class_a_method_is_not_applicable(method, outside):
    result = solve(outside, method)
    assert (result.status, result.iterations) == ("not_applicable", 0)
    assert result.message


@pytest.mark.parametrize("m", [2, 12])
@pytest.mark.parametrize("margin", [-1e-6, 1e-6])
def test_definiteness_is_decided_at_the_least_eigenvalue(m, margin):
    H = generate("grid_ave", m=m, mu=4 * np.cos(np.pi / (m + 1)) - 4 + margin).A
    assert is_definite(H) == (margin > 0)


@pytest.mark.parametrize("scale", [1e-12, 1e12])
def test_sla_does_not_depend_on_the_scale_of_b(scale):
    p = problem("N")
    assert solve(Problem(p.A, p.B, scale * p.b), "sla").x == pytest.approx(
        scale * p.x_true, 1e-9, 0
    )


@pytest.mark.parametrize(
    ("method", "options", "cause"),
    [
        ("fpi", {"omega": 0}, "omega"),
        ("picard_hss", {"eta": 1}, "eta"),
        ("hss_like", {"alpha": 0}, "alpha"),
        ("anderson", {"depth": 1.5}, "depth"),
        ("kaczmarz", {"seed": -1}, "seed"),
        ("sla", {"epsilon": 0}, "epsilon"),
        ("mj", {"omega": 0}, "omega"),
        ("mj", {"omega": np.zeros(20)}, "omega"),
        ("mgs", {"omega": np.eye(20)}, "omega"),
        ("mgs", {"omega": np.ones(20), "shift": "diagonal"}, "omega"),
        ("msor", {"alpha": 2}, "alpha"),
        ("psor", {"omega": 2}, "omega"),
    ],
)
def test_options_out_of_range_are_refused(method, options, cause):
    with pytest.raises(InputError, match=cause):
        solve(problem("J"), method, **options)


def test_smoothing_newton_starts_from_its_epsilon():
    def steps(**options):
        return solve(problem("G"), "smoothing_newton", **options).iterations

    assert steps(epsilon=0.1) == steps() == 3
    assert steps(epsilon=1) == 1  # since |x*| = 1
