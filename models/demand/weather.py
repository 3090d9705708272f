"""What the weather did to demand where it is published, and what it may do elsewhere.

Demand over its yearly mean is base load, heating and cooling: a + b·heating + c·cooling. Taking
out what a normal period would not have needed leaves demand at normal weather.

The course of the seasons gives a and b. With temperatures, what their departures from normal did
then refines b and gives c.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from fuelcast.models.arrays import robust_deviation
from fuelcast.models.demand.calendar import day_edges, seasons
from fuelcast.models.demand.climate import CLIMATE_YEARS, HEATING, Climate, climate_of
from fuelcast.models.demand.stations import weather_records
from fuelcast.models.history import History
from fuelcast.models.seasonal_pattern import centred_mean

_FACTORS = 4
_MIN_BASE_LOAD = 0.05
# Dark months are cold months too, so the slope over the seasons overstates the weather's own.
_WEATHER_SHARE = 0.9
# Prior deviations: of b as a share of itself, and the least of b and c, for a degree.
_RELATIVE_DEVIATION, _LEAST_DEVIATION = 0.2, (0.005, 0.02)
# The share of a month's or week's anomaly in temperature that still tells in the next. Spells
# last, and buildings and thermostats follow them late.
_LAG_SHARE = 0.15
# The share of the weather's variance that a mean temperature over a whole area leaves out.
_UNMEASURED = 0.15
_REWEIGHTINGS = 3
_HUBER = 1.5


@dataclass(frozen=True)
class WeatherResponse:
    """How one series answers to the weather of each period, the future ones too."""

    climate: Climate
    # Periods by needs: the change in demand for a unit of need. It is a share of normal demand
    # for a series in logs, and in the series' own unit otherwise.
    slopes: np.ndarray
    lag_share: float
    in_logs: bool

    def effect(self, anomaly: np.ndarray) -> np.ndarray:
        """The effect of anomalies like the climate's, in logs or not as the series is."""
        change = (self.slopes * _with_lag(anomaly, self.lag_share)[-len(self.slopes) :]).sum(axis=1)
        return _log_change(change) if self.in_logs else change


@dataclass(frozen=True)
class Weather:
    """The weather's effect on demand: periods (future ones too) by series; zero with no driver."""

    effect: np.ndarray  # of the published departure from normal
    # Variances of the effect: of what is not published, and of what a temperature leaves out.
    unpublished: np.ndarray
    unmeasured: np.ndarray
    heating_share: np.ndarray
    # Series by factors: series with like loadings have their cold spells together.
    loadings: np.ndarray
    has_temperature: np.ndarray  # by series
    responses: Mapping[str, WeatherResponse]


def weather_of(history: History, values: np.ndarray, in_logs: np.ndarray) -> Weather:
    """Estimate the weather's effect on `values`, which are the history's last periods."""
    season, count = history.frequency.per_year, len(values) + history.horizon
    effect, unpublished, unmeasured, share = np.zeros((4, count, values.shape[1]))
    climates = climates_of(history, len(values))
    loadings = np.zeros((values.shape[1], _FACTORS if climates else 0))
    has_temperature = np.zeros(values.shape[1], dtype=bool)
    if not climates:
        return Weather(effect, unpublished, unmeasured, share, loadings, has_temperature, {})
    normal, anomaly, spread, unknown = (
        np.stack([getattr(one, part)[-count:] for one in climates.values()], axis=1)
        for part in ("normal", "anomaly", "spread", "unknown")
    )
    columns, past = history.values.columns.get_indexer(list(climates)), slice(len(values))
    values, in_logs = values[:, columns], in_logs[columns]
    measured = has_temperature[columns] = np.array([c.is_temperature for c in climates.values()])
    lag_share = measured * _LAG_SHARE / max(history.frequency.months, 1)

    size = _yearly_size(values, season, count)
    base, slope = _load_line(values / size[past], (normal + anomaly)[past, :, HEATING])
    usual = base + slope * normal[..., HEATING]
    causes = _with_lag(anomaly, lag_share[:, None]) / np.where(in_logs, usual, 1)[..., None]
    scaled = np.log(values, out=values / size[past], where=in_logs)
    scaled[(unknown[past] > 0) | ~measured] = np.nan
    slopes = _refined(slope, scaled, causes[past], in_logs, season)
    slopes = slopes * np.where(in_logs, 1 / usual, size)[..., None]

    responses = {
        name: WeatherResponse(climate, slopes[:, n], lag_share[n], in_logs[n])
        for n, (name, climate) in enumerate(climates.items())
    }
    effect[:, columns] = np.transpose([r.effect(r.climate.anomaly) for r in responses.values()])
    variance = ((slopes * spread) ** 2).sum(axis=2)
    unpublished[:, columns] = unknown * variance
    unmeasured[:, columns] = measured * _UNMEASURED * (1 - unknown) * variance
    share[:, columns] = in_logs * slope * normal[..., HEATING] / usual
    factors = _factors(np.transpose([one.anomaly[:, HEATING] for one in climates.values()]))
    loadings[columns, : factors.shape[1]] = factors
    return Weather(effect, unpublished, unmeasured, share, loadings, has_temperature, responses)


