"""Where periods begin and end, where they lie in the year, and the days that they hold."""

import numpy as np
import pandas as pd

from fuelcast.common.periods import (
    DAYS_A_YEAR,
    Frequency,
    bounds,
    first_days,
    month_numbers,
    shifted,
)

_WEEK = 7
_FEBRUARY = 1
_USUAL_FEBRUARY_DAYS = 28.25


def day_edges(periods: pd.Index, frequency: Frequency, ahead: int, before: int = 0) -> np.ndarray:
    """The day number that begins each period, so many more on either side, and the one after."""
    steps = np.arange(-before, len(periods) + ahead + 1)
    return bounds(shifted(periods[:1], frequency, steps), frequency)[0]


def calendar_effects(edges: np.ndarray) -> np.ndarray:
    """Periods by three: which weekdays a period has more of, as a weekly wave, and leap days.

    Weeks have neither.
    """
    if edges[1] - edges[0] == _WEEK:
        return np.zeros((len(edges) - 1, 3))
    surplus = np.diff(np.exp(2j * np.pi * (edges % _WEEK) / _WEEK)) / 2
    firsts = month_numbers(edges.astype("datetime64[D]"))
    months = np.arange(firsts[0], firsts[-1] + 1)
    leap = (months[:-1] % 12 == _FEBRUARY) * (np.diff(first_days(months)) - _USUAL_FEBRUARY_DAYS)
    columns = [surplus.real, surplus.imag, 3 * np.add.reduceat(leap, firsts[:-1] - firsts[0])]
    return np.column_stack(columns) / np.diff(firsts)[:, None]


def seasons(periods: int, season: int) -> np.ndarray:
    """Periods by the points of a seasonal profile: how much of each point a period holds.

    A month or a quarter is a point. A week lies between two of twelve.
    """
    if season <= 12:
        return np.eye(season)[np.arange(periods) % season]
    months = 12 * _WEEK / DAYS_A_YEAR * np.arange(periods)
    apart = (months[:, None] - np.arange(12) + 6) % 12 - 6
    return np.maximum(1 - np.abs(apart), 0)
