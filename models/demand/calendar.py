"""Line periods up by month, and count the days in them."""

import numpy as np
import pandas as pd

from fuelcast.periods import Frequency, first_days, month_numbers

_WEEK = 7
_FEBRUARY = 1
_USUAL_FEBRUARY_DAYS = 28.25


def month_edges(periods: pd.Index, frequency: Frequency, ahead: int) -> np.ndarray:
    """The month that begins each period, each of `ahead` more, and the one after those."""
    steps = np.arange(len(periods) + ahead + 1)
    return month_numbers(periods[:1]) + frequency.months * steps


def calendar_effects(edges: np.ndarray) -> np.ndarray:
    """Periods by three: which weekdays a period has more of, as a weekly wave, and leap days."""
    days = first_days(edges)
    wave = np.exp(2j * np.pi * (days % _WEEK) / _WEEK)
    surplus = np.diff(wave) / 2
    months = np.arange(edges[0], edges[-1] + 1)
    leap = (months[:-1] % 12 == _FEBRUARY) * (np.diff(first_days(months)) - _USUAL_FEBRUARY_DAYS)
    columns = [surplus.real, surplus.imag, 3 * np.add.reduceat(leap, edges[:-1] - edges[0])]
    return np.column_stack(columns) / np.diff(edges)[:, None]
