"""Solve an equation or an LCP from your own files.

Reads MATLAB, Matrix Market, NumPy, text and CSV files. Exits with 0 if the
problem is solved, 1 if it is not, and 2 for bad input.

  gave solve problem.mat
  gave solve A.mtx B.mtx b.txt --method irgn --option omega=0.1 --out x.txt
  gave solve M.csv q.csv --lcp --json
  gave solve problem.mat --method my_sor.m --x0 ones --norm inf
"""

import argparse
import inspect
import os
import re
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from functools import partial, wraps
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gave_core.calls import Reference, blamed
from gave_core.cli._problem_arguments import (
    add_problem_arguments,
    given_options,
    given_problem,
    print_json,
    print_lines,
)
from gave_core.errors import InputError
from gave_core.solvers.arguments import asks_for, unread_options
from gave_core.solvers.protocol import NAMED_STARTS, START, names_function
from gave_core.status import Reason, not_used

if TYPE_CHECKING:
    from gave_core.problem import Problem, Vector

_LIMITS = ("rtol", "atol", "max_iter", "time_limit")
_SHARED = ("norm", "criterion", "seed")  # a method may have options of these names
_SHOWN = 10  # entries of a vector, outside JSON


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_problem_arguments(parser, "a name from `gave methods`, or your own: file.py:name or file.m")
    parser.add_argument("--out", type=Path, metavar="FILE", help="write x, or an LCP's z, here")
    parser.add_argument("--x0", metavar="START", help=f"{START.describe()}; or a file")
    parser.add_argument("--rtol", type=float, help="the tolerance on the residual over norm(b)")
    parser.add_argument("--atol", type=float, help="the tolerance on the residual itself")
    parser.add_argument("--norm", metavar="2|inf", help="the norm of the stopping rule")
    parser.add_argument(
        "--criterion", metavar="residual|natural|error|step", help="what the rule measures"
    )
    parser.add_argument("--seed", type=int, help="for a random start and a randomized method")
    parser.add_argument("--max-iter", type=float, metavar="STEPS", help="the most steps to take")
    parser.add_argument("--time-limit", type=float, metavar="SECONDS", help="for the solve")


def run(arguments: argparse.Namespace) -> int:
    from gave_core.io.problems.writing import write_vector

    options = given_options(arguments.option, ("method", "x0", *_LIMITS))
    if arguments.out:
        _require_writable(arguments.out, arguments.files)
    problem, form = given_problem(arguments)
    with redirect_stdout(sys.stderr):  # what a user's method prints is not part of the result
        found = _solve(problem, arguments, options)
    report: dict[str, Any] = {"problem": form, "n": problem.n, "rows": problem.shape[0], **found}
    x, z = report["x"], report.pop("z", None)
    if form == "LCP":
        is_own = z is not None and not ("violation" in report and report["converged"])
        w = problem.stored_m @ z + problem.b if is_own else abs(x) + x
        report |= {"z": abs(x) - x if z is None else z, "w": w}
    if unread := not_used(report.pop("unread"), arguments.x0 is not None):
        report["warning"] = "; ".join(filter(None, [report.get("warning"), f"it {unread}"]))
    if arguments.json:
        print_json({k: v.tolist() if k in ("x", "z", "w") else v for k, v in report.items()})
    else:
        print_lines(list(_lines(report)))
    if arguments.out and report["converged"]:
        sys.stdout.flush()
        write_vector(report.get("z", x), arguments.out)
    elif arguments.out:
        print(f"gave solve: not solved, so {arguments.out} was not written", file=sys.stderr)
    return 0 if report["converged"] else 1


def _require_writable(out: Path, inputs: list[Path]) -> None:
    """Found out now, rather than after a long solve."""
    from gave_core.io.problems.arrays import split_name
    from gave_core.io.problems.folders import problem_files

    if out.is_dir():
        raise InputError(f"--out {out}: this is a folder")
    if not out.parent.is_dir():
        raise InputError(f"--out {out}: there is no folder {out.parent}")
    if not os.access(out if out.exists() else out.parent, os.W_OK):
        raise InputError(f"--out {out}: there is no permission to write it")
    if out.suffix.lower() in (".mat", ".npy", ".npz", ".mtx", ".gz", ".bz2", ".xz", ".zip"):
        raise InputError(f"--out {out}: the solution is written as plain text; name it .txt")
    for given in inputs:
        for path in problem_files(given) if given.is_dir() else [split_name(given)[0]]:
            if out.is_file() and path.exists() and out.samefile(path):
                raise InputError(f"--out {out}: this would overwrite one of the problem's files")


