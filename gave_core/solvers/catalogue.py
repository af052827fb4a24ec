"""Every built-in method: its formula, options and source. No numerical code is imported here."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from gave_core.calls import Call
from gave_core.errors import InputError, unknown
from gave_core.parameters import Array, Choice, Number, Parameter, check_all
from gave_core.solvers.references import PAPERS
from gave_core.status import Status, Stop

__all__ = ["METHODS", "PAPERS", "Entry", "find_method", "is_built_in", "method_call"]

KRYLOV = {
    "lsqr": "gave_core.linalg.krylov:lsqr",
    "cg": "gave_core.linalg.krylov:cg",
    "gmres": "gave_core.linalg.krylov:gmres",
}


@dataclass(frozen=True)
class Entry:
    """A method. One that is a choice of P has a `cap` on its forcing schedule.

    It then takes `inner` and `forcing` too, and is exact unless `forcing` has a default.
    A formula is `confirmed` if all of it agrees with its paper, a restatement or published code.
    A method needs a square problem, unless it takes `any_shape`. One that `pivots` changes one
    sign in a step, so the steps that it needs grow with n.
    """

    function: str
    formula: str
    paper: str
    own_options: Mapping[str, Parameter] = field(default_factory=dict)
    cap: float | None = None
    forcing: str | None = None
    confirmed: bool = True
    any_shape: bool = False
    pivots: bool = False
    takes_start: bool = True

    @property
    def options(self) -> dict[str, Parameter]:
        if self.cap is None:
            return dict(self.own_options)
        return {
            **self.own_options,
            "inner": Choice("lsqr" if self.forcing else None, tuple(KRYLOV)),
            "forcing": Choice(
                self.forcing, ("schedule", "bound"), Number(low=0, high=1, ends="()")
            ),
            "safety": Number(0.999, 0, 1, "()"),
        }


class _Diagonal(Array):
    def describe(self) -> str:
        return f"{self.number.describe()}, or a vector"


def _omega(default: float | None) -> dict[str, Parameter]:
    return {
        "omega": Array(default, Number(low=0)),
        "shift": Choice("identity", ("identity", "diagonal", "grid")),
    }


_NEWTON_SHIFT = _omega(0.05)
_SHIFT = _omega(0.0)
_SOR = {**_SHIFT, "alpha": Number(1.0, 0, 2, "()")}
_AOR = {**_SOR, "beta": Number(1.0, 0, 2, "[)")}
_ANY_SPLITTING = {**_SHIFT, "M": Array(None, Number())}
_THETA = {"theta": Number(0.99, 0)}
_DR: dict[str, Parameter] = {
    "gamma": Number(1.98, 0, 2, "()"),
    "G": Array(None, Number(low=0, ends="()")),
}
_LINEAR: dict[str, Parameter] = {
    "sign": Choice("negative", ("negative", "positive")),
    "restart": Number(20, 1, 1000, whole=True),
}
_RELAXATION = {"omega": Number(0.9, 0, 2, "()")}
_HSS = {"alpha": Number(None, 0, ends="()")}
_MODULUS: dict[str, Parameter] = {
    "omega": _Diagonal(None, Number(low=0, ends="()")),
    "shift": Choice("identity", ("identity", "diagonal")),
}
_SEED = {"seed": Number(0, 0, whole=True)}
_unconfirmed = partial(Entry, confirmed=False)
_any_shape = partial(Entry, any_shape=True)

METHODS: dict[str, Entry] = {
    "gn": Entry("equations.newton:gn", "P = A − B D(x)", "Mangasarian 2009", cap=0.9),
    "mgn": Entry("equations.newton:mgn", "P = A + I − B D(x)", "Li 2016", cap=0.9),
    "rgn_theta": Entry("equations.newton:rgn_theta", "P = A − θ B D(x)", "Cao 2021", _THETA, 0.9),
    "rgn_shift": Entry(
        "equations.newton:rgn_shift", "P = A + Ω − B D(x)", "Yu 2024", _NEWTON_SHIFT, 0.9
    ),
    "picard": Entry("equations.splitting:picard", "P = A", "Rohn 2014", cap=0.9),
    "mn": Entry("equations.splitting:mn", "P = Ω + A", "Wang 2019", _SHIFT, 0.9),
    "nmn": Entry("equations.splitting:nmn", "P = (Ω + A)/2", "Li 2021", _omega(None), 0.9),
    "nms": Entry("equations.splitting:nms", "P = Ω + M", "Zhou 2021", _ANY_SPLITTING, 0.5),
    "nj": Entry("equations.splitting:nj", "P = Ω + Dₐ", "Zhou 2021", _SHIFT, 0.5),
    "ngs": Entry("equations.splitting:ngs", "P = Ω + Dₐ − L", "Zhou 2021", _SHIFT, 0.5),
    "nsor": Entry("equations.splitting:nsor", "P = Ω + Dₐ/α − L", "Zhou 2021", _SOR, 0.5),
    "naor": Entry("equations.splitting:naor", "P = Ω + (Dₐ − βL)/α", "Zhou 2021", _AOR, 0.5),
    "nhss": Entry("equations.splitting:nhss", "P = Ω + (A + Aᵀ)/2", "Zhou 2021", _SHIFT, 0.5),
    "max_based": Entry(
        "equations.splitting:max_based", "P = A + B + Ω", "Wu, Han, Li", _SHIFT, 0.9
    ),
    "dr": Entry(
        "equations.projections:dr", "P = 2GA/(γρ), ρ = ‖F‖²/(FᵀG⁻¹F)", "Chen 2021", _DR, 0.9
    ),
    "ign": Entry("equations.newton:gn", "inexact gn", "Bello Cruz 2016", {}, 0.9, "bound"),
    "irgn": Entry(
        "equations.newton:rgn_shift", "inexact rgn_shift", "Yu 2024", _NEWTON_SHIFT, 0.9, "schedule"
    ),
    "inj": Entry("equations.splitting:nj", "inexact nj", "Yu 2022", _SHIFT, 0.5, "schedule"),
    "ings": Entry("equations.splitting:ngs", "inexact ngs", "Yu 2022", _SHIFT, 0.5, "schedule"),
    "insor": Entry(
        "equations.splitting:insor", "inexact nsor, to ηₖ/α", "Yu 2022", _SOR, 0.5, "schedule"
    ),
    "idr": Entry(
        "equations.projections:idr",
        "‖2Ad + γρG⁻¹F‖ ≤ ηₖ‖F‖",
        "Chen 2021",
        _DR,
        1.0,
        "schedule",
    ),
    "sor_like": Entry(
        "equations.stationary:sor_like",
        "x⁺ = (1 − ω)x + ωA⁻¹(By + b), y⁺ = (1 − ω)y + ω|x⁺|",
        "Ke 2017",
        _RELAXATION,
    ),
    "fixed_point": Entry(
        "equations.stationary:fixed_point",
        "x⁺ = x − νF(x)",
        "Chen 2021",
        {"nu": Number(None, 0, ends="()")},
    ),
    "gmres_linear": Entry(
        "equations.stationary:gmres_linear", "GMRES on (A ± B)x = b", "Wu, Han, Li", _LINEAR
    ),
    "traub": _unconfirmed(
        "equations.newton:traub", "y = x − J⁻¹F(x), x⁺ = y − J⁻¹F(y)", "Haghani 2015"
    ),
    "feng_liu": Entry(
        "equations.newton:feng_liu", "y = x + J⁻¹F(x), x⁺ = x − J⁻¹(F(y) − F(x))", "Feng 2019"
    ),
    "levenberg_marquardt": _unconfirmed(
        "equations.newton:levenberg_marquardt",
        "(JᵀJ + ‖F‖I)d = −JᵀF, with a line search",
        "Iqbal 2015",
        any_shape=True,
    ),
    "smoothing_newton": _unconfirmed(
        "equations.newton:smoothing_newton",
        "Newton on Ax − B√(x² + ε²) = b as ε → 0, with a line search",
        "Caccetta 2011",
        {"epsilon": Number(0.1, 0, ends="()")},
    ),
    "fpi": Entry(
        "equations.stationary:fpi",
        "x⁺ = A⁻¹(By + b), y⁺ = (1 − ω)y + ω|x⁺|",
        "Ke 2020",
        _RELAXATION,
    ),
    "picard_hss": _unconfirmed(
        "equations.stationary:picard_hss",
        "picard, solved by HSS steps until ‖Ad + F‖ ≤ η‖F‖",
        "Salkuyeh 2014",
        {**_HSS, "eta": Number(0.01, 0, 1, "()")},
    ),
    "hss_like": _unconfirmed(
        "equations.stationary:hss_like",
        "y = x − (αI + H)⁻¹F(x), x⁺ = y − (αI + S)⁻¹F(y)",
        "Zhu 2018",
        _HSS,
    ),
    "ggs": _unconfirmed(
        "equations.stationary:ggs", "solves row i for xᵢ, for i = 1…n", "Edalatpour 2017"
    ),
    "anderson": Entry(
        "equations.acceleration:anderson",
        "picard, extrapolated from its last steps",
        "Walker 2011",
        {"depth": Number(5, 0, 1000, whole=True)},
    ),
    "mbb": Entry(
        "equations.acceleration:mbb", "a Barzilai–Borwein step, then a projection", "Yang 2022"
    ),
    "kaczmarz": _any_shape(
        "equations.kaczmarz:kaczmarz",
        "x ← x − Fᵢ(x) aᵢ/‖aᵢ‖², for m random rows aᵢ of A",
        "Xie, Qi, Han",
        _SEED,
    ),
    "block_kaczmarz": _any_shape(
        "equations.kaczmarz:block_kaczmarz",
        "x ← x − αAᵢᵀFᵢ(x)/‖Aᵢ‖₂², for random blocks Aᵢ of rows",
        "Xie, Qi, Han",
        {"block_size": Number(10, 1, 1000, whole=True), "alpha": Number(1.0, 0, 2, "()"), **_SEED},
    ),
    "least_squares_newton": _any_shape(
        "equations.newton:least_squares_newton", "x⁺ = J⁺b", "Xie, Qi, Han", confirmed=False
    ),
    "alternating_projections": _any_shape(
        "equations.projections:alternating_projections",
        "x = u − v, projected in turn on 0 ≤ u ⊥ v ≥ 0 and on (A − B)u − (A + B)v = b",
        "Alcantara 2023",
    ),
    "sla": _any_shape(
        "equations.linear_programs:sla",
        "a linear program for each linearization of a concave objective",
        "Mangasarian 2007",
        {"epsilon": Number(1e-3, 0, ends="()")},
    ),
    "sign_accord": Entry(
        "equations.sign_accord:sign_accord",
        "x = (A − B diag s)⁻¹b, flipping the first sign sₖ with sₖxₖ < 0",
        "Rohn 2009",
        pivots=True,
        takes_start=False,
    ),
    "mj": Entry("lcp.splitting:mj", "modulus-based, with Ω + Dₘ", "Bai 2010", _MODULUS),
    "mgs": Entry("lcp.splitting:mgs", "modulus-based, with Ω + Dₘ − L", "Bai 2010", _MODULUS),
    "msor": _unconfirmed(
        "lcp.splitting:msor",
        "modulus-based, with Ω + Dₘ/α − L",
        "Bai 2010",
        {**_MODULUS, "alpha": Number(1.0, 0, 2, "()")},
    ),
    "psor": Entry(
        "lcp.splitting:psor",
        "zᵢ = max(0, zᵢ − ω(Mz + q)ᵢ/mᵢᵢ), for i = 1…n",
        "Cryer 1971",
        {"omega": Number(1.0, 0, 2, "()")},
    ),
    "lemke": Entry(
        "lcp.lemke:lemke",
        "complementary pivoting, for LCPs",
        "Lemke 1965",
        pivots=True,
        takes_start=False,
    ),
    "interior_point": Entry(
        "lcp.interior_point:interior_point",
        "predictor-corrector steps on w = |x| + x, z = |x| − x",
        "Mehrotra 1992",
        takes_start=False,
    ),
    "auto": _any_shape("auto.route:auto", "chooses its route from A, B and b", "gave-core"),
}


def pivots(method: object) -> bool:
    return isinstance(method, str) and method.lower() in METHODS and find_method(method).pivots


def most_pivots(n: int) -> int:
    """A pivoting method's limit, unless `max_iter` is given."""
    return 1000 + 20 * n


