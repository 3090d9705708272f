"""What the network sees from each origin, in blocks: plain lags, or lags free of season and level.

Every input of an example was published by its origin, and every horizon has an output of its own,
so a forecast needs no future value of a driver.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fuelcast.models.arrays import around
from fuelcast.models.cross_entropy_ann.seasons import profile_and_growth, trimmed_mean
from fuelcast.models.demand.calendar import day_edges
from fuelcast.models.history import Driver, History, Role
from fuelcast.models.ragged_edge import span_means

DEMAND_LAGS, DRIVER_LAGS = 4, 3
# The blocks that a driver can fill, with the role that belongs there.
DRIVER_BLOCKS = {"price": Role.PRICE, "registrations": Role.VEHICLES}
# An early reading is used for at most this many periods past the origin.
MOST_LEAD = 2
# A period's mean is unknown until the driver covers this share of its days.
COVERAGE = 0.5
SEASONAL_YEARS = 10
# The level is the middle of the newest values, early readings included: half a year of them, but
# no more than this.
LEVEL_PERIODS = 6


@dataclass(frozen=True)
class Examples:
    """Inputs and outcomes, a row for each origin. The network forecasts `future - baseline`."""

    blocks: dict[str, np.ndarray]
    baseline: np.ndarray
    future: np.ndarray

    @property
    def inputs(self) -> np.ndarray:
        return np.hstack(list(self.blocks.values()))


def plain_examples(
    history: History, location: str, choice: Mapping[str, Any], origins: np.ndarray
) -> Examples:
    """The study's inputs: the last values of each series as they are."""
    demand = history.values[location].to_numpy()
    blocks = {"demand": around(demand, origins, 1 - DEMAND_LAGS, 0)}
    for name in DRIVER_BLOCKS:
        values = pd.Series(_driver(history, location, choice.get(name))).ffill().to_numpy()
        blocks[name] = around(values, origins, 1 - DRIVER_LAGS, 0)
    future = around(demand, origins, 1, history.horizon)
    return Examples(blocks, np.zeros_like(future), future)


def adjusted_examples(
    history: History, location: str, choice: Mapping[str, Any], origins: np.ndarray
) -> Examples:
    """Logs, less the season and the current level. A block that has no driver is unknown."""
    season = history.frequency.per_year
    demand = _logs(history.values[location].to_numpy())
    years = around(demand, origins, 1 - SEASONAL_YEARS * season, 0)
    profile, growth = profile_and_growth(years.reshape(len(origins), SEASONAL_YEARS, season))

    def usual(first: int, last: int) -> np.ndarray:
        return profile[:, (np.arange(first, last + 1) - 1) % season]

    span = max(season, LEVEL_PERIODS)
    past = around(demand, origins, 1 - span, 0) - usual(1 - span, 0)
    error, early = _early_readings(history, location, choice, origins, demand)
    early -= usual(1, MOST_LEAD)
    newest = span + choice["lead"] - min(max(season // 2, 1), LEVEL_PERIODS)
    level = trimmed_mean(np.hstack([past, early])[:, min(newest, span - 1) :])[:, None]
    year = trimmed_mean(past)[:, None]
    blocks = {
        "demand": np.hstack([past[:, -DEMAND_LAGS:] - level, year - level, growth[:, None]]),
        "early_reading": np.hstack([early - level, error]),
    }
    for name in DRIVER_BLOCKS:
        blocks[name] = _yearly_changes(history, location, choice.get(name), origins)
    future = around(demand, origins, 1, history.horizon)
    return Examples(blocks, level + usual(1, history.horizon), future)


def _early_readings(
    history: History,
    location: str,
    choice: Mapping[str, Any],
    origins: np.ndarray,
    demand: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """The reading's error at the origin, and its values after it, both less its usual bias."""
    readings = _logs(_driver(history, location, choice.get("early_reading"), MOST_LEAD))
    span = max(history.frequency.per_year, LEVEL_PERIODS)
    errors = around(readings[: len(demand)] - demand, origins, 1 - span, 0)
    bias = trimmed_mean(errors)[:, None]
    early = around(readings, origins, 1, MOST_LEAD) - bias
    # Past origins may see only as far ahead as the real one does.
    early[:, choice["lead"] :] = np.nan
    return errors[:, -1:] - bias, early


def _yearly_changes(
    history: History, location: str, name: str | None, origins: np.ndarray
) -> np.ndarray:
    season = history.frequency.per_year
    values = pd.Series(_driver(history, location, name)).ffill(limit=max(season, 2)).to_numpy()
    if any(x.name == name for x in history.drivers_in(*DRIVER_BLOCKS.values(), location=location)):
        values = _logs(values)
    now, before = (around(values, origins - lag, 1 - DRIVER_LAGS, 0) for lag in (0, season))
    return now - before


def _driver(history: History, location: str, name: str | None, ahead: int = 0) -> np.ndarray:
    for driver in history.drivers_in(*Role, location=location):
        if driver.name == name:
            return period_means(driver, history, ahead)
    return np.full(len(history.values) + ahead, np.nan)


def period_means(driver: Driver, history: History, ahead: int = 0) -> np.ndarray:
    """The driver's mean in each period and `ahead` more; a week may count in two months."""
    edges = day_edges(history.values.index, history.frequency, ahead)
    return span_means(driver, edges[:-1], edges[1:], COVERAGE)


def _logs(values: np.ndarray) -> np.ndarray:
    return np.log(np.where(values > 0, values, np.nan))
