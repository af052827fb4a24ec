"""One solver's cost over another's, and the verdict on whether they really differ.

A difference is the logarithm of the ratio of two costs on one problem. The test is Student's, for
the mean difference. It sees only noise that varies from one problem to the next. But a process has
a speed of its own, and the machine drifts, so each timed run has a control: the time of a fixed
probe. docs/validation.md has the figures behind the constants.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pandas import DataFrame, Series
from scipy.special import stdtr, stdtrit

from gave_core.config.report_settings import ReportSettings
from gave_core.report.statistics.means import exp, log, natural_shift
from gave_core.report.statistics.ratios import Floats

# Seeded percentile intervals, by resampling problems with replacement (Efron, 1979).

_BLOCK = 2**18  # entries held at once, whatever the number of problems
_GRID = 2.0**-32


def mean_intervals(values: Floats, settings: ReportSettings) -> Floats:
    """An interval for each column's mean, NaN with too few values. NaN values are left out."""
    present = ~np.isnan(values)
    intervals = np.full((values.shape[1], 2), np.nan)
    if not settings.bootstrap or len(values) < 2 or not values.size:
        return intervals
    sums, sizes = np.zeros((2, settings.bootstrap, values.shape[1]))
    for block, draws in _resamples(len(values), settings):
        weights = draws.astype(float)
        # On this grid the sums are exact, so they are the same with every BLAS and CPU.
        sums += weights @ (np.round(np.nan_to_num(values[block]) / _GRID) * _GRID)
        sizes += weights @ present[block].astype(float)
    is_known = (present.sum(axis=0) > 1) & sizes.any(axis=0)
    if is_known.any():
        means = sums[:, is_known] / np.where(sizes > 0, sizes, np.nan)[:, is_known]
        tails = [(1 - settings.confidence) / 2, (1 + settings.confidence) / 2]
        intervals[is_known] = np.nanquantile(means, tails, axis=0).T
    return intervals


