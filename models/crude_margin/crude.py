"""The price of crude oil day by day: as published, then as assumed or given.

    log C(t+u) = log C(t) + (1 - exp(-r·u)) · log(norm / C(t))

C is crude's price, u the years ahead, r a rate of return, and the norm C's long-run mean in today's
money. Days are numbered from 1970.
"""

from dataclasses import dataclass

import numpy as np

from fuelcast.common.periods import DAYS_A_YEAR
from fuelcast.models.history import Driver

# A weekly change of 4.5%, which is crude's usual; it stands in for a history that is too short.
_USUAL_VOLATILITY, _USUAL_WEEKS = 0.045, 26
_RECENT_WEEKS = 26
# Logs are taken of no less than this share of the norm: WTI once closed below zero.
_LOWEST_SHARE = 0.1
# A norm further off than this factor tells more of the currency than of oil.
_FURTHEST_NORM = 2.0


def daily(driver: Driver, days: np.ndarray) -> np.ndarray:
    """The value of the period that holds each day, or of the last before it; NaN before all."""
    stamps = driver.values.index.values
    # A week is dated by its last day, and any other period by its first.
    latest = (days + max(driver.frequency.days - 1, 0)).astype("datetime64[D]")
    newest = stamps.searchsorted(latest.astype(stamps.dtype), "right") - 1
    return np.where(newest >= 0, driver.values.to_numpy()[newest], np.nan)


@dataclass(frozen=True)
class CrudeOutlook:
    """Where crude stands, where it is expected to go, and how surely."""

    last_day: int
    # On every seventh day up to `last_day`, in the money of that day.
    real_prices: np.ndarray
    norm: float
    reversion_per_year: float

    @property
    def latest(self) -> float:
        return float(self.real_prices[-1])

    def expected(self, days: np.ndarray) -> np.ndarray:
        years = np.maximum(days - self.last_day, 0) / DAYS_A_YEAR
        start = max(self.latest, _LOWEST_SHARE * self.norm)
        shortfall = np.clip(self.norm / start, 1 / _FURTHEST_NORM, _FURTHEST_NORM)
        return start * shortfall ** -np.expm1(-self.reversion_per_year * years)

    def variance(self, days: np.ndarray, speeds: np.ndarray) -> np.ndarray:
        """The variance of the log of the crude that has reached the pump: locations by `days`.

        Each week's shock fades as crude returns to its norm, and is passed on at `speeds`.
        """
        weeks = np.maximum(days - self.last_day, 0) / 7
        ages = np.arange(int(weeks.max()) + 2)
        fading = np.exp(-self.reversion_per_year * 7 * ages / DAYS_A_YEAR)
        response = fading * (1 - (1 - speeds[:, None]) ** (ages + 1))
        changes = np.diff(np.log(np.maximum(self.real_prices, _LOWEST_SHARE * self.norm))) ** 2
        usual = (changes.sum() + _USUAL_WEEKS * _USUAL_VOLATILITY**2) / (
            len(changes) + _USUAL_WEEKS
        )
        recent = changes[-_RECENT_WEEKS:].mean() if len(changes) else usual
        # Today's volatility gives way to the usual one.
        shocks = usual + (recent - usual) / (2 + ages / _RECENT_WEEKS)
        totals = (response**2).cumsum(axis=1) * shocks
        return np.array([np.interp(weeks, np.r_[0, ages + 1], np.r_[0, row]) for row in totals])
