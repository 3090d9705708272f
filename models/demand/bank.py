"""A bank of robust Kalman filters for seasonal series, all advanced together.

    y(t) = level + transient + profile[season of t] + calendar(t) . effects + weather + noise

The level wanders and follows a damped slope, the transient dies away, and the profile drifts, with
neighbouring seasons moving together and the heating seasons as one. The filters differ in these
variances, and in what they make of a surprise that all series share: the calm ones take it for
weather, the others for a common shift. Everything is in units of a series' typical surprise.
"""

from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np

from fuelcast.models.demand.calendar import seasons

LEVEL, SLOPE, TRANSIENT = range(3)
EFFECTS, PROFILE = slice(3, 6), slice(6, None)
_START_YEARS = 3
_START_LEVEL_VARIANCE = 100
_START_EFFECTS_VARIANCE = 0.03
_TREND_HURDLE = 4


@dataclass(frozen=True)
class Dynamics:
    """The filters' variances and memories, by the month. The tuples span the bank.

    A memory is a discount factor.
    """

    level: tuple[float, ...] = (0.003, 0.03, 0.2, 1.0)
    transient: tuple[float, ...] = (0.15, 1.2)
    # The correlation between the errors in different series' states; 0 is a calm filter.
    together: tuple[float, ...] = (0.0, 0.3)
    slope: float = 1e-4
    # A shorter record cannot tell a turning slope from a wandering level, and allows less of it.
    slope_years: float = 20.0
    profile: float = 0.02
    effects: float = 1e-3
    noise: float = 0.6
    # Variance of the heating load's own level, over that of the whole level.
    heating: float = 3.0
    # With temperatures, a surprise in the heating season is seldom weather, so the profile and
    # the heating load may drift this many times as fast.
    with_temperature: float = 2.5
    # The cold is only part of the weather: wind, sun and rain move demand too.
    weather: float = 1.25
    slope_memory: float = 0.99
    transient_memory: float = 0.6
    volatility_memory: float = 0.95
    evidence_memory: float = 0.88
    # The other series together count as much as this many of a series' own records.
    pooling: float = 10.0
    # A surprise beyond so many deviations is an outlier, and mostly noise. These shares of its
    # variance go to the transient and the level, and fade; that spares the profile and the slope.
    outlier_limit: float = 2.5
    outlier_to_transient: float = 0.2
    outlier_to_level: float = 0.005
    outlier_memory: float = 0.75
    # A run of surprises on one side, across the series, frees the level of the shifting filters.
    run: float = 3.0
    run_memory: float = 0.7


class Rates(NamedTuple):
    """What the filters need of the `Dynamics` at each step. Memories are by the period here."""

    slope_memory: float
    transient_memory: float
    volatility_memory: float
    evidence_memory: float
    outlier_memory: float
    run_memory: float
    pooling: float
    outlier_limit: float
    outlier_to_transient: float
    outlier_to_level: float
    run: float


class Bank(NamedTuple):
    """The Kalman filters' states and covariances, which `kernels` advance."""

    rates: Rates
    # By filter.
    together: np.ndarray
    run: np.ndarray
    # These end in an axis of all the series under the first filter, then under the second.
    state: np.ndarray
    covariance: np.ndarray
    drift: np.ndarray
    volatility: np.ndarray
    evidence: np.ndarray
    outlier_variance: np.ndarray


