"""Exponential smoothing with additive errors, an optional damped trend and an optional season.

    prediction  p(t) = l + φ·b + s(t-m)          error  e = y(t) - p(t)
    level       l   <- l + φ·b + α·e
    trend       b   <- φ·b + β·e
    season      s(t) = s(t-m) + γ·e

statsmodels estimates the parameters; between fits the recursion runs here, on all series at once.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from fuelcast.models.classical import Classical
from fuelcast.models.contract import Parameters
from fuelcast.models.history import History

# statsmodels keeps φ above 0.8. A price's momentum dies within months, and to mimic it with so
# lasting a trend makes the variance a year ahead five times too large.
DAMPING_BOUNDS = (0.3, 0.98)


@dataclass(frozen=True)
class Ets(Classical):
    id = "ets"

    def choose_form(self, series: np.ndarray, season: int) -> dict[str, Any]:
        level_only, trending = (
            maximum_likelihood(series, trend, season) for trend in (False, True)
        )
        return {"damped_trend": bool(trending.aicc < level_only.aicc)}

    def estimate(self, series: np.ndarray, form: dict[str, Any], history: History) -> Parameters:
        result = maximum_likelihood(series, form["damped_trend"], form["season"])
        unit, named = _unit(series), dict(zip(result.param_names, result.params, strict=True))
        seasonal = np.zeros(history.frequency.per_year)
        if form["season"] > 1:
            seasonal = result.model.initial_seasonal
        return {
            "alpha": named["smoothing_level"],
            "beta": named.get("smoothing_trend", 0.0),
            "gamma": named.get("smoothing_seasonal", 0.0),
            "phi": named.get("damping_trend", 0.0),
            "level": unit * result.model.initial_level,
            "trend": unit * (result.model.initial_trend if form["damped_trend"] else 0.0),
            "seasonal": unit * seasonal,
            "deviation": unit * np.sqrt(result.mse),
        }

    def predict(
        self, values: np.ndarray, fit: Parameters, history: History
    ) -> tuple[np.ndarray, np.ndarray]:
        columns = np.arange(values.shape[1])
        # Each series is filtered from the start of its own window, then runs on unobserved.
        starts = history.values.index.searchsorted(fit["start"].astype("datetime64[ns]"))
        lengths = len(values) - starts
        periods = starts + np.arange(lengths.max() + history.horizon)[:, None]
        padded = np.vstack([values, np.full(len(columns), np.nan)])
        predictions = _smooth(padded[np.minimum(periods, len(values)), columns], fit)
        mean = predictions[lengths[:, None] + np.arange(history.horizon), columns[:, None]]
        return mean, _deviations(fit, history.horizon)


def maximum_likelihood(series: np.ndarray, damped_trend: bool, season: int) -> Any:
    """statsmodels' fit, in units of the typical change because its tolerances are absolute."""
    from statsmodels.tsa.exponential_smoothing.ets import ETSModel

    return ETSModel(
        series / _unit(series),
        trend="add" if damped_trend else None,
        damped_trend=damped_trend,
        seasonal="add" if season > 1 else None,
        seasonal_periods=season,
        initialization_method="heuristic",
        bounds={"damping_trend": DAMPING_BOUNDS} if damped_trend else None,
    ).fit(disp=False)


def _unit(series: np.ndarray) -> float:
    return float(np.diff(series).std()) or 1.0


def _smooth(values: np.ndarray, fit: Parameters) -> np.ndarray:
    """One-step predictions for periods by locations; an unobserved period has no error."""
    alpha, beta, gamma, phi = (fit[name] for name in ("alpha", "beta", "gamma", "phi"))
    level, trend, seasonal = fit["level"], fit["trend"], fit["seasonal"].T.copy()
    observed, values = np.isfinite(values).astype(float), np.nan_to_num(values)
    predictions = np.empty_like(values)
    for period, value in enumerate(values):
        season = seasonal[period % len(seasonal)]
        trend = phi * trend
        level = level + trend
        predictions[period] = prediction = level + season
        error = (value - prediction) * observed[period]
        level, trend = level + alpha * error, trend + beta * error
        season += gamma * error
    return predictions


def _deviations(fit: Parameters, horizon: int) -> np.ndarray:
    """An error j steps back still weighs α + β·(φ + ... + φ^j), plus γ at whole seasons."""
    steps = np.arange(1, horizon)
    weights = (
        fit["alpha"][:, None]
        + fit["beta"][:, None] * np.cumsum(fit["phi"][:, None] ** steps, axis=1)
        + fit["gamma"][:, None] * (steps % fit["seasonal"].shape[1] == 0)
    )
    variance = 1 + np.cumsum(np.pad(weights**2, ((0, 0), (1, 0))), axis=1)
    return fit["deviation"][:, None] * np.sqrt(variance)
