"""Intervals from the ensemble's own past errors: normalised conformal prediction.

A positive series is measured in logs, so that its bands are positive and skewed, and any other in
levels. With σ the members' deviation and v the volatility, each as it stood when a forecast was
made, the score of that forecast's error e is

    s = |e| / (σ·v)

and today's band of coverage c reaches Q(c)·σ·v to either side, Q being the scores' quantile. The
deviation knows the series and how much of the period is already seen; the volatility follows the
newest one-step errors, so bands widen as markets turn volatile.
"""

from dataclasses import dataclass

import numpy as np

from fuelcast.models.arrays import known_mean, ratio
from fuelcast.models.contract import QUANTILES
from fuelcast.models.distributions import (
    MAX_LOG_DEVIATION,
    NORMAL_QUANTILES,
    deviation_of,
    log_deviation_of,
    log_mean_over_median,
)
from fuelcast.models.ensemble.weights import borrowing

_LEVELS = np.array(QUANTILES)
# A tail of probability p needs 1/p - 1 errors before the largest of them marks it.
ERRORS_NEEDED = np.ceil(1 / np.minimum(_LEVELS, 1 - _LEVELS) - 1 - 1e-9).astype(int)
# Errors of one origin move together, so they count as at most this many.
_ERRORS_PER_ORIGIN = 3
_MEDIAN = QUANTILES.index(0.5)
# Each level above the median marks a central band, from the narrowest to the widest.
_BANDS = slice(_MEDIAN + 1, None)
_NORMAL = NORMAL_QUANTILES[_BANDS]


