"""A bank of robust Kalman filters for seasonal series, all advanced together.

    y(t) = level + swing + profile[season of t] + calendar(t) . effects + weather + noise

The level wanders and follows a damped slope, the swing dies away, and the profile drifts, with
neighbouring seasons moving together and the heating seasons as one. Each filter of the bank has
its own mix of these variances. They are averaged by how well they have lately predicted this
series and the others. Everything is in units of a series' own typical surprise.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np

from fuelcast.models.demand.weather import Weather

_LEVEL, _SLOPE, _SWING = range(3)
_EFFECTS, _PROFILE = slice(3, 6), slice(6, None)
_START_YEARS = 3
# The median absolute second difference of noise with unit variance.
_MEDIAN_SECOND_DIFFERENCE = 1.35
_TREND_HURDLE = 4
_TAIL_DEGREES = 5
_SURPRISE_CAP = 6.0
# Restores the variance that the cap takes from normal surprises and their like.
_CAP_CORRECTION = 1.1


@dataclass(frozen=True)
class Dynamics:
    """Variances and memories by the month. The tuples span the bank."""

    level: tuple[float, ...] = (0.003, 0.03, 0.2, 1.0)
    swing: tuple[float, ...] = (0.15, 1.2)
    slope: float = 1e-4
    # A shorter record cannot tell a turning slope from a wandering level, and allows less of it.
    slope_years: float = 20.0
    profile: float = 0.02
    effects: float = 1e-3
    noise: float = 0.6
    # Variance of the heating load's own level, over that of the whole level.
    heating: float = 5.0
    # Degree days are only part of the weather: wind, sun and rain move demand too.
    weather: float = 1.25
    slope_memory: float = 0.99
    swing_memory: float = 0.6
    volatility_memory: float = 0.95
    evidence_memory: float = 0.97
    # Below one, because no filter is the true model.
    evidence_weight: float = 0.7
    # The other series together count as much as this many of a series' own records.
    pooling: float = 3.0
    # A surprise beyond so many deviations is mostly noise, but partly swing and level.
    wild: float = 2.5
    wild_swing: float = 0.2
    wild_level: float = 0.005
    # After it, swing and level stay restless for a while, which spares the profile and slope.
    unrest_memory: float = 0.75
    start_effects: float = 0.03


@dataclass(frozen=True)
class Filtered:
    # Origins by horizons by series: the forecast from each period, the last being today's.
    paths: np.ndarray
    deviation: np.ndarray  # horizons by series, of today's forecast


def filtered(
    values: np.ndarray, season: int, calendar: np.ndarray, weather: Weather, dynamics: Dynamics
) -> Filtered:
    """`values` is periods by series at normal weather; `calendar` runs on to the last horizon."""
    unit = _typical_surprise(values, season)
    scaled, doubt = values / unit, np.sqrt(dynamics.weather) * weather.doubt / unit
    bank = _Bank(scaled, season, weather.heating_share[:season], dynamics)
    settled = np.isfinite(values).cumsum(axis=0) > season
    states = np.empty((len(values), bank.state.shape[0], values.shape[1]))
    for t, row in enumerate(scaled):
        expected, variance, link = bank.predict(t, calendar[t], doubt[t])
        shared = doubt[t, :, None] * weather.loadings
        bank.update(row - expected, variance, link, shared, settled[t])
        states[t] = (bank.weights() * bank.state).sum(axis=1)
    paths = _paths(states, calendar, bank)
    weights, spread = bank.weights(), np.empty(paths.shape[1:])
    for step, t in enumerate(range(len(values), len(calendar))):
        expected, variance, _ = bank.predict(t, calendar[t], doubt[t])
        dissent = (expected - paths[-1, step]) ** 2
        spread[step] = (weights * (bank.volatility * variance + dissent)).sum(axis=0)
    return Filtered(paths * unit, np.sqrt(spread) * unit)


class _Bank:
    """Arrays end in (filters, series), so that each step is a few long vector operations."""

    def __init__(
        self, values: np.ndarray, season: int, heating_share: np.ndarray, dynamics: Dynamics
    ) -> None:
        self.season, self.dynamics, self.months = season, dynamics, 12 // season
        self.slope_memory = dynamics.slope_memory**self.months
        self.swing_memory = dynamics.swing_memory**self.months
        mixes = np.array(list(product(dynamics.level, dynamics.swing)))
        level, swing = mixes.T[:, :, None]
        record = np.minimum(np.isfinite(values).sum(axis=0) / season / dynamics.slope_years, 1)
        trend = _evident_trend(values, season)
        shape = (len(mixes), values.shape[1])
        size = _PROFILE.start + season
        alike = _likeness(season)[:, :, None, None]
        heating = (heating_share - heating_share.mean(axis=0))[:, None]
        effects = np.eye(3)[:, :, None, None]

        self.drift = np.zeros((size, size, *shape))
        self.drift[_LEVEL, _LEVEL], self.drift[_SWING, _SWING] = level, swing / self.months
        self.drift[_SLOPE, _SLOPE] = dynamics.slope * (record * self.months) ** 2
        self.drift[_EFFECTS, _EFFECTS] = dynamics.effects * effects
        self.drift[_PROFILE, _PROFILE] = dynamics.profile * alike
        self.drift[_PROFILE, _PROFILE] += dynamics.heating * level * heating * heating[:, None]
        self.drift *= self.months
        self.drift[_SLOPE, _SLOPE] += trend * (1 - self.slope_memory**2)

        self.state = np.zeros((size, *shape))
        self.state[_LEVEL], self.state[_PROFILE] = _start(values, season)
        self.covariance = np.zeros_like(self.drift)
        self.covariance[_LEVEL, _LEVEL], self.covariance[_SWING, _SWING] = 100, swing
        self.covariance[_SLOPE, _SLOPE] = trend
        self.covariance[_EFFECTS, _EFFECTS] = dynamics.start_effects * effects
        self.covariance[_PROFILE, _PROFILE] = alike + np.eye(season)[:, :, None, None]
        self.volatility, self.evidence = np.ones(shape), np.zeros(shape)
        self.unrest = np.zeros(shape)

    def predict(self, t: int, calendar: np.ndarray, doubt: np.ndarray) -> tuple[np.ndarray, ...]:
        """Step to period t: the expected value, its variance, and its covariance with the state."""
        for part in (self.state, self.covariance, self.covariance.swapaxes(0, 1)):
            part[_LEVEL] += part[_SLOPE]
            part[_SLOPE] *= self.slope_memory
            part[_SWING] *= self.swing_memory
        self.covariance += self.drift
        self.covariance[_SWING, _SWING] += self.dynamics.wild_swing * self.unrest
        self.covariance[_LEVEL, _LEVEL] += self.dynamics.wild_level * self.unrest
        self.unrest *= self.dynamics.unrest_memory**self.months
        seen = np.zeros(len(self.state))
        seen[[_LEVEL, _SWING, _PROFILE.start + t % self.season]], seen[_EFFECTS] = 1, calendar

        def observe(part: np.ndarray) -> np.ndarray:
            return (seen @ part.reshape(len(seen), -1)).reshape(part.shape[1:])

        link = observe(self.covariance)
        return observe(self.state), observe(link) + self.dynamics.noise + doubt**2, link

    def update(
        self,
        surprise: np.ndarray,
        variance: np.ndarray,
        link: np.ndarray,
        shared: np.ndarray,
        settled: np.ndarray,
    ) -> None:
        """`shared` is series by factors: the part of each surprise's spread that is weather."""
        known = np.isfinite(surprise)
        surprise = np.where(known, surprise, 0)
        squared = surprise**2 / (variance * self.volatility)
        self._learn(squared, variance, known & settled)
        excess = variance * np.maximum(squared / self.dynamics.wild**2 - 1, 0)
        for part, share in ((_SWING, self.dynamics.wild_swing), (_LEVEL, self.dynamics.wild_level)):
            self.covariance[part, part] += share * excess
            link[part] += share * excess
        variance = variance + excess
        self.unrest += excess
        self.state += link * _own_news(surprise, variance, known, shared)
        self.covariance -= (link * (known / variance))[:, None] * link

    def weights(self) -> np.ndarray:
        own = self.evidence
        count = max(own.shape[1] - 1, self.dynamics.pooling * 2)
        others = (own.sum(axis=1, keepdims=True) - own) / count
        score = self.dynamics.evidence_weight * (own + self.dynamics.pooling * others)
        weights = np.exp(score - score.max(axis=0))
        return weights / weights.sum(axis=0)

    def _learn(self, squared: np.ndarray, variance: np.ndarray, counts: np.ndarray) -> None:
        """Score each filter by Student's density, and follow the size of its surprises."""
        tails = (_TAIL_DEGREES + 1) * np.log1p(squared / (_TAIL_DEGREES - 1))
        self.evidence *= self.dynamics.evidence_memory**self.months
        self.evidence -= counts * (np.log(variance * self.volatility) + tails) / 2
        rate = counts * (1 - self.dynamics.volatility_memory**self.months)
        self.volatility *= 1 + rate * (_CAP_CORRECTION * np.minimum(squared, _SURPRISE_CAP) - 1)


