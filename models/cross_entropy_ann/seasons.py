"""A seasonal profile that a shock such as April 2020 does not bend: a trimmed two-way fit."""

import numpy as np

# This share is dropped from each end of a trimmed mean.
TRIM = 0.25


def trimmed_mean(values: np.ndarray, axis: int = -1) -> np.ndarray:
    """The mean of the middle half of the known values; NaN where there are none."""
    ordered = np.sort(np.moveaxis(values, axis, -1))  # unknown values go last
    count = np.isfinite(ordered).sum(axis=-1, keepdims=True)
    dropped = np.minimum(np.ceil(TRIM * count), (count - 1) // 2).clip(0)
    rank = np.arange(ordered.shape[-1])
    kept = (rank >= dropped) & (rank < count - dropped)
    return np.where(kept, ordered, 0).sum(axis=-1) / np.where(kept.any(-1), kept.sum(-1), np.nan)


def profile_and_growth(years: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each period's usual distance from the trend, and the trend's usual rise in a year.

    `years` is examples by years by periods of the year, with NaN before the series begins.
    """
    season = years.shape[-1]
    rough = trimmed_mean(years - years.mean(axis=-1, keepdims=True), axis=1)
    levels = trimmed_mean(years - rough[:, None])
    profile = trimmed_mean(years - levels[..., None], axis=1)
    growth = trimmed_mean(np.diff(levels))
    # Growth makes every year end higher than it began, which is no season.
    tilt = growth[:, None] * (np.arange(season) - (season - 1) / 2) / season
    return profile - tilt, growth
