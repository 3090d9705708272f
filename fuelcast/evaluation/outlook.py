"""EIA's own forecast, lined up with ours. It is a yardstick, and never reaches a model."""

import numpy as np
import pandas as pd

from fuelcast.common.periods import Frequency, target_dates
from fuelcast.engine.forecast_array import ForecastArray, blank_forecasts
from fuelcast.engine.plan import Plan
from fuelcast.store.manifest import Store
from fuelcast.store.vintages import no_rows
from fuelcast.targets.transforms import yearly_totals
from fuelcast.targets.types import Target


def outlook_editions(store: Store, target: Target, as_of: pd.Timestamp) -> pd.DataFrame:
    """The stored rows of every edition out by `as_of`; none if the target names no Outlook."""
    if target.outlook is None:
        return no_rows()
    rows = store.rows(target.outlook.dataset)
    return rows[rows["series"].isin(target.outlook.series) & (rows["vintage"] <= as_of)]


def outlook_forecasts(plan: Plan, editions: pd.DataFrame) -> ForecastArray:
    """The mean for the headline location, from the edition of each cutoff's month."""
    target = plan.feed.target
    array = blank_forecasts(target, len(plan.cutoffs))
    by_month = {pd.Timestamp(day).replace(day=1): rows for day, rows in editions.groupby("vintage")}
    for number, cutoff in enumerate(plan.cutoffs):
        edition = by_month.get(cutoff.day.replace(day=1))
        if edition is None or np.isnat(cutoff.origins[0]):
            continue
        values = edition.set_index("period")["value"]
        if target.frequency is Frequency.ANNUAL:
            values = yearly_totals(values)
        dates = target_dates(cutoff.origins[:1], target.frequency, target.reach)[0]
        array.values[number, 0, :, 0] = values.reindex(dates).to_numpy()
    return array
