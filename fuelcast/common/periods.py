"""Calendar arithmetic. A period is named by its first day, or by its week's survey day.

`Frequency`'s methods take one period, and the functions take arrays of them. A day number or a
month number counts from January 1, 1970, so that NumPy can add and search it.
"""

from datetime import UTC, datetime, timedelta
from enum import StrEnum
from functools import lru_cache
from typing import TypeAlias

import numpy as np
import pandas as pd

Periods: TypeAlias = pd.Index | np.ndarray

DAYS_A_YEAR = 365.25


class Frequency(StrEnum):
    DAILY = "daily"
    WEEKLY = "weekly"
    MONTHLY = "monthly"
    QUARTERLY = "quarterly"
    ANNUAL = "annual"

    @property
    def per_year(self) -> int:
        """Periods in a year, which is also the length of a season."""
        return _PER_YEAR[self]

    @property
    def noun(self) -> str:
        return _NOUN[self]

    @property
    def days(self) -> int:
        """The length of a day or a week; 0 for periods that are made of months."""
        return _DAYS.get(self, 0)

    @property
    def months(self) -> int:
        return _MONTHS.get(self, 0)

    def shift(self, period: pd.Timestamp, steps: int) -> pd.Timestamp:
        if self in _DAYS:
            return period + timedelta(days=_DAYS[self] * int(steps))
        year, month = divmod(period.year * 12 + period.month - 1 + _MONTHS[self] * steps, 12)
        return pd.Timestamp(year, month + 1, 1)

    def span(self, first: pd.Timestamp, last: pd.Timestamp) -> pd.DatetimeIndex:
        """Every period from `first` to `last`, inclusive."""
        step = f"{_DAYS[self]}D" if self in _DAYS else f"{_MONTHS[self]}MS"
        return _span(first, last, step).view()

    def last_day(self, period: pd.Timestamp) -> pd.Timestamp:
        """The last day that the period covers; a week is named by its last day already."""
        if self in _DAYS:
            return period
        return self.shift(period, 1) - pd.Timedelta(days=1)

    def label(self, period: pd.Timestamp) -> str:
        if self is Frequency.QUARTERLY:
            return f"{period.year}-Q{period.quarter}"
        formats = {Frequency.MONTHLY: "%Y-%m", Frequency.ANNUAL: "%Y"}
        return period.strftime(formats.get(self, "%Y-%m-%d"))


_DAYS = {Frequency.DAILY: 1, Frequency.WEEKLY: 7}
_MONTHS = {Frequency.MONTHLY: 1, Frequency.QUARTERLY: 3, Frequency.ANNUAL: 12}
_PER_YEAR = dict(zip(Frequency, (365, 52, 12, 4, 1), strict=True))
_NOUN = dict(zip(Frequency, ("day", "week", "month", "quarter", "year"), strict=True))


@lru_cache(maxsize=1000)
def _span(first: pd.Timestamp, last: pd.Timestamp, step: str) -> pd.DatetimeIndex:
    """Kept, since pandas makes months one at a time."""
    return pd.date_range(first, last, freq=step, unit="ns")


def day_numbers(periods: Periods) -> np.ndarray:
    return np.asarray(periods).astype("datetime64[D]").astype(int)


def month_numbers(periods: Periods) -> np.ndarray:
    return np.asarray(periods).astype("datetime64[M]").astype(int)


def dates_of(days: np.ndarray) -> pd.DatetimeIndex:
    """Day numbers, or NumPy dates of any unit, as an index."""
    return pd.DatetimeIndex(days.astype("datetime64[D]").astype("datetime64[ns]"))


def first_days(months: np.ndarray) -> np.ndarray:
    """The numbers of the days on which the months with these numbers begin."""
    return day_numbers(months.astype("datetime64[M]"))


def last_days(periods: Periods, frequency: Frequency) -> np.ndarray:
    """The number of each period's last day."""
    if frequency.days:
        return day_numbers(periods)
    return first_days(month_numbers(periods) + frequency.months) - 1


def bounds(periods: Periods, frequency: Frequency) -> tuple[np.ndarray, np.ndarray]:
    """The numbers of each period's first day, and of the day after its last."""
    stops = last_days(periods, frequency) + 1
    return stops - frequency.days if frequency.days else day_numbers(periods), stops


def middles(periods: Periods, frequency: Frequency, ahead: int = 0) -> np.ndarray:
    """The day number that stands for each period, and for `ahead` more; it may be fractional."""
    length = DAYS_A_YEAR / frequency.per_year
    days = day_numbers(periods) + (0.0 if frequency.days else length / 2)
    return np.append(days, days[-1] + length * np.arange(1, ahead + 1))


def shifted(periods: Periods, frequency: Frequency, steps: np.ndarray | int) -> np.ndarray:
    """The periods `steps` later, as dates. The two broadcast, and NaT stays NaT."""
    unit = "datetime64[D]" if frequency.days else "datetime64[M]"
    later = np.asarray(periods).astype(unit) + steps * (frequency.days or frequency.months)
    return later.astype("datetime64[ns]")


def target_dates(origins: Periods, frequency: Frequency, horizon: int) -> np.ndarray:
    """The periods forecast from each origin, on a new last axis."""
    return shifted(np.asarray(origins)[..., None], frequency, np.arange(1, horizon + 1))


def today() -> pd.Timestamp:
    return pd.Timestamp.today().normalize()


def now() -> str:
    """The moment in UTC, as text that sorts by time."""
    return datetime.now(UTC).isoformat(timespec="microseconds")
