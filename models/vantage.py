"""Read drivers of any frequency from each past origin, as far behind or ahead as they are today.

A driver that ends two years before today's origin is read two years before each earlier origin,
so a coefficient is learnt for the value that the forecast will really have. Time is counted in
days since 1970.
"""

import numpy as np
import pandas as pd

from fuelcast.models.history import History, Role
from fuelcast.periods import DAYS_A_YEAR, Frequency, bounds, day_numbers, middles

_TREND_DAYS = 3 * DAYS_A_YEAR
# A faster driver's latest reading covers at least this share of one of the target's periods.
_READING_SHARE = 0.25


def published(days: np.ndarray, frequency: Frequency, origins: pd.Index) -> np.ndarray:
    """How many of a driver's values each origin would have had."""
    origin_days = day_numbers(origins)
    rounding = DAYS_A_YEAR / frequency.per_year / 2
    return days.searchsorted(origin_days + (days[-1] - origin_days[-1]) + rounding)


def carry_over(
    days: np.ndarray, logs: np.ndarray, frequency: Frequency, origins: pd.Index, target: Frequency
) -> np.ndarray:
    """The growth that a faster driver shows after each origin if it stays at its latest reading."""
    known = published(days, frequency, origins)
    starts, stops = bounds(origins, target)
    edges = days.searchsorted(np.append(starts, stops[-1]))
    span = max(round(_READING_SHARE * frequency.per_year / target.per_year), 1)
    sums = np.append(0, logs.cumsum())
    latest = _mean(sums, np.minimum(edges[1:], known - span), known)
    return latest - _mean(sums, edges[:-1], np.minimum(edges[1:], known))


def slow_logs(history: History, role: Role, location: str, days: np.ndarray) -> np.ndarray:
    """The log of population or the price level on these days, continued at its trend at each end.

    Zero throughout where the history has no usable driver in the role.
    """
    for driver in history.drivers_in(role, location=location):
        values = driver.values.to_numpy()
        if len(values) > 1 and values.min() > 0:
            return _continued(middles(driver.values.index, driver.frequency), np.log(values), days)
    return np.zeros(len(days))


def _continued(known: np.ndarray, logs: np.ndarray, days: np.ndarray) -> np.ndarray:
    span = min(_TREND_DAYS, known[-1] - known[0])
    early, late = np.interp([known[0] + span, known[-1] - span], known, logs)
    before = (early - logs[0]) * np.minimum(days - known[0], 0)
    after = (logs[-1] - late) * np.maximum(days - known[-1], 0)
    return np.interp(days, known, logs) + (before + after) / span


def _mean(sums: np.ndarray, first: np.ndarray, stop: np.ndarray) -> np.ndarray:
    count = np.where((first >= 0) & (stop > first), stop - first, np.nan)
    return (sums[stop] - sums[np.maximum(first, 0)]) / count
