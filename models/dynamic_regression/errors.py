"""ARIMA(1, 1, 1) errors, through the Cholesky factor of the covariance of their changes.

    (1 - φB) Δn(t) = (1 - θB) e(t)

With Cov(Δn) = σ²·LL', multiplying by L⁻¹ whitens a regression, which makes least squares exact
generalised least squares. The factor of a shorter series is the top left corner of a longer one's.
"""

from functools import lru_cache

import numpy as np

# The pairs (φ, θ) to choose from.
FORMS = (
    (0.0, 0.0),  # a random walk
    *((0.0, ma) for ma in (0.3, 0.55, 0.75, 0.88, 0.97)),  # noise around a wandering level
    *((0.3, 0.0), (0.6, 0.0), (0.85, 0.55)),  # momentum
    *((0.4, 0.85), (0.4, 0.97), (0.7, 0.97), (0.88, 0.98)),  # swings that die away
)
_BLOCK = 128


def cholesky(ar: float, ma: float, size: int) -> tuple[np.ndarray, np.ndarray]:
    """L and its inverse, for `size` changes."""
    factor, inverse = _factors(ar, ma, -(-size // _BLOCK) * _BLOCK)
    return factor[:size, :size], inverse[:size, :size]


@lru_cache(maxsize=4 * len(FORMS))
def _factors(ar: float, ma: float, size: int) -> tuple[np.ndarray, np.ndarray]:
    from scipy.linalg import toeplitz

    variance = (1 - 2 * ar * ma + ma**2) / (1 - ar**2)
    later = (ar * variance - ma) * ar ** np.arange(size - 1)
    # Covariances too small to matter would become denormal numbers, which are slow.
    factor = np.linalg.cholesky(toeplitz(np.append(variance, later).round(15))).round(15)
    return factor, np.linalg.inv(factor).round(15)