def _solve(
    problem: "Problem", arguments: argparse.Namespace, options: dict[str, Any]
) -> dict[str, Any]:
    from gave_core.solvers.catalogue import find_method, is_built_in

    name = arguments.method or "auto"
    flags = {k: value for k in _LIMITS + _SHARED if (value := getattr(arguments, k)) is not None}
    for key in flags.keys() & options.keys():
        raise InputError(f"{key} is given twice: by --{key} and by --option")
    x0 = _start(problem, arguments)
    if name.endswith(".m"):
        from gave_core.timing.one_solve import solve_by_file

        report = solve_by_file(problem, name, options, flags | {"x0": x0}, is_plus=arguments.plus)
        del report["history"]
        return _with_rows(problem, {"method": name, **report}, flags)
    times: dict[str, float] = {}  # of an own loop, without our check of its answer
    with _blaming(name):
        unread: tuple[str, ...]
        if is_built_in(name):
            method, unread = _imported(name), () if find_method(name).takes_start else ("x0",)
        else:
            method = _watched(own := _own(name, options), times)
            unread = unread_options(partial(own, **options))
        if problem.stored_m is not None and not {"norm", "criterion"} & flags.keys():
            report = _solve_lcp(problem, method, x0, options, flags)
            return {"method": name, **report, **times, "unread": unread}
        report = _solve_equation(problem, method, x0, options | flags) | times
        report["unread"] += unread
    return _with_rows(problem, {"method": name, **report}, flags)


def _start(problem: "Problem", arguments: argparse.Namespace) -> "Vector | None":
    import numpy as np

    from gave_core.io.problems.arrays import read_array, split_name
    from gave_core.solvers.api import COUNT
    from gave_core.solvers.starts import start_for

    text = arguments.x0
    if text is None:
        return None
    is_file = os.path.exists(split_name(Path(text))[0]) and not re.search(r"\.py(:|$)", text)
    if text not in NAMED_STARTS and (is_file or (x0 := _start_in(text)) is None):
        array = read_array(Path(text), "x0", vector=True, encoding=arguments.encoding)
        return array.vector("x0", problem.shape, 1)
    rng = np.random.default_rng(COUNT.check("seed", arguments.seed or 0))
    with _blaming(text if names_function(text) else "", "--x0"):
        return start_for(problem, text if text in NAMED_STARTS else x0, rng)


def _start_in(text: str) -> Any:
    """The start that this text states as a config would, or None if it can only name a file."""
    with suppress(ValueError):
        return float(text)
    if "uniform" in text and not Path(text).suffix.lstrip(".").isalpha():
        try:
            return {"uniform": [float(end) for end in re.findall(r"[^\s,:\[\]{}\"]+", text)[1:]]}
        except ValueError:
            raise InputError(f"--x0 {text}: write it as '{{uniform: [-1, 1]}}'") from None
    return text if text.isalpha() or re.search(r"\.py(:|$)", text) else None


def _clocked(run: Callable[[], Any]) -> tuple[Any, dict[str, float]]:
    from gave_core.linalg.meter import COMPILING, now

    start, cpu_start = now(), time.process_time() - COMPILING.cpu
    result = run()
    wall, cpu = now() - start, time.process_time() - COMPILING.cpu - cpu_start
    return result, {"time": wall, "cpu_time": cpu}


def _watched(method: Any, times: dict[str, float]) -> Any:
    from gave_core.solvers.answer import Answer

    @wraps(method)
    def watched(problem: "Problem", /, **options: Any) -> Any:
        made, spent = _clocked(lambda: method(problem, **options))
        if isinstance(made, Answer):  # an LCP may take several calls
            times.update({key: times.get(key, 0) + spent[key] for key in spent})
        return made

    return watched


def _timed(run: Callable[[], Any]) -> tuple[Any, dict[str, Any]]:
    """A result, and the fields that every kind of result has."""
    result, times = _clocked(run)
    return result, {
        "status": result.status.value,
        "converged": result.converged,
        "message": result.message,
        "route": result.route,
        "iterations": result.iterations,
        **times,
        "counters": dict(result.counters),
    }


def _solve_equation(
    problem: "Problem", method: Any, x0: "Vector | None", arguments: dict[str, Any]
) -> dict[str, Any]:
    from gave_core.solvers.api import solve

    result, report = _timed(lambda: solve(problem, method, x0=x0, **arguments))
    residuals = {"residual": result.residual, "relative_residual": result.relative_residual}
    answer = {"x": result.x, "z": result.z, "unread": result.unread}
    return {**report, **residuals, **answer, "reason": result.reason}


