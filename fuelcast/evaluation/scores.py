"""The scoreboard: how each model did, by location and horizon, against doing nothing."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fuelcast.engine.forecast_array import OUTPUTS
from fuelcast.evaluation.forecast_tables import QUANTILE_COLUMNS
from fuelcast.evaluation.significance import diebold_mariano
from fuelcast.models.arrays import known_mean, ratio
from fuelcast.models.contract import QUANTILES
from fuelcast.targets.types import Target

BANDS = {50: ("q0.25", "q0.75"), 80: ("q0.1", "q0.9"), 95: ("q0.025", "q0.975")}
# A scale that rests on fewer naive errors can be tiny by chance, and swamp the mean.
_MIN_NAIVE_ERRORS = 4


@dataclass(frozen=True)
class Sample:
    """The forecasts to score. Arrays are cutoffs by the target's locations by horizons."""

    name: str
    target: Target
    observed: pd.DataFrame
    # Without the horizons.
    origins: np.ndarray
    # NaN where a forecast is not scored.
    outcomes: np.ndarray

    def scores(self, forecasts: Mapping[str, np.ndarray], versus: str) -> pd.DataFrame:
        """Score each model's array of OUTPUTS. Ratios use the forecasts shared with `versus`."""
        rival = self.outcomes - forecasts[versus][..., 0]
        rows = self.observed.index.searchsorted(self.origins.ravel()).reshape(self.origins.shape)
        scales = _mase_scales(self.observed, self.target).to_numpy()
        scales = np.take_along_axis(scales, rows.clip(max=len(scales) - 1), axis=0)[..., None]
        tables = []
        for model, values in forecasts.items():
            errors = self.outcomes - values[..., 0]
            columns: dict[str, Any] = {
                **self._labels(model, np.isfinite(errors)),
                **self._accuracy(errors),
                "mase": known_mean(np.abs(errors) / scales, axis=0),
                **self._ranges(values),
                "versus": versus,
                **self._relative(errors, rival),
                **_tests(errors**2 - rival**2, rows),
            }
            table = pd.DataFrame(
                {k: x if isinstance(x, str) else x.ravel() for k, x in columns.items()}
            )
            tables.append(table[table["n"] > 0])
        return pd.concat(tables, ignore_index=True).astype({"location": "str"})

    def _labels(self, model: str, scored: np.ndarray) -> dict[str, np.ndarray | str]:
        location, step = np.indices(scored.shape[1:])
        origins = np.where(scored, self.origins[..., None], never := np.datetime64("NaT", "ns"))
        return {
            "target": self.target.id,
            "sample": self.name,
            "location": self.observed.columns.to_numpy()[location],
            "model_id": model,
            "horizon": step + 1,
            "n": scored.sum(axis=0),
            "first_origin": np.fmin.reduce(origins, initial=never),
            "last_origin": np.fmax.reduce(origins, initial=never),
        }

    def _accuracy(self, errors: np.ndarray) -> dict[str, np.ndarray]:
        sizes = np.abs(errors)
        return {
            "rmse": np.sqrt(known_mean(sizes**2, axis=0)),
            "mae": known_mean(sizes, axis=0),
            "mape": known_mean(100 * ratio(sizes, np.abs(self.outcomes)), axis=0),
        }

    def _ranges(self, values: np.ndarray) -> dict[str, np.ndarray]:
        misses = self.outcomes[..., None] - values[..., 1:]
        pinball = (misses * (np.array(QUANTILES) - (misses < 0))).mean(axis=-1)
        columns = {"quantile_score": 2 * known_mean(pinball, axis=0)}
        for band, ends in BANDS.items():
            low, high = (misses[..., QUANTILE_COLUMNS.index(end)] for end in ends)
            inside = np.where(np.isnan(low), np.nan, (low >= 0) & (high <= 0))
            columns[f"coverage_{band}"] = known_mean(inside, axis=0)
        return columns

    def _relative(self, errors: np.ndarray, rival: np.ndarray) -> dict[str, np.ndarray]:
        shared = np.isfinite(errors + rival)
        own, other = (self._accuracy(np.where(shared, x, np.nan)) for x in (errors, rival))
        columns = {f"relative_{name}": ratio(own[name], other[name]) for name in own}
        return columns | {"skill": 1 - columns["relative_rmse"]}


def scoreboard(
    wide: pd.DataFrame, target: Target, observed: pd.DataFrame, sample: str, versus: str
) -> pd.DataFrame:
    """Score a table with a row for each forecast, and its outcome in `observed`."""
    cutoff, origins = pd.factorize(wide["origin_date"].to_numpy(), sort=True)
    model, models = pd.factorize(pd.concat([wide["model_id"], pd.Series([versus])]))
    cell = (cutoff, observed.columns.get_indexer(wide["location"]), wide["horizon"] - 1)
    outcomes = np.full((len(origins), observed.shape[1], wide["horizon"].max()), np.nan)
    values = np.full((len(models), *outcomes.shape, OUTPUTS), np.nan)
    outcomes[cell], values[model[:-1], *cell] = wide["observed"], wide[["mean", *QUANTILE_COLUMNS]]
    origins = np.broadcast_to(origins[:, None], outcomes.shape[:2])
    forecasts = dict(zip(models, values, strict=True))
    return Sample(sample, target, observed, origins, outcomes).scores(forecasts, versus)


def _tests(differences: np.ndarray, rows: np.ndarray) -> dict[str, np.ndarray]:
    """Test each location's and horizon's loss differences. `rows` number their origins."""
    results = np.empty((2, *differences.shape[1:]))
    for location, step in np.ndindex(differences.shape[1:]):
        known = np.isfinite(own := differences[:, location, step])
        results[:, location, step] = diebold_mariano(own[known], step + 1, rows[known, location])
    return {"dm_statistic": results[0], "dm_p_value": results[1]}


def _mase_scales(observed: pd.DataFrame, target: Target) -> pd.DataFrame:
    """Compute the naive forecast's in-sample mean absolute error, up to and including each period.

    The result is periods by locations, and NaN where the errors are too few or all zero.
    """
    lag = target.frequency.per_year if target.naive == "seasonal_naive" else 1
    errors = observed.diff(lag).abs()
    counts, totals = errors.notna().cumsum(), errors.fillna(0).cumsum()
    return (totals / counts).where((counts >= _MIN_NAIVE_ERRORS) & (totals > 0))
