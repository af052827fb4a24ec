"""Seeded percentile intervals, by resampling problems with replacement (Efron, 1979)."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from gave_core.config.report_settings import ReportSettings
from gave_core.report.statistics.ratios import Floats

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
