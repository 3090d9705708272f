"""Put a driver on the target's calendar, as its mean over each period."""

import numpy as np

from fuelcast.common.periods import bounds, target_dates
from fuelcast.models.history import Driver, History
from fuelcast.models.ragged_edge import span_means

# A period's mean is unknown until the driver covers this share of its days.
COVERAGE = 0.5


def period_means(driver: Driver, history: History, ahead: int = 0) -> np.ndarray:
    """The driver's mean in each period and `ahead` more; a week may count in two months."""
    frequency = history.frequency
    starts, ends = bounds(history.values.index, frequency)
    _, later_ends = bounds(target_dates(history.values.index[-1:], frequency, ahead)[0], frequency)
    return span_means(driver, np.concatenate([starts[:1], ends, later_ends]), COVERAGE)


def carried_forward(values: np.ndarray, limit: int) -> np.ndarray:
    """Fill each unknown value with the last known one, for at most `limit` periods."""
    rows = np.arange(len(values))
    newest = np.maximum.accumulate(np.where(np.isfinite(values), rows, 0))
    return np.where(rows - newest <= limit, values[newest], np.nan)
