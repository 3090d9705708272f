"""The expectations that Great Expectations lacks. Importing this module registers them.

They read a pandas batch with the columns series, period, value and vintage.
"""

from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from great_expectations.execution_engine import PandasExecutionEngine
from great_expectations.expectations.expectation import BatchExpectation
from great_expectations.expectations.metrics.metric_provider import metric_value
from great_expectations.expectations.metrics.table_metric_provider import TableMetricProvider
from great_expectations.expectations.row_conditions import RowConditionType

from fuelcast.common.periods import Frequency
from fuelcast.definitions.contract import Oddity

_KEY = ["series", "period"]
# As many as the library's own expectations list.
_EXAMPLES = 20
# A series has a common factor when this share of its values, and at least so many of them,
# moved by the median factor to within the tolerance, which allows for rounding and revisions.
_COMMON_SHARE = 0.75
_FEWEST_VALUES = 3
_TOLERANCE = 0.02


@dataclass
class Observations:
    """A file's rows, in the views that the expectations share."""

    rows: pd.DataFrame
    # Against the preceding file, once one expectation has compared them.
    changes: "Changes | None" = None

    @cached_property
    def stated(self) -> pd.DataFrame:
        """Every row that has a value."""
        return self.rows[[*_KEY, "value"]].dropna()

    @cached_property
    def current(self) -> pd.DataFrame:
        """Each period's value in its newest vintage, sorted by series and period."""
        rows = self.rows.dropna(subset=_KEY).sort_values([*_KEY, "vintage"])
        rows = rows.drop_duplicates(_KEY, keep="last").dropna(subset="value")
        return rows[[*_KEY, "value"]].reset_index(drop=True)


class TableObservations(TableMetricProvider):
    metric_name = "table.observations"

    @metric_value(engine=PandasExecutionEngine)
    def _pandas(cls, execution_engine: Any, metric_domain_kwargs: Any, **_: Any) -> Observations:
        return Observations(execution_engine.get_domain_records(metric_domain_kwargs))


class _SeriesExpectation(BatchExpectation):
    """Succeeds if `unexpected` finds no row, and lists those that it finds."""

    row_condition: RowConditionType = None

    domain_keys: ClassVar[tuple[str, ...]] = ("batch_id", "row_condition")
    metric_dependencies: ClassVar[tuple[str, ...]] = ("table.observations",)

    @classmethod
    def is_abstract(cls) -> bool:
        return cls.__name__.startswith("_")

    @abstractmethod
    def unexpected(self, file: Observations) -> pd.DataFrame: ...

    def _validate(self, metrics: dict[str, Any], **_: Any) -> dict[str, Any]:
        file = metrics["table.observations"]
        rows = self.unexpected(file)
        unexpected = rows.to_dict("records")
        result = {
            "element_count": len(file.rows),
            "unexpected_count": len(rows),
            "unexpected_list": unexpected,
            "partial_unexpected_list": unexpected[:_EXAMPLES],
        }
        return {"success": rows.empty, "result": result}


class _ExcusableExpectation(_SeriesExpectation):
    # The definition's `known` sections for this check.
    known: list[dict[str, Any]] | None = None

    def unless_known(self, rows: pd.DataFrame) -> pd.DataFrame:
        for oddity in map(Oddity.model_validate, self.known or ()):
            series = [name for name in rows["series"].unique() if oddity.covers(name)]
            # A gap is excused only if the whole of it is.
            inside = rows.get("start", rows["period"]) >= pd.Timestamp(oddity.first)
            inside &= rows["period"] <= pd.Timestamp(oddity.last)
            rows = rows[~(inside & rows["series"].isin(series))]
        return rows


class ExpectPeriodsToFallOn(_SeriesExpectation):
    """Expect each period on one of `days`: a weekday, "first of the month" or "January 1"."""

    days: list[str]
    frequency: str

    def unexpected(self, file: Observations) -> pd.DataFrame:
        periods, frequency = file.stated["period"].dt, Frequency(self.frequency)
        day = periods.day_name()
        if frequency in (Frequency.MONTHLY, Frequency.QUARTERLY):
            day = day.mask(periods.is_month_start, "first of the month")
        elif frequency is Frequency.ANNUAL:
            day = day.mask(periods.is_year_start, "January 1")
        return file.stated[~day.isin(self.days)]


