"""Lags and means over periods by locations. NaN is a period that a series does not cover."""

import numpy as np


def lagged(values: np.ndarray, periods: int) -> np.ndarray:
    result = np.full(values.shape, np.nan)
    result[periods:] = values[: max(len(values) - periods, 0)]
    return result


def change(values: np.ndarray, periods: int) -> np.ndarray:
    return values - lagged(values, periods)


def ratio(numerator: np.ndarray, denominator: np.ndarray) -> np.ndarray:
    """NaN where the denominator is not positive."""
    return numerator / np.where(denominator > 0, denominator, np.nan)


def trailing_mean(values: np.ndarray, periods: int) -> np.ndarray:
    """The mean of what is known of the last so many periods."""
    known = np.isfinite(values)
    totals = np.array([np.where(known, values, 0.0), known]).cumsum(axis=1)
    totals[:, periods:] -= totals[:, :-periods].copy()
    return ratio(totals[0], totals[1])


def excess(values: np.ndarray, periods: int) -> np.ndarray:
    """How far each value stands above its trailing mean."""
    return values - trailing_mean(values, periods)


def known_mean(
    values: np.ndarray, axis: int | tuple[int, ...], weights: np.ndarray | float = 1.0
) -> np.ndarray:
    """The weighted mean of the known values; NaN, without a warning, where there is none."""
    known = np.isfinite(values)
    total = (np.where(known, values, 0.0) * weights).sum(axis=axis)
    return ratio(total, (known * weights).sum(axis=axis))


def everywhere(values: np.ndarray) -> np.ndarray:
    """The mean over locations, as one column."""
    return known_mean(values, axis=1)[:, None]