def _resamples(problems: int, settings: ReportSettings) -> Iterator[tuple[slice, NDArray[np.intp]]]:
    """Blocks of problems, and how often each resample (a row) draws each of them."""
    generator = np.random.default_rng(settings.seed)
    left = np.full(settings.bootstrap, problems)
    step = max(1, _BLOCK // settings.bootstrap)
    for start in range(0, problems, step):
        width = min(step, problems - start)
        in_block = generator.binomial(left, width / (problems - start))
        left -= in_block
        rows = np.repeat(np.arange(settings.bootstrap), in_block)
        places = rows * width + generator.integers(width, size=len(rows))
        draws = np.bincount(places, minlength=settings.bootstrap * width)
        yield slice(start, start + width), draws.reshape(-1, width)


FASTER, SLOWER, UNDECIDED = "faster", "slower", "undecided"
# A solve can feel a change of the machine's speed somewhat more than the probe does.
SENSITIVITY = 1.25
# What no probe sees: where code lies in memory, and for runs of different moments, other programs'
# use of the memory bus.
TOGETHER, APART = math.log(1.02), math.log(1.05)
# A single run varies by this much, and the clock of releases 0.1 and 0.2 was biased by as much.
CLEARLY_DIFFERENT = 1.25

_COLUMNS = ["ratio", "ratio_low", "ratio_high", "both_solved", "cheaper", "dearer", "shift"]
_COLUMNS += ["only_solver", "only_against", "resolution", "p_value", "is_hidden_by_drift"]


@dataclass(frozen=True, eq=False)
class Controls:
    """Arrays of problems by solvers."""

    log_probes: Floats  # NaN where there is none
    rounds: NDArray[np.intp]  # equal for runs that were timed together; −1 if that is not known
    is_draft: bool = False  # then no difference can be shown

    @classmethod
    def of(cls, probes: Floats, rounds: NDArray[Any], *, is_draft: bool = False) -> Self:
        numbers = pd.factorize(rounds.ravel())[0].reshape(rounds.shape)
        return cls(log(probes), np.where(rounds == "", -1, numbers), is_draft)

    def __getitem__(self, part: Any) -> Self:
        return replace(self, log_probes=self.log_probes[part], rounds=self.rounds[part])

    def are_apart(self, both: NDArray[np.bool_], first: Any, second: Any) -> Any:
        return (both & (self.rounds[:, first] != self.rounds[:, second])).any(axis=0)

    def bias(self, both: NDArray[np.bool_], first: Any, second: Any) -> Any:
        """A bound on what the instrument adds to the mean difference of the problems in `both`.

        `first` and `second` are solvers, or arrays of them with a column of `both` for each.
        """
        drifts = np.where(both, self.log_probes[:, first] - self.log_probes[:, second], np.nan)
        drift = np.nansum(drifts, axis=0) / np.isfinite(drifts).sum(axis=0).clip(min=1)
        is_unknown = both & (np.minimum(self.rounds[:, first], self.rounds[:, second]) < 0)
        unseen = np.where(self.are_apart(both, first, second), APART, TOGETHER)
        unseen = np.where(is_unknown.any(axis=0), math.log(CLEARLY_DIFFERENT), unseen)
        return SENSITIVITY * np.abs(drift) + (math.inf if self.is_draft else unseen)


def mean_and_error(differences: Floats) -> tuple[Any, Any, Any]:
    """The size, the mean and its standard error of each column, without its NaN values."""
    size = np.isfinite(differences).sum(axis=0)
    with np.errstate(divide="ignore", invalid="ignore"):
        mean = np.nansum(differences, axis=0) / size
        variance = np.nansum((differences - mean) ** 2, axis=0) / (size - 1)
        return size, mean, np.where(size > 1, np.sqrt(variance / size), np.nan)


def half_width(size: Any, error: Any, confidence: float) -> Any:
    """Of Student's interval for a mean. It is ∞ for fewer than two values."""
    return np.where(size > 1, stdtrit(size - 1, (1 + confidence) / 2) * error, np.inf)


def compare_pairs(
    costs: Floats,
    pairs: Sequence[tuple[int, int]],
    settings: ReportSettings,
    controls: Controls | None = None,
    draws: NDArray[np.intp] | None = None,
) -> list[dict[str, Any]]:
    """The first solver of each pair against the second, on the problems that both solved.

    Problems with the same number in `draws` are not independent, and are tested as their mean.
    """
    first, second = np.array(pairs, dtype=int).reshape(-1, 2).T
    solved, logs = np.isfinite(costs), log(costs)
    both, differences = solved[:, first] & solved[:, second], logs[:, first] - logs[:, second]
    has_zero = (both & np.isnan(differences)).any(axis=0)
    shift = np.where(has_zero, natural_shift(costs) if has_zero.any() else 0.0, 0.0)
    if has_zero.any():
        logs = log(costs + shift.max())
        differences = np.where(has_zero, logs[:, first] - logs[:, second], differences)

    size, mean, error = mean_and_error(differences)
    observed, count = differences, size
    if draws is not None and draws.max() + 1 < len(draws):
        # A draw weighs as much as it has problems, so that the mean stays that of all problems.
        sums = DataFrame(differences - mean).groupby(draws).sum(min_count=1).to_numpy()
        count = np.isfinite(sums).sum(axis=0)
        observed = mean + sums * count / size.clip(min=1)
        error = mean_and_error(observed)[2]
    noise = half_width(count, error, settings.confidence)
    bias = controls.bias(both, first, second) if controls else np.zeros(len(pairs))
    with np.errstate(divide="ignore", invalid="ignore"):
        t = np.where(np.abs(mean) > bias, (np.abs(mean) - bias) / error, 0)
    are_apart = controls.are_apart(both, first, second) if controls else False
    low, high = exp(mean_intervals(observed, settings)).reshape(-1, 2).T
    columns = {
        "ratio": exp(mean),  # the geometric mean
        "ratio_low": low,
        "ratio_high": high,
        "both_solved": size,
        "cheaper": (differences < 0).sum(axis=0),
        "dearer": (differences > 0).sum(axis=0),
        "shift": shift,  # added to both costs, and 0 unless one of them is 0
        "only_solver": solved.sum(axis=0)[first] - size,
        "only_against": solved.sum(axis=0)[second] - size,
        "resolution": exp(noise + bias) - 1,  # the least relative difference that can be shown
        "p_value": np.where((count > 1) & np.isfinite(bias), 2 * stdtr(count - 1, -t), np.nan),
        # There would be a verdict, had they been timed together.
        "is_hidden_by_drift": are_apart
        & (noise + TOGETHER < np.abs(mean))
        & (np.abs(mean) <= noise + bias),
    }
    rows = zip(*(column.tolist() for column in columns.values()), strict=True)
    return [dict(zip(columns, row, strict=True)) for row in rows]


def verdicts(
    pairs: Sequence[Mapping[str, Any]], more: Sequence[str], confidence: float
) -> DataFrame:
    """The results of `compare_pairs`, which have gained `cell` and `more`, with their verdicts."""
    frame = DataFrame(pairs, columns=["cell", *more, *_COLUMNS])
    p_values = holm(frame.p_value.astype(float), frame.cell)
    is_significant = p_values < 1 - confidence
    verdict = np.where(is_significant, np.where(frame.ratio < 1, FASTER, SLOWER), UNDECIDED)
    return frame.assign(
        verdict=verdict, resolution=_rounded(frame.resolution), p_value=_rounded(p_values)
    )


def holm(p_values: Series, cells: Series) -> Series:
    """The p-values, corrected for their number in each cell (Holm, Scand. J. Statist. 6, 1979).

    Of m values the least is multiplied by m, the next by m − 1, and so on, and none may fall
    below the one before it.

    >>> holm(Series([0.04, 0.01, 0.03]), Series(["a"] * 3)).tolist()
    [0.06, 0.03, 0.06]
    """
    ascending = p_values.dropna().sort_values(kind="stable")
    factors = ascending.groupby(cells).cumcount(ascending=False) + 1
    return (ascending * factors).groupby(cells).cummax().clip(upper=1).reindex(p_values.index)


def _rounded(values: Series) -> list[float]:
    """To four digits, since SciPy's distributions may differ in their last ones."""
    return [float(f"{value:.4g}") if math.isfinite(value) else math.nan for value in values]
