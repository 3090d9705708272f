"""The yearly pattern of a panel, as it could have been known before each period."""

import numpy as np

from fuelcast.models.arrays import complete_trailing_mean


def seasonal_pattern(values: np.ndarray, season: int, ahead: int, memory: float) -> np.ndarray:
    """Each period's usual distance from the year around it, for `ahead` further periods too.

    `values` is periods by series. The distances of earlier years are averaged, each year counting
    `memory` times as much as the next. A period with no earlier year to go by is NaN.
    """
    rows, columns = len(values) + ahead, values.shape[1]
    if season == 1:
        return np.zeros((rows, columns))
    distances = by_year(values - centred_mean(values, season), season, rows)
    known = np.isfinite(distances)
    age = np.subtract.outer(*[np.arange(len(distances))] * 2)
    weights = np.tril(memory ** np.abs(age), k=-1)
    total = np.tensordot(weights, np.where(known, distances, 0), axes=1)
    count = np.tensordot(weights, known, axes=1)
    pattern = np.divide(total, count, out=np.full_like(total, np.nan), where=count > 0)
    return pattern.reshape(-1, columns)[:rows]


def by_year(values: np.ndarray, season: int, rows: int) -> np.ndarray:
    """Years by periods of the year by series, padded with NaN to hold at least `rows` periods."""
    padded = np.full((-(-rows // season) * season, values.shape[1]), np.nan)
    padded[: len(values)] = values
    return padded.reshape(-1, season, values.shape[1])


def centred_mean(values: np.ndarray, season: int) -> np.ndarray:
    """The mean of the year around each row, for an even `season`."""
    means = np.full(values.shape, np.nan)
    half = season // 2
    means[:-half] = complete_trailing_mean(complete_trailing_mean(values, season), 2)[half:]
    return means
