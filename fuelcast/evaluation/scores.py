"""The scoreboard: how each model did, by location and horizon, against doing nothing."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from pandas.api.typing import DataFrameGroupBy

from fuelcast.evaluation.forecast_tables import QUANTILE_COLUMNS
from fuelcast.evaluation.significance import diebold_mariano
from fuelcast.models.contract import QUANTILES
from fuelcast.targets.types import Target

BANDS = {50: ("q0.25", "q0.75"), 80: ("q0.1", "q0.9"), 95: ("q0.025", "q0.975")}
_GROUP = ["location", "model_id", "horizon"]
_FORECAST = ["location", "origin_date", "horizon"]
_COMPARED = ["mse", "mae", "mape"]
# A scale that rests on fewer naive errors can be tiny by chance, and swamp the mean.
_MIN_NAIVE_ERRORS = 4
SCORE_COLUMNS = [
    *("target", "sample", *_GROUP, "n", "first_origin", "last_origin"),
    *("rmse", "mae", "mape", "mase", "quantile_score"),
    *(f"coverage_{band}" for band in BANDS),
    *("versus", "relative_rmse", "relative_mae", "relative_mape", "skill"),
    *("dm_statistic", "dm_p_value"),
]


def scoreboard(
    wide: pd.DataFrame, target: Target, observed: pd.DataFrame, sample: str, versus: str
) -> pd.DataFrame:
    """Score forecasts that have an outcome; ratios use the forecasts shared with `versus`."""
    models = wide["model_id"]
    by_model = (wide[models == model] for model in models.unique())
    return scoreboard_by_model(by_model, wide[models == versus], target, observed, sample, versus)


def scoreboard_by_model(
    by_model: Iterable[pd.DataFrame],
    rival: pd.DataFrame,
    target: Target,
    observed: pd.DataFrame,
    sample: str,
    versus: str,
) -> pd.DataFrame:
    """Score one model's table at a time, since a large panel's take gigabytes together."""
    rival_losses = _losses(rival.dropna(subset="observed")).set_index(_FORECAST)[_COMPARED]
    scales = _mase_scales(observed, target)

    def scored(known: pd.DataFrame) -> pd.DataFrame:
        losses = _with_rival(_losses(known), rival_losses)
        losses["mase"] = losses["mae"] / _at_origins(scales, losses)
        return _means(losses, observed.index)

    with_outcome = (wide.dropna(subset="observed") for wide in by_model)
    tables = [scored(known) for known in with_outcome if len(known)] or [scored(rival[:0])]
    scores = pd.concat(tables).reset_index().assign(target=target.id, sample=sample, versus=versus)
    return scores[SCORE_COLUMNS]


def _means(losses: pd.DataFrame, periods: pd.DatetimeIndex) -> pd.DataFrame:
    groups = losses.groupby(_GROUP, sort=False)
    scores = groups.mean(numeric_only=True)
    scores["n"] = groups.size()
    scores["first_origin"] = groups["origin_date"].min()
    scores["last_origin"] = groups["origin_date"].max()
    scores["rmse"] = np.sqrt(scores["mse"])
    for name in _COMPARED:
        rival = scores[f"rival_{name}"]
        scores[f"relative_{name}"] = scores[f"shared_{name}"] / rival.where(rival > 0)
    scores["relative_rmse"] = np.sqrt(scores["relative_mse"])
    scores["skill"] = 1 - scores["relative_rmse"]
    scores[["dm_statistic", "dm_p_value"]] = _tests(losses, groups, scores.index, periods)
    return scores


def _losses(wide: pd.DataFrame) -> pd.DataFrame:
    outcome = wide["observed"]
    error = (outcome - wide["mean"]).abs()
    misses = (outcome - wide[column] for column in QUANTILE_COLUMNS)
    pinball = sum(miss * (q - (miss < 0)) for miss, q in zip(misses, QUANTILES, strict=True))
    losses = wide[[*_GROUP, "origin_date"]].assign(
        mse=error**2,
        mae=error,
        mape=100 * error / outcome.abs().where(outcome != 0),
        quantile_score=2 * pinball / len(QUANTILES),
    )
    for band, (low, high) in BANDS.items():
        inside = outcome.between(wide[low], wide[high]).astype(float)
        losses[f"coverage_{band}"] = inside.where(wide[low].notna())
    return losses


def _with_rival(losses: pd.DataFrame, rival: pd.DataFrame) -> pd.DataFrame:
    losses = losses.join(rival.add_prefix("rival_"), on=_FORECAST).reset_index(drop=True)
    for name in _COMPARED:
        losses[f"shared_{name}"] = losses[name].where(losses["rival_mse"].notna())
    return losses


def _tests(
    losses: pd.DataFrame, groups: DataFrameGroupBy, order: pd.Index, periods: pd.DatetimeIndex
) -> np.ndarray:
    differences = (losses["mse"] - losses["rival_mse"]).to_numpy()
    positions = periods.searchsorted(losses["origin_date"])
    members, results = groups.indices, np.full((len(order), 2), np.nan)
    for number, key in enumerate(order):
        rows = members[key][np.isfinite(differences[members[key]])]
        results[number] = diebold_mariano(differences[rows], key[-1], positions[rows])
    return results


def _mase_scales(observed: pd.DataFrame, target: Target) -> pd.DataFrame:
    """Compute the naive forecast's in-sample mean absolute error, up to and including each period.

    The result is periods by locations, and NaN where the errors are too few or all zero.
    """
    lag = target.frequency.per_year if target.naive == "seasonal_naive" else 1
    errors = observed.diff(lag).abs()
    counts, totals = errors.notna().cumsum(), errors.fillna(0).cumsum()
    return (totals / counts).where((counts >= _MIN_NAIVE_ERRORS) & (totals > 0))


def _at_origins(table: pd.DataFrame, forecasts: pd.DataFrame) -> np.ndarray:
    """Look up each forecast's origin and location in a table of periods by locations."""
    rows = table.index.get_indexer(forecasts["origin_date"])
    columns = table.columns.get_indexer(forecasts["location"])
    return np.where((rows >= 0) & (columns >= 0), table.to_numpy()[rows, columns], np.nan)