@dataclass(frozen=True)
class Calibration:
    """Rescales the members' bands to the size of the ensemble's past errors."""

    # Origins after which a one-step error counts half toward the volatility.
    half_life: float = 6.0
    # The power of the volatility at one step; it fades with the square root of the horizon.
    reaction: float = 0.5
    # The share of the volatility that comes from all locations together.
    pooling: float = 0.5
    # Errors count half after this share of the window.
    ageing: float = 0.25
    # The members' own bands count for this many errors that do not overlap.
    prior_errors: float = 2.5
    # A band is at most this many times wider or narrower than the members'. One jump spoils the
    # scores of every forecast that spanned it, and the members have widened for it already.
    max_factor: float = 2.0
    # The factor grows at most this many times from one horizon to the next. A price that moves in
    # rare steps would otherwise have a band that leaps where the steps first reach its tail.
    max_factor_growth: float = 1.4
    # In logs a factor is a power, so the variance also grows by no more than the square of this.
    max_added_deviation: float = 0.3

    def quantiles(
        self, mean: np.ndarray, deviation: np.ndarray, scores: np.ndarray, in_logs: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Today's quantiles, and for each horizon the number of errors behind them.

        `mean` and σ are locations by horizons. `scores` holds e / σ for past origins, on a new
        first axis, and NaN until known. `in_logs` marks the locations that are measured in logs.
        """
        counts = np.isfinite(scores).sum(axis=1)
        support = np.minimum(counts, _ERRORS_PER_ORIGIN).sum(axis=0)
        own = deviation[..., None] * _NORMAL
        widths = own * self._factors(scores, support, _independent_errors(scores, counts))
        widest = np.hypot(own, self.max_added_deviation * _NORMAL)
        widths[in_logs] = np.minimum(widths, widest)[in_logs]
        return _around(mean, np.sort(_widening(widths)), in_logs), support

    def _factors(self, scores: np.ndarray, support: np.ndarray, evidence: np.ndarray) -> np.ndarray:
        """Q(c)·v over the normal distribution's Q(c): locations by horizons by bands."""
        from scipy.special import stdtrit

        supported = (support[:, None] >= ERRORS_NEEDED[_BANDS]).sum(axis=1)
        sizes = np.abs(scores)
        log_volatility = np.log(self._volatility(sizes[..., 0]))
        ages = np.arange(len(scores))[::-1]
        recency = np.repeat(0.5 ** (ages / (self.ageing * len(scores))), scores.shape[1])
        factors = np.ones((*scores.shape[1:], len(_NORMAL)))
        for step in np.flatnonzero(supported):
            scale = np.exp(log_volatility * (self.reaction / np.sqrt(step + 1)))
            found = _band_quantiles((sizes[..., step] / scale[:-1]).ravel(), recency) / _NORMAL
            # A band with too few errors is stretched as the widest that has enough.
            found[supported[step] :] = found[supported[step] - 1]
            factors[:, step] = scale[-1, :, None] * found
        counted = evidence[:, None] + self.prior_errors
        logs = np.log(factors.clip(1 / self.max_factor, self.max_factor))
        logs *= evidence[:, None] / counted
        kernel = borrowing(len(support))
        smoothed = np.exp(kernel / kernel.sum(axis=1, keepdims=True) @ logs)
        # A scale estimated from few errors calls for Student's quantiles, not the normal's.
        factors = np.minimum(
            smoothed * stdtrit(counted, _LEVELS[_BANDS]) / _NORMAL, self.max_factor
        )
        for earlier in reversed(range(len(support) - 1)):
            least = factors[:, earlier + 1] / self.max_factor_growth
            factors[:, earlier] = np.maximum(factors[:, earlier], least)
        return factors

    def _volatility(self, scores: np.ndarray) -> np.ndarray:
        """Recent one-step scores over usual ones, before each past origin and before today's.

        v(t+1) = v(t) + λ·(s(t) / mean s - v(t)), an exponentially weighted mean that starts at 1.
        """
        from scipy.linalg import solve_banded

        sizes = _relative_sizes(scores)
        sizes = self.pooling * sizes.mean(axis=1, keepdims=True) + (1 - self.pooling) * sizes
        kept = 0.5 ** (1 / self.half_life)
        # The recursion for all origins at once: v(t+1) - (1 - λ)·v(t) = λ·s(t) / mean s.
        bands = np.repeat([[1], [-kept]], len(sizes) + 1, axis=1)
        news = np.vstack([np.ones(scores.shape[1]), (1 - kept) * sizes])
        return solve_banded((1, 0), bands, news).clip(min=0.1)


def _band_quantiles(scores: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Q for each band, from the weighted scores. The error to come counts as one more."""
    known = np.isfinite(scores)
    scores, weights = scores[known], weights[known]
    order = scores.argsort()
    totals = weights[order].cumsum()
    whole = totals[-1] * (1 + 1 / len(totals))
    return np.interp((2 * _LEVELS[_BANDS] - 1) * whole, totals, scores[order])


def members_deviation(blend: np.ndarray, in_logs: np.ndarray) -> np.ndarray:
    """σ, from the 80% band of the members' average quantiles: locations by horizons."""
    return _widening(np.where(in_logs[:, None], log_deviation_of(blend), deviation_of(blend)))


def scores_of(
    outcomes: np.ndarray, means: np.ndarray, deviations: np.ndarray, in_logs: np.ndarray
) -> np.ndarray:
    """e / σ for past origins by locations by horizons, e being the outcome less the median."""
    growth = ratio(outcomes, means)
    logs = np.log(np.where(growth > 0, growth, np.nan)) + log_mean_over_median(deviations)
    return ratio(np.where(in_logs[..., None], logs, outcomes - means), deviations)


def _independent_errors(scores: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """How many independent errors each horizon's scores are worth.

    Forecasts h steps ahead overlap, so h origins say as much as one. An origin's n locations, with
    correlation ρ, count for n / (1 + (n - 1)·ρ): the variance of a sign over that of their mean.
    `counts` holds n, by origins and horizons.
    """
    above, below = (scores > 0).sum(axis=1), (scores < 0).sum(axis=1)
    alone = ratio((above + below).sum(axis=0), counts.sum(axis=0))
    shared = known_mean(ratio(above - below, counts) ** 2, axis=0)
    locations = np.nan_to_num(ratio(alone, shared), nan=1)
    origins = np.count_nonzero(counts, axis=0)
    return origins * locations.clip(1, scores.shape[1]) / np.arange(1, len(origins) + 1)


def _widening(widths: np.ndarray) -> np.ndarray:
    """Isotonic regression: the nearest widths that never fall along axis 1, the horizon."""
    from scipy.optimize import isotonic_regression

    rows = np.moveaxis(widths, 1, -1).copy()
    for row in zip(*np.nonzero((np.diff(rows) < 0).any(axis=-1)), strict=True):
        rows[row] = isotonic_regression(rows[row]).x
    return np.moveaxis(rows, -1, 1)


def _around(mean: np.ndarray, widths: np.ndarray, in_logs: np.ndarray) -> np.ndarray:
    """Quantiles from the bands' half-widths. In logs the median lies σ²/2 below the mean."""
    offsets = np.concatenate([-widths[..., ::-1], 0 * widths[..., :1], widths], axis=-1)
    widest = MAX_LOG_DEVIATION * np.abs(NORMAL_QUANTILES)
    skew = log_mean_over_median(deviation_of(offsets))[..., None]
    skewed = mean[..., None] * np.exp(offsets.clip(-widest, widest) - skew)
    return np.where(in_logs[:, None, None], skewed, mean[..., None] + offsets)


def _relative_sizes(scores: np.ndarray) -> np.ndarray:
    """Scores over their mean, capped so that one shock is not taken for a habit; 1 if unknown."""
    capped = np.minimum(scores, 6 * known_mean(scores, axis=(0, 1)))
    return np.nan_to_num(ratio(capped, known_mean(capped, axis=(0, 1))), nan=1)
