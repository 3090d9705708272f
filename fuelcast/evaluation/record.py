"""One model's forecasts for many slots, as an array, and the long table made from it."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from fuelcast.models.contract import QUANTILES
from fuelcast.periods import Frequency
from fuelcast.targets.feed import Slot
from fuelcast.targets.types import Target

# The last axis of a record holds the mean, then the quantiles.
OUTPUTS = 1 + len(QUANTILES)
QUANTILE_COLUMNS = [f"q{level}" for level in QUANTILES]
FORECAST_COLUMNS = [
    *("target", "location", "location_name", "unit", "model_id"),
    *("issue_date", "origin_date", "horizon", "target_date"),
    *("output_type", "output_type_id", "value"),
]


@dataclass
class Record:
    # Slots by locations by horizons by OUTPUTS; NaN where there is no forecast.
    values: np.ndarray
    # By slot number. A refusal is the model's choice; a failure is a fault.
    refusals: dict[int, str] = field(default_factory=dict)
    failures: dict[int, str] = field(default_factory=dict)


def blank_record(target: Target, slots: int) -> Record:
    return Record(np.full((slots, len(target.locations), target.horizon, OUTPUTS), np.nan))


def origins_of(slots: Sequence[Slot], target: Target) -> np.ndarray:
    origins = np.array([slot.origins for slot in slots], dtype="datetime64[ns]")
    return origins.reshape(len(slots), len(target.locations))


def target_dates(origins: np.ndarray, frequency: Frequency, horizon: int) -> np.ndarray:
    """The periods forecast from each origin, on a new last axis."""
    steps = np.arange(1, horizon + 1)
    if frequency is Frequency.WEEKLY:
        return origins[..., None] + steps * np.timedelta64(7, "D")
    months = origins.astype("datetime64[M]")[..., None] + steps * frequency.months
    return months.astype("datetime64[ns]")


def values_at(observed: pd.DataFrame, dates: np.ndarray) -> np.ndarray:
    """Look up `dates`, shaped slots by locations by horizons; NaN where not observed."""
    periods = observed.index.to_numpy("datetime64[ns]")
    rows = np.searchsorted(periods, dates).clip(max=len(periods) - 1)
    found = observed.to_numpy()[rows, np.arange(observed.shape[1])[:, None]]
    return np.where(periods[rows] == dates, found, np.nan)


def wide_table(
    target: Target, model_id: str, slots: Sequence[Slot], values: np.ndarray, wanted: np.ndarray
) -> pd.DataFrame:
    """A row for each forecast of the `wanted` slots and locations, with a column per output."""
    slot, location, step = np.nonzero(wanted[..., None] & np.isfinite(values[..., 0]))
    origins = origins_of(slots, target)
    issue_dates = np.array([one.issue_date for one in slots], dtype="datetime64[ns]")
    table = pd.DataFrame(
        {
            "target": target.id,
            "location": pd.array(list(target.locations), dtype="str").take(location),
            "location_name": pd.array(list(target.locations.values()), dtype="str").take(location),
            "unit": target.unit,
            "model_id": model_id,
            "issue_date": issue_dates[slot],
            "origin_date": origins[slot, location],
            "horizon": step + 1,
            "target_date": target_dates(origins, target.frequency, target.horizon)[
                slot, location, step
            ],
        }
    )
    table[["mean", *QUANTILE_COLUMNS]] = values[slot, location, step]
    return table


def with_observed(wide: pd.DataFrame, observed: pd.DataFrame) -> pd.DataFrame:
    rows = observed.index.get_indexer(wide["target_date"])
    columns = observed.columns.get_indexer(wide["location"])
    found = observed.to_numpy()[rows, columns]
    return wide.assign(observed=np.where((rows >= 0) & (columns >= 0), found, np.nan))


def long_table(wide: pd.DataFrame) -> pd.DataFrame:
    """The published shape: a row for the mean and for each quantile that exists."""
    values = wide[["mean", *QUANTILE_COLUMNS]].to_numpy(float)
    row, output = np.nonzero(np.isfinite(values))
    extra = ["observed"] if "observed" in wide else []
    table = wide[[*FORECAST_COLUMNS[:-3], *extra]].take(row).reset_index(drop=True)
    table["output_type"] = pd.array(["mean", "quantile"], dtype="str").take(output.clip(max=1))
    table["output_type_id"] = np.array([np.nan, *QUANTILES])[output]
    table["value"] = values[row, output]
    return table[[*FORECAST_COLUMNS, *extra]]


def widened(long: pd.DataFrame) -> pd.DataFrame:
    """The inverse of `long_table`."""
    keys = [*FORECAST_COLUMNS[:-3], *(["observed"] if "observed" in long else [])]
    group = long.groupby(keys, sort=False, dropna=False).ngroup().to_numpy()
    wide = long.loc[~long.duplicated(keys), keys].reset_index(drop=True)
    values = np.full((len(wide), OUTPUTS), np.nan)
    values[group, pd.Index(QUANTILES).get_indexer(long["output_type_id"]) + 1] = long["value"]
    wide[["mean", *QUANTILE_COLUMNS]] = values
    return wide
