"""The compiled inner loops, which advance one Kalman filter for every subset of predictors.

Model k uses the columns `columns[starts[k]:starts[k + 1]]`. Its coefficients θ fill the same
slice of `theta`, and its covariance Σ lies row by row in `sigma`, after those of earlier models.
"""

import numpy as np

from fuelcast.models.compiling import compiled, compiled_in_callers
from fuelcast.models.dma_abc.averaging import State, Track


@compiled
def project(state: State, z: np.ndarray) -> None:
    columns, starts, theta, sigma = state.columns, state.starts, state.theta, state.sigma
    own_z = np.empty(len(z))
    cell = 0
    for k in range(len(starts) - 1):
        first, size = starts[k], starts[k + 1] - starts[k]
        for i in range(size):
            own_z[i] = z[columns[first + i]]
        mean = spread = 0.0
        for i in range(size):
            total = 0.0
            for j in range(size):
                # Unsigned indices spare the check for counting from the end.
                total += sigma[np.uint64(cell + j)] * own_z[np.uint64(j)]
            cell += size
            state.sigma_z[first + i] = total
            spread += own_z[i] * total
            mean += own_z[i] * theta[first + i]
        state.mean[k], state.spread[k] = mean, max(spread, 0.0)


@compiled_in_callers
def prior_weights(state: State, alpha: float, floor: float) -> np.ndarray:
    """Posterior^α, plus a floor that lets a discarded model return."""
    weights = np.empty(len(state.log_weight))
    for k in range(len(weights)):
        weights[k] = np.exp(alpha * state.log_weight[k]) + floor / len(weights)
    total = weights.sum()
    for k in range(len(weights)):
        weights[k] /= total
    return weights


@compiled_in_callers
def log_evidence(state: State, weights: np.ndarray, y: float, lam: float) -> np.ndarray:
    """The log of each model's weight times its density at y, less the highest of them."""
    logs = np.empty(len(weights))
    highest = -np.inf
    for k in range(len(weights)):
        variance = state.noise[k] + state.spread[k] / lam
        logs[k] = np.log(weights[k] / np.sqrt(variance)) - (y - state.mean[k]) ** 2 / (2 * variance)
        highest = max(highest, logs[k])
    for k in range(len(weights)):
        logs[k] -= highest
    return logs


@compiled_in_callers
def reweigh(state: State, logs: np.ndarray) -> None:
    total = 0.0
    for k in range(len(logs)):
        total += np.exp(logs[k])
    log_total = np.log(total)
    for k in range(len(logs)):
        state.log_weight[k] = logs[k] - log_total


@compiled_in_callers
def update(state: State, y: float, lam: float, decay: float) -> None:
    starts, theta, sigma, sigma_z = state.starts, state.theta, state.sigma, state.sigma_z
    widen = 1 / lam
    cell = 0
    for k in range(len(starts) - 1):
        first, size = starts[k], starts[k + 1] - starts[k]
        error = y - state.mean[k]
        gain = widen / (state.noise[k] + state.spread[k] * widen)
        for i in range(size):
            own = sigma_z[first + i]
            theta[first + i] += own * gain * error
            for j in range(size):
                # Multiplied in this order, Σ stays symmetric to the last bit.
                at = np.uint64(cell + j)
                sigma[at] = (sigma[at] - own * sigma_z[np.uint64(first + j)] * gain) * widen
            cell += size
        state.noise[k] = max(decay * state.noise[k] + (1 - decay) * error**2, 1e-12)


@compiled_in_callers
def record(state: State, weights: np.ndarray, lam: float, track: Track, row: int) -> None:
    inclusion, coefficients = track.inclusion[row], track.coefficients[row]
    average = variance = 0.0
    best = 0
    for k in range(len(weights)):
        average += weights[k] * state.mean[k]
        if weights[k] > weights[best]:
            best = k
        for slot in range(state.starts[k], state.starts[k + 1]):
            inclusion[state.columns[slot]] += weights[k]
            coefficients[state.columns[slot]] += weights[k] * state.theta[slot]
    for k in range(len(weights)):
        disagreement = (state.mean[k] - average) ** 2
        variance += weights[k] * (state.noise[k] + state.spread[k] / lam + disagreement)
    track.average[row], track.average_variance[row] = average, variance
    track.likeliest[row] = state.mean[best]
    track.likeliest_variance[row] = state.noise[best] + state.spread[best] / lam


@compiled
def advance(
    state: State,
    track: Track,
    z: np.ndarray,
    y: np.ndarray,
    decay: float,
    floor: float,
    factors: np.ndarray,
    first: int,
    stop: int,
) -> None:
    """Forecast the rows from `first` to `stop`, learning from each whose outcome is known."""
    for row in range(first, stop):
        alpha, lam = factors[row, 0], factors[row, 1]
        project(state, z[row])
        weights = prior_weights(state, alpha, floor)
        record(state, weights, lam, track, row)
        if not np.isnan(y[row]):
            reweigh(state, log_evidence(state, weights, y[row], lam))
            update(state, y[row], lam, decay)


@compiled
def hindsight_errors(state: State, y: float, candidates: np.ndarray, floor: float) -> np.ndarray:
    """(y - E[y | y])² under each candidate (α, λ): the study's equation 19."""
    errors = np.empty(len(candidates))
    for n in range(len(candidates)):
        weights = prior_weights(state, candidates[n, 0], floor)
        logs = log_evidence(state, weights, y, candidates[n, 1])
        expected = total = 0.0
        for k in range(len(logs)):
            evidence = np.exp(logs[k])
            expected += evidence * state.mean[k]
            total += evidence
        errors[n] = (y - expected / total) ** 2
    return errors
