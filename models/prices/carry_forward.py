"""Monthly (or slower) prices from the weekly prices that they average.

A period's mean lags the market by half a period, so the newest weekly price is a better start than
the newest mean. Each coming period is the mean of its weeks: those published, then those forecast.
Forecasting weeks, not months, makes it immaterial how many of a month's weeks are out already.
"""

from dataclasses import dataclass, replace
from math import ceil

import numpy as np
import pandas as pd

from fuelcast.models.arrays import change, known_mean
from fuelcast.models.contract import Fitted, Forecast, Model, Parameters, Refusal, Selection
from fuelcast.models.distributions import log_normal_around
from fuelcast.models.history import Driver, History, Kind, Role
from fuelcast.models.prices.pass_through import PassThrough
from fuelcast.periods import Frequency, dates_of, last_days, shifted

# Weekly prices that end this long before the origin does say less than the target itself.
STALE_WEEKS = 2
# The target may stand above or below its weekly prices; so many periods measure by how much.
BASIS_PERIODS = 3
# A year ahead only the season still tells, and it takes many years to learn.
A_YEAR_AHEAD = PassThrough(half_life_years=12, slow_inputs=("season",), slow_penalty_share=0.1)


@dataclass(frozen=True)
class FromWeeklyPrices(Model):
    takes_logs = True

    def suits(self, history: History) -> bool:
        return (
            history.kind is Kind.PRICE
            and history.frequency is not Frequency.WEEKLY
            and any(_readings(history, location) for location in history.locations)
        )

    def min_history(self, frequency: Frequency) -> int:
        return BASIS_PERIODS

    def drivers_used(self, history: History, fitted: Fitted) -> set[str]:
        return _names_read(history, history.locations)


@dataclass(frozen=True)
class CarryForward(FromWeeklyPrices):
    id = "carry_forward"

    weekly_model: PassThrough = A_YEAR_AHEAD

    def refit_years(self, frequency: Frequency, kind: Kind) -> int:
        return 1

    def select(self, history: History) -> Selection:
        return self.weekly_model.select(weekly_history(history, history.locations))

    def fit(self, history: History, selection: Selection) -> Parameters:
        return self.weekly_model.fit(weekly_history(history, history.locations), selection)

    def forecast(self, history: History, fitted: Fitted) -> Forecast:
        weekly = weekly_history(history, fitted.locations)
        mean, deviation = self.weekly_model.path(weekly, fitted)
        prices = np.hstack([weekly.matrix().T, mean])
        shares = _shares_of_periods(history, weekly)
        past, coming = shares[:BASIS_PERIODS], shares[BASIS_PERIODS:]
        past_means = known_mean(prices[:, None], axis=2, weights=past)
        gaps = np.log(history.matrix()[-BASIS_PERIODS:].T / past_means)
        basis = np.nan_to_num(known_mean(gaps, axis=1))[:, None]
        basis_variance = np.nan_to_num(known_mean((gaps - basis) ** 2, axis=1))[:, None]
        variance = _variance_of_means(deviation, coming) + basis_variance
        return log_normal_around(
            np.nan_to_num(prices) @ coming.T * np.exp(basis), np.sqrt(variance)
        )

    def drivers_used(self, history: History, fitted: Fitted) -> set[str]:
        markets = self.weekly_model.drivers_used(weekly_history(history, fitted.locations), fitted)
        return _names_read(history, fitted.locations) | markets


@dataclass(frozen=True)
class LastWeeklyPrice(FromWeeklyPrices):
    """The yardstick: the newest weekly price, held."""

    id = "last_weekly_price"

    error_years: int = 10

    def forecast(self, history: History, fitted: Fitted) -> Forecast:
        weekly = weekly_history(history, history.locations)
        logs = np.log(weekly.matrix()[-self.error_years * Frequency.WEEKLY.per_year :])
        weekly_variance = np.nan_to_num(known_mean(change(logs, 1) ** 2, axis=0))[:, None]
        deviation = np.sqrt(weekly_variance * np.arange(1, weekly.horizon + 1))
        coming = _shares_of_periods(history, weekly)[BASIS_PERIODS:]
        held = np.repeat(weekly.matrix()[-1][:, None], history.horizon, axis=1)
        return log_normal_around(held, np.sqrt(_variance_of_means(deviation, coming)))


def weekly_history(history: History, columns: tuple[str, ...]) -> History:
    """The weekly prices as a target of their own, with a horizon that covers the history's."""
    readings = {name: found[0].values for name in columns if (found := _readings(history, name))}
    fresh_from = history.frequency.last_day(history.origin) - pd.Timedelta(weeks=STALE_WEEKS)
    for location in history.locations:
        series = readings.get(location)
        if series is None or series.empty or series.index[-1] < fresh_from or series.min() <= 0:
            raise Refusal(f"needs positive weekly prices for {location} that reach the origin")
    readings = {name: series for name, series in readings.items() if not series.empty}
    days = {name: last_days(readings[name].index.values, Frequency.WEEKLY) for name in readings}
    first = min(published[0] for published in days.values())
    last = max(days[location][-1] for location in history.locations)
    calendar = np.arange(last, first - 1, -7)[::-1]
    table = [np.interp(calendar, days[n], readings[n].to_numpy(), left=np.nan) for n in readings]
    weeks = ceil(history.horizon * 366 / 7 / history.frequency.per_year) + STALE_WEEKS + 1
    values = pd.DataFrame(np.column_stack(table), dates_of(calendar), list(readings))
    return replace(history, frequency=Frequency.WEEKLY, horizon=weeks, values=values)


def _readings(history: History, location: str) -> list[Driver]:
    """The location's weekly prices. A shared driver can only be those of a lone series."""
    return [
        driver
        for driver in history.drivers_in(Role.EARLY_READING, location=location)
        if driver.frequency is Frequency.WEEKLY
        and (driver.location or history.values.shape[1] == 1)
    ]


def _names_read(history: History, columns: tuple[str, ...]) -> set[str]:
    return {driver.name for column in columns for driver in _readings(history, column)[:1]}


def _shares_of_periods(history: History, weekly: History) -> np.ndarray:
    """Each week's share of the last BASIS_PERIODS and of the coming periods: periods by weeks."""
    frequency = history.frequency
    steps = np.arange(-BASIS_PERIODS, history.horizon + 1)
    ends = last_days(shifted(history.values.index[-1:], frequency, steps), frequency)[:, None]
    first_day = last_days(weekly.values.index.values[:1], Frequency.WEEKLY)
    days = first_day + 7 * np.arange(len(weekly.values) + weekly.horizon)
    inside = (days > ends[:-1]) & (days <= ends[1:])
    return inside / np.maximum(inside.sum(axis=1, keepdims=True), 1)


def _variance_of_means(deviation: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """The variance of each period's mean of weekly errors.

    A later week's error is an earlier one's plus news: they covary by the smaller variance.
    """
    unseen = shares[:, -deviation.shape[1] :]
    covariance = np.minimum(deviation[:, :, None], deviation[:, None, :]) ** 2
    return ((unseen @ covariance) * unseen).sum(axis=2)
