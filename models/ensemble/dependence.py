"""How the ensemble's errors move together, from one horizon to the next and between locations.

The estimate is the correlation of the errors' normal scores (van der Waerden's), which is that of
a Gaussian copula and is not thrown by one collapse. A short record leans on a random walk, whose
errors at horizons i ≤ j have the correlation √(i / j).
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fuelcast.models.arrays import known_mean

# The prior counts for this many origins whose forecasts do not overlap.
_PRIOR_ORIGINS = 2.0
_PRIOR_BETWEEN_LOCATIONS = 0.5


@dataclass(frozen=True)
class Dependence:
    # Horizons by horizons; positive definite.
    correlation: np.ndarray
    # The usual correlation of two locations' errors, from 0 to 1.
    between_locations: float


def dependence_of(errors: np.ndarray) -> Dependence:
    """Estimate it from standardised errors: origins by locations by horizons, NaN until known."""
    _, locations, horizon = errors.shape
    steps = np.arange(1, horizon + 1)
    longer = np.maximum.outer(steps, steps)
    prior = np.sqrt(np.minimum.outer(steps, steps) / longer)
    scores = _normal_scores(errors)
    found = pd.DataFrame(scores.reshape(-1, horizon)).corr(min_periods=3).to_numpy()
    origins = np.isfinite(errors).any(axis=1).sum(axis=0)
    evidence = np.where(np.isfinite(found), np.minimum.outer(origins, origins) / longer, 0)
    shrunk = (evidence * np.nan_to_num(found) + _PRIOR_ORIGINS * prior) / (
        evidence + _PRIOR_ORIGINS
    )
    between = _between_locations(known_mean(scores, axis=2)) if locations > 1 else 1.0
    return Dependence(_positive_definite(shrunk), between)


def _normal_scores(errors: np.ndarray) -> np.ndarray:
    """Each error's rank among those of its horizon, as a quantile of the normal distribution."""
    from scipy.special import ndtri

    table = pd.DataFrame(errors.reshape(-1, errors.shape[-1]))
    return ndtri((table.rank() / (table.count() + 1)).to_numpy()).reshape(errors.shape)


def _between_locations(errors: np.ndarray) -> float:
    """The mean correlation of the pairs of columns, from the variance of the rows' sums."""
    known = np.isfinite(errors)
    centred = errors - known_mean(errors, axis=0)
    spread = np.sqrt(known_mean(centred**2, axis=0))
    standard = np.nan_to_num(centred / np.where(spread > 0, spread, np.nan))
    pairs = (known.sum(axis=1) * (known.sum(axis=1) - 1)).sum()
    if not (pairs and standard.any()):
        return _PRIOR_BETWEEN_LOCATIONS
    return float(np.clip(((standard.sum(axis=1) ** 2).sum() - (standard**2).sum()) / pairs, 0, 1))


def _positive_definite(correlation: np.ndarray) -> np.ndarray:
    """Lift the negative eigenvalues that correlations from different samples can have."""
    values, vectors = np.linalg.eigh(correlation)
    lifted = (vectors * np.maximum(values, 1e-4)) @ vectors.T
    return lifted / np.sqrt(np.outer(lifted.diagonal(), lifted.diagonal()))
