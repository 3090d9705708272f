"""Turn a centre and a spread into a mean and quantiles of one distribution.

Arguments are locations by horizons. If log y is normal with mean μ and deviation σ, then y has
median exp(μ) and mean exp(μ + σ²/2).
"""

from statistics import NormalDist

import numpy as np

from fuelcast.models.arrays import ratio
from fuelcast.models.contract import QUANTILES, Forecast

NORMAL_QUANTILES = np.array([NormalDist().inv_cdf(level) for level in QUANTILES])
# A 95% band from a seventh to seven times the median. Any wider, and the tail makes the mean.
MAX_LOG_DEVIATION = 1.0


def normal(mean: np.ndarray, deviation: np.ndarray) -> Forecast:
    """The normal distribution with this mean and standard deviation."""
    return Forecast(mean, mean[..., None] + deviation[..., None] * NORMAL_QUANTILES)


def log_normal(log_mean: np.ndarray, log_deviation: np.ndarray) -> Forecast:
    """The log-normal distribution with this μ and σ."""
    return log_normal_around(np.exp(log_mean + log_mean_over_median(log_deviation)), log_deviation)


def log_normal_around(mean: np.ndarray, log_deviation: np.ndarray) -> Forecast:
    """The log-normal distribution with this mean, in the series' own units, and σ."""
    logs = normal(
        -log_mean_over_median(log_deviation), np.minimum(log_deviation, MAX_LOG_DEVIATION)
    )
    return Forecast(mean, mean[..., None] * np.exp(logs.quantiles))


def from_log_quantiles(logs: np.ndarray) -> Forecast:
    """The quantiles out of logs, and the mean of a log-normal with their median and 80% band."""
    log_mean = logs[..., QUANTILES.index(0.5)] + log_mean_over_median(deviation_of(logs))
    return Forecast(np.exp(log_mean), np.exp(logs))


def log_mean_over_median(log_deviation: np.ndarray) -> np.ndarray:
    """σ²/2, the bias of a forecast that is transformed back from logs with no correction."""
    return np.minimum(log_deviation, MAX_LOG_DEVIATION) ** 2 / 2


def deviation_of(quantiles: np.ndarray) -> np.ndarray:
    """The standard deviation of the normal distribution with the same 80% band."""
    low, high = QUANTILES.index(0.1), QUANTILES.index(0.9)
    return (quantiles[..., high] - quantiles[..., low]) / (2 * NORMAL_QUANTILES[high])


def log_deviation_of(quantiles: np.ndarray) -> np.ndarray:
    """σ of the log-normal with the same median and width of the 80% band, up to the limit.

    It exists even where a forecast made in levels has a band that reaches zero.
    """
    z, median = NORMAL_QUANTILES[QUANTILES.index(0.9)], quantiles[..., QUANTILES.index(0.5)]
    return np.fmin(np.arcsinh(ratio(z * deviation_of(quantiles), median)) / z, MAX_LOG_DEVIATION)
