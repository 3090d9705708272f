"""Minimum-trace reconciliation, MinT (Wickramasuriya, Athanasopoulos and Hyndman, 2019).

Forecasts y add up if C·y = 0, where each row of C is a total less its parts. With W the covariance
of the errors of the base forecasts ŷ, the best such forecasts are

    ỹ = ŷ - W·Cᵀ·(C·W·Cᵀ)⁻¹·C·ŷ        W = D·R·D

D holds today's standard deviations, so a published value, which has none, stays as it is. R is the
correlation of past errors, shrunk toward the identity (Schäfer and Strimmer, 2005).

Each period is reconciled by itself. Every array may have a first axis of periods.
"""

from dataclasses import dataclass

import numpy as np

from fuelcast.models.arrays import ratio

# With fewer past errors, they are taken to be uncorrelated.
_MIN_ERRORS = 4


@dataclass(frozen=True)
class ShrunkCorrelation:
    """R = λ·I + (1 - λ)·ZᵀZ, kept in factors because there may be thousands of series."""

    # Z: origins by series, each column of length one, or all zero for a series with no record.
    errors: np.ndarray
    # λ
    shrinkage: np.ndarray

    @classmethod
    def of(cls, errors: np.ndarray) -> "ShrunkCorrelation":
        """Estimate it from errors around zero: origins by series, NaN where unknown.

        λ = Σ Var(r) / Σ r², over the sample correlations r of all pairs of series.
        """
        known = np.isfinite(errors)
        count, errors = known.any(axis=-1).sum(axis=-1), np.where(known, errors, 0)
        lengths = np.sqrt(np.vecdot(errors.mT, errors.mT))
        unit = errors / np.where(lengths > 0, lengths, 1)[..., None, :]
        # Both products have the same sum of squares.
        gram = unit @ unit.mT if unit.shape[-2] < unit.shape[-1] else unit.mT @ unit
        correlations = _sum_of_squares(gram) - (lengths > 0).sum(axis=-1)
        products = (np.vecdot(unit, unit) ** 2).sum(axis=-1) - _sum_of_squares(unit**2)
        judged = (count >= _MIN_ERRORS) & (correlations >= 1e-12)
        shrinkage = ratio(count * products - correlations, judged * (count - 1) * correlations)
        # Some shrinkage must remain, for W to have an inverse.
        return cls(unit, np.where(judged, np.clip(shrinkage, 1e-3, 1), 1))

    def times(self, columns: np.ndarray) -> np.ndarray:
        """R·columns."""
        shared = 1 - self.shrinkage[..., None, None]
        own = 1 - shared * self.errors.mT.any(axis=-1, keepdims=True)
        return own * columns + shared * (self.errors.mT @ (self.errors @ columns))


def reconciled(
    means: np.ndarray,
    deviations: np.ndarray,
    correlation: ShrunkCorrelation,
    constraints: np.ndarray,
    floors: np.ndarray,
) -> np.ndarray:
    """ỹ. `constraints` is C, totals by series; the other arrays are by series.

    A series that would fall below its floor is fixed there, and the others take up the rest.
    """
    while True:
        result = means - _correction(means, deviations, correlation, constraints)
        below = (result < floors) & (deviations > 0)
        if not below.any():
            return result
        means, deviations = np.where(below, floors, means), np.where(below, 0, deviations)


def widest_deviations(
    deviations: np.ndarray, constraints: np.ndarray, slack: np.ndarray
) -> np.ndarray:
    """By series, the most that its deviation can be: the sum of the others' in a constraint.

    That holds whatever their correlation. `slack` is each constraint's own error in the data.
    """
    sizes = np.abs(constraints)
    terms = sizes * deviations[..., None, :]
    others = (terms.sum(axis=-1) + slack)[..., None] - terms
    return np.fmin.reduce(ratio(np.maximum(others, 0), sizes), axis=-2, initial=np.inf)


def weights_of_mean(mean: np.ndarray, parts: np.ndarray, periods: int) -> np.ndarray:
    """The shares that best make `mean` of `parts`, over the last so many periods that have all.

    Non-negative least squares, with a heavy row that makes the shares sum to one. NaN unless
    there are two periods for each part.
    """
    from scipy.optimize import nnls

    spreads, count = parts - mean[:, None], parts.shape[1]
    spreads = spreads[np.isfinite(spreads).all(axis=1)][-max(periods, 2 * count) :]
    if len(spreads) < 2 * count:
        return np.full(count, np.nan)
    design = np.vstack([spreads / (np.linalg.norm(spreads) or 1), np.full(count, 100.0)])
    weights = nnls(design, np.append(np.zeros(len(spreads)), 100.0), maxiter=100 * count)[0]
    return weights / weights.sum()


def _correction(
    means: np.ndarray,
    deviations: np.ndarray,
    correlation: ShrunkCorrelation,
    constraints: np.ndarray,
) -> np.ndarray:
    # Each constraint is put on one scale, so that a small total is met as exactly as a large one.
    scaled = constraints * deviations[..., None, :]
    sizes = np.linalg.norm(scaled, axis=-1, keepdims=True)
    sizes[sizes == 0] = np.inf
    scaled, gaps = scaled / sizes, constraints @ means[..., None] / sizes
    spread = correlation.times(scaled.mT)
    systems, multipliers = scaled @ spread, np.empty_like(gaps)
    for period in np.ndindex(means.shape[:-1]):
        multipliers[period] = np.linalg.lstsq(systems[period], gaps[period])[0]
    return deviations * (spread @ multipliers)[..., 0]


def _sum_of_squares(matrices: np.ndarray) -> np.ndarray:
    return np.einsum("...ij,...ij->...", matrices, matrices)
