"""The day on which each period's value is taken to be published.

Where an agency's practice varies, a calendar gives the later day: a backtest that waits too long
loses a little accuracy, and one that does not wait cheats.
"""

from functools import cache

import numpy as np
import pandas as pd

from fuelcast.sources.types import Calendar

_RETAIL_MOVED_TO_TUESDAY = np.datetime64("2025-03-01")


def retail_prices(mondays: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """Monday evening until March 2025 and Tuesday since; a day later after a holiday."""
    days = _days(mondays)
    return _working_days_after(days, (days >= _RETAIL_MOVED_TO_TUESDAY).astype(int))


def weekly_petroleum_report(periods: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """Wednesday (Thursday after a holiday), for everything up to that week's Monday."""
    mondays = np.busday_offset(_days(periods), 0, roll="forward", weekmask="Mon")
    return _working_days_after(mondays, 2)


def outlook(months: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """The Tuesday after the first Thursday of an edition's month."""
    firsts = _days(months).astype("datetime64[M]").astype("datetime64[D]")
    return _index(np.busday_offset(firsts, 0, roll="forward", weekmask="Thu") + 5)


def after_month(months: int, day: int) -> Calendar:
    """Day `day` of the month that comes `months` later; day 0 is the eve of that month."""

    def calendar(periods: pd.DatetimeIndex) -> pd.DatetimeIndex:
        month = _days(periods).astype("datetime64[M]") + months
        return _index(month.astype("datetime64[D]") + (day - 1))

    return calendar


def after_year(years: int, month: int, day: int) -> Calendar:
    """A fixed date in the year that comes `years` after the period's."""
    from_january = after_month(12 * years + month - 1, day)
    return lambda periods: from_january(_index(_days(periods).astype("datetime64[Y]")))


def _days(periods: pd.DatetimeIndex) -> np.ndarray:
    return np.asarray(periods).astype("datetime64[D]")


def _index(days: np.ndarray) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(days.astype("datetime64[ns]"))


def _working_days_after(days: np.ndarray, count: np.ndarray | int) -> pd.DatetimeIndex:
    return _index(np.busday_offset(days, count, roll="forward", busdaycal=_federal_working_days()))


@cache
def _federal_working_days() -> np.busdaycalendar:
    from pandas.tseries.holiday import USFederalHolidayCalendar

    holidays = USFederalHolidayCalendar().holidays("1980-01-01", "2080-12-31")
    return np.busdaycalendar(holidays=_days(holidays))