def is_built_in(method: str) -> bool:
    return ":" not in method


def find_method(name: str) -> Entry:
    if name.lower() not in METHODS:
        raise InputError(unknown("method", name, METHODS))
    return METHODS[name.lower()]


def method_call(method: str, options: Mapping[str, Any]) -> Call:
    """A method with checked options. It names just the code that these options will run."""
    if not is_built_in(method):
        return Call(method, dict(options))
    entry = find_method(method)
    values = check_all(entry.options, options, f"option of {method.lower()}")
    if entry.cap is not None:
        inner, forcing, safety = (values.pop(name) for name in ("inner", "forcing", "safety"))
        if options.get("safety") is not None and forcing != "bound":
            raise InputError("safety applies only with forcing: bound")
        values["stepper"] = _stepper(inner, forcing, entry.cap, safety)
    return (Call if entry.any_shape else _SquareCall)(f"gave_core.solvers.{entry.function}", values)


class _SquareCall(Call):
    """The kernels check no bounds, so these methods must never see another shape."""

    def bind(self) -> Callable[..., Any]:
        return partial(_if_square, method=super().bind())


def _if_square(problem: Any, *, method: Callable[..., Any], **options: Any) -> Any:
    if not problem.is_square:
        rows, n = problem.shape
        raise Stop(Status.NOT_APPLICABLE, f"it needs a square problem, and this is {rows} x {n}")
    return method(problem, **options)


def _stepper(inner: str | None, forcing: str | float | None, cap: float, safety: float) -> Call:
    if inner is None and forcing is None:
        return Call("gave_core.solvers.steps:exact")
    if forcing == "bound":
        rule = Call("gave_core.solvers.forcing:bound", {"safety": safety})
    elif isinstance(forcing, float):
        rule = Call("gave_core.solvers.forcing:constant", {"eta": forcing})
    else:
        rule = Call("gave_core.solvers.forcing:schedule", {"cap": cap})
    krylov = Call(KRYLOV[inner or "lsqr"])
    return Call("gave_core.solvers.steps:inexact", {"krylov": krylov, "forcing": rule})
