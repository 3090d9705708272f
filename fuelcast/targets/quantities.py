"""Targets and drivers as functions of published series. A period counts only once complete."""

from collections.abc import Mapping, Sequence
from functools import lru_cache, partial

import numpy as np
import pandas as pd

from fuelcast.periods import Frequency
from fuelcast.sources.catalogue import DATASET_OF_SERIES, DATASETS
from fuelcast.targets.types import Input, Quantity

# One Monday may be blank, as after a hurricane, without costing the month.
_MIN_MONDAYS = 3


def published(columns: Mapping[str, str], zero_is_missing: bool = False) -> Quantity:
    """Series of one dataset as they are, under the column names that `columns` gives them."""
    source = _input(*columns)
    frequency = DATASETS[source.dataset].frequency
    return Quantity(
        frequency, (source,), tuple(columns.values()), _due(source), None, zero_is_missing
    )


def monthly_mean_of_mondays(columns: Mapping[str, str]) -> Quantity:
    source, names = _input(*columns), tuple(columns.values())
    due = partial(_last_monday_due, source.dataset)
    return Quantity(Frequency.MONTHLY, (source,), names, due, _monthly_means)


def annual_use(location: str) -> Quantity:
    """SEDS, extended by complete years of monthly supply."""
    monthly = _input("MGFUPUS2")
    due = partial(_december_due, monthly.dataset)
    return Quantity(Frequency.ANNUAL, (_input("MGTXP"), monthly), (location,), due, _annual_use)


def annual_extended(annual: Sequence[str], monthly: str) -> Quantity:
    """Annual series, each taking over from the one before, extended by a monthly one's growth."""
    source = _input(*annual)
    inputs = (source, _input(monthly))
    return Quantity(Frequency.ANNUAL, inputs, ("value",), _due(source), _extended_by_growth)


def yearly_totals(per_day: pd.Series) -> pd.Series:
    """Totals of the complete years in a monthly series of daily rates."""
    return _by_complete_year(per_day * per_day.index.days_in_month)


def _input(*series: str) -> Input:
    return Input(DATASET_OF_SERIES[series[0]].id, series)


def _due(source: Input) -> partial[pd.Timestamp]:
    return partial(_published_on, source.dataset)


@lru_cache(maxsize=20_000)
def _published_on(dataset: str, period: pd.Timestamp) -> pd.Timestamp:
    return DATASETS[dataset].calendar(pd.DatetimeIndex([period]))[0]


def _last_monday_due(dataset: str, month: pd.Timestamp) -> pd.Timestamp:
    last_day = Frequency.MONTHLY.last_day(month)
    return _published_on(dataset, last_day - pd.Timedelta(days=last_day.weekday()))


def _december_due(dataset: str, year: pd.Timestamp) -> pd.Timestamp:
    return _published_on(dataset, year.replace(month=12))


def _monthly_means(weekly: pd.DataFrame) -> pd.DataFrame:
    mondays, prices = weekly.index.to_numpy("datetime64[D]"), weekly.to_numpy()
    months, starts = np.unique(mondays.astype("datetime64[M]"), return_index=True)
    if not len(months):
        return weekly
    held = prices > 0
    counts = np.add.reduceat(held, starts, dtype=int)
    means = np.add.reduceat(np.where(held, prices, 0), starts) / np.maximum(counts, 1)
    next_monday = mondays[len(held) - 1 - held[::-1].argmax(axis=0)] + 7
    complete = months[:, None] < next_monday.astype("datetime64[M]")
    means[~complete | (counts < _MIN_MONDAYS)] = np.nan
    return pd.DataFrame(means, months.astype("datetime64[ns]"))


def _by_complete_year(monthly: pd.Series) -> pd.Series:
    values = monthly.to_numpy()
    held = np.isfinite(values)
    years, year, counts = np.unique(
        monthly.index.to_numpy("datetime64[Y]")[held], return_inverse=True, return_counts=True
    )
    totals = np.bincount(year, values[held]).astype(float)
    return pd.Series(totals[counts == 12], years[counts == 12].astype("datetime64[ns]"))


def _annual_use(seds: pd.DataFrame, supply: pd.DataFrame) -> pd.DataFrame:
    use, summed = _positive(seds), yearly_totals(_positive(supply))
    if len(use):
        summed = summed[(summed.index > use.index[0]) & ~summed.index.isin(use.index)]
    return pd.concat([use, summed]).sort_index().to_frame()


def _positive(frame: pd.DataFrame) -> pd.Series:
    values = frame.to_numpy()[:, 0]
    return pd.Series(values[values > 0], frame.index[values > 0])


def _extended_by_growth(annual: pd.DataFrame, monthly: pd.DataFrame) -> pd.DataFrame:
    values = annual.ffill(axis=1).iloc[:, -1].dropna()
    # A single blank month, as in a shutdown, does not cost the year.
    years = _by_complete_year(monthly.iloc[:, 0].interpolate(limit=1, limit_area="inside"))
    if len(values) and values.index[-1] in years.index:
        last = values.index[-1]
        values = pd.concat([values, years[years.index > last] * values[last] / years[last]])
    return values.to_frame()
