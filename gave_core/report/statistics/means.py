"""Means and standard deviations of groups of values, which leave out what is not finite.

`groups` is anything by which pandas can group the rows.
"""

import math
import sys
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from pandas import DataFrame

from gave_core.report.statistics.ratios import Floats

LARGEST_LOG = math.log(sys.float_info.max)


def means(values: DataFrame, groups: Any) -> DataFrame:
    scale = 2.0**64  # changes no digit, and keeps the sum of huge values finite
    return (_finite(values) / scale).groupby(groups, observed=True).mean() * scale


def deviations(values: DataFrame, groups: Any) -> DataFrame:
    """Sample standard deviations. They are taken of values up to 1, whose squares are finite."""
    grouped = _finite(values).groupby(groups, observed=True)
    scaled = _finite(values) / grouped.transform("max").replace(0, 1).to_numpy()
    return scaled.groupby(groups, observed=True).std() * grouped.max()


def shifted_geometric_means(costs: DataFrame, shifts: Floats, groups: Any) -> DataFrame:
    """(∏(t + s))^(1/n) − s. `shifts` has the s of each row, which is the same within a group."""
    solved = _finite(costs)
    logs = DataFrame(log(solved.to_numpy() + shifts[:, None]), costs.index, costs.columns)
    mean_logs = logs.groupby(groups, observed=True).mean()
    shift = DataFrame(shifts, costs.index).groupby(groups, observed=True).first().to_numpy()
    grouped = solved.groupby(groups, observed=True)
    # Clipped, so that equal costs come out exactly.
    found = np.clip(exp(mean_logs) - shift, grouped.min().to_numpy(), grouped.max().to_numpy())
    return DataFrame(found, mean_logs.index, mean_logs.columns)


def natural_shift(costs: Floats) -> float:
    """The power of ten at or below the median best cost: a shift that suits any unit."""
    best = costs.min(axis=1)
    best = np.sort(best[(best > 0) & np.isfinite(best)]).clip(1e-250, 1e250)
    return float(f"1e{math.floor(math.log10(best[len(best) // 2]))}") if len(best) else 1.0


def _finite(values: DataFrame) -> DataFrame:
    array = values.to_numpy(float)
    return DataFrame(np.where(np.isfinite(array), array, np.nan), values.index, values.columns)


# NumPy's own log and exp differ in the last digit with the CPU and the release, and a table must
# come out the same wherever it is drawn. The C library's are rounded correctly in nearly all cases.
def log(values: ArrayLike) -> Floats:
    """NaN for what is not positive and finite."""
    values = np.asarray(values, dtype=float)
    logs, is_known = np.full(values.shape, np.nan), (values > 0) & np.isfinite(values)
    logs[is_known] = np.fromiter(map(math.log, values[is_known].tolist()), float)
    return logs


def exp(logs: ArrayLike) -> Floats:
    powers = [math.inf if own > LARGEST_LOG else math.exp(own) for own in np.ravel(logs).tolist()]
    return np.reshape(powers, np.shape(logs))
