"""Real log returns are a Gaussian-process drift plus noise; prices follow by compounding."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from fuelcast.common.periods import Frequency, middles
from fuelcast.models.contract import (
    PATH_COLUMNS,
    Description,
    Fitted,
    Forecast,
    Model,
    Parameters,
    Selection,
)
from fuelcast.models.distributions import log_mean_over_median, log_normal
from fuelcast.models.gp_gbm.estimation import likeliest_kernel
from fuelcast.models.gp_gbm.process import Kernel, Posterior, posterior
from fuelcast.models.gp_gbm.volatility import CONSTANT, likeliest_garch, size_of, volatility
from fuelcast.models.history import History, Kind, Role
from fuelcast.models.jumps import bounded_after_jumps
from fuelcast.models.ragged_edge import carry_over, slow_logs, slow_names

_GARCH_FIELDS = ("volatility_reaction", "volatility_persistence")
_FEWEST_READINGS = 12
_AFFORDABLE_LOCATIONS = 12


class _Returns(NamedTuple):
    """One location's recent log returns, and the log of its last price."""

    periods: pd.Index
    real: np.ndarray
    # For the same periods and on to the last horizon; zero without a deflator.
    inflation: np.ndarray
    last_log: float


class _Nowcast(NamedTuple):
    """The next return as a driver reads it, and the share of its variance that is left."""

    driver: str
    first: float
    share: float


@dataclass(frozen=True)
class GpGbm(Model):
    id = "gp_gbm"
    description = Description("A random walk whose drift is a Gaussian process", takes_logs=True)

    window: int = 180
    varying_volatility: bool = True
    # Add a yearly cycle, mean reversion and correlated noise to the study's kernel.
    extended_kernel: bool = True
    reads_early: bool = True
    # The study's mean is exp(drift + σ²/2). Otherwise, as in `ets`, only one period's σ counts.
    rises_with_variance: bool = False

    def suits(self, history: History) -> bool:
        return (
            history.kind is Kind.PRICE
            and history.frequency is not Frequency.WEEKLY
            and len(history.values.columns) <= _AFFORDABLE_LOCATIONS
        )

    def refit_years(self, frequency: Frequency, kind: Kind) -> int:
        return 3

    def min_history(self, frequency: Frequency) -> int:
        return 24

    def select(self, history: History) -> Selection:
        selection = {}
        for location in history.locations:
            returns = self._returns(history, location).real
            garch = likeliest_garch(returns) if self.varying_volatility else CONSTANT
            scales = volatility(returns, *garch, ahead=0)
            season = history.frequency.per_year
            kernel = likeliest_kernel(returns, scales, season, self.extended_kernel)
            selection[location] = kernel._asdict() | dict(zip(_GARCH_FIELDS, garch, strict=True))
        return selection

    def fit(self, history: History, selection: Selection) -> Parameters:
        """The posterior is taken anew at each origin, so only the hyperparameters are kept."""
        chosen = [selection[location] for location in history.locations]
        return {
            "kernel": np.array([[one[field] for field in Kernel._fields] for one in chosen]),
            "garch": np.array([[one[field] for field in _GARCH_FIELDS] for one in chosen]),
            "size": np.array([size_of(self._returns(history, x).real) for x in history.locations]),
        }

    def forecast(self, history: History, fitted: Fitted) -> Forecast:
        if self.varying_volatility:
            return bounded_after_jumps(self._unbounded, history, fitted)
        return self._unbounded(history, fitted)

    def _unbounded(self, history: History, fitted: Fitted) -> Forecast:
        laws = [self._log_prices(history, fitted, location) for location in history.locations]
        means = np.array([mean for mean, _ in laws])
        variances = np.array([covariance.diagonal() for _, covariance in laws])
        return log_normal(means, np.sqrt(variances))

    def drivers_used(self, history: History, fitted: Fitted) -> set[str]:
        names: set[str] = set()
        for location in history.locations if history.kind is Kind.PRICE else ():
            names |= slow_names(history, Role.DEFLATOR, location)
            returns = self._returns(history, location)
            if self.reads_early and (reading := _early_reading(history, location, returns)):
                names.add(reading.driver)
        return names

    def price_paths(
        self, history: History, fitted: Fitted, location: str, count: int
    ) -> np.ndarray:
        """Whole paths of the nominal price, drawn from the forecast: paths by horizons."""
        random = np.random.default_rng(self.seed(history, location))
        mean, covariance = self._log_prices(history, fitted, location)
        return np.exp(random.multivariate_normal(mean, covariance, count))

    def paths(self, history: History, fitted: Fitted) -> pd.DataFrame:
        """The drift of the real log price, and the typical size of a return, per period."""
        rows = []
        for location in history.locations:
            returns = self._returns(history, location)
            belief, scales = self._posterior(history, fitted, location, returns)
            usual = fitted.parameters["size"][fitted.locations.index(location)]
            size = usual * scales[: len(returns.real)]
            for quantity, values in (("drift", belief.drift), ("volatility", size)):
                rows += [
                    (location, quantity, quantity, period, value)
                    for period, value in zip(returns.periods, values, strict=True)
                ]
        return pd.DataFrame(rows, columns=PATH_COLUMNS)

    def _log_prices(
        self, history: History, fitted: Fitted, location: str
    ) -> tuple[np.ndarray, np.ndarray]:
        """The mean and covariance of the nominal log price over the horizons."""
        returns = self._returns(history, location)
        belief, _ = self._posterior(history, fitted, location, returns)
        mean = belief.mean + returns.inflation[-history.horizon :]
        covariance = belief.covariance
        if self.reads_early and (reading := _early_reading(history, location, returns)):
            mean, covariance = _pinned(mean, covariance, reading.first, reading.share)
        logs = returns.last_log + mean.cumsum()
        covariance = covariance.cumsum(axis=0).cumsum(axis=1)
        if not self.rises_with_variance:
            lift = log_mean_over_median(np.sqrt(covariance.diagonal()))
            logs -= np.maximum(lift - lift[0], 0)
        return logs, covariance

    def _posterior(
        self, history: History, fitted: Fitted, location: str, returns: _Returns
    ) -> tuple[Posterior, np.ndarray]:
        row = fitted.locations.index(location)
        kernel = Kernel(*fitted.parameters["kernel"][row])
        reaction, persistence = fitted.parameters["garch"][row].tolist()
        scales = volatility(returns.real, reaction, persistence, history.horizon)
        if self.varying_volatility:
            scales *= size_of(returns.real) / fitted.parameters["size"][row]
        return posterior(kernel, returns.real, scales, history.frequency.per_year), scales

    def _returns(self, history: History, location: str) -> _Returns:
        prices = history.values[location].to_numpy()
        rows = np.flatnonzero(np.isfinite(prices))[-self.window - 1 :]
        periods, logs = history.values.index[rows[0] : rows[-1] + 1], np.log(prices[rows])
        inflation = np.zeros(len(rows) - 1 + history.horizon)
        if history.kind is Kind.PRICE:
            days = middles(periods, history.frequency, history.horizon)
            inflation = np.diff(slow_logs(history, Role.DEFLATOR, location, days))
        real = np.diff(logs) - inflation[: -history.horizon]
        return _Returns(periods[1:], real, inflation, logs[-1])


