"""A bank of robust Kalman filters for seasonal series, all advanced together.

    y(t) = level + swing + profile[season of t] + calendar(t) . effects + weather + noise

The level wanders and follows a damped slope, the swing dies away, and the profile drifts, with
neighbouring seasons moving together and the heating seasons as one. The filters differ in these
variances, and in what they make of a surprise that all series share: the calm ones take it for
weather, the others for a common shift. Everything is in units of a series' typical surprise.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np

from fuelcast.models.demand.calendar import seasons

LEVEL, SLOPE, SWING = range(3)
EFFECTS, PROFILE = slice(3, 6), slice(6, None)
_START_YEARS = 3
_START_LEVEL_VARIANCE = 100
_START_EFFECTS_VARIANCE = 0.03
_TREND_HURDLE = 4
_TAIL_DEGREES = 5
_SURPRISE_CAP = 6.0
# Restores the variance that the cap takes from ordinary surprises.
_CAP_CORRECTION = 1.1
_RUN_CAP = 2.0
# The square of a run that chance explains: a part for the weather, and one that averages out.
_RUN_HURDLE, _LONE_RUN_HURDLE = 0.2, 1.5


@dataclass(frozen=True)
class Dynamics:
    """The filters' variances and memories, by the month. The tuples span the bank."""

    level: tuple[float, ...] = (0.003, 0.03, 0.2, 1.0)
    swing: tuple[float, ...] = (0.15, 1.2)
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
    swing_memory: float = 0.6
    volatility_memory: float = 0.95
    evidence_memory: float = 0.88
    # The other series together count as much as this many of a series' own records.
    pooling: float = 10.0
    # A surprise beyond so many deviations is mostly noise. These shares of it go to swing and
    # level, which stay restless for a while; that spares the profile and the slope.
    wild: float = 2.5
    wild_swing: float = 0.2
    wild_level: float = 0.005
    unrest_memory: float = 0.75
    # A run of surprises on one side, across the series, frees the level of the shifting filters.
    run: float = 3.0
    run_memory: float = 0.7


