"""The naive forecasts that every other model has to beat."""

from dataclasses import dataclass

import numpy as np

from fuelcast.models.contract import Fitted, Forecast, Model
from fuelcast.models.distributions import normal
from fuelcast.models.history import History
from fuelcast.periods import Frequency


@dataclass(frozen=True)
class NoChange(Model):
    """y(t+h) = y(t), with the spread of a random walk."""

    id = "no_change"
    declines_constant_series = False

    error_years: int = 10

    def min_history(self, frequency: Frequency) -> int:
        return 2

    def forecast(self, history: History, fitted: Fitted) -> Forecast:
        return repeat_last(history, 1, self.error_years)


@dataclass(frozen=True)
class SeasonalNaive(Model):
    """y(t+h) is the newest value from the same time of year."""

    id = "seasonal_naive"
    declines_constant_series = False

    error_years: int = 10

    def suits(self, history: History) -> bool:
        return history.frequency is not Frequency.ANNUAL

    def min_history(self, frequency: Frequency) -> int:
        return frequency.per_year + 1

    def forecast(self, history: History, fitted: Fitted) -> Forecast:
        return repeat_last(history, history.frequency.per_year, self.error_years)


def repeat_last(history: History, cycle: int, error_years: int) -> Forecast:
    """Repeat the last `cycle` values. The variance grows by one past squared error per cycle."""
    values = history.matrix()[-(error_years * history.frequency.per_year + cycle) :]
    errors = values[cycle:] - values[:-cycle]
    completed_cycles, position = np.divmod(np.arange(history.horizon), cycle)
    variance = np.outer(np.nanmean(errors**2, axis=0), completed_cycles + 1)
    return normal(values[-cycle:][position].T, np.sqrt(variance))
