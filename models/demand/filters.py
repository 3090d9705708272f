"""Run the bank of filters over a panel, and average them by how well they have lately predicted."""

from dataclasses import dataclass

import numpy as np

from fuelcast.models.demand.bank import EFFECTS, LEVEL, PROFILE, SLOPE, SWING, Bank, Dynamics
from fuelcast.models.demand.weather import Weather

# The median absolute second difference of noise with unit variance.
_MEDIAN_SECOND_DIFFERENCE = 1.35


@dataclass(frozen=True)
class Filtered:
    # Origins by horizons by series: the forecast from each period, the last being today's.
    paths: np.ndarray
    deviation: np.ndarray  # horizons by series, of today's forecast


def filtered(
    values: np.ndarray, season: int, calendar: np.ndarray, weather: Weather, dynamics: Dynamics
) -> Filtered:
    """Forecast from every period with the bank, averaged by each filter's recent likelihood.

    `values` is periods by series at normal weather; `calendar` runs on to the last horizon.
    """
    unit = _typical_surprise(values, season)
    scaled, weather_noise = values / unit, np.sqrt(dynamics.weather) * weather.deviation / unit
    noise, shared = dynamics.noise + weather_noise**2, weather_noise[..., None] * weather.loadings
    seen = _design(calendar, season)
    known = np.isfinite(values)
    settled = known & (known.cumsum(axis=0) > season)

    bank = Bank(scaled, season, weather.heating_share[:season], dynamics)
    states = np.empty((len(values), len(bank.state), values.shape[1]))
    for t, row in enumerate(scaled):
        bank.observe(seen[t], row, noise[t], shared[t], settled[t])
        weights = _weights(bank.evidence, dynamics.pooling)
        states[t] = (weights * bank.state).sum(axis=1)
    paths = _paths(states, calendar, bank)

    variances = np.empty(paths.shape[1:])
    for step, t in enumerate(range(len(values), len(calendar))):
        expected, variance, _ = bank.predict(seen[t])
        own, dissent = bank.volatility * (variance + noise[t]), (expected - paths[-1, step]) ** 2
        variances[step] = (weights * (own + dissent)).sum(axis=0)
    return Filtered(paths * unit, np.sqrt(variances) * unit)


def _design(calendar: np.ndarray, season: int) -> np.ndarray:
    """Periods by states: how much of each state a period's value holds."""
    rows = np.arange(len(calendar))
    seen = np.zeros((len(rows), PROFILE.start + season))
    seen[:, [LEVEL, SWING]], seen[:, EFFECTS] = 1, calendar
    seen[rows, PROFILE.start + rows % season] = 1
    return seen


def _weights(evidence: np.ndarray, pooling: float) -> np.ndarray:
    """Each filter's weight for each series, from its own evidence and the others'.

    Filters by series. Another series never counts for more than half of a series' own record.
    """
    if evidence.shape[1] > 1:
        share = min(pooling / (evidence.shape[1] - 1), 0.5)
        evidence = evidence + share * (evidence.sum(axis=1, keepdims=True) - evidence)
    weights = np.exp(evidence - evidence.max(axis=0))
    return weights / weights.sum(axis=0)


def _paths(states: np.ndarray, calendar: np.ndarray, bank: Bank) -> np.ndarray:
    origins = np.arange(len(states))[:, None]
    steps = np.arange(1, len(calendar) - len(states) + 1)
    climb = np.cumsum(bank.slope_memory ** (steps - 1))
    return (
        states[:, LEVEL, None]
        + states[:, SLOPE, None] * climb[:, None]
        + states[:, SWING, None] * (bank.swing_memory**steps)[:, None]
        + calendar[origins + steps] @ states[:, EFFECTS]
        + states[origins, PROFILE.start + (origins + steps) % bank.season]
    )


def _typical_surprise(values: np.ndarray, season: int) -> np.ndarray:
    """Each series' scale, from the changes in its yearly change; a token size if it has none."""
    sizes = np.ma.masked_invalid(np.abs(np.diff(values[season:] - values[:-season], axis=0)))
    # Counts and rounded values often repeat exactly, which says nothing of their scale.
    token = 1e-9 * np.fmax(np.fmax.reduce(np.abs(values), axis=0), 1e-6)
    moved = np.ma.masked_where(sizes.filled(0) < token, sizes)
    return np.ma.filled(np.ma.median(moved, axis=0) / _MEDIAN_SECOND_DIFFERENCE, token)
