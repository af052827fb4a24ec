"""What every table and figure is made from, whether the pipeline or anyone else did the timing."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gave_core.config.report_settings import ReportSettings
from gave_core.report.statistics.leaders import is_level
from gave_core.report.statistics.means import Pair, compare_pairs
from gave_core.report.statistics.ratios import BEYOND, Floats, count_within, performance_ratios
from gave_core.report.statistics.resolution import Controls
from gave_core.report.styles import MUTED, Style, restyled, styles_for, told_apart
from gave_core.report.text.headings import heading, plain
from gave_core.status import Status

MISSING = "missing"  # the status of a run of which there is no record
NOT_APPLICABLE, NOT_RUN = "n/a", "not run"
_LEADERS = 3


@dataclass(frozen=True)
class Mark:
    """What every figure, table and page says if the solvers were not timed together."""

    title: str
    note: str


DRAFT = Mark(
    "Draft, not for publication",
    "This is a draft: its times may be from different runs, so there is no verdict by time. "
    "To time the solvers together, type: gave run",
)
TIMED_APART = Mark(
    "Solvers timed at different moments",
    "An earlier release timed these solvers at different moments, so a difference in time may be "
    "the machine's. To time them together, type: gave run",
)


@dataclass(frozen=True, eq=False)
class Comparison:
    """Solvers on one set of problems. Arrays are problems by solvers.

    A failure costs ∞, and a success whose cost was not counted is NaN.
    """

    name: str
    problems: Sequence[str]
    statuses: NDArray[np.object_]
    costs: Mapping[str, Floats]
    axes: Mapping[str, Any] = field(default_factory=dict)
    tuned: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    at_rounding_level: Mapping[str, int] = field(default_factory=dict)
    cautions: Sequence[str] = ()
    stopping_rule: str = ""
    # Solver → its runs that stopped on `step` far from a solution.
    far_from_solution: Mapping[str, int] = field(default_factory=dict)
    controls: Controls | None = None  # if this package has done the timing

    @property
    def size(self) -> int:
        return len(self.problems)

    @cached_property
    def title(self) -> str:
        return heading(self.axes) or self.name

    @cached_property
    def absent(self) -> list[str]:
        """For each solver, why it took no part here at all, or ""."""
        has_no_record = self.statuses == MISSING
        has_declined = has_no_record | (self.statuses == Status.NOT_APPLICABLE.value)
        return [
            NOT_RUN if missing else NOT_APPLICABLE if declined else ""
            for missing, declined in zip(
                has_no_record.all(axis=0), has_declined.all(axis=0), strict=True
            )
        ]


@dataclass(frozen=True)
class Standing:
    """Counts of problems, one for each solver."""

    wins: list[int]
    within: list[int]  # solved within the failure ratio
    solved: list[int]

    @property
    def winners(self) -> list[int]:
        """The most efficient solvers, and of those the most robust. None if nothing is solved."""
        scores = list(zip(self.wins, self.solved, strict=True))
        best = max(scores)
        return [index for index, score in enumerate(scores) if score == best and score[0]]


@dataclass(frozen=True, eq=False)
class Report:
    name: str
    solvers: Sequence[str]
    cells: Sequence[Comparison]
    cost: str  # the one that tables and the main figures use
    settings: ReportSettings
    all_solvers: Sequence[str] = ()
    problem_noun: str = "instance"
    # Cost → solver → why the solver is not compared by that cost.
    left_out: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    counters: Sequence[str] = ()  # those of the costs that methods count for themselves
    languages: Mapping[str, str] = field(default_factory=dict)  # by solver; Python is ""
    measured: str = ""  # when and where, as a sentence
    palette: Sequence[str] = ()  # a style file's colours
    mark: Mark | None = None

    @cached_property
    def styles(self) -> dict[str, Style]:
        """In the legend's order."""
        look, shown = self.settings.look, self.solvers
        if look.highlight is None:
            styles = styles_for([*self.all_solvers, *shown], self.palette)
        else:
            styles = styles_for([*look.highlight, *self._leaders()], self.palette)
        own = {solver: styles.get(solver, MUTED) for solver in shown}
        return restyled(told_apart(own, self.palette), look.solvers)

    def _leaders(self) -> list[str]:
        """The most efficient few, the most robust, and the first by each other cost."""
        standing = self.standing(self.pooled)
        order = sorted(
            range(len(self.solvers)), key=lambda s: (-standing.wins[s], -standing.solved[s])
        )
        leaders = [s for s in order[:_LEADERS] if standing.wins[s]]
        leaders.append(max(order, key=standing.solved.__getitem__))
        for cost in self.profiled_costs:
            wins = (self.ratios(self.pooled, cost) == 1).sum(axis=0)
            leaders.append(max(order, key=wins.__getitem__))
        return [self.solvers[s] for s in leaders]

    @cached_property
    def axes(self) -> list[str]:
        return list(self.cells[0].axes)

    @cached_property
    def swept(self) -> list[str]:
        """The axes that have more than one value."""
        return [a for a in self.axes if len({plain(cell.axes[a]) for cell in self.cells}) > 1]

    @cached_property
    def pooled(self) -> Comparison:
        """All cells' problems as one set."""
        if len(self.cells) == 1:
            return self.cells[0]
        controls = [cell.controls for cell in self.cells if cell.controls]
        return Comparison(
            "all cells",
            [f"{cell.name}: {problem}" for cell in self.cells for problem in cell.problems],
            np.concatenate([cell.statuses for cell in self.cells]),
            {c: np.concatenate([cell.costs[c] for cell in self.cells]) for c in self.costs},
            far_from_solution=sum((Counter(c.far_from_solution) for c in self.cells), Counter()),
            controls=Controls.joined(controls) if len(controls) == len(self.cells) else None,
        )

    @property
    def costs(self) -> list[str]:
        return list(self.cells[0].costs)

    @property
    def profiled_costs(self) -> list[str]:
        """All but a counter that only one solver has."""
        return [
            cost
            for cost in self.costs
            if cost == self.cost
            or cost not in self.counters
            or len(self.solvers) - len(self.left_out.get(cost, ())) > 1
        ]

    @cached_property
    def samples(self) -> Sequence[Comparison]:
        """What statistics are worth taking on: the cells, or their pool if each is one problem."""
        return self.cells if any(cell.size > 1 for cell in self.cells) else [self.pooled]

    def compared(self, cell: Comparison, cost: str = "") -> Floats:
        """The costs, with ∞ throughout for a solver that is left out."""
        left_out = self.left_out.get(cost or self.cost, {})
        return np.where(
            [s in left_out for s in self.solvers], np.inf, cell.costs[cost or self.cost]
        )

    def ratios(self, cell: Comparison, cost: str = "") -> Floats:
        """A solver that is left out wins nothing, and its successes lie beyond every τ."""
        ratios = performance_ratios(self.compared(cell, cost), self.settings.tie_tolerance)
        return np.where(np.isinf(cell.costs[cost or self.cost]), np.inf, ratios.clip(max=BEYOND))

    def has_curve(self, cell: Comparison, solver: str, cost: str = "") -> bool:
        is_left_out = solver in self.left_out.get(cost or self.cost, ())
        return not is_left_out and not cell.absent[self.solvers.index(solver)]

    def standing(self, cell: Comparison) -> Standing:
        counts = count_within(self.ratios(cell), [1, self.settings.failure_ratio, np.inf])
        return Standing(*counts.tolist())

    def controls(self, cell: Comparison) -> Controls | None:
        """Counts need none."""
        return cell.controls if self.cost == "cpu_time" else None

    def pairs(self, cell: Comparison) -> dict[tuple[int, int], Pair]:
        """Each solver that has a curve, against each later one."""
        if cell not in self._pairs:
            present = [s for s, solver in enumerate(self.solvers) if self.has_curve(cell, solver)]
            pairs = list(combinations(present, 2))
            found = compare_pairs(self.compared(cell), pairs, self.settings, self.controls(cell))
            self._pairs[cell] = dict(zip(pairs, found, strict=True))
        return self._pairs[cell]

    @cached_property
    def _pairs(self) -> dict[Comparison, dict[tuple[int, int], Pair]]:
        return {}

    def most_efficient(self, cell: Comparison) -> list[int]:
        """The solvers with the most wins, and those that trail them only by noise."""
        wins, controls = self.standing(cell).wins, self.controls(cell)
        times, leader = self.compared(cell), wins.index(max(wins))
        return [
            s
            for s in range(len(wins))
            if wins[leader]
            if wins[s] == wins[leader]
            or (controls and is_level(times, controls, leader, s, self.settings.confidence))
        ]

    def without_winner(self, cell: Comparison) -> tuple[list[str], Floats]:
        """The other solvers, and their ratios among themselves. Of tied winners the first goes."""
        winner = self.standing(cell).winners[:1] if len(self.solvers) > 1 else []
        kept = [index for index in range(len(self.solvers)) if index not in winner]
        ratios = performance_ratios(self.compared(cell)[:, kept], self.settings.tie_tolerance)
        return [self.solvers[index] for index in kept], ratios


def along(cells: Sequence[Comparison], axis: str) -> list[tuple[str, list[Comparison]]]:
    """The lines of a sweep: cells that differ only in `axis`, under a heading of the other axes."""
    lines: dict[tuple[str, ...], tuple[str, list[Comparison]]] = {}
    for cell in cells:
        others = {name: value for name, value in cell.axes.items() if name != axis}
        key = tuple(map(plain, others.values()))
        lines.setdefault(key, (heading(others), []))[1].append(cell)
    return list(lines.values())
