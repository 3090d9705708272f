"""A table under examination, in the views that its checks share."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from fuelcast.definitions.contract import Values
from fuelcast.definitions.dataset import Dataset
from fuelcast.periods import Frequency
from fuelcast.sources.types import Table


@dataclass(frozen=True)
class Subject:
    contract: Dataset
    table: Table
    previous: Table | None = None

    @property
    def frequency(self) -> Frequency:
        return self.contract.frequency

    @property
    def keys(self) -> list[str]:
        return [key for key in ("series", "period", "vintage") if key in self.table.rows]

    @cached_property
    def stated(self) -> pd.DataFrame:
        """Every row that has a value."""
        return self.table.rows.dropna(subset=[*self.keys, "value"])

    @cached_property
    def current(self) -> pd.DataFrame:
        """Each period's value in its newest vintage, sorted by series and period."""
        rows = self.table.rows.dropna(subset=self.keys).sort_values(self.keys)
        rows = rows.drop_duplicates(["series", "period"], keep="last").dropna(subset="value")
        return rows[["series", "period", "value"]].reset_index(drop=True)

    @cached_property
    def compared(self) -> pd.DataFrame:
        """Each value of the preceding file as `before`, beside `value`, NaN where it is gone."""
        assert self.previous is not None
        before = Subject(self.contract, self.previous).current.rename(columns={"value": "before"})
        return before.merge(self.current, how="left", on=["series", "period"])

    def by_rule(self, rows: pd.DataFrame) -> Iterator[tuple[Values, pd.DataFrame]]:
        """Split rows among the contract's `values` sections; the first that fits applies."""
        for rule in self.contract.rules:
            covered = rows["series"].isin([s for s in rows["series"].unique() if rule.covers(s)])
            yield rule, rows[covered]
            rows = rows[~covered]

    def where(self, series: str, period: pd.Timestamp) -> str:
        return f"{series} {self.frequency.label(period)}"
