"""A Gaussian process for log returns: r(t) = f(t) + σ·ε(t), at t = 1, 2, ...

The study's drift f has the covariance θ1·exp(-θ2·(t - t')²/2) + θ3·t·t'. Three more terms are off
unless asked for. The drift may have a yearly cycle. The noise may be correlated with its neighbour,
as averaging a price over each period causes, and may include the changes of a deviation of the
price that dies away. `volatility` multiplies the noise and the θ1 term.
"""

from typing import NamedTuple

import numpy as np


class Kernel(NamedTuple):
    theta1: float
    theta2: float
    theta3: float
    noise_variance: float
    cycle_variance: float = 0.0
    deviation_variance: float = 0.0
    # The deviation shrinks by the factor exp(-reversion) each period.
    reversion: float = 1.0
    noise_correlation: float = 0.0


class Posterior(NamedTuple):
    drift: np.ndarray  # the mean of f over the periods observed
    mean: np.ndarray  # of the returns to come
    covariance: np.ndarray  # of the returns to come, noise included


def covariances(
    kernel: Kernel, volatility: np.ndarray, season: int
) -> tuple[np.ndarray, np.ndarray]:
    """The prior covariances of the drift and of the noise, at a time for each `volatility`."""
    from scipy.linalg import toeplitz

    lags, scales = np.arange(len(volatility)), np.outer(volatility, volatility)
    noise = _noise(kernel, lags) + _differenced(_deviation(kernel, lags))
    lasting = toeplitz(_cycle(kernel, lags, season))
    if kernel.theta3:
        lasting += kernel.theta3 * np.outer(lags + 1, lags + 1)
    return toeplitz(_smooth(kernel, lags)) * scales + lasting, toeplitz(noise) * scales


def posterior(
    kernel: Kernel, returns: np.ndarray, volatility: np.ndarray, season: int
) -> Posterior:
    """The Gaussian process's posterior, given the returns.

    `volatility` covers the returns and, beyond them, the periods to forecast.
    """
    from scipy.linalg import cho_solve

    n = len(returns)
    prior, noise = covariances(kernel, volatility, season)
    joint = prior + noise
    cross = joint[n:, :n]
    factor = np.linalg.cholesky(joint[:n, :n])
    solved = cho_solve((factor, True), np.column_stack([returns, cross.T]), check_finite=False)
    drift = prior[:n, :n] @ solved[:, 0]
    return Posterior(drift, cross @ solved[:, 0], joint[n:, n:] - cross @ solved[:, 1:])


def log_likelihood(
    kernel: Kernel, returns: np.ndarray, volatility: np.ndarray, season: int
) -> tuple[float, np.ndarray]:
    """The marginal log likelihood, and its slope in the log of each of the kernel's fields."""
    from scipy.linalg import toeplitz
    from scipy.linalg.lapack import dtrtri

    n = len(returns)
    factor = np.linalg.cholesky(np.add(*covariances(kernel, volatility, season)))
    root = dtrtri(factor, lower=True)[0]
    inverse = root.T @ root
    solved = inverse @ returns
    value = -returns @ solved / 2 - np.log(factor.diagonal()).sum() - n * np.log(2 * np.pi) / 2

    # Each slope is the sum of `by_cell` times the covariance's derivative, mostly a lag's function.
    by_cell = (np.outer(solved, solved) - inverse) / 2
    lags, distance = np.arange(n), toeplitz(np.arange(n)).ravel()
    plain = np.bincount(distance, by_cell.ravel())
    scaled = np.bincount(distance, (by_cell * np.outer(volatility, volatility)).ravel())
    smooth, deviation, noise = (term(kernel, lags) for term in (_smooth, _deviation, _noise))
    slopes = [
        scaled @ smooth,
        scaled @ (smooth * -kernel.theta2 * lags**2 / 2),
        kernel.theta3 * (lags + 1) @ by_cell @ (lags + 1),
        scaled @ noise,
        plain @ _cycle(kernel, lags, season),
        scaled @ _differenced(deviation),
        scaled @ _differenced(deviation * -kernel.reversion * _beside(lags)),
        scaled[1] * noise[1],
    ]
    return float(value), np.array(slopes)


def _smooth(kernel: Kernel, lags: np.ndarray) -> np.ndarray:
    return kernel.theta1 * _decay(kernel.theta2 * lags**2 / 2)


def _noise(kernel: Kernel, lags: np.ndarray) -> np.ndarray:
    return kernel.noise_variance * ((lags == 0) + kernel.noise_correlation * (lags == 1))


def _cycle(kernel: Kernel, lags: np.ndarray, season: int) -> np.ndarray:
    """The year's first three harmonics, each half as strong as the one before."""
    harmonics = np.arange(1, min(season // 2, 3) + 1)
    waves = np.cos(2 * np.pi * np.outer(harmonics, lags) / season)
    return kernel.cycle_variance * 0.5 ** (harmonics - 1) @ waves


def _deviation(kernel: Kernel, lags: np.ndarray) -> np.ndarray:
    return kernel.deviation_variance * _decay(kernel.reversion * _beside(lags))


def _decay(exponents: np.ndarray) -> np.ndarray:
    # Smaller values would change nothing, and their subnormal products are slow.
    return np.exp(-np.minimum(exponents, 60))


def _beside(lags: np.ndarray) -> np.ndarray:
    return np.abs(lags + np.array([[-1], [0], [1]]))


def _differenced(beside: np.ndarray) -> np.ndarray:
    """The covariance of a process's changes, from its own at each lag and the two beside it."""
    return 2 * beside[1] - beside[0] - beside[2]
