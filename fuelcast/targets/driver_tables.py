"""Which of a source's drivers a snapshot holds, and their series."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fuelcast.common.periods import Frequency
from fuelcast.models.arrays import last_rows
from fuelcast.models.history import Driver
from fuelcast.targets.price_rules import TAX_ROLES
from fuelcast.targets.types import DatedArray, DriverSource

# Days overdue after which a driver is left out. Annual tables skip years, and move slowly.
_PATIENCE = {
    Frequency.DAILY: 10,
    Frequency.WEEKLY: 21,
    Frequency.MONTHLY: 120,
    Frequency.QUARTERLY: 200,
    Frequency.ANNUAL: 5 * 366,
}


@dataclass(frozen=True)
class DriverTable:
    """A source's published values. Its series are made on demand, as a plan needs only names."""

    source: DriverSource
    periods: np.ndarray
    values: np.ndarray
    # The columns in use, by driver name.
    columns: dict[str, int]

    def drivers(self) -> Iterator[Driver]:
        source, quantity = self.source, self.source.quantity
        # Many columns have values in the same periods, and share one index of them.
        indexes: dict[bytes, pd.DatetimeIndex] = {}
        for name, column in self.columns.items():
            values = self.values[:, column]
            held = np.isfinite(values)
            if (pattern := held.tobytes()) not in indexes:
                indexes[pattern] = pd.DatetimeIndex(self.periods[held])
            series = pd.Series(values[held], indexes[pattern], copy=False)
            location = quantity.columns[column] if source.local else None
            yield Driver(
                name, source.role, quantity.frequency, series, location, source.known_ahead
            )


def driver_table(
    source: DriverSource, table: DatedArray, issue_date: pd.Timestamp, only: Collection[str] | None
) -> DriverTable:
    """Use the columns that have values and are not long overdue: all, or those in `only`."""
    periods, values = table
    rows = last_rows(values).tolist()
    overdue = {n: n < 0 or _is_overdue(source, periods[n], issue_date) for n in set(rows)}
    columns = {
        name: column
        for column, name in enumerate(map(source.driver_name, source.quantity.columns))
        if not overdue[rows[column]] and (only is None or name in only)
    }
    return DriverTable(source, periods, values, columns)


def _is_overdue(source: DriverSource, last: np.datetime64, issue_date: pd.Timestamp) -> bool:
    """Whether the period after a driver's `last` is long overdue."""
    frequency = source.quantity.frequency
    due = source.quantity.due(frequency.shift(pd.Timestamp(last), 1))
    # A tax stays in force until it is changed, so its last value is never too old.
    return (issue_date - due).days > _PATIENCE[frequency] and source.role not in TAX_ROLES
