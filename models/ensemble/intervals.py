"""Intervals from the ensemble's own past errors: conformal, and scaled to current conditions."""

from dataclasses import dataclass

import numpy as np

from fuelcast.models.contract import QUANTILES

_LEVELS = np.array(QUANTILES)
# A tail of probability p needs 1/p - 1 errors before the largest of them marks it.
ERRORS_NEEDED = np.ceil(1 / np.minimum(_LEVELS, 1 - _LEVELS) - 1 - 1e-9).astype(int)
# Errors of one origin move together, so they count as at most this many.
_ERRORS_PER_ORIGIN = 3


@dataclass(frozen=True)
class Calibration:
    def offsets(
        self, errors: np.ndarray, spreads: np.ndarray, own: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Quantiles less the mean, and for each horizon the number of errors behind them.

        `errors` (outcome less forecast, NaN until known) and the members' `spreads` are past
        origins by locations by horizons. `own` holds the members' quantiles less their mean.
        """
        scores = errors / spreads
        offsets, support = own.copy(), np.zeros(own.shape[1], dtype=int)
        for horizon in range(own.shape[1]):
            sample = scores[..., horizon]
            known = np.isfinite(sample)
            support[horizon] = np.minimum(known.sum(axis=1), _ERRORS_PER_ORIGIN).sum()
            supported = support[horizon] >= ERRORS_NEEDED
            if support[horizon] >= 10:
                q = np.quantile(sample[known], _LEVELS, method="weibull")
                offsets[:, horizon, supported] = (spread_of(own)[:, horizon, None] * q)[
                    :, supported
                ]
        return np.sort(offsets, axis=-1), support


def spread_of(quantiles: np.ndarray) -> np.ndarray:
    width = quantiles[..., QUANTILES.index(0.9)] - quantiles[..., QUANTILES.index(0.1)]
    return np.where(width > 0, width, np.nan)
