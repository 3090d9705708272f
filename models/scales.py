"""Logs for the series that allow them and levels for the rest, side by side in one panel."""

import numpy as np

from fuelcast.models.contract import Forecast, Selection
from fuelcast.models.distributions import log_mean_over_median, log_normal_around, normal
from fuelcast.models.history import History

# A value that falls to zero between two fits counts as this share of the lowest one fitted.
_FLOOR_SHARE = 0.5


def log_floors(history: History, selection: Selection) -> np.ndarray:
    """What stands in for a later value of zero or less; 0 where a location stays in levels."""
    in_logs = [selection[location]["logs"] for location in history.locations]
    return np.where(in_logs, _FLOOR_SHARE * np.nanmin(history.matrix(), axis=0), 0.0)


def rescaled(values: np.ndarray, floors: np.ndarray | float) -> np.ndarray:
    """The values in logs where a column's floor is positive, and as they are elsewhere."""
    in_logs, low = np.greater(floors, 0), values <= 0
    lifted = np.where(low, floors, values) if low.any() else values
    if in_logs.all():
        return np.log(lifted)
    return np.log(lifted, out=values.astype(float), where=in_logs)


def restored(
    centre: np.ndarray,
    deviation: np.ndarray,
    floors: np.ndarray,
    correction: np.ndarray | float = np.inf,
) -> Forecast:
    """The forecast in the series' own units: normal in levels, or else log-normal.

    A series in logs has the mean exp(centre + correction). `correction` is one figure for each
    location, and counts for no less than 0 and no more than the log-normal's own σ²/2, which is
    the default.
    """
    result, in_logs = normal(centre.copy(), deviation), floors > 0
    log_mean = centre + np.clip(np.reshape(correction, (-1, 1)), 0, log_mean_over_median(deviation))
    undone = log_normal_around(np.exp(log_mean[in_logs]), deviation[in_logs])
    result.mean[in_logs], result.quantiles[in_logs] = undone.mean, undone.quantiles
    return result
