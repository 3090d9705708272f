"""Put a driver on the target's calendar, as its mean over each period."""

import numpy as np

from fuelcast.models.history import Driver, History
from fuelcast.periods import bounds, target_dates

# A period's mean is unknown until the driver covers this share of its days.
COVERAGE = 0.5


def period_means(driver: Driver, history: History, ahead: int = 0) -> np.ndarray:
    """A value for each period and `ahead` more. A week that straddles two months counts in both."""
    frequency = history.frequency
    starts, ends = bounds(history.values.index, frequency)
    _, later_ends = bounds(target_dates(history.values.index[-1:], frequency, ahead)[0], frequency)
    edges = np.concatenate([starts[:1], ends, later_ends])
    first, last = bounds(driver.values.index, driver.frequency)
    knots = np.column_stack([first, last]).ravel()

    def integral(rates: np.ndarray) -> np.ndarray:
        totals = np.append(0, np.cumsum(rates * (last - first))).repeat(2)[1:-1]
        return np.diff(np.interp(edges, knots, totals))

    covered = integral(np.ones(len(first)))
    enough = covered >= COVERAGE * np.diff(edges)
    return integral(driver.values.to_numpy()) / np.where(enough, covered, np.nan)


def carried_forward(values: np.ndarray, limit: int) -> np.ndarray:
    """Fill each unknown value with the last known one, for at most `limit` periods."""
    rows = np.arange(len(values))
    newest = np.maximum.accumulate(np.where(np.isfinite(values), rows, 0))
    return np.where(rows - newest <= limit, values[newest], np.nan)
