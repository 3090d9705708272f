"""Additive outliers: single periods that leap away from a series and come straight back."""

import numpy as np

from fuelcast.models.arrays import robust_deviation

# A change of more than this many robust deviations is a leap.
_LEAP = 8.0


def least_leap(changes: np.ndarray) -> np.ndarray:
    """The size beyond which each series' change is a leap; 0 if it mostly stands still."""
    return _LEAP * robust_deviation(changes)


def without_spikes(values: np.ndarray, least: np.ndarray) -> np.ndarray:
    """Periods by series, with each spike replaced by the mean of its neighbours.

    `least` is each series' least leap; one with 0 is left alone. A leap in the last period may be
    a spike or a lasting step. It is replaced by the value before it only if most of the series'
    earlier leaps were spikes.
    """
    changes = np.diff(values, axis=0)
    leaps = np.abs(changes) > np.where(least > 0, least, np.inf)
    spikes = leaps[:-1] & leaps[1:]
    out, back = changes[:-1][spikes], changes[1:][spikes]
    spikes[spikes] = np.abs(out + back) < np.abs(out) / 2
    if not spikes.any():
        return values
    # The way back from one spike, before another, is no spike of its own.
    for period in np.unique(np.nonzero(spikes[:-1])[0]):
        spikes[period + 1] &= ~spikes[period]
    cleaned = values.copy("K")
    cleaned[1:-1][spikes] = (values[:-2][spikes] + values[2:][spikes]) / 2
    steps = leaps[:-1].sum(axis=0) - 2 * spikes.sum(axis=0)
    passing = leaps[-1] & ~spikes[-1] & (spikes.sum(axis=0) > steps)
    cleaned[-1] = np.where(passing, values[-2], values[-1])
    return cleaned
