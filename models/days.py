"""Periods as whole numbers of days or months since 1970, which NumPy can add and search."""

from typing import TypeAlias

import numpy as np
import pandas as pd

from fuelcast.periods import Frequency

Periods: TypeAlias = pd.Index | np.ndarray


def day_numbers(periods: Periods) -> np.ndarray:
    return np.asarray(periods).astype("datetime64[D]").astype(int)


def month_numbers(periods: Periods) -> np.ndarray:
    return np.asarray(periods).astype("datetime64[M]").astype(int)


def first_days(months: np.ndarray) -> np.ndarray:
    """The days on which these months begin."""
    return day_numbers(months.astype("datetime64[M]"))


def last_days(periods: Periods, frequency: Frequency) -> np.ndarray:
    if frequency.days:
        return day_numbers(periods)
    return first_days(month_numbers(periods) + frequency.months) - 1


def bounds(periods: Periods, frequency: Frequency) -> tuple[np.ndarray, np.ndarray]:
    """Each period's first day, and the day after its last."""
    stops = last_days(periods, frequency) + 1
    return stops - frequency.days if frequency.days else day_numbers(periods), stops