class Bank:
    """The Kalman filters' states and covariances.

    Arrays end in (filters, series), so that each step is a few long vector operations.
    """

    def __init__(
        self,
        values: np.ndarray,
        season: int,
        heating_share: np.ndarray,
        has_temperature: np.ndarray,
        dynamics: Dynamics,
    ) -> None:
        self.dynamics, self.months = dynamics, 12 / season
        self.slope_memory = dynamics.slope_memory**self.months
        self.swing_memory = dynamics.swing_memory**self.months
        mixes = np.array(list(product(dynamics.level, dynamics.swing, dynamics.together)))
        level, swing, self.together = mixes.T[:, :, None]
        self.shifting = self.together > 0
        trend = _evident_trend(values, season)
        record = np.minimum(np.isfinite(values).sum(axis=0) / season / dynamics.slope_years, 1)
        # From the periods of a year to the points of its profile.
        to_points = np.linalg.pinv(seasons(season, season))
        points = len(to_points)
        size, shape = PROFILE.start + points, (len(mixes), values.shape[1])
        alike, effects = _likeness(points)[:, :, None, None], np.eye(3)[:, :, None, None]
        heating = (to_points @ (heating_share - heating_share.mean(axis=0)))[:, None]

        self.drift = np.zeros((size, size, *shape))
        self.drift[LEVEL, LEVEL], self.drift[SWING, SWING] = level, swing / self.months
        self.drift[SLOPE, SLOPE] = dynamics.slope * (record * self.months) ** 2
        self.drift[EFFECTS, EFFECTS] = dynamics.effects * effects
        self.drift[PROFILE, PROFILE] = dynamics.profile * alike
        self.drift[PROFILE, PROFILE] += dynamics.heating * level * heating * heating[:, None]
        self.drift[PROFILE, PROFILE] *= np.where(has_temperature, dynamics.with_temperature, 1)
        self.drift *= self.months
        self.drift[SLOPE, SLOPE] += trend * (1 - self.slope_memory**2)

        self.state = np.zeros((size, *shape))
        self.state[LEVEL], profile = _start(values, season)
        self.state[PROFILE] = (to_points @ profile)[:, None]
        self.covariance = np.zeros_like(self.drift)
        self.covariance[LEVEL, LEVEL] = _START_LEVEL_VARIANCE
        self.covariance[SLOPE, SLOPE], self.covariance[SWING, SWING] = trend, swing
        self.covariance[EFFECTS, EFFECTS] = _START_EFFECTS_VARIANCE * effects
        self.covariance[PROFILE, PROFILE] = alike + np.eye(points)[:, :, None, None]
        self.volatility = np.ones(shape)
        self.evidence, self.unrest = np.zeros((2, *shape))
        self.run = np.zeros((len(mixes), 1))

    def predict(self, seen: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Step on a period. Of `seen` . state: the mean, variance and covariance with the state."""
        for part in (self.state, self.covariance, self.covariance.swapaxes(0, 1)):
            part[LEVEL] += part[SLOPE]
            part[SLOPE] *= self.slope_memory
            part[SWING] *= self.swing_memory
        self.covariance += self.drift
        self.covariance[SWING, SWING] += self.dynamics.wild_swing * self.unrest
        self.covariance[LEVEL, LEVEL] += self.dynamics.wild_level * self.unrest
        self.unrest *= self.dynamics.unrest_memory**self.months
        link = _seen(seen, self.covariance)
        return _seen(seen, self.state), _seen(seen, link), link

    def observe(
        self,
        seen: np.ndarray,
        values: np.ndarray,
        noise: np.ndarray,
        weather: np.ndarray,
        settled: np.ndarray,
    ) -> None:
        """Predict one period, and update every filter by its values.

        `weather` is series by factors: the part of the `noise` that series share.
        """
        expected, state_variance, link = self.predict(seen)
        known = np.isfinite(values)
        surprise, variance = np.where(known, values - expected, 0), state_variance + noise
        standard = surprise / np.sqrt(variance * self.volatility)
        self._score(standard**2, variance, settled)
        freed = self._freed(standard, settled)
        excess = variance * np.maximum((standard / self.dynamics.wild) ** 2 - 1, 0)
        self.unrest += excess
        for part, extra in (
            (SWING, self.dynamics.wild_swing * excess),
            (LEVEL, self.dynamics.wild_level * excess + freed),
        ):
            self.covariance[part, part] += extra
            link[part] += extra
        precision = known / (variance + excess + freed)
        if len(values) == 1:
            self.state += link * (precision * surprise)
        else:
            spread = np.sqrt(state_variance + freed) * settled
            self.state += link * self._joint_news(surprise, precision, spread, weather)
        self.covariance -= (link * precision)[:, None] * link

    def _score(self, squared: np.ndarray, variance: np.ndarray, counts: np.ndarray) -> None:
        """Score each filter by Student's density, and follow the size of its surprises."""
        tails = (_TAIL_DEGREES + 1) * np.log1p(squared / (_TAIL_DEGREES - 1))
        self.evidence *= self.dynamics.evidence_memory**self.months
        self.evidence -= counts / 2 * (np.log(variance * self.volatility) + tails)
        rate = counts * (1 - self.dynamics.volatility_memory**self.months)
        self.volatility *= 1 + rate * (_CAP_CORRECTION * np.minimum(squared, _SURPRISE_CAP) - 1)

    def _freed(self, standard: np.ndarray, counts: np.ndarray) -> np.ndarray:
        """The variance that a run of like surprises adds to the level."""
        memory, count = self.dynamics.run_memory**self.months, max(int(counts.sum()), 1)
        common = np.minimum(np.maximum(standard, -_RUN_CAP), _RUN_CAP) @ counts / count
        self.run = memory * self.run + (1 - memory**2) ** 0.5 * common[:, None]
        beyond = np.maximum(self.run**2 - (_RUN_HURDLE + _LONE_RUN_HURDLE / count), 0)
        return self.dynamics.run * self.shifting * beyond

    def _joint_news(
        self, surprise: np.ndarray, precision: np.ndarray, spread: np.ndarray, weather: np.ndarray
    ) -> np.ndarray:
        """What each state learns from the surprises of all series.

        Their covariance is a diagonal plus a few factors (the weather's, or the common shift),
        which Woodbury's identity inverts in time linear in the number of series.
        """
        shift = np.sqrt(self.together) * spread
        loadings = np.concatenate([weather * ~self.shifting[..., None], shift[..., None]], axis=2)
        alone = precision / (1 - precision * (loadings**2).sum(axis=2))
        weighted = loadings.swapaxes(1, 2) * alone[:, None]
        information = np.eye(loadings.shape[2]) + weighted @ loadings
        factors = np.linalg.solve(information, weighted @ surprise[..., None])
        news = alone * (surprise - (loadings @ factors)[..., 0])
        common = (spread * news).sum(axis=1, keepdims=True)
        shared = np.divide(common, spread, out=news.copy(), where=spread > 0)
        return news + self.together * (shared - news)


def _seen(seen: np.ndarray, part: np.ndarray) -> np.ndarray:
    return (seen @ part.reshape(len(seen), -1)).reshape(part.shape[1:])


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
