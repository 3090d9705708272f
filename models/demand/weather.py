"""What the weather did to demand where degree days are published, and what it may do elsewhere.

Demand over its yearly mean is base load plus heating: a + b * degree days. Dividing out the
heating that a normal month would not have needed leaves demand at normal weather.
"""

from dataclasses import dataclass

import numpy as np

from fuelcast.models.history import Driver, History, Role
from fuelcast.models.ragged_edge import span_means
from fuelcast.models.seasonal_pattern import centred_mean
from fuelcast.periods import first_days, month_numbers

_CLIMATE_YEARS = 35
_MIN_CLIMATE_YEARS = 2
# Fewer years say nothing reliable about warming.
_MIN_TREND_YEARS = 15
_FACTORS = 4
_MIN_BASE_LOAD = 0.05
# Dark months are cold months too, so the slope over the seasons overstates the weather's own.
_WEATHER_SHARE = 0.9
_REWEIGHTINGS = 3
# Daily or weekly degree days stand for a month once they cover this share of it.
_MIN_COVER = 0.8


@dataclass(frozen=True)
class Weather:
    """The weather's effect on demand.

    Periods (future ones too) by series, in logs of demand; zero without degree days.
    """

    effect: np.ndarray  # of the published departure from normal
    deviation: np.ndarray  # the standard deviation of that effect where nothing is published
    heating_share: np.ndarray
    # Series by factors: series with like loadings have their cold spells together.
    loadings: np.ndarray


def weather_of(history: History, values: np.ndarray, edges: np.ndarray) -> Weather:
    """Estimate the weather's effect from the history's degree days.

    `values` has the history's columns, NaN where not positive; `edges` bound its periods.
    """
    effect, deviation, share = np.zeros((3, len(edges) - 1, values.shape[1]))
    records = degree_days(history)
    columns = history.values.columns.get_indexer(list(records))
    loadings = np.zeros((values.shape[1], _FACTORS if records else 0))
    if not records:
        return Weather(effect, deviation, share, loadings)
    actual, normal, spread, anomalies = _climate(list(records.values()), edges)
    felt = np.where(np.isnan(actual), normal, actual)
    base, slope = _load_line(values[:, columns], felt[: len(values)], history.frequency.per_year)
    usual = base + slope * normal
    effect[:, columns] = np.log((base + slope * felt) / usual)
    deviation[:, columns] = np.isnan(actual) * slope * spread / usual
    share[:, columns] = slope * normal / usual
    _, strengths, directions = np.linalg.svd(anomalies, full_matrices=False)
    factors = (directions.T * strengths)[:, :_FACTORS]
    loadings[columns, : factors.shape[1]] = factors
    return Weather(effect, deviation, share, loadings)


def degree_days(history: History) -> dict[str, Driver]:
    """Each column's degree days: its own, or else those that apply everywhere.

    Of several, the first by name is read. They are read by date, so they may be known ahead.
    """
    usable = {
        driver.location: driver
        for driver in sorted(history.drivers, key=lambda driver: driver.name, reverse=True)
        if driver.role is Role.DEGREE_DAYS
        and driver.frequency.per_year >= history.frequency.per_year
        and len(driver.values) >= driver.frequency.per_year * _MIN_CLIMATE_YEARS
    }
    found = {name: usable.get(name, usable.get(None)) for name in history.values.columns}
    return {name: driver for name, driver in found.items() if driver is not None}


def _climate(drivers: list[Driver], edges: np.ndarray) -> tuple[np.ndarray, ...]:
    """Actual and normal degree days by period, their spread, and past anomalies of unit length."""
    first = min(edges[0], edges[-1] - 12 * _CLIMATE_YEARS)
    months = np.arange(first - (first - edges[0]) % 12, edges[-1] + (edges[0] - edges[-1]) % 12)
    table = np.full((len(months), len(drivers)), np.nan)
    for column, driver in enumerate(drivers):
        table[:, column] = np.maximum(_by_month(driver, months), 0)
    length = edges[1] - edges[0]
    actual = table.reshape(-1, 12 // length, length, len(drivers)).mean(axis=2)
    normal = _normals(actual)
    anomalies = np.nan_to_num(actual - normal)
    spread = np.broadcast_to(np.sqrt(_mean((actual - normal) ** 2)), actual.shape)
    rows = (edges[:-1] - months[0]) // length
    actual, normal, spread, anomalies = (
        part.reshape(-1, len(drivers)) for part in (actual, normal, spread, anomalies)
    )
    lengths = np.linalg.norm(anomalies, axis=0)
    return actual[rows], normal[rows], spread[rows], _ratio(anomalies, lengths)


def _by_month(driver: Driver, months: np.ndarray) -> np.ndarray:
    """The degree days of each of these consecutive months; NaN where too few are published."""
    if driver.frequency.days:
        edges = first_days(np.append(months, months[-1] + 1))
        return span_means(driver, edges, _MIN_COVER) * np.diff(edges) / driver.frequency.days
    rows = month_numbers(driver.values.index)[:, None] + np.arange(driver.frequency.months)
    inside = (rows >= months[0]) & (rows <= months[-1])
    found = np.full(len(months), np.nan)
    found[rows[inside] - months[0]] = driver.values.to_numpy()[inside.nonzero()[0]]
    return found


def _normals(actual: np.ndarray) -> np.ndarray:
    """Years by seasons by series: the seasonal mean, times a straight line for warming."""
    known, mean = np.isfinite(actual), _mean(actual)
    years = np.arange(len(actual))[:, None, None]
    shape = (years - _mean(np.where(known, years, np.nan))) * mean
    trend = _ratio(np.nansum(shape * (actual - mean), (0, 1)), (known * shape**2).sum((0, 1)))
    long_enough = known.any(axis=1).sum(axis=0) >= _MIN_TREND_YEARS
    return np.maximum(mean + long_enough * trend * shape, 0)


def _load_line(values: np.ndarray, degrees: np.ndarray, season: int) -> tuple[np.ndarray, ...]:
    """Base load a and slope b, with wild periods weighted down."""
    around = centred_mean(values, season)
    rows = np.arange(len(values))[:, None]
    held = np.isfinite(around)
    nearest = np.clip(rows, held.argmax(axis=0), len(held) - 1 - held[::-1].argmax(axis=0))
    load = values / np.take_along_axis(around, nearest, axis=0)
    known = np.isfinite(load)
    load, weights = np.nan_to_num(load), known.astype(float)
    for _ in range(_REWEIGHTINGS):
        weights = _ratio(weights, weights.sum(axis=0))
        centre = (weights * degrees).sum(axis=0)
        excess = degrees - centre
        slope = _ratio((weights * excess * load).sum(axis=0), (weights * excess**2).sum(axis=0))
        base = (weights * load).sum(axis=0) - slope * centre
        misses = np.abs(load - base - slope * degrees)
        weights = known * np.minimum(_ratio(1.5 * (weights * misses).sum(axis=0), misses), 1)
        weights[known & (misses == 0)] = 1
    return np.maximum(base, _MIN_BASE_LOAD), _WEATHER_SHARE * np.maximum(slope, 0)


def _mean(values: np.ndarray) -> np.ndarray:
    return _ratio(np.nansum(values, axis=0), np.isfinite(values).sum(axis=0))


def _ratio(top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
    """Zero where there is nothing to divide by."""
    return top / np.where(bottom > 0, bottom, np.inf)