class ExpectSeriesToHaveNoGaps(_ExcusableExpectation):
    """Expect at most `longest_gap` periods missing in a row. Daily data counts weekdays."""

    frequency: str
    longest_gap: int
    series_end_together: bool

    def unexpected(self, file: Observations) -> pd.DataFrame:
        rows, frequency = file.current, Frequency(self.frequency)
        if rows.empty:
            return rows
        grid = frequency.span(rows["period"].min(), rows["period"].max())
        if frequency is Frequency.DAILY:
            grid = grid[grid.day_of_week < 5]
        place = pd.Series(grid.searchsorted(rows["period"]))
        following = place.groupby(rows["series"]).shift(-1)
        following = following.fillna(len(grid) if self.series_end_together else 0).astype(int)
        holes = np.flatnonzero(following - place - 1 > self.longest_gap)
        gaps = rows.iloc[holes][["series"]].assign(
            start=grid[place.iloc[holes] + 1], period=grid[following.iloc[holes] - 1]
        )
        return self.unless_known(gaps)


class ExpectSeriesToNotJump(_ExcusableExpectation):
    """Expect each value near the one before or, if `seasonal`, near that of a year before."""

    largest_jump_percent: float
    seasonal: bool
    # Zeros, and values outside these, are left to their own expectations.
    lowest: float
    highest: float

    def unexpected(self, file: Observations) -> pd.DataFrame:
        values = file.current["value"]
        rows = file.current[(values != 0) & values.between(self.lowest, self.highest)]
        rows = rows.assign(before=rows.groupby("series")["value"].shift())
        change = _percent_apart(rows["value"], rows["before"])
        if self.seasonal:
            then = pd.MultiIndex.from_arrays(
                [rows["series"], rows["period"] - pd.DateOffset(years=1)]
            )
            year_before = rows.set_index(_KEY)["value"].reindex(then).set_axis(rows.index)
            change = change.clip(upper=_percent_apart(rows["value"], year_before).fillna(0))
        return self.unless_known(rows[change > self.largest_jump_percent])


class ExpectSeriesToHaveNoFalseZeros(_ExcusableExpectation):
    """Expect no zero, in series whose source writes one for a missing value."""

    def unexpected(self, file: Observations) -> pd.DataFrame:
        return self.unless_known(file.current[file.current["value"] == 0])


class ExpectNegativeValuesToBeFew(_SeriesExpectation):
    """Expect at most `most_negatives_skipped` values below zero, in all series together."""

    most_negatives_skipped: int

    def unexpected(self, file: Observations) -> pd.DataFrame:
        rows = file.current[file.current["value"] < 0]
        return rows if len(rows) > self.most_negatives_skipped else rows.iloc[:0]


@dataclass(frozen=True)
class Changes:
    """The current values of a file, compared with those of the preceding file."""

    now: pd.DataFrame
    preceding: Observations

    @cached_property
    def values(self) -> pd.DataFrame:
        """Each value of the preceding file as `before`, beside `value`, NaN where it is gone."""
        before = self.preceding.current.rename(columns={"value": "before"})
        return before.merge(self.now, how="left", on=_KEY)

    @cached_property
    def factors(self) -> pd.DataFrame:
        """By series that moved by a common `factor`: its size in `percent`, the newest period."""
        rows = self.values.dropna(subset="value").query("value != 0 and before != 0")
        ratio = rows["value"] / rows["before"]
        median = ratio.groupby(rows["series"]).transform("median")
        rows = rows.assign(factor=median, agrees=(ratio / median - 1).abs() <= _TOLERANCE)
        series = rows.groupby("series").agg(
            factor=("factor", "first"),
            share=("agrees", "mean"),
            count=("agrees", "size"),
            period=("period", "max"),
        )
        common = (series["share"] >= _COMMON_SHARE) & (series["count"] >= _FEWEST_VALUES)
        percent = _percent_apart(series["factor"], pd.Series(1.0, series.index))
        return series[["period", "factor"]].assign(percent=percent)[common]

    @cached_property
    def losses(self) -> pd.DataFrame:
        """By series: values `held` before and `now`, those lost, the newest of them, its `end`."""
        now = self.now.groupby("series")["period"].agg(now="size", end="max")
        rows = self.values.join(now["end"], on="series")
        lost = rows["value"].isna()
        rows = rows.assign(
            lost=lost, lost_newest=rows["period"] > rows["end"], period=rows["period"].where(lost)
        )
        series = rows.groupby("series").agg(
            held=("lost", "size"),
            lost=("lost", "sum"),
            lost_newest=("lost_newest", "sum"),
            period=("period", "max"),
        )
        series = series.assign(lost_percent=100 * series["lost"] / series["held"])
        return series.join(now).fillna({"now": 0})


