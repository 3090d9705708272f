"""What `ets` and `arima` share: one series at a time, on a trailing window, refitted rarely."""

import warnings
from abc import abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np

from fuelcast.models.contract import Model, Parameters, Selection
from fuelcast.models.history import History, Kind
from fuelcast.models.scales import log_floors, rescaled, trailing
from fuelcast.periods import Frequency

# Hyndman and Athanasopoulos's threshold for the share of variance that the season explains.
SEASONAL_STRENGTH = 0.64


@dataclass(frozen=True)
class Classical(Model):
    window_years: int = 15
    min_window: int = 40
    max_window: int = 312
    years_between_fits: int = 3

    def refit_years(self, frequency: Frequency, kind: Kind) -> int:
        return self.years_between_fits

    def min_history(self, frequency: Frequency) -> int:
        return 12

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
            in_logs = bool(history.values[location].min() > 0)
            series = trailing(history, location, self.window(history.frequency)).to_numpy()
            series = np.log(series) if in_logs else series
            season = season_length(series, history.frequency)
            with warnings.catch_warnings(action="ignore"):
                form = self.choose_form(series, season)
            selection[location] = {"logs": in_logs, "season": season, **form}
        return selection

    def fit(self, history: History, selection: Selection) -> Parameters:
        floors = log_floors(history, selection)
        fits, starts = [], []
        for location, floor in zip(history.locations, floors, strict=True):
            window = trailing(history, location, self.window(history.frequency))
            series = rescaled(window.to_numpy(), floor)
            # statsmodels warns of slow convergence and poor starting values; the backtest judges.
            with warnings.catch_warnings(action="ignore"):
                fits.append(self.estimate(series, selection[location], history))
            starts.append(window.index[0].value)
        stacked = {name: np.stack([fit[name] for fit in fits]) for name in fits[0]}
        return {**stacked, "floor": floors, "start": np.array(starts)}


def season_length(series: np.ndarray, frequency: Frequency) -> int:
    """12 or 4 when a monthly or quarterly series has three years of a strong season, else 1."""
    season = frequency.per_year
    if frequency not in (Frequency.MONTHLY, Frequency.QUARTERLY) or len(series) < 3 * season + 4:
        return 1
    from statsmodels.tsa.seasonal import seasonal_decompose

    parts = seasonal_decompose(series, period=season)
    detrended = np.nanvar(parts.resid + parts.seasonal)
    return season if np.nanvar(parts.resid) < (1 - SEASONAL_STRENGTH) * detrended else 1
