"""The Diebold-Mariano test, with Harvey, Leybourne and Newbold's small-sample correction."""

import numpy as np

_MIN_FORECASTS = 8


def diebold_mariano(
    loss_differences: np.ndarray, horizon: int, positions: np.ndarray | None = None
) -> tuple[float, float]:
    """The statistic, negative where the first model is better, and its two-sided p-value.

    `positions` numbers each forecast's origin, so that forecasts across a gap in the origins are
    not taken to overlap. Both results are NaN where the sample cannot support the test.
    """
    from scipy.special import stdtr

    count = len(loss_differences)
    if count < max(_MIN_FORECASTS, 2 * horizon):
        return np.nan, np.nan
    positions = np.arange(count) if positions is None else positions - positions.min()
    centred = np.zeros(positions.max() + 1)
    centred[positions] = loss_differences - loss_differences.mean()
    lags = np.arange(1, horizon)
    covariances = np.array([centred[lag:] @ centred[:-lag] for lag in lags])
    variance = centred @ centred + 2 * covariances.sum()
    if variance <= 0:
        # Bartlett's weights keep the estimate from going negative.
        variance = centred @ centred + 2 * (covariances * (1 - lags / horizon)).sum()
    if variance <= 0:
        return np.nan, np.nan
    correction = (count + 1 - 2 * horizon + horizon * (horizon - 1) / count) / count
    statistic = loss_differences.sum() * np.sqrt(correction / variance)
    return float(statistic), float(2 * stdtr(count - 1, -abs(statistic)))
