"""The compiled inner loop of `passing_on`."""

import numpy as np

from fuelcast.models.compiling import compiled


@compiled
def adjust(crude: np.ndarray, rise: np.ndarray, fall: np.ndarray, passed: np.ndarray) -> None:
    """Fill `passed`, weeks by speeds, with the partial adjustment toward `crude` of that shape."""
    for column in range(len(rise)):
        level = crude[0, column]
        for week in range(len(crude)):
            step = crude[week, column] - level
            level += step * (rise[column] if step > 0 else fall[column])
            passed[week, column] = level