def _own_news(
    surprise: np.ndarray, variance: np.ndarray, known: np.ndarray, shared: np.ndarray
) -> np.ndarray:
    """The surprises times their inverse covariance, so that a cold spell felt by all is no news.

    The covariance is a diagonal plus a few weather factors, which Woodbury's identity inverts in
    time linear in the number of series.
    """
    if not shared.any():
        return surprise / variance
    precision = known / (variance - (shared**2).sum(axis=1))
    weighted = shared.T * precision[:, None]
    information = np.eye(shared.shape[1]) + weighted @ shared
    factors = np.linalg.solve(information, weighted @ surprise[..., None])[..., 0]
    return precision * (surprise - factors @ shared.T)


def _paths(states: np.ndarray, calendar: np.ndarray, bank: _Bank) -> np.ndarray:
    origins = np.arange(len(states))[:, None]
    steps = np.arange(1, len(calendar) - len(states) + 1)
    climb = np.cumsum(bank.slope_memory ** (steps - 1))
    return (
        states[:, _LEVEL, None]
        + states[:, _SLOPE, None] * climb[:, None]
        + states[:, _SWING, None] * (bank.swing_memory**steps)[:, None]
        + calendar[origins + steps] @ states[:, _EFFECTS]
        + states[origins, _PROFILE.start + (origins + steps) % bank.season]
    )


def _typical_surprise(values: np.ndarray, season: int) -> np.ndarray:
    """From the changes in yearly change; series too short or regular for that get a token size."""
    sizes = np.ma.masked_invalid(np.abs(np.diff(values[season:] - values[:-season], axis=0)))
    # Counts and rounded values often repeat exactly, which says nothing of their scale.
    token = 1e-6 * np.fmax(np.fmax.reduce(np.abs(values), axis=0), 1e-6)
    moved = np.ma.masked_where(sizes.filled(0) < token, sizes)
    return np.ma.filled(np.ma.median(moved, axis=0) / _MEDIAN_SECOND_DIFFERENCE, token)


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
    level, profile = np.zeros(values.shape[1]), np.zeros((season, 1, values.shape[1]))
    for column, series in enumerate(values.T):
        rows = np.flatnonzero(np.isfinite(series))[: _START_YEARS * season]
        years = series[rows[: len(rows) // season * season]].reshape(-1, season)
        if len(years):
            level[column] = years[0].mean()
            shapes = years - years.mean(axis=1, keepdims=True)
            profile[rows[:season] % season, 0, column] = np.median(shapes, axis=0)
    return level, profile
