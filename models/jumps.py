"""Keep a jump, such as the end of a subsidy, from being extrapolated as a trend.

A model that learnt momentum in calm times multiplies a jump many times over. So a series that has
lately jumped is forecast a second time, with its jumps J taken out, for a mean m and a deviation
σ. The model's own forecast, in logs if the series is positive, is then held to

    mean between m and m + ΣJ                  the jumps pass through at most in full
    variance at most σ² + h·ΣJ² / n            they recur at their rate in n periods (Merton, 1976)
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fuelcast.models.arrays import known_median, lagged
from fuelcast.models.contract import Fitted, Forecast
from fuelcast.models.distributions import deviation_of, log_deviation_of
from fuelcast.models.history import History
from fuelcast.models.scales import rescaled, restored
from fuelcast.models.spikes import least_leap

# A median over five changes follows a trend from its third period, and ignores a shorter move.
_WINDOW = 5
# Periods after which the models' momentum has died away.
_RECENT = 18


def recent_jumps(changes: np.ndarray, per_year: int) -> np.ndarray:
    """Each recent change less the running median where that is a leap, else 0: a Hampel filter.

    `changes` is periods by series. A leap that was also made a year before belongs to the season.
    """
    jumps = np.zeros(changes.shape)
    if len(changes) < _WINDOW:
        return jumps
    recent = changes[-(_RECENT + per_year + _WINDOW) :]
    medians = known_median(sliding_window_view(recent, _WINDOW, axis=0), axis=-1)
    nearest = (np.arange(len(recent)) - _WINDOW // 2).clip(0, len(medians) - 1)
    surprises, least = recent - medians[nearest], least_leap(changes)
    seasonal = (np.sign(surprises) * lagged(surprises, per_year) > least / 2) & (per_year > 1)
    jumps[-_RECENT:] = np.where((np.abs(surprises) > least) & ~seasonal, surprises, 0)[-_RECENT:]
    return jumps


def bounded_after_jumps(
    forecast: Callable[[History, Fitted], Forecast], history: History, fitted: Fitted
) -> Forecast:
    """A model's own `forecast`, within the bounds above where a series has jumped."""
    result, floors = forecast(history, fitted), np.maximum(history.lowest, 0)
    scaled = rescaled(history.matrix(), floors)
    jumps = recent_jumps(np.diff(scaled, axis=0), history.frequency.per_year)
    jumped = np.flatnonzero(jumps.any(axis=0))
    if not len(jumped):
        return result
    scaled, jumps, floors = scaled[:, jumped], jumps[:, jumped], floors[jumped]
    scaled[1:] -= jumps.cumsum(axis=0)
    names, table = [history.locations[column] for column in jumped], history.values.copy()
    table[names] = np.exp(scaled, out=scaled.copy(), where=floors > 0)
    calm = forecast(replace(history, values=table, locations=tuple(names)), fitted)

    calm_mean, calm_deviation = _moments(calm, floors)
    mean, deviation = _moments(Forecast(result.mean[jumped], result.quantiles[jumped]), floors)
    total = jumps.sum(axis=0)[:, None]
    mean = mean.clip(calm_mean + np.minimum(total, 0), calm_mean + np.maximum(total, 0))
    rate = (jumps**2).sum(axis=0) / np.isfinite(scaled).sum(axis=0)
    widest = np.sqrt(calm_deviation**2 + np.outer(rate, np.arange(1, history.horizon + 1)))
    bounded = restored(mean, np.fmin(deviation, widest), floors, correction=0)
    means, quantiles = result.mean.copy(), result.quantiles.copy()
    means[jumped], quantiles[jumped] = bounded.mean, bounded.quantiles
    return Forecast(means, quantiles)


def _moments(forecast: Forecast, floors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The mean and the deviation, in logs for the locations whose floor is positive."""
    floors, quantiles = floors[:, None], forecast.quantiles
    deviation = np.where(floors > 0, log_deviation_of(quantiles), deviation_of(quantiles))
    return rescaled(forecast.mean, floors), deviation
