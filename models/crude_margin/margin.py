"""What a pump price holds besides crude oil: refining, distribution and taxes.

    m(t+u) = m(t) + season(t+u) - season(t) - κ · (1 - exp(-r·u)) · gap(t)

m is the margin in today's money, and the gap its distance from the norm, both without the season.
A share κ of the gap closes, at the rate r. Arrays are periods by locations.
"""

import numpy as np
import pandas as pd

from fuelcast.common.periods import DAYS_A_YEAR
from fuelcast.models.arrays import (
    complete_trailing_mean,
    known_mean,
    known_median,
    lagged,
    robust_deviation,
)

NORM_YEARS = (1, 3)
HARMONICS = 2
# Imagined years with no season, and in which the whole gap closed.
_SEASONLESS_YEARS, _CLOSING_YEARS = 1.5, 3
# In robust deviations. A hurricane is no part of the season.
_LARGEST_DEPARTURE = 2
# The age at which an error counts half.
_HALF_LIFE_YEARS = 3


def waves(days: np.ndarray) -> np.ndarray:
    """The sines and cosines of the time of year: days by 2 · HARMONICS."""
    angles = 2 * np.pi * days[:, None] / DAYS_A_YEAR * np.arange(1, HARMONICS + 1)
    return np.hstack([np.sin(angles), np.cos(angles)])


def fit_season(margin: np.ndarray, days: np.ndarray, per_year: int) -> np.ndarray:
    """The weights of `waves`, by locations, from the margin's departures from its centred mean."""
    centred = lagged(complete_trailing_mean(margin, per_year)[::-1], per_year // 2)[::-1]
    departures = margin - centred
    limit = _LARGEST_DEPARTURE * robust_deviation(departures)
    known, inputs = np.isfinite(departures), waves(days)
    ridge = _SEASONLESS_YEARS * per_year / 2 * np.eye(inputs.shape[1])
    gram = np.einsum("tl,ti,tj->lij", known, inputs, inputs, optimize=True) + ridge
    moments = np.nan_to_num(departures.clip(-limit, limit)).T @ inputs
    return np.linalg.solve(gram, moments[..., None])[..., 0].T


def last_gap(adjusted: np.ndarray, per_year: int) -> np.ndarray:
    """The last row of `gaps`."""
    medians = [known_median(adjusted[-years * per_year :], axis=0) for years in NORM_YEARS]
    return adjusted[-1] - np.mean(medians, axis=0)


def gaps(adjusted: np.ndarray, per_year: int) -> np.ndarray:
    """The margin without its season, less its norm: the mean of its medians over NORM_YEARS."""
    table = pd.DataFrame(adjusted)
    medians = [table.rolling(years * per_year, min_periods=1).median() for years in NORM_YEARS]
    return adjusted - np.mean(medians, axis=0)


def fit_closing(changes: np.ndarray, pulls: np.ndarray, per_year: int) -> np.ndarray:
    """κ for each location, from the margin's changes and those of a gap that closes in full.

    Both are horizons by periods by locations. A regulated or trending price has little κ.
    """
    known = np.isfinite(changes + pulls)
    changes, pulls = np.where(known, changes, 0), np.where(known, pulls, 0)
    slope = (changes * pulls).sum(axis=(0, 1)) / np.maximum((pulls**2).sum(axis=(0, 1)), 1e-30)
    years = known.any(axis=0).sum(axis=0) / per_year
    return np.clip((years * slope + _CLOSING_YEARS) / (years + _CLOSING_YEARS), 0, 1)


def error_variances(errors: np.ndarray, steps: np.ndarray, per_year: int) -> np.ndarray:
    """Locations by `steps` ahead, from errors within the sample: `steps` by periods by locations.

    Errors that overlap count for less. Where few are left, a random walk stands in, and all are
    widened for what the fit took from so few years.
    """
    counts = np.isfinite(errors).sum(axis=1)
    ages = np.arange(errors.shape[1])[::-1, None] / per_year
    squares = np.nan_to_num(known_mean(errors**2, 1, 0.5 ** (ages / _HALF_LIFE_YEARS)))
    variances = [np.maximum(squares[0], 1e-10)]
    for row in range(1, len(steps)):
        walk, evidence = variances[-1] * steps[row] / steps[row - 1], counts[row] / steps[row]
        variances.append(
            np.maximum((evidence * squares[row] + walk) / (evidence + 1), variances[-1])
        )
    return (np.array(variances) * (1 + per_year / np.maximum(counts[0], per_year))).T
