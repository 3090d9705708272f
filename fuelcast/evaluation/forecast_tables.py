"""Forecasts as tables: wide, with a row for each forecast, and long, as they are published."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from fuelcast.common.periods import target_dates
from fuelcast.engine.forecast_array import OUTPUTS, origins_of
from fuelcast.models.contract import QUANTILES
from fuelcast.targets.feed import Cutoff
from fuelcast.targets.types import Target

QUANTILE_COLUMNS = [f"q{level}" for level in QUANTILES]

FORECAST_COLUMNS = [
    *("target", "location", "location_name", "unit", "model_id"),
    *("issue_date", "origin_date", "horizon", "target_date"),
    *("output_type", "output_type_id", "value"),
]


def wide_table(
    target: Target, model_id: str, cutoffs: Sequence[Cutoff], values: np.ndarray, wanted: np.ndarray
) -> pd.DataFrame:
    """Tabulate the `wanted` cutoffs and locations: a row for each forecast, a column per output."""
    cutoff, location, step = np.nonzero(wanted[..., None] & np.isfinite(values[..., 0]))
    origins = origins_of(cutoffs, target)
    issue_dates = np.array([one.issue_date for one in cutoffs], dtype="datetime64[ns]")
    table = pd.DataFrame(
        {
            "target": target.id,
            "location": pd.array(list(target.locations), dtype="str").take(location),
            "location_name": pd.array(list(target.locations.values()), dtype="str").take(location),
            "unit": pd.array(list(target.units.values()), dtype="str").take(location),
            "model_id": model_id,
            "issue_date": issue_dates[cutoff],
            "origin_date": origins[cutoff, location],
            "horizon": step + 1,
            "target_date": target_dates(origins, target.frequency, values.shape[2])[
                cutoff, location, step
            ],
        }
    )
    table[["mean", *QUANTILE_COLUMNS]] = values[cutoff, location, step]
    return table


def with_observed(wide: pd.DataFrame, observed: pd.DataFrame) -> pd.DataFrame:
    rows = observed.index.get_indexer(wide["target_date"])
    columns = observed.columns.get_indexer(wide["location"])
    found = observed.to_numpy()[rows, columns]
    return wide.assign(observed=np.where((rows >= 0) & (columns >= 0), found, np.nan))


def long_table(wide: pd.DataFrame) -> pd.DataFrame:
    """Reshape to the published form: a row for the mean and for each quantile that exists."""
    values = wide[["mean", *QUANTILE_COLUMNS]].to_numpy(float)
    row, output = np.nonzero(np.isfinite(values))
    extra = ["observed"] if "observed" in wide else []
    table = wide[[*FORECAST_COLUMNS[:-3], *extra]].take(row).reset_index(drop=True)
    table["output_type"] = pd.array(["mean", "quantile"], dtype="str").take(output.clip(max=1))
    table["output_type_id"] = np.array([np.nan, *QUANTILES])[output]
    table["value"] = values[row, output]
    return table[[*FORECAST_COLUMNS, *extra]]


def long_pieces(wide: pd.DataFrame, forecasts: int = 100_000) -> Iterator[pd.DataFrame]:
    """Yield `long_table` of so many `forecasts` at a time; at least one piece."""
    for start in range(0, max(len(wide), 1), forecasts):
        yield long_table(wide[start : start + forecasts])


def widened(long: pd.DataFrame) -> pd.DataFrame:
    """The inverse of `long_table`."""
    keys = [*FORECAST_COLUMNS[:-3], *(["observed"] if "observed" in long else [])]
    group = long.groupby(keys, sort=False, dropna=False).ngroup().to_numpy()
    wide = long.loc[~long.duplicated(keys), keys].reset_index(drop=True)
    values = np.full((len(wide), OUTPUTS), np.nan)
    values[group, pd.Index(QUANTILES).get_indexer(long["output_type_id"]) + 1] = long["value"]
    wide[["mean", *QUANTILE_COLUMNS]] = values
    return wide
