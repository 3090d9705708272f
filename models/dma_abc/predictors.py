"""The target per head and its predictors, as each past origin would have seen them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fuelcast.common.periods import DAYS_A_YEAR, Frequency, middles
from fuelcast.models.arrays import complete_trailing_mean
from fuelcast.models.history import Driver, History, Kind, Role
from fuelcast.models.ragged_edge import carry_over, published, slow_logs, slow_names
from fuelcast.models.seasonal_pattern import seasonal_pattern

OWN_LAG = "own lag"
OWN_GAP = "own gap from the last year"

_NO_PREDICTOR = (Role.POPULATION, Role.DEFLATOR, Role.DEGREE_DAYS, Role.TEMPERATURE)
_PER_HEAD = (Role.INCOME, Role.VEHICLES, Role.LICENSED_DRIVERS, Role.ROAD_MILES)
_IN_MONEY = (Role.INCOME, Role.PRICE)
_SEASONAL_MEMORY = 0.85


@dataclass(frozen=True)
class Sample:
    """One location's recent periods; each is the origin of one row of the regression."""

    # The log of the target, less `known`.
    logs: np.ndarray
    # The part of the log that needs no forecast (heads and season), on to the last horizon.
    known: np.ndarray
    # By name; NaN where a predictor had not begun.
    predictors: dict[str, np.ndarray]


def candidates(history: History, location: str) -> list[Driver]:
    """The drivers that may be predictors for the location."""
    roles = [role for role in Role if role not in _NO_PREDICTOR]
    return list(history.drivers_in(*roles, location=location))


def drivers_behind(
    history: History, location: str, predictors: list[str], growth_rates: bool
) -> set[str]:
    """The names of the drivers among the predictors, and of those that rescale anything."""
    chosen = [driver for driver in candidates(history, location) if driver.name in predictors]
    names, roles = {driver.name for driver in chosen}, {driver.role for driver in chosen}
    if history.kind is Kind.DEMAND or roles.intersection(_PER_HEAD):
        names |= slow_names(history, Role.POPULATION, location)
    if growth_rates and roles.intersection(_IN_MONEY):
        names |= slow_names(history, Role.DEFLATOR, location)
    return names


def sample_of(history: History, location: str, rows: int, growth_rates: bool) -> Sample:
    """The last `rows` periods of the history, with predictors as growth rates or as levels."""
    frequency = history.frequency
    days = middles(history.values.index, frequency, history.horizon)
    logs = np.log(history.values[location].to_numpy())
    known = np.zeros(len(days))
    if history.kind is Kind.DEMAND:
        known += slow_logs(history, Role.POPULATION, location, days)
    if growth_rates:
        known += _season(logs, frequency, history.horizon)
    logs = logs - known[: len(logs)]
    own = np.diff(logs, prepend=np.nan) if growth_rates else logs
    origins = history.values.index[-rows:]
    predictors = {OWN_LAG: own[-rows:]}
    if growth_rates and frequency is not Frequency.ANNUAL:
        year = complete_trailing_mean(logs[:, None], frequency.per_year)[:, 0]
        predictors[OWN_GAP] = (logs - year)[-rows:]
    for driver in candidates(history, location):
        if len(driver.values) > 1:
            read = _growth if growth_rates else _level
            predictors[driver.name] = read(history, location, driver, origins)
    return Sample(logs[-rows:], known[-len(origins) - history.horizon :], predictors)


def _level(history: History, location: str, driver: Driver, origins: pd.Index) -> np.ndarray:
    days, logs = _driver_logs(history, location, driver)
    return np.append(np.nan, logs)[published(days, driver.frequency, origins)]


def _growth(history: History, location: str, driver: Driver, origins: pd.Index) -> np.ndarray:
    days, logs = _driver_logs(history, location, driver)
    if driver.role in _IN_MONEY:
        logs = logs - slow_logs(history, Role.DEFLATOR, location, days)
    logs = logs - _season_with_gaps(days, logs, driver.frequency)
    if driver.frequency.per_year > history.frequency.per_year:
        return carry_over(days, logs, driver.frequency, origins, history.frequency)
    rates = np.diff(logs) / np.diff(days) * DAYS_A_YEAR / history.frequency.per_year
    return np.append([np.nan, np.nan], rates)[published(days, driver.frequency, origins)]


def _driver_logs(history: History, location: str, driver: Driver) -> tuple[np.ndarray, np.ndarray]:
    """The driver's days and logs, per head where that applies; its levels if it has no logs."""
    days, values = middles(driver.values.index, driver.frequency), driver.values.to_numpy(float)
    if values.min() <= 0:
        return days, values
    reads_demand = driver.role is Role.EARLY_READING and history.kind is Kind.DEMAND
    if reads_demand or driver.role in _PER_HEAD:
        return days, np.log(values) - slow_logs(history, Role.POPULATION, location, days)
    return days, np.log(values)


def _season(logs: np.ndarray, frequency: Frequency, ahead: int) -> np.ndarray:
    pattern = seasonal_pattern(logs[:, None], frequency.per_year, ahead, _SEASONAL_MEMORY)[:, 0]
    # The first years have none before them, and borrow the earliest pattern that there is.
    for row in np.flatnonzero(np.isnan(pattern[: -frequency.per_year]))[::-1]:
        pattern[row] = pattern[row + frequency.per_year]
    return np.nan_to_num(pattern)


def _season_with_gaps(days: np.ndarray, logs: np.ndarray, frequency: Frequency) -> np.ndarray:
    if frequency in (Frequency.DAILY, Frequency.ANNUAL):
        return np.zeros(len(days))
    steps = np.append(0, np.rint(np.diff(days) * frequency.per_year / DAYS_A_YEAR).cumsum())
    filled = np.interp(np.arange(steps[-1] + 1), steps, logs)
    return _season(filled, frequency, 0)[steps.astype(int)]