class _ChangeExpectation(_SeriesExpectation):
    """Compares the batch with `preceding_file`, a frame of the same columns. None succeeds."""

    preceding_file: Any = ...

    @abstractmethod
    def unexpected_changes(self, changes: Changes) -> pd.DataFrame: ...

    def unexpected(self, file: Observations) -> pd.DataFrame:
        if self.preceding_file is None:
            return pd.DataFrame()
        if file.changes is None or not file.changes.preceding.rows.equals(self.preceding_file):
            file.changes = Changes(file.current, Observations(self.preceding_file))
        return self.unexpected_changes(file.changes)


class ExpectSeriesToKeepTheirScale(_ChangeExpectation):
    """Expect no series to have moved by one factor, as it does when its unit changes."""

    largest_rescaling_percent: float

    def unexpected_changes(self, changes: Changes) -> pd.DataFrame:
        factors = changes.factors.reset_index()
        return factors[factors["percent"] > self.largest_rescaling_percent]


class ExpectSeriesToNotDisappear(_ChangeExpectation):
    """Expect every series of the preceding file, but for those `discontinued`."""

    discontinued: list[str]

    def unexpected_changes(self, changes: Changes) -> pd.DataFrame:
        series = changes.losses.reset_index()
        return series.loc[(series["now"] == 0) & ~series["series"].isin(self.discontinued), _KEY]


class ExpectSeriesToKeepTheirHistory(_ChangeExpectation):
    """Expect each series to have lost no more than a share of its values."""

    largest_loss_percent: float

    def unexpected_changes(self, changes: Changes) -> pd.DataFrame:
        series = changes.losses.query("now > 0").reset_index()
        cut = series["lost_percent"] > self.largest_loss_percent
        return series.loc[cut, [*_KEY, "lost", "held"]]


class ExpectSeriesToKeepTheirNewestPeriods(_ChangeExpectation):
    """Expect no series to end much earlier: the newest year of thirty is a small share."""

    most_newest_periods_lost: int

    def unexpected_changes(self, changes: Changes) -> pd.DataFrame:
        series = changes.losses.reset_index()
        return series.loc[series["lost_newest"] > self.most_newest_periods_lost, [*_KEY, "end"]]


class ExpectRevisionsToBeSmall(_ChangeExpectation):
    """Expect no value withdrawn, or revised by more than a share of what it was."""

    largest_revision_percent: float
    ignore_revisions_under: float
    rebased: bool
    # In these series a zero stood for "missing", and is filled in, not revised.
    zero_means_missing: list[str]
    # Likewise a negative value, in any series.
    negative_means_missing: bool = False
    # A series beyond one of these is left to the expectation that has that limit.
    largest_rescaling_percent: float
    largest_loss_percent: float
    most_newest_periods_lost: int

    def unexpected_changes(self, changes: Changes) -> pd.DataFrame:
        rows, factors, losses = changes.values, changes.factors, changes.losses
        rescaled = factors.index[factors["percent"] > self.largest_rescaling_percent]
        cut = losses.index[
            (losses["lost_percent"] > self.largest_loss_percent)
            | (losses["lost_newest"] > self.most_newest_periods_lost)
        ]
        filled_in = (rows["before"] == 0) & rows["series"].isin(self.zero_means_missing)
        filled_in |= (rows["before"] < 0) & self.negative_means_missing
        rows = rows[~(rows["series"].isin([*rescaled, *cut]) | filled_in)]
        if self.rebased:
            factor = factors["factor"].reindex(rows["series"], fill_value=1.0).to_numpy()
            rows = rows.assign(before=rows["before"] * factor)
        moved = (rows["value"] - rows["before"]).abs()
        percent = (100 * moved / rows["before"].abs()).mask(moved <= self.ignore_revisions_under, 0)
        return rows[percent.fillna(np.inf) > self.largest_revision_percent]


def _percent_apart(one: pd.Series, other: pd.Series) -> pd.Series:
    """The difference over the smaller size, so that halving and doubling are both 100."""
    return 100 * (one - other).abs() / one.abs().clip(upper=other.abs())
