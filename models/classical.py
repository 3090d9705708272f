"""What `ets` and `arima` share: one series at a time, on a trailing window, refitted rarely."""

import warnings
from abc import abstractmethod
from dataclasses import dataclass
from importlib import import_module
from typing import Any

import numpy as np

from fuelcast.models.contract import Model, Parameters, Selection
from fuelcast.models.history import History, Kind
from fuelcast.models.scales import log_floors, rescaled, trailing
from fuelcast.periods import Frequency

# What statsmodels needs to start the seasonal states.
SEASONAL_MIN_PERIODS = {Frequency.MONTHLY: 24, Frequency.QUARTERLY: 14}
# Yearly changes over shorter ones come to 1 for noise, and to 1.4 or more for a random walk.
SEASONAL_LIKENESS = 0.8


@dataclass(frozen=True)
class Classical(Model):
    window_years: int = 15
    min_window: int = 40
    max_window: int = 312
    years_between_fits: int = 1
    years_between_weekly_fits: int = 3

    def refit_years(self, frequency: Frequency, kind: Kind) -> int:
        is_weekly = frequency is Frequency.WEEKLY
        return self.years_between_weekly_fits if is_weekly else self.years_between_fits

    def min_history(self, frequency: Frequency) -> int:
        # With less, a season would be mistaken for a trend.
        return SEASONAL_MIN_PERIODS.get(frequency, 12)

    def window(self, frequency: Frequency) -> int:
        return min(max(self.window_years * frequency.per_year, self.min_window), self.max_window)

    @abstractmethod
    def choose_form(self, series: np.ndarray, season: int) -> dict[str, Any]:
        """`season` is 1 for a series without one."""

    @abstractmethod
    def estimate(self, series: np.ndarray, form: dict[str, Any], history: History) -> Parameters:
        """Arrays whose shapes are the same for every location."""

    def select(self, history: History) -> Selection:
        selection = {}
        for location in history.locations:
            series = trailing(history, location, self.window(history.frequency)).to_numpy()
            in_logs = bool(history.values[location].min() > 0) and _suits_logs(series)
            series = np.log(series) if in_logs else series
            season = season_length(series, history.frequency)
            with _quietly():
                form = self.choose_form(series, season)
            selection[location] = {"logs": in_logs, "season": season, **form}
        return selection

    def fit(self, history: History, selection: Selection) -> Parameters:
        floors = log_floors(history, selection)
        fits, starts = [], []
        for location, floor in zip(history.locations, floors, strict=True):
            window = trailing(history, location, self.window(history.frequency))
            series = rescaled(window.to_numpy(), floor)
            with _quietly():
                fits.append(self.estimate(series, selection[location], history))
            starts.append(window.index[0].value)
        stacked = {name: np.stack([fit[name] for fit in fits]) for name in fits[0]}
        return {**stacked, "floor": floors, "start": np.array(starts)}


def _quietly() -> warnings.catch_warnings:
    """statsmodels warns of slow convergence and poor starting values; the backtest judges."""
    # Importing it turns its warnings on, so that has to happen first.
    import_module("statsmodels.tools.sm_exceptions")
    return warnings.catch_warnings(action="ignore")


def _suits_logs(series: np.ndarray) -> bool:
    """Unless its changes are far steadier in levels, as those of a straight line are."""
    logs = np.log(series)
    return bool(np.diff(logs).std() * np.exp(logs.mean()) <= 2 * np.diff(series).std())


def season_length(series: np.ndarray, frequency: Frequency) -> int:
    """12 or 4 when values a year apart are clearly more alike than those nearer in time, else 1."""
    season = frequency.per_year
    if frequency not in SEASONAL_MIN_PERIODS:
        return 1
    changes = (series[lag:] - series[:-lag] for lag in range(1, season + 1))
    *nearer, yearly = (np.abs(change - np.median(change)).mean() for change in changes)
    return season if yearly < SEASONAL_LIKENESS * np.mean(nearer) else 1
