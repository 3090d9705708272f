"""What was published on a given day. Live runs and backtests both read through here."""

from collections.abc import Sequence
from copy import copy
from typing import Self

import numpy as np
import pandas as pd

from fuelcast.common.periods import Frequency, dates_of, last_days
from fuelcast.definitions.dataset import Dataset
from fuelcast.store.manifest import Store
from fuelcast.store.vintages import ABSENT_ON

_NEVER = np.iinfo(np.int64).max
_ALWAYS = pd.Timestamp("1700-01-01").value
_SNAPSHOT_COLUMNS = ["dataset", "series", "period", "value"]


class VintageTable:
    """Every vintage of some series, arranged so that any day's view is quick to take.

    A period's first value is known from its vintage or, if that is earlier, from the day that the
    release calendar gives. If a file proves that it missed that day, it waits for the calendar's
    next release. A revision is known from its vintage only. No value of a user's file is
    known before its period's last day; with `known_ahead`, every first value always is.
    """

    def __init__(
        self,
        dataset: Dataset,
        rows: pd.DataFrame,
        series: Sequence[str],
        exact_after: str | None = None,
        known_ahead: bool = False,
    ) -> None:
        frequency = dataset.frequency
        rows = rows[rows["series"].isin(series)].sort_values(["series", "period", "vintage"])
        if frequency is Frequency.WEEKLY:
            rows = _on_current_weekday(rows)
        self.known_ahead = known_ahead
        self.series = pd.Index(series)
        self.periods = pd.DatetimeIndex(rows["period"].unique()).sort_values()
        if frequency is not Frequency.DAILY and len(rows):
            self.periods = frequency.span(self.periods[0], self.periods[-1])
            rows = rows[rows["period"].isin(self.periods)]
        # The same as an array, which is many times quicker to slice.
        self.dates = self.periods.to_numpy("datetime64[ns]")
        self._starts = _nanoseconds(self.periods)
        row = self.periods.get_indexer(rows["period"])
        column = self.series.get_indexer(rows["series"])
        value, vintage = rows["value"].to_numpy(), _nanoseconds(rows["vintage"])
        first = ~rows.duplicated(["series", "period"]).to_numpy()
        releases = _nanoseconds(dataset.calendar(self.periods)) if len(rows) else vintage
        due = releases[row]
        if ABSENT_ON in rows:
            late = rows[ABSENT_ON].notna().to_numpy()
            ends = rows.groupby("series")["period"].transform("max")[late]
            after = np.searchsorted(releases, _nanoseconds(rows[ABSENT_ON][late]), side="right")
            # With no later period of its series stored, there is no sign of such a release.
            followed = after <= self.periods.get_indexer(ends)
            due[late] = np.where(followed, np.append(releases, _NEVER)[after], _NEVER)
        by_calendar = first & (due < vintage)
        if exact_after is not None:
            by_calendar &= vintage <= pd.Timestamp(exact_after).value
        known = np.where(by_calendar, due, vintage)
        if known_ahead:
            known = np.where(first, _ALWAYS, known)
        elif dataset.is_own:
            ends = _nanoseconds(dates_of(last_days(self.periods, frequency)))
            known = np.maximum(known, ends[row])

        shape = (len(self.periods), len(self.series))
        self._first = np.full(shape, np.nan)
        self._first[row[first], column[first]] = value[first]
        self._known = np.full(shape, _NEVER)
        self._known[row[first], column[first]] = known[first]
        # The day by which each period's first values, and all earlier ones, were out.
        latest = np.where(np.isnan(self._first), _ALWAYS, self._known).max(axis=1, initial=_ALWAYS)
        self._all_out_by = np.maximum.accumulate(latest)
        # Each revision holds until the next one of its cell, which is the next row.
        until = np.where(np.roll(first, -1), _NEVER, np.roll(known, -1))
        self._revisions = tuple(part[~first] for part in (row, column, value, known, until))

        # Summed cell hashes give any day's content hash without reading its cells.
        cell = pd.util.hash_pandas_object(rows[["series", "period", "value"]], index=False)
        hashes = np.where(np.isnan(value), np.uint64(0), cell.to_numpy())
        change = hashes - np.where(first, np.uint64(0), np.roll(hashes, 1))
        order = np.argsort(known, kind="stable")
        order = order[change[order] != 0]
        days = known[order]
        last_of_day = days != np.append(days[1:], _NEVER)[: len(days)]
        self._days, self._digests = days[last_of_day], np.cumsum(change[order])[last_of_day]
        self._oldest_vintage_needed = np.maximum.accumulate(vintage[order])[last_of_day]
        self._revision_days = np.unique(known[~first & (change != 0)])

    def narrowed(self, series: Sequence[str]) -> Self:
        """The same with only these series' values. Its digests and days stay those of the whole."""
        some, columns = copy(self), self.series.get_indexer(series)
        some.series = pd.Index(series)
        some._first, some._known = self._first[:, columns], self._known[:, columns]
        row, column, *rest = self._revisions
        column = some.series.get_indexer(self.series)[column]
        some._revisions = tuple(part[column >= 0] for part in (row, column, *rest))
        return some

    def values(self, day: pd.Timestamp, revised_by: pd.Timestamp | None = None) -> np.ndarray:
        """Periods by series: what was out on `day`, as it stood then or on the later `revised_by`.

        NaN where unpublished. The periods end at `day`, unless they are known ahead.
        """
        moment = day.value
        end = self._starts.searchsorted(_NEVER if self.known_ahead else moment, "right")
        values, start = self._first[:end].copy(), self._all_out_by.searchsorted(moment, "right")
        values[start:][self._known[start:end] > moment] = np.nan
        row, column, value, known, until = self._revisions
        if len(row):
            then, out = (revised_by or day).value, self._known[row, column] <= moment
            current = (known <= then) & (then < until) & (row < end) & out
            values[row[current], column[current]] = value[current]
        return values

    def frame(self, day: pd.Timestamp) -> pd.DataFrame:
        values = self.values(day)
        return pd.DataFrame(values, self.periods[: len(values)], self.series, copy=False)

    def last_revision(self, day: pd.Timestamp) -> pd.Timestamp | None:
        count = np.searchsorted(self._revision_days, day.value, side="right")
        return pd.Timestamp(self._revision_days[count - 1]) if count else None

    def last_change(self, day: pd.Timestamp) -> pd.Timestamp | None:
        count = self._changes_by(day)
        return pd.Timestamp(self._days[count - 1]) if count else None

    def digest(self, day: pd.Timestamp) -> int:
        """Equal for equal content."""
        count = self._changes_by(day)
        return int(self._digests[count - 1]) if count else 0

    def lineage(self, day: pd.Timestamp) -> bytes:
        """Equal where the content was equal on every day up to `day`."""
        count = self._changes_by(day)
        return self._days[:count].tobytes() + self._digests[:count].tobytes()

    def rests_on_calendar(self, day: pd.Timestamp) -> bool:
        """Whether a later vintage stands in for some value, so that its revisions are unseen."""
        count = self._changes_by(day)
        return bool(count and self._oldest_vintage_needed[count - 1] > day.value)

    def _changes_by(self, day: pd.Timestamp) -> int:
        return int(self._days.searchsorted(day.value, "right"))


