"""The columns of the regression, for the recent periods and those forecast."""

from typing import NamedTuple

import numpy as np

from fuelcast.common.periods import Frequency, bounds, shifted
from fuelcast.models.dynamic_regression.regressors import LEVEL, Regressor, regressor
from fuelcast.models.dynamic_regression.seasons import fourier, season_terms
from fuelcast.models.history import Driver, History, Kind, Role

LONGEST_LAG = {
    Frequency.WEEKLY: 13,
    Frequency.MONTHLY: 12,
    Frequency.QUARTERLY: 6,
    Frequency.ANNUAL: 4,
}
HARMONICS = 8


class Term(NamedTuple):
    """The mean of a transformed driver over the lags from `first_lag` to `last_lag`."""

    driver: str
    transform: str = LEVEL
    first_lag: int = 0
    last_lag: int = 0


class Design:
    """Rows are the history's last `periods`, then `ahead` more. Locations share the work."""

    def __init__(self, history: History, periods: int, ahead: int) -> None:
        frequency, self._kind = history.frequency, history.kind
        self.longest_lag = LONGEST_LAG[frequency]
        steps = np.arange(1 - periods - self.longest_lag, ahead + 1)
        calendar = shifted(history.values.index[-1:], frequency, steps)
        starts, stops = bounds(calendar, frequency)
        self._edges = np.append(starts, stops[-1])
        terms = season_terms(frequency, 2 * frequency.per_year, HARMONICS)
        self.season = fourier(calendar[self.longest_lag :], frequency, terms)
        self.drivers = {driver.name: driver for driver in history.drivers if len(driver.values)}
        self._by_location: dict[str | None, list[Driver]] = {}
        for driver in self.drivers.values():
            self._by_location.setdefault(driver.location, []).append(driver)
        self._regressors: dict[tuple[str, str], Regressor] = {}

    def drivers_of(self, location: str) -> list[Driver]:
        """The shared drivers and the location's own, in the order of their names."""
        found = self._by_location.get(None, []) + self._by_location.get(location, [])
        return sorted(found, key=lambda driver: driver.name)

    def taxes_in(self, location: str) -> list[str]:
        """The names of the taxes that are part of the location's price."""
        drivers = self.drivers_of(location) if self._kind is Kind.PRICE else []
        return [driver.name for driver in drivers if driver.role is Role.TAX]

    def column(self, term: Term) -> np.ndarray:
        return self._lagged(self._regressor(term).values, term)

    def errors(self, term: Term) -> np.ndarray:
        """Rows by the shocks of the driver's forecast."""
        return self._lagged(self._regressor(term).errors, term)

    def first_row(self, term: Term) -> int:
        """The first row that rests on no backcast."""
        return self._regressor(term).first - self.longest_lag + term.last_lag

    def _regressor(self, term: Term) -> Regressor:
        key = term.driver, term.transform
        if key not in self._regressors:
            self._regressors[key] = regressor(self.drivers[term.driver], key[1], self._edges)
        return self._regressors[key]

    def _lagged(self, values: np.ndarray, term: Term) -> np.ndarray:
        lags = range(term.first_lag, term.last_lag + 1)
        parts = [values[self.longest_lag - lag : len(values) - lag] for lag in lags]
        return sum(parts[1:], parts[0]) / len(lags)
