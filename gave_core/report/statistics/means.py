"""Arithmetic and shifted geometric means of costs, and ratios of two solvers' costs."""

import math
import sys
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gave_core.config.report_settings import ReportSettings
from gave_core.report.statistics.bootstrap import mean_intervals
from gave_core.report.statistics.ratios import Floats
from gave_core.report.statistics.resolution import TOGETHER, Controls, sampling_error

FASTER, SLOWER, UNDECIDED = "faster", "slower", "undecided"
_LARGEST_LOG = math.log(sys.float_info.max)


@dataclass(frozen=True)
class Pair:
    """The first solver's cost over the second's, on the problems that both solved."""

    both: int
    ratio: float | None  # the geometric mean
    interval: tuple[float, float] | None
    shift: float  # added to both costs, and 0 unless one of them is 0
    cheaper: int
    dearer: int
    only_first: int
    only_second: int
    resolution: float | None  # the least relative difference that can be shown
    verdict: str  # of the first
    is_hidden_by_drift: bool  # there would be a verdict, had they been timed together


def mean_of_solved(costs: Floats) -> float | None:
    solved = costs[np.isfinite(costs)]
    scale = 2.0**64  # changes no digit, and keeps the sum of huge costs finite
    return float(np.mean(solved / scale)) * scale if len(solved) else None


def natural_shift(costs: Floats) -> float:
    """The power of ten at or below the median best cost: a shift that suits any unit."""
    best = costs.min(axis=1)
    best = np.sort(best[(best > 0) & np.isfinite(best)]).clip(1e-250, 1e250)
    return float(f"1e{math.floor(math.log10(best[len(best) // 2]))}") if len(best) else 1.0


def shifted_geometric_mean(costs: Floats, shift: float) -> float | None:
    """(∏(t + shift))^(1/n) − shift over the finite costs, if there are any."""
    solved = costs[np.isfinite(costs)]
    if not len(solved):
        return None
    mean = _exp(_log(solved + shift).mean()) - shift
    return float(np.clip(mean, solved.min(), solved.max()))  # equal costs come out exactly


def mean_shift(costs: Floats, settings: ReportSettings) -> float:
    return settings.shift or natural_shift(costs)


def means_with_failures(costs: Floats, settings: ReportSettings) -> list[tuple[float, float]]:
    """Each solver's shifted geometric mean over all problems, and its ratio to the least.

    A failure counts as `failure_cost`, as in Mittelmann's benchmarks. Without one there are none.
    """
    if settings.failure_cost is None or not len(costs):
        return []
    shift = mean_shift(costs, settings)
    charged = np.where(np.isfinite(costs), costs, settings.failure_cost)
    means = [shifted_geometric_mean(column, shift) or 0.0 for column in charged.T]
    least = min(means)
    return [(mean, 1.0 if mean == least else mean / least if least else math.inf) for mean in means]


def solved_in_common(costs: Floats) -> Floats:
    """The problems that every solver solved, not counting solvers that solved nothing."""
    solved = np.isfinite(costs)
    return costs[solved.any(axis=1) & solved[:, solved.any(axis=0)].all(axis=1)]


def compare_pairs(
    costs: Floats,
    pairs: Sequence[tuple[int, int]],
    settings: ReportSettings,
    controls: Controls | None = None,
) -> list[Pair]:
    """`controls` are those of times that this package has measured."""
    solved = np.isfinite(costs)
    logs = np.full((len(costs), len(pairs)), np.nan, order="F")
    shifts = []
    for column, (first, second) in enumerate(pairs):
        both = solved[:, first] & solved[:, second]
        a, b = costs[both, first], costs[both, second]
        shifts.append(0.0 if a.all() and b.all() else natural_shift(costs))
        logs[both, column] = _log(a + shifts[-1]) - _log(b + shifts[-1])

    compared = []
    intervals = _exp(mean_intervals(logs, settings))
    for (first, second), log, (low, high), shift in zip(
        pairs, logs.T, intervals.tolist(), shifts, strict=True
    ):
        log = log[both := ~np.isnan(log)]
        mean, noise = (
            float(log.mean()) if len(log) else 0.0,
            sampling_error(log, settings.confidence),
        )
        least = noise + (controls.bias(both, first, second) if controls else 0.0)
        verdict = UNDECIDED if abs(mean) <= least else FASTER if mean < 0 else SLOWER
        are_apart = controls is not None and controls.are_apart(both, first, second)
        compared.append(
            Pair(
                both=len(log),
                ratio=float(_exp(np.array(mean))) if len(log) else None,
                interval=None if math.isnan(low) else (low, high),
                shift=shift,
                cheaper=int((log < 0).sum()),
                dearer=int((log > 0).sum()),
                only_first=int(solved[:, first].sum()) - len(log),
                only_second=int(solved[:, second].sum()) - len(log),
                # Rounded, since SciPy's quantiles may differ in their last digits.
                resolution=float(f"{math.expm1(least):.4g}") if least < _LARGEST_LOG else None,
                verdict=verdict,
                is_hidden_by_drift=are_apart and noise + TOGETHER < abs(mean) <= least,
            )
        )
    return compared


# NumPy's own log and exp differ in the last digit with the CPU and the release, and a table must
# come out the same wherever it is drawn. The C library's are rounded correctly in nearly all cases.
def _log(values: Floats) -> Floats:
    return np.fromiter(map(math.log, values.tolist()), float, len(values))


def _exp(logs: Floats) -> Floats:
    values = np.ravel(logs).tolist()
    powers = [math.inf if log > _LARGEST_LOG else math.exp(log) for log in values]
    return np.reshape(powers, np.shape(logs))
