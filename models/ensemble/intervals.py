"""Intervals from the ensemble's own past errors: conformal, and scaled to current conditions.

A past error is scored as error / (spread × turbulence), each as it stood when that forecast was
made. The members' spread knows the season and how much of the period is already
seen; the turbulence follows the newest one-step errors, so bands widen as markets turn wild.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fuelcast.models.contract import QUANTILES

_LEVELS = np.array(QUANTILES)
# A tail of probability p needs 1/p - 1 errors before the largest of them marks it.
ERRORS_NEEDED = np.ceil(1 / np.minimum(_LEVELS, 1 - _LEVELS) - 1 - 1e-9).astype(int)
# Errors of one origin move together, so they count as at most this many.
_ERRORS_PER_ORIGIN = 3


@dataclass(frozen=True)
class Calibration:
    # Origins after which a one-step error counts half toward the turbulence.
    half_life: float = 6.0
    # The power of the turbulence at one step; it fades with the square root of the horizon.
    reaction: float = 0.5
    # The share of the turbulence that comes from all locations together.
    pooling: float = 0.5
    # Bands are symmetric until skew is borne out; symmetry counts for this many errors.
    skew_doubt: float = 1000.0
    # Errors count half after this share of the window.
    ageing: float = 0.25
    # The members' own bands count for this many errors that do not overlap.
    own_doubt: float = 5.0

    def offsets(
        self, errors: np.ndarray, spreads: np.ndarray, own: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Quantiles less the mean, and for each horizon the number of errors behind them.

        `errors` (outcome less forecast, NaN until known) and the members' `spreads` are past
        origins by locations by horizons. `own` holds the members' quantiles less their mean, and
        stands in wherever the errors are too few.
        """
        scores = errors / spreads
        support = np.minimum(np.isfinite(scores).sum(axis=1), _ERRORS_PER_ORIGIN).sum(axis=0)
        offsets, spread = own.copy(), spread_of(own)
        if not support.any():
            return offsets, support
        turbulence = self._turbulence(scores[..., 0])
        for step in np.flatnonzero(support >= ERRORS_NEEDED.min()):
            scale = turbulence ** (self.reaction / np.sqrt(step + 1))
            quantiles = self._quantiles(scores[..., step] / scale[:-1], support[step] / (step + 1))
            calibrated = (spread[:, step] * scale[-1])[:, None] * quantiles
            trust = support[step] / (support[step] + self.own_doubt * (step + 1))
            calibrated = trust * calibrated + (1 - trust) * own[:, step]
            calibrated = _with_own_tails(calibrated, own[:, step], support[step] >= ERRORS_NEEDED)
            offsets[:, step] = np.where(np.isfinite(calibrated), calibrated, own[:, step])
        return np.sort(offsets, axis=-1), support

    def _turbulence(self, scores: np.ndarray) -> np.ndarray:
        """Recent one-step errors over usual ones, before each past origin and before today's."""
        sizes = _relative_sizes(scores)
        sizes = self.pooling * sizes.mean(axis=1, keepdims=True) + (1 - self.pooling) * sizes
        from_usual = pd.DataFrame(np.vstack([np.ones(scores.shape[1]), sizes]))
        return from_usual.ewm(halflife=self.half_life, adjust=False).mean().to_numpy().clip(min=0.1)

    def _quantiles(self, scores: np.ndarray, evidence: float) -> np.ndarray:
        known = np.isfinite(scores)
        age = np.broadcast_to(np.arange(len(scores))[::-1, None], scores.shape)[known]
        weights = 0.5 ** (age / (self.ageing * len(scores)))
        sample = scores[known]
        signed = _weighted_quantiles(sample, weights, _LEVELS)
        sizes = _weighted_quantiles(np.abs(sample), weights, np.abs(2 * _LEVELS - 1))
        trust = evidence / (evidence + self.skew_doubt)
        return trust * signed + (1 - trust) * np.sign(_LEVELS - 0.5) * sizes


def _with_own_tails(calibrated: np.ndarray, own: np.ndarray, supported: np.ndarray) -> np.ndarray:
    """Levels that the errors cannot support go on from the last that they can, as `own` does."""
    inner = np.flatnonzero(supported)
    nearest = np.arange(len(supported)).clip(inner[0], inner[-1])
    return calibrated[:, nearest] + own - own[:, nearest]


def _weighted_quantiles(sample: np.ndarray, weights: np.ndarray, levels: np.ndarray) -> np.ndarray:
    """With the conformal correction: the error to come counts as one more of the sample."""
    order = np.argsort(sample)
    total = np.cumsum(weights[order])
    return np.interp(levels, total / (total[-1] + weights.mean()), sample[order])


def spread_of(quantiles: np.ndarray) -> np.ndarray:
    width = quantiles[..., QUANTILES.index(0.9)] - quantiles[..., QUANTILES.index(0.1)]
    return np.where(width > 0, width, np.nan)


def _relative_sizes(scores: np.ndarray) -> np.ndarray:
    """Sizes over their mean, capped so that one shock is not taken for a habit; 1 if unknown."""
    known = np.isfinite(scores)
    sizes = np.abs(scores[known])
    if not sizes.any():
        return np.ones_like(scores)
    sizes = np.minimum(sizes, 6 * sizes.mean())
    relative = np.ones_like(scores)
    relative[known] = sizes / sizes.mean()
    return relative
