"""Calendar arithmetic. A period is named by its first day, or by its week's survey day."""

from datetime import UTC, datetime, timedelta
from enum import StrEnum

import pandas as pd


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
        return pd.date_range(first, last, freq=step, unit="ns")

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


def today() -> pd.Timestamp:
    return pd.Timestamp.today().normalize()


def now() -> str:
    """The moment in UTC, as text that sorts by time."""
    return datetime.now(UTC).isoformat(timespec="microseconds")
