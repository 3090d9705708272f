"""Find the values that came later than their calendar says, by the files that still lacked them."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import pandas as pd

from fuelcast.definitions.calendars import Calendar
from fuelcast.sources.types import Table
from fuelcast.store.vintages import ABSENT_ON

_KEY = ["series", "period"]


@dataclass(frozen=True)
class DatedFile:
    """A file, and a day on which it was its publisher's newest."""

    day: pd.Timestamp
    # Called only if some value was due by that day. None if nothing proves the day after all.
    read: Callable[[], Table | None]


def with_absences(
    rows: pd.DataFrame, vintage: pd.Timestamp, calendar: Calendar, earlier: Iterable[DatedFile]
) -> pd.DataFrame:
    """Mark each value that first came at `vintage`, though due sooner, with its last absence."""
    new = rows[~rows.duplicated(_KEY) & (rows["vintage"] == vintage)]
    new = new.assign(due=calendar(pd.DatetimeIndex(new["period"])))
    absent_on = rows.get(ABSENT_ON, pd.Series(pd.NaT, rows.index, "datetime64[ns]")).copy()
    for file in sorted(earlier, key=lambda file: file.day, reverse=True):
        new = new[new["due"] <= file.day]
        if new.empty:
            break
        if (table := file.read()) is not None:
            lacking = _lacking(new, table)
            absent_on[new.index[lacking]] = file.day
            new = new[~lacking]
    return rows.assign(**{ABSENT_ON: absent_on}) if absent_on.notna().any() else rows


def _lacking(cells: pd.DataFrame, table: Table) -> pd.Series:
    """Which cells the file lacks, of the series that it holds and after their first period."""
    held = table.rows.dropna(subset="value")
    begins = held.groupby("series")["period"].min().reindex(cells["series"]).to_numpy()
    has = pd.MultiIndex.from_frame(cells[_KEY]).isin(pd.MultiIndex.from_frame(held[_KEY]))
    return (cells["period"] > begins) & ~has