def _early_reading(history: History, location: str, returns: _Returns) -> _Nowcast | None:
    """The next return by the freshest early reading, if that has beaten no change."""
    drivers = [
        driver
        for driver in history.drivers_in(Role.EARLY_READING, location=location)
        if driver.frequency.per_year > history.frequency.per_year
        and (driver.values.to_numpy() > 0).all()
    ]
    if history.kind is not Kind.PRICE or not drivers:
        return None
    driver = max(drivers, key=lambda driver: driver.values.index[-1])
    days, logs = middles(driver.values.index, driver.frequency), np.log(driver.values.to_numpy())
    readings = carry_over(days, logs, driver.frequency, returns.periods, history.frequency)
    outcomes = (returns.real + returns.inflation[: -history.horizon])[1:]
    known = np.isfinite(readings[:-1])
    if np.isnan(readings[-1]) or known.sum() < _FEWEST_READINGS:
        return None
    missed, moved = np.sum((outcomes - readings[:-1])[known] ** 2), np.sum(outcomes[known] ** 2)
    return _Nowcast(driver.name, readings[-1], missed / moved) if missed < moved else None


def _pinned(
    mean: np.ndarray, covariance: np.ndarray, first: float, share: float
) -> tuple[np.ndarray, np.ndarray]:
    """Move the first return to `first`, keeping `share` of its variance; the later ones follow."""
    gain = covariance[0] / covariance[0, 0]
    explained = (1 - share) * np.outer(gain, covariance[0])
    return mean + gain * (first - mean[0]), covariance - explained


STUDY = GpGbm(
    varying_volatility=False, extended_kernel=False, reads_early=False, rises_with_variance=True
)
