"""Logs for the series that allow them and levels for the rest, side by side in one panel."""

import numpy as np
import pandas as pd

from fuelcast.models.contract import Forecast, Selection
from fuelcast.models.distributions import log_normal, normal
from fuelcast.models.history import History

# A value that falls to zero between two fits counts as this share of the lowest one fitted.
_FLOOR_SHARE = 0.5
# A 95% band from a twentieth to twenty times the median. Any wider, and the tail makes the mean.
MAX_LOG_DEVIATION = 1.5


def trailing(history: History, location: str, periods: int) -> pd.Series:
    return history.values[location].dropna().iloc[-periods:]


def log_floors(history: History, selection: Selection) -> np.ndarray:
    """What stands in for a later value of zero or less; 0 where a location stays in levels."""
    in_logs = [selection[location]["logs"] for location in history.locations]
    return np.where(in_logs, _FLOOR_SHARE * np.nanmin(history.matrix(), axis=0), 0.0)


def rescaled(values: np.ndarray, floors: np.ndarray | float) -> np.ndarray:
    """The values in logs where a column's floor is positive, and as they are elsewhere."""
    lifted = np.where(values <= 0, floors, values)
    return np.log(lifted, out=values.astype(float), where=np.greater(floors, 0))


def restored(mean: np.ndarray, deviation: np.ndarray, floors: np.ndarray) -> Forecast:
    """The forecast in the series' own units."""
    result, in_logs = normal(mean.copy(), deviation), floors > 0
    undone = log_normal(mean[in_logs], np.minimum(deviation[in_logs], MAX_LOG_DEVIATION))
    result.mean[in_logs], result.quantiles[in_logs] = undone.mean, undone.quantiles
    return result
