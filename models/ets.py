"""Exponential smoothing with additive errors, an optional damped trend and an optional season.

    prediction  p(t) = l + φ·b + s(t-m)          error  e = y(t) - p(t)
    level       l   <- l + φ·b + α·e
    trend       b   <- φ·b + β·e
    season      s(t) = s(t-m) + γ·e

statsmodels estimates the parameters. Between fits the recursion runs here, in its ARIMA form
y = d + c(B)·e (Hyndman, Koehler, Ord and Snyder, 2008).
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from fuelcast.models.classical import Classical
from fuelcast.models.contract import Description, Parameters
from fuelcast.models.history import History

# statsmodels keeps φ above 0.8. A price's momentum dies within months, and to mimic it with so
# lasting a trend makes the variance a year ahead five times too large.
DAMPING_BOUNDS = (0.3, 0.98)
# Choosing a form fits it, and `estimate` then asks for the same fit.
_KEPT_FITS = 256


@dataclass(frozen=True)
class Ets(Classical):
    id = "ets"
    description = Description("Exponential smoothing", any_horizon=True)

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
        # Each series is filtered from the start of its own window.
        starts = history.values.index.values.searchsorted(fit["start"].astype("datetime64[ns]"))
        longest = len(values) - starts.min() + history.horizon
        without_errors = _path_without_errors(fit, longest)
        weights = _error_weights(fit, max(history.horizon, history.frequency.per_year + 2))
        mean = [
            _continued(values[start:, n], without_errors[n], weights[n], fit, n, history.horizon)
            for n, start in enumerate(starts)
        ]
        variance = np.cumsum(weights[:, : history.horizon] ** 2, axis=1)
        return np.array(mean), fit["deviation"][:, None] * np.sqrt(variance)


def maximum_likelihood(series: np.ndarray, damped_trend: bool, season: int) -> Any:
    """statsmodels' fit, in units of the typical change because its tolerances are absolute."""
    return _fitted_once(series.astype(float).tobytes(), damped_trend, season)


@lru_cache(_KEPT_FITS)
def _fitted_once(values: bytes, damped_trend: bool, season: int) -> Any:
    from statsmodels.tsa.exponential_smoothing.ets import ETSModel

    series = np.frombuffer(values)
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


def _path_without_errors(fit: Parameters, periods: int) -> np.ndarray:
    """d: the predictions from the first states, were every error zero. Locations by periods."""
    season = fit["seasonal"][:, np.arange(periods) % fit["seasonal"].shape[1]]
    return fit["level"][:, None] + fit["trend"][:, None] * _damped(fit, periods) + season


def _error_weights(fit: Parameters, periods: int) -> np.ndarray:
    """c: 1, then for an error j steps back α + β·(φ + ... + φ^j), plus γ at whole seasons."""
    whole_seasons = np.arange(1, periods) % fit["seasonal"].shape[1] == 0
    weights = (
        fit["alpha"][:, None]
        + fit["beta"][:, None] * _damped(fit, periods - 1)
        + fit["gamma"][:, None] * whole_seasons
    )
    return np.hstack([np.ones((len(weights), 1)), weights])


def _damped(fit: Parameters, periods: int) -> np.ndarray:
    return np.cumprod(np.repeat(fit["phi"][:, None], periods, axis=1), axis=1).cumsum(axis=1)


def _continued(
    series: np.ndarray, path: np.ndarray, weights: np.ndarray, fit: Parameters, row: int, ahead: int
) -> np.ndarray:
    """The next predictions. c(B) = θ(B) / ((1 - φB)(1 - B^m)), so each way is one linear filter."""
    from scipy.signal import lfilter

    season = fit["seasonal"].shape[1] if fit["gamma"][row] else 1
    poles = np.convolve([1, -fit["phi"][row]], [1, *[0] * (season - 1), -1])
    theta = np.convolve(poles, weights[: len(poles)])[: len(poles)]
    errors = np.zeros(len(series) + ahead)
    errors[: len(series)] = lfilter(poles, theta, series - path[: len(series)])
    return (path[: len(errors)] + lfilter(theta, poles, errors))[-ahead:]
