"""What was published on a given day. Live runs and backtests both read through here."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from fuelcast.periods import Frequency
from fuelcast.sources.catalogue import DATASETS
from fuelcast.sources.types import Calendar
from fuelcast.store.manifest import Store
from fuelcast.store.vintages import no_rows

_NEVER = np.iinfo(np.int64).max
_SNAPSHOT_COLUMNS = ["dataset", "series", "period", "value"]


class VintageTable:
    """Every vintage of some series, arranged so that any day's view is quick to take.

    A period's first value is known from its vintage or, if that is earlier, from the day that the
    release calendar gives. A revision is known from its vintage only.
    """

    def __init__(
        self,
        rows: pd.DataFrame,
        series: Sequence[str],
        frequency: Frequency,
        calendar: Calendar,
        exact_after: str | None = None,
    ) -> None:
        rows = rows[rows["series"].isin(series)].sort_values(["series", "period", "vintage"])
        self.series = pd.Index(series)
        self.periods = pd.DatetimeIndex(rows["period"].unique()).sort_values()
        if frequency is not Frequency.DAILY and len(rows):
            self.periods = frequency.span(self.periods[0], self.periods[-1])
            rows = rows[rows["period"].isin(self.periods)]
        self._starts = _nanoseconds(self.periods)
        row = self.periods.get_indexer(rows["period"])
        column = self.series.get_indexer(rows["series"])
        value, vintage = rows["value"].to_numpy(), _nanoseconds(rows["vintage"])
        first = ~rows.duplicated(["series", "period"]).to_numpy()
        due = _nanoseconds(calendar(self.periods))[row] if len(rows) else vintage
        by_calendar = first & (due < vintage)
        if exact_after is not None:
            by_calendar &= vintage <= pd.Timestamp(exact_after).value
        known = np.where(by_calendar, due, vintage)

        shape = (len(self.periods), len(self.series))
        self._first = np.full(shape, np.nan)
        self._first[row[first], column[first]] = value[first]
        self._known = np.full(shape, _NEVER)
        self._known[row[first], column[first]] = known[first]
        # Each revision holds until the next one of its cell, which is the next row.
        until = np.where(np.roll(first, -1), _NEVER, np.roll(known, -1))
        self._revisions = tuple(part[~first] for part in (row, column, value, known, until))

        # Summed cell hashes give any day's content hash without reading its cells.
        cell = pd.util.hash_pandas_object(rows[["series", "period", "value"]], index=False)
        hashes = np.where(np.isnan(value), np.uint64(0), cell.to_numpy())
        change = hashes - np.where(first, np.uint64(0), np.roll(hashes, 1))
        order = np.argsort(known, kind="stable")
        order = order[change[order] != 0]
        self._days, self._digests = known[order], np.cumsum(change[order])
        self._oldest_vintage_needed = np.maximum.accumulate(vintage[order])

    def values(self, day: pd.Timestamp) -> np.ndarray:
        """Periods up to `day` by series, NaN where unpublished."""
        end = np.searchsorted(self._starts, day.value, side="right")
        values = np.where(self._known[:end] <= day.value, self._first[:end], np.nan)
        row, column, value, known, until = self._revisions
        current = (known <= day.value) & (day.value < until) & (row < end)
        values[row[current], column[current]] = value[current]
        return values

    def frame(self, day: pd.Timestamp) -> pd.DataFrame:
        values = self.values(day)
        return pd.DataFrame(values, self.periods[: len(values)], self.series, copy=False)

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
        last_of_day = self._days[:count] != np.append(self._days[1:count], _NEVER)[:count]
        return (
            self._days[:count][last_of_day].tobytes() + self._digests[:count][last_of_day].tobytes()
        )

    def rests_on_calendar(self, day: pd.Timestamp) -> bool:
        """Whether a later vintage stands in for some value, so that its revisions are unseen."""
        count = self._changes_by(day)
        return bool(count and self._oldest_vintage_needed[count - 1] > day.value)

    def _changes_by(self, day: pd.Timestamp) -> int:
        return int(np.searchsorted(self._days, day.value, side="right"))


def load_vintages(
    store: Store, dataset_id: str, series: Sequence[str], withheld: bool = False
) -> VintageTable:
    """A withheld dataset, such as one of a source that is turned off, reads as empty."""
    dataset, stored = DATASETS[dataset_id], store.manifest.datasets.get(dataset_id)
    rows = no_rows() if withheld else store.rows(dataset_id)
    exact_after = stored.exact_after if stored else None
    return VintageTable(rows, series, dataset.frequency, dataset.calendar, exact_after)


def snapshot(store: Store, dataset_id: str, day: pd.Timestamp) -> pd.DataFrame:
    frame = load_vintages(store, dataset_id, list(DATASETS[dataset_id].series)).frame(day)
    rows = frame.rename_axis(index="period", columns="series").T.stack().dropna()
    return rows.reset_index(name="value").assign(dataset=dataset_id)[_SNAPSHOT_COLUMNS]


def _nanoseconds(days: pd.Series | pd.DatetimeIndex) -> np.ndarray:
    return days.to_numpy("datetime64[ns]").astype(np.int64)
