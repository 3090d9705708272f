"""The compiled inner loops, which take the bank of Kalman filters through the periods.

A track is one filter on one series. Tracks are the last axis of the bank's arrays, filter after
filter, so that the innermost loops run over neighbouring numbers.
"""

import numpy as np

from fuelcast.models.compiling import compiled, compiled_in_callers
from fuelcast.models.demand.bank import LEVEL, SLOPE, TRANSIENT, Bank

_TAIL_DEGREES = 5
_SURPRISE_CAP = 6.0
# Restores the variance that the cap takes from ordinary surprises.
_CAP_CORRECTION = 1.1
_RUN_CAP = 2.0
# The square of a run that chance explains: a part for the weather, and one that averages out.
_RUN_HURDLE, _LONE_RUN_HURDLE = 0.2, 1.5


@compiled
def run(
    bank: Bank,
    seen: np.ndarray,
    values: np.ndarray,
    noise: np.ndarray,
    weather: np.ndarray,
    settled: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """Observe each row of `values`. Gives the averaged states after each, and the last weights.

    `weather` is periods by series by factors: the part of the `noise` that series share. Only
    `settled` values count as evidence.
    """
    periods, series = values.shape
    states = np.zeros((periods, len(bank.state), series))
    weights = np.zeros(len(bank.evidence))
    for t in range(periods):
        _observe(bank, seen[t], values[t], noise[t], weather[t], settled[t])
        _weigh(bank, series, weights)
        for i in range(len(bank.state)):
            for first in range(0, len(weights), series):
                for s in range(series):
                    states[t, i, s] += weights[first + s] * bank.state[i, first + s]
    return states, weights


@compiled
def predict(bank: Bank, seen: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Step on a period. Of `seen` . state: the mean, variance and covariance with the state."""
    state, covariance, rates = bank.state, bank.covariance, bank.rates
    size, tracks = state.shape
    _carry(state[LEVEL], state[SLOPE], state[TRANSIENT], bank)
    for i in range(size):
        _carry(covariance[LEVEL, i], covariance[SLOPE, i], covariance[TRANSIENT, i], bank)
    for i in range(size):
        _carry(covariance[i, LEVEL], covariance[i, SLOPE], covariance[i, TRANSIENT], bank)
    for n in range(tracks):
        covariance[TRANSIENT, TRANSIENT, n] += rates.outlier_to_transient * bank.outlier_variance[n]
        covariance[LEVEL, LEVEL, n] += rates.outlier_to_level * bank.outlier_variance[n]
        bank.outlier_variance[n] *= rates.outlier_memory
    expected, variance, link = np.zeros(tracks), np.zeros(tracks), np.zeros((size, tracks))
    for i in range(size):
        _add(covariance[i].reshape(-1), 1.0, bank.drift[i].reshape(-1))
        if seen[i]:
            _add(link.reshape(-1), seen[i], covariance[i].reshape(-1))
    for i in range(size):
        _add(expected, seen[i], state[i])
        _add(variance, seen[i], link[i])
    return expected, variance, link


@compiled_in_callers
def _carry(level: np.ndarray, slope: np.ndarray, transient: np.ndarray, bank: Bank) -> None:
    for n in range(len(level)):
        level[n] += slope[n]
        slope[n] *= bank.rates.slope_memory
        transient[n] *= bank.rates.transient_memory


@compiled_in_callers
def _add(total: np.ndarray, factor: float, term: np.ndarray) -> None:
    for n in range(len(total)):
        total[n] += factor * term[n]


@compiled_in_callers
def _observe(
    bank: Bank,
    seen: np.ndarray,
    values: np.ndarray,
    noise: np.ndarray,
    weather: np.ndarray,
    settled: np.ndarray,
) -> None:
    """Predict one period, and update every filter by its values."""
    expected, state_variance, link = predict(bank, seen)
    rates, series, tracks = bank.rates, len(values), len(expected)
    surprise, standard, spread = np.zeros(series), np.zeros(series), np.zeros(series)
    precision, news = np.zeros(tracks), np.zeros(tracks)
    for number, together in enumerate(bank.together):
        first = number * series
        for s in range(series):
            n, variance = first + s, state_variance[first + s] + noise[s]
            surprise[s] = values[s] - expected[n] if np.isfinite(values[s]) else 0.0
            standard[s] = surprise[s] / np.sqrt(variance * bank.volatility[n])
            _score(bank, n, standard[s] ** 2, variance, settled[s])
        shift = _shift_variance(bank, number, standard, settled)
        for s in range(series):
            n, variance = first + s, state_variance[first + s] + noise[s]
            excess = variance * max((standard[s] / rates.outlier_limit) ** 2 - 1, 0.0)
            bank.outlier_variance[n] += excess
            transient = rates.outlier_to_transient * excess
            level = rates.outlier_to_level * excess + shift
            bank.covariance[TRANSIENT, TRANSIENT, n] += transient
            bank.covariance[LEVEL, LEVEL, n] += level
            link[TRANSIENT, n] += transient
            link[LEVEL, n] += level
            precision[n] = np.isfinite(values[s]) / (variance + excess + shift)
            spread[s] = np.sqrt(state_variance[n] + shift) * settled[s]
            news[n] = precision[n] * surprise[s]
        if series > 1:
            own = slice(first, first + series)
            _share_news(news[own], surprise, precision[own], spread, weather, together)
    gain = np.zeros(tracks)
    for i in range(len(link)):
        for n in range(tracks):
            bank.state[i, n] += link[i, n] * news[n]
            gain[n] = link[i, n] * precision[n]
        for j in range(len(link)):
            cell, other = bank.covariance[i, j], link[j]
            for n in range(tracks):
                cell[n] -= gain[n] * other[n]


@compiled_in_callers
def _score(bank: Bank, track: int, squared: float, variance: float, counts: bool) -> None:
    """Score a track by Student's density, and follow the size of its surprises."""
    bank.evidence[track] *= bank.rates.evidence_memory
    if counts:
        tails = (_TAIL_DEGREES + 1) * np.log1p(squared / (_TAIL_DEGREES - 1))
        bank.evidence[track] -= (np.log(variance * bank.volatility[track]) + tails) / 2
        change = _CAP_CORRECTION * min(squared, _SURPRISE_CAP) - 1
        bank.volatility[track] *= 1 + (1 - bank.rates.volatility_memory) * change


@compiled_in_callers
def _shift_variance(bank: Bank, number: int, standard: np.ndarray, counts: np.ndarray) -> float:
    """The variance that a run of like surprises adds to the level of one filter."""
    total, count, memory = 0.0, 0, bank.rates.run_memory
    for s in range(len(standard)):
        total += counts[s] * min(max(standard[s], -_RUN_CAP), _RUN_CAP)
        count += counts[s]
    count = max(count, 1)
    bank.run[number] = memory * bank.run[number] + np.sqrt(1 - memory**2) * total / count
    beyond = max(bank.run[number] ** 2 - (_RUN_HURDLE + _LONE_RUN_HURDLE / count), 0.0)
    return bank.rates.run * beyond if bank.together[number] else 0.0


@compiled_in_callers
def _share_news(
    news: np.ndarray,
    surprise: np.ndarray,
    precision: np.ndarray,
    spread: np.ndarray,
    weather: np.ndarray,
    together: float,
) -> None:
    """Set `news` to what each series' state learns from the surprises of all.

    Their covariance is a diagonal plus a few factors (the weather's, or the common shift),
    which Woodbury's identity inverts in time linear in the number of series.
    """
    series, count = len(news), 1 if together else weather.shape[1]
    loadings, alone = np.zeros((series, count)), np.zeros(series)
    # The factors' information, and beside it the right-hand side.
    system = np.eye(count, count + 1)
    for s in range(series):
        shared = 0.0
        for k in range(count):
            loadings[s, k] = np.sqrt(together) * spread[s] if together else weather[s, k]
            shared += loadings[s, k] ** 2
        alone[s] = precision[s] / (1 - precision[s] * shared)
        for k in range(count):
            system[k, count] += loadings[s, k] * alone[s] * surprise[s]
            for m in range(count):
                system[k, m] += loadings[s, k] * alone[s] * loadings[s, m]
    # Gauss-Jordan elimination. The matrix is positive definite, so it needs no pivoting.
    for k in range(count):
        for m in range(count):
            if m != k:
                _add(system[m], -system[m, k] / system[k, k], system[k])
    common = 0.0
    for s in range(series):
        left = surprise[s]
        for k in range(count):
            left -= loadings[s, k] * system[k, count] / system[k, k]
        news[s] = alone[s] * left
        common += spread[s] * news[s]
    for s in range(series):
        if spread[s] > 0:
            news[s] += together * (common / spread[s] - news[s])


@compiled_in_callers
def _weigh(bank: Bank, series: int, weights: np.ndarray) -> None:
    """Set each filter's weight for each series, from its own evidence and the others'.

    Another series never counts for more than half of a series' own record.
    """
    share = min(bank.rates.pooling / max(series - 1, 1), 0.5)
    for first in range(0, len(weights), series):
        total = 0.0
        for n in range(first, first + series):
            total += bank.evidence[n]
        for n in range(first, first + series):
            weights[n] = bank.evidence[n] + share * (total - bank.evidence[n])
    for s in range(series):
        best, total = -np.inf, 0.0
        for n in range(s, len(weights), series):
            best = max(best, weights[n])
        for n in range(s, len(weights), series):
            weights[n] = np.exp(weights[n] - best)
            total += weights[n]
        for n in range(s, len(weights), series):
            weights[n] /= total
