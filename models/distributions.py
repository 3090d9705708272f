"""Turn a centre and a spread into a mean and quantiles. Logs are undone here and nowhere else."""

from statistics import NormalDist

import numpy as np

from fuelcast.models.contract import QUANTILES, Forecast

NORMAL_QUANTILES = np.array([NormalDist().inv_cdf(level) for level in QUANTILES])


def normal(mean: np.ndarray, deviation: np.ndarray) -> Forecast:
    """Both arguments are locations by horizons."""
    return Forecast(mean, mean[..., None] + deviation[..., None] * NORMAL_QUANTILES)


def log_normal(log_mean: np.ndarray, log_deviation: np.ndarray) -> Forecast:
    logs = normal(log_mean, log_deviation)
    return Forecast(np.exp(log_mean + log_deviation**2 / 2), np.exp(logs.quantiles))
