"""How far the errors at one horizon speak for another."""

import numpy as np


def borrowing(horizon: int) -> np.ndarray:
    """Horizons by horizons: the smoothing kernel (shorter / longer)³."""
    steps = np.arange(1, horizon + 1)
    return (np.minimum.outer(steps, steps) / np.maximum.outer(steps, steps)) ** 3
