"""Lags and averages over periods by locations. NaN is a period that a series does not cover."""

import numpy as np

# The standard deviation of normal noise, over its median absolute value.
_DEVIATIONS_PER_MEDIAN = 1.4826
_NEWEST_ROWS = 32


def lagged(values: np.ndarray, periods: int) -> np.ndarray:
    result = np.full(values.shape, np.nan)
    result[periods:] = values[: max(len(values) - periods, 0)]
    return result


def change(values: np.ndarray, periods: int) -> np.ndarray:
    return values - lagged(values, periods)


def around(values: np.ndarray, origins: np.ndarray, first: int, last: int) -> np.ndarray:
    """For each of the rows `origins`, those from `first` to `last` after it; NaN outside."""
    rows = origins[:, None] + np.arange(first, last + 1)
    found = values.take(rows, axis=0, mode="clip").astype(float, copy=False)
    found[(rows < 0) | (rows >= len(values))] = np.nan
    return found


def ratio(numerator: np.ndarray, denominator: np.ndarray) -> np.ndarray:
    """The quotient; NaN where the denominator is not positive."""
    return numerator / np.where(denominator > 0, denominator, np.nan)


def trailing_mean(values: np.ndarray, periods: int) -> np.ndarray:
    """The mean of what is known of the last so many periods."""
    known = np.isfinite(values)
    sums = _trailing_sum(np.where(known, values, 0.0), periods)
    # Locations are mostly known in the same periods, and one count then serves them all.
    if values.ndim == 2 and (known == known[:, :1]).all():
        known = known[:, :1]
    return ratio(sums, _trailing_sum(known, periods))


def _trailing_sum(values: np.ndarray, periods: int) -> np.ndarray:
    totals = values.cumsum(axis=0)
    totals[periods:] -= totals[:-periods].copy()
    return totals


def complete_trailing_mean(values: np.ndarray, span: int) -> np.ndarray:
    """The mean of each row and the `span` - 1 before it; NaN unless all are known."""
    known = ~np.isnan(values)
    sums = _trailing_sum(np.where(known, values, 0.0), span)
    return np.where(_trailing_sum(known, span) == span, sums / span, np.nan)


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


def known_median(values: np.ndarray, axis: int) -> np.ndarray:
    """NumPy's nanmedian, but several times quicker on a table, and silent on an empty slice."""
    ordered = np.sort(values, axis=axis)
    last = np.maximum(np.isfinite(values).sum(axis=axis, keepdims=True) - 1, 0)
    middle = [np.take_along_axis(ordered, place, axis) for place in (last // 2, (last + 1) // 2)]
    return (middle[0] + middle[1]).squeeze(axis) / 2


def robust_deviation(values: np.ndarray, axis: int = 0) -> np.ndarray:
    """A standard deviation about zero that outliers do not move: from the median size."""
    return _DEVIATIONS_PER_MEDIAN * known_median(np.abs(values), axis)


def last_rows(values: np.ndarray) -> np.ndarray:
    """Each column's last row with a value, or -1."""
    if not len(values):
        return np.full(values.shape[1], -1)
    # It is nearly always among the newest, and the others are many.
    held = np.isfinite(values[: -_NEWEST_ROWS - 1 : -1])
    if not held.any(axis=0).all():
        held = np.isfinite(values[::-1])
    return np.where(held.any(axis=0), len(values) - 1 - held.argmax(axis=0), -1)


def everywhere(values: np.ndarray) -> np.ndarray:
    """The mean over locations, as one column."""
    return known_mean(values, axis=1)[:, None]