def without_false_values(dataset: Dataset, rows: pd.DataFrame) -> pd.DataFrame:
    """Blank the stored zeros and negative values that the contract takes as missing."""
    zero = rows["value"] == 0
    doubted = [s for s in rows["series"][zero].unique() if dataset.rule_for(s).zero_means_missing]
    false = zero & rows["series"].isin(doubted)
    if dataset.most_negatives_skipped:
        false |= rows["value"] < 0
    return rows.assign(value=rows["value"].mask(false))


def snapshot(store: Store, dataset: Dataset, day: pd.Timestamp) -> pd.DataFrame:
    """The values published by `day`, as rows of dataset, series, period and value."""
    rows, exact_after = store.rows(dataset.id), store.exact_after(dataset.id)
    frame = VintageTable(dataset, rows, list(dataset.series), exact_after).frame(day)
    rows = frame.rename_axis(index="period", columns="series").T.stack().dropna()
    return rows.reset_index(name="value").assign(dataset=dataset.id)[_SNAPSHOT_COLUMNS]


def _on_current_weekday(rows: pd.DataFrame) -> pd.DataFrame:
    """Keep the weeks that are dated as the newest vintage dates them, should that have changed."""
    held = rows.dropna(subset="value")
    if held.empty:
        return rows
    weekday = held.loc[held["vintage"] == held["vintage"].max(), "period"].dt.day_of_week.mode()[0]
    return rows[rows["period"].dt.day_of_week == weekday]


def _nanoseconds(days: pd.Series | pd.DatetimeIndex) -> np.ndarray:
    return days.to_numpy("datetime64[ns]").astype(np.int64)
