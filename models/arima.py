"""ARIMA(p, d, q), with a seasonal difference and a seasonal moving average for a strong season.

statsmodels estimates the ARMA process of the differenced series w. Its autocovariances Γ give the
exact predictor from a finite past, the same as the Kalman filter's:

    E[future | past] = Γ(future, past) · Γ(past, past)⁻¹ · past

Differencing is linear too, so between fits a forecast is one weighted sum of the recent values.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from fuelcast.models.classical import Classical
from fuelcast.models.contract import Description, Parameters
from fuelcast.models.history import History

# Fewer observations than this for each coefficient make its estimate noise.
OBSERVATIONS_PER_COEFFICIENT = 10


@dataclass(frozen=True)
class Arima(Classical):
    id = "arima"
    description = Description("The series' own past changes", any_horizon=True)

    max_ar_order: int = 3
    max_ma_order: int = 1

    def choose_form(self, series: np.ndarray, season: int) -> dict[str, Any]:
        """Difference unless KPSS finds a seasonally differenced series level; p and q by AICc."""
        differences = int(season == 1 or not _is_level(series[season:] - series[:-season]))
        changes = np.convolve(series, _differencing(differences, season), "valid")
        orders = [
            (ar, ma)
            for ar, ma in product(range(self.max_ar_order + 1), range(self.max_ma_order + 1))
            if (ar + ma) * OBSERVATIONS_PER_COEFFICIENT <= len(changes)
        ]
        centred = changes - changes.mean()
        processes = hannan_rissanen(centred, orders)
        ar, ma = orders[np.argmin([_aicc(centred, *one, self.max_ar_order) for one in processes])]
        drifts = abs(changes.mean()) > 3 * changes.std() / np.sqrt(len(changes))
        return {"order": [ar, differences, ma], "drift": bool(drifts and season == 1)}

    def estimate(self, series: np.ndarray, form: dict[str, Any], history: History) -> Parameters:
        from scipy.linalg import convolution_matrix, toeplitz

        differencing = _differencing(form["order"][1], form["season"])
        changes = np.convolve(series, differencing, "valid")
        drift = changes.mean() if form["drift"] else 0.0
        horizon, seen = history.horizon, len(changes)
        covariance = toeplitz(_autocovariances(changes - drift, form, seen + horizon))
        gain = _solved(covariance[:seen, :seen], covariance[:seen, seen:]).T
        error_covariance = covariance[seen:, seen:] - gain @ covariance[:seen, seen:]

        # Rows of `operator` turn the past and future values into past and future changes.
        operator = convolution_matrix(differencing, len(series) + horizon, "valid")
        on_past, integrate = operator[:, :-horizon], np.linalg.inv(operator[seen:, -horizon:])
        weights = integrate @ (gain @ on_past[:seen] - on_past[seen:])
        variance = np.diag(integrate @ error_covariance @ integrate.T)
        unused = self.window(history.frequency) - len(series)
        return {
            "weights": np.pad(weights, ((0, 0), (unused, 0))),
            "constant": drift * integrate @ (1 - gain.sum(axis=1)),
            "deviation": np.sqrt(np.maximum(variance, 0)),
        }

    def predict(
        self, values: np.ndarray, fit: Parameters, history: History
    ) -> tuple[np.ndarray, np.ndarray]:
        recent = values[-fit["weights"].shape[2] :]
        weights = fit["weights"][:, :, -len(recent) :]
        mean = fit["constant"] + np.einsum("lht,tl->lh", weights, np.nan_to_num(recent))
        return mean, fit["deviation"]


def maximum_likelihood(changes: np.ndarray, form: dict[str, Any]) -> Any:
    """statsmodels' ARMA fit to the differenced series, without its drift."""
    from statsmodels.tsa.statespace.sarimax import SARIMAX

    ar, _, ma = form["order"]
    seasonal_order = (0, 0, 1, form["season"]) if form["season"] > 1 else (0, 0, 0, 0)
    model = SARIMAX(
        changes, order=(ar, 0, ma), seasonal_order=seasonal_order, concentrate_scale=True
    )
    return model.fit(disp=False, cov_type="none", low_memory=True)


def _autocovariances(changes: np.ndarray, form: dict[str, Any], lags: int) -> np.ndarray:
    from statsmodels.tsa.arima_process import arma_acovf

    ar, _, ma = form["order"]
    if (ar + ma == 0 and form["season"] == 1) or not changes.any():
        return np.mean(changes**2) * np.eye(1, lags)[0]
    unit = np.abs(changes).mean()
    result = maximum_likelihood(changes / unit, form)
    polynomials = result.polynomial_reduced_ar, result.polynomial_reduced_ma
    return arma_acovf(*polynomials, nobs=lags, sigma2=result.scale * unit**2)


def _solved(covariance: np.ndarray, right: np.ndarray) -> np.ndarray:
    from scipy.linalg import cho_factor, cho_solve

    try:
        return cho_solve(cho_factor(covariance), right)
    except np.linalg.LinAlgError:  # singular, as for a series that never changes
        return np.linalg.lstsq(covariance, right)[0]


def _differencing(differences: int, season: int) -> np.ndarray:
    """Coefficients of (1 - B)^d, times (1 - B^m) when there is a season."""
    polynomial = np.array([1.0, -1.0] if differences else [1.0])
    if season == 1:
        return polynomial
    return np.convolve(polynomial, [1.0, *[0.0] * (season - 1), -1.0])


def _is_level(series: np.ndarray) -> bool:
    from statsmodels.tsa.stattools import kpss

    return np.ptp(series) < 1e-9 or kpss(series, nlags="legacy")[1] > 0.05


def hannan_rissanen(
    changes: np.ndarray, orders: Sequence[tuple[int, int]]
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Each order's AR and MA polynomials by regression, at a hundredth of the likelihood's cost.

    The errors of one long autoregression stand in for the innovations. statsmodels' function of
    this name gives the same, but fits that again for each order, and takes twelve times as long.
    """
    from statsmodels.regression.linear_model import yule_walker

    long, errors = int(np.log(len(changes)) ** 2), np.zeros_like(changes)
    if any(ma for _, ma in orders):
        slopes = yule_walker(changes, long, method="mle", result_object=False)[0]
        errors[long:] = np.convolve(changes, np.r_[1, -slopes], "valid")
    for ar, ma in orders:
        rows = np.arange(long + ma if ma else ar, len(changes))[:, None]
        lags = [changes[rows - np.arange(1, ar + 1)], errors[rows - np.arange(1, ma + 1)]]
        slopes = np.linalg.lstsq(np.hstack(lags), changes[rows[:, 0]])[0]
        yield np.r_[1, -slopes[:ar]], np.r_[1, slopes[ar:]]


def _aicc(changes: np.ndarray, ar: np.ndarray, ma: np.ndarray, skip: int) -> float:
    """The AICc of the process with these polynomials, unless it is explosive or not invertible."""
    from scipy.signal import lfilter

    if any((np.abs(np.roots(polynomial)) >= 1).any() for polynomial in (ar, ma)):
        return np.inf
    residuals = lfilter(ar, ma, changes)[skip:]
    count, coefficients = len(residuals), len(ar) + len(ma) - 1
    penalty = 2 * coefficients * count / (count - coefficients - 1)
    return count * np.log(np.mean(residuals**2)) + penalty
