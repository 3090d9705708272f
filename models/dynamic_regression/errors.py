"""ARIMA(1, 1, 1) errors, through the Cholesky factor of the covariance of their changes.

    (1 - φB) Δn(t) = (1 - θB) e(t)

With Cov(Δn) = σ²·LL', multiplying by L⁻¹ whitens a regression, which makes least squares exact
generalised least squares. A = 1 - φB leaves a moving average, whose covariance has the bidiagonal
factor M. So L = A⁻¹·M, and both ways take time in proportion to the length.
"""

import numpy as np

# The pairs (φ, θ) to choose from.
FORMS = (
    (0.0, 0.0),  # a random walk
    *((0.0, ma) for ma in (0.3, 0.55, 0.75, 0.88, 0.97)),  # noise around a wandering level
    *((0.3, 0.0), (0.6, 0.0), (0.85, 0.55)),  # momentum
    *((0.4, 0.85), (0.4, 0.97), (0.7, 0.97), (0.88, 0.98)),  # swings that die away
)


class ArmaErrors:
    """L for `size` changes. It serves fewer too: their factor is its top left corner."""

    def __init__(self, ar: float, ma: float, size: int) -> None:
        from scipy.linalg import cholesky_banded

        # A matrix is held as its diagonal, and the band below that.
        covariance = np.repeat([[1 + ma**2], [-ma]], size, axis=1)
        covariance[0, 0] = (1 - 2 * ar * ma + ma**2) / (1 - ar**2)
        self._moving = cholesky_banded(covariance, lower=True, check_finite=False)
        self._autoregressive = np.repeat([[1.0], [-ar]], size, axis=1)

    @property
    def log_determinant(self) -> float:
        """The log of the determinant of LL'."""
        return 2 * np.log(self._moving[0]).sum()

    def whitened(self, changes: np.ndarray) -> np.ndarray:
        """L⁻¹·changes."""
        return _quotient(self._autoregressive, self._moving, changes)

    def coloured(self, shocks: np.ndarray) -> np.ndarray:
        """L·shocks."""
        return _quotient(self._moving, self._autoregressive, shocks)

    def lasting_effects(self, past: int) -> np.ndarray:
        """The effect on the level of each shock after the first `past`: periods by shocks."""
        size = self._moving.shape[1]
        return self.coloured(np.eye(size, size - past, -past))[past:].cumsum(axis=0)


def _quotient(numerator: np.ndarray, denominator: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """denominator⁻¹·numerator·rows, for bidiagonal matrices."""
    from scipy.linalg import solve_banded

    count = len(rows)
    product = numerator[0, :count] * rows.T
    product[..., 1:] += numerator[1, : count - 1] * rows[:-1].T
    return solve_banded((1, 0), denominator[:, :count], product.T, check_finite=False)