def bank_for(
    values: np.ndarray,
    season: int,
    heating_share: np.ndarray,
    has_temperature: np.ndarray,
    dynamics: Dynamics,
) -> Bank:
    """The filters before the first period of `values`."""
    months = 12 / season
    rates = Rates(
        slope_memory=dynamics.slope_memory**months,
        transient_memory=dynamics.transient_memory**months,
        volatility_memory=dynamics.volatility_memory**months,
        evidence_memory=dynamics.evidence_memory**months,
        outlier_memory=dynamics.outlier_memory**months,
        run_memory=dynamics.run_memory**months,
        pooling=dynamics.pooling,
        outlier_limit=dynamics.outlier_limit,
        outlier_to_transient=dynamics.outlier_to_transient,
        outlier_to_level=dynamics.outlier_to_level,
        run=dynamics.run,
    )
    mixes = np.array(list(product(dynamics.level, dynamics.transient, dynamics.together)), float)
    level, transient, together = mixes.T[:, :, None]
    trend = _evident_trend(values, season)
    record = np.minimum(np.isfinite(values).sum(axis=0) / season / dynamics.slope_years, 1)
    # From the periods of a year to the points of its profile.
    to_points = np.linalg.pinv(seasons(season, season))
    points = len(to_points)
    size, shape = PROFILE.start + points, (len(mixes), values.shape[1])
    alike, effects = _likeness(points)[:, :, None, None], np.eye(3)[:, :, None, None]
    heating = (to_points @ (heating_share - heating_share.mean(axis=0)))[:, None]

    drift = np.zeros((size, size, *shape))
    drift[LEVEL, LEVEL], drift[TRANSIENT, TRANSIENT] = level, transient / months
    drift[SLOPE, SLOPE] = dynamics.slope * (record * months) ** 2
    drift[EFFECTS, EFFECTS] = dynamics.effects * effects
    drift[PROFILE, PROFILE] = dynamics.profile * alike
    drift[PROFILE, PROFILE] += dynamics.heating * level * heating * heating[:, None]
    drift[PROFILE, PROFILE] *= np.where(has_temperature, dynamics.with_temperature, 1)
    drift *= months
    drift[SLOPE, SLOPE] += trend * (1 - rates.slope_memory**2)

    state = np.zeros((size, *shape))
    state[LEVEL], profile = _start(values, season)
    state[PROFILE] = (to_points @ profile)[:, None]
    covariance = np.zeros_like(drift)
    covariance[LEVEL, LEVEL] = _START_LEVEL_VARIANCE
    covariance[SLOPE, SLOPE], covariance[TRANSIENT, TRANSIENT] = trend, transient
    covariance[EFFECTS, EFFECTS] = _START_EFFECTS_VARIANCE * effects
    covariance[PROFILE, PROFILE] = alike + np.eye(points)[:, :, None, None]
    by_series = (state, covariance, drift, np.ones(shape), np.zeros(shape), np.zeros(shape))
    flat = (array.reshape(*array.shape[:-2], -1) for array in by_series)
    return Bank(rates, together.flatten(), np.zeros(len(mixes)), *flat)


def _evident_trend(values: np.ndarray, season: int) -> np.ndarray:
    """The square of the mean slope, less what chance would explain: how steep a slope to allow."""
    years = values[len(values) % season :].reshape(-1, season, values.shape[1]).mean(axis=1)
    slopes = np.ma.masked_invalid(np.diff(years, axis=0) / season)
    count = slopes.count(axis=0)
    chance = _TREND_HURDLE * slopes.var(axis=0) / np.ma.masked_less(count - 1, 1)
    return np.maximum(np.ma.filled(slopes.mean(axis=0) ** 2 - chance, 0), 0)


def _likeness(season: int) -> np.ndarray:
    """The correlation between the drifts of two seasons."""
    angles = 2 * np.pi * np.subtract.outer(np.arange(season), np.arange(season)) / season
    return 0.85 * np.exp(1.5 * (np.cos(angles) - 1)) + 0.15 * np.eye(season)


def _start(values: np.ndarray, season: int) -> tuple[np.ndarray, np.ndarray]:
    """The first year's level and the median profile of the first few, which resists outliers."""
    level, profile = np.zeros(values.shape[1]), np.zeros((season, values.shape[1]))
    from_middle = (np.arange(season) - (season - 1) / 2) / season
    for column, series in enumerate(values.T):
        rows = np.flatnonzero(np.isfinite(series))[: _START_YEARS * season]
        years = series[rows[: len(rows) // season * season]].reshape(-1, season)
        if len(years) > 1:
            means = years.mean(axis=1, keepdims=True)
            # Growth within a year is no part of its profile.
            shapes = years - means - np.gradient(means, axis=0) * from_middle
            profile[rows[:season] % season, column] = np.median(shapes, axis=0)
        level[column] = series[rows[:season]].mean() if len(rows) else 0
    return level, profile
