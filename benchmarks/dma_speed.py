"""Dynamic model averaging over 16,384 models: the compiled filters against a NumPy loop."""

import time
from itertools import combinations

import numpy as np

from fuelcast.common.progress import with_progress
from fuelcast.models.dma_abc.averaging import Priors, run_filters

PREDICTORS, ROWS = 14, 200
ALPHA = LAMBDA = 0.99
GOAL_SECONDS, GOAL_SPEED_UP = 1, 50


def looped_average(z: np.ndarray, y: np.ndarray, priors: Priors) -> np.ndarray:
    """The averaged forecasts, from one textbook Kalman filter after another."""
    others = range(1, z.shape[1])
    subsets = [[0, *some] for size in range(z.shape[1]) for some in combinations(others, size)]
    filtered = [
        _filtered(z[:, s], y, priors) for s in with_progress(subsets, "Looping over models")
    ]
    means, variances = np.transpose(filtered, (1, 2, 0))
    posterior = np.full(len(subsets), 1 / len(subsets))
    average = np.empty(len(y))
    for row, (mean, variance) in enumerate(zip(means, variances, strict=True)):
        weights = posterior**ALPHA + priors.weight_floor / len(subsets)
        average[row] = weights @ mean / weights.sum()
        posterior = weights * np.exp(-((y[row] - mean) ** 2) / (2 * variance)) / np.sqrt(variance)
        posterior /= posterior.sum()
    return average


def _filtered(z: np.ndarray, y: np.ndarray, priors: Priors) -> np.ndarray:
    theta, sigma = np.zeros(z.shape[1]), priors.coefficient_variance * np.eye(z.shape[1])
    noise, forecasts = priors.noise_variance, np.empty((2, len(y)))
    for row, x in enumerate(z):
        sigma = sigma / LAMBDA
        sigma_x = sigma @ x
        mean, variance = x @ theta, noise + x @ sigma_x
        forecasts[:, row] = mean, variance
        theta = theta + sigma_x * ((y[row] - mean) / variance)
        sigma = sigma - np.outer(sigma_x, sigma_x) / variance
        noise = priors.noise_decay * noise + (1 - priors.noise_decay) * (y[row] - mean) ** 2
    return forecasts


def main() -> None:
    random = np.random.default_rng(0)
    z = np.column_stack([np.ones(ROWS), random.normal(size=(ROWS, PREDICTORS))])
    y = z[:, :4] @ [0.5, 1.0, -0.5, 0.25] + random.normal(size=ROWS)
    factors = np.array([ALPHA, LAMBDA])

    clock = [time.process_time()]
    run_filters(z[:2, :2], y[:2], factors, Priors())
    clock.append(time.process_time())
    fast = run_filters(z, y, factors, Priors()).average
    clock.append(time.process_time())
    plain = looped_average(z, y, Priors())
    clock.append(time.process_time())

    loading, seconds, baseline = np.diff(clock)
    print(f"DMA, {PREDICTORS} predictors ({2**PREDICTORS:,} models), {ROWS} rows; CPU time")
    print(f"  NumPy loop over models  {baseline:7.2f} s")
    print(f"  compiled filters        {seconds:7.2f} s   goal: under {GOAL_SECONDS} s")
    print(f"  speed-up                {baseline / seconds:7.0f}×    goal: {GOAL_SPEED_UP}×")
    print(f"  largest difference      {np.abs(fast - plain).max():7.0e}")
    print(f"  loading or compiling    {loading:7.2f} s   once for each process")


if __name__ == "__main__":
    main()
