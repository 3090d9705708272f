"""Map values into the range of a sigmoid and back."""

from typing import NamedTuple, Self

import numpy as np

from fuelcast.models.arrays import robust_deviation

LOW, HIGH = 0.1, 0.9
# In production LOW and HIGH are this many robust standard deviations from zero.
DEVIATIONS = 4.0


class Range(NamedTuple):
    """For each column, the values that become LOW and HIGH."""

    low: np.ndarray
    high: np.ndarray

    @classmethod
    def spanning(cls, values: np.ndarray, columns: int) -> Self:
        """The study's range: from the least of the values to the greatest."""
        least, greatest = np.fmin.reduce(values, axis=None), np.fmax.reduce(values, axis=None)
        return cls(*np.nan_to_num([np.full(columns, least), np.full(columns, greatest)]))

    @classmethod
    def robust(cls, values: np.ndarray) -> Self:
        """A range around zero, set by ordinary periods alone."""
        reach = DEVIATIONS * np.nan_to_num(robust_deviation(values))
        return cls(-reach, reach)

    def scaled(self, values: np.ndarray) -> np.ndarray:
        """Map the range onto LOW to HIGH.

        An unknown value, or one of a column that never varied, goes to the middle.
        """
        width = np.where(self.high > self.low, self.high - self.low, np.nan)
        share = (values - self.low) / width
        return LOW + (HIGH - LOW) * np.where(np.isnan(share), 0.5, share)

    def restored(self, scaled: np.ndarray) -> np.ndarray:
        return self.low + (self.high - self.low) * (scaled - LOW) / (HIGH - LOW)


def centred(scaled: np.ndarray) -> np.ndarray:
    """Robustly scaled values as deviations from zero, cut off at LOW and HIGH."""
    return (scaled.clip(LOW, HIGH) - 0.5) * 2 * DEVIATIONS / (HIGH - LOW)
