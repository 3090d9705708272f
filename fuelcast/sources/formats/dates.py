"""Cells to dates, as agencies write them and as spreadsheets respell them."""

import re
from collections.abc import Iterable, Sequence
from datetime import date, datetime, timedelta
from typing import Any

import pandas as pd

from fuelcast.sources.types import UnreadableFile

DAY_FIRST = ("%d %m %Y", "%d %m %y")
MONTH_FIRST = ("%m %d %Y", "%m %d %y")
_SPREADSHEET_SERIAL = "serial"
_SPELLINGS = (
    *("%Y %m %d", "%Y %m", "%Y", "%YM%m", "%Y%m%d", "%m %Y", _SPREADSHEET_SERIAL),
    *DAY_FIRST,
    *MONTH_FIRST,
    *(
        spelling.replace("%b", month)
        for spelling in ("%b %Y", "%b %y", "%Y %b", "%d %b %Y", "%d %b %y", "%b %d %Y")
        for month in ("%b", "%B")
    ),
)
# A time of day, or the ".0" of a year that was saved as a number.
_NOT_THE_DAY = re.compile(r"[T ]\d{1,2}:\d\d.*|(?<=\d{4})\.0$")
_SEPARATORS = re.compile(r"[-/.,\s]+")
_YEARS = range(1800, 2200)


def parse_dates(cells: Iterable[Any]) -> pd.DatetimeIndex:
    """Read cells that share one spelling. A month or a year becomes its first day."""
    codes, distinct = pd.factorize(pd.Series([str(cell) for cell in cells], dtype=object))
    iso = pd.to_datetime(distinct, format="%Y-%m-%d", errors="coerce")
    if iso.year.isin(_YEARS).all():
        return iso.as_unit("ns")[codes]
    readings = _readings(list(distinct), _SPELLINGS)
    if not readings:
        raise UnreadableFile(_why_not_dates(list(distinct)))
    if len(readings) > 1:
        # Every agency CSV with dates is monthly, so the right order gives first days only.
        readings = [days for days in readings if all(day.day == 1 for day in days)]
    if len(readings) != 1:
        raise UnreadableFile(f"dates such as {distinct[-1]!r} could be day first or month first")
    return pd.DatetimeIndex(readings[0]).as_unit("ns")[codes]


def possible_days(cell: Any, spellings: Sequence[str] = _SPELLINGS) -> list[pd.Timestamp]:
    """Every day that one cell could mean, the day-first reading before the month-first."""
    return [pd.Timestamp(days[0]) for days in _readings([str(cell)], spellings)]


def _readings(texts: list[str], spellings: Sequence[str]) -> list[list[datetime]]:
    bare = [_SEPARATORS.sub(" ", _NOT_THE_DAY.sub("", text)).strip() for text in texts]
    readings = []
    for spelling in spellings:
        try:
            days = [_parse(text, spelling) for text in bare]
        except ValueError:
            continue
        if days not in readings:
            readings.append(days)
    return readings


def _parse(text: str, spelling: str) -> datetime:
    if spelling == _SPREADSHEET_SERIAL and re.fullmatch(r"\d{5}", text):
        return datetime(1899, 12, 30) + timedelta(days=int(text))
    if spelling == "%Y%m%d" and len(text) != 8:
        raise ValueError(text)
    day = datetime.strptime(text, spelling)
    if "%y" in spelling and day.year > date.today().year + 1:
        day = day.replace(year=day.year - 100)
    if day.year not in _YEARS:
        raise ValueError(text)
    return day


def _why_not_dates(texts: list[str]) -> str:
    for text in texts:
        if not _readings([text], _SPELLINGS):
            return f"it has {text[:40]!r} where a date belongs"
    return f"its dates, from {texts[0]!r} on, are not all spelled one way"
