"""A table's numbers as one list, each with its series and its row."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from fuelcast.common.periods import dates_of, day_numbers
from fuelcast.userfiles import limits
from fuelcast.userfiles.spacing import Spacing, calendar
from fuelcast.userfiles.timeline import Timeline


@dataclass(frozen=True)
class Observations:
    """The values read, by series and then oldest first. `series` are positions in `ids`."""

    timeline: Timeline
    rows: np.ndarray
    series: np.ndarray
    values: np.ndarray
    ids: list[str]
    # The first so many of `ids` are to be forecast, and the rest are drivers.
    targets: int

    @cached_property
    def days(self) -> np.ndarray:
        return self.timeline.days[self.rows]

    @cached_property
    def distinct_days(self) -> np.ndarray:
        return np.sort(pd.unique(day_numbers(self.days))).astype("datetime64[D]")

    @cached_property
    def steps(self) -> np.ndarray:
        """Days since the series' previous value; -1 at its first."""
        days = day_numbers(self.days)
        return np.where(np.diff(self.series, prepend=-1) == 0, np.diff(days, prepend=0), -1)

    @property
    def gaps(self) -> np.ndarray:
        """Days from each date of a series to its next."""
        return self.steps[self.steps > 0]

    def only(self, kept: np.ndarray) -> "Observations":
        if kept.all():
            return self
        return replace(
            self, rows=self.rows[kept], series=self.series[kept], values=self.values[kept]
        )

    def place(self, at: int) -> str:
        return self.timeline.place(self.rows[at])

    def repeats(self, periods: np.ndarray) -> np.ndarray:
        """Which values are not their series' first in their period."""
        return (self.steps >= 0) & np.append(False, periods[1:] == periods[:-1])

    def merged(self, periods: np.ndarray, rules: np.ndarray | str) -> "Observations":
        """One value for each series and period, on the first one's row.

        One rule for all takes first and last in the file's order; a rule for each series takes
        them in the order of time.
        """
        is_first = ~self.repeats(periods)
        values, runs = pd.Series(self.values), np.cumsum(is_first)
        if isinstance(rules, str):
            order = np.argsort(self.rows, kind="stable")
            merged = values.iloc[order].groupby(runs[order]).agg(str(rules)).to_numpy()
        else:
            own = rules[self.series[is_first]]
            used = np.unique(rules)
            results = [values.groupby(runs).agg(str(rule)).to_numpy() for rule in used]
            merged = np.select([own == rule for rule in used], results)
        return replace(self.only(is_first), values=merged)

    def frame(self, periods: np.ndarray, spacing: Spacing) -> pd.DataFrame:
        """Every period by the series that occur, for values that have a period each."""
        index = calendar(periods.min(), periods.max(), spacing)
        columns, present = pd.factorize(self.series)
        limits.CELLS.check(len(index) * len(present))
        cells = np.full((len(index), len(present)), np.nan)
        cells[np.searchsorted(index, periods), columns] = self.values
        return pd.DataFrame(cells, dates_of(index), present)
