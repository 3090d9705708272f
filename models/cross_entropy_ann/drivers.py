"""Put a driver on the target's calendar, as its mean over each period."""

import numpy as np
import pandas as pd

from fuelcast.models.history import Driver, History
from fuelcast.periods import Frequency

# A period's mean is unknown until the driver covers this share of its days.
COVERAGE = 0.5
_DAYS = {Frequency.DAILY: 1, Frequency.WEEKLY: 7}


def period_means(driver: Driver, history: History, ahead: int = 0) -> np.ndarray:
    """A value for each period and `ahead` more. A week that straddles two months counts in both."""
    frequency = history.frequency
    starts, ends = _bounds(history.values.index, frequency)
    later = [frequency.shift(history.origin, step) for step in range(1, ahead + 1)]
    _, later_ends = _bounds(pd.DatetimeIndex(later), frequency)
    edges = np.concatenate([starts[:1], ends, later_ends])
    first, last = _bounds(driver.values.index, driver.frequency)
    knots = np.column_stack([first, last]).ravel()

    def integral(rates: np.ndarray) -> np.ndarray:
        totals = np.append(0, np.cumsum(rates * (last - first))).repeat(2)[1:-1]
        return np.diff(np.interp(edges, knots, totals))

    covered = integral(np.ones(len(first)))
    enough = covered >= COVERAGE * np.diff(edges)
    return integral(driver.values.to_numpy()) / np.where(enough, covered, np.nan)


def _bounds(periods: pd.Index, frequency: Frequency) -> tuple[np.ndarray, np.ndarray]:
    """Each period's first day and the day after its last, counted from 1970."""
    days = periods.to_numpy().astype("datetime64[D]")
    if frequency in _DAYS:
        return days.astype(int) + 1 - _DAYS[frequency], days.astype(int) + 1
    following = days.astype("datetime64[M]") + 12 // frequency.per_year
    return days.astype(int), following.astype("datetime64[D]").astype(int)


def carried_forward(values: np.ndarray, limit: int) -> np.ndarray:
    """Fill each unknown value with the last known one, for at most `limit` periods."""
    rows = np.arange(len(values))
    newest = np.maximum.accumulate(np.where(np.isfinite(values), rows, 0))
    return np.where(rows - newest <= limit, values[newest], np.nan)