def _solve_lcp(
    problem: "Problem",
    method: Any,
    x0: "Vector | None",
    options: dict[str, Any],
    flags: dict[str, Any],
) -> dict[str, Any]:
    from gave_core.solvers.api import MOST_STEPS
    from gave_core.solvers.catalogue import pivots
    from gave_core.solvers.lcp.complementarity import point_of
    from gave_core.solvers.solve_lcp.api import solve_from
    from gave_core.solvers.stopping import StoppingRule, check_answer

    M, q = problem.stored_m, problem.b
    assert M is not None
    limits = {"seed": options.pop("seed", None), **flags}
    if method != "auto" and not pivots(method):
        limits.setdefault("max_iter", MOST_STEPS)
    result, report = _timed(lambda: solve_from(M, q, x0, method, options, **limits))
    x = point_of(result.z, result.w)
    verdict = check_answer(problem, x, StoppingRule(0, 0), None if result.converged else result.z)
    residuals = {"residual": verdict.residual, "relative_residual": verdict.relative_residual}
    return {**report, **residuals, "violation": result.violation, "x": x, "z": result.z}


def _with_rows(problem: "Problem", report: dict[str, Any], flags: dict[str, Any]) -> dict[str, Any]:
    """A norm can hide a row. That earns an equation a warning, and leaves an LCP unsolved."""
    from gave_core.solvers.far_rows import FarRows
    from gave_core.solvers.stopping import StoppingRule

    reason = report.pop("reason")
    if reason is Reason.OTHER_HISTORY or (reason and report["converged"]):
        report |= {"message": "", "warning": report["message"]}
    if not report["converged"] or flags.get("criterion", "").lower() == "natural":
        return report
    rule = StoppingRule(flags.get("rtol", 1e-7), flags.get("atol", 0.0))
    far_rows, x, z = FarRows(problem, rule), report["x"], report["z"]
    far_off = far_rows(x, problem.residual(x))
    if z is not None:
        far_off = far_off or far_rows(x, z.clip(max=problem.stored_m @ z + problem.b))
    if not far_off:
        return report
    if problem.stored_m is None:
        return report | {"warning": f"{far_off}; scale the rows alike, or lower --rtol"}
    advice = "without --norm, --criterion and a .m method, an LCP is solved row by row"
    return report | {"status": "stalled", "converged": False, "message": f"{far_off}; {advice}"}


def _imported(name: str) -> str:
    """Import a built-in method, so that this is no part of the time."""
    from gave_core.solvers.catalogue import method_call

    method_call(name, {}).bind()
    return name


def _own(reference: str, options: dict[str, Any]) -> Any:
    function = Reference.parse(reference)
    if function.is_file and not Path(function.module).is_file():
        raise InputError(f"--method {reference}: there is no file {function.module}")
    method = function.load()
    ours = {name: None for name in ("rng", "protocol") if asks_for(method, name)}
    try:
        inspect.signature(method).bind("problem", **ours | options)
    except TypeError as error:
        raise InputError(f"--method {reference}: {error}") from None
    return method


@contextmanager
def _blaming(method: str, flag: str = "--method") -> Iterator[None]:
    """A fault in a user's method is bad input, and its message gives the line."""
    if method.endswith(".py"):
        raise InputError(f"--method {method}: add the function's name, as in {method}:my_method")
    try:
        yield
    except InputError:
        raise
    except MemoryError:
        raise InputError(f"{method} ran out of memory; an inexact method needs less") from None
    except (Exception, SystemExit) as error:
        if not names_function(method):
            raise
        raise blamed(Reference.parse(method), error, f"{flag} {method}") from None


def _lines(report: dict[str, Any]) -> Iterator[str]:
    message = report["message"] or (
        "raise --max-iter to go on" if report["status"] == "max_iter" else ""
    )
    shape = f"{report['rows']} x {report['n']}, " if report["rows"] != report["n"] else ""
    fields = {
        "problem": f"{report['problem']}, {shape}n = {report['n']}",
        "method": report["method"] + (f" ({report['route']})" if report["route"] else ""),
        "status": report["status"] + (f": {message}" if message else ""),
        "warning": report.get("warning"),
        "iterations": report["iterations"],
        "counters": ", ".join(f"{k} {v:.10g}" for k, v in report.get("counters", {}).items())
        or None,
        "residual": f"{report['residual']:.3e} (relative {report['relative_residual']:.3e})",
        "violation": f"{report['violation']:.3e} in the worst row"
        if "violation" in report
        else None,
        "time": f"{report['time']:.3g} s",
    }
    if report["converged"]:
        for name in ("z", "w") if "z" in report else ("x",):
            more = " ... (--json has every entry)" if report["n"] > _SHOWN else ""
            fields[name] = " ".join(f"{value:.10g}" for value in report[name][:_SHOWN]) + more
    for name, value in fields.items():
        if value is not None:
            yield f"{name:<11} {value}"
