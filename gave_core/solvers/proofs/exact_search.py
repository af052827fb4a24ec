"""Complementary pairs in exact arithmetic: Cv = q with v = (w, z) ≥ 0 and wᵀz = 0."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

from gave_core.linalg.meter import now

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
