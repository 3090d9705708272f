"""What the networks read: levels in the study; changes, gaps and the time of year in production.

A signal is named for the analyst and computed as one column of a table less another, so that a
whole panel's windows come from a single look-up.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fuelcast.common.periods import last_days
from fuelcast.models.arrays import change, trailing_mean
from fuelcast.models.history import Driver, History, Role

DRIVER_ROLES = (Role.SPOT, Role.CRUDE, Role.OTHER)
# Periods over which a gap's norm, and the recent and usual size of a change, are measured.
NORM, RECENT, USUAL = 52, 13, 104
# No series is taken to move by less than this share of its level, even after years at rest.
SMALLEST_MOVE = 1e-3

# The table's first columns. Each source's change (or level) follows, then its distance from norm.
ZERO, SINE, COSINE, FIRST_SOURCE = range(4)


class Sources:
    """The series behind the signals, by name: the target's columns, then its drivers."""

    def __init__(self, areas: Iterable[str], drivers: Iterable[str]) -> None:
        self.areas = {name: position for position, name in enumerate(areas)}
        self.drivers = {name: position for position, name in enumerate(drivers, len(self.areas))}

    def pairs(self, location: str, choice: Mapping[str, Any]) -> np.ndarray:
        """The two table columns of each signal in a location's selection, its own series first."""
        own, deviations = self.areas[location], FIRST_SOURCE + len(self.areas) + len(self.drivers)
        moves = [own, *(self.areas[name] for name in choice["related_areas"])]
        moves += [self.drivers[name] for name in choice.get("drivers", ())]
        gaps = [self.areas[name] for name in choice.get("gaps_to_areas", ())]
        gaps += [self.drivers[name] for name in choice.get("margins_over", ())]
        return np.array(
            [(FIRST_SOURCE + source, ZERO) for source in moves]
            + [(deviations + own, deviations + source) for source in gaps]
            + ([(SINE, ZERO), (COSINE, ZERO)] if choice.get("time_of_year") else [])
        )


def driver_key(driver: Driver) -> str:
    return driver.name if driver.location is None else f"{driver.name} ({driver.location})"


def usable_drivers(history: History, drivers: Iterable[Driver]) -> dict[str, Driver]:
    """The drivers that a network may read, by key.

    A slower driver is left out: its past values were not known in the periods they cover.
    """
    return {
        driver_key(driver): driver
        for driver in drivers
        if driver.role in DRIVER_ROLES
        and driver.frequency.per_year >= history.frequency.per_year
        and len(driver.values)
    }


def _levels(history: History, sources: Sources, periods: int) -> np.ndarray:
    """The last so many periods by sources. A driver is read as of each period's last day."""
    values = history.values
    column = {name: position for position, name in enumerate(values.columns.tolist())}
    areas = values.to_numpy()[-periods:, [column[name] for name in sources.areas]]
    ends = last_days(values.index.to_numpy()[-periods:], history.frequency).astype("datetime64[D]")
    drivers = usable_drivers(history, history.drivers)
    stale = np.timedelta64(2 * 366 // history.frequency.per_year + 4, "D")
    return np.column_stack(
        [areas, *(_as_of(drivers[name].values, ends, stale) for name in sources.drivers)]
    )


def _as_of(series: pd.Series, days: np.ndarray, stale: np.timedelta64) -> np.ndarray:
    dates = series.index.to_numpy()
    newest = np.searchsorted(dates, days.astype(dates.dtype), side="right") - 1
    known = (newest >= 0) & (days - dates[newest] <= stale)
    return np.where(known, series.to_numpy()[newest], np.nan)


@dataclass(frozen=True)
class SignalTable:
    """The columns from which signals are computed. Each array has a row for each period."""

    # Columns in the order given at the top of this file.
    table: np.ndarray
    # By source. A network forecasts (future level - anchor) / unit.
    level: np.ndarray
    anchor: np.ndarray
    unit: np.ndarray

    def windows(
        self, rows: np.ndarray, own: np.ndarray, pairs: np.ndarray, size: int
    ) -> np.ndarray:
        """Examples by signals by periods. An example is a row, a source and its signals' pairs."""
        periods = (rows[:, None] + np.arange(1 - size, 1))[:, None, :]
        plus, minus = pairs[..., :1], pairs[..., 1:]
        unit = np.where(plus >= FIRST_SOURCE, self.unit[rows, own][:, None, None], 1)
        cells = periods * self.table.shape[1]
        return (self.table.take(cells + plus) - self.table.take(cells + minus)) / unit

    def example_rows(self, own: int, size: int, horizon: int) -> np.ndarray:
        known = np.flatnonzero(np.isfinite(self.table[:, FIRST_SOURCE + own]))
        return known[size - 1 : max(len(known) - horizon, 0)]

    def examples(
        self, own: int, pairs: np.ndarray, size: int, horizon: int
    ) -> tuple[np.ndarray, np.ndarray]:
        """The windows and outcomes of every period in which the source has both."""
        rows = self.example_rows(own, size, horizon)
        future = self.level[rows[:, None] + np.arange(1, horizon + 1), own]
        outcomes = (future - self.anchor[rows, own, None]) / self.unit[rows, own, None]
        return self.windows(rows, np.array(own), pairs, size), outcomes


def panel(history: History, sources: Sources, periods: int, in_changes: bool) -> SignalTable:
    """The last so many periods, as changes in units of volatility or as plain levels."""
    level = _levels(history, sources, periods)
    days = history.values.index.to_numpy()[-periods:].astype("datetime64[D]")
    angle = 2 * np.pi * (days - days.astype("datetime64[Y]")).astype(float) / 365.25
    calendar = [0 * angle, np.sin(angle), np.cos(angle)]
    if not in_changes:
        table = np.ascontiguousarray(np.column_stack([*calendar, level]))
        return SignalTable(table, level, np.zeros_like(level), np.ones_like(level))
    table = np.column_stack([*calendar, change(level, 1), level - trailing_mean(level, NORM)])
    return SignalTable(np.ascontiguousarray(table), level, level, volatility(level))


def volatility(level: np.ndarray) -> np.ndarray:
    """The size of a change, half recent and half usual. It is the unit the networks work in."""
    squares = change(level, 1) ** 2
    variance = (trailing_mean(squares, RECENT) + trailing_mean(squares, USUAL)) / 2
    floor = SMALLEST_MOVE * trailing_mean(np.abs(level), USUAL)
    return np.maximum(np.fmax(np.sqrt(variance), floor), 1e-12)
