"""Release calendars: the day on which each period's value is taken to be published.

Where an agency's practice varies, a calendar gives the later day: a backtest that waits too long
loses a little accuracy, and one that does not wait cheats.
"""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from functools import cache, lru_cache

import numpy as np
import pandas as pd
from pydantic import Field

from fuelcast.common.periods import Frequency, dates_of, first_days, last_days, month_numbers
from fuelcast.definitions.section import Section

# Maps periods to the day on which each is taken to be published.
Calendar = Callable[[pd.DatetimeIndex], pd.DatetimeIndex]

_RETAIL_MOVED_TO_TUESDAY = np.datetime64("2025-03-01")


class MonthsAfter(Section):
    """A day of the month that comes so many months after the period's; 31 is its last day."""

    months_after: int = Field(ge=1, le=120)
    day: int = Field(ge=1, le=31)

    def __call__(self, periods: pd.DatetimeIndex) -> pd.DatetimeIndex:
        return _day_in(month_numbers(periods) + self.months_after, self.day)


class YearsAfter(Section):
    """A date in the year that comes so many years after the period's."""

    years_after: int = Field(ge=1, le=10)
    month: int = Field(ge=1, le=12)
    day: int = Field(ge=1, le=31)

    def __call__(self, periods: pd.DatetimeIndex) -> pd.DatetimeIndex:
        januaries = 12 * (month_numbers(periods) // 12 + self.years_after)
        return _day_in(januaries + self.month - 1, self.day)


def retail_survey(mondays: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """Monday evening until March 2025 and Tuesday since; a day later after a holiday."""
    days = _days(mondays)
    return _working_days_after(days, (days >= _RETAIL_MOVED_TO_TUESDAY).astype(int))


def weekly_petroleum_report(periods: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """Wednesday, for everything up to that week's Monday.

    It is Thursday after a holiday, and Friday if Christmas or New Year's Day is the Tuesday or
    the Wednesday.
    """
    mondays = np.busday_offset(_days(periods), 0, roll="forward", weekmask="Mon")
    week = dates_of(mondays)
    festive = (week.month == 12) & week.day.isin([23, 24, 30, 31])
    return _working_days_after(mondays, 2).where(~festive, dates_of(mondays + 4))


def outlook(months: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """The release that follows the first Thursday of an edition's month."""
    firsts = _days(first_days(month_numbers(months)))
    return outlook_after(np.busday_offset(firsts, 0, roll="forward", weekmask="Thu"))


def outlook_after(forecast_dates: pd.DatetimeIndex | np.ndarray) -> pd.DatetimeIndex:
    """The next Tuesday; a day later if that or the Monday is a holiday."""
    mondays = np.busday_offset(_days(forecast_dates), 0, roll="forward", weekmask="Mon")
    return _working_days_after(mondays, 1)


NAMED: dict[str, Calendar] = {
    "eia retail survey": retail_survey,
    "eia weekly report": weekly_petroleum_report,
    "eia outlook": outlook,
}


@dataclass(frozen=True)
class ReleaseCalendar:
    """A dataset's calendar: its `rule` or, with none, so many days after each period's last.

    Each of the `exceptions` is a period and the later day on which it really came. It holds back
    whatever else was due with that period, or between the two days.
    """

    frequency: Frequency
    days_after: int = 0
    rule: str | MonthsAfter | YearsAfter | None = None
    exceptions: tuple[tuple[date, date], ...] = ()

    def __call__(self, periods: pd.DatetimeIndex) -> pd.DatetimeIndex:
        days = self.by_rule(periods)
        if not self.exceptions:
            return days
        late, came = (pd.DatetimeIndex(part) for part in zip(*sorted(self.exceptions), strict=True))
        last = self.by_rule(late).searchsorted(days, side="right") - 1
        held_until = np.maximum.accumulate(_days(came))[last]
        return days.where(last < 0, dates_of(np.maximum(_days(days), held_until)))

    def by_rule(self, periods: pd.DatetimeIndex) -> pd.DatetimeIndex:
        if self.rule is None:
            return dates_of(last_days(periods, self.frequency) + self.days_after)
        return (NAMED[self.rule] if isinstance(self.rule, str) else self.rule)(periods)

    def day_of(self, period: pd.Timestamp) -> pd.Timestamp:
        return pd.Timestamp(_release_days(self, period.year)[period.day_of_year - 1])


@lru_cache(maxsize=5000)
def _release_days(calendar: ReleaseCalendar, year: int) -> np.ndarray:
    """The release day for each date of the year, kept since a backtest asks for most of them."""
    dates = dates_of(first_days(np.array([12 * (year - 1970)])) + np.arange(366))
    return calendar(dates).to_numpy()


def _day_in(months: np.ndarray, day: int) -> pd.DatetimeIndex:
    return dates_of(np.minimum(first_days(months) + day, first_days(months + 1)) - 1)


def _days(periods: pd.DatetimeIndex | np.ndarray) -> np.ndarray:
    return np.asarray(periods).astype("datetime64[D]")


def _working_days_after(days: np.ndarray, count: np.ndarray | int) -> pd.DatetimeIndex:
    calendar = _federal_working_days()
    return dates_of(np.busday_offset(days, count, roll="forward", busdaycal=calendar))


@cache
def _federal_working_days() -> np.busdaycalendar:
    from pandas.tseries.holiday import USFederalHolidayCalendar

    holidays = USFederalHolidayCalendar().holidays("1980-01-01", "2080-12-31")
    return np.busdaycalendar(holidays=_days(holidays))
