"""Carry on the members that stop at the published horizon, so that a budget can look further."""

import numpy as np

from fuelcast.models.arrays import known_mean


def carried_on(forecasts: np.ndarray, horizon: int, counted: np.ndarray) -> np.ndarray:
    """Beyond `horizon`, let each member that has stopped change as the others do on average.

    `forecasts` has the members first, and ends in horizons by outputs. Members that are not
    `counted`, the naive ones, lead only where no other goes on.
    """
    if forecasts.shape[-2] == horizon:
        return forecasts
    last, beyond = forecasts[..., horizon - 1 : horizon, :], forecasts[..., horizon:, :]
    weights = np.where(counted, 1, 1e-9).reshape(-1, *[1] * (forecasts.ndim - 1))
    usual = last + known_mean(beyond - last, axis=0, weights=weights)
    filled = np.where(np.isnan(beyond), usual, beyond)
    return np.concatenate([forecasts[..., :horizon, :], filled], axis=-2)
