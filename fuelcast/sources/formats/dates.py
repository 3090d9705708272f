"""An agency's column of dates: one spelling, read strictly, and refused if it is ambiguous."""

from collections.abc import Iterable
from datetime import date
from typing import Any

import pandas as pd

from fuelcast.parsing.dates import FIRST_YEAR, LAST_YEAR, DateOrder, parse_date, spelling_of
from fuelcast.sources.types import UnreadableFile


def parse_dates(cells: Iterable[Any]) -> pd.DatetimeIndex:
    """Read cells that share one spelling. A month or a year becomes its first day."""
    codes, distinct = pd.factorize(pd.Series([str(cell) for cell in cells], dtype=object))
    iso = pd.to_datetime(distinct, format="%Y-%m-%d", errors="coerce")
    if iso.year.isin(range(FIRST_YEAR, LAST_YEAR + 1)).all():
        return iso.as_unit("ns")[codes]
    readings = _readings(list(distinct))
    if not readings:
        for text in (text for text in distinct if not _readings([text])):
            raise UnreadableFile(f"it has {text[:40]!r} where a date belongs")
        raise UnreadableFile(f"its dates, from {distinct[0]!r} on, are not all spelled one way")
    if len(readings) > 1:
        # Every agency CSV with dates is monthly, so the right order gives first days only.
        readings = [days for days in readings if all(day.day == 1 for day in days)]
    if len(readings) != 1:
        raise UnreadableFile(f"dates such as {distinct[-1]!r} could be day first or month first")
    return pd.DatetimeIndex(readings[0]).as_unit("ns")[codes]


def possible_days(cell: Any) -> list[pd.Timestamp]:
    """Every day that one cell could mean, the day-first reading before the month-first."""
    return [pd.Timestamp(days[0]) for days in _readings([str(cell)])]


def _readings(texts: list[str]) -> list[list[date]]:
    """The distinct ways in which all the texts can be read."""
    if len(set(map(spelling_of, texts))) > 1:
        return []
    readings = []
    for order in (DateOrder.DAY_FIRST, DateOrder.MONTH_FIRST):
        days = [stamp.day for text in texts if (stamp := parse_date(text, order, strict=True))]
        if len(days) == len(texts) and days not in readings:
            readings.append(days)
    return readings