def climates_of(history: History, periods: int) -> dict[str, Climate]:
    """By column, over the history's last `periods`, the horizon, and the decades before."""
    season, records = history.frequency.per_year, weather_records(history)
    before = season * max(CLIMATE_YEARS - (periods + history.horizon) // season, 0)
    edges = day_edges(history.values.index[-periods:], history.frequency, history.horizon, before)
    drivers = {driver.name: driver for driver in records.values()}
    by_name = {name: climate_of(driver, edges) for name, driver in drivers.items()}
    return {column: by_name[driver.name] for column, driver in records.items()}


def _with_lag(anomaly: np.ndarray, lag_share: np.ndarray | float) -> np.ndarray:
    """Each period's anomaly, plus a share of the one before."""
    return np.concatenate([anomaly[:1], anomaly[1:] + lag_share * anomaly[:-1]])


def _log_change(change: np.ndarray) -> np.ndarray:
    return np.log(np.maximum(1 + change, _MIN_BASE_LOAD))


def _yearly_size(values: np.ndarray, season: int, periods: int) -> np.ndarray:
    """For so many periods, the mean size of the year around each, or of the nearest whole year."""
    sizes = np.ones((periods, values.shape[1]))
    for column, around in enumerate(centred_mean(np.abs(values), season).T):
        if len(held := np.flatnonzero(around > 0)):
            sizes[:, column] = np.interp(np.arange(periods), held, around[held])
    return sizes


def _load_line(load: np.ndarray, degrees: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Base load a and slope b over the seasons, with outliers weighted down."""
    known = np.isfinite(load)
    load, weights = np.nan_to_num(load), known.astype(float)
    for _ in range(_REWEIGHTINGS):
        weights = _ratio(weights, weights.sum(axis=0))
        centre = (weights * degrees).sum(axis=0)
        excess = degrees - centre
        slope = _ratio((weights * excess * load).sum(axis=0), (weights * excess**2).sum(axis=0))
        base = (weights * load).sum(axis=0) - slope * centre
        misses = np.abs(load - base - slope * degrees)
        weights = known * np.minimum(_ratio(_HUBER * (weights * misses).sum(axis=0), misses), 1)
        weights[known & (misses == 0)] = 1
    return np.maximum(base, _MIN_BASE_LOAD), _WEATHER_SHARE * np.maximum(slope, 0)


def _refined(
    slope: np.ndarray, values: np.ndarray, anomaly: np.ndarray, in_logs: np.ndarray, season: int
) -> np.ndarray:
    """Series by needs: b and c, shrunk toward the seasons' `slope` and zero.

    Huber's regression of the changes that `slope` leaves unexplained on the changes in the
    anomalies, each less its seasonal mean. A series that is all NaN keeps its prior.
    """
    prior = np.column_stack([slope, np.zeros(len(slope))])
    deviation = np.maximum(_RELATIVE_DEVIATION * prior, _LEAST_DEVIATION)
    expected = slope * anomaly[..., HEATING]
    left = values - np.where(in_logs, _log_change(expected), expected)
    changes = np.diff(np.dstack([left, anomaly * deviation]), axis=0).swapaxes(0, 1)
    known = np.isfinite(changes[..., :1])
    changes, points = np.where(known, changes, 0), known * seasons(len(values) - 1, season)
    gram = points.mT @ points + 1e-9 * np.eye(points.shape[2])
    changes -= points @ np.linalg.solve(gram, points.mT @ changes)
    surprise, causes = changes[..., :1], changes[..., 1:]
    # The seasonal means have used up some of the evidence.
    count = np.maximum(known.sum(axis=1, keepdims=True), 1)
    freedom, misses = np.maximum(count - points.shape[2], 1) / count, surprise
    for _ in range(_REWEIGHTINGS):
        noise = np.fmax(robust_deviation(np.where(known, misses, np.nan), axis=1), 1e-4)[:, None]
        weights = freedom / noise**2 / np.maximum(np.abs(misses) / (_HUBER * noise), 1)
        weighted = (weights * causes).mT
        shifts = np.linalg.solve(weighted @ causes + np.eye(2), weighted @ surprise)
        misses = surprise - causes @ shifts
    return np.maximum(prior + deviation * shifts[..., 0], 0)


def _factors(anomalies: np.ndarray) -> np.ndarray:
    """Series by factors: the leading principal components of their correlation."""
    standard = _ratio(anomalies, np.linalg.norm(anomalies, axis=0))
    _, strengths, directions = np.linalg.svd(standard, full_matrices=False)
    return (directions.T * strengths)[:, :_FACTORS]


def _ratio(top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
    """Zero where there is nothing to divide by."""
    return top / np.where(bottom > 0, bottom, np.inf)
