"""The ragged edge: read each driver from past origins as far behind or ahead as it is today.

A driver that ends two years before today's origin is read two years before each earlier origin,
so a coefficient is learnt for the value that the forecast will really have. Time is counted in
days since 1970.
"""

import numpy as np
import pandas as pd

from fuelcast.common.periods import DAYS_A_YEAR, Frequency, bounds, day_numbers, middles
from fuelcast.models.history import Driver, History, Role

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


def span_means(
    driver: Driver, starts: np.ndarray, stops: np.ndarray, coverage: float, above: float = -np.inf
) -> np.ndarray:
    """The driver's mean over each span of days, up to but without its stop.

    It is NaN where values greater than `above` cover less than the share `coverage` of the days.
    """
    first, last = bounds(driver.values.index, driver.frequency)
    knots, values = np.column_stack([first, last]).ravel(), driver.values.to_numpy()
    days = (last - first) * (values > above)

    def total(amounts: np.ndarray) -> np.ndarray:
        running = np.append(0, amounts.cumsum()).repeat(2)[1:-1]
        return np.interp(stops, knots, running) - np.interp(starts, knots, running)

    covered = total(days)
    return total(values * days) / np.where(covered >= coverage * (stops - starts), covered, np.nan)


def _slow_driver(history: History, role: Role, location: str) -> Driver | None:
    """The location's population or price level: the first positive driver in the role.

    It is read by date, so a projection that is known ahead is taken whole.
    """
    for driver in history.drivers:
        applies = driver.role is role and driver.location in (None, location)
        if applies and len(driver.values) > 1 and driver.values.to_numpy().min() > 0:
            return driver
    return None


def slow_names(history: History, role: Role, location: str) -> set[str]:
    """The name of the driver that `slow_logs` reads, if there is one."""
    driver = _slow_driver(history, role, location)
    return {driver.name} if driver else set()


def slow_logs(history: History, role: Role, location: str, days: np.ndarray) -> np.ndarray:
    """The log of population or the price level on these days, continued at its trend at each end.

    Zero throughout where the history has no usable driver in the role.
    """
    driver = _slow_driver(history, role, location)
    if driver is None:
        return np.zeros(len(days))
    logs = np.log(driver.values.to_numpy())
    return _continued(middles(driver.values.index, driver.frequency), logs, days)


def _continued(known: np.ndarray, logs: np.ndarray, days: np.ndarray) -> np.ndarray:
    span = min(_TREND_DAYS, known[-1] - known[0])
    early, late = np.interp([known[0] + span, known[-1] - span], known, logs)
    before = (early - logs[0]) * np.minimum(days - known[0], 0)
    after = (logs[-1] - late) * np.maximum(days - known[-1], 0)
    return np.interp(days, known, logs) + (before + after) / span


def _mean(sums: np.ndarray, first: np.ndarray, stop: np.ndarray) -> np.ndarray:
    count = np.where((first >= 0) & (stop > first), stop - first, np.nan)
    return (sums[stop] - sums[np.maximum(first, 0)]) / count
