"""Log series without their season and without outliers."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fuelcast.models.arrays import known_median, robust_deviation
from fuelcast.models.seasonal_pattern import by_year, centred_mean, seasonal_pattern

_NEIGHBOURS = 2
# The furthest that a period may stand from its neighbours, in robust standard deviations.
_OUTLIER_LIMIT = 3.0
_SEASONAL_MEMORY = 0.9


def adjusted(values: np.ndarray, season: int, ahead: int) -> tuple[np.ndarray, np.ndarray]:
    """The adjusted logs, and the seasonal pattern of the periods ahead; periods by series."""
    logs = winsorised(np.log(values), season)
    pattern = seasonal_pattern(logs, season, ahead, _SEASONAL_MEMORY)
    return logs - pattern[: len(logs)], pattern[len(logs) :]


def winsorised(logs: np.ndarray, season: int) -> np.ndarray:
    """Pull in each period that stands far from its neighbours. A lasting step stays."""
    rough = logs
    if season > 1:
        usual = known_median(by_year(logs - centred_mean(logs, season), season, len(logs)), axis=0)
        rough = logs - usual[np.arange(len(logs)) % season]
    padded = np.pad(rough, ((_NEIGHBOURS,) * 2, (0, 0)), constant_values=np.nan)
    departures = rough - known_median(
        sliding_window_view(padded, 2 * _NEIGHBOURS + 1, axis=0), axis=2
    )
    noise = robust_deviation(np.diff(rough, axis=0))
    # A series that seldom changes has no noise to judge its changes by.
    limit = np.where(noise > 1e-9, _OUTLIER_LIMIT * noise, np.inf)
    return logs - np.nan_to_num(departures - np.clip(departures, -limit, limit))
