"""Which of a history's temperatures or degree days speak for each of its series."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from fuelcast.models.demand.climate import CLIMATE_YEARS
from fuelcast.models.history import WEATHER_ROLES, Driver, History, Role

_MIN_YEARS = 2


def is_frequent_weather(driver: Driver, history: History) -> bool:
    return driver.role in WEATHER_ROLES and driver.frequency.per_year >= history.frequency.per_year


def weather_records(history: History) -> dict[str, Driver]:
    """Each column's weather, where it has any.

    A column takes its own driver before a shared one; then the one that reaches furthest; then
    the first by name. A total takes the mean of its parts' temperatures if that reaches further.
    Drivers are read by date, so they may be known ahead.
    """
    recent = history.origin - pd.DateOffset(years=CLIMATE_YEARS - 6)
    usable = [
        driver
        for driver in sorted(history.drivers, key=lambda driver: driver.name, reverse=True)
        if is_frequent_weather(driver, history)
        and len(driver.values) >= _MIN_YEARS * driver.frequency.per_year
        and recent < driver.values.index[-1]
        and driver.values.index[0] < history.origin
    ]
    best = {driver.location: driver for driver in sorted(usable, key=lambda one: one.last_day)}
    found = {name: best.get(name, best.get(None)) for name in history.values.columns}
    records = {name: driver for name, driver in found.items() if driver is not None}
    for total, parts in history.totals.items():
        mean = _mean_temperature(history, total, parts, records) if total in found else None
        if mean is not None and (total not in best or mean.last_day > best[total].last_day):
            records[total] = mean
    return records


def _mean_temperature(
    history: History, total: str, parts: Sequence[str], records: Mapping[str, Driver]
) -> Driver | None:
    """The parts' temperatures, each weighted by how much its demand varies."""
    own = {
        part: records[part]
        for part in parts
        if part in records and records[part].role is Role.TEMPERATURE and records[part].location
    }
    if len({driver.frequency for driver in own.values()}) != 1:
        return None
    first = next(iter(own.values()))
    index = first.values.index
    table = np.column_stack([driver.values.reindex(index) for driver in own.values()])
    weights = np.nan_to_num(history.values[list(own)].std().to_numpy()) + 1e-12
    mean = pd.Series(table @ weights / weights.sum(), index).dropna()
    if len(mean) < _MIN_YEARS * first.frequency.per_year:
        return None
    return Driver(f"parts of {total}", Role.TEMPERATURE, first.frequency, mean, total)
