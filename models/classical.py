"""What `ets` and `arima` share: one series at a time, on a trailing window, refitted rarely."""

import warnings
from abc import abstractmethod
from dataclasses import dataclass
from importlib import import_module
from typing import Any

import numpy as np
import pandas as pd

from fuelcast.common.periods import Frequency
from fuelcast.models.arrays import known_mean, ratio
from fuelcast.models.contract import Fitted, Forecast, Model, Parameters, Selection
from fuelcast.models.distributions import log_mean_over_median
from fuelcast.models.history import History, Kind
from fuelcast.models.jumps import bounded_after_jumps
from fuelcast.models.scales import log_floors, rescaled, restored
from fuelcast.models.spikes import least_leap, without_spikes

# What statsmodels needs to start the seasonal states.
SEASONAL_MIN_PERIODS = {Frequency.MONTHLY: 24, Frequency.QUARTERLY: 14}
# Yearly changes over shorter ones come to 1 for noise, and to 1.4 or more for a random walk.
SEASONAL_LIKENESS = 0.8
# Once the changes have grown by more than this since the fit, as after a jump, the bands follow.
_VOLATILITY_TOLERANCE = 1.5


@dataclass(frozen=True)
class Classical(Model):
    """Chooses logs and a season, and takes out spikes. A subclass models what is left."""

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

    @abstractmethod
    def predict(
        self, values: np.ndarray, fit: Parameters, history: History
    ) -> tuple[np.ndarray, np.ndarray]:
        """The centre and deviation, locations by horizons, from `values` on the model's scale."""

    def select(self, history: History) -> Selection:
        selection = {}
        for location in history.locations:
            series = self._recent(history, location).to_numpy()
            in_logs = bool(history.values[location].min() > 0) and _suits_logs(series)
            series = np.log(series) if in_logs else series
            season = season_length(series, history.frequency)
            with _quietly():
                form = self.choose_form(_cleaned(series, season), season)
            selection[location] = {"logs": in_logs, "season": season, **form}
        return selection

    def fit(self, history: History, selection: Selection) -> Parameters:
        floors = log_floors(history, selection)
        fits, starts = [], []
        for location, floor in zip(history.locations, floors, strict=True):
            window = self._recent(history, location)
            series = _cleaned(rescaled(window.to_numpy(), floor), selection[location]["season"])
            with _quietly():
                estimates = self.estimate(series, selection[location], history)
            fits.append({**estimates, "typical_change": _typical_change(series)})
            starts.append(window.index[0].value)
        stacked = {name: np.stack([fit[name] for fit in fits]) for name in fits[0]}
        return {**stacked, "floor": floors, "start": np.array(starts)}

    def forecast(self, history: History, fitted: Fitted) -> Forecast:
        return bounded_after_jumps(self._unbounded, history, fitted)

    def _recent(self, history: History, location: str) -> pd.Series:
        return history.values[location].dropna().iloc[-self.window(history.frequency) :]

    def _unbounded(self, history: History, fitted: Fitted) -> Forecast:
        """The model's own forecast.

        In logs the mean is exp(centre + σ²/2), with the one-step σ at every horizon. As in a model
        with multiplicative errors, y = prediction·(1 + e), later errors widen the distribution and
        leave its mean in place: a price does not rise for being uncertain.
        """
        rows = fitted.rows(history)
        fit = {name: array[rows] for name, array in fitted.parameters.items()}
        seasons = np.array([fitted.selection[name]["season"] for name in history.locations])
        values = _cleaned(rescaled(history.matrix(), fit["floor"]), seasons)
        centre, deviation = self.predict(values, fit, history)
        today = _typical_change(values[-self.window(history.frequency) :])
        growth = ratio(today, _VOLATILITY_TOLERANCE * fit["typical_change"])
        deviation = deviation * np.fmax(growth, 1)[:, None]
        correction = log_mean_over_median(deviation[:, 0])
        return restored(centre, deviation, fit["floor"], correction)


def _cleaned(values: np.ndarray, seasons: np.ndarray | int) -> np.ndarray:
    """The values without spikes. A seasonal series keeps its peaks."""
    least = least_leap(np.diff(values, axis=0))
    return without_spikes(values, least * np.equal(seasons, 1))


def _typical_change(values: np.ndarray) -> np.ndarray:
    """The root mean square of each series' changes."""
    return np.sqrt(known_mean(np.diff(values, axis=0) ** 2, axis=0))


def _quietly() -> warnings.catch_warnings:
    """Silence statsmodels on slow convergence and poor starting values; the backtest judges."""
    # Importing it turns its warnings on, so that has to happen first.
    import_module("statsmodels.tools.sm_exceptions")
    return warnings.catch_warnings(action="ignore")


def _suits_logs(series: np.ndarray) -> bool:
    """Whether to take logs: yes, unless the changes are far steadier in levels, as a line's."""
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
