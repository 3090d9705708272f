"""A user's table as a target, so that it takes the same road to the models as agency data.

With no release calendar to go by, each value is taken to be known on the last day of its period.
"""

from functools import partial

import numpy as np
import pandas as pd

from fuelcast.errors import UsageError
from fuelcast.models.history import Kind, Role
from fuelcast.periods import Frequency
from fuelcast.store.snapshots import VintageTable
from fuelcast.targets.feed import Feed
from fuelcast.targets.types import DriverSource, Input, Quantity, Target
from fuelcast.userfiles.table import UserTable

# The default horizon, and the longest.
HORIZONS = {
    Frequency.WEEKLY: (8, 104),
    Frequency.MONTHLY: (12, 60),
    Frequency.QUARTERLY: (8, 24),
    Frequency.ANNUAL: (4, 20),
}


def user_feed(table: UserTable, name: str, horizon: int | None, kind: Kind) -> Feed:
    frequency = table.frequency
    default, longest = HORIZONS[frequency]
    if horizon is not None and not 1 <= horizon <= longest:
        raise UsageError(f"--horizon must be from 1 to {longest} for {frequency} data.")
    last_days = pd.DatetimeIndex(table.values.index.map(frequency.last_day)).as_unit("ns")
    tables: dict[Input, VintageTable] = {}

    def quantity(frame: pd.DataFrame) -> Quantity:
        frame = frame.reindex(table.values.index)
        source = Input(f"table {len(tables)}", tuple(frame.columns))
        tables[source] = _panel(frame, frequency, last_days)
        return Quantity(frequency, (source,), source.series, frequency.last_day)

    observed = quantity(table.values)
    drivers = [DriverSource(n, Role.OTHER, quantity(table.drivers[[n]])) for n in table.drivers]
    drivers += [
        DriverSource(driver, Role.OTHER, quantity(frame), local=True)
        for driver, frame in table.series_drivers.items()
    ]
    if table.deflator is not None:
        deflator = quantity(table.deflator.to_frame("deflator"))
        drivers.append(DriverSource(str(table.deflator.name), Role.DEFLATOR, deflator))
    units = set(table.units.values())
    seasonal = kind is Kind.DEMAND and frequency in (Frequency.MONTHLY, Frequency.QUARTERLY)
    target = Target(
        id=name,
        title=name,
        unit=units.pop() if len(units) == 1 else "",
        kind=kind,
        horizon=horizon or default,
        observed=observed,
        locations={series: series for series in table.values},
        schedule=partial(_between, last_days),
        naive="seasonal_naive" if seasonal else "no_change",
        drivers=tuple(drivers),
        begins=table.values.index[0],
    )
    return Feed(target, tables)


def _panel(frame: pd.DataFrame, frequency: Frequency, last_days: pd.DatetimeIndex) -> VintageTable:
    values = frame.to_numpy(float)
    row, column = np.nonzero(np.isfinite(values))
    rows = pd.DataFrame(
        {
            "series": frame.columns.take(column),
            "period": frame.index[row],
            "value": values[row, column],
            "vintage": last_days[row],
        }
    )
    return VintageTable(rows, list(frame.columns), frequency, lambda p: p.map(frequency.last_day))


def _between(days: pd.DatetimeIndex, first: pd.Timestamp, last: pd.Timestamp) -> pd.DatetimeIndex:
    return days[(days >= first) & (days <= last)]
