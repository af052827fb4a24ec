"""Proofs that there is no solution. Floating point may suggest one; rationals check it.

An equation or an LCP asks for v = (w, z) ≥ 0 with Cv = q and wᵀz = 0. A y with Cᵀy ≤ 0 and qᵀy > 0
rules out every v ≥ 0 (Farkas's lemma). A small problem may need one y for each set of orthants.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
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

BUDGET = 4e7  # in products of machine words: a second or two

Rationals = Sequence[Fraction]


class OutOfBudget(Exception):
    pass


@dataclass(frozen=True)
class Outcome:
    """A v ≥ 0 with Cv = q, or else a y with Cᵀy ≤ 0 and qᵀy > 0, which shows that there is none."""

    v: dict[int, Fraction] | None = None
    y: Rationals | None = None


class ExactSystem:
    def __init__(self, C: Sequence[Rationals], q: Rationals, deadline: float) -> None:
        self.deadline, self.work = deadline, 0.0
        # Whole numbers, and q ≥ 0.
        self.factors = [
            math.lcm(*(entry.denominator for entry in (*row, right))) * (-1 if right < 0 else 1)
            for row, right in zip(C, q, strict=True)
        ]
        self.rows = [
            [int(entry * factor) for entry in (*row, right)]
            for row, right, factor in zip(C, q, self.factors, strict=True)
        ]
        self.divisors = [math.gcd(*column) or 1 for column in zip(*self.rows, strict=True)]

    def solve(self, allowed: Sequence[int]) -> Outcome:
        """Phase one of the simplex method on these columns, by Bland's rule, free of fractions."""
        m, width = len(self.rows), len(allowed)
        table = [
            [row[j] // self.divisors[j] for j in allowed]
            + [int(k == i) for k in range(m)]
            + [row[-1] // self.divisors[-1]]
            for i, row in enumerate(self.rows)
        ]
        table.append([sum(column) for column in zip(*table, strict=True)])
        basis, unit = list(range(width, width + m)), 1
        while table[m][-1]:
            j = next((j for j in range(width) if table[m][j] > 0), None)
            if j is None:
                y = zip(table[m][width:-1], self.factors, strict=True)
                return Outcome(y=[Fraction(value * factor) for value, factor in y])
            i = min(
                (i for i in range(m) if table[i][j] > 0),
                key=lambda i: (Fraction(table[i][-1], table[i][j]), basis[i]),
            )
            lead, pivot = table[i], table[i][j]
            self._spend((m + 1) * len(lead) * (8 + (pivot.bit_length() / 128) ** 2))
            table = [
                row
                if row is lead
                else [(a * pivot - row[j] * b) // unit for a, b in zip(row, lead, strict=True)]
                for row in table
            ]
            basis[i], unit = j, pivot
        return Outcome(
            v={
                allowed[j]: Fraction(row[-1] * self.divisors[-1], unit * self.divisors[allowed[j]])
                for j, row in zip(basis, table, strict=False)
                if j < width and row[-1]
            }
        )

    def leaves(self) -> Iterator[tuple[list[int], Outcome]]:
        """Branch until v is complementary or cannot exist. The leaves cover all orthants."""
        n = len(self.rows)
        nodes = [list(range(2 * n))]
        while nodes:
            allowed = nodes.pop()
            outcome = self.solve(allowed)
            both = [i for i in outcome.v if n + i in outcome.v] if outcome.v else []
            if both:
                nodes += [[j for j in allowed if j != side] for side in (both[0], n + both[0])]
            else:
                yield allowed, outcome

    def _spend(self, work: float) -> None:
        self.work += work
        if self.work > BUDGET or now() >= self.deadline:
            raise OutOfBudget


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
