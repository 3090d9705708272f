"""Monthly (or slower) prices from the weekly prices that they average.

A period's mean lags the market by half a period, so the newest weekly price is a better start than
the newest mean. Each coming period is the mean of its weeks: those published, then those forecast.
Forecasting weeks, not months, makes it immaterial how many of a month's weeks are out already.
"""

from dataclasses import dataclass

import numpy as np

from fuelcast.common.periods import Frequency
from fuelcast.models.arrays import change, known_mean
from fuelcast.models.contract import Description, Fitted, Forecast, Model, Parameters, Selection
from fuelcast.models.distributions import log_normal_around
from fuelcast.models.history import History, Kind
from fuelcast.models.prices.pass_through import PassThrough
from fuelcast.models.prices.weeks import (
    BASIS_PERIODS,
    basis_of,
    names_read,
    readings_of,
    shares_of_periods,
    variance_of_means,
    weekly_history,
)

# A year ahead only the season still tells, and it takes many years to learn.
A_YEAR_AHEAD = PassThrough(half_life_years=12, slow_inputs=("season",), slow_penalty_share=0.1)


@dataclass(frozen=True)
class FromWeeklyPrices(Model):
    """What the models that read a slower target's weekly prices share."""

    def suits(self, history: History) -> bool:
        return (
            history.kind is Kind.PRICE
            and history.frequency is not Frequency.WEEKLY
            and any(readings_of(history, location) for location in history.locations)
        )

    def min_history(self, frequency: Frequency) -> int:
        return BASIS_PERIODS

    def drivers_used(self, history: History, fitted: Fitted) -> set[str]:
        return names_read(history, history.locations)


@dataclass(frozen=True)
class CarryForward(FromWeeklyPrices):
    id = "carry_forward"
    description = Description("Weekly prices, forecast and averaged into months", takes_logs=True)

    weekly_model: PassThrough = A_YEAR_AHEAD

    def refit_years(self, frequency: Frequency, kind: Kind) -> int:
        return 1

    def select(self, history: History) -> Selection:
        return self.weekly_model.select(weekly_history(history, history.locations))

    def fit(self, history: History, selection: Selection) -> Parameters:
        return self.weekly_model.fit(weekly_history(history, history.locations), selection)

    def forecast(self, history: History, fitted: Fitted) -> Forecast:
        """Average the weeks of each coming period: those published, then those forecast."""
        weekly = weekly_history(history, fitted.locations)
        mean, deviation = self.weekly_model.path(weekly, fitted)
        prices = np.hstack([weekly.matrix().T, mean])
        past, coming = np.split(shares_of_periods(history, weekly), [BASIS_PERIODS])
        basis, basis_variance = basis_of(history, prices, past)
        variance = variance_of_means(deviation, coming) + basis_variance
        return log_normal_around(np.nan_to_num(prices) @ coming.T * basis, np.sqrt(variance))

    def drivers_used(self, history: History, fitted: Fitted) -> set[str]:
        markets = self.weekly_model.drivers_used(weekly_history(history, fitted.locations), fitted)
        return names_read(history, fitted.locations) | markets


@dataclass(frozen=True)
class LastWeeklyPrice(FromWeeklyPrices):
    """The yardstick: the newest weekly price, held."""

    id = "last_weekly_price"
    description = Description("The last weekly price, repeated", takes_logs=True, any_horizon=True)

    error_years: int = 10

    def forecast(self, history: History, fitted: Fitted) -> Forecast:
        weekly = weekly_history(history, history.locations)
        logs = np.log(weekly.matrix()[-self.error_years * Frequency.WEEKLY.per_year :])
        weekly_variance = np.nan_to_num(known_mean(change(logs, 1) ** 2, axis=0))[:, None]
        deviation = np.sqrt(weekly_variance * np.arange(1, weekly.horizon + 1))
        coming = shares_of_periods(history, weekly)[BASIS_PERIODS:]
        held = np.repeat(weekly.matrix()[-1][:, None], history.horizon, axis=1)
        return log_normal_around(held, np.sqrt(variance_of_means(deviation, coming)))
