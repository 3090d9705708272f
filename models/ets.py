"""Exponential smoothing with additive errors, an optional damped trend and an optional season.

    prediction  p(t) = l + φ·b + s(t-m)          error  e = y(t) - p(t)
    level       l   <- l + φ·b + α·e
    trend       b   <- φ·b + β·e
    season      s(t) = s(t-m) + γ·e

statsmodels estimates the parameters. Between fits the recursion runs here, in its ARIMA form
y = d + c(B)·e (Hyndman, Koehler, Ord and Snyder, 2008).
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from fuelcast.models.classical import Classical
from fuelcast.models.contract import Description, Parameters
from fuelcast.models.history import History

# statsmodels keeps φ above 0.8. A price's momentum dies within months, and to mimic it with so
# lasting a trend makes the variance a year ahead five times too large.
DAMPING_BOUNDS = (0.3, 0.98)


@dataclass(frozen=True)
class Ets(Classical):
    id = "ets"
    description = Description("Exponential smoothing", any_horizon=True)

    def choose_form(self, series: np.ndarray, season: int) -> dict[str, Any]:
        level_only, trending = (
            _aicc(*maximum_likelihood(series, trend, season)) for trend in (False, True)
        )
        return {"damped_trend": bool(trending < level_only)}

    def estimate(self, series: np.ndarray, form: dict[str, Any], history: History) -> Parameters:
        model, estimates = maximum_likelihood(series, form["damped_trend"], form["season"])
        unit, named = _unit(series), dict(zip(model.param_names, estimates, strict=True))
        seasonal = np.zeros(history.frequency.per_year)
        if form["season"] > 1:
            seasonal = model.initial_seasonal
        # The likelihood is concentrated: -n/2 · (log(2π·σ²) + 1).
        variance = np.exp(-2 * model.loglike(estimates) / len(series) - 1) / (2 * np.pi)
        return {
            "alpha": named["smoothing_level"],
            "beta": named.get("smoothing_trend", 0.0),
            "gamma": named.get("smoothing_seasonal", 0.0),
            "phi": named.get("damping_trend", 0.0),
            "level": unit * model.initial_level,
            "trend": unit * (model.initial_trend if form["damped_trend"] else 0.0),
            "seasonal": unit * seasonal,
            "deviation": unit * np.sqrt(variance),
        }

    def predict(
        self, values: np.ndarray, fit: Parameters, history: History
    ) -> tuple[np.ndarray, np.ndarray]:
        from scipy.signal import lfilter

        # Each series is filtered from the start of its own window.
        starts = history.values.index.values.searchsorted(fit["start"].astype("datetime64[ns]"))
        horizon = history.horizon
        periods = max(len(values) - starts.min() + horizon, history.frequency.per_year + 2)
        damped = np.cumprod(np.repeat(fit["phi"][:, None], periods, axis=1), axis=1).cumsum(axis=1)
        paths, weights = _paths_without_errors(fit, damped), _error_weights(fit, damped)
        mean = np.empty((len(starts), horizon))
        for row, start in enumerate(starts):
            seen, path = len(values) - start, paths[row]
            errors = lfilter(*_polynomials(fit, weights, row), values[start:, row] - path[:seen])
            lasting = np.convolve(weights[row, 1 : seen + horizon], errors, "valid")
            mean[row] = path[seen : seen + horizon] + lasting
        variance = np.cumsum(weights[:, :horizon] ** 2, axis=1)
        return mean, fit["deviation"][:, None] * np.sqrt(variance)


def maximum_likelihood(
    series: np.ndarray, damped_trend: bool, season: int
) -> tuple[Any, np.ndarray]:
    """statsmodels' model and its estimates.

    They are in units of the typical change, because its tolerances are absolute.
    """
    from statsmodels.tsa.exponential_smoothing.ets import ETSModel

    model = ETSModel(
        series / _unit(series),
        trend="add" if damped_trend else None,
        damped_trend=damped_trend,
        seasonal="add" if season > 1 else None,
        seasonal_periods=season,
        initialization_method="heuristic",
        bounds={"damping_trend": DAMPING_BOUNDS} if damped_trend else None,
    )
    # Its full results would spend time on standard errors.
    return model, model.fit(disp=False, return_params=True)


def _aicc(model: Any, estimates: np.ndarray) -> float:
    from statsmodels.tools.eval_measures import aicc

    return aicc(model.loglike(estimates), model.nobs, len(estimates) + 1)


def _unit(series: np.ndarray) -> float:
    return float(np.diff(series).std()) or 1.0


def _paths_without_errors(fit: Parameters, damped: np.ndarray) -> np.ndarray:
    """d: the predictions from the first states, were every error zero.

    It is locations by periods, as is `damped`, which holds φ + ... + φ^j for period j.
    """
    season = fit["seasonal"].take(np.arange(damped.shape[1]), axis=1, mode="wrap")
    return fit["level"][:, None] + fit["trend"][:, None] * damped + season


def _error_weights(fit: Parameters, damped: np.ndarray) -> np.ndarray:
    """c: 1, then for an error j steps back α + β·(φ + ... + φ^j), plus γ at whole seasons."""
    season, weights = fit["seasonal"].shape[1], np.ones_like(damped)
    weights[:, 1:] = fit["alpha"][:, None] + fit["beta"][:, None] * damped[:, :-1]
    weights[:, season::season] += fit["gamma"][:, None]
    return weights


def _polynomials(fit: Parameters, weights: np.ndarray, row: int) -> tuple[np.ndarray, np.ndarray]:
    """(1 - φB)(1 - B^m) and θ(B). c(B) is θ over the former, so one filter gives the errors."""
    season = fit["seasonal"].shape[1] if fit["gamma"][row] else 1
    poles = np.convolve([1, -fit["phi"][row]], [1, *[0] * (season - 1), -1])
    return poles, np.convolve(poles, weights[row, : len(poles)])[: len(poles)]
