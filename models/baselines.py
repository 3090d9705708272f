"""The naive forecasts that every other model has to beat."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fuelcast.common.periods import Frequency
from fuelcast.models.contract import Description, Fitted, Forecast, Model
from fuelcast.models.distributions import normal
from fuelcast.models.history import History


@dataclass(frozen=True)
class NoChange(Model):
    """y(t+h) = y(t), with the spread of a random walk."""

    id = "no_change"
    description = Description(
        "The last value, repeated",
        declines_constant_series=False,
        skips_pauses=True,
        any_horizon=True,
    )

    error_years: int = 10

    def min_history(self, frequency: Frequency) -> int:
        return 2

    def forecast(self, history: History, fitted: Fitted) -> Forecast:
        return repeat_last(history, 1, self.error_years)


@dataclass(frozen=True)
class SeasonalNaive(Model):
    """y(t+h) is the newest value from the same time of year."""

    id = "seasonal_naive"
    description = Description(
        "The value of a year before",
        declines_constant_series=False,
        skips_pauses=True,
        any_horizon=True,
    )

    error_years: int = 10

    def suits(self, history: History) -> bool:
        return history.frequency is not Frequency.ANNUAL

    def min_history(self, frequency: Frequency) -> int:
        return frequency.per_year + 1

    def forecast(self, history: History, fitted: Fitted) -> Forecast:
        return repeat_last(history, history.frequency.per_year, self.error_years)


def repeat_last(history: History, cycle: int, error_years: int) -> Forecast:
    """Repeat the last `cycle` values. The variance grows by one past squared error per cycle.

    A value that a pause hides is taken from an earlier cycle, or failing that is the last of all.
    """
    values = history.matrix()[-(error_years * history.frequency.per_year + cycle) :]
    errors, latest = values[cycle:] - values[:-cycle], values[-cycle:]
    if np.isnan(latest).any():
        newest = pd.DataFrame(values).groupby(np.arange(len(values)) % cycle).ffill()[-cycle:]
        latest = np.where(newest.isna(), values[-1], newest)
    # Pauses may leave no two values that are a cycle apart.
    if (unknown := np.isnan(errors).all(axis=0)).any():
        errors = np.where(unknown, np.nanstd(history.matrix(), axis=0), errors)
    completed_cycles, position = np.divmod(np.arange(history.horizon), cycle)
    variance = np.outer(np.nanmean(errors**2, axis=0), completed_cycles + 1)
    return normal(latest[position].T, np.sqrt(variance))
