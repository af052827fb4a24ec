"""Proofs that there is no solution. Floating point may suggest one; rationals check it.

An equation or an LCP asks for v = (w, z) ≥ 0 with Cv = q and wᵀz = 0. A y with Cᵀy ≤ 0 and qᵀy > 0
rules out every v ≥ 0 (Farkas's lemma). A small problem may need one y for each set of orthants.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from typing import Self

import numpy as np
import scipy.sparse as sp
from scipy.optimize import linprog

from gave_core.linalg.meter import now
from gave_core.problem import Problem, Vector
from gave_core.solvers.lcp.units import fitted_units
from gave_core.solvers.proofs.exact_search import ExactSystem, OutOfBudget

LARGEST_SEARCH = 12
LARGEST_SUPPORT = 40  # rows of a y that is solved for exactly
MOST_ENTRIES = 2e6
PROGRAM_SECONDS = 10.0
MARGIN = 1e-6
_ROUNDING = 1e-10  # of the largest entry of q


@dataclass(frozen=True)
class Finding:
    proof: str = ""  # the message, if there is no solution
    x: Vector | None = None  # (w − z)/2 of an exact solution, rounded


@dataclass(frozen=True)
class Cone:
    """C is the exact sum of the `parts`, which floating point would round."""

    noun: str
    parts: tuple[sp.csr_array, ...]
    q: Vector
    rows: Vector  # factors that bring the rows to one size

    @classmethod
    def of_lcp(cls, M: sp.csr_array, q: Vector) -> Self:
        C = sp.hstack([sp.eye_array(q.size, format="csr"), -M], "csr")
        return cls("LCP", (C,), q, fitted_units(M, q).rows)

    @classmethod
    def of(cls, problem: Problem) -> Self:
        if problem.M is not None:
            return cls.of_lcp(problem.M, problem.b)
        A, B = problem.A, problem.B
        parts = sp.hstack([A, -A], "csr"), sp.hstack([-B, -B], "csr")
        rows = fitted_units(abs(A).maximum(abs(B)), problem.b).rows
        return cls("equation", parts, problem.b, rows)

    def entries(self, i: int) -> Iterator[tuple[int, Fraction]]:
        for part in self.parts:
            row = slice(*part.indptr[i : i + 2])
            yield from zip(part.indices[row].tolist(), map(Fraction, part.data[row]), strict=True)

    def is_ruled_out(self, y: Mapping[int, Fraction], allowed: Iterable[int] | None = None) -> bool:
        """Whether y shows that no v ≥ 0 on the allowed columns has Cv = q."""
        sums: dict[int, Fraction] = defaultdict(Fraction)
        for i, weight in y.items():
            for j, entry in self.entries(i):
                sums[j] += weight * entry
        is_dual = all(sums[j] <= 0 for j in (sums if allowed is None else allowed))
        return is_dual and sum(weight * Fraction(self.q[i]) for i, weight in y.items()) > 0

    def exact_rows(self, rows: list[int], columns: list[int], deadline: float) -> ExactSystem:
        C = [dict.fromkeys(columns, Fraction()) for _ in rows]
        for row, i in zip(C, rows, strict=True):
            for j, entry in self.entries(i):
                row[j] += entry
        right = [Fraction(self.q[i]) for i in rows]
        return ExactSystem([list(row.values()) for row in C], right, deadline)


def examine(cone: Cone, deadline: float) -> Finding:
    """A checked proof, or an exact solution of a small problem, or neither."""
    with suppress(OutOfBudget, OverflowError):
        if cone.q.size <= LARGEST_SEARCH:
            return _search(cone, deadline)
        if sum(part.nnz for part in cone.parts) <= MOST_ENTRIES:
            for y in _suggestions(cone, deadline):
                if cone.is_ruled_out(y):
                    return _by_rows(cone, y)
    return Finding()


def _by_rows(cone: Cone, y: Mapping[int, Fraction]) -> Finding:
    rows = [str(i + 1) for i, weight in sorted(y.items()) if weight]
    which = f"row {rows[0]} cannot hold"
    if len(rows) > 1:
        last = rows[-1] if len(rows) <= 6 else f"{len(rows) - 5} more"
        which = f"rows {', '.join(rows[:-1][:5])} and {last} cannot hold together"
    proof = f"the {cone.noun} has no solution: {which} (checked in exact arithmetic)"
    miss = sum(own * Fraction(cone.q[i]) for i, own in y.items()) / sum(map(abs, y.values()))
    if miss < _ROUNDING * np.abs(cone.q).max():
        proof += f", but the miss is only {float(miss):.2g}. If that is rounding, set atol (--atol)"
    return Finding(proof)


def _search(cone: Cone, deadline: float) -> Finding:
    n = cone.q.size
    system = cone.exact_rows(list(range(n)), list(range(2 * n)), deadline)
    for allowed, outcome in system.leaves():
        if outcome.v is not None:
            v = np.array([float(outcome.v.get(j, 0)) for j in range(2 * n)])
            return Finding(x=(v[:n] - v[n:]) / (2 if cone.noun == "LCP" else 1))
        y = dict(enumerate(outcome.y or ()))
        if not cone.is_ruled_out(y, allowed):
            return Finding()
        if len(allowed) == 2 * n:
            return _by_rows(cone, y)
    return Finding(
        f"the {cone.noun} has no solution: every orthant is ruled out (checked in exact arithmetic)"
    )


def _suggestions(cone: Cone, deadline: float) -> Iterator[dict[int, Fraction]]:
    """From linear programs: first a y with room for rounding, then one that must be hit exactly."""
    C = sp.diags_array(cone.rows) @ sum(cone.parts[1:], cone.parts[0])
    q = cone.rows * cone.q
    Ct = sp.diags_array(1 / np.maximum(abs(C).sum(axis=0), 1e-300)) @ C.T
    if not (np.isfinite(Ct.data).all() and np.isfinite(q).all() and q.any()):
        return
    system = sp.vstack([Ct, sp.csr_array(-q[None] / np.median(np.abs(q[q != 0])))], "csr")
    bounds = np.append(np.zeros(2 * q.size), -1.0)
    for margin in (MARGIN, 0.0):
        seconds = min(PROGRAM_SECONDS, deadline - now())
        if seconds <= 0:
            return
        # y is the difference of two nonnegative vectors, and their least sum keeps it sparse.
        sides = sp.hstack([system + margin * abs(system), margin * abs(system) - system])
        found = linprog(np.ones(2 * q.size), sides, bounds, options={"time_limit": seconds}).x
        if found is None:
            continue
        scaled = found[: q.size] - found[q.size :]
        support = np.flatnonzero(np.abs(scaled) > 1e-12 * np.abs(scaled).max()).tolist()
        y = (scaled * cone.rows)[support]
        exact = dict(zip(support, map(Fraction, y / np.abs(y).max()), strict=True))
        yield exact
        yield {i: weight.limit_denominator(10**4) for i, weight in exact.items()}
        if len(support) <= LARGEST_SUPPORT:
            columns = sorted({j for i in support for j, _ in cone.entries(i)})
            outcome = cone.exact_rows(support, columns, deadline).solve(range(len(columns)))
            yield dict(zip(support, outcome.y or (), strict=False))
