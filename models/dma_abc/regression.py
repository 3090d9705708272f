"""The regression that the filters run: each origin's predictors against what followed it."""

from dataclasses import dataclass

import numpy as np

from fuelcast.models.arrays import known_mean
from fuelcast.models.dma_abc.predictors import Sample

# A shock such as 2020's counts as this many ordinary moves, and no more.
_LARGEST_MOVE = 3.0


@dataclass(frozen=True)
class Regression:
    """y(t+h) - base(t) = unit·z(t)θ + noise. Column 0 of `z` is the intercept."""

    z: np.ndarray
    z_units: np.ndarray
    logs: np.ndarray
    base: np.ndarray
    # The typical size of one period's growth; None in levels, where nothing is scaled.
    growth_unit: float | None

    def unit(self, horizon: int) -> float:
        return 1.0 if self.growth_unit is None else self.growth_unit * horizon**0.5

    def outcomes(self, horizon: int) -> np.ndarray:
        """Each origin's outcome at the horizon; NaN for the last ones, which nobody has seen."""
        later = np.append(self.logs, np.full(horizon, np.nan))[horizon:]
        moves = (later - self.base) / self.unit(horizon)
        limit = np.inf if self.growth_unit is None else _LARGEST_MOVE * horizon**0.5
        return np.clip(moves, -limit, limit)


def in_levels(sample: Sample, names: list[str]) -> Regression:
    """The study's regression in log levels, from the origin at which every predictor has begun."""
    z = _table(sample, names)
    base = np.where(np.isnan(z).any(axis=1), np.nan, 0.0)
    return Regression(np.nan_to_num(z), np.ones(z.shape[1]), sample.logs, base, None)


def in_growth_rates(sample: Sample, names: list[str]) -> Regression:
    """The regression in growth rates, each over its typical size so that one prior serves all.

    A predictor that had not begun counts as no change.
    """
    z = _table(sample, names)
    z_units = _typical_size(z)
    unit = float(_typical_size(np.diff(sample.logs)[:, None])[0])
    scaled = np.clip(np.nan_to_num(z) / z_units, -_LARGEST_MOVE, _LARGEST_MOVE)
    return Regression(scaled, z_units, sample.logs, sample.logs, unit)


def _table(sample: Sample, names: list[str]) -> np.ndarray:
    return np.column_stack([np.ones(len(sample.logs)), *(sample.predictors[n] for n in names)])


def _typical_size(table: np.ndarray) -> np.ndarray:
    """Each column's root mean square, kept clear of zero."""
    return np.fmax(np.sqrt(known_mean(table**2, axis=0)), 1e-9)
